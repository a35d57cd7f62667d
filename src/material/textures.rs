//! The textures that vary a material over a surface.

use std::path::PathBuf;

use glam::Affine2;

use super::texture::{
    ALPHA_CHANNEL, ImageCache, Texture, TextureLookup, TextureSlot, TextureSource, UvSets,
};
use crate::base::{Monitor, Node, Result, limits::MAGNITUDE};
use crate::math::Rgb;
use crate::math::lanes::{Simd, Wide};

/// The key of each map in a material's table.
pub const MAPS: [(&str, TextureSlot); 17] = [
    ("kd_map", TextureSlot::Kd),
    ("ks_map", TextureSlot::Ks),
    ("f0_map", TextureSlot::F0),
    ("roughness_map", TextureSlot::Roughness),
    ("normal_map", TextureSlot::Normal),
    ("bump_map", TextureSlot::Bump),
    ("opacity_map", TextureSlot::Opacity),
    ("metallic_map", TextureSlot::Metallic),
    ("transmission_map", TextureSlot::Transmission),
    ("iridescence_map", TextureSlot::Iridescence),
    ("iridescence_thickness_map", TextureSlot::IridescenceThickness),
    ("clearcoat_map", TextureSlot::Clearcoat),
    ("clearcoat_roughness_map", TextureSlot::ClearcoatRoughness),
    ("clearcoat_normal_map", TextureSlot::ClearcoatNormal),
    ("sheen_map", TextureSlot::SheenColour),
    ("sheen_roughness_map", TextureSlot::SheenRoughness),
    ("anisotropy_map", TextureSlot::Anisotropy),
];

/// The keys that place a map. A material has them for all its maps, and a map's table for itself.
pub const PLACEMENT_KEYS: [&str; 2] = ["uv_scale", "uv_set"];

#[derive(Clone, Default)]
pub struct Textures {
    pub maps: Vec<(TextureSlot, Texture)>,
}

impl Textures {
    pub fn parse(table: &Node, images: &mut ImageCache, monitor: &dyn Monitor) -> Result<Self> {
        let shared = place(table, TextureLookup::default())?;
        let mut maps = Vec::new();
        for (key, slot) in MAPS {
            if let Some(node) = table.get(key) {
                maps.push((slot, images.read(&source(node, slot, shared)?, monitor)?));
            }
        }
        Ok(Self { maps })
    }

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
        self.maps.iter().filter_map(|(_, texture)| texture.image.source.clone())
    }
}

/// A map is a file's name, or a table that also says how to read the file.
fn source(node: &Node, slot: TextureSlot, mut lookup: TextureLookup) -> Result<TextureSource> {
    if node.entries().is_err() {
        return Ok(TextureSource::new(slot, node.asset()?, lookup));
    }
    node.allow(&[&["file", "channel"][..], &PLACEMENT_KEYS].concat())?;
    let channels = [("r", 0), ("g", 1), ("b", 2), ("a", ALPHA_CHANNEL)];
    lookup.channel = node.optional("channel", |channel| channel.choice(&channels))?;
    let lookup = place(node, lookup)?;
    Ok(TextureSource::new(slot, node.need("file")?.asset()?, lookup))
}

/// `lookup`, with what this table says in its [`PLACEMENT_KEYS`].
fn place(table: &Node, mut lookup: TextureLookup) -> Result<TextureLookup> {
    let range = -MAGNITUDE..=MAGNITUDE;
    let scale = table.optional("uv_scale", |node| match node.is_list() {
        true => node.numbers(range),
        false => node.number(range).map(|scale| [scale; 2]),
    })?;
    if let Some(scale) = scale {
        lookup.transform = Affine2::from_scale(scale.map(|s| s as f32).into());
    }
    if let Some(set) = table.optional("uv_set", |node| node.whole(0..=1))? {
        lookup.uv_set = set as usize;
    }
    Ok(lookup)
}
