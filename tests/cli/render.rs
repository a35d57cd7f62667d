use exr::prelude::{AttributeValue, read_first_flat_layer_from_file};
use predicates::str::contains;

use crate::workspace::{Workspace, project_file};

#[test]
fn a_png_shows_the_highlight_up_and_to_the_right() {
    let space = Workspace::new();
    space.write("s.toml", project_file("scenes/sphere.toml"));
    space.run("render s.toml -o out/s.png --size 110x110").success().stdout(contains("110×110"));
    let image = image::open(space.path("out/s.png")).unwrap().into_rgb8();
    // The half vector is (0.27, 0.27, 0.92), and the radius is 50 pixels.
    assert_eq!(image[(68, 41)].0, [255; 3]);
    assert!(image[(41, 68)].0[0] < 10);
    assert_eq!(image[(0, 0)].0, [89; 3]);
}

#[test]
fn an_exr_carries_its_error_and_settings_and_ignores_the_threads() {
    let space = Workspace::new();
    space.write("s.toml", project_file("scenes/sphere.toml").replace("\"center\"", "\"box\""));
    space.run("render s.toml -o a.exr --size 40x30 --samples 8 --seed 5 --threads 1").success();
    space.run("render s.toml -o b.exr --size 40x30 --samples 8 --seed 5 --threads 3").success();
    assert!(space.read("a.exr") == space.read("b.exr"));

    let layer = read_first_flat_layer_from_file(space.path("a.exr")).unwrap().layer_data;
    let names: Vec<_> = layer.channel_data.list.iter().map(|c| c.name.to_string()).collect();
    assert_eq!(names, ["B", "G", "R", "variance.B", "variance.G", "variance.R"]);
    let AttributeValue::Text(json) = &layer.attributes.other[&b"glossmeter"[..]] else { panic!() };
    let settings: serde_json::Value = serde_json::from_slice(json.bytes()).unwrap();
    assert_eq!((&settings["samples"], &settings["seed"]), (&"8".into(), &"5".into()));
}

