//! The vertex and face colours of OBJ, PLY and STL, which are sRGB codes.

use glam::Vec4;
use rayon::prelude::*;

use super::material::ImportedMaterial;
use crate::material::texture::TextureSlot;
use crate::math::Real;
use crate::picture::srgb_to_linear;

/// Makes codes linear. Where the file does not say what code is white, it is 1, or else 255 if any
/// is well above 1. A code that is no number becomes white, and so stands for no colour.
pub fn linearise(codes: &mut [Vec4], white: Option<f32>) {
    let is_byte = |code: &Vec4| code.truncate().max_element() >= 2.0;
    let white = white.unwrap_or_else(|| if codes.iter().any(is_byte) { 255.0 } else { 1.0 });
    let linear = |code: f32| match code.is_nan() {
        true => 1.0,
        false => srgb_to_linear(Real(f64::from(code / white).clamp(0.0, 1.0))).0 as f32,
    };
    codes.par_iter_mut().for_each(|code| *code = code.truncate().map(linear).extend(1.0));
}

/// Has the materials of a coloured mesh show its colours. A scan that has a colour texture too
/// holds the same colours twice, so there the texture is used alone.
pub fn show_in(materials: &mut [ImportedMaterial]) {
    for material in materials {
        if material.is_stand_in() {
            *material = ImportedMaterial::of_vertex_colours();
        }
        material.vertex_colours = material.map(TextureSlot::Kd).is_none();
    }
}
