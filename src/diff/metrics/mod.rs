//! Two pictures in, metrics out. `docs/diff.md` and `docs/noise.md` give the definitions.

mod band;
mod by_id;
pub mod channels;
mod false_colour;
mod filter;
mod flip;
mod heat_map;
mod local;
mod metric;
pub mod pair;
mod per_pixel;
mod preview;
mod ssim;
#[cfg(test)]
mod tests;

pub use band::Band;
pub use flip::PIXELS_PER_DEGREE;
pub use flip::displayed::SubjectFlip;
pub use heat_map::{HEAT, NON_FINITE};
pub use local::LocalChange;
pub use metric::{Metric, Percentile};
pub use pair::{Pair, PixelCount};
pub use per_pixel::{MetricSums, Tolerances};
pub use preview::{LayerPreview, Preview};
