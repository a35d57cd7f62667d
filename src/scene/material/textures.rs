//! The textures that vary a material over a surface.

use std::path::PathBuf;
use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3};

use super::{ALPHA_G, EXPONENT, Material};
use crate::base::{Monitor, Node, Result, limits::MAGNITUDE};
use crate::brdf::AlphaG;
use crate::texture::{Texture, TextureImage, TextureLookup, TextureSlot, TextureSource};

/// A material's parameters at one texture coordinate.
#[derive(Clone, Copy)]
pub struct TexturedValues {
    pub kd: Vec3,
    pub ks: Vec3,
    pub f0: Vec3,
    pub alpha_g: f32,
    pub n: f32,
}

impl TexturedValues {
    /// Blends toward a metal whose colour is `kd`.
    pub(in crate::scene) fn with_metal(self, metallic: f32) -> Self {
        Self {
            kd: self.kd * (1.0 - metallic),
            ks: self.ks.lerp(Vec3::ONE, metallic),
            f0: self.f0.lerp(self.kd, metallic).min(Vec3::ONE),
            ..self
        }
    }
}

#[derive(Clone, Default)]
pub struct Textures {
    pub(in crate::scene) maps: Vec<(TextureSlot, Texture)>,
    /// The metallic factor of a textured material. Without textures it is folded into kd, ks and
    /// f0 at import, and is zero here.
    pub(in crate::scene) metallic: f32,
}

impl Textures {
    /// The keys of a material's table that concern textures.
    pub const KEYS: &[&str] = &["kd_map", "ks_map", "f0_map", "roughness_map", "uv_scale"];

    pub fn parse(table: &Node, monitor: &dyn Monitor) -> Result<Self> {
        let range = -MAGNITUDE..=MAGNITUDE;
        let scale = table.optional("uv_scale", |node| match node.is_list() {
            true => node.numbers(range),
            false => node.number(range).map(|scale| [scale; 2]),
        })?;
        let transform = Affine2::from_scale(scale.unwrap_or([1.0; 2]).map(|s| s as f32).into());
        let lookup = TextureLookup { transform, ..TextureLookup::default() };

        let mut maps = Vec::new();
        for (key, slot) in Self::KEYS.iter().zip([
            TextureSlot::Kd,
            TextureSlot::Ks,
            TextureSlot::F0,
            TextureSlot::Roughness,
        ]) {
            if let Some(file) = table.optional(key, Node::asset)? {
                let image = TextureImage::read(
                    &TextureSource { slot, file, embedded: None, lookup },
                    monitor,
                )?;
                maps.push((slot, Texture { image: Arc::new(image), lookup }));
            }
        }
        Ok(Self { maps, metallic: 0.0 })
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.maps.is_empty()
    }

    /// These textures, less those that would vary `alpha_g` or `n`.
    pub fn without_roughness(&self) -> Self {
        let mut textures = self.clone();
        textures
            .maps
            .retain(|(slot, _)| !matches!(slot, TextureSlot::Roughness | TextureSlot::Exponent));
        textures
    }

    pub(in crate::scene) fn sources(&self) -> impl Iterator<Item = PathBuf> {
        self.maps.iter().filter_map(|(_, texture)| texture.image.source.clone())
    }
}

impl Material {
    #[inline(never)]
    pub fn textured_at(&self, uv: Vec2) -> TexturedValues {
        let (mut kd, mut ks, mut f0) = (self.diffuse.weight, self.specular.weight, self.f0);
        let (mut alpha_g, mut n, mut metallic) = (self.alpha_g.0, self.n, self.textures.metallic);
        for (slot, texture) in &self.textures.maps {
            let value = texture.eval(uv);
            match slot {
                TextureSlot::Kd => kd *= value,
                TextureSlot::Ks => ks *= value,
                TextureSlot::F0 => f0 *= value,
                TextureSlot::Metallic => metallic *= value.x,
                // A lobe that has an exponent widens as one that has a roughness does.
                TextureSlot::Roughness => {
                    let factor = f64::from(value.x).powi(2);
                    (alpha_g, n) = (alpha_g * factor, (n + 2.0) / factor.powi(2) - 2.0);
                }
                TextureSlot::Exponent => {
                    n *= f64::from(value.x);
                    alpha_g = AlphaG::of_exponent(n).0;
                }
                // The emission texture belongs to the `Part`, since an emitter need have no material.
                TextureSlot::Emission => {}
            }
        }
        let alpha_g = alpha_g.clamp(*ALPHA_G.start(), *ALPHA_G.end()) as f32;
        let n = n.clamp(*EXPONENT.start(), *EXPONENT.end()) as f32;
        TexturedValues { kd, ks, f0, alpha_g, n }.with_metal(metallic.min(1.0))
    }
}
