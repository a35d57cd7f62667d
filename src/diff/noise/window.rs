//! Means over a square around each pixel, and a local standard deviation that fireflies hardly move.

use super::pixels::TestedPixels;
use crate::base::work_queue;
use crate::picture::Plane;

pub struct Window<'a> {
    pixels: &'a TestedPixels,
    radius: usize,
    /// The pixels that take part, in the square around each.
    counts: Plane,
}

/// Each sum is made afresh: a running one would carry the rounding of a large value along the row.
fn box_sums(plane: &Plane, radius: usize) -> Plane {
    let (width, height) = (plane.width, plane.height);
    let mut sums = Plane::<f32>::new(width, height);
    let stride = sums.stride();
    let add = |sums: &mut [f32], values: &[f32]| {
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    };
    let rows = sums.values_mut().chunks_mut(stride).enumerate();
    work_queue::for_each(rows, |columns: &mut Vec<f32>, (y, row)| {
        columns.clear();
        columns.resize(width + 2 * radius, 0.0);
        for v in y.saturating_sub(radius)..height.min(y + radius + 1) {
            add(&mut columns[radius..], &plane[v][..width]);
        }
        (0..=2 * radius).for_each(|shift| add(&mut row[..width], &columns[shift..]));
    });
    sums
}

impl<'a> Window<'a> {
    pub fn new(pixels: &'a TestedPixels, radius: usize) -> Self {
        Self { pixels, radius, counts: box_sums(&pixels.map(|_, _| 1.0), radius) }
    }

    pub fn count(&self, x: usize, y: usize) -> f32 {
        self.counts[y][x]
    }

    /// `plane` must be 0 at the pixels that take no part, as `TestedPixels::map` leaves it.
    pub fn mean(&self, plane: &Plane) -> Plane {
        let mut sums = box_sums(plane, self.radius);
        for (sum, count) in sums.values_mut().iter_mut().zip(self.counts.values()) {
            *sum /= count.max(1.0);
        }
        sums
    }

    pub fn mean_of(&self, value: impl Fn(usize, usize) -> f32 + Sync) -> Plane {
        self.mean(&self.pixels.map(value))
    }

    /// The standard deviation of values that lie around 0, winsorised at twice a first estimate.
    /// The factors make both estimates right for a normal distribution.
    pub fn deviation(&self, values: &Plane) -> Plane {
        let roots = self.mean_of(|x, y| values[y][x].abs().sqrt());
        let mut squares =
            self.mean_of(|x, y| values[y][x].abs().min(2.0 * 1.48 * roots[y][x].powi(2)).powi(2));
        squares.values_mut().iter_mut().for_each(|square| *square = 1.05 * square.sqrt());
        squares
    }
}
