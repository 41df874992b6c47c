//! A sweep's results as SVG: a curve for each series, or a map of the points that passed.

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use wdsim_core::{Error, Result};
use wdsim_testbenches::sweep::{Axis, Point, Results, Study};

use super::table::{number, printable};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T = ()> = std::result::Result<T, DrawingAreaErrorKind<std::io::Error>>;

const WIDTH: u32 = 720;
/// The heights of the headings, of the chart, and of a line of the key below it.
const TOP: u32 = 52;
const CHART: u32 = 320;
const LINE: u32 = 18;
/// The most series that the key names.
const KEY_LIMIT: usize = 24;

/// Okabe and Ito's colours, which stay apart for the colour-blind.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const PASSED: RGBColor = RGBColor(160, 210, 240);
const FAILED: RGBColor = COLOURS[1];
const CLAIMED: RGBColor = RGBColor(250, 240, 190);
const GRID: RGBColor = RGBColor(225, 225, 225);
const FONT: (&str, u32) = ("sans-serif", 15);

/// A line of the key: a colour, if it has one, and its text.
type Key = (Option<RGBColor>, String);

pub(super) fn draw(study: &Study, results: &Results) -> Result<String> {
    let curves = if study.plot().map { None } else { Some(Curves::new(study, results)?) };
    let mut key = match &curves {
        Some(curves) => curves.key(),
        None => vec![(Some(PASSED), "passed".to_owned()), (Some(FAILED), "failed".to_owned())],
    };
    if results.points.len() < study.points() {
        key.push((
            None,
            format!("Only {} of {} points were finished.", results.points.len(), study.points()),
        ));
    }
    let mut svg = String::new();
    let drawn = {
        let root = SVGBackend::with_string(&mut svg, (WIDTH, TOP + CHART + LINE * key.len() as u32 + 8))
            .into_drawing_area();
        let chart = root.clone().shrink((0, TOP), (WIDTH, CHART));
        frame(&root, study, &key)
            .and_then(|()| curves.map_or_else(|| map(&chart, results), |curves| curves.draw(&chart)))
            .and_then(|()| root.present())
    };
    drawn.map_err(|cause| Error::new(format!("cannot draw the plot: {cause}")))?;
    Ok(svg)
}

/// The background, the headings and the key.
fn frame(root: &Area<'_>, study: &Study, key: &[Key]) -> Drawn {
    let text = |text: &str, size: u32, at| root.draw(&Text::new(printable(text), at, (FONT.0, size)));
    root.fill(&WHITE)?;
    text(study.name(), 20, (16, 10))?;
    text(study.summary(), FONT.1, (16, 33))?;
    for (line, (colour, label)) in (0..).zip(key) {
        let top = (TOP + CHART + LINE * line) as i32;
        colour
            .map(|colour| root.draw(&Rectangle::new([(16, top), (34, top + 11)], colour.filled())))
            .transpose()?;
        text(label, FONT.1, (if colour.is_some() { 42 } else { 16 }, top))?;
    }
    Ok(())
}

/// One direction of a chart.
struct Scale<'a> {
    title: String,
    low: f64,
    high: f64,
    /// The most ticks.
    ticks: usize,
    label: Box<dyn Fn(&f64) -> String + 'a>,
}

impl<'a> Scale<'a> {
    fn linear(title: String, values: impl Iterator<Item = f64>) -> Scale<'a> {
        let (low, high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low.max(-1e100), high.min(1e100)) };
        // Values that are all but equal would leave no room for ticks.
        let margin = ((high - low) / 30.0).max(high.abs() * 1e-6);
        let margin = if high > low { margin } else { (high.abs() / 10.0).max(1.0) };
        let label = Box::new(move |value: &f64| {
            let tick = if value.abs() < margin * 1e-6 { 0.0 } else { *value };
            number(format!("{tick:.9e}").parse().unwrap_or(tick))
        });
        Scale { title, low: low - margin, high: high + margin, ticks: 11, label }
    }

    /// Over the logarithms of some values.
    fn logarithmic(title: String, values: impl Iterator<Item = f64>) -> Scale<'a> {
        let Scale { low, high, .. } = Scale::linear(String::new(), values);
        let label =
            Box::new(|power: &f64| whole(*power).map(|power| format!("1e{power}")).unwrap_or_default());
        let (low, high) = (low.floor(), high.max(low.floor() + 1.0) + 0.1);
        Scale { title, low, high, ticks: ((high - low) as usize + 2).min(12), label }
    }

    /// With the levels of an axis at 0, 1, 2 and so on.
    fn levels(axis: &'a Axis) -> Scale<'a> {
        let label = Box::new(|place: &f64| {
            let level = whole(*place).and_then(|index| axis.levels.get(usize::try_from(index).ok()?));
            level.map(|level| level.number.map_or_else(|| printable(&level.text), number)).unwrap_or_default()
        });
        let count = axis.levels.len();
        Scale { title: title(axis), low: -0.5, high: count as f64 - 0.5, ticks: (count + 1).min(14), label }
    }
}

fn whole(value: f64) -> Option<i64> {
    ((value - value.round()).abs() < 1e-6).then_some(value.round() as i64)
}

fn title(axis: &Axis) -> String {
    if axis.unit.is_empty() { axis.label.clone() } else { format!("{} ({})", axis.label, axis.unit) }
}

/// A chart, with `under` drawn below its grid.
fn chart<'a, 'b>(
    area: &'a Area<'b>,
    x: &Scale<'_>,
    y: &Scale<'_>,
    under: Vec<Rectangle<(f64, f64)>>,
) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .margin(6)
        .margin_right(24)
        .x_label_area_size(44)
        .y_label_area_size(72)
        .build_cartesian_2d(x.low..x.high, y.low..y.high)?;
    chart.draw_series(under)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style(FONT)
        .x_desc(printable(&x.title))
        .y_desc(printable(&y.title))
        .x_labels(x.ticks)
        .y_labels(y.ticks)
        .x_label_formatter(&*x.label)
        .y_label_formatter(&*y.label)
        .draw()?;
    Ok(chart)
}

