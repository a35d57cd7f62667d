//! The pixels that take part in the test, and their neighbourhoods.

use rayon::prelude::*;

use crate::picture::Plane;

pub struct TestedPixels {
    pub width: usize,
    pub height: usize,
    /// The nearest pixels that share no samples are this far apart.
    pub neighbour_distance: usize,
    kept: Plane<bool>,
}

fn plane_of<T: Copy + Default + Send>(
    width: usize,
    height: usize,
    value: impl Fn(usize, usize) -> T + Sync,
) -> Plane<T> {
    let mut plane = Plane::new(width, height);
    let stride = plane.stride();
    let rows = plane.values_mut().par_chunks_mut(stride).enumerate();
    rows.for_each(|(y, row)| {
        row[..width].iter_mut().enumerate().for_each(|(x, out)| *out = value(x, y));
    });
    plane
}

impl TestedPixels {
    pub fn new(
        (width, height): (usize, usize),
        neighbour_distance: usize,
        keep: impl Fn(usize, usize) -> bool + Sync,
    ) -> Self {
        Self { width, height, neighbour_distance, kept: plane_of(width, height, keep) }
    }

    #[inline(always)]
    pub fn contains(&self, x: usize, y: usize) -> bool {
        x < self.width && y < self.height && self.kept[y][x]
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let (mut x, mut y) = (0, 0);
        std::iter::from_fn(move || {
            while y < self.height {
                let place = (x, y);
                (x, y) = if x + 1 < self.width { (x + 1, y) } else { (0, y + 1) };
                if self.contains(place.0, place.1) {
                    return Some(place);
                }
            }
            None
        })
    }

    /// A value for each pixel, and the default for those that take no part.
    pub fn map<T: Copy + Default + Send>(
        &self,
        value: impl Fn(usize, usize) -> T + Sync,
    ) -> Plane<T> {
        plane_of(
            self.width,
            self.height,
            |x, y| if self.kept[y][x] { value(x, y) } else { T::default() },
        )
    }

    /// Visits those of the eight pixels at this distance that take part, and gives their number.
    #[inline(always)]
    pub fn for_each_neighbour(
        &self,
        x: usize,
        y: usize,
        distance: usize,
        mut visit: impl FnMut(usize, usize),
    ) -> f64 {
        let mut count = 0.0;
        for v in [y.wrapping_sub(distance), y, y + distance] {
            for u in [x.wrapping_sub(distance), x, x + distance] {
                if (u, v) != (x, y) && self.contains(u, v) {
                    visit(u, v);
                    count += 1.0;
                }
            }
        }
        count
    }

    pub fn is_surrounded(&self, x: usize, y: usize, distance: usize) -> bool {
        self.for_each_neighbour(x, y, distance, |_, _| {}) == 8.0
    }

    /// How far a pixel lies from the mean of the four at `lag` along the axes, scaled so that
    /// independent noise keeps its standard deviation. A gradient or an even change gives 0.
    #[inline(always)]
    pub fn high_pass(&self, plane: &Plane, x: usize, y: usize, lag: usize) -> f32 {
        let (mut sum, mut count) = (0.0, 0.0_f32);
        let (left, above) = (x.wrapping_sub(lag), y.wrapping_sub(lag));
        for (u, v) in [(left, y), (x + lag, y), (x, above), (x, y + lag)] {
            if self.contains(u, v) {
                (sum, count) = (sum + plane[v][u], count + 1.0);
            }
        }
        (count * plane[y][x] - sum) / (count * count + count).max(1.0).sqrt()
    }

    /// The size of the second difference along x of the second difference along y, as in Immerkær's
    /// "Fast Noise Variance Estimation" (1996). Shading, and edges along an axis, hardly show in it.
    #[inline(always)]
    pub fn grain(&self, plane: &Plane, x: usize, y: usize, lag: usize) -> f32 {
        let mut sum = 4.0 * plane[y][x];
        let count = self.for_each_neighbour(x, y, lag, |u, v| {
            sum += plane[v][u] * if u == x || v == y { -2.0 } else { 1.0 };
        });
        if count == 8.0 { sum.abs() / 6.0 } else { 0.0 }
    }

    /// Some of the pixels, spread over the image: all of a small one, and about `count` otherwise.
    pub fn sample(&self, count: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        let step = (self.width * self.height / count).isqrt().max(1);
        let rows = (0..self.height).step_by(step);
        let all = rows.flat_map(move |y| (0..self.width).step_by(step).map(move |x| (x, y)));
        all.filter(|(x, y)| self.kept[*y][*x])
    }
}

/// The value below which this share of `values` lies, or 0 if there are none.
pub fn quantile(values: impl Iterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<_> = values.collect();
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((last as f32 * share).round() as usize, f32::total_cmp).1
}

pub fn median(values: impl Iterator<Item = f32>) -> f32 {
    quantile(values, 0.5)
}
