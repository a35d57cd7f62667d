//! One scene of a study, and the variants of its material that are compared.

use std::ops::RangeInclusive;

use glam::Vec3;

use super::journal::Journal;
use super::traced_runs::TracedRuns;
use crate::advice::automatic;
use crate::base::{Error, Monitor, Result, text};
use crate::brdf::{AlphaG, Lobe, Model, ParameterKind, ParameterValue, Tunable};
use crate::material::parameters::{F0, KD, KS};
use crate::material::{EXPONENT, LobeFlags, Material};
use crate::render::{REPLICATES, SwappedMaterial};
use crate::scene::description::Setting;
use crate::scene::{Scene, Settings};
use crate::study::plan::conditions::{Against, Condition};
use crate::study::plan::keys::StudyScene;
use crate::study::plan::own_shader::lowest_sound_alpha;
use crate::study::plan::{MAX_SAMPLES, Study, keys};
use crate::study::results::{Level, Protocol};

/// A scene with more triangles than this is loaded again when its turn comes, not held meanwhile.
const TRIANGLES_TO_HOLD: usize = 500_000;

/// See [`Subject::exponent`].
const MAPPED_SCALE: f64 = 1000.0;

/// A loaded scene, with the material that the study swaps.
pub struct Subject<'a> {
    pub study: &'a Study,
    pub source: &'a StudyScene,
    pub scene: Scene,
    /// The settings of the first round, before refinement adds samples.
    pub settings: Settings,
    pub swapped: SwappedMaterial,
    /// The condition's label, for errors. Empty for the scene as its file gives it.
    pub condition: String,
    /// The material keeps its own roughness and maps, and is itself the reference at every level.
    pub as_it_is: bool,
    /// The errors are over the pixels that the material fills, and not over the frame.
    pub own_pixels_only: bool,
    /// A search could tune a flat surface to lie on the edge between two codes, where the least
    /// difference flips every pixel. At a place within ranges that edge is blurred a little.
    pub is_dithered: bool,
    pub traced: TracedRuns,
    pub journal: Journal,
}

impl<'a> Subject<'a> {
    /// Every scene in turn. All are checked first, so that a mistake in the last costs no work.
    pub fn all(
        study: &'a Study,
        monitor: &'a dyn Monitor,
    ) -> Result<impl Iterator<Item = Result<Self>>> {
        let mut held = Vec::new();
        for (position, source) in study.scenes.iter().enumerate().rev() {
            let subject = Self::load(study, source, monitor)?;
            let small = subject.scene.world.triangles.indices.len() <= TRIANGLES_TO_HOLD;
            held.push(if small || position == 0 { Ok(subject) } else { Err(source) });
        }
        Ok(held
            .into_iter()
            .rev()
            .map(|held| held.or_else(|source| Self::load(study, source, monitor))))
    }

    pub fn load(study: &'a Study, source: &'a StudyScene, monitor: &dyn Monitor) -> Result<Self> {
        Self::load_in(study, source, &Condition::default(), monitor)
    }

    pub fn load_in(
        study: &'a Study,
        source: &'a StudyScene,
        condition: &Condition,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let scene = Scene::new(&condition.apply(&source.description)?, automatic::select, monitor)?;
        let wanted = &study.design.material;
        let index = keys::find_material(&scene, wanted).map_err(|advice| {
            let place =
                source.description.materials.origin().unwrap_or(source.description.origin());
            place.error(format!(
                "the study swaps `{wanted}`, but no material has that name; {advice}"
            ))
        })?;

        Self::new(study, source, scene, (index, false), condition.label())
    }

    /// One of a scene's materials as it is, whatever the study's levels and reference.
    pub fn of_own_material(
        study: &'a Study,
        source: &'a StudyScene,
        scene: Scene,
        material: usize,
    ) -> Result<Self> {
        Self::new(study, source, scene, (material, true), String::new())
    }

