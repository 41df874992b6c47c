//! Counting errors, and what a count proves.

/// The share of samples that may show fewer errors than a rate at the bound would give.
const DOUBT: f64 = 0.05;

/// The errors in a sector's data, and the bits that were on trial. A slipped clock spoils all that
/// follows, so wrong bytes are one error until two right ones come, and only the first of their bits counts.
pub(super) fn compare(read: &[u8], written: &[u8]) -> (u64, u64) {
    let (mut errors, mut right, mut since_wrong) = (0, 0, usize::MAX);
    for (read, written) in read.iter().zip(written) {
        if read == written {
            (right, since_wrong) = (right + 1, since_wrong.saturating_add(1));
        } else {
            (errors, since_wrong) = (errors + u64::from(since_wrong >= 2), 0);
        }
    }
    (errors, 8 * right + errors)
}

/// The rate that, with 95 % confidence, is not exceeded: the Poisson bound, for errors that are independent.
pub(super) fn upper_bound(errors: u64, bits: u64) -> f64 {
    // The chance of so few errors, summed downward from its largest term.
    let log_factorial: f64 = (1..=errors).map(|count| (count as f64).ln()).sum();
    let chance = |mean: f64| {
        let top = (errors as f64 * mean.ln() - mean - log_factorial).exp();
        let lower = (1..=errors).rev().scan(top, |term, count| {
            *term *= count as f64 / mean;
            Some(*term)
        });
        top + lower.take_while(|term| *term > 1e-12).sum::<f64>()
    };
    let (mut low, mut high) = (errors as f64, 2.0 * errors as f64 + 4.0);
    for _ in 0..40 {
        let mean = low.midpoint(high);
        if chance(mean) > DOUBT { low = mean } else { high = mean }
    }
    rounded((high / bits as f64).min(1.0))
}

/// To three figures.
pub(super) fn rounded(rate: f64) -> f64 {
    format!("{rate:.2e}").parse().unwrap_or(rate)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Half of the 95 % points of chi-squared, with two degrees of freedom for each error and two more.
    #[test]
    fn the_bound_is_that_of_the_tables() {
        for (errors, bound) in [(0, 3.00e-6), (1, 4.74e-6), (10, 1.70e-5), (100, 1.18e-4)] {
            assert_eq!(upper_bound(errors, 1_000_000), bound);
        }
        assert_eq!(upper_bound(2, 2), 1.0);
    }

    #[test]
    fn a_burst_is_one_error() {
        assert_eq!(compare(b"abcdefgh", b"abcdefgh"), (0, 64));
        assert_eq!(compare(b"a--d-fg-", b"abcdefgh"), (2, 34));
    }
}
