//! Blessing, and the files that a run leaves.

use predicates::str::contains;

use super::fixtures::exr;
use super::pairs;
use crate::images::{pfm, png};
use crate::workspace::Workspace;

fn spot(code: u8) -> Vec<u8> {
    png(move |x, y| if (x, y) == (7, 2) { [code, 100, 100, 255] } else { [100, 100, 100, 255] })
}

fn with_folders() -> Workspace {
    let space = Workspace::new();
    for (name, code) in [("same", 100), ("near", 101), ("ui/a|b", 200), ("ui/c", 200)] {
        space
            .write(&format!("r/{name}.png"), spot(100))
            .write(&format!("t/{name}.png"), spot(code));
    }
    space.write("r/gone.png", spot(1)).write("t/new/one.png", spot(2));
    space
}

fn text(space: &Workspace, name: &str) -> String {
    String::from_utf8(space.read(name)).unwrap()
}

#[test]
fn blessing_copies_what_is_named_and_loses_nothing_else() {
    let space = with_folders();
    space
        .run("diff r t --bless ui/c.png ui/d.png")
        .code(2)
        .stderr(contains("no image is called `ui/d.png`"));
    space
        .run("diff r t --bless ui/a*")
        .success()
        .stdout("blessed ui/a|b.png\nr: 1 blessed, 0 unchanged\n");
    assert!(space.read("r/ui/a|b.png") == spot(200) && space.read("r/ui/c.png") == spot(100));

    space.write("t/same.png", &spot(200)[..60]);
    let run = space.run("diff --bless --only-failed r t").code(2).stdout(contains("2 blessed"));
    run.stderr(contains("r/gone.png: there is no test image")).stderr(contains("t/same.png: the"));
    assert!(["same", "near"].iter().all(|name| space.read(&format!("r/{name}.png")) == spot(100)));
    space.write("t/same.png", spot(100)).run("diff r t --bless gone.png near.png").success();
    space.run("diff r t --exact").success();

    space.run("diff first t --bless").success().stdout(contains("5 blessed"));
    space.write("a.exr", exr(&[("Y", 1.0)])).run("diff r/same.png a.exr --bless").code(2);
}

#[test]
fn only_a_file_that_reads_to_its_end_is_blessed() {
    let mut gif = Vec::new();
    let frame = |code| {
        image::Frame::new(image::RgbaImage::from_fn(16, 16, |x, y| {
            [code, 16 * x as u8, 16 * y as u8, 255].into()
        }))
    };
    image::codecs::gif::GifEncoder::new(&mut gif).encode_frames([0, 90, 180].map(frame)).unwrap();
    let space = Workspace::new();
    for (name, damaged) in [("a.gif", &gif[..gif.len() * 3 / 4]), ("a.dds", b"DDS |\0\0\0")] {
        space.write(&format!("r/{name}"), "good").write(&format!("t/{name}"), damaged);
        space.run(&format!("diff r t --bless {name}")).code(2);
        assert_eq!(text(&space, &format!("r/{name}")), "good");
    }
}

#[test]
fn references_within_the_test_folder_are_not_tests() {
    let space = Workspace::new();
    space.write("t/a.png", spot(1));
    space.run("diff t/refs t --bless").success().stdout(contains("1 blessed"));
    space.run("diff ./t/../t/refs t --bless").success().stdout(contains("0 blessed, 1 unchanged"));
    space.run("diff t/refs t").success();
    assert!(!space.path("t/refs/refs").exists());
}

#[test]
fn the_difference_is_written_as_an_image() {
    let space = with_folders();
    space.run("diff r/ui/c.png t/ui/c.png -o d.png").code(1);
    let heat = image::load_from_memory(&space.read("d.png")).unwrap().into_rgb8();
    let lit =
        heat.enumerate_pixels().filter(|pixel| pixel.2.0 != [0; 3]).map(|pixel| (pixel.0, pixel.1));
    assert_eq!(lit.collect::<Vec<_>>(), [(7, 2)]);

    let [a, b, difference] = [0.75, 0.5, 0.25].map(|value| pfm(10, move |x, _| value * x as f32));
    space.write("a.pfm", a).write("b.pfm", b).write("d.pfm", difference);
    for name in ["d.exr", "d.tif"] {
        space.run(&format!("diff a.pfm b.pfm -o {name}")).code(1);
        space.run(&format!("diff d.pfm {name} --exact")).success();
    }
    let before = space.read("d.exr");
    space.run("diff a.pfm nosuch -o d.exr").code(2);
    assert!(space.read("d.exr") == before);
    space
        .run("diff r/same.png t/same.png -o ./t/same.png")
        .code(2)
        .stderr(contains("would replace"));
    space.run("diff r t -o t/out").code(2);

    space.write("out/mine.diff.png", spot(0));
    assert_eq!(pairs(&space, "diff r t -o out", 1)[5]["difference"], "out/ui/c.png.diff.png");
    space.write("t/ui/c.png", spot(100)).run("diff r t -o out").code(1);
    let exist = ["mine", "ui/a|b.png", "ui/c.png"]
        .map(|name| space.path(&format!("out/{name}.diff.png")).exists());
    assert_eq!(exist, [true, true, false]);
}

#[test]
fn reports_name_the_suite_and_never_outlive_their_run() {
    let space = with_folders();
    let reports = "--junit j.xml --markdown m.md --report out";
    space.run(&format!("diff r t {reports} --suite night&day -o out")).code(1);
    let (junit, markdown) = (text(&space, "j.xml"), text(&space, "m.md"));
    assert!(
        junit.contains(r#"<testcase classname="night&amp;day" name="ui/c.png" time="0."#),
        "{junit}"
    );
    assert!(
        junit.contains("[[ATTACHMENT|out/ui/c.png.diff.png]]") && !junit.contains("|t/same.png")
    );
    assert!(markdown.contains(r"| ui/a\|b.png | fail | 0.00333 |"), "{markdown}");
    assert!(markdown.contains("diff r t --bless new/one.png 'ui/a|b.png' ui/c.png\n"));

    for (line, message) in [
        ("diff r nosuch", "no such folder"),
        ("diff r r --mask nosuch.png", "nosuch.png"),
        ("diff r r --max nmse=x", "expected a number"),
        ("check nosuch.toml --references r", "nosuch.toml"),
    ] {
        space.run(&format!("diff r r {reports}")).success();
        space.run(&format!("{line} {reports}")).code(2);
        assert!(text(&space, "j.xml").contains(r#"failures="0" errors="1""#));
        assert!(
            ["j.xml", "m.md", "out/report.html"]
                .iter()
                .all(|name| text(&space, name).contains(message))
        );
    }
    for line in ["diff r t --junit r/same.png", "diff --junit r/same.png t/same.png"] {
        space.run(line).code(2);
        assert!(space.read("r/same.png") == spot(100));
    }
}

#[test]
fn a_band_never_contradicts_the_verdict() {
    let space = with_folders();
    let failed = space.run("diff r/near.png t/near.png --exact --report out").code(1);
    let shown = String::from_utf8_lossy(&failed.get_output().stdout).into_owned();
    assert!(!shown.contains("band") && !text(&space, "out/report.html").contains("band band-"));
}
