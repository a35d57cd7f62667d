//! Builds the hierarchy from the top down, in parallel, by the binned surface area heuristic
//! (Wald, "On fast Construction of SAH-based Bounding Volume Hierarchies", 2007).
//!
//! Boxes merge exactly, so the tree is the same on any number of threads.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::{Bvh, BvhNode, DONE, LEAF, MAX_DEPTH, PADDING, WIDTH};
use crate::math::lanes::SetBits;

const BINS: usize = 16;

/// Groups smaller than this are not worth a second thread.
const PARALLEL_PRIMITIVES: usize = 8192;

/// From this depth on a group is split at its median, which ends any tree within `MAX_DEPTH`.
const BALANCED_DEPTH: usize = MAX_DEPTH - 16;

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: Vec3A,
    pub high: Vec3A,
}

impl Bounds {
    pub const EMPTY: Self = Self { low: Vec3A::INFINITY, high: Vec3A::NEG_INFINITY };

    #[inline]
    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union_point(point.into()))
    }

    #[inline]
    fn union_point(self, point: Vec3A) -> Self {
        self.union(Self { low: point, high: point })
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    #[inline]
    pub fn half_area(self) -> f32 {
        let size = (self.high - self.low).max(Vec3A::ZERO);
        size.x * size.y + size.y * size.z + size.z * size.x
    }

    fn padded(self) -> Self {
        let padding = self.low.abs().max(self.high.abs()).max_element() * PADDING;
        Self { low: self.low - padding, high: self.high + padding }
    }
}

#[derive(Clone, Copy)]
struct BuildPrimitive {
    low: Vec3,
    index: u32,
    high: Vec3,
}

impl BuildPrimitive {
    #[inline]
    fn bounds(&self) -> Bounds {
        Bounds { low: self.low.into(), high: self.high.into() }
    }

    /// Twice the centre.
    #[inline]
    fn centroid(&self) -> Vec3A {
        Vec3A::from(self.low) + Vec3A::from(self.high)
    }
}

/// The primitives under one node.
struct PrimitiveGroup<'a> {
    primitives: &'a mut [BuildPrimitive],
    bounds: Bounds,
    centroids: Bounds,
}

#[derive(Clone, Copy)]
struct SahBin {
    bounds: Bounds,
    count: usize,
}

impl SahBin {
    const EMPTY: Self = Self { bounds: Bounds::EMPTY, count: 0 };

    #[inline]
    fn union(self, other: Self) -> Self {
        Self { bounds: self.bounds.union(other.bounds), count: self.count + other.count }
    }

    /// A leaf costs the same however full it is.
    #[inline]
    fn cost(self) -> f32 {
        self.bounds.half_area() * self.count.div_ceil(WIDTH) as f32
    }
}

impl<'a> PrimitiveGroup<'a> {
    fn new(primitives: &'a mut [BuildPrimitive]) -> Self {
        let (mut bounds, mut centroids) = (Bounds::EMPTY, Bounds::EMPTY);
        for primitive in &*primitives {
            bounds = bounds.union(primitive.bounds());
            centroids = centroids.union_point(primitive.centroid());
        }
        Self { primitives, bounds, centroids }
    }

    fn split(self, balanced: bool) -> [Self; 2] {
        let size = self.centroids.high - self.centroids.low;
        // Most groups are small, and going through the bins would be most of their time.
        let bins = (self.primitives.len() / 4).clamp(4, BINS);
        let scale = Vec3A::select(size.cmpgt(Vec3A::splat(1e-30)), bins as f32 / size, Vec3A::ZERO);
        let start = self.centroids.low;
        let bins_of = |primitive: &BuildPrimitive| {
            let bin = ((primitive.centroid() - start) * scale).min(Vec3A::splat(bins as f32 - 1.0));
            // Adding 1.5 · 2²³ leaves the nearest integer in the low bits, faster than a cast.
            let [x, y, z] = (bin - 0.499 + 12_582_912.0).to_array();
            [x.to_bits() as usize % BINS, y.to_bits() as usize % BINS, z.to_bits() as usize % BINS]
        };

        let plane = if balanced { None } else { best_sah_split(self.primitives, bins, bins_of) };
        let middle = match plane {
            Some((axis, bin)) => {
                partition(self.primitives, |primitive| bins_of(primitive)[axis] < bin)
            }
            None => {
                let (axis, middle) = (size.max_position(), self.primitives.len() / 2);
                let order = |a: &BuildPrimitive, b: &BuildPrimitive| {
                    a.centroid()[axis].total_cmp(&b.centroid()[axis])
                };
                self.primitives.select_nth_unstable_by(middle, order);
                middle
            }
        };
        let parallel = self.primitives.len() >= PARALLEL_PRIMITIVES;
        let (left, right) = self.primitives.split_at_mut(middle);
        if parallel {
            rayon::join(|| Self::new(left), || Self::new(right)).into()
        } else {
            [Self::new(left), Self::new(right)]
        }
    }
}

