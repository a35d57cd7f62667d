//! A bare model, framed and lit: the `[asset]` table, and the flags of `render` that say the same.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use glam::{DAffine3, DVec3};

use super::mesh_file::{self, MeshFit};
use crate::base::{Asset, Bundle, Error, Monitor, Node, Result, limits::MAGNITUDE, text};
use crate::geometry::mesh::DEFAULT_CREASE;
use crate::import::rig::{ImportedCamera, ImportedLight, Pose, Projection, PunctualKind};
use crate::import::{self, ImportOptions, ImportedMesh};
use crate::material::values;

/// The camera and lights for a model whose scene has none.
const FILES: Bundle = &[
    ("stage.toml", include_bytes!("stage.toml")),
    ("sky.hdr", include_bytes!("../../scenes/sky.hdr")),
];

/// Its irradiance leaves room below white for the light that bounces.
const HEADLIGHT: &str = "irradiance = 2\nshadows = false";

/// The longer side of the image, where the file's camera gives its shape.
const IMAGE_SIDE: f64 = 512.0;

#[derive(Clone, Default, PartialEq, Debug)]
pub struct StageOptions {
    /// The name or the index of one of the file's cameras.
    pub camera: Option<String>,
    pub lights: StageLights,
    pub environment: Option<PathBuf>,
    pub z_up: bool,
    /// The camera's azimuth from +z toward +x and its elevation, in degrees.
    pub view: Option<[f64; 2]>,
    /// One of a glTF file's material variants.
    pub variant: Option<String>,
}

/// What lights a model, besides an environment map and the lights of its scene.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub enum StageLights {
    /// A sky and a lamp, if there is neither of those.
    #[default]
    Stage,
    File,
    /// A light along the view that casts no shadows, so that it reaches into a closed room.
    Camera,
}

impl StageLights {
    pub const NAMES: [(&str, Self); 3] =
        [("stage", Self::Stage), ("file", Self::File), ("camera", Self::Camera)];
}

/// A model within the unit sphere, and the lights for it.
pub struct Stage {
    pub model: ImportedMesh,
    /// The tables of the lights that the scene gains.
    pub lights: Vec<Node>,
}

/// A scene file's tree, or for a mesh file that of the scene whose `asset` it is.
pub fn read_tree(file: &Asset) -> Result<Node> {
    match import::is_mesh_file(&file.path) {
        true => naming(&file.path, |name| format!("asset.file = {name}")),
        false => Node::read(file),
    }
}

/// Settings that name the file at `path`. They hold its bare name, as though they lay beside it.
fn naming(path: &Path, settings: impl FnOnce(toml::Value) -> String) -> Result<Node> {
    let name = text::decode(path.file_name().unwrap_or_default().as_encoded_bytes());
    Node::parse(&settings(toml::Value::from(&*name)), &Asset::on_disk(path))
}

impl StageOptions {
    fn parse(table: &Node) -> Result<Self> {
        table.allow(&["file", "camera", "lights", "env", "up", "view", "variant"])?;
        if let (Some(_), Some(view)) = (table.get("camera"), table.get("view")) {
            return Err(view.error("give `camera` or `view`, not both"));
        }
        let lights = table.optional("lights", |node| node.choice(&StageLights::NAMES))?;
        let z_up = table.optional("up", |node| node.choice(&[("y", false), ("z", true)]))?;
        let view = |node: &Node| match node.numbers(-360.0..=360.0)? {
            [azimuth, elevation @ -90.0..=90.0] => Ok([azimuth, elevation]),
            _ => Err(node.error("the elevation must be from -90 to 90")),
        };
        let camera = |node: &Node| match node.whole(0..=u32::MAX.into()) {
            Ok(index) => Ok(index.to_string()),
            Err(_) => node.text().map(str::to_owned),
        };
        Ok(Self {
            camera: table.optional("camera", camera)?,
            lights: lights.unwrap_or_default(),
            environment: table.optional("env", Node::asset)?.map(|file| file.path),
            z_up: z_up.unwrap_or(false),
            view: table.optional("view", view)?,
            variant: table.optional("variant", Node::text)?.map(str::to_owned),
        })
    }
}

