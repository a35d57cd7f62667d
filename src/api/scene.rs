//! A loaded scene, and the ways to render it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::control::Control;
use super::render::Render;
use super::render_options::RenderOptions;
use super::scene_options::SceneOptions;
use super::tone_options::ToneOptions;
use super::values::CHECKPOINT;
use crate::base::files::{self, Ledger};
use crate::base::{Error, Monitor, Result, fingerprint};
use crate::import;
use crate::picture::{self, Rendering};
use crate::scene::Settings;
use crate::sets::{self, Checkpoint, LoadedScene};

/// A scene with its meshes and textures in memory, which can be rendered any number of times.
pub struct Scene {
    file: PathBuf,
    loaded: LoadedScene,
    /// As it was loaded, before any render's options.
    settings: Settings,
    /// Stands for all that it was loaded from but the files.
    identity: String,
    models: Vec<String>,
    /// It is a bare model under the built-in sky and lamp.
    is_stage_lit: bool,
    asks_for_layers: bool,
    /// Knows the files that it came from, which no image of it may replace.
    ledger: Ledger,
}

/// The stage's backdrop is not black, and a cube on it covers about two fifths of the image.
fn is_largely_black(rendering: &Rendering) -> bool {
    let (pixels, alpha) = (&rendering.picture.pixels, rendering.alpha());
    let is_black =
        |index: &usize| pixels[*index] == [0.0; 3] && alpha.is_none_or(|alpha| alpha[*index] > 0.0);
    5 * (0..pixels.len()).filter(is_black).count() > pixels.len()
}

impl Scene {
    /// Loads a scene file (ours, Mitsuba's or pbrt's), or frames and lights a mesh.
    pub fn load(file: impl AsRef<Path>, options: &SceneOptions, control: Control) -> Result<Self> {
        let (file, ledger) = (file.as_ref(), Ledger::default());
        control.run(&ledger, |monitor| {
            let description = options.describe(file)?;
            let mut loaded = LoadedScene::new(&description, monitor)?;
            let models = if options.show_models { loaded.scene.paint_models() } else { Vec::new() };
            let asset = description.asset.as_ref().filter(|_| import::is_mesh_file(file));
            Ok(Self {
                file: file.to_owned(),
                settings: loaded.scene.settings,
                loaded,
                identity: fingerprint(&(&models, &description), Path::new("")).to_string(),
                models,
                is_stage_lit: asset
                    .is_some_and(|own| !own.lights.is_given() && !own.environment.is_given()),
                asks_for_layers: !options.aov.is_empty(),
                ledger: ledger.clone(),
            })
        })
    }

    /// What could not be loaded, such as a texture. A render then needs
    /// [`RenderOptions::allow_missing`].
    pub fn missing(&self) -> &[String] {
        &self.loaded.scene.missing
    }

    /// With [`SceneOptions::show_models`], a line for each colour that the materials are painted in.
    pub fn models(&self) -> &[String] {
        &self.models
    }

    /// Renders into memory, and writes no file.
    pub fn render(&mut self, options: &RenderOptions, control: Control) -> Result<Render> {
        sets::check_complete(&self.file, self.missing(), options.allow_missing)?;
        control
            .run(&self.ledger.clone(), |monitor| self.draw(options, &Checkpoint::none(), monitor))
    }

    /// Renders to an EXR or a PNG. Unfinished work is saved beside it, for the same call to resume.
    /// An incomplete image is written, and marked so, before the error for it is returned.
    pub fn render_to(
        &mut self,
        output: impl AsRef<Path>,
        options: &RenderOptions,
        tone: &ToneOptions,
        control: Control,
    ) -> Result<Render> {
        let (output, tone) = (output.as_ref(), tone.mapping()?);
        control.run(&self.ledger.clone(), |monitor| {
            files::claim(output);
            picture::check_output(output, tone, self.asks_for_layers)?;
            let checkpoint = Checkpoint::of(output, options.checkpoint.unwrap_or(CHECKPOINT));
            let render = self.draw(options, &checkpoint, monitor)?;
            render.rendering.write_toned(output, tone)?;
            checkpoint.discard();
            sets::check_complete(output, self.missing(), options.allow_missing)?;
            Ok(render)
        })
    }

    fn draw(
        &mut self,
        options: &RenderOptions,
        checkpoint: &Checkpoint,
        monitor: &dyn Monitor,
    ) -> Result<Render> {
        let settings = options.applied(self.settings)?;
        self.loaded.scene.settings = settings;
        monitor.begin("rendering", settings.pixels() as u64);
        let rendering = checkpoint.render(&self.loaded, &self.identity, monitor);
        let rendering = rendering.map_err(|error| Error::in_file(&self.file, error))?;
        if self.is_stage_lit && is_largely_black(&rendering) {
            let cause = "much of the image is black; if a room or a sky box keeps the light out, \
                         try `--lights camera`";
            monitor.warn(&Error::in_file(&self.file, cause).to_string());
        }
        Ok(Render::new(Arc::new(rendering), settings, self.ledger.clone()))
    }
}

/// For a caller that keeps a render without its scene, and may want the layers later.
#[cfg(feature = "python")]
impl Scene {
    /// Changes with the options that it was loaded with, and with any file that it came from.
    pub(crate) fn fingerprint(&self) -> blake3::Hash {
        let files = Vec::from_iter(self.loaded.files().map(|(_, hash)| hash));
        fingerprint(&(&self.identity, files), Path::new(""))
    }

    /// All the layers that `render`, which is of this scene, could have had.
    pub(crate) fn trace_layers(
        &mut self,
        render: &Render,
        control: Control,
    ) -> Result<Vec<picture::Channel>> {
        if render.settings.shading.is_some() {
            return Err(Error::in_file(&self.file, "a rasterised image has no layers"));
        }
        let scene = &mut self.loaded.scene;
        scene.settings = Settings { aovs: render.settings.aovs.map(|_| true), ..render.settings };
        sets::check_room_for(&scene.settings)?;
        control
            .run(&self.ledger, |_| Ok(crate::render::Renderer::new(scene).job().further_channels()))
    }
}
