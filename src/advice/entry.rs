//! A model's entry in the catalogue, with its cost. These are the fields of `models --json`.

use serde::Serialize;

use super::cost::{self, Cost};
use crate::brdf::Parameter;
use crate::brdf::{Lobe, Model, Role, Tunable};

#[derive(Serialize)]
pub struct Entry {
    pub name: String,
    pub symbol: Option<String>,
    pub role: &'static str,
    pub formula: String,
    pub parameters: Vec<&'static str>,
    /// Its further keys in a material.
    pub own_parameters: Vec<Own>,
    pub source: String,
    pub cost: Cost,
    /// The SIMD time over GGX's.
    pub time_over_ggx: f64,
    /// Unknown for a model that does not stand in for GGX, and for a typed formula, whose time is
    /// the interpreter's.
    pub cheaper_than_ggx: Option<bool>,
}

#[derive(Serialize)]
pub struct Own {
    pub name: String,
    pub meaning: &'static str,
    pub accepts: String,
    pub default: serde_json::Value,
}

impl From<Parameter> for Own {
    fn from(Parameter { name, meaning, kind, value }: Parameter) -> Self {
        Self { name, meaning, accepts: kind.to_string(), default: (&value).into() }
    }
}

impl Entry {
    /// GGX's cost, and an entry for each model.
    pub fn measure(models: &[Model]) -> (Cost, Vec<Self>) {
        // Timing GGX before and after finds the clock at its fastest.
        let before = cost::of(&Model::GGX);
        let costs: Vec<_> = models.iter().map(cost::of).collect();
        let after = cost::of(&Model::GGX);
        let ggx = if before.simd_ns < after.simd_ns { before } else { after };
        (ggx, models.iter().zip(costs).map(|(model, cost)| Self::new(model, cost, ggx)).collect())
    }

    fn new(model: &Model, cost: Cost, ggx: Cost) -> Self {
        let about = model.info();
        let cost = if about.name == "ggx" { ggx } else { cost };
        let takes_f0 =
            about.formula.split(|c: char| !c.is_alphanumeric()).any(|w| w == "F" || w == "f0");
        let parameters =
            [("f0", takes_f0), ("alpha_g", about.takes_roughness), ("n", about.takes_exponent)];
        let competes = !model.is_special()
            && about.role == Role::Specular
            && !matches!(model, Model::Formula(_))
            && !["ggx", "mirror"].contains(&about.name);
        Self {
            name: about.name.to_owned(),
            symbol: about.symbol.map(str::to_owned),
            role: match about.role {
                Role::Diffuse => "diffuse",
                Role::Specular => "specular",
                Role::Either => "either",
            },
            formula: about.formula.to_owned(),
            parameters: parameters
                .iter()
                .filter(|(_, takes)| *takes)
                .map(|(name, _)| *name)
                .collect(),
            own_parameters: model.parameters().into_iter().map(Own::from).collect(),
            source: about.source.to_owned(),
            cost,
            time_over_ggx: crate::base::text::rounded(cost.simd_ns / ggx.simd_ns, 3),
            cheaper_than_ggx: competes.then(|| cost.is_cheaper_than(&ggx)),
        }
    }
}
