//! From a pair of directions and a surface to the numbers that a formula or a shader is given.

use crate::brdf::{Angles, LobeParameters};
use crate::expr::formula::CompiledFormula;
use crate::expr::interpreter::InputRows;
use crate::expr::shader::{VectorSpace, slot};
use crate::math::{Frame, Number, Real, Vec3};

/// The same for a formula and for a shader.
#[inline(always)]
pub fn uniforms<T: Number>(surface: &LobeParameters<T>) -> [Real<T>; 5] {
    [surface.f0.r, surface.f0.g, surface.f0.b, surface.alpha_g, surface.n]
}

/// Fills rows from the `angles` of each item, in a loop that computes only what those rows need.
macro_rules! fill {
    ($rows:ident, $angles:ident => $values:expr) => {
        $rows.fill(
            #[inline(always)]
            |item| {
                let $angles = $angles(item);
                $values
            },
        )
    };
}

#[inline(always)]
pub fn load_cosines<T: Number>(
    formula: &CompiledFormula,
    rows: &mut InputRows<T>,
    angles: &impl Fn(usize) -> Angles<T>,
) {
    let [light, view, mirror, half, ..] = formula.loads;
    if light {
        fill!(rows, angles => [angles.wi.z]);
    }
    if view {
        fill!(rows, angles => [angles.wo.z]);
    }
    if mirror {
        fill!(rows, angles => [angles.versine_r()]);
    }
    if half {
        fill!(rows, angles => [angles.half.z, angles.cos_d, angles.versine_h()]);
    }
}

#[inline(always)]
pub fn load_vectors<T: Number>(
    space: VectorSpace,
    rows: &mut InputRows<T>,
    angles: &impl Fn(usize) -> Angles<T>,
) {
    match space {
        VectorSpace::Tangent => fill!(rows, angles => {
            let Angles { wo, wi, .. } = angles;
            [wo.x, wo.y, wo.z, wi.x, wi.y, wi.z]
        }),
        VectorSpace::World => {
            fill!(rows, angles => ShaderVectors::world(angles.wo, angles.wi).flat());
        }
    }
}

/// Unit vectors in any one space.
#[derive(Clone, Copy)]
pub struct ShaderVectors<T> {
    pub n: Vec3<T>,
    pub v: Vec3<T>,
    pub l: Vec3<T>,
    /// The tangent and the bitangent.
    pub x: Vec3<T>,
    pub y: Vec3<T>,
}

impl<T: Number> ShaderVectors<T> {
    /// In the frame of the normal, as the renderer has its directions.
    #[inline(always)]
    pub fn local(wo: Vec3<T>, wi: Vec3<T>) -> Self {
        let [x, y] = [Vec3::new(1.0, 0.0, 0.0), Vec3::new(0.0, 1.0, 0.0)];
        Self { n: Vec3::new(0.0, 0.0, 1.0), v: wo, l: wi, x, y }
    }

    /// The same directions about a normal that turns with the view, as on a curved surface.
    #[inline(always)]
    pub fn world(wo: Vec3<T>, wi: Vec3<T>) -> Self {
        let frame = Frame::around((wo + Vec3::new(0.31, 0.47, 0.1)).normalize());
        let (v, l) = (frame.to_world(wo), frame.to_world(wi));
        Self { n: frame.normal, v, l, x: frame.tangent, y: frame.bitangent }
    }

    /// Each number in its [`slot`].
    #[inline(always)]
    pub fn flat(&self) -> [Real<T>; slot::F0] {
        let Self { n, v, l, x, y } = *self;
        [v.x, v.y, v.z, l.x, l.y, l.z, n.x, n.y, n.z, x.x, x.y, x.z, y.x, y.y, y.z]
    }

    /// All of a shader's inputs.
    pub fn on(&self, surface: &LobeParameters<T>) -> Vec<Real<T>> {
        [&self.flat()[..], &uniforms(surface)].concat()
    }
}
