//! The quadratic and the cubics, fitted to cosⁿ at chosen levels.
//!
//! The papers' A c³ + B c² + C c cancels terms of size n². Here it is c · q(v), with q a quadratic
//! in the versine, which loses nothing. Below n = 1 the levels crowd against c = 0, so a fitted
//! curve keeps the shape that it has at n = 1.

use super::fit::CurveFit;
use super::quadrature::integrate;
use super::{CosPowerCurve, FitMethod};
use crate::brdf::sources;
use crate::math::{Number, Real};

/// The coefficients of q, constant first.
type Cofactor<T> = [Real<T>; 3];

#[inline(always)]
fn cofactor_at<T: Number>(versine: Real<T>, [q0, q1, q2]: Cofactor<T>) -> Real<T> {
    q2.mul_add(versine, q1).mul_add(versine, q0)
}

/// The versine at which cosⁿ falls to `level`, and what q must be there.
fn at_level<T: Number>(level: f64, n: Real<T>) -> [Real<T>; 2] {
    let versine = -(level.ln() / n).exp_m1();
    [versine, level / (1.0 - versine)]
}

/// Newton's form: q through two points, with this second divided difference.
fn through<T: Number>(
    [v0, y0]: [Real<T>; 2],
    [v1, y1]: [Real<T>; 2],
    bend: Real<T>,
) -> Cofactor<T> {
    let slope = (y1 - y0) / (v1 - v0);
    [y0 - slope * v0 + bend * v0 * v1, slope - bend * (v0 + v1), bend]
}

fn through_levels<T: Number>(levels: [f64; 3], n: Real<T>) -> Cofactor<T> {
    let [a, b, c] = levels.map(|level| match level {
        1.0 => [0.0, 1.0].map(Real::from),
        _ => at_level(level, n),
    });
    let slope = |[v0, y0]: [Real<T>; 2], [v1, y1]: [Real<T>; 2]| (y1 - y0) / (v1 - v0);
    through(a, b, (slope(b, c) - slope(a, b)) / (c[0] - a[0]))
}

/// The first positive root of a quadratic that starts above zero, or else 1.
fn first_root<T: Number>([k0, k1, k2]: Cofactor<T>) -> Real<T> {
    let discriminant = k1.square() - 4.0 * k0 * k2;
    let divisor = discriminant.safe_sqrt() - k1;
    (discriminant.ge(0.0) & divisor.gt(2.0 * k0)).select(2.0 * k0 / divisor, 1.0)
}

/// Every cubic turns upward again, to thousands at large n. It ends at its first zero or minimum.
fn cubic_fit<T: Number>(
    n: Real<T>,
    q @ [q0, q1, q2]: Cofactor<T>,
    more: [Real<T>; 2],
) -> CurveFit<T> {
    let descent = [q0 - q1, 2.0 * (q1 - q2), 3.0 * q2];
    let support = first_root(q).min(first_root(descent));
    CurveFit::tapered(
        n,
        &[q0, q1, q2, more[0], more[1]],
        support,
        (1.0 - support) * cofactor_at(support, q),
    )
}

#[inline(always)]
fn cofactor<T: Number>(fit: &CurveFit<T>) -> Cofactor<T> {
    [fit.terms[0], fit.terms[1], fit.terms[2]]
}

/// The quadratic's coefficient as the papers round it.
const SLOPE: f64 = 0.786;

/// The coefficient with which the quadratic meets cosⁿ at the inflection, where cos² = 1 − 1/n.
pub fn exact_slope<T: Number>(n: Real<T>) -> Real<T> {
    let n = n.max(1.000_001);
    let log_cosine = 0.5 * (-1.0 / n).ln_1p();
    ((n - 1.0) * log_cosine).exp_m1() / log_cosine.exp_m1()
}

#[derive(Clone)]
pub struct Quadratic;

impl CosPowerCurve for Quadratic {
    const METHODS: &[FitMethod] = &[
        FitMethod::new("quadratic", "max(0, a c² + (1 − a) c), a = 0.786 n", sources::POLYNOMIAL),
        FitMethod::new(
            "quadratic-exact",
            "max(0, a c² + (1 − a) c), a = (tⁿ⁻¹ − 1)/(t − 1), t² = 1 − 1/n",
            sources::POLYNOMIAL,
        ),
    ];
    const NODES: usize = 3;

    fn fit<T: Number>(method: usize, n: Real<T>) -> CurveFit<T> {
        let slope = if method == 0 { SLOPE * n } else { exact_slope(n) };
        CurveFit::tapered(n, &[slope], 1.0 / slope.max(1.0), 0.1.into())
    }

    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        (1.0 - versine) * (1.0 - fit.terms[0] * versine).max(0.0)
    }
}

#[derive(Clone)]
pub struct Cubic;

impl CosPowerCurve for Cubic {
    const METHODS: &[FitMethod] = &[
        FitMethod::new(
            "cubic",
            "(A c³ + B c² + C c), equal to cⁿ where that is 1, 1/2 and 1/18",
            sources::COMBINED,
        ),
        FitMethod::new(
            "cubic-tangent",
            "(A c³ + B c² + C c), equal to cⁿ at 1 and tangent to it at 1/2",
            sources::POLYNOMIAL,
        ),
    ];
    const NODES: usize = 4;

