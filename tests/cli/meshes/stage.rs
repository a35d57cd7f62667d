use std::f32::consts::{FRAC_1_SQRT_2, PI};

use glam::{Quat, Vec3};
use predicates::str::contains;
use serde_json::{Value, json};

use super::model::{GltfSquare, assert_near};
use super::pixels;
use crate::workspace::Workspace;

/// The middle of the model, as `render` shows it with these flags.
fn centre(space: &Workspace, flags: &str) -> [f32; 3] {
    space.run(&format!("render m.gltf -o m.exr --size 31x31 --samples 16 {flags}")).success();
    pixels(space, "m.exr")[31 * 15 + 15]
}

const BACKGROUND: [f32; 3] = [0.03; 3];

#[test]
fn a_view_and_an_upward_axis_choose_the_side() {
    let (space, mut square) = (Workspace::new(), GltfSquare::lamp());
    // It now faces +x.
    square.0["nodes"][0]["rotation"] = json!([0, FRAC_1_SQRT_2, 0, FRAC_1_SQRT_2]);
    assert_near(centre(square.save(&space), "--view 90,0"), [1.0; 3], 1e-6);
    assert_near(centre(&space, "--view -90,0"), BACKGROUND, 1e-6);
    assert_near(centre(GltfSquare::lamp().save(&space), "--up z --view 0,90"), [1.0; 3], 1e-6);
    assert_near(centre(&space, "--up z --view 0,-90"), BACKGROUND, 1e-6);
    space.run("render m.gltf -o m.png --view 0,91").code(2).stderr(contains("elevation"));
    space.write("s.toml", "asset.file = 'm.gltf'");
    space.run("render s.toml -o m.png --up z").code(2).stderr(contains("are for a mesh"));
}

#[test]
fn the_files_cameras_and_lights_follow_the_model_into_the_frame() {
    let space = Workspace::new();
    let extensions = json!({"KHR_materials_specular": {"specularFactor": 0}});
    let pbr = json!({"metallicFactor": 0, "baseColorFactor": [0.5, 0.5, 0.5, 1]});
    let mut square =
        GltfSquare::new(json!({"pbrMetallicRoughness": pbr, "extensions": extensions}));
    square
        .save(&space)
        .run("render m.gltf -o m.png --lights file")
        .code(2)
        .stderr(contains("no lights"));
    let light = |index| json!({"translation": [0, 0, 40], "extensions": {"KHR_lights_punctual": {"light": index}}});
    square.0["nodes"] = json!([
        {"mesh": 0, "scale": [10, 10, 10]}, light(0), light(1), light(2),
        {"camera": 0, "translation": [30, 0, 5]},
        {"camera": 1, "translation": [0, 0, 5], "name": "Close"},
    ]);
    square.0["extensions"]["KHR_lights_punctual"]["lights"] = json!([
        {"type": "point", "color": [1, 0, 0], "intensity": 1600},
        {"type": "spot", "color": [0, 1, 0], "intensity": 3200, "spot": {"innerConeAngle": 0.3}},
        {"type": "directional", "color": [0, 0, 1], "intensity": 3},
    ]);
    square.0["cameras"] = json!([
        {"type": "orthographic", "orthographic": {"xmag": 1, "ymag": 1}},
        {"type": "perspective", "perspective": {"yfov": 0.5, "aspectRatio": 4}},
    ]);
    let expected = [1.0, 2.0, 3.0].map(|irradiance| 0.5 * irradiance / PI);
    assert_near(centre(square.save(&space), "--lights file --camera close"), expected, 1e-3);
    assert_near(centre(&space, "--lights file --camera 0"), BACKGROUND, 1e-6);
    let run = space.run("render m.gltf -o m.png --camera 1 --samples 1").success();
    run.stdout(contains("512×128")).stderr(contains("--lights file"));
    space.run("render m.gltf -o m.png --camera 2").code(2).stderr(contains("has 0, 1 (\"Close\")"));

    image::RgbImage::from_pixel(2, 1, [255, 0, 255].into()).save(space.path("sky.png")).unwrap();
    assert_near(centre(&space, "--env sky.png"), [0.5, 0.0, 0.5], 0.1);
    assert_near(pixels(&space, "m.exr")[0], [1.0, 0.0, 1.0], 1e-6);

    let header = b"#?RADIANCE\nPRIMARIES=0 0 0 0 0 0 0 0\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 1\n";
    space.write("sky.hdr", [&header[..], &[128, 0, 64, 129]].concat());
    assert_near(centre(&space, "--env sky.hdr"), [0.5, 0.0, 0.25], 0.1);
}