/// The split of least SAH cost: its axis, and the first bin of the far side.
/// `None` if all primitives fall in one bin.
fn best_sah_split(
    primitives: &[BuildPrimitive],
    used_bins: usize,
    bins_of: impl Fn(&BuildPrimitive) -> [usize; 3] + Sync,
) -> Option<(usize, usize)> {
    let fill = |primitives: &[BuildPrimitive]| {
        let mut bins = [[SahBin::EMPTY; BINS]; 3];
        for primitive in primitives {
            let (own, places) =
                (SahBin { bounds: primitive.bounds(), count: 1 }, bins_of(primitive));
            for axis in 0..3 {
                bins[axis][places[axis]] = bins[axis][places[axis]].union(own);
            }
        }
        bins
    };
    let bins = if primitives.len() < 2 * PARALLEL_PRIMITIVES {
        fill(primitives)
    } else {
        let chunks = Vec::from_iter(primitives.chunks(PARALLEL_PRIMITIVES));
        let mut all = [[SahBin::EMPTY; BINS]; 3];
        for own in chunks.par_iter().map(|&chunk| fill(chunk)).collect::<Vec<_>>() {
            for (bin, own) in all.as_flattened_mut().iter_mut().zip(own.as_flattened()) {
                *bin = bin.union(*own);
            }
        }
        all
    };

    let (mut best, mut lowest) = (None, f32::INFINITY);
    for (axis, row) in bins.iter().enumerate() {
        let (mut far_costs, mut far) = ([0.0; BINS], SahBin::EMPTY);
        for bin in (1..used_bins).rev() {
            far = far.union(row[bin]);
            far_costs[bin] = far.cost();
        }
        let mut near = SahBin::EMPTY;
        for bin in 1..used_bins {
            near = near.union(row[bin - 1]);
            let cost = near.cost() + far_costs[bin];
            if cost < lowest && (1..primitives.len()).contains(&near.count) {
                (best, lowest) = (Some((axis, bin)), cost);
            }
        }
    }
    best
}

/// Moves the primitives that pass to the front, without a branch, and counts them.
fn partition(primitives: &mut [BuildPrimitive], passes: impl Fn(&BuildPrimitive) -> bool) -> usize {
    let mut front = 0;
    for i in 0..primitives.len() {
        let passed = passes(&primitives[i]);
        primitives.swap(front, i);
        front += usize::from(passed);
    }
    front
}

/// Gives each group the corner of their common box that it lies furthest toward, greedily. Slots in
/// the order of a ray's octant are then roughly from near to far.
fn assign_slots(groups: &[PrimitiveGroup]) -> [usize; WIDTH] {
    let whole = groups.iter().fold(Bounds::EMPTY, |whole, group| whole.union(group.bounds));
    let mut alignment = [[f32::NEG_INFINITY; WIDTH]; WIDTH];
    for (row, group) in alignment.iter_mut().zip(groups) {
        let offset = group.bounds.low + group.bounds.high - whole.low - whole.high;
        let signed = |slot: usize, axis: usize| {
            if slot >> axis & 1 == 1 { offset[axis] } else { -offset[axis] }
        };
        *row = std::array::from_fn(|slot| signed(slot, 0) + signed(slot, 1) + signed(slot, 2));
    }
    let (mut slots, mut free_groups, mut free_slots) = ([0; WIDTH], (1 << groups.len()) - 1, 0xff);
    while free_groups != 0 {
        let [mut group, mut slot] =
            [free_groups, free_slots].map(|free: u32| free.trailing_zeros() as usize);
        for other in SetBits(free_groups) {
            for place in SetBits(free_slots) {
                if alignment[other][place] > alignment[group][slot] {
                    (group, slot) = (other, place);
                }
            }
        }
        (slots[group], free_groups, free_slots) =
            (slot, free_groups & !(1 << group), free_slots & !(1 << slot));
    }
    slots
}

impl BvhNode {
    pub(super) const EMPTY: Self = {
        let (low, high) = ([f32::INFINITY; WIDTH], [f32::NEG_INFINITY; WIDTH]);
        Self { planes: [low, high, low, high, low, high], children: [DONE; WIDTH] }
    };

