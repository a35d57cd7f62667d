//! Rounding, and the search for overflow.

use half::f16;

use super::*;
use crate::math::lanes::dispatch;
use crate::math::{Lanes, isa};

fn in_halves(file: &str, source: &str, flush_subnormals: bool) -> ShaderDefinition {
    ShaderDefinition { precision: Precision::F16, flush_subnormals, ..definition(file, source) }
}

#[test]
fn every_half_and_every_tie_rounds_as_the_half_crate_has_it() {
    fn check<S: Simd>(_: S) {
        for bits in (0..0x7c00_u16).chain(0x8000..0xfc00) {
            let [low, high] =
                [bits, bits + 1].map(|bits| f16::from_bits(bits).to_f32().clamp(-65536.0, 65536.0));
            let tie = low.midpoint(high);
            let values = [
                low,
                tie,
                tie.next_down(),
                tie.next_up(),
                low * 1e-6,
                low * 1e6,
                low * 1e38,
                low * 1.3,
            ];
            let [kept, flushed] = [false, true]
                .map(|flush| *run::round_to_half(Lanes::<S>::repeating(&values), flush).lanes());
            for (lane, expected) in values.map(f16::from_f32).into_iter().enumerate() {
                assert_eq!(kept[lane].to_bits(), expected.to_f32().to_bits(), "{}", values[lane]);
                let is_subnormal = expected.to_f32().abs() < f16::MIN_POSITIVE.to_f32();
                assert_eq!(flushed[lane], if is_subnormal { 0.0 } else { kept[lane] });
            }
        }
        assert!(run::round_to_half(Lanes::<S>::splat(f32::NAN), true).lanes()[0].is_nan());
    }
    for (_, level) in isa::levels() {
        dispatch!(level, simd => check(simd));
    }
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
fn only_what_is_declared_half_is_rounded_in_a_mixed_shader() {
    // 3 + 1/4096 is lost in halves, and kept in 32 bits.
    for (file, source, precision, expected) in [
        (
            "a.glsl",
            "float f(mediump float n) { return (n + 0.000244140625) - n; }",
            Precision::F32,
            1.0,
        ),
        (
            "a.glsl",
            "float f(mediump float n) { return (n + 0.000244140625) - n; }",
            Precision::Mixed,
            0.0,
        ),
        (
            "a.glsl",
            "precision mediump float; float f(highp float n) { return (n + 0.000244140625) - n; }",
            Precision::Mixed,
            1.0,
        ),
        (
            "a.glsl",
            "precision mediump float; float f(highp float n) { float a = 0.0, b = n + 0.000244140625; return b - n; }",
            Precision::Mixed,
            0.0,
        ),
        (
            "a.glsl",
            "float f(highp float n) { return (n + 0.000244140625) - n; }",
            Precision::F16,
            0.0,
        ),
        (
            "a.glsl",
            "float f(float n) { return float(float16_t(n) + 0.000244140625hf) - n; }",
            Precision::F32,
            0.0,
        ),
        (
            "a.glsl",
            "float f(float16_t n) { return (float(n) + 0.000244140625) - n; }",
            Precision::F32,
            1.0,
        ),
        (
            "a.wgsl",
            "enable f16; fn f(n: f32) -> f32 { return f32(f16(n) + 0.000244140625h) - n; }",
            Precision::F32,
            0.0,
        ),
        (
            "a.wgsl",
            "enable f16; fn f(n: f16) -> f32 { return (f32(n) + 0.000244140625) - 3.0; }",
            Precision::F32,
            1.0,
        ),
    ] {
        let found = probe(ShaderDefinition { precision, ..definition(file, source) })[0];
        assert_eq!(found * 4096.0, expected, "{source}");
    }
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
