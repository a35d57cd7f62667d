//! A formula's sampler: the light that it reflects into rings about its axis, as a table.
//!
//! The rings' edges are the versines whose f32 has only its two highest mantissa bits set. So they
//! follow a lobe of any width, and a versine's ring is a shift of its bits.
//!
//! Where GGX's own sampler suits the formula, that takes the table's place. A study then follows the
//! same paths for both, and their noise cancels in the difference.

use std::sync::OnceLock;

use crate::brdf::models::ggx::Ggx;
use crate::brdf::profile::LobeAxis;
use crate::brdf::{Angles, Lobe, LobeParameters};
use crate::math::{Real, Rgb};
use crate::sampling::{Distribution1D, warp};

/// Steps of equal ratio between two powers of two, told apart by the bits of an f32.
#[derive(Clone, Copy)]
struct LogBins {
    shift: u32,
    lowest: u32,
    count: usize,
}

impl LogBins {
    const fn new(low: i32, high: i32, bits: u32) -> Self {
        let (lowest, count) = (((127 + low) as u32) << bits, ((high - low) as usize) << bits);
        Self { shift: 23 - bits, lowest, count }
    }

    #[inline(always)]
    fn step(self, value: f32) -> usize {
        ((value.to_bits() >> self.shift).saturating_sub(self.lowest) as usize).min(self.count - 1)
    }

    fn edge(self, step: usize) -> f32 {
        f32::from_bits((self.lowest + step as u32) << self.shift)
    }
}

const VERSINES: LogBins = LogBins::new(-48, 1, 2);
const EXPONENTS: LogBins = LogBins::new(-7, 40, 2);
const ROUGHNESSES: LogBins = LogBins::new(-24, 1, 2);

/// The share of samples that is spread evenly, for what the tabulation may have missed.
const SPREAD: f64 = 0.01;

/// GGX's sampler suits a lobe whose weights it makes at most this much noisier than GGX's own.
const NOISE_OVER_GGX: f64 = 1.5;

/// Of the weights that GGX's sampler would give a lobe.
#[derive(Default)]
struct WeightMoments {
    mean: f64,
    mean_square: f64,
}

impl WeightMoments {
    /// `light` is what the lobe reflects into a patch, and `chance` is that of sampling the patch.
    fn add(&mut self, light: f64, chance: f64) {
        self.mean += light;
        self.mean_square += light * light / chance.max(f64::MIN_POSITIVE);
    }

    /// Whatever the lobes' brightness. A black lobe has no noise.
    fn is_as_quiet_as(&self, other: &Self) -> bool {
        self.mean_square * other.mean.powi(2)
            <= NOISE_OVER_GGX * other.mean_square * self.mean.powi(2)
    }
}

/// A BRDF as one number.
pub type Brightness<'a> = &'a dyn Fn(&Angles<f64>, &LobeParameters<f64>) -> f64;

pub struct RingDistribution {
    table: Distribution1D,
    densities: [f32; VERSINES.count],
    /// Whether to sample as GGX does, and not by the table.
    pub follows_ggx: bool,
}

impl RingDistribution {
    fn bounds(ring: usize) -> (f32, f32) {
        (if ring == 0 { 0.0 } else { VERSINES.edge(ring) }, VERSINES.edge(ring + 1))
    }

    fn width(ring: usize) -> f32 {
        Self::bounds(ring).1 - Self::bounds(ring).0
    }