    fn fit<T: Number>(method: usize, n: Real<T>) -> CurveFit<T> {
        let (n, zero) = (n.max(1.0), Real::from(0.0));
        let q = if method == 0 {
            through_levels([1.0, 0.5, 1.0 / 18.0], n)
        } else {
            // q stands for cⁿ⁻¹.
            let touch @ [versine, value] = at_level(0.5, n);
            let slope = (1.0 - n) * value / (1.0 - versine);
            through([zero, 1.0.into()], touch, (slope - (value - 1.0) / versine) / versine)
        };
        cubic_fit(n, q, [zero; 2])
    }

    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        ((1.0 - versine) * cofactor_at(versine, cofactor(fit))).only(versine.lt(fit.support))
    }
}

/// The quadratic in the middle of the highlight, and a cubic for its fringe.
#[derive(Clone)]
pub struct Combined;

/// The paper's shift-and-add forms of A, B, C and the joining angle, for n from 5 to 256. Each
/// list stands for a sum of terms ±2⁻ᵏ, and gives k with the sign of its term.
fn by_powers_of_two<T: Number>(n: Real<T>) -> (Cofactor<T>, Real<T>) {
    let sum =
        |shifts: &[i32]| shifts.iter().map(|k| 0.5_f64.powi(k.abs()).copysign(f64::from(*k))).sum();
    let polynomial = |terms: [&[i32]; 3]| n.polynomial(terms.map(sum));
    let a = polynomial([&[7, 8, -11], &[3, 4, 7, 8], &[4, 6, 10, 11, 16]]);
    let b = n.lt(32.0).select(
        polynomial([&[1, 2, 3, -5, -9], &[3, -5, -9], &[-3, -5, -9, -14]])
            + n.square() * n * sum(&[-16, 20]),
        polynomial([&[1, 3, 5, -9], &[3, -7, -8, -10, -11], &[-3, -5, -9, -10, -16]]),
    );
    let c = polynomial([&[3, 4, -7, -9], &[-2, -4, 10, 11], &[4, 6, 10, 11]]);
    let angle = n.lt(32.0).select(
        polynomial([&[1, -4, -6, -7, -9], &[-6], &[12, 18]]),
        n.lt(100.0).select(
            polynomial([&[2, 7, 10], &[-7, 8, 10, -15], &[16, -20, -21]]),
            polynomial([&[3, 6, 7], &[-11, -14, -15], &[20]]),
        ),
    );
    ([a + b + c, -(2.0 * a + b), a], 2.0 * (0.5 * angle).sin_cos().0.square())
}

impl CosPowerCurve for Combined {
    const METHODS: &[FitMethod] = &[
        FitMethod::new(
            "combined",
            "(quadratic while cⁿ > 0.6, then the cubic equal to cⁿ at 0.6, 1/8 and 1/32)",
            sources::COMBINED,
        ),
        FitMethod::new(
            "combined-pow2",
            "(combined, with the paper's power-of-two coefficients where n is from 5 to 256)",
            sources::COMBINED,
        ),
    ];
    const NODES: usize = 4;

    fn fit<T: Number>(method: usize, n: Real<T>) -> CurveFit<T> {
        let n = n.max(1.0);
        let (mut q, mut join) = (through_levels([0.6, 0.125, 0.031_25], n), at_level(0.6, n)[0]);
        if method == 1 {
            let (holds, (rounded, rounded_join)) = (n.ge(5.0) & n.le(256.0), by_powers_of_two(n));
            q = [0, 1, 2].map(|i| holds.select(rounded[i], q[i]));
            join = holds.select(rounded_join, join);
        }
        cubic_fit(n, q, [SLOPE * n, join])
    }

    #[inline(always)]
    fn value<T: Number>(versine: Real<T>, fit: &CurveFit<T>) -> Real<T> {
        let [.., slope, join] = fit.terms;
        let q = versine.lt(join).select(1.0 - slope * versine, cofactor_at(versine, cofactor(fit)));
        ((1.0 - versine) * q).only(versine.lt(fit.support))
    }

    fn integral<T: Number>(
        fit: &CurveFit<T>,
        end: Real<T>,
        weight: impl Fn(Real<T>) -> Real<T>,
    ) -> Real<T> {
        let (end, integrand) = (end.min(fit.support), |v| Self::value(v, fit) * weight(v));
        let join = fit.terms[4].min(end);
        integrate(Self::NODES, [0.0.into(), join], integrand)
            + integrate(Self::NODES, [join, end], integrand)
    }
}

impl Combined {
    /// The angles at which the cubic takes over and at which it ends.
    pub fn joints(power_of_two: bool, n: f64) -> [f64; 2] {
        let fit = Self::fit(usize::from(power_of_two), Real(n));
        [fit.terms[4], fit.support].map(|versine| (1.0 - versine.0).acos())
    }
}
