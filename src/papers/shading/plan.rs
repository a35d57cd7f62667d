//! A study file that has the key `shading`.

use serde::Serialize;

use crate::base::{Node, Result, limits};
use crate::scene::{Shading, Tessellation};
use crate::study::plan::keys;
use crate::study::plan::keys::{StudyScene, non_empty};
use crate::study::results::Compare;

const KEYS: [&str; 9] = [
    "version",
    "scenes",
    "shading",
    "material",
    "n",
    "subdivisions",
    "sphere_segments",
    "compare",
    "size",
];

/// What a shading study compares, as its results record it. The lists ascend.
#[derive(Clone, Serialize)]
pub struct ShadingDesign {
    pub material: String,
    /// `phong`, the reference, is always the first.
    pub shading: Vec<Shading>,
    pub n: Vec<f64>,
    pub subdivisions: Vec<u32>,
    pub sphere_segments: u32,
    pub compare: Compare,
}

pub struct ShadingStudy {
    pub(super) design: ShadingDesign,
    pub(super) scenes: Vec<StudyScene>,
    /// Replaces the scenes' own.
    pub size: Option<(usize, usize)>,
}

impl ShadingStudy {
    pub fn from_node(root: &Node) -> Result<Self> {
        root.check_version(1)?;
        root.allow(&KEYS)?;
        let names = Shading::ALL.map(|method| (method.name(), method));
        let mut shading = set_of(root.need("shading")?, |item| item.choice(&names))?;
        if shading[0] != Shading::Phong {
            shading.insert(0, Shading::Phong);
        }
        let level = |item: &Node| Ok(item.whole(Tessellation::SUBDIVISIONS)? as u32);
        let segments =
            root.optional("sphere_segments", |node| node.whole(Tessellation::SEGMENTS))?;
        let design = ShadingDesign {
            shading,
            material: keys::material(root)?,
            n: keys::exponents(root)?.unwrap_or(vec![1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0]),
            subdivisions: root
                .optional("subdivisions", |node| set_of(node, level))?
                .unwrap_or(vec![0, 1, 2]),
            sphere_segments: segments.unwrap_or(16) as u32,
            compare: keys::compare(root)?,
        };
        if design.shading.len() * design.subdivisions.len() * design.n.len() > limits::GRID_CELLS {
            return Err(root.error(format!("the grid has more than {} cells", limits::GRID_CELLS)));
        }
        let scenes = keys::scenes(root)?;
        let mut entries =
            root.need("scenes")?.items().iter().filter_map(|own| own.entries().ok()).flatten();
        if let Some(key) = entries.find(|own| own.key() != "file") {
            return Err(key.error(format!("`{}` does not apply to a shading study", key.key())));
        }
        Ok(Self { design, scenes, size: keys::size(root)? })
    }
}

/// Ascending, with no value twice.
fn set_of<T: Ord>(list: &Node, item: impl Fn(&Node) -> Result<T>) -> Result<Vec<T>> {
    let items =
        non_empty(list)?.iter().map(item).collect::<Result<std::collections::BTreeSet<_>>>()?;
    Ok(items.into_iter().collect())
}
