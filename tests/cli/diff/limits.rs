//! Small changes, and the rules file.

use std::io::Cursor;

use predicates::str::contains;

use super::pairs;
use crate::images::png;
use crate::workspace::Workspace;

/// 200 × 100 pixels of grey.
fn page(code: impl Fn(u32, u32) -> u8) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let image = image::GrayImage::from_fn(200, 100, |x, y| [code(x, y)].into());
    image.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

#[test]
fn a_small_mark_fails_unless_limits_are_given() {
    let space = Workspace::new();
    space.write("r.png", page(|_, _| 250));
    // The second and the third lie across two bands of rows, and in the image's corner.
    for (columns, rows, area) in [
        (30..34, 20..22, "4x2+30+20"),
        (9..10, 15..17, "1x2+9+15"),
        (198..200, 99..100, "2x1+198+99"),
    ] {
        let marked = |x, y| columns.contains(&x) && rows.contains(&y);
        space.write("t.png", page(|x, y| if marked(x, y) { 150 } else { 250 }));
        for line in ["diff r.png t.png", "diff t.png r.png"] {
            let pair = &pairs(&space, line, 1)[0];
            assert!(pair["metrics"]["nmse"].as_f64().unwrap() < 1e-4);
            assert!(pair["reasons"][0].as_str().unwrap().contains(area), "{pair}");
        }
        space
            .run("diff r.png t.png --max nmse=1e-4")
            .success()
            .stdout(contains("warning: a strong"));
        assert!(pairs(&space, "diff r.png t.png --max max=0.5", 0)[0]["warnings"][0].is_null());
    }
    space.write("faint.png", page(|x, _| 250 + (x % 2) as u8));
    assert!(pairs(&space, "diff r.png faint.png", 0)[0]["warnings"][0].is_null());
}

#[test]
fn a_changed_digit_fails_though_each_of_its_pixels_touches_a_stroke() {
    let digit = |rows: [u8; 5]| {
        page(move |x, y| {
            let inked = (50..54).contains(&x) && (40..45).contains(&y);
            if inked && rows[y as usize - 40] >> (53 - x) & 1 == 1 { 120 } else { 250 }
        })
    };
    let space = Workspace::new();
    space.write("0.png", digit([15, 9, 9, 9, 15])).write("8.png", digit([15, 9, 15, 9, 15]));
    space.run("diff 0.png 8.png").code(1).stdout(contains("local difference in 2x1+51+42"));
}

#[test]
fn pixels_that_flip_along_an_edge_pass_with_a_flag_that_catches_them() {
    let space = Workspace::new();
    for slope in [0.02, 0.37, 1.0, 3.1] {
        let edge = |shift: f32| {
            page(move |x, y| {
                let shift = if (97..103).contains(&x) { shift } else { 0.0 };
                if y as f32 - 50.0 + shift > slope * (x as f32 - 100.0) + 0.01 { 220 } else { 150 }
            })
        };
        space.write("r.png", edge(0.0)).write("t.png", edge(0.6));
        let pair = &pairs(&space, "diff r.png t.png", 0)[0];
        for flag in pair["warnings"][0].as_str().unwrap().split('`').skip(1).step_by(2) {
            space.run(&format!("diff r.png t.png {flag}")).code(1);
            space.run(&format!("diff r.png r.png {flag}")).success();
        }
    }
}

#[test]
fn a_percentile_tells_a_lost_logo_from_a_faint_shift() {
    let space = Workspace::new();
    let logo = |x, y| (40..60).contains(&x) && (40..55).contains(&y);
    let picture = |x, y| if logo(x, y) { 20 } else { 120 };
    space.write("r.png", page(picture)).write("lost.png", page(|_, _| 120));
    space.write("shift.png", page(|x, y| picture(x, y) + 2));
    for (flag, codes) in [("flip=0.06", [0, 0]), ("flip.p99=0.1", [1, 0]), ("flip.max=0.5", [1, 0])]
    {
        for (file, code) in ["lost.png", "shift.png"].into_iter().zip(codes) {
            space.run(&format!("diff r.png {file} --max {flag}")).code(code);
        }
    }
    // The logo is 1.5 % of the pixels.
    let metrics =
        &pairs(&space, "diff r.png lost.png --metrics error.p98.5,error.p98.6", 1)[0]["metrics"];
    assert_eq!(metrics["error.p98.5"], 0.0);
    assert!((metrics["error.p98.6"].as_f64().unwrap() - 100.0 / 255.0).abs() < 1e-6);
    space.run("diff r.png r.png --max flip.p101=1").code(2).stderr(contains("`.p0` to `.p100`"));
}

#[test]
fn the_manuals_rules_file_is_valid() {
    let manual = include_str!("../../../docs/diff.md");
    let rules = manual.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    let space = Workspace::new();
    space.write("rules.toml", rules).write("a.exr", super::fixtures::exr(&[("RGB", 0.5)]));
    space.write("masks/no-clock.png", png(|_, _| [255; 4]));
    space.run("diff a.exr a.exr --rules rules.toml").success().stdout(contains("flip.p99 0"));
}

#[test]
fn rules_give_each_pair_its_own_limits() {
    let space = Workspace::new();
    let spot = |code| {
        png(move |x, y| if (x, y) == (7, 2) { [code, 100, 100, 255] } else { [100, 100, 100, 255] })
    };
    for (name, code) in
        [("clock", 200), ("other", 101), ("ui/loose", 200), ("ui/strict", 101), ("wip", 200)]
    {
        space
            .write(&format!("r/{name}.png"), spot(100))
            .write(&format!("t/{name}.png"), spot(code));
    }
    space.write("tests/mask.png", png(|x, _| [if x == 7 { 0 } else { 255 }; 4]));
    space.write(
        "tests/rules.toml",
        r#"version = 1
        [[rule]]
        match = "ui/*"
        exact = true
        [[rule]]
        match = ["ui/loose.png", "gone/*"]
        max = { nmse = 0.01, error.p99 = 0 }
        [[rule]]
        match = "clock.*"
        mask = "mask.png"
        [[rule]]
        match = "wip.png"
        skip = true"#,
    );
    let found = pairs(&space, "diff r t --rules tests/rules.toml", 1);
    assert_eq!(
        found.iter().map(|pair| &pair["status"]).collect::<Vec<_>>(),
        ["pass", "pass", "pass", "fail"]
    );
    let run = space
        .run("diff r t --rules tests/rules.toml")
        .stdout(contains("(skipped by a rule): wip.png"));
    run.stderr(contains("rules.toml:6:9: no image matches `gone/*`"));
    space.run("diff r/ui/strict.png t/ui/strict.png --rules tests/rules.toml").code(1);

    for (rules, message) in [
        ("version = 2", "needs a newer glossmeter"),
        ("[[rule]]\nexact = true", "needs the key `match`"),
        (
            "[[rule]]\nmatch = '*'\nexcat = true",
            "bad.toml:3:1: unknown key `excat`; did you mean `exact`?",
        ),
        ("[[rule]]\nmatch = '*'\nmax.ssim = 1", "belongs in `min`"),
        ("[[rule]]\nmatch = '*'\nmask = 'no.png'", "there is no file no.png"),
    ] {
        space
            .write("bad.toml", rules)
            .run("diff r t --rules bad.toml")
            .code(2)
            .stderr(contains(message));
    }
}
