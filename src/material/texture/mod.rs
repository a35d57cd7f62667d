//! Image textures, and their values at texture coordinates.

mod cache;
mod filter;
mod image;
mod lookup;
mod source;

use std::sync::Arc;

use glam::{Vec2, Vec3};

pub use self::image::TextureImage;
pub use super::parameters::TextureSlot;
pub use cache::ImageCache;
pub use lookup::{ALPHA_CHANNEL, TextureLookup, WrapMode};
pub use source::TextureSource;

use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Real, Rgb};

/// The first and the second set of texture coordinates at a block of points.
pub type UvSets<S> = [[Lanes<S>; 2]; 2];

#[derive(Clone)]
pub struct Texture {
    pub image: Arc<TextureImage>,
    pub lookup: TextureLookup,
}

impl Texture {
    /// The filtered value at `uv`. It is finite and not negative.
    pub fn eval(&self, uv: Vec2) -> Vec3 {
        let Rgb { r, g, b } = self.filter::<f32>(self.in_texels([Real(uv.x), Real(uv.y)]));
        Vec3::new(r.0, g.0, b.0)
    }

    /// [`Self::eval`] at the set of coordinates that this texture uses.
    #[inline(always)]
    pub fn eval_lanes<S: Simd>(&self, uvs: &UvSets<S>) -> Rgb<Wide<S>> {
        self.eval_shifted(uvs, Vec2::ZERO)
    }

    /// The first channel's derivatives by u and by v. They are differences across one texel, which
    /// unlike the slopes of the bilinear patches are continuous.
    #[inline(always)]
    pub fn gradient<S: Simd>(&self, uvs: &UvSets<S>) -> [Lanes<S>; 2] {
        let mut gradient = [Lanes::from(0.0); 2];
        for (axis, step) in [Vec2::X * 0.5, Vec2::Y * 0.5].into_iter().enumerate() {
            let rise = self.eval_shifted(uvs, step).r - self.eval_shifted(uvs, -step).r;
            let texels_by_uv = self.lookup.transform.matrix2.row(axis) * self.size()[axis];
            gradient[0] = rise.mul_add(Lanes::splat(texels_by_uv.x), gradient[0]);
            gradient[1] = rise.mul_add(Lanes::splat(texels_by_uv.y), gradient[1]);
        }
        gradient
    }

    /// Starts to load the texels that [`Self::eval_lanes`] will need, if the image is too large to
    /// stay in the cache.
    #[inline(never)]
    pub fn prefetch<S: Simd>(&self, uvs: &UvSets<S>) {
        if self.image.is_large() {
            kernel!(S, {
                let footprint = self.footprint(self.in_texels(uvs[self.lookup.uv_set.min(1)]));
                // Opposite corners lie in most of the cache lines that all four do.
                self.image.prefetch(footprint.columns[0], footprint.rows[0]);
                self.image.prefetch(footprint.columns[1], footprint.rows[1]);
            });
        }
    }

    /// The value at an offset in texels.
    #[inline(never)]
    fn eval_shifted<S: Simd>(&self, uvs: &UvSets<S>, shift: Vec2) -> Rgb<Wide<S>> {
        kernel!(S, {
            let [s, t] = self.in_texels(uvs[self.lookup.uv_set.min(1)]);
            self.filter([s + Lanes::splat(shift.x), t + Lanes::splat(shift.y)])
        })
    }

    #[inline(always)]
    fn size(&self) -> Vec2 {
        self.image.size
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::math::isa::levels;
    use crate::math::lanes::dispatch;
    use crate::picture::Picture;

    fn image(width: usize, pixels: Vec<[f32; 3]>) -> Arc<TextureImage> {
        Arc::new(TextureImage::new(&Picture { width, height: pixels.len() / width, pixels }).0)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn every_lane_finds_its_own_texel(
            (width, height) in (1..12_usize, 1..12_usize),
            places in prop::array::uniform8((-30..30_i32, -30..30_i32)),
        ) {
            fn values<S: Simd>(_: S, texture: &Texture, [u, v]: [[f32; 8]; 2]) -> [Vec3; 8] {
                let found = texture.eval_lanes::<S>(&[[Lanes::repeating(&u), Lanes::repeating(&v)]; 2]);
                std::array::from_fn(|lane| found.lane(S::LANES - 8 + lane))
            }
            // The last is the smallest half float above zero.
            let texel = |x: usize, y: usize| [x as f32, y as f32, 0.5_f32.powi(24)];
            let pixels = (0..width * height).map(|i| texel(i % width, i / width)).collect();
            let lookup = TextureLookup { nearest: true, ..TextureLookup::default() };
            let texture = Texture { image: image(width, pixels), lookup };
            let u = places.map(|(x, _)| (x as f32 + 0.5) / width as f32);
            let v = places.map(|(_, y)| (y as f32 + 0.5) / height as f32);
            let wrapped = |place: i32, count: usize| place.rem_euclid(count as i32) as usize;
            let expected = places.map(|(x, y)| texel(wrapped(x, width), wrapped(y, height)).into());
            for (_, level) in levels() {
                prop_assert_eq!(dispatch!(level, simd => values(simd, &texture, [u, v])), expected);
            }
        }
    }

    #[test]
    fn looks_up_between_and_beyond_texels() {
        let image = image(4, [0.0, 0.25, 0.5, 1.0].map(|red| [red, 0.75, 0.0]).to_vec());
        let red = |u, lookup| Texture { image: image.clone(), lookup }.eval(Vec2::new(u, 0.3)).x;
        let wrapping = |wrap| TextureLookup { wrap: [wrap; 2], ..TextureLookup::default() };
        assert_eq!(red(0.375, TextureLookup::default()), 0.25);
        assert_eq!(red(0.75, TextureLookup::default()), 0.75);
        assert_eq!(red(0.0, TextureLookup::default()), 0.5);
        assert_eq!(red(0.74, TextureLookup { nearest: true, ..TextureLookup::default() }), 0.5);
        assert_eq!(red(0.1, TextureLookup { channel: Some(1), ..TextureLookup::default() }), 0.75);
        assert_eq!(red(1.375, wrapping(WrapMode::Repeat)), 0.25);
        assert_eq!(red(1.375, wrapping(WrapMode::Mirror)), 0.5);
        assert_eq!(red(1.375, wrapping(WrapMode::Clamp)), 1.0);
        assert_eq!(red(-0.375, wrapping(WrapMode::Mirror)), 0.25);
        assert!(
            [f32::NAN, f32::MAX, -1e30].iter().all(|u| red(*u, TextureLookup::default()) <= 1.0)
        );
    }
}
