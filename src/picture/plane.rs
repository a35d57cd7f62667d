//! Rectangles of an image in planar layout, with rows padded for SIMD.

use std::fmt::{self, Display};
use std::ops::{Index, IndexMut, Range};

use serde::Serialize;

/// Pixels counted from an image's top left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Rect {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
}

impl Rect {
    pub fn columns(&self) -> Range<usize> {
        self.x..self.x + self.width
    }

    pub fn rows(&self) -> Range<usize> {
        self.y..self.y + self.height
    }

    /// Some of the rows, counted from the rectangle's own top.
    pub fn band(&self, rows: Range<usize>) -> Self {
        Self { y: self.y + rows.start, height: rows.len(), ..*self }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let meet = |a: Range<usize>, b: Range<usize>| a.start < b.end && b.start < a.end;
        meet(self.columns(), other.columns()) && meet(self.rows(), other.rows())
    }
}

/// As `--crop` takes it.
impl Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}+{}+{}", self.width, self.height, self.x, self.y)
    }
}

/// One channel. Indexing gives a row, padded to a multiple of [`Plane::RUN`] values.
#[derive(Clone, Default)]
pub struct Plane<T = f32> {
    pub width: usize,
    pub height: usize,
    stride: usize,
    values: Vec<T>,
}

impl Plane {
    /// Enough values to keep several SIMD registers busy.
    pub const RUN: usize = 32;
}

impl<T: Copy + Default> Plane<T> {
    pub fn new(width: usize, height: usize) -> Self {
        let stride = width.next_multiple_of(Plane::RUN);
        Self { width, height, stride, values: vec![T::default(); stride * height] }
    }

    /// Reuses the allocation. If the width is unchanged, the old values are not cleared.
    pub fn reshape(&mut self, width: usize, height: usize) {
        if width != self.width {
            self.values.clear();
        }
        (self.width, self.height, self.stride) =
            (width, height, width.next_multiple_of(Plane::RUN));
        if self.values.len() < self.stride * height {
            self.values.resize(self.stride * height, T::default());
        }
    }

    /// All the rows with their padding.
    pub fn values(&self) -> &[T] {
        &self.values[..self.stride * self.height]
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values[..self.stride * self.height]
    }

    pub fn stride(&self) -> usize {
        self.stride
    }
}

impl<T> Index<usize> for Plane<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, y: usize) -> &[T] {
        &self.values[y * self.stride..][..self.stride]
    }
}

impl<T> IndexMut<usize> for Plane<T> {
    #[inline(always)]
    fn index_mut(&mut self, y: usize) -> &mut [T] {
        &mut self.values[y * self.stride..][..self.stride]
    }
}

/// A rectangle of an image, as stored values. The padding is zero.
#[derive(Clone, Default)]
pub struct Strip {
    pub colour: [Plane; 3],
    /// Has no rows if the image has no alpha.
    pub alpha: Plane,
}

impl Strip {
    pub(super) fn reshape(&mut self, area: Rect, has_alpha: bool) {
        self.colour.iter_mut().for_each(|plane| plane.reshape(area.width, area.height));
        self.alpha.reshape(area.width, if has_alpha { area.height } else { 0 });
    }

    /// Red, green, blue, and alpha if there is any.
    pub fn planes_mut(&mut self) -> impl Iterator<Item = &mut Plane> {
        self.colour.iter_mut().chain([&mut self.alpha]).filter(|plane| plane.height > 0)
    }

    /// Gives a strip with no alpha an opaque one.
    pub fn ensure_alpha(&mut self) {
        let (width, height) = (self.colour[0].width, self.colour[0].height);
        if self.alpha.height == 0 {
            self.alpha.reshape(width, height);
            (0..height).for_each(|y| self.alpha[y][..width].fill(1.0));
        }
    }

    pub(super) fn premultiply(&mut self) {
        for plane in &mut self.colour {
            let values = plane.values_mut().iter_mut().zip(self.alpha.values());
            values.for_each(|(value, alpha)| *value *= alpha);
        }
    }

    /// Moves alpha to the colour planes, rounded if there is a `largest_code`.
    pub(super) fn alpha_to_grey(&mut self, largest_code: Option<f32>) {
        self.ensure_alpha();
        largest_code.inspect(|code| self.round_alpha(*code));
        self.colour
            .iter_mut()
            .for_each(|plane| plane.values_mut().copy_from_slice(self.alpha.values()));
        self.alpha.height = 0;
    }

    /// As an integer image with this largest code would store it. What is not finite stays.
    pub fn round_alpha(&mut self, largest_code: f32) {
        for alpha in self.alpha.values_mut().iter_mut().filter(|alpha| alpha.is_finite()) {
            *alpha = (alpha.clamp(0.0, 1.0) * largest_code).round() / largest_code;
        }
    }

    /// Becomes `inner` in the top left corner of a transparent `area`.
    pub(super) fn pad(&mut self, inner: &mut Self, area: Rect) {
        self.reshape(area, true);
        self.planes_mut().for_each(|plane| plane.values_mut().fill(0.0));
        inner.ensure_alpha();
        for (plane, from) in self.planes_mut().zip(inner.planes_mut()) {
            (0..from.height)
                .for_each(|y| plane[y][..from.width].copy_from_slice(&from[y][..from.width]));
        }
    }

    #[inline(always)]
    pub fn pixel(&self, x: usize, y: usize) -> [f32; 3] {
        [self.colour[0][y][x], self.colour[1][y][x], self.colour[2][y][x]]
    }

    #[inline(always)]
    pub fn opacity(&self, x: usize, y: usize) -> f32 {
        if self.alpha.height > 0 { self.alpha[y][x] } else { 1.0 }
    }
}
