//! Values against Mitsuba 3's, and against the formulas as their authors print them.

use std::f64::consts::{FRAC_PI_2, PI};

use super::*;

fn value(text: &str, shared: &Defaults, wo: Vec3<f64>, wi: Vec3<f64>) -> DVec3 {
    let Rgb { r, g, b } = model(text).exact(shared, wo, wi).value;
    DVec3::new(r.0, g.0, b.0)
}

/// `scripts/mitsuba_materials.py` makes the table.
#[test]
fn principled_and_anisotropic_ggx_match_mitsuba() {
    let rows: Vec<_> = include_str!("mitsuba.csv").lines().skip(1).collect();
    assert_eq!(rows.len(), 30);
    for row in rows {
        let (term, numbers) = row.split_once(',').unwrap();
        let numbers: Vec<f64> = numbers.split(',').map(|number| number.parse().unwrap()).collect();
        let [wo, wi] = [0, 2].map(|i| direction(numbers[i], numbers[i + 1] / 360.0));
        let with = |extra| {
            value(&format!("principled base_color=0.8,0.4,0.1 {extra}"), &grey(0.04, 0.16), wo, wi)
        };
        let found = match term {
            "conductor" => value("ggx-anisotropic anisotropic=0.7", &white(0.16), wo, wi),
            "metal" => with("metallic=1 anisotropic=0.7"),
            "diffuse" => with("") - with("base_color=0"),
            "subsurface" => with("subsurface=0.6") - with("base_color=0"),
            "sheen" => with("sheen=1 sheen_tint=0") - with(""),
            // Mitsuba does not divide its clearcoat by 4 N·L N·V.
            _ => (with("clearcoat=1 clearcoat_gloss=0.5") - with("")) * (4.0 * wo.z.0 * wi.z.0),
        };
        let expected = DVec3::from_slice(&numbers[4..]);
        assert!((found - expected).abs().cmple(expected * 1e-4 + 1e-6).all(), "{row}: {found}");
    }
}

#[test]
fn the_tints_lean_toward_the_base_colour_at_unit_luminance() {
    let (wo, wi, up) = (direction(80.0, 0.0), direction(80.0, 0.4), direction(0.0, 0.0));
    let with = |extra, f0, wo, wi| {
        value(&format!("principled base_color=0.8,0.4,0.2 {extra}"), &grey(f0, 0.2), wo, wi)
    };
    let sheen = |tint| with(tint, 0.0, wo, wi) - with("", 0.0, wo, wi);
    let gloss = |tint| with(tint, 0.04, up, up) - with("", 0.0, up, up);
    for ratio in [
        sheen("sheen=1 sheen_tint=1") / sheen("sheen=1 sheen_tint=0"),
        gloss("specular_tint=1") / gloss(""),
    ] {
        assert!(ratio.abs_diff_eq(DVec3::new(1.6, 0.8, 0.4), 1e-5), "{ratio}");
    }
}

#[test]
fn the_other_models_match_their_formulas_in_angles() {
    let (view, light, turn, alpha, f0) =
        (80_f64.to_radians(), 35_f64.to_radians(), 1.2_f64, 0.6_f64, 0.5);
    let (wo, wi) = (direction(80.0, 0.2), direction(35.0, 0.2 + turn / (2.0 * PI)));
    let half = (plain(wo) + plain(wi)).normalize();
    let (theta, cos_d, v, l) = (half.z.acos(), half.dot(plain(wo)), view.cos(), light.cos());
    let fresnel = f0 + (1.0 - f0) * (1.0 - cos_d).powi(5);
    let grooves =
        fresnel * (2.0 * half.z * v / cos_d).min(2.0 * half.z * l / cos_d).min(1.0) / (4.0 * v * l);
    let normalised = |shape: &dyn Fn(f64) -> f64| {
        let angles = (0..2000).map(|i| (f64::from(i) + 0.5) / 2000.0 * FRAC_PI_2);
        shape(theta)
            / angles.map(|t| shape(t) * PI * (2.0 * t).sin() * FRAC_PI_2 / 2000.0).sum::<f64>()
    };
    let bell = |t: f64| (-(t.tan() / alpha).powi(2)).exp();
    let abc = |c: f64| {
        grooves * normalised(&|t| (1.0 + 2.0 / (alpha * alpha) * (1.0 - t.cos())).powf(-c))
    };
    let velvet = normalised(&|t| 1.0 + 4.0 * bell(FRAC_PI_2 - t) / t.sin().powi(4));
    let (to_light, to_view, n) = (wi.x.0.acos(), wo.x.0.acos(), 2.0 / (alpha * alpha) - 2.0);
    let thread = (to_light - (PI - to_view)).cos().powf(n) * ((n + 2.0) / (8.0 * PI)).sqrt();
    let cases = [
        ("cook-torrance", grooves * normalised(&|t| bell(t) / t.cos().powi(4))),
        ("torrance-sparrow", grooves * normalised(&|t| (-(t / alpha).powi(2)).exp())),
        ("low", abc(1.5)),
        ("low falloff=1", abc(1.0)),
        ("low falloff=2", abc(2.0)),
        ("ward", f0 * bell(theta) / (4.0 * PI * alpha * alpha * (v * l).sqrt())),
        // The variance is 0.25 square radians.
        (
            "oren-nayar sigma=28.6479",
            (1.0 - 0.125 / 0.58 + 0.1125 / 0.34 * turn.cos() * view.sin() * light.tan()) / PI,
        ),
        (
            "cloth base_color=0.3",
            (1.0 - fresnel) * 0.3 / PI + fresnel * velvet / (4.0 * (v + l - v * l)),
        ),
        ("kajiya-kay base_color=0.3", 0.3 * 0.375 * to_light.sin() + f0 * thread),
    ];
    for (text, expected) in cases {
        let found = value(text, &grey(f0 as f32, alpha), wo, wi).x;
        assert!((found / expected - 1.0).abs() < 3e-4, "{text}: {found}, {expected}");
    }
}
