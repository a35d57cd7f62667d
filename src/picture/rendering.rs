//! A finished render, and the files that it is saved as.

use std::collections::BTreeMap;
use std::io::{self, Seek, Write};
use std::path::Path;

use glam::Vec3;

use super::formats::{ExrChannel, RgbLayer, write_exr};
use super::tone::{ToneMapping, Viewing};
use super::{Picture, Source};
use crate::base::{Error, Result, files};

/// The version of the channels and attributes that an EXR of ours has.
const FORMAT_VERSION: u32 = 1;
const ATTRIBUTE: &str = "glossmeter";
/// The setting that says what a render lacks of its scene.
const INCOMPLETE: &str = "incomplete";
/// The setting that holds [`Viewing::clear_colour`], as a JSON array.
pub const CLEAR_COLOUR: &str = "clear_color";

/// How far a render's pixels may be from the converged ones.
#[derive(Clone, Debug, PartialEq)]
pub struct ErrorEstimate {
    /// The variance of each pixel's value, which is the square of its standard error.
    pub variance: Vec<[f32; 3]>,
    /// The estimate compares this many independent renders, so it has one degree of freedom less.
    pub replicates: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rendering {
    pub picture: Picture,
    /// `None` where a single sample leaves the error unknown.
    pub error: Option<ErrorEstimate>,
    /// Saved in an EXR as a JSON object, in the text attribute `glossmeter`. A PNG keeps only
    /// `incomplete`.
    pub settings: Vec<(String, String)>,
    /// Alpha, as `A`, and those of any further layers. A PNG keeps only alpha.
    pub channels: Vec<Channel>,
}

/// One value for each pixel.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub name: String,
    pub values: Vec<f32>,
}

/// [`Rendering::relative_error`] of some pixels, each with its variance.
pub fn relative_error(pixels: impl ExactSizeIterator<Item = ([f32; 3], [f32; 3])>) -> f64 {
    let count = 3 * pixels.len();
    let values = pixels.flat_map(|(value, variance)| value.into_iter().zip(variance));
    let relative =
        values.map(|(value, variance)| f64::from(variance) / (f64::from(value).powi(2) + 0.01));
    (relative.sum::<f64>() / count as f64).sqrt()
}

enum OutputFormat {
    Exr,
    Png,
}

fn format_of(path: &Path) -> Result<OutputFormat> {
    match path.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "exr" => Ok(OutputFormat::Exr),
        Some(extension) if extension == "png" => Ok(OutputFormat::Png),
        _ => Err(Error::in_file(path, "the output's name must end in .exr or .png")),
    }
}

/// Finds out before a long render whether it could be saved under this name.
pub fn check_output(path: &Path, tone: ToneMapping, needs_layers: bool) -> Result<()> {
    if needs_layers && matches!(format_of(path)?, OutputFormat::Png) {
        return Err(Error::in_file(path, "a PNG has no layers; `--aov` is for an .exr"));
    }
    if matches!(format_of(path)?, OutputFormat::Exr) && tone != ToneMapping::default() {
        let cause = "an EXR holds linear values; `--tone` and `--exposure` are for a .png";
        return Err(Error::in_file(path, cause));
    }
    files::check_writable(path)
}

fn parse_colour(text: &str) -> Option<Vec3> {
    serde_json::from_str(text).ok().map(Vec3::from_array)
}

impl Source {
    /// What a render of ours is to be shown over.
    pub fn clear_colour(&self) -> Option<Vec3> {
        parse_colour(self.settings().ok()??.get(CLEAR_COLOUR)?)
    }

    /// What the numbers of the layer `material` stand for in a render of ours, from 1 on.
    pub fn material_names(&self) -> Option<Vec<String>> {
        serde_json::from_str(self.settings().ok()??.get("materials")?).ok()
    }

    pub(super) fn incomplete(&self) -> Option<String> {
        let of_png = self.layers()[0].pixels.as_ref().ok()?.incomplete.clone();
        of_png.or_else(|| self.settings().ok()??.remove(INCOMPLETE))
    }

