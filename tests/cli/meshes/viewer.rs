//! Matching another program's picture of a model, and comparing the two.

use predicates::str::contains;
use serde_json::json;

use super::model::{GltfSquare, assert_near};
use super::pixels;
use crate::diff::pairs;
use crate::images::{pfm, png};
use crate::workspace::Workspace;

/// Which of ten by ten pixels are bright, as the range of their columns and of their rows.
fn lit_span(space: &Workspace, flags: &str) -> [(usize, usize); 2] {
    space.run(&format!("render m.gltf -o m.exr --size 10x10 --pixel center {flags}")).success();
    let all = pixels(space, "m.exr");
    let lit = Vec::from_iter((0..100).filter(|index| all[*index][0] > 0.9));
    let (first, last) = (lit[0], lit[lit.len() - 1]);
    [(first % 10, last % 10), (first / 10, last / 10)]
}

#[test]
fn the_camera_is_placed_in_the_files_own_coordinates() {
    let (space, mut square) = (Workspace::new(), GltfSquare::lamp());
    square.0["nodes"][0] = json!({"mesh": 0, "scale": [20, 20, 20], "translation": [100, 0, 0]});
    square.save(&space);
    // At 90° and a distance of 50, a pixel is 10 wide and the square is 40.
    assert_eq!(lit_span(&space, "--fov 90 --position 100,0,50"), [(3, 6), (3, 6)]);
    let aside = "--fov 90 --position 110,-20,50 --target 110,-20,0";
    assert_eq!(lit_span(&space, aside), [(2, 5), (1, 4)]);
    assert_eq!(lit_span(&space, "--up z --fov 90 --position 100,0,50"), [(3, 6), (3, 6)]);
    assert_eq!(lit_span(&space, "--view 0,0 --fov 5"), lit_span(&space, "--view 0,0"));

    let refused = |flags: &str, cause: &str| {
        space.run(&format!("render m.gltf -o m.png {flags}")).code(2).stderr(contains(cause));
    };
    refused("--position 1,2,3 --target 1,2,3", "the point that it looks at");
    refused("--position 1,2", "three numbers");
    refused("--position 1,2,nan", "three numbers");
    refused("--position 1,2,3 --view 0,0", "cannot be used with");
    refused("--background 0.1", "six hex digits");
    refused("--lights camera --env-rotate 9", "no sky to change");
}

#[test]
fn each_program_has_the_middle_of_the_sky_where_its_source_puts_it() {
    let space = Workspace::new();
    GltfSquare::lamp().save(&space);
    space.write("sky.pfm", pfm(16, |x, _| if (6..10).contains(&x) { 1.0 } else { 0.0 }));
    let sees_middle = |toward: &str, flags: &str| {
        let line = "render m.gltf -o m.exr --size 1x1 --fov 1 --env sky.pfm --background sky";
        space.run(&format!("{line} --position 0,9,0 --target {toward} {flags}")).success();
        pixels(&space, "m.exr")[0][0] > 0.5
    };
    for (flags, middle) in [
        ("", "0,9,1"),
        ("--env-rotate 90", "1,9,0"),
        ("--like threejs", "1,9,0"),
        ("--like threejs --env-rotate 90", "0,9,-1"),
        ("--like blender --env-rotate 360", "1,9,0"),
        ("--like khronos", "0,9,1"),
    ] {
        for toward in ["1,9,0", "-1,9,0", "0,9,1", "0,9,-1"] {
            assert_eq!(sees_middle(toward, flags), toward == middle, "{flags} toward {toward}");
        }
    }
}

#[test]
fn no_tone_curve_acts_on_a_clear_colour() {
    let space = Workspace::new();
    GltfSquare::lamp().save(&space);
    let corner = |like: &str| {
        let line = format!("render m.gltf --size 10x10 --like {like} --background #3A404A");
        space.run(&format!("{line} -o m.png --tone aces --exposure 1")).success();
        space.run(&format!("{line} -o m.exr")).success();
        space.run("diff m.exr m.png --tone aces --exposure 1 --exact").success();
        space.run("diff m.exr m.png --tone agx").code(1);
        image::open(space.path("m.png")).unwrap().into_rgba8()[(0, 0)].0
    };
    assert_eq!(corner("threejs"), [0x3a, 0x40, 0x4a, 255]);
    assert_ne!(corner("blender"), [0x3a, 0x40, 0x4a, 255]);
    assert_near(pixels(&space, "m.exr")[0], [0.0423, 0.0513, 0.0685], 1e-4);
}

