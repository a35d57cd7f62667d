//! Two pictures in, metrics out. `docs/diff.md` and `docs/noise.md` give the definitions.

mod band;
mod filter;
mod flip;
mod metric;
pub mod noise;
mod pair;
mod per_pixel;
mod preview;
mod ssim;
#[cfg(test)]
mod tests;

pub use band::Band;
pub use flip::PIXELS_PER_DEGREE;
pub use flip::displayed::flip_errors;
pub use metric::Metric;
pub use pair::{Pair, PixelCount};
pub use per_pixel::{MetricSums, Tolerances};
pub use preview::Preview;
