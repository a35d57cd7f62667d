//! `glossmeter render`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::builder::PossibleValuesParser;

use super::{Console, Outcome};
use crate::base::{Error, Monitor, Result, limits};
use crate::picture;
use crate::regress::sets::{Checkpoint, LoadedScene};
use crate::scene::{Scene, Settings, Shading, Tessellation};

/// Render one image
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  glossmeter render scenes/metal.toml -o metal.exr --samples 1024\n  glossmeter render scenes/shading/ball.toml -o ball.png --shading gouraud-split"
)]
pub struct RenderArgs {
    /// A scene file, or a mesh (OBJ, glTF, PLY or STL) to frame and light
    scene: PathBuf,
    /// The image: .exr for linear 32-bit values with their error, or .png for display
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    sampling: SamplingArgs,
    /// Width and height in pixels [default: the scene's]
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<(usize, usize)>,
    /// Paint each material by its specular model, and list the models with the reasons for `auto`
    #[arg(long)]
    show_models: bool,
    #[command(flatten)]
    checkpoints: CheckpointArgs,
    #[command(flatten)]
    rasterising: RasterArgs,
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
    /// How often to save an unfinished image, for the same command to resume if it is killed
    #[arg(long = "checkpoint", value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    pub interval: Duration,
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

impl RenderArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let start = Instant::now();
        let mut loaded = LoadedScene::new(|| Scene::load(&self.scene, console))?;
        picture::check_output(&self.output)?;
        let legend = if self.show_models { loaded.scene.paint_models() } else { Vec::new() };
        let legend: String = legend.into_iter().map(|line| line + "\n").collect();
        let settings = &mut loaded.scene.settings;
        settings.samples = self.sampling.samples.unwrap_or(settings.samples);
        settings.seed = self.sampling.seed.unwrap_or(settings.seed);
        (settings.width, settings.height) = self.size.unwrap_or((settings.width, settings.height));
        self.rasterising.apply(settings)?;

        let Settings { width, height, samples, shading, .. } = *settings;
        let how = shading.map_or(format!("{samples} spp"), |method| method.name().to_owned());
        console.begin("rendering", settings.pixels() as u64);
        let checkpoint = Checkpoint::of(&self.output, self.checkpoints.interval);
        let rendering = checkpoint.render(&loaded, &legend, console);
        rendering.map_err(|error| Error::in_file(&self.scene, error))?.write(&self.output)?;
        checkpoint.discard();
        let (output, seconds) = (self.output.display(), start.elapsed().as_secs_f64());
        console.print(&format!("{legend}{output}: {width}×{height}, {how}, {seconds:.2} s"))?;
        Ok(Outcome::Passed)
    }
}
