//! What a report shows of a pair: both images and a heat map of their difference, as PNG files.

use glam::{Vec3, Vec4};
use half::f16;

use super::Pair;
use super::false_colour::DataColouring;
use super::heat_map::{heat, largest_error};
use crate::base::Result;
use crate::math::Real;
use crate::picture::{LayerKind, Rect, Transfer, encode_png};

/// A larger pair is downsampled by an integer factor, so that a browser can still open the report.
const MAX_PIXELS: usize = 2560 * 1600;
const THUMBNAIL_SIDE: usize = 320;

pub struct Preview {
    /// At least one. The first is the one to show first.
    pub layers: Vec<LayerPreview>,
}

pub struct LayerPreview {
    pub name: String,
    /// The part of the images that is shown.
    pub area: Rect,
    /// Each pixel here stands for a square of this side. The heat map keeps its largest error.
    pub reduction: usize,
    /// The images then hold half floats for the page to expose: the high bytes, below them the low
    /// bytes, and below those alpha.
    pub linear: bool,
    /// The layer is not light, so its colours are ours and its errors are relative.
    pub is_data: bool,
    /// The reference, the test and the heat map.
    pub images: [Vec<u8>; 3],
    /// The same, small and ready to display, if they were asked for.
    pub thumbnails: Option<[Vec<u8>; 3]>,
    pub largest_error: f32,
}

impl Preview {
    pub fn bytes(&self) -> usize {
        self.layers.iter().map(LayerPreview::bytes).sum()
    }
}

impl LayerPreview {
    pub fn bytes(&self) -> usize {
        self.images.iter().chain(self.thumbnails.iter().flatten()).map(Vec::len).sum()
    }
}

#[derive(Clone, Copy, Default)]
struct PreviewPixel {
    /// Multiplied by alpha, which is the last component.
    colours: [Vec4; 2],
    error: f32,
}

impl PreviewPixel {
    /// Straight colour and alpha. Light that covers nothing, such as a glow, is shown as opaque.
    fn straight(&self, side: usize) -> (Vec3, u8) {
        let (colour, alpha) = (self.colours[side].truncate(), self.colours[side].w);
        match alpha > 0.0 {
            true => (colour / alpha.min(1.0), (alpha * 255.0).round() as u8),
            false => (colour, if colour.max_element() > 0.0 || alpha.is_nan() { 255 } else { 0 }),
        }
    }
}

/// Each square of `side` pixels as one, with their mean colour and their largest error.
fn reduce(
    (width, height): (usize, usize),
    side: usize,
    pixel: impl Fn(usize, usize) -> PreviewPixel,
) -> Vec<PreviewPixel> {
    let across = width.div_ceil(side);
    let mut reduced = vec![PreviewPixel::default(); across * height.div_ceil(side)];
    let covered = |at: usize, length: usize| side.min(length - at / side * side);
    for y in 0..height {
        for x in 0..width {
            let (sum, pixel) = (&mut reduced[y / side * across + x / side], pixel(x, y));
            let share = 1.0 / (covered(x, width) * covered(y, height)) as f32;
            sum.colours
                .iter_mut()
                .zip(pixel.colours)
                .for_each(|(sum, colour)| *sum += colour * share);
            sum.error = sum.error.max(pixel.error);
        }
    }
    reduced
}

/// One side as a PNG, with its colours raised to `exponent`.
fn displayed(pixels: &[PreviewPixel], width: usize, side: usize, is_linear: bool) -> Vec<u8> {
    let is_opaque = pixels.iter().all(|pixel| pixel.straight(side).1 == 255);
    let channels = if is_opaque { 3 } else { 4 };
    let mut codes = Vec::with_capacity(pixels.len() * channels);
    for (colour, alpha) in pixels.iter().map(|pixel| pixel.straight(side)) {
        let encoded =
            |value: f32| if is_linear { Transfer::Srgb.encode(Real(value)).0 } else { value };
        let [r, g, b] = colour.to_array().map(|value| (encoded(value) * 255.0).round() as u8);
        codes.extend(&[r, g, b, alpha][..channels]);
    }
    encode_png(&codes, width, channels, None)
}

/// One side as a PNG of half floats. A canvas would multiply their bytes by an alpha channel.
fn half_floats(pixels: &[PreviewPixel], width: usize, side: usize) -> Vec<u8> {
    // Seven bits of mantissa are finer than the display, and compress better than ten.
    let half = |value: f32| (f16::from_f32(value.clamp(0.0, 6e4)).to_bits() + 4) & 0x7ff8;
    let mut bytes = vec![[0; 3]; 3 * pixels.len()];
    for (i, (colour, alpha)) in pixels.iter().map(|pixel| pixel.straight(side)).enumerate() {
        let bits = colour.to_array().map(half);
        bytes[i] = bits.map(|bits| (bits >> 8) as u8);
        bytes[pixels.len() + i] = bits.map(|bits| bits as u8);
        bytes[2 * pixels.len() + i] = [alpha; 3];
    }
    encode_png(bytes.as_flattened(), width, 3, None)
}

impl Pair<'_> {
    pub fn preview(&self, name: &str, with_thumbnails: bool) -> Result<LayerPreview> {
        let (area, colouring) = (self.area, DataColouring::of(self)?);
        let reduction = (area.width * area.height).div_ceil(MAX_PIXELS) as f64;
        // Browsers limit a canvas's side too, and a linear image has three times its rows.
        let reduction =
            (reduction.sqrt().ceil() as usize).max(area.width.max(area.height).div_ceil(8192));
        let (width, height) = (area.width.div_ceil(reduction), area.height.div_ceil(reduction));
        let bands = self.bands(reduction, 0, |rows, (): &mut ()| {
            let errors = rows.errors(self.kind());
            reduce((area.width, rows.area.height), reduction, |x, y| PreviewPixel {
                colours: (rows.images.each_ref())
                    .map(|strip| colouring.apply(strip.pixel(x, y)).extend(strip.opacity(x, y))),
                error: errors[y * area.width + x],
            })
        });
        let pixels = bands?.concat();

        let is_data = self.kind() != LayerKind::Colour;
        let linear = self.is_float() && !is_data;
        let largest_error = largest_error(pixels.iter().map(|pixel| pixel.error));
        let heat_map = |pixels: &[PreviewPixel], width| {
            let codes = pixels.iter().flat_map(|pixel| heat(pixel.error, largest_error));
            encode_png(&codes.collect::<Vec<_>>(), width, 3, None)
        };
        let image = |side| match linear {
            true => half_floats(&pixels, width, side),
            false => displayed(&pixels, width, side, false),
        };
        let thumbnails = || {
            let side = width.max(height).div_ceil(THUMBNAIL_SIDE);
            let small = reduce((width, height), side, |x, y| pixels[y * width + x]);
            let across = width.div_ceil(side);
            let [reference, test] = [0, 1].map(|side| displayed(&small, across, side, linear));
            [reference, test, heat_map(&small, across)]
        };
        let ((reference, test), (difference, thumbnails)) = rayon::join(
            || rayon::join(|| image(0), || image(1)),
            || (heat_map(&pixels, width), with_thumbnails.then(thumbnails)),
        );
        let (name, images) = (name.to_owned(), [reference, test, difference]);
        Ok(LayerPreview {
            name,
            area,
            reduction,
            linear,
            is_data,
            images,
            thumbnails,
            largest_error,
        })
    }
}
