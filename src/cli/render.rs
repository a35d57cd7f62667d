//! `glossmeter render`.

use std::path::PathBuf;
use std::time::Instant;

use super::{Console, Outcome};
use crate::api::{Control, RenderOptions, Scene, SceneOptions, ToneOptions};
use crate::base::Result;
use crate::sets;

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
    rendering: RenderOptions,
    #[command(flatten)]
    loading: SceneOptions,
    #[command(flatten)]
    tone: ToneOptions,
}

impl RenderArgs {
    pub fn run(self, console: &Console, control: Control) -> Result<Outcome> {
        let start = Instant::now();
        let mut scene = Scene::load(&self.scene, &self.loading, control)?;
        // An incomplete image is announced like any other, before the error for it.
        let options = RenderOptions { allow_missing: true, ..self.rendering };
        let render = scene.render_to(&self.output, &options, &self.tone, control)?;
        let legend: String = scene.models().iter().map(|line| format!("{line}\n")).collect();
        let (output, seconds) = (self.output.display(), start.elapsed().as_secs_f64());
        console.print(&format!("{legend}{output}: {render}, {seconds:.2} s"))?;
        sets::check_complete(&self.output, scene.missing(), self.rendering.allow_missing)?;
        Ok(Outcome::Passed)
    }
}
