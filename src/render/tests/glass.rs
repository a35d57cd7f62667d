//! Glass against Fresnel's equations, Beer's law and the furnace.

use super::fixtures::*;
use super::{WHITE, assert_near, mean, patch, render};

const GLASS: &str = "specular = 'dielectric'";

/// The underside of a slab whose top is the floor of a [`patch`].
fn underside(depth: f64) -> String {
    sheet(-depth, "material = 'floor'").replace("-99]", "99]")
}

#[test]
fn clear_glass_vanishes_in_a_furnace() {
    let transmitting =
        "diffuse = 'lambert', kd = 1, specular = 'ggx', alpha_g = 1e-6, transmission = 1";
    for material in [
        GLASS.to_owned(),
        format!("{GLASS}, ior = 2.42"),
        format!("{GLASS}, ior = 0.75"),
        format!("{GLASS}, ior = 1, alpha_g = 0.001"),
        format!("{GLASS}, alpha_g = 0.005"),
        format!("{GLASS}, thin = true"),
        transmitting.to_owned(),
        format!("{transmitting}, thin = true"),
    ] {
        assert_near(ball_in_furnace(&material)[2], 1.0, 0.005);
    }
    // A rough boundary loses the light that would meet a second facet.
    let [_, brightest, mean] = ball_in_furnace(&format!("{GLASS}, alpha_g = 0.5"));
    assert!(brightest < 1.02 && mean < 0.95);
}

#[test]
fn a_slab_and_a_thin_wall_pass_what_fresnel_and_beer_say() {
    let lamp = sheet(-2.0, "emission = 1");
    // At 60°, glass of index 1.5 reflects 0.0892 and bends the ray to a cosine of √(2/3).
    for (degrees, reflectance, cos) in [(0.0, 0.04, 1.0), (60.0, 0.089_187, (2.0_f64 / 3.0).sqrt())]
    {
        for depth in [0.0, 0.7] {
            let left = (-depth / cos).exp();
            let expected =
                (1.0_f64 - reflectance).powi(2) * left / (1.0 - (reflectance * left).powi(2));
            let solid = format!("{GLASS}, absorption = {}", depth / 0.1);
            assert_near(seen(degrees, 20, &solid, &(underside(0.1) + &lamp)), expected, 0.004);
            let thin = format!("{GLASS}, thin = true, absorption = {depth}");
            assert_near(seen(degrees, 1, &thin, &lamp), expected, 0.004);
        }
    }
}

#[test]
fn radiance_changes_by_the_index_squared_and_reflection_can_be_total() {
    let absorbing = format!("{GLASS}, absorption = 0.5");
    let lamp_within = 0.96 / 2.25 * (-1.0_f64).exp();
    assert_near(seen(0.0, 1, &absorbing, &sheet(-2.0, "emission = 1")), lamp_within, 0.004);
    // The camera is within the glass, one unit from its surface.
    let above = sheet(2.0, "emission = 1").replace("-99]", "99]");
    assert_near(seen(180.0, 1, &absorbing, &above), 0.96 * 2.25 * (-0.5_f64).exp(), 0.004);
    assert_eq!(seen(135.0, 1, GLASS, &above), 0.0);
    assert_near(seen(135.0, 1, GLASS, &sheet(-2.0, "emission = 1")), 1.0, 1e-4);
}

#[test]
fn the_sun_shines_through_a_smooth_pane() {
    let lit_through = |pane: &str| {
        let text = patch(0.0, WHITE, &(sheet(2.0, "material = 'pane'") + &sun("[0, 1, 0]")));
        mean(&render(&text.replace(
            "materials.floor",
            &format!("materials.pane = {{ {GLASS}, {pane} }}\nmaterials.floor"),
        )))
    };
    assert_near(lit_through("thin = true"), 0.96 / 1.04, 1e-4);
    assert_near(lit_through("thin = true, opacity = 0.5"), 0.5 + 0.48 / 1.04, 1e-4);
    assert_eq!(lit_through("thin = true, alpha_g = 0.1") + lit_through("thin = false"), 0.0);
}
