//! The public Rust interface.

use std::env;

use glossmeter::diff::{
    ChangedRegion, Channels, Criteria, Image, LayerStatus, Metric, assert_matches,
};
use predicates::str::contains;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::fixtures::exr;
use crate::workspace::Workspace;

#[test]
fn files_and_buffers_give_typed_results() {
    let space = Workspace::new();
    space
        .write("r.exr", exr(&[("RGB", 0.5), ("Z", 1.0)]))
        .write("t.exr", exr(&[("RGB", 0.5), ("Z", 2.0)]));
    let difference =
        Criteria::new().compare_files(space.path("r.exr"), space.path("t.exr")).unwrap();
    let layers: Vec<_> = difference.layers().map(|layer| (layer.name(), layer.status())).collect();
    assert_eq!(layers, [("rgb", LayerStatus::Pass), ("Z", LayerStatus::Fail)]);

    let (file, mut codes) = (Image::open(space.path("r.exr")).unwrap(), [186; 100]);
    let colour = Criteria::new().ignore_layer("Z").exact();
    assert!(
        colour
            .compare(&file, &Image::from_u8(10, 10, Channels::Grey, &codes).unwrap())
            .unwrap()
            .passed()
    );
    codes[27] = 0;
    let spotted = Image::from_u8(10, 10, Channels::Grey, &codes).unwrap();
    let regions = colour.compare(&file, &spotted).unwrap().regions();
    assert_eq!(regions, [ChangedRegion { x: 7, y: 2, width: 1, height: 1 }]);
    assert!(colour.clone().mask(&spotted).compare(&file, &spotted).unwrap().passed());

    let short = Image::from_u8(10, 10, Channels::Rgb, &codes).unwrap_err();
    assert!(short.to_string().ends_with("needs 300 values, not 100"));
    assert!(colour.limit(Metric::Mae, f64::NAN).compare(&file, &file).is_err());
}

#[test]
fn buffers_are_tested_against_their_noise() {
    let mut state = 1_u64;
    let mut render = |level: f32| {
        let mut uniform = || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            (state >> 40) as f32 / (1 << 24) as f32 - 0.5
        };
        let values: Vec<_> =
            (0..32 * 32 * 3).map(|_| level + 0.2 * (uniform() + uniform() + uniform())).collect();
        Image::from_f32(32, 32, Channels::Rgb, &values).unwrap()
    };
    let seeds = [0.5; 3].map(&mut render);
    let reference = render(0.5).with_seeds(&seeds).unwrap();
    let [same, brighter] =
        [0.5, 0.53].map(|level| render(level).with_variance(&[0.01; 32 * 32 * 3]).unwrap());
    let criteria = Criteria::new().noise_aware(0.001);
    assert!(!Criteria::new().compare(&reference, &same).unwrap().passed());
    assert!(criteria.compare(&reference, &same).unwrap().passed());
    let weak = criteria.clone().sensitivity(0.5).compare(&reference, &same).unwrap();
    assert!(!weak.passed() && weak.is_inconclusive() && weak.sample_factor().unwrap() > 1.0);
    assert_eq!(weak.layers().next().unwrap().status(), LayerStatus::Inconclusive);
    let changed = criteria.compare(&reference, &brighter).unwrap();
    assert!(
        !changed.passed() && changed.p_value().unwrap() < 0.001 && !changed.regions().is_empty()
    );
}

/// The environment belongs to the whole process, so this test runs itself as a user's test.
#[test]
fn an_assertion_writes_what_failed_and_blesses_when_told() {
    if let Ok(level) = env::var("LEVEL") {
        let level: u8 = level.parse().unwrap();
        let codes =
            Image::from_u8(2, 1, Channels::RgbaPremultiplied, &[level, 7, 0, 99, 0, 0, 0, 0]);
        Criteria::new().exact().assert_matches("refs/a.png", &codes.unwrap());
        let light = Image::from_f32(1, 1, Channels::Rgba, &[level.into(), 0.3, 0.0, 0.7]);
        return assert_matches("refs/b.exr", &light.unwrap());
    }
    let space = Workspace::new();
    let run = |level: &str, bless: &str| {
        let mut test = assert_cmd::Command::new(env::current_exe().unwrap());
        test.arg("an_assertion_writes_what_failed")
            .current_dir(space.path(""))
            .env_remove("CARGO_TARGET_DIR");
        test.env_remove("GLOSSMETER_OUTPUT")
            .env("LEVEL", level)
            .env("GLOSSMETER_BLESS", bless)
            .assert()
    };
    let written = || {
        ["actual", "diff"]
            .map(|kind| space.path(&format!("target/glossmeter/refs/a.png.{kind}.png")).exists())
    };
    run("50", "0").failure().stdout(contains("run again with GLOSSMETER_BLESS=1"));
    assert!(written() == [true, false] && !space.path("refs").exists());
    run("50", "1").success();
    run("51", "").failure().stdout(contains("they differ in 1 pixel, at (0, 0)"));
    assert_eq!(written(), [true, true]);
    run("50", "").success();
    assert_eq!(written(), [false, false]);
    // 50 of 99 is 129 of 255.
    assert_eq!(
        image::load_from_memory(&space.read("refs/a.png")).unwrap().as_bytes()[..4],
        [129, 18, 0, 99]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(14), failure_persistence: None, cases: 60, ..Default::default() })]

    #[test]
    fn the_pixels_that_differ_are_those_whose_covered_colour_or_alpha_does(
        width in 1..70_usize,
        pixels in prop::collection::vec(any::<[u8; 4]>(), 70 * 20),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4_usize, prop_oneof![Just(0_u8), any::<u8>()]), 0..30),
    ) {
        let mut images = [pixels[..width * 20].to_vec(), pixels[..width * 20].to_vec()];
        for (turn, (place, channel, code)) in edits.into_iter().enumerate() {
            place.get_mut(&mut images[turn % 2])[channel] = code;
        }
        let differs = |(a, b): &(&[u8; 4], &[u8; 4])| a != b && (a[3], b[3]) != (0, 0);
        let expected = images[0].iter().zip(&images[1]).filter(differs).count();
        let [reference, test] = images.map(|pixels| Image::from_u8(width, 20, Channels::Rgba, pixels.as_flattened()).unwrap());
        let difference = Criteria::new().exact().compare(&reference, &test).unwrap();
        prop_assert_eq!(difference.metric(Metric::DifferingPixels), Some(expected as f64));
        prop_assert_eq!(difference.passed(), expected == 0);
    }
}
