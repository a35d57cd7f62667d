//! Builds the light tree from the top down, parting lights that lie far apart or face different ways.

use glam::Vec3;

use super::{LIGHT, LightNode, LightTree, WIDTH};
use crate::geometry::Bounds;

const BINS: usize = 12;

/// From this depth on a group is halved, so that no order of intensities makes the tree a chain.
const BALANCED_DEPTH: usize = 12;

/// Where a light is, and which way it shines.
#[derive(Clone, Copy, Debug)]
pub struct LightBounds {
    pub bounds: Bounds,
    /// Its greatest radiant intensity, in any unit. It is more than zero.
    pub intensity: f64,
    /// Its profile: toward a unit vector ω it sends about `axis · ω + base` of that, and nothing where
    /// this is negative.
    pub axis: Vec3,
    pub base: f32,
}

#[derive(Clone, Copy)]
struct BuildLight {
    own: LightBounds,
    index: u32,
}

impl BuildLight {
    /// The coordinates of its centre, and then those of its axis.
    fn keys(&self) -> [f32; 6] {
        let (center, axis) = ((self.own.bounds.low + self.own.bounds.high) / 2.0, self.own.axis);
        [center.x, center.y, center.z, axis.x, axis.y, axis.z]
    }
}

/// What the cost of a group of lights depends on.
#[derive(Clone, Copy)]
struct LightBin {
    places: Bounds,
    axes: Bounds,
    intensity: f64,
    count: usize,
}

impl LightBin {
    const EMPTY: Self =
        Self { places: Bounds::EMPTY, axes: Bounds::EMPTY, intensity: 0.0, count: 0 };

    fn of(BuildLight { own, .. }: &BuildLight) -> Self {
        Self {
            places: own.bounds,
            axes: Bounds::around([own.axis]),
            intensity: own.intensity,
            count: 1,
        }
    }

    fn around(lights: &[BuildLight]) -> Self {
        lights.iter().map(Self::of).fold(Self::EMPTY, Self::union)
    }

    fn union(self, other: Self) -> Self {
        Self {
            places: self.places.union(other.places),
            axes: self.axes.union(other.axes),
            intensity: self.intensity + other.intensity,
            count: self.count + other.count,
        }
    }

    /// A measure of the error of estimating the group as one light.
    fn cost(self) -> f64 {
        let [size, turn] = [self.places, self.axes].map(|b| f64::from((b.high - b.low).length()));
        self.intensity * size * size * (1.0 + turn.min(2.0))
    }
}

/// Reorders two or more lights into two groups, and gives the size of the first.
fn split(lights: &mut [BuildLight], balanced: bool) -> usize {
    let (mut low, mut high) = ([f32::INFINITY; 6], [f32::NEG_INFINITY; 6]);
    for keys in lights.iter().map(BuildLight::keys) {
        for (i, key) in keys.into_iter().enumerate() {
            (low[i], high[i]) = (low[i].min(key), high[i].max(key));
        }
    }
    let mut bins = [[LightBin::EMPTY; BINS]; 6];
    for light in &*lights {
        for (i, key) in light.keys().into_iter().enumerate() {
            let bin = (((key - low[i]) / (high[i] - low[i]) * BINS as f32) as usize).min(BINS - 1);
            bins[i][bin] = bins[i][bin].union(LightBin::of(light));
        }
    }
    let (mut best, mut lowest) = ((0, lights.len() / 2), f64::INFINITY);
    for (key, row) in bins.iter().enumerate() {
        let (mut far, mut near) = (*row, LightBin::EMPTY);
        (1..BINS).rev().for_each(|bin| far[bin - 1] = far[bin - 1].union(far[bin]));
        for bin in 1..BINS {
            near = near.union(row[bin - 1]);
            if near.count > 0 && row[bin].count > 0 && near.cost() + far[bin].cost() < lowest {
                (best, lowest) = ((key, near.count), near.cost() + far[bin].cost());
            }
        }
    }
    let (key, middle) = if balanced { (best.0, lights.len() / 2) } else { best };
    lights.select_nth_unstable_by(middle, |a, b| a.keys()[key].total_cmp(&b.keys()[key]));
    middle
}

