//! `glossmeter.render`, and the image that it gives.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::call::{self, Call};
use crate::api::{self, Layer, RenderOptions, Scene, SceneOptions, ToneOptions};
use crate::base::files::Ledger;
use crate::base::{Error, Monitor};
use crate::cli::WorkerArgs;

#[derive(clap::Args)]
#[command(mut_arg("checkpoint", |flag| flag.requires("output")))]
pub struct RenderCall {
    scene: PathBuf,
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    rendering: RenderOptions,
    #[command(flatten)]
    loading: SceneOptions,
    #[command(flatten)]
    tone: ToneOptions,
}

#[derive(clap::Args)]
pub struct SaveCall {
    path: PathBuf,
    #[command(flatten)]
    tone: ToneOptions,
}

/// It does not keep its scene, which may be far larger than any number of its images.
#[pyclass(frozen, module = "glossmeter._native")]
pub struct Render {
    pub image: api::Render,
    models: Vec<String>,
    call: RenderCall,
    workers: WorkerArgs,
    /// That of its scene, as it was loaded.
    fingerprint: blake3::Hash,
}

#[pyfunction]
pub fn render(words: Vec<OsString>, listener: &Bound<PyAny>) -> PyResult<Render> {
    let Call::<RenderCall> { workers, own: call } = Call::parse(words)?;
    call::run(workers, listener, |control| {
        let mut scene = Scene::load(&call.scene, &call.loading, control)?;
        let image = match &call.output {
            Some(output) => scene.render_to(output, &call.rendering, &call.tone, control)?,
            None => scene.render(&call.rendering, control)?,
        };
        let (models, fingerprint) = (scene.models().to_vec(), scene.fingerprint());
        Ok(Render { image, models, call, workers, fingerprint })
    })
}

/// Each layer's name, and its values with a pixel's channels side by side.
type LayerBytes<'py> = Vec<(String, Bound<'py, PyBytes>)>;

fn interleaved<'py>(py: Python<'py>, layers: Vec<Layer>) -> PyResult<LayerBytes<'py>> {
    let bytes = |Layer { name, channels }: Layer| {
        let length = channels.len() * size_of_val(channels[0]);
        let values = PyBytes::new_with(py, length, |bytes| {
            for (index, value) in bytes.as_chunks_mut().0.iter_mut().enumerate() {
                *value = channels[index % channels.len()][index / channels.len()].to_ne_bytes();
            }
            Ok(())
        });
        Ok((name.to_owned(), values?))
    };
    layers.into_iter().map(bytes).collect()
}

#[pymethods]
impl Render {
    fn __str__(&self) -> String {
        self.image.to_string()
    }

    fn size(&self) -> (usize, usize) {
        self.image.size()
    }

    fn samples(&self) -> u32 {
        self.image.samples()
    }

    fn relative_error(&self) -> Option<f64> {
        self.image.relative_error()
    }

    fn models(&self) -> Vec<String> {
        self.models.clone()
    }

    fn settings(&self) -> Vec<(String, String)> {
        self.image.rendering.settings.clone()
    }

    /// Of the colour, its variance and alpha, which stay there unchanged for as long as this lives.
    fn addresses(&self) -> (usize, Option<usize>, Option<usize>) {
        let address = |values: &[f32]| values.as_ptr().expose_provenance();
        let variance = self.image.variance().map(|own| address(own.as_flattened()));
        (address(self.image.rgb().as_flattened()), variance, self.image.alpha().map(address))
    }

    fn has_further_channels(&self) -> bool {
        !self.image.rendering.channels.is_empty()
    }

    fn layers<'py>(&self, py: Python<'py>) -> PyResult<LayerBytes<'py>> {
        interleaved(py, self.image.layers())
    }

    /// Loads the scene again, for all the layers that a render of it could have had.
    fn trace_layers<'py>(&self, listener: &Bound<'py, PyAny>) -> PyResult<LayerBytes<'py>> {
        // Its warnings have been given.
        let workers = WorkerArgs { quiet: true, ..self.workers };
        let channels = call::run(workers, listener, |control| {
            let scene = Scene::load(&self.call.scene, &self.call.loading, control).ok();
            let cause = "the scene has changed or moved since the render, so its layers cannot be \
                         traced now; ask for them with `aov`";
            let scene = scene.filter(|scene| scene.fingerprint() == self.fingerprint);
            scene.ok_or(Error::in_file(&self.call.scene, cause))?.trace_layers(&self.image, control)
        })?;
        interleaved(listener.py(), Layer::all_of(&channels))
    }

    fn png<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let encode = |_: &dyn Monitor| Ok(self.image.rendering.png(self.call.tone.mapping()?));
        let png = py.detach(|| self.workers.control().run(&Ledger::default(), encode));
        Ok(PyBytes::new(py, &png.map_err(call::raised)?))
    }

    fn save(&self, words: Vec<OsString>, listener: &Bound<PyAny>) -> PyResult<()> {
        let Call { workers, own: SaveCall { path, tone } } = Call::parse(words)?;
        let is_png = path.extension().is_some_and(|own| own.eq_ignore_ascii_case("png"));
        let is_given = tone.tone.is_some() || tone.exposure.is_some();
        let tone = if is_png && !is_given { &self.call.tone } else { &tone };
        call::run(workers, listener, |control| self.image.save(&path, tone, control))
    }
}
