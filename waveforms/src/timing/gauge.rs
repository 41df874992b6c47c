//! Measures a clock's period from its edges.

use wdsim_core::Time;

/// The mean period of a clock over its latest unbroken run of edges.
#[derive(Clone, Default)]
pub(super) struct PeriodGauge {
    /// Edges to pass over.
    settling: u8,
    first: Time,
    last: Option<Time>,
    periods: i64,
    published: bool,
}

impl PeriodGauge {
    /// The first edges after a switch may be of the old frequency, or only the level catching up.
    pub(super) fn after_retuning() -> PeriodGauge {
        PeriodGauge { settling: 2, ..PeriodGauge::default() }
    }

    /// Takes a rising edge, and now and then gives a better figure, in picoseconds.
    pub(super) fn edge(&mut self, now: Time, uncertainty: Time) -> Option<f64> {
        if self.settling > 0 {
            self.settling -= 1;
            return None;
        }
        let Some(last) = self.last.replace(now) else {
            self.first = now;
            return None;
        };
        let mean = (last - self.first) / self.periods.max(1);
        if self.periods > 0 && (now - last - mean).abs() > mean / 4 + uncertainty * 2 {
            (self.first, self.periods) = (last, 0);
        }
        self.periods += 1;
        // A few edges of a clock that is starting or stopping must not replace a good figure.
        let enough = self.periods >= if self.published { 16 } else { 2 };
        let due = self.periods.count_ones() == 1 || self.periods % 4096 == 0;
        self.published |= enough;
        (enough && due).then(|| (now - self.first).as_ps() as f64 / self.periods as f64)
    }
}
