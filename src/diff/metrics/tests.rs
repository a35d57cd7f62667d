use std::path::Path;

use super::*;
use crate::picture::{Rect, Source};

fn source(width: usize, height: usize, pixel: impl Fn(usize, usize) -> [f32; 3]) -> Source {
    let pixels: Vec<_> = (0..width * height).map(|i| pixel(i % width, i / width)).collect();
    Source::of_pixels(&pixels, width, Path::new("x"))
}

fn whole(images: &[Source; 2]) -> Pair<'_> {
    Pair { images: images.each_ref(), mask: None, area: images[0].area() }
}

fn metric(pair: Pair, metric: Metric) -> f64 {
    pair.sums(Tolerances::default()).unwrap().metric(metric).unwrap()
}

fn pattern(shift: usize) -> impl Fn(usize, usize) -> [f32; 3] {
    move |x, y| [(x + shift) % 13, y % 7, (x * y + shift) % 5].map(|n| n as f32 / 8.0)
}

#[test]
fn arithmetic_follows_its_definitions() {
    // One value in six is off by 0.5.
    let images = [
        source(34, 40, |_, _| [0.5; 3]),
        source(34, 40, |x, _| [0.5, 0.5, if x % 2 == 0 { 1.0 } else { 0.5 }]),
    ];
    for (name, expected) in [
        (Metric::Nmse, 1.0 / 6.0),
        (Metric::NmseDisplay, (69.0_f64 / 186.0).powi(2) / 6.0),
        (Metric::Mse, 1.0 / 24.0),
        (Metric::Rmse, 0.204_124_145),
        (Metric::Mae, 1.0 / 12.0),
        (Metric::Max, 0.5),
        (Metric::Psnr, 13.802_112_417),
        (Metric::Relmse, 0.25 / 0.26 / 6.0),
    ] {
        assert!((metric(whole(&images), name) - expected).abs() < 1e-9, "{name:?}");
    }
}

#[test]
fn the_ends_of_the_float_range_have_answers() {
    for level in [1e38, 1e-38] {
        let images = [1.0, 2.0].map(|gain| source(3, 2, |_, _| [level * gain; 3]));
        let pair = whole(&images);
        assert_eq!(metric(pair, Metric::Nmse), 1.0);
        assert!((0.79..=1.0).contains(&pair.ssim().unwrap()));
        assert!((0.0..1.0).contains(&pair.flip(PIXELS_PER_DEGREE).unwrap()));
    }
    let against_black = |level| {
        metric(whole(&[0.0, level].map(|value| source(1, 1, |_, _| [value; 3]))), Metric::Nmse)
    };
    assert_eq!([against_black(0.0), against_black(0.1)], [0.0, f64::INFINITY]);
}

/// The expected values are those of scikit-image and flip-evaluator.
#[test]
fn ssim_and_flip_agree_with_the_usual_tools_across_bands() {
    let images = [source(45, 150, pattern(0)), source(45, 150, pattern(1))];
    assert!((whole(&images).ssim().unwrap() - 0.577_071).abs() < 1e-6);
    assert!((whole(&images).flip(PIXELS_PER_DEGREE).unwrap() - 0.346_995).abs() < 1e-4);
}

#[test]
fn a_crop_is_a_smaller_image_and_a_mask_hides_what_is_under_it() {
    let all =
        |p: Pair| [metric(p, Metric::Nmse), p.ssim().unwrap(), p.flip(PIXELS_PER_DEGREE).unwrap()];
    let images = [0, 1].map(|shift| source(50, 40, pattern(shift)));
    let cut = [0, 1].map(|shift| source(20, 30, |x, y| pattern(shift)(x + 7, y + 3)));
    let area = Rect { x: 7, y: 3, width: 20, height: 30 };
    assert_eq!(all(Pair { area, ..whole(&images) }), all(whole(&cut)));

    let stamped = |x, y| if x < 9 { [f32::NAN, 9.0, 0.0] } else { pattern(0)(x, y) };
    let images = [source(50, 40, pattern(0)), source(50, 40, stamped)];
    let mask = source(50, 40, |x, _| [f32::from(x >= 9); 3]);
    let [nmse, ssim, flip] = all(Pair { mask: Some(&mask), ..whole(&images) });
    assert!(nmse == 0.0 && ssim > 1.0 - 1e-9 && flip == 0.0);
}
