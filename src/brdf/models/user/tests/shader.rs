//! Shaders as models: against the built-in ones, and against the `half` crate.

use half::f16;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::brdf::models::user::safety::Safety;
use crate::brdf::models::user::{Shader, ShaderVectors, as_written};
use crate::brdf::tests::{direction, model, score, surface};
use crate::brdf::{Angles, Formula, Lobe, LobeParameters, Model, Role};
use crate::expr::graph::Graph;
use crate::expr::shader::tests::{TEXTBOOK, TEXTBOOK_WGSL, assert_close, definition, probe};
use crate::expr::shader::{
    ArgumentValue, CompiledShader, Precision, ShaderDefinition, VectorSpace,
};
use crate::math::lanes::{Simd, Wide};
use crate::math::{Real, Rgb, Vec3};

fn compiled(definition: ShaderDefinition) -> Shader {
    Shader::new(definition).unwrap_or_else(|error| panic!("{error}"))
}

fn as_model(definition: ShaderDefinition) -> Model {
    Model::Formula(Formula::of_shader("mine", Role::Specular, compiled(definition)))
}

fn coloured(alpha_g: f64, n: f64) -> LobeParameters<f64> {
    LobeParameters::new(Rgb::new(0.9, 0.5, 0.04), alpha_g, n)
}

fn channels(colour: Rgb<f64>) -> [f64; 3] {
    [colour.r.0, colour.g.0, colour.b.0]
}

fn in_halves(file: &str, source: &str, flush_subnormals: bool) -> ShaderDefinition {
    ShaderDefinition { precision: Precision::F16, flush_subnormals, ..definition(file, source) }
}

#[test]
fn ggx_in_either_language_and_either_space_is_the_built_in_one() {
    let world = ShaderDefinition { space: VectorSpace::World, ..definition("a.glsl", TEXTBOOK) };
    let all =
        [definition("a.glsl", TEXTBOOK), definition("a.wgsl", TEXTBOOK_WGSL), world].map(as_model);
    let (ggx, config) =
        (model("ggx"), ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() });
    proptest!(config, |(view in 0.0..85.0, light in 0.0..85.0, turn in 0.0..1.0, alpha_g in 0.05..1.0)| {
        let angles = Angles::new(direction(view, 0.1), direction(light, turn));
        let surface = coloured(alpha_g, 1.0);
        for mine in &all {
            assert_close(channels(mine.eval(&angles, &surface)), channels(ggx.eval(&angles, &surface)), 1e-3);
        }
    });
}

#[test]
fn a_long_batch_gives_what_single_pairs_do_and_a_recording_agrees() {
    let (shader, surface) = (compiled(definition("a.glsl", TEXTBOOK)), coloured(0.3, 1.0));
    let code = CompiledShader::new(shader.definition()).unwrap();
    let pairs: Vec<_> = (0..203)
        .map(|i| [direction(0.4 * f64::from(i), 0.0), direction(40.0, 0.01 * f64::from(i))])
        .collect();
    let plain = |w: Vec3<f64>| glam::dvec3(w.x.0, w.y.0, w.z.0).as_vec3();
    let batch = as_written::colours(
        &code,
        &Vec::from_iter(pairs.iter().map(|pair| pair.map(plain))),
        &surface,
    );
    for (&[wo, wi], found) in pairs.iter().zip(batch) {
        let found = found.as_dvec3().to_array();
        assert_eq!(found, channels(shader.eval(wo, wi, &surface)));
        // Over constants, a recording folds to its value.
        let (_, recorded) = Graph::record(|| {
            let [wo, wi] = [wo, wi].map(|w| Vec3::new(w.x.0, w.y.0, w.z.0));
            let Rgb { r, g, b } = shader.record(&ShaderVectors::local(wo, wi), &surface.cast());
            [r, g, b].map(|channel| channel.0.as_constant().unwrap())
        });
        assert_close(found, recorded, 1e-4);
    }
}

