//! A noisy pair passes only if the test could have caught a change.

use predicates::prelude::*;
use predicates::str::contains;

use super::film::{Film, SIDE, blur, room, unit};
use super::others::with_pair;
use crate::diff::pairs;
use crate::workspace::Workspace;

const DIFF: &str = "diff r.exr t.exr --noise-aware";

/// The mean of samples of which one in eight finds the light, with no pixel filter.
fn sparse(seed: u64, samples: u64, truth: impl Fn(usize, usize) -> f32) -> Film {
    let pixel = |i: usize| {
        let hits = (0..samples).filter(|n| unit((seed << 40) + ((i as u64) << 20) + n) < 0.125);
        truth(i % SIDE, i / SIDE) * 8.0 * hits.count() as f32 / samples as f32
    };
    Film::of((0..SIDE * SIDE).map(pixel).collect())
}

/// Even noise of this relative width, with no pixel filter.
fn grainy(seed: u64, width: f32, truth: impl Fn(usize, usize) -> f32) -> Film {
    let noise = |i: usize| 1.0 + width * (unit((seed << 40) + i as u64) - 0.5);
    Film::of((0..SIDE * SIDE).map(|i| truth(i % SIDE, i / SIDE) * noise(i)).collect())
}

#[test]
fn a_pair_too_noisy_to_judge_is_inconclusive_in_every_report() {
    let space = with_pair(&sparse(0, 8, room(1.0)), &sparse(1, 8, room(1.0)));
    let run = space.run(&format!("{DIFF} --junit j.xml --markdown m.md")).code(1);
    run.stdout(contains("inconclusive t.exr").and(contains("too weak to show a change of 25 %")));
    let read = |name| String::from_utf8(space.read(name)).unwrap();
    assert!(read("j.xml").contains(r#"failures="1""#));
    assert!(read("j.xml").contains(r#"<failure type="inconclusive""#));
    assert!(read("m.md").contains("comparison: inconclusive"));
    assert!(read("m.md").contains("times the samples"));

    let pair = &pairs(&space, DIFF, 1)[0];
    assert_eq!([&pair["status"], &pair["layers"][0]["status"]], ["inconclusive"; 2]);
    let samples = 8 * pair["sample_factor"].as_f64().unwrap() as u64;
    with_pair(&sparse(0, samples, room(1.0)), &sparse(1, samples, room(1.0))).run(DIFF).success();
    assert_eq!(pairs(&space, &format!("{DIFF} --exact"), 1)[0]["status"], "fail");
}

#[test]
fn a_change_of_exposure_fails_whatever_the_samples() {
    for (seed, samples) in [(0, [8, 8]), (2, [256, 4]), (4, [4, 64])] {
        let status = |gain: f32| {
            let test = sparse(seed + 1, samples[1], |x, y| gain * room(1.0)(x, y));
            let space = with_pair(&sparse(seed, samples[0], room(1.0)), &test);
            let output = space.run(DIFF).get_output().stdout.clone();
            String::from_utf8(output).unwrap().split(' ').next().unwrap().to_owned()
        };
        assert_eq!([status(0.7), status(1.4)], ["fail"; 2], "{samples:?}");
        assert_ne!(status(1.0), "fail", "{samples:?}");
    }
}

#[test]
fn a_moved_reflection_does_not_pass_though_its_mean_stays() {
    let ball = |column: usize| {
        move |x: usize, y: usize| {
            if (column..column + 3).contains(&x) && (20..32).contains(&y) { 0.45 } else { 0.3 }
        }
    };
    for width in [0.2, 0.05] {
        let reference = grainy(0, width, ball(25));
        with_pair(&reference, &grainy(1, 0.2, ball(25))).run(DIFF).success();
        with_pair(&reference, &grainy(1, 0.2, ball(28))).run(DIFF).code(1);
    }
}

#[test]
fn another_pixel_filter_is_not_taken_for_unequal_samples() {
    let blurred = |film: Film| Film::of(blur(&film.mean));
    let space = with_pair(&grainy(0, 0.4, room(1.0)), &blurred(grainy(1, 0.4, room(1.0))));
    assert_eq!(pairs(&space, DIFF, 1)[0]["status"], "fail");
    // With no edge to prove it by, the grain still speaks against a pass.
    let space = with_pair(&grainy(0, 0.4, |_, _| 0.3), &blurred(grainy(1, 0.4, |_, _| 0.3)));
    space.run(DIFF).code(1).stdout(contains("inconclusive").and(contains("finer grain")));
}

#[test]
fn a_noisy_png_passes_against_a_clean_one() {
    let space = Workspace::new();
    space.write("r.png", grainy(0, 0.0, room(1.0)).png());
    space.write("t.png", grainy(1, 0.25, room(1.0)).png());
    space.run("diff r.png t.png --noise-aware").success().stdout(contains("within noise"));
}
