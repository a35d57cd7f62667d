//! Files are compared by what they show. `scripts/appearance_parity.py` has more, against other decoders.

use std::io::{Cursor, Write};

use exr::prelude::{AttributeValue, Image, SpecificChannels, Text, Vec2, WritableImage};
use flate2::Compression;
use flate2::write::{DeflateEncoder, ZlibEncoder};
use image::codecs::gif::{GifEncoder, Repeat};
use image::codecs::jpeg::JpegEncoder;
use image::{Delay, ExtendedColorType, Frame, RgbaImage};
use predicates::str::contains;

use crate::diff::fixtures::*;
use crate::images::{pfm, png};
use crate::workspace::Workspace;

fn flat([r, g, b]: [u8; 3]) -> Vec<u8> {
    png(move |_, _| [r, g, b, 255])
}

fn exr_in(id: &str, [r, g, b]: [f32; 3]) -> Vec<u8> {
    let mut image =
        Image::from_channels((10, 10), SpecificChannels::rgb(|_: Vec2<usize>| (r, g, b)));
    let attributes = &mut image.layer_data.attributes.other;
    attributes.insert("colorInteropID".into(), AttributeValue::Text(Text::from(id)));
    let mut bytes = Cursor::new(Vec::new());
    image.write().non_parallel().to_buffered(&mut bytes).unwrap();
    bytes.into_inner()
}

#[test]
fn a_png_in_display_p3_shows_other_colours_than_its_numbers() {
    let space = Workspace::new();
    let mut profile = ZlibEncoder::new(b"P3\0\0".to_vec(), Compression::fast());
    profile.write_all(&moxcms::ColorProfile::new_display_p3().encode().unwrap()).unwrap();
    // CSS Color 4 gives sRGB's red as color(display-p3 0.9175 0.2003 0.1386).
    space.write("red.png", flat([255, 0, 0])).write("red.exr", exr_in("unknown", [1.0, 0.0, 0.0]));
    for (kind, tag) in [(b"iCCP", profile.finish().unwrap()), (b"cICP", vec![12, 13, 0, 1])] {
        space.write("colours.png", with_chunk(&flat([234, 51, 35]), kind, &tag));
        space.write("numbers.png", with_chunk(&flat([255, 0, 0]), kind, &tag));
        space.run("diff red.png colours.png --max max=0.01").success();
        space.run("diff red.exr colours.png --exact").success();
        space.run("diff red.png numbers.png").code(1);
        space.run("diff numbers.png red.exr").code(1);
        space.run("idiff red.png numbers.png").success();
    }
}

#[test]
fn a_png_with_gamma_2_2_equals_the_srgb_one_of_its_light() {
    let space = Workspace::new();
    // Light of 0.01 is 25 in sRGB, and 31 at gamma 2.2.
    space.write("srgb.png", with_chunk(&flat([25; 3]), b"sRGB", &[0]));
    for (code, status) in [(31, 0), (25, 1)] {
        space.write("t.png", with_chunk(&flat([code; 3]), b"gAMA", &45455_u32.to_be_bytes()));
        space.run("diff srgb.png t.png --max max=0.004").code(status);
    }
}

#[test]
fn an_exr_names_its_space_by_an_interop_id() {
    let space = Workspace::new();
    space.write("r.exr", exr_in("lin_rec709_scene", [1.0, 0.0, 0.0]));
    // The first columns of the published matrices from Rec. 709.
    for (id, red, status) in [
        ("lin_ap1_scene", [0.6131, 0.0702, 0.0206], 0),
        ("lin_ap1_scene", [1.0, 0.0, 0.0], 1),
        ("lin_ap0_scene", [0.4396, 0.0898, 0.0175], 0),
        ("lin_rec2020_scene", [0.6274, 0.0691, 0.0164], 0),
        ("lin_ciexyzd65_scene", [0.4124, 0.2126, 0.0193], 0),
        ("srgb_p3d65_scene", [0.9175, 0.2003, 0.1386], 0),
        ("ocio:acescct_ap1_scene", [1.0, 0.0, 0.0], 2),
    ] {
        space.write("t.exr", exr_in(id, red)).run("diff r.exr t.exr --max max=5e-4").code(status);
        space.run("diff t.exr t.exr").success();
    }
}

