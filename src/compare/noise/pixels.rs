//! The pixels that take part in the test, and their neighbourhoods.

use crate::base::work_queue;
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
    let rows = plane.values_mut().chunks_mut(stride).enumerate();
    work_queue::for_each(rows, |(): &mut (), (y, row)| {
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

    pub fn contains(&self, x: usize, y: usize) -> bool {
        x < self.width && y < self.height && self.kept[y][x]
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let all = (0..self.height).flat_map(|y| (0..self.width).map(move |x| (x, y)));
        all.filter(|(x, y)| self.kept[*y][*x])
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
}
