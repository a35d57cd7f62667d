//! The composed lobes against tabulated albedos, and against the textbook forms of their formulas.

use std::f64::consts::{LN_2, PI};

use super::albedo::{CORRELATED, SCHLICK, inverse_albedo, karis};
use crate::brdf::tests::{direction, model, surface};
use crate::brdf::{Angles, Lobe};
use crate::math::Real;

/// alpha, N·V, and the white albedo with correlated Smith, Hammon's and Schlick's visibility, by
/// independent quadrature to ±0.002.
const ALBEDOS: [(f64, f64, [f64; 3]); 9] = [
    (0.25, 0.1, [0.897, 0.705, 0.682]),
    (0.25, 0.5, [0.988, 0.934, 0.933]),
    (0.25, 1.0, [0.996, 0.994, 0.994]),
    (0.5, 0.1, [0.892, 0.748, 0.689]),
    (0.5, 0.5, [0.857, 0.756, 0.747]),
    (0.5, 1.0, [0.916, 0.895, 0.895]),
    (1.0, 0.1, [0.760, 0.760, 0.558]),
    (1.0, 0.5, [0.451, 0.451, 0.409]),
    (1.0, 1.0, [1.0 - LN_2; 3]),
];

fn white_albedo(name: &str, alpha: f64, cos_view: f64) -> f64 {
    let (model, surface) = (model(name), surface(1.0, alpha * alpha, 1.0));
    let wo = direction(cos_view.acos().to_degrees(), 0.0);
    let point = |i: f64| [Real((i + 0.5) / 8192.0), Real((i * 0.618_033_988_75).fract())];
    (0..8192).map(|i| model.sample(wo, point(i.into()), &surface).weight.g.0).sum::<f64>() / 8192.0
}

#[test]
fn the_visibility_terms_and_their_fits_give_the_tabulated_albedos() {
    for (alpha, cos, [correlated, hammon, schlick]) in ALBEDOS {
        let fitted = |fit| 1.0 / inverse_albedo(fit, Real(cos), Real(alpha * alpha)).0;
        for (found, expected, tolerance) in [
            (white_albedo("ggx-correlated", alpha, cos), correlated, 0.002),
            (white_albedo("ggx-hammon", alpha, cos), hammon, 0.002),
            (fitted(&CORRELATED), correlated, 0.005),
            (fitted(&SCHLICK), schlick, 0.003),
        ] {
            assert!(
                (found - expected).abs() < tolerance,
                "{alpha}, {cos}: {found}, not {expected}"
            );
        }
    }
}

#[test]
fn multiscatter_keeps_all_the_light() {
    for alpha in [0.003, 0.03, 0.1, 0.2, 0.35, 0.6, 0.8, 1.0] {
        for cos in [0.001, 0.02, 0.1, 0.3, 0.7, 1.0] {
            let albedo = white_albedo("ggx-multiscatter", alpha, cos);
            assert!((albedo - 1.0).abs() < 0.005, "{alpha}, {cos}: {albedo}");
        }
    }
}

#[test]
fn karis_fit_gives_its_tabulated_values_and_makes_bevy_too_bright() {
    for (alpha, cos, expected) in [(0.25, 0.1, [0.450, 0.413]), (0.5, 0.5, [0.703, 0.022])] {
        let found = karis::<f64>(Real(cos), Real(alpha));
        assert!((0..2).all(|i| (found[i].0 - expected[i]).abs() < 6e-4), "{found:?}");
    }
    assert!((white_albedo("bevy", 0.5, 1.0) - 1.26).abs() < 0.01);
    assert!((white_albedo("bevy", 1.0, 1.0) - 0.68).abs() < 0.01);
}

/// The view is at N·V = 0.5, where the albedos are tabulated. The darkest f0 lowers f90.
#[test]
fn each_engine_equals_its_textbook_form() {
    let (wo, wi) = (direction(60.0, 0.0), direction(72.0, 0.48));
    let angles = Angles::new(wo, wi);
    let (l, v, h, d) = (wi.z.0, wo.z.0, angles.half.z.0, angles.cos_d.0);
    let (r, a, e_correlated, e_schlick) = (0.5, 0.25_f64, 0.857, 0.747);
    let q = |a: f64| h * h * (a * a - 1.0) + 1.0;
    let ggx = |a: f64| a * a / (PI * q(a).powi(2));
    let stretched = |x: f64| (a * a + (1.0 - a * a) * x * x).sqrt();
    let correlated = ggx(a) * 0.5 / (l * stretched(v) + v * stretched(l));
    let hammon = ggx(a) * 0.5 / (2.0 * l * v * (1.0 - a) + (l + v) * a);
    let t = (-9.28 * v).exp2().min((1.0 - r) * (1.0 - r)) * (1.0 - r) + 0.0425 - 0.0275 * r;
    let (scale, bias) = (1.04 - 0.572 * r - 1.04 * t, 1.04 * t + 0.022 * r - 0.04);
    for f0 in [0.01, 0.6] {
        let schlick = |f90: f64| f0 + (f90 - f0) * (1.0 - d).powi(5);
        let occluded = schlick((49.5 * f0).min(1.0));
        let gaussian = f0 + (1.0 - f0) * ((-5.55473 * d - 6.98316) * d).exp2();
        let k = |e: f64| 1.0 + f0 * (1.0 / e - 1.0);
        let unity = a * a / ((q(a) + 1e-5).powi(2) * (d * d).max(0.1) * (4.0 * a + 2.0));
        let r_dot_l = 2.0 * l * v - wo.dot(wi).0;
        let sun = ((0.721_347_52 / (a * a) + 0.396_741_13) * (r_dot_l - 1.0)).exp2() / (PI * a * a);
        for (name, expected, tolerance) in [
            ("filament", correlated * occluded * k(e_correlated), 0.004),
            ("filament-mobile", hammon * schlick(1.0) * k(e_correlated), 0.004),
            ("unity-urp", f0 * unity / PI, 1e-9),
            ("unreal-mobile", (f0 * scale + bias) * sun, 1e-6),
            ("threejs", correlated * gaussian * k(e_correlated), 0.004),
            ("godot", hammon * occluded * k(e_schlick), 0.004),
            ("bevy", correlated * occluded * k(1.0 - 0.55 * r), 1e-9),
            ("babylon", correlated * schlick(1.0) * k(e_correlated), 0.008),
        ] {
            let found = model(name).eval(&angles, &surface(f0, a, 1.0)).g.0;
            assert!((found / expected - 1.0).abs() < tolerance, "{name}: {found}, not {expected}");
        }
    }
}

/// Head on, a smooth white lobe peaks at D/4 = 1/(4π alpha_g²).
#[test]
fn each_floor_sets_the_highest_peak() {
    let peak = |alpha: f64| 1.0 / (4.0 * PI * alpha.powi(4));
    for (name, expected) in [
        ("filament", 453.5 * 453.5 / (4.0 * PI)),
        ("filament-mobile", peak(0.089)),
        ("unity-urp", 0.7384 * 16384.0 / (PI * (2.0 + 4.0 / 128.0))),
        ("threejs", peak(0.045)),
        ("godot", peak(0.01)),
        ("bevy", peak(0.089) / (1.0 - 0.55 * 0.01)),
        ("babylon", peak(0.0006_f64.sqrt())),
    ] {
        let up = direction(0.0, 0.0);
        let found = model(name).eval(&Angles::new(up, up), &surface(1.0, 1e-4, 1.0)).g.0;
        assert!((found / expected - 1.0).abs() < 0.004, "{name}: {found}, not {expected}");
    }
}
