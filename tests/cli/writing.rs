//! No command loses a file of the user's, or shows what it should not.

use std::process::ExitCode;

use predicates::prelude::*;
use predicates::str::contains;

use crate::images::png;
use crate::workspace::Workspace;

const SCENE: &str = "\
camera = { type = 'perspective', position = [0, 0, 4], look_at = [0, 0, 0], fov = 40 }
render = { size = [8, 8], samples = 4, max_bounces = 1 }
materials.subject = { specular = 'ggx', alpha_g = 0.5 }
shapes = [{ type = 'mesh', file = 'm.obj', material = 'subject' }]
lights = [{ type = 'environment' }]
";
const SHADER: &str = "float mine(vec3 N, vec3 L, float alpha_g) { return alpha_g * dot(N, L); }";
const TABLE: &str = "version = 1\n\n[[shaders]]\nname = \"mine\"\nfile = \"lighting.glsl\"\n";

fn project() -> Workspace {
    let space = Workspace::new();
    let mesh = "mtllib m.mtl\nusemtl m\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n";
    space.write("m.obj", mesh).write("m.mtl", "newmtl m\nmap_Kd m.png\n");
    for name in ["m.png", "mask.png", "a.png", "b.png"] {
        space.write(name, png(|_, _| [255; 4]));
    }
    space.write("s.toml", SCENE).write("set.toml", "[[renders]]\nscene = 's.toml'");
    space.write("lighting.glsl", SHADER).write("shader.toml", TABLE);
    space.write("rules.toml", "[[rule]]\nmatch = '*'\nmask = 'mask.png'");
    space.write("study.toml", "scenes = ['s.toml']\nalpha_g = 0.1\nn = 10\nmodels = ['cos2']");
    space
}

fn assert_refused(space: &Workspace, line: &str, file: &str, cause: &str) {
    let before = space.read(file);
    space.run(line).append_context("line", line.to_owned()).code(2).stderr(contains(cause));
    assert!(space.read(file) == before, "{line}");
}

#[test]
fn no_command_replaces_a_file_that_it_reads() {
    let space = project();
    space.run("render s.toml -o sky.exr").success();
    space.run("check set.toml --references refs --bless").success();
    let lit = SCENE.replace("'environment'", "'environment', file = 'sky.exr'");
    space.write("sky.toml", &lit).write("own.toml", "[[renders]]\nscene = 'sky.toml'");
    let later =
        "[[renders]]\nscene = 's.toml'\nname = 'sky'\n[[renders]]\nscene = 'sky.toml'\nname = 'b'";
    space.write("later.toml", later);
    for (line, file) in [
        ("render m.obj -o m.png", "m.png"),
        ("render m.obj --env sky.exr -o new/../sky.exr", "sky.exr"),
        ("batch own.toml -o .", "sky.exr"),
        ("batch later.toml -o .", "sky.exr"),
        ("check own.toml --references . --bless", "sky.exr"),
        ("export mine --formulas shader.toml -o lighting.glsl", "lighting.glsl"),
        ("diff a.png b.png --rules rules.toml --junit rules.toml", "rules.toml"),
        ("diff a.png b.png --rules rules.toml -o mask.png", "mask.png"),
        ("diff a.png b.png --mask mask.png -o mask.png", "mask.png"),
        ("check set.toml --references refs --markdown set.toml", "set.toml"),
        ("check set.toml --references refs --markdown s.toml", "s.toml"),
        ("check set.toml --references refs --junit m.obj", "m.obj"),
    ] {
        assert_refused(&space, line, file, "which this command reads");
    }
    assert_refused(&space, "diff -o a.png b.png typo.png", "a.png", "typo.png");
    assert_refused(&space, "check typo.toml --references refs --junit m.obj", "m.obj", "typo.toml");
}

