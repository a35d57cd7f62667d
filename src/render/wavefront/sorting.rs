//! The step between tracing and shading: each hit gives its emission, and joins its material's queue.

use glam::Vec3 as Point;

use super::emission::EmissionCollector;
use super::joints::Joints;
use crate::geometry::{Hits, RayQuery};
use crate::material::LobeFlags;
use crate::math::gather::{Gathered, Row};
use crate::math::lanes::{Simd, groups, kernel};
use crate::math::{Lanes, Mask, Rgb, UintLanes};
use crate::render::RenderJob;
use crate::render::bounce::interaction::{dimension, face_forward};
use crate::render::bounce::two_way::TransportMode;
use crate::render::guide::{Guidance, Guide};
use crate::render::queues::material::MaterialQueue;
use crate::render::queues::{PathBlock, RayQueues};
use crate::scene::Part;

/// The low bits of a part's key. The index of its material is above them.
const EMITS: u32 = 1;
const REFLECTS: u32 = 2;
const READS_ATTRIBUTES: u32 = 4;
const SECOND_UV_SET: u32 = 8;
const BLACK_BACK: u32 = 16;
const FLAG_BITS: u32 = 5;

pub struct HitSorter {
    /// One for each part.
    keys: Vec<u32>,
    /// For each part, its colour over that of the material which stands in for it. Empty if none does.
    tints: Vec<[Row; 1]>,
    /// One for each material.
    pub queues: Vec<MaterialQueue>,
    /// The indices of the queues that hold paths.
    pub pending: Vec<usize>,
    /// Whether paths take up the light that they meet, as all do but those from the lights.
    collects: bool,
}

#[inline(always)]
fn lanes_with<S: Simd>(keys: UintLanes<S>, flag: u32) -> u32 {
    (keys & flag).ne(0).bits()
}

impl HitSorter {
    /// `flags` has an entry for each material.
    pub fn new(job: &RenderJob, flags: &[LobeFlags]) -> Self {
        let material_key = |index: usize| {
            let material = &job.materials[index];
            let reads = flags[index].tangent || material.reads_attributes();
            let second = material.textures.tangent_set() != 0;
            (index as u32) << FLAG_BITS
                | REFLECTS
                | (u32::from(reads) * READS_ATTRIBUTES)
                | (u32::from(second) * SECOND_UV_SET)
                | (u32::from(!material.reflects_at_back()) * BLACK_BACK)
        };
        let key = |part: &Part| {
            part.material.map_or(0, material_key) | (u32::from(part.is_emissive()) * EMITS)
        };
        Self {
            keys: job.renderer.scene.parts.iter().map(key).collect(),
            queues: job
                .materials
                .iter()
                .map(|material| MaterialQueue::new(material.is_layered()))
                .collect(),
            pending: Vec::new(),
            tints: Vec::new(),
            collects: true,
        }
    }

    /// Lets one material stand in for all that are just a Lambertian colour, which is put into the throughput.
    /// Copying a block of hits to each of its materials' queues is a sixth of the time in a plain room.
    pub fn merge_matte_materials(&mut self, job: &RenderJob) {
        let colour = |index: usize| {
            Some(&job.materials[index]).filter(|own| own.is_matte()).map(|own| own.diffuse.weight)
        };
        let all = (0..job.materials.len()).filter_map(|index| Some((index, colour(index)?)));
        let whitest = all.clone().max_by(|a, b| a.1.min_element().total_cmp(&b.1.min_element()));
        let Some((shared, own)) =
            whitest.filter(|own| own.1.min_element() > 1e-3 && all.count() > 1)
        else {
            return;
        };
        for (part, key) in job.renderer.scene.parts.iter().zip(&mut self.keys) {
            let tint = part.material.and_then(colour).map(|colour| colour / own);
            if tint.is_some() {
                *key = *key & ((1 << FLAG_BITS) - 1) | (shared as u32) << FLAG_BITS;
            }
            self.tints.push([tint.unwrap_or(Point::ONE).extend(0.0).into()]);
        }
    }

    /// Readies it for a render that traces light paths.
    pub fn carry(&mut self, joints: &Joints) {
        self.queues.iter_mut().for_each(|queue| queue.is_two_way = true);
        self.collects = joints.mode == TransportMode::Radiance;
        for key in self.keys.iter_mut().filter(|_| !self.collects) {
            let goes_on = *key & REFLECTS != 0 && joints.scatters((*key >> FLAG_BITS) as usize);
            *key = if goes_on { *key & !EMITS } else { 0 };
        }
    }

