mod api;
mod fixtures;
mod formats;
mod idiff;
mod layers;
mod limits;
mod review;
mod transparency;

use predicates::str::contains;
use serde_json::Value;

use crate::images::{pfm, png};
use crate::workspace::Workspace;

pub fn pairs(space: &Workspace, line: &str, code: i32) -> Vec<Value> {
    let run = space.run(&format!("{line} --json")).code(code);
    let document: Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
    assert_eq!(document["version"], 1);
    document["pairs"].as_array().unwrap().clone()
}

/// `b.png` has one pixel in a hundred off by 20 codes, which is an NMSE of 4e-4.
fn with_a_pair() -> Workspace {
    let space = Workspace::new();
    space.write("a.png", png(|_, _| [100, 100, 100, 255]));
    space.write(
        "b.png",
        png(|x, y| if (x, y) == (7, 2) { [120, 120, 120, 255] } else { [100, 100, 100, 255] }),
    );
    space
}

#[test]
fn limits_decide_the_exit_code() {
    let space = with_a_pair();
    let pair = &pairs(&space, "diff a.png b.png --metrics ssim,FLIP", 1)[0];
    assert_eq!([&pair["test"], &pair["status"], &pair["band"]], ["b.png", "fail", "noticeable"]);
    let names: Vec<_> = pair["metrics"].as_object().unwrap().keys().collect();
    assert_eq!(names, ["flip", "nmse", "ssim"]);
    assert!((pair["metrics"]["nmse"].as_f64().unwrap() - 4e-4).abs() < 1e-9);

    space.write("m.png", png(|x, _| [if x == 7 { 0 } else { 255 }; 4]));
    for (flags, code) in [
        ("--max nmse=5e-4", 0),
        ("--max nmse=5e-4 --max max=0.05", 1),
        ("--min psnr=42", 0),
        ("--min psnr=43", 1),
        ("--fail 0.08", 0),
        ("--fail 0.07", 1),
        ("--fail 0.07 --failpercent 1", 0),
        ("--failpercent 1 --hardfail 0.07", 1),
        ("--crop 7x10+0+0", 0),
        ("--crop 1x1+7+2", 1),
        ("--mask m.png", 0),
    ] {
        space.run(&format!("diff a.png b.png {flags}")).code(code);
    }
}

#[test]
fn bad_usage_is_explained() {
    let space = with_a_pair();
    space.write("black.png", png(|_, _| [0, 0, 0, 255])).write("small.pfm", pfm(2, |_, _| 1.0));
    space.write("one/notes.txt", "text").write("two/.hidden.png", "");
    for (line, message) in [
        ("a.png b.png --max ssim=0.9", "use --min ssim=0.9"),
        ("a.png b.png --max nmse=nan", "expected a number"),
        ("a.png b.png --metrics flp", "did you mean `flip`?"),
        ("a.png b.png --crop 5x5+6+0", "reaches outside"),
        ("a.png b.png --mask black.png", "black.png: nothing to compare"),
        ("a.png b.png --mask small.pfm", "small.pfm: this is 2×2, but a.png is 10×10"),
        ("a.png c.png", "c.png: cannot read"),
        ("one a.png", "a.png: this is a file"),
        ("one two", "nothing to compare"),
    ] {
        space.run(&format!("diff {line}")).code(2).stderr(contains(message));
    }
}

#[test]
fn each_kind_of_fault_fails_whatever_the_limit() {
    let space = with_a_pair();
    let spoilt = |value: f32| pfm(10, move |x, y| if (x, y) == (3, 4) { value } else { 1.0 });
    space.write("one.pfm", spoilt(1.0)).write("nan.pfm", spoilt(f32::NAN));
    space.write("inf.pfm", spoilt(f32::INFINITY)).write("small.pfm", pfm(2, |_, _| 1.0));
    for (files, message) in [
        ("one.pfm nan.pfm", "the test alone has NaN or infinity in 1 pixel, at (3, 4)"),
        ("inf.pfm one.pfm", "the reference alone has NaN or infinity"),
        ("inf.pfm nan.pfm", "NaN or infinity"),
        ("one.pfm small.pfm", "the reference is 10×10, the test 2×2"),
    ] {
        space.run(&format!("diff {files} --max nmse=1e9")).code(1).stdout(contains(message));
    }
    space.run("diff nan.pfm nan.pfm").success().stdout(contains("both have the same NaN"));
    space.write("black.pfm", pfm(10, |_, _| 0.0)).run("diff black.pfm black.pfm").success();
    assert_eq!(pairs(&space, "diff black.pfm one.pfm", 1)[0]["metrics"]["nmse"], f64::MAX);
}

#[test]
fn folders_are_matched_by_path_and_one_bad_file_costs_no_other() {
    let space = with_a_pair();
    let (a, b) = (space.read("a.png"), space.read("b.png"));
    space.write("r/deep/same", &a).write("t/deep/same", &a).write("t/log.txt", "text");
    space.write("r/a&b'.png", &a).write("t/a&b'.png", &b);
    space.write("r/lost.png", &a).write("t/new.png", &a);
    space
        .run("diff r t")
        .code(1)
        .stdout(contains("4 pairs: 1 passed, 1 failed, 2 missing or extra"));

    space.write("r/torn.png", &a).write("t/torn.png", &a[..50]);
    let found = pairs(&space, "diff r t --junit out/j.xml --report out", 2);
    let statuses: Vec<_> = found.iter().map(|pair| &pair["status"]).collect();
    assert_eq!(statuses, ["fail", "pass", "missing", "missing", "error"]);
    let [junit, page] = ["j.xml", "report.html"]
        .map(|name| String::from_utf8(space.read(&format!("out/{name}"))).unwrap());
    assert!(junit.contains(r#"tests="5" failures="3" errors="1""#));
    assert!([&junit, &page].iter().all(|text| text.contains("a&amp;b") && !text.contains("a&b")));
    assert!(
        [">torn.png", ">lost.png", ">a&amp;b", "same</span"]
            .map(|name| page.find(name).unwrap())
            .is_sorted()
    );
}
