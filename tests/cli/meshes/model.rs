//! A glTF square for tests to change, and the scenes that look at it.

use base64::Engine;
use serde_json::{Value, json};

use super::{render, view};
use crate::workspace::Workspace;

pub struct GltfSquare(pub Value);

impl GltfSquare {
    /// From −1 to 1 in x and y, facing +z, in this material.
    pub fn new(material: Value) -> Self {
        let mut square = Self(json!({
            "asset": {"version": "2.0"},
            "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {}, "mode": 6, "material": 0}]}],
            "materials": [material],
            "accessors": [], "bufferViews": [], "buffers": [],
            "textures": [{"source": 0, "sampler": 0}],
            "samplers": [{"magFilter": 9728}],
            "images": [{"uri": "map.png"}],
        }));
        square.attribute("POSITION", [[-1., -1., 0.], [1., -1., 0.], [1., 1., 0.], [-1., 1., 0.]]);
        square.attribute("TEXCOORD_0", [[0., 1.], [1., 1.], [1., 0.], [0., 0.]]);
        square
    }

    /// Emits 1 from its front, and reflects nothing.
    pub fn lamp() -> Self {
        Self::new(
            json!({"emissiveFactor": [1, 1, 1], "pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1], "metallicFactor": 0}, "extensions": {"KHR_materials_specular": {"specularFactor": 0}}}),
        )
    }

    pub fn push(&mut self, list: &str, item: Value) -> usize {
        let items = self.0[list].as_array_mut().unwrap();
        items.push(item);
        items.len() - 1
    }

    pub fn buffer_view(&mut self, bytes: &[u8]) -> usize {
        let text = base64::engine::general_purpose::STANDARD.encode(bytes);
        let buffer = self.push("buffers", json!({"uri": format!("data:;base64,{text}")}));
        self.push("bufferViews", json!({"buffer": buffer, "byteLength": bytes.len()}))
    }

    pub fn accessor<const N: usize>(&mut self, values: &[[f32; N]]) -> usize {
        let bytes: Vec<_> = values.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect();
        let kind = if N == 16 { "MAT4".to_owned() } else { format!("VEC{N}") };
        let view = self.buffer_view(&bytes);
        let accessor =
            json!({"bufferView": view, "componentType": 5126, "count": values.len(), "type": kind});
        self.push("accessors", accessor)
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.0["meshes"][0]["primitives"][0]
    }

    pub fn attribute<const N: usize>(&mut self, name: &str, values: [[f32; N]; 4]) {
        self.primitive()["attributes"][name] = self.accessor(&values).into();
    }

    pub fn save<'a>(&self, space: &'a Workspace) -> &'a Workspace {
        space.write("m.gltf", self.0.to_string())
    }

    /// Its quarters under a light behind the camera, with the warnings.
    pub fn quarters(&self, space: &Workspace) -> (Vec<[f32; 3]>, String) {
        render(self.save(space), &view("shapes = [{ type = 'mesh', file = 'm.gltf' }]"))
    }

    /// Which quarters show anything, row by row from the top.
    pub fn coverage(&self) -> String {
        let (pixels, warnings) = self.quarters(&Workspace::new());
        assert_eq!(warnings, "");
        pixels.iter().map(|pixel| if pixel[0] > 0.0 { '#' } else { '.' }).collect()
    }
}

/// The colour at the centre of a model, seen along −z under a sky of radiance 1, with the warnings.
pub fn under_white_sky(space: &Workspace, shape: &str) -> ([f32; 3], String) {
    let scene = format!(
        "camera = {{ type = 'orthographic', position = [0, 0, 9], look_at = [0, 0, 0], half_height = 0.1 }}
        render = {{ size = [1, 1], samples = 4096 }}
        lights = [{{ type = 'environment' }}]
        shapes = [{{ type = 'mesh', {shape} }}]"
    );
    let (pixels, warnings) = render(space, &scene);
    (pixels[0], warnings)
}

#[track_caller]
pub fn assert_near(found: [f32; 3], expected: [f32; 3], tolerance: f32) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "{found:?} is not {expected:?}");
}
