//! A stand-in for another renderer, with a known mean: fireflies, a wide filter, and Mitsuba's files.

use std::io::Cursor;

use exr::prelude::{AnyChannel, AnyChannels, FlatSamples, Image, WritableImage};

pub const SIDE: usize = 64;
const FILTER: [f32; 3] = [0.15, 0.7, 0.15];
const TINT: [f32; 3] = [1.0, 0.8, 0.5];

/// SplitMix64, as a number from 0 to 1.
pub fn unit(key: u64) -> f32 {
    let z = key.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    ((z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb) >> 40) as f32 / (1 << 24) as f32
}

/// A dim room with a bright panel, and a wall on its left whose light is multiplied by `wall`.
pub fn room(wall: f32) -> impl Fn(usize, usize) -> f32 {
    move |x, y| match (x, y) {
        (..24, _) => 0.2 * wall,
        (36..56, 12..44) => 0.5,
        _ => 0.05 + 0.0005 * y as f32,
    }
}

/// The mean of each pixel's samples, and of their squares.
pub struct Film {
    pub mean: Vec<f32>,
    squares: Vec<f32>,
    pub alpha: Option<Vec<f32>>,
}

pub fn blur(values: &[f32]) -> Vec<f32> {
    let near = |centre: usize, tap: usize| (centre + tap).saturating_sub(1).min(SIDE - 1);
    let pixel = |i: usize| {
        let taps = (0..9).map(|tap| (tap % 3, tap / 3));
        taps.map(|(u, v)| {
            FILTER[u] * FILTER[v] * values[near(i / SIDE, v) * SIDE + near(i % SIDE, u)]
        })
        .sum()
    };
    (0..SIDE * SIDE).map(pixel).collect()
}

impl Film {
    /// One path in 2,000 is a firefly, and those carry a twentieth of the light.
    pub fn render(seed: u64, samples: u64, truth: impl Fn(usize, usize) -> f32) -> Self {
        let [mean, squares] = [1, 2].map(|power| {
            let pixel = |i: usize| {
                let sample = |n: u64| match unit((seed << 40) + ((i as u64) << 20) + n) {
                    ..5e-4 => 100.0,
                    u => 0.2 + 1.5 * u,
                };
                let values = (0..samples).map(|n| truth(i % SIDE, i / SIDE) * sample(n));
                values.map(|value| value.powi(power)).sum::<f32>() / samples as f32
            };
            blur(&(0..SIDE * SIDE).map(pixel).collect::<Vec<_>>())
        });
        Self { mean, squares, alpha: None }
    }

    pub fn of(mean: Vec<f32>) -> Self {
        Self { squares: Vec::new(), mean, alpha: None }
    }

    /// The variance of one sample, times `factor`.
    pub fn variance(&self, factor: f32) -> Self {
        let pixels = self.mean.iter().zip(&self.squares);
        Self::of(pixels.map(|(mean, squares)| factor * (squares - mean * mean)).collect())
    }

    fn write_exr(&self, layers: &[(&str, &str, &[f32], i32)]) -> Vec<u8> {
        let channel = |name: &str, values| AnyChannel::new(name, FlatSamples::F32(values));
        let mut channels: Vec<_> =
            self.alpha.iter().map(|alpha| channel("A", alpha.clone())).collect();
        for (prefix, names, values, power) in layers {
            for (name, tint) in names.chars().zip(TINT) {
                let values = values.iter().map(|value| value * tint.powi(*power)).collect();
                channels.push(channel(&format!("{prefix}{name}"), values));
            }
        }
        let mut bytes = Cursor::new(Vec::new());
        let image = Image::from_channels((SIDE, SIDE), AnyChannels::sort(channels.into()));
        image.write().non_parallel().to_buffered(&mut bytes).unwrap();
        bytes.into_inner()
    }

    pub fn exr(&self) -> Vec<u8> {
        self.write_exr(&[("", "RGB", &self.mean, 1)])
    }

    /// For a film that holds variances.
    pub fn variance_exr(&self) -> Vec<u8> {
        self.write_exr(&[("", "RGB", &self.mean, 2)])
    }

    pub fn moment_exr(&self) -> Vec<u8> {
        let (mean, squares) = (&self.mean[..], &self.squares[..]);
        self.write_exr(&[
            ("", "RGB", mean, 1),
            ("path.", "XYZ", mean, 1),
            ("m2_path.", "XYZ", squares, 2),
        ])
    }

    /// Through Reinhard's tone curve and a gamma, which `diff` does not know.
    pub fn png(&self) -> Vec<u8> {
        let code = |light: f32| (255.0 * (light / (1.0 + light)).powf(1.0 / 2.2)).round() as u8;
        let codes = self.mean.iter().flat_map(|value| TINT.map(|tint| code(value * tint)));
        let image = image::RgbImage::from_vec(SIDE as u32, SIDE as u32, codes.collect()).unwrap();
        let mut bytes = Cursor::new(Vec::new());
        image.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
        bytes.into_inner()
    }
}
