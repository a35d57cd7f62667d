//! cosⁿ itself, and the approximations that follow it without being fitted through points.

use std::f64::consts::{LN_2, LOG2_E};

use super::fit::CurveFit;
use super::quadrature::integrate;
use super::{CosPowerCurve, FitMethod};
use crate::brdf::profile::{Binomial, Power, Profile};
use crate::brdf::sources;
use crate::math::{Number, Real};

/// A curve below exp(−n v) has less than 1e-8 of its area beyond n v = 20.
fn exponential_support<T: Number>(n: Real<T>) -> Real<T> {
    20.0 / n
}

#[derive(Clone)]
pub struct Exact;

impl CosPowerCurve for Exact {
    const METHODS: &[FitMethod] = &[FitMethod::new("blinn", "cⁿ", sources::BLINN_PHONG)];
    const NODES: usize = 16;

    fn fit<T: Number>(_: usize, n: Real<T>) -> CurveFit<T> {
        CurveFit::new(n, &[], exponential_support(n), n + 1.0)
    }

    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        Power::value(versine, fit.n)
    }

    #[inline(always)]
    fn density<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        fit.peak * Self::value(versine, fit)
    }

    #[inline(always)]
    fn sample_versine<T: Number>(u: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        Power::sample_versine(u, fit.n)
    }
}

/// The cosine-power model of degree K.
#[derive(Clone)]
pub struct Cos<const K: u32>;

impl<const K: u32> CosPowerCurve for Cos<K> {
    const METHODS: &[FitMethod] = &[match K {
        2 => FitMethod::new("cos2", "max(0, 1 + n (c − 1)/2)²", sources::SELECTION),
        4 => FitMethod::new("cos4", "max(0, 1 + n (c − 1)/4)⁴", sources::SELECTION),
        8 => FitMethod::new("cos8", "max(0, 1 + n (c − 1)/8)⁸", sources::SELECTION),
        _ => FitMethod::new("cos16", "max(0, 1 + n (c − 1)/16)¹⁶", sources::SELECTION),
    }];
    const NODES: usize = K as usize / 2 + 2;

    fn fit<T: Number>(_: usize, n: Real<T>) -> CurveFit<T> {
        let slope = n * (1.0 / f64::from(K));
        CurveFit::new(n, &[slope], 1.0 / slope, Binomial::<K>::density(0.0.into(), n))
    }

    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        Binomial::<K>::raise(1.0 - fit.terms[0] * versine)
    }

    #[inline(always)]
    fn density<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        fit.peak * Self::value(versine, fit)
    }

    #[inline(always)]
    fn sample_versine<T: Number>(u: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        Binomial::<K>::sample_versine(u, fit.n)
    }
}

/// For a tail that falls as a power of n v, and so is smooth in ln(1 + n v).
fn integrate_long_tail<C: CosPowerCurve, T: Number>(
    fit: &CurveFit<T>,
    end: Real<T>,
    weight: impl Fn(Real<T>) -> Real<T>,
) -> Real<T> {
    let stretched = |log: Real<T>| {
        let excess = log.exp_m1();
        C::value(excess / fit.n, fit) * weight(excess / fit.n) * (excess + 1.0)
    };
    integrate(C::NODES, [0.0.into(), (fit.n * end).ln_1p()], stretched) / fit.n
}

#[derive(Clone)]
pub struct Schlick;

impl CosPowerCurve for Schlick {
    const METHODS: &[FitMethod] =
        &[FitMethod::new("schlick", "c / (n − n c + c)", sources::SCHLICK)];
    const NODES: usize = 24;

    fn fit<T: Number>(_: usize, n: Real<T>) -> CurveFit<T> {
        CurveFit::new(n, &[], 1.0.into(), n / n.ln_1p())
    }

    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        (1.0 - versine) / (fit.n * versine + (1.0 - versine))
    }

    #[inline(always)]
    fn density<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        fit.peak / (1.0 + fit.n * versine)
    }

    #[inline(always)]
    fn sample_versine<T: Number>(u: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        (u * fit.n / fit.peak).exp_m1() / fit.n
    }

    fn integral<T: Number>(
        fit: &CurveFit<T>,
        end: Real<T>,
        weight: impl Fn(Real<T>) -> Real<T>,
    ) -> Real<T> {
        integrate_long_tail::<Self, T>(fit, end, weight)
    }
}

#[derive(Clone)]
pub struct SchlickModified;

impl CosPowerCurve for SchlickModified {
    const METHODS: &[FitMethod] = &[FitMethod::new(
        "schlick-modified",
        "2c / (1.25 (n − n c + 1.25 c)²)",
        sources::LOGARITHM,
    )];
    const NODES: usize = 24;

    fn fit<T: Number>(_: usize, n: Real<T>) -> CurveFit<T> {
        CurveFit::new(n, &[0.8 * n], 1.0.into(), 1.0 + 0.8 * n)
    }

    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        1.6 * (1.0 - versine) / (fit.n * versine + 1.25 * (1.0 - versine)).square()
    }

    #[inline(always)]
    fn density<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        fit.peak / (1.0 + fit.terms[0] * versine).square()
    }

    #[inline(always)]
    fn sample_versine<T: Number>(u: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        u / (1.0 + fit.terms[0] * (1.0 - u))
    }

    fn integral<T: Number>(
        fit: &CurveFit<T>,
        end: Real<T>,
        weight: impl Fn(Real<T>) -> Real<T>,
    ) -> Real<T> {
        integrate_long_tail::<Self, T>(fit, end, weight)
    }
}

#[derive(Clone)]
pub struct Log;

impl CosPowerCurve for Log {
    const METHODS: &[FitMethod] =
        &[FitMethod::new("log", "max(0, 1 − ½ log₂(1 − n log₂ c))", sources::LOGARITHM)];
    const NODES: usize = 12;

    fn fit<T: Number>(_: usize, n: Real<T>) -> CurveFit<T> {
        CurveFit::tapered(n, &[n * LOG2_E], -(-3.0 * LN_2 / n).exp_m1(), 0.0.into())
    }

    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        (1.0 - (0.5 * LOG2_E) * (1.0 - fit.terms[0] * (-versine).ln_1p()).ln()).max(0.0)
    }
}

/// The paper prints the angle between H and L, which does not vanish in the highlight.
#[derive(Clone)]
pub struct Gauss;

impl CosPowerCurve for Gauss {
    const METHODS: &[FitMethod] =
        &[FitMethod::new("gauss", "exp(−n acos²(c) / 2)", sources::LOGARITHM)];
    const NODES: usize = 16;

    fn fit<T: Number>(_: usize, n: Real<T>) -> CurveFit<T> {
        CurveFit::new(n, &[-0.5 * n], exponential_support(n), -n / (-n).exp_m1())
    }

    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        let angle = (versine * (2.0 - versine)).safe_sqrt().atan2(1.0 - versine);
        (fit.terms[0] * angle.square()).exp()
    }

    /// Half the angle's square is never below the versine, so this covers the curve.
    #[inline(always)]
    fn density<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        fit.peak * (-fit.n * versine).exp()
    }

    #[inline(always)]
    fn sample_versine<T: Number>(u: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        -(-u * fit.n / fit.peak).ln_1p() / fit.n
    }
}
