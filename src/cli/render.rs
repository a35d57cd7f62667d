//! `glossmeter render`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::builder::PossibleValuesParser;

use super::reference_args::ReferenceArgs;
use super::stage_args::StageArgs;
use super::tone_args::ToneArgs;
use super::{Console, Outcome};
use crate::base::{Asset, Error, Monitor, Origin, Result, files, fingerprint, limits, text};
use crate::import;
use crate::picture::{self, Rendering};
use crate::scene::{Definition, SceneDescription, Settings, Shading, Tessellation};
use crate::sets::{self, Checkpoint, LoadedScene};

/// Render one image
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  glossmeter render scenes/metal.toml -o metal.exr --samples 1024\n  glossmeter render helmet.glb -o helmet.png --env studio.hdr --view 30,10 --tone neutral\n  glossmeter render scene.xml -D max_depth=8 -o reference.exr --error 0.01 --aov albedo,normal\n  glossmeter render scenes/shading/ball.toml -o ball.png --shading gouraud-split"
)]
pub struct RenderArgs {
    /// A scene file (ours, Mitsuba's .xml or a .pbrt), or a mesh (OBJ, glTF, PLY or STL) to frame and light
    scene: PathBuf,
    /// The image: .exr for linear 32-bit values with their error, or .png for display
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    sampling: SamplingArgs,
    /// Width and height in pixels [default: the scene's]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<(usize, usize)>,
    /// Give a value to a parameter of a Mitsuba scene, which has it as $NAME
    #[arg(long = "define", short = 'D', value_name = "NAME=VALUE", value_parser = definition)]
    definitions: Vec<(String, String)>,
    /// Paint each material by its specular model, and list the models with the reasons for `auto`
    #[arg(long)]
    show_models: bool,
    #[command(flatten)]
    checkpoints: CheckpointArgs,
    #[command(flatten)]
    missing: MissingArgs,
    #[command(flatten)]
    rasterising: RasterArgs,
    #[command(flatten)]
    reference: ReferenceArgs,
    #[command(flatten)]
    tone: ToneArgs,
    #[command(flatten)]
    stage: StageArgs,
}

fn definition(text: &str) -> std::result::Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(name, _)| !name.is_empty());
    parts
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .ok_or("expected a name and a value, such as spp=64")
}

#[derive(clap::Args)]
struct RasterArgs {
    /// Rasterise by this method, with direct, unshadowed light; `path` is the path tracer [default: the scene's]
    #[arg(long, value_name = "METHOD", value_parser = PossibleValuesParser::new(Shading::choices().into_iter().map(|choice| choice.0)))]
    shading: Option<String>,
    /// When rasterising, the segments about a sphere's equator [default: the scene's, or 512]
    #[arg(long, value_name = "N", value_parser = within(Tessellation::SEGMENTS))]
    sphere_segments: Option<u32>,
    /// When rasterising, make four triangles of each one, this many times over [default: the scene's]
    #[arg(long, value_name = "N", value_parser = within(Tessellation::SUBDIVISIONS))]
    subdivisions: Option<u32>,
}

fn within(range: std::ops::RangeInclusive<u64>) -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(*range.start() as i64..=*range.end() as i64)
}