/// A white matte square, with a camera 3 in front of it and a light 2 in front of it.
fn under_lamp(light: Value) -> GltfSquare {
    let extensions = json!({"KHR_materials_specular": {"specularFactor": 0}});
    let pbr = json!({"metallicFactor": 0});
    let mut square =
        GltfSquare::new(json!({"pbrMetallicRoughness": pbr, "extensions": extensions}));
    square.0["nodes"] = json!([
        {"mesh": 0},
        {"camera": 0, "translation": [0, 0, 3]},
        {"translation": [0, 0, 2], "extensions": {"KHR_lights_punctual": {"light": 0}}},
    ]);
    square.0["cameras"] =
        json!([{"type": "orthographic", "orthographic": {"xmag": 0.01, "ymag": 0.01}}]);
    square.0["extensions"]["KHR_lights_punctual"]["lights"] = json!([light]);
    square
}

const AS_THE_FILE_HAS_IT: &str = "--camera 0 --lights file";

#[test]
fn a_hidden_camera_sees_and_no_scale_puts_out_a_light() {
    let space = Workspace::new();
    for (kind, intensity) in [("point", 4), ("spot", 4), ("directional", 1)] {
        let mut square = under_lamp(json!({"type": kind, "intensity": intensity}));
        square.0["nodes"][1]["extensions"] = json!({"KHR_node_visibility": {"visible": false}});
        for node in [1, 2] {
            square.0["nodes"][node]["scale"] = json!([0, 0, 0]);
        }
        assert_near(centre(square.save(&space), AS_THE_FILE_HAS_IT), [1.0 / PI; 3], 1e-4);
    }
}

#[test]
fn a_camera_sees_between_its_planes_in_the_files_units() {
    let (space, mut square) = (Workspace::new(), under_lamp(json!({"type": "directional"})));
    for (znear, zfar, seen) in [(2.9, 3.1, 1.0 / PI), (3.1, 9.0, 0.03), (0.1, 2.9, 0.03)] {
        let planes = &mut square.0["cameras"][0]["orthographic"];
        (planes["znear"], planes["zfar"]) = (znear.into(), zfar.into());
        assert_near(centre(square.save(&space), AS_THE_FILE_HAS_IT), [seen; 3], 1e-4);
    }
}

#[test]
fn lamps_fade_out_at_their_range_however_many_they_are() {
    let space = Workspace::new();
    for (count, range, window) in [(1, 4.0, 15.0 / 16.0), (1, 1.9, 0.0), (10, 4.0, 15.0 / 16.0)] {
        let intensity = 4.0 / f64::from(count);
        let mut square =
            under_lamp(json!({"type": "point", "intensity": intensity, "range": range}));
        for _ in 1..count {
            square.push("nodes", square.0["nodes"][2].clone());
        }
        assert_near(centre(square.save(&space), AS_THE_FILE_HAS_IT), [window / PI; 3], 1e-3);
    }
}

#[test]
fn a_stray_triangle_leaves_the_frame_as_it_is_and_a_wide_ground_does_not() {
    let space = Workspace::new();
    let picture = |more: &str| {
        space.write("m.obj", super::cube(1.0, 0.0) + more);
        let run = space.run("render m.obj -o m.exr --size 12x12 --samples 4 --lights camera");
        let warnings = String::from_utf8_lossy(&run.success().get_output().stderr).into_owned();
        (pixels(&space, "m.exr"), warnings)
    };
    let alone = picture("").0;
    for stray in [
        "v 40 0 0\nv 40.1 0 0\nv 40 0.1 0\nf -1 -2 -3",
        "v 0 -2e3 0\nv 9 -2e3 0\nv 0 -2e3 9\nf -1 -2 -3",
        "v 1e6 0 0\nv 1e6 1 0\nv 1e6 0 1\nf -1 -2 -3",
    ] {
        let (pixels, warnings) = picture(stray);
        pixels.iter().zip(&alone).for_each(|(found, alone)| assert_near(*found, *alone, 1e-3));
        assert!(warnings.contains("1 triangle lies far from the rest"), "{warnings}");
    }
    assert_eq!(picture("v -900 -2 900\nv 900 -2 900\nv 0 -2 -900\nf -3 -2 -1").1, "");
}