    fn new(
        study: &'a Study,
        source: &'a StudyScene,
        scene: Scene,
        (material, as_it_is): (usize, bool),
        condition: String,
    ) -> Result<Self> {
        let mut subject = Self {
            study,
            source,
            settings: study.settings(scene.settings),
            scene,
            swapped: SwappedMaterial { material, whole: false, flags: LobeFlags::default() },
            condition,
            as_it_is,
            own_pixels_only: false,
            is_dithered: false,
            traced: TracedRuns::new(),
            journal: Journal::default(),
        };
        subject.prepare()?;
        Ok(subject)
    }

    pub fn swap_own_material(&mut self, material: usize) -> Result<()> {
        self.swapped.material = material;
        self.prepare()
    }

    /// Checks that the scene is whole and that the reference takes every level, and gathers
    /// the variants' lobe flags.
    fn prepare(&mut self) -> Result<()> {
        keys::check_complete(&self.scene).map_err(|cause| self.error(&cause))?;
        let (study, design) = (self.study, &self.study.design);
        let own = &self.scene.materials[self.swapped.material];
        let stochastic = self.scene.materials.iter().any(|material| material.flags().stochastic);
        let mut flags = LobeFlags { stochastic, ..LobeFlags::default() };
        for &value in &design.values {
            let mut reference = self.reference(value);
            set(&mut reference, &design.parameter, value)
                .map_err(|cause| study.parameter_node.error(cause))?;
            let variants =
                study.models.iter().map(|model| self.variant(model, value, None).flags());
            flags = variants.fold(flags | reference.flags(), |all, one| all | one);
        }
        let rough_diffuse = design.sweeps_roughness() && own.diffuse.model.info().takes_roughness;
        let whole = !self.as_it_is && (rough_diffuse || WEIGHTS.contains(&&*design.parameter));
        // A model that looks up the sky does so for the diffuse lobe too.
        let reference = self.reference(design.values[0]).specular.model;
        let looks_up = study.models.iter().chain([&reference]).any(|own| own.looks_up_sky());
        let whole = whole || (looks_up && self.has_sky());
        self.swapped = SwappedMaterial { whole, flags, ..self.swapped };

        // The estimate of the noise needs replicates of equal size.
        let samples =
            self.settings.samples.min(MAX_SAMPLES as u32).next_multiple_of(REPLICATES as u32);
        self.settings.samples =
            if self.scene.is_exact(&self.settings) && !flags.stochastic { 1 } else { samples };
        Ok(())
    }

    pub fn has_sky(&self) -> bool {
        self.scene.environment.radiance != Vec3::ZERO
    }

    pub fn protocol(&self) -> Protocol {
        if self.settings.samples == 1 { Protocol::Published } else { Protocol::Physical }
    }

    /// The most samples that refinement may give a cell.
    pub fn max_samples(&self) -> u32 {
        self.study.max_samples.unwrap_or(16 * self.settings.samples).min(MAX_SAMPLES as u32)
    }

    /// An error in this scene, under this condition.
    pub fn error(&self, cause: &str) -> Error {
        match self.condition.is_empty() {
            true => self.source.description.origin().error(cause),
            false => {
                self.source.description.origin().error(format!("with {}: {cause}", self.condition))
            }
        }
    }

    /// About how much memory the scene takes. An image grows some twentyfold when it is decoded.
    pub fn rough_bytes(&self) -> u64 {
        let images = self.scene.sources.iter().filter(|path| {
            !crate::import::is_mesh_file(path) || path.extension().is_some_and(|e| e == "glb")
        });
        let files: u64 = images.filter_map(|path| Some(path.metadata().ok()?.len())).sum();
        150 * self.scene.world.triangles.indices.len() as u64 + 20 * files
    }

    /// The material that is swapped, as the scene gives it.
    pub fn own(&self) -> &Material {
        &self.scene.materials[self.swapped.material]
    }

    /// The level with this value of the swept parameter.
    pub fn level(&self, value: f64) -> Level {
        let sweeps_roughness = self.study.design.sweeps_roughness();
        Level { value, ..if sweeps_roughness { AlphaG(value) } else { self.own().alpha_g }.into() }
    }

    /// Whether the reference takes this value, as one that counts something may not.
    pub fn accepts(&self, value: f64) -> bool {
        set(&mut self.reference(value), &self.study.design.parameter, value).is_ok()
    }

