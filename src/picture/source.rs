//! An opened image, whatever its format, from which any rectangle can be read.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{Mat3, Vec3};

use super::colour::Chromaticities;
use super::depth::Depth;
use super::formats::{self, ImageFile, Interleaved, PixelStorage};
use super::{Picture, Rect, Strip};
use crate::base::{Error, Result, files, limits, work_queue};

/// An EXR stays compressed, so that a comparison holds only the rows that it is working on.
#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    pub width: usize,
    pub height: usize,
    pub depth: Depth,
    pub has_alpha: bool,
    /// What the user should know of how the file was read.
    pub notes: Vec<String>,
    chromaticities: Chromaticities,
    conversion: Option<Mat3>,
    layer: Option<String>,
    layer_names: Vec<String>,
    storage: Arc<PixelStorage>,
}

impl Source {
    /// `layer` chooses among an EXR's parts and layers.
    pub fn open(path: &Path, layer: Option<&str>) -> Result<Self> {
        Self::decode(files::read(path, limits::ASSET_BYTES)?.into(), path, layer)
    }

    pub fn decode(bytes: Cow<[u8]>, path: &Path, layer: Option<&str>) -> Result<Self> {
        let file =
            formats::open(bytes, path, layer).map_err(|cause| Error::in_file(path, cause))?;
        Ok(Self { layer: layer.map(str::to_owned), ..Self::new(file, path) })
    }

    fn new(file: ImageFile, path: &Path) -> Self {
        let ImageFile { width, height, depth, has_alpha, notes, chromaticities, storage } = file;
        let layer_names = match &storage {
            PixelStorage::Exr(layer) => layer.layer_names.clone(),
            PixelStorage::Interleaved(_) => Vec::new(),
        };
        let (path, conversion, layer, storage) = (path.to_owned(), None, None, Arc::new(storage));
        Self {
            path,
            width,
            height,
            depth,
            has_alpha,
            notes,
            chromaticities,
            conversion,
            layer,
            layer_names,
            storage,
        }
    }

    /// The same layer of another render of this image, read as this one is.
    pub fn open_like(&self, path: &Path) -> Result<Self> {
        self.read_like(Self::open(path, self.layer.as_deref())?)
    }

    /// [`Self::open_like`] for a render that is open already.
    pub fn read_like(&self, other: Self) -> Result<Self> {
        other.check_same_size(self)?;
        if other.depth.is_float() != self.depth.is_float() || !other.shares_colour_space(self) {
            let cause = format!("this is not encoded as {} is", self.path.display());
            return Err(Error::in_file(&other.path, cause));
        }
        Ok(Self { conversion: self.conversion, ..other })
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

    /// The names of all the layers in this one's file.
    #[allow(dead_code)]
    pub fn layer_names(&self) -> Vec<String> {
        self.layer_names.clone()
    }

    /// Another layer of the same file, as it is stored.
    #[allow(dead_code)]
    pub fn sibling(&self, name: &str) -> Option<Self> {
        self.layer_names.iter().find(|own| *own == name)?;
        Self::open(&self.path, Some(name)).ok()
    }

    /// Linear pixels, `width` to a row, under a name for messages.
    pub fn of_pixels(pixels: &[[f32; 3]], width: usize, path: &Path) -> Self {
        let bytes = bytemuck::cast_slice(pixels).to_vec();
        let storage = Interleaved { bytes, width, channels: 3, depth: Depth::Float };
        Self::new(storage.into_image_file(), path)
    }

    /// The `variance` layer of an EXR, if it has one.
    pub fn variance(&self) -> Option<Self> {
        let PixelStorage::Exr(layer) = &*self.storage else { return None };
        Some(Self {
            storage: Arc::new(PixelStorage::Exr(layer.variance()?)),
            has_alpha: false,
            notes: Vec::new(),
            conversion: None,
            ..self.clone()
        })
    }

    /// A text attribute of an EXR.
    pub fn attribute(&self, name: &str) -> Option<&[u8]> {
        let PixelStorage::Exr(layer) = &*self.storage else { return None };
        layer.text_attribute(name)
    }

    pub fn area(&self) -> Rect {
        Rect { x: 0, y: 0, width: self.width, height: self.height }
    }

    /// Reading whole multiples of this many rows decodes nothing twice.
    pub fn block_height(&self) -> usize {
        match &*self.storage {
            PixelStorage::Interleaved(_) => 1,
            PixelStorage::Exr(layer) => layer.block_height(),
        }
    }

    pub fn shares_colour_space(&self, other: &Self) -> bool {
        self.chromaticities.matches(&other.chromaticities)
    }

    pub fn is_rec_709(&self) -> bool {
        self.chromaticities.matches(&Chromaticities::REC_709)
    }

    /// Makes every later read give Rec. 709, and notes it if that changes anything.
    pub fn convert_to_rec_709(&mut self) -> Result<()> {
        if !self.is_rec_709() {
            let stated = self.chromaticities.0;
            let invalid = || format!("the chromaticities {stated:?} describe no colour space");
            let matrix = self.chromaticities.conversion();
            self.conversion = Some(matrix.ok_or_else(|| Error::in_file(&self.path, invalid()))?);
            self.notes.push(format!("converted to Rec. 709 from the chromaticities {stated:?}"));
        }
        Ok(())
    }

    /// Integers are scaled to 0..1, and grey fills all three colours.
    pub fn read(&self, area: Rect, strip: &mut Strip) -> Result<()> {
        strip.reshape(area, self.has_alpha);
        match &*self.storage {
            PixelStorage::Interleaved(pixels) => pixels.read(area, strip),
            PixelStorage::Exr(layer) => {
                layer.read(area, strip).map_err(|cause| Error::in_file(&self.path, cause))?;
            }
        }
        if let Some(matrix) = self.conversion {
            let [r, g, b] = strip.colour.each_mut().map(|plane| plane.values_mut());
            for ((r, g), b) in r.iter_mut().zip(g).zip(b) {
                (*r, *g, *b) = (matrix * Vec3::new(*r, *g, *b)).into();
            }
        }
        Ok(())
    }

    /// All the colour values.
    pub(super) fn picture(&self) -> Result<Picture> {
        let Self { width, height, .. } = *self;
        let mut pixels = formats::zeroed([0.0; 3], width * height)
            .map_err(|cause| Error::in_file(&self.path, cause))?;
        let rows = 16_usize.next_multiple_of(self.block_height());
        let mut outcomes: Vec<Result<()>> = vec![Ok(()); height.div_ceil(rows)];
        let bands = pixels.chunks_mut(rows * width).zip(&mut outcomes).enumerate();
        work_queue::for_each(bands, |strip: &mut Strip, (band, (pixels, outcome))| {
            let area = self.area().band(band * rows..band * rows + pixels.len() / width);
            *outcome = self.read(area, strip).map(|()| {
                for (y, row) in pixels.chunks_mut(width).enumerate() {
                    row.iter_mut().enumerate().for_each(|(x, pixel)| *pixel = strip.pixel(x, y));
                }
            });
        });
        outcomes.into_iter().collect::<Result<()>>()?;
        Ok(Picture { width, height, pixels })
    }
}
