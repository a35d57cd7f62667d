//! A bare model, framed and lit: what the `[asset]` of a description adds to it.

use glam::{DAffine3, DVec3, Vec3};

use super::camera::WorldCamera;
use super::description::{
    AssetDescription, Backdrop, CameraDescription, CameraKind, LightDescription, LightKind,
    RenderDescription, SceneDescription, Setting, SkyMapping, StageLights, Table, Viewer,
};
use super::mesh_file::{self, MeshFit, Placed};
use super::placement::BoundingBox;
use crate::base::{Asset, Bundle, Error, Origin, Result, limits::MAGNITUDE};
use crate::geometry::mesh::DEFAULT_CREASE;
use crate::import::rig::{ImportedCamera, ImportedLight, Pose, Projection, PunctualKind};
use crate::import::{ImportOptions, ImportedMesh, LoadLog};

const SKY: Bundle = &[("sky.hdr", include_bytes!("../../scenes/sky.hdr"))];

/// The stage's camera, which looks at the origin and sees all of the unit sphere.
const EYE: DVec3 = DVec3::new(1.75, 1.4, 3.5);
const FOV: f64 = 30.0;

/// The stage's sky is made to light a model, and would hide its outline.
const BACKGROUND: f32 = 0.03;

/// The roughness at which the glTF Sample Viewer shows its sky.
const BLUR: f64 = 0.6;

const LAMP_DIRECTION: DVec3 = DVec3::new(-0.3, 0.7, 0.65);
const LAMP_IRRADIANCE: f32 = 1.6;

/// This leaves room below white for the light that bounces.
pub const HEADLIGHT_IRRADIANCE: f32 = 2.0;

/// The longer side of the image, where the file's camera gives its shape.
const IMAGE_SIDE: f64 = 512.0;

/// A model within the unit sphere, and what its `[asset]` asks for.
pub struct Stage<'a> {
    asset: &'a AssetDescription,
    pub model: ImportedMesh,
    /// Of the model, in its file's units.
    pub bounds: BoundingBox,
    /// From those units to the stage's.
    transform: DAffine3,
    /// Of all that the stage adds.
    origin: Origin,
}

