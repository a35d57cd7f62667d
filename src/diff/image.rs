//! An image to compare: a file, or a buffer in memory.

use std::fmt::{self, Debug};
use std::path::Path;

use super::DiffError;
use super::pairs::noise::{NoiseInput, NoiseSide};
use super::pairs::{NoiseOrigin, Side, replace_reference};
use crate::base::{self, Error, files, limits};
use crate::picture::{ChannelImage, Depth, Interleaved, LayeredImage, Source, Strip, encode_png};

/// What messages call an image in memory.
const BUFFER: &str = "(buffer)";

/// The channels of a buffer's pixel, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Channels {
    /// Grey.
    Grey,
    /// Red, green and blue.
    Rgb,
    /// Red, green, blue and a straight alpha, as in a PNG.
    Rgba,
    /// Red, green and blue that are multiplied by the alpha that follows, as in an EXR.
    RgbaPremultiplied,
}

impl Channels {
    fn count(self) -> usize {
        match self {
            Self::Grey => 1,
            Self::Rgb => 3,
            Self::Rgba | Self::RgbaPremultiplied => 4,
        }
    }
}

/// An image file with all its layers, or a copy of a buffer. Cloning one is cheap.
#[derive(Clone)]
pub struct Image {
    layers: LayeredImage,
    /// `None` for a file.
    buffer: Option<Channels>,
    variance: Option<Source>,
    seeds: Vec<Source>,
}

impl Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Image({})", self.path().display())
    }
}

fn buffer(
    size: [usize; 2],
    channels: Channels,
    depth: Depth,
    bytes: &[u8],
) -> base::Result<Source> {
    let (width, height) =
        limits::check_image_size(size[0] as u64, size[1] as u64).map_err(Error::new)?;
    let (needed, found) = (width * height * channels.count(), bytes.len() / depth.bytes());
    if found != needed {
        let cause =
            format!("a {width}×{height} {channels:?} image needs {needed} values, not {found}");
        return Err(Error::new(cause));
    }
    let samples = Interleaved::new(bytes.to_vec(), width, channels.count(), depth);
    Ok(Source::of_samples(samples, channels != Channels::RgbaPremultiplied, Path::new(BUFFER)))
}

impl Image {
    fn new(
        layers: base::Result<LayeredImage>,
        buffer: Option<Channels>,
    ) -> Result<Self, DiffError> {
        Ok(Self { layers: layers.map_err(DiffError)?, buffer, variance: None, seeds: Vec::new() })
    }

