//! The flags of `render` that frame and light a bare model.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use glam::DVec3;

use super::values::{named, within};
use crate::base::{Asset, Error, Origin, Result, limits::MAGNITUDE};
use crate::import;
use crate::scene::description::{AssetDescription, Backdrop, Table, Viewer};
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
    /// The field of view, from the image's bottom to its top [default: 30, or the file's camera's]
    #[arg(long, value_name = "DEGREES", value_parser = |typed: &str| within(typed, 0.001, 179.0))]
    fov: Option<f64>,
    /// Where the camera is, in the file's own coordinates [default: where it sees all of the model]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, conflicts_with_all = ["camera", "view"], value_parser = point)]
    position: Option<DVec3>,
    /// The point that it looks at, in the same coordinates [default: the model's centre]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, conflicts_with = "camera", value_parser = point)]
    target: Option<DVec3>,
    /// The built-in sky and lamp, the file's own lights, or a shadowless one from the camera [default: stage]
    #[arg(long, value_name = "WHOSE", ignore_case = true, value_parser = PossibleValuesParser::new(StageLights::NAMES.map(|choice| choice.0)))]
    lights: Option<String>,
    /// An environment map, in place of the built-in sky and lamp
    #[arg(long, value_name = "FILE")]
    env: Option<PathBuf>,
    /// Turn the sky anticlockwise, as seen from above
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = |typed: &str| within(typed, -360.0, 360.0))]
    env_rotate: Option<f64>,
    /// Place the sky and draw the background as this program does when it starts
    #[arg(long, value_name = "PROGRAM", ignore_case = true, value_parser = PossibleValuesParser::new(Viewer::NAMES.map(|choice| choice.0)))]
    like: Option<String>,
    /// What lies behind the model: `sky`, or an sRGB colour such as 3a404a
    #[arg(long, value_name = "sky|RRGGBB")]
    background: Option<Backdrop>,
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
        let lights = named(&StageLights::NAMES, self.lights.as_deref())
            .filter(|own| *own != StageLights::Stage);
        let z_up = self.up.is_some_and(|axis| axis.eq_ignore_ascii_case("z")).then_some(true);
        let (file, at) = (scene.origin().file().to_owned(), &Origin::named("the command line"));
        let mut unused = AssetDescription::new("asset", at);
        let own = scene.asset.as_mut().filter(|_| import::is_mesh_file(&file));
        let asset = own.unwrap_or(&mut unused);
        asset.camera.set_some(self.camera, at);
        asset.view.set_some(self.view, at);
        asset.fov.set_some(self.fov, at);
        asset.position.set_some(self.position, at);
        asset.target.set_some(self.target, at);
        asset.lights.set_some(lights, at);
        asset.environment.set_some(self.env.as_deref().map(Asset::on_disk), at);
        asset.environment_rotation.set_some(self.env_rotate, at);
        asset.like.set_some(named(&Viewer::NAMES, self.like.as_deref()), at);
        asset.backdrop.set_some(self.background, at);
        asset.z_up.set_some(z_up, at);
        asset.variant.set_some(self.variant, at);
        match unused.fields().into_iter().find(|field| field.1.origin().is_some()) {
            Some((key, _)) => {
                let flag = key.replace('_', "-");
                let cause = format!("flags such as `--{flag}` are for a mesh, not a scene file");
                Err(Error::in_file(&file, cause))
            }
            None => Ok(()),
        }
    }
}

fn point(text: &str) -> std::result::Result<DVec3, &'static str> {
    let numbers = text.split(',').map(|number| within(number, -MAGNITUDE, MAGNITUDE).ok());
    match numbers.collect::<Option<Vec<_>>>().as_deref() {
        Some(&[x, y, z]) => Ok(DVec3::new(x, y, z)),
        _ => Err("expected three numbers, such as -1.8,0.6,2.7"),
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
