//! report.html: the results arranged for the template.

use serde_json::{Value, json};

use crate::base::{Result, text};
use crate::page;
use crate::page::plot::{Axis, ChartColour, Mark, Series};
use crate::papers::shading::{MeshDensity, ShadingCell, ShadingResults, ShadingSceneResult};
use crate::study::report::{charts, format_nmse};

pub fn page(results: &ShadingResults) -> Result<String> {
    let context = json!({
        "findings": results,
        "n": results.study.n.iter().map(|&n| text::number(n)).collect::<Vec<_>>(),
        "scenes": results.scenes.iter().map(|own| scene(results, own)).collect::<Vec<_>>(),
        "white_difference": charts::WHITE_DIFFERENCE,
    });
    let parts = [
        ("sweep.css", include_str!("../../../study/report/report.css")),
        ("report.css", include_str!("report.css")),
    ];
    page::fill(include_str!("report.html"), &parts, context)
}

fn scene(results: &ShadingResults, scene: &ShadingSceneResult) -> Value {
    let method = |index: usize| {
        let pictures = scene.illustration.as_ref().filter(|_| index > 0).map(|shown| {
            let (phong, own) = (&shown.images[0], &shown.images[index]);
            let images = [phong, own, &charts::difference(phong, own)];
            json!({ "n": text::number(shown.n), "images": images.map(|i| page::png_source(&i.png())) })
        });
        json!({
            "name": results.study.shading[index],
            "rows": scene.densities.iter().enumerate().map(|own| row(own, index)).collect::<Vec<_>>(),
            "chart": (index > 0).then(|| chart(&results.study.n, scene, index)),
            "pictures": pictures,
        })
    };
    json!({
        "result": scene,
        "methods": (0..results.study.shading.len()).map(method).collect::<Vec<_>>(),
    })
}

fn row((position, density): (usize, &MeshDensity), method: usize) -> Value {
    let cell = |cell: &ShadingCell| {
        json!({
            "nmse": format_nmse(cell.nmse),
            "band": cell.band,
            "time": text::number(text::rounded(cell.milliseconds, 2)),
            "per_pixel": format!("{:.0}", 100.0 * cell.per_pixel_share),
            "split": format!("{:.1}", 100.0 * cell.split_share),
        })
    };
    let method = &density.methods[method];
    json!({
        "triangles": density.triangles,
        "colour": ChartColour::nth(position),
        "reach": super::largest_passing_n(method),
        "cells": method.cells.iter().map(cell).collect::<Vec<_>>(),
    })
}

/// A method's NMSE against n, at each density. All of a scene's charts have the same axes.
fn chart(n: &[f64], scene: &ShadingSceneResult, method: usize) -> String {
    let line = |(position, density): (usize, &MeshDensity)| Series {
        colour: ChartColour::nth(position),
        mark: Mark::Line,
        points: density.methods[method].cells.iter().map(|cell| (cell.n, cell.nmse)).collect(),
    };
    let methods = scene.densities.iter().flat_map(|density| &density.methods[1..]);
    let y = charts::nmse_axis(methods.flat_map(|own| &own.cells).map(|cell| cell.nmse));
    let x = Axis::decades("n", n.iter().copied(), n[0]);
    charts::banded(x, y, scene.densities.iter().enumerate().map(line).collect())
}
