//! A sky's irradiance in three bands of spherical harmonics: Ramamoorthi and Hanrahan, "An Efficient
//! Representation for Irradiance Environment Maps", 2001.

use glam::{Mat3, Vec3};

use super::convolution::Patch;

/// For each colour, the irradiance over π as a quadratic in the normal.
pub struct Harmonics([(f32, Vec3, Mat3); 3]);

impl Harmonics {
    pub fn new(patches: &[Patch]) -> Self {
        let sphere: f32 = patches.iter().map(|own| own.solid_angle).sum();
        // The three bands of a clamped cosine c are 3/8 + 2c + (15/8) c², times the sky's mean.
        Self([0, 1, 2].map(|channel| {
            let (mut constant, mut linear, mut quadratic) = (0.0, Vec3::ZERO, Mat3::ZERO);
            for Patch { radiance, solid_angle, centroid: l } in patches {
                let share = radiance[channel] * (solid_angle / sphere);
                constant += 0.375 * share;
                linear += 2.0 * share * *l;
                quadratic += Mat3::from_cols(l * l.x, l * l.y, l * l.z) * (1.875 * share);
            }
            (constant, linear, quadratic)
        }))
    }

    pub fn at(&self, normal: Vec3) -> Vec3 {
        let colour = |(constant, linear, quadratic): (f32, Vec3, Mat3)| {
            (constant + normal.dot(linear + quadratic * normal)).max(0.0)
        };
        self.0.map(colour).into()
    }
}
