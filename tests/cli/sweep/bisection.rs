//! Safe thresholds against a plain bisection in f64, which shares no code with the product.

use std::f64::consts::PI;

use glam::DVec3;
use serde_json::json;

use super::{results, with_sphere};

const SIDE: usize = 96;
const LEVELS: [f64; 5] = [0.008, 0.02, 0.05, 0.12, 0.3];
const VARY: &str =
    "vary = { 'lights.0.toward' = [[1, 1, 2], [3, 0, -4]], 'lights.0.irradiance' = [1, 10] }";
const LAMPS: [([i32; 3], i32); 4] =
    [([1, 1, 2], 1), ([1, 1, 2], 10), ([3, 0, -4], 1), ([3, 0, -4], 10)];

/// N·L, N·V, N·H and L·H.
type Cosines = [f64; 4];
type Brdf<'a> = &'a dyn Fn(Cosines) -> f64;

fn distribution(h: f64, alpha: f64) -> f64 {
    let a2 = alpha.powi(4);
    a2 / (PI * (h * h * (a2 - 1.0) + 1.0).powi(2))
}

fn ggx([l, v, h, _]: Cosines, alpha: f64) -> f64 {
    let g1 = |c: f64| 2.0 / (1.0 + (1.0 + alpha.powi(4) * (1.0 - c * c) / (c * c)).sqrt());
    distribution(h, alpha) * g1(l) * g1(v) / (4.0 * l * v)
}

/// The displayed codes of the sphere's pixels.
fn image((toward, irradiance): ([i32; 3], i32), brdf: Brdf) -> Vec<f64> {
    let light = DVec3::from(toward.map(f64::from)).normalize();
    let half = (light + DVec3::Z).normalize();
    let pixel = |index: usize| {
        let [x, y] =
            [index % SIDE, index / SIDE].map(|i| 1.1 * ((2 * i + 1) as f64 / SIDE as f64 - 1.0));
        let normal = DVec3::new(x, y, (1.0 - x * x - y * y).sqrt());
        let cosines = [normal.dot(light), normal.z, normal.dot(half), light.dot(half)];
        let radiance = match cosines[0] {
            _ if normal.z.is_nan() => 0.1,
            cosine if cosine > 0.0 => brdf(cosines) * cosine * f64::from(irradiance),
            _ => 0.0,
        };
        (255.0 * radiance.min(1.0).powf(1.0 / 2.2)).round()
    };
    (0..SIDE * SIDE).map(pixel).collect()
}

fn references(alpha: f64) -> [Vec<f64>; 4] {
    LAMPS.map(|lamp| image(lamp, &|cosines| ggx(cosines, alpha)))
}

