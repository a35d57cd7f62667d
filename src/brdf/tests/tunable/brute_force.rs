//! `hair` and `layer-walk` against random walks that share no code with them: rays with positions,
//! facets drawn without regard to the view, and Fresnel's equations in angles.

use std::f64::consts::TAU;

use super::histogram::Histogram;
use super::*;

struct Photon {
    direction: DVec3,
    weight: f64,
}

impl Photon {
    /// `normal` faces the photon. With no `eta` the facets are mirrors. Returns whether it passed.
    fn meet(&mut self, normal: DVec3, eta: Option<f64>, alpha_g: f64, rng: &mut TestRng) -> bool {
        let (u, (x, y)) = (rng.random::<f64>(), normal.any_orthonormal_pair());
        let (sin, cos) = (TAU * rng.random::<f64>()).sin_cos();
        let facet = (normal + (x * cos + y * sin) * alpha_g * (u / (1.0 - u)).sqrt()).normalize();
        let (before, facing) = (self.direction, -self.direction.dot(facet));
        let bent = eta.map_or(DVec3::ZERO, |eta| before.refract(facet, 1.0 / eta));
        let (i, t) = (facing.acos(), (-bent.dot(facet)).acos());
        let reflectance = 0.5
            * (((i - t).sin() / (i + t).sin()).powi(2) + ((i - t).tan() / (i + t).tan()).powi(2));
        let passes = bent != DVec3::ZERO && rng.random::<f64>() > reflectance;
        self.direction = if passes { bent } else { before.reflect(facet) };

        let smith = |w: DVec3| {
            2.0 / (1.0 + (1.0 + alpha_g.powi(2) * (w.dot(normal).powi(-2) - 1.0)).sqrt())
        };
        let possible = facing > 0.0
            && before.dot(normal) < 0.0
            && passes == (self.direction.dot(normal) < 0.0);
        let seen = facing * smith(before) / (-before.dot(normal) * facet.dot(normal));
        self.weight *= if possible { seen * smith(self.direction) } else { 0.0 };
        passes
    }
}

/// A ray meets the top of a unit cylinder about x, and may meet its wall `walls` times.
fn through_cylinder(
    wo: DVec3,
    alpha_g: f64,
    (tilt, absorption): (f64, f64),
    walls: usize,
) -> Histogram {
    let (mut rng, (sin, cos)) = (rng(), tilt.to_radians().sin_cos());
    Histogram::new(wo, 200_000, || {
        let (mut photon, mut position) = (Photon { direction: -wo, weight: 1.0 }, DVec3::Z);
        for wall in 0..walls {
            let outward = position.with_x(0.0).normalize();
            let scale = outward * cos - DVec3::X * sin;
            let leaves = match wall {
                0 => !photon.meet(scale, Some(1.55), alpha_g, &mut rng),
                _ => photon.meet(-scale, Some(1.0 / 1.55), alpha_g, &mut rng),
            };
            if photon.weight == 0.0 || leaves != (photon.direction.dot(outward) > 0.0) {
                break;
            } else if leaves {
                return (photon.direction, photon.weight);
            }
            let flat = photon.direction.with_x(0.0);
            let length = 2.0 * flat.normalize().dot(-outward) / flat.length();
            position += photon.direction * length;
            photon.weight *= (-absorption * length).exp();
        }
        (wo, 0.0)
    })
}

/// Media of (index, optical depth) from the air down, with the roughness between each two. If there
/// is one more roughness, it is that of a white metal.
fn through_stack(wo: DVec3, media: &[(f64, f64)], roughness: &[f64]) -> Histogram {
    let mut rng = rng();
    Histogram::new(wo, 200_000, || {
        let (mut photon, mut medium) = (Photon { direction: -wo, weight: 1.0 }, 0);
        loop {
            let (normal, next) = if photon.direction.z < 0.0 {
                (DVec3::Z, medium + 1)
            } else {
                (-DVec3::Z, medium - 1)
            };
            let eta = media.get(next).map(|far| far.0 / media[medium].0);
            if photon.meet(normal, eta, roughness[medium.min(next)], &mut rng) {
                medium = next;
            }
            if photon.weight == 0.0 || media[medium].0 == 1.0 {
                return (photon.direction, photon.weight);
            }
            photon.weight *= (-media[medium].1 / photon.direction.z.abs()).exp();
        }
    })
}

