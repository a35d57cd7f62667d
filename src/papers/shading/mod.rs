//! The shading study: each method against `phong`, over n and the density of the mesh.
//! `docs/papers.md` describes it.

mod plan;
pub mod report;
mod results;
mod timing;

pub use plan::ShadingStudy;
pub use results::{MeshDensity, MethodResult, ShadingCell, ShadingResults, ShadingSceneResult};

use crate::advice::automatic;
use crate::base::{Monitor, Result, text};
use crate::brdf::{AlphaG, Model, QuadraticFixed};
use crate::diff::metrics::Band;
use crate::material::Material;
use crate::picture::Picture;
use crate::raster::{self, Raster};
use crate::scene::{Scene, Settings, Shading, Tessellation};
use crate::study::PassStatus;
use crate::study::plan::keys;
use crate::study::plan::keys::StudyScene;
use crate::study::results::{Compare, Level, Threshold};
use results::{MethodImages, WordLength};

/// A loaded scene, and the index of the material whose n is swept.
struct ShadingScene<'a> {
    study: &'a ShadingStudy,
    source: &'a StudyScene,
    scene: Scene,
    material: usize,
}

impl ShadingStudy {
    pub fn run(&self, monitor: &dyn Monitor) -> Result<ShadingResults> {
        // Every scene is checked first, so that a mistake in the last costs no work.
        let loaded = self.scenes.iter().map(|source| ShadingScene::load(self, source, monitor));
        let loaded = loaded.collect::<Result<Vec<_>>>()?;
        let scenes = loaded.iter().map(|scene| scene.measure(monitor));
        Ok(ShadingResults::new(
            self.design.clone(),
            scenes.collect::<Result<_>>()?,
            timing::fills(),
        ))
    }
}

impl<'a> ShadingScene<'a> {
    fn load(
        study: &'a ShadingStudy,
        source: &'a StudyScene,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let (scene, wanted) =
            (Scene::new(&source.description, automatic::select, monitor)?, &study.design.material);
        keys::check_complete(&scene).map_err(|cause| source.description.origin().error(cause))?;
        let material = keys::find_material(&scene, wanted).map_err(|advice| {
            source.description.origin().error(format!(
                "the study sets the n of `{wanted}`, which is no material; {advice}"
            ))
        })?;
        if let Some(warning) = raster::lost_light(&scene) {
            monitor.warn(&source.description.origin().error(warning).to_string());
        }
        let loaded = Self { study, source, scene, material };
        for &subdivisions in &study.design.subdivisions {
            let checked = Raster::check(&loaded.scene, loaded.settings(subdivisions));
            checked.map_err(|cause| source.description.origin().error(cause))?;
        }
        Ok(loaded)
    }

    fn settings(&self, subdivisions: u32) -> Settings {
        let own = self.scene.settings;
        let (width, height) = self.study.size.unwrap_or((own.width, own.height));
        let sphere_segments = Some(self.study.design.sphere_segments);
        Settings {
            width,
            height,
            tessellation: Tessellation { sphere_segments, subdivisions },
            ..own
        }
    }

    /// The scene's materials at this n. A model that takes a roughness gets the equivalent of n.
    fn materials(&self, n: f64, model: Option<Model>) -> Vec<Material> {
        let mut materials = self.scene.materials.clone();
        let own = &mut materials[self.material];
        (own.n, own.alpha_g) = (n, AlphaG::of_exponent(n));
        own.textures = own.textures.without_roughness();
        if let Some(model) = model {
            own.specular.model = model;
        }
        materials
    }

    fn measure(&self, monitor: &dyn Monitor) -> Result<ShadingSceneResult> {
        let design = &self.study.design;
        monitor.begin(&self.source.name, ((design.subdivisions.len() + 1) * design.n.len()) as u64);
        let (mut densities, mut words, mut illustration) = (Vec::new(), Vec::new(), None);
        for &subdivisions in &design.subdivisions {
            let raster = Raster::new(&self.scene, self.settings(subdivisions))?;
            if densities.is_empty() {
                illustration = Some(self.illustrate(&raster)?);
                for &n in &design.n {
                    words.push(self.narrowest_word(&raster, n)?);
                    monitor.advance(1);
                }
            }
            densities.push(self.density(&raster, subdivisions, monitor)?);
        }
        let Settings { width, height, .. } = self.settings(0);
        let model = self.scene.materials[self.material].specular.model.name().to_owned();
        let name = self.source.name.clone();
        Ok(ShadingSceneResult {
            name,
            model,
            size: [width, height],
            densities,
            words,
            illustration,
        })
    }

