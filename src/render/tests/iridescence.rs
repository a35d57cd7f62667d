//! A thin film on facets, against sums of waves and integrals in f64.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec2, DVec3};

use super::fixtures::*;
use super::{FURNACE, patch, render};

const FILM: &str = "iridescence_ior = 1.8, iridescence_thickness = 300";

fn schlick(f0: f64, cos: f64) -> f64 {
    f0 + (1.0 - f0) * (1.0 - cos).powi(5)
}

/// The linear sRGB of a wavelength, by the fit of Wyman, Sloan and Shirley (2013) to CIE 1931.
fn colour(nanometres: f64) -> DVec3 {
    let bell = |peak: f64, below: f64, above: f64| {
        let width = if nanometres < peak { below } else { above };
        (-0.5 * ((nanometres - peak) / width).powi(2)).exp()
    };
    let x = 1.056 * bell(599.8, 37.9, 31.0) + 0.362 * bell(442.0, 16.0, 26.7)
        - 0.065 * bell(501.1, 20.4, 26.2);
    let y = 0.821 * bell(568.8, 46.9, 40.5) + 0.286 * bell(530.9, 16.3, 31.1);
    let z = 1.217 * bell(437.0, 11.8, 36.0) + 0.681 * bell(459.0, 26.0, 13.8);
    let rows = [[3.2405, -1.5371, -0.4985], [-0.9693, 1.876, 0.0416], [0.0556, -0.204, 1.0572]];
    DMat3::from_cols_array_2d(&rows).transpose() * DVec3::new(x, y, z)
}

/// What [`FILM`] reflects on a base of this f0: the waves that leave after each return trip, added up.
fn film(f0: f64, cos: f64) -> DVec3 {
    let (ior, base) = (1.8_f64, (1.0 + f0.sqrt()) / (1.0 - f0.sqrt()));
    let within = (cos.acos().sin() / ior).asin().cos();
    let amplitude = |from: f64, to: f64, cos| {
        schlick(((from - to) / (from + to)).powi(2), cos).sqrt().copysign(from - to)
    };
    let (top, bottom) = (amplitude(1.0, ior, cos), amplitude(ior, base, within));
    let (mut reflected, mut white) = (DVec3::ZERO, DVec3::ZERO);
    for nanometres in (380..=780).step_by(5).map(f64::from) {
        let trip = bottom * DVec2::from_angle(TAU * 2.0 * ior * 300.0 * within / nanometres);
        let (mut sum, mut wave) = (DVec2::new(top, 0.0), (1.0 - top * top) * trip);
        while wave.length() > 1e-7 {
            (sum, wave) = (sum + wave, -top * trip.rotate(wave));
        }
        reflected += colour(nanometres) * sum.length_squared();
        white += colour(nanometres);
    }
    // A colour outside the gamut would reflect less than nothing.
    (reflected / white).max(DVec3::ZERO)
}

fn direction(degrees: f64) -> DVec3 {
    DVec3::new(degrees.to_radians().sin(), 0.0, degrees.to_radians().cos())
}

/// GGX with alpha_g = 0.5 and no Fresnel term, times the light's cosine.
fn ggx(view: DVec3, light: DVec3) -> f64 {
    let d = 0.25 / (PI * (1.0 - 0.75 * (view + light).normalize().z.powi(2)).powi(2));
    let g1 = |cos: f64| 2.0 * cos / (cos + (0.25 + 0.75 * cos * cos).sqrt());
    d * g1(view.z) * g1(light.z) / (4.0 * view.z)
}