/// Neighbours that agree are one rectangle, which keeps the file small.
fn map(area: &Area<'_>, results: &Results) -> Drawn {
    let alike = |a: &Point, b: &Point| {
        (a.at[0] + 1, a.at[1], a.failure.is_some()) == (b.at[0], b.at[1], b.failure.is_some())
    };
    let runs = results.points.chunk_by(alike).map(|run| {
        let (x, y) = (run[0].at[0] as f64 - 0.5, run[0].at[1] as f64 - 0.5);
        let colour = if run[0].failure.is_some() { FAILED } else { PASSED };
        Rectangle::new([(x, y), (x + run.len() as f64, y + 1.0)], colour.filled())
    });
    chart(area, &Scale::levels(&results.axes[0]), &Scale::levels(&results.axes[1]), runs.collect()).map(drop)
}

/// One result against the first axis.
struct Curves<'a> {
    results: &'a Results,
    axis: &'a Axis,
    name: &'a str,
    /// It is the error rate, and so has a bound.
    bounded: bool,
    log: bool,
}

/// A point as it is drawn.
struct Mark {
    x: f64,
    /// There is none where no error was seen.
    y: Option<f64>,
    bound: Option<f64>,
}

impl<'a> Curves<'a> {
    fn new(study: &'a Study, results: &'a Results) -> Result<Curves<'a>> {
        let mut names = results.names();
        names.retain(|name| results.points.iter().any(|point| point.number(name).is_some()));
        names.push("passed");
        let name = study.plot().y.as_deref().unwrap_or(names[0]);
        if !names.contains(&name) {
            return Err(Error::unknown("result", name, names).context("[plot]").in_file(study.name()));
        }
        let axis = results
            .axes
            .first()
            .ok_or_else(|| Error::new("a study with no axis has no plot").in_file(study.name()))?;
        let bounded = name == "error_rate" && names.contains(&"error_rate_bound");
        Ok(Curves { results, axis, name, bounded, log: bounded || study.plot().log })
    }

    fn key(&self) -> Vec<Key> {
        let labels = self.results.series().into_iter().map(|series| series.label).take(KEY_LIMIT);
        let named = COLOURS.into_iter().cycle().map(Some).zip(labels).filter(|(_, label)| !label.is_empty());
        let claims = self.results.verdicts.iter().map(|verdict| (Some(CLAIMED), verdict.claim.text.clone()));
        let bounds = "Dots are measured, with whiskers up to the 95 % bound. A ring is that bound where no error was seen.";
        named.chain(claims).chain(self.bounded.then(|| (None, bounds.to_owned()))).collect()
    }

    fn x(&self, level: usize) -> f64 {
        self.axis.levels[level].number.unwrap_or(level as f64)
    }

    fn mark(&self, point: &Point) -> Mark {
        let height = |name: &str| {
            let value =
                if name == "passed" { Some(point.failure.is_none().into()) } else { point.number(name) };
            if self.log { value.filter(|value| *value > 0.0).map(f64::log10) } else { value }
        };
        Mark {
            x: self.x(point.at[0]),
            y: height(self.name),
            bound: height("error_rate_bound").filter(|_| self.bounded),
        }
    }

    fn draw(&self, area: &Area<'_>) -> Drawn {
        let numbers = self.axis.levels.iter().map(|level| level.number).collect::<Option<Vec<_>>>();
        let x = numbers.map_or_else(
            || Scale::levels(self.axis),
            |numbers| Scale::linear(title(self.axis), numbers.into_iter()),
        );
        let marks = self.results.points.iter().map(|point| self.mark(point));
        let heights = marks.flat_map(|mark| [mark.y, mark.bound]).flatten();
        let name = if self.bounded { "errors a bit" } else { self.name }.to_owned();
        let y = if self.log { Scale::logarithmic(name, heights) } else { Scale::linear(name, heights) };
        let claims = self.results.verdicts.iter().map(|verdict| {
            let ends =
                [verdict.claim.range.start(), verdict.claim.range.end()].map(|end| end.clamp(x.low, x.high));
            Rectangle::new([(ends[0], y.low), (ends[1], y.high)], CLAIMED.filled())
        });
        let mut chart = chart(area, &x, &y, claims.collect())?;

        for (index, series) in self.results.series().iter().enumerate() {
            // Rings of different sizes show through each other.
            let (colour, ring) = (COLOURS[index % COLOURS.len()], 2 + 2 * (index % 3) as u32);
            let marks = Vec::from_iter(series.points.iter().map(|point| self.mark(point)));
            let joined = |_: &&[Mark]| self.axis.levels[0].number.is_some();
            for run in marks.split(|mark| mark.y.is_none()).filter(|run| run.len() > 1).filter(joined) {
                chart.draw_series(LineSeries::new(
                    run.iter().filter_map(|mark| Some((mark.x, mark.y?))),
                    colour,
                ))?;
            }
            let whiskers = marks.iter().filter_map(|mark| Some([(mark.x, mark.y?), (mark.x, mark.bound?)]));
            chart.draw_series(whiskers.map(|ends| PathElement::new(ends, colour)))?;
            chart.draw_series(marks.iter().filter_map(|mark| match mark.y {
                Some(y) => Some(Circle::new((mark.x, y), 3, colour.filled())),
                None => Some(Circle::new((mark.x, mark.bound?), ring, colour.stroke_width(1))),
            }))?;
        }
        Ok(())
    }
}
