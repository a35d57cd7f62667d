//! What a pixel shows where there is no triangle.

use glam::Vec3;
use rayon::prelude::*;

use crate::picture::Picture;
use crate::scene::{Scene, Settings};

pub fn draw(scene: &Scene, settings: &Settings) -> Picture {
    let (&Settings { width, height, .. }, environment) = (settings, &scene.environment);
    let pixels = match (settings.background, &environment.map) {
        (None, Some(_)) => {
            let backdrop = environment.backdrop(settings.background_blur);
            let pixel = |index: usize| {
                let x = (2 * (index % width) + 1) as f64 - width as f64;
                let y = height as f64 - (2 * (index / width) + 1) as f64;
                let [x, y] = [x, y].map(|offset| (offset / height as f64).into());
                let (_, ray) = scene.camera.ray::<f32>(x, y);
                backdrop(Vec3::new(ray.x.0, ray.y.0, ray.z.0)).to_array()
            };
            (0..width * height).into_par_iter().map(pixel).collect::<Vec<_>>()
        }
        (colour, _) => vec![colour.unwrap_or(environment.radiance).to_array(); width * height],
    };
    Picture { width, height, pixels }
}
