//! `glossmeter.compare`: the flags of `diff`, for a pair whose images may be in memory.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::buffers::Buffers;
use super::call::{self, Call};
use crate::base::files::{self, Ledger};
use crate::base::{Monitor, Result};
use crate::cli::DiffArgs;
use crate::diff::Image;
use crate::diff::pairs::{self, CompareOptions, Comparison, DiffSuite, NoiseOrigin, Side};
use crate::diff::report::{self, DiffRun};
use crate::page;

/// One pair, and how it is to be judged.
pub struct Pairing<'a> {
    pub suite: DiffSuite,
    options: CompareOptions,
    buffers: &'a Buffers,
}

impl<'a> Pairing<'a> {
    pub fn new(arguments: &DiffArgs, buffers: &'a Buffers, monitor: &dyn Monitor) -> Result<Self> {
        let suite = arguments.suite_with(&|mask| Ok(buffers.open(mask)?.picture()?.into_mask()))?;
        let noise = suite.inputs.iter().flat_map(|input| input.noise.paths());
        noise.for_each(files::protect);
        for input in suite.inputs.iter().filter(|input| input.image.is_dir()) {
            buffers.open(&input.image)?;
        }
        Ok(Self { options: suite.lone_options(monitor)?, suite, buffers })
    }

    /// One side's image, with any variance and seeds that cannot be left to [`NoiseOrigin::Files`].
    pub fn with_noise(&self, side: usize, mut image: Image) -> Result<Image> {
        let (input, buffers) = (&self.suite.inputs[side], self.buffers);
        if buffers.is_render(&input.image) || input.noise.paths().any(|path| buffers.has(path)) {
            if let Some(variance) = &input.noise.variance {
                image = image.with_variance_of(&buffers.open(variance)?)?;
            }
            for seed in &input.noise.seeds {
                image = image.with_seeds([&buffers.open(seed)?]).map_err(|error| error.0)?;
            }
        }
        Ok(image)
    }

    pub fn open(&self, side: usize) -> Result<Image> {
        self.with_noise(side, self.buffers.open(&self.suite.inputs[side].image)?)
    }

    fn side(&self, side: usize, image: &Image) -> Result<Side> {
        let mut opened = image.side(self.options.noise.is_some())?;
        if let NoiseOrigin::Files(files) = &mut opened.noise {
            files.clone_from(&self.suite.inputs[side].noise);
        }
        Ok(opened)
    }

    /// `difference` says where the difference goes, if anywhere.
    pub fn compare(
        &self,
        [reference, test]: [&Image; 2],
        preview: bool,
        difference: &dyn Fn(&Comparison) -> Option<PathBuf>,
    ) -> Result<Comparison> {
        let paths = self.suite.inputs.each_ref().map(|input| input.image.as_path());
        let mut result = Comparison::new(&paths[1].to_string_lossy(), paths);
        let (sides, start) =
            ([self.side(0, reference)?, self.side(1, test)?], std::time::Instant::now());
        pairs::compare_sides(&mut result, &sides, &self.options, preview, difference)?;
        result.seconds = start.elapsed().as_secs_f64();
        Ok(result)
    }
}

fn compare_and_report(
    arguments: &DiffArgs,
    buffers: &Buffers,
    pictures: bool,
    monitor: &dyn Monitor,
) -> Result<Comparison> {
    let pairing = Pairing::new(arguments, buffers, monitor)?;
    arguments.prepare(&pairing.suite)?;
    monitor.begin("comparing", 1);
    let (reference, test) = rayon::join(|| pairing.open(0), || pairing.open(1));
    let (preview, output) = (pictures || pairing.suite.previews, &pairing.suite.output);
    let result = pairing.compare([&reference?, &test?], preview, &|_| output.clone())?;
    monitor.advance(1);
    let pairs = std::slice::from_ref(&result);
    output.iter().try_for_each(|output| pairs::clear_differences(output, pairs))?;
    arguments.reports.store(DiffRun { pairs, ..DiffRun::default() })?;
    Ok(result)
}

/// The JSON and the text of `diff`. With `pictures`, also those of the reference, the test and their
/// difference, as sources for a page.
#[pyfunction]
pub fn compare(
    words: Vec<OsString>,
    buffers: &Bound<PyDict>,
    pictures: bool,
    listener: &Bound<PyAny>,
) -> PyResult<(String, String, Vec<String>)> {
    let (Call::<DiffArgs> { workers, own }, buffers) =
        (Call::parse(words)?, Buffers::new(buffers)?);
    let result = call::run(workers, listener, |control| {
        control.run(&Ledger::default(), |monitor| {
            own.reports.record(|| compare_and_report(&own, &buffers, pictures, monitor))
        })
    })?;
    let shown = result.preview.iter().flat_map(|preview| &preview.layers[0].thumbnails).flatten();
    let run = DiffRun { pairs: std::slice::from_ref(&result), ..DiffRun::default() };
    Ok((report::json(&run), report::text(&run), shown.map(|png| page::png_source(png)).collect()))
}
