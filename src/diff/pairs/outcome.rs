//! From two open images to their [`Comparison`], with its pictures, its time and any error.

use std::path::PathBuf;
use std::time::Instant;

use super::comparison::{Comparison, LayerStatus, Status};
use super::evaluate::OpenedPair;
use super::options::CompareOptions;
use super::side::Side;
use crate::base::Result;

/// Compares two opened images into `result`, and makes the pictures that are asked for.
pub fn compare_sides(
    result: &mut Comparison,
    sides: &[Side; 2],
    options: &CompareOptions,
    preview: bool,
    difference: &dyn Fn(&Comparison) -> Option<PathBuf>,
) -> Result<()> {
    let pair = OpenedPair::new(sides, options)?;
    pair.evaluate(result)?;
    let undecided = result.layers.iter().find(|layer| layer.status == LayerStatus::Inconclusive);
    if let Some(layer) = undecided.filter(|_| result.status == Status::Pass) {
        (result.status, result.sample_factor) = (Status::Inconclusive, layer.sample_factor);
    }
    if preview {
        result.preview = pair.preview(result)?;
    }
    if let Some(path) = difference(result) {
        result.difference = pair.write_difference(result, &path)?.then_some(path);
    }
    Ok(())
}

/// Runs `work` on a result, which takes its time and any error.
pub fn timed(
    mut result: Comparison,
    work: impl FnOnce(&mut Comparison) -> Result<()>,
) -> Comparison {
    let start = Instant::now();
    let outcome = work(&mut result);
    result.seconds = start.elapsed().as_secs_f64();
    match outcome {
        Ok(()) => result,
        Err(error) => result.error(&error),
    }
}