/// The scores of the model's sampler and of its values, against a reference.
fn scores(text: &str, at: &Setting, reference: &Histogram) -> [f64; 2] {
    let model = model(text);
    let (drawn, evaluated) =
        (Histogram::drawn(&model, at, 100_000), Histogram::evaluated(&model, at, 400_000));
    let albedos = [drawn.albedo(), evaluated.albedo(), reference.albedo()];
    let scores = [drawn.score(reference), evaluated.score(reference)];
    println!("{text}: albedos {albedos:.3?}, scores {scores:.1?}");
    scores
}

#[test]
fn hair_matches_a_walk_in_a_rough_cylinder() {
    for (alpha_g, degrees, tilt, absorption) in
        [(0.13, 20.0, 2.0, 0.0), (0.13, 65.0, 2.0, 0.3), (0.4, 45.0, -8.0, 0.1)]
    {
        let at = Setting::new(white(alpha_g), degrees);
        let walk = |walls| through_cylinder(plain(at.wo), alpha_g, (tilt, absorption), walls);
        let text = format!("hair eumelanin=0 pheomelanin=0 absorption={absorption} tilt={tilt}");
        let (three, endless) = (walk(3), walk(100));
        assert!(scores(&text, &at, &three).iter().all(|&score| score < 4.0), "{text}");
        let missed = 1.0 - three.albedo() / endless.albedo();
        println!("at alpha_g {alpha_g}, {degrees}°: longer paths carry {missed:.3}");
        assert!(missed < 0.2);
    }
}

#[test]
fn the_comparison_notices_scales_that_lean_the_wrong_way() {
    let at = Setting::new(white(0.13), 20.0);
    let reference = through_cylinder(plain(at.wo), 0.13, (2.0, 0.0), 3);
    assert!(
        scores("hair eumelanin=0 pheomelanin=0 tilt=-2", &at, &reference)
            .iter()
            .all(|&score| score > 4.0)
    );
}

#[test]
fn the_layer_walk_matches_an_independent_one() {
    let (air, glass) = ((1.0, 0.0), (1.5, 0.1));
    let check = |stack: &str, media: &[(f64, f64)], roughness: &[f64]| {
        let at = Setting::new(white(roughness[roughness.len() - 1]), 50.0);
        let text =
            format!("layer-walk coat1_absorption=0.1 coat1_alpha_g={} {stack}", roughness[0]);
        let reference = through_stack(plain(at.wo), media, roughness);
        assert!(scores(&text, &at, &reference).iter().all(|&score| score < 4.0), "{text}");
    };
    check("", &[air, glass], &[0.1, 0.3]);
    check("base=air", &[air, glass, air], &[0.3, 0.2]);
    check("coats=2 coat2_ior=1.2 coat2_alpha_g=0.2", &[air, glass, (1.2, 0.0)], &[0.3, 0.2, 0.05]);
}

#[test]
fn over_a_matte_base_or_equal_coats_the_walk_draws_what_it_evaluates() {
    for text in ["layer-walk base=matte coat1_alpha_g=0.2", "layer-walk coats=2 coat1_alpha_g=0.4"]
    {
        let at = Setting::new(grey(0.7, 0.3), 40.0);
        let drawn = Histogram::drawn(&model(text), &at, 100_000);
        let score = drawn.score(&Histogram::evaluated(&model(text), &at, 300_000));
        assert!(score < 4.0, "{text}: {score}");
    }
}