#[test]
fn a_bad_scene_gets_the_file_the_line_and_the_cause() {
    let space = Workspace::new();
    for (right, wrong, message) in [
        ("samples", "sampels", "s.toml:12:1: unknown key `sampels`; did you mean `samples`?"),
        ("\"ggx\"", "\"gxg\"", "s.toml:18:1: unknown model `gxg`; did you mean `ggx`?"),
        ("\"ggx\"", "\"gotanda\"", "s.toml:18:1: `gotanda` needs the exponent `n`"),
        ("0.01", "0", "s.toml:19:1: `alpha_g` must be a number from 1e-7 to 1, not 0"),
        ("= \"subject\"", "= \"subjet\"", "s.toml:24:1: unknown material `subjet`; did you mean"),
        (
            "type = \"sphere",
            "tpye = \"sphere",
            "s.toml:22:1: unknown key `tpye`; did you mean `type`?",
        ),
        (
            "\"sphere\"\nradius = 1",
            "\"mesh\"\nfile = 'x.obj'",
            "s.toml:23:1: there is no file x.obj",
        ),
        ("[0, 0, 5]", "[0, 5, 0]", "s.toml:7:1: the camera looks along `up`"),
        ("[512, 512]", "[60000, 60000]", "s.toml:11:1: a size of 60000×60000 is beyond the limits"),
        ("version = 1", "version = 2", "s.toml:2:1: this file needs a newer glossmeter"),
        ("[render]", "[render", "s.toml:10:"),
    ] {
        space.write("s.toml", project_file("scenes/sphere.toml").replace(right, wrong));
        space.run("render s.toml -o s.png").code(2).stderr(contains(message));
        assert!(!space.path("s.png").exists());
    }
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_rendering() {
    let space = Workspace::new();
    space.write("s.toml", project_file("scenes/sphere.toml"));
    space.run("render s.toml -o s.jpg").code(2).stderr(contains(".exr or .png"));
    space.run("render s.toml -o s.toml/s.png").code(2).stderr(contains("cannot write"));
}

#[test]
fn every_answer_of_the_selection_renders_and_can_be_shown() {
    let space = Workspace::new();
    for (request, model) in [
        ("alpha = 0.02\nrule = 'paper'", "cos2-energy"),
        ("alpha = 0.02\nsurface = 'curved'", "ggx-lean-fresnel"),
        ("alpha = 0.4", "ggx"),
        ("alpha = 0.4\nanisotropic = 0.5", "ggx-anisotropic"),
        ("alpha = 0.4\nkind = 'rough-cloth'", "cloth"),
        ("alpha = 0.4\nkind = 'shiny-cloth'", "kajiya-kay"),
        ("alpha = 0.4\nkind = 'hair'", "hair"),
        ("alpha = 0.4\nkind = 'layered-plastic'", "belcour"),
        ("alpha = 0.4\nkind = 'layered-plastic'\nrule = 'paper'", "weidlich-wilkie"),
        ("alpha = 0.4\nkind = 'layered-metal'", "belcour"),
        ("alpha = 0.4\nkind = 'transparent-plate'", "belcour"),
    ] {
        let material = format!("specular = 'auto'\n{request}");
        let scene = project_file("scenes/sphere.toml")
            .replace("specular = \"ggx\"\nalpha_g = 0.01", &material);
        space.write("s.toml", scene);
        space.run("render s.toml -o s.png --size 65x65").success();
        assert!(
            image::open(space.path("s.png"))
                .unwrap()
                .into_rgb8()
                .pixels()
                .any(|p| p.0[0] > 30 && p.0 != [89; 3]),
            "{model}"
        );
        let legend = contains(format!("red     subject: {model} ("));
        space.run("render s.toml -o map.png --size 9x9 --show-models").success().stdout(legend);
        let [r, g, _] = image::open(space.path("map.png")).unwrap().into_rgb8()[(4, 4)].0;
        assert!(r > 200 && g < 80);
    }
}

#[test]
fn a_model_takes_its_own_parameters_and_no_others() {
    let space = Workspace::new();
    let render = |keys: &str| {
        space.write("s.toml", project_file("scenes/sphere.toml").replace("\"ggx\"", keys));
        space.run("render s.toml -o s.png --size 8x8")
    };
    render("'belcour'\ncoat2_ior = 1.3\ncoats = 2").success();
    render("'belcour'\ncoat2_ior = 1.3")
        .code(2)
        .stderr(contains("s.toml:19:1: unknown key `coat2_ior`"));
    render("'principled'\nshene = 1").code(2).stderr(contains("did you mean `sheen`?"));
    render("'principled'\nsheen = 2")
        .code(2)
        .stderr(contains("`sheen` must be a number from 0 to 1"));
}

#[test]
fn a_mistyped_instruction_set_is_refused() {
    let workspace = Workspace::new();
    let run =
        |name: &str| workspace.command("completions bash").env("GLOSSMETER_SIMD", name).assert();
    run("SSE2").success();
    let message = "GLOSSMETER_SIMD is `avx-2`, but must be one of `sse2`, `avx2`";
    run("avx-2").code(2).stderr(predicates::str::contains(message));
}

#[test]
fn a_key_that_would_do_nothing_is_refused_and_byte_colours_get_a_warning() {
    let space = Workspace::new();
    let render = |keys: &str| {
        let scene = project_file("scenes/sphere.toml");
        space.write("s.toml", scene.replace("specular = \"ggx\"", keys));
        space.run("render s.toml -o s.png --size 8x8")
    };
    for (keys, message) in [
        (
            "specular = 'glass'",
            "s.toml:18:1: unknown model `glass`; glass is `specular = \"dielectric\"`",
        ),
        ("specular = 'ggx'\nior = 1.4", "s.toml:19:1: `ior` needs `specular = \"dielectric\"` or"),
        ("specular = 'dielectric'\nmetallic = 1", "does not go with `dielectric`"),
        ("specular = 'ggx'\nbump_scale = 2", "`bump_scale` needs `bump_map`"),
        ("specular = 'ward'\nanisotropy = 1", "`anisotropy` needs `specular = \"ggx\"`"),
        (
            "specular = 'principled'\nsheen_roughness = 1",
            "does not go with this model's own `sheen`",
        ),
        ("specular = 'ggx'\nopacity = 50", "`opacity` must be a number from 0 to 1"),
        ("specular = 'ggx'\nnormal_map = { fiel = 'n.png' }", "did you mean `file`?"),
    ] {
        render(keys).code(2).stderr(contains(message));
    }
    let bytes = render("specular = 'ggx'\ndiffuse = 'lambert'\nkd = [255, 128, 0]");
    bytes.success().stderr(contains("s.toml:20:1: colours run from 0 to 1"));
}

/// The brightest pixel of a strip across a ball under an even sky of 1, its middle, and the warnings.
fn furnace(material: &str) -> (f32, f32, String) {
    let space = Workspace::new();
    let scene = format!(
        "camera = {{ type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], half_height = 0.066 }}
        render = {{ size = [15, 1], samples = 2048, pixel = 'center' }}
        materials.m = {{ {material} }}
        shapes = [{{ type = 'sphere', material = 'm' }}]
        lights = [{{ type = 'environment' }}]"
    );
    let run = space.write("s.toml", scene).run("render s.toml -o s.exr").success();
    let layer = read_first_flat_layer_from_file(space.path("s.exr")).unwrap().layer_data;
    let blue: Vec<_> = layer.channel_data.list[0].sample_data.values_as_f32().collect();
    let warnings = String::from_utf8_lossy(&run.get_output().stderr).into_owned();
    (blue.iter().copied().fold(0.0, f32::max), blue[7], warnings)
}

#[test]
fn beside_a_diffuse_term_a_highlight_is_a_plastics_and_glass_is_a_coat() {
    for (keys, expected) in [
        ("kd = 0.5, specular = 'ggx', alpha_g = 0.01", 0.5 + 0.04),
        ("kd = 0.5, specular = 'dielectric'", 0.96 * 0.5 + 0.04),
        ("kd = 0.5, specular = 'dielectric', ior = 3", 0.75 * 0.5 + 0.25),
        ("kd = 1, specular = 'dielectric'", 1.0),
    ] {
        let (brightest, middle, warnings) = furnace(&format!("diffuse = 'lambert', {keys}"));
        assert!(
            (middle - expected).abs() < 0.005 && brightest < 1.005,
            "{keys}: {middle}, {brightest}"
        );
        assert_eq!(warnings, "");
    }
}

#[test]
fn a_material_that_is_brighter_than_its_light_gets_a_warning() {
    for (material, albedo) in [
        ("diffuse = 'lambert', kd = 0.5, specular = 'ggx', alpha_g = 0.01, f0 = 1", "1.50"),
        ("diffuse = 'lambert', kd = 1, specular = 'mirror'", "1.04"),
        ("specular = 'mirror', ks = 2", "2.00"),
        ("specular = 'dielectric', ks = 1.25", "1.25"),
    ] {
        let warnings = furnace(material).2;
        assert!(warnings.contains(&format!("`m` reflects {albedo} times the light")), "{warnings}");
    }
    let mixed =
        "diffuse = 'lambert', kd = 1, specular = 'ggx', alpha = 0.1, f0 = 0.5, fresnel_mix = true";
    assert_eq!(furnace(mixed).2, "");
}
