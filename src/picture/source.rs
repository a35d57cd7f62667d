//! One layer of an opened image, whatever its format, from which any rectangle can be read.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::Mat3;

use super::conversion::{Conversion, Target};
use super::depth::Depth;
use super::formats::{
    self, ImageLayer, Interleaved, LayerPixels, PixelStorage, Subimages, Tags, Timing,
};
use super::label::{LayerKind, LayerLabel};
use super::space::{ColourSpace, Gamut};
use super::{Picture, Rect, Strip, Transfer, Viewing};
use crate::base::{Error, Result, files, limits, text, work_queue};

/// An EXR stays compressed, so that a comparison holds only the rows that it is working on.
#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    pub width: usize,
    pub height: usize,
    pub depth: Depth,
    pub kind: LayerKind,
    pub has_alpha: bool,
    /// The file's colour has not been multiplied by its alpha, so [`Self::read`] does that.
    pub straight: bool,
    /// The curve of an integer image, which at first is what its tag says.
    pub transfer: Option<Transfer>,
    /// What the user should know of how the file was read.
    pub notes: Vec<String>,
    /// For a frame of an animation.
    pub timing: Option<Timing>,
    space: ColourSpace,
    /// The curve of a float image, which is linear unless a tag says otherwise.
    float_curve: Transfer,
    conversion: Option<Arc<Conversion>>,
    pub(super) storage: PixelStorage,
    pub(super) view: SourceView,
    /// All the layers of the file, and this one's place among them.
    layers: Arc<[ImageLayer]>,
    index: usize,
}

#[derive(Clone)]
pub(super) enum SourceView {
    Plain,
    /// The alpha of this, as grey. It is rounded to the view's depth if `rounded`.
    Alpha {
        of: Arc<Source>,
        rounded: bool,
    },
    /// This, as a screen shows it.
    Shown {
        of: Arc<Source>,
        viewing: Viewing,
    },
    /// This, with transparent pixels to its right and below it.
    Padded(Arc<Source>),
}

impl Source {
    /// The picture of a file, or else the layer of this name.
    pub fn open(path: &Path, layer: Option<&str>) -> Result<Self> {
        Self::decode(files::read(path, limits::ASSET_BYTES)?.into(), path, layer)
    }

    pub fn decode(bytes: Cow<[u8]>, path: &Path, layer: Option<&str>) -> Result<Self> {
        Self::decode_with(bytes, path, layer, Tags::Applied)
    }

    pub(super) fn decode_with(
        bytes: Cow<[u8]>,
        path: &Path,
        layer: Option<&str>,
        tags: Tags,
    ) -> Result<Self> {
        let wanted = if layer.is_some() { Subimages::All } else { Subimages::First };
        let layers: Arc<[_]> = formats::open(bytes, path, wanted, tags)
            .map_err(|cause| Error::in_file(path, cause))?
            .into();
        let labels = || layers.iter().map(|layer| &layer.label);
        if let Some(name) = layer {
            let found = labels().position(|label| label.name == name);
            let found =
                found.or_else(|| labels().position(|label| label.names().any(|n| n == name)));
            let index = found.ok_or_else(|| {
                let hint = text::suggest(name, labels().map(|label| label.name.as_str()));
                Error::in_file(path, format!("there is no layer `{name}`; {hint}"))
            })?;
            return Self::of_layer(&layers, index, path);
        }
        let mut source = Self::of_layer(&layers, 0, path)?;
        let others =
            labels().skip(1).filter(|label| label.level == 0 && !source.has_variance_in(label));
        let others: Vec<_> = others.map(|label| label.name.as_str()).collect();
        if !others.is_empty() {
            let own = &layers[0].label.name;
            source
                .notes
                .push(format!("only the layer `{own}` is read, not `{}`", others.join("`, `")));
        }
        if source.has_overscan() {
            source.notes.push("the pixels outside its display window are not read".into());
        }
        Ok(source)
    }

