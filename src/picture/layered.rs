//! All the layers of an image, and the views of a layer that comparing them needs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::formats::{self, ImageLayer, PixelStorage, Subimages, Tags};
use super::label::{LayerKind, LayerLabel};
use super::source::SourceView;
use super::{Depth, Source, Viewing};
use crate::base::{Error, Result, files, limits};

#[derive(Clone)]
pub struct LayeredImage {
    pub path: PathBuf,
    layers: Arc<[ImageLayer]>,
    incomplete: Option<String>,
}

impl LayeredImage {
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_with(path, Tags::Applied)
    }

    pub fn open_with(path: &Path, tags: Tags) -> Result<Self> {
        let bytes = files::read(path, limits::ASSET_BYTES)?;
        let layers = formats::open(bytes.into(), path, Subimages::All, tags);
        let layers = layers.map_err(|cause| Error::in_file(path, cause))?;
        Ok(Self::new(layers.into(), path.to_owned()))
    }

    fn new(layers: Arc<[ImageLayer]>, path: PathBuf) -> Self {
        let picture = Source::of_layer(&layers, 0, &path).ok();
        Self { incomplete: picture.and_then(|picture| picture.incomplete()), layers, path }
    }

    /// What a render of ours says that it lacks of its scene.
    pub fn incomplete(&self) -> Option<&str> {
        self.incomplete.as_deref()
    }

    /// Decodes every part, level, page and frame, to find any that is damaged.
    pub fn verify(&self) -> Result<()> {
        let mut decoded = HashSet::new();
        for (index, label) in self.labels().enumerate() {
            // The other formats were decoded when the file was opened.
            if let PixelStorage::Exr(layer) = self.layer(index)?.storage
                && decoded.insert((label.subimage, label.level))
            {
                layer.verify().map_err(|cause| Error::in_file(&self.path, cause))?;
            }
        }
        Ok(())
    }

    /// At least one, with the picture first.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = &LayerLabel> + Clone {
        self.layers.iter().map(|layer| &layer.label)
    }

    pub fn label(&self, index: usize) -> &LayerLabel {
        &self.layers[index].label
    }

    pub fn layer(&self, index: usize) -> Result<Source> {
        Source::of_layer(&self.layers, index, &self.path)
    }

    /// Whether the file has layers to choose by name. A PNG, say, is only a picture.
    pub fn has_named_layers(&self) -> bool {
        let storage = self.layers[0].pixels.as_ref().map(|pixels| &pixels.storage);
        self.layers.len() > 1 || matches!(storage, Ok(PixelStorage::Exr(_)))
    }
}

impl From<Source> for LayeredImage {
    fn from(source: Source) -> Self {
        Self::new(source.layers().clone(), source.path)
    }
}

impl Source {
    /// Makes reading several layers of one part cost one decompression, and the part's memory.
    pub fn keep_decoded(&self) {
        if let PixelStorage::Exr(layer) = &self.storage {
            layer.keep_blocks();
        }
    }

    /// The pixels that the file holds, whatever its display window, and the place of their corner.
    pub fn data_window(&self) -> (Self, [i64; 2]) {
        let mut all = self.clone();
        let PixelStorage::Exr(layer) = &mut all.storage else { return (all, [0, 0]) };
        layer.window = layer.data_window();
        (all.width, all.height) = (layer.window.size.width(), layer.window.size.height());
        let corner = [layer.window.position.x(), layer.window.position.y()].map(i64::from);
        (all, corner)
    }

    /// Whether the values are an EXR's unsigned integers, which are not scaled.
    pub fn is_unscaled(&self) -> bool {
        matches!(&self.storage, PixelStorage::Exr(layer) if layer.holds_integers())
    }

    /// Alpha as a grey image of display codes. Floats are rounded if `other` holds integers.
    pub fn alpha_against(&self, other: &Self) -> Self {
        let rounded = self.depth.is_float() && !other.depth.is_float();
        let mut grey = self.clone();
        grey.view = SourceView::Alpha { of: Arc::new(self.clone()), rounded };
        grey.depth = if rounded { other.depth } else { self.depth.min(Depth::Bits32) };
        (grey.has_alpha, grey.kind) = (false, LayerKind::Colour);
        grey
    }

    /// This image, which must give linear Rec. 709, as a screen shows it.
    pub fn shown(&self, viewing: Viewing) -> Self {
        let mut shown = self.clone();
        shown.view = SourceView::Shown { of: Arc::new(self.clone()), viewing };
        shown.has_alpha &= viewing.clear_colour.is_none();
        shown
    }

    /// This image in the top left corner of a transparent one.
    pub fn padded(&self, width: usize, height: usize) -> Self {
        let mut padded = self.clone();
        padded.view = SourceView::Padded(Arc::new(self.clone()));
        (padded.width, padded.height, padded.has_alpha) = (width, height, true);
        padded
    }

    /// Opens an image whose white pixels are those to compare.
    pub fn open_mask(path: &Path) -> Result<Self> {
        Self::open(path, None).map(Self::into_mask)
    }

    pub fn into_mask(mut self) -> Self {
        // Its colour and its alpha are each held to one half.
        self.straight = false;
        self
    }
}
