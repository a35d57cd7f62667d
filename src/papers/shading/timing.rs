//! Timing, and the benchmark of the ways to fill a triangle.

use std::hint::black_box;
use std::time::Instant;

use glam::{DVec2, Vec3};
use serde::Serialize;

use crate::base::text;
use crate::picture::Picture;
use crate::raster::fill::{Fill, Triangle};

/// The triangles of one benchmark have their corners on a circle this many pixels across.
const DIAMETERS: [usize; 4] = [8, 32, 128, 256];

/// About the pixels in one timed pass.
const PASS_PIXELS: usize = 40_000;

#[derive(Serialize)]
pub struct FillTimes {
    /// The mean area of a triangle.
    pub triangle_pixels: f64,
    pub times: Vec<FillTime>,
}

#[derive(Serialize)]
pub struct FillTime {
    pub fill: Fill,
    pub pixel_ns: f64,
    /// How many times faster than `per-line` it is.
    pub gain: f64,
}

/// Seconds for the fastest of several passes, which is the one least disturbed by other processes.
pub fn fastest(passes: usize, pass: &mut dyn FnMut()) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        pass();
        start.elapsed().as_secs_f64()
    };
    (0..passes).map(timed).fold(f64::INFINITY, f64::min)
}

pub fn fills() -> Vec<FillTimes> {
    DIAMETERS.into_iter().map(benchmark).collect()
}

fn benchmark(diameter: usize) -> FillTimes {
    let radius = diameter as f64 / 2.0;
    let triangle = |index: usize| {
        let corners = [0.0, 2.1, 4.2].map(|angle| {
            let corner = (DVec2::from_angle(angle + 2.4 * index as f64) + 1.0) * radius;
            // Only on the even grid can `quarters` share its rows.
            (corner / 2.0).round() * 2.0
        });
        Triangle { corners, colours: Vec3::AXES }
    };
    let triangles: Vec<_> =
        (0..(3 * PASS_PIXELS).div_ceil(diameter * diameter)).map(triangle).collect();
    let area =
        |&Triangle { corners: [a, b, c], .. }: &Triangle| (b - a).perp_dot(c - a).abs() / 2.0;
    let pixels: f64 = triangles.iter().map(area).sum();
    let mut canvas =
        Picture { width: diameter, height: diameter, pixels: vec![[0.0; 3]; diameter * diameter] };

    // The fills are interleaved, so that a passing slowdown of the machine affects all alike.
    let mut seconds = [f64::INFINITY; Fill::ALL.len()];
    for _ in 0..30 {
        for (fill, best) in Fill::ALL.into_iter().zip(&mut seconds) {
            let mut pass = || fill.draw(black_box(&triangles), black_box(&mut canvas));
            *best = best.min(fastest(4, &mut pass));
        }
    }
    let times = Fill::ALL.into_iter().zip(seconds).map(|(fill, own)| FillTime {
        fill,
        pixel_ns: text::rounded(own * 1e9 / pixels, 3),
        gain: text::rounded(seconds[0] / own, 3),
    });
    FillTimes {
        triangle_pixels: text::rounded(pixels / triangles.len() as f64, 2),
        times: times.collect(),
    }
}
