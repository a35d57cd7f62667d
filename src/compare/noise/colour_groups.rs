//! Groups of pixels of similar colour. A material seldom fills a square, and a square around a thin
//! object adds the noise of everything else in it.

use glam::DVec3;

use super::ImageEstimate;
use super::channel::ChannelResiduals;
use super::pixels::TestedPixels;
use super::residual::Residual;
use crate::picture::{Plane, Rect};

/// Ways to group: by hue alone and by hue and brightness, each with two sets of boundaries.
pub const GROUPINGS: usize = 4;
/// Eight steps of red to green, eight of blue to green, and sixteen of brightness.
const GROUPS: usize = 8 * 8 * 16;
/// A smaller group is left to the tests of squares.
const MIN_PIXELS: usize = 16;

/// One group of one grouping.
#[derive(Clone, Copy)]
pub struct ColourGroup {
    grouping: usize,
    label: u16,
}

pub struct ColourGroups(Plane<[u16; GROUPINGS]>);

impl ColourGroups {
    /// Groups each pixel by its neighbours' colour, since its own is correlated with its error.
    pub fn new(image: &ImageEstimate, pixels: &TestedPixels) -> Self {
        Self(pixels.map(|x, y| {
            let mut sum = DVec3::ZERO;
            let count = pixels.for_each_neighbour(x, y, pixels.neighbour_distance, |u, v| {
                sum += DVec3::from([0, 1, 2].map(|c| f64::from(image.mean[c][v][u].abs())));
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

    /// The groups of one grouping that are worth a test, each with its bounds and its sum.
    pub fn sums(
        &self,
        grouping: usize,
        pixels: &TestedPixels,
        residuals: &ChannelResiduals,
    ) -> Vec<(ColourGroup, Rect, Residual)> {
        let mut sums = vec![(0, [usize::MAX, usize::MAX, 0, 0], [0.0_f64; 4]); GROUPS];
        for (x, y) in pixels.iter() {
            let (count, [left, top, right, bottom], sum) =
                &mut sums[usize::from(self.0[y][x][grouping])];
            *count += 1;
            (*left, *top, *right, *bottom) = (x.min(*left), y.min(*top), x.max(*right), y);
            let Residual { difference, rounding_bound, variance, nearby_variance } =
                residuals.values[y][x];
            for (sum, value) in
                sum.iter_mut().zip([difference, rounding_bound, variance, nearby_variance])
            {
                *sum += f64::from(value);
            }
        }
        let large = sums.into_iter().zip(0..).filter(|((count, ..), _)| *count >= MIN_PIXELS);
        large
            .map(|((_, [x, y, right, bottom], sum), label)| {
                let [difference, rounding_bound, variance, nearby_variance] =
                    sum.map(|sum| sum as f32);
                let bounds = Rect { x, y, width: right + 1 - x, height: bottom + 1 - y };
                (
                    ColourGroup { grouping, label },
                    bounds,
                    Residual { difference, rounding_bound, variance, nearby_variance },
                )
            })
            .collect()
    }
}
