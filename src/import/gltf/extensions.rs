//! Whether a glTF file's version and extensions let it be read.

use std::collections::BTreeSet;

use serde_json::Value;

use super::schema::GltfPreamble;
use crate::import::context::ImportContext;
use crate::import::tokenizer::quoted;

const READ: &[&str] = &[
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
];

/// Parts of the names of extensions that hold nothing for a still image.
const INVISIBLE: &[&str] = &["_xmp", "_animation_", "_audio", "_physics_", "_interactivity"];
/// Parts of the names of extensions that change only materials.
const FOR_MATERIALS: &[&str] = &["_materials_", "_texture_", "_techni", "_blend"];

pub fn check(preamble: &GltfPreamble, context: &mut ImportContext) -> Result<(), String> {
    match version(&preamble.asset.version) {
        Some((2, _)) => {}
        Some((major, minor)) => {
            return Err(format!("this is glTF {major}.{minor}, and only glTF 2 can be read"));
        }
        None => return Err("this is not glTF 2: `asset.version` gives no version".to_owned()),
    }
    if let Some((major, minor)) = version(&preamble.asset.min_version).filter(|v| *v > (2, 0)) {
        return Err(format!("the file needs glTF {major}.{minor}, and only glTF 2.0 can be read"));
    }

    let is = |name: &str, kind: &[&str]| kind.iter().any(|part| name.contains(part));
    // With a material of the scene's in their place, the file's own do not matter.
    let wants_materials = context.options.materials;
    let matters = |name: &&String| {
        let is_read = READ.contains(&name.as_str());
        !is_read && !is(name, INVISIBLE) && (wants_materials || !is(name, FOR_MATERIALS))
    };
    let required: BTreeSet<_> = preamble.extensions_required.iter().filter(matters).collect();
    for name in &required {
        let name = quoted(name);
        context.missing(format!("the file requires {name}, which glossmeter cannot read"));
    }
    for name in preamble.extensions_used.iter().filter(matters) {
        if !required.contains(name) {
            context.note_unsupported(quoted(name));
        }
    }
    Ok(())
}

/// The major and the minor number.
fn version(value: &Value) -> Option<(u8, u8)> {
    let text = value.to_string();
    let mut numbers = text.trim_matches('"').split('.').map(|number| number.parse().ok());
    Some((numbers.next()??, numbers.next().flatten().unwrap_or(0)))
}
