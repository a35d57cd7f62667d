mod flaws;
mod gltf;
mod instances;
mod model;
mod obj;
mod stage;
mod tiles;
mod viewer;

use std::f32::consts::PI;

use exr::prelude::read_first_rgba_layer_from_file;
use predicates::str::{contains, is_empty};
use serde_json::json;

use crate::workspace::Workspace;

const SQUARE: &str = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n";

/// Four pixels that look straight at the square's quarters, under a light behind the camera.
fn view(rest: &str) -> String {
    format!(
        "camera = {{ type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], half_height = 1 }}
        render = {{ size = [2, 2], pixel = 'center', max_bounces = 1 }}
        lights = [{{ type = 'directional', toward = [0, 0, 1] }}]\n{rest}"
    )
}

/// Row by row from the top, with the warnings.
fn render(space: &Workspace, scene: &str) -> (Vec<[f32; 3]>, String) {
    let run = space.write("s.toml", scene).run("render s.toml -o s.exr").success();
    (pixels(space, "s.exr"), String::from_utf8_lossy(&run.get_output().stderr).into_owned())
}

/// [`render`] for a scene that lacks a part, which fails unless that is allowed.
fn render_incomplete(space: &Workspace, scene: &str) -> (Vec<[f32; 3]>, String) {
    space.write("s.toml", scene).run("render s.toml -o s.exr").code(2);
    let run = space.run("render s.toml -o s.exr --allow-missing").success();
    (pixels(space, "s.exr"), String::from_utf8_lossy(&run.get_output().stderr).into_owned())
}

fn pixels(space: &Workspace, name: &str) -> Vec<[f32; 3]> {
    let image = read_first_rgba_layer_from_file(
        space.path(name),
        |size, _| (size.0, vec![[0.0; 3]; size.area()]),
        |(width, pixels), at, (r, g, b, _): (f32, f32, f32, f32)| {
            pixels[at.1 * *width + at.0] = [r, g, b]
        },
    );
    image.unwrap().layer_data.channel_data.pixels.1
}

fn quarters(space: &Workspace, name: &str, codes: [[u8; 3]; 4]) {
    let image = image::RgbImage::from_raw(2, 2, codes.concat()).unwrap();
    image.save(space.path(name)).unwrap();
}

#[track_caller]
fn assert_close(found: &[[f32; 3]], expected: [[f32; 3]; 4]) {
    let close = |(a, b): (&f32, &f32)| (a - b).abs() <= 2e-3 * b + 1e-6;
    assert!(
        found.as_flattened().iter().zip(expected.as_flattened()).all(close),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn a_colour_texture_is_upright_and_decoded_from_srgb() {
    let space = Workspace::new();
    quarters(&space, "paint.png", [[255, 0, 0], [0, 255, 0], [0, 0, 255], [128; 3]]);
    space.write("m.obj", format!("mtllib m.mtl\nusemtl a\n{SQUARE}f 1/1 2/2 3/3 4/4"));
    let shares = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.21586; 3]];
    let scaled = |factor: f32| shares.map(|texel| texel.map(|share| share * factor));
    let own = view("shapes = [{ type = 'mesh', file = 'm.obj' }]");

    space.write("m.mtl", "newmtl a\nKd 0.5\nmap_Kd PAINT.png");
    assert_close(&render(&space, &own).0, scaled(0.5 / PI));
    let material = "materials.a = { diffuse = 'lambert', kd = 0.25, kd_map = 'paint.png' }";
    for shape in ["type = 'mesh', file = 'm.obj'", "type = 'quad', u = [1, 0, 0], v = [0, 1, 0]"] {
        let scene = view(&format!("{material}\nshapes = [{{ {shape}, material = 'a' }}]"));
        assert_close(&render(&space, &scene).0, scaled(0.25 / PI));
    }

    space.write("m.mtl", "newmtl a\nKd 0\nKe 3\nmap_Ke paint.png");
    assert_close(&render(&space, &own).0, scaled(3.0));
    assert_close(&render(&space, &own.replace("[0, 0, 5]", "[0, 0, -5]")).0, scaled(0.0));
    space.write("m.mtl", "newmtl a\nKd 0.5\nKe 3\nmap_Ke gone.png");
    let (pixels, warnings) = render_incomplete(&space, &own);
    assert_close(&pixels, [[0.5 / PI; 3]; 4]);
    assert!(warnings.contains("gone.png") && warnings.contains("left out"), "{warnings}");
}

