//! Properties that every model in the catalogue must have.

mod tunable;

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, RngSeed, TestRng};
use rayon::prelude::*;

use super::angles::mirrored;
use super::*;
use crate::math::isa::levels;
use crate::math::lanes::Simd;
use crate::math::{Frame, Lanes, Number, Real, Rgb, Vec3};
use crate::sampling::warp;

pub fn surface<T: Number>(f0: f64, alpha_g: f64, n: f64) -> LobeParameters<T> {
    LobeParameters::new(Rgb::all(f0), alpha_g, n)
}

pub fn direction(degrees: f64, turn: f64) -> Vec3<f64> {
    let (sin, cos) = degrees.to_radians().sin_cos();
    warp::cylindrical(Real(sin), Real(turn), Real(cos))
}

pub fn model(name: &str) -> Model {
    Model::named(name, Role::Either).unwrap()
}

/// All but `none`, `mirror` and the tunable models, which have tests of their own.
fn lobes() -> Vec<Model> {
    Model::all()
        .into_iter()
        .filter(|m| !m.is_tunable() && !matches!(m, Model::None(_) | Model::Mirror(_)))
        .collect()
}

#[test]
fn the_models_of_one_sampler_group_sample_alike() {
    let (models, mut pairs) = (Model::all(), 0);
    for (index, first) in models.iter().enumerate().filter(|(_, m)| m.sampler_group().is_some()) {
        for second in
            models[..index].iter().filter(|other| other.sampler_group() == first.sampler_group())
        {
            for (n, u) in [(3.0, 0.9), (40.0, 0.2), (900.0, 0.6)] {
                let [a, b] = [first, second].map(|model| {
                    let u = [Real(u), Real(0.3)];
                    let drawn = model.sample(direction(35.0, 0.1), u, &surface(0.5, 0.2, n));
                    [drawn.wi.x.0, drawn.wi.y.0, drawn.wi.z.0, drawn.pdf.0]
                });
                assert_eq!(a, b, "{} and {}", first.name(), second.name());
            }
            pairs += 1;
        }
    }
    assert!(pairs > 10);
}

/// The directional albedo, by a stratified grid of the model's own samples.
pub fn albedo(model: &impl Lobe, surface: &LobeParameters<f64>, degrees: f64) -> f64 {
    let at = |i: usize| Real((i as f64 + 0.5) / 400.0);
    let weights = (0..160_000)
        .map(|i| model.sample(direction(degrees, 0.0), [at(i / 400), at(i % 400)], surface).weight);
    weights.map(|weight| weight.r.0).sum::<f64>() / 160_000.0
}

