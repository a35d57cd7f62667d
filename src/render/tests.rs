//! Renders whose answers are known in closed form, and the promises about bits and errors.

mod camera;
mod caustics;
mod defaults;
mod fixtures;
mod glass;
mod guiding;
mod iridescence;
mod layers;
mod light_paths;
mod many_lights;
mod mitsuba;
mod opacity;
mod relief;
mod shapes;

use std::f64::consts::PI;

use super::*;
use crate::base::Recorder;
use crate::brdf::{Lobe, Model, Role};

fn render(text: &str) -> Rendering {
    Renderer::new(&Scene::from_text(text).unwrap()).job().render(&Recorder::default())
}

fn mean(rendering: &Rendering) -> f64 {
    let values = rendering.picture.pixels.as_flattened();
    values.iter().map(|&value| f64::from(value)).sum::<f64>() / values.len() as f64
}

/// Looks from `degrees` off the normal at a small patch about the origin of a floor.
fn patch(degrees: f64, material: &str, rest: &str) -> String {
    let (sin, cos) = degrees.to_radians().sin_cos();
    format!(
        r#"camera = {{ type = "orthographic", position = [{sin}, {cos}, 0], look_at = [0, 0, 0], up = [0, 0, 1], half_height = 1e-4 }}
        render = {{ size = [4, 4], samples = 4096, max_bounces = 1 }}
        materials.floor = {{ {material} }}
        [[shapes]]
        type = "quad"
        u = [1, 0, 0]
        v = [0, 0, -1]
        material = "floor"
        {rest}"#
    )
}

const WHITE: &str = r#"diffuse = "lambert", kd = 1"#;
const FURNACE: &str = "[[lights]]\ntype = 'environment'";

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() < tolerance, "{found}, not {expected}");
}

#[test]
fn a_furnace_shows_the_albedo() {
    for (material, degrees, albedo) in [
        ("specular = 'ggx', alpha_g = 0.3", 45.0, 0.84443),
        ("specular = 'ggx', alpha_g = 1e-5", 75.0, 1.0),
        ("specular = 'ggx', alpha_g = 0.01, f0 = 0.04", 75.0, 0.25375),
        ("specular = 'cos2-energy', n = 1000", 75.0, 0.25802),
        ("specular = 'ct-cos16', n = 20, f0 = 0.04", 75.0, 0.20360),
        ("specular = 'mirror', f0 = 0.04", 60.0, 0.04 + 0.96 / 32.0),
        (
            "specular = 'gotanda', n = 20, ks = 0.5, f0 = 1, diffuse = 'lambert', kd = 0.25",
            0.0,
            0.25 + 0.83378 / 2.0,
        ),
    ] {
        assert_near(mean(&render(&patch(degrees, material, FURNACE))), albedo, 0.004);
    }
}

#[test]
fn a_stochastic_lobe_leaves_the_exponent_to_the_diffuse_lobe() {
    let material = "diffuse = 'mine', kd = 1, n = 50, specular = 'layer-walk', ks = 1e-6";
    let rest = format!("{FURNACE}\n[[formulas]]\nname = 'mine'\ndiffuse = 'n / 100 / pi'");
    assert_near(mean(&render(&patch(0.0, material, &rest))), 0.5, 0.01);
}

#[test]
fn lamps_follow_the_cosine_and_inverse_square_laws() {
    let sun = "[[lights]]\ntype = 'directional'\ntoward = [3, 4, 0]\nirradiance = 2";
    assert_near(mean(&render(&patch(0.0, WHITE, sun))), 2.0 * 0.8 / PI, 1e-5);
    let bulb = "[[lights]]\ntype = 'point'\nposition = [3, 4, 0]\nintensity = 50";
    assert_near(mean(&render(&patch(0.0, WHITE, bulb))), 50.0 / 25.0 * 0.8 / PI, 1e-4);

    let blocker =
        "[[shapes]]\ntype = 'sphere'\ncenter = [1.5, 2, 0]\nradius = 0.5\nmaterial = 'floor'";
    assert_eq!(mean(&render(&patch(0.0, WHITE, &format!("{blocker}\n{bulb}")))), 0.0);
    assert!(
        mean(&render(&patch(0.0, WHITE, &format!("{blocker}\n{bulb}\nshadows = false")))) > 0.5
    );
}

