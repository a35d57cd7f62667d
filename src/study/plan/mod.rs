//! The study file, and the checked study that is made from it.

mod built_in;
pub mod conditions;
pub mod keys;
pub mod own_shader;
pub mod question;
pub mod ranges;

use crate::base::{Node, Result, limits, text};
use crate::brdf::{Alpha, AlphaG, Model, Role};
use crate::diff::metrics::Band;
use crate::material;
use crate::papers::published;
use crate::scene::Settings;
use crate::study::results::{Claim, Design, JUDGES, Judge, Level, ROUGHNESS};
use keys::{StudyScene, grid, non_empty};

/// The samples of a pixel are limited because a sweep holds all of its paths in memory at once.
pub const MAX_SAMPLES: u64 = 1 << 16;

pub struct Study {
    pub design: Design,
    /// Where the swept parameter is named, for errors.
    pub(super) parameter_node: Node,
    pub scenes: Vec<StudyScene>,
    pub reference: Model,
    /// The candidates, followed by the control, which draws no highlight.
    pub models: Vec<Model>,
    /// `size`, `samples` and `seed` replace the scenes' own.
    pub size: Option<(usize, usize)>,
    pub samples: Option<u32>,
    pub seed: Option<u64>,
    /// The most samples that refinement may give a cell. By default, 16 times the first round's.
    pub max_samples: Option<u32>,
    /// What the safe thresholds go by.
    pub judge: Judge,
    /// The whole grid is measured in each condition, and not only the cells that decide something.
    pub every_cell: bool,
    /// It only shows that the study runs, and decides nothing.
    pub is_trial: bool,
    /// The scene whose grid is set beside the paper's tables.
    pub published_scene: Option<String>,
}

const KEYS: &[&str] = &[
    "version",
    "scenes",
    "vary",
    "condition_cells",
    "judge",
    "material",
    "reference",
    "replaces",
    "published",
    "alpha_g",
    "alpha",
    "parameter",
    "values",
    "models",
    "formulas",
    "shaders",
    "n",
    "search_n",
    "compare",
    "claim",
    "size",
    "samples",
    "max_samples",
];

impl Study {
    pub fn from_node(root: &Node) -> Result<Self> {
        root.check_version(1)?;
        if let Some(camera) = root.get("camera") {
            return Err(camera.error("this is a scene; a study lists its scenes under `scenes`"));
        }
        root.allow(KEYS)?;
        let formulas = crate::scene::parse_formulas(root)?;
        let model = |node: &Node| {
            Model::named_with(node.text()?, Role::Specular, &formulas)
                .map_err(|cause| node.error(cause))
        };

        let reference = root.optional("reference", model)?.unwrap_or(Model::GGX);
        let models = candidates(root.get("models"), &formulas, &model)?;
        let (parameter, values) = levels(root)?;
        let roughness = parameter == ROUGHNESS;
        let judge = root.optional("judge", |node| node.choice(&JUDGES))?.unwrap_or(Judge::Nmse);
        let claim = claim(
            (root.get("claim"), judge),
            (&reference, &models),
            (values[0], roughness),
            &model,
        )?;
        let among = |node: &Node, known: Vec<&str>| {
            let name = node.text()?;
            match known.iter().find(|own| own.eq_ignore_ascii_case(name)) {
                Some(own) => Ok((*own).to_owned()),
                None => Err(node
                    .error(format!("the study has no `{name}`; {}", text::suggest(name, known)))),
            }
        };
        let design = Design {
            material: keys::material(root)?,
            reference: reference.name().to_owned(),
            replaces: root.optional("replaces", |node| {
                among(node, models.iter().map(Model::name).collect())
            })?,
            alpha_g: values.iter().filter(|_| roughness).map(|&value| AlphaG(value)).collect(),
            parameter,
            values,
            n: keys::exponents(root)?.unwrap_or(published::EXPONENTS.map(f64::from).to_vec()),
            search_n: root.optional("search_n", Node::flag)?.unwrap_or(false),
            compare: keys::compare(root)?,
            claim,
        };
        let scenes = keys::scenes(root)?;
        let conditions = scenes.iter().map(|scene| scene.vary.count()).max().unwrap_or(1);
        let sides = [design.values.len(), design.n.len(), models.len(), conditions];
        let cells = sides.into_iter().fold(1, usize::saturating_mul);
        if cells > limits::GRID_CELLS {
            let limit = limits::GRID_CELLS;
            let over = if conditions > 1 { " over its conditions" } else { "" };
            let cause = format!("the grid has {cells} cells{over}; the limit is {limit}");
            return Err(root.error(cause));
        }

        let every_cell = |node: &Node| node.choice(&[("all", true), ("decisive", false)]);
        let samples = |key| root.optional(key, |node| Ok(node.whole(1..=MAX_SAMPLES)? as u32));
        Ok(Self {
            parameter_node: root.get("parameter").unwrap_or(root).clone(),
            published_scene: root.optional("published", |node| {
                among(node, scenes.iter().map(|own| &*own.name).collect())
            })?,
            scenes,
            size: keys::size(root)?,
            samples: samples("samples")?,
            max_samples: samples("max_samples")?,
            seed: None,
            judge,
            every_cell: root.optional("condition_cells", every_cell)?.unwrap_or(true),
            is_trial: false,
            design,
            reference,
            models,
        })
    }

