//! What the clear coat of a plastic lets in to its pigment, and what it reflects back from within.
//!
//! This is the model of Mitsuba's `plastic` and `roughplastic`: light is diffuse once it has met the
//! pigment, and so its further bounces under the coat are a geometric series.

use std::sync::OnceLock;

use crate::brdf::dielectric::{fresnel, refract};
use crate::brdf::facets::{Distribution, Microfacets};
use crate::math::lanes::{SetBits, Simd, kernel};
use crate::math::{Lanes, Real, Vec3};

/// The table's cosines, and its steps in √alpha_g. Both run evenly from 0 to 1.
const COSINES: usize = 64;
const STEPS: usize = 64;
/// The points of a Fibonacci lattice, and its generator.
const LATTICE: (usize, usize) = (987, 610);

pub struct PlasticCoat {
    ior: f64,
    facets: CoatFacets,
}

enum CoatFacets {
    /// With its internal reflectance.
    Smooth(f32),
    /// A map or a sweep can ask for any roughness, so each row is integrated when it is first needed.
    Rough(Distribution, Vec<OnceLock<Box<TableRow>>>),
}

/// A coat of one roughness.
struct TableRow {
    transmittance: [f32; COSINES],
    internal_reflectance: f32,
}

impl TableRow {
    fn new(facets: Microfacets<f64>, ior: f64) -> Self {
        let (mut transmittance, mut internal) = ([0.0; COSINES], 0.0);
        let (points, generator) = LATTICE;
        for (index, entry) in transmittance.iter_mut().enumerate() {
            let cos = (index as f64 / (COSINES - 1) as f64).max(1e-6);
            let from = Vec3::new((1.0 - cos * cos).sqrt(), 0.0, cos);
            let (mut entering, mut returning) = (0.0, 0.0);
            for point in 0..points {
                let u = [point, point * generator % points];
                let u = u.map(|place| Real((place as f64 + 0.5) / points as f64));
                let facet = facets.sample_visible_normal(from, u);
                let (reflectance, beyond) = fresnel(from.dot(facet), Real(ior));
                let (up, down) = (from.reflect(facet), refract(from, facet, Real(ior), beyond));
                entering += ((1.0 - reflectance) * facets.g1(down)).only(down.z.lt(0.0)).0;
                let within = fresnel(from.dot(facet), Real(1.0 / ior)).0;
                returning += (within * facets.g1(up)).only(up.z.gt(0.0)).0;
            }
            *entry = (entering / points as f64) as f32;
            // The plain mean over the table's cosines is Mitsuba's rule. It is 1.5 % below the integral.
            internal += 2.0 * cos * returning / (points * COSINES) as f64;
        }
        Self { transmittance, internal_reflectance: internal as f32 }
    }

    #[inline(always)]
    fn transmittance_at(&self, cos: f32) -> f32 {
        let place = cos.clamp(0.0, 1.0) * (COSINES - 1) as f32;
        let index = (place as usize).min(COSINES - 2);
        let (low, high) = (self.transmittance[index], self.transmittance[index + 1]);
        low + (high - low) * (place - index as f32)
    }
}

impl PlasticCoat {
    /// Without a distribution it is smooth.
    pub fn new(ior: f32, distribution: Option<Distribution>) -> Self {
        let ior = f64::from(ior);
        let facets = match distribution {
            Some(own) => CoatFacets::Rough(own, (0..=STEPS).map(|_| OnceLock::new()).collect()),
            None => {
                let cosines = (0..4096).map(|step| (f64::from(step) + 0.5) / 4096.0);
                let sum: f64 =
                    cosines.map(|cos| 2.0 * cos * fresnel(Real(cos), Real(ior)).0.0).sum();
                // What enters from all around is what leaves from a cone that is narrower by ior².
                CoatFacets::Smooth((1.0 - (1.0 - sum / 4096.0) / (ior * ior)) as f32)
            }
        };
        Self { ior, facets }
    }

    /// The rows about a roughness, and its place between them. A smooth coat has none.
    #[inline(never)]
    fn rows(&self, alpha_g: f32) -> Option<(&TableRow, &TableRow, f32)> {
        let CoatFacets::Rough(distribution, rows) = &self.facets else { return None };
        let place = alpha_g.sqrt().min(1.0) * STEPS as f32;
        let first = (place as usize).min(STEPS - 1);
        let row = |step: usize| -> &TableRow {
            rows[step].get_or_init(|| {
                let alpha_g = Real((step as f64 / STEPS as f64).powi(2).max(1e-7));
                Box::new(TableRow::new(Microfacets::isotropic(*distribution, alpha_g), self.ior))
            })
        };
        Some((row(first), row(first + 1), place - first as f32))
    }

    /// The share of the light at this cosine that reaches the pigment, in these lanes.
    #[inline(never)]
    pub fn transmittance<S: Simd>(
        &self,
        alpha_g: &Lanes<S>,
        cos: &Lanes<S>,
        lanes: u32,
    ) -> Lanes<S> {
        if let CoatFacets::Smooth(_) = self.facets {
            return kernel!(S, 1.0 - fresnel(cos.clamp(0.0, 1.0), self.ior.into()).0);
        }
        let (mut all, mut known, mut rows) = (*cos, f32::NAN, None);
        for lane in SetBits(lanes) {
            if alpha_g.lanes()[lane] != known {
                known = alpha_g.lanes()[lane];
                rows = self.rows(known);
            }
            if let Some((low, high, between)) = rows {
                let cos = cos.lanes()[lane];
                let (low, high) = (low.transmittance_at(cos), high.transmittance_at(cos));
                all.lanes_mut()[lane] = low + (high - low) * between;
            }
        }
        all
    }

    /// The share of the pigment's light that the coat sends back to it.
    pub fn internal_reflectance(&self, alpha_g: f32) -> f32 {
        match self.facets {
            CoatFacets::Smooth(reflectance) => reflectance,
            CoatFacets::Rough(..) => self.rows(alpha_g).map_or(0.0, |(low, high, between)| {
                let (low, high) = (low.internal_reflectance, high.internal_reflectance);
                low + (high - low) * between
            }),
        }
    }
}
