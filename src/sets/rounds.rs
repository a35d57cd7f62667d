//! Rendering in rounds of ever more samples, until an error is reached or a time is up. A fixed number of
//! samples is one such round, if it has light paths.
//!
//! The rounds toward an error follow from the pixels alone, so their image has the same bits however
//! often it is resumed. Every round changes every pixel, so a checkpoint is written whole: [`MAGIC`], the
//! [`Progress`], each pixel's sums, and a checksum of these and of the image's inputs.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::base::{Monitor, Result, files, limits, text};
use crate::material::Material;
use crate::picture::{self, Rendering};
use crate::render::{self, PixelSums, REPLICATES, RenderJob, SamplingPlan, WAVE};
use crate::scene::Settings;

const MAGIC: &[u8] = b"glossmeter checkpoint of rounds 1\n";
/// A round gives each replicate as many samples as the others.
const STEP: u32 = REPLICATES as u32;
/// With fewer samples the estimate of the error has seen too little to stop on.
const FEWEST_TO_JUDGE: u32 = 16;
/// Saving takes at most one part in so many of the time, however large the image.
const SAVING_RATIO: u32 = 20;

/// Where a render in rounds keeps its state.
pub struct RoundsCheckpoint<'a> {
    pub path: &'a Path,
    pub interval: Duration,
    /// The hash of the image's inputs.
    pub key: &'a dyn Fn() -> io::Result<blake3::Hash>,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    /// The samples that all pixels have, and those that they have at the end of this round.
    done: u32,
    target: u32,
    /// The samples that the plan is prepared for. A resumed round must get the same plan.
    prepared: u32,
    /// The steps of this round that are done: each pixel, and then each wave of light paths.
    steps: usize,
    seconds: f64,
    /// At the end of the last round.
    error: f64,
    /// The seconds that a sample of every pixel has taken in this round. It is not saved.
    pace: f64,
}

impl Progress {
    fn to_numbers(self) -> [f64; 6] {
        let Self { done, target, prepared, steps, seconds, error, .. } = self;
        [done.into(), target.into(), prepared.into(), steps as f64, seconds, error]
    }

    /// Prepares the plan for this round, in the render's own time.
    fn learn(&mut self, plan: &mut SamplingPlan, settings: &Settings) {
        let (start, aids) = (Instant::now(), plan.aids());
        self.prepared = self.prepared.max(self.target);
        plan.prepare_for(self.prepared);
        self.seconds += start.elapsed().as_secs_f64();
        // The first round with a further aid is slower by an unknown factor, and must not overrun a time.
        if settings.seconds.is_some() && self.steps == 0 && plan.aids() != aids {
            self.target =
                self.done + ((self.target - self.done) / 8).next_multiple_of(STEP).max(STEP);
        }
    }

    /// The share of the whole render that is done, by whichever end is nearer. `of_round` is that of this round.
    fn share(&self, settings: &Settings, of_round: f64) -> f64 {
        if !settings.is_open_ended() {
            return of_round;
        }
        let in_round = f64::from(self.target - self.done) * of_round;
        let by_error = settings
            .target_error
            .filter(|_| self.done >= FEWEST_TO_JUDGE)
            .map(|wanted| (1.0 + in_round / f64::from(self.done)) * (wanted / self.error).powi(2));
        let by_time = settings.seconds.map(|limit| self.seconds / limit);
        by_error.unwrap_or(0.0).max(by_time.unwrap_or(0.0)).min(1.0)
    }

    /// The samples to reach in the next round, if there is one. `layers` gives the seconds that an image
    /// of so many samples will need for its further layers.
    fn next_target(&self, settings: &Settings, layers: impl Fn(u32) -> f64) -> Option<u32> {
        let done = f64::from(settings.is_open_ended().then_some(self.done)?);
        let mut most = (2.0 * done).min(limits::SAMPLES as f64);
        if let Some(wanted) = settings.target_error.filter(|_| self.done >= FEWEST_TO_JUDGE) {
            if self.error <= wanted {
                return None;
            }
            let needed = done * (self.error / wanted).powi(2).max(1.0625);
            most = most.min(needed + f64::from(STEP));
        }
        if let Some(limit) = settings.seconds {
            let pace = self.pace.max(self.seconds / done);
            let affordable = (limit - self.seconds - layers(most as u32)) / pace;
            // The speed may change, so the last of the time goes in ever shorter rounds.
            let share = if affordable < 4.0 * f64::from(STEP) { 1.0 } else { 0.75 };
            most = most.min(done + share * affordable);
        }
        Some(most as u32 / STEP * STEP).filter(|target| *target > self.done)
    }
}

