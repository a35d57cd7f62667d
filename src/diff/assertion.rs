//! Holding an image to a stored reference, in a test.

use std::env;
use std::path::{Component, Path, PathBuf};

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

/// The reference's path under the output folder, followed by `suffix`.
fn output_path(reference: &Path, suffix: &str) -> PathBuf {
    let target = || {
        Path::new(&env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into())).join("glossmeter")
    };
    let folder =
        env::var_os(OUTPUT).filter(|folder| !folder.is_empty()).map_or_else(target, PathBuf::from);
    let inner = env::current_dir().ok().and_then(|here| reference.strip_prefix(here).ok());
    let parts =
        inner.unwrap_or(reference).components().filter(|part| matches!(part, Component::Normal(_)));
    let mut path = folder.join(parts.collect::<PathBuf>()).into_os_string();
    path.push(suffix);
    path.into()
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
        let actual = actual.as_stored()?;
        let copy = output_path(reference, &format!(".actual.{}", actual.extension()));
        let heat_map = output_path(reference, ".diff.png");
        let bless = wants_blessing();
        files::protect(actual.path());
        if bless {
            files::claim_reference(reference);
        }
        // A copy of the user's own image can have no mark of ours.
        files::claim(&copy);
        let clear = || drop([&copy, &heat_map].map(|stale| files::remove(stale)));

        let failure = match Image::open(reference) {
            Ok(stored) => {
                let difference =
                    self.compare_writing(&stored, &actual, (!bless).then(|| heat_map.clone()))?;
                if difference.passed() {
                    // The test harness shows this with `--nocapture`, or if the test fails later.
                    let warn = |warning| {
                        let line = format!("warning: {}: {warning}", reference.display());
                        eprintln!("{}", for_terminal(&line));
                    };
                    difference.warnings().iter().for_each(warn);
                    clear();
                    return Ok(());
                }
                let written = difference
                    .0
                    .difference
                    .iter()
                    .map(|path| format!("\ndifference: {}", path.display()));
                let reasons = difference.reasons().join("\n  ");
                format!(
                    "the image does not match {}:\n  {reasons}{}",
                    reference.display(),
                    written.collect::<String>()
                )
            }
            Err(error) => {
                // With nothing to compare, an earlier run's heat map would pass for this one's.
                let _ = files::remove(&heat_map);
                error.to_string()
            }
        };
        if bless {
            return actual.save(reference).map(|()| clear());
        }
        let is_there = files::resolved(&copy) == files::resolved(actual.path());
        let saved = if is_there { Ok(()) } else { actual.save(&copy) };
        let saved = saved.map_or_else(|error| error.to_string(), |()| copy.display().to_string());
        Err(Error::new(format!(
            "{failure}\nactual: {saved}\nTo accept it, run again with {BLESS}=1."
        )))
    }
}
