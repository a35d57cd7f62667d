//! Huang, Hullin and Hanika, "A Microfacet-based Hair Scattering Model", 2022: a rough glass
//! cylinder with tilted scales and pigment inside, followed along its R, TT and TRT paths.
//!
//! The paper integrates over the fibre's width. Here the ray's own hit is the sample of that
//! integral, so a fibre also looks right from close by. The fibre has unit radius, runs along x
//! from root to tip, and is hit where its normal is z.

use std::f64::consts::PI;

use crate::brdf::colour::transmittance;
use crate::brdf::dielectric::RoughDielectric;
use crate::brdf::microfacet::GgxDistribution;
use crate::brdf::rng::Rng;
use crate::brdf::{
    Angles, BsdfEval, BsdfSample, Defaults, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role,
    Tunable, sources,
};
use crate::math::{Frame, Number, Real, Rgb, Vec3};
use crate::sampling::warp;

/// What a unit of each pigment absorbs over one radius, at 612, 549 and 465 nm.
const EUMELANIN: glam::Vec3 = glam::vec3(0.3465, 0.4975, 0.865);
const PHEOMELANIN: glam::Vec3 = glam::vec3(0.168, 0.2814, 0.6194);

/// R, TT and TRT.
const ORDERS: usize = 3;

/// The paths through the fibre that one evaluation averages.
const PATHS: usize = 4;

#[derive(Clone)]
pub struct Hair {
    eumelanin: f64,
    pheomelanin: f64,
    absorption: glam::Vec3,
    ior: f64,
    tilt: f64,
}

impl Default for Hair {
    fn default() -> Self {
        Self {
            eumelanin: 0.6,
            pheomelanin: 0.4,
            absorption: glam::Vec3::ZERO,
            ior: 1.55,
            tilt: 2.0,
        }
    }
}

impl Tunable for Hair {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        let tilt = "How far the scales lean the normal toward the root, in degrees";
        vec![
            ParameterSlot::number(
                "eumelanin",
                &mut self.eumelanin,
                0.0..=100.0,
                "The brown pigment",
            ),
            ParameterSlot::number(
                "pheomelanin",
                &mut self.pheomelanin,
                0.0..=100.0,
                "The red pigment",
            ),
            ParameterSlot::colour(
                "absorption",
                &mut self.absorption,
                100.0,
                "A dye's absorption over one radius",
            ),
            ParameterSlot::number("ior", &mut self.ior, 1.01..=4.0, "The fibre's refractive index"),
            ParameterSlot::number("tilt", &mut self.tilt, -15.0..=15.0, tilt),
        ]
    }

    fn defaults(&self) -> Option<Defaults> {
        Some(Defaults::new([1.0; 3], 0.13))
    }

    fn transmits(&self) -> bool {
        true
    }

    fn needs_tangent(&self) -> bool {
        true
    }

    fn is_stochastic(&self) -> bool {
        true
    }
}

/// A path as it meets the fibre's wall.
#[derive(Clone, Copy)]
struct FibreVertex<T> {
    absorption: Rgb<T>,
    /// The sine and cosine of the scales' tilt.
    lean: (Real<T>, Real<T>),
    ior: Real<T>,
    inside: bool,
    /// The cylinder's outward normal, which is also the position.
    normal: Vec3<T>,
    /// The scale's frame, with z on the side that the path comes from, and the way back in it.
    frame: Frame<T>,
    from: Vec3<T>,
    weight: Rgb<T>,
}

impl<T: Number> FibreVertex<T> {
    #[inline(always)]
    fn first(hair: &Hair, wo: Vec3<T>) -> Self {
        let pigment = EUMELANIN * hair.eumelanin as f32 + PHEOMELANIN * hair.pheomelanin as f32;
        let (normal, lean) =
            (Vec3::new(0.0, 0.0, 1.0), Real::from(hair.tilt.to_radians()).sin_cos());
        let frame = scale_frame(normal, lean, false);
        let from = frame.to_local(wo);
        Self {
            absorption: Rgb::splat(pigment + hair.absorption),
            lean,
            ior: hair.ior.into(),
            inside: false,
            normal,
            frame,
            from,
            weight: Rgb::all(1.0).only(from.z.gt(0.0) & wo.z.gt(0.0)),
        }
    }

    #[inline(always)]
    fn boundary(&self, alpha_g: Real<T>) -> RoughDielectric<T> {
        let eta = if self.inside { 1.0 / self.ior } else { self.ior };
        RoughDielectric { facets: GgxDistribution::isotropic(alpha_g), eta }
    }

    /// The power that leaves the fibre here, in a unit of solid angle about `wi`.
    #[inline(always)]
    fn toward(&self, wi: Vec3<T>, alpha_g: Real<T>) -> Rgb<T> {
        let to = self.frame.to_local(wi);
        let outward = if self.inside { to.z.lt(0.0) } else { to.z.gt(0.0) };
        let density = self.boundary(alpha_g).transfer(self.from, to);
        (self.weight * density).only(outward & wi.dot(self.normal).gt(0.0) & density.gt(0.0))
    }

