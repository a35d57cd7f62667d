//! The iridescence of glTF's `KHR_materials_iridescence`: interference in a film on a surface.
//!
//! As in the extension, both boundaries reflect by Schlick's approximation, with no polarisation.
//! Airy's formula for the film is summed over the spectrum, where the extension has a fit.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use glam::{Mat3, Vec3};

use crate::brdf::lobe::schlick_weight;
use crate::math::{Number, Real, Rgb};

/// The spectrum is sampled from 720 to 390 nm, in even steps of the wavenumber.
const BANDS: usize = 32;
const STEP: f32 = (1.0 / 390.0 - 1.0 / 720.0) / BANDS as f32;
const FIRST: f32 = 1.0 / 720.0 + STEP / 2.0;

/// In nanometres. The colours have faded to grey by here, and the bands would alias further on.
const LONGEST_PATH: f64 = 8000.0;

/// Each band's share of red, of green and of blue. An even spectrum is white.
static WEIGHTS: LazyLock<[[f32; BANDS]; 3]> = LazyLock::new(|| {
    let rec709_of_xyz = Mat3::from_cols_array_2d(&[
        [3.2405, -0.9693, 0.0556],
        [-1.5371, 1.8760, -0.2040],
        [-0.4985, 0.0416, 1.0572],
    ]);
    let colours: [Vec3; BANDS] = std::array::from_fn(|band| {
        let wavelength = 1.0 / (FIRST + STEP * band as f32);
        rec709_of_xyz * colour_matching(wavelength) * wavelength.powi(2)
    });
    let white = colours.iter().sum::<Vec3>();
    [0, 1, 2].map(|channel| colours.map(|colour| colour[channel] / white[channel]))
});

/// CIE 1931's XYZ, by the fit of Wyman, Sloan and Shirley, "Simple Analytic Approximations to the
/// CIE XYZ Color Matching Functions", 2013.
fn colour_matching(wavelength: f32) -> Vec3 {
    let lobe = |peak: f32, below: f32, above: f32| {
        let width = if wavelength < peak { below } else { above };
        libm::expf(-0.5 * ((wavelength - peak) / width).powi(2))
    };
    Vec3::new(
        1.056 * lobe(599.8, 37.9, 31.0) + 0.362 * lobe(442.0, 16.0, 26.7)
            - 0.065 * lobe(501.1, 20.4, 26.2),
        0.821 * lobe(568.8, 46.9, 40.5) + 0.286 * lobe(530.9, 16.3, 31.1),
        1.217 * lobe(437.0, 11.8, 36.0) + 0.681 * lobe(459.0, 26.0, 13.8),
    )
}

/// A film in air.
#[derive(Clone, Copy)]
pub struct ThinFilm<T> {
    /// At least 1.
    pub ior: Real<T>,
    /// In nanometres.
    pub thickness: Real<T>,
}

impl<T: Number> ThinFilm<T> {
    /// What it reflects at this cosine, on a base whose bare reflectance at normal incidence is `f0`.
    #[inline(always)]
    pub fn reflectance(&self, f0: Rgb<T>, cos: Real<T>) -> Rgb<T> {
        let ior = self.ior;
        let cos_within = (1.0 - (1.0 - cos.square()) / ior.square()).safe_sqrt();
        let top = schlick((ior - 1.0) / (ior + 1.0), cos);
        let channels = [
            Airy::new(top, self.amplitude_at_base(f0.r), cos_within),
            Airy::new(top, self.amplitude_at_base(f0.g), cos_within),
            Airy::new(top, self.amplitude_at_base(f0.b), cos_within),
        ];

        // The phase that a return trip through the film adds grows by the same turn with each band.
        let path = (2.0 * ior * self.thickness * cos_within).min(LONGEST_PATH);
        let (mut sin_phase, mut cos_phase) = (path * (TAU * f64::from(FIRST))).sin_cos();
        let (sin_turn, cos_turn) = (path * (TAU * f64::from(STEP))).sin_cos();
        let (weights, mut sums) = (&*WEIGHTS, [Real::from(0.0); 3]);
        for band in 0..BANDS {
            for channel in 0..3 {
                sums[channel] +=
                    channels[channel].at(cos_phase) * Real::splat(weights[channel][band]);
            }
            (sin_phase, cos_phase) = (
                sin_phase * cos_turn + cos_phase * sin_turn,
                cos_phase * cos_turn - sin_phase * sin_turn,
            );
        }
        Rgb::new(sums[0].clamp(0.0, 1.0), sums[1].clamp(0.0, 1.0), sums[2].clamp(0.0, 1.0))
    }

