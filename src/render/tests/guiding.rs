//! Renders that learn a guide or portals first.

use super::fixtures::Maps;
use super::{STILL_LIFE, WHITE, assert_near, mean, render};
use crate::base::Silent;
use crate::picture::Rendering;
use crate::render::{PixelSums, Renderer};
use crate::scene::Scene;

pub const GREY: &str = "diffuse = 'lambert', kd = 0.6";

/// Whether a render has a guide, light paths and portals.
type Learned = [bool; 3];

/// With what images of these numbers of samples would learn, one after another.
pub fn learned(text: &str, steps: &[u32]) -> (Rendering, Learned) {
    let scene = Scene::from_text(text).unwrap();
    let renderer = Renderer::new(&scene);
    let mut plan = renderer.job().sampling_plan();
    steps.iter().for_each(|&samples| plan.prepare_for(samples));
    let ([is_guided, has_light_paths], job) = (plan.aids(), renderer.job());
    let (samples, mut sums) = (0..job.samples(), vec![PixelSums::default(); job.settings.pixels()]);
    job.add_samples(&plan, 0, samples.clone(), &mut sums);
    job.add_light_paths(&plan, &samples, 0..plan.light_waves(&samples), &mut sums);
    let has_portals = plan.learner.guidance().portals.is_some();
    (job.finish_sums(&plan, sums), [is_guided, has_light_paths, has_portals])
}

/// The stated variance of the mean of the red values.
fn variance_of_mean(rendering: &Rendering) -> f64 {
    let variance = &rendering.error.as_ref().unwrap().variance;
    variance.iter().map(|own| f64::from(own[0])).sum::<f64>() / (variance.len() as f64).powi(2)
}

/// The means of a grey scene agree within four standard errors, which are at most `precision` of them.
#[track_caller]
fn assert_same_mean(a: &Rendering, b: &Rendering, precision: f64) {
    let tolerance = 4.0 * (variance_of_mean(a) + variance_of_mean(b)).sqrt() / mean(b);
    assert!(tolerance < precision, "{tolerance}");
    assert_near(mean(a), mean(b), tolerance);
}

/// A floor of 32 × 32 pixels, under a small ball of light that stands 1 before a mirror.
pub fn before_a_mirror(floor: &str) -> String {
    format!(
        "camera = {{ type = 'orthographic', position = [0, 0.5, 0], look_at = [0, 0, 0], up = [0, 0, -1], half_height = 1 }}
        render = {{ size = [32, 32], samples = 128 }}
        materials = {{ floor = {{ {floor} }}, mirror = {{ specular = 'mirror' }} }}
        shapes = [
            {{ type = 'quad', u = [2, 0, 0], v = [0, 0, -2], material = 'floor' }},
            {{ type = 'quad', center = [0, 2, -1.5], u = [2, 0, 0], v = [0, 2, 0], material = 'mirror' }},
            {{ type = 'sphere', center = [0, 3, -0.5], radius = 0.1, emission = 500 }},
        ]"
    )
}

/// The same scene with a one-sided light, which keeps light paths out and leaves its caustics to the guide.
fn for_the_guide(scene: &str) -> String {
    scene.replace("emission =", "sides = 'front', emission =")
}

/// A ball of radius r at the distance d has the form factor cos · r²/d², and so has its image.
fn floor_radiance(pixel: usize) -> f64 {
    let [x, z] = [pixel % 32, pixel / 32].map(|at| (at as f64 + 0.5) / 16.0 - 1.0);
    let from = |depth: f64| 5.0 * 3.0 / (x * x + 9.0 + (z - depth).powi(2)).powf(1.5);
    from(-0.5) + from(-2.5)
}

