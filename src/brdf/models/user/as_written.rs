//! A shader's values for plain `[wo, wi]` pairs. They are found in lanes, as the renderer's are,
//! so they round in the same way.

use super::inputs::{self, ShaderVectors};
use crate::brdf::{Angles, LobeParameters};
use crate::expr::interpreter::HalfRounding;
use crate::expr::shader::{CompiledShader, VectorSpace};
use crate::math::Vec3;
use crate::math::lanes::{Simd, Wide, dispatch};

pub fn colours(
    shader: &CompiledShader,
    pairs: &[[glam::Vec3; 2]],
    surface: &LobeParameters<f64>,
) -> Vec<glam::Vec3> {
    dispatch!(simd => colours_with(simd, shader, pairs, surface))
}

#[inline(always)]
fn colours_with<S: Simd>(
    _: S,
    shader: &CompiledShader,
    pairs: &[[glam::Vec3; 2]],
    surface: &LobeParameters<f64>,
) -> Vec<glam::Vec3> {
    let mut batch = Vec::with_capacity(pairs.len().div_ceil(S::LANES));
    for block in pairs.chunks(S::LANES) {
        let [mut wo, mut wi] = [Vec3::<Wide<S>>::splat(glam::Vec3::Z); 2];
        for (lane, pair) in block.iter().enumerate() {
            wo.set_lane(lane, pair[0]);
            wi.set_lane(lane, pair[1]);
        }
        batch.push(Angles::new(wo, wi));
    }
    let mut out = Vec::with_capacity(batch.len());
    shader.program.run(
        &inputs::uniforms(&surface.cast()),
        HalfRounding::NEAREST,
        batch.len(),
        #[inline(always)]
        |rows| inputs::load_vectors(shader.code.space, rows, &|block| batch[block]),
        |_, colour| out.push(colour),
    );
    (0..pairs.len()).map(|index| out[index / S::LANES].lane(index % S::LANES)).collect()
}

/// The value of every operation.
pub fn trace(
    shader: &CompiledShader,
    pair: [glam::Vec3; 2],
    surface: &LobeParameters<f64>,
) -> Vec<f64> {
    dispatch!(simd => trace_with(simd, shader, pair, surface))
}

fn trace_with<S: Simd>(
    _: S,
    shader: &CompiledShader,
    pair: [glam::Vec3; 2],
    surface: &LobeParameters<f64>,
) -> Vec<f64> {
    let [wo, wi] = pair.map(Vec3::<Wide<S>>::splat);
    let vectors = match shader.code.space {
        VectorSpace::Tangent => ShaderVectors::local(wo, wi),
        VectorSpace::World => ShaderVectors::world(wo, wi),
    };
    let values = shader.trace(&vectors.on(&surface.cast()), HalfRounding::NEAREST);
    values.iter().map(|value| value.lanes()[0].into()).collect()
}
