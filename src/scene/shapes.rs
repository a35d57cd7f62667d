//! The `[[shapes]]` tables.

use std::path::PathBuf;

use glam::{DAffine3, DVec3};

use super::fibres::{self, Fibres};
use super::imported::add_materials;
use super::part::Part;
use super::placement::{self, BoundingBox, RenderSpace, TRANSFORM_KEYS};
use super::repeats::RepeatedMeshes;
use super::{extent, mesh_shape};
use crate::base::{Monitor, Node, Result, limits, text};
use crate::geometry::{Shape, Sides, Triangles, World};
use crate::import::ImportedMesh;
use crate::material::texture::ImageCache;
use crate::material::values::LENGTH;
use crate::material::{Material, values};

const SIDES: [(&str, Sides); 3] =
    [("plain", Sides::Plain), ("front", Sides::Front), ("both", Sides::Both)];

/// A shape in the file's coordinates, after its transform.
enum ParsedShape {
    Sphere { center: DVec3, radius: f64 },
    Quad { center: DVec3, u: DVec3, v: DVec3 },
    Mesh(ImportedMesh),
    Fibres(Fibres),
}

#[derive(Default)]
pub struct ParsedShapes {
    /// Each with the index of its first part. A mesh has one for each of its own materials.
    shapes: Vec<(ParsedShape, u32)>,
    parts: Vec<Part>,
    images: ImageCache,
    pub sources: Vec<PathBuf>,
}

#[derive(Clone, Copy)]
enum ShapeKind {
    Sphere,
    Quad,
    Mesh,
    Curves,
    Lock,
}

impl ParsedShapes {
    /// Adds the materials of meshes to `materials`, after those of the scene file.
    pub fn parse(
        tables: &[Node],
        materials: &mut Vec<Material>,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let kinds: [(_, _, &[_]); 5] = [
            ("sphere", ShapeKind::Sphere, &["center", "radius"]),
            ("quad", ShapeKind::Quad, &["center", "u", "v"]),
            ("mesh", ShapeKind::Mesh, &["file", "fit", "smooth", "crease", "variant"]),
            ("curves", ShapeKind::Curves, fibres::CURVES_KEYS),
            ("lock", ShapeKind::Lock, fibres::LOCK_KEYS),
        ];
        let shared = [&["material", "emission", "sides"][..], &TRANSFORM_KEYS].concat();
        let (mut shapes, named_materials, mut triangles) = (Self::default(), materials.len(), 0);
        let (mut segments, mut repeats) = (0, RepeatedMeshes::find(tables));
        for (index, table) in tables.iter().enumerate() {
            if repeats.is_placed(index) {
                continue;
            }
            let kind = values::kind(table, &shared, &kinds)?;
            let (part, transform) =
                (part(table, &materials[..named_materials])?, placement::transform(table)?);
            let shape = match (kind, &part) {
                (ShapeKind::Mesh, _) => {
                    let material = part.as_ref().and_then(|part| Some(&materials[part.material?]));
                    let mut imported =
                        mesh_shape::load(table, transform, material, part.is_none(), monitor)?;
                    repeats.place(index, &mut imported)?;
                    triangles += imported.triangle_count();
                    ParsedShape::Mesh(imported)
                }
                (_, None) => {
                    return Err(table.error("a shape needs a `material`, an `emission` or both"));
                }
                (ShapeKind::Sphere, _) => sphere(table, transform)?,
                (ShapeKind::Quad, _) => quad(table, transform)?,
                (ShapeKind::Curves, _) => {
                    shapes.sources.extend(values::source(table, "file")?);
                    ParsedShape::Fibres(Fibres::curves(table, transform)?)
                }
                (ShapeKind::Lock, _) => ParsedShape::Fibres(Fibres::lock(table, transform)?),
            };
            if let ParsedShape::Fibres(fibres) = &shape {
                segments += fibres.strands.segment_count();
                if let Some(emission) = table.get("emission") {
                    return Err(emission.error("fibres cannot emit light"));
                } else if let Some(sides) = table.get("sides") {
                    return Err(sides.error("fibres have no back"));
                } else if segments > limits::CURVE_SEGMENTS {
                    return Err(fibres::too_many(table));
                }
            }
            if triangles > limits::TRIANGLES {
                let limit = limits::TRIANGLES;
                return Err(table.error(format!("the scene passes the limit of {limit} triangles")));
            }
            let first_part = shapes.parts.len();
            shapes.add(shape, part, table.get("file"), materials, monitor);
            if let Some(sides) = table.optional("sides", |node| node.choice(&SIDES))? {
                shapes.parts[first_part..].iter_mut().for_each(|part| part.sides = sides);
            }
        }
        Ok(shapes)
    }

