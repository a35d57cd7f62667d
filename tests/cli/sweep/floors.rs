//! The search within ranges, against a plain search over floors in f64 that shares no code with it.

use std::f64::consts::PI;

use glam::DVec3;
use predicates::str::contains;
use serde_json::Value;

use super::{results, text, with_sphere};
use crate::workspace::{Workspace, project_file};

const SIZE: [usize; 2] = [128, 96];

/// N·L, N·V and L·H, the squared length of the part of L + V that lies in the floor, f0 and the roughness.
type Lobe = fn([f64; 6]) -> f64;

fn fresnel(f0: f64, cosine: f64) -> f64 {
    f0 + (1.0 - f0) * (1.0 - cosine).powi(5)
}

fn masking(cosine: f64, a2: f64) -> f64 {
    2.0 / (1.0 + (1.0 + a2 * (1.0 - cosine * cosine) / (cosine * cosine)).sqrt())
}

fn distribution([l, v, _, x, _, alpha]: [f64; 6]) -> f64 {
    let (a2, cos2) = (alpha.powi(4), (l + v).powi(2) / (x + (l + v).powi(2)));
    a2 / (PI * (x / (x + (l + v).powi(2)) + a2 * cos2).powi(2))
}

fn ggx(at @ [l, v, d, _, f0, alpha]: [f64; 6]) -> f64 {
    fresnel(f0, d) * distribution(at) * masking(l, alpha.powi(4)) * masking(v, alpha.powi(4))
        / (4.0 * l * v)
}

fn fast(at @ [_, _, d, _, f0, _]: [f64; 6]) -> f64 {
    fresnel(f0, d) * distribution(at) / (4.0 * d * d)
}

fn lean([l, v, _, x, f0, alpha]: [f64; 6]) -> f64 {
    let a2 = alpha.powi(4);
    let q = x + 4.0 * a2 * l * v;
    fresnel(f0, v) * masking(v, a2) * 2.0 * a2 * (q + l * l + v * v) / (PI * q * q)
}

#[derive(Clone, Copy)]
struct Floor {
    forward: DVec3,
    fov: f64,
    lamp: DVec3,
    irradiance: f64,
    f0: f64,
    kd: f64,
}

impl Floor {
    /// Each number runs from 0 to 1 over one of the built-in study's ranges.
    fn at(place: [f64; 7]) -> Self {
        let [pitch, height, turn] =
            [89.0 * place[0], 15.0 + 75.0 * place[2], 180.0 * place[3]].map(f64::to_radians);
        Self {
            forward: DVec3::new(0.0, -pitch.sin(), -pitch.cos()),
            fov: 20.0 + 40.0 * place[1],
            lamp: DVec3::new(height.cos() * turn.sin(), height.sin(), -height.cos() * turn.cos()),
            irradiance: 10_f64.powf(place[4]),
            f0: 0.04 * 25_f64.powf(place[5]),
            kd: 0.2 * place[6],
        }
    }

    fn of_condition(values: &Value) -> Self {
        let number = |key: &str| values[key].as_f64().unwrap();
        let vector = |key: &str| {
            DVec3::from([0, 1, 2].map(|i| values[key][i].as_f64().unwrap())).normalize()
        };
        Self {
            forward: vector("camera.look_at"),
            fov: number("camera.fov"),
            lamp: vector("lights.0.toward"),
            irradiance: number("lights.0.irradiance"),
            f0: number("materials.subject.f0"),
            kd: number("materials.subject.kd"),
        }
    }

    /// 0 for a frame that is too dark to count.
    fn nmse(&self, lobe: Lobe, alpha: f64) -> f64 {
        let code = |radiance: f64| {
            if radiance < 1e-7 { 0.0 } else { (255.0 * radiance.min(1.0).powf(1.0 / 2.2)).round() }
        };
        let ([width, height], up) = (SIZE, DVec3::X.cross(self.forward));
        let (pitch, rim) =
            ((self.fov.to_radians() / 2.0).tan() / height as f64, 15_f64.to_radians().sin());
        let (mut error, mut energy, grey) = (0.0, 0.0, code(0.1));
        for index in 0..width * height {
            let [x, y] = [(index % width, width), (index / width, height)]
                .map(|(i, side)| pitch * ((2 * i + 1) as f64 - side as f64));
            let view = -(self.forward + DVec3::X * x + up * y).normalize();
            if view.y < rim {
                energy += grey * grey;
                continue;
            }
            let sum = view + self.lamp;
            let at = [
                self.lamp.y,
                view.y,
                sum.length() / 2.0,
                sum.x * sum.x + sum.z * sum.z,
                self.f0,
                alpha,
            ];
            let [a, b] = [ggx(at), lobe(at)]
                .map(|own| code((own + self.kd / PI) * self.lamp.y * self.irradiance));
            (error, energy) = (error + (a - b).powi(2), energy + a * a);
        }
        if energy < 25.5_f64.powi(2) * (width * height) as f64 { 0.0 } else { error / energy }
    }
}

/// The largest NMSE that three climbs find, each from the worst of some random floors.
fn worst_floor(lobe: Lobe, alpha: f64) -> f64 {
    let mut state = 7_u64;
    let mut random = || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    };
    let mut climb = || {
        let mut top = ([0.0; 7], -1.0);
        for step in 0..260 {
            let reach = 0.3 * 0.01_f64.powf(random());
            let place: [f64; 7] = std::array::from_fn(|i| match step {
                // The view and the lamp start low, and facing each other.
                ..60 => (1.4 * random() - 0.2).clamp(0.0, 1.0).powi(if [0, 2, 3].contains(&i) {
                    2
                } else {
                    1
                }),
                _ if random() < 0.4 => (top.0[i] + reach * (2.0 * random() - 1.0)).clamp(0.0, 1.0),
                _ => top.0[i],
            });
            let error = Floor::at(place).nmse(lobe, alpha);
            top = if error > top.1 { (place, error) } else { top };
        }
        top.1
    };
    (0..3).map(|_| climb()).fold(0.0, f64::max)
}

