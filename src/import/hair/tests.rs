use glam::vec3;
use proptest::prelude::*;

use super::*;
use crate::geometry::curve::Curves;

/// The header's words are the strands, the points, the flags and the default segment count.
fn hair_file(header: [u32; 4], counts: &[u16], floats: &[f32]) -> Vec<u8> {
    let mut bytes =
        [b"HAIR", header.map(u32::to_le_bytes).as_flattened(), &0.5_f32.to_le_bytes()].concat();
    bytes.resize(128, 0);
    bytes.extend(counts.iter().flat_map(|count| count.to_le_bytes()));
    bytes.extend(floats.iter().flat_map(|float| float.to_le_bytes()));
    bytes
}

fn counting(count: u8) -> Vec<f32> {
    (0..count).map(f32::from).collect()
}

#[test]
fn a_hair_file_is_read_with_its_arrays_or_its_defaults() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.hair");
    std::fs::write(&path, hair_file([2, 5, 31, 9], &[1, 2], &counting(40))).unwrap();
    let full = load(&Asset::on_disk(&path)).unwrap();
    assert_eq!(full.ends, [2, 5]);
    assert_eq!(full.vertices[4], CurveVertex { position: vec3(12.0, 13.0, 14.0), radius: 9.5 });

    let plain = parse(&hair_file([2, 4, 2, 1], &[], &counting(12)), &path).unwrap();
    assert_eq!((plain.ends, plain.vertices[3].radius), (vec![2, 4], 0.25));
}

#[test]
fn a_bad_hair_file_is_refused_with_its_cause() {
    let cases = [
        (b"solid".to_vec(), "does not start with `HAIR`"),
        (b"HAIR".to_vec(), "ends within its header"),
        (hair_file([0, 0, 2, 1], &[], &[]), "make no segment"),
        (hair_file([1, u32::MAX, 2, 1], &[], &[]), "more than the limit"),
        (hair_file([u32::MAX - 1, u32::MAX, 2, 1], &[], &[]), "cut short"),
        (hair_file([1, 2, 6, 1], &[], &counting(7)), "thicknesses need 8 bytes from byte 152"),
        (hair_file([1, 2, 0, 1], &[], &[]), "no array of points"),
        (hair_file([1, 2, 3, 1], &[4], &counting(6)), "5 points in all, but the header says 2"),
        (hair_file([1, 2, 2, 1], &[], &[0.0, 0.0, 0.0, f32::NAN, 0.0, 0.0]), "point 2 is at"),
        (hair_file([1, 2, 6, 1], &[], &[-1.0; 8]), "point 1 has thickness -1"),
        (hair_file([1, 2, 6, 1], &[], &[0.0; 8]), "every thickness is zero"),
    ];
    for (bytes, cause) in cases {
        let error = parse(&bytes, Path::new("a.hair")).unwrap_err().to_string();
        assert!(error.starts_with("a.hair: ") && error.contains(cause), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), ..Default::default() })]

    #[test]
    fn a_damaged_hair_file_is_refused_or_gives_sound_strands(at in 0..292_usize, byte: u8) {
        let mut bytes = hair_file([2, 5, 31, 9], &[1, 2], &counting(40));
        bytes[at] = byte;
        if let Ok(strands) = parse(&bytes, Path::new("a.hair")) {
            prop_assert_eq!(strands.ends.last(), Some(&strands.vertices.len()));
            prop_assert!(Curves::new(&[(strands, 0)]).is_some());
        }
    }
}
