//! Comparing two files by the rules of OpenImageIO's `idiff`, and in its words.

use std::path::PathBuf;

use super::metrics::channels::{ChannelComparison, ChannelErrors, ErrorThreshold, Subimage};
use super::pairs::check_apart;
use super::report::printable;
use crate::base::Result;
use crate::base::text::rounded;
use crate::picture::{ChannelImage, LayeredImage, Tags};

const LEVELS_DIFFER: &str = "Files do not match in their number of MIPmap levels";

pub struct Idiff {
    pub images: [PathBuf; 2],
    /// All parts, pages and mip levels, and not only the first.
    pub all: bool,
    /// Statistics for images that pass, too.
    pub verbose: bool,
    pub warn: IdiffLimit,
    pub fail: IdiffLimit,
    /// So many pixels may fail, by whatever amount.
    pub allowed_failures: u64,
    pub output: Option<IdiffOutput>,
}

pub struct IdiffLimit {
    pub threshold: ErrorThreshold,
    /// The percentage of pixels that may be over the threshold.
    pub percent: f32,
    /// No pixel may differ by more than this.
    pub hard: f32,
}

/// A file for the first image less the second.
pub struct IdiffOutput {
    pub path: PathBuf,
    pub only_if_different: bool,
    pub absolute: bool,
    pub scale: f32,
}

/// From the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum IdiffVerdict {
    Pass,
    Warning,
    Failure,
    LevelsDiffer,
}

impl IdiffVerdict {
    pub fn word(self) -> &'static str {
        match self {
            Self::Pass => "PASS",
            Self::Warning => "WARNING",
            Self::Failure | Self::LevelsDiffer => "FAILURE",
        }
    }
}

/// As C's `%g` prints a number, with so many significant digits.
fn general(value: f64, digits: usize) -> String {
    let value = rounded(value, digits);
    if value == 0.0
        || !value.is_finite()
        || (1e-4..10_f64.powi(digits as i32)).contains(&value.abs())
    {
        return value.to_string();
    }
    let text = format!("{value:e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{mantissa}e{:+03}", exponent.parse::<i32>().unwrap_or_default())
}

impl Idiff {
    /// The verdict, and the lines that lead up to it. `alert` gets what belongs on standard error.
    pub fn run(&self, alert: &dyn Fn(&str)) -> Result<(IdiffVerdict, Vec<String>)> {
        let [first, second] = &self.images;
        if let Some(output) = &self.output {
            ChannelImage::keeps_floats(&output.path)?;
            check_apart(&output.path, [&**first, second])?;
        }
        let mut lines =
            vec![format!("Comparing \"{}\" and \"{}\"", first.display(), second.display())];
        // `idiff` compares the pixels as they are stored.
        let open = |path| LayeredImage::open_with(path, Tags::Ignored);
        let (first, second) = rayon::join(|| open(first), || open(second));
        let files = [first?, second?];
        let levels = files.each_ref().map(Subimage::levels);
        let (mut verdict, mut output) = (IdiffVerdict::Pass, self.output.as_ref());
        let taken = if self.all { usize::MAX } else { 1 };
        for (subimage, (&count, &other)) in levels[0].iter().zip(&levels[1]).enumerate().take(taken)
        {
            lines.extend((count != other).then(|| LEVELS_DIFFER.to_owned()));
            for level in (0..count.max(other)).take(taken) {
                if level > 0 && count != other {
                    alert(LEVELS_DIFFER);
                    verdict = IdiffVerdict::LevelsDiffer;
                    break;
                }
                let read = |side: usize| Subimage::read(&files[side], subimage, level);
                let (first, second) = rayon::join(|| read(0), || read(1));
                let images = [&first?, &second?];
                let pair = ChannelComparison::new(images)?;
                let errors = pair.errors([self.warn.threshold, self.fail.threshold]);
                let ChannelImage { width, height, names, .. } = &images[0].image;
                verdict = verdict.max(self.judge(&errors, width * height));
                if self.verbose || verdict > IdiffVerdict::Pass {
                    let mut place = String::new();
                    place.extend((levels[0].len() > 1).then(|| format!("Subimage {subimage} ")));
                    place.extend((count > 1).then(|| format!(" MIP level {level} ")));
                    place.extend((!place.is_empty()).then_some(": "));
                    let size = format!("{place}{width} x {height}, {} channels", names.len());
                    lines.extend(self.all.then_some(size));
                    self.describe(&errors, images, pair.names, &mut lines);
                }
                if let Some(IdiffOutput { path, absolute, scale, .. }) =
                    output.take_if(|output| !output.only_if_different || errors.largest > 0.0)
                {
                    pair.difference(|d| scale * if *absolute { d.abs() } else { d })?
                        .write(path)?;
                }
            }
        }
        let [first, second] = levels.map(|levels| levels.len());
        if self.all && first != second {
            alert(&format!("Images had differing numbers of subimages ({first} vs {second})"));
            return Ok((IdiffVerdict::Failure, lines));
        }
        lines.extend((!self.all && first.max(second) > 1).then(|| {
            format!("Only compared the first subimage (of {first} and {second}, respectively)")
        }));
        Ok((verdict, lines))
    }

    /// As in `idiff`, images with few enough failing pixels pass outright, with no warning.
    fn judge(&self, errors: &ChannelErrors, pixels: usize) -> IdiffVerdict {
        let [warned, failed] = errors.counts;
        let beyond = |count: u64, limit: &IdiffLimit| {
            count as f64 > f64::from(limit.percent) / 100.0 * pixels as f64
                || errors.largest > limit.hard
        };
        if failed <= self.allowed_failures {
            IdiffVerdict::Pass
        } else if beyond(failed, &self.fail) {
            IdiffVerdict::Failure
        } else if beyond(warned, &self.warn) {
            IdiffVerdict::Warning
        } else {
            IdiffVerdict::Pass
        }
    }

    fn describe(
        &self,
        errors: &ChannelErrors,
        images: [&Subimage; 2],
        names: &[String],
        lines: &mut Vec<String>,
    ) {
        lines.push(format!("  Mean error = {}", general(errors.mean(), 6)));
        lines.push(format!("  RMS error = {}", general(errors.rms(), 6)));
        lines.push(format!("  Peak SNR = {}", general(errors.psnr(), 6)));
        let mut largest = format!("  Max error  = {}", general(errors.largest.into(), 6));
        if errors.largest > 0.0 {
            let ([x, y], channel) = errors.worst;
            let [first, second] = images.map(|image| {
                let value = |c| image.pixel([x, y]).get(c).unwrap_or(&0.0).to_string();
                (0..image.image.names.len()).map(value).collect::<Vec<_>>().join(", ")
            });
            let name = printable(&names[channel]);
            largest += &format!(" @ ({x}, {y}, {name})  values are {first} vs {second}");
        }
        lines.push(largest);
        let pixels = (images[0].image.width * images[0].image.height) as f64;
        for (count, threshold) in errors
            .counts
            .into_iter()
            .zip([&self.warn, &self.fail].map(|limit| limit.threshold.absolute))
        {
            let (percent, threshold) =
                (general(100.0 * count as f64 / pixels, 3), general(threshold.into(), 6));
            lines.push(format!("  {count} pixels ({percent}%) over {threshold}"));
        }
    }
}
