//! The sheen of glTF's `KHR_materials_sheen`: Estevez and Kulla, "Production Friendly Microfacet
//! Sheen BRDF", 2017.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use crate::brdf::Angles;
use crate::math::{Number, Real, Vec3};
use crate::sampling::warp;

/// Below this the lobe is a line at the horizon, which no table or sampler resolves.
const MIN_ROUGHNESS: f64 = 0.07;

/// The knots on each axis of [`ALBEDO`].
const KNOTS: usize = 16;

/// The lobe's albedo, by roughness and then by the square root of the view's cosine.
static ALBEDO: LazyLock<[[f32; KNOTS]; KNOTS]> = LazyLock::new(|| {
    let at = |knot: usize| knot as f64 / (KNOTS - 1) as f64;
    std::array::from_fn(|row| {
        let sheen = CharlieSheen::new(Real(MIN_ROUGHNESS + (1.0 - MIN_ROUGHNESS) * at(row)));
        std::array::from_fn(|column| sheen.integrate(at(column).powi(2).max(1e-3)) as f32)
    })
});

#[derive(Clone, Copy)]
pub struct CharlieSheen<T> {
    alpha_g: Real<T>,
}

impl<T: Number> CharlieSheen<T> {
    /// Of [`Self::sample_direction`].
    pub const PDF: f64 = 1.0 / TAU;

    #[inline(always)]
    pub fn new(roughness: Real<T>) -> Self {
        Self { alpha_g: roughness.clamp(MIN_ROUGHNESS, 1.0).square() }
    }

    /// The BRDF of a white sheen, without N·L.
    #[inline(always)]
    pub fn eval(&self, angles: &Angles<T>) -> Real<T> {
        let exponent = 1.0 / self.alpha_g;
        let d = (2.0 + exponent) * angles.sin2_h().max(1e-20).pow(0.5 * exponent) / TAU;
        let hidden = 1.0 + self.lambda(angles.wo.z) + self.lambda(angles.wi.z);
        (d / (4.0 * hidden * angles.wo.z * angles.wi.z).max(1e-12)).only(angles.above())
    }

    /// Evenly over the hemisphere, since the lobe is brightest toward the horizon.
    #[inline(always)]
    pub fn sample_direction([u, turn]: [Real<T>; 2]) -> Vec3<T> {
        warp::from_versine(u, turn)
    }

    /// Smith's Λ, by the authors' fit.
    #[inline(always)]
    fn lambda(&self, cos: Real<T>) -> Real<T> {
        let fitted = self.fit(cos.min(1.0 - cos).max(1e-9));
        cos.lt(0.5).select(fitted, 2.0 * self.fit(0.5.into()) - fitted).exp()
    }

    #[inline(always)]
    fn fit(&self, x: Real<T>) -> Real<T> {
        let smoothness = (1.0 - self.alpha_g).square();
        let a = 21.5473 + (25.3245 - 21.5473) * smoothness;
        let b = 3.82987 + (3.32435 - 3.82987) * smoothness;
        let c = 0.19823 + (0.16801 - 0.19823) * smoothness;
        let d = -1.97760 + (1.97760 - 1.27393) * smoothness;
        let e = -4.32054 + (4.32054 - 4.85967) * smoothness;
        a / (1.0 + b * x.pow(c)) + d * x + e
    }
}

impl CharlieSheen<f64> {
    /// The share of light that a white sheen reflects toward a view. Near the horizon the fit of Λ
    /// lets it pass 1.
    pub fn albedo(roughness: f32, cos: f32) -> f32 {
        let place = |x: f32| {
            let x = if x > 0.0 { x.min(1.0) } else { 0.0 } * (KNOTS - 1) as f32;
            let knot = (x as usize).min(KNOTS - 2);
            (knot, x - knot as f32)
        };
        let least = MIN_ROUGHNESS as f32;
        let ((row, down), (column, across)) =
            (place((roughness - least) / (1.0 - least)), place(cos.sqrt()));
        let along = |row: &[f32; KNOTS]| row[column] + (row[column + 1] - row[column]) * across;
        along(&ALBEDO[row]) * (1.0 - down) + along(&ALBEDO[row + 1]) * down
    }

    /// The midpoint rule over half of the hemisphere, in steps that narrow toward the horizon.
    fn integrate(&self, cos: f64) -> f64 {
        const STEPS: usize = 16;
        let wo = Vec3::new((1.0 - cos * cos).sqrt(), 0.0, cos);
        let term = |index: usize| {
            let [root, turn] =
                [index / STEPS, index % STEPS].map(|i| (i as f64 + 0.5) / STEPS as f64);
            let wi = warp::from_versine(Real(1.0 - root * root), Real(turn / 2.0));
            self.eval(&Angles::new(wo, wi)).0 * wi.z.0 * root
        };
        (0..STEPS * STEPS).map(term).sum::<f64>() * 4.0 * PI / (STEPS * STEPS) as f64
    }
}
