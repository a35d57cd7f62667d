//! The shading study: each method against `phong`, over n and the density of the mesh.
//! `docs/shading.md` describes it.

mod plan;
mod results;
mod timing;

pub use plan::ShadingStudy;
pub use results::{Cell, Density, Findings, MethodResult, SceneResult};

use super::plan::Entry;
use super::threshold::Standing;
use super::{Compare, Level, Threshold};
use crate::base::{Monitor, Result, text};
use crate::brdf::QuadraticFixed;
use crate::brdf::{AlphaG, Model};
use crate::compare::Band;
use crate::picture::Picture;
use crate::raster::{self, Raster};
use crate::scene::{Material, Scene, Settings, Shading, Tessellation};
use results::{Illustration, Word};

/// A scene, and the index of the material whose n is swept.
struct Subject<'a> {
    study: &'a ShadingStudy,
    entry: &'a Entry,
    scene: Scene,
    material: usize,
}

impl ShadingStudy {
    pub fn run(&self, monitor: &dyn Monitor) -> Result<Findings> {
        // All are checked first, so that a mistake in the last costs no work.
        let subjects = self.scenes.iter().map(|entry| Subject::load(self, entry, monitor));
        let subjects = subjects.collect::<Result<Vec<_>>>()?;
        let scenes = subjects.iter().map(|subject| subject.measure(monitor));
        Ok(Findings::new(self.design.clone(), scenes.collect::<Result<_>>()?, timing::fills()))
    }
}

impl<'a> Subject<'a> {
    fn load(study: &'a ShadingStudy, entry: &'a Entry, monitor: &dyn Monitor) -> Result<Self> {
        let (scene, wanted) = (Scene::from_node(&entry.root, monitor)?, &study.design.material);
        let names = scene.materials.iter().map(|material| material.name.as_str());
        let material = names.clone().position(|name| name == wanted).ok_or_else(|| {
            let advice = text::suggest(wanted, names);
            entry.root.error(format!(
                "the study sets the n of `{wanted}`, which is no material; {advice}"
            ))
        })?;
        if let Some(warning) = raster::lost_light(&scene) {
            monitor.warn(&entry.root.error(warning).to_string());
        }
        let subject = Self { study, entry, scene, material };
        for &subdivisions in &study.design.subdivisions {
            let checked = Raster::check(&subject.scene, subject.settings(subdivisions));
            checked.map_err(|cause| entry.root.error(cause))?;
        }
        Ok(subject)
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

    /// A model that takes a roughness gets the one that goes with n.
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

    fn measure(&self, monitor: &dyn Monitor) -> Result<SceneResult> {
        let design = &self.study.design;
        monitor.begin(&self.entry.name, ((design.subdivisions.len() + 1) * design.n.len()) as u64);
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
        let name = self.entry.name.clone();
        Ok(SceneResult { name, model, size: [width, height], densities, words, illustration })
    }

    fn density(
        &self,
        raster: &Raster,
        subdivisions: u32,
        monitor: &dyn Monitor,
    ) -> Result<Density> {
        let (design, mut visible_triangles) = (&self.study.design, 0);
        let mut cells = vec![Vec::new(); design.shading.len()];
        for &n in &design.n {
            let materials = self.materials(n, None);
            let reference = self.compared(&raster.shade(Shading::Phong, &materials)?.0);
            if reference.iter().all(|&value| value == 0.0) {
                let cause =
                    format!("the image is black at n = {}, so it has no NMSE", text::number(n));
                return Err(self.entry.root.error(cause));
            }
            for (&method, cells) in design.shading.iter().zip(&mut cells) {
                let (picture, tally) = raster.shade(method, &materials)?;
                let nmse = nmse(&reference, &self.compared(&picture));
                let seconds = raster.time(method, &materials, |pass| timing::fastest(3, pass));
                let share = |count: usize| count as f64 / tally.visible.max(1) as f64;
                visible_triangles = tally.visible;
                cells.push(Cell {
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
        Ok(Density { subdivisions, triangles, visible_triangles, methods: methods.collect() })
    }

    /// The narrowest word of `quadratic-fixed` that stays in the `none` band against the same lobe
    /// in floating point, along with every wider word.
    fn narrowest_word(&self, raster: &Raster, n: f64) -> Result<Word> {
        let image = |model| -> Result<_> {
            Ok(self.compared(&raster.shade(Shading::Phong, &self.materials(n, Some(model)))?.0))
        };
        let (reference, mut word) =
            (image(Model::built_in("quadratic-exact"))?, Word { n, bits: None });
        for bits in QuadraticFixed::BITS.rev() {
            let fixed = image(Model::QuadraticFixed(QuadraticFixed { bits }))?;
            if !Band::None.admits(nmse(&reference, &fixed)) {
                break;
            }
            word.bits = Some(bits);
        }
        Ok(word)
    }

    fn illustrate(&self, raster: &Raster) -> Result<Illustration> {
        let design = &self.study.design;
        let n = design.n[design.n.len() / 2];
        let materials = self.materials(n, None);
        let image = |&method| Ok(raster.shade(method, &materials)?.0.display());
        Ok(Illustration { n, images: design.shading.iter().map(image).collect::<Result<_>>()? })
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

/// Here it is a larger n that is harder, so a level's value is its n.
fn threshold(band: Band, cells: &[Cell]) -> Threshold {
    let level = |cell: &Cell| {
        let standing = if band.admits(cell.nmse) { Standing::Passes } else { Standing::Fails };
        (Level { value: cell.n, ..AlphaG::of_exponent(cell.n).into() }, standing)
    };
    Threshold::new(band, &cells.iter().rev().map(level).collect::<Vec<_>>(), None)
}