/// Pearson's test of the drawn directions against the density, as a standard normal score.
///
/// The bins are rings and sectors about the mirror direction, with rings that narrow toward it by
/// equal ratios, so that a lobe of any width spans many of them.
pub fn sampler_score(
    draw: impl Fn([Real<f64>; 2]) -> Vec3<f64>,
    pdf: impl Fn(Vec3<f64>) -> f64,
    wo: Vec3<f64>,
) -> f64 {
    const RINGS: usize = 60;
    const SECTORS: usize = 8;
    const SAMPLES: usize = 40_000;
    const FINE: usize = 24;
    let (frame, span) = (Frame::around(mirrored(wo)), 15.0);
    let angle_at = |ring: f64| PI * (span * (ring / RINGS as f64 - 1.0)).exp();

    // The last bin takes what falls below the surface, or nearer the axis than the first ring.
    let mut observed = vec![0.0; RINGS * SECTORS + 1];
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for _ in 0..SAMPLES {
        let wi = draw([Real(rng.random()), Real(rng.random())]);
        let Vec3 { x: Real(x), y: Real(y), z: Real(z) } = frame.to_local(wi);
        let ring = ((x.hypot(y).atan2(z) / PI).ln() / span + 1.0) * RINGS as f64;
        let sector = (y.atan2(x) / TAU).rem_euclid(1.0) * SECTORS as f64;
        let binned = wi.z.0 > 0.0 && ring >= 0.0;
        observed
            [if binned { ring as usize * SECTORS + sector as usize } else { RINGS * SECTORS }] +=
            1.0;
    }

    let mut expected = vec![0.0; RINGS * SECTORS + 1];
    for (i, j) in (0..RINGS * FINE).flat_map(|i| (0..SECTORS * FINE).map(move |j| (i, j))) {
        // Staggering the steps resolves a density's hard edges.
        let angle = angle_at((i as f64 + (j as f64 * 0.618_034).fract()) / FINE as f64);
        let turn = (j as f64 + 0.5) / (SECTORS * FINE) as f64;
        let solid_angle = angle.sin() * angle * span * TAU / (RINGS * SECTORS * FINE * FINE) as f64;
        let share = pdf(frame.to_world(direction(angle.to_degrees(), turn))) * solid_angle;
        expected[i / FINE * SECTORS + j / FINE] += share * SAMPLES as f64;
    }
    expected[RINGS * SECTORS] = SAMPLES as f64 - expected.iter().sum::<f64>();

    // Thin bins are pooled, and the pool gets a few counts of slack for the quadrature's error.
    let (mut chi_square, mut bins, mut pool) = (0.0, 0.0, (20.0, 20.0));
    for (observed, expected) in observed.into_iter().zip(expected) {
        if expected < 20.0 {
            pool = (pool.0 + observed, pool.1 + expected);
        } else {
            (chi_square, bins) =
                (chi_square + (observed - expected).powi(2) / expected, bins + 1.0);
        }
    }
    chi_square += (pool.0 - pool.1).powi(2) / pool.1.max(20.0);
    // Wilson and Hilferty's cube root.
    ((chi_square / bins).cbrt() - 1.0 + 2.0 / (9.0 * bins)) / (2.0 / (9.0 * bins)).sqrt()
}

pub fn score(drawn: &Model, claimed: &Model, surface: &LobeParameters<f64>, degrees: f64) -> f64 {
    let wo = direction(degrees, 0.1);
    let pdf = |wi| claimed.eval_pdf(&Angles::new(wo, wi), surface).pdf.0;
    sampler_score(|u| drawn.sample_direction(wo, u, surface), pdf, wo)
}

#[test]
fn every_sampler_passes_the_chi_square_test() {
    let cases = [(1.0, 1.0, 10.0), (0.3, 20.0, 70.0), (0.01, 1e3, 45.0), (1e-5, 1e8, 30.0)];
    // A factor changes no sampler, and all approximations share the code for the axis.
    let repeats = |name: &str| name.ends_with("-norm") || name.ends_with("-r") && name != "cubic-r";
    lobes().par_iter().filter(|model| !repeats(model.name())).for_each(|model| {
        for (alpha_g, n, degrees) in cases {
            let score = score(model, model, &surface(0.5, alpha_g, n), degrees);
            assert!(score < 4.0, "{} at alpha_g {alpha_g}, n {n}: {score}", model.name());
        }
    });
}

#[test]
fn the_chi_square_test_tells_two_similar_lobes_apart() {
    let (drawn, claimed) = (model("phong-energy"), model("cos16-energy"));
    assert!(score(&drawn, &claimed, &surface(1.0, 0.1, 100.0), 30.0) > 4.0);
}

#[test]
fn albedos_match_independent_quadrature() {
    let expected = [
        ("ggx", 1.0, 1.0, [0.30685, 0.35950, 0.48752]),
        ("ggx", 0.3, 0.04, [0.03513, 0.03762, 0.09054]),
        ("ggx", 0.001, 0.04, [0.04000, 0.04207, 0.25472]),
        ("phong-energy", 20.0, 1.0, [1.00000, FRAC_1_SQRT_2, 0.27118]),
        ("blinn-energy", 1.0, 1.0, [1.00000, 0.89828, 0.71586]),
        ("cos2-energy", 1.0, 1.0, [1.03137, 0.81024, 0.52412]),
        ("cos2-energy", 1000.0, 0.04, [0.03988, 0.02820, 0.01032]),
        ("cos16-energy", 20.0, 1.0, [1.00097, 0.70780, 0.27090]),
        ("gotanda", 20.0, 0.04, [0.03335, 0.02509, 0.03193]),
        ("ct-phong", 20.0, 1.0, [0.26190, 0.37036, 0.89400]),
        ("ct-cos2", 1000.0, 0.04, [0.00997, 0.01484, 0.24558]),
        ("ct-cos16", 1.0, 1.0, [0.32370, 0.36743, 0.76085]),
    ];
    for (name, parameter, f0, albedos) in expected {
        for (degrees, expected) in [0.0, 45.0, 75.0].into_iter().zip(albedos) {
            let found = albedo(&model(name), &surface(f0, parameter, parameter), degrees);
            assert!((found / expected - 1.0).abs() < 0.004, "{name} at {degrees}°: {found}");
        }
    }
}

