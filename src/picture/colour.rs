//! Colour spaces. Everything is rendered in linear Rec. 709, whose primaries sRGB shares.

use glam::{DMat3, DVec3, Mat3};

use crate::math::{Number, Real};

/// The decoding curve of IEC 61966-2-1.
#[inline(always)]
pub fn srgb_to_linear<T: Number>(code: Real<T>) -> Real<T> {
    code.le(0.04045).select(code * (1.0 / 12.92), ((code + 0.055) * (1.0 / 1.055)).pow(2.4))
}

/// The CIE x and y of red, green, blue and white.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chromaticities(pub [[f32; 2]; 4]);

impl Chromaticities {
    pub const REC_709: Self = Self([[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], [0.3127, 0.329]]);
    pub const XYZ: Self = Self([[1.0, 0.0], [0.0, 1.0], [0.0, 0.0], [1.0 / 3.0, 1.0 / 3.0]]);

    /// Files give these numbers to three or four places.
    pub fn matches(&self, other: &Self) -> bool {
        self.0.as_flattened().iter().zip(other.0.as_flattened()).all(|(a, b)| (a - b).abs() < 6e-4)
    }

    fn point(&self, index: usize) -> DVec3 {
        let [x, y] = self.0[index].map(f64::from);
        DVec3::new(x, y, 1.0 - x - y)
    }

    fn white(&self) -> DVec3 {
        self.point(3) / self.point(3).y
    }

    fn rgb_to_xyz(&self) -> Option<DMat3> {
        let primaries = DMat3::from_cols(self.point(0), self.point(1), self.point(2));
        (primaries.determinant().abs() > 1e-6)
            .then(|| primaries * DMat3::from_diagonal(primaries.inverse() * self.white()))
    }

    /// The matrix to Rec. 709, if the numbers describe a colour space. White stays white, by the
    /// Bradford transform, except in CIE XYZ, whose white is only a scale for its axes.
    pub fn conversion(&self) -> Option<Mat3> {
        self.matrix(!self.matches(&Self::XYZ))
    }

    pub fn matrix(&self, keeps_white: bool) -> Option<Mat3> {
        const CONES: DMat3 = DMat3::from_cols_array(&[
            0.8951, -0.7502, 0.0389, 0.2664, 1.7135, -0.0685, -0.1614, 0.0367, 1.0296,
        ]);
        let gains = match keeps_white {
            true => (CONES * Self::REC_709.white()) / (CONES * self.white()),
            false => DVec3::ONE,
        };
        let adaptation = CONES.inverse() * DMat3::from_diagonal(gains) * CONES;
        let matrix = Self::REC_709.rgb_to_xyz()?.inverse() * adaptation * self.rgb_to_xyz()?;
        Some(matrix.as_mat3()).filter(Mat3::is_finite)
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    #[test]
    fn conversions_are_the_published_matrices() {
        let from_xyz = Chromaticities::XYZ.conversion().unwrap();
        assert!(from_xyz.row(0).abs_diff_eq(Vec3::new(3.2410, -1.5374, -0.4986), 1e-3));
        let aces_cg = [[0.713, 0.293], [0.165, 0.83], [0.128, 0.044], [0.32168, 0.33767]];
        let from_aces = Chromaticities(aces_cg).conversion().unwrap();
        assert!(from_aces.row(0).abs_diff_eq(Vec3::new(1.7051, -0.6218, -0.0833), 1e-3));
        assert!((from_aces * Vec3::ONE).abs_diff_eq(Vec3::ONE, 1e-5));
        assert_eq!(Chromaticities([[0.3; 2]; 4]).conversion(), None);
    }
}
