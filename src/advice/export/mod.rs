//! Shader source, derived from the formula that the renderer runs by recording it over symbols.

#[cfg(test)]
mod interpreter;
mod language;
mod listing;
#[cfg(test)]
mod tests;

pub use language::{LANGUAGES, Language};

use super::query::MaterialAdvice;
use crate::base::{Error, Result, text};
use crate::brdf::graph::{Graph, Symbol};
use crate::brdf::{AlphaG, Angles, Defaults, Lobe, LobeParameters, Model, Tunable};
use crate::math::{Real, Rgb, Vec3};
use language::ShaderType::{self, Float, Vector};
use listing::Listing;

/// A sum of weighted models. A parameter with no value becomes an argument of the function.
pub struct ExportedShader {
    pub name: String,
    pub terms: Vec<(Model, [f64; 3])>,
    pub f0: Option<[f64; 3]>,
    pub alpha_g: Option<AlphaG>,
    pub n: Option<f64>,
    /// A line for the opening comment.
    pub note: Option<String>,
}

/// What the recorded graph may ask of the directions, each after what it is made from. The sine of
/// H and the versine of R come from vectors, because 1 − cos has no digits left in a narrow lobe.
const GEOMETRY: [(ShaderType, &str, &str); 19] = [
    (Float, "NdotL", "dot(N, L)"),
    (Float, "NdotV", "dot(N, V)"),
    (Vector, "NxS", "cross(N, V + L)"),
    (Float, "off_peak", "dot(NxS, NxS)"),
    (Vector, "H", "normalize(V + L)"),
    (Float, "NdotH", "dot(N, H)"),
    (Float, "VdotH", "min(dot(V, H), 1.0)"),
    (Vector, "NxH", "cross(N, H)"),
    (Float, "sin2_H", "dot(NxH, NxH)"),
    (Float, "sin2_L", "max(1.0 - NdotL * NdotL, 0.0)"),
    (Float, "sin2_V", "max(1.0 - NdotV * NdotV, 0.0)"),
    (Float, "one_minus_NdotH", "sin2_H / (1.0 + NdotH)"),
    (Vector, "R_minus_V", "reflect(-L, N) - V"),
    (Float, "one_minus_RdotV", "0.5 * dot(R_minus_V, R_minus_V)"),
    (Vector, "B", "cross(N, T)"),
    (Float, "TdotL", "dot(T, L)"),
    (Float, "BdotL", "dot(B, L)"),
    (Float, "TdotV", "dot(T, V)"),
    (Float, "BdotV", "dot(B, V)"),
];

/// The arguments that may follow N, V and L.
const ARGUMENTS: [(ShaderType, &str); 4] =
    [(Vector, "T"), (Vector, "f0"), (Float, "alpha_g"), (Float, "n")];

/// Why a model cannot be written as a function of a few directions.
fn why_not_exportable(model: &Model) -> Option<&'static str> {
    match model {
        Model::Mirror(_) => Some("it has no lobe; look up the light along reflect(-V, N)"),
        Model::Belcour(_) => Some("it reads tables"),
        Model::QuadraticFixed(_) => Some("floats would round what fixed point keeps whole"),
        _ => model.is_stochastic().then_some("its value is a random estimate"),
    }
}

fn mentions(code: &str, name: &str) -> bool {
    code.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
}

impl ExportedShader {
    /// One model, with every parameter left as an argument.
    pub fn of_model(model: Model) -> Self {
        let (name, terms) = (model.name().to_owned(), vec![(model, [1.0; 3])]);
        Self { name, terms, f0: None, alpha_g: None, n: None, note: None }
    }

    /// A selection's diffuse and specular models, with its parameters folded in.
    pub fn of_material(advice: MaterialAdvice) -> Result<Self> {
        let (diffuse, specular) =
            (Model::built_in(advice.diffuse), advice.model.map_err(Error::new)?);
        Ok(Self {
            name: "material".to_owned(),
            terms: vec![(diffuse, advice.kd), (specular, advice.ks)],
            f0: Some(advice.f0),
            alpha_g: Some(advice.alpha_g),
            n: advice.n,
            note: Some(advice.reason),
        })
    }

