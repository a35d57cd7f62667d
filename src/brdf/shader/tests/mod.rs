//! Shaders against built-in models, against arithmetic done here, and against the `half` crate.

mod halves;
mod language;
mod modules;
mod refusals;

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::brdf::tests::{direction, model, score, surface};
use crate::brdf::{Formula, Lobe, Model, Role};
use crate::math::Real;

/// GGX as a textbook has it. D is on line 5.
const TEXTBOOK: &str = "const float PI = 3.14159265;
float distribution(float NdotH, float a) {
    float a2 = a * a;
    float q = NdotH * NdotH * (a2 - 1.0) + 1.0;
    return a2 / (PI * q * q);
}
float masking(float x, float a) { return 1.0 / (x + sqrt(a * a + (1.0 - a * a) * x * x)); }
vec3 specular(vec3 N, vec3 V, vec3 L, vec3 f0, float alpha_g) {
    vec3 H = normalize(V + L);
    vec3 F = f0 + (1.0 - f0) * pow(1.0 - dot(V, H), 5.0);
    return distribution(dot(N, H), alpha_g) * masking(dot(N, L), alpha_g) * masking(dot(N, V), alpha_g) * F;
}";

const TEXTBOOK_WGSL: &str = "struct Surface { f0: vec3f, alpha_g: f32 }
fn masking(x: f32, a: f32) -> f32 { return 1.0 / (x + sqrt(mix(x * x, 1.0, a * a))); }
fn specular(n: vec3f, v: vec3f, l: vec3f, s: Surface) -> vec3f {
    let h = normalize(v + l);
    let c = cross(n, h);
    var k = s.alpha_g / (dot(c, c) + pow(s.alpha_g * dot(n, h), 2.0));
    k *= k / 3.14159265;
    let fresnel = mix(s.f0, vec3f(1.0), pow(1.0 - dot(v, h), 5.0));
    return k * masking(dot(n, l), s.alpha_g) * masking(dot(n, v), s.alpha_g) * fresnel;
}";

fn definition(file: &str, source: &str) -> ShaderDefinition {
    let file = Path::new(file);
    ShaderDefinition::new(file, ShaderLanguage::of(file).unwrap(), source)
}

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

/// The colour with N·V = 1 and N·L = 0.5, at alpha_g = 0.25 and n = 3.
fn probe(definition: ShaderDefinition) -> [f64; 3] {
    let (wo, wi) = (direction(0.0, 0.0), direction(60.0, 0.0));
    channels(compiled(definition).eval(wo, wi, &coloured(0.25, 3.0)))
}

#[track_caller]
fn assert_close(found: [f64; 3], expected: [f64; 3], tolerance: f64) {
    let is_close =
        |i: usize| (found[i] - expected[i]).abs() <= tolerance * expected[i].abs() + 1e-7;
    assert!((0..3).all(is_close), "{found:?}, not {expected:?}");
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
    let pairs: Vec<_> = (0..203)
        .map(|i| [direction(0.4 * f64::from(i), 0.0), direction(40.0, 0.01 * f64::from(i))])
        .collect();
    let plain = |w: Vec3<f64>| glam::dvec3(w.x.0, w.y.0, w.z.0).as_vec3();
    let batch =
        shader.code.run_pairs(&Vec::from_iter(pairs.iter().map(|pair| pair.map(plain))), &surface);
    for (&[wo, wi], found) in pairs.iter().zip(batch) {
        let found = found.as_dvec3().to_array();
        assert_eq!(found, channels(shader.eval(wo, wi, &surface)));
        assert_close(found, channels(shader.record(&ShaderInputs::local(wo, wi, &surface))), 1e-4);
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
