//! Belcour, "Efficient Rendering of Layered Materials using an Atomic Decomposition with
//! Statistical Operators", 2018.
//!
//! The adding method carries a lobe's energy and variance down the stack, with every bounce between
//! boundaries summed. Each boundary then returns one GGX lobe, and a plate lets one more through.

use std::sync::OnceLock;

use super::table::{FacetRay, LobeMeanTable, ViewWeights};
use super::{AIR, LayerBase, LayerStack, cosine_within};
use crate::brdf::colour::{geometric_series, transmittance};
use crate::brdf::dielectric::fresnel;
use crate::brdf::lobe::schlick_weight;
use crate::brdf::microfacet::GgxDistribution;
use crate::brdf::{
    Angles, BsdfEval, Defaults, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role, Tunable,
    sources,
};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::sampling::warp;

#[derive(Clone, Default)]
pub struct Belcour {
    pub(super) stack: LayerStack,
    /// Made on first use, since the catalogue creates every model just to list it.
    tables: OnceLock<Vec<BoundaryTables>>,
}

/// The means for one boundary.
#[derive(Clone)]
struct BoundaryTables {
    /// The albedo of mirror facets.
    albedo: LobeMeanTable,
    /// The paper's FGD, less its value for a smooth boundary. For a metal, the same of (1 − cos)⁵.
    fresnel: LobeMeanTable,
    /// The share of the reflection that total internal reflection sends back down, times `albedo`.
    trapped: LobeMeanTable,
}

impl BoundaryTables {
    fn new(stack: &LayerStack, boundary: usize) -> Self {
        let medium = stack.above(boundary);
        let reflectance = |cos| match stack.opaque(boundary) {
            Some(_) => schlick_weight(cos),
            None => fresnel(cos, Real(stack.eta(boundary))).0,
        };
        let upward = Real(boundary.checked_sub(1).map_or(AIR.ior, |upper| 1.0 / stack.eta(upper)));
        let passed = |cos| 1.0 - fresnel(cos, upward).0;
        let trapped =
            |ray: FacetRay| (1.0 - passed(ray.cos_light) / passed(ray.cos_view)).max(0.0) * ray.lit;
        Self {
            albedo: LobeMeanTable::new(medium, |ray| ray.lit),
            fresnel: LobeMeanTable::new(medium, |ray| {
                ray.lit * reflectance(ray.cos_facet) - reflectance(ray.cos_view)
            }),
            trapped: LobeMeanTable::new(medium, trapped),
        }
    }
}

impl Tunable for Belcour {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        self.tables.take();
        self.stack.slots()
    }

    fn defaults(&self) -> Option<Defaults> {
        LayerStack::defaults()
    }

    fn transmits(&self) -> bool {
        self.stack.base() == LayerBase::Air
    }
}

/// The paper's measure of a lobe's width, in which one bounce after another adds up.
#[inline(always)]
fn variance<T: Number>(alpha_g: Real<T>) -> Real<T> {
    let power = alpha_g.clamp(1e-20, 0.9999).pow(1.1);
    power / (1.0 - power)
}

#[inline(always)]
fn roughness<T: Number>(variance: Real<T>) -> Real<T> {
    (variance / (1.0 + variance)).pow(1.0 / 1.1)
}

/// Light that has gone one way through the boundaries so far.
#[derive(Clone, Copy)]
struct LobeStatistics<T> {
    energy: Rgb<T>,
    variance: Real<T>,
}

/// The boundaries so far, as one layer.
struct AddingState<'a, T> {
    stack: &'a LayerStack,
    tables: &'a [BoundaryTables],
    cos: Real<T>,
    view: ViewWeights<T>,
    down: LobeStatistics<T>,
    up: LobeStatistics<T>,
    /// From below, and back down.
    returned: LobeStatistics<T>,
    /// How much a variance grows on the way up to the air.
    widening: Real<T>,
}