#[test]
fn every_orientation_of_a_png_a_tiff_or_a_radiance_file_is_applied() {
    let space = Workspace::new();
    let code = |x: u32, y: u32| 128 + (x + 10 * y) as u8;
    let radiance = |order: &str, pixel: &dyn Fn(u32, u32) -> u8| {
        let pixels = (0..100).flat_map(|i| [pixel(i % 10, i / 10), 200, 200, 128]);
        format!("#?RADIANCE\n\n{order}\n").bytes().chain(pixels).collect::<Vec<_>>()
    };
    space.write("r.png", png(|x, y| [code(x, y), 0, 0, 255]));
    space.write("r.hdr", radiance("-Y 10 +X 10", &code));
    // Exif says on which sides the first row and the first column are shown.
    type Shown = fn(u32, u32) -> (u32, u32);
    let orientations: [(u8, &str, Shown); 7] = [
        (2, "-Y 10 -X 10", |column, row| (9 - column, row)),
        (3, "+Y 10 -X 10", |column, row| (9 - column, 9 - row)),
        (4, "+Y 10 +X 10", |column, row| (column, 9 - row)),
        (5, "+X 10 -Y 10", |column, row| (row, column)),
        (6, "-X 10 -Y 10", |column, row| (9 - row, column)),
        (7, "-X 10 +Y 10", |column, row| (9 - row, 9 - column)),
        (8, "+X 10 +Y 10", |column, row| (row, 9 - column)),
    ];
    for (tag, order, shown) in orientations {
        let stored = |column, row| code(shown(column, row).0, shown(column, row).1);
        let exif =
            [&b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0"[..], &[tag], &[0; 7]].concat();
        space.write("t.png", with_chunk(&png(|x, y| [stored(x, y), 0, 0, 255]), b"eXIf", &exif));
        space.run("diff r.png t.png --exact").success();
        space.run("idiff r.png t.png").code(2);
        space.write("t.hdr", radiance(order, &stored)).run("diff r.hdr t.hdr --exact").success();
    }
    space.write("t.tif", tiff(&[(&[GREY[0], GREY[1], (274, &[6])], (0..10).collect())]));
    space.write("rows.png", png(|_, y| [y as u8, y as u8, y as u8, 255]));
    space.run("diff rows.png t.tif --exact").success();
}

#[test]
fn a_pfms_scale_multiplies_and_equal_x_y_and_z_are_grey() {
    let space = Workspace::new();
    let mut scaled = pfm(10, |_, _| 0.125);
    scaled[b"Pf\n10 10\n-".len()] = b'4';
    space.write("half.pfm", pfm(10, |_, _| 0.5)).write("scaled.pfm", scaled);
    space.run("idiff half.pfm scaled.pfm").success();
    let header = b"#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n-Y 10 +X 10\n";
    space.write("xyz.hdr", [&header[..], &[128; 400]].concat());
    space.run("diff half.pfm xyz.hdr --max max=1e-5").success();
}

fn gif(times: &[u32], repeat: Repeat) -> Vec<u8> {
    let frame = |time: &u32| {
        let picture = RgbaImage::from_pixel(1, 1, [9, 0, 0, 255].into());
        Frame::from_parts(picture, 0, 0, Delay::from_numer_denom_ms(*time, 1))
    };
    let mut bytes = Vec::new();
    let mut encoder = GifEncoder::new(&mut bytes);
    encoder
        .set_repeat(repeat)
        .and_then(|()| encoder.encode_frames(times.iter().map(frame)))
        .unwrap();
    drop(encoder);
    bytes
}

#[test]
fn animations_differ_in_their_times_and_a_long_one_is_refused_whole() {
    let space = Workspace::new();
    space.write("r.gif", gif(&[100, 200], Repeat::Infinite));
    for (times, repeat, message) in [
        ([500, 200], Repeat::Infinite, "`rgb`: the frame lasts 0.1 s in the reference, and 0.5 s"),
        ([100, 210], Repeat::Infinite, "`frame2`: the frame lasts 0.2 s"),
        ([100, 200], Repeat::Finite(2), "the reference plays for ever, and the test 3 times"),
    ] {
        space
            .write("t.gif", gif(&times, repeat))
            .run("diff r.gif t.gif")
            .code(1)
            .stdout(contains(message));
    }
    // 300 frames on a screen of 1280×720. No layer is named, since none was decoded.
    let mut long = gif(&[100; 300], Repeat::Infinite);
    long[6..10].copy_from_slice(&[0, 5, 208, 2]);
    let run = space.write("long.gif", long).run("diff r.gif long.gif");
    run.code(2).stderr(contains("long.gif: the file is beyond the limit"));
}

fn jpeg(code: impl Fn(usize) -> u8, segments: &[(u8, &[u8])]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let codes: Vec<_> = (0..100).map(code).collect();
    JpegEncoder::new_with_quality(&mut bytes, 100)
        .encode(&codes, 10, 10, ExtendedColorType::L8)
        .unwrap();
    for (marker, data) in segments {
        bytes.splice(
            2..2,
            [&[0xff, *marker], &(data.len() as u16 + 2).to_be_bytes(), *data].concat(),
        );
    }
    bytes
}

#[test]
fn a_gain_map_is_applied_in_either_form_or_refused() {
    let space = Workspace::new();
    let xmp = |text: &str| format!("http://ns.adobe.com/xap/1.0/\0{text}").into_bytes();
    let base = jpeg(|_| 255, &[(0xe1, &xmp("hdrgm:Version='1.0'")), (0xe2, b"MPF\0")]);
    // A code of 51 is a fifth of 10 stops, and (1 + 0.5) × 4 − 0.25 is 5.75.
    space.write("r.pfm", pfm(10, |_, _| 5.75));
    let attributes = xmp("hdrgm:GainMapMax=\"10\" hdrgm:OffsetSDR='0.5' hdrgm:OffsetHDR='0.25'");
    let list = "<rdf:Seq><rdf:li>10</rdf:li><rdf:li>10</rdf:li><rdf:li>10</rdf:li></rdf:Seq>";
    let elements = xmp(&format!(
        "<a hdrgm:OffsetSDR='0.5' hdrgm:OffsetHDR='0.25'><hdrgm:GainMapMax>{list}</hdrgm:GainMapMax>"
    ));
    let fractions = [0_u32, 1, 10, 1, 0, 1, 10, 1, 1, 1, 1, 2, 1, 4].map(u32::to_be_bytes);
    let iso = [b"urn:iso:std:iso:ts:21496:-1\0\0\0\0\0\x40", fractions.as_flattened()].concat();
    for segment in [(0xe1, &attributes[..]), (0xe1, &elements), (0xe2, &iso)] {
        space.write("t.jpg", [base.clone(), jpeg(|_| 51, &[segment])].concat());
        space.run("diff r.pfm t.jpg --max max=1e-5").success();
    }
    space.write("t.jpg", &base).run("diff r.pfm t.jpg").code(2).stderr(contains("map is missing"));
    space.write("t.jpg", [base, jpeg(|_| 51, &[(0xe1, &xmp("HDRGainMapVersion"))])].concat());
    space.run("diff r.pfm t.jpg").code(2).stderr(contains("Apple's form of a gain map"));
}

#[test]
fn a_jpeg_whose_scan_ends_early_is_an_error_and_a_rare_form_is_named() {
    let space = Workspace::new();
    let whole = jpeg(|i| (i * i * 7) as u8, &[]);
    space.write("r.jpg", &whole).write("t.jpg", [&whole[..whole.len() - 60], b"\xff\xd9"].concat());
    space.run("diff r.jpg t.jpg").code(2).stderr(contains("cut short"));
    let frame = whole.windows(2).position(|marker| marker == b"\xff\xc0").unwrap();
    for (at, byte, form) in
        [(1, 0xc9, "arithmetic coding"), (4, 12, "12 bits"), (11, 0x31, "factor of 3")]
    {
        let mut rare = whole.clone();
        rare[frame + at] = byte;
        let run = space.write("t.jpg", rare).run("diff r.jpg t.jpg");
        run.code(2).stderr(contains(format!("{form} cannot be read; convert it with")));
    }
}

#[test]
fn xcodes_png_holds_premultiplied_bgra() {
    let space = Workspace::new();
    space.write("r.png", png(|_, _| [255, 0, 50, 51]));
    let mut stream = DeflateEncoder::new(Vec::new(), Compression::fast());
    stream.write_all(&[vec![0], [10, 0, 51, 51].repeat(10)].concat().repeat(10)).unwrap();
    let start = &space.read("r.png")[..33];
    let chunk = |kind, data: &[u8]| with_chunk(start, kind, data).split_off(33);
    let (mark, pixels) =
        (chunk(b"CgBI", &[0x50, 0, 0x20, 2]), chunk(b"IDAT", &stream.finish().unwrap()));
    space.write("t.png", [&start[..8], &mark, &start[8..], &pixels, &chunk(b"IEND", &[])].concat());
    space.run("diff r.png t.png --max max=1e-7").success();
}

#[test]
fn our_png_is_srgb_and_exactly_its_exr() {
    let space = Workspace::new();
    space.write("s.toml", crate::workspace::project_file("scenes/sphere.toml"));
    space.run("render s.toml -o s.exr --size 48x48").success();
    // The backdrop is 0.1.
    for (tone, backdrop) in [("", 89), ("--tone gamma2.2", 90)] {
        space.run(&format!("render s.toml -o s.png --size 48x48 {tone}")).success();
        assert_eq!(image::load_from_memory(&space.read("s.png")).unwrap().as_bytes()[0], backdrop);
        space.run("diff s.exr s.png --exact").success();
    }
}
