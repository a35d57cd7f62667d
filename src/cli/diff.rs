//! `glossmeter diff`, and the ways to report comparisons, which `check` shares.

use std::path::PathBuf;

use clap::ValueEnum;

use super::noise_args::NoiseArgs;
use super::values::{ArgResult, within};
use super::{Console, Outcome};
use crate::base::{Error, Result, files, text};
use crate::compare::{Metric, PIXELS_PER_DEGREE};
use crate::picture::{Rect, Source};
use crate::regress::pairs::{self, CompareOptions, Comparison, Input, Limit, PixelRule, Status};
use crate::report;

/// Compare two images, or two folder trees of them
#[derive(clap::Args)]
#[command(after_help = "\
With no limit, a pair passes when every NMSE reported for it is below 1e-4.

Examples:
  glossmeter diff reference.png test.png --max flip=0.05
  glossmeter diff references renders --noise-aware --report out/diff")]
pub struct DiffArgs {
    /// An image or a folder
    reference: PathBuf,
    /// The image or folder to judge against it
    test: PathBuf,
    /// Metrics to report beside nmse: mse, rmse, mae, max, psnr, relmse, ssim, flip, or all
    /// [default: all but ssim and flip]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    metrics: Option<Vec<String>>,
    /// Compare only this rectangle, counted from the top left corner
    #[arg(long, value_name = "WxH+X+Y", value_parser = crop)]
    crop: Option<Rect>,
    /// Compare only where this image is white
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// The part or layer of EXR files to compare [default: the colour]
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// Pixels per degree of view, for FLIP [default: 67]
    #[arg(long, value_name = "N", value_parser = |text: &str| within(text, 10.0, 400.0))]
    ppd: Option<f64>,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    noise: NoiseArgs,
    #[command(flatten)]
    reports: DiffReportArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitArgs {
    /// Fail if an error is above this; may be repeated
    #[arg(long, value_name = "METRIC=VALUE", value_delimiter = ',', value_parser = |text: &str| limit(text, false))]
    max: Vec<Limit>,
    /// Fail if psnr or ssim is below this; may be repeated
    #[arg(long, value_name = "METRIC=VALUE", value_delimiter = ',', value_parser = |text: &str| limit(text, true))]
    min: Vec<Limit>,
    /// As in idiff: a pixel fails if a channel differs by more than this [default: 1e-6]
    #[arg(long, value_name = "VALUE", value_parser = |text: &str| within(text, 0.0, f64::INFINITY))]
    fail: Option<f64>,
    /// As in idiff: the percentage of pixels that may fail [default: 0]
    #[arg(long, value_name = "PERCENT", value_parser = |text: &str| within(text, 0.0, 100.0))]
    failpercent: Option<f64>,
    /// As in idiff: fail if any pixel differs by more than this
    #[arg(long, value_name = "VALUE", value_parser = |text: &str| within(text, 0.0, f64::INFINITY))]
    hardfail: Option<f64>,
}

/// Call [`Self::prepare`] before the work, and [`Self::publish`] after it.
#[derive(clap::Args)]
#[command(next_help_heading = "Reports")]
pub struct DiffReportArgs {
    /// Print JSON in place of text
    #[arg(long)]
    json: bool,
    /// Write JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write DIR/report.html, with the pictures
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
}

fn metric(typed: &str) -> ArgResult<Metric> {
    Metric::from_str(typed.trim(), true).map_err(|_| {
        let names: Vec<_> = Metric::value_variants().iter().map(|metric| metric.name()).collect();
        let hint = text::suggest(typed, names.iter().map(String::as_str));
        format!("unknown metric `{typed}`; {hint}")
    })
}

fn limit(typed: &str, is_minimum: bool) -> ArgResult<Limit> {
    let (name, value) = typed.split_once('=').ok_or("expected METRIC=VALUE, such as nmse=1e-3")?;
    let metric = metric(name)?;
    match (metric.higher_is_better(), is_minimum) {
        (true, false) => Err(format!("a higher {name} is better, so use --min {typed}")),
        (false, true) => Err(format!("a lower {name} is better, so use --max {typed}")),
        _ => Ok(Limit { metric, value: within(value, 0.0, f64::INFINITY)? }),
    }
}

fn crop(typed: &str) -> ArgResult<Rect> {
    let numbers: Vec<_> = typed.split('+').skip(1).map(str::parse::<u16>).collect();
    let (width, height) = match (typed.split_once('+'), &numbers[..]) {
        (Some((size, _)), [Ok(_), Ok(_)]) => super::render::size(size)?,
        _ => return Err("expected a size and a corner, such as 640x480+16+0".into()),
    };
    let corner: Vec<_> = numbers.into_iter().flatten().map(usize::from).collect();
    Ok(Rect { x: corner[0], y: corner[1], width, height })
}

impl DiffArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let options = self.options()?;
        self.reports.prepare()?;
        let Self { noise, reports, .. } = self;
        let [reference, test] = noise.inputs([&self.reference, &self.test]);
        let inputs = [
            Input { image: self.reference, noise: reference },
            Input { image: self.test, noise: test },
        ];
        let results = pairs::compare_paths(&inputs, &options, reports.wants_previews(), console)?;
        reports.publish(&results, console)
    }

    fn options(&self) -> Result<CompareOptions> {
        let mut metrics = Vec::new();
        for name in self.metrics.iter().flatten() {
            match name.eq_ignore_ascii_case("all") {
                true => metrics.extend(Metric::value_variants()),
                false => {
                    metrics.push(metric(name).map_err(|e| Error::new(format!("--metrics: {e}")))?)
                }
            }
        }
        let LimitArgs { max, min, fail, failpercent, hardfail } = &self.limits;
        Ok(CompareOptions {
            metrics: if self.metrics.is_some() {
                metrics
            } else {
                CompareOptions::default().metrics
            },
            limits: [&max[..], min].concat(),
            pixel_rule: fail.or(*failpercent).or(*hardfail).map(|_| PixelRule {
                fail: fail.unwrap_or(1e-6),
                percent: failpercent.unwrap_or(0.0),
                hard: hardfail.unwrap_or(f64::INFINITY),
            }),
            noise: self.noise.options()?,
            crop: self.crop,
            mask: self.mask.as_ref().map(|path| Source::open(path, None)).transpose()?,
            layer: self.layer.clone(),
            pixels_per_degree: self.ppd.unwrap_or(PIXELS_PER_DEGREE),
        })
    }
}

