//! What makes a render incomplete, what is forgiven, and what a message may quote.

use std::f32::consts::PI;

use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;
use serde_json::json;

use super::model::GltfSquare;
use super::{SQUARE, assert_close, render, render_incomplete, view};
use crate::workspace::Workspace;

const FACE: &str = "f 1/1 2/2 3/3 4/4";

fn of_mesh(file: &str) -> String {
    view(&format!("shapes = [{{ type = 'mesh', file = '{file}' }}]"))
}

#[test]
fn each_part_that_an_obj_or_a_scene_lacks_is_named() {
    let space = Workspace::new();
    space.write("m.mtl", "newmtl a\nnewmtl bumpy\ndisp d.png\nnewmtl cut\nmap_Tr t.png");
    for (statements, part) in [
        ("mtllib gone.mtl\nusemtl a", "the material library `gone.mtl` is missing"),
        ("mtllib m.mtl\nusemtl b", "no library defines `b`"),
        ("mtllib m.mtl\nusemtl bumpy", "m.mtl:3: displacement is left out"),
        ("mtllib m.mtl\nusemtl cut", "m.mtl:5: the texture of `map_Tr` is left out"),
        ("surf 0 1 0 1 1 2 3 4", "free-form surfaces are left out"),
    ] {
        space.write("a.obj", format!("{statements}\n{SQUARE}{FACE}"));
        let warnings = render_incomplete(&space, &of_mesh("a.obj")).1;
        assert!(warnings.contains(part), "{warnings}");
    }
    let scene = view(
        "materials.a = { diffuse = 'lambert', kd = 0.5, kd_map = 'gone.png' }
        shapes = [{ type = 'quad', u = [1, 0, 0], v = [0, 1, 0], material = 'a' }]",
    );
    let (pixels, warnings) = render_incomplete(&space, &scene);
    assert_close(&pixels, [[0.5 / PI; 3]; 4]);
    assert!(warnings.contains("gone.png"), "{warnings}");
}

#[test]
fn a_gltf_file_that_lacks_a_part_shows_the_rest() {
    let space = Workspace::new();
    let check = |square: &GltfSquare, part: &str| {
        let (pixels, warnings) = render_incomplete(square.save(&space), &of_mesh("m.gltf"));
        assert_close(&pixels, [[1.0; 3]; 4]);
        assert!(warnings.contains(part), "{warnings}");
    };
    for name in ["KHR_materials_dispersion", "ACME_mesh_packing"] {
        let mut square = GltfSquare::lamp();
        square.0["extensionsRequired"] = json!([name]);
        check(&square, &format!("requires `{name}`"));
    }
    let mut square = GltfSquare::lamp();
    square.0["materials"][0]["normalTexture"] = json!({"index": 5});
    check(&square, "left out: there is no texture 5");

    // The first fails before any of its vertices is read, and the second after.
    let mut square = GltfSquare::lamp();
    let stream =
        json!({"KHR_draco_mesh_compression": {"bufferView": square.buffer_view(b"DRACO")}});
    let sound = square.primitive().clone();
    square.0["meshes"][0]["primitives"] = json!([
        {"attributes": {"POSITION": 0}, "mode": 6, "extensions": stream},
        {"attributes": {"POSITION": 0, "COLOR_0": 1}, "mode": 6},
        sound,
    ]);
    check(&square, "primitive 0 of mesh 0 is left out: the Draco data cannot be decoded");
    check(&square, "primitive 1 of mesh 0 is left out: accessor 1");
}

#[test]
fn flaws_that_change_nothing_stop_no_render_and_share_a_warning() {
    let space = Workspace::new();
    space.write("a.obj", format!("mtllib m.mtl\nusemtl a\n{SQUARE}f 1/1 2/2 3/3 4/9"));
    space.write("m.mtl", "Kd 1\nnewmtl a\nKd 0.5\nNi\nNs\nKe # none\nnewmtl unused\nKd one");
    let mut shapes = "{ type = 'mesh', file = 'a.obj' }".to_owned();
    for index in 0..20 {
        space.write(&format!("{index}.obj"), "v 0 0 0\nv 0 1 0\nv 0 2 0\nf 1 2 3");
        shapes += &format!(", {{ type = 'mesh', file = '{index}.obj' }}");
    }
    shapes += ", { type = 'quad', u = [1, 0, 0], v = [2, 0, 0], emission = 1 }";
    let (pixels, warnings) = render(&space, &view(&format!("shapes = [{shapes}]")));
    assert_close(&pixels, [[0.5 / PI; 3]; 4]);
    assert_eq!(warnings.lines().count(), 3, "{warnings}");
    for warning in [
        "m.mtl:4: `Ni` has no value; the default stands in (and 2 more like it)",
        "texture coordinates that faces name but the file lacks",
        "0.obj: none of the faces has any area, so the shape is left out (and 20 more like it)",
    ] {
        assert!(warnings.contains(warning), "{warnings}");
    }
    space.run("render 0.obj -o m.png").code(2).stderr(contains("none of the faces has any area"));

    for unused in ["mtllib gone.mtl", "usemtl a"] {
        space.write("b.obj", format!("{unused}\n{SQUARE}{FACE}"));
        assert_eq!(render(&space, &of_mesh("b.obj")).1.lines().count(), 1);
    }
}

#[test]
fn a_file_of_another_kind_is_never_quoted() {
    let space = Workspace::new();
    let texts = [
        "hunter2:x:0:0\n",
        "hunter2 is the word\n",
        "v hunter2\nf hunter2\n",
        "solid advice\nhunter2\n",
        r#"{"asset": "hunter2"}"#,
        r#"{"asset": {"version": "hunter2"}}"#,
        r#""hunter2""#,
    ];
    for text in texts {
        for name in ["own.txt", "own.obj", "own.stl", "own.ply", "own.gltf"] {
            space.write(name, text).write("s.toml", of_mesh(name));
            space.run("render s.toml -o s.exr").code(2).stderr(contains("hunter").not());
        }
        space.write("m.mtl", "newmtl a\nmap_Kd own.txt").write("s.toml", of_mesh("a.obj"));
        for library in ["own.txt", "m.mtl"] {
            space.write("a.obj", format!("mtllib {library}\nusemtl a\n{SQUARE}{FACE}"));
            let names_it = contains("own.txt").and(contains("hunter").not());
            space.run("render s.toml -o s.exr").code(2).stderr(names_it);
        }
    }
}
