//! A glTF scene's tree of nodes, and where it puts each of them.

use std::collections::BTreeMap;

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};

use super::data::GltfData;
use super::plan::MeshPlan;
use super::schema::{
    FAN, GltfDocument, GltfMesh, GltfNode, GltfPrimitive, LINES, STRIP, TRIANGLES, item,
};
use crate::base::limits;
use crate::geometry::mesh::STROKE_TRIANGLES;
use crate::import::context::ImportContext;

pub struct SceneGraph<'a> {
    pub document: &'a GltfDocument,
    /// From each node's space to the scene's.
    pub transforms: Vec<DAffine3>,
    /// The rotations alone of those transforms, which outlast a scale of zero.
    pub rotations: Vec<DQuat>,
    /// The nodes of the scene, parents first, each with whether it is visible.
    pub nodes: Vec<(usize, bool)>,
}

impl<'a> SceneGraph<'a> {
    /// Takes the default scene, or else the first. With no scene, all nodes are shown.
    pub fn new(document: &'a GltfDocument) -> Result<Self, String> {
        let count = document.nodes.len();
        let mut is_child = vec![false; count];
        for child in document.nodes.iter().flat_map(|node| &node.children) {
            is_child.get_mut(*child).into_iter().for_each(|is_child| *is_child = true);
        }
        let parentless: Vec<_> = (0..count).filter(|node| !is_child[*node]).collect();
        let roots = match document.scene.is_some() || !document.scenes.is_empty() {
            true => &item(&document.scenes, document.scene.unwrap_or(0), "scene")?.nodes,
            false => &parentless,
        };
        let transforms = vec![DAffine3::IDENTITY; count];
        let rotations = vec![DQuat::IDENTITY; count];
        let mut graph = Self { document, transforms, rotations, nodes: Vec::new() };
        // A skin's joints may lie outside the scene. Damage there is no reason to refuse the file.
        let _ = graph.walk(&parentless);
        graph.nodes = graph.walk(roots)?;
        Ok(graph)
    }

    /// Sets the transforms of these nodes and their descendants, and lists them.
    fn walk(&mut self, roots: &[usize]) -> Result<Vec<(usize, bool)>, String> {
        let mut stack: Vec<_> =
            roots.iter().rev().map(|root| (*root, None::<usize>, 1, true)).collect();
        let (mut reached, mut visited) = (Vec::new(), vec![false; self.transforms.len()]);
        while let Some((index, parent, depth, visible)) = stack.pop() {
            let node = item(&self.document.nodes, index, "node")?;
            if std::mem::replace(&mut visited[index], true) {
                return Err(format!("node {index} is its own ancestor, or has two parents"));
            }
            if depth > limits::NODE_DEPTH {
                let limit = limits::NODE_DEPTH;
                return Err(format!("nodes are nested deeper than the limit of {limit}"));
            }
            let (own, rotation) = match node.matrix {
                Some(matrix) => {
                    let own = DAffine3::from_mat4(DMat4::from_cols_array(&matrix));
                    (own, own.to_scale_rotation_translation().1.into())
                }
                None => {
                    let rotation = node.rotation.into();
                    (compose(node.translation.into(), rotation, node.scale.into()), rotation)
                }
            };
            self.transforms[index] = parent.map_or(own, |parent| self.transforms[parent] * own);
            let above = parent.map_or(DQuat::IDENTITY, |parent| self.rotations[parent]);
            self.rotations[index] = above * unit_rotation(rotation);
            let visible = visible && node.extensions.visibility.visible;
            reached.push((index, visible));
            stack.extend(node.children.iter().rev().map(|c| (*c, Some(index), depth + 1, visible)));
        }
        Ok(reached)
    }

    /// The visible nodes of the scene, parents first.
    pub fn shown(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().filter_map(|&(index, visible)| visible.then_some(index))
    }

    /// Each shown node that has a mesh, with its index.
    pub fn meshes(
        &self,
    ) -> impl Iterator<Item = Result<(usize, &'a GltfNode, &'a GltfMesh), String>> {
        self.shown().filter_map(|index| {
            let node = &self.document.nodes[index];
            Some(item(&self.document.meshes, node.mesh?, "mesh").map(|mesh| (index, node, mesh)))
        })
    }