#[test]
fn a_closed_room_is_lit_from_the_camera() {
    let space = Workspace::new();
    let extensions = json!({"KHR_materials_specular": {"specularFactor": 0}});
    let pbr = json!({"metallicFactor": 0, "baseColorFactor": [0.02, 0.02, 0.02, 1]});
    let mut room = GltfSquare::new(json!({"pbrMetallicRoughness": pbr, "extensions": extensions}));
    let turns = [0.0, 1.0, 2.0, 3.0].map(|quarters| Quat::from_rotation_y(quarters * PI / 2.0));
    let tilts = [-1.0, 1.0].map(|quarters| Quat::from_rotation_x(quarters * PI / 2.0));
    let wall = |turn: &Quat| {
        let place = *turn * Vec3::new(0.0, 0.0, -0.99);
        json!({"mesh": 0, "rotation": turn.to_array(), "translation": place.to_array()})
    };
    room.0["nodes"] = turns.iter().chain(&tilts).map(wall).collect();
    let render = "render m.gltf -o m.exr --size 16x16 --samples 4";
    room.save(&space).run(render).success().stderr(contains("the view is lit from the camera"));
    space.run(&format!("{render} --lights camera")).success().stderr("");
    // The walls are so dark that what bounces between them adds under 1 %.
    assert_near(centre(&space, "--lights camera --view 90,0"), [2.0 * 0.02 / PI; 3], 1.3e-4);
}

#[test]
fn a_png_takes_an_exposure_and_a_tone_curve_and_says_how_it_is_encoded() {
    let space = Workspace::new();
    let scene = "camera = { type = 'orthographic', position = [0, 0, 1], look_at = [0, 0, 0], half_height = 1 }
        render = { size = [1, 1] }\nlights = [{ type = 'environment', radiance = 0.18 }]";
    space.write("s.toml", scene);
    for (flags, code, tag) in [
        ("", 118, b"sRGB"),
        ("--tone gamma2.2", 117, b"gAMA"),
        ("--tone gamma2.2 --exposure -1", 85, b"gAMA"),
        ("--tone srgb", 118, b"sRGB"),
        ("--tone srgb --exposure 1", 162, b"sRGB"),
        ("--tone neutral", 105, b"sRGB"),
        ("--tone aces", 127, b"sRGB"),
    ] {
        space.run(&format!("render s.toml -o s.png {flags}")).success();
        assert_eq!(image::open(space.path("s.png")).unwrap().as_bytes(), [code; 3], "{flags}");
        assert!(space.read("s.png").windows(4).any(|chunk| chunk == tag), "{flags}");
    }
    space.run("render s.toml -o s.exr --tone aces").code(2).stderr(contains("are for a .png"));
}

#[test]
fn a_folder_of_models_is_a_set() {
    let space = Workspace::new();
    let (lamp, triangle) = (GltfSquare::lamp().0.to_string(), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3");
    space
        .write("in/lamp.gltf", &lamp)
        .write("in/a b/t.obj", triangle)
        .write("in/a b/t.gltf", &lamp);
    space.write("in/notes.json", "{}").write("in/.hidden/u.obj", "");
    let set = |entry: &str| format!("set = {{ 'render.size' = [9, 9] }}\n[[renders]]\n{entry}");
    space.write("set.toml", set("scene = 'in'"));
    space.run("check set.toml --references refs --bless").success();
    space.run("check set.toml --references refs").success();
    assert!(
        ["lamp", "a b/t.obj", "a b/t.gltf"]
            .iter()
            .all(|n| space.path(&format!("refs/{n}.exr")).exists())
    );
    space.write("in/lamp.gltf", lamp.replace("[1,1,1]", "[1,0,1]"));
    space.run("check set.toml --references refs").code(1);

    space.write(
        "set.toml",
        set("scene = 'in/*.GLTF'\nvary = { 'asset.view' = [[0, 0], [180, 0]] }"),
    );
    space.run("batch set.toml -o out").success().stdout(contains("2 rendered"));
    assert_near(pixels(&space, "out/lamp-0_0.exr")[40], [1.0, 0.0, 1.0], 1e-6);
    assert_near(pixels(&space, "out/lamp-180_0.exr")[40], BACKGROUND, 1e-6);
    space.write("set.toml", set("scene = 'in/*.ply'"));
    space.run("batch set.toml -o out").code(2).stderr(contains("holds no model"));
}
