//! The report's pictures: curves, the colours of heat maps, and difference images.

use super::Costs;
use crate::compare::Band;
use crate::picture::Displayed;
use crate::report::plot::{Axis, AxisScale, Chart, ChartColour, Mark, Series};
use crate::study::{Curve, Design, ModelResult, SceneResult, published};

/// The same as `page.css` gives the bands.
const BAND_COLOURS: [ChartColour; 4] = [
    ChartColour(207, 234, 216),
    ChartColour(234, 242, 196),
    ChartColour(253, 229, 184),
    ChartColour(251, 227, 224),
];

/// An NMSE below this is drawn at the bottom of a chart.
const LOWEST_NMSE: f64 = 1e-7;

/// A difference image is white where a code is off by this much.
pub const WHITE_DIFFERENCE: u8 = 64;

/// The control is the last model.
pub fn colour_of(index: usize, models: usize) -> ChartColour {
    if index + 1 == models { ChartColour::GREY } else { ChartColour::nth(index) }
}

pub fn banded(x: Axis, y: Axis, series: Vec<Series>) -> String {
    let limits = Band::LIMITED.map(Band::limit);
    let stripes = [(0.0, limits[0]), (limits[0], limits[1]), (limits[1], limits[2])];
    let stripes =
        stripes.into_iter().zip(BAND_COLOURS).map(|((from, to), colour)| (from, to, colour));
    Chart { x, y, stripes: stripes.collect(), series }.svg()
}

pub fn nmse_axis(values: impl Iterator<Item = f64>) -> Axis {
    Axis::decades("NMSE", values.chain([5e-5, 2e-3]), LOWEST_NMSE)
}

/// Each model's best NMSE against roughness. Both of a scene's charts have the same axes.
pub fn curves(
    design: &Design,
    scene: &SceneResult,
    curve: fn(&ModelResult) -> &Curve,
    with_published: bool,
) -> String {
    let mut series = Vec::new();
    for (index, model) in scene.models.iter().enumerate() {
        let colour = colour_of(index, scene.models.len());
        let mark = match () {
            () if index + 1 == scene.models.len() => Mark::Dashes,
            () if model.name == design.claim.model => Mark::Bold,
            () => Mark::Line,
        };
        let points = curve(model).best.iter().map(|best| (best.level.value, best.estimate.nmse));
        series.push(Series { colour, mark, points: points.collect() });
        if with_published {
            series.push(Series {
                colour,
                mark: Mark::Rings,
                points: published::curve(&model.name),
            });
        }
    }
    series.sort_by_key(|series| series.mark == Mark::Bold);

    let (largest, smallest) = (design.values[0], design.values[design.values.len() - 1]);
    let x = if smallest > 0.0 && (design.sweeps_roughness() || largest >= 20.0 * smallest) {
        Axis::decades(&design.parameter, [smallest, largest], smallest)
    } else {
        Axis {
            label: design.parameter.clone(),
            scale: AxisScale::Linear,
            range: (smallest, largest.max(smallest + 1e-9)),
        }
    };
    for series in series.iter_mut().filter(|series| series.mark == Mark::Rings) {
        series.points.retain(|point| (x.range.0 * 0.999..=x.range.1 * 1.001).contains(&point.0));
    }
    let bests = scene
        .models
        .iter()
        .flat_map(|model| model.grid.best.iter().chain(&model.searched_or_grid().best));
    banded(x, nmse_axis(bests.map(|best| best.estimate.nmse)), series)
}

/// Each model's worst NMSE among the levels of the claim, or else among all, against its time.
pub fn error_against_cost(design: &Design, scene: &SceneResult, costs: &Costs) -> String {
    let any_claimed = scene.verdict.worst.is_some();
    let dot = |(index, model): (usize, &ModelResult)| {
        let bests = model
            .searched_or_grid()
            .best
            .iter()
            .filter(|best| !any_claimed || design.claim.covers(best.level));
        let worst = bests.map(|best| best.estimate.nmse).fold(0.0, f64::max);
        let points = vec![(costs.of(&model.name)?.simd_ns, worst)];
        Some(Series { colour: colour_of(index, scene.models.len()), mark: Mark::Dots, points })
    };
    let mut series: Vec<_> = scene.models.iter().enumerate().filter_map(dot).collect();
    let y = nmse_axis(series.iter().map(|dot| dot.points[0].1));
    let reference = costs.reference.1.simd_ns;
    let slowest = series.iter().map(|dot| dot.points[0].0).fold(reference, f64::max);
    let vertical = vec![(reference, y.range.0), (reference, y.range.1)];
    series.insert(0, Series { colour: ChartColour::GREY, mark: Mark::Dashes, points: vertical });
    let label = "nanoseconds an evaluation".to_owned();
    banded(Axis { label, scale: AxisScale::Linear, range: (0.0, 1.1 * slowest) }, y, series)
}

/// A band's colour, and past the last limit a red that deepens up to an NMSE of 1.
pub fn heat(nmse: f64) -> ChartColour {
    let band = Band::of(nmse);
    let ChartColour(r, g, b) = BAND_COLOURS[band as usize];
    let depth = if band == Band::Substantial { (1.0 + nmse.log10() / 3.0).min(1.0) } else { 0.0 };
    let mix = |light: u8, dark: f64| (f64::from(light) + (dark - f64::from(light)) * depth) as u8;
    ChartColour(mix(r, 120.0), mix(g, 10.0), mix(b, 30.0))
}

/// The largest difference of each pixel's codes, from black through red and yellow to white.
pub fn difference(reference: &Displayed, test: &Displayed) -> Displayed {
    let pixel = |(a, b): (&[u8; 3], &[u8; 3])| {
        let most = (0..3).map(|i| a[i].abs_diff(b[i])).max().unwrap_or(0);
        let heat = 3 * 255 * i32::from(most) / i32::from(WHITE_DIFFERENCE);
        [0, 255, 510].map(|start| (heat - start).clamp(0, 255) as u8)
    };
    Displayed {
        pixels: reference.pixels.iter().zip(&test.pixels).map(pixel).collect(),
        ..*reference
    }
}
