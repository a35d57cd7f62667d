//! Typed formulas against their built-in twins, and against arithmetic.

use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::brdf::tests::{direction, model, score, surface};
use crate::brdf::{Angles, Formula, Lobe, LobeParameters, Model, Role};
use crate::math::lanes::{Simd, dispatch};
use crate::math::{Real, Rgb, Vec3};

const TWINS: [(&str, &str); 5] = [
    ("phong-energy", "f0 * (n + 2) / (2 * pi) * pow(max(RdotV, 0), n)"),
    (
        "cos2-energy",
        "RdotV <= 0 ? 0 : f0 * (0.111/n + 0.238 * (0.481 + n)) * pow(max(0, 1 + n * (RdotV - 1) / 2), 2)",
    ),
    (
        "gotanda",
        "(n + 2) / (4 * pi * (2 - exp2(-n / 2))) * mix(f0, 1, pow(1 - VdotH, 5)) * pow(NdotH, n)
         / max(NdotL, NdotV)",
    ),
    ("gauss", "f0 * exp(-n * pow(acos(NdotH), 2) / 2)"),
    (
        "ggx",
        "float a2 = alpha_g * alpha_g;  // alpha to the fourth
         float d = NdotH * NdotH * (a2 - 1.0) + 1.0;
         vec3 F = f0 + (1. - f0) * pow(1.0f - LdotH, 5.0);
         float l = NdotL + sqrt(a2 + (1 - a2) * NdotL * NdotL);
         float v = NdotV + sqrt(a2 + (1 - a2) * NdotV * NdotV);
         return F * a2 / (pi * d * d) / (l * v);",
    ),
];

fn typed(source: &str) -> Model {
    Model::Formula(Formula::new("mine", Role::Specular, source).unwrap())
}

/// The colour in lanes, for a coloured f0.
fn wide(model: &Model, [wo, wi]: [Vec3<f64>; 2], alpha_g: f64, n: f64) -> glam::Vec3 {
    fn lanes<S: Simd>(
        _: S,
        model: &Model,
        pair: [glam::Vec3; 2],
        alpha_g: f64,
        n: f64,
    ) -> glam::Vec3 {
        let surface = LobeParameters { f0: Rgb::new(0.9, 0.5, 0.04), ..surface(0.0, alpha_g, n) };
        let angles = Angles::new(Vec3::splat(pair[0]), Vec3::splat(pair[1]));
        model.eval_pdf_wide::<S>(&angles, &surface).value.lane(3)
    }
    let pair = [wo, wi].map(|w| glam::dvec3(w.x.0, w.y.0, w.z.0).as_vec3());
    dispatch!(simd => lanes(simd, model, pair, alpha_g, n))
}

#[test]
fn operators_and_functions_mean_what_they_do_in_glsl() {
    let n: f64 = 0.3;
    for (source, expected) in [
        ("1 + 2 * n - 4 / n / 100", 1.6 - 0.04 / n),
        ("2 - -n - (1 - n)", 1.6),
        ("abs(-n) + floor(10 * n + 0.5) + fract(n + 2) + sign(-n)", 2.6),
        ("acos(n) + 2 * asin(n) + atan(n) + atan(n, -1)", n.acos() + 2.0 * n.asin() + PI),
        ("sin(n) + 2 * cos(n) + 3 * tan(n)", n.sin() + 2.0 * n.cos() + 3.0 * n.tan()),
        ("exp(n) + exp2(n) - log(n) - 2 * log2(n)", n.exp() + n.exp2() - n.ln() - 2.0 * n.log2()),
        (
            "sqrt(n) + 2 * inversesqrt(n) + pow(n, 1.5) + pow(n, 7)",
            n.sqrt() * 1.3 + 2.0 / n.sqrt() + n.powi(7),
        ),
        ("clamp(n, 0.5, 2) + saturate(9 * n) + min(n, 1e-1) + mix(2, 4, n)", 4.2),
        ("step(0.2, n) + 2 * step(0.4, n) + smoothstep(0, 0.6, n)", 1.5),
        ("n < 1 && n >= 0.5 ? 7 : n > 2 || !(n == 1) ? 3 : 5", 3.0),
        ("alpha + 10 * alpha_g + (n != 1)", 4.0),
        ("n - 1", 0.0),
        ("NdotL > 0.5 ? NdotL / n : 0", 0.75_f64.sqrt() / n),
        ("NdotL > 0.9 ? 1 / (n - 0.3) : 0", 0.0),
        ("NdotL > 0.5 && NdotV > 0.5 ? 0 : 2", 0.0),
        ("NdotL < 0.5 || n > 1 ? 0 : 2", 2.0),
    ] {
        let angles = Angles::new(direction(10.0, 0.0), direction(30.0, 0.3));
        let found = typed(source).eval(&angles, &surface(1.0, 0.25, n)).g.0;
        assert!((found - expected).abs() < 1e-5, "{source}: {found}, not {expected}");
    }
}

