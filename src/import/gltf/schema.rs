//! The parts of a glTF 2.0 document that are read. Transforms are kept in f64, since a survey's
//! coordinates need it.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::IgnoredAny;

/// Declares objects whose every key may be left out, with the value that it then has.
macro_rules! objects {
    ($($Name:ident { $($(#[$note:meta])* $field:ident: $Type:ty $(= $value:expr)?,)* })*) => {$(
        #[derive(Deserialize)]
        #[serde(default, rename_all = "camelCase", expecting = "an object")]
        pub struct $Name {
            $($(#[$note])* pub $field: $Type,)*
        }

        impl Default for $Name {
            fn default() -> Self {
                Self { $($field: objects!(@value $($value)?),)* }
            }
        }
    )*};
    (@value $value:expr) => { $value };
    (@value) => { Default::default() };
}

/// In place of an index that the specification requires. It is in no array.
const MISSING: usize = usize::MAX;

pub const TRIANGLES: u32 = 4;
pub const STRIP: u32 = 5;
pub const FAN: u32 = 6;

objects! {
    GltfPreamble {
        asset: GltfAsset,
        extensions_required: Vec<String>,
        extensions_used: Vec<String>,
    }
    GltfAsset {
        version: serde_json::Value,
    }
    GltfDocument {
        scene: Option<usize>,
        scenes: Vec<GltfScene>,
        nodes: Vec<GltfNode>,
        meshes: Vec<GltfMesh>,
        accessors: Vec<Accessor>,
        buffer_views: Vec<BufferView>,
        buffers: Vec<GltfBuffer>,
        materials: Vec<GltfMaterial>,
        textures: Vec<GltfTexture>,
        samplers: Vec<GltfSampler>,
        images: Vec<GltfImage>,
        animations: Vec<IgnoredAny>,
    }
    GltfScene {
        nodes: Vec<usize>,
    }
    GltfNode {
        children: Vec<usize>,
        mesh: Option<usize>,
        skin: Option<usize>,
        matrix: Option<[f64; 16]>,
        translation: [f64; 3],
        rotation: [f64; 4] = [0.0, 0.0, 0.0, 1.0],
        scale: [f64; 3] = [1.0; 3],
    }
    GltfMesh {
        primitives: Vec<GltfPrimitive>,
    }
    GltfPrimitive {
        attributes: BTreeMap<String, usize>,
        indices: Option<usize>,
        material: Option<usize>,
        mode: u32 = TRIANGLES,
        targets: Vec<IgnoredAny>,
    }
    Accessor {
        buffer_view: Option<usize>,
        byte_offset: usize,
        component_type: u32,
        normalized: bool,
        count: usize,
        r#type: String,
        sparse: Option<Sparse>,
    }
    Sparse {
        count: usize,
        indices: SparseArray,
        values: SparseArray,
    }
    SparseArray {
        buffer_view: usize = MISSING,
        byte_offset: usize,
        component_type: u32,
    }
    BufferView {
        buffer: usize = MISSING,
        byte_offset: usize,
        byte_length: usize,
        byte_stride: usize,
    }
    GltfBuffer {
        uri: Option<String>,
    }
    GltfMaterial {
        name: Option<String>,
        pbr_metallic_roughness: Pbr,
        emissive_factor: [f32; 3],
        emissive_texture: Option<TextureInfo>,
        normal_texture: Option<IgnoredAny>,
        alpha_mode: Option<String>,
        extensions: MaterialExtensions,
    }
    Pbr {
        base_color_factor: [f32; 4] = [1.0; 4],
        base_color_texture: Option<TextureInfo>,
        metallic_factor: f32 = 1.0,
        roughness_factor: f32 = 1.0,
        metallic_roughness_texture: Option<TextureInfo>,
    }
    MaterialExtensions {
        #[serde(rename = "KHR_materials_emissive_strength")]
        emissive: EmissiveStrength,
        #[serde(rename = "KHR_materials_ior")]
        ior: Ior,
        #[serde(rename = "KHR_materials_specular")]
        specular: SpecularExtension,
    }
    EmissiveStrength {
        emissive_strength: f32 = 1.0,
    }
    Ior {
        ior: f32 = 1.5,
    }
    SpecularExtension {
        specular_factor: f32 = 1.0,
        specular_texture: Option<IgnoredAny>,
        specular_color_factor: [f32; 3] = [1.0; 3],
        specular_color_texture: Option<TextureInfo>,
    }
    TextureInfo {
        index: usize = MISSING,
        tex_coord: usize,
        extensions: TextureInfoExtensions,
    }
    TextureInfoExtensions {
        #[serde(rename = "KHR_texture_transform")]
        transform: TextureTransform,
    }
    TextureTransform {
        offset: [f32; 2],
        rotation: f32,
        scale: [f32; 2] = [1.0; 2],
        tex_coord: Option<usize>,
    }
    GltfTexture {
        sampler: Option<usize>,
        source: Option<usize>,
    }
    GltfSampler {
        mag_filter: u32,
        wrap_s: u32,
        wrap_t: u32,
    }
    GltfImage {
        uri: Option<String>,
        buffer_view: Option<usize>,
    }
}

/// The item that an index refers to. The error is for the user.
pub fn item<'a, T>(items: &'a [T], index: usize, what: &str) -> Result<&'a T, String> {
    items.get(index).ok_or_else(|| match index {
        MISSING => format!("a reference to a {what} is missing"),
        _ => format!("there is no {what} {index}"),
    })
}
