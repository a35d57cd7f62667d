use base64::Engine;
use glam::Vec3;
use serde_json::{Value, json};

use super::shapes::TestMesh;
use super::*;

/// A document of one node, and its buffer.
pub fn document(shape: &TestMesh) -> (Value, Vec<u8>) {
    let mut binary: Vec<_> =
        shape.positions.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect();
    let (start, indices) = (binary.len(), shape.faces.concat());
    binary.extend(indices.iter().flat_map(|index| index.to_le_bytes()));
    let document = json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}, {"name": "empty"}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": shape.positions.len()},
            {"bufferView": 1, "componentType": 5125, "type": "SCALAR", "count": indices.len()},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": start, "byteStride": 12},
            {"buffer": 0, "byteOffset": start, "byteLength": binary.len() - start},
        ],
        "buffers": [{"byteLength": binary.len()}],
    });
    (document, binary)
}

pub fn glb(document: &Value, binary: &[u8]) -> Vec<u8> {
    let json = document.to_string();
    let json = format!("{json:0$}", json.len().next_multiple_of(4));
    let [total, first, second] = [28 + json.len() + binary.len(), json.len(), binary.len()]
        .map(|n| (n as u32).to_le_bytes());
    [&b"glTF\x02\0\0\0"[..], &total, &first, b"JSON", json.as_bytes(), &second, b"BIN\0", binary]
        .concat()
}

pub fn inline(mut document: Value, binary: &[u8]) -> String {
    let text = base64::engine::general_purpose::STANDARD.encode(binary);
    document["buffers"][0]["uri"] = format!("data:application/octet-stream;base64,{text}").into();
    document.to_string()
}

/// One triangle, with corners at the origin, x and y, after `change`.
fn triangle(change: impl FnOnce(&mut Value)) -> Vec<u8> {
    let positions = vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    let (mut document, binary) = document(&TestMesh { positions, faces: vec![vec![0, 1, 2]] });
    change(&mut document);
    glb(&document, &binary)
}

