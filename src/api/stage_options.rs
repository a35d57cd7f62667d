//! The flags of `render` that frame and light a bare model.

use std::path::PathBuf;

use glam::DVec3;

use super::values::{self, ArgResult, number, one_of, spelled, within};
use crate::base::{Asset, Error, Origin, Result, limits::MAGNITUDE};
use crate::import;
use crate::scene::description::{AssetDescription, Backdrop, Table, Viewer};
use crate::scene::{SceneDescription, StageLights};

/// The axis of a model's file that points up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UpAxis {
    /// As in glTF.
    Y,
    /// As in Blender and most CAD programs.
    Z,
}

/// How a bare model is framed and lit. A scene file has a camera and lights of its own.
#[derive(clap::Args, Clone, Default)]
#[non_exhaustive]
#[command(next_help_heading = "For a mesh")]
pub struct StageOptions {
    /// Look through one of the file's cameras
    #[arg(long, value_name = "NAME|INDEX", conflicts_with = "view")]
    pub camera: Option<String>,
    /// Look from this direction, in degrees: 0,0 is the front, 90,0 the right and 0,90 above
    #[arg(long, value_name = "AZIMUTH,ELEVATION", allow_hyphen_values = true, value_parser = view)]
    pub view: Option<[f64; 2]>,
    /// The field of view, from the image's bottom to its top [default: 30, or the file's camera's]
    #[arg(long, value_name = "DEGREES", value_parser = number(0.001..=179.0))]
    pub fov: Option<f64>,
    /// Where the camera is, in the file's own coordinates [default: where it sees all of the model]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, conflicts_with_all = ["camera", "view"], value_parser = point)]
    pub position: Option<[f64; 3]>,
    /// The point that it looks at, in the same coordinates [default: the model's centre]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, conflicts_with = "camera", value_parser = point)]
    pub target: Option<[f64; 3]>,
    /// The built-in sky and lamp, the file's own lights, or a shadowless one from the camera [default: stage]
    #[arg(long, value_name = "WHOSE", ignore_case = true, value_parser = one_of(&StageLights::NAMES))]
    pub lights: Option<StageLights>,
    /// An environment map, in place of the built-in sky and lamp
    #[arg(long, value_name = "FILE")]
    pub env: Option<PathBuf>,
    /// Turn the sky anticlockwise, as seen from above
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true, value_parser = number(-360.0..=360.0))]
    pub env_rotate: Option<f64>,
    /// Place the sky and draw the background as this program does when it starts
    #[arg(long, value_name = "PROGRAM", ignore_case = true, value_parser = one_of(&Viewer::NAMES))]
    pub like: Option<Viewer>,
    /// What lies behind the model: `sky`, the same `blurred`, or an sRGB colour such as 3a404a
    #[arg(long, value_name = "sky|blurred|RRGGBB", value_parser = |typed: &str| typed.parse::<Backdrop>().map(|_| typed.to_owned()))]
    pub background: Option<String>,
    /// The model's upward axis [default: y]
    #[arg(long, value_name = "AXIS", ignore_case = true, value_parser = one_of(&[("y", UpAxis::Y), ("z", UpAxis::Z)]))]
    pub up: Option<UpAxis>,
    /// One of a glTF file's material variants
    #[arg(long, value_name = "NAME")]
    pub variant: Option<String>,
}

impl StageOptions {
    fn check(&self) -> Result<()> {
        let list = |numbers: &[f64]| Vec::from_iter(numbers.iter().map(f64::to_string)).join(",");
        values::check::<Self>([
            spelled("camera", self.camera.as_ref()),
            spelled("view", self.view.map(|own| list(&own))),
            spelled("fov", self.fov),
            spelled("position", self.position.map(|own| list(&own))),
            spelled("target", self.target.map(|own| list(&own))),
            spelled("env-rotate", self.env_rotate),
            spelled("background", self.background.as_ref()),
        ])
    }

    /// Gives the flags to the `[asset]` that stands for a mesh file.
    pub(super) fn apply(&self, scene: &mut SceneDescription) -> Result<()> {
        self.check()?;
        let lights = self.lights.filter(|own| *own != StageLights::Stage);
        let z_up = (self.up == Some(UpAxis::Z)).then_some(true);
        let (file, at) = (scene.origin().file().to_owned(), &Origin::named("the command line"));
        let mut unused = AssetDescription::new("asset", at);
        let own = scene.asset.as_mut().filter(|_| import::is_mesh_file(&file));
        let asset = own.unwrap_or(&mut unused);
        asset.camera.set_some(self.camera.clone(), at);
        asset.view.set_some(self.view, at);
        asset.fov.set_some(self.fov, at);
        asset.position.set_some(self.position.map(DVec3::from), at);
        asset.target.set_some(self.target.map(DVec3::from), at);
        asset.lights.set_some(lights, at);
        asset.environment.set_some(self.env.as_deref().map(Asset::on_disk), at);
        asset.environment_rotation.set_some(self.env_rotate, at);
        asset.like.set_some(self.like, at);
        asset.backdrop.set_some(self.background.as_ref().and_then(|own| own.parse().ok()), at);
        asset.z_up.set_some(z_up, at);
        asset.variant.set_some(self.variant.clone(), at);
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

fn point(text: &str) -> ArgResult<[f64; 3]> {
    let numbers = text.split(',').map(|number| within(number, -MAGNITUDE, MAGNITUDE).ok());
    match numbers.collect::<Option<Vec<_>>>().as_deref() {
        Some(&[x, y, z]) => Ok([x, y, z]),
        _ => Err("expected three numbers, such as -1.8,0.6,2.7".into()),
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
