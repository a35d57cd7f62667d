//! Chooses one of many lights in proportion to an estimate of what it brings to a point: Conty Estevez
//! and Kulla, "Importance Sampling of Many Lights with Adaptive Tree Splitting", 2018. Here a node has
//! eight children, which are estimated in SIMD lanes.

mod build;
#[cfg(test)]
mod tests;

pub use build::LightBounds;

use crate::math::gather::{Row, columns};
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Lanes, Mask, NARROW_LANES, Narrow, UintLanes, Vec3};

/// The children of a node.
const WIDTH: usize = NARROW_LANES;

/// Marks a child as the index of a light.
const LIGHT: u32 = 1 << 31;

/// A number for each child of a node.
type Column = [f32; WIDTH];

/// Toward a point at the offset d from a child's centre, its lights' profiles have about the mean
/// `axis · d + base · |d|`, and none exceeds `axis · d + spread · |d| + slack`, both over |d|.
#[derive(Clone, Default)]
#[repr(C, align(32))]
struct LightNode {
    center: [Column; 3],
    half_size: [Column; 3],
    /// A point that is nearer counts as being this far.
    least_distance: Column,
    /// The share of all the lights' intensity. An unused child has none.
    intensity: Column,
    axis: [Column; 3],
    base: Column,
    spread: Column,
    slack: Column,
    children: [u32; WIDTH],
}

pub struct LightTree {
    /// The root is first.
    nodes: Vec<LightNode>,
    /// For each node and for each light, 8 · its parent + its slot there.
    node_places: Vec<u32>,
    light_places: Vec<u32>,
}

/// A block of points to be lit.
#[derive(Clone, Copy)]
pub struct LightSampleContext<S: Simd> {
    pub position: Vec3<Wide<S>>,
    /// At unit length, no light from behind it is chosen. A shorter one only favours its own side.
    pub normal: Vec3<Wide<S>>,
}

/// A light for each lane.
pub struct SampledLight<S: Simd> {
    pub index: UintLanes<S>,
    /// Zero where no light can reach the point.
    pub probability: Lanes<S>,
    /// What is left of the random number, again from 0 to 1.
    pub u: Lanes<S>,
}

#[inline(always)]
fn load<S: Simd>([x, y, z]: &[Column; 3]) -> Vec3<Wide<S>> {
    Vec3::new(Lanes::from_slice(x), Lanes::from_slice(y), Lanes::from_slice(z))
}

impl LightNode {
    /// For each child. It is zero only if none of the child's light can arrive.
    #[inline(always)]
    fn importance<S: Simd>(
        &self,
        at: Vec3<Wide<S>>,
        normal: Vec3<Wide<S>>,
        anyway: Lanes<S>,
    ) -> Lanes<S> {
        let offset = at - load(&self.center);
        let distance = offset.length_squared().sqrt();
        let inverse = 1.0 / distance.max(Lanes::from_slice(&self.least_distance));

        // The factors are the means of a clamped cosine, where the bound is all that is known.
        let along = offset.dot(load(&self.axis));
        let most = distance
            .mul_add(Lanes::from_slice(&self.spread), along + Lanes::from_slice(&self.slack));
        let emitted = distance.mul_add(Lanes::from_slice(&self.base), along).max(0.25 * most);
        let height = -offset.dot(normal);
        let received = height.max(0.5 * (height + normal.abs().dot(load(&self.half_size))));

        let cosines =
            (emitted * inverse).clamp(0.0, 1.0) * received.mul_add(inverse, anyway).clamp(0.0, 1.0);
        Lanes::from_slice(&self.intensity) * cosines * inverse.square()
    }
}

