//! Cube maps: where their texels lie, and how they are read.

use glam::{Vec2, Vec3};

use crate::base::stop;

/// The six faces are +x, −x, +y, −y, +z and −z. Each spans the next two axes from −1 to 1.
#[derive(Clone, Copy)]
pub struct CubeGrid {
    /// Texels along a face.
    pub size: usize,
}

#[derive(Clone, Copy)]
pub struct Texel {
    pub face: usize,
    pub x: usize,
    pub y: usize,
}

impl Texel {
    /// Those that cover it in a grid of twice the size.
    pub fn children(self) -> [Self; 4] {
        let (face, x, y) = (self.face, 2 * self.x, 2 * self.y);
        let at = |x, y| Self { face, x, y };
        [at(x, y), at(x + 1, y), at(x, y + 1), at(x + 1, y + 1)]
    }

    pub fn centre(self) -> Vec2 {
        Vec2::new(self.x as f32, self.y as f32) + 0.5
    }
}

impl CubeGrid {
    pub fn count(self) -> usize {
        6 * self.size * self.size
    }

    #[inline]
    pub fn index(self, texel: Texel) -> usize {
        (texel.face * self.size + texel.y) * self.size + texel.x
    }

    /// In the order of their indices.
    pub fn texels(self) -> impl Iterator<Item = Texel> {
        let size = self.size;
        (0..self.count()).map(move |i| Texel {
            face: i / size / size,
            x: i % size,
            y: i / size % size,
        })
    }

    /// The point of the cube at a place on a face, in texels.
    #[inline]
    pub fn point(self, face: usize, place: Vec2) -> Vec3 {
        let [u, v] = (place * (2.0 / self.size as f32) - 1.0).to_array();
        let out = 1.0 - 2.0 * (face % 2) as f32;
        match face / 2 {
            0 => Vec3::new(out, u, v),
            1 => Vec3::new(v, out, u),
            _ => Vec3::new(u, v, out),
        }
    }

    pub fn direction(self, texel: Texel) -> Vec3 {
        self.point(texel.face, texel.centre()).normalize()
    }

    /// To the first order in the texel's size.
    pub fn solid_angle(self, texel: Texel) -> f32 {
        (2.0 / self.size as f32).powi(2) / self.point(texel.face, texel.centre()).length().powi(3)
    }

    /// The inverse of [`Self::point`], for any direction.
    #[inline]
    fn place(self, Vec3 { x, y, z }: Vec3) -> (usize, Vec2) {
        let (axis, out, across) = if x.abs() >= y.abs().max(z.abs()) {
            (0, x, Vec2::new(y, z))
        } else if y.abs() >= z.abs() {
            (1, y, Vec2::new(z, x))
        } else {
            (2, z, Vec2::new(x, y))
        };
        (2 * axis + usize::from(out < 0.0), (across / out.abs() + 1.0) * (0.5 * self.size as f32))
    }

    /// The texel with this centre. Just beyond a face's edge, that is one of the next face.
    #[inline]
    fn texel_at(self, face: usize, centre: Vec2) -> Texel {
        let is_within = centre.min_element() > 0.0 && centre.max_element() < self.size as f32;
        let (face, place) =
            if is_within { (face, centre) } else { self.place(self.point(face, centre)) };
        let last = self.size - 1;
        Texel { face, x: (place.x as usize).min(last), y: (place.y as usize).min(last) }
    }

    /// Bilinearly, and with no seams, as a GPU reads a cube map.
    #[inline]
    pub fn interpolate(self, direction: Vec3, value: impl Fn(Texel) -> Vec3) -> Vec3 {
        let (face, place) = self.place(direction);
        // No place is below zero, so this rounds down, and takes no call as `floor` would.
        let below = |own: f32| (own + 0.5) as u32 as f32 - 0.5;
        let first = Vec2::new(below(place.x), below(place.y));
        let at = |x, y| value(self.texel_at(face, first + Vec2::new(x, y)));
        let share = place - first;
        let row = |y| at(0.0, y).lerp(at(1.0, y), share.x);
        row(0.0).lerp(row(1.0), share.y)
    }
}

/// Blends the two levels on either side of a fractional one.
#[inline]
pub fn between_levels(level: f32, read: impl Fn(usize) -> Vec3) -> Vec3 {
    let lower = level as usize;
    match level - lower as f32 {
        0.0 => read(lower),
        share => read(lower).lerp(read(lower + 1), share),
    }
}

/// A sky as a cube map, and then at half the size, down to one texel a face.
pub struct MipChain {
    size: usize,
    levels: Vec<Vec<Vec3>>,
}

impl MipChain {
    /// `size` is a power of two. A texel is the mean of `steps`² points of the sky.
    pub fn new(size: usize, steps: usize, sky: &dyn Fn(Vec3) -> Vec3) -> Self {
        let (grid, fine) = (CubeGrid { size }, CubeGrid { size: size * steps });
        let mean = |Texel { face, x, y }| {
            if x == 0 {
                stop::check();
            }
            let point = |i| Texel { face, x: x * steps + i % steps, y: y * steps + i / steps };
            let sum: Vec3 = (0..steps * steps).map(|i| sky(fine.direction(point(i)))).sum();
            sum / (steps * steps) as f32
        };
        let mut chain = Self { size, levels: vec![grid.texels().map(mean).collect()] };
        for level in 1..=size.ilog2() as usize {
            let mean = |texel: Texel| {
                texel.children().into_iter().map(|own| 0.25 * chain.at(level - 1, own)).sum()
            };
            let halved = chain.grid(level).texels().map(mean).collect();
            chain.levels.push(halved);
        }
        chain
    }

    #[inline]
    pub fn grid(&self, level: usize) -> CubeGrid {
        CubeGrid { size: self.size >> level }
    }

    /// The first level that is no larger than this.
    pub fn level_of(&self, size: usize) -> usize {
        (self.size / size).max(1).ilog2() as usize
    }

    #[inline]
    pub fn at(&self, level: usize, texel: Texel) -> Vec3 {
        self.levels[level][self.grid(level).index(texel)]
    }

    pub fn read(&self, direction: Vec3, level: f32) -> Vec3 {
        between_levels(level.clamp(0.0, (self.levels.len() - 1) as f32), |level| {
            self.grid(level).interpolate(direction, |texel| self.at(level, texel))
        })
    }
}
