//! The 16-bit CRC shift register, x¹⁶ + x¹² + x⁵ + 1.

const TAPS: u16 = 0x1021;

/// The CRC generator and checker.
///
/// A field is good when the register is zero after its two check bytes have been shifted in too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crc16(u16);

impl Crc16 {
    /// The register preset to ones, as at the start of an address mark.
    pub const PRESET: Self = Self(0xFFFF);

    /// Clocks one data bit in.
    #[inline]
    pub fn shift(&mut self, bit: bool) {
        let feedback = (self.0 & 0x8000 != 0) != bit;
        self.0 = (self.0 << 1) ^ if feedback { TAPS } else { 0 };
    }

    /// Clocks a byte in, most significant bit first.
    #[inline]
    pub fn shift_byte(&mut self, byte: u8) {
        for bit in (0..8).rev() {
            self.shift(byte >> bit & 1 != 0);
        }
    }

    /// Clocks the next check byte out, high byte first. After two the register is zero.
    pub fn shift_out_byte(&mut self) -> u8 {
        let [high, _] = self.0.to_be_bytes();
        self.shift_byte(high);
        high
    }

    /// The register's contents.
    pub const fn value(self) -> u16 {
        self.0
    }

    /// Whether the bits since the preset, check bytes included, form a valid field.
    pub const fn is_good(self) -> bool {
        self.0 == 0
    }
}

impl Default for Crc16 {
    fn default() -> Self {
        Self::PRESET
    }
}

#[cfg(test)]
mod tests {
    use super::Crc16;

    fn after(bytes: &[u8]) -> Crc16 {
        let mut crc = Crc16::PRESET;
        bytes.iter().for_each(|&byte| crc.shift_byte(byte));
        crc
    }

    #[test]
    fn address_marks_give_the_well_known_values() {
        assert_eq!(after(&[0xA1; 3]).value(), 0xCDB4);
        assert_eq!(after(&[0xA1, 0xA1, 0xA1, 0xFE]).value(), 0xB230);
        assert_eq!(after(&[0xA1, 0xA1, 0xA1, 0xFB]).value(), 0xE295);
        assert_eq!(after(&[0xFE]).value(), 0xEF21);
        assert_eq!(after(&[0xFB]).value(), 0xBF84);
    }

    #[test]
    fn agrees_with_a_table_driven_crc() {
        let reference = crc::Crc::<u16>::new(&crc::CRC_16_IBM_3740);
        let bytes: Vec<u8> = (0..600u32).map(|i| (i * i / 7) as u8).collect();
        for len in 0..bytes.len() {
            assert_eq!(after(&bytes[..len]).value(), reference.checksum(&bytes[..len]));
        }
    }

    #[test]
    fn check_bytes_come_out_high_first_and_leave_zero() {
        let mut crc = after(&[0xA1, 0xA1, 0xA1, 0xFE, 0, 0, 1, 2]);
        assert!(!crc.is_good());
        assert_eq!([crc.shift_out_byte(), crc.shift_out_byte()], [0xCA, 0x6F]);
        assert!(crc.is_good());
    }
}
