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

    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let span = self.span();
        (self.place(value) - span.start) / (span.end - span.start)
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
impl std::fmt::Display for ChartColour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0, self.1, self.2)
    }
}

impl Serialize for ChartColour {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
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
        self.svg_with_names(&[])
    }

    /// [`Self::svg`], in which each series that has a name carries it as `data-name`, for the
    /// page's script.
    pub fn svg_with_names(&self, names: &[&str]) -> String {
        let mut svg = String::new();
        let places = self.draw_axes(&mut svg).expect("drawing into a string cannot fail");
        svg.truncate(svg.rfind("</svg>").unwrap_or(svg.len()));
        for (index, (series, places)) in self.series.iter().zip(places).enumerate() {
            svg += &series.svg(&places, names.get(index).copied().filter(|name| !name.is_empty()));
        }
        svg + "</svg>"
    }

    /// Gives the pixels at which each series' points lie.
    fn draw_axes(&self, svg: &mut String) -> Result<Vec<Vec<Pixel>>, Box<dyn std::error::Error>> {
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
        let places = |series: &Series| {
            let finite = series.points.iter().filter(|at| at.0.is_finite() && at.1.is_finite());
            finite.map(|at| chart.backend_coord(&(x.place(at.0), y.place(at.1)))).collect()
        };
        let places = self.series.iter().map(places).collect();
        area.present()?;
        Ok(places)
    }
}

type Pixel = (i32, i32);

impl Series {
    /// plotters can give an element no attribute of ours, so the marks are written here.
    fn svg(&self, places: &[Pixel], name: Option<&str>) -> String {
        let circles = |radius: u32, style: &str| -> String {
            let circle =
                |(x, y): &Pixel| format!(r#"<circle cx="{x}" cy="{y}" r="{radius}" {style}/>"#);
            places.iter().map(circle).collect()
        };
        let points: Vec<_> = places.iter().map(|(x, y)| format!("{x},{y}")).collect();
        let line = |style: &str| {
            let line = format!(r#"<polyline fill="none" points="{}""#, points.join(" "));
            // A wide, unseen copy is easier to point at.
            let target =
                name.map(|_| format!(r#"{line} stroke="transparent" stroke-width="10"/>"#));
            format!(r#"{}{line} class="line" {style}/>"#, target.unwrap_or_default())
        };
        let marks = match self.mark {
            Mark::Rings => circles(3, r#"fill="transparent" opacity="0.8""#),
            Mark::Dots => circles(5, ""),
            _ if places.len() == 1 => circles(4, ""),
            Mark::Line => line(r#"stroke-width="2""#),
            Mark::Bold => line(r#"stroke-width="4""#),
            Mark::Dashes => line(r#"stroke-width="2" stroke-dasharray="6 5""#),
        };
        let colour = self.colour;
        match name.map(|name| minijinja::HtmlEscape(name).to_string()) {
            Some(name) => format!(
                r#"<g data-name="{name}" stroke="{colour}" fill="{colour}" aria-label="{name}">{marks}</g>"#
            ),
            None => format!(r#"<g stroke="{colour}" fill="{colour}">{marks}</g>"#),
        }
    }
}