#[test]
fn each_channel_gets_the_terms_that_they_share() {
    let (l, v) = (0.5, 0.75_f64.sqrt());
    let cases: [(&str, &dyn Fn(f64) -> f64); 7] = [
        ("NdotL * (f0 + NdotV) / n / (1 + NdotV)", &|f0| l * (f0 + v) / 4.0 / (1.0 + v)),
        ("(f0 + NdotV) * n", &|f0| (f0 + v) * 4.0),
        ("f0 / NdotL * (1 + NdotV)", &|f0| f0 / l * (1.0 + v)),
        ("NdotL / (f0 + NdotV) * NdotV", &|f0| l / (f0 + v) * v),
        ("(f0 + NdotL) * NdotV * f0", &|f0| (f0 + l) * v * f0),
        ("(f0 - NdotL) / (NdotL - NdotV)", &|f0| ((f0 - l) / (l - v)).max(0.0)),
        ("NdotL > 0.4 ? (f0 + NdotL) / NdotV : 0", &|f0| (f0 + l) / v),
    ];
    for (source, expected) in cases {
        let found = wide(&typed(source), [direction(30.0, 0.0), direction(60.0, 0.3)], 1.0, 4.0);
        let expected = glam::Vec3::from([0.9, 0.5, 0.04].map(|f0| expected(f0) as f32));
        assert!(found.abs_diff_eq(expected, 1e-5), "{source}: {found}, not {expected}");
    }
}

#[test]
fn a_mistake_is_shown_at_its_column() {
    let mistake =
        |source: &str| Formula::new("f", Role::Specular, source).err().unwrap().to_string();
    assert_eq!(
        mistake("f0 * pow(NdotX, n)"),
        "column 10: unknown name `NdotX`; did you mean `NdotL`?\n  f0 * pow(NdotX, n)\n           ^"
    );
    for (source, start) in [
        ("", "column 1: expected a number, a name or `(`, found the end"),
        ("NdotH^n", "column 6: expected an operator, found `^`; write a power as pow"),
        ("(n + 1", "column 7: expected `)`"),
        ("pow(n)", "column 1: `pow` takes 2 arguments, not 1"),
        ("2 * sqr(n)", "column 5: unknown function `sqr`; did you mean `sqrt`?"),
        ("n * 1.2.3", "column 5: `1.2.3` is not a number"),
        ("n / (1 - 1)", "column 5: this divides by zero"),
        ("n + sqrt(-1)", "column 5: this comes to NaN"),
        ("float a = 1;\na * π", "line 2, column 5: expected a number"),
        (&"(".repeat(200), "column 66: nested deeper than the limit of 64"),
        (&"-".repeat(200), "column 66: nested deeper"),
        (&"n+".repeat(3000), "column 4097: longer than the limit of 4096 characters"),
    ] {
        assert!(mistake(source).starts_with(start), "{}", mistake(source));
    }
}

#[test]
fn the_longest_formula_runs() {
    let source = format!("{}n", "sin(n)*n+".repeat(450));
    let found = wide(&typed(&source), [direction(0.0, 0.0); 2], 1.0, 2.0).x;
    assert!((found - (900.0 * 2_f32.sin() + 2.0)).abs() < 0.05, "{found}");
}

