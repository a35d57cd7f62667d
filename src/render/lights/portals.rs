//! Samples the environment through the openings of a room, where its own map would mostly point at walls.
//!
//! The faces of a box about the room are divided into tiles, and those that let the environment in are
//! the lights of a light tree. They only choose directions, so a box that fits badly adds no bias.

use glam::Vec3 as Point;

use super::tree::{LightBounds, LightSampleContext, LightTree};
use super::{EmitterSample, EnvironmentLight};
use crate::geometry::Bounds;
use crate::math::gather::{Gathered, Row};
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Vec3};
use crate::sampling::warp;

const CLOSED: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct PortalBox {
    low: Point,
    /// The sides of a tile, and their number along each axis.
    step: Point,
    counts: [u32; 3],
}

/// The points `corner + s · edges[0] + t · edges[1]`.
#[derive(Clone, Copy)]
pub struct Tile {
    pub corner: Point,
    pub edges: [Point; 2],
    pub inward: Point,
    pub area: f32,
}

impl PortalBox {
    /// With about so many tiles.
    pub fn new(low: Point, high: Point, tiles: f32) -> Self {
        let size = high - low;
        let side = (2.0 * Bounds::around([low, high]).half_area() / tiles).sqrt();
        let counts = (size / side).ceil().max(Point::ONE);
        Self { low, step: size / counts, counts: counts.to_array().map(|count| count as u32) }
    }

    #[inline]
    fn size_in_tiles(&self) -> Point {
        Point::from_array(self.counts.map(|count| count as f32))
    }

    /// Those of each face in turn, row by row.
    pub fn tiles(&self) -> Vec<Tile> {
        let mut tiles = Vec::new();
        for (axis, is_high) in (0..6).map(|face| (face / 2, face % 2 == 1)) {
            let (a, b) = ((axis + 1) % 3, (axis + 2) % 3);
            let edges = [a, b].map(|along| Point::AXES[along] * self.step);
            let start = self.low
                + Point::AXES[axis] * self.step * self.size_in_tiles() * f32::from(is_high);
            let inward = if is_high { -Point::AXES[axis] } else { Point::AXES[axis] };
            tiles.extend((0..self.counts[a] * self.counts[b]).map(|index| {
                let (column, row) = (index % self.counts[a], index / self.counts[a]);
                let corner = start + edges[0] * column as f32 + edges[1] * row as f32;
                Tile { corner, edges, inward, area: self.step[a] * self.step[b] }
            }));
        }
        tiles
    }

    /// The tile by which a ray leaves, and the density of its direction if that tile is sampled by area.
    #[inline]
    fn exit(&self, origin: Point, direction: Point) -> Option<(usize, f32)> {
        let (counts, start, pace) =
            (self.size_in_tiles(), (origin - self.low) / self.step, direction / self.step);
        let distances = Point::select(pace.cmpgt(Point::ZERO), counts - start, start) / pace.abs();
        let axis = distances.min_position();
        let (a, b, distance) = ((axis + 1) % 3, (axis + 2) % 3, distances[axis]);
        let at = start + pace * distance;
        if !(distance > 0.0
            && (0.0..counts[a]).contains(&at[a])
            && (0.0..counts[b]).contains(&at[b]))
        {
            return None;
        }
        let [x, y, z] = self.counts;
        let before = 2 * [0, y * z, y * z + z * x][axis];
        let row = u32::from(pace[axis] > 0.0) * self.counts[b] + at[b] as u32;
        let pdf = distance * distance / (direction[axis].abs() * self.step[a] * self.step[b]);
        Some(((before + row * self.counts[a] + at[a] as u32) as usize, pdf))
    }
}

pub struct Portals {
    room: PortalBox,
    /// For each tile, its light or [`CLOSED`].
    lights: Vec<u32>,
    /// For each light, its corner with one over its area, its edges and its inward normal.
    records: Vec<[Row; 4]>,
    tree: LightTree,
    /// The chance that a sample is theirs, and not the map's.
    pub share: f32,
}

