//! What a bounce is given, and the steps that are the same for every kind of material: adding a light
//! sample, and continuing a path.

use super::batch::{IncidentLight, ShadingBatch};
use super::interaction::SurfaceInteraction;
use crate::geometry::Rays;
use crate::material::Material;
use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, Mask, Rgb, UintLanes, Vec3};
use crate::render::guide::{Guide, GuideState, GuidedPoint};
use crate::render::queues::{PathBlock, PathState, RayQueues, VariantColours};
use crate::render::rules;

/// Keeps a path through models that gain energy finite.
const MAX_THROUGHPUT: f64 = 1e15;

/// Which of a material's lobes to follow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LobeSelection {
    Both,
    Diffuse,
    Specular,
    Neither,
}

/// A batch, and the `K` variants of a material to shade it with.
pub struct ShadingInput<'a, S: Simd, const K: usize> {
    pub batch: &'a ShadingBatch<S>,
    /// For each variant, the throughput at each interaction.
    pub throughputs: [&'a [Rgb<Wide<S>>]; K],
    /// These differ at most in their specular models, which are then of one sampler group.
    pub materials: [&'a Material; K],
    pub lobes: LobeSelection,
    pub guide: Option<&'a Guide>,
}

impl<S: Simd, const K: usize> ShadingInput<'_, S, K> {
    /// Whether a variant is the first, or has a material that is not the first's.
    #[inline(always)]
    pub fn has_own_model(&self, variant: usize) -> bool {
        variant == 0 || !std::ptr::eq(self.materials[variant], self.materials[0])
    }

    /// An interaction as the guide has it, if there is one. A sweep has none.
    #[inline(always)]
    pub fn guided(&self, interaction: usize) -> Option<(&Guide, &GuidedPoint<S>)> {
        self.guide.filter(|_| K == 1).map(|guide| (guide, &self.batch.guided[interaction]))
    }

    /// The same, if the guide samples directions there.
    #[inline(always)]
    pub fn steered(&self, interaction: usize) -> Option<(&Guide, &GuidedPoint<S>)> {
        self.guided(interaction).filter(|(_, point)| point.lanes != 0)
    }

    pub fn follows_diffuse(&self) -> bool {
        matches!(self.lobes, LobeSelection::Both | LobeSelection::Diffuse)
            && self.materials[0].diffuse.reflects()
    }

    pub fn follows_specular(&self) -> bool {
        matches!(self.lobes, LobeSelection::Both | LobeSelection::Specular)
            && self.materials[0].specular.reflects()
    }
}

/// The rays that a BSDF has sampled, which all the variants of a path share.
pub struct NextRay<S: Simd, const K: usize> {
    pub origin: Vec3<Wide<S>>,
    pub direction: Vec3<Wide<S>>,
    pub pdf: Lanes<S>,
    /// The lanes that a diffuse lobe sampled.
    pub diffuse: u32,
    /// Each variant's BSDF · cosine / pdf.
    pub weights: VariantColours<S, K>,
    pub media: UintLanes<S>,
    /// The factor by which the throughput will rise again when the path leaves the glass it is in.
    pub eta_squared: Lanes<S>,
    /// How much likelier a guide has made the direction, in the `diffuse` lanes.
    pub boost: Lanes<S>,
}

/// `values` are the variants' BSDFs toward the light with their MIS weights, and `albedo` is a rough
/// estimate of the material's.
#[inline(always)]
pub fn add_direct_lighting<S: Simd, const K: usize>(
    input: &ShadingInput<S, K>,
    light: &IncidentLight<S>,
    values: VariantColours<S, K>,
    albedo: Lanes<S>,
    queues: &mut RayQueues<S, K>,
) {
    let si = &input.batch.interactions[light.interaction];
    let (mut contributions, mut contributing) = ([Rgb::all(0.0); K], 0);
    for (variant, contribution) in contributions.iter_mut().enumerate() {
        let incident = input.throughputs[variant][light.interaction] * light.weight;
        let value = values[variant];
        let most = input.guided(light.interaction).map(|(_, point)| point.light_survival);
        let (value, wanted) = match (light.pdf, most) {
            (None, None) => (value, value.max_component().gt(0.0)),
            (pdf, most) => {
                let limit = if pdf.is_some() {
                    albedo * rules::roulette_value(si.state.bounces)
                } else {
                    0.0.into()
                };
                shadow_roulette(value, limit, most.unwrap_or(1.0.into()), si)
            }
        };
        let wanted = wanted & incident.mean().gt(0.0) & incident.mean().lt(f64::INFINITY);
        *contribution = (value * incident).only(wanted);
        contributing |= wanted.bits();
        queues.films[variant].add(si.state.slot, *contribution, wanted.bits() & light.visible);
    }
    if contributing & light.untested != 0 {
        queues.shadow_rays.push(light.shadow_ray(si, contributing), light.pdf.is_none());
        queues.shadow_contributions.push((si.state.slot, contributions));
    }
}

/// The value over its probability of survival, and the lanes that survive.
#[inline(always)]
fn shadow_roulette<S: Simd>(
    value: Rgb<Wide<S>>,
    limit: Lanes<S>,
    most: Lanes<S>,
    si: &SurfaceInteraction<S>,
) -> (Rgb<Wide<S>>, Mask<Wide<S>>) {
    let strength = value.max_component();
    let survival = (strength / (limit + 1e-20)).min(most);
    (value / survival, strength.gt(1e-30) & si.shadow_roulette.lt(survival))
}

/// Each variant plays its own Russian roulette, and a path continues while one of them survives.
#[inline(always)]
pub fn continue_path<S: Simd, const K: usize>(
    input: &ShadingInput<S, K>,
    interaction: usize,
    NextRay { origin, direction, pdf, diffuse, weights, media, eta_squared, boost }: NextRay<S, K>,
    queues: &mut RayQueues<S, K>,
) {
    let si = &input.batch.interactions[interaction];
    let (mut throughput, mut active) = (weights, 0);
    let inverse_limit = input.batch.rules.inverse_roulette_throughput(si.state.bounces);
    let most = rules::most_survival(si.state.bounces);
    for variant in 0..K {
        let beta = input.throughputs[variant][interaction] * weights[variant];
        let strength = beta.max_component();
        let survival = match input.guided(interaction) {
            Some((_, point)) => point.ray_survival.min(most),
            None => (strength * eta_squared * inverse_limit).min(most),
        };
        let survival = si.state.bounces.gt(1.0).select(survival, 1.0);
        let alive = strength.gt(0.0) & strength.lt(f64::INFINITY) & si.path_roulette.lt(survival);
        throughput[variant] = (beta * (MAX_THROUGHPUT / strength).min(1.0 / survival)).only(alive);
        active |= alive.bits() & si.continuing;
    }
    if active != 0 {
        let state = PathState { media, ..si.state };
        let normal = si.light_sample_context().normal;
        let mut guided =
            input.guided(interaction).map_or(GuideState::new(), |(_, point)| point.state);
        guided.boost = Mask::from_bits(diffuse).select(boost, guided.boost);
        let (area, spread) = (0.0.into(), 0.0);
        let paths =
            PathBlock { state, throughput, pdf, balanced: diffuse, normal, guided, area, spread };
        queues.push_rays(Rays { origin, direction, active }, paths);
        if let Some(point) = input.batch.two_way.get(interaction).filter(|_| K == 1) {
            let last = queues.paths.len() - 1;
            point.leave(input.batch.mode, &mut queues.rays[last].rays, &mut queues.paths[last]);
        }
    }
}