/// A render of a scene [`before_a_mirror`] has the right mean, states its error, and has a tenth of a plain one's.
#[track_caller]
pub fn assert_finds_the_image(found: &Rendering, scene: &str) {
    assert_near(mean(found), (0..1024).map(floor_radiance).sum::<f64>() / 1024.0, 0.005);
    let squared_error = |rendering: &Rendering| -> f64 {
        let pixels = rendering.picture.pixels.iter().enumerate();
        pixels.map(|(at, own)| (f64::from(own[0]) - floor_radiance(at)).powi(2)).sum()
    };
    assert_near(variance_of_mean(found) * 1024.0 * 1024.0, squared_error(found), 0.2);
    assert!(squared_error(found) * 10.0 < squared_error(&render(scene)));
}

#[test]
fn a_guide_finds_a_lights_image_without_bias_and_states_its_error() {
    let maps = Maps::new();
    for floor in [WHITE.to_owned(), format!("{WHITE}, normal_map = {}", maps.tilt(0.0, 0.0))] {
        let scene = for_the_guide(&before_a_mirror(&floor));
        let (guided, kinds) = learned(&scene, &[4096]);
        assert_eq!(kinds, [true, false, false]);
        assert!(guided.settings.iter().any(|(key, _)| key == "guided"));
        assert_finds_the_image(&guided, &scene);
    }
}

/// The inside of a cube, whose far wall is open above the height `sill`.
pub fn room(wall: &str, sill: f64, shapes: &str, rest: &str) -> String {
    let side = |turn: &str, height: f64| {
        let (middle, half) = ((height - 1.0) / 2.0, (height + 1.0) / 2.0);
        format!(
            "{{ type = 'quad', center = [0, {middle}, -1], u = [1, 0, 0], v = [0, {half}, 0], rotate = [{turn}], material = 'wall' }},"
        )
    };
    let others = ["90, 0, 0", "180, 0, 0", "270, 0, 0", "0, 90, 0", "0, 270, 0"];
    let sides = side("0, 0, 0", sill) + &others.map(|turn| side(turn, 1.0)).concat();
    format!(
        "camera = {{ type = 'perspective', fov = 80, position = [0, 0, -0.9], look_at = [0, -0.3, 1] }}
        render = {{ size = [32, 32], samples = 128 }}
        materials.wall = {{ {wall} }}
        shapes = [{sides} {shapes}]
        {rest}"
    )
}

pub fn room_with_caustics() -> String {
    let shapes = "{ type = 'sphere', center = [0, -0.5, 0.3], radius = 0.4, material = 'glass' },
        { type = 'sphere', center = [0.6, 0.3, 0.5], radius = 0.3, material = 'metal' },
        { type = 'quad', center = [0, 0.99, -0.3], u = [0.07, 0, 0], v = [0, 0, 0.07], emission = 270 }";
    let materials = "materials.glass = { specular = 'dielectric', ior = 1.5 }
        materials.metal = { specular = 'ggx', alpha_g = 0.05 }";
    room(GREY, 1.0, shapes, materials)
}

/// A guide changes no mean, even that of another scene. Here it is tried where there is little noise.
#[test]
fn splitting_and_roulettes_keep_the_mean_of_a_glowing_room() {
    let caustics = Scene::from_text(&for_the_guide(&room_with_caustics())).unwrap();
    let teacher = Renderer::new(&caustics);
    let mut plan = teacher.job().sampling_plan();
    plan.prepare_for(2048);
    assert!(plan.aids()[0]);

    let ball = "{ type = 'sphere', center = [0, -0.5, 0.3], radius = 0.4, material = 'glass' }";
    let glowing = |wall: &str| {
        let text =
            room(wall, 1.0, ball, "materials.glass = { specular = 'dielectric', ior = 1.5 }");
        text.replace("material = 'wall'", "material = 'wall', emission = 1")
            .replace("= 128", "= 512")
    };
    let mut guided = |wall: &str| {
        let scene = Scene::from_text(&glowing(wall)).unwrap();
        let renderer = Renderer::new(&scene);
        plan.edges = renderer.job().emitter_edges();
        renderer.job().render_by(&plan, &Silent)
    };
    assert_near(mean(&guided(GREY)), 1.0 / (1.0 - 0.6), 0.004);

    let maps = Maps::new();
    let plastic = format!("{GREY}, specular = 'ggx', alpha_g = 0.1, f0 = 0.04");
    for wall in [format!("{plastic}, normal_map = {}", maps.tilt(35.0, 0.0)), plastic] {
        assert_same_mean(&guided(&wall), &render(&glowing(&wall)), 0.008);
    }
}

