//! The description of a scene, and the checked scene that is made from it. `docs/scenes.md` gives the
//! format of its file.

mod beam;
mod camera;
pub mod description;
mod enclosure;
mod extent;
mod false_colour;
mod fibres;
mod formats;
mod light;
mod materials;
mod mesh_file;
mod mesh_shape;
mod open;
mod part;
mod placement;
mod prefiltered;
mod probe;
mod read_ahead;
mod repeats;
mod settings;
mod shading;
mod shapes;
mod sky;
mod stage;
mod strays;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::path::PathBuf;

pub use camera::Camera;
pub use description::{Aov, PixelFilter, SceneDescription, StageLights};
pub use formats::Definition;
pub use light::{DeltaEmitter, DeltaLight, LightLiSample, SpotCone};
pub use materials::user_models::parse_formulas;
pub use materials::{Selector, UnchosenMaterial};
pub use mesh_file::rotation_to_face_front;
pub use part::Part;
pub use settings::{FilterShape, Settings};
pub use shading::{Shading, Tessellation};
pub use sky::Environment;

use crate::base::{Monitor, Result};
use crate::geometry::World;
use crate::import::LoadLog;
use crate::material::Material;
use description::Table;
use materials::maps::MapLoader;
use stage::Stage;

/// Positions are moved and scaled from the file's, to lie about the origin where f32 serves best.
pub struct Scene {
    pub camera: Camera,
    /// Those that the `[asset]`'s file has.
    pub asset_cameras: Vec<Camera>,
    pub settings: Settings,
    /// The length here of one of the file's units.
    pub unit: f64,
    /// Those of the scene file in its order, and then those of its meshes.
    pub materials: Vec<Material>,
    /// Indexed by the part index of a hit in `world`.
    pub parts: Vec<Part>,
    pub world: World,
    pub has_fibres: bool,
    pub delta_lights: Vec<DeltaLight>,
    pub environment: Environment,
    /// Every file on disk that the image depends on, besides the scene file, sorted and once each.
    /// Some may be missing: they were looked for, and would be used if they appeared.
    pub sources: Vec<PathBuf>,
    /// One sentence for each part of the scene that its image will lack.
    pub missing: Vec<String>,
    /// The lowest and highest corners of the `[asset]`, in its file's units, before it was framed.
    pub asset_bounds: Option<[[f64; 3]; 2]>,
}

impl Scene {
    /// Checks a description, and loads the files that it names. `selector` chooses the models of the
    /// materials that say `auto`.
    pub fn new(
        description: &SceneDescription,
        selector: Selector,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        description.check_keys()?;
        let (log, mut maps) = (LoadLog::new(monitor), MapLoader::default());
        description.omissions.iter().for_each(|own| log.missing(own.origin.error(&own.cause)));
        let stage = Stage::load(description, &log)?;
        let mut scene = Cow::Borrowed(description);
        if let Some(stage) = &stage {
            stage.dress(scene.to_mut(), &log)?;
        }
        let camera = scene.camera.as_ref().ok_or_else(|| scene.common.lacks("camera"))?;
        let settings = Settings::of(&scene)?;
        let camera =
            camera::WorldCamera::new(camera, settings.width as f64 / settings.height as f64)?;
        let mut materials = materials::build_all(&scene, selector, &mut maps, &log)?;
        let lights = light::WorldLights::load(scene.lights.checked()?, &mut maps, &log)?;
        let mut shapes =
            shapes::WorldShapes::load(scene.shapes.checked()?, &mut materials, maps, &log)?;
        let asset_bounds =
            stage.as_ref().map(|stage| [stage.bounds.low, stage.bounds.high].map(Into::into));
        let asset_cameras = stage.as_ref().map(Stage::file_cameras).unwrap_or_default();
        if let Some(stage) = stage {
            shapes.add_asset(stage.model, &mut materials, &log);
        }
        materials::substitutes::apply_all(&scene, &mut materials)?;

        let mut sources = [&lights.sources[..], &shapes.sources, &shapes.maps.sources].concat();
        sources.extend(materials.iter().flat_map(|material| material.textures.sources()));
        sources.extend(materials::user_models::shader_sources(&scene.common));
        sources.sort();
        sources.dedup();

        let space = placement::RenderSpace::new(shapes.bounds(), camera.look_at);
        let has_fibres = shapes.has_fibres();
        let (world, parts) = shapes.into_world(&space, &materials);
        materials.iter_mut().for_each(|material| space.rescale(&mut material.layers));
        materials::blends::refresh(&mut materials);
        let (delta_lights, environment) = lights.into_render_space(&space);
        let camera = camera.into_camera(&space);
        let mut scene = Self {
            camera,
            asset_cameras: asset_cameras.into_iter().map(|own| own.into_camera(&space)).collect(),
            settings,
            unit: space.scale,
            materials,
            parts,
            world,
            has_fibres,
            delta_lights,
            environment,
            sources,
            missing: log.finish(),
            asset_bounds,
        };
        scene.light_if_enclosed(description, monitor);
        if scene.delta_lights.is_empty() && !scene.has_extended_lights() {
            monitor.warn(&description.error("the scene has no light").to_string());
        }
        Ok(scene)
    }

    /// The highest radiance of any light. `None` if a lamp has no size, or a map leaves it open.
    pub fn brightest(&self) -> Option<f32> {
        let is_known = self.delta_lights.is_empty()
            && self.parts.iter().all(|part| part.emission_map.is_none());
        let texels = self.environment.map.iter().flat_map(|map| map.pixels.as_flattened());
        let sky = self.environment.radiance.max_element()
            * texels.copied().reduce(f32::max).unwrap_or(1.0);
        is_known
            .then(|| self.parts.iter().map(|part| part.emission.max_element()).fold(sky, f32::max))
    }

    /// Whether there is a light that a ray can hit, as it cannot hit a delta light.
    pub fn has_extended_lights(&self) -> bool {
        self.environment.radiance != glam::Vec3::ZERO || self.parts.iter().any(Part::is_emissive)
    }

    /// Whether one sample gives the converged image, since nothing in it is drawn at random.
    pub fn is_exact(&self, settings: &Settings) -> bool {
        settings.pixel == PixelFilter::Center
            && settings.max_bounces <= 1
            && self.camera.lens.is_none()
            && !self.has_extended_lights()
            && !self.materials.iter().any(Material::is_partly_opaque)
    }
}
