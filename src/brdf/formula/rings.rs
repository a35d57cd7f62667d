//! A formula's sampler: the light that it reflects into rings about its axis, as a table.
//!
//! The rings' edges are the versines whose f32 has only its two highest mantissa bits set. So they
//! follow a lobe of any width, and a versine's ring is a shift of its bits.

use std::sync::OnceLock;

use super::program::{Program, input};
use crate::brdf::profile::Axis;
use crate::brdf::{Angles, LobeParameters};
use crate::math::{Real, Rgb};
use crate::sampling::{Distribution1D, warp};

/// Steps of equal ratio between two powers of two, told apart by the bits of an f32.
#[derive(Clone, Copy)]
struct Ladder {
    shift: u32,
    lowest: u32,
    count: usize,
}

impl Ladder {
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

const VERSINES: Ladder = Ladder::new(-48, 1, 2);
const EXPONENTS: Ladder = Ladder::new(-7, 40, 2);
const ROUGHNESSES: Ladder = Ladder::new(-24, 1, 2);

/// The share of samples that is spread evenly, for what the tabulation may have missed.
const SPREAD: f64 = 0.01;

pub struct Rings {
    table: Distribution1D,
    densities: [f32; VERSINES.count],
}

impl Rings {
    fn bounds(ring: usize) -> (f32, f32) {
        (if ring == 0 { 0.0 } else { VERSINES.edge(ring) }, VERSINES.edge(ring + 1))
    }

    fn width(ring: usize) -> f32 {
        Self::bounds(ring).1 - Self::bounds(ring).0
    }

    /// One table serves all the surfaces and every view, so it is the mean over several.
    fn new(program: &Program, axis: Axis, surfaces: &[LobeParameters<f64>]) -> Self {
        let span = axis.span();
        let rings = (0..VERSINES.count).take_while(|&ring| f64::from(Self::bounds(ring).1) <= span);
        let even = rings.map(|ring| SPREAD * f64::from(Self::width(ring)) / span);
        let mut weights: Vec<f64> = even.collect();
        let views = [0.02, 0.3, 0.7].map(|versine| warp::from_versine(Real(versine), Real(0.0)));
        for (surface, wo) in surfaces.iter().flat_map(|surface| views.map(|wo| (surface, wo))) {
            let light = |ring: usize, turn: f64| {
                let (inner, width) =
                    (f64::from(Self::bounds(ring).0), f64::from(Self::width(ring)));
                let wi = axis.direction(wo, Real(inner + 2.0 * turn * width), Real(turn));
                let angles = Angles::new(wo, wi);
                let pdf = axis.over_solid_angle(&angles, Real(1.0 / width));
                let light = (program.run_once(&angles, surface).r * wi.z / pdf).0;
                if wi.z.0 > 0.0 && light.is_finite() { light.max(0.0) } else { 0.0 }
            };
            let around = |ring| [0.062_5, 0.187_5, 0.312_5, 0.437_5].map(|turn| light(ring, turn));
            let lights: Vec<f64> =
                (0..weights.len()).map(|ring| around(ring).iter().sum()).collect();
            let total = lights.iter().sum::<f64>() * (surfaces.len() * views.len()) as f64;
            for (weight, light) in weights.iter_mut().zip(lights) {
                *weight += light / total.max(f64::MIN_POSITIVE);
            }
        }
        let (table, mut densities) = (Distribution1D::new(&weights), [0.0; VERSINES.count]);
        for (ring, density) in densities.iter_mut().enumerate().take(weights.len()) {
            *density = table.chance(ring) / Self::width(ring);
        }
        Self { table, densities }
    }

    /// The density of [`Self::draw`] over the versine.
    #[inline(always)]
    pub fn density(&self, versine: f32) -> f32 {
        self.densities[VERSINES.step(versine)]
    }

    #[inline(always)]
    pub fn draw(&self, u: f32) -> f32 {
        let (ring, within) = self.table.draw(u.clamp(0.0, 1.0_f32.next_down()));
        Self::bounds(ring).0 + within * Self::width(ring)
    }
}

/// Rings for each small step in n and in roughness, made when they are first asked for.
pub struct Atlas {
    pub axis: Axis,
    ladders: [Ladder; 2],
    cells: Vec<OnceLock<Box<Rings>>>,
}

impl Atlas {
    pub fn new(program: &Program) -> Self {
        let about_half = program.uses(input::N_DOT_H) || program.uses(input::VERSINE_H);
        let about_mirror = program.uses(input::VERSINE_R) && !about_half;
        let ladders =
            [(EXPONENTS, input::N), (ROUGHNESSES, input::ALPHA_G)].map(|(ladder, input)| {
                if program.uses(input) { ladder } else { Ladder { count: 1, ..ladder } }
            });
        let cells = (0..ladders[0].count * ladders[1].count).map(|_| OnceLock::new()).collect();
        Self { axis: if about_mirror { Axis::Reflection } else { Axis::Half }, ladders, cells }
    }

    #[inline(always)]
    pub fn rings(&self, program: &Program, n: f32, alpha_g: f32) -> &Rings {
        let [exponents, roughnesses] = self.ladders;
        let (i, j) = (exponents.step(n), roughnesses.step(alpha_g));
        self.cells[i * roughnesses.count + j].get_or_init(|| {
            let corner = |i, j| LobeParameters {
                f0: Rgb::all(0.5),
                n: Real::splat(exponents.edge(i)),
                alpha_g: Real::splat(roughnesses.edge(j).min(1.0)),
            };
            Box::new(Rings::new(program, self.axis, &[corner(i, j + 1), corner(i + 1, j)]))
        })
    }
}
