//! The hardware unit for the quadratic lobe, in fixed point: figure 11 of Stanislavenko (2023).
//!
//! The paper gives the blocks but no number formats. Here a word of W bits has W − 1 after the
//! point, except that the coefficient has 10 before it. Registers round, and multipliers truncate.

use super::polynomial::exact_slope;
use crate::brdf::profile::{LobeAxis, Power};
use crate::brdf::{
    Angles, BsdfEval, BsdfSample, Defaults, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role,
    SampleInput, Tunable, sources,
};
use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, MAX_LANES, Number, Real, Rgb, Vec3};

#[derive(Clone)]
pub struct QuadraticFixed {
    pub bits: usize,
}

impl Default for QuadraticFixed {
    fn default() -> Self {
        Self { bits: 16 }
    }
}

impl QuadraticFixed {
    /// A product of two of the widest words is still exact in f64, and one word in f32.
    pub const BITS: std::ops::RangeInclusive<usize> = 8..=24;

    /// PROM, at the address in RG1.
    fn coefficient<T: Number>(&self, n: Real<T>) -> Real<T> {
        let unit = f64::from(1_u32 << self.bits) / 1024.0;
        (exact_slope(address(n)) * unit + 0.5).floor() / unit
    }

    /// From RG2 and RG3 to RG5, to the outputs of MUL3 to MUL5.
    #[inline(always)]
    fn unit<T: Number>(&self, cosine: Real<T>, coefficient: Real<T>, colour: Rgb<T>) -> Rgb<T> {
        let one = f64::from(1_u32 << (self.bits - 1));
        let truncated = |value: Real<T>| (value * one).floor() * one.recip();
        let rounded = |value: Real<T>| truncated(value + 0.5 / one);
        let cosine = rounded(cosine);
        let difference = truncated(cosine.square()) - cosine;
        let lobe = (truncated(coefficient * difference) + cosine).max(0.0);
        let [r, g, b] = [colour.r, colour.g, colour.b].map(|part| truncated(lobe * rounded(part)));
        Rgb::new(r, g, b)
    }

    /// In f64, since f32 lanes would round the products.
    #[inline(never)]
    fn each_lane(&self, versines: &[f32], n: &[f32], f0: [&[f32]; 3]) -> [[f32; MAX_LANES]; 3] {
        let (mut out, first) = ([[0.0; MAX_LANES]; 3], self.coefficient(Real::splat(n[0])));
        for lane in 0..versines.len() {
            let coefficient =
                if n[lane] == n[0] { first } else { self.coefficient(Real::splat(n[lane])) };
            let colour = Rgb::<f64>::splat(f0.map(|part| part[lane]).into());
            let Rgb { r, g, b } = self.unit(1.0 - Real::splat(versines[lane]), coefficient, colour);
            [out[0][lane], out[1][lane], out[2][lane]] = [r, g, b].map(|part| part.0 as f32);
        }
        out
    }
}

/// The memory has a word for each whole n of the paper's range.
#[inline(always)]
fn address<T: Number>(n: Real<T>) -> Real<T> {
    (n + 0.5).floor().clamp(1.0, 1000.0)
}

impl Tunable for QuadraticFixed {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        vec![ParameterSlot::whole("bits", &mut self.bits, Self::BITS, "The width of a word")]
    }

    fn defaults(&self) -> Option<Defaults> {
        Some(Defaults::new([1.0; 3], 0.2))
    }
}

impl Lobe for QuadraticFixed {
    fn info(&self) -> ModelInfo<'_> {
        let formula =
            "f0 · max(0, a (c² − c) + c) in fixed point, with c = N·H and a as in quadratic-exact";
        ModelInfo::new("quadratic-fixed", Role::Specular, formula)
            .with_exponent()
            .with_source(sources::POLYNOMIAL)
    }

    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        self.unit(1.0 - LobeAxis::Half.versine(angles), self.coefficient(surface.n), surface.f0)
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        LobeAxis::Half.pdf::<Power, T>(angles, address(surface.n))
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        LobeAxis::Half.sample::<Power, T>(wo, u, address(surface.n))
    }

    #[inline(always)]
    fn eval_pdf_batch<S: Simd>(
        &self,
        batch: &[Angles<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfEval<Wide<S>>],
    ) {
        let f0 =
            [surface.f0.r.lanes(), surface.f0.g.lanes(), surface.f0.b.lanes()].map(AsRef::as_ref);
        for (angles, out) in batch.iter().zip(out) {
            let [r, g, b] = self.each_lane(
                LobeAxis::Half.versine(angles).lanes().as_ref(),
                surface.n.lanes().as_ref(),
                f0,
            );
            let value =
                Rgb::new(Lanes::from_slice(&r), Lanes::from_slice(&g), Lanes::from_slice(&b));
            *out = BsdfEval::new(angles, value, self.pdf(angles, surface));
        }
    }

    #[inline(always)]
    fn sample_batch<S: Simd>(
        &self,
        batch: &[SampleInput<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfSample<Wide<S>>],
    ) {
        for (&SampleInput { wo, u }, out) in batch.iter().zip(out) {
            let (wi, mut eval) = (self.sample_direction(wo, u, surface), [BsdfEval::nothing()]);
            self.eval_pdf_batch(&[Angles::new(wo, wi)], surface, &mut eval);
            *out = BsdfSample::new(wi, eval[0]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figure's blocks on integers, with the paper's own formula for the memory.
    fn wired(bits: usize, n: u32, rg2: i64, rg3: i64) -> i64 {
        let t = (1.0 / f64::from(n - 1).sqrt()).atan().cos();
        let a = (t.powi(n as i32 - 1) - 1.0) / (t - 1.0);
        let prom = (a * 2_f64.powi(bits as i32 - 10)).round() as i64;
        let mul1 = (rg2 * rg2) >> (bits - 1);
        let sm1 = mul1 + !rg2 + 1;
        let mul2 = ((prom * sm1) << 10) >> bits;
        let sm2 = (mul2 + rg2).max(0);
        (sm2 * rg3) >> (bits - 1)
    }

    #[test]
    fn every_width_matches_the_integer_circuit_bit_for_bit() {
        let mut lit = 0;
        for bits in QuadraticFixed::BITS {
            let one = 1_i64 << (bits - 1);
            let exponents: [_; MAX_LANES] =
                std::array::from_fn(|lane| [2, 3, 10, 48, 100, 255, 700, 1000][lane % 8]);
            let colours = [one, one / 3, one - 1];
            let f0 = colours.map(|colour| [colour as f32 / one as f32; MAX_LANES]);
            // Dense at the peak, and out to a cosine of zero.
            for drop in (0..=400).map(|i: i64| one * i.pow(3) / 400_i64.pow(3)) {
                let found = QuadraticFixed { bits }.each_lane(
                    &[drop as f32 / one as f32; MAX_LANES],
                    &exponents.map(|n| n as f32),
                    f0.each_ref().map(|f0| &f0[..]),
                );
                for (channel, colour) in found.iter().zip(colours) {
                    let expected = exponents.map(|n| wired(bits, n, one - drop, colour));
                    assert_eq!(
                        channel.map(|x| x * one as f32),
                        expected.map(|x| x as f32),
                        "{bits}"
                    );
                    lit += expected.iter().filter(|&&word| word > 0).count();
                }
            }
        }
        assert!(lit > 30_000, "{lit}");
    }
}
