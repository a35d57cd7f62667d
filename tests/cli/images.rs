use std::io::Cursor;

use predicates::str::contains;

use crate::diff::pairs;
use crate::workspace::Workspace;

/// Ten pixels square.
pub fn png(pixel: impl Fn(u32, u32) -> [u8; 4]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let image = image::RgbaImage::from_fn(10, 10, |x, y| pixel(x, y).into());
    image.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

/// Square and grey.
pub fn pfm(side: u32, value: impl Fn(u32, u32) -> f32) -> Vec<u8> {
    let values = (0..side * side).flat_map(|i| value(i % side, side - 1 - i / side).to_le_bytes());
    format!("Pf\n{side} {side}\n-1\n").bytes().chain(values).collect()
}

#[test]
fn a_float_image_meets_an_integer_one_through_the_display_whatever_their_names() {
    let space = Workspace::new();
    space.write("float.png", pfm(10, |_, y| if y < 3 { 0.5 } else { 7.0 }));
    space.write("codes.exr", png(|_, y| if y < 3 { [186, 186, 186, 255] } else { [255; 4] }));
    for files in ["float.png codes.exr", "codes.exr float.png"] {
        let pair = &pairs(&space, &format!("diff {files}"), 0)[0];
        assert_eq!(pair["metrics"]["max"], 0.0);
        assert!(pair["notes"][0].as_str().unwrap().ends_with("through the display transform"));
    }
}

#[test]
fn a_float_pair_must_pass_both_as_stored_and_as_displayed() {
    let space = Workspace::new();
    let lit = |lamp: f32, wall: f32| pfm(10, move |x, _| if x == 0 { lamp } else { wall });
    space.write("r.pfm", lit(100.0, 0.1)).write("lamp.pfm", lit(110.0, 0.1));
    space.write("wall.pfm", lit(100.0, 0.12));
    assert_eq!(pairs(&space, "diff r.pfm lamp.pfm", 1)[0]["band"], "none");
    space.run("diff r.pfm wall.pfm").code(1).stdout(contains("nmse_display is"));
}

#[cfg(target_os = "linux")]
#[test]
fn an_image_beyond_the_limits_or_the_memory_is_refused_under_a_cap() {
    let space = Workspace::new();
    for (side, message) in [(60000, "beyond the limit"), (16000, "not enough memory")] {
        space.write("huge.hdr", format!("#?RADIANCE\n\n-Y {side} +X {side}\n"));
        let mut shell = assert_cmd::Command::new("sh");
        shell.args(["-c", r#"ulimit -v 500000; exec "$0" diff "$1" "$1" --threads 2"#]);
        shell.arg(env!("CARGO_BIN_EXE_glossmeter")).arg(space.path("huge.hdr"));
        shell.assert().code(2).stderr(contains(message));
    }
}
