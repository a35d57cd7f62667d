//! From the shapes of a description to the world that rays are traced in.

use std::path::PathBuf;

use glam::{DAffine3, DVec3, Quat};

use super::description::{Setting, ShapeDescription, ShapeKind, Table};
use super::fibres::{self, Fibres};
use super::materials::imported::add_materials;
use super::materials::maps::{MapLoader, unit_square, uv_triangles};
use super::materials::names::MaterialNames;
use super::mesh_shape::{MeshLoader, NEEDS_A_SURFACE};
use super::part::Part;
use super::placement::{self, BoundingBox, RenderSpace};
use super::read_ahead::ReadAhead;
use super::repeats::RepeatedMeshes;
use super::{extent, mesh_shape};
use crate::base::{Asset, Error, Origin, Result, limits};
use crate::geometry::{Shape, Sides, Triangles, World};
use crate::import::{ImportedMesh, LoadLog};
use crate::material::Material;

/// A shape in the file's coordinates, after its transform.
enum WorldShape {
    Sphere { center: DVec3, radius: f64, rotation: Quat },
    Quad { center: DVec3, u: DVec3, v: DVec3, flips_v: bool },
    Mesh(Box<ImportedMesh>),
    Fibres(Fibres),
}

#[derive(Default)]
pub struct WorldShapes {
    /// Each with the index of its first part. A mesh has one for each of its own materials.
    shapes: Vec<(WorldShape, u32)>,
    parts: Vec<Part>,
    pub maps: MapLoader,
    pub sources: Vec<PathBuf>,
}

/// The kind of flaw of a shape that cannot be seen.
const NO_AREA: &str = "no area";

const SHARED_KEYS: &[&str] =
    &["material", "emission", "sides", "scale", "rotate", "matrix", "translate"];

fn keys(kind: ShapeKind) -> &'static [&'static str] {
    match kind {
        ShapeKind::Sphere | ShapeKind::Disk => &["center", "radius", "flip_normals"],
        ShapeKind::Quad => &["center", "u", "v", "flip_normals", "flip_v"],
        ShapeKind::Cube => &["center", "flip_normals"],
        ShapeKind::Cylinder => &["p0", "p1", "radius", "flip_normals"],
        ShapeKind::Mesh => &[
            "file",
            "triangles",
            "fit",
            "smooth",
            "crease",
            "variant",
            "shape_index",
            "attribute",
            "convention",
            "flip_normals",
            "flip_v",
        ],
        ShapeKind::Curves => &["file", "points", "radius", "fit"],
        ShapeKind::Lock => &["strands", "segments", "radius", "waves", "frizz", "seed"],
    }
}

