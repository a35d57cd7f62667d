//! What an MTL material's statements mean. `docs/meshes.md` has the table.

use std::path::PathBuf;

use glam::{DVec3, Vec3};

use super::dialect::MtlDialect;
use super::map::MtlMap;
use super::normalise::MtlRemarks;
use crate::base::Result;
use crate::brdf::{Alpha, AlphaG};
use crate::geometry::Sides;
use crate::import::context::ImportContext;
use crate::import::material::{ImportedMaterial, MAX_IOR, f0_of_ior};
use crate::import::tokenizer::{Tokenizer, quoted};
use crate::material::Opacity;
use crate::material::texture::{TextureSlot, TextureSource};

/// The f0 of `Ks 1`. Exporters write Ks 0.5 for an ordinary highlight, which this makes 0.04.
const F0_OF_WHITE: f32 = 0.08;
/// MTL gives a bump map's heights no unit. White is taken as this share of the model's size.
const BUMP_HEIGHT: f32 = 0.005;

pub struct MtlMaterial {
    pub statements: tobj::Material,
    pub remarks: MtlRemarks,
    pub dialect: MtlDialect,
    pub library: PathBuf,
}

impl MtlMaterial {
    fn colour(&self, keyword: &str) -> Option<Vec3> {
        let known = &self.statements;
        let values = match keyword {
            "Ka" => known.ambient,
            "Kd" => known.diffuse,
            "Ks" => known.specular,
            "Ke" => known.emissive,
            "Ns" => known.shininess.map(|value| [value; 3]),
            "Ni" => known.optical_density.map(|value| [value; 3]),
            "d" => known.dissolve.map(|value| [value; 3]),
            _ => Tokenizer(known.unknown_param.get(keyword)?.as_bytes())
                .triple()
                .ok()
                .map(Into::into),
        };
        values.map(|values| DVec3::from(values).as_vec3())
    }

    fn number(&self, keyword: &str) -> Option<f32> {
        self.colour(keyword).map(|colour| colour.x)
    }

    fn map(&self, keyword: &str) -> Option<MtlMap> {
        let known = &self.statements;
        let text = match keyword {
            "map_Kd" => known.diffuse_texture.as_ref(),
            "map_Ks" => known.specular_texture.as_ref(),
            "map_Ns" => known.shininess_texture.as_ref(),
            "map_d" => known.dissolve_texture.as_ref(),
            "bump" => known.normal_texture.as_ref(),
            _ => known.unknown_param.get(keyword),
        };
        MtlMap::parse(Tokenizer(text?.as_bytes())).ok()
    }

    /// A map multiplies its value, but exporters leave that at zero or out when there is a map. In
    /// Blender a map replaces its value, though `Ke` still holds the emission's strength.
    fn factor(&self, keyword: &str) -> Option<Vec3> {
        let value = self.colour(keyword);
        let is_replaced = self.dialect != MtlDialect::Wavefront && keyword != "Ke";
        let is_void = is_replaced || value.is_none_or(|value| value == Vec3::ZERO);
        if is_void && self.map(&format!("map_{keyword}")).is_some() {
            Some(Vec3::ONE)
        } else {
            value
        }
    }

    fn illumination(&self) -> u8 {
        self.statements.illumination_model.unwrap_or(2)
    }