#[test]
fn area_lights_give_their_form_factors_and_emit_on_the_front() {
    let ball = "[[shapes]]\ntype = 'sphere'\ncenter = [-3, 4, 0]\nradius = 1\nemission = 5";
    let of_ball = 5.0 * 0.8 / 25.0;
    assert_near(mean(&render(&patch(0.0, WHITE, ball))), of_ball, 0.002);

    // A square of half-side a at height h, with x = a/√(a² + h²), fills 4 x atan(x)/π.
    let square = "[[shapes]]\ntype = 'quad'\ncenter = [0, 3, 0]\nu = [1, 0, 0]\nemission = 2";
    let x = 0.1_f64.sqrt();
    let of_square = 2.0 * 4.0 * x * x.atan() / PI;
    let both = format!("{ball}\n{square}\nv = [0, 0, 1]");
    assert_near(mean(&render(&patch(0.0, WHITE, &both))), of_ball + of_square, 0.002);
    assert_eq!(mean(&render(&patch(0.0, WHITE, &format!("{square}\nv = [0, 0, -1]")))), 0.0);

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("square.obj");
    std::fs::write(&file, "v -1 3 -1\nv 1 3 -1\nv 1 3 1\nv -1 3 1\nf 1 2 3 4\n").unwrap();
    let mesh =
        format!("[[shapes]]\ntype = 'mesh'\nfile = {file:?}\nemission = 2\nscale = [-1, 1, 1]");
    assert_near(mean(&render(&patch(0.0, WHITE, &mesh))), of_square, 0.002);
}

#[test]
fn a_sampled_map_lights_a_floor_as_its_integral_says() {
    // Radiance max(0, y)⁸ · (1 + x/2) gives a floor an irradiance of 2π/10.
    let (width, height) = (256, 129);
    let texel = |i: usize| {
        let polar = (i / width) as f64 * PI / (height - 1) as f64;
        let x = polar.sin() * (((i % width) as f64 + 0.5) * 2.0 * PI / width as f64).sin();
        [(polar.cos().max(0.0).powi(8) * (1.0 + x / 2.0)) as f32; 3]
    };
    let picture = Picture { width, height, pixels: (0..width * height).map(texel).collect() };
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("sky.exr");
    Rendering { picture, error: None, settings: vec![], channels: vec![] }.write(&file).unwrap();

    let environment = format!("{FURNACE}\nfile = {file:?}");
    // The diffuse and the specular lobe each have their own heuristic, with or without layers.
    let mirror_too =
        "diffuse = 'lambert', kd = 0.5, specular = 'ggx', alpha_g = 1e-3, ks = 0.25, f0 = 1";
    for (material, expected) in [
        (WHITE, 0.2),
        (mirror_too, 0.5 * 0.2 + 0.25),
        (&format!("{WHITE}, clearcoat = 1, clearcoat_roughness = 0.03"), 0.96 * 0.2 + 0.04),
    ] {
        assert_near(mean(&render(&patch(0.0, material, &environment))), expected, 0.002);
    }
    // The mirror shows the direction (−1/2, √3/2, 0), and after a half turn (1/2, √3/2, 0).
    let (mirror, zenith) = ("specular = 'mirror'", 0.75_f64.powi(4));
    assert_near(mean(&render(&patch(30.0, mirror, &environment))), zenith * 0.75, 0.002);
    assert_near(
        mean(&render(&patch(30.0, mirror, &format!("{environment}\nrotate = 180")))),
        zenith * 1.25,
        0.002,
    );
}

/// The inside of a cube whose walls all emit 1 and reflect half, in any units and at any place.
fn glowing_room(bounces: u32, size: f64, offset: f64) -> String {
    let walls = ["0, 0, 0", "90, 0, 0", "180, 0, 0", "270, 0, 0", "0, 90, 0", "0, 270, 0"].map(|turn| {
        format!(
            "{{ type = 'quad', center = [0, 0, -1], u = [1, 0, 0], v = [0, 1, 0], rotate = [{turn}], \
             scale = {size:e}, translate = [{offset:e}, 0, 0], material = 'wall', emission = 1 }}"
        )
    });
    format!(
        "camera = {{ type = 'perspective', fov = 90, position = [{offset:e}, 0, 0], look_at = [{offset:e}, 1, 3] }}
        render = {{ size = [16, 16], samples = 256, max_bounces = {bounces} }}
        materials.wall = {{ diffuse = 'lambert', kd = 0.5 }}
        shapes = [{}]",
        walls.join(", ")
    )
}

#[test]
fn bounces_sum_to_the_geometric_series_through_russian_roulette() {
    assert_near(mean(&render(&glowing_room(1, 1.0, 0.0))), 1.5, 0.002);
    assert_near(mean(&render(&glowing_room(3, 1e-6, 0.0))), 1.875, 0.002);
    assert_near(mean(&render(&glowing_room(64, 1e3, 1e11))), 2.0, 0.002);
}

