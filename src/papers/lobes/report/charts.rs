//! The plots of profiles, of error against n, and of albedo against the angle of view.

use serde::Serialize;

use crate::page::plot::{Axis, AxisScale, Chart, ChartColour, Mark, Series};
use crate::papers::accuracy::Errors;
use crate::papers::lobes::{LobeAnalysis, PlotData};
use crate::papers::published;

/// Charts that share a legend.
#[derive(Serialize)]
pub struct ChartGroup {
    title: &'static str,
    legend: Vec<(String, ChartColour)>,
    charts: Vec<String>,
}

#[derive(Serialize)]
pub struct LobeCharts {
    curves: Vec<ChartGroup>,
    albedos: Vec<ChartGroup>,
}

fn linear(label: &str, most: f64) -> Axis {
    Axis { label: label.to_owned(), scale: AxisScale::Linear, range: (0.0, most) }
}

/// The first series is the reference.
fn colour(index: usize) -> ChartColour {
    index.checked_sub(1).map_or(ChartColour::GREY, ChartColour::nth)
}

fn chart(x: Axis, y: Axis, lines: impl Iterator<Item = Vec<(f64, f64)>>) -> String {
    let series =
        lines.enumerate().filter(|(_, points)| !points.is_empty()).map(|(index, points)| Series {
            colour: colour(index),
            mark: if index == 0 { Mark::Bold } else { Mark::Line },
            points,
        });
    Chart { x, y, stripes: Vec::new(), series: series.collect() }.svg()
}

fn legend<'a>(names: impl Iterator<Item = &'a String>) -> Vec<(String, ChartColour)> {
    names.enumerate().map(|(index, name)| (name.clone(), colour(index))).collect()
}

fn curves(title: &'static str, plots: &[&PlotData]) -> ChartGroup {
    let against_n = |y: Axis, error: fn(&Errors) -> f64| {
        let line =
            |plot: &&PlotData| plot.errors.iter().map(|(n, errors)| (*n, error(errors))).collect();
        let lines = [Vec::new()].into_iter().chain(plots[1..].iter().map(line));
        chart(Axis::decades("n", [2.0, 1000.0], 1.0), y, lines)
    };
    let profiles = plots.iter().map(|plot| plot.profile.clone());
    let charts = vec![
        chart(linear("angle in degrees", 30.0), linear("value", 1.05), profiles),
        against_n(Axis::decades("epicentre error in %", [0.1, 100.0], 0.1), |e| {
            e.max_relative_percent
        }),
        against_n(linear("absolute error", 0.35), |errors| errors.max_absolute),
    ];
    ChartGroup { title, legend: legend(plots.iter().map(|plot| &plot.model)), charts }
}

fn albedos(title: &'static str, analysis: &LobeAnalysis, wanted: &[String]) -> ChartGroup {
    let names = ["ggx"].into_iter().chain(wanted.iter().map(String::as_str));
    let models: Vec<_> =
        names.filter_map(|name| analysis.physics.iter().find(|p| p.model == name)).collect();
    // A line that climbs off the chart ends at its top.
    let lines = models.iter().map(|model| model.albedo.clone());
    let chart = chart(linear("angle of view in degrees", 90.0), linear("albedo", 1.4), lines);
    ChartGroup {
        title,
        legend: legend(models.iter().map(|model| &model.model)),
        charts: vec![chart],
    }
}

pub fn all(analysis: &LobeAnalysis) -> LobeCharts {
    let (exact, rest) = (&analysis.plots[0], &analysis.plots[1..]);
    let is_tabled = |plot: &&PlotData| {
        analysis
            .operations
            .iter()
            .any(|count| count.model == plot.model && count.published.is_some())
    };
    let (mut tabled, mut others) = (vec![exact], vec![exact]);
    rest.iter()
        .for_each(|plot| if is_tabled(&plot) { tabled.push(plot) } else { others.push(plot) });
    let normalised = |suffix| {
        ["cos2", "cos16", "schlick", "quadratic", "cubic", "combined", "log", "gauss"]
            .map(|name| format!("{name}{suffix}"))
    };
    let candidates: Vec<_> = published::models().map(String::from).collect();
    LobeCharts {
        curves: vec![curves("The 2024 paper's seven", &tabled), curves("The others", &others)],
        albedos: vec![
            albedos("The 2024 paper's candidates", analysis, &candidates),
            albedos("Normalised, about N·H", analysis, &normalised("-norm")),
            albedos("Normalised, about R·V", analysis, &normalised("-r-norm")),
        ],
    }
}
