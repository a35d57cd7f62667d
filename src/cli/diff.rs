//! `glossmeter diff`.

use std::path::{Path, PathBuf};

use super::diff_report::DiffReportArgs;
use super::noise_args::NoiseArgs;
use super::values::{ArgResult, within};
use super::{Console, Outcome};
use crate::api::ToneOptions;
use crate::base::{Error, Result};
use crate::diff::metrics::{Metric, PIXELS_PER_DEGREE};
use crate::diff::pairs;
use crate::diff::pairs::{Blessing, CompareOptions, DiffSuite, Input, Limit, PixelRule, Rules};
use crate::diff::report::{BlessCommand, DiffRun, printable};
use crate::picture::{Rect, Source, Transfer, shell_path};

/// Compare two images, or two folder trees of them
#[derive(clap::Args)]
#[command(after_help = "\
With no limit, a pair passes when every NMSE of every layer is below 1e-4.

Examples:
  glossmeter diff reference.png test.png --max flip=0.05,flip.p99=0.2 -o difference.png
  glossmeter diff truth.exr screenshot.png --tone agx --exposure 0.5
  glossmeter diff references renders --rules rules.toml --report out/diff
  glossmeter diff references renders --noise-aware --report out/diff
  glossmeter diff references renders --bless 'ui/*'")]
