//! WGSL as engines write it: with imports, conditions, and much that a lobe never reaches.

use super::*;

/// The function `brdf` at n = 3.
fn wgsl(source: &str, defines: &[(&str, &str)]) -> f64 {
    let defines = defines.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    probe(ShaderDefinition { defines, ..definition("a.wgsl", source) })[0]
}

#[test]
fn bevy_s_directives_choose_the_lines() {
    let source = "#define_import_path game::light
        #import engine::{
            maths::doubled as twice,
            bindings as resources,
        }
        #import engine::maths
        #define STEPS 2
        const GAIN = 10.0;
        @group(#{GROUP}) @binding(0) var<uniform> alpha_g: f32;
        fn doubled(x: f32) -> f32 { return 2.0 * x; }
        fn shade(uv: vec2f) -> vec4f { return textureSample(resources::map, resources::bilinear, uv); }
        fn brdf(n: f32) -> f32 {
        #ifdef FAST
            return twice(n) * resources::alpha_g;
        #elif defined(SLOW) || STEPS == LAST
            return -1.0;
        #else if STEPS >= 3
            return f32(#{STEPS}u);
        #else
            #ifndef FAST
            return maths::GAIN;
            #endif
        #endif
        }";
    assert_eq!(wgsl(source, &[]), 10.0);
    assert_eq!(wgsl(source, &[("STEPS", "7")]), 7.0);
    assert_eq!(wgsl(source, &[("LAST", "2")]), -1.0);
    assert_eq!(wgsl(source, &[("FAST", "1"), ("STEPS", "7")]), 1.5);
}

#[test]
fn wesl_s_conditions_choose_members_statements_and_declarations() {
    let source = "import package::{lamps::Lamp, bindings as resources};
        @if(COAT) import package::coat;
        struct Layer { n: f32 }
        struct Surface {
            @if(COAT) layers: array<Layer, 2>,
            @else layers: array<Layer, 1>,
            @if(COAT) alpha_g: f32
        }
        @if(COAT || FAST && !(EXACT)) { const GAIN = 10.0; }
        @elif(EXACT) const GAIN = 100.0;
        @else const GAIN = 1.0;
        @if(false) fn brdf() -> f32 { return 0.0; }
        fn brdf(s: ptr<function, Surface>, @if(LAMPS) lamp: Lamp) -> f32 {
            var x = (*s).layers[0].n;
            @if(COAT) if x > 9.0 { x = 0.0; } else { x += (*s).layers[1].n * (*s).alpha_g; }
            return x * GAIN;
        }
        @fragment fn main() -> @location(0) vec4f { return resources::colour; }";
    for (defines, expected) in [
        (&[][..], 3.0),
        (&[("COAT", "1"), ("EXACT", "1")], 37.5),
        (&[("FAST", "true"), ("COAT", "false")], 30.0),
        (&[("FAST", "1"), ("EXACT", "1")], 300.0),
    ] {
        assert_eq!(wgsl(source, defines), expected, "{defines:?}");
    }
}

#[test]
fn a_defined_number_can_be_used_by_its_name_unless_a_constant_has_that() {
    let source = "#define LEAST 0.5
        #define STEPS 2
        const STEPS = 10.0 * #{STEPS};
        fn brdf(n: f32) -> f32 { return n + LEAST + STEPS; }";
    assert_eq!(wgsl(source, &[]), 23.5);
    assert_eq!(wgsl(source, &[("LEAST", "1e-0")]), 24.0);
}
