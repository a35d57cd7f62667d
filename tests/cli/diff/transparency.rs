//! Alpha, and transfer curves.

use predicates::str::contains;

use super::fixtures::*;
use super::pairs;
use crate::images::{pfm, png};
use crate::workspace::Workspace;

#[test]
fn colour_counts_by_its_coverage() {
    let space = Workspace::new();
    let icon =
        |hidden, shown| {
            png(move |x, y| {
                if (x, y) == (5, 5) {
                    [shown, shown, shown, 255]
                } else {
                    [hidden, hidden, hidden, 0]
                }
            })
        };
    space
        .write("r.png", icon(255, 100))
        .write("black.png", icon(0, 100))
        .write("t.png", icon(255, 110));
    space.run("diff r.png black.png --exact").success();
    space.run("diff r.png black.png --ignore-layer alpha").code(1);
    let nmse = pairs(&space, "diff r.png t.png", 1)[0]["metrics"]["nmse"].as_f64().unwrap();
    assert!((nmse - 0.01).abs() < 1e-7);

    let page = |kind: u16, code: u8| {
        let tags =
            [(BITS, &[8][..]), (PHOTOMETRIC, &[2]), (SAMPLES, &[4]), (EXTRA_SAMPLES, &[kind])];
        tiff(&[(&tags, [code, code, code, 51].repeat(10))])
    };
    space
        .write("straight.tif", page(2, 50))
        .write("same.tif", page(1, 50))
        .write("equal.tif", page(1, 10));
    space.run("diff straight.tif same.tif").code(1);
    space.run("diff straight.tif equal.tif --max max=1e-7").success();
}

#[test]
fn a_half_transparent_exr_equals_its_png() {
    let space = Workspace::new();
    // Light of 0.25 and 0.5 covers half of each pixel. At gamma 2.2 those are 136 and 186.
    space
        .write("a.exr", exr(&[("RGB", 0.25), ("A", 0.5)]))
        .write("dark.exr", exr(&[("RGB", 0.125), ("A", 0.5)]));
    space.write("a.png", png(|_, _| [186, 186, 186, 128]));
    space.run("diff a.exr a.png --exact").success();
    space.run("diff a.png dark.exr").code(1);
    space.write("opaque.exr", exr(&[("RGB", 0.25)]));
    space.run("diff a.exr opaque.exr").code(1).stdout(contains("the test has no alpha"));
    space.run("diff a.exr opaque.exr --ignore-layer alpha").success();
}

#[test]
fn alpha_is_held_to_the_same_limits_as_colour() {
    let space = Workspace::new();
    let shadow = |alpha| png(move |x, y| [0, 0, 0, if (x, y) == (3, 4) { alpha } else { 255 }]);
    space.write("r.png", shadow(255)).write("faint.png", shadow(240)).write("hole.png", shadow(0));
    for (line, code) in [
        ("faint.png", 0),
        ("faint.png --exact", 1),
        ("faint.png --max max=0.05", 1),
        ("faint.png --fail 0.016", 1),
        ("faint.png --fail 0.016 --failpercent 1", 0),
        ("faint.png --failpercent 1 --hardfail 0.05", 1),
        ("hole.png --max nmse=0.02", 0),
        ("hole.png --max flip.max=0.1", 1),
    ] {
        space.run(&format!("diff r.png {line}")).code(code);
    }
    space
        .run("diff r.png hole.png")
        .code(1)
        .stdout(contains("the alpha channel differs in 1 pixel, at (3, 4)"));
    let file = |alpha| exr(&[("RGB", 0.25), ("A", alpha)]);
    space
        .write("r.exr", file(0.5))
        .write("ulp.exr", file(0.5_f32.next_up()))
        .write("nan.exr", file(f32::NAN));
    space.run("diff r.exr ulp.exr").success();
    space.run("diff r.exr nan.exr --failpercent 100").code(1);
}

#[test]
fn the_curve_is_the_flags_or_the_tags_or_the_one_that_fits() {
    let space = Workspace::new();
    // Light of 0.01 is 25 in sRGB, 31 at gamma 2.2, and 3 if it is linear.
    space.write("light.pfm", pfm(10, |_, _| 0.01));
    let [srgb, gamma, linear] = [25, 31, 3].map(|code| png(move |_, _| [code, code, code, 255]));
    let exponent = |file, scaled: u32| with_chunk(file, b"gAMA", &scaled.to_be_bytes());
    for (file, flags, code, message) in [
        (srgb.clone(), "", 0, "the curve sRGB (the better fit"),
        (gamma.clone(), "", 0, "the curve gamma 2.2 (the better fit"),
        (with_chunk(&srgb, b"sRGB", &[0]), "", 0, "sRGB (as the test is tagged)"),
        (exponent(&gamma, 45455), "", 0, "gamma 2.2 (as the test is tagged)"),
        (exponent(&linear, 100_000), "", 0, "linear (as the test is tagged)"),
        (exponent(&srgb, 45455), "", 1, "give `--transfer srgb`"),
        (exponent(&srgb, 45455), "--transfer srgb", 0, "sRGB (as asked)"),
        (srgb.clone(), "--transfer gamma2.2", 1, "gamma 2.2 (as asked)"),
    ] {
        let run = space.write("t.png", file).run(&format!("diff light.pfm t.png --exact {flags}"));
        run.code(code).stdout(contains(message));
    }

    space.write("plain.png", &srgb).write("pq.png", with_chunk(&srgb, b"cICP", &[1, 16, 0, 1]));
    space.run("diff plain.png pq.png").code(1).stdout(contains("to sRGB from the curve PQ"));
    space.run("diff plain.png pq.png --transfer srgb --exact").success();
    space.write("ours.png", exponent(&srgb, 45455));
    assert_eq!(pairs(&space, "diff plain.png ours.png", 0)[0]["warnings"], serde_json::json!([]));
}
