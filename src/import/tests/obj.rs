use glam::{Vec2, Vec3};

use super::*;
use crate::base::files;
use crate::material::texture::TextureSlot;

const CORNERS: &str = "v 0 0 0\nv 1.5 0 0\nv 1.5 2 0\nv 0 2 0\n";

#[test]
fn every_way_to_save_a_rectangle_gives_that_rectangle() {
    let clean = format!("{CORNERS}f 1 2 3 4\n");
    let face = |face: &str| format!("{CORNERS}{face}").into_bytes();
    let forms = [
        format!("\u{feff}{clean}").into_bytes(),
        utf16(&clean.replace('\n', "\r\n")),
        utf16(&clean).chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect(),
        [b"# caf\xe9 \\\ng \x95\x5c\n", clean.as_bytes()].concat(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace('.', ",").replace(' ', "\u{a0}").into_bytes(),
        clean.replace(' ', " \t").replace('\n', " # remark\n\n  ").into_bytes(),
        clean.replace(' ', " \\\r\n").into_bytes(),
        clean.replace("\nv 0 2", "\n\u{feff}v 0 2").to_uppercase().into_bytes(),
        clean.replace("1.5", "+15e-1").replace(" 0\n", " 0 1\n").into_bytes(),
        format!("f 1 2 3 4\n{CORNERS}\x1a").into_bytes(),
        face("f -4 -3 -2 -1#quad\nv 9 9 9"),
        face("f 1/1/1 2/2/2 3/3/3 4/4/4"),
        face("vn 0 0 7\nf 1//1 2//1 3//1\nf 1 3 4"),
        face("vn 0 0 0\nvn -1.#IND00 nan 1.#QNAN\nf 1//1 2//2 3//1 4//9"),
        face("v 9 9 9\nv 18 18 18\nf 1 5 6\nf 1 1 2\nf 1 2\nl 1 5\np 6\nf 1 2 3 4"),
    ];
    let [a, b, c, d] =
        [[0.0, 0.0], [1.5, 0.0], [1.5, 2.0], [0.0, 2.0]].map(|[x, y]| DVec3::new(x, y, 0.0));
    for form in forms {
        let (mesh, form) = (read("model.obj", &form), String::from_utf8_lossy(&form));
        assert_eq!(corners(&mesh), [[a, b, c], [a, c, d]], "{form}");
        assert_eq!(mesh.normals, [Vec3::Z; 4], "{form}");
    }
}

#[test]
fn an_error_names_its_line() {
    for (line, message) in [
        ("f 1 2 5", "the corner `5` is not among the file's 4 vertices"),
        ("f 0 1 2", "the corner `0` is not among"),
        ("f 1 2 -5", "the corner `-5` is not among"),
        ("f 1 2 3.5", "the corner `3.5` is not of the form"),
        ("v 1 2", "a number is missing"),
        ("v 1,2,3", "`1,2,3` is not a number"),
        ("v 1 000 2 000 3", "a vertex has 3 numbers, not 5"),
        ("v1.5 2 3", "`v1.5` is not an OBJ statement"),
    ] {
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("{CORNERS}\n{line}\nf 1 2 3\n").replace('\n', end);
            assert_refused("m.obj", text, &format!("m.obj:6: {message}"));
        }
    }
    assert_refused("m.obj", format!("{CORNERS}v inf 0 0\nf 1 2 5"), "vertex 5 is not a finite");
    assert_refused("m.obj", format!("{CORNERS}l 1 2"), "only points or lines");
    assert_refused("m.fbx", "Kaydara FBX Binary", "FBX files cannot be read");
}