impl Stage {
    /// The scene's tree with the camera and settings that it lacked, and the stage. `None` if the
    /// scene has no `[asset]`.
    pub fn parse(root: &Node, monitor: &dyn Monitor) -> Result<Option<(Node, Self)>> {
        root.optional("asset", |table| {
            let options = StageOptions::parse(table)?;
            if let (Some(_), Some(key)) =
                (root.get("camera"), table.get("camera").or(table.get("view")))
            {
                return Err(key.error("the scene has a `[camera]` already"));
            }
            Self::new(root.clone(), &table.need("file")?.asset()?, &options, monitor)
        })
    }

    /// The scene that holds only this model.
    pub fn bare(
        file: &Asset,
        options: &StageOptions,
        monitor: &dyn Monitor,
    ) -> Result<(Node, Self)> {
        Self::new(Node::parse("", file)?, file, options, monitor)
    }

    fn new(
        mut tree: Node,
        file: &Asset,
        options: &StageOptions,
        monitor: &dyn Monitor,
    ) -> Result<(Node, Self)> {
        let wanted = ImportOptions {
            smooth: true,
            fallback_crease: Some(DEFAULT_CREASE),
            materials: true,
            instances: true,
            ..ImportOptions::default()
        };
        let upright = match options.z_up {
            true => DAffine3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y, DVec3::ZERO),
            false => DAffine3::IDENTITY,
        };
        let variant = options.variant.as_deref();
        let model = mesh_file::load(file, wanted, variant, MeshFit::Ball, upright, monitor)?;
        let defaults = Node::read(&Asset::bundled("stage.toml", FILES))?;

        let has_own_lights = tree.get("lights").is_some();
        let mut fill = |path: &str, value: &Node| {
            let own = path.split('.').try_fold(&tree, |table, key| table.get(key));
            if own.is_none() { tree.set(path, value) } else { Ok(()) }
        };
        let chosen = match (&options.camera, options.view) {
            (Some(name), _) => camera_settings(find_camera(&model, name)?),
            (None, Some(view)) => view_settings(view, defaults.need("camera")?)?,
            (None, None) => String::new(),
        };
        let chosen = Node::parse(&chosen, file)?;
        fill("camera", chosen.get("camera").unwrap_or(defaults.need("camera")?))?;
        chosen.optional("size", |size| fill("render.size", size))?;
        // The stage's sky is made to light a model, and would hide its outline.
        if options.environment.is_none() && !has_own_lights {
            fill("render.background", defaults.need("render")?.need("background")?)?;
        }
        let lights = lights(&tree, &defaults, &model, options, monitor)?;
        Ok((tree, Self { model, lights }))
    }
}

/// The lights that the options ask for, or the stage's if nothing else lights the scene.
fn lights(
    tree: &Node,
    defaults: &Node,
    model: &ImportedMesh,
    options: &StageOptions,
    monitor: &dyn Monitor,
) -> Result<Vec<Node>> {
    let (mut tables, own) = (Vec::new(), &model.rig.lights);
    let warn = |cause: &str| monitor.warn(&Error::in_file(&model.path, cause).to_string());
    if let Some(path) = &options.environment {
        path.metadata().map_err(|error| Error::in_file(path, format!("cannot read: {error}")))?;
        tables.push(naming(path, |name| format!("type = 'environment'\nfile = {name}"))?);
    }
    let is_lit = !tables.is_empty() || tree.get("lights").is_some();
    if options.lights == StageLights::Camera {
        let point = |key| values::point(tree.need("camera")?.need(key)?);
        let toward = list((point("position")? - point("look_at")?).normalize_or(DVec3::Z));
        let light = format!("type = 'directional'\ntoward = {toward}\n{HEADLIGHT}");
        tables.push(Node::parse(&light, &Asset::on_disk(&model.path))?);
        return Ok(tables);
    }
    if options.lights == StageLights::Stage {
        if !is_lit && !own.is_empty() {
            warn("the file has lights of its own, which `--lights file` uses");
        }
        return Ok(if is_lit { tables } else { defaults.need("lights")?.items().to_vec() });
    }

    let emits = model.materials.iter().any(|m| m.unlit || m.emission != glam::Vec3::ZERO);
    match (own.is_empty() && !emits, is_lit) {
        (true, false) => return Err(Error::in_file(&model.path, "the file has no lights")),
        (true, true) => warn("the file has no lights"),
        (false, _) => {}
    }
    // glTF's window is 1 − (distance / range)⁴, which is above 0.99 out to a third of the range.
    let reach = |light: &ImportedLight| 3.0 * (light.pose.position.length() + 1.0);
    if own.iter().any(|light| light.range.is_some_and(|range| range < reach(light))) {
        warn("not rendered: the `range` of lights, which fall off as the inverse square alone");
    }
    for light in own {
        tables.push(Node::parse(&light_settings(light), &Asset::on_disk(&model.path))?);
    }
    Ok(tables)
}