    /// Counts what the scene states, and notes what else it holds.
    pub fn plan(&self, context: &mut ImportContext) -> Result<MeshPlan, String> {
        if !self.document.animations.is_empty() {
            context.note_unsupported("animation");
        }
        let (mut triangles, mut primitives) = (0_u64, 0_usize);
        // For each mesh, its triangles and how often it is placed in its own shape.
        let mut uses = BTreeMap::<usize, (u64, u64)>::new();
        for placed in self.meshes() {
            let (_, node, mesh) = placed?;
            let (instances, mut own) = (self.instance_count(node), 0_u64);
            primitives = primitives.saturating_add(instances.saturating_mul(mesh.primitives.len()));
            if primitives.max(instances) > limits::PRIMITIVES {
                return Err(format!("the primitives are past the limit of {}", limits::PRIMITIVES));
            }
            for primitive in &mesh.primitives {
                if primitive.mode > FAN {
                    return Err(format!("a mesh has the unknown `mode` {}", primitive.mode));
                } else if primitive.has_faces() {
                    own = own.saturating_add(self.triangles_of(primitive));
                }
            }
            triangles = triangles.saturating_add(own.saturating_mul(instances as u64));
            if let Some(mesh) = undeformed_mesh(node).filter(|_| context.options.instances) {
                uses.entry(mesh).or_insert((own, 0)).1 += instances as u64;
            }
        }
        Ok(MeshPlan::new(triangles, uses))
    }

    fn count_of(&self, accessor: usize) -> usize {
        self.document.accessors.get(accessor).map_or(0, |accessor| accessor.count)
    }

    pub fn triangles_of(&self, primitive: &GltfPrimitive) -> u64 {
        let accessor = primitive.indices.or(primitive.attributes.get("POSITION").copied());
        let corners = accessor.map_or(0, |accessor| self.count_of(accessor));
        (match primitive.mode {
            TRIANGLES => corners / 3,
            STRIP | FAN => corners.saturating_sub(2),
            LINES => (corners / 2).saturating_mul(STROKE_TRIANGLES),
            _ => corners.saturating_mul(STROKE_TRIANGLES),
        }) as u64
    }

    fn instance_count(&self, node: &GltfNode) -> usize {
        let attributes = node.extensions.instancing.attributes.values();
        attributes.map(|accessor| self.count_of(*accessor)).min().unwrap_or(1)
    }

    /// The transform of each copy of a node's mesh.
    pub fn instances(&self, index: usize, data: &GltfData) -> Result<Vec<DAffine3>, String> {
        let node = &self.document.nodes[index];
        let attribute = |name: &str, width| {
            let accessor = node.extensions.instancing.attributes.get(name);
            accessor.map(|accessor| data.array(*accessor, width)).transpose()
        };
        let (translations, rotations, scales) =
            (attribute("TRANSLATION", 3)?, attribute("ROTATION", 4)?, attribute("SCALE", 3)?);
        let instance = |i| {
            let translation = translations.as_ref().map_or(DVec3::ZERO, |a| a.get(i).truncate());
            let rotation = rotations.as_ref().map_or(DVec4::W, |a| a.get(i));
            let scale = scales.as_ref().map_or(DVec3::ONE, |a| a.get(i).truncate());
            self.transforms[index] * compose(translation, rotation, scale)
        };
        Ok((0..self.instance_count(node)).map(instance).collect())
    }
}

fn compose(translation: DVec3, rotation: DVec4, scale: DVec3) -> DAffine3 {
    DAffine3::from_scale_rotation_translation(scale, unit_rotation(rotation), translation)
}

fn unit_rotation(rotation: DVec4) -> DQuat {
    DQuat::from_vec4(rotation.normalize_or(DVec4::W))
}

/// The node's mesh, unless the node gives it a shape of its own.
pub fn undeformed_mesh(node: &GltfNode) -> Option<usize> {
    node.mesh.filter(|_| node.skin.is_none() && node.weights.is_none())
}