/// The largest NMSE among the lamps, and that lamp's index.
fn worst(references: &[Vec<f64>; 4], brdf: Brdf) -> (f64, usize) {
    let nmse = |(index, reference): (usize, &Vec<f64>)| {
        let test = image(LAMPS[index], brdf);
        let squares: f64 = reference.iter().zip(test).map(|(a, b)| (a - b).powi(2)).sum();
        (squares / reference.iter().map(|a| a * a).sum::<f64>(), index)
    };
    references.iter().enumerate().map(nmse).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

/// Where `error` passes the limit, between the first level that fails and the one before it.
fn crossing(error: &dyn Fn(f64) -> f64, limit: f64) -> f64 {
    let first_failure = LEVELS.iter().position(|&alpha| error(alpha) > limit).unwrap();
    let (mut low, mut high) = (LEVELS[first_failure - 1], LEVELS[first_failure]);
    while high > 1.002 * low {
        let middle = (low * high).sqrt();
        *(if error(middle) > limit { &mut high } else { &mut low }) = middle;
    }
    low
}

/// The error passes the limit, and falls back within it before the next level.
#[test]
fn a_threshold_is_the_first_crossing_even_between_two_levels_that_pass() {
    let error = |alpha: f64| {
        worst(&references(alpha), &|[_, _, h, d]| distribution(h, alpha) / (4.0 * d * d)).0
    };
    let alphas: Vec<_> = (0..200).map(|step| 0.01 * 1.02_f64.powi(step)).collect();
    let errors: Vec<_> = alphas.iter().map(|&alpha| error(alpha)).collect();
    // The highest hump that rises a fifth above a later level, and above all before it.
    let falls_after =
        |peak: usize| (peak..errors.len()).find(|&later| 1.2 * errors[later] < errors[peak]);
    let is_record = |peak: usize| errors[..peak].iter().all(|own| *own < errors[peak]);
    let peak =
        (0..errors.len()).rfind(|&peak| is_record(peak) && falls_after(peak).is_some()).unwrap();
    let (beyond, limit) = (alphas[falls_after(peak).unwrap()], errors[peak] / 1.1);
    let first = alphas[errors.iter().position(|own| *own > limit).unwrap()];

    let claim = format!("claim = {{ model = 'ggx-fast', alpha = {beyond}, limit = {limit} }}");
    let space = with_sphere(&format!(
        "size = [{SIDE}, {SIDE}]\nalpha = [0.01, {beyond}]\nmodels = 'ggx-fast'\n{VARY}\n{claim}"
    ));
    space.run("sweep study.toml --require-claim").code(1);
    let found = results(&space)["scenes"][0]["verdict"]["safe"]["alpha"].as_f64().unwrap();
    assert!((0.95..=1.0).contains(&(found / first)), "{found}, not {first}");
}

fn safe(model: &str, rest: &str) -> serde_json::Value {
    let study =
        format!("size = [{SIDE}, {SIDE}]\nalpha = {LEVELS:?}\nmodels = '{model}'\n{VARY}\n{rest}");
    let space = with_sphere(&study);
    space.run("sweep study.toml").success();
    results(&space)["scenes"][0]["models"][0]["safe"].clone()
}

#[test]
fn a_lobe_with_no_exponent_is_safe_up_to_its_worst_lamps_crossing() {
    let found = safe("ggx-fast", "");
    let at = |alpha: f64| {
        worst(&references(alpha), &|[_, _, h, d]| distribution(h, alpha) / (4.0 * d * d))
    };
    for (index, (band, limit)) in
        [("none", 1e-4), ("minor", 2.5e-4), ("noticeable", 1e-3)].into_iter().enumerate()
    {
        let expected = crossing(&|alpha| at(alpha).0, limit);
        let alpha = found[index]["alpha"].as_f64().unwrap();
        assert!((0.98..=1.003).contains(&(alpha / expected)), "{band}: {alpha}, not {expected}");
        let (toward, irradiance) = LAMPS[at(1.01 * expected).1];
        let condition = json!({ "lights.0.toward": toward, "lights.0.irradiance": irradiance });
        assert_eq!((&found[index]["band"], &found[index]["condition"]), (&json!(band), &condition));
    }
}

#[test]
fn one_exponent_serves_all_the_lamps() {
    let blinn = |references: &[Vec<f64>; 4], n: f64| {
        worst(references, &|[_, _, h, d]| (n + 2.0) / (2.0 * PI) * h.powf(n) / (4.0 * d * d)).0
    };
    // A golden-section search, over the four decades below the exponent that has GGX's peak.
    let least = |alpha: f64| {
        let (references, peak) = (references(alpha), (2.0 / alpha.powi(4)).ln());
        let (mut low, mut high) = (peak - 10.0, peak);
        while high - low > 0.01 {
            let [a, b] = [0.382, 0.618].map(|share| low + share * (high - low));
            let falls = blinn(&references, a.exp()) > blinn(&references, b.exp());
            (low, high) = if falls { (a, high) } else { (low, b) };
        }
        blinn(&references, low.exp())
    };
    let expected = crossing(&least, 1e-3);
    for cells in ["all", "decisive"] {
        let found =
            &safe("blinn-microfacet", &format!("search_n = true\ncondition_cells = '{cells}'"))[2];
        let [alpha, n] = ["alpha", "n"].map(|key| found[key].as_f64().unwrap());
        assert!((0.975..=1.003).contains(&(alpha / expected)), "{cells}: {alpha}, not {expected}");
        assert!(blinn(&references(alpha), n) <= 1.001e-3, "{cells}: n = {n}");
    }
}
