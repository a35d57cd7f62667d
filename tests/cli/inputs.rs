use std::process::Command;

use predicates::str::contains;

use crate::workspace::{Workspace, project_file};

const BINARY: &str = env!("CARGO_BIN_EXE_glossmeter");

/// A text as Windows editors save it.
fn saved_on_windows(text: &str) -> [Vec<u8>; 4] {
    let text = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{text}");
    [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into_bytes(),
        [b"# caf\xe9\r\n", text.as_bytes()].concat(),
    ]
}

#[test]
fn scenes_and_studies_read_the_same_however_they_were_saved() {
    let space = Workspace::new();
    let scene = project_file("scenes/sphere.toml").replace("[512, 512]", "[24, 24]");
    let study =
        "scenes = ['s.toml']\nalpha_g = [1.0, 0.1]\nmodels = ['cos2-energy']\nn = [100.0]\n";
    let results = |scene: &[u8], study: &[u8]| {
        space.write("s.toml", scene).write("study.toml", study);
        space.run("render s.toml -o s.exr").success();
        space.run("sweep study.toml -o out").success();
        (space.read("s.exr"), space.read("out/cells.csv"))
    };
    let clean = results(scene.as_bytes(), study.as_bytes());
    let scene = scene.replace("\"ggx\"", "\"GGX\"").replace("samples = 1", "samples = 1.0");
    let study = study.replace("cos2-energy", "f_2E").replace(".0", "");
    for (scene, study) in saved_on_windows(&scene).iter().zip(saved_on_windows(&study)) {
        assert!(results(scene, &study) == clean);
    }
}

#[test]
fn the_starters_work_together_and_overwrite_nothing() {
    let space = Workspace::new();
    space.run("init -o new").success();
    let scene = String::from_utf8(space.read("new/scene.toml")).unwrap();
    space.write("new/scene.toml", scene.replace("[320, 240]", "[16, 12]"));
    space.run("render new/scene.toml -o s.png").success().stderr("");
    space.run("sweep new/study.toml --quick").success();
    space.run("batch new/set.toml -o set").success();
    assert!(
        space.path("set/ggx-0.01.exr").exists() && space.path("out/sweep/report.html").exists()
    );

    space
        .write("set.toml", "mine")
        .run("init")
        .code(2)
        .stderr(contains("set.toml: this file exists"));
    assert!(space.read("set.toml") == b"mine" && !space.path("scene.toml").exists());
    space.run("init study -o a/gold.toml").success();
    assert_eq!(space.read("a/scene.toml"), scene.as_bytes());
    space.write("a/scene.toml", "mine").run("init set -o a").success();
    assert_eq!(space.read("a/scene.toml"), b"mine");
}

#[test]
fn every_command_has_an_example_and_completions() {
    let space = Workspace::new();
    let output = |line: &str| {
        String::from_utf8(space.run(line).success().get_output().stdout.clone()).unwrap()
    };
    let help = output("--help");
    let listed =
        help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(names.contains(&"sweep") && names.contains(&"completions"));
    let scripts =
        ["bash", "zsh", "fish", "powershell"].map(|shell| output(&format!("completions {shell}")));
    for name in names {
        let help = output(&format!("{name} --help"));
        let examples = help.split_once("Example").unwrap_or_default().1;
        assert!(examples.contains(&format!("glossmeter {name}")), "{name} has no example");
        assert!(
            scripts.iter().all(|script| script.contains(name) && script.contains("require-claim"))
        );
    }
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let space = Workspace::new();
    space.write("m.obj", "mtllib gone.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3");
    let closed = || std::io::pipe().unwrap().1;
    for (line, closes_both) in [
        ("--help", false),
        ("completions bash", false),
        ("init", false),
        ("render m.obj -o m.png --size 8x8 --allow-missing", true),
    ] {
        let mut command = Command::new(BINARY);
        command.current_dir(space.path("")).args(line.split(' ')).stdout(closed());
        if closes_both {
            command.stderr(closed());
        }
        let output = command.output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{line}");
    }
    assert!(space.path("set.toml").exists() && space.path("m.png").exists());
}