    /// Reads a file in any format that `glossmeter diff` reads.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, DiffError> {
        Self::new(LayeredImage::open(path.as_ref()), None)
    }

    /// Display codes, row by row from the top, with no padding.
    pub fn from_u8(
        width: usize,
        height: usize,
        channels: Channels,
        codes: &[u8],
    ) -> Result<Self, DiffError> {
        Self::new(
            buffer([width, height], channels, Depth::Bits8, codes).map(Into::into),
            Some(channels),
        )
    }

    /// Linear light, row by row from the top, with no padding.
    pub fn from_f32(
        width: usize,
        height: usize,
        channels: Channels,
        values: &[f32],
    ) -> Result<Self, DiffError> {
        let source = buffer([width, height], channels, Depth::Float, bytemuck::cast_slice(values));
        Self::new(source.map(Into::into), Some(channels))
    }

    /// Adds the variance of each pixel's red, green and blue, for a test against noise. It is the
    /// variance of the pixel's value, and not that of one sample.
    pub fn with_variance(self, variance: &[f32]) -> Result<Self, DiffError> {
        let picture = self.picture().map_err(DiffError)?;
        let bytes = bytemuck::cast_slice(variance);
        let variance = buffer([picture.width, picture.height], Channels::Rgb, Depth::Float, bytes);
        Ok(Self { variance: Some(variance.map_err(DiffError)?), ..self })
    }

    /// Adds renders of the same picture with other seeds. A test against noise is then of their mean.
    pub fn with_seeds<'a>(
        mut self,
        seeds: impl IntoIterator<Item = &'a Self>,
    ) -> Result<Self, DiffError> {
        for seed in seeds {
            self.seeds.push(seed.picture().map_err(DiffError)?);
        }
        Ok(self)
    }

    pub(super) fn path(&self) -> &Path {
        &self.layers.path
    }

    pub(super) fn picture(&self) -> base::Result<Source> {
        self.layers.layer(0)
    }

    pub(super) fn side(&self) -> Side {
        let noise = match self.variance.is_none() && self.seeds.is_empty() {
            true => NoiseOrigin::Files(NoiseInput::default()),
            false => NoiseOrigin::Given(Box::new(NoiseSide::in_memory(
                self.variance.clone(),
                self.seeds.clone(),
            ))),
        };
        Side { image: self.layers.clone(), noise }
    }

    /// The extension of a file that holds this image with no loss.
    pub(super) fn extension(&self) -> String {
        match (self.buffer, self.picture()) {
            (None, _) => {
                self.path().extension().unwrap_or_default().to_string_lossy().to_lowercase()
            }
            (_, Ok(picture)) if picture.depth.is_float() => "exr".into(),
            _ => "png".into(),
        }
    }

    /// Copies a file, or writes a buffer that is [`Self::as_stored`]: as a PNG, or as an EXR with
    /// its variance.
    pub(super) fn save(&self, path: &Path) -> base::Result<()> {
        let (Some(channels), extension) = (self.buffer, self.extension()) else {
            return replace_reference(path, self.path());
        };
        if !path.extension().is_some_and(|own| own.eq_ignore_ascii_case(&extension)) {
            return Err(files::unwritable(
                path,
                format!("this buffer needs a name that ends in .{extension}"),
            ));
        }
        let mut picture = self.picture()?;
        // A PNG's alpha is straight, and an EXR's is not.
        picture.straight &= picture.depth.is_float();
        let mut strips = Vec::new();
        for source in
            [&picture].into_iter().chain(self.variance.iter().filter(|_| extension == "exr"))
        {
            strips.push(Strip::default());
            source.read(source.area(), strips.last_mut().expect("one was just added"))?;
        }
        let mut planes: Vec<_> = match channels {
            Channels::Grey if strips.len() == 1 => vec![("Y", &strips[0].colour[0])],
            _ => ["R", "G", "B"].into_iter().zip(&strips[0].colour).collect(),
        };
        planes.extend(picture.has_alpha.then_some(("A", &strips[0].alpha)));
        let variances = strips.iter().skip(1).flat_map(|strip| &strip.colour);
        planes.extend(["variance.R", "variance.G", "variance.B"].into_iter().zip(variances));

        let (width, height) = (picture.width, picture.height);
        let pixel = |i: usize| planes.iter().map(move |(_, plane)| plane[i / width][i % width]);
        let values: Vec<_> = (0..width * height).flat_map(pixel).collect();
        if picture.depth.is_float() {
            let names = planes.iter().map(|(name, _)| (*name).to_owned()).collect();
            return ChannelImage { width, height, names, values }.write(path);
        }
        let codes: Vec<_> = values.iter().map(|value| (value * 255.0).round() as u8).collect();
        files::write(path, &encode_png(&codes, width, planes.len(), None))
    }

    /// This image as a file would hold it. That changes only premultiplied codes, which are rounded
    /// to the straight ones of a PNG.
    pub(super) fn as_stored(&self) -> base::Result<Self> {
        let picture = self.picture()?;
        if self.buffer != Some(Channels::RgbaPremultiplied) || picture.depth.is_float() {
            return Ok(self.clone());
        }
        let (mut strip, width) = (Strip::default(), picture.width);
        picture.read(picture.area(), &mut strip)?;
        let pixel = |i: usize| {
            let ([r, g, b], alpha) =
                (strip.pixel(i % width, i / width), strip.opacity(i % width, i / width));
            [r / alpha, g / alpha, b / alpha, alpha].map(|value| (value * 255.0).round() as u8)
        };
        let codes: Vec<_> = (0..width * picture.height).flat_map(pixel).collect();
        let layers = buffer([width, picture.height], Channels::Rgba, Depth::Bits8, &codes)?.into();
        Ok(Self { layers, buffer: Some(Channels::Rgba), ..self.clone() })
    }
}
