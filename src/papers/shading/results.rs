//! What a shading study finds, as results.json holds it.

use serde::Serialize;

use super::plan::ShadingDesign;
use super::timing::FillTimes;
use crate::diff::metrics::Band;
use crate::picture::Displayed;
use crate::scene::Shading;
use crate::study::RENDERER;
use crate::study::results::Threshold;

#[derive(Serialize)]
pub struct ShadingResults {
    pub version: u32,
    /// Tells these results from those of a substitution study.
    kind: &'static str,
    renderer: &'static str,
    pub study: ShadingDesign,
    pub scenes: Vec<ShadingSceneResult>,
    pub fills: Vec<FillTimes>,
}

impl ShadingResults {
    pub(super) fn new(
        study: ShadingDesign,
        scenes: Vec<ShadingSceneResult>,
        fills: Vec<FillTimes>,
    ) -> Self {
        Self { version: 1, kind: "shading", renderer: RENDERER, study, scenes, fills }
    }
}

#[derive(Serialize)]
pub struct ShadingSceneResult {
    pub name: String,
    /// The swept material's specular model.
    pub model: String,
    pub size: [usize; 2],
    pub densities: Vec<MeshDensity>,
    pub words: Vec<WordLength>,
    #[serde(skip)]
    pub illustration: Option<MethodImages>,
}

/// The results at one level of subdivision.
#[derive(Serialize)]
pub struct MeshDensity {
    pub subdivisions: u32,
    pub triangles: usize,
    pub visible_triangles: usize,
    pub methods: Vec<MethodResult>,
}

#[derive(Serialize)]
pub struct MethodResult {
    pub shading: Shading,
    pub cells: Vec<ShadingCell>,
    /// For each band that has a limit, `none` first.
    pub thresholds: [Threshold; 3],
}

/// One method's error and time at one n. A rasterised image has no noise, so there is no interval.
#[derive(Clone, Serialize)]
pub struct ShadingCell {
    pub n: f64,
    pub nmse: f64,
    pub band: Band,
    /// To shade the image on one thread, once the depth buffer is made.
    pub milliseconds: f64,
    /// Of the visible triangles, those shaded at each pixel and those cut at a highlight.
    pub per_pixel_share: f64,
    pub split_share: f64,
}

/// The fewest bits with which `quadratic-fixed` matches floating point at this n, if any do.
#[derive(Serialize)]
pub struct WordLength {
    pub n: f64,
    pub bits: Option<usize>,
}

/// Each method's image of the coarsest mesh.
pub struct MethodImages {
    pub n: f64,
    pub images: Vec<Displayed>,
}
