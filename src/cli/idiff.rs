//! `glossmeter idiff`, which stands in for OpenImageIO's `idiff` in a script.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Command};

use super::{Console, Outcome};
use crate::base::{Error, Result, files};
use crate::diff::idiff::{Idiff, IdiffLimit, IdiffOutput, IdiffVerdict};
use crate::diff::metrics::channels::ErrorThreshold;

/// The exit code when the files could not be compared, for whatever reason.
pub const ERROR_CODE: u8 = 4;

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
        self.output.as_deref().into_iter().for_each(files::claim);
        let limit = |absolute, relative, percent, hard| IdiffLimit {
            threshold: ErrorThreshold { absolute, relative },
            percent,
            hard,
        };
        let idiff = Idiff {
            images: [self.image1, self.image2],
            all: self.all,
            verbose: self.verbose,
            warn: limit(self.warn, self.warnrelative, self.warnpercent, self.hardwarn),
            fail: limit(self.fail, self.failrelative, self.failpercent, self.hardfail),
            allowed_failures: self.allowfailures,
            output: self.output.map(|path| IdiffOutput {
                path,
                only_if_different: self.od,
                absolute: self.abs,
                scale: self.scale,
            }),
        };
        let (verdict, lines) = idiff.run(&|message| console.alert(message))?;
        if !console.is_quiet() {
            console.print(&format!("{}\n{}", lines.join("\n"), verdict.word()))?;
        } else if verdict >= IdiffVerdict::Failure {
            console.alert(verdict.word());
        }
        Ok(Outcome::Code(match verdict {
            IdiffVerdict::Pass => 0,
            IdiffVerdict::Warning => 1,
            IdiffVerdict::Failure => 2,
            IdiffVerdict::LevelsDiffer => 3,
        }))
    }
}