impl RasterArgs {
    fn apply(&self, Settings { shading, tessellation, .. }: &mut Settings) -> Result<()> {
        let chosen = Shading::choices().into_iter().find(|c| Some(c.0) == self.shading.as_deref());
        *shading = chosen.map_or(*shading, |choice| choice.1);
        if shading.is_none() && self.sphere_segments.or(self.subdivisions).is_some() {
            let cause = "`--sphere-segments` and `--subdivisions` need a method for `--shading`";
            return Err(Error::new(cause));
        }
        tessellation.sphere_segments = self.sphere_segments.or(tessellation.sphere_segments);
        tessellation.subdivisions = self.subdivisions.unwrap_or(tessellation.subdivisions);
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct SamplingArgs {
    /// Samples for each pixel [default: the scene's]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=limits::SAMPLES as i64))]
    pub samples: Option<u32>,
    /// Seed of the random numbers [default: the scene's]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

#[derive(clap::Args)]
pub struct CheckpointArgs {
    /// How often to save unfinished work, for the same command to resume if it is killed
    #[arg(long = "checkpoint", value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    pub interval: Duration,
}

#[derive(clap::Args)]
pub struct MissingArgs {
    /// Accept a render that lacks a part of its scene, such as a texture. It is still marked as incomplete
    #[arg(long = "allow-missing")]
    pub allowed: bool,
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.ok_or("expected a number of seconds, such as 60")
}

pub fn size(text: &str) -> std::result::Result<(usize, usize), String> {
    let sides = text.split_once(['x', 'X', '×']);
    let sides = sides.and_then(|(w, h)| w.trim().parse().ok().zip(h.trim().parse().ok()));
    let (width, height) = sides.ok_or("expected a width and a height, such as 640x480")?;
    limits::check_image_size(width, height)
}

/// The stage's backdrop is not black, and a cube on it covers about two fifths of the image.
fn is_largely_black(rendering: &Rendering) -> bool {
    let (pixels, alpha) = (&rendering.picture.pixels, rendering.alpha());
    let is_black =
        |index: &usize| pixels[*index] == [0.0; 3] && alpha.is_none_or(|alpha| alpha[*index] > 0.0);
    5 * (0..pixels.len()).filter(is_black).count() > pixels.len()
}

impl RenderArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let start = Instant::now();
        let tone = self.tone.mapping();
        let at = &Origin::named("the command line");
        // Of two with one name, the later counts.
        let definitions = self.definitions.iter().rev().cloned().map(|(name, value)| Definition {
            name,
            value,
            origin: at.clone(),
        });
        let mut description = SceneDescription::open_with(
            &Asset::on_disk(&self.scene),
            &Vec::from_iter(definitions),
        )?;
        description.render_mut().size.set_some(self.size, at);
        self.reference.apply(&mut description, at);
        self.stage.apply(&mut description)?;
        let mut loaded = LoadedScene::new(&description, console)?;
        files::claim(&self.output);
        picture::check_output(&self.output, tone, !self.reference.aov.is_empty())?;
        let legend = if self.show_models { loaded.scene.paint_models() } else { Vec::new() };
        let legend: String = legend.into_iter().map(|line| line + "\n").collect();
        let settings = &mut loaded.scene.settings;
        if let Some(samples) = self.sampling.samples {
            (settings.samples, settings.target_error, settings.seconds) = (samples, None, None);
        }
        settings.seed = self.sampling.seed.unwrap_or(settings.seed);

        self.rasterising.apply(settings)?;

        let (Settings { width, height, shading, .. }, is_open_ended) =
            (*settings, settings.is_open_ended());
        console.begin("rendering", settings.pixels() as u64);
        let checkpoint = Checkpoint::of(&self.output, self.checkpoints.interval);
        let identity = fingerprint(&(&legend, &description), Path::new(""));
        let rendering = checkpoint.render(&loaded, &identity.to_string(), console);
        let rendering = rendering.map_err(|error| Error::in_file(&self.scene, error))?;
        rendering.write_toned(&self.output, tone)?;
        checkpoint.discard();
        let is_stage_lit = description
            .asset
            .is_some_and(|asset| !asset.lights.is_given() && !asset.environment.is_given());
        if is_stage_lit && is_largely_black(&rendering) && import::is_mesh_file(&self.scene) {
            let cause = "much of the image is black; if a room or a sky box keeps the light out, \
                         try `--lights camera`";
            console.warn(&Error::in_file(&self.scene, cause).to_string());
        }
        let samples =
            rendering.settings.iter().find(|own| own.0 == "samples").map_or("", |own| &own.1);
        let mut how = shading.map_or(format!("{samples} spp"), |method| method.name().to_owned());
        if let Some(error) = is_open_ended.then(|| rendering.relative_error()).flatten() {
            how += &format!(", error {}", text::number(text::rounded(error, 3)));
        }
        let (output, seconds) = (self.output.display(), start.elapsed().as_secs_f64());
        console.print(&format!("{legend}{output}: {width}×{height}, {how}, {seconds:.2} s"))?;
        sets::check_complete(&self.output, &loaded.scene.missing, self.missing.allowed)?;
        Ok(Outcome::Passed)
    }
}
