//! Deferred shading: the lit points of one material, kept so that any specular model can shade them
//! without a ray being traced again.

use crate::brdf::{Angles, BsdfEval, Lobe, LobeParameters, Model};
use crate::material::Material;
use crate::math::lanes::{Simd, Wide};
use crate::math::{Mask, Rgb, UintLanes};
use crate::render::bounce::batch::ShadingBatch;

/// Points that one lamp shines on. Each list has an entry for each block of them.
pub struct LitPoints<S: Simd> {
    angles: Vec<Angles<Wide<S>>>,
    /// Irradiance · cosine. It is zero in the lanes that are not lit.
    incident: Vec<Rgb<Wide<S>>>,
    /// Each point's place among the pixels that can change, and the lanes that are lit.
    pub pixels: Vec<(UintLanes<S>, u32)>,
}

impl<S: Simd> LitPoints<S> {
    pub fn with_capacity(blocks: usize) -> Self {
        Self {
            angles: Vec::with_capacity(blocks),
            incident: Vec::with_capacity(blocks),
            pixels: Vec::with_capacity(blocks),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.angles) + size_of_val(&*self.incident) + size_of_val(&*self.pixels)
    }

    /// The batch must have one lamp, whose visibility is resolved.
    #[inline(always)]
    pub(super) fn add(&mut self, batch: &ShadingBatch<S>, throughput: &[Rgb<Wide<S>>]) {
        for (light, angles) in batch.lights.iter().zip(&batch.angles) {
            let incident = throughput[light.interaction] * light.weight;
            let is_finite = incident.mean().gt(0.0) & incident.mean().lt(f64::INFINITY);
            let lit = light.visible & is_finite.bits();
            if lit != 0 {
                self.angles.push(*angles);
                self.incident.push(incident.only(Mask::from_bits(lit)));
                self.pixels.push((batch.interactions[light.interaction].state.slot, lit));
            }
        }
    }
}

/// Shades [`LitPoints`] with one material after another.
pub struct DeferredShader<S: Simd> {
    evals: Vec<BsdfEval<Wide<S>>>,
    ks: glam::Vec3,
}

impl<S: Simd> DeferredShader<S> {
    pub fn new() -> Self {
        Self { evals: Vec::new(), ks: glam::Vec3::ZERO }
    }

    /// Evaluates the material's specular lobe at each block.
    #[inline(always)]
    pub fn shade(&mut self, points: &LitPoints<S>, material: &Material) {
        let lobe = LobeParameters::new(Rgb::splat(material.f0), material.alpha_g.0, material.n);
        let model =
            if material.specular.reflects() { &material.specular.model } else { &Model::NONE };
        let blocks = points.angles.len();
        if self.evals.len() < blocks {
            self.evals.resize(blocks, BsdfEval::nothing());
        }
        model.eval_pdf_batch(&points.angles, &lobe, &mut self.evals[..blocks]);
        self.ks = material.specular.weight;
    }

    /// The light that the last material reflects at a block of the same points, as a bounce would add it.
    #[inline(always)]
    pub fn reflected(&self, points: &LitPoints<S>, block: usize) -> Rgb<Wide<S>> {
        let (value, incident) =
            (self.evals[block].value * Rgb::splat(self.ks), points.incident[block]);
        (value * incident).only(value.max_component().gt(0.0) & incident.mean().gt(0.0))
    }
}
