//! A diagram as SVG. Text is monospaced, so that its width is known and labels can be kept apart.

use std::fmt::Write;

use wdsim_core::{Time, Value};

use super::Diagram;
use crate::read::Shape;

const CHARACTER: f64 = 7.3;
const LANE: f64 = 34.0;
const HEIGHT: f64 = 18.0;
const ARROW_ROW: f64 = 27.0;
const TOP: f64 = 36.0;
/// Half the width of an edge.
const SLOPE: f64 = 2.5;
/// The run before the first instant and after the last.
const BORDER: f64 = 26.0;
const TO_SCALE: f64 = 860.0;
const NARROWEST: f64 = 9.0;
const WIDEST_SPREAD: f64 = 2.2;
const BREAK: f64 = 64.0;
const LONGEST_TEXT: usize = 120;
const INK: &str = "#1a1a1a";
const MEASURED: &str = "#1558a6";
const BROKEN: &str = "#c5161d";

/// Text made safe for XML and HTML, in an element or in a quoted attribute.
pub fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' | '\n' => out += &format!("&#{};", u32::from(character)),
            '\u{FFFE}' | '\u{FFFF}' => out.push('?'),
            _ if character.is_control() => out.push('?'),
            _ => out.push(character),
        }
    }
    out
}

fn clipped(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some(_) => text.chars().take(length - 1).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

fn width_of(text: &str) -> f64 {
    text.chars().map(|character| if character > '\u{2E7F}' { 2.0 } else { 1.0 }).sum::<f64>() * CHARACTER
}

struct Canvas {
    body: String,
    /// The right end of what has been drawn.
    right: f64,
}

impl Canvas {
    fn path(&mut self, outline: &str, colour: &str, more: &str) {
        let _ = writeln!(self.body, r#"<path d="{outline}" stroke="{colour}" {more}/>"#);
    }

    fn text(&mut self, x: f64, y: f64, text: &str, colour: &str, more: &str) {
        self.right = self.right.max(x + width_of(text));
        let _ = writeln!(
            self.body,
            r#"<text x="{x:.1}" y="{y:.1}" fill="{colour}" {more}>{}</text>"#,
            escape(text)
        );
    }
}

impl Diagram {
    /// A self-contained `<svg>` element, with no script and no reference to anything else.
    pub fn to_svg(&self) -> String {
        let names: Vec<String> = self.lanes.iter().map(|lane| clipped(&lane.name, 40)).collect();
        let left = names.iter().map(|name| width_of(name)).fold(0.0, f64::max) + 22.0;
        let (xs, to_scale) = self.positions(left + BORDER);
        let right = xs[xs.len() - 1] + BORDER;
        let mut canvas = Canvas { body: String::new(), right };
        canvas.text(10.0, 18.0, &clipped(&self.title, LONGEST_TEXT), INK, r#"font-weight="bold""#);
        let bottom = self.draw_arrows(&mut canvas, &xs, left);
        for (lane, name) in names.iter().enumerate() {
            canvas.text(10.0, lane_top(lane) + 13.0, name, INK, "");
            self.draw_lane(&mut canvas, lane, &xs, (left, right));
        }
        let (first, last) = (self.instants[0].time, self.instants[xs.len() - 1].time);
        let scale = if to_scale { "to scale" } else { "not to scale" };
        canvas.text(10.0, bottom + 16.0, &format!("{first:.6} to {last:.6}, {scale}"), "#666", "");
        let (width, height) = ((canvas.right + 12.0).ceil(), bottom + 26.0);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             role=\"img\" font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"12\" fill=\"none\">\n\
             <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            escape(&self.title),
            canvas.body
        )
    }

    /// Where each instant lies, and whether that is to scale. Otherwise longer is still wider.
    fn positions(&self, start: f64) -> (Vec<f64>, bool) {
        let gaps =
            || self.instants.windows(2).map(|pair| ((pair[1].time - pair[0].time).as_ps() as f64, &pair[1]));
        let (total, shortest) =
            gaps().fold((0.0, f64::MAX), |(total, least), (gap, _)| (total + gap, gap.min(least)));
        let to_scale =
            gaps().all(|(_, instant)| instant.resumes.is_none()) && shortest / total * TO_SCALE >= NARROWEST;
        let unit = shortest.max(Time::ns(10).as_ps() as f64);
        let mut xs = vec![start];
        for (gap, instant) in gaps() {
            let width = match instant.resumes {
                Some(_) => BREAK,
                None if to_scale => gap / total * TO_SCALE,
                None => (12.0 + 9.0 * (gap / unit).ln_1p()).min(BREAK),
            };
            xs.push(xs[xs.len() - 1] + width);
        }
        // A narrow picture is spread out, to give the labels room.
        let spread = (TO_SCALE / (xs[xs.len() - 1] - start).max(1.0)).clamp(1.0, WIDEST_SPREAD);
        (xs.into_iter().map(|x| start + (x - start) * spread).collect(), to_scale)
    }

    fn draw_lane(&self, canvas: &mut Canvas, lane: usize, xs: &[f64], (left, right): (f64, f64)) {
        // Runs of one value, each with its start, and whether it starts at an edge rather than a break.
        let mut runs = vec![(left, &self.before(0)[lane], false)];
        let mut breaks = Vec::new();
        for (index, instant) in self.instants.iter().enumerate() {
            if index > 0 && instant.resumes.is_some() {
                let middle = (xs[index - 1] + xs[index]) / 2.0;
                breaks.push(middle);
                runs.push((middle, &self.before(index)[lane], false));
            }
            if instant.values[lane].0 != runs[runs.len() - 1].1.0 {
                runs.push((xs[index], &instant.values[lane], true));
            }
        }
        let (top, shape) = (lane_top(lane), self.lanes[lane].shape);
        for (index, (start, (value, text), edge)) in runs.iter().enumerate() {
            let (end, next) = runs
                .get(index + 1)
                .map_or((right, None), |(end, (next, _), edge)| (*end, edge.then_some(*next)));
            let previous = edge.then(|| runs[index - 1].1.0);
            let own = rails(shape, *value, top);
            // Two runs meet halfway between their rails.
            let meeting = |other: Option<Value>, rail: f64| match other.map(|other| rails(shape, other, top))
            {
                None => rail,
                Some((a, b)) if a == b && own.0 == own.1 => (a + rail) / 2.0,
                Some((a, b)) if a == b => a,
                Some(_) if own.0 == own.1 => rail,
                Some(_) => top + HEIGHT / 2.0,
            };
            let side = |rail: f64| {
                let ends = [
                    (*start, meeting(previous, rail)),
                    (start + SLOPE, rail),
                    (end - SLOPE, rail),
                    (end, meeting(next, rail)),
                ];
                ends.map(|(x, y)| format!("{x:.1} {y:.1}"))
            };
            let (upper, mut lower) = (side(own.0), side(own.1));
            if own.0 == own.1 {
                canvas.path(&format!("M{}", upper.join("L")), INK, "");
                continue;
            }
            lower.reverse();
            let unknown = shape.width() > 0 && value.unknown() != 0;
            if unknown {
                canvas.path(
                    &format!("M{}L{}Z", upper.join("L"), lower.join("L")),
                    "none",
                    r##"fill="#c9c9c9""##,
                );
            }
            canvas.path(&format!("M{}M{}", upper.join("L"), lower.join("L")), INK, "");
            let text = if text.bytes().all(|byte| byte == b'X') { "" } else { text.trim_start_matches("0x") };
            let room =
                end - start - 2.0 * SLOPE - if next.is_none() || previous.is_none() { 12.0 } else { 0.0 };
            if !text.is_empty() && width_of(text) <= room {
                let halo =
                    if unknown { "" } else { r##"stroke="#fff" stroke-width="3" paint-order="stroke""## };
                canvas.text((start + end - width_of(text)) / 2.0, top + 13.0, text, INK, halo);
            }
        }
        for x in breaks {
            let stroke = |x: f64| format!("M{:.1} {:.1}l6 {:.1}", x - 3.0, top + HEIGHT + 4.0, -HEIGHT - 8.0);
            canvas.path(&stroke(x), "#fff", r#"stroke-width="5""#);
            canvas.path(&(stroke(x - 3.0) + &stroke(x + 3.0)), "#666", "");
        }
    }

    /// Puts each arrow on the first row where it and its label have room. Returns the bottom.
    fn draw_arrows(&self, canvas: &mut Canvas, xs: &[f64], left: f64) -> f64 {
        let base = lane_top(self.lanes.len());
        let mut rows: Vec<Vec<(f64, f64)>> = Vec::new();
        let mut labels = Vec::new();
        let mut arrows: Vec<_> = self.arrows.iter().collect();
        arrows.sort_by_key(|arrow| (arrow.to - arrow.from).abs());
        for arrow in arrows {
            let instants = [arrow.from, arrow.to].map(|time| self.instant_at(time));
            let [from, to] = instants.map(|instant| xs[instant]);
            let label = clipped(&arrow.label, LONGEST_TEXT);
            let start = ((from + to - width_of(&label)) / 2.0).max(left.min(from.min(to)));
            let extent = (start.min(from).min(to) - 8.0, (start + width_of(&label)).max(from).max(to) + 8.0);
            let free =
                |row: &Vec<(f64, f64)>| row.iter().all(|other| other.1 <= extent.0 || extent.1 <= other.0);
            let row = rows.iter().position(free).unwrap_or_else(|| {
                rows.push(Vec::new());
                rows.len() - 1
            });
            rows[row].push(extent);
            let (y, colour) =
                (base + 14.0 + row as f64 * ARROW_ROW, if arrow.broken { BROKEN } else { MEASURED });
            if arrow.broken {
                let (x, width) = (from.min(to) - 3.0, (to - from).abs() + 6.0);
                let band = format!("M{x:.1} {:.1}h{width:.1}V{base:.1}h{:.1}Z", TOP - 8.0, -width);
                canvas.path(&band, "none", r##"fill="#fde3e3""##);
            }
            for instant in instants {
                let line = format!(
                    "M{:.1} {:.1}V{:.1}",
                    xs[instant],
                    lane_top(self.anchor(arrow, instant)) - 3.0,
                    y + 4.0
                );
                canvas.path(&line, colour, r#"stroke-width="0.6" stroke-dasharray="3 2""#);
            }
            let heads = [(from.min(to), 6.0), (from.max(to), -6.0)]
                .map(|(x, back)| format!("M{x:.1} {y:.1}l{back} -2.5v5Z"));
            canvas.path(
                &format!("M{from:.1} {y:.1}H{to:.1}{}", heads.concat()),
                colour,
                &format!(r#"fill="{colour}""#),
            );
            labels.push((start, y, label, colour));
        }
        // Labels go on last, each on white, so that no line runs through one.
        for (x, y, label, colour) in labels {
            let backing = format!("M{x:.1} {:.1}h{:.1}v13H{x:.1}Z", y - 17.0, width_of(&label));
            canvas.path(&backing, "none", r##"fill="#fff""##);
            canvas.text(
                x,
                y - 6.0,
                &label,
                colour,
                if colour == BROKEN { r#"font-weight="bold""# } else { "" },
            );
        }
        base + rows.len() as f64 * ARROW_ROW
    }
}

fn lane_top(lane: usize) -> f64 {
    TOP + lane as f64 * LANE
}

/// The heights of the upper and the lower line of a value; the same for a single line.
fn rails(shape: Shape, value: Value, top: f64) -> (f64, f64) {
    match (shape, value.known()) {
        (Shape::Logic(1), Some(0)) => (top + HEIGHT, top + HEIGHT),
        (Shape::Logic(1), Some(_)) => (top, top),
        (Shape::Logic(width), None) if value.floating() == Value::mask(width) => {
            (top + HEIGHT / 2.0, top + HEIGHT / 2.0)
        }
        _ => (top, top + HEIGHT),
    }
}