/// To allocate for any of these would end the process with a signal.
#[cfg(target_os = "linux")]
#[test]
fn what_is_past_a_limit_is_refused_within_256_mib() {
    let space = Workspace::new();
    let ply = |vertices: u64, faces: u64| {
        format!(
            "ply\nformat binary_little_endian 1.0\nelement vertex {vertices}\nproperty float x\n\
             element face {faces}\nproperty list uchar int vertex_indices\nend_header\n"
        )
    };
    let instances = |count: usize| {
        let (nodes, mesh) = (
            // A node with weights of its own is a copy of its mesh, and no instance.
            vec![r#"{"mesh": 0, "weights": []}"#; count].join(","),
            r#"{"primitives": [{"attributes": {"POSITION": 0}}]}"#,
        );
        format!(
            r#"{{"asset": {{"version": "2.0"}}, "nodes": [{nodes}], "meshes": [{mesh}], "accessors": [{{"count": 3000000}}]}}"#
        )
    };
    let sphere = project_file("scenes/sphere.toml");
    let list = format!("{:?}", (1..=2000).map(|i| f64::from(i) / 2000.0).collect::<Vec<_>>());
    space
        .write("s.toml", &sphere)
        .write("faces.ply", ply(3, 4_000_000_000))
        .write("vertices.ply", ply(u64::MAX, 1))
        .write("short.ply", ply(90_000_000, 90_000_000))
        .write("m.stl", [&[0; 80][..], &[255; 4]].concat())
        .write("many.gltf", instances(1000))
        .write("large.gltf", instances(99))
        .write("face.obj", format!("v 0 0 0\nf{}", " 1".repeat(1_000_001)))
        .write("pixels.toml", sphere.replace("[512, 512]", "[65536, 65536]"))
        .write("image.toml", sphere.replace("[512, 512]", "[16384, 16384]"))
        .write(
            "texture.toml",
            sphere.replace("[materials.subject]", "[materials.subject]\nks_map = 'm.pgm'"),
        )
        .write("m.pgm", [&b"P5 5000 5000 255\n"[..], &vec![0; 25_000_000]].concat())
        .write("samples.toml", sphere.replace("samples = 1", "samples = 1e12"))
        .write("nested.toml", format!("a = {}{}", "[".repeat(70), "]".repeat(70)))
        .write(
            "grid.toml",
            format!(
                "scenes = ['s.toml']\nalpha_g = {list}\nn = {:?}",
                (1..2000).collect::<Vec<_>>()
            ),
        );
    for (name, length) in [("huge.obj", 5 << 30), ("huge.toml", 1 << 30)] {
        std::fs::File::create(space.path(name)).unwrap().set_len(length).unwrap();
    }
    for (line, message) in [
        ("render faces.ply", "4000000000 triangles are past the limit"),
        ("render vertices.ply", "vertices are past the limit"),
        ("render short.ply", "too short for what its header counts"),
        ("render m.stl", "4294967295 triangles are past the limit"),
        ("render many.gltf", "1000000000 triangles are past the limit"),
        ("render large.gltf", "not enough memory for 99000000 triangles"),
        ("render face.obj", "past the limit of 1000000 to a face"),
        ("render huge.obj", "larger than the limit of 4096 MiB"),
        ("render huge.toml", "larger than the limit of 16 MiB"),
        ("render pixels.toml", "beyond the limits"),
        ("render image.toml", "not enough memory for an image of 16384×16384"),
        ("render texture.toml", "memory"),
        ("render samples.toml", "from 1 to 67108864"),
        ("render nested.toml", "nested deeper than the limit"),
        ("sweep grid.toml", "the limit is 1000000"),
    ] {
        let mut shell = assert_cmd::Command::new("sh");
        let script = format!("ulimit -v 262144; exec \"$0\" {line} -o out.png --threads 1");
        shell.current_dir(space.path("")).args(["-c", &script, BINARY]);
        shell.assert().code(2).stderr(contains(message));
    }
}