impl WorldShapes {
    /// Adds the materials of meshes to `materials`, after those of the scene file.
    pub fn load(
        all: &[ShapeDescription],
        materials: &mut Vec<Material>,
        maps: MapLoader,
        log: &LoadLog,
    ) -> Result<Self> {
        let kinds = all.iter().map(|shape| shape.check_kind(&shape.kind, SHARED_KEYS, keys));
        let kinds = kinds.collect::<Result<Vec<_>>>()?;
        let mut shapes = Self { maps, ..Self::default() };
        let (names, mut meshes, mut triangles) =
            (MaterialNames::new(materials), ReadAhead::default(), 0);
        let (mut segments, mut repeats) = (0, RepeatedMeshes::find(all));
        for (index, (described, kind)) in all.iter().zip(kinds).enumerate() {
            if repeats.is_placed(index) {
                continue;
            }
            let part = part(described, &names)?;
            let transform = placement::transform(described)?;
            let shape = match (kind, &part) {
                _ if mesh_shape::is_triangulated(described) => {
                    let load = |index: usize, loader: &mut MeshLoader, log: &LoadLog| {
                        let part = self::part(&all[index], &names)?;
                        let material =
                            part.as_ref().and_then(|own| Some(&materials[own.material?]));
                        loader.load(&all[index], material, part.is_none(), log)
                    };
                    let mut imported =
                        meshes.take((all, index), |own| repeats.is_first(own), &load, log)?;
                    if imported.triangle_count() == 0 {
                        let cause = "none of the faces has any area, so the shape is left out";
                        let flaw = match described.file.is_given() {
                            true => Error::in_file(&imported.path, cause),
                            false => described.error(cause),
                        };
                        log.flaw(NO_AREA, flaw);
                        shapes.sources.append(&mut imported.sources);
                        continue;
                    }
                    repeats.place(index, &mut imported)?;
                    triangles += imported.triangle_count();
                    WorldShape::Mesh(Box::new(imported))
                }
                (_, None) => return Err(described.error(NEEDS_A_SURFACE)),
                (ShapeKind::Sphere, _) => sphere(described, transform)?,
                (ShapeKind::Quad, _) => {
                    let Some(quad) = quad(described, transform)? else {
                        let cause = "`u` and `v` are parallel or zero, so the quad is left out";
                        log.flaw(NO_AREA, described.v.error(cause));
                        continue;
                    };
                    quad
                }
                (ShapeKind::Curves, _) => {
                    shapes.sources.extend(described.file.as_ref().and_then(Asset::source));
                    WorldShape::Fibres(Fibres::curves(described, transform)?)
                }
                _ => WorldShape::Fibres(Fibres::lock(described, transform)?),
            };
            if let WorldShape::Fibres(fibres) = &shape {
                segments += fibres.strands.segment_count();
                if let Some(emission) = described.emission.origin() {
                    return Err(emission.error("fibres cannot emit light"));
                } else if let Some(sides) = described.sides.origin() {
                    return Err(sides.error("fibres have no back"));
                } else if segments > limits::CURVE_SEGMENTS {
                    return Err(fibres::too_many(described));
                }
            }
            if triangles > limits::TRIANGLES {
                let limit = limits::TRIANGLES;
                return Err(
                    described.error(format!("the scene passes the limit of {limit} triangles"))
                );
            }
            let first_part = shapes.parts.len();
            shapes.add(
                shape,
                part,
                described.file.origin().or(described.triangles.origin()),
                materials,
                log,
            );
            if let Some(sides) = described.sides.get() {
                shapes.parts[first_part..].iter_mut().for_each(|part| part.sides = sides);
            }
        }
        Ok(shapes)
    }

    /// Adds the scene's `[asset]`, with its own materials.
    pub fn add_asset(&mut self, mesh: ImportedMesh, materials: &mut Vec<Material>, log: &LoadLog) {
        self.add(WorldShape::Mesh(Box::new(mesh)), None, None, materials, log);
    }

    /// `file_key` is where the shape's `file` is given, if it has one.
    fn add(
        &mut self,
        mut shape: WorldShape,
        part: Option<Part>,
        file_key: Option<&Origin>,
        materials: &mut Vec<Material>,
        log: &LoadLog,
    ) {
        let first = self.parts.len() as u32;
        if let WorldShape::Mesh(imported) = &mut shape {
            let material = part.as_ref().and_then(|part| Some(&materials[part.material?]));
            mesh_shape::warn_of_missing_attributes(imported, material.zip(file_key), log);
            self.parts.extend(add_materials(imported, &mut self.maps, materials, log));
            self.sources.append(&mut imported.sources);
        }
        let mut constituent = part.as_ref().and_then(|part| part.material);
        while let Some(material) = constituent {
            constituent = materials[material].blend.as_ref().map(|blend| blend.index);
            let surface = || match &shape {
                WorldShape::Mesh(model) => {
                    model.meshes().flat_map(uv_triangles).map(|(_, uvs)| uvs).collect()
                }
                _ => unit_square(),
            };
            self.maps.add_tiles(&mut materials[material].textures, surface, log);
        }
        // A mesh's own materials are read only if it has no part, so `first` serves for either.
        self.parts.extend(part);
        self.shapes.push((shape, first));
    }

    pub fn has_fibres(&self) -> bool {
        self.shapes.iter().any(|(shape, _)| matches!(shape, WorldShape::Fibres(_)))
    }

    pub fn bounds(&self) -> Option<BoundingBox> {
        let corners = self.shapes.iter().filter_map(|(shape, _)| match shape {
            WorldShape::Sphere { center, radius, .. } => Some([center - radius, center + radius]),
            WorldShape::Quad { center, u, v, .. } => {
                Some([center - u.abs() - v.abs(), center + u.abs() + v.abs()])
            }
            WorldShape::Mesh(imported) => {
                extent::bounds(imported).map(|bounds| [bounds.low, bounds.high])
            }
            WorldShape::Fibres(fibres) => fibres.bounds().map(|bounds| [bounds.low, bounds.high]),
        });
        BoundingBox::around(corners.flatten())
    }

