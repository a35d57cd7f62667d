//! UDIM tiles.

use std::f32::consts::PI;

use serde_json::json;

use super::model::GltfSquare;
use super::{SQUARE, assert_close, quarters, render, render_incomplete, view};
use crate::workspace::Workspace;

/// Four tiles, row by row from the top. The last has a finer image than the others.
fn tiles() -> (Workspace, [[f32; 3]; 4]) {
    let (space, codes) = (Workspace::new(), [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 0]]);
    for (number, code) in [1011, 1012, 1001].into_iter().zip(codes) {
        quarters(&space, &format!("skin.{number}.png"), [code; 4]);
    }
    let middle = |x, y| if (x, y) == (1, 1) { codes[3] } else { [0; 3] }.into();
    image::RgbImage::from_fn(3, 3, middle).save(space.path("skin.1002.png")).unwrap();
    (space, codes.map(|code| code.map(|code| f32::from(code) / 255.0 / PI)))
}

fn obj(space: &Workspace, options: &str) -> String {
    space.write("m.obj", format!("mtllib m.mtl\nusemtl a\n{SQUARE}f 1/1 2/2 3/3 4/4"));
    space.write("m.mtl", format!("newmtl a\nKd 1\nmap_Kd {options} C:\\art\\Skin.<UDIM>.png"));
    view("shapes = [{ type = 'mesh', file = 'm.obj' }]")
}

#[test]
fn tiles_count_rightward_and_upward_in_every_format() {
    let (space, expected) = tiles();
    let mut scenes = vec![obj(&space, "-s 2 2")];

    let pbr = json!({"metallicFactor": 0, "baseColorTexture": {"index": 0}});
    let extensions = json!({"KHR_materials_specular": {"specularFactor": 0}});
    let mut square =
        GltfSquare::new(json!({"pbrMetallicRoughness": pbr, "extensions": extensions}));
    square.attribute("TEXCOORD_0", [[0., 1.], [2., 1.], [2., -1.], [0., -1.]]);
    square.0["images"][0]["uri"] = "skin.%3CUDIM%3E.png".into();
    square.save(&space);
    scenes.push(view("shapes = [{ type = 'mesh', file = 'm.gltf' }]"));

    let material = "diffuse = 'lambert', kd = 1, kd_map = 'skin.<udim>.png', uv_scale = 2";
    for shape in ["type = 'mesh', file = 'm.obj'", "type = 'quad', u = [1, 0, 0], v = [0, 1, 0]"] {
        let shapes = format!("shapes = [{{ {shape}, material = 'a' }}]");
        scenes.push(view(&format!("materials.a = {{ {material} }}\n{shapes}")));
    }
    for scene in scenes {
        let (pixels, warnings) = render(&space, &scene);
        assert_close(&pixels, expected);
        assert_eq!(warnings, "");
    }
}

#[test]
fn a_tile_is_missed_only_if_a_face_lies_on_it() {
    let (space, mut expected) = tiles();
    std::fs::remove_file(space.path("skin.1012.png")).unwrap();
    let (pixels, warnings) = render(&space, &obj(&space, ""));
    assert_close(&pixels, [expected[2]; 4]);
    assert_eq!(warnings, "");

    let (pixels, warnings) = render_incomplete(&space, &obj(&space, "-s 2 2"));
    expected[1] = [1.0 / PI; 3];
    assert_close(&pixels, expected);
    assert!(warnings.contains("Skin.1012.png"), "{warnings}");
}
