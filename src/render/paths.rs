//! The state of paths, eight to a block: in flight, and sorted by the material that they met.

use fearless_simd::prelude::*;

use super::Film;
use crate::geometry::{Hits, RayQuery, Rays, Traversal, World};
use crate::math::lanes::{Simd, f32x8, kernel};
use crate::math::{LANES, Lanes, Mask, Rgb, UintLanes, Vec3};
use crate::sampling::Sampler;

/// What a path carries from one surface to the next, besides its throughput.
#[derive(Clone, Copy)]
pub struct Cargo<S: Simd> {
    /// Where on the film its light goes.
    pub slot: UintLanes<S>,
    pub sampler: Sampler<S>,
    pub bounces: Lanes<S>,
}

impl<S: Simd> Cargo<S> {
    /// Two numbers to draw a direction with. At the first bounce they are stratified together with
    /// the place in the pixel, which decides the normal.
    #[inline(always)]
    pub fn direction_pair(&self, dimension: u32) -> [Lanes<S>; 2] {
        self.sampler.following_pair(dimension, self.bounces.le(1.0))
    }
}

/// A colour for each of the `K` versions of the image that one path serves.
pub type Colours<S, const K: usize> = [Rgb<f32x8<S>>; K];

/// The most versions that share a path.
pub const SHARED_PATH_GROUP: usize = 2;

/// Eight paths in flight.
pub struct Paths<S: Simd, const K: usize> {
    pub cargo: Cargo<S>,
    /// The share of any light found from here on that reaches the camera.
    pub throughput: Colours<S, K>,
    /// The density with which their directions were drawn. It is infinite if no light sample could
    /// match them.
    pub pdf: Lanes<S>,
}

/// The films, and the rays that shading has sent out but that are not yet traced.
pub struct Traffic<S: Simd, const K: usize> {
    pub films: [Film; K],
    pub rays: Vec<RayQuery<S>>,
    /// One for each block of `rays`.
    pub paths: Vec<Paths<S, K>>,
    shadow_rays: Vec<RayQuery<S>>,
    /// For each block of `shadow_rays`, the light that they bring if they get through.
    shadowed: Vec<(UintLanes<S>, Colours<S, K>)>,
}

impl<S: Simd, const K: usize> Traffic<S, K> {
    pub fn new() -> Self {
        Self {
            films: std::array::from_fn(|_| Film::default()),
            rays: vec![],
            paths: vec![],
            shadow_rays: vec![],
            shadowed: vec![],
        }
    }

    #[inline(always)]
    pub fn send(&mut self, rays: Rays<S>, paths: Paths<S, K>) {
        self.rays.push(RayQuery::new(rays, f64::INFINITY.into()));
        self.paths.push(paths);
    }

    #[inline(always)]
    pub fn add_if_clear(&mut self, way: RayQuery<S>, slots: UintLanes<S>, light: Colours<S, K>) {
        self.shadow_rays.push(way);
        self.shadowed.push((slots, light));
    }

    #[inline(never)]
    pub fn trace_shadows(&mut self, world: &World, traversal: &mut Traversal) {
        world.intersect_any(&mut self.shadow_rays, traversal);
        kernel!(S, {
            for (way, (slots, lights)) in self.shadow_rays.iter().zip(&self.shadowed) {
                for (film, light) in self.films.iter_mut().zip(lights) {
                    film.add(*slots, *light, way.rays.active & !way.found);
                }
            }
        });
        self.shadow_rays.clear();
        self.shadowed.clear();
    }
}

/// Where on its surface each point lies, for the materials that need to know.
#[derive(Clone, Copy)]
pub struct Charts<S: Simd> {
    pub uv: [Lanes<S>; 2],
    pub tangent: Vec3<f32x8<S>>,
}

/// Paths that have met one material.
#[derive(Clone, Copy)]
pub struct Arrivals<S: Simd> {
    pub direction: Vec3<f32x8<S>>,
    pub hits: Hits<S>,
    pub cargo: Cargo<S>,
    pub charts: Option<Charts<S>>,
}

/// The numbers in an arrival with a chart.
const ROWS: usize = 22 + 3 * SHARED_PATH_GROUP;

/// The arrivals at one material, packed without gaps: a row for each of their numbers.
#[derive(Default)]
pub struct Queue {
    rows: Vec<f32>,
    row_length: usize,
    length: usize,
    charted: bool,
}