    /// Takes the traced rays from `traced`.
    #[inline(never)]
    pub fn enqueue<S: Simd, const K: usize>(
        &mut self,
        job: &RenderJob,
        Guidance { portals, guide, .. }: Guidance,
        traced: &mut RayQueues<S, K>,
    ) {
        let RayQueues { films, rays, paths, .. } = traced;
        let (world, last) = (&job.renderer.scene.world, f64::from(job.settings.max_bounces));
        kernel!(S, {
            for (query, paths) in rays.iter().zip(paths.iter_mut()) {
                let mut collector = EmissionCollector { job, portals, query, paths, films };
                if self.collects {
                    collector.add_environment();
                }

                let may_bounce = paths.state.bounces.lt(last).bits();
                let lanes =
                    query.found & if job.renderer.has_emissive_parts { !0 } else { may_bounce };
                if lanes == 0 {
                    continue;
                }
                let found = world.hits(query, lanes);
                let (last, parts) = (self.keys.len() - 1, &found.1);
                let keys = UintLanes::<S>::load(&S::per_lane(
                    #[inline(always)]
                    |lane| self.keys[last.min(parts[lane] as usize)],
                ));
                let emitting = lanes & lanes_with(keys, EMITS);
                if emitting != 0 {
                    collector.add_surfaces(&found, emitting);
                }

                let mut lanes = lanes & may_bounce & lanes_with(keys, REFLECTS);
                let one_sided = lanes & lanes_with(keys, BLACK_BACK);
                if one_sided != 0 {
                    lanes &= !(one_sided
                        & found.0.front_normal().dot(query.rays.direction).gt(0.0).bits());
                }
                if K == 1 && !self.tints.is_empty() {
                    let parts = UintLanes::select(Mask::from_bits(lanes), *parts, 0.into());
                    let tint = Gathered::new(&self.tints, parts).row(0).0;
                    paths.throughput[0] = paths.throughput[0] * Rgb::new(tint.x, tint.y, tint.z);
                }
                let mut split = None;
                if let Some(guide) = guide.filter(|_| K == 1 && lanes != 0) {
                    split = Some(Split::new(guide, query, &found.0, paths, &mut lanes));
                }
                let mapped = lanes & lanes_with(keys, READS_ATTRIBUTES);
                let attributes = match mapped {
                    0 => None,
                    _ => Some(&world.attributes(query, mapped, lanes_with(keys, SECOND_UV_SET))),
                };
                while lanes != 0 {
                    for (material, lanes) in groups(keys >> FLAG_BITS, lanes) {
                        let queue = &mut self.queues[material as usize];
                        if queue.is_empty() {
                            self.pending.push(material as usize);
                        }
                        let attributes = attributes.filter(|_| lanes & mapped != 0);
                        let cells = split.as_ref().map(|split| &split.cells);
                        queue.push(
                            (&query.rays.direction, &found.0),
                            paths,
                            attributes,
                            cells,
                            lanes,
                        );
                    }
                    let Some(Split { copies, .. }) = &mut split else { break };
                    *copies = *copies - 1.0;
                    lanes &= copies.gt(0.0).bits();
                    paths.state.sampler = paths.state.sampler.branch();
                }
            }
        });
        rays.clear();
        paths.clear();
    }
}

/// What a guide makes of a block of hits.
struct Split<S: Simd> {
    cells: UintLanes<S>,
    /// Those that are still to be queued.
    copies: Lanes<S>,
}

impl<S: Simd> Split<S> {
    /// Leaves the `lanes` that survive their roulette, and gives the paths the throughput of one copy.
    #[inline(never)]
    fn new<const K: usize>(
        guide: &Guide,
        query: &RayQuery<S>,
        hits: &Hits<S>,
        paths: &mut PathBlock<S, K>,
        lanes: &mut u32,
    ) -> Self {
        kernel!(S, {
            let normal = face_forward(hits.front_normal(), -query.rays.direction);
            let cells = guide.tree.find(&guide.tree.grid.keys(hits.position, normal), *lanes);
            let copies = guide.copies(cells, paths.throughput[0].max_component(), &paths.guided);
            let copies = paths.state.bounces.le(0.0).select(copies.max(1.0), copies);
            if copies.lt(1.0).bits() & *lanes != 0 {
                *lanes &= paths.state.sampler.pair(dimension::NEXT_HIT)[0].lt(copies).bits();
            }
            paths.throughput[0] = paths.throughput[0] / copies;
            paths.guided.branches = paths.guided.branches * copies.max(1.0);
            Self { cells, copies }
        })
    }
}
