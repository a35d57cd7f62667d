//! An image test for a tiny renderer, against the reference beside this file.
//!
//! ```sh
//! cargo run --example image_test                          # passes
//! cargo run --example image_test -- 0.7                   # fails, and writes the difference
//! GLOSSMETER_BLESS=1 cargo run --example image_test -- 0.7  # accepts the change
//! ```
//!
//! In a project of your own, the body of `main` would be a `#[test]`.

use glossmeter::diff::{Channels, Criteria, DiffError, Image, Metric, Percentile};

const SIDE: usize = 64;

/// A matt orange ball on a transparent background.
fn render(radius: f32) -> Vec<u8> {
    let pixel = |index: usize| {
        let [x, y] =
            [index % SIDE, index / SIDE].map(|at| (2.0 * at as f32 + 1.0) / SIDE as f32 - 1.0);
        let coverage = ((radius - x.hypot(y)) * SIDE as f32 / 2.0 + 0.5).clamp(0.0, 1.0);
        let z = (radius * radius - x * x - y * y).max(0.0).sqrt();
        let light = ((0.8 * z - 0.36 * x - 0.48 * y) / radius).max(0.02);
        let [r, g, b] = [0.9, 0.4, 0.1].map(|albedo| (albedo * light).powf(1.0 / 2.2));
        [r, g, b, coverage].map(|value| (255.0 * value).round() as u8)
    };
    (0..SIDE * SIDE).flat_map(pixel).collect()
}

fn main() -> Result<(), DiffError> {
    let radius = std::env::args().nth(1).map_or(0.8, |text| text.parse().expect("a radius"));
    let frame = Image::from_u8(SIDE, SIDE, Channels::Rgba, &render(radius))?;

    // The mean catches a faint change of the whole image, and the percentile a small, strong one.
    let criteria = Criteria::new()
        .limit(Metric::Flip, 0.02)
        .limit(Metric::FlipPercentile(Percentile::P99), 0.1);
    let reference = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/image_test.png");
    criteria.assert_matches(reference, &frame);

    // The same comparison as a value, for a harness that reports in its own way.
    println!("{}", criteria.compare(&Image::open(reference)?, &frame)?);
    Ok(())
}