impl LightNode {
    /// `total` is the intensity of the whole tree.
    fn set(&mut self, slot: usize, lights: &[BuildLight], total: f64) {
        let LightBin { places, intensity, .. } = LightBin::around(lights);
        let center = Vec3::from(places.low + places.high) / 2.0;
        // The padding outweighs the rounding of the estimate.
        let padding = 1e-6 * center.abs().max_element() + 1e-12;
        let half_size = Vec3::from(places.high) - center + padding;

        let (mut axis, mut base) = (Vec3::ZERO, 0.0);
        for BuildLight { own, .. } in lights {
            let share = (own.intensity / intensity) as f32;
            (axis, base) = (axis + own.axis * share, base + own.base * share);
        }
        let (mut spread, mut slack) = (f32::NEG_INFINITY, f32::NEG_INFINITY);
        for BuildLight { own, .. } in lights {
            let inward = center - Vec3::from(own.bounds.low + own.bounds.high) / 2.0;
            let own_size = Vec3::from(own.bounds.high - own.bounds.low) / 2.0 + padding;
            let reach = own.base.abs() * (inward.length() + own_size.length());
            spread = spread.max(own.axis.distance(axis) + own.base);
            slack = slack.max(own.axis.dot(inward) + own.axis.abs().dot(own_size) + reach);
        }

        for i in 0..3 {
            (self.center[i][slot], self.half_size[i][slot]) = (center[i], half_size[i]);
            self.axis[i][slot] = axis[i];
        }
        self.least_distance[slot] = 0.7 * half_size.length();
        self.intensity[slot] = (intensity / total).max(1e-20) as f32;
        (self.base[slot], self.spread[slot], self.slack[slot]) = (base, spread, slack);
    }
}

impl LightTree {
    /// There must be a light.
    pub fn new(lights: &[LightBounds]) -> Self {
        let mut tree =
            Self { nodes: vec![], node_places: vec![], light_places: vec![0; lights.len()] };
        let total = lights.iter().map(|light| light.intensity).sum();
        let mut lights: Vec<_> =
            lights.iter().zip(0..).map(|(&own, index)| BuildLight { own, index }).collect();
        tree.add_node(&mut lights, (0, 0), total);
        tree
    }

    /// Appends the subtree over these lights, and gives its index.
    fn add_node(
        &mut self,
        lights: &mut [BuildLight],
        (place, depth): (u32, usize),
        total: f64,
    ) -> u32 {
        let balanced = depth >= BALANCED_DEPTH;
        let priority = |lights: &[BuildLight]| match lights.len() {
            1 => -1.0,
            count if balanced => count as f64,
            _ => LightBin::around(lights).cost(),
        };
        let mut groups = vec![(priority(lights), lights)];
        while groups.len() < WIDTH {
            groups.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.len().cmp(&b.1.len())));
            let Some((_, group)) = groups.pop_if(|group| group.1.len() > 1) else { break };
            let middle = split(group, balanced);
            let (first, second) = group.split_at_mut(middle);
            groups.extend([first, second].map(|half| (priority(half), half)));
        }

        let own = self.nodes.len();
        self.nodes.push(LightNode { least_distance: [1.0; WIDTH], ..LightNode::default() });
        self.node_places.push(place);
        for (slot, (_, group)) in groups.into_iter().enumerate() {
            let place = (own * WIDTH + slot) as u32;
            self.nodes[own].set(slot, group, total);
            self.nodes[own].children[slot] = match group {
                [light] => {
                    self.light_places[light.index as usize] = place;
                    light.index | LIGHT
                }
                _ => self.add_node(group, (place, depth + 1), total),
            };
        }
        own as u32
    }
}
