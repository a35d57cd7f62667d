//! The estimator against converged renders, and the rounds that follow the grid.

use std::path::Path;

use rayon::prelude::*;

use super::measure::trial::CellRequest;
use super::measure::{frames, measure, traced_runs};
use super::*;
use crate::base::{Asset, Node, Recorder, Shard};
use crate::render::{RenderJob, Renderer};
use crate::scene::Settings;
use crate::study::results::{ClaimOutcome, NmseEstimate};

fn study(scene: &str, rest: &str) -> Study {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("scene.toml");
    std::fs::write(&file, scene).unwrap();
    let text = format!("scenes = [{file:?}]\n{rest}");
    Study::from_node(&Node::parse(&text, &Asset::on_disk(Path::new("study.toml"))).unwrap())
        .unwrap()
}

fn run(study: &Study) -> SceneResult {
    study.run(&Recorder::default()).unwrap().results.scenes.remove(0)
}

/// By model and then by level, at the grid's first exponent.
fn estimates(subject: &Subject) -> Vec<Vec<NmseEstimate>> {
    let Study { design, models, .. } = subject.study;
    let cells = |model| {
        design.values.iter().map(move |&value| CellRequest::new(model, value, Some(design.n[0])))
    };
    let (requests, renderer) =
        (Vec::from_iter(models.iter().flat_map(cells)), Renderer::new(&subject.scene));
    let found =
        measure(subject, &renderer, &requests, subject.settings.samples, &Recorder::default())
            .unwrap();
    found.estimates.chunks(design.values.len()).map(<[_]>::to_vec).collect()
}

/// The cells of the scene as given, at its only level.
fn cells_of(measured: &Measurements) -> Vec<NmseEstimate> {
    measured.given[0].probes.iter().map(|probe| probe.errors[0].unwrap().estimate).collect()
}

fn ball_on_a_floor(material: &str) -> String {
    format!(
        r#"camera = {{ type = "perspective", fov = 30, position = [0, 1, 5], look_at = [0, 0, 0] }}
        render = {{ size = [32, 32], samples = 16, max_bounces = 3 }}
        materials.subject = {{ {material} }}
        materials.floor = {{ diffuse = "lambert", kd = 0.5 }}
        shapes = [
            {{ type = "sphere", material = "subject" }},
            {{ type = "quad", center = [0, -1, 0], u = [9, 0, 0], v = [0, 0, -9], material = "floor" }},
            {{ type = "sphere", center = [3, 4, 3], radius = 1.5, emission = 6 }},
        ]
        lights = [{{ type = "environment", radiance = 0.3 }}]"#
    )
}

const METAL: &str = "specular = 'ggx', alpha_g = 0.1, f0 = [0.9, 0.7, 0.4]";
const PLASTIC: &str =
    "diffuse = 'lambert', kd = [0.4, 0.1, 0.1], specular = 'ggx', alpha_g = 0.1, f0 = 0.04";

/// The plain NMSE between whole displayed renders of the reference and of one cell. At a noisy sweep's
/// own samples they are its own frames, which have the noise that its estimate must take out.
fn plain_nmse(subject: &Subject, model: usize, level: usize, n: Option<f64>, samples: u32) -> f64 {
    let renderer = Renderer::new(&subject.scene);
    let value = subject.study.design.values[level];
    let variants =
        [subject.reference(value), subject.variant(&subject.study.models[model], value, n)];
    let [reference, test] = variants.map(|material| {
        let (settings, monitor) = (Settings { samples, ..subject.settings }, &Recorder::default());
        let codes = if samples > 1 && samples == subject.settings.samples {
            let own =
                frames::render_frames(subject, (&renderer, settings), &[vec![&material]], monitor);
            own.frames[0].picture.pixels.clone()
        } else {
            let materials = &subject.materials(material);
            RenderJob { renderer: &renderer, settings, materials }
                .render(monitor)
                .picture
                .display()
                .pixels
        };
        codes.into_flattened().into_iter().map(f64::from).collect::<Vec<_>>()
    });
    let squares = reference.iter().zip(&test).map(|(a, b)| (a - b).powi(2));
    squares.sum::<f64>() / reference.iter().map(|a| a * a).sum::<f64>()
}

