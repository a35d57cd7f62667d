//! Where to look for a lamp that shines through glass or off a mirror.
//!
//! No ray can hit a point, so for these paths alone a lamp is a small ball or disc. Photons show from
//! which directions its light arrives, as in Jensen, "Importance Driven Path Tracing using the Photon
//! Map", 1995. They carry no light themselves, so they decide the noise of an image but not its mean,
//! and leave its pixels independent.

use std::f32::consts::{PI, TAU};

use glam::Vec3;

use crate::geometry::Bounds;
use crate::math::lanes::{Simd, Wide};
use crate::math::{self, Real, UintLanes};
use crate::scene::{DeltaEmitter, DeltaLight, LightLiSample, SpotCone};

/// The angle from a lamp's centre to its edge, as seen from the point that it lights: one degree.
const SIZE: f32 = PI / 180.0;

/// A lamp within a small bulb is smaller, down to this angle.
const LEAST_SIZE: f32 = 1e-3;

/// The most photons that guide one point.
const NEIGHBOURS: usize = 24;

/// The share of samples that go by no photon, and look about the straight line to any lamp.
const UNGUIDED: f32 = 0.1;

pub struct Photon {
    pub position: Vec3,
    pub lamp: u32,
    /// The direction from which it came, less that to its lamp. Behind a pane or a globe this is the
    /// same from place to place.
    pub deviation: Vec3,
}

/// A lamp as one point sees it.
#[derive(Clone, Copy)]
pub struct SizedLamp {
    emitter: DeltaEmitter,
    pub direction: Vec3,
    pub distance: f32,
    /// The angle to its edge.
    size: f32,
}

impl SizedLamp {
    /// `clearance` is the distance from the lamp to the nearest glass.
    pub fn new(lamp: &DeltaLight, clearance: f32, from: Vec3) -> Self {
        let (direction, distance) = match lamp.emitter {
            DeltaEmitter::Directional { wi, .. } => (wi, f32::INFINITY),
            DeltaEmitter::Point { position, .. } => {
                ((position - from).normalize_or(Vec3::Y), position.distance(from))
            }
        };
        let size = if distance.is_finite() {
            (0.5 * clearance / distance).clamp(LEAST_SIZE, SIZE)
        } else {
            SIZE
        };
        Self { emitter: lamp.emitter, direction, distance, size }
    }

    /// How far along a ray it is met, and its radiance there.
    pub fn meet(&self, origin: Vec3, direction: Vec3) -> Option<(f32, Vec3)> {
        match self.emitter {
            DeltaEmitter::Directional { wi, irradiance } => (direction.distance(wi) < self.size)
                .then(|| (f32::INFINITY, irradiance / (PI * self.size * self.size))),
            DeltaEmitter::Point { position, intensity, cone, inverse_range } => {
                let (along, radius) =
                    ((position - origin).dot(direction), self.size * self.distance);
                let is_met =
                    along > 0.0 && (position - origin).distance(direction * along) < radius;
                let SpotCone { axis, outer, steepness } = cone.unwrap_or(SpotCone::EVERYWHERE);
                let [wi, axis] = [direction, axis].map(math::Vec3::<f32>::splat);
                let falloff = SpotCone::falloff(wi, axis, Real(outer), Real(steepness)).0;
                let window = LightLiSample::window(Real(self.distance), Real(inverse_range)).0;
                is_met.then(|| (along, intensity * (falloff * window / (PI * radius * radius))))
            }
        }
    }

    /// Of the angle to its edge.
    fn versine(&self) -> f32 {
        0.5 * self.size * self.size
    }

    /// About a guess at its image: a cone of its own size, and two lobes that fall off as the inverse
    /// square of the angle. Each has its share of the samples, and the versine at which it ends.
    fn lobes(&self, deviation: Vec3) -> [(f32, f32); 3] {
        // Parallel faces show a far lamp at its own size.
        let is_plain = self.distance.is_infinite() && deviation.length() < 0.05 * self.size;
        let [own, near, far] = if is_plain { [0.85, 0.05, 0.1] } else { [0.4, 0.45, 0.15] };
        [(own, self.versine()), (near, 8.0 * self.versine()), (far, 2.0)]
    }

    fn guess(&self, deviation: Vec3) -> Vec3 {
        (self.direction + deviation).normalize_or(self.direction)
    }

    fn sample(&self, deviation: Vec3, [mut u, turn]: [f32; 2]) -> Vec3 {
        let ([own, near, far], core) = (self.lobes(deviation), self.versine());
        let versine = if u < own.0 {
            u / own.0 * core
        } else {
            u -= own.0;
            let (u, end) =
                if u < near.0 { (u / near.0, near.1) } else { ((u - near.0) / far.0, far.1) };
            (core * libm::expm1f(u * libm::log1pf(end / core))).min(2.0)
        };
        let (axis, (sin, cos)) = (self.guess(deviation), libm::sincosf(TAU * turn));
        let (x, y) = axis.any_orthonormal_pair();
        (axis * (1.0 - versine) + (x * cos + y * sin) * (versine * (2.0 - versine)).sqrt())
            .normalize()
    }