#[test]
fn smoothing_groups_split_the_normals_and_seams_do_not() {
    let roof = |first: &str, second: &str| {
        let vertices = "v 0 0 0\nv 0 1 0\nv 1 0 0\nv 0 0 1\nvt 0 0\nvt 1 1";
        let text = format!("{vertices}\n{first}\nf 1/1 3/1 2/1\n{second}\nf 1/2 2/2 4/2");
        let options = ImportOptions { uvs: true, ..EVERYTHING };
        let mesh = read_with("m.obj", text.as_bytes(), options).unwrap().0.mesh;
        [0, 1].map(|face| {
            mesh.normals.get(mesh.triangles[face][0] as usize).copied().unwrap_or_default()
        })
    };
    let between = Vec3::new(1.0, 0.0, 1.0).normalize();
    assert!(roof("", "").iter().all(|normal| normal.abs_diff_eq(between, 1e-6)));
    assert_eq!(roof("s 1", "s 2"), [Vec3::Z, Vec3::X]);
    assert_eq!(roof("s off", "s 1"), [Vec3::ZERO, Vec3::X]);
    assert_eq!(roof("s 0", ""), [Vec3::ZERO; 2]);
}

#[test]
fn materials_come_from_a_library_named_as_on_windows() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let library = "newmtl Material #25\r\nKd 0,5 0,25 1\r\nKs 0.5\r\nNs 30\r\nd 0.5\r\n\
        NEWMTL gold\r\nKd 0 0 0\r\nPm 1\r\nPr 0.2 # polished\r\nKe 1 2 3\r\nbump b.png\r\ndisp b.png\r\n\
        map_Kd -s 2 4 -o 0.25 0.5 0 -clamp on C:\\Users\\Art\\Gold Leaf.PNG\r\n\
        newmtl unused\r\nPs 1\r\n";
    files::write(&path("Parts/my paints.mtl"), &utf16(library)).unwrap();
    files::write(&path("Parts/gold leaf.png"), b"").unwrap();
    let faces = "f 1 2 3\nusemtl Material #25\nf 1 2 3\nusemtl Gold\nf 1 3 4\nusemtl tin\nf 2 3 4";
    let text = format!("{CORNERS}vt 0 0\n{faces}\nmtllib .\\parts\\My Paints.MTL");
    let (ImportedMesh { mesh, materials, sources, .. }, warnings) =
        read_with(path("m.obj").to_str().unwrap(), text.as_bytes(), EVERYTHING).unwrap();

    assert_eq!(mesh.material_indices, [0, 1, 2, 3]);
    let (plastic, gold) = (&materials[1], &materials[2]);
    // alpha_g = √(2/32).
    assert_eq!(
        (plastic.base_colour, plastic.f0.x, plastic.roughness),
        (Vec3::new(0.5, 0.25, 1.0), 0.04, 0.5)
    );
    assert_eq!((gold.base_colour, gold.layers.metallic, gold.roughness), (Vec3::ONE, 1.0, 0.2));
    assert_eq!((gold.emission, gold.maps[0].slot), (Vec3::new(1.0, 2.0, 3.0), TextureSlot::Kd));
    // The bottom left corner goes to (0.25, 0.5).
    assert_eq!(gold.maps[0].lookup.transform.transform_point2(Vec2::Y), Vec2::new(0.25, 0.5));
    assert!(path_of(&gold.maps[0]).is_file() && sources.contains(&path_of(&gold.maps[0]).into()));
    assert!(warnings.contains("no library defines `tin`"), "{warnings}");
    assert!(warnings.contains(".mtl:12: displacement is left out"), "{warnings}");
    assert_eq!((plastic.opacity.unwrap().factor, gold.maps[1].slot), (0.5, TextureSlot::Bump));

    files::write(&path("Parts/my paints.mtl"), b"newmtl gold\nKd 1 O 0").unwrap();
    assert_refused(path("m.obj").to_str().unwrap(), text, ".mtl:2: `O` is not a number");
}

#[test]
fn a_library_is_found_by_a_name_in_windows_1252_or_else_reported_missing() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("m.obj");
    let text = format!("mtllib chêne.mtl\nusemtl a\n{CORNERS}f 1 2 3");
    let load = || {
        read_with(model.to_str().unwrap(), &encoding_rs::WINDOWS_1252.encode(&text).0, EVERYTHING)
            .unwrap()
    };
    let (library, (imported, warnings)) = (folder.path().join("chêne.mtl"), load());
    assert!(warnings.contains("is missing") && imported.sources.contains(&library));
    files::write(&library, b"newmtl a\nKd 0.125").unwrap();
    assert_eq!(load().0.materials[0].base_colour, Vec3::splat(0.125));
}
