//! How far an approximation strays from cosⁿ, measured as the papers measure it.

use std::f64::consts::FRAC_PI_2;

use serde::Serialize;

use crate::brdf::profile::{Power, Profile};
use crate::brdf::{Angles, Lobe, LobeParameters, Model};
use crate::math::{Real, Rgb, Vec3};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Errors {
    /// The largest relative error in the epicentre: from the axis to the inflection of cosⁿ.
    pub max_relative_percent: f64,
    /// The largest absolute error at any angle.
    pub max_absolute: f64,
}

/// The value of a bare model of N·H, with H at this angle from the normal.
pub fn profile(model: &Model, n: f64, angle: f64) -> f64 {
    let w = Vec3::new(angle.sin(), 0.0, angle.cos());
    let surface = LobeParameters::new(Rgb::all(1.0), 1.0, n);
    model.eval(&Angles::new(w, w), &surface).r.0
}

pub fn inflection(n: f64) -> f64 {
    1.0_f64.atan2((n - 1.0).max(0.0).sqrt()).min(FRAC_PI_2 - 1e-3)
}

/// Each angle of a fine grid up to `end`, as cosⁿ and the model's distance from it.
pub fn deviations(model: &Model, n: f64, end: f64) -> impl Iterator<Item = (f64, f64)> {
    const STEPS: u32 = 1000;
    (0..=STEPS).map(move |step| {
        let angle = end * f64::from(step) / f64::from(STEPS);
        let exact = Power::value(Real(2.0 * (angle / 2.0).sin().powi(2)), Real(n)).0;
        (exact, (profile(model, n, angle) - exact).abs())
    })
}

impl Errors {
    /// For a bare model of N·H.
    pub fn of(model: &Model, n: f64) -> Self {
        let relative = deviations(model, n, inflection(n)).map(|(exact, error)| error / exact);
        // Beyond five times its width, cosⁿ is nothing and no approximation rises.
        let absolute = deviations(model, n, (5.0 / n.sqrt()).min(FRAC_PI_2 - 1e-9));
        Self {
            max_relative_percent: 100.0 * relative.fold(0.0, f64::max),
            max_absolute: absolute.map(|(_, error)| error).fold(0.0, f64::max),
        }
    }
}