    pub fn material(&self, name: &str, context: &mut ImportContext) -> Result<ImportedMaterial> {
        self.remarks.error.clone().map_or(Ok(()), Err)?;
        self.remarks.flaws.iter().for_each(|flaw| context.log.flaw("MTL value", flaw));
        self.remarks.missing.iter().for_each(|part| context.log.missing(part));
        self.remarks.unsupported.iter().for_each(|what| context.note_unsupported(what));
        let mut material =
            ImportedMaterial { name: name.to_owned(), ..ImportedMaterial::default() };
        material.base_colour = self.factor("Kd").unwrap_or(material.base_colour);
        if material.base_colour.max_element() > 1.0 {
            let cause = format!("`Kd` of {} is above 1, and is scaled down to it", quoted(name));
            context.flaw("Kd", cause);
            material.base_colour /= material.base_colour.max_element();
        }
        material.emission = self.factor("Ke").unwrap_or_default();
        self.layers(&mut material);
        self.opacity(&mut material, context);
        let mut maps = vec![
            ("map_Kd", TextureSlot::Kd),
            ("map_Ks", TextureSlot::F0),
            ("map_Ke", TextureSlot::Emission),
            ("map_Pr", TextureSlot::Roughness),
            ("map_Pm", TextureSlot::Metallic),
            ("map_Ps", TextureSlot::SheenColour),
            ("map_d", TextureSlot::Opacity),
            ("norm", TextureSlot::Normal),
        ];
        match self.dialect {
            MtlDialect::Principled { major } => {
                self.principled(major, &mut material, &mut maps);
            }
            _ => self.wavefront(&mut material, &mut maps, context),
        }
        // `Pr` and `Pm` replace whatever else would give them.
        material.roughness = self.factor("Pr").map_or(material.roughness, |value| value.x);
        let metallic = self.factor("Pm").map_or(material.layers.metallic, |value| value.x);
        material.layers.metallic = metallic.min(1.0);
        for (keyword, slot) in maps {
            self.add_map(keyword, slot, &mut material, context);
        }
        Ok(material)
    }

    fn layers(&self, material: &mut ImportedMaterial) {
        let share = |keyword| self.number(keyword).unwrap_or(0.0).min(1.0);
        let layers = &mut material.layers;
        layers.ior = self.number("Ni").filter(|ior| *ior > 1.0).unwrap_or(layers.ior).min(MAX_IOR);
        (layers.clearcoat, layers.clearcoat_roughness) = (share("Pc"), share("Pcr"));
        layers.sheen = self.factor("Ps").unwrap_or_default().min(Vec3::ONE);
        layers.anisotropy = share("aniso");
        layers.anisotropy_rotation = self.number("anisor").unwrap_or(0.0).fract() * 360.0;
    }

    fn opacity(&self, material: &mut ImportedMaterial, context: &ImportContext) {
        let is_mapped = self.map("map_d").is_some();
        let factor = match (self.factor("d"), self.number("Tr")) {
            (Some(dissolve), _) => dissolve.x.min(1.0),
            // Some exporters write the opacity here, and nobody draws what cannot be seen.
            (None, Some(1.0..)) => {
                context
                    .flaw("Tr", format!("`Tr 1` of {} is taken as opaque", quoted(&material.name)));
                1.0
            }
            (None, transparency) => 1.0 - transparency.unwrap_or(0.0),
        };
        if factor == 0.0 && !self.refracts() {
            context.flaw("d", format!("`d 0` makes {} invisible", quoted(&material.name)));
        }
        material.opacity = (factor < 1.0 || is_mapped).then_some(Opacity { factor, cutoff: None });
    }

    fn refracts(&self) -> bool {
        self.dialect == MtlDialect::Wavefront && matches!(self.illumination(), 6 | 7)
    }

