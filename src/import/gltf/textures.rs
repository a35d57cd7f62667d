//! The textures of glTF materials.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Affine2;

use super::data::{GltfData, UriResource};
use super::factors::{ANY, Factors};
use super::schema::{GltfSampler, item};
use crate::base::Asset;
use crate::import::context::ImportContext;
use crate::material::texture::{TextureLookup, TextureSlot, TextureSource, WrapMode};

const NEAREST: u32 = 9728;
const CLAMP_TO_EDGE: u32 = 33071;
const MIRRORED_REPEAT: u32 = 33648;

/// A material's use of a texture. The lookup's `uv_set` is the file's, and it has no sampler yet.
pub struct TextureUse {
    pub slot: TextureSlot,
    pub texture: usize,
    pub lookup: TextureLookup,
}

impl TextureUse {
    /// Reads a `textureInfo` object.
    pub fn read(info: Factors, slot: TextureSlot, channel: Option<usize>) -> Option<Self> {
        let texture = info.index("index")?;
        let placement = info.extension("KHR_texture_transform");
        // The rotation is counter-clockwise in an image, whose v runs downward.
        let transform = Affine2::from_scale_angle_translation(
            placement.numbers("scale", [1.0; 2], ANY).into(),
            -placement.number("rotation", 0.0, ANY),
            placement.numbers("offset", [0.0; 2], ANY).into(),
        );
        let uv_set = placement.index("texCoord").or(info.index("texCoord")).unwrap_or(0);
        let lookup = TextureLookup { uv_set, transform, channel, ..TextureLookup::default() };
        Some(Self { slot, texture, lookup })
    }
}

/// An image's file, and its bytes if it is embedded.
type ImageSource = (Asset, Option<Arc<[u8]>>);

/// The images that materials have used so far.
#[derive(Default)]
pub struct GltfImages(HashMap<usize, ImageSource>);

impl GltfImages {
    /// The error says why the texture cannot be had.
    pub fn source(
        &mut self,
        usage: &TextureUse,
        data: &GltfData,
        context: &mut ImportContext,
    ) -> Result<Option<TextureSource>, String> {
        let texture = item(&data.document.textures, usage.texture, "texture")?;
        let Some(source) = texture.source.or(texture.extensions.webp.source) else {
            context.note_unsupported("textures that have no PNG, JPEG or WebP image");
            return Ok(None);
        };
        if let std::collections::hash_map::Entry::Vacant(entry) = self.0.entry(source) {
            entry.insert(image(source, data, context)?);
        }
        let (file, embedded) = self.0[&source].clone();

        let sampler = texture.sampler.map(|index| item(&data.document.samplers, index, "sampler"));
        let default = GltfSampler::default();
        let sampler = sampler.transpose()?.unwrap_or(&default);
        let wrap = [sampler.wrap_s, sampler.wrap_t].map(|code| match code {
            CLAMP_TO_EDGE => WrapMode::Clamp,
            MIRRORED_REPEAT => WrapMode::Mirror,
            _ => WrapMode::Repeat,
        });
        let lookup = TextureLookup { wrap, nearest: sampler.mag_filter == NEAREST, ..usage.lookup };
        Ok(Some(TextureSource { slot: usage.slot, file, embedded, lookup, ignores_tags: true }))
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
