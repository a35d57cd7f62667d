//! Clear, rough, absorbing coats over a base: two fast models, and the random walk that they
//! approximate. All three describe the same [`LayerStack`].

mod belcour;
mod table;
mod walk;
mod walk_step;
mod weidlich_wilkie;

pub use belcour::Belcour;
pub use walk::LayerWalk;
pub use weidlich_wilkie::WeidlichWilkie;

use glam::Vec3;

use crate::brdf::{Defaults, LobeParameters, ParameterSlot};
use crate::math::{Number, Real};

const MOST_COATS: usize = 32;

/// A medium, and the GGX boundary on top of it.
#[derive(Clone, Copy)]
struct Coat {
    ior: f64,
    alpha_g: f64,
    /// The absorption coefficient times the thickness.
    absorption: Vec3,
}

const AIR: Coat = Coat { ior: 1.0, alpha_g: 0.0, absorption: Vec3::ZERO };

/// What lies under the last coat. Its colour is the material's f0, and its roughness alpha_g.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LayerBase {
    Metal,
    Matte,
    /// The stack is a transparent plate.
    Air,
}

/// Boundary 0 is the top, and boundary `count` is the base.
#[derive(Clone)]
struct LayerStack {
    count: usize,
    /// Those past `count` are idle.
    coats: Vec<Coat>,
    base: usize,
}

impl Default for LayerStack {
    fn default() -> Self {
        let varnish = Coat { ior: 1.5, alpha_g: 0.03, absorption: Vec3::ZERO };
        Self { count: 1, coats: vec![varnish; MOST_COATS], base: 0 }
    }
}

impl LayerStack {
    #[inline(always)]
    fn base(&self) -> LayerBase {
        [LayerBase::Metal, LayerBase::Matte, LayerBase::Air][self.base]
    }

    #[inline(always)]
    fn above(&self, boundary: usize) -> &Coat {
        if boundary == 0 { &AIR } else { &self.coats[boundary - 1] }
    }

    #[inline(always)]
    fn below(&self, boundary: usize) -> &Coat {
        if boundary == self.count { &AIR } else { &self.coats[boundary] }
    }

    /// The refractive index below a boundary over the one above.
    #[inline(always)]
    fn eta(&self, boundary: usize) -> f64 {
        self.below(boundary).ior / self.above(boundary).ior
    }

    /// What lies just under a boundary, if it is opaque.
    #[inline(always)]
    fn opaque(&self, boundary: usize) -> Option<LayerBase> {
        (boundary == self.count && self.base() != LayerBase::Air).then_some(self.base())
    }

    #[inline(always)]
    fn alpha_g<T: Number>(&self, boundary: usize, surface: &LobeParameters<T>) -> Real<T> {
        if boundary == self.count { surface.alpha_g } else { self.coats[boundary].alpha_g.into() }
    }

    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        let (count, base) =
            (self.count, "What lies under the coats. `air` makes a transparent plate");
        let mut slots = vec![
            ParameterSlot::choice("base", &mut self.base, &["metal", "matte", "air"], base),
            ParameterSlot::count(
                "coats",
                &mut self.count,
                MOST_COATS,
                "The number of coats. The first is on top",
            ),
        ];
        for (Coat { ior, alpha_g, absorption }, number) in self.coats[..count].iter_mut().zip(1..) {
            let name = |what| format!("coat{number}_{what}");
            slots.extend([
                ParameterSlot::number(&name("ior"), ior, 1.01..=4.0, "The coat's refractive index"),
                ParameterSlot::number(
                    &name("alpha_g"),
                    alpha_g,
                    1e-5..=1.0,
                    "The roughness of its top",
                ),
                ParameterSlot::colour(
                    &name("absorption"),
                    absorption,
                    100.0,
                    "Its optical depth, straight down",
                ),
            ]);
        }
        slots
    }

    /// Copper.
    fn defaults() -> Option<Defaults> {
        Some(Defaults::new([0.95, 0.64, 0.54], 0.15))
    }
}

/// The cosine in a medium of a ray whose cosine in air is `cos`.
#[inline(always)]
fn cosine_within<T: Number>(medium: &Coat, cos: Real<T>) -> Real<T> {
    (cos.square() + (medium.ior * medium.ior - 1.0)).sqrt() * (1.0 / medium.ior)
}
