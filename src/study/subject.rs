//! One scene of a study, and the versions of its material that are compared.

use std::ops::RangeInclusive;

use glam::Vec3;

use super::plan::{Entry, MOST_SAMPLES};
use super::{Level, Protocol, Study};
use crate::base::{Monitor, Result, text};
use crate::brdf::{AlphaG, Lobe, Model, Tunable};
use crate::brdf::{ParameterKind, ParameterValue};
use crate::render::{REPLICATES, SwappedMaterial};
use crate::scene::{EXPONENT, LobeFlags, Material, Scene, Settings};

/// A scene with more triangles than this is loaded again when its turn comes, not held meanwhile.
const TRIANGLES_TO_HOLD: usize = 500_000;

pub struct Subject<'a> {
    pub study: &'a Study,
    pub entry: &'a Entry,
    pub scene: Scene,
    /// For the first round.
    pub settings: Settings,
    pub swapped: SwappedMaterial,
}

impl<'a> Subject<'a> {
    /// Every scene in turn. All are checked first, so that a mistake in the last costs no work.
    pub fn all(
        study: &'a Study,
        monitor: &'a dyn Monitor,
    ) -> Result<impl Iterator<Item = Result<Self>>> {
        let mut held = Vec::new();
        for (position, entry) in study.scenes.iter().enumerate().rev() {
            let subject = Self::load(study, entry, monitor)?;
            let small = subject.scene.world.triangles.corners.len() <= TRIANGLES_TO_HOLD;
            held.push(if small || position == 0 { Ok(subject) } else { Err(entry) });
        }
        Ok(held
            .into_iter()
            .rev()
            .map(|held| held.or_else(|entry| Self::load(study, entry, monitor))))
    }

    fn load(study: &'a Study, entry: &'a Entry, monitor: &dyn Monitor) -> Result<Self> {
        let scene = Scene::from_node(&entry.root, monitor)?;
        let wanted = &study.design.material;
        let Some(index) = scene.materials.iter().position(|material| material.name == *wanted)
        else {
            let advice = text::suggest(wanted, scene.materials.iter().map(|m| m.name.as_str()));
            let place = entry.root.get("materials").unwrap_or(&entry.root);
            return Err(place.error(format!(
                "the study swaps `{wanted}`, but no material has that name; {advice}"
            )));
        };

        let swapped =
            SwappedMaterial { material: index, whole: false, needs: LobeFlags::default() };
        let mut subject =
            Self { study, entry, settings: study.settings(scene.settings), scene, swapped };
        subject.prepare()?;
        Ok(subject)
    }

    /// Checks that the reference takes every level, and works out what the versions need.
    fn prepare(&mut self) -> Result<()> {
        let (study, design) = (self.study, &self.study.design);
        let own = &self.scene.materials[self.swapped.material];
        let mut needs =
            self.scene.materials.iter().fold(LobeFlags::default(), |needs, material| {
                needs
                    | LobeFlags { stochastic: material.flags().stochastic, ..LobeFlags::default() }
            });
        for (level, &value) in design.values.iter().enumerate() {
            let mut reference = self.version(&study.reference, level, None);
            set(&mut reference, &design.parameter, value)
                .map_err(|cause| study.place.error(cause))?;
            let versions =
                study.models.iter().map(|model| self.version(model, level, None).flags());
            needs = versions.fold(needs | reference.flags(), |all, one| all | one);
        }
        let rough_diffuse = design.sweeps_roughness() && own.diffuse.model.info().takes_roughness;
        let whole = rough_diffuse || WEIGHTS.contains(&&*design.parameter);
        self.swapped = SwappedMaterial { whole, needs, ..self.swapped };

        // The estimate of the noise needs replicates of equal size.
        let samples =
            self.settings.samples.min(MOST_SAMPLES as u32).next_multiple_of(REPLICATES as u32);
        self.settings.samples =
            if self.scene.is_exact(&self.settings) && !needs.stochastic { 1 } else { samples };
        Ok(())
    }

    pub fn protocol(&self) -> Protocol {
        if self.settings.samples == 1 { Protocol::Published } else { Protocol::Physical }
    }

    pub fn level(&self, level: usize) -> Level {
        let (design, own) = (&self.study.design, &self.scene.materials[self.swapped.material]);
        Level {
            value: design.values[level],
            ..design.alpha_g.get(level).copied().unwrap_or(own.alpha_g).into()
        }
    }

    /// Whether this model gives another image at each level.
    pub fn varies_with_level(&self, model: &Model) -> bool {
        let design = &self.study.design;
        let has_it =
            || self.tuned(model).parameters().iter().any(|own| own.name == design.parameter);
        self.swapped.whole
            || if design.sweeps_roughness() { model.info().takes_roughness } else { has_it() }
    }

    /// The model, with those parameters of the material's own model that it shares by name.
    fn tuned(&self, model: &Model) -> Model {
        let mut tuned = model.clone();
        for parameter in self.scene.materials[self.swapped.material].specular.model.parameters() {
            // A parameter that it lacks does not concern it.
            let _ = tuned.set(&parameter.name, &parameter.value);
        }
        tuned
    }

    /// The material with this specular model, at this level, with this exponent.
    pub fn version(&self, model: &Model, level: usize, n: Option<f64>) -> Material {
        let design = &self.study.design;
        let mut material = self.scene.materials[self.swapped.material].clone();
        material.specular.model = self.tuned(model);
        material.textures = material.textures.without_roughness();
        // A candidate may lack the parameter. `prepare` has seen that the reference does not.
        let _ = set(&mut material, &design.parameter, design.values[level]);
        material.n = n.unwrap_or(material.n);
        material
    }

    pub fn reference(&self, level: usize) -> Material {
        self.version(&self.study.reference, level, None)
    }

    /// The scene's materials, with this one swapped in.
    pub fn materials(&self, swapped: Material) -> Vec<Material> {
        let mut materials = self.scene.materials.clone();
        materials[self.swapped.material] = swapped;
        materials
    }
}

/// The parameters that change more of a material than its specular model.
const WEIGHTS: [&str; 3] = ["kd", "ks", "f0"];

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
        "f0" => material.f0 = within(0.0..=1.0)?,
        "kd" => material.diffuse.weight = within(0.0..=1000.0)?,
        "ks" => material.specular.weight = within(0.0..=1000.0)?,
        _ => material.specular.model.set(name, &ParameterValue::Number(value))?,
    }
    Ok(())
}