    pub(super) fn set(&mut self, slot: usize, child: u32, bounds: Bounds) {
        let bounds = bounds.padded();
        self.children[slot] = child;
        for axis in 0..3 {
            self.planes[2 * axis][slot] = bounds.low[axis];
            self.planes[2 * axis + 1][slot] = bounds.high[axis];
        }
    }
}

enum BuildNode<'a> {
    Leaf(&'a [BuildPrimitive]),
    /// Each child with its slot.
    Inner(Vec<(usize, Bounds, BuildNode<'a>)>),
}

impl<'a> BuildNode<'a> {
    fn build(group: PrimitiveGroup<'a>, depth: usize) -> Self {
        let count = group.primitives.len();
        if count <= WIDTH && depth > 0 {
            return Self::Leaf(group.primitives);
        }
        let balanced = depth >= BALANCED_DEPTH;
        let priority = |group: &PrimitiveGroup| {
            if balanced { group.primitives.len() as f32 } else { group.bounds.half_area() }
        };
        let mut groups = Vec::with_capacity(WIDTH);
        groups.extend((count > 0).then_some(group));
        while groups.len() < WIDTH {
            let divisible = groups.iter().enumerate().filter(|(_, g)| g.primitives.len() > WIDTH);
            let Some((next, _)) = divisible.max_by(|a, b| priority(a.1).total_cmp(&priority(b.1)))
            else {
                break;
            };
            let halves = groups.swap_remove(next).split(balanced);
            groups.extend(halves);
        }
        let slots = assign_slots(&groups);
        let unbuilt =
            |(group, slot): (&PrimitiveGroup, usize)| (slot, group.bounds, Self::Leaf(&[]));
        let mut children = Vec::from_iter(groups.iter().zip(slots).map(unbuilt));
        let build =
            |(child, group): (&mut (_, _, Self), _)| child.2 = Self::build(group, depth + 1);
        if count < PARALLEL_PRIMITIVES {
            children.iter_mut().zip(groups).for_each(build);
        } else {
            children.par_iter_mut().zip(groups).for_each(build);
        }
        Self::Inner(children)
    }

    /// Appends this subtree depth first, and returns the reference to it.
    fn flatten(self, nodes: &mut Vec<BvhNode>, leaves: &mut Vec<&'a [BuildPrimitive]>) -> u32 {
        let children = match self {
            Self::Inner(children) => children,
            Self::Leaf(primitives) => {
                leaves.push(primitives);
                return (leaves.len() - 1) as u32 | LEAF;
            }
        };
        let own = nodes.len();
        nodes.push(BvhNode::EMPTY);
        for (slot, bounds, child) in children {
            let child = child.flatten(nodes, leaves);
            nodes[own].set(slot, child, bounds);
        }
        own as u32
    }
}

/// The nodes over these primitives, each leaf's primitives, and the bounds of all. It is apart from
/// [`Bvh::build`] so that it is compiled only once.
fn build_nodes(
    count: usize,
    bounds_of: &(dyn Fn(usize) -> Bounds + Sync),
) -> (Vec<BvhNode>, Vec<[u32; WIDTH]>, Bounds) {
    let primitive = |index| {
        let Bounds { low, high } = bounds_of(index);
        BuildPrimitive { low: low.into(), index: index as u32, high: high.into() }
    };
    let mut primitives = (0..count).into_par_iter().map(primitive).collect::<Vec<_>>();
    let root = PrimitiveGroup::new(&mut primitives);
    let bounds = if count == 0 { root.bounds } else { root.bounds.padded() };

    let (mut nodes, mut leaves) = (Vec::new(), Vec::new());
    BuildNode::build(root, 0).flatten(&mut nodes, &mut leaves);
    nodes.push(BvhNode::EMPTY);
    let indices = |primitives: &[BuildPrimitive]| {
        std::array::from_fn(|i| primitives[i.min(primitives.len() - 1)].index)
    };
    (nodes, leaves.par_iter().map(|&leaf| indices(leaf)).collect::<Vec<_>>(), bounds)
}

impl<L: Send> Bvh<L> {
    /// `pack` makes a leaf from its primitives' indices. Where there are fewer than eight, the last
    /// is repeated.
    pub fn build(
        count: usize,
        bounds_of: &(dyn Fn(usize) -> Bounds + Sync),
        pack: &(dyn Fn([u32; WIDTH]) -> L + Sync),
    ) -> Self {
        let (nodes, leaves, bounds) = build_nodes(count, bounds_of);
        Self {
            nodes,
            leaves: leaves.par_iter().map(|&leaf| pack(leaf)).collect::<Vec<_>>(),
            bounds,
        }
    }
}