    /// What the film's lower boundary reflects at normal incidence.
    #[inline(always)]
    fn amplitude_at_base(&self, f0: Real<T>) -> Real<T> {
        let root = f0.clamp(0.0, 0.9999).sqrt();
        let base_ior = (1.0 + root) / (1.0 - root);
        (base_ior - self.ior) / (base_ior + self.ior)
    }
}

/// The terms of Airy's formula that are the same for every wavelength.
struct Airy<T> {
    sum: Real<T>,
    product: Real<T>,
    swing: Real<T>,
}

impl<T: Number> Airy<T> {
    /// `top` is the reflectance of the upper boundary, and `amplitude` that of the lower one.
    #[inline(always)]
    fn new(top: Real<T>, amplitude: Real<T>, cos_within: Real<T>) -> Self {
        let bottom = schlick(amplitude, cos_within);
        let product = top * bottom;
        let swing = amplitude.lt(0.0).select(-2.0, 2.0) * product.sqrt();
        Self { sum: top + bottom, product, swing }
    }

    #[inline(always)]
    fn at(&self, cos_phase: Real<T>) -> Real<T> {
        let beat = self.swing * cos_phase;
        (self.sum + beat) / (1.0 + self.product + beat).max(1e-6)
    }
}

/// For a boundary that reflects this amplitude at normal incidence.
#[inline(always)]
fn schlick<T: Number>(amplitude: Real<T>, cos: Real<T>) -> Real<T> {
    let f0 = amplitude.square();
    f0 + (1.0 - f0) * schlick_weight(cos)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn reflectance(ior: f32, thickness: f32, cos: f32, f0: Vec3) -> Vec3 {
        let film = ThinFilm { ior: Real(ior), thickness: Real(thickness) };
        let Rgb { r, g, b } = film.reflectance(Rgb::splat(f0), Real(cos));
        Vec3::new(r.0, g.0, b.0)
    }

    #[test]
    fn has_the_colours_of_the_extensions_fit_and_the_limits_of_a_film() {
        // The fit's white is redder than ours, which is most of the difference.
        for (ior, f0, thickness, cos, expected, tolerance) in [
            (1.3, 0.04, 400.0, 1.0, [0.0075, 0.0384, 0.0160], 0.003),
            (1.8, 0.04, 300.0, 0.7, [0.1598, 0.0632, 0.0787], 0.016),
            (1.5, 0.6, 250.0, 0.9, [0.6387, 0.4084, 0.3597], 0.045),
            (1.33, 0.0, 700.0, 1.0, [0.0, 0.0634, 0.0248], 0.003),
            // No film leaves the bare base, and the two reflections of a thick one add in power.
            (1.8, 0.3, 0.0, 1.0, [0.3; 3], 1e-5),
            (1.8, 0.04, 1e5, 1.0, [0.0886; 3], 0.002),
        ] {
            let found = reflectance(ior, thickness, cos, Vec3::splat(f0));
            assert!(found.abs_diff_eq(expected.into(), tolerance), "{found} is not {expected:?}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]
        #[test]
        fn reflects_a_share_of_the_light(
            ior in prop_oneof![Just(1.0_f32), 1.0_f32..10.0],
            thickness in prop_oneof![Just(0.0_f32), 0.0_f32..1e4],
            cos in prop_oneof![Just(0.0_f32), 0.0_f32..=1.0],
            f0 in 0.0_f32..=1.0,
        ) {
            let found = reflectance(ior, thickness, cos, Vec3::new(0.0, f0, 1.0));
            prop_assert!(found.to_array().iter().all(|share| (0.0..=1.0).contains(share)));
        }
    }
}
