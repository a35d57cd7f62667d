//! Choosing a model and exporting it: costs, error tables, selection and shader source.

pub mod automatic;
pub mod cost;
pub mod furnace;
pub mod measured;
pub mod physics;
pub mod presets;
pub mod query;
pub mod summary;
