//! Line plots as SVG, with logarithmic axes.

use std::io;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;
use walras_tables::error::{printable, shorten};

use crate::wording::significant;

/// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const PANEL: (u32, u32) = (520, 340);

pub(crate) struct Plot {
    pub title: String,
    pub x_label: &'static str,
    pub y_label: &'static str,
    /// The y axis always is.
    pub is_x_logarithmic: bool,
    /// Each with its name in the legend, which may be empty. Points off the axes are left out.
    pub lines: Vec<(String, Vec<(f64, f64)>)>,
}

/// The plots side by side, in rows of `across`.
pub(crate) fn to_svg(plots: &[Plot], across: usize) -> io::Result<String> {
    let mut svg = String::new();
    let down = plots.len().div_ceil(across).max(1);
    let area = SVGBackend::with_string(&mut svg, (PANEL.0 * across as u32, PANEL.1 * down as u32))
        .into_drawing_area();
    area.fill(&WHITE).map_err(io::Error::other)?;
    for (plot, panel) in plots.iter().zip(area.split_evenly((down, across))) {
        plot.draw(&panel).map_err(io::Error::other)?;
    }
    area.present().map_err(io::Error::other)?;
    drop(area);
    Ok(svg)
}

/// An axis in the coordinates that are drawn, which on a logarithmic one are powers of ten.
struct Axis {
    low: f64,
    high: f64,
    is_logarithmic: bool,
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, is_logarithmic: bool) -> Self {
        let (low, high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let room = (0.06 * (high - low)).max(if is_logarithmic { 0.04 } else { 0.5 });
        Self { low: low - room, high: high + room, is_logarithmic }
    }

    /// Round numbers: decades, or 1, 2 and 5 times them, or even steps if the range is narrow.
    fn ticks(&self) -> Vec<f64> {
        let even = |low: f64, high: f64, least: f64| {
            let decade = 10f64.powf(((high - low) / 7.0).log10().floor());
            let step = [1.0, 2.0, 5.0, 10.0]
                .map(|k| k * decade)
                .into_iter()
                .find(|step| (high - low) / step <= 7.0);
            let step = step.unwrap_or(decade).max(least);
            ((low / step).ceil() as i64..=(high / step).floor() as i64)
                .map(move |k| k as f64 * step)
        };
        match self.high - self.low {
            span if !self.is_logarithmic || span > 2.5 => even(self.low, self.high, 1.0).collect(),
            0.8.. => {
                let decades = self.low.floor() as i32..=self.high as i32;
                let ticks = decades
                    .flat_map(|decade| [1f64, 2.0, 5.0].map(|k| f64::from(decade) + k.log10()));
                ticks.filter(|tick| (self.low..=self.high).contains(tick)).collect()
            }
            _ => {
                let decade = self.low.floor();
                let power = |tick: f64| 10f64.powf(tick - self.low.floor());
                even(power(self.low), power(self.high), 0.0)
                    .map(|tick| tick.log10() + decade)
                    .collect()
            }
        }
    }

    fn label(&self, tick: f64) -> String {
        if self.is_logarithmic { significant(10f64.powf(tick), 3) } else { significant(tick, 6) }
    }
}

impl Plot {
    fn draw(
        &self,
        panel: &DrawingArea<SVGBackend<'_>, Shift>,
    ) -> Result<(), DrawingAreaErrorKind<io::Error>> {
        let place = |&(x, y): &(f64, f64)| {
            Some((if self.is_x_logarithmic { x.log10() } else { x }, y.log10()))
                .filter(|(x, y)| x.is_finite() && y.is_finite())
        };
        let lines: Vec<Vec<_>> = self
            .lines
            .iter()
            .map(|(_, points)| points.iter().filter_map(place).collect())
            .collect();
        if lines.iter().all(Vec::is_empty) {
            return Ok(());
        }
        let x = Axis::new(lines.iter().flatten().map(|point| point.0), self.is_x_logarithmic);
        let y = Axis::new(lines.iter().flatten().map(|point| point.1), true);
        let mut chart = ChartBuilder::on(panel)
            .caption(printable(&shorten(&self.title)), ("sans-serif", 18))
            .margin(14)
            .x_label_area_size(42)
            .y_label_area_size(72)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .bold_line_style(RGBColor(225, 229, 235))
            .light_line_style(TRANSPARENT)
            .label_style(("sans-serif", 15))
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .draw()?;
        for (((name, _), points), colour) in
            self.lines.iter().zip(lines).zip(COLOURS.into_iter().cycle())
        {
            let dot = if points.len() <= 40 { 3 } else { 0 };
            let line = chart.draw_series(
                LineSeries::new(points, colour.filled().stroke_width(2)).point_size(dot),
            )?;
            if !name.is_empty() {
                let key =
                    move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(3));
                line.label(printable(name)).legend(key);
            }
        }
        if self.lines.iter().any(|(name, _)| !name.is_empty()) {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperLeft)
                .label_font(("sans-serif", 15))
                .draw()?;
        }
        Ok(())
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (f64::from(to - from) * (value - self.low) / (self.high - self.low)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, tick: &f64) -> String {
        self.label(*tick)
    }
}