    fn density(
        &self,
        raster: &Raster,
        subdivisions: u32,
        monitor: &dyn Monitor,
    ) -> Result<MeshDensity> {
        let (design, mut visible_triangles) = (&self.study.design, 0);
        let mut cells = vec![Vec::new(); design.shading.len()];
        for &n in &design.n {
            let materials = self.materials(n, None);
            let reference = self.compared(&raster.shade(Shading::Phong, &materials)?.0);
            if reference.iter().all(|&value| value == 0.0) {
                let cause =
                    format!("the image is black at n = {}, so it has no NMSE", text::number(n));
                return Err(self.source.description.origin().error(cause));
            }
            for (&method, cells) in design.shading.iter().zip(&mut cells) {
                let (picture, tally) = raster.shade(method, &materials)?;
                let nmse = nmse(&reference, &self.compared(&picture));
                let seconds = raster.time(method, &materials, |pass| timing::fastest(3, pass));
                let share = |count: usize| count as f64 / tally.visible.max(1) as f64;
                visible_triangles = tally.visible;
                cells.push(ShadingCell {
                    n,
                    nmse,
                    band: Band::of(nmse),
                    milliseconds: text::rounded(seconds * 1e3, 3),
                    per_pixel_share: share(tally.per_pixel),
                    split_share: share(tally.split),
                });
            }
            monitor.advance(1);
        }
        let methods = design.shading.iter().zip(cells).map(|(&shading, cells)| {
            let thresholds = Band::LIMITED.map(|band| threshold(band, &cells));
            MethodResult { shading, cells, thresholds }
        });
        let triangles = raster.triangles();
        Ok(MeshDensity { subdivisions, triangles, visible_triangles, methods: methods.collect() })
    }

    /// The narrowest word of `quadratic-fixed` that stays in the `none` band against the same lobe
    /// in floating point, along with every wider word.
    fn narrowest_word(&self, raster: &Raster, n: f64) -> Result<WordLength> {
        let image = |model| -> Result<_> {
            Ok(self.compared(&raster.shade(Shading::Phong, &self.materials(n, Some(model)))?.0))
        };
        let (reference, mut word) =
            (image(Model::built_in("quadratic-exact"))?, WordLength { n, bits: None });
        for bits in QuadraticFixed::BITS.rev() {
            let fixed = image(Model::QuadraticFixed(QuadraticFixed { bits }))?;
            if !Band::None.admits(nmse(&reference, &fixed)) {
                break;
            }
            word.bits = Some(bits);
        }
        Ok(word)
    }

    fn illustrate(&self, raster: &Raster) -> Result<MethodImages> {
        let design = &self.study.design;
        let n = design.n[design.n.len() / 2];
        let materials = self.materials(n, None);
        let image = |&method| Ok(raster.shade(method, &materials)?.0.display());
        Ok(MethodImages { n, images: design.shading.iter().map(image).collect::<Result<_>>()? })
    }

    /// The numbers that the NMSE is taken of.
    fn compared(&self, picture: &Picture) -> Vec<f32> {
        match self.study.design.compare {
            Compare::Linear => picture.pixels.as_flattened().to_vec(),
            Compare::Display => {
                picture.display().pixels.as_flattened().iter().map(|&code| code.into()).collect()
            }
        }
    }
}

fn nmse(reference: &[f32], test: &[f32]) -> f64 {
    let square = |value: f32| f64::from(value).powi(2);
    let error: f64 = reference.iter().zip(test).map(|(a, b)| square(a - b)).sum();
    error / reference.iter().map(|&value| square(value)).sum::<f64>()
}

/// Shading at the vertices gets worse as n grows, so the threshold is the largest n that passes.
fn threshold(band: Band, cells: &[ShadingCell]) -> Threshold {
    let level = |cell: &ShadingCell| {
        let status = if band.admits(cell.nmse) { PassStatus::Passes } else { PassStatus::Fails };
        (Level { value: cell.n, ..AlphaG::of_exponent(cell.n).into() }, status)
    };
    Threshold::new(band, &cells.iter().rev().map(level).collect::<Vec<_>>(), None)
}