    pub(super) fn of_layer(layers: &Arc<[ImageLayer]>, index: usize, path: &Path) -> Result<Self> {
        let ImageLayer { label, pixels } = &layers[index];
        let pixels = pixels.clone().map_err(|cause| match index {
            0 => Error::in_file(path, cause),
            _ => Error::in_file(path, format!("layer `{}`: {cause}", label.name)),
        })?;
        Ok(Self {
            path: path.to_owned(),
            width: pixels.width,
            height: pixels.height,
            depth: pixels.depth,
            kind: label.kind,
            has_alpha: pixels.has_alpha,
            straight: pixels.straight,
            transfer: pixels.transfer.filter(|_| !pixels.depth.is_float()),
            notes: pixels.notes,
            timing: pixels.timing,
            space: pixels.space,
            float_curve: (pixels.transfer.filter(|_| pixels.depth.is_float()))
                .unwrap_or(Transfer::LINEAR),
            conversion: None,
            storage: pixels.storage,
            view: SourceView::Plain,
            layers: layers.clone(),
            index,
        })
    }

    /// Linear pixels, `width` to a row, under a name for messages.
    pub fn of_pixels(pixels: &[[f32; 3]], width: usize, path: &Path) -> Self {
        let bytes = bytemuck::cast_slice(pixels).to_vec();
        Self::of_samples(Interleaved::new(bytes, width, 3, Depth::Float), false, path)
    }

    /// One to four channels, of which the second or the fourth is alpha.
    pub fn of_samples(samples: Interleaved, straight: bool, path: &Path) -> Self {
        let label = LayerLabel::plain("page", 0, samples.channels);
        let pixels = Ok(LayerPixels { straight, ..samples.into() });
        Self::of_layer(&Arc::from([ImageLayer { label, pixels }]), 0, path)
            .expect("the layer has its pixels")
    }

    pub(super) fn layers(&self) -> &Arc<[ImageLayer]> {
        &self.layers
    }

    pub fn label(&self) -> &LayerLabel {
        &self.layers[self.index].label
    }

    /// The names of all the layers in this one's file.
    pub fn layer_names(&self) -> Vec<String> {
        self.layers.iter().map(|layer| layer.label.name.clone()).collect()
    }

    /// Another layer of the same file, as it is stored.
    pub fn sibling(&self, name: &str) -> Option<Self> {
        let index = self.layers.iter().position(|layer| layer.label.name == name)?;
        let mut sibling = Self::of_layer(&self.layers, index, &self.path).ok()?;
        sibling.share_window(self);
        Some(sibling)
    }

    /// Whether a layer holds this one's variance, as in the files that we write.
    fn has_variance_in(&self, other: &LayerLabel) -> bool {
        let own = self.label();
        let owner = other.prefix.strip_suffix("variance").map(|owner| owner.trim_end_matches('.'));
        let same_place = (other.subimage, other.level) == (own.subimage, own.level);
        let mut neighbours = self.layers.iter().map(|layer| &layer.label).filter(|label| {
            (label.subimage, label.level, &label.prefix) == (own.subimage, own.level, &own.prefix)
        });
        // `variance.R` belongs to `R`, and not to a `Z` beside it.
        same_place
            && owner == Some(&own.prefix)
            && neighbours.next().is_some_and(|main| main.name == own.name)
    }

    /// The `variance` layer of an EXR, if it has one.
    pub fn variance(&self) -> Option<Self> {
        let PixelStorage::Exr(_) = self.storage else { return None };
        let layer = self.layers.iter().find(|layer| self.has_variance_in(&layer.label))?;
        Some(Self { has_alpha: false, ..self.sibling(&layer.label.name)? })
    }

    /// A text attribute of an EXR.
    pub fn attribute(&self, name: &str) -> Option<&[u8]> {
        let PixelStorage::Exr(layer) = &self.storage else { return None };
        layer.text_attribute(name)
    }

    /// The same layer of another render of this image, read as this one is.
    pub fn open_like(&self, path: &Path) -> Result<Self> {
        self.read_like(Self::open(path, (self.index > 0).then_some(&self.label().name))?)
    }

