//! The `[[shapes]]` tables.

use std::path::PathBuf;

use glam::{DAffine3, DVec3, Vec2, Vec3};

use super::Material;
use super::fibres::{self, Fibres};
use super::imported::Images;
use super::model::{self, Fit};
use super::placement::{self, Extent, Space, TRANSFORM_KEYS};
use super::texture::Texture;
use super::values::{self, LENGTH};
use crate::base::{Asset, Monitor, Node, Result, limits, text};
use crate::geometry::mesh::{CREASE, Mesh, Options};
use crate::geometry::{Shape, Triangles, World};

/// How a surface looks.
#[derive(Clone)]
pub struct Part {
    /// An index into the scene's materials. Without one the surface reflects nothing.
    pub material: Option<usize>,
    /// The radiance of the front side.
    pub emission: Vec3,
    /// Multiplies `emission`.
    pub emission_map: Option<Box<Texture>>,
}

impl Part {
    /// Whether it is sampled as a light. Most of an emission map is black as a rule, so its light
    /// is left for reflected rays to find.
    pub fn is_area_light(&self) -> bool {
        self.is_emissive() && self.emission_map.is_none()
    }

    pub fn is_emissive(&self) -> bool {
        self.emission != Vec3::ZERO
    }
}

/// A shape in the file's coordinates, after its transform.
enum Body {
    Sphere { center: DVec3, radius: f64 },
    Quad { center: DVec3, u: DVec3, v: DVec3 },
    Mesh(Mesh),
    Fibres(Fibres),
}

#[derive(Default)]
pub struct Shapes {
    /// Each with the index of its first part. A mesh has one for each of its own materials.
    bodies: Vec<(Body, u32)>,
    parts: Vec<Part>,
    images: Images,
    pub sources: Vec<PathBuf>,
}

#[derive(Clone, Copy)]
enum Kind {
    Sphere,
    Quad,
    Mesh,
    Curves,
    Lock,
}

impl Shapes {
    /// Adds the materials of meshes to `materials`, after those of the scene file.
    pub fn parse(
        tables: &[Node],
        materials: &mut Vec<Material>,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let kinds: [(_, _, &[_]); 5] = [
            ("sphere", Kind::Sphere, &["center", "radius"]),
            ("quad", Kind::Quad, &["center", "u", "v"]),
            ("mesh", Kind::Mesh, &["file", "fit", "smooth", "crease"]),
            ("curves", Kind::Curves, fibres::CURVES_KEYS),
            ("lock", Kind::Lock, fibres::LOCK_KEYS),
        ];
        let shared = [&["material", "emission"][..], &TRANSFORM_KEYS].concat();
        let (mut shapes, named, mut triangles) = (Self::default(), materials.len(), 0);
        let mut segments = 0;
        for table in tables {
            let kind = values::kind(table, &shared, &kinds)?;
            let (part, transform) =
                (part(table, &materials[..named])?, placement::transform(table)?);
            let body = match (kind, &part) {
                (Kind::Mesh, _) => {
                    let material = part.as_ref().and_then(|part| part.material);
                    // Any material may need them for its tangents, if only in a sweep.
                    let uvs = material.is_some();
                    let mesh = mesh(table, transform, uvs, part.is_none(), monitor)?;
                    if mesh.uvs.is_empty()
                        && material.is_some_and(|index| !materials[index].textures.is_empty())
                    {
                        let cause =
                            "there are no texture coordinates, so each texture shows as one colour";
                        monitor.warn(&table.need("file")?.error(cause).to_string());
                    }
                    triangles += mesh.triangles.len() as u64;
                    Body::Mesh(mesh)
                }
                (_, None) => {
                    return Err(table.error("a shape needs a `material`, an `emission` or both"));
                }
                (Kind::Sphere, _) => sphere(table, transform)?,
                (Kind::Quad, _) => quad(table, transform)?,
                (Kind::Curves, _) => {
                    shapes.sources.extend(values::source(table, "file")?);
                    Body::Fibres(Fibres::curves(table, transform)?)
                }
                (Kind::Lock, _) => Body::Fibres(Fibres::lock(table, transform)?),
            };
            if let Body::Fibres(fibres) = &body {
                segments += fibres.strands.segment_count();
                if let Some(emission) = table.get("emission") {
                    return Err(emission.error("fibres cannot emit light"));
                } else if segments > limits::CURVE_SEGMENTS {
                    return Err(fibres::too_many(table));
                }
            }
            if triangles > limits::TRIANGLES {
                let limit = limits::TRIANGLES;
                return Err(table.error(format!("the scene passes the limit of {limit} triangles")));
            }
            shapes.add(body, part, materials, monitor);
        }
        Ok(shapes)
    }

    /// Adds a mesh with its own materials, within the unit sphere.
    pub fn add_model(
        &mut self,
        file: &Asset,
        materials: &mut Vec<Material>,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let options = Options { smooth: true, crease: Some(CREASE), uvs: false, looks: true };
        let mesh = model::load(file, options, Fit::Ball, DAffine3::IDENTITY, monitor)?;
        self.add(Body::Mesh(mesh), None, materials, monitor);
        Ok(())
    }