#[test]
fn a_batch_of_any_length_gives_what_single_pairs_do() {
    let long = format!("{}NdotV", "sin(NdotL)*n+".repeat(300));
    let sources = TWINS.iter().map(|twin| twin.1).chain([&long, "f0 * NdotL > 0.4 ? NdotV : 0"]);
    let surface = LobeParameters { f0: Rgb::new(0.9, 0.5, 0.04), ..surface::<f64>(0.0, 0.3, 4.0) };
    let pair = |i: i32| [direction(0.3 * f64::from(i), 0.0), direction(40.0, 0.01 * f64::from(i))];
    let pairs: Vec<_> = (0..257).map(pair).collect();
    for (model, count) in sources.map(typed).flat_map(|m| [0, 1, 9, 257].map(|n| (m.clone(), n))) {
        let mut batch = vec![Rgb::all(-1.0); count];
        model.eval_each::<f64>(&pairs[..count], &surface, &mut batch);
        for (&[wo, wi], found) in pairs.iter().zip(batch) {
            let alone = model.eval(&Angles::new(wo, wi), &surface);
            assert_eq!([found.r.0, found.g.0, found.b.0], [alone.r.0, alone.g.0, alone.b.0]);
        }
    }
}

#[test]
fn a_nan_is_black_and_is_reported_with_its_inputs() {
    let careless = typed("pow(RdotV, n)");
    wide(&careless, [direction(60.0, 0.0), direction(120.0, 0.0)], 1.0, 2.5);
    assert_eq!(careless.fault(), None, "a light below the surface is never evaluated");
    let found = wide(&careless.clone(), [direction(60.0, 0.0); 2], 1.0, 2.5);
    assert_eq!(found, glam::Vec3::ZERO);
    let fault = careless.fault().unwrap();
    assert!(
        fault.starts_with("the formula `mine` gave NaN at NdotL = 0.5, NdotV = 0.5"),
        "{fault}"
    );
    assert!(fault.ends_with("RdotV = -0.5, f0 = 0.9, n = 2.5"), "{fault}");
}

#[test]
fn the_tabulated_sampler_matches_its_density_and_follows_the_lobe() {
    for (name, source) in TWINS {
        for (alpha_g, n, degrees) in [(0.4, 6.0, 50.0), (1e-3, 1e6, 20.0)] {
            let (mine, surface) = (typed(source), surface(1.0, alpha_g, n));
            let score = score(&mine, &mine, &surface, degrees);
            assert!(score < 4.0, "{name} at n {n}: {score}");

            let draw = |i: i32| [(f64::from(i) + 0.5) / 2000.0, (f64::from(i) * 0.618).fract()];
            let mean_square = |model: &Model| {
                let sample = |i| model.sample(direction(degrees, 0.0), draw(i).map(Real), &surface);
                (0..2000).map(|i| sample(i).weight.r.0.powi(2)).sum::<f64>()
            };
            let noise = mean_square(&mine) / mean_square(&model(name));
            assert!(noise < 2.0, "{name} at n {n} is sampled poorly: {noise}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), ..Default::default() })]

    /// Down to the narrowest lobes, where the text taken literally has no digits left in f32.
    #[test]
    fn a_typed_formula_equals_its_twin(
        (view, u, turn) in (0.0..80.0, 0.0..0.9, 0.0..1.0),
        (log_alpha_g, log_n) in (-5.0..0.0_f64, 0.0..8.0_f64),
    ) {
        let (alpha_g, n) = (10_f64.powf(log_alpha_g), 10_f64.powf(log_n));
        for (name, source) in TWINS {
            let (wo, twin) = (direction(view, 0.3), model(name));
            let pair = [wo, twin.sample_direction(wo, [Real(u), Real(turn)], &surface(1.0, alpha_g, n))];
            let (found, expected) = (wide(&typed(source), pair, alpha_g, n), wide(&twin, pair, alpha_g, n));
            prop_assert!((found - expected).abs().cmple(2e-4 * expected + 1e-7).all(), "{name}: {found}, {expected}");
        }
    }

    #[test]
    fn no_text_makes_the_parser_panic(source in r"(n|f0|NdotH|pow\(|max\(|float a=|[-+*/(),;?:<!é\n]|0|1e9| ){0,14}") {
        match Formula::new("f", Role::Specular, &source) {
            Ok(formula) => prop_assert!(wide(&Model::Formula(formula), [direction(9.0, 0.0); 2], 0.5, 3.0).is_finite()),
            Err(mistake) => prop_assert!(mistake.to_string().ends_with('^')),
        }
    }
}
