//! The report's pictures: curves, the colours of heat maps, and difference images.

use super::Costs;
use crate::diff::metrics::Band;
use crate::page::plot::{Axis, AxisScale, Chart, ChartColour, Mark, Series};
use crate::papers::published;
use crate::picture::Displayed;
use crate::study::results::{Curve, Design, Judge, ModelResult, Results, SceneResult};

/// The same as `page.css` gives the bands.
const BAND_COLOURS: [ChartColour; 4] = [
    ChartColour(207, 234, 216),
    ChartColour(234, 242, 196),
    ChartColour(253, 229, 184),
    ChartColour(251, 227, 224),
];

/// An error below these is drawn at the bottom of a chart.
const LOWEST_NMSE: f64 = 1e-7;
const LOWEST_FLIP: f64 = 1e-3;

/// A difference image is white where a code is off by this much.
pub const WHITE_DIFFERENCE: u8 = 64;

/// The control is the last model.
pub fn colour_of(index: usize, models: usize) -> ChartColour {
    if index + 1 == models { ChartColour::GREY } else { ChartColour::nth(index) }
}

pub fn banded(x: Axis, y: Axis, series: Vec<Series>) -> String {
    Chart { x, y, stripes: stripes(Band::LIMITED.map(Band::limit)), series }.svg()
}

fn stripes(limits: [f64; 3]) -> Vec<(f64, f64, ChartColour)> {
    let stripes = [(0.0, limits[0]), (limits[0], limits[1]), (limits[1], limits[2])];
    stripes.into_iter().zip(BAND_COLOURS).map(|((from, to), colour)| (from, to, colour)).collect()
}

/// A chart whose series carry their models' names.
fn named(x: Axis, y: Axis, limits: [f64; 3], mut series: Vec<(&str, Series)>) -> String {
    series.sort_by_key(|(_, series)| series.mark == Mark::Bold);
    let (names, series): (Vec<_>, _) = series.into_iter().unzip();
    Chart { x, y, stripes: stripes(limits), series }.svg_with_names(&names)
}

pub fn nmse_axis(values: impl Iterator<Item = f64>) -> Axis {
    Axis::decades("NMSE", values.chain([5e-5, 2e-3]), LOWEST_NMSE)
}

/// The axis of the levels, in the quantity that the reader is given them in.
pub fn level_axis(design: &Design) -> Axis {
    let ends = [design.values[design.values.len() - 1], design.values[0]];
    let [smallest, largest] = ends.map(|value| design.quantity_at(value));
    if smallest > 0.0 && (design.sweeps_roughness() || largest >= 20.0 * smallest) {
        return Axis::decades(design.quantity(), [smallest, largest], smallest);
    }
    let range = (smallest, largest.max(smallest + 1e-9));
    Axis { label: design.quantity().to_owned(), scale: AxisScale::Linear, range }
}

/// A line for each model, through the values and errors that `points` gives it.
fn lines<'a>(
    design: &Design,
    scene: &'a SceneResult,
    points: &dyn Fn(&ModelResult) -> Vec<(f64, f64)>,
) -> Vec<(&'a str, Series)> {
    let line = |(index, model): (usize, &'a ModelResult)| {
        let mark = match () {
            () if index + 1 == scene.models.len() => Mark::Dashes,
            () if model.name == design.claim.model => Mark::Bold,
            () => Mark::Line,
        };
        let points = points(model).into_iter().map(|(value, y)| (design.quantity_at(value), y));
        let colour = colour_of(index, scene.models.len());
        (&*model.name, Series { colour, mark, points: points.collect() })
    };
    scene.models.iter().enumerate().map(line).collect()
}

/// Each model's best NMSE against roughness, in the scene as given. With n on the grid or free, the
/// axes are the same.
pub fn curves(
    design: &Design,
    scene: &SceneResult,
    curve: fn(&ModelResult) -> Option<&Curve>,
    with_published: bool,
) -> String {
    let x = level_axis(design);
    let mut series = lines(design, scene, &|model| {
        curve(model)
            .into_iter()
            .flat_map(|own| &own.best)
            .map(|best| (best.level.value, best.estimate.nmse))
            .collect()
    });
    if with_published {
        for (name, mut rings) in lines(design, scene, &|model| published::curve(&model.name)) {
            rings.points.retain(|point| (x.range.0 * 0.999..=x.range.1 * 1.001).contains(&point.0));
            series.push((name, Series { mark: Mark::Rings, ..rings }));
        }
    }
    let bests = scene
        .models
        .iter()
        .flat_map(|model| model.grid.iter().chain(&model.searched))
        .flat_map(|own| &own.best);
    named(
        x,
        nmse_axis(bests.map(|best| best.estimate.nmse)),
        Band::LIMITED.map(Band::limit),
        series,
    )
}

fn error_axis(results: &Results, errors: impl Iterator<Item = f64>) -> Axis {
    match results.judge {
        Judge::Nmse => nmse_axis(errors),
        flip => Axis::decades(flip.name(), errors.chain(results.limits), LOWEST_FLIP),
    }
}

/// Each model's error in its worst condition, against roughness.
pub fn worst_cases(results: &Results, scene: &SceneResult) -> String {
    let series = lines(&results.study, scene, &|model| {
        model.worst.iter().map(|case| (case.level.value, case.error.value)).collect()
    });
    let y = error_axis(results, series.iter().flat_map(|line| &line.1.points).map(|at| at.1));
    named(level_axis(&results.study), y, results.limits, series)
}

/// Each model's worst error at the smoothest level, against its cost.
pub fn error_against_cost(results: &Results, scene: &SceneResult, costs: &Costs) -> String {
    let (design, mut series) = (&results.study, Vec::new());
    for (index, model) in scene.models.iter().enumerate() {
        let Some(worst) = model.worst.last().map(|case| case.error.value) else { continue };
        let colour = colour_of(index, scene.models.len());
        series.extend(costs.ratio(&model.name, costs.basis()).map(|ratio| {
            (&*model.name, Series { colour, mark: Mark::Dots, points: vec![(ratio, worst)] })
        }));
    }
    let y = error_axis(results, series.iter().map(|dot| dot.1.points[0].1));
    let dearest = series.iter().map(|dot| dot.1.points[0].0).fold(1.0, f64::max);
    let vertical = vec![(1.0, y.range.0), (1.0, y.range.1)];
    series.insert(
        0,
        ("", Series { colour: ChartColour::GREY, mark: Mark::Dashes, points: vertical }),
    );
    let label = format!("cost against {}, with {}", design.reference, costs.basis().light_count());
    let x = Axis { label, scale: AxisScale::Linear, range: (0.0, 1.1 * dearest) };
    named(x, y, results.limits, series)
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
