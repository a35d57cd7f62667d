//! Shapes that name the same mesh in the same way, and so can be instances of it.

use std::collections::HashMap;

use glam::DAffine3;

use super::placement::{self, TRANSFORM_KEYS};
use crate::base::{Node, Result, limits};
use crate::import::ImportedMesh;
use crate::import::instances::{FEWEST_TRIANGLES, MeshInstances, SPARE_TRIANGLES, can_place};
use crate::material::texture::TextureSlot;

pub struct RepeatedMeshes<'a> {
    tables: &'a [Node],
    /// For the first table of each kind, the later ones that differ only in their transforms.
    later: Vec<Vec<usize>>,
    is_placed: Vec<bool>,
}

impl<'a> RepeatedMeshes<'a> {
    pub fn find(tables: &'a [Node]) -> Self {
        let (mut firsts, mut later) = (HashMap::new(), vec![Vec::new(); tables.len()]);
        for (index, table) in tables.iter().enumerate() {
            let Some(Ok(file)) = table.get("file").map(Node::asset) else { continue };
            let entries = table.entries().unwrap_or_default().iter();
            let others = entries.filter(|entry| !TRANSFORM_KEYS.contains(&entry.key()));
            let mut keys: Vec<_> = others.map(|entry| (entry.key(), entry.literal())).collect();
            keys.sort();
            let first = *firsts.entry((file.path, keys)).or_insert(index);
            later[first].extend((first != index).then_some(index));
        }
        Self { tables, later, is_placed: vec![false; tables.len()] }
    }

    /// Whether an earlier table's model has taken this table's place too.
    pub fn is_placed(&self, index: usize) -> bool {
        self.is_placed[index]
    }

    /// Puts the model of this table in the places of the later ones too, if that is worth while.
    pub fn place(&mut self, index: usize, model: &mut ImportedMesh) -> Result<()> {
        let (later, triangles) = (&self.later[index], model.triangle_count());
        let placed: usize = model.instanced.iter().map(|own| own.placements.len()).sum();
        if triangles < FEWEST_TRIANGLES
            || triangles * later.len() as u64 <= SPARE_TRIANGLES
            || (placed + 1) * (later.len() + 1) > limits::PRIMITIVES
            || self.tables[index].get("emission").is_some()
            || model.materials.iter().any(|material| material.is_area_light())
        {
            return Ok(());
        }
        // These lengths were scaled with the model, and hold only at its size.
        let has_lengths = model.materials.iter().any(|material| {
            material.layers.absorption != glam::Vec3::ZERO
                || material.map(TextureSlot::Bump).is_some()
        });
        let back = placement::transform(&self.tables[index])?.inverse();
        let mut moves = vec![DAffine3::IDENTITY];
        for &other in later {
            let relative = placement::transform(&self.tables[other])? * back;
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
