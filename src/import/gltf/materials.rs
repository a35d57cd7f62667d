//! glTF's materials, with their extensions. An occlusion map and a volume's thickness are left out
//! in silence, since tracing paths gives the real thing.

use std::collections::HashMap;

use glam::{Vec3, Vec4};

use super::data::GltfData;
use super::factors::{ANY, Factors, NOT_NEGATIVE, UNIT};
use super::schema::{GltfPrimitive, item};
use super::textures::{GltfImages, TextureUse};
use crate::geometry::Sides;
use crate::import::context::ImportContext;
use crate::import::material::{ImportedMaterial, MAX_IOR, f0_of_ior};
use crate::import::options::ImportOptions;
use crate::import::tokenizer::quoted;
use crate::material::Opacity;
use crate::material::texture::{ALPHA_CHANNEL, TextureSlot};

/// The materials that primitives have used so far.
#[derive(Default)]
pub struct GltfMaterials {
    pub all: Vec<ImportedMaterial>,
    /// By the file's index; whether it is the stand-in for no material in its form for vertex
    /// colours; and whether it is in its form for points and lines that no light falls on.
    known: HashMap<(Option<usize>, bool, bool), MaterialBinding>,
    images: GltfImages,
}

/// A material, and the attributes that it needs of a primitive.
#[derive(Clone, Copy)]
pub struct MaterialBinding {
    /// An index into `all`.
    pub index: u32,
    /// The file's sets of texture coordinates that become the mesh's two.
    pub uv_sets: [Option<usize>; 2],
    pub tangents: bool,
    pub colours: bool,
}

impl MaterialBinding {
    /// For a material that is not the file's.
    pub fn of_options(options: ImportOptions) -> Self {
        let uv_sets = [0, 1].map(|set| options.uvs.then_some(set));
        Self { index: 0, uv_sets, tangents: options.tangents.is_some(), colours: options.colours }
    }

    /// The mesh's set that holds this one of the file's, unless both are taken.
    fn claim(&mut self, file_set: usize) -> Option<usize> {
        self.uv_sets.iter_mut().position(|set| *set.get_or_insert(file_set) == file_set)
    }
}

impl GltfMaterials {
    pub fn bind(
        &mut self,
        index: Option<usize>,
        primitive: &GltfPrimitive,
        data: &GltfData,
        context: &mut ImportContext,
    ) -> Result<MaterialBinding, String> {
        let has_colours = primitive.attributes.contains_key("COLOR_0");
        let is_unlit = !primitive.has_faces() && !primitive.attributes.contains_key("NORMAL");
        let key = (index, index.is_none() && has_colours, is_unlit);
        if !self.known.contains_key(&key) {
            let index_in_all = self.all.len() as u32;
            let mut binding = MaterialBinding {
                index: index_in_all,
                uv_sets: [None; 2],
                tangents: false,
                colours: true,
            };
            let material = match index {
                Some(index) => self.read(index, &mut binding, data, context)?,
                None if has_colours => ImportedMaterial::of_vertex_colours(),
                None => ImportedMaterial::default(),
            };
            self.all.push(if is_unlit { unlit(material) } else { material });
            self.known.insert(key, binding);
        }
        let binding = self.known[&key];
        self.all[binding.index as usize].vertex_colours |= has_colours;
        Ok(binding)
    }

    fn read(
        &mut self,
        index: usize,
        binding: &mut MaterialBinding,
        data: &GltfData,
        context: &mut ImportContext,
    ) -> Result<ImportedMaterial, String> {
        let object = item(&data.document.materials, index, "material")?;
        let name = object["name"].as_str();
        let owner = format!("material {}", name.map_or(index.to_string(), quoted));
        let mut reader = MaterialReader { material: Default::default(), textures: Vec::new() };
        reader.read(Factors { object, owner: &owner, context });
        let MaterialReader { mut material, textures } = reader;
        material.name = name.map_or(owner.clone(), str::to_owned);

        for mut usage in textures {
            let source = match binding.claim(usage.lookup.uv_set) {
                Some(set) => {
                    usage.lookup.uv_set = set;
                    self.images.source(&usage, data, context)
                }
                None => Err("it is on a third set of coordinates".to_owned()),
            };
            let left_out = |cause| format!("a texture of {owner} is left out: {cause}");
            let source = source.map_err(|cause| context.missing(left_out(cause))).ok();
            // Without its map, all of the surface would emit as much as its brightest texel.
            if source.is_none() && usage.slot == TextureSlot::Emission {
                material.emission = Vec3::ZERO;
            }
            material.maps.extend(source);
        }
        binding.tangents = material.tangent_set().is_some();
        if binding.tangents {
            binding.uv_sets[0].get_or_insert(0);
        }
        Ok(material)
    }
}

