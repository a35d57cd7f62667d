//! `diff --noise-aware` on another renderer's images.

use std::ops::Range;

use predicates::prelude::*;
use predicates::str::contains;

use super::film::{Film, SIDE, blur, room, unit};
use crate::diff::pairs;
use crate::workspace::{Workspace, project_file};

const DIFF: &str = "diff r.exr t.exr --noise-aware";

pub fn with_pair(reference: &Film, test: &Film) -> Workspace {
    let space = Workspace::new();
    space.write("r.exr", reference.exr()).write("t.exr", test.exr());
    space
}

fn plain(seed: u64) -> Film {
    Film::render(seed, 16, room(1.0))
}

/// Writes each seed as an EXR and a PNG, and gives the names without their endings.
fn seeds(space: &Workspace, seeds: Range<u64>, samples: u64, wall: f32) -> Vec<String> {
    let write = |seed| {
        let (name, film) =
            (format!("{seed}-{samples}-{wall}"), Film::render(seed, samples, room(wall)));
        space.write(&format!("{name}.exr"), film.exr()).write(&format!("{name}.png"), film.png());
        name
    };
    seeds.map(write).collect()
}

fn line(reference: &[String], test: &[String], ending: &str) -> String {
    let files =
        |names: &[String]| names.iter().map(|name| format!("{name}.{ending} ")).collect::<String>();
    let (first, all) =
        (files(&reference[..1]) + &files(&test[..1]), [files(reference), files(test)]);
    format!("diff {first} --noise-aware --reference-seeds {} --test-seeds {}", all[0], all[1])
}

#[test]
fn one_image_on_each_side_is_enough() {
    let space = Workspace::new();
    let (same, darker) = (seeds(&space, 0..8, 16, 1.0), seeds(&space, 8..12, 16, 0.95));
    for (i, ending) in [(0, "exr"), (1, "exr"), (2, "png"), (3, "png")] {
        let run = space.run(&line(&same[i..=i], &same[i + 4..i + 5], ending)).success();
        run.stdout(contains("the noise is estimated from the images"));
        let region = &pairs(&space, &line(&same[i..=i], &darker[i..=i], ending), 1)[0]["noise"]["regions"]
            [0];
        assert!(region["x"].as_u64().unwrap() < 24 && region["sigmas"].as_f64().unwrap() < 0.0);
    }
    space.run(&line(&same[..1], &same[..1], "exr")).success();
}

#[test]
fn missed_paths_and_tone_curves_are_no_change() {
    let space = Workspace::new();
    let (clean, noisy) = (seeds(&space, 0..4, 512, 1.0), seeds(&space, 4..12, 4, 1.0));
    let darker = seeds(&space, 12..13, 4, 0.75);
    for ending in ["exr", "png"] {
        for (many, few) in [(1, 0..1), (4, 1..2), (4, 2..6)] {
            let run = space.run(&line(&clean[..many], &noisy[few.clone()], ending)).success();
            run.stdout(contains("the test is the noisier"));
            space.run(&line(&noisy[few], &clean[..many], ending)).success();
        }
        space.run(&line(&noisy[..4], &noisy[6..7], ending)).success();
        space.run(&line(&clean, &darker, ending)).code(1);
        space.run(&line(&darker, &clean, ending)).code(1);
    }
}

#[test]
fn repeated_seeds_are_left_out_and_shared_ones_are_paired() {
    let space = Workspace::new();
    let (same, darker) = (seeds(&space, 0..4, 16, 1.0), seeds(&space, 0..4, 16, 0.99));
    space.write("copy.exr", space.read(&format!("{}.exr", same[0])));
    let run = space.run(&line(&[same[0].clone(), "copy".into()], &same[1..2], "exr")).success();
    run.stdout(contains("copy.exr repeats 0-16-1.exr"));
    for ending in ["exr", "png"] {
        for (reference, test, note) in [
            (0..1, 0..1, "the same grain"),
            (0..4, 2..3, "one seed is"),
            (0..3, 1..4, "2 seeds are"),
        ] {
            space.run(&line(&same[reference.clone()], &same[test.clone()], ending)).success();
            space
                .run(&line(&same[reference], &darker[test], ending))
                .code(1)
                .stdout(contains(note));
        }
    }
}