impl LightTree {
    /// For each slot, the importance of that child of each lane's node.
    #[inline(always)]
    fn importances<S: Simd>(
        &self,
        LightSampleContext { position, normal }: &LightSampleContext<S>,
        nodes: UintLanes<S>,
        lanes: u32,
    ) -> [Lanes<S>; WIDTH] {
        let anyway = 1.0 - normal.length_squared();
        let anyway = anyway.only(anyway.gt(1e-3));
        let mut rows: S::PerLane<[Row; 2]> = S::per_lane(|_| [[0.0; 4]; 2]);
        for lane in SetBits(lanes) {
            let importance = self.nodes[nodes[lane] as usize].importance::<Narrow<S>>(
                Vec3::splat(position.lane(lane)),
                Vec3::splat(normal.lane(lane)),
                Lanes::splat(anyway.lanes()[lane]),
            );
            rows[lane % S::LANES] = bytemuck::cast(*importance.lanes());
        }
        let ([a, b, c, d], [e, f, g, h]) =
            (columns(|lane| &rows[lane][0]), columns(|lane| &rows[lane][1]));
        [a, b, c, d, e, f, g, h]
    }

    #[inline(never)]
    pub fn sample<S: Simd>(
        &self,
        context: &LightSampleContext<S>,
        &u: &Lanes<S>,
        mut lanes: u32,
    ) -> SampledLight<S> {
        kernel!(S, {
            let mut found = SampledLight { index: UintLanes::splat(0), probability: 1.0.into(), u };
            while lanes != 0 {
                let importances = self.importances(context, found.index, lanes);
                let mut sums = importances;
                for slot in 1..WIDTH {
                    sums[slot] = sums[slot - 1] + importances[slot];
                }
                // The last slot that has any importance and starts at or before the target.
                let (total, mut slots) = (sums[WIDTH - 1], UintLanes::<S>::splat(0));
                let (target, mut before, mut own) =
                    (found.u * total, Lanes::from(0.0), importances[0]);
                for slot in 1..WIDTH {
                    let is_reached = sums[slot - 1].le(target) & importances[slot].gt(0.0);
                    slots = UintLanes::select(is_reached, UintLanes::splat(slot as u32), slots);
                    before = is_reached.select(sums[slot - 1], before);
                    own = is_reached.select(importances[slot], own);
                }

                let (is_lit, descending) =
                    (own.gt(0.0) & total.lt(f64::INFINITY), Mask::from_bits(lanes));
                let rest =
                    ((target - before) / own).only(is_lit).min(f64::from(1.0_f32.next_down()));
                found.u = descending.select(rest, found.u);
                found.probability = descending
                    .select((found.probability * own / total).only(is_lit), found.probability);
                for lane in SetBits(lanes) {
                    let node = &self.nodes[found.index[lane] as usize];
                    found.index[lane] = node.children[slots[lane] as usize % WIDTH];
                }
                lanes &= is_lit.bits() & found.index.lt(LIGHT).bits();
            }
            SampledLight { index: found.index & !LIGHT, ..found }
        })
    }

    /// The probability that [`Self::sample`] gives each of these lanes this light.
    #[inline(never)]
    pub fn probability<S: Simd>(
        &self,
        context: &LightSampleContext<S>,
        lights: &S::PerLane<u32>,
        mut lanes: u32,
    ) -> Lanes<S> {
        kernel!(S, {
            let (mut places, mut probability) = (UintLanes::<S>::splat(0), Lanes::from(1.0));
            for lane in SetBits(lanes) {
                places[lane] = self.light_places[lights[lane] as usize];
            }
            while lanes != 0 {
                let (nodes, slots) = (places >> 3, places & 7);
                let (mut own, mut total) = (Lanes::from(0.0), Lanes::from(0.0));
                for (slot, &importance) in
                    self.importances(context, nodes, lanes).iter().enumerate()
                {
                    own = slots.eq(slot as u32).select(importance, own);
                    total += importance;
                }
                let share = (own / total).only(own.gt(0.0) & total.lt(f64::INFINITY));
                probability = Mask::from_bits(lanes).select(probability * share, probability);
                lanes &= nodes.ne(0).bits();
                for lane in SetBits(lanes) {
                    places[lane] = self.node_places[nodes[lane] as usize];
                }
            }
            probability
        })
    }
}
