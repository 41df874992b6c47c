//! Western Digital's 32-bit error-correcting code, x³² + x²⁸ + x²⁶ + x¹⁹ + x¹⁷ + x¹⁰ + x⁶ + x² + 1.
//!
//! A *field* here is a sector's data followed by its four check bytes. Its last bit on the disk is
//! x⁰. The code also covers the data mark, but a damaged mark is never corrected: it is not found.

const TAPS: u32 = 0x140A_0445;

/// The number of check bytes after the data.
pub const CHECK_BYTES: usize = 4;

/// The generator and checker: a shift register that divides by the polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ecc32(u32);

impl Ecc32 {
    /// The register preset to ones, as at the start of a data mark.
    pub const PRESET: Self = Self(u32::MAX);

    /// The register after the data mark A1 F8, for a checker that sees only the bytes after it.
    pub const AFTER_DATA_MARK: Self = {
        let mut ecc = Self::PRESET;
        ecc.shift_byte(0xA1);
        ecc.shift_byte(0xF8);
        ecc
    };

    /// The register with these contents.
    pub const fn from_value(value: u32) -> Self {
        Self(value)
    }

    /// Clocks one data bit in.
    #[inline]
    pub const fn shift(&mut self, bit: bool) {
        let feedback = (self.0 >> 31 != 0) != bit;
        self.0 = (self.0 << 1) ^ if feedback { TAPS } else { 0 };
    }

    /// Clocks a data byte in, most significant bit first.
    #[inline]
    pub const fn shift_byte(&mut self, byte: u8) {
        let mut bit = 8;
        while bit > 0 {
            bit -= 1;
            self.shift(byte >> bit & 1 != 0);
        }
    }

    /// The byte that leaves the register next.
    pub const fn high_byte(self) -> u8 {
        (self.0 >> 24) as u8
    }

    /// Moves the register up one byte with the feedback off, and puts `byte` in at the low end.
    pub const fn push(&mut self, byte: u8) {
        self.0 = self.0 << 8 | byte as u32;
    }

    /// Compares a recorded check byte with the computed one. After all four, the register holds
    /// the syndrome, which is zero for a good field.
    pub const fn compare(&mut self, recorded: u8) {
        self.push(self.high_byte() ^ recorded);
    }

    /// The register's contents: after the data, the check bytes, the first one highest.
    pub const fn value(self) -> u32 {
        self.0
    }
}

impl Default for Ecc32 {
    fn default() -> Self {
        Self::PRESET
    }
}

/// A run of wrong bits in a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Burst {
    /// How many bits of the field follow the last wrong one. Finding it takes as many shifts.
    pub displacement: usize,
    /// The wrong bits, with the last one in bit 0.
    pub pattern: u32,
}

impl Burst {
    /// The bytes to mend in a field of `field_len` bytes, first to last: each one's index, and
    /// the bits to invert.
    pub fn bytes(self, field_len: usize) -> impl Iterator<Item = (usize, u8)> {
        let aligned = u64::from(self.pattern) << (self.displacement % 8);
        (0..5).rev().filter_map(move |back| {
            let index = field_len.checked_sub(1 + self.displacement / 8 + back)?;
            Some((index, (aligned >> (8 * back)) as u8)).filter(|&(_, bits)| bits != 0)
        })
    }
}

/// Finds the one burst of at most `span` bits, wholly inside a field of `field_len` bytes, that
/// has this syndrome (see [`Ecc32::compare`]). `None` means uncorrectable, or a zero syndrome.
///
/// The syndrome is shifted backwards, by the reciprocal polynomial, until it is short enough to be
/// the burst itself.
pub fn locate(syndrome: u32, field_len: usize, span: u32) -> Option<Burst> {
    let field_bits = field_len * 8;
    let mut pattern = syndrome;
    for displacement in 0..field_bits {
        let length = bit_length(pattern);
        if pattern & 1 != 0 && length <= span && displacement + length as usize <= field_bits {
            return Some(Burst { displacement, pattern });
        }
        pattern = over_x(pattern);
    }
    None
}

const fn bit_length(pattern: u32) -> u32 {
    u32::BITS - pattern.leading_zeros()
}

/// One backward shift: division by x, modulo the polynomial.
const fn over_x(remainder: u32) -> u32 {
    if remainder & 1 == 0 { remainder >> 1 } else { (remainder ^ TAPS) >> 1 | 1 << 31 }
}

#[cfg(test)]
mod tests;
