use std::f64::consts::{FRAC_PI_2, TAU};

use rayon::prelude::*;

use super::*;
use crate::brdf::Model;
use crate::brdf::tests::{direction, model, surface};
use crate::math::lanes::dispatch;
use crate::papers::accuracy::{Errors, profile};

fn normalised() -> Vec<Model> {
    Model::all().into_iter().filter(|model| model.name().ends_with("-norm")).collect()
}

/// By the midpoint rule in the logarithm of the light's angle, which owes nothing to the samplers
/// or to the normalisation's own quadrature.
#[test]
fn every_normalised_variant_reflects_all_the_light_at_normal_incidence() {
    assert_eq!(normalised().len(), 30);
    normalised().par_iter().for_each(|model| {
        for n in [0.5, 1.0, 2.0, 7.0, 100.0, 1e4, 1e8] {
            const STEPS: u32 = 6000;
            let (span, wo) = (7.0 + 0.5 * f64::ln(n), direction(0.0, 0.0));
            let angle = |i| FRAC_PI_2 * (-span * (f64::from(i) + 0.5) / f64::from(STEPS)).exp();
            let pairs: Vec<_> =
                (0..STEPS).map(|i| [wo, direction(angle(i).to_degrees(), 0.0)]).collect();
            let mut values = vec![Rgb::all(0.0); pairs.len()];
            model.eval_each(&pairs, &surface(1.0, 1.0, n), &mut values);
            let ring =
                |(i, value): (u32, Rgb<f64>)| value.r.0 * (2.0 * angle(i)).sin() / 2.0 * angle(i);
            let albedo = (0..).zip(values).map(ring).sum::<f64>() * TAU * span / f64::from(STEPS);
            // A hard edge costs the midpoint rule some of its accuracy.
            let has_edge =
                model.name().starts_with("cubic") || model.name().starts_with("combined");
            let tolerance = if has_edge { 2e-3 } else { 5e-5 };
            assert!((albedo - 1.0).abs() < tolerance, "{} at n {n}: {albedo}", model.name());
        }
    });
}

#[test]
fn the_exact_factors_are_the_known_ones() {
    let peak = |name, n| profile(&model(name), n, 0.0);
    for n in [1.0, 3.0, 50.0, 1e6] {
        for (ours, closed) in [("blinn-norm", "blinn-energy"), ("phong-norm", "phong-energy")] {
            assert!((peak(ours, n) / peak(closed, n) - 1.0).abs() < 1e-7, "{ours} at n {n}");
        }
    }
    // The logarithm paper's table.
    for (n, factor) in (1..).zip([0.483, 0.665, 0.855, 1.048, 1.243, 1.438, 1.634]) {
        assert!((peak("log-r-norm", n.into()) - factor).abs() < 6e-4, "n {n}");
        assert!((peak("log-energy-r", n.into()) - factor).abs() < 2e-3, "n {n}");
    }
}

#[test]
fn errors_are_those_of_an_independent_prototype() {
    let errors = |name, n| Errors::of(&model(name), n);
    assert!((exact_slope(Real(1000.0)).0 - 786.4).abs() < 0.05);
    assert!((errors("cubic-tangent", 200.0).max_relative_percent - 0.68).abs() < 0.01);
    assert!((errors("log", 1000.0).max_relative_percent - 0.3).abs() < 0.05);
    assert!((errors("log", 1000.0).max_absolute - 0.125).abs() < 0.001);
    assert!((errors("schlick-modified", 1000.0).max_absolute - 0.084).abs() < 0.001);
    for n in [5.0, 31.0, 32.0, 99.0, 256.0] {
        assert!(errors("combined", n).max_absolute < 0.062, "n {n}");
        assert!(errors("combined-pow2", n).max_absolute < 0.08, "n {n}");
    }
}

#[test]
fn no_curve_rises_again_or_leaves_the_finite_numbers() {
    for name in
        ["cos2", "cos16", "quadratic-exact", "cubic", "cubic-tangent", "combined-pow2", "log"]
    {
        for n in [0.01, 1.0, 1.5, 2.0, 3.0, 5.0, 20.0, 256.0, 1e3, 1e12] {
            let model = model(name);
            for step in 0..200 {
                let angle = f64::from(step) * FRAC_PI_2 / 200.0;
                let ceiling = if angle * n.sqrt() > 6.0 { 1e-9 } else { 1.0 };
                let value = profile(&model, n, angle);
                assert!((0.0..=ceiling).contains(&value), "{name} at n {n}, {angle}: {value}");
            }
        }
    }
}

#[test]
fn each_lane_may_have_its_own_exponent() {
    const EXPONENTS: [f32; 8] = [2.0, 5.0, 9.0, 20.0, 50.0, 90.0, 140.0, 200.0];
    fn values<S: Simd>(_: S, model: &Model) -> Vec<f32> {
        let w = Vec3::new(0.1_f64.sin(), 0.0, 0.1_f64.cos());
        let surface =
            LobeParameters { n: Lanes::<S>::repeating(&EXPONENTS), ..surface(1.0, 1.0, 1.0) };
        model.eval_pdf_wide(&Angles::new(w, w), &surface).value.r.lanes().as_ref().to_vec()
    }
    let model = model("cubic-norm");
    for (n, found) in EXPONENTS.into_iter().cycle().zip(dispatch!(simd => values(simd, &model))) {
        assert!((f64::from(found) / profile(&model, n.into(), 0.1) - 1.0).abs() < 1e-5);
    }
}
