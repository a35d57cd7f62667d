//! Hits sorted by material, so that each model is evaluated on full blocks of lanes.

use super::{PathBlock, PathState, SHARED_PATH_GROUP, VariantColours};
use crate::geometry::{Hits, SurfaceAttributes};
use crate::material::texture::UvSets;
use crate::math::lanes::{Simd, Wide, first_lanes, kernel};
use crate::math::{Lanes, MAX_LANES, Mask, Rgb, UintLanes, Vec3};
use crate::render::guide::GuideState;
use crate::sampling::Sampler;

/// Texture coordinates and ∂p/∂u, for the materials that need them.
#[derive(Clone, Copy)]
pub struct UvTangents<S: Simd> {
    pub uv: [Lanes<S>; 2],
    pub tangent: Vec3<Wide<S>>,
}

/// A block of paths that have hit one material.
#[derive(Clone, Copy)]
pub struct MaterialWorkItem<S: Simd> {
    pub direction: Vec3<Wide<S>>,
    pub hits: Hits<S>,
    pub state: PathState<S>,
    pub uv_tangents: Option<UvTangents<S>>,
    pub is_layered: bool,
}

/// The numbers in a work item before its texture coordinates, apart from its throughputs.
const UV_ROW: usize = 19;

/// The numbers in a work item that has texture coordinates.
const GUIDE_ROW: usize = UV_ROW + 5 + 3 * SHARED_PATH_GROUP;

/// And with what a guided path carries, and then with what light tracing asks a path to.
const TWO_WAY_ROW: usize = GUIDE_ROW + 3;
const ROWS: usize = TWO_WAY_ROW + 1;

/// The further numbers of a layered material's [`SurfaceAttributes`].
const ATTRIBUTE_ROWS: usize = 12;

/// The paths that have hit one material, packed without gaps as a structure of arrays.
#[derive(Default)]
pub struct MaterialQueue {
    rows: Vec<f32>,
    row_length: usize,
    length: usize,
    has_uv: bool,
    /// Whether its paths have [`SurfaceAttributes`].
    pub is_layered: bool,
    pub is_two_way: bool,
}

