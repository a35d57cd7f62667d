//! The parts of a glTF 2.0 document that are read. Transforms are kept in f64, since a survey's
//! coordinates need it. Materials, cameras and lights stay JSON, so that a bad value in one can be
//! forgiven.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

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

pub const POINTS: u32 = 0;
pub const LINES: u32 = 1;
pub const LINE_LOOP: u32 = 2;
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
        version: Value,
        min_version: Value,
    }
    GltfDocument {
        scene: Option<usize>,
        scenes: Vec<GltfScene>,
        nodes: Vec<GltfNode>,
        meshes: Vec<GltfMesh>,
        accessors: Vec<Accessor>,
        buffer_views: Vec<BufferView>,
        buffers: Vec<GltfBuffer>,
        materials: Vec<Value>,
        cameras: Vec<Value>,
        skins: Vec<GltfSkin>,
        textures: Vec<GltfTexture>,
        samplers: Vec<GltfSampler>,
        images: Vec<GltfImage>,
        animations: Vec<IgnoredAny>,
        extensions: DocumentExtensions,
    }
    DocumentExtensions {
        #[serde(rename = "KHR_lights_punctual")]
        lights: LightList,
        #[serde(rename = "KHR_materials_variants")]
        variants: VariantList,
    }
    LightList {
        lights: Vec<Value>,
    }
    VariantList {
        variants: Vec<MaterialVariant>,
    }
    MaterialVariant {
        name: String,
    }
    GltfScene {
        nodes: Vec<usize>,
    }
    GltfNode {
        children: Vec<usize>,
        mesh: Option<usize>,
        name: Value,
        camera: Option<usize>,
        skin: Option<usize>,
        weights: Option<Vec<f64>>,
        matrix: Option<[f64; 16]>,
        translation: [f64; 3],
        rotation: [f64; 4] = [0.0, 0.0, 0.0, 1.0],
        scale: [f64; 3] = [1.0; 3],
        extensions: NodeExtensions,
    }
    NodeExtensions {
        #[serde(rename = "KHR_lights_punctual")]
        light: NodeLight,
        #[serde(rename = "KHR_node_visibility")]
        visibility: NodeVisibility,
        #[serde(rename = "EXT_mesh_gpu_instancing")]
        instancing: NodeInstances,
    }
    NodeLight {
        light: Option<usize>,
    }
    NodeVisibility {
        visible: bool = true,
    }
    NodeInstances {
        attributes: BTreeMap<String, usize>,
    }
    GltfSkin {
        joints: Vec<usize>,
        inverse_bind_matrices: Option<usize>,
    }
    GltfMesh {
        primitives: Vec<GltfPrimitive>,
        weights: Vec<f64>,
    }
    GltfPrimitive {
        attributes: BTreeMap<String, usize>,
        indices: Option<usize>,
        material: Option<usize>,
        mode: u32 = TRIANGLES,
        targets: Vec<BTreeMap<String, usize>>,
        extensions: PrimitiveExtensions,
    }
    PrimitiveExtensions {
        #[serde(rename = "KHR_draco_mesh_compression")]
        draco: Option<DracoStream>,
        #[serde(rename = "KHR_materials_variants")]
        variants: VariantMappings,
    }
    DracoStream {
        buffer_view: usize = MISSING,
        attributes: BTreeMap<String, u32>,
    }
    VariantMappings {
        mappings: Vec<VariantMapping>,
    }
    VariantMapping {
        material: usize = MISSING,
        variants: Vec<usize>,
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
        extensions: ViewExtensions,
    }
    ViewExtensions {
        #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")]
        meshopt: Option<MeshoptView>,
    }
    MeshoptView {
        buffer: usize = MISSING,
        byte_offset: usize,
        byte_length: usize,
        byte_stride: usize,
        count: usize,
        mode: String,
        filter: String = "NONE".to_owned(),
    }
    GltfBuffer {
        uri: Option<String>,
        extensions: BTreeMap<String, Value>,
    }
    GltfTexture {
        sampler: Option<usize>,
        source: Option<usize>,
        extensions: TextureExtensions,
    }
    TextureExtensions {
        #[serde(rename = "EXT_texture_webp")]
        webp: OtherImage,
        #[serde(rename = "KHR_texture_basisu")]
        basisu: OtherImage,
    }
    OtherImage {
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

impl GltfPrimitive {
    pub fn has_faces(&self) -> bool {
        self.mode >= TRIANGLES
    }
}

/// The item that an index refers to. The error is for the user.
pub fn item<'a, T>(items: &'a [T], index: usize, what: &str) -> Result<&'a T, String> {
    items.get(index).ok_or_else(|| match index {
        MISSING => format!("a reference to a {what} is missing"),
        _ => format!("there is no {what} {index}"),
    })
}