    /// [`Self::open_like`] for a render that is open already.
    pub fn read_like(&self, mut other: Self) -> Result<Self> {
        other.share_window(self);
        other.check_same_size(self)?;
        if other.depth.is_float() != self.depth.is_float() || !other.shares_colour_space(self) {
            let cause = format!("this is not encoded as {} is", self.path.display());
            return Err(Error::in_file(&other.path, cause));
        }
        Ok(Self {
            conversion: self.conversion.clone(),
            transfer: if self.conversion.is_some() { self.transfer } else { other.transfer },
            has_alpha: self.has_alpha && other.has_alpha,
            ..other
        })
    }

    /// Refuses a mask, a variance or a further seed whose size is not its image's.
    pub fn check_same_size(&self, image: &Self) -> Result<()> {
        if self.area() == image.area() {
            return Ok(());
        }
        let [own, other] = [self, image].map(|s| format!("{}×{}", s.width, s.height));
        let cause = format!("this is {own}, but {} is {other}", image.path.display());
        Err(Error::in_file(&self.path, cause))
    }

    pub fn area(&self) -> Rect {
        Rect { x: 0, y: 0, width: self.width, height: self.height }
    }

    /// Reading whole multiples of this many rows decodes nothing twice.
    pub fn block_height(&self) -> usize {
        match &self.storage {
            PixelStorage::Interleaved(_) => 1,
            PixelStorage::Exr(layer) => layer.block_height(),
        }
    }

    /// The curves of integer images are apart from this, in [`Self::transfer`].
    pub fn shares_colour_space(&self, other: &Self) -> bool {
        self.space.matches(&other.space) && self.float_curve == other.float_curve
    }

    pub fn is_rec_709(&self) -> bool {
        self.space.is_rec_709()
    }

    /// Takes an integer image to have this curve, whatever its tags say.
    pub fn assume_curve(&mut self, curve: Transfer) {
        if !self.depth.is_float() {
            self.transfer = Some(curve);
            if matches!(self.space.gamut, Gamut::Profile(_)) {
                self.space = ColourSpace::default();
            }
        }
    }

    /// Makes every later read give linear Rec. 709 for floats, and sRGB codes for integers.
    pub fn convert_to_rec_709(&mut self) -> Result<()> {
        let target = match self.depth.is_float() {
            true => Target::Light(Mat3::IDENTITY),
            false => Target::Srgb,
        };
        if self.convert(target, self.has_alpha && !self.straight)? {
            self.note_conversion();
            self.transfer = (target == Target::Srgb).then_some(Transfer::Srgb);
        }
        Ok(())
    }

    /// Makes this float image give light in the primaries of an integer one, which can then keep
    /// its codes. One that has no plain primaries becomes sRGB.
    pub fn convert_to_meet(&mut self, integer: &mut Self) -> Result<()> {
        match integer.space.matrix().filter(|_| !integer.is_rec_709()) {
            Some(_) if self.shares_colour_space(integer) => Ok(()),
            Some(primaries) => {
                self.convert(Target::Light(primaries), self.has_alpha && !self.straight)?;
                self.notes.push("converted to the primaries of the other image".into());
                Ok(())
            }
            None if integer.is_rec_709() => self.convert_to_rec_709(),
            None => integer.convert_to_rec_709().and_then(|()| self.convert_to_rec_709()),
        }
    }

    /// Makes every later read give linear Rec. 709, whatever the depth.
    #[cfg(feature = "cli")]
    pub(super) fn convert_to_light(&mut self) -> Result<()> {
        self.convert(Target::Light(Mat3::IDENTITY), false).map(drop)
    }

    /// Whether that changes anything.
    fn convert(&mut self, target: Target, premultiplied: bool) -> Result<bool> {
        let conversion =
            Conversion::new((&self.space, self.curve()), target, self.depth, premultiplied);
        self.conversion =
            conversion.map_err(|cause| Error::in_file(&self.path, cause))?.map(Arc::new);
        Ok(self.conversion.is_some())
    }

    fn curve(&self) -> Transfer {
        if self.depth.is_float() {
            self.float_curve
        } else {
            self.transfer.unwrap_or(Transfer::Srgb)
        }
    }

