//! Deferred shading: the lit points of one material, kept so that any specular model can shade them
//! without a ray being traced again.

use super::batch::ShadingBatch;
use crate::brdf::{Angles, BsdfEval, Lobe, LobeParameters, Model};
use crate::math::lanes::{Simd, f32x8};
use crate::math::{LANES, Lanes, Mask, Rgb, Vec3};
use crate::scene::Material;

type StoredLanes = [f32; LANES];

/// Eight points that one lamp shines on, in a form that is the same for every instruction set.
pub struct LampBlock {
    wo: [StoredLanes; 3],
    wi: [StoredLanes; 3],
    half: [StoredLanes; 3],
    cos_d: StoredLanes,
    /// Irradiance · cosine. It is zero outside `lit`.
    incident: [StoredLanes; 3],
    /// Each point's place among the pixels that can change.
    pub pixels: [u32; LANES],
    pub lit: u32,
}

impl LampBlock {
    /// The batch must have one lamp, whose visibility is resolved.
    #[inline(always)]
    pub(super) fn gather<S: Simd>(
        batch: &ShadingBatch<S>,
        throughput: &[Rgb<f32x8<S>>],
        blocks: &mut Vec<Self>,
    ) {
        let stored = |Vec3 { x, y, z }: Vec3<f32x8<S>>| [*x.lanes(), *y.lanes(), *z.lanes()];
        for (light, angles) in batch.lights.iter().zip(&batch.angles) {
            let incident = throughput[light.interaction] * light.weight;
            let is_finite = incident.mean().gt(0.0) & incident.mean().lt(f64::INFINITY);
            let lit = light.visible & is_finite.bits();
            if lit != 0 {
                let Rgb { r, g, b } = incident.only(Mask::from_bits(lit));
                let slots = batch.interactions[light.interaction].state.slot;
                blocks.push(Self {
                    wo: stored(angles.wo),
                    wi: stored(angles.wi),
                    half: stored(angles.half),
                    cos_d: *angles.cos_d.lanes(),
                    incident: [*r.lanes(), *g.lanes(), *b.lanes()],
                    pixels: std::array::from_fn(|lane| slots[lane]),
                    lit,
                });
            }
        }
    }
}

/// Shades one list of [`LampBlock`]s with one material after another.
pub struct DeferredShader<S: Simd> {
    angles: Vec<Angles<f32x8<S>>>,
    incident: Vec<Rgb<f32x8<S>>>,
    evals: Vec<BsdfEval<f32x8<S>>>,
    ks: glam::Vec3,
}

impl<S: Simd> DeferredShader<S> {
    pub fn new() -> Self {
        Self { angles: Vec::new(), incident: Vec::new(), evals: Vec::new(), ks: glam::Vec3::ZERO }
    }

    #[inline(always)]
    pub fn load(&mut self, blocks: &[LampBlock]) {
        self.angles.clear();
        self.incident.clear();
        for block in blocks {
            let (wo, wi, half) = (vector(&block.wo), vector(&block.wi), vector(&block.half));
            self.angles.push(Angles { wo, wi, half, cos_d: Lanes::load(&block.cos_d) });
            let Vec3 { x, y, z } = vector(&block.incident);
            self.incident.push(Rgb::new(x, y, z));
        }
        self.evals.resize(blocks.len(), BsdfEval::nothing());
    }

    /// Evaluates the material's specular lobe at each block.
    #[inline(always)]
    pub fn shade(&mut self, material: &Material) {
        let lobe = LobeParameters::new(Rgb::splat(material.f0), material.alpha_g.0, material.n);
        let model =
            if material.specular.reflects() { &material.specular.model } else { &Model::NONE };
        model.eval_pdf_batch(&self.angles, &lobe, &mut self.evals);
        self.ks = material.specular.weight;
    }

    /// The light that the last material reflects at a block, as a bounce would add it.
    #[inline(always)]
    pub fn reflected(&self, block: usize) -> Rgb<f32x8<S>> {
        let (value, incident) =
            (self.evals[block].value * Rgb::splat(self.ks), self.incident[block]);
        (value * incident).only(value.max_component().gt(0.0) & incident.mean().gt(0.0))
    }
}

#[inline(always)]
fn vector<S: Simd>([x, y, z]: &[StoredLanes; 3]) -> Vec3<f32x8<S>> {
    Vec3::new(Lanes::load(x), Lanes::load(y), Lanes::load(z))
}
