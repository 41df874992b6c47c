//! Seeded noise as pure functions, so that a value never depends on what was drawn before it.

/// A seed from which any number of independent values and further seeds derive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Seed(u64);

impl Seed {
    /// The seed that a user gives.
    pub const fn new(seed: u64) -> Seed {
        Seed(seed)
    }

    /// The seed of the `index`th thing under this one (the SplitMix64 sequence).
    #[inline]
    pub const fn at(self, index: u64) -> Seed {
        let z = self.0.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        let z = (z ^ z >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        Seed(z ^ z >> 31)
    }

    /// The seed of a named thing under this one.
    pub fn named(self, name: &str) -> Seed {
        name.bytes().fold(self, |seed, byte| seed.at(u64::from(byte)))
    }

    /// 64 random bits.
    #[inline]
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// A number from 0 up to, but not including, 1.
    #[inline]
    pub fn uniform(self) -> f64 {
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_splitmix64_reference_sequence() {
        let drawn = [0, 1, 2].map(|index| Seed::new(1_234_567).at(index).bits());
        assert_eq!(drawn, [6_457_827_717_110_365_317, 3_203_168_211_198_807_973, 9_817_491_932_198_370_423]);
    }
}
