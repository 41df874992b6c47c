//! A diagram as WaveJSON, for WaveDrom: one column for each instant.

use serde_json::{Value as Json, json};
use wdsim_core::Value;

use super::Diagram;
use crate::read::Shape;

impl Diagram {
    /// The diagram as strict JSON that WaveDrom draws.
    pub fn to_wavejson(&self) -> String {
        // A break takes two columns: its mark, and the values that the waveform resumes with.
        let mut columns: Vec<Option<&[(Value, String)]>> = Vec::new();
        let mut column_of = Vec::new();
        for (index, instant) in self.instants.iter().enumerate() {
            if let Some(resumes) = &instant.resumes {
                columns.extend((index > 0).then_some(None).into_iter().chain([Some(&resumes[..])]));
            }
            column_of.push(columns.len());
            columns.push(Some(&instant.values));
        }
        let mut nodes = vec![vec!['.'; columns.len()]; self.lanes.len()];
        // WaveDrom prints a node's name if it has an upper case, and takes any character as one.
        let mut names = ('A'..='Z').chain('\u{4E00}'..='\u{9FFF}');
        let mut edges = Vec::new();
        for arrow in &self.arrows {
            let [from, to] = [arrow.from, arrow.to].map(|time| {
                let instant = self.instant_at(time);
                let node = &mut nodes[self.anchor(arrow, instant)][column_of[instant]];
                if *node == '.' {
                    *node = names.next().unwrap_or('.');
                }
                *node
            });
            edges.push(format!("{from}<->{to} {}", plain(&arrow.label)));
        }
        let signals = nodes.iter().enumerate().map(|(lane, nodes)| self.signal(lane, &columns, nodes));
        let diagram = json!({
            "signal": signals.collect::<Json>(),
            "edge": edges,
            "head": { "text": plain(&self.title) },
            "config": { "hscale": 2 },
        });
        format!("{diagram:#}\n")
    }

    fn signal(&self, lane: usize, columns: &[Option<&[(Value, String)]>], nodes: &[char]) -> Json {
        let (mut wave, mut data, mut last) = (String::new(), Vec::new(), None);
        for column in columns {
            wave.push(match column.map(|values| &values[lane]) {
                None => '|',
                Some((value, _)) if last.replace(*value) == Some(*value) => '.',
                Some((value, text)) => match (self.lanes[lane].shape, value.known()) {
                    (Shape::Logic(1), Some(level)) => char::from(b'0' + level as u8),
                    (Shape::Logic(width), None) if value.floating() == Value::mask(width) => 'z',
                    (Shape::Logic(_), None) => 'x',
                    _ => {
                        data.push(plain(text.trim_start_matches("0x")));
                        '='
                    }
                },
            });
        }
        json!({ "name": plain(&self.lanes[lane].name), "wave": wave, "data": data, "node": String::from_iter(nodes) })
    }
}

/// WaveDrom reads tags in its texts, and its source is often pasted into a `<script>`.
fn plain(text: &str) -> String {
    text.replace('<', "‹").replace('>', "›")
}
