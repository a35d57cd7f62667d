//! Gain maps: a second image in a JPEG that says how much brighter each pixel is in HDR. Its
//! numbers are in Ultra HDR's XMP, or in the binary form of ISO 21496-1.

use std::path::Path;

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::interleaved::Interleaved;
use super::jpeg_markers::{APP1, APP2, JpegMarkers};
use super::layer::LayerPixels;
use super::safeguards::{DecodeResult, conversion_advice, zeroed};
use crate::picture::conversion::{Conversion, Target};
use crate::picture::space::ColourSpace;
use crate::picture::{Depth, Transfer};

const XMP: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
const ISO: &[u8] = b"urn:iso:std:iso:ts:21496:-1\0";
/// A camera may store a preview and a depth map before the gain map.
const MOST_IMAGES: usize = 8;

pub struct GainMap {
    /// The gains of the map's lowest and highest code, in stops.
    least: Vec3,
    most: Vec3,
    gamma: Vec3,
    /// What is added to the light before the gain, and what is taken off after it.
    offsets: [Vec3; 2],
    /// Otherwise the gains are for the primaries of the map's own profile.
    in_base_space: bool,
    /// The map then makes the picture for a plain display, and the base is the one to read.
    base_is_hdr: bool,
}

impl GainMap {
    /// The numbers and the image of the gain map that follows `base`, if there is one to apply.
    pub fn find<'a>(
        base: &JpegMarkers<'a>,
        path: &Path,
    ) -> DecodeResult<Option<(Self, JpegMarkers<'a>)>> {
        let xmp = |image: &JpegMarkers<'a>| {
            String::from_utf8_lossy(image.find(APP1, XMP).unwrap_or_default())
        };
        let refuse = |what: &str| {
            // OpenImageIO would look for the gain map too, so `djpeg` takes the base.
            let advice = conversion_advice("djpeg", path, "> base.ppm");
            format!("{what}; for the picture without it, {advice}")
        };
        for image in std::iter::successors(base.next(), JpegMarkers::next).take(MOST_IMAGES) {
            let text = xmp(&image);
            let gains = match image.find(APP2, ISO) {
                Some(bytes) => Self::of_iso(bytes),
                None if text.contains("hdrgm:") => Self::of_xmp(&text),
                None if text.contains("HDRGainMap") => {
                    return Err(refuse("Apple's form of a gain map cannot be read"));
                }
                None => continue,
            };
            let gains = gains.filter(Self::is_valid);
            let gains = gains.ok_or_else(|| refuse("the numbers of its gain map are damaged"))?;
            return Ok((!gains.base_is_hdr).then_some((gains, image)));
        }
        // An editor that drops the map keeps the XMP, but not the index of the file's images.
        let is_announced = xmp(base).contains("hdrgm:") || base.find(APP2, ISO).is_some();
        match is_announced && base.find(APP2, b"MPF\0").is_some() {
            true => Err(refuse("the JPEG is cut short: its gain map is missing")),
            false => Ok(None),
        }
    }

    fn of_xmp(text: &str) -> Option<Self> {
        // A property is an attribute, or an element with one number or a list of three.
        let value = |name: &str| {
            let rest = text.split_once(&format!("hdrgm:{name}"))?.1.trim_start();
            match rest.strip_prefix('=') {
                Some(quoted) => quoted.split(['"', '\'']).nth(1),
                None => rest.split("</hdrgm:").next(),
            }
        };
        let numbers = |name: &str, default: Option<f32>| {
            let Some(value) = value(name) else { return default.map(Vec3::splat) };
            let numbers = value.split(['<', '>']).filter_map(|piece| piece.trim().parse().ok());
            match numbers.collect::<Vec<f32>>()[..] {
                [all] => Some(Vec3::splat(all)),
                [r, g, b] => Some(Vec3::new(r, g, b)),
                _ => None,
            }
        };
        let offset = |name| numbers(name, Some(1.0 / 64.0));
        Some(Self {
            least: numbers("GainMapMin", Some(0.0))?,
            most: numbers("GainMapMax", None)?,
            gamma: numbers("Gamma", Some(1.0))?,
            offsets: [offset("OffsetSDR")?, offset("OffsetHDR")?],
            in_base_space: true,
            base_is_hdr: value("BaseRenditionIsHDR").is_some_and(|value| value.contains("True")),
        })
    }

    /// Two versions and the flags, then fractions: two headrooms, and five for each channel.
    fn of_iso(bytes: &[u8]) -> Option<Self> {
        let [0, 0, _, _, flags, fractions @ ..] = bytes else { return None };
        let mut words = fractions.as_chunks().0.iter().map(|word| u32::from_be_bytes(*word));
        let common = if flags & 0x08 == 0 { None } else { Some(words.next()?) };
        let mut fraction = |is_signed: bool| {
            let above = words.next()?;
            let above = if is_signed { f64::from(above as i32) } else { f64::from(above) };
            Some((above / f64::from(common.or_else(|| words.next())?)) as f32)
        };
        let (base_headroom, other_headroom) = (fraction(false)?, fraction(false)?);
        let mut fields = [Vec3::ZERO; 5];
        for channel in 0..if flags & 0x80 == 0 { 1 } else { 3 } {
            for (index, field) in fields.iter_mut().enumerate() {
                field.as_mut()[channel..].fill(fraction(index != 2)?);
            }
        }
        let [least, most, gamma, before, after] = fields;
        Some(Self {
            least,
            most,
            gamma,
            offsets: [before, after],
            in_base_space: flags & 0x40 != 0,
            base_is_hdr: base_headroom > other_headroom,
        })
    }

    fn is_valid(&self) -> bool {
        let all = [self.least, self.most, self.gamma, self.offsets[0], self.offsets[1]];
        all.iter().all(|numbers| numbers.is_finite()) && self.gamma.min_element() > 0.0
    }

    /// The light on a display with all the headroom that the map asks for, and its primaries.
    pub fn apply(
        &self,
        base: &Interleaved,
        tags: &LayerPixels,
        map: &Interleaved,
        map_space: Option<ColourSpace>,
    ) -> DecodeResult<(Interleaved, ColourSpace)> {
        let space = map_space.filter(|_| !self.in_base_space).unwrap_or(tags.space.clone());
        let space = if space.matrix().is_some() { space } else { ColourSpace::default() };
        let target = Target::Light(space.matrix().unwrap_or(Mat3::IDENTITY));
        let curve = tags.transfer.unwrap_or(Transfer::Srgb);
        let conversion = Conversion::new((&tags.space, curve), target, Depth::Bits8, false)?;
        let (width, height) = (base.width, base.height());
        let mut bytes = zeroed(0, width * height * size_of::<[f32; 3]>())?;
        bytes.par_chunks_mut(width * size_of::<[f32; 3]>()).enumerate().for_each(|(y, out)| {
            let mut row: Vec<[f32; 3]> = (0..width).map(|x| base.colour(x, y).into()).collect();
            conversion.iter().for_each(|conversion| conversion.convert(&mut row));
            let down = neighbours(y, height, map.height());
            for (x, light) in row.iter_mut().enumerate() {
                let (left, right, share) = neighbours(x, width, map.width);
                let along = |y| map.colour(left, y).lerp(map.colour(right, y), share);
                let code = along(down.0).lerp(along(down.1), down.2);
                for c in 0..3 {
                    let part = libm::powf(code[c], 1.0 / self.gamma[c]);
                    let gain = libm::exp2f(self.least[c] + (self.most[c] - self.least[c]) * part);
                    light[c] = (light[c] + self.offsets[0][c]) * gain - self.offsets[1][c];
                }
            }
            out.copy_from_slice(bytemuck::cast_slice(&row));
        });
        Ok((Interleaved::new(bytes, width, 3, Depth::Float), space))
    }
}

/// The map's two texels around the centre of a pixel, and the share of the second.
fn neighbours(pixel: usize, pixels: usize, texels: usize) -> (usize, usize, f32) {
    let place = ((pixel as f64 + 0.5) * texels as f64 / pixels as f64 - 0.5).max(0.0);
    (place as usize, (place as usize + 1).min(texels - 1), place.fract() as f32)
}