    /// The colour, given whether both directions are above the surface, if that is known.
    fn record(&self, above: Option<bool>) -> [Symbol; 3] {
        let vector = |names: [&'static str; 3]| names.map(Symbol::input);
        let [wo, wi] = [["TdotV", "BdotV", "NdotV"], ["TdotL", "BdotL", "NdotL"]]
            .map(vector)
            .map(|[x, y, z]| Vec3 { x, y, z });
        let angles = Angles::new(wo, wi);
        for (value, name) in [
            (angles.half.z, "NdotH"),
            (angles.cos_d, "VdotH"),
            (angles.sin2_h(), "sin2_H"),
            (angles.tangential2(), "off_peak"),
            (wi.x.square() + wi.y.square(), "sin2_L"),
            (wo.x.square() + wo.y.square(), "sin2_V"),
            (angles.versine_h(), "one_minus_NdotH"),
            (angles.versine_r(), "one_minus_RdotV"),
        ] {
            value.0.rename(name);
        }
        above.inspect(|&truth| angles.above().0.assume(truth));

        let [r, g, b] =
            self.f0.map_or_else(|| vector(["f0.r", "f0.g", "f0.b"]), |f0| f0.map(Real::from));
        let surface = LobeParameters {
            f0: Rgb { r, g, b },
            alpha_g: self.alpha_g.map_or(Symbol::input("alpha_g"), |alpha_g| alpha_g.0.into()),
            n: self.n.map_or(Symbol::input("n"), Real::from),
            seed: 0.0.into(),
        };
        let sum = self.terms.iter().fold(Rgb::all(0.0), |sum, (model, [r, g, b])| {
            sum + model.eval_pdf(&angles, &surface).value * Rgb::new(*r, *g, *b)
        });
        [sum.r.0, sum.g.0, sum.b.0]
    }

    pub fn source(&self, language: Language) -> Result<String> {
        for (model, _) in &self.terms {
            if let Some(cause) = why_not_exportable(model) {
                return Err(Error::new(format!("`{}` has no shader: {cause}", model.name())));
            }
        }
        let is_black = |channel: &Symbol| channel.as_constant() == Some(0.0);
        let one_sided = Graph::record(|| self.record(Some(false)).iter().all(is_black)).1;
        let (graph, colour) = Graph::record(|| self.record(one_sided.then_some(true)));
        let function = self.function_name();
        let Listing { helpers, material, light, result } =
            Listing::new(&graph, colour, language, &function)?;

        let guard = match one_sided {
            true => format!(
                "if (NdotL <= 0.0 || NdotV <= 0.0) {{ return {}(0.0); }}",
                language.name(Vector)
            ),
            false => String::new(),
        };
        let mut body = [vec![guard], light, vec![format!("return {result};")]].concat();
        for (kind, name, value) in GEOMETRY.into_iter().rev() {
            if body.iter().any(|line| mentions(line, name)) {
                body.insert(0, language.declare(kind, name, value));
            }
        }
        if !material.is_empty() {
            let remark = "// The same for every light: these can move to the CPU.".to_owned();
            body = [vec![remark], material, vec!["// For each light.".to_owned()], body].concat();
        }
        let lines = body.iter().filter(|line| !line.is_empty());
        let body: String = lines.map(|line| format!("    {line}\n")).collect();

        let used = ARGUMENTS.into_iter().filter(|(_, name)| mentions(&body, name));
        let arguments: Vec<_> =
            ["N", "V", "L"].map(|name| (Vector, name)).into_iter().chain(used).collect();
        let signature = language.signature(Vector, &function, &arguments);
        let code = format!("{helpers}{}{signature} {{\n{body}}}\n", self.comment(&arguments));
        if language != Language::Brdf {
            return Ok(code);
        }
        let parameters: String = arguments.iter().filter_map(|a| self.control(a.1)).collect();
        let passed: Vec<_> = arguments.iter().map(|a| if a.1 == "T" { "X" } else { a.1 }).collect();
        let call = format!("{function}({})", passed.join(", "));
        Ok(format!(
            include_str!("explorer.brdf"),
            parameters = parameters,
            code = code,
            call = call
        ))
    }

    /// An argument's line in a BRDF Explorer file. It starts at the model's default.
    fn control(&self, argument: &str) -> Option<String> {
        let defaults = self.terms.iter().find_map(|term| term.0.defaults());
        let Defaults { f0, alpha_g, n } =
            defaults.unwrap_or(Defaults { f0: glam::Vec3::ONE, alpha_g: AlphaG(0.1), n: 100.0 });
        match argument {
            "f0" => Some(format!("color f0 {} {} {}\n", f0.x, f0.y, f0.z)),
            "alpha_g" => Some(format!("float alpha_g 0.001 1 {}\n", alpha_g.0)),
            "n" => Some(format!("float n 1 1000 {}\n", n.round())),
            _ => None,
        }
    }

    /// GLSL reserves names with two underscores in a row.
    fn function_name(&self) -> String {
        let words = self.name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|w| !w.is_empty());
        ["brdf"].into_iter().chain(words).collect::<Vec<_>>().join("_")
    }

    fn comment(&self, arguments: &[(ShaderType, &str)]) -> String {
        let mut lines = Vec::new();
        for (model, _) in self.terms.iter().filter(|term| !term.0.is_none()) {
            lines.push(format!("{}: {}", model.name(), model.info().formula));
        }
        let takes = |which: fn(&Model) -> bool| self.terms.iter().any(|term| which(&term.0));
        let alpha_g = self.alpha_g.filter(|_| takes(|model| model.info().takes_roughness));
        lines.extend(
            alpha_g.map(|a| format!("For alpha_g = {}.", text::number(text::rounded(a.0, 6)))),
        );
        let n = self.n.filter(|_| takes(|model| model.info().takes_exponent));
        lines.extend(n.map(|n| format!("For n = {}.", text::number(n))));
        lines.extend(self.note.clone());
        lines.push(
            "N, V and L are unit vectors: the normal, to the viewer and to the light.".into(),
        );
        if arguments.contains(&(Vector, "T")) {
            lines.push(match takes(Model::needs_tangent) {
                true => "T is the unit tangent.".into(),
                false => "T is any unit vector at right angles to N.".into(),
            });
        }
        lines.push("Multiply the result by the light's colour and by dot(N, L).".into());
        lines.push(format!("Written by glossmeter {}.", env!("CARGO_PKG_VERSION")));
        language::comment(&lines.join("\n"))
    }
}
