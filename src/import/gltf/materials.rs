//! glTF's metallic-roughness materials.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Affine2, Vec3};

use super::data::{GltfData, UriResource};
use super::schema::{GltfMaterial, GltfSampler, TextureInfo, item};
use crate::base::{Asset, limits};
use crate::import::context::ImportContext;
use crate::import::material::{ImportedMaterial, f0_of_ior};
use crate::texture::{TextureLookup, TextureSlot, TextureSource, WrapMode};

const NEAREST: u32 = 9728;
const CLAMP_TO_EDGE: u32 = 33071;
const MIRRORED_REPEAT: u32 = 33648;

/// An image's file, and its bytes if it is embedded.
type ImageSource = (Asset, Option<Arc<[u8]>>);

/// The materials that primitives have used so far.
#[derive(Default)]
pub struct GltfMaterials {
    pub all: Vec<ImportedMaterial>,
    known: HashMap<Option<usize>, MaterialBinding>,
    images: HashMap<usize, ImageSource>,
}

#[derive(Clone, Copy)]
pub struct MaterialBinding {
    /// An index into `all`.
    pub index: u32,
    /// The set of texture coordinates that its maps use.
    pub uv_set: Option<usize>,
}

impl GltfMaterials {
    pub fn bind(
        &mut self,
        index: Option<usize>,
        data: &GltfData,
        context: &mut ImportContext,
    ) -> Result<MaterialBinding, String> {
        if let Some(binding) = self.known.get(&index) {
            return Ok(*binding);
        }
        let mut binding = MaterialBinding { index: self.all.len() as u32, uv_set: None };
        let mut imported = ImportedMaterial::default();
        if let Some(index) = index {
            let material = item(&data.document.materials, index, "material")?;
            imported = untextured(material, index, context)?;
            let pbr = &material.pbr_metallic_roughness;
            for (slot, texture, channel) in [
                (TextureSlot::Kd, &pbr.base_color_texture, None),
                (TextureSlot::Roughness, &pbr.metallic_roughness_texture, Some(1)),
                (TextureSlot::Metallic, &pbr.metallic_roughness_texture, Some(2)),
                (TextureSlot::F0, &material.extensions.specular.specular_color_texture, None),
                (TextureSlot::Emission, &material.emissive_texture, None),
            ] {
                let Some(texture) = texture else { continue };
                let set = texture.extensions.transform.tex_coord.unwrap_or(texture.tex_coord);
                let map = if *binding.uv_set.get_or_insert(set) == set {
                    self.map(slot, channel, texture, data, context)?
                } else {
                    context.note_unsupported("textures on a second set of coordinates");
                    None
                };
                if map.is_none() && slot == TextureSlot::Emission {
                    imported.emission = Vec3::ZERO;
                }
                imported.maps.extend(map);
            }
        }
        self.all.push(imported);
        self.known.insert(index, binding);
        Ok(binding)
    }

    fn map(
        &mut self,
        slot: TextureSlot,
        channel: Option<usize>,
        usage: &TextureInfo,
        data: &GltfData,
        context: &mut ImportContext,
    ) -> Result<Option<TextureSource>, String> {
        let texture = item(&data.document.textures, usage.index, "texture")?;
        let Some(source) = texture.source else {
            context.note_unsupported("textures that have no PNG or JPEG image");
            return Ok(None);
        };
        if let std::collections::hash_map::Entry::Vacant(entry) = self.images.entry(source) {
            entry.insert(image(source, data, context)?);
        }
        let (file, embedded) = self.images[&source].clone();

        let sampler = texture.sampler.map(|index| item(&data.document.samplers, index, "sampler"));
        let default = GltfSampler::default();
        let sampler = sampler.transpose()?.unwrap_or(&default);
        let wrap = [sampler.wrap_s, sampler.wrap_t].map(|code| match code {
            CLAMP_TO_EDGE => WrapMode::Clamp,
            MIRRORED_REPEAT => WrapMode::Mirror,
            _ => WrapMode::Repeat,
        });
        // The rotation is counter-clockwise in an image, whose v runs downward.
        let uv_transform = &usage.extensions.transform;
        let transform = Affine2::from_scale_angle_translation(
            uv_transform.scale.into(),
            -uv_transform.rotation,
            uv_transform.offset.into(),
        );
        let nearest = sampler.mag_filter == NEAREST;
        let lookup =
            TextureLookup { transform, wrap, nearest, channel, ..TextureLookup::default() };
        Ok(Some(TextureSource { slot, file, embedded, lookup }))
    }
}

fn image(
    index: usize,
    data: &GltfData,
    context: &mut ImportContext,
) -> Result<ImageSource, String> {
    let image = item(&data.document.images, index, "image")?;
    let bytes = match (&image.uri, image.buffer_view) {
        (_, Some(view)) => data.view(view)?.0.into(),
        (Some(uri), _) => match UriResource::named(uri, context)? {
            UriResource::Inline(bytes) => bytes.into(),
            UriResource::File(path) => return Ok((Asset::on_disk(&path), None)),
        },
        _ => return Err(format!("image {index} has neither `uri` nor `bufferView`")),
    };
    let mut name = context.path.as_os_str().to_owned();
    name.push(format!(" (image {index})"));
    Ok((Asset::on_disk(name.as_ref()), Some(bytes)))
}

/// A material without its textures. Its occlusion map is left out in silence, since tracing paths
/// gives the real thing.
fn untextured(
    material: &GltfMaterial,
    index: usize,
    context: &mut ImportContext,
) -> Result<ImportedMaterial, String> {
    let (pbr, extensions) = (&material.pbr_metallic_roughness, &material.extensions);
    let specular = &extensions.specular;
    for (asked, what) in [
        (material.normal_texture.is_some(), "normal maps"),
        (material.alpha_mode.as_ref().is_some_and(|mode| mode != "OPAQUE"), "transparency"),
        (specular.specular_texture.is_some(), "`specularTexture`"),
    ] {
        if asked {
            context.note_unsupported(what);
        }
    }
    let emission = Vec3::from(material.emissive_factor) * extensions.emissive.emissive_strength;
    let imported = ImportedMaterial {
        name: material.name.clone().unwrap_or_else(|| format!("material {index}")),
        base_colour: Vec3::from_slice(&pbr.base_color_factor),
        ks: specular.specular_factor,
        f0: Vec3::from(specular.specular_color_factor) * f0_of_ior(extensions.ior.ior),
        metallic: pbr.metallic_factor,
        roughness: pbr.roughness_factor,
        emission,
        maps: Vec::new(),
    };
    let scalars = Vec3::new(imported.ks, imported.metallic, imported.roughness);
    let within =
        |v: Vec3, max: f64| v.to_array().iter().all(|x| (0.0..=max).contains(&f64::from(*x)));
    let in_range =
        [imported.base_colour, scalars, imported.f0].iter().all(|factors| within(*factors, 1000.0));
    if !(in_range && within(emission, limits::MAGNITUDE)) {
        return Err(format!("material {index} has a factor that is negative or far too large"));
    }
    Ok(imported)
}