    /// Meets one facet. Returns the direction and the weight of what leaves the fibre, and takes
    /// the rest across to the far wall.
    #[inline(always)]
    fn advance(&mut self, facet: Vec3<T>, alpha_g: Real<T>) -> (Vec3<T>, Rgb<T>) {
        let split = self.boundary(alpha_g).split(self.from, facet);
        let mirrored = (split.reflected.0, split.reflected.1 * split.reflectance);
        let bent = (split.refracted.0, split.refracted.1 * (1.0 - split.reflectance));
        let (out, on) = if self.inside { (bent, mirrored) } else { (mirrored, bent) };

        let leaving = self.frame.to_world(out.0);
        let left = (self.weight * out.1).only(leaving.dot(self.normal).gt(0.0) & out.1.gt(0.0));

        let direction = self.frame.to_world(on.0);
        let chord =
            -2.0 * direction.dot(self.normal) / (direction.y.square() + direction.z.square());
        self.normal = self.normal + Vec3::new(0.0, direction.y, direction.z) * chord;
        self.inside = true;
        self.frame = scale_frame(self.normal, self.lean, true);
        self.from = self.frame.to_local(-direction);
        let arrives = chord.gt(0.0) & on.1.gt(0.0) & self.from.z.gt(0.0);
        self.weight = (self.weight * transmittance(self.absorption, chord) * on.1).only(arrives);
        (leaving, left)
    }

    #[inline(always)]
    fn sample_facet(&self, u: [Real<T>; 2], alpha_g: Real<T>) -> Vec3<T> {
        GgxDistribution::isotropic(alpha_g).sample_visible_normal(self.from, u)
    }
}

#[inline(always)]
fn scale_frame<T: Number>(
    normal: Vec3<T>,
    (sin, cos): (Real<T>, Real<T>),
    inside: bool,
) -> Frame<T> {
    let outward = Vec3::new(-sin, normal.y * cos, normal.z * cos);
    Frame {
        tangent: Vec3::new(cos, normal.y * sin, normal.z * sin),
        bitangent: Vec3::new(0.0, normal.z, -normal.y),
        normal: if inside { -outward } else { outward },
    }
}

impl Lobe for Hair {
    fn info(&self) -> ModelInfo<'_> {
        let formula = "R + TT + TRT through a rough dielectric cylinder, with GGX at each wall";
        ModelInfo::new("hair", Role::Specular, formula).with_roughness().with_source(sources::HAIR)
    }

    /// Exact for R. The facets before a path's last are drawn at random, as in the paper.
    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let (first, alpha_g) = (FibreVertex::first(self, angles.wo), surface.alpha_g);
        let mut rng = Rng::for_pair(angles, surface);
        let (mut vertex, mut through) = (first, Rgb::all(0.0));
        for step in 0..PATHS * (ORDERS - 1) {
            if step % (ORDERS - 1) == 0 {
                vertex = first;
            }
            vertex.advance(vertex.sample_facet(rng.pair(), alpha_g), alpha_g);
            through = through + vertex.toward(angles.wi, alpha_g);
        }
        (first.toward(angles.wi, alpha_g) + through / PATHS as f64) / angles.wi.z.abs().max(1e-9)
    }

    /// The lobes about the paths through a smooth fibre, widened for the walls already met.
    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        let (mut vertex, mut width) = (FibreVertex::first(self, angles.wo), surface.alpha_g);
        let (mut density, mut total) = (Real::from(0.0), Real::from(1e-6));
        for _ in 0..ORDERS {
            density += vertex.toward(angles.wi, width).mean();
            total += vertex.advance(Vec3::new(0.0, 0.0, 1.0), width).1.mean();
            width = (2.0 * width).min(1.0);
        }
        0.95 * density / total + 0.05 / (4.0 * PI)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        self.sample(wo, u, surface).wi
    }

    #[inline(always)]
    fn eval_pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> BsdfEval<T> {
        BsdfEval { value: self.eval(angles, surface), pdf: self.pdf(angles, surface) }
    }

    /// Follows one path past all three walls, and takes one of its exits by their power.
    #[inline(always)]
    fn sample<T: Number>(
        &self,
        wo: Vec3<T>,
        mut u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> BsdfSample<T> {
        let (mut vertex, mut rng) = (FibreVertex::first(self, wo), Rng::new(u));
        let (mut wi, mut hue, mut total) = (wo, Rgb::all(0.0), Real::from(0.0));
        let mut pick = rng.uniform();
        for _ in 0..ORDERS {
            let (leaving, left) =
                vertex.advance(vertex.sample_facet(u, surface.alpha_g), surface.alpha_g);
            let power = left.mean().only(left.mean().gt(1e-20));
            total += power;
            let taken;
            (taken, pick) = warp::choose(pick, power / total.max(1e-30));
            (wi, hue) = (Vec3::select(taken, leaving, wi), Rgb::select(taken, left / power, hue));
            u = rng.pair();
        }
        BsdfSample { wi, weight: hue * total, pdf: self.pdf(&Angles::new(wo, wi), surface) }
    }
}
