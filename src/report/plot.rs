//! Line and point charts as inline SVG.

use plotters::prelude::*;
use serde::Serialize;

use crate::base::text;

/// Colours that stay apart on white, and for most colour-blind readers.
const PALETTE: [(u8, u8, u8); 12] = [
    (0, 114, 178),
    (230, 159, 0),
    (200, 30, 45),
    (0, 148, 105),
    (190, 105, 165),
    (86, 170, 233),
    (140, 86, 40),
    (120, 125, 20),
    (90, 50, 160),
    (0, 160, 175),
    (240, 110, 70),
    (30, 50, 100),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AxisScale {
    Linear,
    /// Values below the range are drawn at its lower end.
    Log,
}

pub struct Axis {
    pub label: String,
    pub scale: AxisScale,
    pub range: (f64, f64),
}

impl Axis {
    /// The whole decades that hold the positive values, from `lowest` up at most.
    pub fn decades(label: &str, values: impl IntoIterator<Item = f64>, lowest: f64) -> Self {
        let logs = values
            .into_iter()
            .filter(|value| value.is_finite())
            .map(|value| value.max(lowest).log10());
        let (low, high) =
            logs.fold((f64::INFINITY, lowest.log10()), |(low, high), x| (low.min(x), high.max(x)));
        let low = low.min(high).floor();
        let range = (10_f64.powf(low), 10_f64.powf(high.ceil().max(low + 1.0)));
        Self { label: label.to_owned(), scale: AxisScale::Log, range }
    }

    /// A value's place along the axis.
    fn place(&self, value: f64) -> f64 {
        let value = value.clamp(self.range.0, self.range.1);
        if self.scale == AxisScale::Log { value.log10() } else { value }
    }

    fn span(&self) -> std::ops::Range<f64> {
        self.place(self.range.0)..self.place(self.range.1)
    }

    fn tick(&self, place: f64) -> String {
        match self.scale {
            AxisScale::Linear => text::number(text::rounded(place, 4)),
            AxisScale::Log if (place - place.round()).abs() > 1e-6 => String::new(),
            AxisScale::Log if place.abs() < 2.5 => {
                text::number(text::rounded(10_f64.powf(place), 1))
            }
            AxisScale::Log => format!("1e{}", place.round()),
        }
    }

    fn ticks(&self) -> usize {
        if self.scale == AxisScale::Log {
            (self.span().end - self.span().start) as usize + 2
        } else {
            8
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Line,
    Bold,
    Dashes,
    Rings,
    Dots,
}

#[derive(Clone, Copy)]
pub struct ChartColour(pub u8, pub u8, pub u8);

impl ChartColour {
    pub const GREY: Self = Self(110, 116, 128);

    /// The colour of the series with this index.
    pub fn nth(index: usize) -> Self {
        let (r, g, b) = PALETTE[index % PALETTE.len()];
        Self(r, g, b)
    }

    fn paint(self) -> RGBColor {
        RGBColor(self.0, self.1, self.2)
    }
}

/// As CSS writes it.
impl Serialize for ChartColour {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&format!("#{:02x}{:02x}{:02x}", self.0, self.1, self.2))
    }
}

pub struct Series {
    pub colour: ChartColour,
    pub mark: Mark,
    pub points: Vec<(f64, f64)>,
}

/// A chart has no legend: the page around it gives one, in HTML that can wrap.
pub struct Chart {
    pub x: Axis,
    pub y: Axis,
    /// Stripes behind the series, each from one y to another.
    pub stripes: Vec<(f64, f64, ChartColour)>,
    pub series: Vec<Series>,
}

impl Chart {
    /// An `svg` element that scales with its container. Only the axes' labels are text, and they
    /// are escaped.
    pub fn svg(&self) -> String {
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing into a string cannot fail");
        svg
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let area = SVGBackend::with_string(svg, (520, 380)).into_drawing_area();
        let (x, y) = (&self.x, &self.y);
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(62)
            .build_cartesian_2d(x.span(), y.span())?;
        chart.draw_series(self.stripes.iter().map(|&(from, to, colour)| {
            let corners = [(x.span().start, y.place(from)), (x.span().end, y.place(to))];
            Rectangle::new(corners, colour.paint().filled())
        }))?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .axis_style(BLACK.mix(0.4))
            .label_style(("sans-serif", 17))
            .x_desc(&x.label)
            .y_desc(&y.label)
            .x_labels(x.ticks())
            .y_labels(y.ticks())
            .x_label_formatter(&|place| x.tick(*place))
            .y_label_formatter(&|place| y.tick(*place))
            .draw()?;

        for series in &self.series {
            let finite =
                series.points.iter().filter(|point| point.0.is_finite() && point.1.is_finite());
            let points: Vec<_> = finite.map(|point| (x.place(point.0), y.place(point.1))).collect();
            let paint = series.colour.paint();
            let circles = |size: i32, style: ShapeStyle| {
                points.clone().into_iter().map(move |p| Circle::new(p, size, style))
            };
            match series.mark {
                Mark::Rings => chart.draw_series(circles(3, paint.mix(0.8).stroke_width(1)))?,
                Mark::Dots => chart.draw_series(circles(5, paint.filled()))?,
                _ if points.len() == 1 => chart.draw_series(circles(4, paint.filled()))?,
                Mark::Line => chart.draw_series(LineSeries::new(points, paint.stroke_width(2)))?,
                Mark::Bold => chart.draw_series(LineSeries::new(points, paint.stroke_width(4)))?,
                Mark::Dashes => {
                    chart.draw_series(DashedLineSeries::new(points, 6, 5, paint.stroke_width(2)))?
                }
            };
        }
        Ok(area.present()?)
    }
}