/// The specification shows points and lines that have no normals in their colour plus their emission.
fn unlit(material: ImportedMaterial) -> ImportedMaterial {
    let base_colour = material.base_colour + material.emission;
    ImportedMaterial { base_colour, unlit: true, ..material }
}

struct MaterialReader {
    material: ImportedMaterial,
    textures: Vec<TextureUse>,
}

impl MaterialReader {
    fn map(&mut self, owner: Factors, key: &str, slot: TextureSlot, channel: Option<usize>) {
        self.textures.extend(TextureUse::read(owner.child(key), slot, channel));
    }

    fn read(&mut self, root: Factors) {
        let two_sided = root.read("doubleSided", |value| value.as_bool()).unwrap_or(false);
        self.material.sides = if two_sided { Sides::Both } else { Sides::Front };
        let (pbr, glossy) = (
            root.child("pbrMetallicRoughness"),
            root.extension("KHR_materials_pbrSpecularGlossiness"),
        );
        self.material.unlit = root.extension("KHR_materials_unlit").exists();
        if self.material.unlit {
            return self.colour(root, pbr, "baseColor");
        }
        if glossy.exists() {
            self.colour(root, glossy, "diffuse");
            self.specular_glossiness(glossy);
        } else {
            self.colour(root, pbr, "baseColor");
            self.metallic_roughness(root, pbr);
            self.transmission(root);
            self.iridescence(root.extension("KHR_materials_iridescence"));
        }

        let strength = root.extension("KHR_materials_emissive_strength");
        let emission = root.colour("emissiveFactor", 0.0, NOT_NEGATIVE)
            * strength.number("emissiveStrength", 1.0, NOT_NEGATIVE);
        self.material.emission = emission.min(Vec3::splat(*NOT_NEGATIVE.end()));
        if emission != Vec3::ZERO {
            self.map(root, "emissiveTexture", TextureSlot::Emission, None);
        }
        self.material.layers.normal_scale = root.child("normalTexture").number("scale", 1.0, ANY);
        self.map(root, "normalTexture", TextureSlot::Normal, None);
        self.clearcoat(root.extension("KHR_materials_clearcoat"));
        self.sheen(root.extension("KHR_materials_sheen"));
        self.anisotropy(root.extension("KHR_materials_anisotropy"));
    }

    /// The colour and the opacity, from the factor and texture whose keys start with `stem`.
    fn colour(&mut self, root: Factors, owner: Factors, stem: &str) {
        let colour = Vec4::from(owner.numbers(&format!("{stem}Factor"), [1.0; 4], UNIT));
        let texture = format!("{stem}Texture");
        self.material.base_colour = colour.truncate();
        self.map(owner, &texture, TextureSlot::Kd, None);
        let opacity = |cutoff| Some(Opacity { factor: colour.w, cutoff });
        let mode = root.read("alphaMode", |mode| match &*mode.as_str()?.to_uppercase() {
            "OPAQUE" => Some(None),
            "MASK" => Some(opacity(Some(root.number("alphaCutoff", 0.5, NOT_NEGATIVE)))),
            "BLEND" => Some(opacity(None)),
            _ => None,
        });
        self.material.opacity = mode.flatten();
        if self.material.opacity.is_some() {
            self.map(owner, &texture, TextureSlot::Opacity, Some(ALPHA_CHANNEL));
        }
    }

    fn metallic_roughness(&mut self, root: Factors, pbr: Factors) {
        let specular = root.extension("KHR_materials_specular");
        let material = &mut self.material;
        material.layers.metallic = pbr.number("metallicFactor", 1.0, UNIT);
        material.roughness = pbr.number("roughnessFactor", 1.0, UNIT);
        // An index of 0 stands for one so high that all light is reflected.
        let ior = root.extension("KHR_materials_ior").number("ior", 1.5, NOT_NEGATIVE);
        material.layers.ior = if ior == 0.0 { MAX_IOR } else { ior.clamp(1.0, MAX_IOR) };
        material.ks = specular.number("specularFactor", 1.0, UNIT);
        material.f0 = specular.colour("specularColorFactor", 1.0, NOT_NEGATIVE) * f0_of_ior(ior);
        self.map(pbr, "metallicRoughnessTexture", TextureSlot::Roughness, Some(1));
        self.map(pbr, "metallicRoughnessTexture", TextureSlot::Metallic, Some(2));
        self.map(specular, "specularTexture", TextureSlot::Ks, Some(ALPHA_CHANNEL));
        self.map(specular, "specularColorTexture", TextureSlot::F0, None);
    }

