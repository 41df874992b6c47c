//! A sigrok session as a recording.

use std::path::Path;

use wdsim_core::{Result, Value};

use super::feed::Feed;
use super::variables::{Shape, Variables};
use super::{Opened, Timescale};
use crate::sigrok::Capture;

pub(super) fn open(path: &Path) -> Result<Opened> {
    let mut capture = Capture::open(path)?;
    let mut variables = Variables::default();
    for name in capture.channels() {
        variables.probe(name, Shape::Logic(1))?;
    }
    let timescale = Timescale::samples(capture.sample_rate());
    let body = move |feed: &mut Feed| {
        let (total, mut reported) = (capture.samples(), 0);
        let samples = capture.scan(|sample, channel, level| {
            if sample >= reported + (1 << 24) {
                reported = sample;
                feed.progress(sample as f64 / total as f64)?;
            }
            feed.advance(timescale.time(sample)?)?;
            feed.change(channel, Value::from(level))
        })?;
        feed.advance(timescale.time(samples)?)
    };
    Ok(Opened { variables, sample_period: timescale.period(), warnings: Vec::new(), body: Box::new(body) })
}
