//! The exit codes and the text here are those of OpenImageIO 2.4.7's `idiff` for the same files.

use predicates::str::contains;

use super::fixtures::*;
use crate::images::pfm;
use crate::workspace::Workspace;

#[test]
fn flags_and_exit_codes_are_those_of_idiff() {
    let space = Workspace::new();
    space.write("a.pfm", pfm(10, |_, _| 1.0));
    space.write("in/a.pfm", pfm(10, |x, y| if y == 3 && x < 2 { 1.25 } else { 1.0 }));
    for (flags, code) in [
        ("", 2),
        ("-fail 0.3", 0),
        ("--fail 0.3", 0),
        ("-failrelative 0.2", 2),
        ("-failrelative 0.23", 0),
        ("-failpercent 2", 1),
        ("-failpercent 2 -warn 0.3", 0),
        ("-failpercent 2 -warnpercent 2 -hardwarn 0.2", 1),
        ("-failpercent 2 -hardfail 0.2", 2),
        ("-allowfailures 1", 2),
        ("-allowfailures 2 -hardfail 0.2", 0),
    ] {
        space.run(&format!("idiff {flags} a.pfm in/a.pfm")).code(code);
    }
    space.run("idiff a.pfm in").code(2).stdout(
        "Comparing \"a.pfm\" and \"in/a.pfm\"\n  Mean error = 0.005\n  RMS error = 0.0353553\n  \
         Peak SNR = 30.9691\n  Max error  = 0.25 @ (0, 3, Y)  values are 1 vs 1.25\n  \
         2 pixels (2%) over 1e-06\n  2 pixels (2%) over 1e-06\nFAILURE\n",
    );
    space.run("idiff -q a.pfm in").code(2).stdout("").stderr("FAILURE\n");

    space.run("idiff -od -o d.exr a.pfm a.pfm").success();
    assert!(!space.path("d.exr").exists());
    space.run("idiff -od -o d.exr -scale -4 a.pfm in").code(2);
    space
        .write("d.pfm", pfm(10, |x, y| f32::from(y == 3 && x < 2)))
        .run("diff d.pfm d.exr --exact")
        .success();

    let grey = |code| (GREY, vec![code; 10]);
    space.write("a.tif", tiff(&[grey(9), grey(1)])).write("b.tif", tiff(&[grey(9), grey(2)]));
    space.run("idiff a.tif b.tif").success().stdout(contains("first subimage (of 2 and 2,"));
    space.run("idiff -a a.tif b.tif").code(2).stdout(contains("Subimage 1 : 10 x 10"));
}

/// Here we part from `idiff`, whose code for these would read as a pass or a mere warning.
#[test]
fn what_could_not_be_compared_never_reads_as_a_warning() {
    let space = Workspace::new();
    space.write("a.pfm", pfm(2, |_, _| 1.0)).write("nan.pfm", pfm(2, |_, _| f32::NAN));
    space.run("idiff a.pfm nan.pfm").code(2);
    for (line, message) in [
        ("a.pfm no.pfm", "no.pfm"),
        ("-p a.pfm a.pfm", "-p, Yee's"),
        ("-outfile a.pfm a.pfm", "outfile"),
    ] {
        space.run(&format!("idiff {line}")).code(4).stderr(contains(message));
    }
}
