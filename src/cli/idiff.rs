//! `glossmeter idiff`, which stands in for OpenImageIO's `idiff` in a script.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Command};

use super::diff::check_apart;
use super::{Console, Outcome};
use crate::base::text::rounded;
use crate::base::{Error, Result};
use crate::diff::metrics::channels::{ChannelComparison, ChannelErrors, ErrorThreshold, Subimage};
use crate::diff::report::printable;
use crate::picture::{ChannelImage, LayeredImage};

/// The exit code when the files could not be compared, for whatever reason.
pub const ERROR_CODE: u8 = 4;

const LEVELS_DIFFER: &str = "Files do not match in their number of MIPmap levels";

/// Compare two images with the flags, output and exit codes of OpenImageIO's idiff
#[derive(Args)]
#[command(
    args_override_self = true,
    after_help = "\
Each flag takes one dash or two. The exit code is 0 for a pass, 1 for a warning, 2 for a failure,
3 for differing numbers of mip levels, and 4 if the images could not be compared.
Of idiff's flags only -p is lacking: `glossmeter diff --max flip=0.05` is our perceptual test.

Example:
  glossmeter idiff -fail 0.004 -failpercent 1 -hardfail 0.25 -abs -o diff.exr a.exr b.exr"
)]
pub struct IdiffArgs {
    image1: PathBuf,
    /// An image, or a folder that has one of the same name
    image2: PathBuf,
    /// Print the statistics of images that pass, too
    #[arg(short)]
    verbose: bool,
    /// Compare all parts, pages and mip levels, and not only the first
    #[arg(short)]
    all: bool,
    /// A pixel fails if a channel differs by more than this
    #[arg(long, value_name = "VAL", default_value = "1e-6", value_parser = amount)]
    fail: f32,
    /// ...and by more than this share of the mean of its two values
    #[arg(long, value_name = "VAL", default_value = "0", value_parser = amount)]
    failrelative: f32,
    /// The percentage of pixels that may fail
    #[arg(long, value_name = "PERCENT", default_value = "0", value_parser = amount)]
    failpercent: f32,
    /// Fail if a failing pixel differs by more than this
    #[arg(long, value_name = "VAL", default_value = "inf", value_parser = amount)]
    hardfail: f32,
    /// Pass if no more than this many pixels fail, by whatever amount
    #[arg(long, value_name = "N", default_value_t = 0)]
    allowfailures: u64,
    /// As -fail, for a warning
    #[arg(long, value_name = "VAL", default_value = "1e-6", value_parser = amount)]
    warn: f32,
    /// As -failrelative, for a warning
    #[arg(long, value_name = "VAL", default_value = "0", value_parser = amount)]
    warnrelative: f32,
    /// As -failpercent, for a warning
    #[arg(long, value_name = "PERCENT", default_value = "0", value_parser = amount)]
    warnpercent: f32,
    /// As -hardfail, for a warning
    #[arg(long, value_name = "VAL", default_value = "inf", value_parser = amount)]
    hardwarn: f32,
    #[arg(short, hide = true)]
    perceptual: bool,
    /// Write IMAGE1 less IMAGE2, as .exr, .tif, .png or .jpg
    #[arg(short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write it only if they differ
    #[arg(long)]
    od: bool,
    /// Write its absolute value
    #[arg(long)]
    abs: bool,
    /// Multiply it by this
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, allow_negative_numbers = true)]
    scale: f32,
}

fn amount(typed: &str) -> std::result::Result<f32, &'static str> {
    typed.trim().parse().ok().filter(|value| *value >= 0.0).ok_or("expected a number of 0 or more")
}