/// The integral over lights of a function of the facet's cosine, [`ggx`] and the light's cosine.
fn integral(view: DVec3, integrand: impl Fn(f64, f64, f64) -> DVec3) -> DVec3 {
    const STEPS: u32 = 48;
    let middles = || (0..STEPS).map(|step| (f64::from(step) + 0.5) / f64::from(STEPS));
    let at = |z: f64, turn: f64| {
        let light = (DVec2::from_angle(PI * turn) * (1.0 - z * z).sqrt()).extend(z);
        integrand((view + light).normalize().dot(view), ggx(view, light), z)
    };
    let sum: DVec3 = middles().map(|z| middles().map(|turn| at(z, turn)).sum::<DVec3>()).sum();
    sum * TAU / f64::from(STEPS * STEPS)
}

#[track_caller]
fn assert_shows(degrees: f64, material: &str, lights: &str, expected: DVec3) {
    let pixels = render(&patch(degrees, &format!("{material}, {FILM}"), lights)).picture.pixels;
    let found = pixels.iter().map(|pixel| DVec3::from(pixel.map(f64::from))).sum::<DVec3>()
        / pixels.len() as f64;
    assert!(
        found.abs_diff_eq(expected, 0.003 * expected.max_element()),
        "{material} at {degrees}°: {found}, not {expected}"
    );
}

#[test]
fn a_highlight_has_the_colour_of_its_facets_angle() {
    // The last is so grazing that the film reflects less than Schlick's formula can.
    for (view, light) in [(60.0, 60.0), (0.0, 70.0), (70.0, 0.0), (80.0, -76.0)] {
        let (toward, cos) = (direction(light), direction((view - light) / 2.0).z);
        let lamp = sun(&format!("[{}, {}, 0]", toward.x, toward.z));
        let expected = PI * ggx(direction(view), toward) * film(0.04, cos);
        assert_shows(view, "specular = 'ggx', alpha_g = 0.5, iridescence = 1", &lamp, expected);
        let partly = "specular = 'ggx', alpha_g = 0.5, ks = 0.5, f0 = 0.2, iridescence = 0.7";
        let fresnel = 0.7 * film(0.1, cos) + 0.3 * 0.5 * schlick(0.2, cos);
        assert_shows(view, partly, &lamp, PI * ggx(direction(view), toward) * fresnel);
    }
}

#[test]
fn a_rough_surface_under_an_even_sky_has_the_mean_colour_of_its_facets() {
    let keys = "diffuse = 'lambert', kd = 0.3, specular = 'ggx', alpha_g = 0.5, fresnel_mix = true";
    for degrees in [0.0, 65.0] {
        let expected = integral(direction(degrees), |cos, specular, cos_light| {
            let (dielectric, metal) = (film(0.04, cos), film(0.3, cos));
            let diffuse = (1.0 - dielectric.max_element()) * 0.3 / PI * cos_light;
            0.6 * (dielectric * specular + diffuse) + 0.4 * metal * specular
        });
        assert_shows(
            degrees,
            &format!("{keys}, metallic = 0.4, iridescence = 1"),
            FURNACE,
            expected,
        );
    }
}

#[test]
fn a_rough_pane_passes_what_the_film_on_each_facet_leaves() {
    let keys = "diffuse = 'lambert', kd = 1, specular = 'ggx', alpha_g = 0.5, transmission = 1, \
                thin = true, iridescence = 1";
    let passed = |cos| 1.0 - film(0.04, cos).max_element();
    let view = direction(75.0);
    let expected = integral(view, |cos, specular, _| (film(0.04, cos) + passed(cos)) * specular);
    assert_shows(75.0, keys, FURNACE, expected);
    // This sun is behind the pane, where the mirror image of one along the view would be.
    let lamp = sun(&format!("[{}, {}, 0]", view.x, -view.z));
    assert_shows(75.0, keys, &lamp, DVec3::splat(PI * ggx(view, view) * passed(1.0)));
}

#[test]
fn a_mirror_has_the_colour_of_the_views_angle() {
    for degrees in [20.0, 80.0] {
        assert_shows(
            degrees,
            "specular = 'mirror', iridescence = 1",
            FURNACE,
            film(0.04, direction(degrees).z),
        );
    }
}