#[test]
fn the_models_that_conserve_energy_do() {
    let names = "lambert lambert-fresnel ggx ggx-fast ggx-lean ggx-correlated ggx-hammon mirror phong-energy blinn-energy gotanda blinn-microfacet";
    names.par_split(' ').for_each(|name| {
        for (alpha_g, n) in [(1.0, 1.0), (0.1, 200.0), (1e-5, 1e8)] {
            for degrees in [0.0, 60.0, 88.0] {
                let albedo = albedo(&model(name), &surface(1.0, alpha_g, n), degrees);
                assert!(albedo < 1.001, "{name} at alpha_g {alpha_g}, n {n}, {degrees}°: {albedo}");
            }
        }
    });
}

#[test]
fn the_narrowest_lobes_keep_their_energy_in_f32() {
    fn mean_weight<S: Simd>(_: S, model: &Model) -> f64 {
        let (wo, surface) = (Vec3::new(0.48, 0.36, 0.8), surface(1.0, 1e-5, 1e8));
        let weights = (0..1000).map(|i| {
            let u = [
                Lanes::<S>::from((f64::from(i) + 0.5) / 1000.0),
                (f64::from(i) * 0.618).fract().into(),
            ];
            f64::from(model.sample_wide(&wo, &u, &surface).weight.r.lanes()[0])
        });
        weights.sum::<f64>() / 1000.0
    }
    // In the limit a Phong lobe reflects cos θ, and a Blinn lobe cos² θ.
    for (name, expected) in [("ggx", 1.0), ("phong-energy", 0.8), ("blinn-energy", 0.64)] {
        for (_, level) in levels() {
            let found =
                crate::math::lanes::dispatch!(level, simd => mean_weight(simd, &model(name)));
            assert!((found - expected).abs() < 1e-3, "{name}: {found}");
        }
    }
}

#[test]
fn names_are_found_in_any_case_or_by_symbol() {
    assert_eq!(model("GGX").name(), "ggx");
    assert_eq!(model("f_2E").name(), "cos2-energy");
    let error = Model::named("cos2-enrgy", Role::Specular).err().unwrap();
    assert!(error.ends_with("did you mean `cos2-energy`?"), "{error}");
    assert!(Model::named("ggx", Role::Diffuse).is_err());
}

/// These have a factor that depends on the view alone, so that it is the same for every light.
const WEIGHTED_BY_VIEW: [&str; 9] = [
    "ggx-lean",
    "ggx-multiscatter",
    "filament",
    "filament-mobile",
    "unreal-mobile",
    "threejs",
    "godot",
    "bevy",
    "babylon",
];

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), ..Default::default() })]

    #[test]
    fn every_model_is_reciprocal_and_can_draw_what_it_reflects(
        (view, light, turn) in (0.0..89.0, 0.0..89.0, 0.0..1.0),
        (alpha_g, n) in (0.01..1.0, 1.0..50.0),
    ) {
        let (wo, wi, surface) = (direction(view, 0.0), direction(light, turn), surface(0.3, alpha_g, n));
        for model in lobes() {
            let there = model.eval_pdf(&Angles::new(wo, wi), &surface);
            let (value, back) = (there.value.r.0, model.eval(&Angles::new(wi, wo), &surface).r.0);
            let reciprocal = (value - back).abs() <= 1e-9 * value;
            prop_assert!(value >= 0.0, "{}", model.name());
            prop_assert!(reciprocal || WEIGHTED_BY_VIEW.contains(&model.name()), "{}", model.name());
            prop_assert!(value == 0.0 || there.pdf.0 > 0.0, "{}", model.name());
        }
    }

    /// The light is sampled from the lobe, so that narrow lobes are tested where they are not zero.
    #[test]
    fn every_instruction_set_agrees_with_f64(
        (view, u, turn) in (0.0..80.0, 0.0..0.9_f32, 0.0..1.0_f32),
        (log_alpha_g, log_n) in (-5.0..0.0_f64, 0.0..8.0_f64),
    ) {
        let (alpha_g, n) = (10_f64.powf(log_alpha_g), 10_f64.powf(log_n));
        let surface = LobeParameters::new(Rgb::new(0.1, 0.3, 0.8), alpha_g, n);
        for model in lobes() {
            assert_lanes_agree(&model, &surface, direction(view, 0.3), [u, turn], 1e-4);
        }
    }
}

