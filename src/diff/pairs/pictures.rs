//! Pictures of a pair that has been compared: previews for a report, and its difference as a file.

use std::collections::HashMap;
use std::path::Path;

use super::aligned::AlignedLayer;
use super::comparison::{Comparison, LayerComparison, LayerStatus};
use super::evaluate::OpenedPair;
use super::options::CompareOptions;
use crate::base::{Result, files};
use crate::diff::metrics::Preview;
use crate::picture::LayeredImage;

/// A pair's layers have pictures, the failed ones first, until they come to this many bytes.
const MAX_PAIR_BYTES: usize = 24 << 20;

fn by_name(result: &Comparison) -> HashMap<&str, &LayerComparison> {
    result.layers.iter().rev().map(|layer| (layer.name.as_str(), layer)).collect()
}

impl OpenedPair<'_> {
    /// The layers that `result` has compared, with the failed ones first, and then the doubtful.
    fn shown_layers(&self, result: &Comparison) -> Vec<AlignedLayer<'_>> {
        let mut shown = Vec::new();
        let compared = by_name(result);
        for layer in self.layers.iter().flatten() {
            let own = if layer.sizes_differ() { layer.padded() } else { layer.clone() };
            for view in [own, layer.alpha()].into_iter().chain(layer.overscan()) {
                let rank = compared.get(view.name.as_str()).map(|l| {
                    (
                        l.status != LayerStatus::Fail,
                        l.local_changes.is_empty() || l.status == LayerStatus::Fail,
                    )
                });
                shown.extend(rank.map(|rank| (rank, view)));
            }
        }
        shown.sort_by_key(|(rank, _)| *rank);
        shown.into_iter().map(|(_, layer)| layer).collect()
    }

    /// `None` if the images share no layer.
    pub fn preview(&self, result: &Comparison) -> Result<Option<Preview>> {
        preview(&self.shown_layers(result))
    }

    /// Writes the difference of the first layer that failed, or else of the picture. A PNG gets the
    /// heat map, and other formats the absolute difference. `false` if the images share no layer.
    pub fn write_difference(&self, result: &Comparison, path: &Path) -> Result<bool> {
        let shown = self.shown_layers(result);
        let compared = by_name(result);
        let failed = |layer: &&AlignedLayer| {
            compared.get(layer.name.as_str()).is_some_and(|l| l.status == LayerStatus::Fail)
        };
        let Some(layer) = shown.iter().find(failed).or(self.layers.iter().flatten().next()) else {
            return Ok(false);
        };
        match path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            true => files::write(path, &layer.pair()?.heat_map()?)?,
            false => layer.pair()?.absolute_difference()?.write(path)?,
        }
        Ok(true)
    }
}

fn preview(shown: &[AlignedLayer]) -> Result<Option<Preview>> {
    let mut preview = Preview { layers: Vec::new() };
    let mut bytes = 0;
    for layer in shown {
        if bytes < MAX_PAIR_BYTES {
            let pictures = layer.pair()?.preview(&layer.name, preview.layers.is_empty())?;
            bytes += pictures.bytes();
            preview.layers.push(pictures);
        }
    }
    Ok(Some(preview).filter(|preview| !preview.layers.is_empty()))
}

/// The picture of an image that has no counterpart, which stands for both sides.
pub fn preview_alone(image: &LayeredImage) -> Result<Option<Preview>> {
    let (picture, options) = (image.layer(0)?, CompareOptions::default());
    preview(&[AlignedLayer::new(&image.label(0).name, [picture.clone(), picture], None, &options)?])
}