impl<T: Number> AddingState<'_, T> {
    /// The next lobe. Each boundary has one, and the index after them is a plate's transmission.
    #[inline(always)]
    fn lobe(&mut self, index: usize, surface: &LobeParameters<T>) -> (Rgb<T>, GgxDistribution<T>) {
        let beam = if index > self.stack.count { self.down } else { self.add(index, surface) };
        (beam.energy, GgxDistribution::isotropic(roughness(beam.variance)))
    }

    #[inline(always)]
    fn add(&mut self, boundary: usize, surface: &LobeParameters<T>) -> LobeStatistics<T> {
        let (stack, tables) = (self.stack, &self.tables[boundary]);
        let (above, eta, opaque) =
            (stack.above(boundary), stack.eta(boundary), stack.opaque(boundary));
        let cos = cosine_within(above, self.cos);
        // The model has glossy lobes alone, so the roughest of them stands for a matte base.
        let alpha_g = if opaque == Some(LayerBase::Matte) {
            1.0.into()
        } else {
            stack.alpha_g(boundary, surface)
        };
        let own = variance(alpha_g);

        let seen = roughness(self.down.variance + own);
        let (albedo, excess) =
            (tables.albedo.at(&self.view, seen), tables.fresnel.at(&self.view, seen));
        let reflectance = match opaque {
            Some(LayerBase::Matte) => surface.f0,
            Some(_) => {
                let edge = (schlick_weight(cos) + excess).clamp(0.0, albedo);
                surface.f0 * (albedo - edge) + Rgb::all(edge)
            }
            None => Rgb::all((fresnel(cos, eta.into()).0 + excess).clamp(0.0, 1.0)),
        };

        let trapped = self.up.energy * (tables.trapped.at(&self.view, seen) / albedo);
        let clear = transmittance(Rgb::splat(above.absorption), 1.0 / cos);
        let (down, up) = (self.down.energy * clear, (self.up.energy - trapped) * clear);
        let returned = (self.returned.energy + trapped) * clear * clear;

        let bounces = geometric_series(returned * reflectance);
        let blur = (bounces.mean() - 1.0).max(0.0) * (own + self.returned.variance);
        let lobe = LobeStatistics {
            energy: down * reflectance * up * bounces,
            variance: self.up.variance + self.widening * (self.down.variance + own + blur),
        };

        // The paper takes the roughness of a refraction at normal incidence.
        let bend = alpha_g * (0.5 * (eta - 1.0).abs());
        let (entering, leaving) = (variance(bend * (1.0 / eta)), variance(bend));
        let widening = eta * cosine_within(stack.below(boundary), self.cos) / cos;
        let passed = Rgb::all(1.0) - reflectance;
        let echo = passed * passed * returned * bounces;
        let echo_variance = entering + (leaving + self.returned.variance + blur) / widening;
        self.returned = LobeStatistics {
            energy: reflectance + echo,
            variance: (reflectance.mean() * own + echo.mean() * echo_variance)
                / (reflectance + echo).mean().max(1e-20),
        };
        self.down = LobeStatistics {
            energy: down * passed * bounces,
            variance: entering + (self.down.variance + blur) / widening,
        };
        self.up = LobeStatistics {
            energy: up * passed * bounces,
            variance: self.up.variance + self.widening * (leaving + blur),
        };
        self.widening = self.widening * widening;
        lobe
    }
}

impl Belcour {
    #[inline(never)]
    fn tables(&self) -> &[BoundaryTables] {
        let make = |boundary| BoundaryTables::new(&self.stack, boundary);
        self.tables.get_or_init(|| (0..=self.stack.count).map(make).collect())
    }

    #[inline(always)]
    fn lobe_count(&self) -> usize {
        self.stack.count + 1 + usize::from(self.transmits())
    }

    #[inline(always)]
    fn adding<T: Number>(&self, wo: Vec3<T>) -> AddingState<'_, T> {
        let (cos, whole) =
            (wo.z.max(1e-4), LobeStatistics { energy: Rgb::all(1.0), variance: 0.0.into() });
        AddingState {
            stack: &self.stack,
            tables: self.tables(),
            cos,
            view: ViewWeights::new(cos),
            down: whole,
            up: whole,
            returned: LobeStatistics { energy: Rgb::all(0.0), ..whole },
            widening: 1.0.into(),
        }
    }
}

#[inline(always)]
fn importance<T: Number>(energy: Rgb<T>) -> Real<T> {
    energy.mean() + 1e-9
}

impl Lobe for Belcour {
    fn info(&self) -> ModelInfo<'_> {
        let formula = "Σ eₖ(V) · GGX(L, V, alphaₖ(V)), with eₖ and alphaₖ from the adding method";
        ModelInfo::new("belcour", Role::Specular, formula)
            .with_roughness()
            .with_source(sources::BELCOUR)
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        self.eval_pdf(angles, surface).value
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        self.eval_pdf(angles, surface).pdf
    }

    /// A direction on the wrong side for its lobe is put on the horizon, where it counts for nothing.
    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        [mut u, turn]: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        let (mut adding, mut taken) = (self.adding(wo), u.lt(0.0));
        let (mut alpha_g, mut total) = (Real::from(1.0), Real::from(0.0));
        for index in 0..self.lobe_count() {
            let (energy, facets) = adding.lobe(index, surface);
            total += importance(energy);
            (taken, u) = warp::choose(u, importance(energy) / total);
            alpha_g = taken.select(facets.alpha_g, alpha_g);
        }
        let Vec3 { x, y, z } =
            wo.reflect(GgxDistribution::isotropic(alpha_g).sample_visible_normal(wo, [u, turn]));
        let side = taken.select(if self.transmits() { -1.0 } else { 1.0 }, 1.0);
        Vec3::new(x, y, z.max(0.0) * side)
    }

    /// What passes through a plate is a reflection, mirrored in the plate.
    #[inline(always)]
    fn eval_pdf<T: Number>(
        &self,
        &Angles { wo, wi, .. }: &Angles<T>,
        surface: &LobeParameters<T>,
    ) -> BsdfEval<T> {
        let (folded, mut adding) = (Angles::new(wo, wi.upward()), self.adding(wo));
        let (mut value, mut density, mut total) = (Rgb::all(0.0), Real::from(0.0), Real::from(0.0));
        for index in 0..self.lobe_count() {
            let (energy, facets) = adding.lobe(index, surface);
            let side =
                wo.z.gt(0.0) & if index > self.stack.count { wi.z.lt(0.0) } else { wi.z.gt(0.0) };
            // The energy has paid for shadowing already, so the lobe is scaled to unit albedo.
            let albedo = adding.tables[0].albedo.at(&adding.view, facets.alpha_g);
            value = value + (energy * (facets.reflection(&folded) / albedo)).only(side);
            density += (importance(energy) * facets.pdf(&folded)).only(side);
            total += importance(energy);
        }
        BsdfEval { value, pdf: density / total }
    }
}
