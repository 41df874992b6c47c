//! Four-state logic values.

use std::fmt;

/// The state of one wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    /// 0.
    Low,
    /// 1.
    High,
    /// Driven by nothing.
    Z,
    /// Unknown: changing, fought over, or made from an unknown.
    X,
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["0", "1", "Z", "X"][*self as usize])
    }
}

/// The state of up to 32 wires as two bit planes, or of one real-valued net.
///
/// | `bits` | `unknown` | Level |
/// | --- | --- | --- |
/// | 0 | 0 | 0 |
/// | 1 | 0 | 1 |
/// | 0 | 1 | Z |
/// | 1 | 1 | X |
///
/// A value does not know its width: the wires above it are 0. Driving a pin cuts a value to the
/// pin's width, so [`Value::X`] and [`Value::Z`] suit any pin.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Value(u64);

impl Value {
    /// The most wires in one value, and so in one pin or net.
    pub const MAX_WIDTH: u8 = 32;
    /// Every wire 0.
    pub const LOW: Value = Value::new(0);
    /// Wire 0 is 1.
    pub const HIGH: Value = Value::new(1);
    /// All 32 wires Z.
    pub const Z: Value = Value::from_planes(0, u32::MAX);
    /// All 32 wires X.
    pub const X: Value = Value::from_planes(u32::MAX, u32::MAX);

    /// A number, with every wire known.
    #[inline]
    pub const fn new(bits: u32) -> Value {
        Value(bits as u64)
    }

    /// A value from its two planes.
    #[inline]
    pub const fn from_planes(bits: u32, unknown: u32) -> Value {
        Value(bits as u64 | (unknown as u64) << 32)
    }

    /// The value of a real-valued net.
    #[inline]
    pub const fn from_real(real: f64) -> Value {
        Value(real.to_bits())
    }

