//! A curve's coefficients for one n. They are found in f64, and kept for the next batch of lanes.

use std::cell::Cell;

use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, Number, Real};

#[derive(Clone, Copy)]
pub struct CurveFit<T> {
    pub n: Real<T>,
    /// The curve's own coefficients.
    pub terms: [Real<T>; 5],
    /// The versine beyond which the curve is zero, or too small to add to its integral.
    pub support: Real<T>,
    /// The factor that the curve is multiplied by.
    pub scale: Real<T>,
    /// The sampler's density at the axis.
    pub peak: Real<T>,
    /// For a curve with no sampler of its own, the density is peak · (1 − taper · v)² up to `support`.
    taper: Real<T>,
}

const FIELDS: usize = 10;

/// A variant, the bits of an n, and their fit.
type CacheEntry = (u64, u32, [f32; FIELDS]);
const SLOTS: usize = 512;

thread_local! {
    static CACHE: [Cell<CacheEntry>; SLOTS] =
        const { [const { Cell::new((0, 0, [0.0; FIELDS])) }; SLOTS] };
}

impl<T: Number> CurveFit<T> {
    pub fn new(n: Real<T>, terms: &[Real<T>], support: Real<T>, peak: Real<T>) -> Self {
        let terms = std::array::from_fn(|i| terms.get(i).copied().unwrap_or(0.0.into()));
        Self { n, terms, support: support.min(1.0), scale: 1.0.into(), peak, taper: 0.0.into() }
    }

    /// For a curve that has fallen to `last` at its reach. The density stays clear of zero there,
    /// which bounds the weights.
    pub fn tapered(n: Real<T>, terms: &[Real<T>], support: Real<T>, last: Real<T>) -> Self {
        let end = last.clamp(0.02, 0.9).sqrt();
        let taper = (1.0 - end) / support.min(1.0);
        Self { taper, ..Self::new(n, terms, support, 3.0 * taper / (1.0 - end.square() * end)) }
    }

    #[inline(always)]
    pub fn tapered_density(&self, versine: Real<T>) -> Real<T> {
        (self.peak * (1.0 - self.taper * versine).square()).only(versine.lt(self.support))
    }

    #[inline(always)]
    pub fn sample_tapered(&self, u: Real<T>) -> Real<T> {
        -((-3.0 * u * self.taper / self.peak).ln_1p() * (1.0 / 3.0)).exp_m1() / self.taper
    }

    #[inline(always)]
    fn from_fields(field: impl Fn(usize) -> Real<T>) -> Self {
        let terms = [field(5), field(6), field(7), field(8), field(9)];
        Self {
            n: field(0),
            support: field(1),
            scale: field(2),
            peak: field(3),
            taper: field(4),
            terms,
        }
    }
}

impl CurveFit<f64> {
    fn fields(&self) -> [f32; FIELDS] {
        let Self { n, terms: [a, b, c, d, e], support, scale, peak, taper } = *self;
        [n, support, scale, peak, taper, a, b, c, d, e].map(|field| field.0 as f32)
    }

    #[inline(always)]
    pub fn cast<T: Number>(&self) -> CurveFit<T> {
        let fields = self.fields();
        CurveFit::from_fields(
            #[inline(always)]
            |i| Real::splat(fields[i]),
        )
    }
}

type FitFn<'a> = &'a dyn Fn(Real<f64>) -> CurveFit<f64>;

#[inline(never)]
fn cached_fields(variant: u64, n: f32, find: FitFn) -> [f32; FIELDS] {
    let mixed = (variant ^ u64::from(n.to_bits())).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    CACHE.with(|registers| {
        let slot = &registers[(mixed >> (64 - SLOTS.ilog2())) as usize];
        if (slot.get().0, slot.get().1) != (variant, n.to_bits()) {
            slot.set((variant, n.to_bits(), find(Real::splat(n)).fields()));
        }
        slot.get().2
    })
}

impl<S: Simd> CurveFit<Wide<S>> {
    /// `variant` must tell each `find` from every other.
    #[inline(always)]
    pub fn cached(variant: u64, n: Lanes<S>, find: FitFn) -> Self {
        let first = n.lanes()[0];
        if (n - Real::splat(first)).abs().gt(0.0).any() {
            let mut fields = [S::per_lane(|_| 0.0); FIELDS];
            for (lane, &n) in n.lanes().as_ref().iter().enumerate() {
                for (field, value) in fields.iter_mut().zip(cached_fields(variant, n, find)) {
                    field[lane] = value;
                }
            }
            return Self::from_fields(
                #[inline(always)]
                |i| Lanes::load(&fields[i]),
            );
        }
        let fields = cached_fields(variant, first, find);
        Self::from_fields(
            #[inline(always)]
            |i| Real::splat(fields[i]),
        )
    }
}