    fn add(
        &mut self,
        mut body: Body,
        part: Option<Part>,
        materials: &mut Vec<Material>,
        monitor: &dyn Monitor,
    ) {
        let first = self.parts.len() as u32;
        self.parts.extend(part);
        if let Body::Mesh(mesh) = &mut body {
            let looks = std::mem::take(&mut mesh.looks);
            self.parts.extend(self.images.import(&looks, materials, monitor));
            self.sources.append(&mut mesh.sources);
        }
        self.bodies.push((body, first));
    }

    pub fn has_fibres(&self) -> bool {
        self.bodies.iter().any(|(body, _)| matches!(body, Body::Fibres(_)))
    }

    pub fn extent(&self) -> Option<Extent> {
        let corners = self.bodies.iter().filter_map(|(body, _)| match body {
            Body::Sphere { center, radius } => Some([center - radius, center + radius]),
            Body::Quad { center, u, v } => {
                Some([center - u.abs() - v.abs(), center + u.abs() + v.abs()])
            }
            Body::Mesh(mesh) => model::extent(mesh).map(|extent| [extent.low, extent.high]),
            Body::Fibres(fibres) => fibres.extent().map(|extent| [extent.low, extent.high]),
        });
        Extent::around(corners.flatten())
    }

    pub fn into_world(self, space: &Space) -> (World, Vec<Part>) {
        let (mut shapes, mut triangles, mut strands) =
            (Vec::new(), Triangles::default(), Vec::new());
        for (body, label) in self.bodies {
            match body {
                Body::Sphere { center, radius } => {
                    let (center, radius) = (space.point(center), (radius * space.scale) as f32);
                    shapes.push((Shape::Sphere { center, radius }, label));
                }
                Body::Quad { center, u, v } => {
                    let quad = Shape::quad(space.point(center), space.vector(u), space.vector(v));
                    shapes.push((quad, label));
                }
                Body::Mesh(mesh) => append(&mut triangles, mesh, label, space),
                Body::Fibres(fibres) => strands.push((fibres.into_space(space), label)),
            }
        }
        (World::new(shapes, triangles, &strands), self.parts)
    }
}

/// `None` if the table says nothing of how the shape looks.
fn part(table: &Node, materials: &[Material]) -> Result<Option<Part>> {
    let find = |node: &Node| {
        let name = node.text()?;
        materials.iter().position(|material| material.name == name).ok_or_else(|| {
            let advice = text::suggest(name, materials.iter().map(|known| known.name.as_str()));
            node.error(format!("unknown material `{name}`; {advice}"))
        })
    };
    let (material, emission) =
        (table.optional("material", find)?, table.optional("emission", values::glow)?);
    let part = Part { material, emission: emission.unwrap_or_default(), emission_map: None };
    Ok((material.is_some() || emission.is_some()).then_some(part))
}

fn center(table: &Node, transform: DAffine3) -> Result<DVec3> {
    Ok(transform.transform_point3(table.optional("center", values::point)?.unwrap_or_default()))
}

fn sphere(table: &Node, transform: DAffine3) -> Result<Body> {
    let squared = transform.matrix3.transpose() * transform.matrix3;
    let stretch = squared.x_axis.x;
    if !(squared / stretch).abs_diff_eq(glam::DMat3::IDENTITY, 1e-4) {
        return Err(table.error("a sphere can only be scaled equally along all axes"));
    }
    let radius = table.optional("radius", |node| node.number(LENGTH))?.unwrap_or(1.0);
    Ok(Body::Sphere { center: center(table, transform)?, radius: radius * stretch.sqrt() })
}

fn quad(table: &Node, transform: DAffine3) -> Result<Body> {
    let edge = |key| Ok(transform.transform_vector3(values::point(table.need(key)?)?));
    let (u, v): (DVec3, DVec3) = (edge("u")?, edge("v")?);
    if u.cross(v).length() <= 1e-6 * u.length() * v.length() {
        return Err(table
            .need("v")?
            .error("the quad has no area: `u` and `v` are parallel or zero"));
    }
    // A reflection would turn the front to the back.
    let u = u * transform.matrix3.determinant().signum();
    Ok(Body::Quad { center: center(table, transform)?, u, v })
}

fn mesh(
    table: &Node,
    transform: DAffine3,
    uvs: bool,
    looks: bool,
    monitor: &dyn Monitor,
) -> Result<Mesh> {
    let flag = |key, default| Ok(table.optional(key, Node::flag)?.unwrap_or(default));
    let fit = if flag("fit", false)? { Fit::Cube } else { Fit::AsItIs };
    let crease = table.optional("crease", |node| node.number(0.0..=180.0))?;
    let options = Options { smooth: flag("smooth", true)?, crease, uvs, looks };
    model::load(&table.need("file")?.asset()?, options, fit, transform, monitor)
}

fn append(all: &mut Triangles, mesh: Mesh, label: u32, space: &Space) {
    let first = all.positions.len();
    all.positions.extend(mesh.positions.into_iter().map(|position| space.point(position)));
    all.normals.extend(mesh.normals);
    all.normals.resize(all.positions.len(), Vec3::ZERO);
    if !mesh.uvs.is_empty() {
        all.uvs.resize(first, Vec2::ZERO);
        all.uvs.extend(mesh.uvs);
    }
    all.corners
        .extend(mesh.triangles.into_iter().map(|triangle| triangle.map(|i| first as u32 + i)));
    all.parts.extend(mesh.look_of.into_iter().map(|look| label + look));
    all.parts.resize(all.corners.len(), label);
}
