use glam::{Quat, Vec3};
use predicates::str::contains;
use serde_json::{Value, json};

use super::model::GltfSquare;
use super::{pixels, quarters};
use crate::workspace::Workspace;

/// A saddle of 128 triangles, far from its own origin, with a colour map and a normal map.
fn saddle(space: &Workspace) -> GltfSquare {
    quarters(space, "map.png", [[204, 128, 230], [51, 128, 230], [128, 204, 230], [128, 51, 230]]);
    let pbr = json!({"baseColorTexture": {"index": 0}, "metallicFactor": 0});
    let mut model =
        GltfSquare::new(json!({"pbrMetallicRoughness": pbr, "normalTexture": {"index": 0}}));
    let corners = [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]];
    let uvs: Vec<_> = (0..64)
        .flat_map(|cell| corners.map(|[x, y]| [cell % 8 + x, cell / 8 + y].map(|i| i as f32 / 8.0)))
        .collect();
    let positions: Vec<_> = uvs.iter().map(|[u, v]| [u + 5.0, *v, u * v]).collect();
    let attributes =
        json!({"POSITION": model.accessor(&positions), "TEXCOORD_0": model.accessor(&uvs)});
    *model.primitive() = json!({"attributes": attributes, "material": 0});
    model
}

/// A thousand nodes, which turn, stretch and mirror the mesh.
fn nodes() -> Value {
    let node = |i: i32| {
        let mirror = if i % 3 == 0 { -1.0 } else { 1.0 };
        let rotation = Quat::from_axis_angle(Vec3::new(0.6, 0.0, 0.8), i as f32).to_array();
        let translation = [i % 10, i / 10 % 10, i / 100].map(|step| 2 * step);
        json!({"mesh": 0, "rotation": rotation, "scale": [mirror, 2, 1.5], "translation": translation})
    };
    (0..1000).map(node).collect()
}

/// A node with weights of its own gets a copy of its mesh.
fn as_copies(model: &mut GltfSquare) -> &GltfSquare {
    model.0["nodes"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .for_each(|node| node["weights"] = json!([]));
    model
}

fn image(space: &Workspace, scene: &str) -> Vec<f32> {
    space.run(&format!("render {scene} -o m.exr --size 32x32 --samples 2")).success();
    pixels(space, "m.exr").concat()
}

/// Rounding sends a few paths another way.
#[track_caller]
fn assert_same(found: &[f32], expected: &[f32]) {
    let differing = found.iter().zip(expected).filter(|(a, b)| (*a - *b).abs() > 2e-3).count();
    assert!(differing < expected.len() / 30, "{differing} values differ");
    assert!(expected.iter().filter(|value| **value > 0.05).count() > expected.len() / 10);
}

#[test]
fn instances_look_as_copies_do_and_a_lamp_among_them_still_shines() {
    let space = Workspace::new();
    let mut model = saddle(&space);
    let lamp = model.push("materials", GltfSquare::lamp().0["materials"][0].take());
    let lamp = json!({"attributes": {"POSITION": 0}, "mode": 6, "material": lamp});
    model.0["meshes"][0]["primitives"].as_array_mut().unwrap().push(lamp);
    model.0["nodes"] = nodes();
    let instanced = image(model.save(&space), "m.gltf");
    assert_same(&instanced, &image(as_copies(&mut model).save(&space), "m.gltf"));
}

#[test]
fn a_mesh_in_a_thousand_places_counts_once() {
    let space = Workspace::new();
    let mut model = saddle(&space);
    // In a thousand copies these would be 102 million triangles.
    model.0["meshes"][0]["primitives"] = vec![model.primitive().clone(); 800].into();
    let shape = |i| format!("{{ type = 'mesh', file = 'm.gltf', translate = [0, {i}, 0] }},");
    let camera = "type = 'perspective', position = [5, 0, 9], look_at = [5, 0, 0], fov = 30";
    let shapes: String = (0..1000).map(shape).collect();
    space.write("s.toml", format!("camera = {{ {camera} }}\nshapes = [{shapes}]"));
    model.save(&space).run("render s.toml -o m.png --size 2x2 --samples 1").success();

    model.0["nodes"] = nodes();
    let command = "render m.gltf -o m.png --size 2x2 --samples 1";
    model.save(&space).run(command).success();
    as_copies(&mut model).save(&space).run(command).code(2).stderr(contains("past the limit"));
}

#[test]
fn shapes_that_share_a_mesh_each_keep_their_transform_and_material() {
    let space = Workspace::new();
    let mut model = saddle(&space);
    model.0["meshes"][0]["primitives"] = vec![model.primitive().clone(); 110].into();
    // Shapes are alike only if their keys are, and a flat mesh's crease of under 1° changes nothing.
    let scene = |crease: &dyn Fn(i32) -> f32| {
        let shape = |i: i32| {
            let (at, material) =
                ([i % 3 * 2 - 2, i / 3 * 2 - 2, 0], ["red", "blue"][usize::from(i == 4)]);
            let keys = format!("scale = [1, {}, 1], rotate = [0, 9, {}]", 1 - i % 2 * 2, 40 * i);
            format!(
                "{{ type = 'mesh', file = 'm.gltf', fit = true, {keys}, translate = {at:?}, \
                material = '{material}', crease = {} }},",
                crease(i)
            )
        };
        format!(
            "camera = {{ type = 'orthographic', position = [0, 0, 9], look_at = [0, 0, 0], half_height = 3 }}
            render = {{ pixel = 'center', max_bounces = 1 }}
            lights = [{{ type = 'directional', toward = [0, 0, 1], irradiance = 3, shadows = false }}]
            materials.red = {{ diffuse = 'lambert', kd = [1, 0.3, 0.2] }}
            materials.blue = {{ diffuse = 'lambert', kd = [0.2, 0.3, 1] }}
            shapes = [{}]",
            (0..10).map(shape).collect::<String>()
        )
    };
    model.save(&space).write("shared.toml", scene(&|_| 0.0));
    space.write("apart.toml", scene(&|i| i as f32 / 100.0));
    assert_same(&image(&space, "shared.toml"), &image(&space, "apart.toml"));
}
