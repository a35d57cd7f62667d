//! Choosing a model and taking it home: costs, error tables, selection and shader source.

pub mod cost;
pub mod cycles;
pub mod entry;
pub mod export;
pub mod lobes;
pub mod measured;
pub mod presets;
pub mod selection;
