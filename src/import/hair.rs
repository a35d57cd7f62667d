//! Cem Yuksel's binary `.hair` format: a header of 128 bytes, then whole arrays, little-endian.

use std::path::Path;

use glam::Vec3;

use crate::base::limits::CURVE_SEGMENTS;
use crate::base::{Asset, Error, Result, files, limits};
use crate::geometry::curve::{CurveVertex, Strands};

const HEADER_BYTES: usize = 128;

/// The arrays that a file may hold, in the order of their flags and of their data, with the bytes
/// of one entry. The first has an entry for each strand, and the others for each point.
const ARRAYS: [(&str, u64); 5] = [
    ("segment counts", 2),
    ("points", 12),
    ("thicknesses", 4),
    ("transparencies", 4),
    ("colours", 12),
];

/// Reads a `.hair` file. A thickness is a diameter. Transparency and colour are left to the
/// material.
pub fn load(file: &Asset) -> Result<Strands> {
    match file.built_in() {
        Some(bytes) => parse(bytes, &file.path),
        None => parse(&files::read(&file.path, limits::ASSET_BYTES)?, &file.path),
    }
}

fn parse(bytes: &[u8], path: &Path) -> Result<Strands> {
    decode(bytes).map_err(|cause| Error::in_file(path, cause))
}

fn decode(bytes: &[u8]) -> std::result::Result<Strands, String> {
    if !bytes.starts_with(b"HAIR") {
        return Err("this is not a .hair file: it does not start with `HAIR`".into());
    }
    let (header, mut rest) =
        bytes.split_at_checked(HEADER_BYTES).ok_or("the file ends within its header")?;
    let [strands, points, flags, default_segments, default_thickness] =
        [1, 2, 3, 4, 5].map(|word| u32::from_le_bytes(header.as_chunks().0[word]));
    let (strands, points) = (strands as usize, points as usize);
    if points <= strands || strands == 0 {
        return Err(format!("the header's {strands} strands and {points} points make no segment"));
    }
    if points - strands > CURVE_SEGMENTS {
        return Err(format!(
            "{} segments are more than the limit of {CURVE_SEGMENTS}",
            points - strands
        ));
    }

    let mut arrays = [None; ARRAYS.len()];
    for (index, (name, size)) in ARRAYS.into_iter().enumerate().filter(|(i, _)| flags >> i & 1 == 1)
    {
        let needed = size * if index == 0 { strands } else { points } as u64;
        if needed > rest.len() as u64 {
            let at = bytes.len() - rest.len();
            return Err(format!(
                "the file is cut short: its {name} need {needed} bytes from byte {at}"
            ));
        }
        let array;
        (array, rest) = rest.split_at(needed as usize);
        arrays[index] = Some(array);
    }
    let [counts, positions, thicknesses, ..] = arrays;
    let positions = positions.ok_or("the file has no array of points")?;

    let segments_of = |strand: usize| match counts {
        Some(counts) => u16::from_le_bytes(counts.as_chunks().0[strand]).into(),
        None => u64::from(default_segments),
    };
    let total: u64 = (0..strands).map(|strand| segments_of(strand) + 1).sum();
    if total != points as u64 {
        return Err(format!(
            "the strands have {total} points in all, but the header says {points}"
        ));
    }
    let ends = (0..strands).scan(0, |end, strand| {
        *end += segments_of(strand) as usize + 1;
        Some(*end)
    });

    let float = |array: &[u8], index: usize| f32::from_le_bytes(array.as_chunks().0[index]);
    let vertex = |point: usize| {
        let position = Vec3::from([0, 1, 2].map(|axis| float(positions, 3 * point + axis)));
        let thickness =
            thicknesses.map_or(f32::from_bits(default_thickness), |all| float(all, point));
        let max = limits::MAGNITUDE as f32;
        if !position.abs().cmple(Vec3::splat(max)).all() {
            return Err(format!(
                "point {} is at {position}; a coordinate must be within ±{max:e}",
                point + 1
            ));
        }
        if !(0.0..=max).contains(&thickness) {
            return Err(format!(
                "point {} has thickness {thickness}; it must be from 0 to {max:e}",
                point + 1
            ));
        }
        Ok(CurveVertex { position, radius: 0.5 * thickness })
    };
    let vertices = (0..points).map(vertex).collect::<std::result::Result<Vec<_>, _>>()?;
    if vertices.iter().all(|vertex| vertex.radius == 0.0) {
        return Err("every thickness is zero, so the hair could not be seen".into());
    }
    Ok(Strands { vertices, ends: ends.collect() })
}

#[cfg(test)]
mod tests;
