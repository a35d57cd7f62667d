//! Whether a model conserves energy, and whether it is the same with light and view exchanged.

use serde::Serialize;

use crate::brdf::{AlphaG, Angles, Lobe, LobeParameters, Model, Role};
use crate::math::lanes::{Simd, dispatch};
use crate::math::{Lanes, Real, Rgb, Vec3};
use crate::sampling::warp;

/// Angles of view, in degrees from the normal.
const VIEWS: [f64; 12] = [0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 75.0, 80.0, 85.0, 89.0];

/// Each is tried with the roughness that has the same peak. The first is plotted.
const EXPONENTS: [f64; 4] = [20.0, 1.0, 5.0, 1000.0];

/// The error of the quadrature is below this.
const SLACK: f64 = 0.005;

#[derive(Serialize)]
pub struct Physics {
    pub model: String,
    /// Against the angle of view, at n = 20 or alpha_g = 0.3.
    pub albedo: Vec<(f64, f64)>,
    pub max_albedo: f64,
    pub max_albedo_n: f64,
    pub max_albedo_degrees: f64,
    pub conserves_energy: bool,
    pub reciprocal: bool,
}

fn view(degrees: f64) -> Vec3<f64> {
    Vec3::new(degrees.to_radians().sin(), 0.0, degrees.to_radians().cos())
}

/// A white specular model, or a diffuse one under the f0 of a plastic.
fn surface(model: &Model, n: f64) -> LobeParameters<f64> {
    let f0 = if model.info().role == Role::Diffuse { 0.04 } else { 1.0 };
    LobeParameters::new(Rgb::all(f0), AlphaG::of_exponent(n).0, n)
}

/// A Fibonacci lattice in the unit square.
fn lattice(index: usize, count: usize) -> [f64; 2] {
    [(index as f64 + 0.5) / count as f64, (index as f64 * 0.618_033_988_749_895).fract()]
}

/// The share of the light that is reflected, by the model's own sampler.
pub fn albedo(model: &Model, n: f64, degrees: f64) -> f64 {
    albedo_of(model, &surface(model, n), degrees)
}

pub fn albedo_of(model: &Model, surface: &LobeParameters<f64>, degrees: f64) -> f64 {
    fn mean_weight<S: Simd>(
        _: S,
        model: &Model,
        surface: &LobeParameters<f64>,
        wo: Vec3<f64>,
    ) -> f64 {
        const SAMPLES: usize = 8192;
        let (wo, surface) = (Vec3::new(wo.x.0, wo.y.0, wo.z.0), surface.cast());
        let batch = |first: usize| {
            let lanes = |axis: usize| S::per_lane(|i| lattice(first + i, SAMPLES)[axis] as f32);
            let u = [0, 1].map(|axis| Lanes::<S>::load(&lanes(axis)));
            model.sample_wide(&wo, &u, &surface).weight.g.total()
        };
        (0..SAMPLES).step_by(S::LANES).map(batch).sum::<f64>() / SAMPLES as f64
    }
    dispatch!(simd => mean_weight(simd, model, surface, view(degrees)))
}

fn is_reciprocal(model: &Model) -> bool {
    const PAIRS: usize = 200;
    let surface = LobeParameters { f0: Rgb::all(0.5), ..surface(model, 5.0) };
    (0..PAIRS).all(|index| {
        let wo = view(VIEWS[index % VIEWS.len()]);
        let wi = warp::cosine_hemisphere(lattice(index, PAIRS).map(Real));
        let value = |wo, wi| model.eval_pdf(&Angles::new(wo, wi), &surface).value.g.0;
        let (there, back) = (value(wo, wi), value(wi, wo));
        let differs = (there - back).abs() > 1e-6 * there.max(back) + 1e-12;
        !differs
    })
}

impl Physics {
    pub fn new(model: &Model) -> Self {
        let cases = EXPONENTS.into_iter().flat_map(|n| VIEWS.map(|degrees| (n, degrees)));
        let found: Vec<_> =
            cases.map(|(n, degrees)| (n, degrees, albedo(model, n, degrees))).collect();
        let (max_albedo_n, max_albedo_degrees, max_albedo) =
            found.iter().fold(found[0], |most, &next| if next.2 > most.2 { next } else { most });
        Self {
            model: model.name().to_owned(),
            albedo: found[..VIEWS.len()]
                .iter()
                .map(|&(_, degrees, albedo)| (degrees, albedo))
                .collect(),
            max_albedo,
            max_albedo_n,
            max_albedo_degrees,
            conserves_energy: max_albedo <= 1.0 + SLACK,
            reciprocal: is_reciprocal(model),
        }
    }
}