#[test]
fn the_sampler_matches_its_density_and_finds_the_lobes_axis() {
    let phong = "vec3 f(vec3 N, vec3 V, vec3 L, vec3 f0, float n) {
        return f0 * (n + 2.0) / 6.2831853 * pow(max(dot(reflect(-L, N), V), 0.0), n); }";
    for (twin, source) in [("ggx", TEXTBOOK), ("phong-energy", phong)] {
        let (mine, surface) = (as_model(definition("a.glsl", source)), surface(1.0, 0.1, 200.0));
        assert!(score(&mine, &mine, &surface, 50.0) < 4.0, "{twin}");
        let draw =
            |i: i32| [(f64::from(i) + 0.5) / 2000.0, (f64::from(i) * 0.618).fract()].map(Real);
        let mean_square = |model: &Model| {
            let weight = |i| model.sample(direction(75.0, 0.0), draw(i), &surface).weight.r.0;
            (0..2000).map(|i| weight(i).powi(2)).sum::<f64>()
        };
        let noise = mean_square(&mine) / mean_square(&model(twin));
        assert!(noise < 1.5, "{twin} is sampled poorly: {noise}");
    }
}

/// Below its floor the lobe is far wider than GGX's, whose sampler would miss most of it.
#[test]
fn a_shader_is_sampled_as_ggx_is_only_where_it_has_that_shape() {
    let floored = TEXTBOOK.replace("    vec3 H =", "    alpha_g = max(alpha_g, 0.01); vec3 H =");
    let (mine, ggx) = (as_model(definition("a.glsl", &floored)), model("ggx"));
    let (wo, u) = (direction(50.0, 0.0), [Real(0.3), Real(0.6)]);
    for (alpha_g, is_shared) in [(1.0, true), (0.2, true), (0.011, true), (1e-3, false)] {
        let surface = surface(1.0, alpha_g, 1.0);
        let [own, theirs] = [&mine, &ggx].map(|model| model.sample_direction(wo, u, &surface).z.0);
        assert_eq!(own == theirs, is_shared, "{alpha_g}");
        assert!(score(&mine, &mine, &surface, 50.0) < 4.0, "{alpha_g}");
    }

    // A texture can put both kinds of lane in one block.
    fn check<S: Simd>(_: S, mine: &Model, wo: Vec3<f64>) {
        let widths = [0.2, 1e-3, 1e-3, 0.5, 0.05, 2e-3, 1.0, 1e-4];
        let mut textured: LobeParameters<Wide<S>> = surface(1.0, 1.0, 1.0).cast();
        textured.alpha_g = crate::math::Lanes::repeating(&widths);
        let (view, u) = (Vec3::new(wo.x.0, wo.y.0, wo.z.0), [0.3, 0.6]);
        let found = mine.sample_wide::<S>(&view, &u.map(Real::from), &textured);
        for (lane, width) in widths.into_iter().enumerate() {
            let alone = mine.sample(wo, u.map(Real), &surface(1.0, width.into(), 1.0));
            let weight = found.weight.lane(lane).as_dvec3().to_array();
            assert_close(weight, channels(alone.weight), 0.01);
        }
    }
    crate::math::lanes::dispatch!(simd => check(simd, &mine, wo));
}

#[test]
fn an_explorer_file_keeps_its_lines_its_defaults_and_its_own_reflect() {
    let source = "analytic\n# A remark.\n::begin parameters\nfloat n 1 100 20\nfloat gain 0 9 .5\n\
        bool doubled 1\ncolor tint 1 .5 .25\n::end parameters\n::begin shader\n#not a directive\n\
        vec3 reflect(vec3 a, vec3 b) { return a; }\n\
        vec3 BRDF(vec3 toLight, vec3 toView, vec3 normal, vec3 u, vec3 w) {\n\
        float x = gain * pow(dot(reflect(toLight, normal), normal), n);\nif (doubled) x *= 2;\n\
        return tint * x; }\n::end shader\n";
    let file = definition("a.brdf", source);
    assert_close(probe(file.clone()), [0.125, 0.0625, 0.03125], 1e-5);
    assert_eq!(compiled(file.clone()).defaults().unwrap().n, 20.0);
    let arguments = vec![("doubled".to_owned(), ArgumentValue::Numbers(vec![0.0]))];
    assert_close(probe(ShaderDefinition { arguments, ..file }), [0.0625, 0.03125, 0.015625], 1e-5);
    let error =
        Shader::new(definition("a.brdf", &source.replace("x *= 2", "y *= 2"))).err().unwrap();
    assert!(error.to_string().starts_with("a.brdf:14: `y` is not declared"), "{error}");
}