#[test]
fn intervals_cover_the_converged_nmse_where_plain_nmse_measures_noise() {
    let monitor = Recorder::default();
    let (mut covered, mut narrow, mut total) = (0, 0, 0);
    let (mut bias, mut plain_bias) = (0.0, 0.0);
    for material in [METAL, PLASTIC] {
        let grid = "alpha_g = [0.1, 0.02]\nn = 200\nmodels = ['cos2-energy', 'blinn-microfacet', 'ggx-fast']\nmax_samples = 16";
        let study = study(&ball_on_a_floor(material), grid);
        let load = || Subject::all(&study, &monitor).unwrap().next().unwrap().unwrap();
        let subject = load();
        let with_seed = |seed| {
            let subject = Subject { settings: Settings { seed, ..subject.settings }, ..load() };
            estimates(&subject)
        };
        let repeats: Vec<_> = (1..=25).into_par_iter().map(with_seed).collect();
        for (model, level) in (0..4).flat_map(|model| [(model, 0), (model, 1)]) {
            let n = Some(200.0);
            let [truth, plain] =
                [2048, 16].map(|samples| plain_nmse(&subject, model, level, n, samples));
            let estimates = repeats.iter().map(|r| r[model][level]);
            let mean = estimates.clone().map(|own| own.nmse).sum::<f64>() / repeats.len() as f64;
            bias += (mean / truth - 1.0).abs();
            plain_bias += plain / truth - 1.0;
            for NmseEstimate { nmse_low, nmse_high, .. } in estimates {
                covered += usize::from((nmse_low..=nmse_high).contains(&truth));
                narrow += usize::from(nmse_high - nmse_low < 2.0 * truth + 1e-4);
                total += 1;
            }
        }
    }
    assert!(100 * covered >= 97 * total, "{covered} of {total}");
    assert!(100 * narrow >= 80 * total, "{narrow} of {total}");
    // Noise raises a plain NMSE, and the estimate takes most of that out.
    assert!(bias < plain_bias / 2.0, "{bias} against {plain_bias}");
}

#[test]
fn a_model_has_the_same_cells_whether_or_not_it_shares_its_paths() {
    for material in [METAL, PLASTIC] {
        let cells = |models: &str| {
            let grid =
                format!("alpha_g = 0.05\nn = [5, 300]\nmax_samples = 16\nmodels = [{models}]");
            let study = study(&ball_on_a_floor(material), &grid);
            study.run(&Recorder::default()).unwrap().measurements.remove(0)
        };
        let together = cells("'cos2', 'cos2-norm'");
        for (together, alone) in together.iter().zip(["'cos2'", "'cos2-norm'"].map(cells)) {
            for (a, b) in cells_of(together).iter().zip(cells_of(&alone[0])) {
                assert!((a.nmse / b.nmse - 1.0).abs() < 1e-3, "{a:?} {b:?}");
            }
        }
    }
}

#[test]
fn more_samples_go_to_open_cells_alone_and_an_open_claim_is_inconclusive() {
    let grid = "alpha_g = [0.02]\nn = [1, 1000]\nmodels = ['cos2-energy']";
    let scene = ball_on_a_floor(METAL);
    let first = run(&study(&scene, &format!("{grid}\nmax_samples = 16"))).models[0].worst[0]
        .errors
        .estimate;
    let claim = format!("{grid}\nclaim = {{ alpha = 0.1414213563, limit = {} }}", first.nmse);

    let capped = run(&study(&scene, &format!("{claim}\nmax_samples = 16")));
    assert_eq!(capped.verdict.outcome, ClaimOutcome::Inconclusive);
    let refined = study(&scene, &claim).run(&Recorder::default()).unwrap().measurements.remove(0);
    let [hopeless, open] = [0, 1].map(|n| cells_of(&refined[0])[n]);
    assert_eq!(hopeless.samples, 16);
    assert!(
        open.samples >= 64 && open.nmse_high - open.nmse_low < first.nmse_high - first.nmse_low
    );
}

#[test]
fn a_diffuse_term_that_takes_the_roughness_follows_each_level() {
    let scene = include_str!("../../scenes/sphere.toml")
        .replace("alpha_g", "diffuse = 'disney'\nkd = 0.5\nalpha_g");
    let study = study(&scene, "size = [48, 48]\nalpha_g = [1, 0.01]\nn = 50\nmodels = 'gotanda'");
    let monitor = Recorder::default();
    let subject = Subject::all(&study, &monitor).unwrap().next().unwrap().unwrap();
    for (model, result) in run(&study).models.iter().enumerate() {
        for (level, best) in result.grid.as_ref().unwrap().best.iter().enumerate() {
            let expected = plain_nmse(&subject, model, level, best.n, 1);
            assert!((best.estimate.nmse / expected - 1.0).abs() < 1e-4);
        }
    }
}

