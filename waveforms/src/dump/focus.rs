//! Finds the busiest stretch of a dump, in constant memory.

use wdsim_core::Time;

const BUCKETS: usize = 512;

/// Which signals changed in each of a row of equal spans. The spans double as the dump grows.
pub(super) struct Activity {
    start: Time,
    /// A span is two to this power picoseconds.
    shift: u32,
    /// One bit for each signal, folded.
    buckets: Box<[u128; BUCKETS]>,
}

impl Activity {
    pub(super) fn new(start: Time) -> Activity {
        Activity { start, shift: 10, buckets: Box::new([0; BUCKETS]) }
    }

    #[inline]
    pub(super) fn note(&mut self, time: Time, signals: impl Iterator<Item = usize>) {
        while (time - self.start).as_ps() >> self.shift >= BUCKETS as i64 {
            for index in 0..BUCKETS {
                self.buckets[index] =
                    self.buckets.get(2 * index..2 * index + 2).map_or(0, |pair| pair[0] | pair[1]);
            }
            self.shift += 1;
        }
        let bucket = &mut self.buckets[((time - self.start).as_ps() >> self.shift) as usize];
        signals.for_each(|signal| *bucket |= 1 << (signal % 128));
    }

    /// The stretch in which the most signals move beyond those that always do, such as flux. Where
    /// no long stretch stands out, it is the whole dump.
    pub(super) fn busiest(&self, end: Time) -> (Time, Time) {
        let counts: Vec<i64> = self.buckets.iter().map(|bucket| bucket.count_ones().into()).collect();
        let used = counts.iter().rposition(|count| *count > 0).map_or(1, |last| last + 1);
        let total: i64 = counts.iter().sum();
        // The run of spans with the greatest excess over the mean count.
        let (mut best, mut first, mut sum) = ((0, 0, 0), 0, 0);
        for (index, count) in counts[..used].iter().enumerate() {
            if sum <= 0 {
                (first, sum) = (index, 0);
            }
            sum += count * used as i64 - total;
            best = best.max((sum, first, index + 1));
        }
        let (excess, first, last) = best;
        let busy = counts[first..last].iter().filter(|count| **count * used as i64 > total).count();
        if excess == 0 || busy < 3 {
            return (self.start, end);
        }
        let time = |bucket: usize| self.start + Time::ps((bucket as i64) << self.shift);
        let border = (time(last) - time(first)) / 10;
        ((time(first) - border).max(self.start), (time(last) + border).min(end))
    }
}