impl Queue {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// Rows of an odd number of cache lines fall in different cache sets.
    #[cold]
    fn grow(&mut self) {
        let row_length = 2 * self.row_length + 2 * LANES;
        let mut rows = vec![0.0; ROWS * row_length];
        for (new, old) in rows.chunks_mut(row_length).zip(self.rows.chunks(self.row_length.max(1)))
        {
            new[..old.len()].copy_from_slice(old);
        }
        (self.rows, self.row_length) = (rows, row_length);
    }

    /// Appends some lanes. Either all of a queue's arrivals have charts, or none.
    #[inline(always)]
    pub fn push<S: Simd, const K: usize>(
        &mut self,
        (direction, hits): (&Vec3<f32x8<S>>, &Hits<S>),
        Paths { cargo, throughput, .. }: &Paths<S, K>,
        charts: Option<&Charts<S>>,
        lanes: u32,
    ) {
        if self.length + LANES > self.row_length {
            self.grow();
        }
        let (mut column, keep) = (self.column(self.length), Mask::from_bits(lanes));
        column.put_three(*direction, keep);
        column.put_three(hits.position, keep);
        column.put_three(hits.geometric_normal, keep);
        column.put_three(hits.shading_normal, keep);
        column.put(hits.ray_epsilon, keep);
        for &Rgb { r, g, b } in throughput {
            column.put_three(Vec3::new(r, g, b), keep);
        }
        column.put(Lanes::from_bits(cargo.slot), keep);
        column.put(Lanes::from_bits(cargo.sampler.reversed_index), keep);
        column.put(Lanes::from_bits(cargo.sampler.scramble), keep);
        column.put(cargo.bounces, keep);
        if let Some(charts) = charts {
            column.put(charts.uv[0], keep);
            column.put(charts.uv[1], keep);
            column.put_three(charts.tangent, keep);
        }
        self.charted = charts.is_some();
        self.length += lanes.count_ones() as usize;
    }

    /// Takes the last eight arrivals or fewer, with their throughput and the mask of their lanes.
    /// The queue must not be empty.
    #[inline(always)]
    pub fn pop<S: Simd, const K: usize>(&mut self) -> (Arrivals<S>, Colours<S, K>, u32) {
        let (start, charted) = ((self.length - 1) / LANES * LANES, self.charted);
        let lanes = first_lanes(std::mem::replace(&mut self.length, start) - start);
        let mut column = self.column(start);
        let direction = column.take_three();
        let hits = Hits {
            position: column.take_three(),
            geometric_normal: column.take_three(),
            shading_normal: column.take_three(),
            ray_epsilon: column.take(),
        };
        let mut throughput = [Rgb::all(0.0); K];
        for colour in &mut throughput {
            *colour = Rgb::new(column.take(), column.take(), column.take());
        }
        let cargo = Cargo {
            slot: column.take().to_bits(),
            sampler: Sampler {
                reversed_index: column.take().to_bits(),
                scramble: column.take().to_bits(),
            },
            bounces: column.take(),
        };
        let charts = if charted {
            Some(Charts { uv: [column.take(), column.take()], tangent: column.take_three() })
        } else {
            None
        };
        (Arrivals { direction, hits, cargo, charts }, throughput, lanes)
    }

    #[inline(always)]
    fn column(&mut self, start: usize) -> Column<'_> {
        Column { rows: &mut self.rows, start, step: self.row_length }
    }
}

/// Eight places in each of a queue's rows, from the first row down.
struct Column<'a> {
    rows: &'a mut [f32],
    start: usize,
    step: usize,
}

impl Column<'_> {
    #[inline(always)]
    fn next(&mut self) -> &mut [f32] {
        let start = self.start;
        self.start += self.step;
        &mut self.rows[start..][..LANES]
    }

    #[inline(always)]
    fn put<S: Simd>(&mut self, number: Lanes<S>, keep: Mask<f32x8<S>>) {
        number.0.compress(keep.0).store_slice(self.next());
    }

    #[inline(always)]
    fn put_three<S: Simd>(&mut self, vector: Vec3<f32x8<S>>, keep: Mask<f32x8<S>>) {
        self.put(vector.x, keep);
        self.put(vector.y, keep);
        self.put(vector.z, keep);
    }

    #[inline(always)]
    fn take<S: Simd>(&mut self) -> Lanes<S> {
        Lanes::from_slice(self.next())
    }

    #[inline(always)]
    fn take_three<S: Simd>(&mut self) -> Vec3<f32x8<S>> {
        Vec3::new(self.take(), self.take(), self.take())
    }
}

/// The mask of the first `count` lanes, or of all eight.
#[inline(always)]
pub fn first_lanes(count: usize) -> u32 {
    (1 << count.min(LANES)) - 1
}
