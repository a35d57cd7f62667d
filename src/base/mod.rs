//! What every layer needs: errors, files, settings, text, limits and progress.

pub mod array;
#[cfg(feature = "cli")]
pub mod build;
mod error;
pub mod files;
pub mod limits;
mod monitor;
#[cfg(feature = "cli")]
pub mod paths;
#[cfg(feature = "cli")]
pub mod patterns;
#[cfg(feature = "cli")]
mod settings;
mod shard;
pub mod stop;
pub mod text;
pub mod work_queue;

pub use error::{Error, Result};
pub use monitor::Recorder;
pub use monitor::{Monitor, Silent};
#[cfg(feature = "cli")]
pub use settings::{Asset, Bundle, Change, Node, Origin, condensed, fingerprint};
pub use shard::Shard;
pub use stop::Stop;