impl Portals {
    /// `radiances` has the mean light that each tile lets in. `None` if fewer than two let in any.
    pub fn new(room: PortalBox, radiances: &[f32]) -> Option<Self> {
        let (mut lights, mut records, mut bounds) = (Vec::new(), Vec::new(), Vec::new());
        for (Tile { corner, edges: [a, b], inward, area }, &radiance) in
            room.tiles().into_iter().zip(radiances)
        {
            let intensity = f64::from(radiance) * f64::from(area);
            lights.push(if intensity.is_normal() { records.len() as u32 } else { CLOSED });
            if intensity.is_normal() {
                records.push(
                    [corner.extend(area.recip()), a.extend(0.0), b.extend(0.0), inward.extend(0.0)]
                        .map(Row::from),
                );
                let own = Bounds::around([corner, corner + a + b]);
                bounds.push(LightBounds { bounds: own, intensity, axis: inward, base: 0.0 });
            }
        }
        (records.len() > 1).then(|| Self {
            room,
            lights,
            records,
            tree: LightTree::new(&bounds),
            share: 1.0,
        })
    }

    /// That is none outside the box, as on a window's sill.
    #[inline(always)]
    pub fn share_at<S: Simd>(&self, position: Vec3<Wide<S>>) -> Lanes<S> {
        let PortalBox { low, step, .. } = self.room;
        let (above, below) = (
            position - Vec3::splat(low),
            Vec3::splat(low + step * self.room.size_in_tiles()) - position,
        );
        let depth = above.x.min(above.y).min(above.z).min(below.x.min(below.y).min(below.z));
        Lanes::splat(self.share).only(depth.gt(0.0))
    }

    /// Its density is that of the tiles and the environment's map together.
    #[inline(never)]
    pub fn sample<S: Simd>(
        &self,
        environment: &EnvironmentLight,
        context: &LightSampleContext<S>,
        &[u, v]: &[Lanes<S>; 2],
        active: u32,
    ) -> EmitterSample<S> {
        kernel!(S, {
            let share = self.share_at(context.position);
            let (is_own, u) = warp::choose(u, share);
            let light = self.tree.sample(context, &u, active & is_own.bits());
            let tiles = Gathered::new(&self.records, light.index);
            let (corner, inverse_area) = tiles.row(0);
            let offset = corner + tiles.row(1).0 * light.u + tiles.row(2).0 * v - context.position;
            let squared = offset.length_squared();
            let mut direction = offset / squared.sqrt();
            let cos = -direction.dot(tiles.row(3).0);
            let mut pdf = (light.probability * inverse_area * squared / cos).only(cos.gt(0.0));
            let (mut is_valid, others) = (is_own & pdf.gt(0.0), active & !is_own.bits());
            if let Some(map) = environment.map().filter(|_| others != 0) {
                direction = Vec3::select(is_own, direction, map.sample([u, v]).direction);
                pdf = is_own
                    .select(pdf, self.own_pdf(context, &direction, others & share.gt(0.0).bits()));
                is_valid = is_valid | !is_own;
            }
            let (radiance, map_pdf) = environment.eval_pdf(&direction);
            let pdf = (share * pdf + (1.0 - share) * map_pdf).only(is_valid);
            EmitterSample { direction, t_max: f64::INFINITY.into(), radiance, pdf }
        })
    }

    /// That of [`Self::sample`] in these lanes, where the map's own is `map_pdf`.
    #[inline(always)]
    pub fn pdf<S: Simd>(
        &self,
        context: &LightSampleContext<S>,
        (direction, lanes): (&Vec3<Wide<S>>, u32),
        map_pdf: Lanes<S>,
    ) -> Lanes<S> {
        let share = self.share_at(context.position);
        share * self.own_pdf(context, direction, lanes & share.gt(0.0).bits())
            + (1.0 - share) * map_pdf
    }

    #[inline(never)]
    fn own_pdf<S: Simd>(
        &self,
        context: &LightSampleContext<S>,
        direction: &Vec3<Wide<S>>,
        lanes: u32,
    ) -> Lanes<S> {
        kernel!(S, {
            let (mut lights, mut open, mut pdf) = (S::per_lane(|_| 0), 0, Lanes::<S>::from(0.0));
            for lane in SetBits(lanes) {
                let exit = self.room.exit(context.position.lane(lane), direction.lane(lane));
                if let Some((tile, own)) = exit.filter(|(tile, _)| self.lights[*tile] != CLOSED) {
                    (lights[lane], pdf.lanes_mut()[lane], open) =
                        (self.lights[tile], own, open | 1 << lane);
                }
            }
            let probability = self.tree.probability(context, &lights, open);
            (pdf * probability).only(Mask::from_bits(open) & probability.gt(0.0))
        })
    }
}
