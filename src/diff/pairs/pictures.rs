//! Pictures of a pair that has been compared: previews for a report, and its difference as a file.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::aligned::AlignedLayer;
use super::comparison::{Comparison, LayerStatus};
use super::evaluate::OpenedPair;
use super::options::CompareOptions;
use crate::base::{Result, files, limits};
use crate::diff::metrics::Preview;
use crate::picture::{ChannelImage, DIFFERENCE_MARK, LayeredImage};

/// A pair's layers have pictures, the failed ones first, until they come to this many bytes.
const MAX_PAIR_BYTES: usize = 24 << 20;
/// Ends the name of a difference image in a folder.
const DIFFERENCE_SUFFIX: &str = ".diff.png";

impl OpenedPair<'_> {
    /// The layers that `result` has compared, with the failed ones first, and then the doubtful.
    fn shown_layers(&self, result: &Comparison) -> Vec<AlignedLayer<'_>> {
        let mut shown = Vec::new();
        for layer in self.layers.iter().flatten() {
            let own = if layer.sizes_differ() { layer.padded() } else { layer.clone() };
            for view in [own, layer.alpha()].into_iter().chain(layer.overscan()) {
                let found = result.layers.iter().find(|compared| compared.name == view.name);
                let rank = found.map(|l| {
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
        let failed = |layer: &&AlignedLayer| {
            result.layers.iter().any(|l| l.name == layer.name && l.status == LayerStatus::Fail)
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
    for layer in shown {
        if preview.bytes() < MAX_PAIR_BYTES {
            preview.layers.push(layer.pair()?.preview(&layer.name, preview.layers.is_empty())?);
        }
    }
    Ok(Some(preview).filter(|preview| !preview.layers.is_empty()))
}

/// The picture of an image that has no counterpart, which stands for both sides.
pub fn preview_alone(image: &LayeredImage) -> Result<Option<Preview>> {
    let (picture, options) = (image.layer(0)?, CompareOptions::default());
    preview(&[AlignedLayer::new(&image.label(0).name, [picture.clone(), picture], None, &options)?])
}

/// Where the difference of the pair `name` goes in `folder`.
pub fn difference_path(folder: &Path, name: &Path) -> PathBuf {
    let mut path = folder.join(name).into_os_string();
    path.push(DIFFERENCE_SUFFIX);
    path.into()
}

/// Removes what an earlier run wrote for `-o`: that file, or our own images in that folder.
pub fn clear_differences(output: &Path, is_folder: bool) -> Result<()> {
    let remove =
        |path: &Path| fs::remove_file(path).map_err(|error| files::unwritable(path, error));
    if !is_folder {
        ChannelImage::keeps_floats(output)?;
        files::check_writable(output)?;
        return if output.is_file() { remove(output) } else { Ok(()) };
    }
    files::check_writable(&difference_path(output, Path::new("any")))?;
    let is_ours = |path: &Path| {
        let mut start = Vec::new();
        path.as_os_str().as_encoded_bytes().ends_with(DIFFERENCE_SUFFIX.as_bytes())
            && File::open(path).and_then(|file| file.take(100).read_to_end(&mut start)).is_ok()
            && start.windows(DIFFERENCE_MARK.len()).any(|text| text == DIFFERENCE_MARK.as_bytes())
    };
    let entries = WalkDir::new(output).max_depth(limits::NESTING + 1).into_iter().flatten();
    let mut stale = entries.filter(|entry| entry.file_type().is_file() && is_ours(entry.path()));
    stale.try_for_each(|entry| remove(entry.path()))
}
