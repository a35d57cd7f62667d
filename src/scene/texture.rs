//! Images that vary a material over a surface.

use std::path::PathBuf;
use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3};
use half::f16;

use super::{ALPHA_G, EXPONENT, Material};
use crate::base::{Monitor, Node, Result, limits::MAGNITUDE};
use crate::brdf::AlphaG;
use crate::geometry::mesh::{Lookup, Map, Slot, Wrap};
use crate::picture::{self, Encoding};

/// In half floats, since a model's textures can be most of a scene's memory.
pub struct Image {
    size: [usize; 2],
    texels: Vec<[f16; 3]>,
    /// The file, if it is on disk.
    source: Option<PathBuf>,
}

impl Image {
    pub fn read(map: &Map, monitor: &dyn Monitor) -> Result<Self> {
        let (file, colour) = (&map.file, map.slot.is_colour());
        let encoding = if colour { Encoding::Colour } else { Encoding::Data };
        let picture = match &map.embedded {
            Some(bytes) => picture::decode_texture(bytes, &file.path, encoding, monitor)?,
            None => picture::read_texture(file, encoding, monitor)?,
        };
        let most = f16::MAX.to_f32();
        let values = picture.pixels.as_flattened().iter();
        let unsound = values.filter(|value| !(0.0..=most).contains(*value)).count();
        if unsound > 0 {
            monitor.warn(&format!(
                "{}: repaired {unsound} values: a texture holds 0 to {most}, and NaN becomes 0",
                file.path.display()
            ));
        }
        let sound = |value: f32| f16::from_f32(if value > 0.0 { value.min(most) } else { 0.0 });
        Ok(Self {
            size: [picture.width, picture.height],
            texels: picture.pixels.iter().map(|texel| texel.map(sound)).collect(),
            source: (map.embedded.is_none() && file.built_in().is_none())
                .then(|| file.path.clone()),
        })
    }
}

#[derive(Clone)]
pub struct Texture {
    pub image: Arc<Image>,
    pub lookup: Lookup,
}

impl Texture {
    /// Finite and not negative.
    pub fn eval(&self, uv: Vec2) -> Vec3 {
        let Lookup { transform, wrap, nearest, channel, base, gain } = self.lookup;
        let Image { size, texels, .. } = &*self.image;
        let place = transform.transform_point2(uv) * Vec2::new(size[0] as f32, size[1] as f32);
        let place = if place.is_finite() { place } else { Vec2::ZERO };
        let texel = |at: Vec2| {
            let [x, y] = [0, 1].map(|axis| wrapped(at[axis] as i64, size[axis] as i64, wrap[axis]));
            Vec3::from(texels[y * size[0] + x].map(f16::to_f32))
        };
        let value = if nearest {
            texel(place.floor())
        } else {
            let corner = (place - 0.5).floor();
            let share = place - 0.5 - corner;
            let row = |start: Vec2| texel(start).lerp(texel(start + Vec2::X), share.x);
            row(corner).lerp(row(corner + Vec2::Y), share.y)
        };
        let value = channel.map_or(value, |channel| Vec3::splat(value[channel]));
        (value * gain + base).clamp(Vec3::ZERO, Vec3::splat(f16::MAX.to_f32()))
    }
}

fn wrapped(index: i64, count: i64, wrap: Wrap) -> usize {
    (match wrap {
        _ if (0..count).contains(&index) => index,
        Wrap::Repeat => index.rem_euclid(count),
        Wrap::Clamp => index.clamp(0, count - 1),
        Wrap::Mirror => {
            let index = index.rem_euclid(2 * count);
            index.min(2 * count - 1 - index)
        }
    }) as usize
}

/// A material's numbers at one point.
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
    pub(super) fn with_metal(self, metallic: f32) -> Self {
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
    pub(super) maps: Vec<(Slot, Texture)>,
    /// The share of metal, where images keep it from being worked into kd and f0 beforehand.
    pub(super) metallic: f32,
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
        let lookup = Lookup { transform, ..Lookup::default() };

        let mut maps = Vec::new();
        for (key, slot) in Self::KEYS.iter().zip([Slot::Kd, Slot::Ks, Slot::F0, Slot::Roughness]) {
            if let Some(file) = table.optional(key, Node::asset)? {
                let image = Image::read(&Map { slot, file, embedded: None, lookup }, monitor)?;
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
        textures.maps.retain(|(slot, _)| !matches!(slot, Slot::Roughness | Slot::Exponent));
        textures
    }

    pub(super) fn sources(&self) -> impl Iterator<Item = PathBuf> {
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
                Slot::Kd => kd *= value,
                Slot::Ks => ks *= value,
                Slot::F0 => f0 *= value,
                Slot::Metallic => metallic *= value.x,
                // A lobe that has an exponent widens as one that has a roughness does.
                Slot::Roughness => {
                    let factor = f64::from(value.x).powi(2);
                    (alpha_g, n) = (alpha_g * factor, (n + 2.0) / factor.powi(2) - 2.0);
                }
                Slot::Exponent => {
                    n *= f64::from(value.x);
                    alpha_g = AlphaG::of_exponent(n).0;
                }
                // A part holds that, since an emitter need have no material.
                Slot::Emission => {}
            }
        }
        let alpha_g = alpha_g.clamp(*ALPHA_G.start(), *ALPHA_G.end()) as f32;
        let n = n.clamp(*EXPONENT.start(), *EXPONENT.end()) as f32;
        TexturedValues { kd, ks, f0, alpha_g, n }.with_metal(metallic.min(1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn looks_up_between_and_beyond_texels() {
        let texels = [0.0, 0.25, 0.5, 1.0].map(|red| [red, 0.75, 0.0].map(f16::from_f32)).to_vec();
        let image = Arc::new(Image { size: [4, 1], texels, source: None });
        let red = |u, lookup| Texture { image: image.clone(), lookup }.eval(Vec2::new(u, 0.3)).x;
        let wrapping = |wrap| Lookup { wrap: [wrap; 2], ..Lookup::default() };
        assert_eq!(red(0.375, Lookup::default()), 0.25);
        assert_eq!(red(0.75, Lookup::default()), 0.75);
        assert_eq!(red(0.0, Lookup::default()), 0.5);
        assert_eq!(red(0.74, Lookup { nearest: true, ..Lookup::default() }), 0.5);
        assert_eq!(red(0.1, Lookup { channel: Some(1), ..Lookup::default() }), 0.75);
        assert_eq!(red(1.375, wrapping(Wrap::Repeat)), 0.25);
        assert_eq!(red(1.375, wrapping(Wrap::Mirror)), 0.5);
        assert_eq!(red(1.375, wrapping(Wrap::Clamp)), 1.0);
        assert_eq!(red(-0.375, wrapping(Wrap::Mirror)), 0.25);
        assert!([f32::NAN, f32::MAX, -1e30].iter().all(|u| red(*u, Lookup::default()) <= 1.0));
    }
}