    fn principled(
        &self,
        major: u32,
        material: &mut ImportedMaterial,
        maps: &mut Vec<(&str, TextureSlot)>,
    ) {
        let max_exponent = if major >= 3 { 1000.0 } else { 900.0 };
        let of_exponent = |n: f32| 1.0 - (n / max_exponent).min(1.0).sqrt();
        material.roughness = self.number("Ns").map_or(0.5, of_exponent);
        if self.factor("Pr").is_none() && self.map("map_Ns").is_some() {
            material.roughness = 1.0;
            maps.push(("map_Ns", TextureSlot::Roughness));
        }
        let level = self.factor("Ks").map_or(0.5, |level| level.x.min(1.0));
        let layers = &mut material.layers;
        layers.transmission = self.colour("Tf").map_or(0.0, |tf| (tf.element_sum() / 3.0).min(1.0));
        let is_glass = layers.transmission > 0.0;
        // A level of 0.5 gives the reflectance of the index, or before 4.0 that of any plastic.
        material.f0 = Vec3::splat(match major {
            4.. => 2.0 * level * f0_of_ior(layers.ior),
            _ if is_glass => f0_of_ior(layers.ior),
            _ => level * F0_OF_WHITE,
        });
        material.ks = f32::from(is_glass || level > 0.0);

        // Any metal has one of these models, and its share in `Ka`.
        if matches!(self.illumination(), 3 | 6) {
            layers.metallic = self.number("Ka").unwrap_or(1.0);
        }
        if self.factor("Pm").is_none() && self.map("map_refl").is_some() {
            layers.metallic = 1.0;
            maps.push(("map_refl", TextureSlot::Metallic));
        }
        // `Pc` is four times the weight of the coat.
        layers.clearcoat = (self.number("Pc").unwrap_or(0.0) / 4.0).min(1.0);
        material.sides = Sides::Both;
        maps.push(("bump", TextureSlot::Normal));
    }

    fn wavefront(
        &self,
        material: &mut ImportedMaterial,
        maps: &mut Vec<(&str, TextureSlot)>,
        context: &mut ImportContext,
    ) {
        let of_exponent = |n: f32| Alpha::from(AlphaG::of_exponent(n.into())).0 as f32;
        material.roughness = self.number("Ns").map_or(material.roughness, of_exponent);
        if self.factor("Pr").is_none() {
            maps.push(("map_Ns", TextureSlot::Exponent));
        }
        maps.push(("bump", TextureSlot::Bump));
        if self.map("map_refl").is_some() {
            context.note_unsupported("reflection maps");
        }

        let ks = self.factor("Ks").map(|ks| ks.min(Vec3::ONE));
        if self.refracts() {
            material.layers.transmission = 1.0;
            material.base_colour = self.colour("Tf").map_or(Vec3::ONE, |tf| tf.min(Vec3::ONE));
            material.f0 = Vec3::splat(f0_of_ior(material.layers.ior));
            // Refraction is sharp in these models. `Ns` shapes only a highlight painted on top,
            // and `d` is for viewers that cannot refract.
            material.roughness = 0.0;
            material.opacity = self.map("map_d").map(|_| Opacity { factor: 1.0, cutoff: None });
            maps.retain(|map| !matches!(map.1, TextureSlot::F0 | TextureSlot::Exponent));
        } else if self.factor("Pm").or(self.factor("Pr")).is_some() {
            material.f0 = ks.map_or(Vec3::ONE, |ks| ks * 2.0) * f0_of_ior(material.layers.ior);
        } else {
            let (model, ks) = (self.illumination(), ks.unwrap_or_default());
            let is_bare =
                material.base_colour == Vec3::ZERO && self.dialect == MtlDialect::Wavefront;
            let is_mirror = matches!(model, 3 | 5 | 8) || is_bare;
            material.f0 = if is_mirror { ks } else { ks * F0_OF_WHITE };
            material.ks = f32::from(model >= 2 && ks != Vec3::ZERO);
        }
    }

    fn add_map(
        &self,
        keyword: &str,
        slot: TextureSlot,
        material: &mut ImportedMaterial,
        context: &mut ImportContext,
    ) {
        let Some(MtlMap { file, lookup, strength }) = self.map(keyword) else { return };
        if matches!(slot, TextureSlot::Normal | TextureSlot::Bump) {
            let strength = strength.clamp(-1e6, 1e6);
            material.layers.bump_scale = strength * BUMP_HEIGHT;
            if material.map(TextureSlot::Normal).is_none() {
                material.layers.normal_scale = strength;
            } else if self.map("norm").is_some_and(|normals| normals.file == file) {
                return;
            } else if slot == TextureSlot::Normal {
                return context.note_unsupported("a second normal map");
            }
        }
        let file = context.texture_file(&self.library, &file);
        material.maps.push(TextureSource::new(slot, file, lookup));
    }
}
