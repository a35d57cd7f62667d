mod appearance;

use std::io::Cursor;

use image::ImageFormat;
use predicates::str::contains;

use super::fixtures::*;
use super::pairs;
use crate::images::{pfm, png};
use crate::workspace::Workspace;

#[test]
fn lossless_formats_hold_the_codes_of_a_png() {
    let space = Workspace::new();
    let pixel = |x: u32, y: u32| [20 * x as u8, 25 * y as u8, 7];
    space
        .write("r.png", png(|x, y| [20 * x as u8, 25 * y as u8, 7, 255]))
        .write("other.png", png(|_, _| [255; 4]));
    let image = image::RgbImage::from_fn(10, 10, |x, y| pixel(x, y).into());
    let rows = image.as_raw().iter().map(|code| format!("{code} ")).collect::<String>();
    let mut files = vec![format!("P3\n# plain\n10 10\n255\n{rows}").into_bytes()];
    for format in
        [ImageFormat::Pnm, ImageFormat::Bmp, ImageFormat::WebP, ImageFormat::Gif, ImageFormat::Qoi]
    {
        let mut bytes = Cursor::new(Vec::new());
        image.write_to(&mut bytes, format).unwrap();
        files.push(bytes.into_inner());
    }
    for file in files {
        space.write("t", &file).run("diff r.png t --exact").success();
        space.run("diff other.png t").code(1);
        space.write("t", &file[..file.len() * 3 / 4]).run("diff r.png t").code(2);
    }
}

#[test]
fn the_runs_of_a_bmp_may_cover_the_padding_of_its_rows() {
    let space = Workspace::new();
    // Each row of 10 pixels is a run of 6 in the first colour, and of 10 in the second.
    let runs = [[6, 0x00, 10, 0x11, 0, 0].repeat(10), vec![0, 1]].concat();
    let (start, length) = (14 + 40 + 8, runs.len() as u32);
    let fields = [start + length, 0, start, 40, 10, 10, 4 << 16 | 1, 2, length, 0, 0, 2, 0];
    let fields = fields.into_iter().chain([0x10_20_30, 0xff_80_00]).flat_map(u32::to_le_bytes);
    space.write("t.bmp", b"BM".iter().copied().chain(fields).chain(runs).collect::<Vec<_>>());
    space.write("r.png", png(|x, _| if x < 6 { [16, 32, 48, 255] } else { [255, 128, 0, 255] }));
    space.run("diff r.png t.bmp --exact").success();
}

#[test]
fn tiff_samples_of_every_kind_have_their_values() {
    let space = Workspace::new();
    space.write("0.25.pfm", pfm(10, |_, _| 0.25));
    for code in [51, 85, 204] {
        space.write(&format!("{code}.png"), png(|_, _| [code, code, code, 255]));
    }
    space.write("orange.png", png(|_, _| [255, 128, 0, 255]));
    let grey = |bits: u16, format: u16, row: Vec<u8>| {
        tiff(&[(&[(BITS, &[bits]), (PHOTOMETRIC, &[1]), (SAMPLE_FORMAT, &[format])], row)])
    };
    let palette = |step: u16| {
        let entries = [0, 255, 0, 128, 0, 0].map(|code| code * step);
        tiff(&[(&[(BITS, &[1]), (PHOTOMETRIC, &[3]), (PALETTE, &entries)], vec![255; 2])])
    };
    // A fifth of any range whose bits are a multiple of four is 0x33...
    for (file, expected) in [
        (grey(16, 3, [0, 0x34].repeat(10)), "0.25.pfm"),
        (grey(32, 3, 0.25_f32.to_le_bytes().repeat(10)), "0.25.pfm"),
        (grey(64, 3, 0.25_f64.to_le_bytes().repeat(10)), "0.25.pfm"),
        (grey(32, 1, vec![0x33; 40]), "51.png"),
        (grey(24, 1, vec![0x33; 30]), "51.png"),
        (grey(12, 1, vec![0x33; 15]), "51.png"),
        (grey(2, 1, vec![0x55; 3]), "85.png"),
        (tiff(&[(&[(BITS, &[8]), (PHOTOMETRIC, &[0])], vec![51; 10])]), "204.png"),
        (
            tiff(&[(&[(BITS, &[8]), (PHOTOMETRIC, &[1]), (FILL_ORDER, &[2])], vec![51; 10])]),
            "204.png",
        ),
        (
            tiff(&[(
                &[(BITS, &[8]), (PHOTOMETRIC, &[5]), (SAMPLES, &[4])],
                [0, 127, 255, 0].repeat(10),
            )]),
            "orange.png",
        ),
        (palette(257), "orange.png"),
        (palette(256), "orange.png"),
    ] {
        space.write("t.tif", &file).run(&format!("diff {expected} t.tif --exact")).success();
    }

    let integers =
        |share: f64| grey(32, 1, ((share * 4_294_967_295.0) as u32).to_le_bytes().repeat(10));
    space.write("dark.tif", integers(0.05)).write("lighter.tif", integers(0.2));
    let largest = &pairs(&space, "diff dark.tif lighter.tif --fail 0.016", 1)[0]["metrics"]["max"];
    assert!((largest.as_f64().unwrap() - 0.15).abs() < 1e-7);
    space.write(
        "lab.tif",
        tiff(&[(&[(BITS, &[8]), (PHOTOMETRIC, &[8]), (SAMPLES, &[3])], vec![0; 30])]),
    );
    space
        .run("diff lab.tif lab.tif")
        .code(2)
        .stderr(contains("CIELAB pixels cannot be read; convert it"));
}
