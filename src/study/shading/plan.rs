//! A study file that has the key `shading`.

use serde::Serialize;

use crate::base::{Node, Result, limits};
use crate::scene::{self, Shading, Tessellation};
use crate::study::Compare;
use crate::study::plan::{Entry, entries, filled, grid};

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

/// What a study compares, as its results record it. The lists ascend.
#[derive(Clone, Serialize)]
pub struct Design {
    pub material: String,
    /// `phong`, the reference, is always the first.
    pub shading: Vec<Shading>,
    pub n: Vec<f64>,
    pub subdivisions: Vec<u32>,
    pub sphere_segments: u32,
    pub compare: Compare,
}

pub struct ShadingStudy {
    pub(super) design: Design,
    pub(super) scenes: Vec<Entry>,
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
        let comparisons = [("display", Compare::Display), ("linear", Compare::Linear)];
        let design = Design {
            shading,
            material: root.optional("material", Node::text)?.unwrap_or("subject").to_owned(),
            n: (root.optional("n", |node| grid(node, scene::EXPONENT))?)
                .unwrap_or(vec![1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0]),
            subdivisions: root
                .optional("subdivisions", |node| set_of(node, level))?
                .unwrap_or(vec![0, 1, 2]),
            sphere_segments: segments.unwrap_or(16) as u32,
            compare: root
                .optional("compare", |node| node.choice(&comparisons))?
                .unwrap_or(Compare::Display),
        };
        if design.shading.len() * design.subdivisions.len() * design.n.len() > limits::GRID_CELLS {
            return Err(root.error(format!("the grid has more than {} cells", limits::GRID_CELLS)));
        }
        let size = |node: &Node| {
            let [width, height] = node.numbers(1.0..=1e9)?;
            limits::check_image_size(width as u64, height as u64).map_err(|cause| node.error(cause))
        };
        Ok(Self {
            design,
            scenes: entries(root.need("scenes")?)?,
            size: root.optional("size", size)?,
        })
    }
}

/// Ascending, with no value twice.
fn set_of<T: Ord>(list: &Node, item: impl Fn(&Node) -> Result<T>) -> Result<Vec<T>> {
    let items =
        filled(list)?.iter().map(item).collect::<Result<std::collections::BTreeSet<_>>>()?;
    Ok(items.into_iter().collect())
}