    /// One table serves all the surfaces and every view, so it is the mean over several.
    fn new(brdf: Brightness, axis: LobeAxis, surfaces: &[LobeParameters<f64>]) -> Self {
        let span = axis.span();
        let rings = (0..VERSINES.count).take_while(|&ring| f64::from(Self::bounds(ring).1) <= span);
        let even = rings.map(|ring| SPREAD * f64::from(Self::width(ring)) / span);
        let mut weights: Vec<f64> = even.collect();
        let views = [0.02, 0.3, 0.7].map(|versine| warp::from_versine(Real(versine), Real(0.0)));
        let mut follows_ggx = true;
        for (surface, wo) in surfaces.iter().flat_map(|surface| views.map(|wo| (surface, wo))) {
            let (mut own, mut ggx) = (WeightMoments::default(), WeightMoments::default());
            let mut light = |ring: usize, turn: f64| {
                let (inner, width) =
                    (f64::from(Self::bounds(ring).0), f64::from(Self::width(ring)));
                let wi = axis.direction(wo, Real(inner + 2.0 * turn * width), Real(turn));
                let angles = Angles::new(wo, wi);
                let pdf = axis.over_solid_angle(&angles, Real(1.0 / width));
                let light = (brdf(&angles, surface) * wi.z / pdf).0;
                if wi.z.0 <= 0.0 || !light.is_finite() {
                    return 0.0;
                }
                let chance = (Ggx.pdf(&angles, surface) / pdf).0;
                own.add(light.max(0.0), chance);
                ggx.add((Ggx.eval(&angles, surface).r * wi.z / pdf).0, chance);
                light.max(0.0)
            };
            let around = |ring| {
                [0.062_5, 0.187_5, 0.312_5, 0.437_5].map(|turn| light(ring, turn)).iter().sum()
            };
            let lights: Vec<f64> = (0..weights.len()).map(around).collect();
            follows_ggx &= own.is_as_quiet_as(&ggx);
            let total = lights.iter().sum::<f64>() * (surfaces.len() * views.len()) as f64;
            for (weight, light) in weights.iter_mut().zip(lights) {
                *weight += light / total.max(f64::MIN_POSITIVE);
            }
        }
        let (table, mut densities) = (Distribution1D::new(&weights), [0.0; VERSINES.count]);
        for (ring, density) in densities.iter_mut().enumerate().take(weights.len()) {
            *density = table.pmf(ring) / Self::width(ring);
        }
        Self { table, densities, follows_ggx }
    }

    /// The density of [`Self::sample_versine`] over the versine.
    #[inline(always)]
    pub fn density(&self, versine: f32) -> f32 {
        self.densities[VERSINES.step(versine)]
    }

    #[inline(always)]
    pub fn sample_versine(&self, u: f32) -> f32 {
        let (ring, within) = self.table.sample(u.clamp(0.0, 1.0_f32.next_down()));
        Self::bounds(ring).0 + within * Self::width(ring)
    }
}

/// Rings for each small step in n and in roughness, made when they are first asked for.
pub struct RingCache {
    pub axis: LobeAxis,
    axes: [LogBins; 2],
    cells: Vec<OnceLock<Box<RingDistribution>>>,
}

impl RingCache {
    pub fn new(axis: LobeAxis, takes_exponent: bool, takes_roughness: bool) -> Self {
        let axes = [(EXPONENTS, takes_exponent), (ROUGHNESSES, takes_roughness)]
            .map(|(bins, is_used)| if is_used { bins } else { LogBins { count: 1, ..bins } });
        let cells = (0..axes[0].count * axes[1].count).map(|_| OnceLock::new()).collect();
        Self { axis, axes, cells }
    }

    #[inline(always)]
    pub fn rings(&self, brdf: Brightness, n: f32, alpha_g: f32) -> &RingDistribution {
        let [exponents, roughnesses] = self.axes;
        let (i, j) = (exponents.step(n), roughnesses.step(alpha_g));
        self.cells[i * roughnesses.count + j].get_or_init(|| {
            let corner = |i, j| {
                LobeParameters::new(
                    Rgb::all(0.5),
                    Real::splat(roughnesses.edge(j).min(1.0)),
                    Real::splat(exponents.edge(i)),
                )
            };
            let rings =
                RingDistribution::new(brdf, self.axis, &[corner(i, j + 1), corner(i + 1, j)]);
            // A formula with no roughness has one table, whatever alpha_g its material holds.
            let follows_ggx = rings.follows_ggx && roughnesses.count > 1;
            Box::new(RingDistribution { follows_ggx, ..rings })
        })
    }
}