/// Gives each of `idiff`'s flags as many dashes as our parser expects.
pub fn respell(arguments: &mut [OsString]) {
    let command = IdiffArgs::augment_args(Command::new("idiff"));
    let long = command
        .get_arguments()
        .filter_map(|argument| argument.get_long())
        .chain(["help", "version"]);
    let long: Vec<_> = long.collect();
    for argument in arguments.iter_mut().take_while(|argument| *argument != "--") {
        let Some(flag) = argument.to_str().filter(|word| word.starts_with('-')) else { continue };
        match flag.trim_start_matches('-') {
            name if long.contains(&name) => *argument = format!("--{name}").into(),
            name @ ("v" | "q" | "a" | "p" | "o") => *argument = format!("-{name}").into(),
            // With one dash, a mistyped `-outfile` would be taken for `-o utfile`.
            name if name.len() > 1 && name.starts_with(char::is_alphabetic) => {
                *argument = format!("--{name}").into()
            }
            _ => {}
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

impl IdiffArgs {
    pub fn run(mut self, console: &Console) -> Result<Outcome> {
        if self.perceptual {
            return Err(Error::new(
                "-p, Yee's perceptual test, is lacking; `glossmeter diff --max flip=0.05` is ours",
            ));
        }
        if self.image2.is_dir() {
            self.image2.push(self.image1.file_name().unwrap_or_default());
        }
        if let Some(output) = &self.output {
            ChannelImage::keeps_floats(output)?;
            check_apart(output, [&*self.image1, &self.image2])?;
        }
        let mut lines = vec![format!(
            "Comparing \"{}\" and \"{}\"",
            self.image1.display(),
            self.image2.display()
        )];
        let code = self.compare(&mut lines, console)?;
        let verdict = ["PASS", "WARNING", "FAILURE"][usize::from(code.min(2))];
        if !console.is_quiet() {
            console.print(&format!("{}\n{verdict}", lines.join("\n")))?;
        } else if code > 1 {
            console.alert(verdict);
        }
        Ok(Outcome::Code(code))
    }

    /// The exit code.
    fn compare(&self, lines: &mut Vec<String>, console: &Console) -> Result<u8> {
        let (first, second) =
            rayon::join(|| LayeredImage::open(&self.image1), || LayeredImage::open(&self.image2));
        let files = [first?, second?];
        let levels = files.each_ref().map(Subimage::levels);
        let (mut code, mut output) = (0, self.output.as_ref());
        let taken = if self.all { usize::MAX } else { 1 };
        for (subimage, (&count, &other)) in levels[0].iter().zip(&levels[1]).enumerate().take(taken)
        {
            lines.extend((count != other).then(|| LEVELS_DIFFER.to_owned()));
            for level in (0..count.max(other)).take(taken) {
                if level > 0 && count != other {
                    console.alert(LEVELS_DIFFER);
                    code = 3;
                    break;
                }
                let read = |side: usize| Subimage::read(&files[side], subimage, level);
                let (first, second) = rayon::join(|| read(0), || read(1));
                let images = [&first?, &second?];
                let pair = ChannelComparison::new(images)?;
                let errors = pair.errors([
                    ErrorThreshold { absolute: self.warn, relative: self.warnrelative },
                    ErrorThreshold { absolute: self.fail, relative: self.failrelative },
                ]);
                let ChannelImage { width, height, names, .. } = &images[0].image;
                code = code.max(self.judge(&errors, width * height));
                if self.verbose || code > 0 {
                    let mut place = String::new();
                    place.extend((levels[0].len() > 1).then(|| format!("Subimage {subimage} ")));
                    place.extend((count > 1).then(|| format!(" MIP level {level} ")));
                    place.extend((!place.is_empty()).then_some(": "));
                    let size = format!("{place}{width} x {height}, {} channels", names.len());
                    lines.extend(self.all.then_some(size));
                    self.describe(&errors, images, pair.names, lines);
                }
                if let Some(path) = output.take_if(|_| !self.od || errors.largest > 0.0) {
                    pair.difference(|d| self.scale * if self.abs { d.abs() } else { d })?
                        .write(path)?;
                }
            }
        }
        let [first, second] = levels.map(|levels| levels.len());
        if self.all && first != second {
            console
                .alert(&format!("Images had differing numbers of subimages ({first} vs {second})"));
            return Ok(2);
        }
        lines.extend((!self.all && first.max(second) > 1).then(|| {
            format!("Only compared the first subimage (of {first} and {second}, respectively)")
        }));
        Ok(code)
    }

    /// As in `idiff`, images with few enough failing pixels pass outright, with no warning.
    fn judge(&self, errors: &ChannelErrors, pixels: usize) -> u8 {
        let [warned, failed] = errors.counts;
        let beyond = |count: u64, percent: f32, hard: f32| {
            count as f64 > f64::from(percent) / 100.0 * pixels as f64 || errors.largest > hard
        };
        if failed <= self.allowfailures {
            0
        } else if beyond(failed, self.failpercent, self.hardfail) {
            2
        } else {
            beyond(warned, self.warnpercent, self.hardwarn).into()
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
        for (count, threshold) in errors.counts.into_iter().zip([self.warn, self.fail]) {
            let (percent, threshold) =
                (general(100.0 * count as f64 / pixels, 3), general(threshold.into(), 6));
            lines.push(format!("  {count} pixels ({percent}%) over {threshold}"));
        }
    }
}
