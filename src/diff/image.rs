//! An image to compare: a file, or a buffer in memory.

use std::fmt::{self, Debug};
use std::path::Path;
use std::sync::Arc;

use super::DiffError;
use super::pairs::noise::{NoiseInput, NoiseSide};
use super::pairs::{NoiseOrigin, Side, replace_reference};
use crate::base::{self, Error, files, limits};
use crate::picture::{
    ChannelImage, Depth, Interleaved, LayeredImage, Rendering, SharedBytes, Source, Strip,
    encode_png,
};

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

/// Where an image's values are.
#[derive(Clone)]
enum Storage {
    File,
    Buffer(Channels),
    Render(Arc<Rendering>),
}

/// A render's picture, where it lies.
struct RenderedBytes(Arc<Rendering>);

impl AsRef<[u8]> for RenderedBytes {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0.picture.pixels)
    }
}

/// An image file with all its layers, a render, or a copy of a buffer. Cloning one is cheap.
#[derive(Clone)]
pub struct Image {
    layers: LayeredImage,
    storage: Storage,
    variance: Option<Source>,
    seeds: Vec<Source>,
}

impl Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Image({})", self.path().display())
    }
}

fn copied(values: &[impl bytemuck::Pod]) -> SharedBytes {
    Arc::new(bytemuck::cast_slice::<_, u8>(values).to_vec())
}

fn buffer(
    size: [usize; 2],
    channels: Channels,
    depth: Depth,
    bytes: SharedBytes,
    label: &Path,
) -> base::Result<Source> {
    let (width, height) =
        limits::check_image_size(size[0] as u64, size[1] as u64).map_err(Error::new)?;
    let (needed, found) =
        (width * height * channels.count(), (*bytes).as_ref().len() / depth.bytes());
    if found != needed {
        let cause =
            format!("a {width}×{height} {channels:?} image needs {needed} values, not {found}");
        return Err(Error::new(cause));
    }
    let samples = Interleaved::shared(bytes, width, channels.count(), depth);
    Ok(Source::of_samples(samples, channels != Channels::RgbaPremultiplied, label))
}

/// A PNG of 16-bit codes, with no colour tag.
fn encode_deep_png(values: &[f32], width: usize, channels: usize) -> Vec<u8> {
    use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
    let codes = values.iter().flat_map(|value| ((value * 65535.0).round() as u16).to_be_bytes());
    let (mut file, height) = (Vec::new(), values.len() / (width * channels));
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color([Grayscale, GrayscaleAlpha, Rgb, Rgba][channels - 1]);
    encoder.set_depth(png::BitDepth::Sixteen);
    (encoder.write_header().and_then(|mut png| png.write_image_data(&Vec::from_iter(codes))))
        .expect("the pixels fill the size, and memory takes every write");
    file
}

impl Image {
    fn new(layers: LayeredImage, storage: Storage) -> Self {
        Self { layers, storage, variance: None, seeds: Vec::new() }
    }

    /// Samples that stay where they are, under a name for messages.
    pub(crate) fn of_buffer(
        size: [usize; 2],
        channels: Channels,
        depth: Depth,
        bytes: SharedBytes,
        label: &Path,
    ) -> base::Result<Self> {
        let source = buffer(size, channels, depth, bytes, label)?;
        Ok(Self::new(source.into(), Storage::Buffer(channels)))
    }

    /// Compares as its EXR would. Only a render with further channels is copied.
    pub(crate) fn of_rendering(rendering: &Arc<Rendering>, label: &Path) -> base::Result<Self> {
        let size = [rendering.picture.width, rendering.picture.height];
        let bytes = Arc::new(RenderedBytes(rendering.clone()));
        let source = match rendering.channels.is_empty() {
            true => buffer(size, Channels::Rgb, Depth::Float, bytes, label)?,
            false => rendering.as_exr(label)?,
        };
        Ok(Self::new(source.into(), Storage::Render(rendering.clone())))
    }

