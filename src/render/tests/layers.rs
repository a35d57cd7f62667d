//! glTF's layers against the formulas of its specification, and in a sweep.

use std::f64::consts::PI;

use super::fixtures::*;
use super::{
    FURNACE, STILL_LIFE, WHITE, assert_near, mean, patch, render, total_by_sweep_rules,
    variant_totals,
};
use crate::base::Recorder;
use crate::brdf::Model;
use crate::math::lanes::dispatch;
use crate::render::{RenderJob, Renderer, SwappedMaterial};
use crate::scene::{Scene, Shading};

/// GGX's D·V for a view along the normal and a light at 60° along the axis whose width is first.
fn highlight([along, across]: [f64; 2]) -> f64 {
    let d = 1.0 / (PI * along * across * (0.25 / along.powi(2) + 0.75).powi(2));
    d / (2.0 * (0.5 + (0.25 + 0.75 * along.powi(2)).sqrt()))
}

/// The BRDF for those directions, with the light toward +x.
fn brdf(material: &str) -> f64 {
    let text = patch(0.0, material, &sun(&format!("[{}, 1, 0]", 3.0_f64.sqrt())));
    let traced = mean(&render(&text.replace("4096", "1")));
    let scene = Scene::from_text(&text).unwrap();
    let drawn = crate::raster::render(&scene, Shading::Phong, &Recorder::default()).unwrap();
    assert_near(mean(&drawn), traced, 1e-4);
    traced / (0.5 * PI)
}

#[test]
fn metal_dielectric_and_coat_mix_as_the_specification_says() {
    let schlick = |f0: f64| f0 + (1.0 - f0) * (1.0 - 0.75_f64.sqrt()).powi(5);
    let (specular, fresnel) = (highlight([0.3; 2]), 0.6 * schlick(0.1));
    let dielectric = (1.0 - fresnel) * 0.8 / PI + fresnel * specular;
    let base = 0.7 * dielectric + 0.3 * schlick(0.8) * specular;
    let keys = "diffuse = 'lambert', kd = 0.8, specular = 'ggx', alpha_g = 0.3, ks = 0.6, f0 = 0.1, \
                metallic = 0.3, fresnel_mix = true";
    assert_near(brdf(keys), base, 1e-4);
    let coated = 0.98 * base + 0.02 * highlight([0.25; 2]);
    assert_near(brdf(&format!("{keys}, clearcoat = 0.5, clearcoat_roughness = 0.5")), coated, 1e-4);
}

#[test]
fn anisotropy_widens_ggx_along_its_direction() {
    let (keys, maps) = ("specular = 'ggx', alpha_g = 0.2, anisotropy = 0.5", Maps::new());
    assert_near(brdf(keys), highlight([0.4, 0.2]), 1e-4);
    assert_near(brdf(&format!("{keys}, anisotropy_rotation = 90")), highlight([0.2, 0.4]), 1e-4);
    // The map points 45° from the tangent, and the rotation takes it the rest of the way to 90°.
    let map = maps.image("grain", 1, |_, _| [1.0, 1.0, 0.5, 1.0]);
    let mapped = format!(
        "specular = 'ggx', alpha_g = 0.2, anisotropy_map = {map}, anisotropy_rotation = 45"
    );
    assert_near(brdf(&mapped), highlight([0.2, 0.4]), 1e-3);
}

#[test]
fn white_layers_neither_gain_nor_lose_light() {
    let plastic = format!("{WHITE}, specular = 'ggx', alpha_g = 1e-4, fresnel_mix = true");
    assert_near(seen(0.0, 1, &format!("{plastic}, metallic = 0.5"), FURNACE), 1.0, 0.003);
    assert_near(seen(0.0, 1, &format!("{plastic}, ks = 0.01"), FURNACE), 1.0, 0.003);
    for layers in
        ["clearcoat = 1", "sheen = 1", "sheen = 1, sheen_roughness = 0.9, clearcoat = 0.5"]
    {
        for degrees in [0.0, 75.0] {
            assert_near(seen(degrees, 1, &format!("{WHITE}, {layers}"), FURNACE), 1.0, 0.01);
        }
    }
}

#[test]
fn simplifying_a_material_changes_no_image() {
    for keys in ["metallic = 1", "metallic = 0", "ks = 0", "ks = 0.5", "f0 = [0.1, 0.2, 0.5]"] {
        let material = format!(
            "diffuse = 'lambert', kd = [0.9, 0.5, 0.2], specular = 'ggx', alpha = 0.5, fresnel_mix = true, {keys}"
        );
        let mut scene = Scene::from_text(&patch(50.0, &material, &sun("[-1, 1, 0]"))).unwrap();
        let shown = |scene: &Scene| mean(&Renderer::new(scene).job().render(&Recorder::default()));
        let layered = shown(&scene);
        scene.materials[0] = scene.materials[0].clone().simplified();
        assert_near(shown(&scene), layered, 1e-5);
    }
}

#[test]
fn a_sweep_swaps_the_specular_model_within_any_layers() {
    let maps = Maps::new();
    let holes = maps.image("holes", 8, |u, v| [1.0, 1.0, 1.0, (u + v) / 2.0]);
    for keys in [
        format!(
            "normal_map = {}, metallic = 0.5, fresnel_mix = true, anisotropy = 0.6",
            maps.tilt(25.0, 10.0)
        ),
        format!("opacity_map = {holes}, clearcoat = 1, sheen = 0.5"),
        "transmission = 0.8, absorption = 0.4".to_owned(),
    ] {
        let text =
            STILL_LIFE.replace("f0 = 0.1", &format!("f0 = 0.1, {keys}")).replace("= 32", "= 64");
        let lamp = "lights = [{ type = 'point', position = [0, 3, -1], intensity = 9 }, ";
        let scene = Scene::from_text(&text.replace("lights = [", lamp)).unwrap();
        let renderer = Renderer::new(&scene);
        let variants = ["ggx", "ggx-fast"].map(|name| {
            let mut materials = scene.materials.clone();
            (materials[0].specular.model, materials[0].alpha_g.0) = (Model::built_in(name), 0.6);
            materials
        });
        let swapped = SwappedMaterial { material: 0, whole: false, flags: Default::default() };
        let group = [&variants[0][0], &variants[1][0]];
        let totals = dispatch!(simd => variant_totals(simd, renderer.job(), swapped, &[&group]));
        for (total, materials) in totals.iter().zip(&variants) {
            let expected = total_by_sweep_rules(RenderJob { materials, ..renderer.job() });
            assert_near(total / 64.0, expected, 1e-3);
        }
    }
}