#[test]
fn a_name_of_our_choosing_replaces_only_our_own_file() {
    let space = project();
    for (line, names) in [
        ("batch set.toml -o DIR", &["index.json", "s.exr"][..]),
        ("check set.toml --references refs --bless -o DIR", &["s.exr"]),
        (
            "sweep study.toml -o DIR",
            &["cells.csv", "conditions.csv", "results.json", "report.html"],
        ),
        ("sweep study.toml --shard 0/1 -o DIR", &["shards/0-of-1.json"]),
        ("diff a.png b.png --report DIR", &["report.html"]),
    ] {
        let run = || space.run(&line.replace("DIR", "ours")).success();
        drop([run(), run()]);
        for name in names {
            let file = format!("site/{name}");
            space.write(&file, r#"{"images": ["mine"]}"#);
            assert_refused(&space, &line.replace("DIR", "site"), &file, "no earlier run");
            std::fs::remove_dir_all(space.path("site")).unwrap();
        }
    }
    assert_refused(&space, "sweep --shader lighting.glsl -o .", "shader.toml", "no earlier run");

    space.write("site/index.json", "[1]").write("s.exr.checkpoint", "mine");
    space.run("check set.toml --references refs -o site").success();
    space.run("render s.toml -o s.exr --checkpoint 0").success();
    assert!(space.read("site/index.json") == b"[1]" && space.read("s.exr.checkpoint") == b"mine");

    // An image has a record there, but this one is another program's.
    space.write("ours/s.exr", space.read("a.png"));
    assert_refused(&space, "batch set.toml -o ours", "ours/s.exr", "no earlier run");
}

#[test]
fn a_set_tells_its_own_renders_from_the_user_s_even_without_its_records() {
    let space = project();
    space.run("render s.toml -o site/s.exr --seed 9").success();
    assert_refused(&space, "batch set.toml -o site", "site/s.exr", "no earlier run");
    assert_refused(&space, "batch set.toml -o site", "site/s.exr", "no earlier run");

    let forget =
        |folder: &str| std::fs::remove_dir_all(space.path(folder).join(".glossmeter")).unwrap();
    space.run("check set.toml --references refs --bless").success();
    forget("out/check");
    space.run("check set.toml --references refs").success();
    space.run("batch set.toml -o all").success();
    forget("all");
    space.write("s.toml", SCENE.replace("0.5", "0.4"));
    space.run("batch set.toml -o all").success().stdout(contains("1 rendered"));
}

#[test]
fn a_name_that_the_user_gives_replaces_any_other_file() {
    let space = project();
    space.write("notes.md", "old").run("diff a.png b.png --markdown notes.md -o m.png").success();
    assert!(space.read("notes.md") != b"old" && space.read("m.png") != space.read("a.png"));
}

#[test]
fn each_run_in_a_process_has_its_own_inputs() {
    let space = project();
    let run = |words: &[&str]| {
        let word = |word: &&str| if word.contains('.') { space.path(word) } else { word.into() };
        glossmeter::run(["glossmeter", "-q"].iter().chain(words).map(word).collect::<Vec<_>>())
    };
    assert_eq!(
        run(&["diff", "a.png", "b.png", "--mask", "mask.png", "-o", "mask.png"]),
        ExitCode::from(2)
    );
    assert_eq!(run(&["diff", "a.png", "b.png", "-o", "mask.png"]), ExitCode::SUCCESS);
}

#[test]
fn a_private_file_is_not_quoted() {
    let space = project();
    space.write("private", "hunter2 = 'swordfish'\n").write("private.json", r#""hunter2""#);
    let shader = |file: &str| format!("{SCENE}shaders = [{{ name = 'mine', file = {file} }}]");
    space.write("lighting.glsl", format!("#include \"private\"\n{SHADER}"));
    for (scene, named) in [
        (shader("'lighting.glsl'"), "s.toml"),
        (shader("'private'"), "s.toml"),
        (SCENE.replace("'ggx'", "'auto', from = 'private.json'"), "s.toml"),
        (String::new(), "private"),
    ] {
        space.write("s.toml", scene).write("set.toml", format!("[[renders]]\nscene = '{named}'"));
        let run = space.run("check set.toml --references refs --markdown m.md").code(2);
        run.stderr(contains("hunter2").not());
        let report = String::from_utf8(space.read("m.md")).unwrap();
        assert!(report.contains("private") && !report.contains("hunter2"), "{report}");
    }
}

#[cfg(unix)]
#[test]
fn names_reach_the_terminal_as_text() {
    let space = project();
    space.write("\x1b[2J.png", space.read("a.png"));
    space.write(
        "s.toml",
        SCENE
            .replace("materials.subject", r#"materials."\u001b[2J""#)
            .replace("'subject'", r#""\u001b[2J""#),
    );
    for line in [
        "idiff a.png \x1b[2J.png",
        "render s.toml -o s.png --show-models",
        "render \x1b[2J.toml -o s.png",
        "sweep study.toml",
        "init scene \x1b[2J",
    ] {
        let output = space.command(line).output().unwrap();
        let shown = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(!shown.contains('\x1b'), "{shown:?}");
        assert!(line.starts_with("init") || shown.contains("[2J"), "{shown:?}");
    }
}
