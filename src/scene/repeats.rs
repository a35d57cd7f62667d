//! Shapes that name the same mesh in the same way, and so can be instances of it.

use std::collections::HashMap;

use glam::DAffine3;

use super::description::ShapeDescription;
use super::mesh_shape::{self, is_triangulated};
use crate::base::{Result, limits};
use crate::import::ImportedMesh;
use crate::import::instances::{FEWEST_TRIANGLES, MeshInstances, SPARE_TRIANGLES, can_place};
use crate::material::texture::TextureSlot;

pub struct RepeatedMeshes<'a> {
    shapes: &'a [ShapeDescription],
    /// For the first shape of each kind, the later ones that differ only in their transforms.
    later: Vec<Vec<usize>>,
    is_first: Vec<bool>,
    is_placed: Vec<bool>,
}

impl<'a> RepeatedMeshes<'a> {
    pub fn find(shapes: &'a [ShapeDescription]) -> Self {
        let (mut firsts, mut later) = (HashMap::new(), vec![Vec::new(); shapes.len()]);
        for (index, shape) in shapes.iter().enumerate().filter(|(_, own)| is_triangulated(own)) {
            let file = (
                shape.file.as_ref().map(|file| &file.path),
                shape.shape_index.get(),
                shape.attribute.as_ref(),
            );
            let source = (
                shape.kind.get().map(|kind| kind as u8),
                file,
                shape.triangles.as_ref().map(|own| own.hash),
            );
            let sides = (shape.convention.get(), shape.flip_normals.get(), shape.flip_v.get());
            let surface = (shape.material.as_ref(), shape.emission.is_given(), shape.sides.get());
            let crease = shape.crease.get().map(f64::to_bits);
            let reading = (shape.fit.get(), shape.smooth.get(), crease, shape.variant.as_ref());
            let first = *firsts.entry((source, sides, surface, reading)).or_insert(index);
            later[first].extend((first != index).then_some(index));
        }
        let mut is_first = vec![false; shapes.len()];
        firsts.into_values().for_each(|index| is_first[index] = true);
        Self { shapes, later, is_first, is_placed: vec![false; shapes.len()] }
    }

    /// Whether it is the first of its kind, which no other shape's model can stand in for.
    pub fn is_first(&self, index: usize) -> bool {
        self.is_first[index]
    }

    /// Whether an earlier shape's model has taken this shape's place too.
    pub fn is_placed(&self, index: usize) -> bool {
        self.is_placed[index]
    }

    /// Puts the model of this shape in the places of the later ones too, if that is worth while.
    pub fn place(&mut self, index: usize, model: &mut ImportedMesh) -> Result<()> {
        let (later, triangles) = (&self.later[index], model.triangle_count());
        let placed: usize = model.instanced.iter().map(|own| own.placements.len()).sum();
        if triangles < FEWEST_TRIANGLES
            || triangles * later.len() as u64 <= SPARE_TRIANGLES
            || (placed + 1) * (later.len() + 1) > limits::PRIMITIVES
            || self.shapes[index].emission.is_given()
            || model.materials.iter().any(|material| material.is_area_light())
        {
            return Ok(());
        }
        // These lengths were scaled with the model, and hold only at its size.
        let has_lengths = model.materials.iter().any(|material| {
            material.layers.absorption != glam::Vec3::ZERO
                || material.map(TextureSlot::Bump).is_some()
        });
        let back = mesh_shape::transform(&self.shapes[index])?.inverse();
        let mut moves = vec![DAffine3::IDENTITY];
        for &other in later {
            let relative = mesh_shape::transform(&self.shapes[other])? * back;
            let is_resized = (relative.matrix3.determinant().abs() - 1.0).abs() > 1e-6;
            self.is_placed[other] = can_place(&relative) && !(has_lengths && is_resized);
            moves.extend(self.is_placed[other].then_some(relative));
        }
        for MeshInstances { placements, .. } in &mut model.instanced {
            let moved = moves.iter().flat_map(|by| placements.iter().map(move |own| *by * *own));
            *placements = moved.collect();
        }
        if !model.mesh.triangles.is_empty() {
            let mesh = std::mem::take(&mut model.mesh);
            model.instanced.push(MeshInstances { mesh, placements: moves });
        }
        Ok(())
    }
}
