//! Small images and lights for the tests of materials.

use super::{mean, patch, render};

/// A folder of 16-bit textures.
pub struct Maps(tempfile::TempDir);

impl Maps {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Writes an image from its RGBA at each texel's (u, v), and gives its path in TOML.
    pub fn image(&self, name: &str, size: u32, texel: impl Fn(f64, f64) -> [f64; 4]) -> String {
        let at = |i: u32| (f64::from(i) + 0.5) / f64::from(size);
        let codes = |x, y| image::Rgba(texel(at(x), at(y)).map(|v| (v * 65535.0).round() as u16));
        let file = self.0.path().join(format!("{name}.png"));
        image::ImageBuffer::from_fn(size, size, codes).save(&file).unwrap();
        format!("{file:?}")
    }

    /// A normal map that tilts by these degrees toward u, and then up the image.
    pub fn tilt(&self, along_u: f64, up: f64) -> String {
        let ((x, z), (y, rest)) = (along_u.to_radians().sin_cos(), up.to_radians().sin_cos());
        let texel = [x * rest, y, z * rest, 1.0].map(|v| 0.5 + 0.5 * v);
        self.image(&format!("tilt{along_u}_{up}"), 1, |_, _| texel)
    }

    pub fn file(&self, name: &str, text: &str) -> String {
        let file = self.0.path().join(name);
        std::fs::write(&file, text).unwrap();
        format!("{file:?}")
    }
}

/// A sun under which a white surface that faces it has a radiance of 1.
pub fn sun(toward: &str) -> String {
    format!(
        "[[lights]]\ntype = 'directional'\ntoward = {toward}\nirradiance = {}\n",
        std::f64::consts::PI
    )
}

/// A wide, level quad at this height, which faces up.
pub fn sheet(height: f64, keys: &str) -> String {
    format!(
        "[[shapes]]\ntype = 'quad'\ncenter = [0, {height}, 0]\nu = [99, 0, 0]\nv = [0, 0, -99]\n{keys}\n"
    )
}

/// The mean of a [`patch`] with this many bounces.
pub fn seen(degrees: f64, bounces: u32, material: &str, rest: &str) -> f64 {
    let text =
        patch(degrees, material, rest).replace("bounces = 1", &format!("bounces = {bounces}"));
    mean(&render(&text.replace("samples = 4096", "samples = 1024")))
}

/// The darkest and the brightest pixel of a ball under an even white sky, and the mean.
pub fn ball_in_furnace(material: &str) -> [f64; 3] {
    let rendering = render(&format!(
        "camera = {{ type = 'orthographic', half_height = 1, position = [0, 0, 3], look_at = [0, 0, 0] }}
        render = {{ size = [12, 12], samples = 512, max_bounces = 200 }}
        materials.ball = {{ {material} }}
        shapes = [{{ type = 'sphere', material = 'ball' }}]
        lights = [{{ type = 'environment' }}]"
    ));
    let values = || rendering.picture.pixels.iter().map(|pixel| f64::from(pixel[0]));
    [values().fold(f64::INFINITY, f64::min), values().fold(0.0, f64::max), mean(&rendering)]
}