#[test]
fn a_stated_variance_is_held_to_the_differences() {
    // The filter leaves this share of the variance of a mean of 16 samples.
    let right = (0.15_f32.powi(2) * 2.0 + 0.49).powi(2) / 16.0;
    let films = [plain(0), plain(1)];
    let space = with_pair(&films[0], &films[1]);
    let line = format!("{DIFF} --reference-variance rv.exr --test-variance tv.exr");
    let run = |variance: &dyn Fn(&Film) -> Film| {
        space.write("rv.exr", variance(&films[0]).variance_exr());
        space.write("tv.exr", variance(&films[1]).variance_exr());
        String::from_utf8(space.run(&line).success().get_output().stdout.clone()).unwrap()
    };
    assert!(!run(&|film| film.variance(right)).contains("stated variance"));
    for error in [1e-3, 3.5, 100.0] {
        let text = run(&|film| film.variance(right * error));
        let factor = text.split("multiplied by ").nth(1).and_then(|rest| rest.split(' ').next());
        let factor: f32 = factor.unwrap().parse().unwrap();
        assert!((0.8..1.4).contains(&(factor * error)), "{text}");
    }
    assert!(run(&|_| Film::of(vec![1e-6; SIDE * SIDE])).contains("variance is left out"));
    (space.run(&format!("{DIFF} --test-variance t.exr")).code(2))
        .stderr(contains("the image itself"));
}

#[test]
fn moment_files_are_read_as_they_are_written() {
    let space = Workspace::new();
    space.write("r.exr", plain(0).moment_exr());
    for (wall, code) in [(1.0, 0), (0.95, 1), (0.5, 1)] {
        space.write("t.exr", Film::render(1, 16, room(wall)).moment_exr());
        for flags in ["", "--reference-variance r.exr --test-variance t.exr"] {
            space
                .run(&format!("{DIFF} {flags}"))
                .code(code)
                .stdout(contains("from the moment layers"));
        }
    }
}

#[test]
fn noisy_alpha_passes_and_a_hole_does_not() {
    let film = |seed: u64, hole: bool| {
        let alpha = |i: usize| match (i % SIDE, i / SIDE) {
            (30..35, 30..35) if hole => 0.0,
            (60, _) => unit((seed << 20) + i as u64),
            (x, _) => f32::from(x < 60),
        };
        let mut film = plain(seed);
        film.alpha = Some((0..SIDE * SIDE).map(alpha).collect());
        film
    };
    for (hole, code) in [(false, 0), (true, 1)] {
        let space = with_pair(&film(0, false), &film(1, hole));
        space.write("v.exr", plain(0).variance(0.02).variance_exr());
        let pair = &pairs(&space, &format!("{DIFF} --reference-variance v.exr"), code)[0];
        assert_eq!(pair["noise"]["regions"][0]["channel"] == "alpha", hole);
    }
}

#[test]
fn a_small_spot_and_a_moved_pattern_fail_with_one_image_each() {
    let spot =
        |x, y| if (8..16).contains(&x) && (20..28).contains(&y) { 0.05 } else { room(1.0)(x, y) };
    with_pair(&plain(0), &Film::render(1, 16, spot)).run(DIFF).code(1);

    let bars = |shift: usize| move |x: usize, _| if (x + shift) % 12 < 6 { 0.1 } else { 0.3 };
    let reference = Film::render(0, 16, bars(0));
    with_pair(&reference, &Film::render(1, 16, bars(0))).run(DIFF).success();
    with_pair(&reference, &Film::render(1, 16, bars(1)))
        .run(DIFF)
        .code(1)
        .stdout(contains("have moved"));

    let logo = |i: usize| if i % SIDE < 12 && i / SIDE < 12 { unit(i as u64) } else { 0.5 };
    let images = [Film::of((0..SIDE * SIDE).map(logo).collect()), Film::of(vec![0.5; SIDE * SIDE])];
    with_pair(&images[0], &images[1]).run(DIFF).code(1).stdout(contains("deterministic"));
}