/// An independent f64 program found about 1.6e4 and 3.3e-4.
#[test]
fn the_search_finds_the_optimum_beyond_the_grid() {
    let grid = "alpha_g = [1e-4]\nmodels = 'cos2-energy'\nsearch_n = true";
    let model = run(&study(include_str!("../../scenes/sphere.toml"), grid)).models.remove(0);
    let (on_grid, found) = (model.grid.unwrap().best[0], model.searched.unwrap().best[0]);
    assert!(on_grid.on_edge && !found.on_edge);
    assert!((3.2e-4..3.4e-4).contains(&found.estimate.nmse), "{found:?}");
    assert!((1.3e4..1.9e4).contains(&found.n.unwrap()), "{found:?}");
}

/// Loading a scene with no light warns, so the warnings count the loads.
#[test]
fn a_merge_loads_each_scene_once() {
    let (unlit, _) = include_str!("../../scenes/sphere.toml").split_once("[[lights]]").unwrap();
    let study = study(unlit, "size = [8, 8]\nalpha_g = 0.1\nn = 10\nmodels = 'cos2'");
    let folder = tempfile::tempdir().unwrap();
    study
        .run_shard(Shard::WHOLE, folder.path(), std::time::Duration::MAX, &Recorder::default())
        .unwrap();

    let monitor = Recorder::default();
    assert!(matches!(study.merge(folder.path(), &monitor).unwrap(), MergeResult::Complete(_)));
    let warnings = monitor.warnings();
    assert!(warnings.len() == 1 && warnings[0].contains("no light"), "{warnings:?}");
}

/// Shadows, colour, a diffuse term and a second material all take other ways through a relit run.
#[test]
fn relit_cells_are_those_of_plain_renders_whether_or_not_their_runs_are_kept() {
    let lamps = [
        "type = 'point', position = [2, 3, 3], intensity = 30",
        "type = 'directional', toward = [1, 1, -1]",
    ];
    let grid = "alpha_g = [0.3, 0.001]\nn = 40\nmodels = ['cos16-energy', 'ggx-fast', 'mirror', 'ggx-anisotropic', 'kajiya-kay']";
    let monitor = Recorder::default();
    for (material, lamp) in
        [METAL, PLASTIC, "specular = 'ggx', alpha_g = 0.1"].into_iter().zip(lamps.iter().cycle())
    {
        let scene = format!(
            "camera = {{ type = 'perspective', fov = 30, position = [0, 1, 5], look_at = [0, 0, 0] }}
            render = {{ size = [53, 41], pixel = 'center', max_bounces = 1, background = 0.2 }}
            materials.subject = {{ {material} }}
            materials.other = {{ diffuse = 'lambert', kd = 0.5 }}
            shapes = [
                {{ type = 'sphere', material = 'subject' }},
                {{ type = 'sphere', center = [0.8, 0.9, 1], radius = 0.3, material = 'other' }},
            ]
            lights = [{{ {lamp} }}]"
        );
        let study = study(&scene, grid);
        let models = Vec::from_iter(&study.models);
        for room in [0, 1 << 20] {
            let loaded = Subject::load(&study, &study.scenes[0], &monitor).unwrap();
            let subject = Subject { traced: traced_runs::TracedRuns::with_room(room), ..loaded };
            let (renderer, materials) = (&Renderer::new(&subject.scene), &subject.scene.materials);
            let job = RenderJob { renderer, settings: subject.settings, materials };
            assert!(job.can_defer(subject.swapped));

            estimates(&subject);
            let again = estimates(&subject);
            for (model, level) in (0..models.len()).flat_map(|model| [(model, 0), (model, 1)]) {
                let (n, estimate) = (Some(40.0), again[model][level]);
                let expected = plain_nmse(&subject, model, level, n, 1);
                let name = models[model].name();
                assert!(
                    (estimate.nmse - expected).abs() <= 1e-9 * expected,
                    "{name}: {estimate:?} {expected}"
                );
            }
        }
    }
}