const STILL_LIFE: &str = r#"
    camera = { type = "perspective", fov = 40, position = [0, 1, 5], look_at = [0, 0, 0] }
    render = { size = [33, 21], samples = 32 }
    materials.subject = { diffuse = "lambert", kd = [0.5, 0.2, 0.1], specular = "ggx", alpha_g = 0.2, f0 = 0.1 }
    materials.floor = { diffuse = "lambert", kd = 0.5 }
    shapes = [
        { type = "sphere", material = "subject" },
        { type = "quad", center = [0, -1, 0], u = [9, 0, 0], v = [0, 0, -9], material = "floor" },
        { type = "sphere", center = [3, 4, 3], emission = 9 },
    ]
    lights = [{ type = "environment", radiance = 0.3 }]
"#;

#[test]
fn an_even_sky_keeps_its_value_over_many_samples() {
    let scene = patch(0.0, WHITE, &format!("{FURNACE}\nradiance = 0.3")).replace("4096", "20000");
    assert_near(mean(&render(&scene)), 0.3, 5e-6);
}

#[test]
fn a_few_samples_give_the_mean_that_many_do() {
    let sky = format!("{FURNACE}\nfile = '{}/scenes/sky.hdr'", env!("CARGO_MANIFEST_DIR"));
    let blue = |size: u32, samples: u32| {
        let own = format!("size = [{size}, {size}], samples = {samples}");
        let text = patch(0.0, WHITE, &sky).replace("size = [4, 4], samples = 4096", &own);
        let pixels = render(&text).picture.pixels;
        pixels.iter().map(|pixel| f64::from(pixel[2])).sum::<f64>() / pixels.len() as f64
    };
    let converged = blue(4, 65_536);
    for samples in [4, 8, 12, 16] {
        assert_near(blue(400, samples), converged, 8e-4);
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| render(STILL_LIFE))
    };
    assert!(on(1) == on(5));
    assert!(on(1) != render(&STILL_LIFE.replace("samples", "seed = 1, samples")));
}

#[test]
fn the_error_estimate_matches_the_spread_over_seeds() {
    for samples in ["samples = 32", "samples = 7"] {
        let with_seed =
            |seed| STILL_LIFE.replace("samples = 32", &format!("seed = {seed}, {samples}"));
        let renders: Vec<_> = (0..60).map(|seed| render(&with_seed(seed))).collect();
        let (mut estimated, mut observed) = (0.0, 0.0);
        for pair in renders.chunks(2) {
            for pixel in 0..33 * 21 {
                let [a, b] = [0, 1].map(|i| &pair[i]);
                observed += (a.picture.pixels[pixel][0] - b.picture.pixels[pixel][0]).powi(2);
                estimated += [a, b]
                    .map(|r| r.error.as_ref().unwrap().variance[pixel][0])
                    .iter()
                    .sum::<f32>();
            }
        }
        assert_near(estimated.into(), observed.into(), 0.15);
    }
}

#[test]
fn paths_through_models_that_gain_energy_stay_finite() {
    let room = glowing_room(1024, 1.0, 0.0).replace("samples = 256", "samples = 4");
    let room =
        room.replace("diffuse = 'lambert', kd = 0.5", "specular = 'ct-cos2', n = 1, ks = 1000");
    let rendering = render(&room);
    assert!(mean(&rendering) > 1e9 && mean(&rendering).is_finite());
    assert!(rendering.error.unwrap().variance.as_flattened().iter().all(|v| v.is_finite()));
}

/// The sum of the red samples of each variant's image, group after group.
fn variant_totals<S: Simd>(
    _: S,
    job: RenderJob,
    swapped: SwappedMaterial,
    groups: &[&[&Material]],
) -> Vec<f64> {
    let total = |film: &Film| -> f64 {
        let blocks = (0..film.blocks::<S>()).flat_map(|b| (0..REPLICATES).map(move |r| (b, r)));
        blocks.map(|(b, r)| film.block::<S>(b, r).r.total()).sum()
    };
    let (mut renderer, mut totals) = (VariantRenderer::<S>::new(job, swapped), Vec::new());
    let unchanged = total(&renderer.begin(0..job.settings.pixels()).unchanged);
    for group in groups {
        totals.extend(renderer.render_variants(group).iter().map(|film| unchanged + total(film)));
    }
    totals
}

/// The sum of a plain render's red values, when it takes the paths that a sweep would.
fn total_by_sweep_rules(job: RenderJob) -> f64 {
    fn add_samples<S: Simd>(_: S, job: RenderJob, sums: &mut [PixelSums]) {
        let mut integrator =
            PathIntegrator::<S, 1>::with_swapped(job, Some((0, Default::default())));
        integrator.add_samples(0, 0..job.settings.samples, sums);
    }
    let mut sums = vec![PixelSums::default(); job.settings.pixels()];
    dispatch!(simd => add_samples(simd, job, &mut sums));
    sums.iter().map(|pixel| f64::from(pixel.estimate(job.settings.samples).0[0])).sum()
}