#[test]
fn denoised_images_are_recognised() {
    let denoised = |seed: u64, wall: f32| {
        let noise = (0..12).fold(Film::render(seed, 16, |_, _| 1.0).mean, |noise, _| blur(&noise));
        let pixels =
            noise.iter().enumerate().map(|(i, n)| n.min(1.1) * room(wall)(i % SIDE, i / SIDE));
        Film::of(pixels.collect())
    };
    let reference = denoised(0, 1.0);
    with_pair(&reference, &denoised(1, 1.0)).run(DIFF).success().stdout(contains("look denoised"));
    with_pair(&reference, &denoised(1, 0.7)).run(DIFF).code(1);
}

/// Four discs on a flat ground, moved by `shift` pixels. With a seed, the samples are jittered.
fn discs(seed: Option<u64>, shift: f32, ground: f32) -> Film {
    let pixel = |i: usize| {
        let sample = |n: u64| {
            let [x, y] = [(i % SIDE, 0), (i / SIDE, 1)].map(|(at, axis)| {
                let key = |seed: u64| (seed << 40) + ((i as u64) << 8) + 2 * n + axis;
                let grid = 0.25 + 0.5 * ((n >> axis) & 1) as f32;
                (at as f32 + shift + seed.map_or(grid, |seed| unit(key(seed)))) % 32.0 - 16.0
            });
            if x.hypot(y) < 10.0 { 0.8 } else { ground }
        };
        (0..4).map(sample).sum::<f32>() / 4.0
    };
    Film::of((0..SIDE * SIDE).map(pixel).collect())
}

#[test]
fn jittered_edges_are_noise_and_moved_or_blurred_ones_are_not() {
    let run = |reference: Film, test: Film, code| {
        let space = with_pair(&reference, &test);
        space.write("r.png", reference.png()).write("t.png", test.png());
        space.run("diff r.exr t.exr").code(1);
        space.run("diff r.png t.png --noise-aware").code(code);
        space.run(DIFF).code(code)
    };
    for seed in 0..3 {
        let reference = || discs(Some(seed), 0.0, 0.2);
        run(reference(), discs(Some(seed + 3), 0.0, 0.2), 0).stdout(contains("within noise"));
        run(reference(), discs(Some(seed + 3), 0.0, 0.19), 1);
        run(reference(), discs(Some(seed + 3), 0.7, 0.2), 1);
    }
    let exact = || discs(None, 0.0, 0.2);
    run(exact(), discs(None, 0.4, 0.2), 1);
    run(exact(), Film::of(blur(&exact().mean)), 1).stdout(contains("deterministic"));
}

#[test]
fn nearly_equal_samples_raise_no_alarm_and_still_show_a_change() {
    let space = Workspace::new();
    let (more, fewer) = (seeds(&space, 0..6, 20, 1.0), seeds(&space, 6..12, 16, 1.0));
    let darker = seeds(&space, 12..18, 16, 0.93);
    for i in 0..6 {
        space.run(&line(&more[i..=i], &fewer[i..=i], "exr")).success();
        space.run(&line(&more[i..=i], &darker[i..=i], "exr")).code(1);
    }
}

#[test]
fn a_noiseless_sky_does_not_flatter_the_sensitivity() {
    let stated = |sky: usize| {
        let film = |seed| {
            let mut film = Film::render(seed, 16, |_, _| 0.3);
            film.mean[..sky * SIDE].fill(0.5);
            film
        };
        let results = pairs(&with_pair(&film(0), &film(1)), DIFF, 0);
        results[0]["noise"]["sensitivity"]["percent"].as_f64().unwrap()
    };
    assert!(stated(SIDE / 2) > 0.7 * stated(0));
}