impl MaterialQueue {
    pub fn new(is_layered: bool) -> Self {
        Self { is_layered, ..Self::default() }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// Rows of an odd number of cache lines fall in different cache sets.
    #[cold]
    fn grow(&mut self) {
        let row_length = 2 * self.row_length + MAX_LANES;
        let mut rows =
            vec![0.0; (ROWS + ATTRIBUTE_ROWS * usize::from(self.is_layered)) * row_length];
        for (new, old) in rows.chunks_mut(row_length).zip(self.rows.chunks(self.row_length.max(1)))
        {
            new[..old.len()].copy_from_slice(old);
        }
        (self.rows, self.row_length) = (rows, row_length);
    }

    /// Appends some lanes. Either all of a queue's paths have attributes, or none.
    #[inline(always)]
    pub fn push<S: Simd, const K: usize>(
        &mut self,
        (direction, hits): (&Vec3<Wide<S>>, &Hits<S>),
        PathBlock { state, throughput, guided, area, .. }: &PathBlock<S, K>,
        attributes: Option<&SurfaceAttributes<S>>,
        cells: Option<&UintLanes<S>>,
        lanes: u32,
    ) {
        if self.length + S::LANES > self.row_length {
            self.grow();
        }
        self.has_uv = attributes.is_some();
        let is_layered = self.is_layered;
        let (mut cursor, keep) = (self.cursor(self.length), Mask::from_bits(lanes));
        cursor.write_three(*direction, keep);
        cursor.write_three(hits.position, keep);
        cursor.write_three(hits.geometric_normal, keep);
        cursor.write_three(hits.shading_normal, keep);
        cursor.write(hits.ray_epsilon, keep);
        cursor.write(hits.bulge, keep);
        for &Rgb { r, g, b } in throughput {
            cursor.write_three(Vec3::new(r, g, b), keep);
        }
        cursor.write(Lanes::from_bits(state.slot), keep);
        cursor.write(Lanes::from_bits(state.sampler.reversed_index), keep);
        cursor.write(Lanes::from_bits(state.sampler.scramble), keep);
        cursor.write(state.bounces, keep);
        cursor.write(Lanes::from_bits(state.media), keep);
        if let Some(attributes) = attributes {
            cursor.write(attributes.uvs[0][0], keep);
            cursor.write(attributes.uvs[0][1], keep);
            cursor.write_three(attributes.dpdu, keep);
            if is_layered {
                self.write_attributes(attributes, lanes);
            }
        }
        if let Some(&cells) = cells {
            let numbers = Vec3::new(Lanes::from_bits(cells), guided.boost, guided.branches);
            self.cursor(GUIDE_ROW * self.row_length + self.length).write_three(numbers, keep);
        }
        if K == 1 && self.is_two_way {
            self.cursor(TWO_WAY_ROW * self.row_length + self.length).write(*area, keep);
        }
        self.length += lanes.count_ones() as usize;
    }

    #[inline(never)]
    fn write_attributes<S: Simd>(&mut self, attributes: &SurfaceAttributes<S>, lanes: u32) {
        kernel!(S, {
            let (mut cursor, keep) =
                (self.cursor(ROWS * self.row_length + self.length), Mask::from_bits(lanes));
            let (Rgb { r, g, b }, [u, v]) = (attributes.colour, attributes.uvs[1]);
            let others = Vec3::new(u, v, attributes.bitangent_sign);
            for vector in [others, attributes.dpdv, attributes.tangent, Vec3::new(r, g, b)] {
                cursor.write_three(vector, keep);
            }
        });
    }

    /// Those of the item that was just taken from a layered material's queue.
    #[inline(always)]
    pub fn attributes<S: Simd>(&mut self, item: &MaterialWorkItem<S>) -> SurfaceAttributes<S> {
        let Some(UvTangents { uv, tangent: dpdu }) = item.uv_tangents else {
            return SurfaceAttributes::none();
        };
        let mut cursor = self.cursor(ROWS * self.row_length + self.length);
        SurfaceAttributes {
            uvs: [uv, [cursor.read(), cursor.read()]],
            bitangent_sign: cursor.read(),
            dpdu,
            dpdv: cursor.read_three(),
            tangent: cursor.read_three(),
            colour: Rgb::new(cursor.read(), cursor.read(), cursor.read()),
            alpha: 1.0.into(),
        }
    }

    /// The cells and the state of the guided paths that were just taken.
    #[inline(always)]
    pub fn guided<S: Simd>(&mut self) -> (UintLanes<S>, GuideState<S>) {
        let mut cursor = self.cursor(GUIDE_ROW * self.row_length + self.length);
        (cursor.read().to_bits(), GuideState { boost: cursor.read(), branches: cursor.read() })
    }

    /// The [`PathBlock::area`] of the paths that were just taken.
    #[inline(always)]
    pub fn area<S: Simd>(&mut self) -> Lanes<S> {
        self.cursor(TWO_WAY_ROW * self.row_length + self.length).read()
    }

    /// The texture coordinates of the block that comes after so many more are taken, if there is one.
    #[inline(always)]
    pub fn uvs_ahead<S: Simd, const K: usize>(&mut self, blocks: usize) -> Option<UvSets<S>> {
        let block =
            self.length.div_ceil(S::LANES).checked_sub(1 + blocks).filter(|_| self.has_uv)?;
        let mut cursor = self.cursor((UV_ROW + 3 * K) * self.row_length + block * S::LANES);
        let first = [cursor.read(), cursor.read()];
        if !self.is_layered {
            return Some([first; 2]);
        }
        let mut cursor = self.cursor(ROWS * self.row_length + block * S::LANES);
        Some([first, [cursor.read(), cursor.read()]])
    }

    /// Takes the last block of paths, which may not be full, with their throughput and the mask of their lanes.
    /// The queue must not be empty.
    #[inline(always)]
    pub fn pop<S: Simd, const K: usize>(
        &mut self,
    ) -> (MaterialWorkItem<S>, VariantColours<S, K>, u32) {
        let (start, has_uv, is_layered) =
            ((self.length - 1) / S::LANES * S::LANES, self.has_uv, self.is_layered);
        let lanes = first_lanes::<S>(std::mem::replace(&mut self.length, start) - start);
        let mut cursor = self.cursor(start);
        let direction = cursor.read_three();
        let hits = Hits {
            position: cursor.read_three(),
            geometric_normal: cursor.read_three(),
            shading_normal: cursor.read_three(),
            ray_epsilon: cursor.read(),
            bulge: cursor.read(),
        };
        let mut throughput = [Rgb::all(0.0); K];
        for colour in &mut throughput {
            *colour = Rgb::new(cursor.read(), cursor.read(), cursor.read());
        }
        let state = PathState {
            slot: cursor.read().to_bits(),
            sampler: Sampler {
                reversed_index: cursor.read().to_bits(),
                scramble: cursor.read().to_bits(),
            },
            bounces: cursor.read(),
            media: cursor.read().to_bits(),
        };
        let uv_tangents = if has_uv {
            Some(UvTangents { uv: [cursor.read(), cursor.read()], tangent: cursor.read_three() })
        } else {
            None
        };
        (MaterialWorkItem { direction, hits, state, uv_tangents, is_layered }, throughput, lanes)
    }

    #[inline(always)]
    fn cursor(&mut self, start: usize) -> QueueCursor<'_> {
        QueueCursor { rows: &mut self.rows, start, step: self.row_length }
    }
}

/// A block of places in each of a queue's rows, from the first row down.
struct QueueCursor<'a> {
    rows: &'a mut [f32],
    start: usize,
    step: usize,
}

impl QueueCursor<'_> {
    #[inline(always)]
    fn next<S: Simd>(&mut self) -> &mut [f32] {
        let start = self.start;
        self.start += self.step;
        &mut self.rows[start..][..S::LANES]
    }

    #[inline(always)]
    fn write<S: Simd>(&mut self, number: Lanes<S>, keep: Mask<Wide<S>>) {
        number.compress(keep).store(self.next::<S>());
    }

    #[inline(always)]
    fn write_three<S: Simd>(&mut self, vector: Vec3<Wide<S>>, keep: Mask<Wide<S>>) {
        self.write(vector.x, keep);
        self.write(vector.y, keep);
        self.write(vector.z, keep);
    }

    #[inline(always)]
    fn read<S: Simd>(&mut self) -> Lanes<S> {
        Lanes::from_slice(self.next::<S>())
    }

    #[inline(always)]
    fn read_three<S: Simd>(&mut self) -> Vec3<Wide<S>> {
        Vec3::new(self.read(), self.read(), self.read())
    }
}
