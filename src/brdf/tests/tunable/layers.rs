//! The layered models against closed forms, and the two fast ones against the walk.

use super::histogram::Histogram;
use super::*;

#[test]
fn smooth_stacks_match_their_closed_forms() {
    // Glass reflects 4 % head-on, and 59.63 % of diffuse light from inside.
    let (clear, inner) = ((-0.2_f64).exp(), 0.5963);
    let plate = 0.96 * 0.96 * clear / (1.0 - (0.04 * clear).powi(2));
    let metal = 0.8 * clear * clear;
    let cases = [
        ("base=air coat1_absorption=0.2", [0.04 + 0.04 * clear * plate, plate]),
        ("coat1_absorption=0.2", [0.04 + 0.96 * 0.96 * metal / (1.0 - 0.04 * metal), 0.0]),
        ("coats=3 coat2_absorption=0.2", [0.04 + 0.96 * 0.96 * metal / (1.0 - 0.04 * metal), 0.0]),
        ("base=matte", [0.04 + 0.96 * 0.8 * (1.0 - inner) / (1.0 - 0.8 * inner), 0.0]),
    ];
    for (stack, expected) in cases {
        for name in
            ["layer-walk", "belcour"].into_iter().take(if stack == "base=matte" { 1 } else { 2 })
        {
            let model = model(&format!("{name} coat1_alpha_g=1e-4 {stack}"));
            let found =
                Histogram::drawn(&model, &Setting::new(grey(0.8, 1e-4), 0.0), 80_000).sides();
            let close = found
                .iter()
                .zip(expected)
                .all(|(found, expected)| (found - expected).abs() < 0.004);
            assert!(close, "{name} {stack}: {found:?}, {expected:?}");
        }
    }
}

#[test]
fn weidlich_wilkie_follows_its_formula_head_on() {
    // Head-on, G is 1, and a GGX lobe is F / (4π alpha_g²).
    let lobe =
        |fresnel: f64, alpha_g: f64| fresnel / (4.0 * std::f64::consts::PI * alpha_g * alpha_g);
    let expected = lobe(0.04, 0.1) + 0.96 * 0.96 * (-0.6_f64).exp() * lobe(0.5, 0.2);
    let (model, up) =
        (model("weidlich-wilkie coat1_alpha_g=0.1 coat1_absorption=0.3"), direction(0.0, 0.0));
    assert!((model.exact(&grey(0.5, 0.2), up, up).value.r.0 / expected - 1.0).abs() < 1e-6);
}

/// Zavalniuk and Romanyuk (2024) advise Weidlich-Wilkie for plastics, and Belcour for the rest.
#[test]
fn belcour_is_closer_to_the_walk_than_weidlich_wilkie() {
    let stacks = [
        ("dark plastic, smooth coat", "base=matte coat1_alpha_g=0.03", 0.2, 0.5),
        ("pale plastic, smooth coat", "base=matte coat1_alpha_g=0.03", 0.8, 0.5),
        ("mid plastic, rough coat", "base=matte coat1_alpha_g=0.3", 0.5, 0.5),
        ("smooth metal, smooth coat", "coat1_alpha_g=0.03", 0.8, 0.03),
        ("rough metal, smooth coat", "coat1_alpha_g=0.03", 0.8, 0.2),
        ("rough metal, rough coat", "coat1_alpha_g=0.2", 0.8, 0.2),
        ("smooth metal, rough coat", "coat1_alpha_g=0.2", 0.8, 0.01),
        (
            "metal, two coats",
            "coat1_alpha_g=0.1 coats=2 coat2_ior=1.8 coat2_absorption=0.2",
            0.8,
            0.1,
        ),
        ("smooth plate", "base=air coat1_alpha_g=0.03", 1.0, 0.03),
        ("rough plate", "base=air coat1_alpha_g=0.2", 1.0, 0.2),
    ];

    for (title, stack, f0, alpha_g) in stacks {
        let models = ["layer-walk", "weidlich-wilkie", "belcour"]
            .map(|name| model(&format!("{name} {stack}")));
        let (mut errors, mut albedos) = ([0.0; 3], [0.0; 3]);
        for degrees in [10.0, 45.0, 70.0] {
            let at = Setting::new(grey(f0, alpha_g), degrees);
            let drawn = [0, 1, 2].map(|i| Histogram::drawn(&models[i], &at, 48_000));
            for i in 0..3 {
                errors[i] += drawn[i].error(&drawn[0]) / 3.0;
                albedos[i] += drawn[i].albedo() / 3.0;
            }
        }
        println!("{title}: errors {:.2?}, albedos {albedos:.2?}", &errors[1..]);
        assert!(errors[2] < errors[1] && errors[2] < 0.5, "{title}");
    }
}