#[test]
fn a_white_room_is_as_bright_as_the_even_sky_that_its_portals_let_in() {
    let blind = "{ type = 'quad', center = [0.5, 0.7, -1], u = [0.5, 0, 0], v = [0, 0.3, 0], material = 'blind' }";
    let rest = format!(
        "materials.blind = {{ {WHITE}, opacity = 0.5 }}\nlights = [{{ type = 'environment' }}]"
    );
    let (rendering, [.., has_portals]) = learned(&room(WHITE, 0.4, blind, &rest), &[1024]);
    assert!(has_portals);
    assert_near(mean(&rendering), 1.0, 0.01);
}

#[test]
fn portals_keep_the_mean_under_a_mapped_sky_and_lessen_the_noise() {
    let sky = Maps::new();
    let file = sky.image("sky", 16, |u, v| [0.2 + 0.8 * u * v; 4]);
    let rest = format!("lights = [{{ type = 'environment', file = {file}, radiance = 50 }}]");
    let scene = room("diffuse = 'lambert', kd = 0.5", 0.7, "", &rest).replace("= 128", "= 512");
    let ((through, kinds), plain) = (learned(&scene, &[1024]), render(&scene));
    assert_eq!(kinds, [false, false, true]);
    assert_same_mean(&through, &plain, 0.03);
    assert!(variance_of_mean(&through) * 2.0 < variance_of_mean(&plain));
}

#[test]
fn a_scene_with_no_rare_paths_is_rendered_as_if_nothing_were_learned() {
    let scene = room(
        "diffuse = 'lambert', kd = 0.5",
        1.0,
        "{ type = 'sphere', center = [0, 0.5, 0], radius = 0.2, emission = 9 }",
        "",
    );
    for text in [&scene, STILL_LIFE] {
        let (rendering, kinds) = learned(text, &[4096]);
        assert_eq!(kinds, [false; 3]);
        assert!(rendering == render(text));
    }
}

/// A render in rounds learns step by step, and one that resumes learns it all at once.
#[test]
fn what_is_learned_depends_neither_on_the_threads_nor_on_the_steps() {
    let on = |scene: &str, threads, steps: &[u32]| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| learned(scene, steps))
    };
    let learns = |scene: &str| {
        let at_once = on(scene, 1, &[2048]);
        assert!(at_once == on(scene, 5, &[4, 512, 1024, 1500, 2048]));
        at_once.1
    };
    let scene = room_with_caustics().replace("= 128", "= 16");
    assert_eq!(learns(&for_the_guide(&scene)), [true, false, false]);
    let [_, has_light_paths, _] = learns(&scene);
    assert!(has_light_paths);
}

#[test]
fn learning_survives_scenes_with_nothing_to_learn_from() {
    let lit = "lights = [{ type = 'environment', radiance = 0.25 }]";
    let looking_away =
        room(WHITE, 1.0, "", lit).replace("[0, 0, -0.9]", "[0, 0, 5]").replace("-0.3, 1]", "0, 9]");
    let (closed, black) = (
        room("diffuse = 'lambert', kd = 0.5", 1.0, "", lit),
        room("diffuse = 'lambert', kd = 0", 0.5, "", lit),
    );
    for (scene, expected) in [(looking_away, 0.25), (closed, 0.0), (black, 0.0)] {
        assert_eq!(mean(&learned(&scene, &[4096]).0), expected);
    }
}