    /// The number on a real-valued net.
    #[inline]
    pub const fn real(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// The plane that is 1 for a wire that is 1 or X.
    #[inline]
    pub const fn bits(self) -> u32 {
        self.0 as u32
    }

    /// The plane that is 1 for a wire that is Z or X.
    #[inline]
    pub const fn unknown(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The wires that are 1.
    #[inline]
    pub const fn ones(self) -> u32 {
        self.bits() & !self.unknown()
    }

    /// The wires that are 0, those above the width included.
    #[inline]
    pub const fn zeros(self) -> u32 {
        !(self.bits() | self.unknown())
    }

    /// The wires that are Z.
    #[inline]
    pub const fn floating(self) -> u32 {
        !self.bits() & self.unknown()
    }

    /// The number, if every wire is 0 or 1.
    #[inline]
    pub const fn known(self) -> Option<u32> {
        if self.unknown() == 0 { Some(self.bits()) } else { None }
    }

    /// Whether wire 0 is 1.
    #[inline]
    pub const fn is_high(self) -> bool {
        self.ones() & 1 != 0
    }

    /// Whether wire 0 is 0.
    #[inline]
    pub const fn is_low(self) -> bool {
        self.zeros() & 1 != 0
    }

    /// The level of one wire.
    #[inline]
    pub const fn level(self, wire: u8) -> Level {
        match (self.unknown() >> wire & 1, self.bits() >> wire & 1) {
            (0, 0) => Level::Low,
            (0, _) => Level::High,
            (_, 0) => Level::Z,
            _ => Level::X,
        }
    }

    /// A 1 for each of the lowest `width` wires.
    #[inline]
    pub const fn mask(width: u8) -> u32 {
        ((1u64 << width) - 1) as u32
    }

    /// The wires that `mask` picks, with the rest 0.
    #[inline]
    pub const fn masked(self, mask: u32) -> Value {
        Value(self.0 & (mask as u64 * 0x1_0000_0001))
    }

    /// `width` wires from `lowest` up, moved down to wire 0.
    #[inline]
    pub const fn slice(self, lowest: u8, width: u8) -> Value {
        Value::from_planes(self.bits() >> lowest, self.unknown() >> lowest).masked(Value::mask(width))
    }

    /// This value with `width` wires from `lowest` up taken from the low wires of `field`.
    #[inline]
    pub const fn with_slice(self, lowest: u8, width: u8, field: Value) -> Value {
        let mask = Value::mask(width) << lowest;
        let moved = Value::from_planes(field.bits() << lowest, field.unknown() << lowest);
        Value(self.masked(!mask).0 | moved.masked(mask).0)
    }

    /// What a buffer makes of the value: Z becomes X.
    #[inline]
    pub const fn buffered(self) -> Value {
        Value::from_planes(self.bits() | self.unknown(), self.unknown())
    }

    /// What an inverter makes of all 32 wires: Z becomes X.
    #[inline]
    pub const fn inverted(self) -> Value {
        Value::from_planes(!self.bits(), self.unknown()).buffered()
    }

    /// Wire-by-wire AND: a 0 decides, whatever the other is.
    #[inline]
    pub const fn and(self, other: Value) -> Value {
        Value::decided(self.ones() & other.ones(), self.zeros() | other.zeros())
    }

    /// Wire-by-wire OR: a 1 decides, whatever the other is.
    #[inline]
    pub const fn or(self, other: Value) -> Value {
        Value::decided(self.ones() | other.ones(), self.zeros() & other.zeros())
    }

    /// Wire-by-wire exclusive OR.
    #[inline]
    pub const fn xor(self, other: Value) -> Value {
        Value::from_planes(self.bits() ^ other.bits(), self.unknown() | other.unknown()).buffered()
    }

    /// The level where both agree and are known, and X elsewhere: the result of a choice between
    /// them by an unknown select.
    #[inline]
    pub const fn either(self, other: Value) -> Value {
        Value::decided(self.ones() & other.ones(), self.zeros() & other.zeros())
    }

    /// Two drivers on the same wires: Z yields, and a disagreement is X.
    #[inline]
    pub const fn resolved(self, other: Value) -> Value {
        let floating = self.floating() & other.floating();
        let may_be_one = self.bits() | other.bits();
        let may_be_zero = !(self.bits() ^ self.unknown()) | !(other.bits() ^ other.unknown());
        Value::from_planes(may_be_one, floating | may_be_one & may_be_zero)
    }

    #[inline]
    const fn decided(ones: u32, zeros: u32) -> Value {
        Value::from_planes(!zeros, !(ones | zeros))
    }

    /// Text for people: one level, or hexadecimal, or binary where some wires are not known.
    pub fn to_text(self, width: u8) -> String {
        let value = self.slice(0, width);
        match value.known() {
            Some(bits) if width > 1 => format!("0x{bits:0digits$X}", digits = usize::from(width).div_ceil(4)),
            _ => (0..width).rev().map(|wire| value.level(wire).to_string()).collect(),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = (self.bits() | self.unknown() | 1).ilog2() as u8 + 1;
        f.write_str(&self.to_text(width))
    }
}

impl From<Level> for Value {
    #[inline]
    fn from(level: Level) -> Value {
        Value::from_planes(level as u32 & 1, level as u32 >> 1)
    }
}

macro_rules! from_number {
    ($($number:ty),*) => {$(
        impl From<$number> for Value {
            #[inline]
            fn from(bits: $number) -> Value {
                Value::new(u32::from(bits))
            }
        }
    )*};
}

from_number!(bool, u8, u16, u32);

#[cfg(test)]
mod tests {
    use super::*;

    /// Rows and columns run 0, 1, Z, X.
    fn table(operation: fn(Value, Value) -> Value) -> String {
        let levels = [Level::Low, Level::High, Level::Z, Level::X].map(Value::from);
        levels.map(|a| levels.map(|b| operation(a, b).to_text(1)).concat()).join(" ")
    }

    #[test]
    fn truth_tables_are_those_of_ieee_1364() {
        assert_eq!(table(Value::and), "0000 01XX 0XXX 0XXX");
        assert_eq!(table(Value::or), "01XX 1111 X1XX X1XX");
        assert_eq!(table(Value::xor), "01XX 10XX XXXX XXXX");
        assert_eq!(table(Value::resolved), "0X0X X11X 01ZX XXXX");
        assert_eq!(table(Value::either), "0XXX X1XX XXXX XXXX");
        assert_eq!(table(|a, _| a.inverted()), "1111 0000 XXXX XXXX");
    }

    #[test]
    fn slices_move_both_planes() {
        let value = Value::new(0xA5).with_slice(2, 3, Value::Z);
        assert_eq!(value.to_text(8), "101ZZZ01");
        assert_eq!(value.slice(4, 4).to_text(4), "101Z");
        assert_eq!(Value::X.slice(0, 32), Value::X);
        assert_eq!(Value::new(0x0F).to_text(8), "0x0F");
    }
}
