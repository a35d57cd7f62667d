//! Image textures, and their values at texture coordinates.

mod image;
mod lookup;
mod source;

use std::sync::Arc;

use glam::{Vec2, Vec3};
use half::f16;

pub use self::image::TextureImage;
pub use lookup::{ALPHA_CHANNEL, TextureLookup, WrapMode};
pub use source::{Decoding, TextureSlot, TextureSource};

#[derive(Clone)]
pub struct Texture {
    pub image: Arc<TextureImage>,
    pub lookup: TextureLookup,
}

impl Texture {
    /// The filtered value at `uv`. It is finite and not negative.
    pub fn eval(&self, uv: Vec2) -> Vec3 {
        self.filter(self.in_texels(uv))
    }

    /// [`Self::eval`] at the set of coordinates that this texture uses.
    pub fn eval_sets(&self, uvs: [Vec2; 2]) -> Vec3 {
        self.eval(uvs[self.lookup.uv_set.min(1)])
    }

    /// The first channel's derivatives by u and by v. They are differences across one texel, which
    /// unlike the slopes of the bilinear patches are continuous.
    pub fn gradient(&self, uvs: [Vec2; 2]) -> Vec2 {
        let st = self.in_texels(uvs[self.lookup.uv_set.min(1)]);
        let rise = |step: Vec2| self.filter(st + step * 0.5).x - self.filter(st - step * 0.5).x;
        let slopes = Vec2::new(rise(Vec2::X), rise(Vec2::Y)) * self.size();
        self.lookup.transform.matrix2.transpose() * slopes
    }

    fn size(&self) -> Vec2 {
        self.image.size.map(|count| count as f32).into()
    }

    fn in_texels(&self, uv: Vec2) -> Vec2 {
        let st = self.lookup.transform.transform_point2(uv) * self.size();
        if st.is_finite() { st } else { Vec2::ZERO }
    }

    #[inline(always)]
    fn filter(&self, st: Vec2) -> Vec3 {
        let TextureLookup { wrap, nearest, channel, base, gain, .. } = self.lookup;
        let TextureImage { size, texels, .. } = &*self.image;
        let texel = |at: Vec2| {
            let [x, y] = [0, 1].map(|axis| wrap[axis].apply(at[axis] as i64, size[axis] as i64));
            Vec3::from(texels[y * size[0] + x].map(f16::to_f32))
        };
        let value = if nearest {
            texel(st.floor())
        } else {
            let corner = (st - 0.5).floor();
            let fraction = st - 0.5 - corner;
            let row = |start: Vec2| texel(start).lerp(texel(start + Vec2::X), fraction.x);
            row(corner).lerp(row(corner + Vec2::Y), fraction.y)
        };
        // An image that was decoded for its alpha holds that in every channel.
        let value = channel.map_or(value, |channel| Vec3::splat(value[channel % ALPHA_CHANNEL]));
        (value * gain + base).clamp(Vec3::ZERO, Vec3::splat(f16::MAX.to_f32()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn looks_up_between_and_beyond_texels() {
        let texels = [0.0, 0.25, 0.5, 1.0].map(|red| [red, 0.75, 0.0].map(f16::from_f32)).to_vec();
        let image = Arc::new(TextureImage { size: [4, 1], texels, source: None });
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
