//! The flags of `render` that frame and light a bare model.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::values::named;
use crate::base::{Asset, Error, Origin, Result};
use crate::import;
use crate::scene::{SceneDescription, StageLights};

#[derive(clap::Args)]
#[command(next_help_heading = "For a mesh")]
pub struct StageArgs {
    /// Look through one of the file's cameras
    #[arg(long, value_name = "NAME|INDEX", conflicts_with = "view")]
    camera: Option<String>,
    /// Look from this direction, in degrees: 0,0 is the front, 90,0 the right and 0,90 above
    #[arg(long, value_name = "AZIMUTH,ELEVATION", allow_hyphen_values = true, value_parser = view)]
    view: Option<[f64; 2]>,
    /// The built-in sky and lamp, the file's own lights, or a shadowless one from the camera [default: stage]
    #[arg(long, value_name = "WHOSE", ignore_case = true, value_parser = PossibleValuesParser::new(StageLights::NAMES.map(|choice| choice.0)))]
    lights: Option<String>,
    /// An environment map, in place of the built-in sky and lamp
    #[arg(long, value_name = "FILE")]
    env: Option<PathBuf>,
    /// The model's upward axis [default: y]
    #[arg(long, value_name = "AXIS", ignore_case = true, value_parser = ["y", "z"])]
    up: Option<String>,
    /// One of a glTF file's material variants
    #[arg(long, value_name = "NAME")]
    variant: Option<String>,
}

impl StageArgs {
    /// Gives the flags to the `[asset]` that stands for a mesh file.
    pub fn apply(self, scene: &mut SceneDescription) -> Result<()> {
        let Self { camera, view, lights, env, up, variant } = self;
        let lights =
            named(&StageLights::NAMES, lights.as_deref()).filter(|own| *own != StageLights::Stage);
        let z_up = up.is_some_and(|axis| axis.eq_ignore_ascii_case("z")).then_some(true);
        let (file, at) = (scene.origin().file().to_owned(), &Origin::named("the command line"));
        let Some(asset) = scene.asset.as_mut().filter(|_| import::is_mesh_file(&file)) else {
            if (&camera, view, lights, &env, z_up, &variant)
                == (&None, None, None, &None, None, &None)
            {
                return Ok(());
            }
            let flags = "`--camera`, `--view`, `--lights`, `--env`, `--up` and `--variant`";
            return Err(Error::in_file(&file, format!("{flags} are for a mesh, not a scene file")));
        };
        asset.camera.set_some(camera, at);
        asset.view.set_some(view, at);
        asset.lights.set_some(lights, at);
        asset.environment.set_some(env.as_deref().map(Asset::on_disk), at);
        asset.z_up.set_some(z_up, at);
        asset.variant.set_some(variant, at);
        Ok(())
    }
}

fn view(text: &str) -> std::result::Result<[f64; 2], &'static str> {
    let angles = text.split_once(',').map(|(a, e)| (a.trim().parse(), e.trim().parse()));
    match angles {
        Some((Ok(azimuth @ -360.0..=360.0), Ok(elevation @ -90.0..=90.0))) => {
            Ok([azimuth, elevation])
        }
        _ => Err(
            "expected an azimuth from -360 to 360 and an elevation from -90 to 90, such as 30,20",
        ),
    }
}
