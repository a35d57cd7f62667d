//! One step of a ray that bounces between the boundaries of a stack.

use std::f64::consts::FRAC_1_PI;

use super::{Coat, LayerBase, LayerStack};
use crate::brdf::colour::transmittance;
use crate::brdf::dielectric::RoughDielectric;
use crate::brdf::microfacet::GgxDistribution;
use crate::brdf::{Angles, LobeParameters};
use crate::math::{Mask, Number, Real, Rgb, Vec3};
use crate::sampling::warp;

#[derive(Clone, Copy)]
pub struct Medium<T> {
    pub ior: Real<T>,
    pub absorption: Rgb<T>,
}

impl<T: Number> Medium<T> {
    #[inline(always)]
    fn of(coat: &Coat) -> Self {
        Self { ior: coat.ior.into(), absorption: Rgb::splat(coat.absorption) }
    }

    #[inline(always)]
    fn select(mask: Mask<T>, yes: Self, no: Self) -> Self {
        let absorption = Rgb::select(mask, yes.absorption, no.absorption);
        Self { ior: mask.select(yes.ior, no.ior), absorption }
    }
}

/// A boundary as one ray finds it, turned over if need be so that the ray comes from above.
pub struct BoundaryHit<T: Number> {
    pub boundary: RoughDielectric<T>,
    pub near: Medium<T>,
    pub far: Medium<T>,
    /// Multiplies a direction to turn it over, or back.
    pub turn: Vec3<T>,
    pub from: Vec3<T>,
    on_base: Mask<T>,
}

impl<T: Number> BoundaryHit<T> {
    /// `level` is each lane's boundary, and `from` points back along its ray.
    #[inline(always)]
    pub fn new(
        stack: &LayerStack,
        level: Real<T>,
        from: Vec3<T>,
        surface: &LobeParameters<T>,
    ) -> Self {
        let (mut above, mut below) = (Medium::of(stack.above(0)), Medium::of(stack.below(0)));
        let mut alpha_g = stack.alpha_g(0, surface);
        for boundary in 1..stack.count + 1 {
            let reached = level.ge(boundary as f64);
            // An index of next to nothing makes a boundary reflect all, and the base then tints it.
            let ior =
                if stack.opaque(boundary).is_some() { 1e-10 } else { stack.below(boundary).ior };
            above = Medium::select(reached, Medium::of(stack.above(boundary)), above);
            below =
                Medium::select(reached, Medium::of(&Coat { ior, ..*stack.below(boundary) }), below);
            alpha_g = reached.select(stack.alpha_g(boundary, surface), alpha_g);
        }
        let falling = from.z.gt(0.0);
        let (near, far) =
            (Medium::select(falling, above, below), Medium::select(falling, below, above));
        let turn = Vec3::new(1.0, 1.0, falling.select(1.0, -1.0));
        let boundary = RoughDielectric {
            facets: GgxDistribution::isotropic(alpha_g),
            eta: far.ior / near.ior,
        };
        Self { boundary, near, far, turn, from: from * turn, on_base: level.ge(stack.count as f64) }
    }

    /// The colour and the density of the power that goes toward `to`, given the boundary's own.
    #[inline(always)]
    pub fn with_base(
        &self,
        base: LayerBase,
        to: Vec3<T>,
        density: Real<T>,
        surface: &LobeParameters<T>,
    ) -> (Rgb<T>, Real<T>) {
        let (colour, density) = match base {
            LayerBase::Metal => (surface.fresnel(Angles::new(self.from, to).cos_d), density),
            LayerBase::Matte => {
                (surface.f0, self.on_base.select(to.z.max(0.0) * FRAC_1_PI, density))
            }
            LayerBase::Air => (Rgb::all(1.0), density),
        };
        (Rgb::select(self.on_base, colour, Rgb::all(1.0)), density)
    }
}

/// A walk between two steps.
pub struct WalkState<T: Number> {
    pub level: Real<T>,
    pub direction: Vec3<T>,
    pub weight: Rgb<T>,
    /// The density of the power that the last step sent this way.
    pub density: Real<T>,
    pub inside: Mask<T>,
}

impl<T: Number> WalkState<T> {
    #[inline(always)]
    pub fn new(wo: Vec3<T>) -> Self {
        let (level, density) = (0.0.into(), 1e30.into());
        Self { level, direction: -wo, weight: Rgb::all(1.0), density, inside: wo.z.gt(0.0) }
    }

    /// Returns the lanes that have just left the stack.
    #[inline(always)]
    pub fn step(
        &mut self,
        stack: &LayerStack,
        at: &BoundaryHit<T>,
        (u, pick): ([Real<T>; 2], Real<T>),
        surface: &LobeParameters<T>,
    ) -> Mask<T> {
        let facet = at.boundary.facets.sample_visible_normal(at.from, u);
        let split = at.boundary.split(at.from, facet);
        let reflects = pick.lt(split.reflectance);
        let mut to = Vec3::select(reflects, split.reflected.0, split.refracted.0);
        let mut lit = reflects.select(split.reflected.1, split.refracted.1);
        if stack.base() == LayerBase::Matte {
            to = Vec3::select(at.on_base, warp::cosine_hemisphere(u), to);
            lit = at.on_base.select(1.0, lit);
        }
        let colour;
        (colour, self.density) =
            at.with_base(stack.base(), to, at.boundary.transfer_by(at.from, to, facet), surface);
        let medium = Medium::select(to.z.gt(0.0), at.near, at.far);
        let weight =
            self.weight * colour * transmittance(medium.absorption, 1.0 / to.z.abs()) * lit;

        let going = self.inside & weight.max_component().gt(1e-12);
        self.weight = weight.only(going);
        self.direction = Vec3::select(going, to * at.turn, self.direction);
        self.level += self.direction.z.gt(0.0).select(-1.0, 1.0);
        self.inside = going & self.level.ge(0.0) & self.level.le(stack.count as f64);
        going & !self.inside
    }
}