/// Holds every instruction set's value, density and sampler to those in f64, within a relative
/// `tolerance`. A stochastic value depends on the last bits of its input, and so is not held.
fn assert_lanes_agree(
    model: &Model,
    surface: &LobeParameters<f64>,
    wo: Vec3<f64>,
    u: [f32; 2],
    tolerance: f64,
) {
    /// The value and density toward `wi`, and the direction, weight and density of a sample.
    fn wide<S: Simd>(
        _: S,
        model: &Model,
        surface: &LobeParameters<f64>,
        [wo, wi]: [glam::Vec3; 2],
        u: [f32; 2],
    ) -> (glam::Vec4, glam::Vec3, glam::Vec4) {
        let (wo, surface) = (Vec3::splat(wo), surface.cast());
        let eval = model.eval_pdf_wide::<S>(&Angles::new(wo, Vec3::splat(wi)), &surface);
        let sample = model.sample_wide(&wo, &u.map(Lanes::splat), &surface);
        let sampled = sample.weight.lane(5).extend(sample.pdf.lanes()[5]);
        (eval.value.lane(5).extend(eval.pdf.lanes()[5]), sample.wi.lane(5), sampled)
    }
    let rounded = |w: Vec3<f64>| glam::dvec3(w.x.0, w.y.0, w.z.0).as_vec3();
    let wo = rounded(wo);
    let exact = |wi| model.eval_pdf(&Angles::new(Vec3::splat(wo), Vec3::splat(wi)), surface);
    let sample = model.sample(Vec3::splat(wo), u.map(Real::splat), surface);
    let wi = rounded(sample.wi);
    for (name, level) in levels() {
        let case = format!(
            "{} on {name} at alpha_g {}, n {}, u {u:?}",
            model.name(),
            surface.alpha_g.0,
            surface.n.0
        );
        let hold = |what: &str, found: glam::Vec4, colour: Rgb<f64>, pdf: Real<f64>| {
            let pairs =
                found.to_array().into_iter().zip([colour.r.0, colour.g.0, colour.b.0, pdf.0]);
            for (found, exact) in pairs.skip(if model.is_stochastic() { 3 } else { 0 }) {
                let close = (f64::from(found) - exact).abs() <= tolerance * (exact + 1e-3);
                assert!(close, "{what} of {case}: {found}, not {exact}");
            }
        };
        let (eval, sampled_wi, sampled) =
            crate::math::lanes::dispatch!(level, simd => wide(simd, model, surface, [wo, wi], u));
        hold("evaluation", eval, exact(wi).value, exact(wi).pdf);
        if sample.weight.max_component().0 > 0.0 && sample.pdf.0.is_finite() {
            assert!(
                f64::from(sampled_wi.distance(wi)) < 10.0 * tolerance,
                "direction of {case}: {sampled_wi}, not {wi}"
            );
            // A narrow lobe changes within the rounding of a direction, so f64 is asked at the same one.
            let there = BsdfSample::new(Vec3::splat(sampled_wi), exact(sampled_wi));
            hold("sample", sampled, there.weight, there.pdf);
        }
    }
}
