//! The textures that vary a material over a surface.

use std::path::PathBuf;

use super::texture::{Texture, TextureSlot, UvSets};
use crate::math::Rgb;
use crate::math::lanes::{Simd, Wide};

#[derive(Clone, Default)]
pub struct Textures {
    pub maps: Vec<(TextureSlot, Texture)>,
}

impl Textures {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.maps.is_empty()
    }

    #[inline(always)]
    pub fn get(&self, slot: TextureSlot) -> Option<&Texture> {
        self.maps.iter().find(|map| map.0 == slot).map(|map| &map.1)
    }

    pub fn has(&self, slot: TextureSlot) -> bool {
        self.get(slot).is_some()
    }

    /// A map's value, or 1 if there is no such map.
    #[inline(always)]
    pub fn lookup<S: Simd>(&self, slot: TextureSlot, uvs: &UvSets<S>) -> Rgb<Wide<S>> {
        match self.get(slot) {
            Some(texture) => texture.eval_lanes(uvs),
            None => Rgb::all(1.0),
        }
    }

    /// Starts to load the texels that shading these points will need.
    #[inline(always)]
    pub fn prefetch<S: Simd>(&self, uvs: &UvSets<S>) {
        for (_, texture) in &self.maps {
            texture.prefetch(uvs);
        }
    }

    /// Whether a map changes a parameter that the models read, and not just their weights.
    pub fn vary_lobes(&self) -> bool {
        use TextureSlot::{Exponent, F0, Roughness};
        self.maps.iter().any(|(slot, _)| matches!(slot, F0 | Roughness | Exponent))
    }

    /// Whether a map uses the second set of texture coordinates.
    pub fn uses_second_set(&self) -> bool {
        self.maps.iter().any(|(_, texture)| texture.lookup.uv_set != 0)
    }

    /// Whether a map tilts a normal.
    pub fn has_relief(&self) -> bool {
        use TextureSlot::{Bump, ClearcoatNormal, Normal};
        self.maps.iter().any(|(slot, _)| matches!(slot, Normal | Bump | ClearcoatNormal))
    }

    /// The set of texture coordinates that the tangents follow.
    pub fn tangent_set(&self) -> usize {
        use TextureSlot::{Anisotropy, Bump, ClearcoatNormal, Normal};
        let directed = [Normal, Bump, ClearcoatNormal, Anisotropy].into_iter();
        directed.filter_map(|slot| self.get(slot)).next().map_or(0, |map| map.lookup.uv_set)
    }

    pub fn has_roughness_map(&self) -> bool {
        self.get(TextureSlot::Roughness).is_some()
    }

    /// These textures, less those that would vary `alpha_g` or `n`.
    pub fn without_roughness(&self) -> Self {
        let mut textures = self.clone();
        textures.remove(&[TextureSlot::Roughness, TextureSlot::Exponent]);
        textures
    }

    pub fn remove(&mut self, slots: &[TextureSlot]) {
        self.maps.retain(|(slot, _)| !slots.contains(slot));
    }

    pub fn sources(&self) -> impl Iterator<Item = PathBuf> {
        self.maps.iter().filter_map(|(_, texture)| texture.source())
    }
}