    pub fn into_world(mut self, space: &RenderSpace, materials: &[Material]) -> (World, Vec<Part>) {
        let (mut shapes, mut triangles, mut strands) =
            (Vec::new(), Triangles::default(), Vec::new());
        for part in self.parts.iter_mut().filter(|part| part.sides == Sides::Front) {
            // A camera within a solid must see its boundary.
            if part.material.is_some_and(|index| materials[index].layers.is_solid()) {
                part.sides = Sides::Plain;
            }
        }
        if self.parts.iter().any(|part| part.sides == Sides::Front) {
            triangles.one_sided =
                self.parts.iter().map(|part| part.sides == Sides::Front).collect();
        }
        let mut instanced = Vec::new();
        for (shape, first_part) in self.shapes {
            match shape {
                WorldShape::Sphere { center, radius, rotation } => {
                    let (center, radius) = (space.point(center), (radius * space.scale) as f32);
                    shapes.push((Shape::Sphere { center, radius, rotation }, first_part));
                }
                WorldShape::Quad { center, u, v, flips_v } => {
                    let quad = Shape::quad(space.point(center), space.vector(u), space.vector(v));
                    shapes.push((quad.with_flipped_v(flips_v), first_part));
                }
                WorldShape::Mesh(imported) => {
                    mesh_shape::append(&mut triangles, imported.mesh, first_part, space);
                    for own in imported.instanced {
                        instanced.push(mesh_shape::instanced(
                            own,
                            first_part,
                            &triangles.one_sided,
                            space,
                        ));
                    }
                }
                WorldShape::Fibres(fibres) => {
                    strands.push((fibres.into_render_space(space), first_part))
                }
            }
        }
        (World::new(shapes, triangles, &strands).with_instances(instanced), self.parts)
    }
}

/// `None` if the shape has neither a material nor an emission.
fn part(shape: &ShapeDescription, names: &MaterialNames) -> Result<Option<Part>> {
    let (material, emission) = (names.find(&shape.material)?, shape.emission.get());
    let part = Part { material, emission: emission.unwrap_or_default(), ..Part::default() };
    Ok((material.is_some() || emission.is_some()).then_some(part))
}

fn center(shape: &ShapeDescription, transform: DAffine3) -> DVec3 {
    transform.transform_point3(shape.center.get().unwrap_or_default())
}

fn sphere(shape: &ShapeDescription, transform: DAffine3) -> Result<WorldShape> {
    let squared = transform.matrix3.transpose() * transform.matrix3;
    let scale_squared = squared.x_axis.x;
    if !(squared / scale_squared).abs_diff_eq(glam::DMat3::IDENTITY, 1e-4) {
        return Err(shape.error("a sphere can only be scaled equally along all axes"));
    }
    let radius = shape.radius.get().unwrap_or(1.0) * scale_squared.sqrt();
    // As on a quad, a reflection leaves the front and its texture as they are.
    let mut axes = transform.matrix3 / scale_squared.sqrt();
    axes.x_axis *= axes.determinant().signum();
    let rotation = Quat::from_mat3(&axes.as_mat3()).normalize();
    Ok(WorldShape::Sphere { center: center(shape, transform), radius, rotation })
}

/// `None` if it has no area.
fn quad(shape: &ShapeDescription, transform: DAffine3) -> Result<Option<WorldShape>> {
    let [u, v] = [shape.need(&shape.u)?, shape.need(&shape.v)?]
        .map(|edge| transform.transform_vector3(edge));
    if u.cross(v).length() <= 1e-6 * u.length() * v.length() {
        return Ok(None);
    }
    // A reflection would turn the front to the back.
    let u = u * transform.matrix3.determinant().signum();
    let is_flipped = shape.flip_normals.get().unwrap_or(false);
    let (v, flips_v) =
        (if is_flipped { -v } else { v }, shape.flip_v.get().unwrap_or(false) != is_flipped);
    Ok(Some(WorldShape::Quad { center: center(shape, transform), u, v, flips_v }))
}
