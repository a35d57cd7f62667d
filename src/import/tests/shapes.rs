//! Random shapes, written in each format and read back.

use std::f64::consts::TAU;

use glam::{DQuat, Vec2, Vec3};
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;

#[derive(Debug)]
pub struct TestMesh {
    pub positions: Vec<[f32; 3]>,
    pub faces: Vec<Vec<u32>>,
}

fn line<T: ToString>(start: &str, items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    format!("{start}{}\n", items.join(" "))
}

impl TestMesh {
    pub fn cube() -> Self {
        let positions = (0..8).map(|i| [i & 1, i >> 1 & 1, i >> 2].map(|bit| bit as f32)).collect();
        let faces =
            [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let faces = faces.iter().flat_map(|&[a, b, c, d]| [vec![a, b, c], vec![a, c, d]]).collect();
        Self { positions, faces }
    }

    fn vertex_lines(&self, start: &str) -> String {
        self.positions.iter().map(|position| line(start, position.map(f64::from))).collect()
    }

    pub fn obj(&self) -> String {
        let faces = self.faces.iter().map(|face| line("f ", face.iter().map(|index| index + 1)));
        self.vertex_lines("v ") + &faces.collect::<String>()
    }

    pub fn ply(&self, format: &str) -> Vec<u8> {
        let (vertices, faces) = (self.positions.len(), self.faces.len());
        let mut bytes = format!(
            "ply\nformat {format} 1.0\nelement vertex {vertices}\nproperty float x\nproperty float y\n\
             property float z\nelement face {faces}\nproperty list uchar int vertex_indices\nend_header\n"
        )
        .into_bytes();
        let word = if format.contains("big") { u32::to_be_bytes } else { u32::to_le_bytes };
        if format == "ascii" {
            let faces = self.faces.iter().map(|face| line(&format!("{} ", face.len()), face));
            bytes.extend((self.vertex_lines("") + &faces.collect::<String>()).bytes());
        } else {
            bytes.extend(self.positions.as_flattened().iter().flat_map(|x| word(x.to_bits())));
            for face in &self.faces {
                bytes.push(face.len() as u8);
                bytes.extend(face.iter().flat_map(|index| word(*index)));
            }
        }
        bytes
    }

    fn at(&self, face: &[u32]) -> impl Iterator<Item = [f32; 3]> {
        face.iter().map(|index| self.positions[*index as usize])
    }

    pub fn text_stl(&self) -> String {
        let facet = |face: &Vec<u32>| {
            let corners: String =
                self.at(face).map(|at| line("vertex ", at.map(f64::from))).collect();
            format!("facet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\n")
        };
        format!(
            "solid a part\n{}endsolid a part\n",
            self.faces.iter().map(facet).collect::<String>()
        )
    }

    pub fn binary_stl(&self) -> Vec<u8> {
        let mut bytes = format!("{:80}", "solid, though binary").into_bytes();
        bytes.extend((self.faces.len() as u32).to_le_bytes());
        for face in &self.faces {
            bytes.extend(
                [0; 12].into_iter().chain(self.at(face).flatten().flat_map(f32::to_le_bytes)),
            );
            bytes.extend([0; 2]);
        }
        bytes
    }

    /// None of them needs its extension to be known.
    pub fn in_every_format(&self) -> [Vec<u8>; 10] {
        let (document, binary) = super::gltf::document(self);
        [
            self.obj().into_bytes(),
            self.ply("ascii"),
            utf16(&String::from_utf8(self.ply("ascii")).unwrap().replace('\n', "\r\n")),
            self.ply("binary_little_endian"),
            self.ply("binary_big_endian"),
            self.text_stl().into_bytes(),
            utf16(&self.text_stl().to_uppercase()),
            self.binary_stl(),
            super::gltf::glb(&document, &binary),
            super::gltf::inline(document, &binary).into_bytes(),
        ]
    }
}

fn triangles() -> impl Strategy<Value = TestMesh> {
    let face = proptest::sample::subsequence((0..12).collect::<Vec<u32>>(), 3).prop_shuffle();
    (vec([-1e3_f32..1e3, -1e-3_f32..1e-3, -1.0_f32..1.0], 12), vec(face, 1..20))
        .prop_map(|(positions, faces)| TestMesh { positions, faces })
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn triangles_come_back_exactly_from_every_format(shape in triangles()) {
        let corner = |index: u32| Vec3::from(shape.positions[index as usize]).as_dvec3();
        let expected: Vec<_> = shape.faces.iter().map(|f| [f[0], f[1], f[2]].map(corner)).collect();
        for bytes in shape.in_every_format() {
            prop_assert_eq!(&corners(&read("model.dat", bytes)), &expected);
        }
    }

    #[test]
    fn obj_is_read_as_tobj_reads_it(shape in triangles()) {
        let text = shape.obj();
        let no_library = |_: &Path| Ok(Default::default());
        let (models, _) = tobj::load_obj_buf(&mut text.as_bytes(), &tobj::GPU_LOAD_OPTIONS, no_library).unwrap();
        let (theirs, ours) = (&models[0].mesh, read("m.obj", text.as_bytes()));
        let positions: Vec<_> = ours.positions.iter().flat_map(DVec3::to_array).collect();
        prop_assert_eq!((&positions, ours.triangles.as_flattened()), (&theirs.positions, &theirs.indices[..]));
    }

    #[test]
    fn a_star_is_covered_once_and_faces_one_way(radii in vec(0.1..1.0_f64, 4..40), turn in [-3.0..3.0_f64, -3.0..3.0, -3.0..3.0]) {
        let (count, turn) = (radii.len(), DQuat::from_scaled_axis(turn.into()));
        let step = TAU / count as f64;
        let corner = |i: usize| turn * DQuat::from_rotation_z(step * i as f64) * DVec3::X * radii[i];
        let positions = (0..count).map(|i| corner(i).as_vec3().to_array()).collect();
        let star = TestMesh { positions, faces: vec![(0..count as u32).collect()] };
        let area: f64 = (0..count).map(|i| radii[i] * radii[(i + 1) % count] * step.sin() / 2.0).sum();
        for bytes in [star.obj().into_bytes(), star.ply("binary_big_endian")] {
            let areas = areas(&read("star", bytes));
            prop_assert!((areas.iter().map(|area| area.length()).sum::<f64>() - area).abs() < 1e-5);
            prop_assert!(areas.iter().sum::<DVec3>().abs_diff_eq(turn * DVec3::Z * area, 1e-5));
        }
    }
}

#[test]
fn stl_keeps_a_cube_sharp_and_makes_a_cylinder_round() {
    let cube = read("cube.stl", TestMesh::cube().binary_stl());
    assert_eq!(cube.positions.len(), 24);
    for (triangle, area) in cube.triangles.iter().zip(areas(&cube)) {
        assert_eq!(triangle.map(|i| cube.normals[i as usize]), [(area * 2.0).as_vec3(); 3]);
    }
    let ring = |i: u32| Vec2::from_angle((i / 2) as f32 * TAU as f32 / 16.0).extend((i % 2) as f32);
    let side = |i: u32| [[0, 2, 3], [0, 3, 1]].map(|face| face.map(|k| (2 * i + k) % 32).to_vec());
    let tube = TestMesh {
        positions: (0..32).map(|i| ring(i).into()).collect(),
        faces: (0..16).flat_map(side).collect(),
    };
    let tube = read("tube.stl", tube.text_stl());
    for (position, normal) in tube.positions.iter().zip(&tube.normals) {
        assert!(normal.abs_diff_eq(position.as_vec3().with_z(0.0), 1e-5));
    }
}

#[test]
fn a_file_that_is_cut_short_or_miscounted_is_refused() {
    let cube = TestMesh::cube();
    for bytes in &cube.in_every_format()[1..] {
        assert!(read_with("cube.stl", &bytes[..bytes.len() * 15 / 16 - 24], EVERYTHING).is_err());
    }
    let ply = String::from_utf8(cube.ply("ascii")).unwrap();
    assert_refused("m.ply", ply.replace("face 12", "face 11"), "m.ply:29: more follows than");
    assert_refused(
        "m.ply",
        ply.replace("property float z\n", "property float z\nproperty float w\n"),
        "do not match",
    );
    assert_refused(
        "m.ply",
        ply.replace("3 4 5 7", "3 4 5 8"),
        "m.ply:20: `face` 3 of 12: index 8 is not",
    );
    let mut binary = cube.ply("binary_little_endian");
    let count = memchr::memmem::find(&binary, b"face 12").unwrap();
    binary[count..][..7].copy_from_slice(b"face 11");
    assert_refused("m.ply", binary, "more follows than");
    let mut stl = cube.binary_stl();
    stl[80] = 11;
    assert_refused("m.stl", stl, "the header counts 11 triangles, but 12 follow");
}

#[test]
fn utf16_without_its_mark_is_refused_by_name() {
    let cube = TestMesh::cube();
    let ply = String::from_utf8(cube.ply("ascii")).unwrap();
    let gltf = r#"{"asset": {"version": "2.0"}}"#.to_owned();
    for (name, text) in
        [("m.obj", cube.obj()), ("m.ply", ply), ("m.stl", cube.text_stl()), ("m.gltf", gltf)]
    {
        assert_refused(name, &utf16(&text)[2..], "UTF-16 without a byte-order mark");
    }
}

#[test]
fn ply_has_strips_and_textures_by_corner() {
    let ply = |faces: &str, body: &str| {
        let vertices = "property uchar red\nproperty double z\nproperty short y\nproperty float x";
        let text = format!(
            "ply\nformat ascii 1.0\ncomment TextureFile a b.png\nelement vertex 4\n{vertices}\n{faces}\n\
             element edge 1\nproperty int a\nend_header\n9 0 0 0\n9 0 0 1\n9 0 1 0\n9 0 1 1\n{body}\n7\n"
        );
        read_with("m.ply", text.as_bytes(), EVERYTHING).unwrap()
    };
    let indices = "property list int int vertex_indices";
    let (strip, warnings) = ply(&format!("element tristrips 1\n{indices}"), "8 0 1 2 3 -1 0 1 3");
    assert_eq!(areas(&strip.mesh), [DVec3::Z / 2.0; 3]);
    assert_eq!(warnings, "");
    let (face, _) = ply(
        &format!("element face 1\n{indices}\nproperty list uchar float texcoord"),
        "3 3 2 0 6 0 0 1 0 1 0.75",
    );
    assert_eq!(face.mesh.uvs, [Vec2::Y, Vec2::ONE, Vec2::new(1.0, 0.25)]);
    assert_eq!(path_of(&face.materials[0].maps[0]), Path::new("a b.png"));
}