    /// Reads a file in any format that `glossmeter diff` reads.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, DiffError> {
        Ok(Self::new(LayeredImage::open(path.as_ref()).map_err(DiffError)?, Storage::File))
    }

    /// Display codes, row by row from the top, with no padding.
    pub fn from_u8(
        width: usize,
        height: usize,
        channels: Channels,
        codes: &[u8],
    ) -> Result<Self, DiffError> {
        Self::of_buffer([width, height], channels, Depth::Bits8, copied(codes), BUFFER.as_ref())
            .map_err(DiffError)
    }

    /// Linear light, row by row from the top, with no padding.
    pub fn from_f32(
        width: usize,
        height: usize,
        channels: Channels,
        values: &[f32],
    ) -> Result<Self, DiffError> {
        Self::of_buffer([width, height], channels, Depth::Float, copied(values), BUFFER.as_ref())
            .map_err(DiffError)
    }

    /// Adds the variance of each pixel's red, green and blue, for a test against noise. It is the
    /// variance of the pixel's value, and not that of one sample.
    pub fn with_variance(self, variance: &[f32]) -> Result<Self, DiffError> {
        let picture = self.picture().map_err(DiffError)?;
        let size = [picture.width, picture.height];
        let variance = buffer(size, Channels::Rgb, Depth::Float, copied(variance), BUFFER.as_ref());
        Ok(Self { variance: Some(variance.map_err(DiffError)?), ..self })
    }

    /// [`Self::with_variance`] for an image of the variance, or a render that has one.
    #[cfg(feature = "python")]
    pub(crate) fn with_variance_of(self, other: &Self) -> base::Result<Self> {
        let variance = other.own_variance()?.map_or_else(|| other.picture(), Ok)?;
        variance.check_same_size(&self.picture()?)?;
        Ok(Self { variance: Some(variance), ..self })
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

    pub(crate) fn picture(&self) -> base::Result<Source> {
        self.layers.layer(0)
    }

    /// The variance that a render or its file holds.
    fn own_variance(&self) -> base::Result<Option<Source>> {
        let Storage::Render(rendering) = &self.storage else {
            return Ok(self.picture()?.variance());
        };
        let (width, error) = (rendering.picture.width, rendering.error.as_ref());
        Ok(error.map(|error| Source::of_pixels(&error.variance, width, self.path())))
    }

    /// What is known of its noise is gathered only if `tests_noise`.
    pub(crate) fn side(&self, tests_noise: bool) -> base::Result<Side> {
        let given = match &self.storage {
            _ if !tests_noise => None,
            _ if self.variance.is_some() || !self.seeds.is_empty() => {
                let variance = match &self.variance {
                    None => self.own_variance()?,
                    given => given.clone(),
                };
                Some(NoiseSide::in_memory(variance, self.seeds.clone()))
            }
            Storage::Render(rendering) if rendering.channels.is_empty() => {
                Some(NoiseSide::of_rendering(rendering, self.path()))
            }
            _ => None,
        };
        let noise = given.map_or(NoiseOrigin::Files(NoiseInput::default()), |given| {
            NoiseOrigin::Given(Box::new(given))
        });
        Ok(Side { image: self.layers.clone(), noise })
    }

    /// The extension of a file that holds this image with no loss.
    pub(crate) fn extension(&self) -> String {
        match (&self.storage, self.picture()) {
            (Storage::File, _) => {
                self.path().extension().unwrap_or_default().to_string_lossy().to_lowercase()
            }
            (_, Ok(picture)) if picture.depth.is_float() => "exr".into(),
            _ => "png".into(),
        }
    }

    /// [`Self::save`], unless the image lacks a part of its scene.
    pub(super) fn bless(&self, reference: &Path) -> base::Result<()> {
        if let Storage::Render(rendering) = &self.storage
            && let Some(lack) = rendering.incomplete()
        {
            return Err(files::unwritable(reference, format!("the render is incomplete: {lack}")));
        }
        self.save(reference)
    }

    /// Copies a file, or writes an image that is [`Self::as_stored`]: as a PNG, or as an EXR with
    /// its variance.
    pub(crate) fn save(&self, path: &Path) -> base::Result<()> {
        match &self.storage {
            Storage::File => replace_reference(path, self.path()),
            Storage::Buffer(channels) => {
                self.check_name(path).and_then(|()| self.write(*channels, path))
            }
            Storage::Render(rendering) => {
                self.check_name(path).and_then(|()| rendering.write(path))
            }
        }
    }

    fn check_name(&self, path: &Path) -> base::Result<()> {
        let extension = self.extension();
        if !path.extension().is_some_and(|own| own.eq_ignore_ascii_case(&extension)) {
            return Err(files::unwritable(
                path,
                format!("this buffer needs a name that ends in .{extension}"),
            ));
        }
        Ok(())
    }

    fn write(&self, channels: Channels, path: &Path) -> base::Result<()> {
        let mut picture = self.picture()?;
        // A PNG's alpha is straight, and an EXR's is not.
        picture.straight &= picture.depth.is_float();
        let mut strips = Vec::new();
        for source in
            [&picture].into_iter().chain(self.variance.iter().filter(|_| picture.depth.is_float()))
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
        if picture.depth == Depth::Bits16 {
            return files::write(path, &encode_deep_png(&values, width, planes.len()));
        }
        let codes: Vec<_> = values.iter().map(|value| (value * 255.0).round() as u8).collect();
        files::write(path, &encode_png(&codes, width, planes.len(), None))
    }

    /// This image as a file would hold it. That changes only premultiplied codes, which are rounded
    /// to the straight ones of a PNG.
    pub(super) fn as_stored(&self) -> base::Result<Self> {
        let picture = self.picture()?;
        if !matches!(self.storage, Storage::Buffer(Channels::RgbaPremultiplied))
            || picture.depth.is_float()
        {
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
        let size = [width, picture.height];
        let straight = buffer(size, Channels::Rgba, Depth::Bits8, Arc::new(codes), self.path())?;
        Ok(Self {
            layers: straight.into(),
            storage: Storage::Buffer(Channels::Rgba),
            ..self.clone()
        })
    }
}
