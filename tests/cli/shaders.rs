//! Users' own shaders in scenes and studies.

use predicates::str::contains;

use crate::workspace::{Workspace, project_file};

/// GGX as a textbook has it. D is on line 5.
const TEXTBOOK: &str = "const float PI = 3.14159265;
float distribution(float NdotH, float a) {
    float a2 = a * a;
    float q = NdotH * NdotH * (a2 - 1.0) + 1.0;
    return a2 / (PI * q * q);
}
float masking(float x, float a) { return 1.0 / (x + sqrt(a * a + (1.0 - a * a) * x * x)); }
vec3 specular(vec3 N, vec3 V, vec3 L, vec3 f0, float roughness) {
    vec3 H = normalize(V + L);
    vec3 F = f0 + (1.0 - f0) * pow(1.0 - dot(V, H), 5.0);
    float visibility = masking(dot(N, L), roughness) * masking(dot(N, V), roughness);
    return distribution(dot(N, H), roughness) * visibility * F;
}";

const MINE: &str =
    "\n[[shaders]]\nname = 'mine'\nfile = 'lighting.glsl'\narguments = { roughness = 'alpha_g' }\n";

/// The built-in sphere at 48 × 48, with the textbook's shader beside it.
fn workspace() -> Workspace {
    let work = Workspace::new();
    work.write("sphere.toml", project_file("scenes/sphere.toml").replace("512", "48"));
    work.write("lighting.glsl", TEXTBOOK);
    work
}

/// The sphere with this shader as its material.
fn scene(work: &Workspace, alpha_g: f64, shader: &str) {
    let sphere = String::from_utf8(work.read("sphere.toml")).unwrap();
    let sphere = sphere
        .replace("\"ggx\"", "'mine'")
        .replace("alpha_g = 0.01", &format!("alpha_g = {alpha_g}"));
    work.write("scene.toml", sphere + shader);
}

#[test]
fn an_overflow_in_halves_is_a_warning_with_its_line() {
    let work = workspace();
    scene(&work, 0.01, &format!("{MINE}precision = 'f16'"));
    let run = work.run("render scene.toml -o a.exr").success();
    run.stderr(contains("safe down to alpha 0.12")).stderr(contains("lighting.glsl:5 overflows"));
    scene(&work, 0.01, MINE);
    work.run("render scene.toml -o a.exr").success().stderr("");
}

#[test]
fn a_nan_that_is_no_matter_of_precision_is_an_error_with_its_line() {
    let work = workspace();
    scene(&work, 0.1, MINE);
    work.write("lighting.glsl", TEXTBOOK.replace("float a2 = a * a", "float a2 = sqrt(-a)"));
    work.run("render scene.toml -o a.exr").code(2).stderr(contains("lighting.glsl:3 gives NaN"));
    assert!(!work.path("a.exr").exists());
}

#[test]
fn a_mistake_in_the_table_is_named() {
    let work = workspace();
    for (from, to, message) in [
        (
            "{ roughness",
            "{ roughnes",
            "no argument or uniform `roughnes`; did you mean `roughness`?",
        ),
        (
            "'alpha_g'",
            "'alfa'",
            "lighting.glsl:8: in `roughness = \"alfa\"`, `alfa` is not declared",
        ),
        ("'alpha_g'", "[1, 2]", "is given 2"),
        ("arguments", "function = 'speculr'\narguments", "did you mean `specular`?"),
        ("arguments", "precision = 'f8'\narguments", "unknown precision `f8`"),
        ("arguments", "constants = { k = 1 }\narguments", "nothing uses the constant `k`"),
        ("lighting.glsl", "lightning.glsl", "there is no file"),
    ] {
        scene(&work, 0.1, &MINE.replace(from, to));
        work.run("render scene.toml -o a.exr").code(2).stderr(contains(message));
    }
}
