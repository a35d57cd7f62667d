//! The scene file, and the checked scene that is made from it. `docs/scenes.md` gives the format.

mod camera;
mod extent;
mod false_colour;
mod fibres;
mod imported;
mod light;
mod mesh_file;
mod mesh_shape;
mod part;
mod placement;
mod repeats;
mod settings;
mod shading;
mod shapes;
mod stage;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub use camera::Camera;
pub use light::{DeltaEmitter, DeltaLight, Environment, LightLiSample, SpotCone};
pub use mesh_file::rotation_to_face_front;
pub use part::Part;
pub use settings::{PixelFilter, Settings};
pub use shading::{Shading, Tessellation};
pub use stage::{StageLights, StageOptions, read_tree};

use crate::base::{Asset, Error, Monitor, Node, Result};
use crate::geometry::World;
use crate::import;
use crate::material::{self, Material};
use stage::Stage;

/// Positions are moved and scaled from the file's, to lie about the origin where f32 serves best.
pub struct Scene {
    pub camera: Camera,
    pub settings: Settings,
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
}

impl Scene {
    /// Reads a scene file, or frames and lights a mesh file.
    pub fn load(path: &Path, options: &StageOptions, monitor: &dyn Monitor) -> Result<Self> {
        let file = Asset::on_disk(path);
        if import::is_mesh_file(path) {
            let (tree, stage) = Stage::bare(&file, options, monitor)?;
            return Self::build(&tree, Some(stage), monitor);
        }
        let root = Node::read(&file)?;
        if *options != StageOptions::default() {
            let flags = "`--camera`, `--view`, `--lights`, `--env`, `--up` and `--variant`";
            return Err(Error::in_file(path, format!("{flags} are for a mesh, not a scene file")));
        }
        Self::from_node(&root, monitor)
    }

    pub fn from_node(root: &Node, monitor: &dyn Monitor) -> Result<Self> {
        root.check_version(1)?;
        match Stage::parse(root, monitor)? {
            Some((tree, stage)) => Self::build(&tree, Some(stage), monitor),
            None => Self::build(root, None, monitor),
        }
    }

    fn build(root: &Node, stage: Option<Stage>, monitor: &dyn Monitor) -> Result<Self> {
        root.allow(&[
            "version",
            "asset",
            "camera",
            "render",
            "materials",
            "formulas",
            "shaders",
            "shapes",
            "lights",
        ])?;
        let camera = camera::ParsedCamera::parse(root.need("camera")?)?;
        let settings = root.optional("render", Settings::parse)?.unwrap_or_default();
        let mut materials = material::parse_all(root, monitor)?;
        let mut lights = root.get("lights").map_or(&[][..], Node::items).to_vec();
        lights.extend(stage.iter().flat_map(|stage| stage.lights.clone()));
        let lights = light::ParsedLights::parse(&lights, monitor)?;
        let tables = root.get("shapes").map_or(&[][..], Node::items);
        let mut shapes = shapes::ParsedShapes::parse(tables, &mut materials, monitor)?;
        if let Some(stage) = stage {
            shapes.add_asset(stage.model, &mut materials, monitor);
        }

        let mut sources = [&lights.sources[..], &shapes.sources].concat();
        sources.extend(materials.iter().flat_map(|material| material.textures.sources()));
        sources.extend(material::shader_sources(root));
        sources.sort();
        sources.dedup();

        let space = placement::RenderSpace::new(shapes.bounds(), camera.look_at);
        let has_fibres = shapes.has_fibres();
        let (world, parts) = shapes.into_world(&space, &materials);
        materials.iter_mut().for_each(|material| space.rescale(&mut material.layers));
        let (delta_lights, environment) = lights.into_render_space(&space);
        let camera = camera.into_camera(&space);
        let scene = Self {
            camera,
            settings,
            materials,
            parts,
            world,
            has_fibres,
            delta_lights,
            environment,
            sources,
        };
        if scene.delta_lights.is_empty() && !scene.has_extended_lights() {
            monitor.warn(&root.error("the scene has no light").to_string());
        }
        Ok(scene)
    }

    /// Whether there is a light that a ray can hit, as it cannot hit a delta light.
    pub fn has_extended_lights(&self) -> bool {
        self.environment.radiance != glam::Vec3::ZERO || self.parts.iter().any(Part::is_emissive)
    }

    /// Whether one sample gives the converged image, since nothing in it is drawn at random.
    pub fn is_exact(&self, settings: &Settings) -> bool {
        settings.pixel == PixelFilter::Center
            && settings.max_bounces <= 1
            && !self.has_extended_lights()
            && !self.materials.iter().any(Material::is_partly_opaque)
    }
}

#[cfg(test)]
impl Scene {
    pub fn from_text(text: &str) -> Result<Self> {
        let root = Node::parse(text, &Asset::on_disk(Path::new("scene.toml")))?;
        Self::from_node(&root, &crate::base::Recorder::default())
    }
}
