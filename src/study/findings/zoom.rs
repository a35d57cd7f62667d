//! Finding the part of a picture that is worth a closer look, and cutting it out.

use crate::picture::{Displayed, Rect};

/// A window is a quarter of the picture's longest side, but no smaller than this.
const SMALLEST_WINDOW: usize = 64;

/// The longest side of a thumbnail.
const THUMBNAIL: usize = 128;

/// A square window, centred as nearly as it can be on the place where two pictures differ most.
pub fn window(a: &Displayed, b: &Displayed) -> Rect {
    let Displayed { width, height, .. } = *a;
    let side = (width.max(height) / 4).max(SMALLEST_WINDOW).min(width).min(height);
    let tile = side.div_ceil(8);
    let (columns, rows) = (width.div_ceil(tile), height.div_ceil(tile));
    let mut sums = vec![0_u64; columns * rows];
    for (index, (a, b)) in a.pixels.iter().zip(&b.pixels).enumerate().filter(|(_, (a, b))| a != b) {
        let squares: u64 = (0..3).map(|c| u64::from(a[c].abs_diff(b[c])).pow(2)).sum();
        sums[index / width / tile * columns + index % width / tile] += squares;
    }
    // A tile counts with its neighbours, so that a highlight outweighs one noisy pixel.
    let weight = |index: usize| {
        let near = |at: usize, end: usize| at.saturating_sub(1)..end.min(at + 2);
        let around = near(index / columns, rows)
            .map(|row| &sums[row * columns..][near(index % columns, columns)]);
        sums[index] + around.flatten().sum::<u64>()
    };
    let peak = (0..sums.len()).filter(|&index| sums[index] > 0).max_by_key(|&index| weight(index));
    let centre = peak.map_or([width / 2, height / 2], |peak| {
        [peak % columns, peak / columns].map(|place| place * tile + tile / 2)
    });
    let [x, y] = [(centre[0], width), (centre[1], height)]
        .map(|(centre, end)| centre.saturating_sub(side / 2).min(end - side));
    Rect { x, y, width: side, height: side }
}

pub fn crop(picture: &Displayed, window: Rect) -> Displayed {
    let rows = window.rows().map(|y| &picture.pixels[y * picture.width..][window.columns()]);
    let pixels = rows.collect::<Vec<_>>().concat();
    Displayed { width: window.width, height: window.height, pixels }
}

/// The picture shrunk by a whole factor, with each block's mean code.
pub fn thumbnail(picture: &Displayed) -> Displayed {
    let factor = picture.width.max(picture.height).div_ceil(THUMBNAIL);
    let (width, height) = (picture.width.div_ceil(factor), picture.height.div_ceil(factor));
    let mut sums = vec![([0_u32; 3], 0); width * height];
    for (y, row) in picture.pixels.chunks(picture.width).enumerate() {
        for ((sum, count), block) in sums[y / factor * width..].iter_mut().zip(row.chunks(factor)) {
            for pixel in block {
                *sum = [0, 1, 2].map(|c| sum[c] + u32::from(pixel[c]));
            }
            *count += block.len() as u32;
        }
    }
    let pixels = sums.into_iter().map(|(sum, count)| sum.map(|total| (total / count) as u8));
    Displayed { width, height, pixels: pixels.collect() }
}