#[test]
fn a_tone_curve_needs_a_float_image_and_hides_no_nan() {
    let space = Workspace::new();
    space.write("shot.png", png(|_, _| [188, 188, 188, 255]));
    space.write("dim.pfm", pfm(10, |_, _| 0.125));
    space.write("nan.pfm", pfm(10, |x, y| if x + y == 0 { f32::NAN } else { 0.125 }));
    space.run("diff dim.pfm shot.png --tone srgb --exposure 2 --exact").success();
    space.run("diff shot.png dim.pfm --tone srgb --exposure 2 --exact").success();
    space.run("diff nan.pfm shot.png --tone srgb --exposure 2").code(1).stdout(contains("NaN"));
    space.run("diff shot.png shot.png --tone agx").code(2).stderr(contains("float image"));
    space.run("diff dim.pfm dim.pfm --tone agx --noise-aware").code(2).stderr(contains("noise"));
}

#[test]
fn the_error_is_given_by_material_with_the_worst_first() {
    let space = Workspace::new();
    let quad = |name: &str, x: f64| {
        format!(
            "{{ type = 'quad', center = [{x}, 0, 0], u = [0.4, 0, 0], v = [0, 2, 0], \
             material = \"{name}\", emission = 1 }}"
        )
    };
    let shapes = [quad("fine", -0.6), quad("<b>|\\u001b", 0.2)].join(", ");
    space.write(
        "s.toml",
        format!(
            "camera = {{ type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], half_height = 1 }}
             render = {{ size = [10, 10], pixel = 'center', background = 1 }}
             materials.fine = {{ diffuse = 'lambert', kd = 0.5 }}
             materials.\"<b>|\\u001b\" = {{ diffuse = 'lambert', kd = 0.5 }}
             shapes = [{shapes}]"
        ),
    );
    space.run("render s.toml -o truth.exr --aov material").success();
    space.write("same.png", png(|_, _| [255; 4]));
    space.run("diff truth.exr same.png").success();

    // The first material is 20 % too dark, and the second 40 %.
    let code = |x| [204, 153, 255][x as usize / 4];
    space.write("shot.png", png(|x, _| [code(x), code(x), code(x), 255]));
    let found = &pairs(&space, "diff truth.exr shot.png", 1)[0]["materials"];
    let expected =
        [("<b>|\u{1b}", 40, 0.16, 0.8), ("fine", 40, 0.04, 0.2), ("(background)", 20, 0.0, 0.0)];
    assert_eq!(found.as_array().unwrap().len(), 3);
    for (row, (name, pixels, nmse, share)) in found.as_array().unwrap().iter().zip(expected) {
        assert_eq!((&row["name"], &row["pixels"]), (&json!(name), &json!(pixels)));
        assert!((row["nmse"].as_f64().unwrap() - nmse).abs() < 1e-6, "{row}");
        assert!((row["share"].as_f64().unwrap() - share).abs() < 1e-6, "{row}");
    }
    let cropped = &pairs(&space, "diff truth.exr shot.png --crop 3x5+5+0", 1)[0]["materials"];
    assert_eq!((&cropped[0]["pixels"], &cropped[1]), (&json!(15), &json!(null)));

    let run = space.run("diff truth.exr shot.png --report out --markdown m.md");
    run.code(1).stdout(contains("<b>|\\u{1b}    0.16      40              80.0 %"));
    for file in ["out/report.html", "m.md"] {
        let text = String::from_utf8(space.read(file)).unwrap();
        assert!(text.contains("&lt;b&gt;") && !text.contains("<b>|") && !text.contains('\u{1b}'));
    }
}
