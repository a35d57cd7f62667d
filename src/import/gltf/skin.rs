//! Linear blend skinning, with the joints where the file's nodes put them.

use glam::{DAffine3, DMat3, DMat4, DVec4};

use super::data::GltfData;
use super::nodes::SceneGraph;
use super::schema::item;

/// For each joint, the transform from the mesh's space to the scene's.
pub struct Skin(Vec<DAffine3>);

impl Skin {
    pub fn read(index: usize, graph: &SceneGraph, data: &GltfData) -> Result<Self, String> {
        let skin = item(&data.document.skins, index, "skin")?;
        let inverses = skin.inverse_bind_matrices.map(|accessor| data.array(accessor, 16));
        let inverses = inverses.transpose()?;
        if inverses.as_ref().is_some_and(|inverses| inverses.count < skin.joints.len()) {
            return Err(format!("skin {index} has fewer inverse bind matrices than joints"));
        }
        let joint = |(position, node): (usize, &usize)| {
            let inverse = inverses.as_ref().map_or(DMat4::IDENTITY, |all| all.matrix(position));
            Ok(*item(&graph.transforms, *node, "node")? * DAffine3::from_mat4(inverse))
        };
        skin.joints.iter().enumerate().map(joint).collect::<Result<_, String>>().map(Self)
    }

    /// The transform of a vertex with these sets of joints and weights. One that has no weight
    /// follows the first joint, as it does in engines.
    pub fn blend(&self, sets: impl Iterator<Item = (DVec4, DVec4)>) -> Result<DAffine3, String> {
        let (mut sum, mut total) = (DAffine3::from_mat3(DMat3::ZERO), 0.0);
        for (joints, weights) in sets {
            for lane in (0..4).filter(|lane| weights[*lane] > 0.0) {
                let joint = self.0.get(joints[lane] as usize).ok_or("a joint is not the skin's")?;
                sum.matrix3 += joint.matrix3 * weights[lane];
                sum.translation += joint.translation * weights[lane];
                total += weights[lane];
            }
        }
        if total == 0.0 {
            return item(&self.0, 0, "joint").copied();
        }
        Ok(DAffine3::from_mat3_translation(sum.matrix3 / total, sum.translation / total))
    }
}
