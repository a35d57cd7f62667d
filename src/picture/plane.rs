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

    #[inline(always)]
    pub fn pixel(&self, x: usize, y: usize) -> [f32; 3] {
        [self.colour[0][y][x], self.colour[1][y][x], self.colour[2][y][x]]
    }

    #[inline(always)]
    pub fn opacity(&self, x: usize, y: usize) -> f32 {
        if self.alpha.height > 0 { self.alpha[y][x] } else { 1.0 }
    }
}
