//! Groups of pixels of similar colour. A material seldom fills a square, and a square around a thin
//! object adds the noise of everything else in it.

use glam::DVec3;

use super::pixels::TestedPixels;
use super::residual::{ChannelResiduals, Residual, ResidualSum};
use crate::base::array::MapInline;
use crate::picture::{Plane, Rect};

/// Ways to group: by hue alone and by hue and brightness, each with two sets of boundaries.
pub const GROUPINGS: usize = 4;
/// Eight steps of red to green, eight of blue to green, and sixteen of brightness.
const GROUPS: usize = 8 * 8 * 16;

/// One group of one grouping.
#[derive(Clone, Copy)]
pub struct ColourGroup {
    grouping: usize,
    label: u16,
}

pub struct ColourGroups(Plane<[u16; GROUPINGS]>);

impl ColourGroups {
    /// Groups each pixel by the mean `colour` of its neighbours at `distance`. Its own colour is
    /// correlated with its error.
    pub fn new(
        pixels: &TestedPixels,
        distance: usize,
        colour: &(dyn Fn(usize, usize) -> [f32; 3] + Sync),
    ) -> Self {
        Self(pixels.map(|x, y| {
            let mut sum = DVec3::ZERO;
            let count = pixels.for_each_neighbour(x, y, distance, |u, v| {
                sum += DVec3::from(colour(u, v).map_inline(f64::from)).abs();
            });
            let colour = (sum + 0.02 * sum.element_sum() + 1e-30) / count.max(1.0);
            let [red, blue, brightness] =
                [colour.x / colour.y, colour.z / colour.y, colour.element_sum()]
                    .map(|x| (x as f32).log2());
            let [first, second] = [0.25, 0.75].map(|shift| {
                let step = |stops: f32| (stops + shift + 4.0).clamp(0.0, 7.0) as u16;
                let level = (brightness / 2.0 + shift + 10.0).clamp(0.0, 15.0) as u16;
                (step(red) * 8 + step(blue), level * 64)
            });
            [first.0, second.0, first.0 + first.1, second.0 + second.1]
        }))
    }

    pub fn contains(&self, group: ColourGroup, x: usize, y: usize) -> bool {
        self.0[y][x][group.grouping] == group.label
    }

    /// The groups of one grouping with `min_pixels` or more, each with its bounds and its sum.
    pub fn sums(
        &self,
        grouping: usize,
        pixels: &TestedPixels,
        residuals: &ChannelResiduals,
        min_pixels: usize,
    ) -> Vec<(ColourGroup, Rect, Residual)> {
        let mut sums = vec![(0, [usize::MAX, usize::MAX, 0, 0], ResidualSum::default()); GROUPS];
        for (x, y) in pixels.iter() {
            let (count, [left, top, right, bottom], sum) =
                &mut sums[usize::from(self.0[y][x][grouping])];
            *count += 1;
            (*left, *top, *right, *bottom) = (x.min(*left), y.min(*top), x.max(*right), y);
            sum.add(&residuals.values[y][x]);
        }
        let large = sums.into_iter().zip(0..).filter(|((count, ..), _)| *count >= min_pixels);
        large
            .map(|((_, [x, y, right, bottom], sum), label)| {
                let bounds = Rect { x, y, width: right + 1 - x, height: bottom + 1 - y };
                (ColourGroup { grouping, label }, bounds, sum.total())
            })
            .collect()
    }
}