#[test]
fn missing_texture_coordinates_are_reported_once_in_the_file_that_asks_for_textures() {
    let space = Workspace::new();
    quarters(&space, "paint.png", [[128; 3]; 4]);
    space.write("m.obj", "mtllib m.mtl\nusemtl a\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3");
    space.write("m.mtl", "newmtl a\nmap_Kd paint.png");
    let warnings_with = |keys: &str| {
        let scene = view(&format!(
            "materials.plain = {{ diffuse = 'lambert', kd = 1 }}
            materials.painted = {{ diffuse = 'lambert', kd = 1, kd_map = 'paint.png' }}
            shapes = [{{ type = 'mesh', file = 'm.obj'{keys} }}]"
        ));
        render(&space, &scene).1
    };
    for (keys, place) in [("", "m.obj: there"), (", material = 'painted'", "s.toml:6:")] {
        let warnings = warnings_with(keys);
        assert_eq!(warnings.matches("no texture coordinates").count(), 1, "{warnings}");
        assert!(warnings.contains(place), "{warnings}");
    }
    assert_eq!(warnings_with(", material = 'plain'"), "");
}

#[test]
fn gltf_textures_set_roughness_and_metal_as_plain_data() {
    let space = Workspace::new();
    quarters(&space, "rough metal.png", [[0, 255, 255], [0, 128, 255], [0, 255, 0], [0, 128, 0]]);
    let vertices = [[-1, -1, 0, 0, 1], [1, -1, 0, 1, 1], [1, 1, 0, 1, 0], [-1, 1, 0, 0, 0]];
    let bytes = vertices.as_flattened().iter().flat_map(|x| (*x as f32).to_le_bytes());
    let accessor = |offset, kind| json!({"bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 4, "type": kind});
    let pbr = json!({"baseColorFactor": [0.8, 0.4, 0.2, 1], "roughnessFactor": 0.5, "metallicRoughnessTexture": {"index": 0}});
    let document = json!({
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 6, "material": 0}]}],
        "accessors": [accessor(0, "VEC3"), accessor(12, "VEC2")],
        "bufferViews": [{"buffer": 0, "byteLength": 80, "byteStride": 20}],
        "buffers": [{"uri": "m.bin", "byteLength": 80}],
        "materials": [{"pbrMetallicRoughness": pbr}],
        "textures": [{"source": 0}],
        "images": [{"uri": "rough%20metal.png"}],
    });
    space.write("m.bin", bytes.collect::<Vec<_>>()).write("m.gltf", document.to_string());

    // Seen and lit along the normal, GGX is f0 / (4π alpha⁴).
    let peak = |code: f32| 1.0 / (4.0 * PI * (0.5 * code / 255.0).powi(4));
    let metal = |code| [0.8, 0.4, 0.2].map(|base| base * peak(code));
    let plastic = |code| [0.8, 0.4, 0.2].map(|base| 0.96 * base / PI + 0.04 * peak(code));
    let (pixels, warnings) = render(&space, &view("shapes = [{ type = 'mesh', file = 'm.gltf' }]"));
    assert_close(&pixels, [metal(255.0), metal(128.0), plastic(255.0), plastic(128.0)]);
    assert_eq!(warnings, "");
}

/// A closed, tilted cube of this half side about this centre.
fn cube(half: f64, centre: f64) -> String {
    let turn = glam::DQuat::from_scaled_axis([0.3, 0.5, 0.2].into());
    let vertex = |i: u32| {
        let corner =
            glam::DVec3::from([1, 2, 4].map(|bit| if i & bit == 0 { -half } else { half }));
        let glam::DVec3 { x, y, z } = turn * corner + centre;
        format!("v {x} {y} {z}\n")
    };
    (0..8).map(vertex).collect::<String>()
        + "s off\nf 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n"
}