    /// The settings in an EXR that we wrote, with `replicates` among them. Other files have none.
    pub fn settings(&self) -> Result<Option<BTreeMap<String, String>>> {
        let Some(json) = self.attribute(ATTRIBUTE) else { return Ok(None) };
        let refuse = |cause: &str| Error::in_file(&self.path, cause);
        let mut settings: BTreeMap<String, String> = serde_json::from_slice(json)
            .map_err(|_| refuse("the attribute `glossmeter` is damaged"))?;
        match settings.remove("version").and_then(|version| version.parse::<u32>().ok()) {
            Some(..=FORMAT_VERSION) => Ok(Some(settings)),
            Some(_) => Err(refuse("this file needs a newer glossmeter")),
            None => Err(refuse("the attribute `glossmeter` has no version")),
        }
    }
}

impl Rendering {
    /// Whether its file has further channels, which [`Self::read`] leaves there.
    pub fn has_further_channels(&self) -> bool {
        self.settings.iter().any(|(key, _)| key == "transparent" || key == "aov")
    }

    pub fn alpha(&self) -> Option<&[f32]> {
        self.channels.iter().find(|own| own.name == "A").map(|own| &own.values[..])
    }

    /// The root of the mean of variance / (value² + 0.01), over pixels and colours.
    pub fn relative_error(&self) -> Option<f64> {
        let variances = self.error.as_ref()?.variance.iter().copied();
        Some(relative_error(self.picture.pixels.iter().copied().zip(variances)))
    }

    /// Reads back the picture that [`Self::write`] saved as an EXR, with the settings in order of their names.
    pub fn read(path: &Path) -> Result<Self> {
        let source = Source::open(path, None)?;
        let foreign = || Error::in_file(path, "this is not an EXR as glossmeter writes them");
        let mut settings = source.settings()?.ok_or_else(foreign)?;
        let error = match (source.variance(), settings.remove("replicates").map(|n| n.parse())) {
            (Some(variance), Some(Ok(replicates))) => {
                Some(ErrorEstimate { variance: variance.picture()?.pixels, replicates })
            }
            (None, None) => None,
            _ => return Err(foreign()),
        };
        Ok(Self {
            picture: source.picture()?,
            error,
            settings: settings.into_iter().collect(),
            channels: Vec::new(),
        })
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        self.write_toned(path, ToneMapping::default())
    }

    /// What it lacks of its scene.
    pub fn incomplete(&self) -> Option<&str> {
        self.settings.iter().find(|(key, _)| key == INCOMPLETE).map(|(_, text)| text.as_str())
    }

    pub fn png(&self, tone: ToneMapping) -> Vec<u8> {
        let clear_colour = self.settings.iter().find(|own| own.0 == CLEAR_COLOUR);
        let clear_colour = clear_colour.and_then(|own| parse_colour(&own.1));
        Viewing { tone, clear_colour }.png(&self.picture, self.alpha(), self.incomplete())
    }

    /// `tone` applies to a PNG alone.
    pub fn write_toned(&self, path: &Path, tone: ToneMapping) -> Result<()> {
        match format_of(path)? {
            OutputFormat::Png => files::write(path, &self.png(tone)),
            OutputFormat::Exr => files::write_with(path, |file| self.write_exr(file)),
        }
    }

    /// The EXR that [`Self::write`] would save, under a name for messages.
    pub fn as_exr(&self, label: &Path) -> Result<Source> {
        let mut file = io::Cursor::new(Vec::new());
        self.write_exr(&mut file).map_err(|error| Error::in_file(label, error))?;
        Source::decode(file.into_inner().into(), label, None)
    }

    fn write_exr(&self, file: impl Write + Seek) -> io::Result<()> {
        let mut layers = vec![RgbLayer { prefix: "", pixels: &self.picture.pixels }];
        let mut settings = self.settings.clone();
        settings.push(("version".into(), FORMAT_VERSION.to_string()));
        if let Some(error) = &self.error {
            layers.push(RgbLayer { prefix: "variance.", pixels: &error.variance });
            settings.push(("replicates".into(), error.replicates.to_string()));
        }

        // One attribute holds them all, because `exr` writes several in an order that varies.
        let settings: serde_json::Map<_, _> =
            settings.into_iter().map(|(k, v)| (k, v.into())).collect();
        let json = serde_json::Value::from(settings).to_string();
        let size = (self.picture.width, self.picture.height);
        let further = self.channels.iter().map(|own| ExrChannel {
            name: own.name.clone(),
            values: &own.values,
            stride: 1,
        });
        write_exr(file, size, &layers, further, (ATTRIBUTE, &json)).map_err(io::Error::other)
    }
}
