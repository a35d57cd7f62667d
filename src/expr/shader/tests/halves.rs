//! Which operations are rounded to halves.

use super::*;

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