#[test]
fn any_size_and_place_has_no_acne_and_no_leak() {
    let space = Workspace::new();
    for (half, centre) in [(1.0, 0.0), (2500.0, 0.0), (1e-6, 0.0), (0.5, 6e6), (1e-3, 1e3)] {
        let scene = |distance: f64, light: &str| {
            let (z, height) = (centre + distance * half, half / 5.0);
            format!(
                "render = {{ size = [32, 32], samples = 8 }}
                materials.a = {{ diffuse = 'lambert', kd = 0.5 }}
                shapes = [{{ type = 'mesh', file = 'm.obj', material = 'a' }}]
                lights = [{light}]
                [camera]\ntype = 'orthographic'\nhalf_height = {height:e}
                position = [{centre:e}, {centre:e}, {z:e}]\nlook_at = [{centre:e}, {centre:e}, {centre:e}]"
            )
        };
        space.write("m.obj", cube(half, centre));
        // Nothing shades a convex body, and the view lies within the face that was +z.
        let lit = render(&space, &scene(9.0, "{ type = 'directional', toward = [0, 0, 1] }")).0;
        let cos = (glam::Quat::from_scaled_axis([0.3, 0.5, 0.2].into()) * glam::Vec3::Z).z;
        assert!(
            lit.as_flattened().iter().all(|value| (value - 0.5 * cos / PI).abs() < 1e-4),
            "{half} at {centre}"
        );
        let inside = render(&space, &scene(0.1, "{ type = 'environment' }")).0;
        assert!(inside.as_flattened().iter().all(|value| *value == 0.0), "{half} at {centre}");
    }
}

#[test]
fn a_bare_mesh_is_framed_and_lit_whatever_its_size_or_name() {
    let space = Workspace::new();
    let picture = |name: &str, text: String| {
        space
            .write(name, text)
            .run(&format!("render {name} -o m.png --size 48x48"))
            .success()
            .stderr(is_empty());
        image::open(space.path("m.png")).unwrap().into_luma8()
    };
    let (small, large) =
        (picture("m.OBJ", cube(0.001, 5.0)), picture("export", cube(4000.0, -1e6)));
    assert!(small.iter().zip(large.iter()).all(|(a, b)| a.abs_diff(*b) < 8));
    let covered = |(_, _, pixel): &(u32, u32, &image::Luma<u8>)| **pixel != small[(0, 0)];
    let covered: Vec<_> = small.enumerate_pixels().filter(covered).collect();
    assert!(covered.len() > 48 * 48 / 3 && small[(24, 24)].0[0] > 2 * small[(0, 0)].0[0]);
    assert!(covered.iter().all(|(x, y, _)| (1..47).contains(x) && (1..47).contains(y)));
    space
        .write("m.blend", "BLENDER-v400")
        .run("render m.blend -o m.png")
        .code(2)
        .stderr(contains("export the model as"));
}

#[test]
fn a_batch_notices_a_library_that_appears_and_a_texture_that_changes() {
    let space = Workspace::new();
    space.write("m.obj", format!("mtllib m.mtl\nusemtl a\n{SQUARE}f 1/1 2/2 3/3 4/4"));
    space.write("s.toml", view("shapes = [{ type = 'mesh', file = 'm.obj' }]"));
    space.write("set.toml", "renders = [{ scene = 's.toml' }]");
    let image = || {
        space.run("batch set.toml -o out").success();
        space.read("out/s.exr")
    };
    space.run("batch set.toml -o out");
    let grey = space.read("out/s.exr");
    quarters(&space, "a.png", [[10; 3]; 4]);
    space.write("m.mtl", "newmtl a\nmap_Kd a.png");
    let dark = image();
    quarters(&space, "a.png", [[200; 3]; 4]);
    assert!(grey != dark && dark != image());
}
