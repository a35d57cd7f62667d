//! FLIP's error at each pixel of two displayed pictures in memory.

use std::ops::Range;

use super::colour::{ColourMetric, opponents};
use super::{FlipFilters, FlipScratch, PIXELS_PER_DEGREE};
use crate::math::Real;
use crate::math::lanes::dispatch;
use crate::picture::{Displayed, srgb_to_linear};

/// The errors row by row, for two pictures of one size. It works on the calling thread, and only
/// where a difference is within the filters' reach, since the error is zero elsewhere.
pub fn flip_errors(reference: &Displayed, test: &Displayed) -> Vec<f32> {
    let Displayed { width, height, .. } = *reference;
    let (filters, metric) = (FlipFilters::new(PIXELS_PER_DEGREE), ColourMetric::new());
    let reach = filters.contrast[2].len().max(filters.smooth.len()) / 2;
    let widened = |range: &Range<usize>, end: usize| {
        range.start.saturating_sub(reach)..end.min(range.end + reach)
    };
    let linear: [f32; 256] =
        std::array::from_fn(|code| srgb_to_linear(Real(code as f32 / 255.0)).0);

    let (mut errors, mut scratch) = (vec![0.0; width * height], FlipScratch::default());
    for [columns, rows] in differing_areas(reference, test, 2 * reach) {
        let (columns, rows) = (widened(&columns, width), widened(&rows, height));
        let (read_columns, read_rows) = (widened(&columns, width), widened(&rows, height));
        for (picture, planes) in [reference, test].into_iter().zip(&mut scratch.opponents) {
            planes.iter_mut().for_each(|plane| plane.reshape(read_columns.len(), read_rows.len()));
            let [luminance, red_green, blue_yellow] = planes;
            for (y, row) in read_rows.clone().enumerate() {
                let out = luminance[y].iter_mut().zip(&mut red_green[y]).zip(&mut blue_yellow[y]);
                let pixels = &picture.pixels[row * width..][read_columns.clone()];
                dispatch!(_simd => {
                    for (((a, b), c), &[red, green, blue]) in out.zip(pixels) {
                        let rgb = [red, green, blue].map(|code| Real(linear[usize::from(code)]));
                        [Real(*a), Real(*b), Real(*c)] = opponents(rgb);
                    }
                });
            }
        }
        scratch.errors.reshape(read_columns.len(), read_rows.len());
        for row in rows {
            let y = row - read_rows.start;
            scratch.errors[y].fill(0.0);
            dispatch!(simd => scratch.filter(simd, y, &filters));
            dispatch!(simd => scratch.accumulate_errors(simd, y, filters.wide_share, &metric));
            let found = &scratch.errors[y][columns.start - read_columns.start..][..columns.len()];
            errors[row * width..][columns.clone()].copy_from_slice(found);
        }
    }
    errors
}

/// The columns and rows of boxes that hold every difference, with more than `gap` rows between them.
fn differing_areas(a: &Displayed, b: &Displayed, gap: usize) -> Vec<[Range<usize>; 2]> {
    let mut areas: Vec<[Range<usize>; 2]> = Vec::new();
    for (y, (a, b)) in a.pixels.chunks(a.width).zip(b.pixels.chunks(a.width)).enumerate() {
        let differs = |(a, b): (&[u8; 3], &[u8; 3])| a != b;
        let (first, last) = (a.iter().zip(b).position(differs), a.iter().zip(b).rposition(differs));
        let Some((first, last)) = first.zip(last) else { continue };
        match areas.last_mut().filter(|[_, rows]| y <= rows.end + gap) {
            Some([columns, rows]) => {
                (*columns, rows.end) = (columns.start.min(first)..columns.end.max(last + 1), y + 1)
            }
            None => areas.push([first..last + 1, y..y + 1]),
        }
    }
    areas
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::compare::Pair;
    use crate::picture::Source;

    #[test]
    fn skipping_equal_areas_gives_the_mean_of_the_whole_images() {
        let (width, height) = (70, 120);
        let pixel = |i: usize| [i % 251, i * 7 % 200, i / width * 2].map(|code| code as u8);
        let reference =
            Displayed { width, height, pixels: (0..width * height).map(pixel).collect() };
        let mut test = reference.clone();
        for (x, y) in [(0, 0), (30, 3), (45, 60), (69, 119)] {
            test.pixels[y * width + x] = [255, 0, 255];
        }
        let files = [&reference, &test].map(|picture| {
            let mut png = std::io::Cursor::new(Vec::new());
            let bytes = picture.pixels.concat();
            let image = image::RgbImage::from_raw(width as u32, height as u32, bytes).unwrap();
            image.write_to(&mut png, image::ImageFormat::Png).unwrap();
            Source::decode(png.into_inner().into(), Path::new("a.png"), None).unwrap()
        });
        let pair = Pair { images: files.each_ref(), mask: None, area: files[0].area() };
        let expected = pair.flip(PIXELS_PER_DEGREE).unwrap();
        let sum: f32 = flip_errors(&reference, &test).iter().sum();
        let mean = f64::from(sum) / (width * height) as f64;
        assert!(expected > 0.0 && (mean / expected - 1.0).abs() < 1e-3, "{mean} {expected}");
    }
}