    /// Whether this model gives another image at each level.
    pub fn varies_with_level(&self, model: &Model) -> bool {
        let design = &self.study.design;
        let has_it =
            || self.tuned(model).parameters().iter().any(|own| own.name == design.parameter);
        self.swapped.whole
            || if design.sweeps_roughness() { model.info().takes_roughness } else { has_it() }
    }

    fn tuned(&self, model: &Model) -> Model {
        self.own().specular.model.succeeded_by(model)
    }

    /// The material's n for one that a search tries, which is at least 1. A roughness map that stays
    /// scales n + 2, and the best (n + 2) · alpha⁴ is often well below 1, so there the search is over
    /// a thousand times that.
    pub fn exponent(&self, searched: f64) -> f64 {
        match self.as_it_is && self.own().textures.has_roughness_map() {
            true => {
                let n = searched / MAPPED_SCALE / self.own().alpha_g.0.powi(2) - 2.0;
                text::rounded(n, 9).min(*EXPONENT.end())
            }
            false => searched,
        }
    }

    /// The searched exponent whose lobe has the peak of the material's own roughness.
    pub fn own_peak_exponent(&self) -> f64 {
        match self.own().textures.has_roughness_map() {
            true => 2.0 * MAPPED_SCALE,
            false => self.own().alpha_g.natural_exponent(),
        }
    }

    /// The material with this specular model, at this value of the parameter, with this exponent.
    pub fn variant(&self, model: &Model, value: f64, n: Option<f64>) -> Material {
        let design = &self.study.design;
        let mut material = self.own().clone();
        material.specular.model = self.tuned(model);
        if !self.as_it_is {
            material.textures = material.textures.without_roughness();
            // A candidate may lack the parameter. `prepare` has checked that the reference has it.
            let _ = set(&mut material, &design.parameter, value);
        }
        material.n = n.map_or(material.n, |n| self.exponent(n));
        material
    }

    pub fn reference(&self, value: f64) -> Material {
        match self.as_it_is {
            true => self.own().clone(),
            false => self.variant(&self.study.reference, value, None),
        }
    }

    /// The reference, or the model that the study replaces where that one has a sound picture.
    pub fn compared_with(&self, (value, against): (f64, Against)) -> Material {
        if against == Against::Unshadowed {
            return Material { is_unshadowed: true, ..self.reference(value) };
        }
        let replaces =
            self.study.design.replaces.as_deref().filter(|_| against == Against::Replaced);
        let replaced = self.study.models.iter().find(|model| Some(model.name()) == replaces);
        match replaced.filter(|model| self.level(value).alpha.0 >= lowest_sound_alpha(model)) {
            Some(model) => self.variant(model, value, None),
            None => self.reference(value),
        }
    }

    /// The scene's materials, with this one swapped in.
    pub fn materials(&self, swapped: Material) -> Vec<Material> {
        let mut materials = self.scene.materials.clone();
        materials[self.swapped.material] = swapped;
        materials
    }
}

/// The parameters that change more of a material than its specular model.
const WEIGHTS: [&str; 3] = [KD.key, KS.key, F0.key];

/// Sets a swept parameter. The error is for the user.
fn set(material: &mut Material, name: &str, value: f64) -> std::result::Result<(), String> {
    let within = |range: RangeInclusive<f64>| match range.contains(&value) {
        true => Ok(Vec3::splat(value as f32)),
        false => Err(format!("`{name}` must be {}", ParameterKind::Number(range))),
    };
    match name {
        // A reference that takes an exponent follows the roughness.
        "alpha_g" => {
            (material.alpha_g, material.n) =
                (AlphaG(value), AlphaG(value).natural_exponent().max(1.0))
        }
        "n" => material.n = within(EXPONENT).map(|_| value)?,
        "f0" => material.f0 = within(F0.range)?,
        "kd" => material.diffuse.weight = within(KD.range)?,
        "ks" => material.specular.weight = within(KS.range)?,
        _ => material.specular.model.set(name, &ParameterValue::Number(value))?,
    }
    Ok(())
}
