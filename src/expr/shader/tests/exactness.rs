//! The program that a shader becomes gives the bits that its operations do, one at a time.

use super::*;
use crate::math::isa;

/// The first two are uniform, and the last two vary.
const OPERANDS: [&str; 4] = ["n", "alpha_g", "V.x", "L.x"];

/// GLSL that applies each operator to two earlier values, with what f32 arithmetic makes of it.
fn chain(mut values: Vec<f32>, picks: &[(usize, usize, usize)]) -> (String, f32) {
    let mut names = OPERANDS.map(str::to_owned).to_vec();
    let mut source = "float f(vec3 V, vec3 L, float n, float alpha_g) {".to_owned();
    for &(operator, first, second) in picks {
        let [i, j] = [values.len() - 1 - first % 3, second % values.len()];
        let ([a, b], [x, y]) = ([&names[i], &names[j]], [values[i], values[j]]);
        let (text, value) = match operator {
            0 => (format!("{a} + {b}"), x + y),
            1 => (format!("{a} - {b}"), x - y),
            2 => (format!("{b} - {a}"), y - x),
            3 => (format!("{a} * {b}"), x * y),
            4 => (format!("{b} / {a}"), y / x),
            _ => (format!("-{a}"), -x),
        };
        let name = format!("t{}", names.len());
        source += &format!("float {name} = {text};");
        names.push(name);
        values.push(value);
    }
    (format!("{source} return {}; }}", names[names.len() - 1]), values[values.len() - 1])
}

fn number() -> impl Strategy<Value = f32> {
    prop_oneof![4 => -4.0..4.0_f32, 1 => Just(0.0), 1 => Just(-0.0), 1 => Just(1e-40), 1 => Just(3e38)]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(13), ..Default::default() })]

    #[test]
    fn no_product_is_fused_with_a_sum_and_no_zero_loses_its_sign(
        given in prop::collection::vec(number(), 4),
        picks in prop::collection::vec((0..6_usize, 0..3_usize, 0..8_usize), 1..7),
    ) {
        let mut inputs = [0.0; slot::COUNT];
        for (slot, value) in [slot::EXPONENT, slot::ALPHA_G, slot::V, slot::L].into_iter().zip(&given) {
            inputs[slot] = *value;
        }
        let (source, expected) = chain(given, &picks);
        let shader = CompiledShader::new(&definition("a.glsl", &source)).unwrap();
        for (name, level) in isa::levels() {
            let found = dispatch!(level, simd => trace_in_lanes(simd, &shader, &inputs))[shader.code.result[0]];
            let is_same = found.to_bits() == expected.to_bits() || found.is_nan() && expected.is_nan();
            prop_assert!(is_same, "{source} in {name}: {found:?}, not {expected:?}");
        }
    }
}
