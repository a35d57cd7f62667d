//! The keys of a material that give its [`Layers`] and its [`Opacity`].

use std::ops::RangeInclusive;

use glam::Vec3;

use super::pbr::{Layers, Opacity};
use super::values;
use crate::base::{Node, Result, limits::MAGNITUDE};
use crate::brdf::{Lobe, Model};

/// The name under which `specular` asks for glass.
pub const DIELECTRIC: &str = "dielectric";

pub const KEYS: &[&str] = &[
    "metallic",
    "fresnel_mix",
    "transmission",
    "ior",
    "thin",
    "absorption",
    "iridescence",
    "iridescence_ior",
    "iridescence_thickness",
    "clearcoat",
    "clearcoat_roughness",
    "sheen",
    "sheen_roughness",
    "anisotropy",
    "anisotropy_rotation",
    "normal_scale",
    "clearcoat_normal_scale",
    "bump_scale",
    "opacity",
    "opacity_cutoff",
    "vertex_colors",
];

/// Keys that would do nothing without another, or without its map.
const DEPENDENTS: [(&str, &[&str]); 7] = [
    ("iridescence", &["iridescence_ior", "iridescence_thickness", "iridescence_thickness_map"]),
    ("clearcoat", &["clearcoat_roughness", "clearcoat_roughness_map", "clearcoat_normal_map"]),
    ("sheen", &["sheen_roughness", "sheen_roughness_map"]),
    ("anisotropy", &["anisotropy_rotation"]),
    ("normal_map", &["normal_scale"]),
    ("clearcoat_normal_map", &["clearcoat_normal_scale"]),
    ("bump_map", &["bump_scale"]),
];

/// A material's table, less the keys that its models have taken as parameters of their own.
pub struct LayerKeys<'a> {
    pub table: &'a Node,
    pub taken: &'a [&'a str],
}

impl LayerKeys<'_> {
    pub fn layers(&self, specular: &Model) -> Result<Layers> {
        // A file's own formula may have the name.
        let name = self.table.optional("specular", Node::text)?.unwrap_or_default();
        let dielectric = name.eq_ignore_ascii_case(DIELECTRIC) && specular.is_none();
        self.check(dielectric, specular)?;
        let (defaults, any) = (Layers::default(), -MAGNITUDE..=MAGNITUDE);
        let colour = |key, most| self.get(key).map(|node| values::colour(node, most)).transpose();
        let degrees = self.number("anisotropy_rotation", -360.0..=360.0, 0.0)?;
        Ok(Layers {
            metallic: self.fraction("metallic", 0.0)?,
            fresnel_mix: self.flag("fresnel_mix")?,
            dielectric,
            transmission: self.fraction("transmission", 0.0)?,
            ior: self.number("ior", 0.1..=10.0, defaults.ior)?,
            thin: self.flag("thin")?,
            absorption: colour("absorption", MAGNITUDE)?.unwrap_or_default(),
            iridescence: self.fraction("iridescence", 0.0)?,
            iridescence_ior: self.number(
                "iridescence_ior",
                1.0..=10.0,
                defaults.iridescence_ior,
            )?,
            iridescence_thickness: self.number(
                "iridescence_thickness",
                0.0..=1e6,
                defaults.iridescence_thickness,
            )?,
            clearcoat: self.fraction("clearcoat", 0.0)?,
            clearcoat_roughness: self.fraction("clearcoat_roughness", 0.0)?,
            sheen: colour("sheen", 1.0)?
                .unwrap_or(Vec3::splat(self.mapped("sheen").is_some().into())),
            sheen_roughness: self.fraction("sheen_roughness", 0.5)?,
            anisotropy: self.fraction("anisotropy", 0.0)?,
            anisotropy_rotation: degrees.to_radians(),
            normal_scale: self.number("normal_scale", -100.0..=100.0, 1.0)?,
            clearcoat_normal_scale: self.number("clearcoat_normal_scale", -100.0..=100.0, 1.0)?,
            bump_scale: self.number("bump_scale", any, defaults.bump_scale)?,
        })
    }

    pub fn opacity(&self) -> Result<Option<Opacity>> {
        let cutoff = self.table.optional("opacity_cutoff", |node| node.number(0.0..=1.0))?;
        let opacity =
            Opacity { factor: self.fraction("opacity", 1.0)?, cutoff: cutoff.map(|c| c as f32) };
        Ok((self.given("opacity").is_some() || cutoff.is_some()).then_some(opacity))
    }

    /// Whether the table describes a dielectric surface, whose f0 then follows from its `ior`.
    pub fn implies_f0(&self, layers: &Layers) -> bool {
        layers.dielectric
            || ["metallic", "transmission", "fresnel_mix", "iridescence"]
                .iter()
                .any(|key| self.given(key).is_some())
    }

    pub fn flag(&self, key: &str) -> Result<bool> {
        Ok(self.get(key).map(Node::flag).transpose()?.unwrap_or(false))
    }

    /// Refuses the keys that would have no effect.
    fn check(&self, dielectric: bool, specular: &Model) -> Result<()> {
        let refuse = |keys: &[&str], cause: &str| match keys.iter().find_map(|key| self.given(key))
        {
            Some(node) => Err(node.error(format!("`{}` {cause}", node.key()))),
            None => Ok(()),
        };
        for key in self.taken.iter().filter(|key| KEYS.contains(key)) {
            if let Some(map) = self.mapped(key) {
                return Err(map.error(format!("this model's own `{key}` cannot have a map")));
            }
        }
        for (needed, keys) in DEPENDENTS {
            if self.taken.contains(&needed) {
                refuse(keys, &format!("does not go with this model's own `{needed}`"))?;
            } else if self.given(needed).is_none() {
                refuse(keys, &format!("needs `{needed}`"))?;
            }
        }
        if dielectric {
            let cause =
                format!("does not go with `{DIELECTRIC}`, which reflects as its `ior` says");
            refuse(&["f0", "metallic", "transmission", "iridescence"], &cause)?;
        } else if self.given("transmission").is_none() {
            let cause = format!("needs `specular = \"{DIELECTRIC}\"` or `transmission`");
            refuse(&["ior", "thin", "absorption"], &cause)?;
        }
        if dielectric && self.table.get("alpha").or(self.table.get("alpha_g")).is_none() {
            refuse(&["roughness_map"], "needs a roughness to multiply: `alpha_g` or `alpha`")?;
        }
        if specular.is_none() && !dielectric {
            refuse(&["metallic", "fresnel_mix", "iridescence"], "needs a `specular` model")?;
        }
        if specular.sampler_group() != Model::GGX.sampler_group() {
            refuse(&["anisotropy"], "needs `specular = \"ggx\"` or `\"ggx-fast\"`")?;
        }
        Ok(())
    }

    fn get(&self, key: &str) -> Option<&Node> {
        self.table.get(key).filter(|_| !self.taken.contains(&key))
    }

    fn mapped(&self, key: &str) -> Option<&Node> {
        self.table.get(&format!("{key}_map"))
    }

    fn given(&self, key: &str) -> Option<&Node> {
        self.get(key).or(self.mapped(key))
    }

    fn number(&self, key: &str, range: RangeInclusive<f64>, default: f32) -> Result<f32> {
        self.get(key).map_or(Ok(default), |node| Ok(node.number(range)? as f32))
    }

    /// A map multiplies the value, which is therefore 1 if only the map is given.
    fn fraction(&self, key: &str, default: f32) -> Result<f32> {
        self.number(key, 0.0..=1.0, if self.mapped(key).is_some() { 1.0 } else { default })
    }
}