/// Uses all that the reader knows, for the fuzzer to start from.
pub fn elaborate() -> (Value, Vec<u8>) {
    let (mut document, binary) = document(&TestMesh::cube());
    let texture = json!({"index": 0, "texCoord": 0, "extensions": {"KHR_texture_transform": {"rotation": 1}}});
    let pbr = json!({"baseColorTexture": texture, "metallicRoughnessTexture": texture, "metallicFactor": 0.5});
    let sparse = json!({"count": 1, "indices": {"bufferView": 1, "componentType": 5121}, "values": {"bufferView": 0}});
    let uvs = json!({"componentType": 5122, "normalized": true, "type": "VEC2", "count": 8, "sparse": sparse});
    let attributes = json!({"POSITION": 0, "NORMAL": 0, "TEXCOORD_0": 2});
    document["accessors"].as_array_mut().unwrap().push(uvs);
    document["meshes"][0]["primitives"] = json!([{"attributes": attributes, "indices": 1, "material": 0}, {"attributes": {"POSITION": 0}, "mode": 5}]);
    document["nodes"] = json!([{"mesh": 0, "children": [1], "scale": [1, 2, 3]}, {"mesh": 0, "rotation": [0, 1, 0, 0]}]);
    document["materials"] = json!([{"pbrMetallicRoughness": pbr, "emissiveFactor": [1, 1, 1], "emissiveTexture": texture}]);
    document["textures"] = json!([{"source": 0, "sampler": 0}]);
    document["samplers"] = json!([{"wrapS": 33071, "magFilter": 9728}]);
    document["images"] = json!([{"bufferView": 1}]);

    let fours = json!({"bufferView": 1, "componentType": 5121, "normalized": true, "type": "VEC4", "count": 8});
    document["accessors"].as_array_mut().unwrap().push(fours);
    let primitive = &mut document["meshes"][0]["primitives"][0];
    for name in ["COLOR_0", "TANGENT", "JOINTS_0", "WEIGHTS_0"] {
        primitive["attributes"][name] = 3.into();
    }
    primitive["targets"] = json!([{"POSITION": 0, "NORMAL": 0}]);
    document["meshes"][0]["weights"] = json!([0.5]);
    document["skins"] = json!([{"joints": [1, 0]}]);
    document["nodes"][1]["skin"] = 0.into();
    document["nodes"][0]["camera"] = 0.into();
    document["nodes"][0]["extensions"] = json!({"KHR_lights_punctual": {"light": 0}, "EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}});
    document["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 1}}]);
    document["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "spot", "spot": {"outerConeAngle": 1, "innerConeAngle": 0.5}}]}});
    document["materials"][0]["normalTexture"] = json!({"index": 0, "texCoord": 0, "scale": 2});
    document["materials"][0]["extensions"] = json!({"KHR_materials_transmission": {"transmissionFactor": 1}, "KHR_materials_volume": {"thicknessFactor": 1, "attenuationDistance": 2, "attenuationColor": [1, 0.5, 0]}, "KHR_materials_ior": {"ior": 1.3}});
    (document, binary)
}

#[test]
fn nodes_compose_in_f64_and_a_mirror_keeps_the_front() {
    let half = std::f64::consts::FRAC_1_SQRT_2;
    let mesh = read(
        "m.glb",
        triangle(|document| {
            document["nodes"] = json!([
                {"children": [1, 2], "translation": [6_000_000.125, 0, 0]},
                {"mesh": 0, "rotation": [0, 0, half, half], "scale": [2, 3, 1]},
                {"mesh": 0, "matrix": [-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1]},
                {"mesh": 0, "name": "in no scene"},
            ]);
        }),
    );
    let expected = [[0, 0, 0], [0, 2, 0], [-3, 0, 0], [0, 0, 5], [0, 1, 5], [-1, 0, 5]];
    assert_eq!(mesh.triangles.len(), 2);
    for (found, expected) in corners(&mesh).as_flattened().iter().zip(expected) {
        let expected = DVec3::from(expected.map(f64::from)) + DVec3::X * 6_000_000.125;
        assert!(found.abs_diff_eq(expected, 1e-8), "{found}");
    }
    assert!(mesh.normals.iter().all(|normal| *normal == Vec3::ZERO));
}

#[test]
fn sparse_values_stand_in_and_integers_are_scaled() {
    // The second index of the triangle, 1, is the sparse index. The third, 2, is the value.
    let at = |offset| json!({"bufferView": 1, "byteOffset": offset, "componentType": 5125});
    let mesh = read_with(
        "m.glb",
        &triangle(|document| {
            let sparse = json!({"count": 1, "indices": at(4), "values": at(8)});
            let uvs = json!({"componentType": 5121, "normalized": true, "type": "VEC2", "count": 3, "sparse": sparse});
            document["accessors"].as_array_mut().unwrap().push(uvs);
            document["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_0"] = 2.into();
        }),
        ImportOptions { uvs: true, materials: false, ..EVERYTHING },
    );
    let us: Vec<_> = mesh.unwrap().0.mesh.uvs.iter().map(|uv| uv.x).collect();
    assert_eq!(us, [0.0, 2.0 / 255.0, 0.0]);
}

#[test]
fn what_is_lacking_is_named() {
    let optional = triangle(|document| {
        document["extensionsUsed"] =
            json!(["KHR_materials_dispersion", "KHR_materials_ior", "KHR_xmp"]);
        document["animations"] = json!([{}]);
    });
    assert_eq!(
        read_with("m.glb", &optional, EVERYTHING).unwrap().1,
        "m.glb: not rendered: `KHR_materials_dispersion`, animation"
    );
    for (key, value, message) in [
        ("asset", json!({"version": "1.0"}), "this is glTF 1.0"),
        ("nodes", json!([{"children": [0]}]), "node 0 is its own ancestor"),
        ("nodes", json!([{"mesh": 3}]), "there is no mesh 3"),
        ("buffers", json!([{"uri": "my%20data.bin"}]), "my data.bin: cannot read"),
        ("bufferViews", json!([{"buffer": 0, "byteLength": 35}]), "accessor 0 runs past the end"),
    ] {
        assert_refused("m.glb", triangle(|document| document[key] = value), message);
    }
}