impl<'a> Stage<'a> {
    /// `None` if the scene has no `[asset]`.
    pub fn load(scene: &'a SceneDescription, log: &LoadLog) -> Result<Option<Self>> {
        let Some(asset) = &scene.asset else { return Ok(None) };
        asset.check()?;
        check_camera_keys(asset, scene.camera.is_some())?;
        let wanted = ImportOptions {
            smooth: true,
            fallback_crease: Some(DEFAULT_CREASE),
            materials: true,
            instances: true,
            ..ImportOptions::default()
        };
        let upright = match asset.z_up.get() {
            Some(true) => DAffine3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y, DVec3::ZERO),
            _ => DAffine3::IDENTITY,
        };
        let (file, variant) = (asset.need(&asset.file)?, asset.variant.get());
        let mut model = ImportedMesh::load(&file, wanted, variant.as_deref(), log)?;
        let Placed { bounds, transform } =
            mesh_file::place(&mut model, MeshFit::Ball, upright, log)?;
        Ok(Some(Self { asset, model, bounds, transform, origin: Origin::of_file(&file) }))
    }

    /// Gives the scene the camera, settings and lights that it lacks.
    pub fn dress(&self, scene: &mut SceneDescription, log: &LoadLog) -> Result<()> {
        let own =
            self.asset.camera.as_ref().map(|name| find_camera(&self.model, name)).transpose()?;
        let camera = match (&mut scene.camera, own) {
            (Some(camera), _) => camera,
            (none, Some(own)) => none.insert(self.file_camera(own)),
            (none, None) => none.insert(self.stage_camera()?),
        };
        let eye = camera.position.get().zip(camera.look_at.get()).map(|(eye, target)| eye - target);
        let to_eye = eye.unwrap_or_default().normalize_or(DVec3::Z);

        let is_lit = self.asset.environment.is_given() || scene.lights.origin().is_some();
        let render = scene.render_mut();
        if let Some(aspect) = own.and_then(|own| own.aspect).filter(|_| !render.size.is_given()) {
            let side = |share: f64| (share.min(1.0) * IMAGE_SIDE).round().max(1.0) as usize;
            render.size.set((side(aspect), side(aspect.recip())), &self.origin);
        }
        self.add_backdrop(render, is_lit)?;
        scene.lights.items.extend(self.asset.environment.get().map(|file| self.sky(file)));
        scene.lights.items.extend(self.lights(is_lit, to_eye, log)?);
        let has_sky = self.asset.environment.is_given()
            || (!is_lit && self.asset.lights.get().unwrap_or_default() == StageLights::Stage);
        let AssetDescription { environment_rotation, environment_shadows, .. } = self.asset;
        match environment_rotation.origin().or(environment_shadows.origin()).filter(|_| !has_sky) {
            Some(key) => Err(key.error("there is no sky to change; give one with `env`")),
            None => Ok(()),
        }
    }

    fn add_backdrop(&self, render: &mut RenderDescription, is_lit: bool) -> Result<()> {
        let (asked, like) = (&self.asset.backdrop, self.asset.like.get());
        if render.background.is_given() || render.clear_colour.is_given() {
            let twice = |key: &Origin| Err(key.error("`[render]` has a background already"));
            return asked.origin().map_or(Ok(()), twice);
        }
        let plain = if is_lit { Backdrop::Sky } else { Backdrop::Colour(Vec3::splat(BACKGROUND)) };
        match asked.get().or(like.map(Viewer::backdrop)).unwrap_or(plain) {
            Backdrop::Sky => {}
            Backdrop::BlurredSky if render.background_blur.is_given() => {}
            Backdrop::BlurredSky => render.background_blur.set(BLUR, &self.origin),
            Backdrop::Colour(colour) if like.is_some_and(Viewer::clears) => {
                render.clear_colour.set(colour, &self.origin);
            }
            Backdrop::Colour(colour) => render.background.set(colour, &self.origin),
        }
        Ok(())
    }

    /// Those of the model's own cameras that can see anything.
    pub fn file_cameras(&self) -> Vec<WorldCamera> {
        self.model
            .rig
            .cameras
            .iter()
            .filter_map(|own| WorldCamera::new(&self.file_camera(own), 1.0).ok())
            .collect()
    }

    /// The lights that the `[asset]` asks for, or the stage's if nothing else lights the scene.
    fn lights(&self, is_lit: bool, to_eye: DVec3, log: &LoadLog) -> Result<Vec<LightDescription>> {
        let own = &self.model.rig.lights;
        let warn = |cause: &str| log.monitor.warn(&self.origin.error(cause).to_string());
        match self.asset.lights.get().unwrap_or_default() {
            StageLights::Camera => {
                let mut headlight = self.directional(to_eye, Vec3::splat(HEADLIGHT_IRRADIANCE));
                headlight.shadows.set(false, &self.origin);
                Ok(vec![headlight])
            }
            StageLights::Stage if is_lit => Ok(Vec::new()),
            StageLights::Stage => {
                if !own.is_empty() {
                    warn("the file has lights of its own, which `--lights file` uses");
                }
                let lamp = self.directional(LAMP_DIRECTION, Vec3::splat(LAMP_IRRADIANCE));
                Ok(vec![self.sky(Asset::bundled("sky.hdr", SKY)), lamp])
            }
            StageLights::File => {
                for index in &self.model.rig.invalid_lights {
                    let cause =
                        format!("light {index} is left out: its `type` or its node is invalid");
                    log.missing(self.origin.error(cause));
                }
                let emits =
                    self.model.materials.iter().any(|m| m.unlit || m.emission != Vec3::ZERO);
                match (own.is_empty() && !emits, is_lit) {
                    (true, false) => return Err(self.origin.error("the file has no lights")),
                    (true, true) => warn("the file has no lights"),
                    (false, _) => {}
                }
                Ok(own.iter().map(|light| self.file_light(light)).collect())
            }
        }
    }

    fn light(&self, kind: LightKind) -> LightDescription {
        let mut light = LightDescription::new("lights", &self.origin);
        light.kind.set(kind, &self.origin);
        light
    }

    fn sky(&self, file: Asset) -> LightDescription {
        let mut sky = self.light(LightKind::Environment);
        sky.file.set(file, &self.origin);
        let like = self.asset.like.get();
        let turn = like.map_or(0.0, Viewer::sky_rotation)
            + self.asset.environment_rotation.get().unwrap_or(0.0);
        sky.rotate.set(turn % 360.0, &self.origin);
        sky.shadows.set_some(self.asset.environment_shadows.get(), &self.origin);
        sky.mapping.set_some(like.map(|_| SkyMapping::LatLongCentered), &self.origin);
        sky
    }

    fn directional(&self, toward: DVec3, irradiance: Vec3) -> LightDescription {
        let mut light = self.light(LightKind::Directional);
        light.toward.set(toward.normalize(), &self.origin);
        light.irradiance.set(irradiance, &self.origin);
        light
    }

    fn file_light(&self, own: &ImportedLight) -> LightDescription {
        let (strength, at) = (bounded(own.strength).as_vec3(), &self.origin);
        let mut light = match own.kind {
            PunctualKind::Directional => return self.directional(-own.pose.forward, strength),
            PunctualKind::Point => self.light(LightKind::Point),
            PunctualKind::Spot { inner, outer } => {
                let mut spot = self.light(LightKind::Spot);
                spot.direction.set(own.pose.forward, at);
                spot.inner_angle.set(inner.to_degrees(), at);
                spot.outer_angle.set(outer.to_degrees(), at);
                spot
            }
        };
        light.position.set(bounded(own.pose.position), at);
        light.intensity.set(strength, at);
        if let Some(range) = own.range {
            light.range.set(range.clamp(1.0 / MAGNITUDE, MAGNITUDE), at);
        }
        light
    }

    fn camera(&self, pose: Pose, projection: Projection) -> CameraDescription {
        let (position, at) = (bounded(pose.position), &self.origin);
        let mut camera = CameraDescription::new("camera", at);
        camera.position.set(position, at);
        camera.look_at.set(bounded(position + pose.forward * position.length().max(1.0)), at);
        camera.up.set(pose.up, at);
        camera.aperture_radius = self.asset.aperture_radius.clone();
        camera.focus_distance = self.asset.focus_distance.clone();
        match projection {
            Projection::Perspective { fov } => {
                camera.kind.set(CameraKind::Perspective, at);
                camera.fov.set(fov.to_degrees().clamp(0.001, 179.0), at);
            }
            Projection::Orthographic { half_height } => {
                camera.kind.set(CameraKind::Orthographic, at);
                camera.half_height.set(half_height.clamp(1.0 / MAGNITUDE, MAGNITUDE), at);
            }
        }
        camera
    }

    fn file_camera(&self, own: &ImportedCamera) -> CameraDescription {
        let asked =
            self.asset.fov.get().map(|fov| Projection::Perspective { fov: fov.to_radians() });
        let mut camera = self.camera(own.pose, asked.unwrap_or(own.projection));
        let near = own.znear.min(MAGNITUDE);
        camera.near.set(near, &self.origin);
        if let Some(far) = own.zfar.filter(|far| *far > near && *far < MAGNITUDE) {
            camera.far.set(far, &self.origin);
        }
        camera
    }

    fn stage_camera(&self) -> Result<CameraDescription> {
        let AssetDescription { fov, position, target, view, .. } = self.asset;
        let fov = fov.get().unwrap_or(FOV).to_radians();
        let [position, target] = [position, target]
            .map(|point| point.get().map(|own| bounded(self.transform.transform_point3(own))));
        let pose = match position {
            Some(position) => {
                let forward = (target.unwrap_or_default() - position).try_normalize();
                let forward = forward.ok_or_else(|| {
                    self.asset.position.error("the camera is at the point that it looks at")
                })?;
                let is_vertical = forward.cross(DVec3::Y).length() < 1e-8;
                let up = if is_vertical { DVec3::Z * forward.y } else { DVec3::Y };
                Pose { position, forward, up }
            }
            None => {
                let usual = Pose { position: EYE, forward: -EYE.normalize(), up: DVec3::Y };
                let pose = view.get().map_or(usual, orbit);
                // The model fills as much of the image at any field of view.
                let retreat = libm::sin(FOV.to_radians() / 2.0) / libm::sin(fov / 2.0);
                Pose { position: target.unwrap_or_default() + pose.position * retreat, ..pose }
            }
        };
        let mut camera = self.camera(pose, Projection::Perspective { fov });
        camera.look_at.set_some(target.or(position.map(|_| DVec3::ZERO)), &self.origin);
        Ok(camera)
    }
}