#[test]
fn operations_keep_their_order_and_round_one_by_one() {
    let source = "float f(float NdotL, float alpha_g) {
        float a2 = alpha_g * alpha_g;
        float q = NdotL * NdotL * (a2 - 1.0) + 1.0;
        return a2 / (3.14159265 * q * q); }";
    let [single, halves] =
        [definition("a.glsl", source), in_halves("a.glsl", source, false)].map(compiled);
    macro_rules! textbook {
        ($cast:expr, $h:expr, $a:expr) => {{
            let [h, a, one, pi] = [$h, $a, 1.0, std::f32::consts::PI].map($cast);
            let q = h * h * (a * a - one) + one;
            f64::from(a * a / (pi * q * q))
        }};
    }
    let config = ProptestConfig { rng_seed: RngSeed::Fixed(7), ..Default::default() };
    proptest!(config, |(degrees in 0.0..12.0, log_alpha_g in -3.0..0.0_f64)| {
        let (w, alpha_g) = (direction(degrees, 0.0), 10_f64.powf(log_alpha_g));
        let found = |shader: &Shader| shader.eval(w, w, &coloured(alpha_g, 1.0)).r.0;
        prop_assert_eq!(found(&single), textbook!(f32::from, w.z.0 as f32, alpha_g as f32));
        prop_assert_eq!(found(&halves), textbook!(f16::from_f32, w.z.0 as f32, alpha_g as f32));
    });
}

#[test]
fn the_lowest_safe_roughness_is_where_arithmetic_puts_it() {
    let crossed = |result: &str| {
        format!("float f(vec3 N, vec3 H, float alpha_g) {{ vec3 c = cross(N, H); float a = dot(N, H) * alpha_g;
            float k = alpha_g / (dot(c, c) + a * a); return {result}; }}")
    };
    let single = definition("a.glsl", TEXTBOOK);
    for (file, threshold, line) in [
        // alpha⁴ − 1 rounds to −1 once alpha⁴ is half a step below 1: 2⁻¹² in halves, 2⁻²⁵ in 32 bits.
        (in_halves("a.glsl", TEXTBOOK, false), 0.125, 5),
        (single, 2_f64.powf(-6.25), 5),
        // π·alpha⁸ is flushed below 2⁻¹⁴. The half nearest to alpha⁴ − 1 decides: 9.5 steps of 2⁻¹¹ is the last to pass.
        (in_halves("a.glsl", TEXTBOOK, true), (9.5 / 2048.0_f64).powf(0.25), 5),
        // The peak, 1/(π·alpha⁴), passes 65504.
        (
            in_halves("a.glsl", &crossed("k * (k / 3.14159265)"), false),
            (65504.0 * std::f64::consts::PI).powf(-0.25),
            2,
        ),
    ] {
        let shader = compiled(file);
        let Safety { lowest_safe_alpha, failure } = shader.safety();
        let (lowest, failure) = (lowest_safe_alpha.unwrap(), failure.as_ref().unwrap());
        assert!((0.99..1.03).contains(&(lowest / threshold)), "{lowest}, not {threshold}");
        assert!(failure.line == line && failure.cause.starts_with("overflows"), "{failure:?}");
    }
    let guarded = compiled(in_halves("a.glsl", &crossed("min(k * k, 65504.0)"), true));
    assert_eq!(guarded.safety(), &Safety { lowest_safe_alpha: Some(0.0), failure: None });
}
