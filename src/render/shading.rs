//! One bounce at one material: the light that arrives directly, and the path's next direction.
//!
//! The diffuse and the specular term are estimated apart, each with its own multiple importance
//! sampling. A sweep can then follow one term once, and the other for many models.

use super::incident::{Incident, power_heuristic};
use super::paths::{Paths, Traffic};
use super::site::{Batch, Site, dimension};
use crate::brdf::{BsdfEval, BsdfSample, Lobe, LobeParameters, Model, SampleInput, Tunable};
use crate::geometry::Rays;
use crate::math::lanes::{SetBits, Simd, f32x8, kernel};
use crate::math::{Lanes, Mask, Rgb, Vec3};
use crate::sampling::warp;
use crate::scene::Material;

/// From the second bounce on, a path whose throughput is below this plays Russian roulette.
const ROULETTE_THROUGHPUT: f64 = 0.3;

/// A light sample that reflects less than this share of what a matte surface of the same colour
/// would reflect plays Russian roulette for its shadow ray.
const ROULETTE_REFLECTANCE: f64 = 0.3;

/// Keeps a path through models that gain energy finite.
const MOST_THROUGHPUT: f64 = 1e15;

/// Which of a material's terms to follow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Terms {
    Both,
    Diffuse,
    Specular,
    Neither,
}