impl RoundsCheckpoint<'_> {
    pub fn render(
        &self,
        job: RenderJob,
        mut plan: SamplingPlan,
        monitor: &dyn Monitor,
    ) -> Result<Rendering> {
        let (settings, total) = (job.settings, job.settings.pixels());
        let (mut progress, mut sums) = self.resume(&settings, monitor);
        let (mut shown, mut next_save, mut warned) = (0, Instant::now() + self.interval, false);
        let layer_seconds = settings.seconds.map_or(0.0, |_| seconds_for_layers(job));
        loop {
            progress.learn(&mut plan, &settings);
            progress.pace = 0.0;
            let samples = progress.done..progress.target;
            let waves = plan.light_waves(&samples);
            if settings.is_open_ended() {
                monitor.describe(&label(&progress));
            }
            while progress.steps < total + waves {
                let start = Instant::now();
                progress.steps = self.advance((job, &plan), &samples, progress.steps, &mut sums);
                Material::check_faults(job.materials)?;
                let seconds = start.elapsed().as_secs_f64();
                progress.seconds += seconds;
                progress.pace += seconds / samples.len() as f64;
                let paths = |steps: usize| {
                    (steps.min(total) * samples.len() + steps.saturating_sub(total) * WAVE) as f64
                };
                let share = progress.share(&settings, paths(progress.steps) / paths(total + waves));
                let share = ((share * total as f64) as u64).max(shown);
                monitor.advance(share - std::mem::replace(&mut shown, share));
                if Instant::now() >= next_save {
                    let start = Instant::now();
                    if let Err(error) = self.save(&progress, &sums)
                        && !std::mem::replace(&mut warned, true)
                    {
                        monitor.warn(&error.to_string());
                    }
                    next_save = Instant::now() + self.interval.max(start.elapsed() * SAVING_RATIO);
                }
            }
            (progress.done, progress.steps) = (progress.target, 0);
            progress.error =
                picture::relative_error(sums.iter().map(|own| own.estimate(progress.done)));
            let layers = |samples| layer_seconds * f64::from(job.layer_samples(samples));
            match progress.next_target(&settings, layers) {
                Some(target) => progress.target = target,
                None => break,
            }
        }
        if let Some(wanted) = settings.target_error.filter(|wanted| progress.error > *wanted) {
            let (found, samples) = (text::rounded(progress.error, 3), progress.done);
            monitor.warn(&format!(
                "the render ends at {samples} samples with an error of {found}, short of {wanted}"
            ));
        }
        monitor.advance(total as u64 - shown);
        Ok(RenderJob { settings: Settings { samples: progress.done, ..settings }, ..job }
            .finish_sums(&plan, sums))
    }

    /// Takes a round from this [step](Progress::steps) to the next chance to save, and gives the step there.
    fn advance(
        &self,
        (job, plan): (RenderJob, &SamplingPlan),
        samples: &Range<u32>,
        first: usize,
        sums: &mut [PixelSums],
    ) -> usize {
        let Some(wave) = first.checked_sub(sums.len()) else {
            let stride =
                super::stride(self.interval, samples.len(), render::run_length(samples.len()));
            let end = sums.len().min(first + stride);
            job.add_samples(plan, first, samples.clone(), &mut sums[first..end]);
            return end;
        };
        let end = plan.light_waves(samples).min(wave + super::stride(self.interval, WAVE, 1));
        job.add_light_paths(plan, samples, wave..end, sums);
        sums.len() + end
    }

    fn resume(&self, settings: &Settings, monitor: &dyn Monitor) -> (Progress, Vec<PixelSums>) {
        let mut sums = vec![PixelSums::default(); settings.pixels()];
        if self.path.is_file() && files::check_replaceable(self.path).is_ok() {
            let path = self.path.display();
            if let Ok(progress) = self.restore(&mut sums) {
                let place = match settings.is_open_ended() {
                    true => format!("{} samples", progress.done),
                    false => format!("pixel {} of {}", progress.steps.min(sums.len()), sums.len()),
                };
                monitor.warn(&format!("{path}: resuming an unfinished render at {place}"));
                return (progress, sums);
            }
            monitor.warn(&format!("{path}: {}", super::STARTING_AFRESH));
            sums.fill(PixelSums::default());
        }
        let target = if settings.is_open_ended() { STEP } else { settings.samples };
        (Progress { target, ..Progress::default() }, sums)
    }

    fn save(&self, progress: &Progress, sums: &[PixelSums]) -> Result<()> {
        files::write_with(self.path, |file| {
            let mut hasher = blake3::Hasher::new_keyed((self.key)()?.as_bytes());
            file.write_all(MAGIC)?;
            let mut write = |numbers: &[f64]| {
                hasher.update(bytemuck::cast_slice(numbers));
                file.write_all(bytemuck::cast_slice(numbers))
            };
            write(&progress.to_numbers())?;
            sums.iter()
                .try_for_each(|own| write(own.0.map(|sum| sum.to_array()).as_flattened()))?;
            file.write_all(hasher.finalize().as_bytes())
        })
    }

    fn restore(&self, sums: &mut [PixelSums]) -> io::Result<Progress> {
        let mut hasher = blake3::Hasher::new_keyed((self.key)()?.as_bytes());
        let (mut file, mut magic, mut checksum) =
            (BufReader::new(File::open(self.path)?), [0; MAGIC.len()], [0; 32]);
        file.read_exact(&mut magic)?;
        let mut read = |numbers: &mut [f64]| {
            file.read_exact(bytemuck::cast_slice_mut(numbers))?;
            hasher.update(bytemuck::cast_slice(numbers));
            io::Result::Ok(())
        };
        let mut header = [0.0; 6];
        read(&mut header)?;
        for own in sums {
            let mut numbers = [[0.0; 3]; REPLICATES];
            read(numbers.as_flattened_mut())?;
            own.0 = numbers.map(Into::into);
        }
        file.read_exact(&mut checksum)?;
        let [done, target, prepared, steps, seconds, error] = header;
        let progress = Progress {
            done: done as u32,
            target: target as u32,
            prepared: prepared as u32,
            steps: steps as usize,
            seconds,
            error,
            pace: 0.0,
        };
        (magic == MAGIC && hasher.finalize() == checksum)
            .then_some(progress)
            .ok_or(io::ErrorKind::InvalidData.into())
    }
}

/// The time that the further layers take for one sample of each pixel.
fn seconds_for_layers(job: RenderJob) -> f64 {
    let start = Instant::now();
    RenderJob { settings: Settings { samples: STEP, ..job.settings }, ..job }.further_channels();
    start.elapsed().as_secs_f64() / f64::from(STEP)
}

fn label(progress: &Progress) -> String {
    match progress.done {
        0 => "rendering".to_owned(),
        done => format!("rendering, error {} at {done} spp", text::rounded(progress.error, 3)),
    }
}