pub struct DiffArgs {
    /// An image or a folder
    reference: PathBuf,
    /// The image or folder to judge against it
    test: PathBuf,
    /// Only these images of the folders; a * stands for any text [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Metrics to report beside nmse: mse, rmse, mae, max, psnr, relmse, differing_pixels, ssim,
    /// flip, all, or a percentile such as flip.p99 or error.p99.9 [default: those before ssim]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    metrics: Option<Vec<String>>,
    /// Compare only this rectangle, counted from the top left corner
    #[arg(long, value_name = "WxH+X+Y", value_parser = pairs::parse_crop)]
    crop: Option<Rect>,
    /// Compare only where this image is white
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// Compare only this layer, part or page; may be repeated [default: all]
    #[arg(long, value_name = "GLOB")]
    layer: Vec<String>,
    /// Leave out these layers, or `alpha`; may be repeated
    #[arg(long, value_name = "GLOB")]
    ignore_layer: Vec<String>,
    /// The curve of an integer image that is compared with a float one: srgb, gamma2.2 or any other
    /// gamma, linear, bt709, pq or hlg [default: its tag, or else the better fit of the first two]
    #[arg(long, value_name = "CURVE")]
    transfer: Option<Transfer>,
    /// Pixels per degree of view, for FLIP [default: 67]
    #[arg(long, value_name = "N", value_parser = |text: &str| within(text, 10.0, 400.0))]
    ppd: Option<f64>,
    /// Write the difference: a heat map as .png, or its values as .exr or .tif. For folders, a
    /// folder that gets a heat map of each pair that fails
    #[arg(long, short, value_name = "FILE", conflicts_with = "bless")]
    output: Option<PathBuf>,
    /// Make the test images the new references
    #[arg(long, conflicts_with_all = ["DiffReportArgs", "ToneOptions"])]
    bless: bool,
    /// Bless only the images that do not pass, so that the other files stay as they are
    #[arg(long, requires = "bless")]
    only_failed: bool,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    tone: ToneOptions,
    #[command(flatten)]
    noise: NoiseArgs,
    #[command(flatten)]
    pub reports: DiffReportArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitArgs {
    /// Fail if an error is above this, as in nmse=1e-3, flip.p99=0.1 or flip.max=0.5; may be repeated
    #[arg(long, value_name = "METRIC=VALUE", value_delimiter = ',', value_parser = |text: &str| limit(text, false))]
    max: Vec<Limit>,
    /// Fail if psnr or ssim is below this; may be repeated
    #[arg(long, value_name = "METRIC=VALUE", value_delimiter = ',', value_parser = |text: &str| limit(text, true))]
    min: Vec<Limit>,
    /// Fail if any pixel differs at all
    #[arg(long)]
    exact: bool,
    /// As in idiff: a pixel fails if a channel differs by more than this [default: 1e-6]
    #[arg(long, value_name = "VALUE", value_parser = |text: &str| within(text, 0.0, f64::INFINITY))]
    fail: Option<f64>,
    /// As in idiff: the percentage of pixels that may fail [default: 0]
    #[arg(long, value_name = "PERCENT", value_parser = |text: &str| within(text, 0.0, 100.0))]
    failpercent: Option<f64>,
    /// As in idiff: fail if any pixel differs by more than this
    #[arg(long, value_name = "VALUE", value_parser = |text: &str| within(text, 0.0, f64::INFINITY))]
    hardfail: Option<f64>,
    /// A TOML file that gives images their own limits, masks and layers, by name
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
}

fn limit(typed: &str, is_minimum: bool) -> ArgResult<Limit> {
    let (name, value) = typed.split_once('=').ok_or("expected METRIC=VALUE, such as nmse=1e-3")?;
    let metric: Metric = name.parse()?;
    match (metric.higher_is_better(), is_minimum) {
        (true, false) => Err(format!("a higher {name} is better, so use --min {typed}")),
        (false, true) => Err(format!("a lower {name} is better, so use --max {typed}")),
        _ => Ok(Limit { metric, value: within(value, 0.0, f64::INFINITY)? }),
    }
}

impl DiffArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        if self.bless {
            return self.bless(console);
        }
        self.reports.record(|| {
            let suite = self.suite()?;
            self.prepare(&suite)?;
            let results = suite.compare(console)?;
            if let Some(output) = &self.output {
                pairs::clear_differences(output, &results.pairs)?;
            }

            let [reference, test] = [&self.reference, &self.test].map(|path| shell_path(path));
            let start = format!("glossmeter diff {reference} {test} --bless");
            let bless = BlessCommand { start, takes_names: self.in_folders() };
            let (pairs, skipped, bless) =
                (&results.pairs, &results.skipped, suite.can_bless().then_some(&bless));
            self.reports.publish(DiffRun { pairs, skipped, bless, ..DiffRun::default() }, console)
        })
    }

    fn in_folders(&self) -> bool {
        self.reference.is_dir() || self.test.is_dir()
    }

    /// Finds out before the work whether the reports and the differences can be written.
    pub fn prepare(&self, suite: &DiffSuite) -> Result<()> {
        self.reports.prepare()?;
        let Some(output) = &self.output else { return Ok(()) };
        let paths =
            suite.inputs.iter().flat_map(|input| input.noise.paths().chain([&*input.image]));
        pairs::check_apart(output, paths)?;
        suite.check_output(self.in_folders())
    }

    fn bless(&self, console: &Console) -> Result<Outcome> {
        let (mut lines, mut errors, mut kept) = (Vec::new(), Vec::new(), 0);
        for (name, outcome) in self.suite()?.bless(self.only_failed, console)? {
            match outcome {
                Ok(Blessing::Replaced) => lines.push(format!("blessed {}\n", printable(&name))),
                Ok(Blessing::Removed) => lines.push(format!("removed {}\n", printable(&name))),
                Ok(Blessing::Unchanged) => kept += 1,
                Err(error) => errors.push(printable(&error.to_string())),
            }
        }
        let (reference, count) = (self.reference.display(), lines.len());
        console
            .print(&format!("{}{reference}: {count} blessed, {kept} unchanged", lines.concat()))?;
        if errors.is_empty() { Ok(Outcome::Passed) } else { Err(Error::new(errors.join("\n"))) }
    }

    fn inputs(&self) -> [Input; 2] {
        let [reference, test] = self.noise.inputs([&self.reference, &self.test]);
        [
            Input { image: self.reference.clone(), noise: reference },
            Input { image: self.test.clone(), noise: test },
        ]
    }

    pub fn suite(&self) -> Result<DiffSuite> {
        self.suite_with(&Source::open_mask)
    }

    pub fn suite_with(&self, open_mask: &dyn Fn(&Path) -> Result<Source>) -> Result<DiffSuite> {
        Ok(DiffSuite {
            inputs: self.inputs(),
            names: self.names.clone(),
            options: self.options(self.mask.as_deref().map(open_mask).transpose()?)?,
            rules: self.limits.rules.as_deref().map(Rules::read).transpose()?.unwrap_or_default(),
            previews: self.reports.wants_previews(),
            output: self.output.clone(),
        })
    }

    fn options(&self, mask: Option<Source>) -> Result<CompareOptions> {
        let mut metrics =
            if self.metrics.is_some() { Vec::new() } else { Metric::PER_PIXEL.to_vec() };
        for name in self.metrics.iter().flatten() {
            match name.eq_ignore_ascii_case("all") {
                true => metrics.extend(Metric::NAMED.map(|(_, metric)| metric)),
                false => {
                    metrics.push(name.parse().map_err(|e| Error::new(format!("--metrics: {e}")))?)
                }
            }
        }
        let LimitArgs { max, min, exact, fail, failpercent, hardfail, .. } = &self.limits;
        Ok(CompareOptions {
            metrics,
            limits: max.iter().chain(min).copied().chain(exact.then_some(Limit::EXACT)).collect(),
            pixel_rule: PixelRule::of(*fail, *failpercent, *hardfail),
            noise: self.noise.options()?,
            crop: self.crop,
            mask,
            layers: self.layer.clone(),
            ignored_layers: self.ignore_layer.clone(),
            transfer: self.transfer,
            tone: self.tone.mapping()?,
            pixels_per_degree: self.ppd.unwrap_or(PIXELS_PER_DEGREE),
        })
    }
}