fn floor_of(results: &Value) -> &Value {
    results["scenes"].as_array().unwrap().iter().find(|scene| scene["name"] == "floor").unwrap()
}

fn model_of<'a>(scene: &'a Value, name: &str) -> &'a Value {
    scene["models"].as_array().unwrap().iter().find(|model| model["name"] == name).unwrap()
}

/// A threshold may lie 2 % below its crossing, and no search finds the very worst floor.
fn assert_thresholds_hold(model: &Value, lobe: Lobe) {
    for (band, limit) in [(0, 1e-4), (2, 1e-3)] {
        let (safe, name) = (&model["safe"][band], &model["name"]);
        let alpha = safe["alpha"].as_f64().unwrap();
        let worst = worst_floor(lobe, alpha);
        assert!(worst <= 1.1 * limit, "{name} at {alpha}: {worst}");
        let beyond = Floor::of_condition(&safe["condition"]).nmse(lobe, 1.03 * alpha);
        assert!(beyond > 0.9 * limit, "{name} beyond {alpha}: {beyond}");
    }
}

#[test]
fn the_shipped_thresholds_hold_on_the_worst_floors_of_a_plain_search() {
    let shipped = project_file("scenes/results.json").parse().unwrap();
    assert_thresholds_hold(model_of(floor_of(&shipped), "ggx-lean"), lean);
    assert_thresholds_hold(model_of(floor_of(&shipped), "ggx-fast"), fast);
}

#[test]
fn a_fresh_search_holds_too_and_says_what_it_checked() {
    let (space, study) = (Workspace::new(), project_file("scenes/study.toml"));
    for file in ["floor.toml", "meshes/disc.obj"] {
        space.write(file, project_file(&format!("scenes/{file}")));
    }
    let floor = study.split("[[scenes]]").find(|own| own.contains("floor.toml")).unwrap();
    let head = "alpha = [0.004, 0.1]\nmodels = 'ggx-lean'\ncondition_cells = 'decisive'\nclaim.model = 'ggx-lean'";
    space.write("study.toml", format!("{head}\n[[scenes]]{floor}"));
    let run = space.run("sweep study.toml --seed 5 --require-claim").code(1);
    let found = results(&space);
    let model = model_of(floor_of(&found), "ggx-lean");
    assert_thresholds_hold(model, lean);
    let checked = model["range_search"]["checked"].as_u64().unwrap();
    assert!(checked > 100);
    run.stdout(contains(format!("checked each threshold on {checked} more")))
        .stdout(contains("horizon"));
}

const GRID: &str =
    "size = [48, 48]\nalpha = [0.3, 0.01]\nmodels = 'ggx-fast'\nclaim.model = 'ggx-fast'";

#[test]
fn a_range_is_no_safer_than_a_list_within_it_however_its_key_is_written() {
    let safe = |vary: &str| {
        let space = with_sphere(&format!("{GRID}\n{vary}"));
        space.run("sweep study.toml").success();
        results(&space)["scenes"][0]["models"][0]["safe"][2]["alpha"].as_f64().unwrap()
    };
    let ranged = safe("vary.'lights.0.irradiance' = { min = 0.5, max = 20 }");
    let listed = safe("vary.'lights.0.irradiance' = [0.5, 1, 2, 4, 7, 11, 15, 20]");
    assert!((0.9..=1.02).contains(&(ranged / listed)), "{ranged} {listed}");
    assert_eq!(safe("vary.lights.0.irradiance = { min = 0.5, max = 20 }"), ranged);
}

#[test]
fn shards_of_ranges_merge_to_the_whole() {
    let space = with_sphere(&format!(
        "{GRID}\nvary.'lights.0.toward' = {{ azimuth = [0, 170], elevation = 10 }}"
    ));
    space.run("sweep study.toml -o whole --threads 1").success();
    for step in ["--shard 0/2", "--shard 1/2", "--merge"] {
        space.run(&format!("sweep study.toml -o parts {step}")).success();
    }
    for file in ["conditions.csv", "results.json"] {
        assert!(
            text(&space, &format!("whole/{file}")) == text(&space, &format!("parts/{file}")),
            "{file}"
        );
    }
}

#[test]
fn a_range_in_which_nothing_can_be_seen_passes_no_claim() {
    for vary in [
        "'shapes.0.center' = { min = [5, 0, 0], max = [9, 0, 0] }",
        "'render.background' = { min = 0, max = 1e-4 }",
    ] {
        let space = with_sphere(&format!("{GRID}\nvary.{vary}\nvary.'lights.0.irradiance' = 1e-3"));
        space.run("sweep study.toml --require-claim").code(1).stdout(contains("not tested"));
    }
}

#[test]
fn a_bad_range_gets_its_place_and_its_cause() {
    for (range, message) in [
        ("{ min = 3, max = 1 }", "study.toml:3:41: a range runs from its lowest value"),
        ("{ min = 1 }", "needs the key `max`"),
        ("{ min = 1, mx = 2 }", "unknown key `mx`"),
        ("{ min = [1, 1, 1], max = 2 }", "as many numbers"),
        ("{ min = -1, max = 2 }", "`irradiance` must be"),
    ] {
        let space = with_sphere(&format!("vary.'lights.0.irradiance' = {range}"));
        space.run("sweep study.toml").code(2).stderr(contains(message));
    }
}