    /// Adds the scene's `[asset]`, with its own materials.
    pub fn add_asset(
        &mut self,
        mesh: ImportedMesh,
        materials: &mut Vec<Material>,
        monitor: &dyn Monitor,
    ) {
        self.add(ParsedShape::Mesh(mesh), None, None, materials, monitor);
    }

    /// `file_key` is the shape's `file` in the scene file, if it has one.
    fn add(
        &mut self,
        mut shape: ParsedShape,
        part: Option<Part>,
        file_key: Option<&Node>,
        materials: &mut Vec<Material>,
        monitor: &dyn Monitor,
    ) {
        let first = self.parts.len() as u32;
        if let ParsedShape::Mesh(imported) = &mut shape {
            let material = part.as_ref().and_then(|part| Some(&materials[part.material?]));
            mesh_shape::warn_of_missing_attributes(imported, material.zip(file_key), monitor);
            let own = std::mem::take(&mut imported.materials);
            self.parts.extend(add_materials(&own, &mut self.images, materials, monitor));
            self.sources.append(&mut imported.sources);
        }
        // A mesh's own materials are read only if it has no part, so `first` serves for either.
        self.parts.extend(part);
        self.shapes.push((shape, first));
    }

    pub fn has_fibres(&self) -> bool {
        self.shapes.iter().any(|(shape, _)| matches!(shape, ParsedShape::Fibres(_)))
    }

    pub fn bounds(&self) -> Option<BoundingBox> {
        let corners = self.shapes.iter().filter_map(|(shape, _)| match shape {
            ParsedShape::Sphere { center, radius } => Some([center - radius, center + radius]),
            ParsedShape::Quad { center, u, v } => {
                Some([center - u.abs() - v.abs(), center + u.abs() + v.abs()])
            }
            ParsedShape::Mesh(imported) => {
                extent::bounds(imported).map(|bounds| [bounds.low, bounds.high])
            }
            ParsedShape::Fibres(fibres) => fibres.bounds().map(|bounds| [bounds.low, bounds.high]),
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
                ParsedShape::Sphere { center, radius } => {
                    let (center, radius) = (space.point(center), (radius * space.scale) as f32);
                    shapes.push((Shape::Sphere { center, radius }, first_part));
                }
                ParsedShape::Quad { center, u, v } => {
                    let quad = Shape::quad(space.point(center), space.vector(u), space.vector(v));
                    shapes.push((quad, first_part));
                }
                ParsedShape::Mesh(imported) => {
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
                ParsedShape::Fibres(fibres) => {
                    strands.push((fibres.into_render_space(space), first_part))
                }
            }
        }
        (World::new(shapes, triangles, &strands).with_instances(instanced), self.parts)
    }
}

/// `None` if the table gives neither a material nor an emission.
fn part(table: &Node, materials: &[Material]) -> Result<Option<Part>> {
    let find = |node: &Node| {
        let name = node.text()?;
        materials.iter().position(|material| material.name == name).ok_or_else(|| {
            let advice = text::suggest(name, materials.iter().map(|known| known.name.as_str()));
            node.error(format!("unknown material `{name}`; {advice}"))
        })
    };
    let (material, emission) =
        (table.optional("material", find)?, table.optional("emission", values::emission)?);
    let part = Part { material, emission: emission.unwrap_or_default(), ..Part::default() };
    Ok((material.is_some() || emission.is_some()).then_some(part))
}

fn center(table: &Node, transform: DAffine3) -> Result<DVec3> {
    Ok(transform.transform_point3(table.optional("center", values::point)?.unwrap_or_default()))
}

fn sphere(table: &Node, transform: DAffine3) -> Result<ParsedShape> {
    let squared = transform.matrix3.transpose() * transform.matrix3;
    let scale_squared = squared.x_axis.x;
    if !(squared / scale_squared).abs_diff_eq(glam::DMat3::IDENTITY, 1e-4) {
        return Err(table.error("a sphere can only be scaled equally along all axes"));
    }
    let radius = table.optional("radius", |node| node.number(LENGTH))?.unwrap_or(1.0);
    Ok(ParsedShape::Sphere {
        center: center(table, transform)?,
        radius: radius * scale_squared.sqrt(),
    })
}

fn quad(table: &Node, transform: DAffine3) -> Result<ParsedShape> {
    let edge = |key| Ok(transform.transform_vector3(values::point(table.need(key)?)?));
    let (u, v): (DVec3, DVec3) = (edge("u")?, edge("v")?);
    if u.cross(v).length() <= 1e-6 * u.length() * v.length() {
        return Err(table
            .need("v")?
            .error("the quad has no area: `u` and `v` are parallel or zero"));
    }
    // A reflection would turn the front to the back.
    let u = u * transform.matrix3.determinant().signum();
    Ok(ParsedShape::Quad { center: center(table, transform)?, u, v })
}
