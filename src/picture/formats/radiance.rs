//! What the `image` crate lacks of Radiance's header: seven of the eight row orders, and XYZE.

use image::metadata::Orientation;

use super::safeguards::DecodeResult;
use crate::picture::colour::Chromaticities;
use crate::picture::space::ColourSpace;

pub struct Radiance {
    /// The same pixels as RGBE from the top left, with nothing else in the header.
    pub plain: Vec<u8>,
    pub orientation: Orientation,
    pub space: ColourSpace,
    /// The product of its `EXPOSURE` lines.
    pub exposure: f64,
}

pub fn read(file: &[u8]) -> DecodeResult<Radiance> {
    const DAMAGED: &str = "the Radiance header is damaged or cut short";
    let mut rest = file;
    let mut next_line = || {
        let (line, after) = rest.split_at(rest.iter().position(|byte| *byte == b'\n')? + 1);
        rest = after;
        Some(String::from_utf8_lossy(line.trim_ascii()))
    };
    let (mut space, mut is_xyz, mut exposure) = (ColourSpace::default(), false, 1.0);
    loop {
        let line = next_line().ok_or(DAMAGED)?;
        match line.split_once('=').map(|(key, value)| (key, value.trim())) {
            Some(("FORMAT", "32-bit_rle_rgbe")) => {}
            Some(("FORMAT", "32-bit_rle_xyze")) => is_xyz = true,
            Some(("FORMAT", _)) => return Err("this Radiance file is neither RGBE nor XYZE".into()),
            Some(("PRIMARIES", text)) => {
                space = primaries(text).ok_or("PRIMARIES must be eight numbers")?
            }
            Some(("EXPOSURE", text)) => exposure *= text.parse().unwrap_or(1.0),
            None if line.is_empty() => break,
            _ => {}
        }
    }
    if is_xyz {
        // To Radiance's own RGB, as `ra_xyze -r` converts it, which is then read as any RGBE is.
        let own = Chromaticities([[0.64, 0.33], [0.29, 0.6], [0.15, 0.06], [1.0 / 3.0; 2]]);
        let [own, xyz] =
            [own, Chromaticities::XYZ].map(|c| c.matrix(true).expect("it is a colour space"));
        space = ColourSpace::of_matrix("CIE XYZ", own.inverse() * xyz);
    }
    let line = next_line().ok_or(DAMAGED)?;
    let [outer, lines, inner, length, ..] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        return Err(DAMAGED.into());
    };
    // Y points up, so `-Y` runs from the top.
    let orientation = match (outer, inner) {
        ("-Y", "+X") => Orientation::NoTransforms,
        ("-Y", "-X") => Orientation::FlipHorizontal,
        ("+Y", "-X") => Orientation::Rotate180,
        ("+Y", "+X") => Orientation::FlipVertical,
        ("+X", "-Y") => Orientation::Rotate90FlipH,
        ("-X", "-Y") => Orientation::Rotate90,
        ("-X", "+Y") => Orientation::Rotate270FlipH,
        ("+X", "+Y") => Orientation::Rotate270,
        _ => return Err(DAMAGED.into()),
    };
    let header = format!("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {lines} +X {length}\n");
    Ok(Radiance { plain: [header.as_bytes(), rest].concat(), orientation, space, exposure })
}

fn primaries(text: &str) -> Option<ColourSpace> {
    let numbers: Option<Vec<f32>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
    let numbers: [f32; 8] = numbers?.try_into().ok()?;
    // ImageMagick writes zeros where it knows of none.
    Some(match numbers == [0.0; 8] {
        true => ColourSpace::default(),
        false => ColourSpace::of_chromaticities(Chromaticities(bytemuck::cast(numbers))),
    })
}