/// A batch, and what to shade it with.
pub struct Job<'a, S: Simd, const K: usize> {
    pub batch: &'a Batch<S>,
    /// For each version, the throughput at each site.
    pub throughputs: [&'a [Rgb<f32x8<S>>]; K],
    /// These differ at most in their specular models, which are then of one family.
    pub materials: [&'a Material; K],
    pub terms: Terms,
}

/// A material's numbers, which hold for a whole batch.
struct Coat<S: Simd> {
    /// kd and ks.
    weights: [Rgb<f32x8<S>>; 2],
    surface: LobeParameters<f32x8<S>>,
}

impl<S: Simd> Coat<S> {
    /// Where the numbers vary from site to site, a batch has only this one.
    #[inline(always)]
    fn new(material: &Material, site: &Site<S>) -> Self {
        let mut coat = Self {
            weights: [Rgb::splat(material.diffuse.weight), Rgb::splat(material.specular.weight)],
            surface: LobeParameters {
                f0: Rgb::splat(material.f0),
                alpha_g: material.alpha_g.0.into(),
                n: material.n.into(),
            },
        };
        if !material.textures.is_empty() {
            coat.paint(material, site);
        }
        if site.needs.stochastic && material.specular.model.is_stochastic() {
            // Such a model draws its own random numbers from this.
            coat.surface.n = site.cargo.sampler.pair(dimension::DICE)[0];
        }
        coat
    }

    #[inline(never)]
    fn paint(&mut self, material: &Material, site: &Site<S>) {
        for lane in SetBits(site.active) {
            let finish =
                material.textured_at([site.uv[0].lanes()[lane], site.uv[1].lanes()[lane]].into());
            self.weights[0].set_lane(lane, finish.kd);
            self.weights[1].set_lane(lane, finish.ks);
            self.surface.f0.set_lane(lane, finish.f0);
            self.surface.alpha_g.lanes_mut()[lane] = finish.alpha_g;
            self.surface.n.lanes_mut()[lane] = finish.n;
        }
    }

    /// They depend on no model, so that all of a sweep's variants choose alike.
    #[inline(always)]
    fn odds(&self, reflecting: [bool; 2], site: &Site<S>) -> Odds<S> {
        let matte = self.weights[0].max_component();
        let glossy = (self.weights[1] * self.surface.fresnel(site.wo.z)).max_component();
        let (chance, brightness) = match reflecting {
            [true, true] => {
                let share = glossy.sqrt() / (glossy.sqrt() + matte.sqrt() + 1e-20);
                (share.clamp(0.05, 0.95), matte + glossy)
            }
            [true, false] => (0.0.into(), matte),
            [false, _] => (1.0.into(), glossy),
        };
        Odds { chances: [1.0 - chance, chance], brightness }
    }
}

struct Odds<S: Simd> {
    /// For each term, that it draws the next direction.
    chances: [Lanes<S>; 2],
    /// Roughly the albedo.
    brightness: Lanes<S>,
}

/// One term's model, and what it said about a batch.
struct Answers<S: Simd> {
    responses: Vec<BsdfEval<f32x8<S>>>,
    scatters: Vec<BsdfSample<f32x8<S>>>,
}

/// The memory for shading, which is kept to be used again.
pub struct Shader<S: Simd, const K: usize> {
    /// For each site, unless nothing in the batch is drawn at random.
    odds: Vec<Odds<S>>,
    /// For each site from which paths go on, with the lanes that chose the specular term.
    draws: Vec<SampleInput<f32x8<S>>>,
    drawn_at: Vec<(usize, Mask<f32x8<S>>)>,
    /// For each term, for each version.
    answers: [[Answers<S>; K]; 2],
}

/// For each term that is followed, and each version, the version whose answers it takes.
type Sources<const K: usize> = [Option<[usize; K]>; 2];

impl<S: Simd, const K: usize> Shader<S, K> {
    pub fn new() -> Self {
        let answers = |_| Answers { responses: Vec::new(), scatters: Vec::new() };
        let answers = [(); 2].map(|()| std::array::from_fn(answers));
        Self { odds: Vec::new(), draws: Vec::new(), drawn_at: Vec::new(), answers }
    }

    /// Adds the reflection of the batch's lights to the films, and sends out the paths that go on.
    #[inline(never)]
    pub fn shade(&mut self, job: &Job<S, K>, traffic: &mut Traffic<S, K>) {
        let (batch, material) = (job.batch, job.materials[0]);
        let reflecting = [material.diffuse.reflects(), material.specular.reflects()];
        let own =
            std::array::from_fn(|v| if std::ptr::eq(job.materials[v], material) { 0 } else { v });
        let sources = [
            (reflecting[0] && matches!(job.terms, Terms::Both | Terms::Diffuse)).then_some([0; K]),
            (reflecting[1] && matches!(job.terms, Terms::Both | Terms::Specular)).then_some(own),
        ];
        if sources == [None; 2] {
            return;
        }
        kernel!(S, {
            let coat = Coat::new(material, &batch.sites[0]);
            self.choose_terms(&coat, reflecting, batch);
            self.ask_models(job, &sources, &coat.surface);
            for (index, light) in batch.lights.iter().enumerate() {
                let site = &batch.sites[light.site];
                let (mut colours, mut any) = ([Rgb::all(0.0); K], 0);
                for (version, colour) in colours.iter_mut().enumerate() {
                    let arriving = job.throughputs[version][light.site] * light.weight;
                    let (brdf, wanted) =
                        self.reflect(&coat, &sources, version, (index, light), site);
                    let wanted =
                        wanted & arriving.mean().gt(0.0) & arriving.mean().lt(f64::INFINITY);
                    (*colour, any) = ((brdf * arriving).only(wanted), any | wanted.bits());
                    traffic.films[version].add(site.cargo.slot, *colour, wanted.bits() & light.lit);
                }
                if any & light.untested != 0 {
                    traffic.add_if_clear(light.way(site, any), site.cargo.slot, colours);
                }
            }
            for index in 0..self.draws.len() {
                self.go_on(job, &coat, &sources, index, traffic);
            }
        });
    }

    #[inline(always)]
    fn choose_terms(&mut self, coat: &Coat<S>, reflecting: [bool; 2], batch: &Batch<S>) {
        self.odds.clear();
        self.draws.clear();
        self.drawn_at.clear();
        if !batch.is_random {
            return;
        }
        for (index, site) in batch.sites.iter().enumerate() {
            let odds = coat.odds(reflecting, site);
            if site.continuing != 0 {
                let (specular, u) = warp::choose(site.direction_sample[0], odds.chances[1]);
                self.draws.push(SampleInput { wo: site.wo, u: [u, site.direction_sample[1]] });
                self.drawn_at.push((index, specular));
            }
            self.odds.push(odds);
        }
    }

    #[inline(always)]
    fn ask_models(
        &mut self,
        job: &Job<S, K>,
        sources: &Sources<K>,
        surface: &LobeParameters<f32x8<S>>,
    ) {
        let angles = &job.batch.angles;
        for (term, sources) in sources.iter().enumerate() {
            let Some(sources) = sources else { continue };
            for version in (0..K).filter(|&version| sources[version] == version) {
                let Material { diffuse, specular, .. } = job.materials[version];
                let model: &Model = [&diffuse.model, &specular.model][term];
                let Answers { responses, scatters } = &mut self.answers[term][version];
                if !angles.is_empty() {
                    responses.resize(responses.len().max(angles.len()), BsdfEval::nothing());
                    model.eval_pdf_batch(angles, surface, responses);
                }
                if !self.draws.is_empty() {
                    scatters.resize(scatters.len().max(self.draws.len()), BsdfSample::nothing());
                    model.sample_batch(&self.draws, surface, scatters);
                }
            }
        }
    }

    /// What a version reflects of a light sample, with its weights, and the lanes worth a ray.
    #[inline(always)]
    fn reflect(
        &self,
        coat: &Coat<S>,
        sources: &Sources<K>,
        version: usize,
        (index, light): (usize, &Incident<S>),
        site: &Site<S>,
    ) -> (Rgb<f32x8<S>>, Mask<f32x8<S>>) {
        let mut brdf = Rgb::all(0.0);
        for term in 0..2 {
            let Some(sources) = sources[term] else { continue };
            let response = &self.answers[term][sources[version]].responses[index];
            let value = response.value * coat.weights[term];
            brdf = brdf
                + match light.pdf {
                    Some(pdf) => {
                        value
                            * power_heuristic(
                                pdf,
                                response.pdf * self.odds[light.site].chances[term],
                            )
                    }
                    None => value,
                };
        }
        let strength = brdf.max_component();
        if light.pdf.is_none() {
            return (brdf, strength.gt(0.0));
        }
        let enough = self.odds[light.site].brightness
            * (ROULETTE_REFLECTANCE / std::f64::consts::PI)
            + 1e-20;
        let survival = (strength / enough).min(1.0);
        (brdf / survival, strength.gt(1e-30) & site.shadow_roulette.lt(survival))
    }

    /// Each version plays its own roulette, and a path goes on while one of them survives.
    #[inline(always)]
    fn go_on(
        &self,
        job: &Job<S, K>,
        coat: &Coat<S>,
        sources: &Sources<K>,
        index: usize,
        traffic: &mut Traffic<S, K>,
    ) {
        let (place, specular) = self.drawn_at[index];
        let (site, odds) = (&job.batch.sites[place], &self.odds[place]);
        let (mut wi, mut pdf, mut weights) = (site.wo, Lanes::from(1.0), [Rgb::all(0.0); K]);
        for (term, chosen) in [(0, !specular), (1, specular)] {
            let Some(sources) = sources[term] else { continue };
            let (first, scale) =
                (&self.answers[term][0].scatters[index], coat.weights[term] / odds.chances[term]);
            wi = Vec3::select(chosen, first.wi, wi);
            pdf = chosen.select(first.pdf * odds.chances[term], pdf);
            for version in 0..K {
                let drawn = &self.answers[term][sources[version]].scatters[index];
                weights[version] = Rgb::select(chosen, drawn.weight * scale, weights[version]);
            }
        }

        let (mut throughput, mut active) = (weights, 0);
        for version in 0..K {
            let carried = job.throughputs[version][place] * weights[version];
            let strength = carried.max_component();
            let survival = (strength * (1.0 / ROULETTE_THROUGHPUT)).min(1.0);
            let survival = site.cargo.bounces.gt(1.0).select(survival, 1.0);
            let alive =
                strength.gt(0.0) & strength.lt(f64::INFINITY) & site.path_roulette.lt(survival);
            throughput[version] =
                (carried * (MOST_THROUGHPUT / strength).min(1.0 / survival)).only(alive);
            active |= alive.bits() & site.continuing;
        }
        if active != 0 {
            let direction = site.frame.to_world(wi).normalize();
            let rays = Rays { origin: site.origin_toward(direction), direction, active };
            traffic.send(rays, Paths { cargo: site.cargo, throughput, pdf });
        }
    }
}
