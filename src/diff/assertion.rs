//! Holding an image to a stored reference, in a test.

use std::env;
use std::path::{Component, Path, PathBuf};

use super::pairs::{Comparison, Status};
use super::{Criteria, Image};
use crate::base::files::{self, Ledger};
use crate::base::text::for_terminal;
use crate::base::{Error, Result};

const BLESS: &str = "GLOSSMETER_BLESS";
const OUTPUT: &str = "GLOSSMETER_OUTPUT";

/// Panics unless `actual` matches the file `reference` under the default limit.
/// [`Criteria::assert_matches`] has the details, and takes other limits.
#[track_caller]
pub fn assert_matches(reference: impl AsRef<Path>, actual: &Image) {
    Criteria::new().assert_matches(reference, actual);
}

fn wants_blessing() -> bool {
    let value = env::var(BLESS).unwrap_or_default().trim().to_lowercase();
    !["", "0", "false", "no", "off"].contains(&value.as_str())
}

/// The reference's path under the output folder.
fn output_path(reference: &Path) -> PathBuf {
    let target = || {
        Path::new(&env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into())).join("glossmeter")
    };
    let folder =
        env::var_os(OUTPUT).filter(|folder| !folder.is_empty()).map_or_else(target, PathBuf::from);
    let inner = env::current_dir().ok().and_then(|here| reference.strip_prefix(here).ok());
    let parts =
        inner.unwrap_or(reference).components().filter(|part| matches!(part, Component::Normal(_)));
    folder.join(parts.collect::<PathBuf>())
}

/// Compares a reference with a test image, and writes a heat map to any path if they do not pass.
pub(crate) type Judge<'a> = dyn Fn(&Image, &Image, Option<PathBuf>) -> Result<Comparison> + 'a;

/// One image's check against its reference, for a test in any language.
pub(crate) struct Assertion<'a> {
    pub reference: &'a Path,
    /// What the names of the actual image and the heat map start with.
    pub outputs: &'a Path,
    /// Whether an image that does not pass becomes the reference.
    pub bless: bool,
}

pub(crate) enum Finding {
    Passed(Comparison),
    Blessed,
    Failed {
        /// An error if the reference could not be read.
        comparison: Result<Comparison>,
        /// Where the image was saved.
        actual: Result<PathBuf>,
    },
}

impl Assertion<'_> {
    fn output(&self, suffix: &str) -> PathBuf {
        let mut path = self.outputs.as_os_str().to_owned();
        path.push(suffix);
        path.into()
    }

    /// Call it under a [`Ledger`].
    pub fn check(&self, actual: &Image, judge: &Judge) -> Result<Finding> {
        let Self { reference, bless, .. } = *self;
        let actual = actual.as_stored()?;
        let copy = self.output(&format!(".actual.{}", actual.extension()));
        let heat_map = self.output(".diff.png");
        files::protect(actual.path());
        if bless {
            files::claim_reference(reference);
        }
        // A copy of the user's own image can have no mark of ours.
        files::claim(&copy);
        let clear = || drop([&copy, &heat_map].map(|stale| files::remove(stale)));

        // If this run has no heat map to write, an earlier run's would pass for it.
        let _ = files::remove(&heat_map);
        let comparison = match Image::open(reference) {
            Ok(stored) => Ok(judge(&stored, &actual, (!bless).then(|| heat_map.clone()))?),
            Err(error) => Err(error.0),
        };
        match comparison {
            Ok(comparison) if comparison.status == Status::Pass => {
                clear();
                Ok(Finding::Passed(comparison))
            }
            _ if bless => actual.bless(reference).map(|()| clear()).map(|()| Finding::Blessed),
            comparison => {
                let is_there = files::resolved(&copy) == files::resolved(actual.path());
                let saved = if is_there { Ok(()) } else { actual.save(&copy) };
                Ok(Finding::Failed { comparison, actual: saved.map(|()| copy) })
            }
        }
    }
}

impl Criteria {
    /// Panics unless `actual` matches the file `reference`.
    ///
    /// A failure writes `REFERENCE.actual.png` (or `.exr`) and the heat map `REFERENCE.diff.png` under
    /// `target/glossmeter/`, or under the folder in `GLOSSMETER_OUTPUT`. A pass removes them.
    ///
    /// With `GLOSSMETER_BLESS=1` in the environment, an image that fails or has no reference becomes
    /// the reference. An 8-bit buffer needs one that ends in `.png`, and a float buffer `.exr`.
    #[track_caller]
    pub fn assert_matches(&self, reference: impl AsRef<Path>, actual: &Image) {
        let outcome = Ledger::default().during(|| self.check_reference(reference.as_ref(), actual));
        if let Err(error) = outcome {
            panic!("{}", for_terminal(&error.to_string()));
        }
    }

    fn check_reference(&self, reference: &Path, actual: &Image) -> Result<()> {
        let assertion =
            Assertion { reference, outputs: &output_path(reference), bless: wants_blessing() };
        let judge = |stored: &Image, actual: &Image, heat_map| {
            Ok(self.compare_writing(stored, actual, heat_map)?.0)
        };
        let (comparison, saved) = match assertion.check(actual, &judge)? {
            Finding::Passed(comparison) => {
                // The test harness shows this with `--nocapture`, or if the test fails later.
                for warning in comparison.warnings {
                    let line = format!("warning: {}: {warning}", reference.display());
                    eprintln!("{}", for_terminal(&line));
                }
                return Ok(());
            }
            Finding::Blessed => return Ok(()),
            Finding::Failed { comparison, actual } => (comparison, actual),
        };
        let describe = |Comparison { reasons, difference, .. }| {
            let written = difference.map(|path| format!("\ndifference: {}", path.display()));
            let (reference, reasons) = (reference.display(), reasons.join("\n  "));
            format!(
                "the image does not match {reference}:\n  {reasons}{}",
                written.unwrap_or_default()
            )
        };
        let failure = comparison.map_or_else(|error| error.to_string(), describe);
        let saved = saved.map_or_else(|error| error.to_string(), |copy| copy.display().to_string());
        Err(Error::new(format!(
            "{failure}\nactual: {saved}\nTo accept it, run again with {BLESS}=1."
        )))
    }
}