    /// Small images, few samples and no search: a check that everything works.
    pub fn make_quick(&mut self) {
        (self.size, self.samples, self.max_samples) = (Some((64, 64)), Some(4), Some(4));
        (self.design.search_n, self.is_trial) = (false, true);
    }

    /// The judge's, for the bands `none`, `minor` and `noticeable`.
    pub(super) fn limits(&self) -> [f64; 3] {
        Band::LIMITED.map(|band| self.judge.limit(band.limit()))
    }

    /// A scene's settings with this study's in their place.
    pub(super) fn settings(&self, own: Settings) -> Settings {
        let (width, height) = self.size.unwrap_or((own.width, own.height));
        let (samples, seed) = (self.samples.unwrap_or(own.samples), self.seed.unwrap_or(own.seed));
        Settings { width, height, samples, seed, ..own }
    }
}

/// The swept parameter, and its values from the largest down.
fn levels(root: &Node) -> Result<(String, Vec<f64>)> {
    let lists: Vec<_> =
        ["alpha_g", "alpha", "values"].iter().filter_map(|key| root.get(key)).collect();
    if let [first, second, ..] = lists[..] {
        return Err(second.error(format!(
            "give `{}` or `{}`, not both",
            first.key(),
            second.key()
        )));
    }
    let (name, list) = match (root.optional("parameter", Node::text)?, lists.first()) {
        (None, None) => return Ok((ROUGHNESS.to_owned(), published::ALPHA_G.to_vec())),
        (None, Some(&list)) if list.key() != "values" => (list.key(), list),
        _ => (root.need("parameter")?.text()?, root.need("values")?),
    };
    let (name, mut values) = match name {
        "alpha" => {
            let alphas = grid(list, material::ALPHA_G.start().sqrt()..=1.0)?;
            (ROUGHNESS, alphas.into_iter().map(|alpha| text::rounded(alpha * alpha, 14)).collect())
        }
        ROUGHNESS => (name, grid(list, material::ALPHA_G)?),
        _ => (name, grid(list, -limits::MAGNITUDE..=limits::MAGNITUDE)?),
    };
    values.reverse();
    Ok((name.to_owned(), values))
}

fn candidates(
    list: Option<&Node>,
    formulas: &[Model],
    model: &dyn Fn(&Node) -> Result<Model>,
) -> Result<Vec<Model>> {
    let listed: Vec<Model> = match list {
        Some(list) => non_empty(list)?.iter().map(model).collect::<Result<_>>()?,
        None => published::models().map(Model::built_in).chain(formulas.iter().cloned()).collect(),
    };
    Ok(with_control(listed))
}

/// Each of the models once, and then the control.
pub fn with_control(listed: Vec<Model>) -> Vec<Model> {
    let mut models: Vec<Model> = Vec::new();
    for model in listed {
        if !model.is_none() && models.iter().all(|known| known.name() != model.name()) {
            models.push(model);
        }
    }
    models.push(Model::NONE);
    models
}

/// `top` is the largest level.
fn claim(
    (table, judge): (Option<&Node>, Judge),
    (reference, models): (&Model, &[Model]),
    (top, is_roughness): (f64, bool),
    model: &dyn Fn(&Node) -> Result<Model>,
) -> Result<Claim> {
    // The paper's claim is about GGX's roughness. Any other study asks of its first model
    // whether it will do at every level.
    let largest = (!is_roughness).then_some(top);
    let (name, alpha) = match (reference, largest) {
        (Model::Ggx(_), None) => ("cos2-energy", Alpha(0.03)),
        (_, None) => (models[0].name(), Level::from(AlphaG(top)).alpha),
        _ => (models[0].name(), Alpha(1.0)),
    };
    let default = Claim { model: name.to_owned(), alpha, up_to: largest, limit: 1e-3 };
    let Some(table) = table else { return Ok(default) };
    table.allow(&["model", if largest.is_some() { "up_to" } else { "alpha" }, "limit"])?;
    let name =
        table.optional("model", model)?.map_or(default.model, |model| model.name().to_owned());
    if models.iter().all(|model| model.name() != name) {
        let cause = format!("the claim is about `{name}`, which is not among `models`");
        return Err(table.get("model").unwrap_or(table).error(cause));
    }
    let number = |key| table.optional(key, |node| node.number(1e-12..=1.0));
    Ok(Claim {
        model: name,
        alpha: number("alpha")?.map_or(default.alpha, Alpha),
        up_to: table
            .optional("up_to", |node| node.number(-limits::MAGNITUDE..=limits::MAGNITUDE))?
            .or(largest),
        limit: number("limit")?.map_or(default.limit, |limit| judge.nmse_for(limit)),
    })
}
