//! A summary of a model, with its cost. These are the fields of `models --json`.

use serde::Serialize;

use super::cost::gpu::GpuCompiler;
use super::cost::{self, Cost};
use crate::base::Result;
use crate::brdf::{Lobe, Model, Parameter, Role, Tunable};

#[derive(Serialize)]
pub struct ModelSummary {
    pub name: String,
    pub symbol: Option<String>,
    pub role: &'static str,
    pub formula: String,
    pub parameters: Vec<&'static str>,
    /// The keys of a material that only this model reads.
    pub own_parameters: Vec<ParameterSummary>,
    pub source: String,
    pub cost: Cost,
    /// The SIMD time over GGX's.
    pub time_over_ggx: f64,
    /// For a whole pixel on a GPU. Unknown for a model that does not stand in for GGX, or has no shader.
    pub cheaper_than_ggx: Option<bool>,
}

#[derive(Serialize)]
pub struct ParameterSummary {
    pub name: String,
    pub meaning: &'static str,
    pub accepts: String,
    pub default: serde_json::Value,
}

impl From<Parameter> for ParameterSummary {
    fn from(Parameter { name, meaning, kind, value }: Parameter) -> Self {
        Self { name, meaning, accepts: kind.to_string(), default: (&value).into() }
    }
}

impl ModelSummary {
    /// GGX's cost, and a summary of each model.
    pub fn measure(models: &[Model], lights: u32) -> (Cost, Vec<Self>) {
        // Timing GGX before and after finds the clock at its fastest.
        let before = cost::of(&Model::GGX);
        let costs: Vec<_> = models.iter().map(cost::of).collect();
        let after = cost::of(&Model::GGX);
        let ggx = if before.simd_ns < after.simd_ns { before } else { after };
        (
            ggx,
            models
                .iter()
                .zip(costs)
                .map(|(model, cost)| Self::new(model, cost, ggx, lights))
                .collect(),
        )
    }

    /// [`Self::measure`], with the GPU costs from a driver's compiler.
    pub fn compile(
        models: &[Model],
        lights: u32,
        compiler: &GpuCompiler,
    ) -> Result<(Cost, Vec<Self>)> {
        let compiled = |model: &Model, cost: Cost| {
            compiler.cost(model).map(|gpu| Cost {
                gpu_cycles: gpu.map(|gpu| gpu.per_light),
                gpu_pixel_cycles: gpu.map(|gpu| gpu.per_pixel),
                ..cost
            })
        };
        let (ggx, estimated) = Self::measure(models, lights);
        let ggx = compiled(&Model::GGX, ggx)?;
        let summary = |(model, own): (&Model, Self)| {
            Ok(Self::new(model, compiled(model, own.cost)?, ggx, lights))
        };
        Ok((ggx, models.iter().zip(estimated).map(summary).collect::<Result<_>>()?))
    }

    fn new(model: &Model, cost: Cost, ggx: Cost, lights: u32) -> Self {
        let info = model.info();
        let cost = if info.name == "ggx" { ggx } else { cost };
        let takes_f0 =
            info.formula.split(|c: char| !c.is_alphanumeric()).any(|w| w == "F" || w == "f0");
        let parameters =
            [("f0", takes_f0), ("alpha_g", info.takes_roughness), ("n", info.takes_exponent)];
        let competes = !model.is_tunable()
            && info.role == Role::Specular
            && !["ggx", "mirror"].contains(&info.name);
        Self {
            name: info.name.to_owned(),
            symbol: info.symbol.map(str::to_owned),
            role: match info.role {
                Role::Diffuse => "diffuse",
                Role::Specular => "specular",
                Role::Either => "either",
            },
            formula: info.formula.to_owned(),
            parameters: parameters
                .iter()
                .filter(|(_, takes)| *takes)
                .map(|(name, _)| *name)
                .collect(),
            own_parameters: model.parameters().into_iter().map(ParameterSummary::from).collect(),
            source: info.source.to_owned(),
            cost,
            time_over_ggx: crate::base::text::rounded(cost.simd_ns / ggx.simd_ns, 3),
            cheaper_than_ggx: (cost.on_gpu().zip(ggx.on_gpu()).filter(|_| competes))
                .map(|(own, ggx)| own.is_cheaper_than(&ggx, lights)),
        }
    }
}