fn list(vector: DVec3) -> String {
    format!("{:?}", vector.clamp(DVec3::splat(-MAGNITUDE), DVec3::splat(MAGNITUDE)).to_array())
}

fn light_settings(light: &ImportedLight) -> String {
    let Pose { position, forward, .. } = light.pose;
    let (strength, position) = (list(light.strength), list(position));
    match light.kind {
        PunctualKind::Directional => {
            format!("type = 'directional'\ntoward = {}\nirradiance = {strength}", list(-forward))
        }
        PunctualKind::Point => {
            format!("type = 'point'\nposition = {position}\nintensity = {strength}")
        }
        PunctualKind::Spot { inner, outer } => format!(
            "type = 'spot'\nposition = {position}\nintensity = {strength}\ndirection = {}\n\
             inner_angle = {:?}\nouter_angle = {:?}",
            list(forward),
            inner.to_degrees(),
            outer.to_degrees(),
        ),
    }
}

fn find_camera<'a>(model: &'a ImportedMesh, name: &str) -> Result<&'a ImportedCamera> {
    let cameras = &model.rig.cameras;
    let named = |same: fn(&str, &str) -> bool| {
        cameras.iter().find(|camera| camera.names.iter().any(|own| same(own, name)))
    };
    let numbered = || cameras.iter().find(|camera| name.parse() == Ok(camera.index));
    let found = named(str::eq).or_else(numbered).or_else(|| named(str::eq_ignore_ascii_case));
    found.ok_or_else(|| {
        let describe = |camera: &ImportedCamera| match camera.names.first() {
            Some(name) => format!("{} ({name:?})", camera.index),
            None => camera.index.to_string(),
        };
        let known: Vec<_> = cameras.iter().take(24).map(describe).collect();
        let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        Error::in_file(&model.path, format!("there is no camera {name:?}; the file has {known}"))
    })
}

fn pose_settings(Pose { position, forward, up }: Pose) -> String {
    let look_at = position + forward * position.length().max(1.0);
    let [position, look_at, up] = [position, look_at, up].map(list);
    format!("[camera]\nposition = {position}\nlook_at = {look_at}\nup = {up}\n")
}

/// A `[camera]`, after the image's `size` if the camera has a shape.
fn camera_settings(camera: &ImportedCamera) -> String {
    let mut settings = String::new();
    if let Some(aspect) = camera.aspect {
        let sides = [aspect.min(1.0), aspect.recip().min(1.0)];
        let _ = writeln!(settings, "size = {:?}", sides.map(|s| (s * IMAGE_SIDE).round().max(1.0)));
    }
    let projection = match camera.projection {
        Projection::Perspective { fov } => {
            format!("type = 'perspective'\nfov = {:?}", fov.to_degrees().clamp(0.001, 179.0))
        }
        Projection::Orthographic { half_height } => {
            let half_height = half_height.clamp(1.0 / MAGNITUDE, MAGNITUDE);
            format!("type = 'orthographic'\nhalf_height = {half_height:?}")
        }
    };
    settings + &pose_settings(camera.pose) + &projection
}

/// The stage's `[camera]`, moved round the model.
fn view_settings(view: [f64; 2], default: &Node) -> Result<String> {
    let [(sin_a, cos_a), (sin_e, cos_e)] = view.map(|angle| libm::sincos(angle.to_radians()));
    let level = DVec3::new(sin_a, 0.0, cos_a);
    let (outward, up) = (level * cos_e + DVec3::Y * sin_e, DVec3::Y * cos_e - level * sin_e);
    let position = outward * values::point(default.need("position")?)?.length();
    let pose = pose_settings(Pose { position, forward: -outward, up });
    Ok(format!("{pose}type = 'perspective'\nfov = {}", default.need("fov")?.literal()))
}