/// Refuses two ways of saying where the camera is.
fn check_camera_keys(asset: &AssetDescription, scene_has_camera: bool) -> Result<()> {
    let pairs =
        [("camera", "view"), ("camera", "position"), ("camera", "target"), ("view", "position")];
    for (first, second) in pairs {
        if let Some((_, key)) = asset.origin_of(first).zip(asset.origin_of(second)) {
            return Err(key.error(format!("give `{first}` or `{second}`, not both")));
        }
    }
    let keys = ["camera", "view", "fov", "position", "target"];
    match keys.iter().find_map(|key| asset.origin_of(key)).filter(|_| scene_has_camera) {
        Some(key) => Err(key.error("the scene has a `[camera]` already")),
        None => Ok(()),
    }
}

fn bounded(vector: DVec3) -> DVec3 {
    vector.max(DVec3::splat(-MAGNITUDE)).min(DVec3::splat(MAGNITUDE))
}

/// The stage's camera, moved round the model to an azimuth and an elevation.
fn orbit(view: [f64; 2]) -> Pose {
    let [(sin_a, cos_a), (sin_e, cos_e)] = view.map(|angle| libm::sincos(angle.to_radians()));
    let level = DVec3::new(sin_a, 0.0, cos_a);
    let (outward, up) = (level * cos_e + DVec3::Y * sin_e, DVec3::Y * cos_e - level * sin_e);
    Pose { position: outward * EYE.length(), forward: -outward, up }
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