    fn note_conversion(&mut self) {
        let target = if self.depth.is_float() { "Rec. 709" } else { "sRGB" };
        self.notes.push(match self.is_rec_709() {
            true => format!("converted to {target} from the curve {}", self.curve()),
            false => format!("converted to {target} from {}", self.space.name),
        });
    }

    /// Integers are scaled to 0..1, grey fills all three colours, and colour is multiplied by alpha.
    pub fn read(&self, area: Rect, strip: &mut Strip) -> Result<()> {
        match &self.view {
            SourceView::Plain => self.read_plain(area, strip),
            SourceView::Alpha { of, rounded } => {
                of.read(area, strip)?;
                strip.alpha_to_grey(self.depth.largest_code().filter(|_| *rounded));
                Ok(())
            }
            SourceView::Shown { of, viewing } => {
                of.read(area, strip)?;
                viewing.apply(strip);
                if !self.has_alpha {
                    strip.alpha.height = 0;
                }
                Ok(())
            }
            SourceView::Padded(image) => {
                let width = image.width.saturating_sub(area.x).min(area.width);
                let height = image.height.saturating_sub(area.y).min(area.height);
                let mut inner = Strip::default();
                if width > 0 && height > 0 {
                    image.read(Rect { width, height, ..area }, &mut inner)?;
                }
                strip.pad(&mut inner, area);
                Ok(())
            }
        }
    }

    fn read_plain(&self, area: Rect, strip: &mut Strip) -> Result<()> {
        strip.reshape(area, self.has_alpha);
        match &self.storage {
            PixelStorage::Interleaved(pixels) => pixels.read(area, strip),
            PixelStorage::Exr(layer) => {
                layer.read(area, strip).map_err(|cause| Error::in_file(&self.path, cause))?;
            }
        }
        if let Some(conversion) = &self.conversion {
            conversion.apply(strip);
        }
        if self.straight {
            strip.premultiply();
        }
        Ok(())
    }

    /// Makes an EXR cover the pixels that `other` covers, if that is not its display window.
    fn share_window(&mut self, other: &Self) {
        if let (PixelStorage::Exr(own), PixelStorage::Exr(layer)) =
            (&mut self.storage, &other.storage)
            && layer.window != layer.display_window()
        {
            own.window = layer.window;
            (self.width, self.height) = (other.width, other.height);
        }
    }

    /// Whether an EXR has pixels outside its display window. A screen shows none.
    pub fn has_overscan(&self) -> bool {
        !matches!(self.view, SourceView::Shown { .. })
            && matches!(&self.storage, PixelStorage::Exr(layer) if !layer.window.contains(layer.data_window()))
    }

    /// The whole image as it is stored, with no colour multiplied by alpha.
    pub fn stored_values(&self) -> Result<Strip> {
        let mut strip = Strip::default();
        Self { straight: false, ..self.clone() }.read(self.area(), &mut strip)?;
        Ok(strip)
    }

    /// All the colour values as they are stored, whatever their alpha.
    pub(super) fn picture(&self) -> Result<Picture> {
        let Self { width, height, .. } = *self;
        let mut pixels = formats::zeroed([0.0; 3], width * height)
            .map_err(|cause| Error::in_file(&self.path, cause))?;
        let stored = Self { straight: false, ..self.clone() };
        let rows = 16_usize.next_multiple_of(self.block_height());
        let mut outcomes: Vec<Result<()>> = vec![Ok(()); height.div_ceil(rows)];
        let bands = pixels.chunks_mut(rows * width).zip(&mut outcomes).enumerate();
        work_queue::for_each(bands, |strip: &mut Strip, (band, (pixels, outcome))| {
            let area = self.area().band(band * rows..band * rows + pixels.len() / width);
            *outcome = stored.read(area, strip).map(|()| {
                for (y, row) in pixels.chunks_mut(width).enumerate() {
                    row.iter_mut().enumerate().for_each(|(x, pixel)| *pixel = strip.pixel(x, y));
                }
            });
        });
        outcomes.into_iter().collect::<Result<()>>()?;
        Ok(Picture { width, height, pixels })
    }
}
