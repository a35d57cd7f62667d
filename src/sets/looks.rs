//! Looking at an image again with more samples, until the noise-aware test can tell.
//!
//! Every look is a further chance of a false alarm, so the looks divide the stated rate among them.
//! The first gets half, and each of the three others a sixth, whether or not it is taken. By
//! Bonferroni's inequality the whole then holds, however the looks are chosen or correlated.

use std::path::{Path, PathBuf};

use super::batch::{BatchRunner, BatchSummary};
use super::file::SetJob;
use crate::base::{Error, Result, files, limits};
use crate::diff::pairs::noise::NoiseOptions;
use crate::diff::pairs::{Comparison, Status, compare_rendering};
use crate::picture::Rendering;

/// The samples of each later look, over those of the first.
const FACTORS: [u32; 3] = [4, 16, 64];

/// The renders of one job.
pub struct Looks<'a> {
    batch: &'a BatchRunner<'a>,
    job: &'a SetJob,
    samples: u32,
    seed: u64,
}

/// One render, known to be the one that this run asked for.
pub struct Look {
    pub rendering: Rendering,
    pub path: PathBuf,
    hash: String,
    factor: u32,
}

impl<'a> Looks<'a> {
    /// With the first look, which `summary` has rendered.
    pub fn begin(
        batch: &'a BatchRunner<'a>,
        job: &'a SetJob,
        summary: &BatchSummary,
    ) -> Result<(Self, Look)> {
        let first = Look::read(job.file_in(batch.folder), summary.hash_of(job)?, 1)?;
        let number = |key| first.setting(key).and_then(|text| text.parse::<u64>().ok());
        let (samples, seed) = (number("samples").unwrap_or(1) as u32, number("seed").unwrap_or(0));
        Ok((Self { batch, job, samples, seed }, first))
    }

    /// The look to take after one with this result, if any could help. It has `at_least` so many
    /// samples, where the factors allow.
    pub fn next(&self, last: &Look, result: &Comparison, at_least: u32) -> Result<Option<Look>> {
        let Some(more) = result.sample_factor.filter(|_| result.status == Status::Inconclusive)
        else {
            return Ok(None);
        };
        let wanted =
            (f64::from(last.factor) * more).max(f64::from(at_least) / f64::from(self.samples));
        let factor = next_factor(last.factor, wanted, self.samples);
        factor.map(|factor| self.render(factor, self.seed, &format!("x{factor}"))).transpose()
    }

    pub fn with_another_seed(&self, look: &Look) -> Result<Look> {
        self.render(look.factor, self.seed ^ 1, &format!("x{}-twin", look.factor))
    }

    /// Each kind of look has a folder of its own, so that a later run finds them all up to date.
    fn render(&self, factor: u32, seed: u64, kind: &str) -> Result<Look> {
        let job = self.job.with_sampling(self.samples * factor, seed);
        let folder = self.batch.folder.join(files::OWN_FOLDER).join(kind);
        let summary = self.batch.in_folder(&folder).render(&[&job]);
        Look::read(job.file_in(&folder), summary.hash_of(&job)?, factor)
    }
}

/// The least factor after `last` that reaches `wanted`, or else the largest.
fn next_factor(last: u32, wanted: f64, samples: u32) -> Option<u32> {
    let is_allowed = |factor: &u32| u64::from(*factor) * u64::from(samples) <= limits::SAMPLES;
    let mut later = FACTORS.into_iter().filter(|factor| *factor > last).filter(is_allowed);
    later.clone().find(|factor| f64::from(*factor) >= wanted).or(later.next_back())
}

impl Look {
    fn read(path: PathBuf, hash: &str, factor: u32) -> Result<Self> {
        let rendering = read_unchanged(&path, hash, Rendering::read)?;
        Ok(Self { rendering, path, hash: hash.to_owned(), factor })
    }

    pub fn bytes(&self) -> Result<Vec<u8>> {
        read_unchanged(&self.path, &self.hash, |path| files::read(path, limits::ASSET_BYTES))
    }

    pub fn setting(&self, key: &str) -> Option<&str> {
        self.rendering.settings.iter().find(|(own, _)| own == key).map(|(_, value)| &**value)
    }

    /// Compares it with a reference, at its part of the image's false-alarm rate.
    pub fn test(
        &self,
        name: &str,
        reference: &Path,
        noise: &NoiseOptions,
        preview: bool,
    ) -> Comparison {
        let share = if self.factor == 1 { 0.5 } else { 0.5 / FACTORS.len() as f64 };
        let noise = NoiseOptions { false_alarm: share * noise.false_alarm, ..noise.clone() };
        compare_rendering(name, reference, &self.rendering, &self.path, &noise, preview)
    }

    pub fn note(&self) -> Option<String> {
        let samples = self.setting("samples").filter(|_| self.factor > 1)?;
        Some(format!("rendered with {samples} samples, {} times the set's", self.factor))
    }
}

/// A `batch` of another set may write to the folder, and so may a check where there are no locks.
fn read_unchanged<T>(path: &Path, hash: &str, read: fn(&Path) -> Result<T>) -> Result<T> {
    let (content, reads) = files::record_reads(|| read(path));
    if reads.iter().any(|(_, found)| found.to_string() != hash) {
        let cause =
            "another run has replaced this render; give each run a folder of its own with -o";
        return Err(Error::in_file(path, cause));
    }
    content
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn looks_skip_what_cannot_suffice_and_end_at_64_times_the_samples() {
        assert_eq!(next_factor(1, 1.1, 16), Some(4));
        assert_eq!(next_factor(1, 5.0, 16), Some(16));
        assert_eq!(next_factor(4, 1e6, 16), Some(64));
        assert_eq!(next_factor(64, 100.0, 16), None);
        assert_eq!(next_factor(1, 64.0, 1 << 24), Some(4));
    }

    #[test]
    fn a_render_that_another_run_replaced_is_not_read() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "theirs").unwrap();
        let read = |own: &[u8]| {
            let hash = blake3::hash(own).to_string();
            read_unchanged(file.path(), &hash, |path| files::read(path, 9))
        };
        assert!(read(b"ours").is_err() && read(b"theirs").is_ok());
    }
}
