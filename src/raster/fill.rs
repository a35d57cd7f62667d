//! Ways to fill a triangle with a Gouraud ramp (sections 4.1 and 4.2 of the paper).
//!
//! The rasteriser uses [`Ramp`] and [`plain`]. The rest is here to be measured against them, on a
//! bare canvas, where no depth buffer or lighting hides the difference.

use glam::{DVec2, Vec3, Vec3A};
use serde::Serialize;

use super::screen_triangle::ceil_index;
use crate::math::lanes::{Simd, dispatch, kernel};
use crate::math::{Lanes, NARROW_LANES, Narrow};
use crate::picture::Picture;

/// A colour that is linear across the screen. Its steps are worked out once for a triangle.
#[derive(Clone, Copy)]
pub struct Ramp {
    origin: DVec2,
    colour: Vec3A,
    across: Vec3A,
    down: Vec3A,
}

impl Ramp {
    #[inline(always)]
    pub fn new([a, b, c]: [DVec2; 3], colours: [Vec3; 3]) -> Self {
        let [colour, second, third] = colours.map(Vec3A::from);
        let scale = (b - a).perp_dot(c - a).recip();
        let scale = if scale.is_finite() { scale } else { 0.0 };
        let [ab, ac] = [b, c].map(|end| ((end - a) * scale).as_vec2());
        let (rise_b, rise_c) = (second - colour, third - colour);
        let (across, down) = (rise_b * ac.y - rise_c * ab.y, rise_c * ab.x - rise_b * ac.x);
        Self { origin: a, colour, across, down }
    }

    #[inline(always)]
    pub fn at(&self, x: f64, y: f64) -> Vec3A {
        let offset = (DVec2::new(x, y) - self.origin).as_vec2();
        self.colour + self.across * offset.x + self.down * offset.y
    }

    /// From one pixel of a row to the next.
    pub fn step(&self) -> Vec3A {
        self.across
    }
}

#[inline(always)]
pub fn plain(run: &mut [[f32; 3]], mut colour: Vec3A, step: Vec3A) {
    for pixel in run {
        *pixel = colour.to_array();
        colour += step;
    }
}

