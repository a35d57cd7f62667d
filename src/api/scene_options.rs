//! The changes to a scene that are made as it is loaded.

use std::path::Path;

use super::stage_options::StageOptions;
use super::values::{self, ArgResult, number, one_of, spelled};
use crate::base::{Asset, Origin, Result, limits};
use crate::scene::description::Setting;
use crate::scene::{Aov, Definition, PixelFilter, SceneDescription};

pub(super) const FOR_A_REFERENCE: &str = "For a reference";

/// The options of `glossmeter render` that a scene is loaded with. What is not given is the file's.
#[derive(clap::Args, Clone, Default)]
#[non_exhaustive]
pub struct SceneOptions {
    /// Width and height in pixels [default: the scene's]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    pub size: Option<(usize, usize)>,
    /// Give a value to a parameter of a Mitsuba scene, which has it as $NAME
    #[arg(long, short = 'D', value_name = "NAME=VALUE", value_parser = definition)]
    pub define: Vec<(String, String)>,
    /// Paint each material by its specular model, and list the models with the reasons for `auto`
    #[arg(long)]
    pub show_models: bool,
    /// Leave the background out, and write alpha
    #[arg(long, help_heading = FOR_A_REFERENCE)]
    pub transparent: bool,
    /// Further layers for an EXR
    #[arg(long, help_heading = FOR_A_REFERENCE, value_name = "LAYER", value_delimiter = ',', ignore_case = true, value_parser = one_of(&Aov::NAMES))]
    pub aov: Vec<Aov>,
    /// The pixel filter, at its usual width [default: the scene's]
    #[arg(long, help_heading = FOR_A_REFERENCE, value_name = "FILTER", visible_alias = "filter", ignore_case = true, value_parser = one_of(&PixelFilter::NAMES))]
    pub pixel: Option<PixelFilter>,
    /// The radius of a thin lens, in the scene's units [default: the scene's]
    #[arg(long, help_heading = FOR_A_REFERENCE, value_name = "LENGTH", value_parser = number(0.0..=limits::MAGNITUDE))]
    pub aperture_radius: Option<f64>,
    /// The distance along the view at which that lens is sharp [default: the scene's]
    #[arg(long, help_heading = FOR_A_REFERENCE, value_name = "LENGTH", value_parser = number(1.0 / limits::MAGNITUDE..=limits::MAGNITUDE))]
    pub focus_distance: Option<f64>,
    /// How a bare model is framed and lit
    #[command(flatten)]
    pub stage: StageOptions,
}

fn definition(text: &str) -> ArgResult<(String, String)> {
    let parts = text.split_once('=').filter(|(name, _)| !name.is_empty());
    parts
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .ok_or("expected a name and a value, such as spp=64".into())
}

impl SceneOptions {
    /// Reads `file`, and makes these changes to it.
    pub(super) fn describe(&self, file: &Path) -> Result<SceneDescription> {
        values::check::<Self>([
            spelled("size", self.size.map(|(width, height)| format!("{width}x{height}"))),
            spelled("aperture-radius", self.aperture_radius),
            spelled("focus-distance", self.focus_distance),
        ])?;
        let at = &Origin::named("the command line");
        // Of two with one name, the later counts.
        let definitions = self.define.iter().rev().cloned().map(|(name, value)| Definition {
            name,
            value,
            origin: at.clone(),
        });
        let mut scene =
            SceneDescription::open_with(&Asset::on_disk(file), &Vec::from_iter(definitions))?;
        self.apply(&mut scene, at);
        self.stage.apply(&mut scene)?;
        Ok(scene)
    }

    fn apply(&self, scene: &mut SceneDescription, at: &Origin) {
        let render = scene.render_mut();
        render.size.set_some(self.size, at);
        render.transparent.set_some(self.transparent.then_some(true), at);
        render.aovs.set_some(Some(self.aov.clone()).filter(|aovs| !aovs.is_empty()), at);
        if let Some(filter) = self.pixel {
            render.pixel.set(filter, at);
            render.pixel_radius.assign(None);
            render.pixel_stddev.assign(None);
        }
        let lens = match (&mut scene.camera, &mut scene.asset) {
            (Some(camera), _) => [&mut camera.aperture_radius, &mut camera.focus_distance],
            (None, Some(asset)) => [&mut asset.aperture_radius, &mut asset.focus_distance],
            (None, None) => return,
        };
        for (field, value) in lens.into_iter().zip([self.aperture_radius, self.focus_distance]) {
            field.set_some(value, at);
        }
    }
}