    fn specular_glossiness(&mut self, glossy: Factors) {
        let (key, glossiness) =
            ("specularGlossinessTexture", glossy.number("glossinessFactor", 1.0, UNIT));
        self.material.f0 = glossy.colour("specularFactor", 1.0, UNIT);
        self.material.roughness = 1.0 - glossiness;
        self.map(glossy, key, TextureSlot::F0, None);
        let map = TextureUse::read(glossy.child(key), TextureSlot::Roughness, Some(ALPHA_CHANNEL));
        if let Some(mut map) = map {
            (self.material.roughness, map.lookup.base, map.lookup.gain) = (1.0, 1.0, -glossiness);
            self.textures.push(map);
        }
    }

    fn transmission(&mut self, root: Factors) {
        let (transmission, volume) =
            (root.extension("KHR_materials_transmission"), root.extension("KHR_materials_volume"));
        let layers = &mut self.material.layers;
        layers.transmission = transmission.number("transmissionFactor", 0.0, UNIT);
        if layers.transmission == 0.0 {
            return;
        }
        layers.thin = volume.number("thicknessFactor", 0.0, NOT_NEGATIVE) == 0.0;
        let distance = volume.read("attenuationDistance", |x| x.as_f64().filter(|x| *x > 0.0));
        if let Some(distance) = distance.filter(|_| !layers.thin) {
            let remaining = volume.colour("attenuationColor", 1.0, UNIT).max(Vec3::splat(1e-6));
            layers.absorption = remaining.map(|x| (-f64::from(libm::logf(x)) / distance) as f32);
        }
        self.map(transmission, "transmissionTexture", TextureSlot::Transmission, Some(0));
    }

    fn iridescence(&mut self, film: Factors) {
        let layers = &mut self.material.layers;
        layers.iridescence = film.number("iridescenceFactor", 0.0, UNIT);
        if layers.iridescence == 0.0 {
            return;
        }
        layers.iridescence_ior = film.number("iridescenceIor", 1.3, 1.0..=MAX_IOR);
        let least = film.number("iridescenceThicknessMinimum", 100.0, NOT_NEGATIVE);
        let most = film.number("iridescenceThicknessMaximum", 400.0, NOT_NEGATIVE);
        // The map multiplies this, which must therefore not be zero.
        let unit = most.max(0.1);
        layers.iridescence_thickness = unit;
        self.map(film, "iridescenceTexture", TextureSlot::Iridescence, Some(0));
        let (key, slot) = ("iridescenceThicknessTexture", TextureSlot::IridescenceThickness);
        if let Some(mut map) = TextureUse::read(film.child(key), slot, Some(1)) {
            (map.lookup.base, map.lookup.gain) = (least / unit, (most - least) / unit);
            self.textures.push(map);
        }
    }

    fn clearcoat(&mut self, coat: Factors) {
        let layers = &mut self.material.layers;
        layers.clearcoat = coat.number("clearcoatFactor", 0.0, UNIT);
        if layers.clearcoat > 0.0 {
            let normals = "clearcoatNormalTexture";
            layers.clearcoat_roughness = coat.number("clearcoatRoughnessFactor", 0.0, UNIT);
            layers.clearcoat_normal_scale = coat.child(normals).number("scale", 1.0, ANY);
            self.map(coat, "clearcoatTexture", TextureSlot::Clearcoat, Some(0));
            self.map(coat, "clearcoatRoughnessTexture", TextureSlot::ClearcoatRoughness, Some(1));
            self.map(coat, normals, TextureSlot::ClearcoatNormal, None);
        }
    }

    fn sheen(&mut self, sheen: Factors) {
        let layers = &mut self.material.layers;
        layers.sheen = sheen.colour("sheenColorFactor", 0.0, UNIT);
        if layers.sheen != Vec3::ZERO {
            layers.sheen_roughness = sheen.number("sheenRoughnessFactor", 0.0, UNIT);
            let alpha = Some(ALPHA_CHANNEL);
            self.map(sheen, "sheenColorTexture", TextureSlot::SheenColour, None);
            self.map(sheen, "sheenRoughnessTexture", TextureSlot::SheenRoughness, alpha);
        }
    }

    fn anisotropy(&mut self, anisotropy: Factors) {
        let layers = &mut self.material.layers;
        layers.anisotropy = anisotropy.number("anisotropyStrength", 0.0, UNIT);
        if layers.anisotropy > 0.0 {
            layers.anisotropy_rotation = (anisotropy.number("anisotropyRotation", 0.0, ANY)
                % std::f32::consts::TAU)
                .to_degrees();
            self.map(anisotropy, "anisotropyTexture", TextureSlot::Anisotropy, None);
        }
    }
}
