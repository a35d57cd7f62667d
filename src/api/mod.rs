//! What a program calls to load a scene, render it and run a study. The command line and the Python
//! package make the same calls.
//!
//! Each struct of options is also a set of flags, so there is one list of them, with one text and
//! one range for each.

#![warn(missing_docs)]

mod control;
mod render;
mod render_options;
mod scene;
mod scene_options;
mod shader_options;
mod stage_options;
mod sweep;
mod sweep_options;
mod sweep_result;
mod tone_options;
pub(crate) mod values;

pub use control::Control;
pub use render::{Layer, Render};
pub use render_options::RenderOptions;
pub use scene::Scene;
pub use scene_options::SceneOptions;
pub use shader_options::ShaderOptions;
pub use stage_options::{StageOptions, UpAxis};
pub use sweep::sweep;
pub use sweep_options::{CostOptions, SweepOptions};
pub use sweep_result::{SafeRoughness, SceneVerdict, SweepResult};
pub use tone_options::ToneOptions;