/// Two chains of additions that do not wait for each other.
#[inline(always)]
fn even_and_odd(run: &mut [[f32; 3]], mut even: Vec3A, step: Vec3A) {
    let (mut odd, stride) = (even + step, step + step);
    let (pairs, rest) = run.as_chunks_mut();
    for pair in pairs {
        *pair = [even.to_array(), odd.to_array()];
        (even, odd) = (even + stride, odd + stride);
    }
    plain(rest, even, step);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fill {
    /// The classic: colours run down both edges, and each row divides to find its step.
    PerLine,
    /// One step for the whole triangle.
    Plain,
    EvenOdd,
    /// Eight pixels at a time, in SIMD lanes.
    Segments,
    /// One of four congruent triangles is scanned, and its rows serve for all.
    Quarters,
}

/// Here pixels' centres lie halfway between whole coordinates.
#[derive(Clone, Copy)]
pub struct Triangle {
    pub corners: [DVec2; 3],
    pub colours: [Vec3; 3],
}

/// Where an edge crosses a row, and its colour there.
#[derive(Clone, Copy)]
struct Crossing {
    x: f64,
    colour: Vec3A,
}

impl Triangle {
    /// Calls `each` with a row and its two ends. Where it ignores their colours, the compiler
    /// drops the work for them.
    #[inline(always)]
    fn scan_rows(&self, mut each: impl FnMut(usize, Crossing, Crossing)) {
        let mut order = [0, 1, 2];
        for (i, j) in [(0, 1), (1, 2), (0, 1)] {
            if self.corners[order[i]].y > self.corners[order[j]].y {
                order.swap(i, j);
            }
        }
        let [top, middle, bottom] = order;
        let edge = |from: usize, to: usize, row: usize| {
            let (start, run) = (self.corners[from], self.corners[to] - self.corners[from]);
            let (colour, scale) = (Vec3A::from(self.colours[from]), run.y.recip());
            let rise = (Vec3A::from(self.colours[to]) - colour) * scale as f32;
            let (lead, slope) = (row as f64 + 0.5 - start.y, run.x * scale);
            let first = Crossing { x: start.x + slope * lead, colour: colour + rise * lead as f32 };
            [first, Crossing { x: slope, colour: rise }]
        };
        let [a, b, c] = order.map(|i| self.corners[i]);
        let middle_is_left = (b - a).perp_dot(c - a) < 0.0;
        for (from, to) in [(top, middle), (middle, bottom)] {
            let rows = ceil_index(self.corners[from].y - 0.5)..ceil_index(self.corners[to].y - 0.5);
            let (short, long) = (edge(from, to, rows.start), edge(top, bottom, rows.start));
            let [mut left, mut right] = if middle_is_left { [short, long] } else { [long, short] };
            for row in rows {
                each(row, left[0], right[0]);
                for [end, step] in [&mut left, &mut right] {
                    (end.x, end.colour) = (end.x + step.x, end.colour + step.colour);
                }
            }
        }
    }

    /// Calls `fill` with each row's pixels, the first one's colour and the step.
    #[inline(always)]
    fn ramp(&self, canvas: &mut Picture, mut fill: impl FnMut(&mut [[f32; 3]], Vec3A, Vec3A)) {
        let ramp = Ramp::new(self.corners, self.colours);
        self.scan_rows(
            #[inline(always)]
            |row, left, right| {
                let (x, run) = span_of(canvas, row, left.x, right.x);
                fill(run, ramp.at(x, row as f64 + 0.5), ramp.across);
            },
        );
    }

    fn per_line(&self, canvas: &mut Picture) {
        self.scan_rows(|row, left, right| {
            let (x, run) = span_of(canvas, row, left.x, right.x);
            let step = (right.colour - left.colour) / (right.x - left.x) as f32;
            plain(run, left.colour + step * (x - left.x) as f32, step);
        });
    }

    #[inline(never)]
    fn segments<S: Simd>(&self, _: S, canvas: &mut Picture) {
        // A segment's 24 numbers fill three vectors. These are each one's rise from its start.
        let step = Ramp::new(self.corners, self.colours).across.to_array();
        let rises: [[f32; 3]; NARROW_LANES] = std::array::from_fn(|i| step.map(|by| by * i as f32));
        let strides = [step.map(|by| by * NARROW_LANES as f32); NARROW_LANES];
        kernel!(S, {
            let (rises, strides) = (vectors::<S>(&rises), vectors::<S>(&strides));
            self.ramp(
                canvas,
                #[inline(always)]
                |run, first, step| {
                    let mut values = vectors::<S>(&[first.to_array(); NARROW_LANES]);
                    let (segments, rest) = run.as_chunks_mut::<NARROW_LANES>();
                    let done = (segments.len() * NARROW_LANES) as f32;
                    for segment in segments {
                        let thirds = segment.as_flattened_mut().as_chunks_mut::<NARROW_LANES>().0;
                        for i in 0..3 {
                            thirds[i] = *(values[i] + rises[i]).lanes();
                            values[i] += strides[i];
                        }
                    }
                    plain(rest, first + step * done, step);
                },
            );
        });
    }

    /// Three of the quarters are shifted copies, and the middle one is rotated 180°. They share
    /// rows only if the midpoints lie on whole rows, so any other triangle gets the plain fill.
    fn quarters(&self, canvas: &mut Picture) {
        let [a, b, c] = self.corners;
        let (ab, ac) = (a.midpoint(b), a.midpoint(c));
        if [a, ab, ac].iter().any(|point| f64::from(point.y as u32) != point.y) {
            return self.ramp(canvas, plain);
        }
        let (ramp, turn) = (Ramp::new(self.corners, self.colours), ab + ac);
        Self { corners: [a, ab, ac], ..*self }.scan_rows(|row, left, right| {
            let y = row as f64 + 0.5;
            let shifted = |by: DVec2| (y + by.y, left.x + by.x, right.x + by.x);
            let rotated = (turn.y - y, turn.x - right.x, turn.x - left.x);
            for (y, left, right) in
                [shifted(DVec2::ZERO), shifted(ab - a), shifted(ac - a), rotated]
            {
                let (x, run) = span_of(canvas, y as u32 as usize, left, right);
                plain(run, ramp.at(x, y), ramp.across);
            }
        });
    }
}

#[inline(always)]
fn vectors<S: Simd>(pixels: &[[f32; 3]; NARROW_LANES]) -> [Lanes<Narrow<S>>; 3] {
    let thirds = pixels.as_flattened().as_chunks::<NARROW_LANES>().0;
    [Lanes::load(&thirds[0]), Lanes::load(&thirds[1]), Lanes::load(&thirds[2])]
}

/// The pixels of a row between two crossings, and the x of the first one's centre. A centre that
/// is on an edge, give or take rounding, belongs to the right.
#[inline(always)]
fn span_of(canvas: &mut Picture, row: usize, left: f64, right: f64) -> (f64, &mut [[f32; 3]]) {
    let [start, end] = [left, right].map(|x| ceil_index(x - (0.5 + 1e-9)));
    let pixels = &mut canvas.pixels[row * canvas.width..][start..end.max(start)];
    (f64::from(start as u32) + 0.5, pixels)
}

impl Fill {
    pub const ALL: [Self; 5] =
        [Self::PerLine, Self::Plain, Self::EvenOdd, Self::Segments, Self::Quarters];

    /// The triangles must lie within the canvas.
    pub fn draw(self, triangles: &[Triangle], canvas: &mut Picture) {
        let each = triangles.iter();
        match self {
            Self::PerLine => each.for_each(|triangle| triangle.per_line(canvas)),
            Self::Plain => each.for_each(|triangle| triangle.ramp(canvas, plain)),
            Self::EvenOdd => each.for_each(|triangle| triangle.ramp(canvas, even_and_odd)),
            Self::Segments => dispatch!(simd => each.for_each(|one| one.segments(simd, canvas))),
            Self::Quarters => each.for_each(|triangle| triangle.quarters(canvas)),
        }
    }
}