impl DiffReportArgs {
    fn page(&self) -> Option<PathBuf> {
        self.report.as_ref().map(|folder| folder.join("report.html"))
    }

    /// Finds out whether the files could be written.
    pub fn prepare(&self) -> Result<()> {
        self.junit.iter().chain(&self.page()).try_for_each(|path| files::check_writable(path))
    }

    pub fn wants_previews(&self) -> bool {
        self.report.is_some()
    }

    /// Prints the results and writes the files. A pair that could not be compared is then an error.
    pub fn publish(&self, results: &[Comparison], console: &Console) -> Result<Outcome> {
        let errors: Vec<_> = results.iter().filter(|pair| pair.status == Status::Error).collect();
        if self.json {
            console.print(&report::diff::json(results))?;
        } else if results.len() > 1 || errors.is_empty() {
            console.print(&report::diff::text(results))?;
        }
        if let Some(path) = &self.junit {
            files::write(path, report::diff::junit(results)?.as_bytes())?;
        }
        if let Some(path) = self.page() {
            files::write(&path, report::diff::html(results)?.as_bytes())?;
            console.note(&format!("report: {}", path.display()));
        }
        if let Some(first) = errors.first() {
            let cause = report::diff::printable(&first.reasons.join("; "));
            return Err(Error::new(match errors.len() {
                1 => cause,
                count => format!("{count} pairs could not be compared; the first: {cause}"),
            }));
        }
        let passed = results.iter().all(|pair| pair.status == Status::Pass);
        Ok(if passed { Outcome::Passed } else { Outcome::Failed })
    }
}
