use exr::prelude::FlatSamples;
use predicates::str::contains;

use super::fixtures::*;
use super::pairs;
use crate::images::png;
use crate::workspace::Workspace;

#[test]
fn the_picture_is_found_among_passes_that_sort_before_it() {
    let space = Workspace::new();
    for (pass, picture) in [("View.AOVColor.RGB", "View.Combined"), ("albedo.RGB", "image")] {
        let file = |light| exr(&[(pass, 0.5), (&format!("{picture}.RGB"), light)]);
        space.write("r.exr", file(0.25)).write("t.exr", file(0.0));
        let pair = &pairs(&space, "diff r.exr t.exr", 1)[0];
        assert_eq!(layers(pair, "fail"), [picture]);
        assert!(pair["layer"] == picture && pair["metrics"]["nmse"] == 1.0);
    }
}

#[test]
fn every_layer_is_compared_unless_it_is_left_out_or_is_no_picture() {
    let space = Workspace::new();
    let file = |z, normal, cost| {
        exr(&[
            ("RGB", 0.5),
            ("Z", z),
            ("normal.XYZ", normal),
            ("variance.RGB", cost),
            ("Render Time.X", cost),
        ])
    };
    space.write("r.exr", file(5.0, 0.5, 1.0)).write("t.exr", file(50.0, -0.5, 1.0));
    space.write("slow.exr", file(5.0, 0.5, 9.0)).write("plain.exr", exr(&[("RGB", 0.5)]));

    let pair = &pairs(&space, "diff r.exr t.exr", 1)[0];
    assert_eq!(
        (layers(pair, "fail"), &pair["metrics"]["nmse"]),
        (vec!["Z", "normal"], &0.0.into())
    );
    assert_eq!(layers(pair, "skipped"), ["Render Time", "variance"]);
    assert_eq!(pairs(&space, "diff r.exr t.exr --layer Z", 1)[0]["metrics"]["max"], 45.0);
    for files in ["r.exr plain.exr", "plain.exr r.exr"] {
        assert_eq!(
            layers(&pairs(&space, &format!("diff {files}"), 1)[0], "missing"),
            ["Z", "normal"]
        );
    }
    for (line, code, message) in [
        ("t.exr --layer rgb", 0, ""),
        ("t.exr --ignore-layer Z", 1, "layer `normal`: nmse is 4,"),
        ("t.exr --ignore-layer Z --ignore-layer n*", 0, "not compared (ignored): `normal`, `Z`"),
        ("t.exr --max flip=0.05", 1, "layer `Z`: nmse_relative is 81,"),
        ("plain.exr --layer Z", 1, "layers are missing from the test: `Z`"),
        ("slow.exr", 0, "not compared (an error estimate): `variance`"),
        ("slow.exr --layer variance", 1, "layer `variance`"),
    ] {
        space.run(&format!("diff r.exr {line}")).code(code).stdout(contains(message));
    }
    space.run("diff r.exr t.exr --layer nromal").code(2).stderr(contains("did you mean `normal`?"));
    space
        .run("diff r.exr t.exr --ignore-layer *")
        .code(2)
        .stderr(contains("every layer is ignored"));
    space.write("a.png", png(|_, _| [9; 4]));
    let run = space.run("diff a.png a.png --layer nosuch").success();
    run.stdout(contains("warning: there is no layer `nosuch`"));
}

#[test]
fn a_far_background_does_not_swamp_depth() {
    let space = Workspace::new();
    for name in ["Z", "depth.T", "position.X"] {
        let file = |near| {
            exr_parts(vec![("", vec![(name, floats(|x, _| if x < 5 { near } else { 1e10 }))])])
        };
        space.write("r.exr", file(2.0)).write("t.exr", file(6.0)).write("ulp.exr", file(2.000001));
        space.run("diff r.exr ulp.exr").success();
        space.run("diff r.exr t.exr --max nmse=0.01").code(1);
        // Half the pixels go from a third of their scale to all of it: (4/9) / (1/9 + 1).
        let metrics = &pairs(&space, "diff r.exr t.exr", 1)[0]["metrics"];
        assert!((metrics["nmse_relative"].as_f64().unwrap() - 0.4).abs() < 1e-9, "{metrics}");
        assert!(metrics["nmse"].as_f64().unwrap() < 1e-18);
    }
}

#[test]
fn ids_are_exact_in_every_bit_and_every_part() {
    let space = Workspace::new();
    let file = |id: u32, index: f32| {
        let ids =
            FlatSamples::U32((0..100).map(|i| if i == 23 { id } else { 4_000_000_000 }).collect());
        let indices = floats(|x, y| if (x, y) == (1, 1) { index } else { 1000.0 });
        exr_parts(vec![
            ("beauty", vec![("Y", floats(|_, _| 1.0))]),
            ("tags", vec![("hash", ids)]),
            ("IndexOB", vec![("X", indices)]),
        ])
    };
    space.write("r.exr", file(4_000_000_000, 1000.0)).write("t.exr", file(4_000_000_001, 1001.0));
    let run = space.run("diff r.exr t.exr --max nmse=1").code(1);
    run.stdout(contains("layer `tags`: the ids differ in 1 pixel, at (3, 2)"));
    assert_eq!(
        layers(&pairs(&space, "diff r.exr t.exr --fail 5", 1)[0], "fail"),
        ["IndexOB", "tags"]
    );
    space.run("diff r.exr t.exr --max differing_pixels=1").success();
}

#[test]
fn pages_extra_samples_and_frames_are_layers() {
    let space = Workspace::new();
    let grey = |code| (GREY, vec![code; 10]);
    let five = [(BITS, &[8][..]), (PHOTOMETRIC, &[2]), (SAMPLES, &[5]), (EXTRA_SAMPLES, &[2, 0])];
    let gif = |code: u8| {
        let frame = |code| {
            image::Frame::new(image::RgbaImage::from_pixel(10, 10, [code, 0, 0, 255].into()))
        };
        let mut bytes = Vec::new();
        image::codecs::gif::GifEncoder::new(&mut bytes)
            .encode_frames([9, code].map(frame))
            .unwrap();
        bytes
    };
    for (name, [reference, test]) in [
        ("page2", [50, 60].map(|code| tiff(&[grey(9), grey(code)]))),
        ("channel4", [50, 60].map(|code| tiff(&[(&five, [1, 2, 3, 255, code].repeat(10))]))),
        ("frame2", [50, 60].map(gif)),
        ("frame2", [50, 60].map(|code| [&b"P5 1 1 255 aP5 1 1 255 "[..], &[code]].concat())),
    ] {
        space.write("r", reference).write("t", test).run("diff r r").success();
        assert_eq!(layers(&pairs(&space, "diff r t", 1)[0], "fail"), [name]);
    }
}

#[test]
fn nothing_in_a_folder_is_skipped_in_silence() {
    let space = Workspace::new();
    let jp2 = |last: u8| [&b"\0\0\0\x0cjP  \r\n\x87\n"[..], &[last]].concat();
    for side in ["r", "t"] {
        space
            .write(&format!("{side}/a.png"), png(|_, _| [9; 4]))
            .write(&format!("{side}/b.jp2"), jp2(0));
    }
    space.write("r/README", "P1 is the first pass").write("t/.cache/c.png", "");
    let run = space.run("diff r t").success().stdout(contains("the two files are identical"));
    run.stdout(contains("not compared (hidden): t/.cache\nnot compared (not an image): r/README"));
    let run = space.write("t/b.jp2", jp2(1)).run("diff r t").code(2);
    run.stderr(contains("JPEG 2000 images cannot be read; convert it with `oiiotool r/b.jp2"));
}