#[test]
fn a_swapped_version_is_the_render_of_that_material() {
    let scene = Scene::from_text(&STILL_LIFE.replace("= 32", "= 128")).unwrap();
    let renderer = Renderer::new(&scene);
    let mut materials = scene.materials.clone();
    materials[0].specular.model = Model::named("cos2-energy", Role::Specular).unwrap();
    materials[0].n = 30.0;
    let expected = total_by_sweep_rules(RenderJob { materials: &materials, ..renderer.job() });

    for whole in [false, true] {
        let swapped = SwappedMaterial { material: 0, whole, flags: Default::default() };
        let groups: [&[&Material]; 2] = [&[&scene.materials[0]], &[&materials[0]]];
        let totals = dispatch!(simd => variant_totals(simd, renderer.job(), swapped, &groups));
        assert_near(totals[1] / 128.0, expected, 2e-4);
    }
}

#[test]
fn a_clear_plate_passes_what_fresnel_says_and_loses_nothing() {
    for model in ["belcour", "layer-walk"] {
        let plate = format!(
            "specular = '{model}', base = 'air', coat1_alpha_g = 1e-3, alpha_g = 1e-3, coat1_absorption = 0"
        );
        assert_near(mean(&render(&patch(0.0, &plate, FURNACE))), 1.0, 0.01);
        // Two faces that each reflect 4 % pass (1 − 0.04)/(1 + 0.04).
        let beneath = "[[shapes]]\ntype = 'quad'\ncenter = [0, -1, 0]\nu = [1, 0, 0]\nv = [0, 0, -1]\nemission = 1";
        assert_near(mean(&render(&patch(0.0, &plate, beneath))), 0.96 / 1.04, 0.01);
    }
}

#[test]
fn an_anisotropic_highlight_follows_the_texture_coordinates() {
    let folder = tempfile::tempdir().unwrap();
    let lit_from = |uvs: &str, direction: &str| {
        let file = folder.path().join("square.obj");
        std::fs::write(
            &file,
            format!("v -1 0.1 1\nv 3 0.1 1\nv -1 0.1 -3\n{uvs}\nf 1/1 2/2 3/3\n"),
        )
        .unwrap();
        let rest = format!(
            "[[shapes]]\ntype = 'mesh'\nfile = {file:?}\nmaterial = 'floor'\n\
             [[lights]]\ntype = 'directional'\ntoward = {direction}"
        );
        mean(&render(&patch(0.0, "specular = 'ggx', alpha_g = 0.2, anisotropic = 0.9", &rest)))
    };
    let (u_along_x, u_along_z) = ("vt 0 0\nvt 1 0\nvt 0 1", "vt 0 0\nvt 0 1\nvt 1 0");
    let along = lit_from(u_along_x, "[1, 1, 0]");
    assert!(along > 20.0 * lit_from(u_along_x, "[0, 1, 1]"));
    assert_near(lit_from(u_along_z, "[0, 1, 1]"), along, 1e-4);
}

#[test]
fn fibres_in_a_furnace_show_their_albedo() {
    let scene = |material: &str, shape: &str| {
        format!(
            "camera = {{ type = 'orthographic', half_height = 0.1, position = [0, 0, 3], look_at = [0, 0, 0] }}
            render = {{ size = [8, 8], samples = 512, max_bounces = 200 }}
            materials.hair = {{ {material} }}
            shapes = [{{ {shape}, material = 'hair' }}]
            lights = [{{ type = 'environment' }}]"
        )
    };
    let lock = "type = 'lock', strands = 100, segments = 8, radius = 0.01";
    assert_near(mean(&render(&scene(WHITE, lock))), 1.0, 0.01);
    assert!(mean(&render(&scene("diffuse = 'lambert', kd = 0", lock))) < 0.5);

    // One fibre that fills the view, against the model's weights across its width.
    let fibre = "type = 'curves', points = [[0, -9, 0], [0, 9, 0]], radius = 0.1";
    let text = scene("specular = 'hair', eumelanin = 0, pheomelanin = 0, absorption = 0.2", fibre);
    let material = Scene::from_text(&text).unwrap().materials.remove(0);
    let surface = crate::brdf::tests::surface(1.0, material.alpha_g.0, 1.0);
    let weight = |i: u32| {
        let [offset, u, v] =
            [0.819_172_5, 0.671_043_6, 0.549_700_5].map(|step| (f64::from(i) * step).fract());
        let wo = crate::brdf::tests::direction(offset.asin().to_degrees(), 0.25);
        material.specular.model.sample(wo, [u.into(), v.into()], &surface).weight.r.0
    };
    assert_near(mean(&render(&text)), (1..=40_000).map(weight).sum::<f64>() / 40_000.0, 0.015);
}