#[test]
fn the_stated_sensitivity_is_what_is_caught() {
    let grey = |_, _| 0.3;
    let space = with_pair(&Film::render(0, 16, grey), &Film::render(1, 16, grey));
    let stated = &pairs(&space, DIFF, 0)[0]["noise"]["sensitivity"];
    let (percent, side) = (stated["percent"].as_f64().unwrap(), stated["square"].as_u64().unwrap());
    space.run(&format!("{DIFF} --sensitivity {}", 1.1 * percent)).success();
    let run = space.run(&format!("{DIFF} --sensitivity {}", 0.9 * percent)).code(1);
    run.stdout(contains("inconclusive ").and(contains("2 times the samples")));

    let caught = |share: f64| {
        let fails = |seed: &u64| {
            let corner = [0, 1].map(|axis| unit(2 * seed + axis) * (SIDE as u64 - side) as f32);
            let inside =
                |at: usize, axis: usize| (0.0..side as f32).contains(&(at as f32 - corner[axis]));
            let gain = 1.0 - (share * percent / 100.0) as f32;
            let truth = |x, y| if inside(x, 0) && inside(y, 1) { 0.3 * gain } else { 0.3 };
            space.write("t.exr", Film::render(*seed, 16, truth).exr());
            !space.run(DIFF).get_output().status.success()
        };
        (2..12).filter(fails).count()
    };
    assert!(caught(1.0) >= 8 && caught(0.3) <= 2);
}

#[test]
fn a_suite_shares_its_false_alarm_rate() {
    let space = Workspace::new();
    for i in 0..4 {
        space
            .write(&format!("r/{i}.exr"), plain(i).exr())
            .write(&format!("t/{i}.exr"), plain(i + 4).exr());
    }
    let results = pairs(&space, "diff r t --noise-aware --suite-false-alarm 0.002", 0);
    assert!((0..4).all(|i| results[i]["noise"]["false_alarm"] == 0.0005));
    space.run("diff r t --noise-aware --suite-false-alarm 0.01 --false-alarm 0.01").code(2);
    space.run("diff r t --sensitivity 5").code(2).stderr(contains("--noise-aware"));
}

/// Runs the manual's Monte Carlo recipes in a shell, with a renderer that copies prepared images.
#[test]
#[cfg(unix)]
fn the_recipes_work_as_printed() {
    let manual = project_file("docs/sets.md");
    let section = manual.split("\n### ").find(|text| text.contains("is a Monte Carlo")).unwrap();
    let blocks: Vec<_> =
        section.split("```sh\n").skip(1).map(|b| b.split("```").next().unwrap()).collect();
    assert_eq!(blocks.len(), 4);
    for recipe in blocks.chunks(2) {
        let space = Workspace::new();
        space.write("tests/references/README.md", "How these were made.");
        let run = |block: &str, wall: f32| {
            for seed in 1..=8 {
                space.write(&format!("{seed}.exr"), Film::render(seed, 16, room(wall)).exr());
            }
            let program = env!("CARGO_BIN_EXE_glossmeter");
            let functions = r#"render() { mkdir -p "$4"; cp "$2.exr" "$4/room.exr"; }
                               glossmeter() { "$0" "$@"; }"#;
            let script = format!("set -e\n{functions}\n{}", block.replace("my-renderer", "render"));
            let mut shell = assert_cmd::Command::new("sh");
            shell.current_dir(space.path("")).args(["-c", &script, program]).assert()
        };
        run(recipe[0], 1.0).success();
        run(recipe[1], 1.0).success();
        run(recipe[1], 0.9).code(1);
        assert!(
            space.path("out/junit.xml").exists() && space.path("out/report/report.html").exists()
        );
    }
}
