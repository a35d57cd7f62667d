//! The conditions of an asset study. They change a loaded scene's lights, so that it is loaded once.

use glam::Vec3;

use crate::scene::{DeltaEmitter, DeltaLight, Scene};

/// Degrees between the view and a lamp that takes the place of the scene's own.
const LAMP_ANGLES: [f32; 3] = [5.0, 90.0, 160.0];
const LAMP_STRENGTHS: [u32; 2] = [1, 10];

/// The share of its light that the sky keeps at dusk.
const DUSK: f32 = 0.1;

pub struct AssetLighting {
    pub label: String,
    lamps: Vec<DeltaLight>,
    sky: Vec3,
}

impl AssetLighting {
    /// The scene as given comes first.
    pub fn all(scene: &Scene) -> Vec<Self> {
        let (lamps, sky) = (&scene.delta_lights, scene.environment.radiance);
        let mut all = vec![Self { label: "as given".to_owned(), lamps: lamps.clone(), sky }];
        let (camera, shadows) = (&scene.camera, lamps.first().is_none_or(|lamp| lamp.shadows));
        for (degrees, strength) in
            LAMP_ANGLES.into_iter().flat_map(|a| LAMP_STRENGTHS.map(|s| (a, s)))
        {
            let (sin, cos) = libm::sincosf(degrees.to_radians());
            let toward = (camera.right + camera.up).normalize() * sin - camera.forward * cos;
            let irradiance = Vec3::splat(strength as f32);
            let emitter = DeltaEmitter::Directional { wi: toward.normalize(), irradiance };
            let label = format!("a lamp {degrees}° from the view, of irradiance {strength}");
            all.push(Self { label, lamps: vec![DeltaLight { emitter, shadows }], sky });
        }
        if sky != Vec3::ZERO {
            let label = "the sky at a tenth".to_owned();
            all.push(Self { label, lamps: lamps.clone(), sky: sky * DUSK });
        }
        all
    }

    pub fn apply(&self, scene: &mut Scene) {
        scene.delta_lights.clone_from(&self.lamps);
        scene.environment.radiance = self.sky;
    }
}
