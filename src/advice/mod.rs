//! Choosing a model and exporting it: costs, error tables, selection and shader source.

pub mod cost;
pub mod cycles;
pub mod export;
pub mod gpu;
pub mod lobes;
pub mod measured;
pub mod presets;
pub mod query;
pub mod selection;
pub mod summary;