    /// `spans` are the logarithms that normalise the two wide lobes.
    fn pdf(&self, deviation: Vec3, direction: Vec3, spans: [f32; 2]) -> f32 {
        let ([own, near, far], core) = (self.lobes(deviation), self.versine());
        let versine = 0.5 * direction.distance_squared(self.guess(deviation));
        let within = |(share, end): (f32, f32)| if versine <= end { share } else { 0.0 };
        (within(own) / core + (within(near) / spans[0] + far.0 / spans[1]) / (core + versine)) / TAU
    }
}

pub struct CausticGuide {
    /// The lamps that cast shadows, each with its distance to the nearest glass.
    lamps: Vec<(DeltaLight, f32)>,
    /// In the order of the leaves of a k-d tree, which are all at one depth and have equal shares.
    photons: Vec<Photon>,
    /// The axis and the place of each split, from 1 on. The halves of node i are 2i and 2i + 1.
    splits: Vec<(u32, f32)>,
    /// Around all the glass and the mirrors.
    pub bounds: Bounds,
}

/// A lamp, and a direction in which to look for it.
#[derive(Clone, Copy)]
pub struct CausticSample {
    index: u32,
    leaf: u32,
    pub lamp: SizedLamp,
    pub direction: Vec3,
}

impl CausticGuide {
    pub fn new(lamps: Vec<(DeltaLight, f32)>, mut photons: Vec<Photon>, bounds: Bounds) -> Self {
        let leaves = photons.len().div_ceil(NEIGHBOURS).next_power_of_two();
        let mut splits = vec![(0, 0.0); leaves];
        for (node, split) in splits.iter_mut().enumerate().skip(1) {
            let (count, level) = (photons.len(), 2 << node.ilog2());
            let [start, middle, end] =
                [0, 1, 2].map(|half| (2 * node - level + half) * count / level);
            let own = &mut photons[start..end];
            let Bounds { low, high } = Bounds::around(own.iter().map(|photon| photon.position));
            let axis = (high - low).max_position();
            let by_axis = |a: &Photon, b: &Photon| a.position[axis].total_cmp(&b.position[axis]);
            *split =
                (axis as u32, own.select_nth_unstable_by(middle - start, by_axis).1.position[axis]);
        }
        Self { lamps, photons, splits, bounds }
    }

    /// The leaf of each of a block of points. They go down together, since each step waits for memory.
    #[inline(always)]
    pub fn leaves<S: Simd>(&self, points: math::Vec3<Wide<S>>) -> UintLanes<S> {
        let mut nodes = UintLanes::<S>::splat(1);
        for _ in 0..self.splits.len().ilog2() {
            let (mut axes, mut places) = (nodes, points.x);
            for lane in 0..S::LANES {
                (axes[lane], places.lanes_mut()[lane]) = self.splits[nodes[lane] as usize];
            }
            let along = axes.lt(1).select(points.x, axes.lt(2).select(points.y, points.z));
            nodes = (nodes << 1) + UintLanes::select(along.lt(places), 0.into(), 1.into());
        }
        nodes - self.splits.len() as u32
    }

    /// Those of a leaf, and the share of the samples that they guide.
    #[inline]
    fn neighbours(&self, leaf: u32) -> (&[Photon], f32) {
        let start = |leaf: u32| (leaf as usize * self.photons.len()) >> self.splits.len().ilog2();
        let photons = &self.photons[start(leaf)..start(leaf + 1)];
        (photons, if photons.is_empty() { 0.0 } else { 1.0 - UNGUIDED })
    }

    /// What multiplies the light of a sample's lamp where a ray in this direction meets it.
    pub fn beam(&self, sample: &CausticSample, direction: Vec3) -> Vec3 {
        self.lamps[sample.index as usize]
            .0
            .beam
            .as_ref()
            .map_or(Vec3::ONE, |beam| beam.at(direction))
    }

    pub fn sample(&self, (point, leaf): (Vec3, u32), choice: f32, u: [f32; 2]) -> CausticSample {
        let (photons, guided) = self.neighbours(leaf);
        let pick = |u: f32, count: usize| ((u * count as f32) as usize).min(count - 1);
        let (index, deviation) = if choice < guided {
            let photon = &photons[pick(choice / guided, photons.len())];
            (photon.lamp, photon.deviation)
        } else {
            (pick((choice - guided) / (1.0 - guided), self.lamps.len()) as u32, Vec3::ZERO)
        };
        let (lamp, clearance) = &self.lamps[index as usize];
        let lamp = SizedLamp::new(lamp, *clearance, point);
        CausticSample { index, leaf, lamp, direction: lamp.sample(deviation, u) }
    }

    /// The probability of the sample's lamp, times the density of its direction.
    pub fn pdf(&self, CausticSample { index, leaf, lamp, direction }: &CausticSample) -> f32 {
        let (photons, guided) = self.neighbours(*leaf);
        let [_, near, far] = lamp.lobes(Vec3::ZERO);
        let spans = [near, far].map(|(_, end)| libm::log1pf(end / lamp.versine()));
        let pdf = |deviation| lamp.pdf(deviation, *direction, spans);
        let own = photons.iter().filter(|photon| photon.lamp == *index);
        let by_photons: f32 = own.map(|photon| pdf(photon.deviation)).sum();
        guided * by_photons / photons.len().max(1) as f32
            + (1.0 - guided) * pdf(Vec3::ZERO) / self.lamps.len() as f32
    }
}
