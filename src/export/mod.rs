//! Shader source, derived from the formula that the renderer runs by recording it over symbols.

mod expression;
mod geometry;
mod half_range;
mod half_verdict;
mod language;
mod listing;
#[cfg(test)]
mod tests;
pub mod vector_graph;
mod vectorise;

pub use half_verdict::HalfVerdict;
pub use language::{LANGUAGES, Language};

use crate::base::{Error, Result, text};
use crate::brdf::models::user::Shader;
use crate::brdf::{AlphaG, Defaults, Lobe, LobeParameters, Model, Tunable};
use crate::expr::graph::{Graph, Symbol};
use crate::math::{Real, Rgb};
use geometry::Geometry;
use language::Dialect;
use listing::Listing;
use vector_graph::{VectorGraph, VectorNode};
use vectorise::Vectoriser;

/// A sum of weighted models. A parameter with no value becomes an argument of the function.
#[derive(Clone)]
pub struct ExportedShader {
    pub name: String,
    pub terms: Vec<(Model, [f64; 3])>,
    pub f0: Option<[f64; 3]>,
    pub alpha_g: Option<AlphaG>,
    pub n: Option<f64>,
    /// Lines for the opening comment.
    pub note: Option<String>,
}

/// Why a model cannot be written as a function of a few directions.
fn why_not_exportable(model: &Model) -> Option<&'static str> {
    match model {
        Model::Mirror(_) => Some("it has no lobe; look up the light along reflect(-V, N)"),
        Model::Belcour(_) => Some("it reads tables"),
        _ if users_shader(model).is_some_and(Shader::reads_tables) => Some("it reads tables"),
        Model::QuadraticFixed(_) => Some("floats would round what fixed point keeps whole"),
        _ => model.is_stochastic().then_some("its value is a random estimate"),
    }
}

fn users_shader(model: &Model) -> Option<&Shader> {
    if let Model::Formula(formula) = model { formula.shader() } else { None }
}

impl ExportedShader {
    /// One model, with every parameter left as an argument.
    pub fn of_model(model: Model) -> Self {
        let (name, terms) = (model.name().to_owned(), vec![(model, [1.0; 3])]);
        Self { name, terms, f0: None, alpha_g: None, n: None, note: None }
    }

    /// A model's colour, given whether both directions are above the surface, if that is known.
    fn record(&self, model: &Model, above: Option<bool>) -> (Graph, [Symbol; 3]) {
        Graph::record(|| {
            let angles = geometry::symbolic_angles();
            above.inspect(|&truth| angles.above().0.assume(truth));
            let [r, g, b] = ["f0.r", "f0.g", "f0.b"].map(Symbol::input);
            let surface = LobeParameters {
                f0: Rgb { r, g, b },
                alpha_g: self.alpha_g.map_or(Symbol::input("alpha_g"), |alpha_g| alpha_g.0.into()),
                n: self.n.map_or(Symbol::input("n"), Real::from),
                seed: 0.0.into(),
            };
            let Rgb { r, g, b } = match users_shader(model) {
                Some(shader) => shader.record(&geometry::symbolic_vectors(), &surface),
                None => model.eval_pdf(&angles, &surface).value,
            };
            [r.0, g.0, b.0]
        })
    }

    fn term(&self, model: &Model, geometry: Geometry) -> VectorNode {
        let graph = geometry.graph;
        let f0 = self.f0.map_or_else(|| graph.argument("f0"), |f0| graph.colour(f0));
        let colour = |above| {
            let (recorded, colour) = self.record(model, above);
            Vectoriser::run(geometry, &recorded, colour, f0)
        };
        match graph.as_number(colour(Some(false))) {
            Some(0.0) => vectorise::only_above(geometry, colour(Some(true))),
            _ => colour(None),
        }
    }

    /// The whole computation, and the node of its result.
    pub fn graph(&self, halves: bool) -> Result<(VectorGraph, VectorNode)> {
        let graph = VectorGraph::default();
        let mut sum = graph.number(0.0);
        for (model, weight) in &self.terms {
            if let Some(cause) = why_not_exportable(model) {
                return Err(Error::new(format!("`{}` has no shader: {cause}", model.name())));
            }
            let term = self.term(model, Geometry { graph: &graph, halves });
            sum = graph.add(sum, graph.mul(term, graph.colour(*weight)));
        }
        let constants = graph.live(sum).into_iter().filter_map(|(node, _)| graph.as_colour(node));
        if constants.flatten().any(f64::is_nan) {
            return Err(Error::new("the model comes to NaN with these parameters"));
        }
        let result = if halves { half_range::guarded(&graph, sum) } else { sum };
        Ok((graph, result))
    }

    /// The source in 32 bits.
    pub fn source(&self, language: Language) -> Result<String> {
        Ok(self.write(Dialect { language, halves: false })?.0)
    }

    /// The source in half floats, and how far it can be trusted, which its comment says too.
    pub fn source_in_halves(&self, language: Language) -> Result<(String, HalfVerdict)> {
        if language == Language::Brdf {
            return Err(Error::new(
                "BRDF Explorer has no half floats; use `--lang glsl`, `hlsl` or `wgsl`",
            ));
        }
        let dialect = Dialect { language, halves: true };
        let (code, _) = self.write(dialect)?;
        let fixed = half_verdict::FixedParameters { f0: self.f0, alpha_g: self.alpha_g, n: self.n };
        let verdict = HalfVerdict::of(&code, language, &self.function_name(), &self.terms, fixed)?;
        let note = self.note.iter().cloned().chain([verdict.to_string().replace(". ", ".\n")]);
        let noted = Self { note: Some(note.collect::<Vec<_>>().join("\n")), ..self.clone() };
        Ok((noted.write(dialect)?.0, verdict))
    }

    /// The source, and the names of its last function's arguments.
    fn write(&self, dialect: Dialect) -> Result<(String, Vec<&'static str>)> {
        let (graph, result) = self.graph(dialect.halves)?;
        let (listing, function) = (Listing::new(&graph, result, dialect), self.function_name());
        let arguments: Vec<_> = listing.arguments.iter().map(|argument| argument.0).collect();
        let code = self.comment(&arguments) + dialect.preamble() + &listing.functions(&function);
        if dialect.language != Language::Brdf {
            return Ok((code, arguments));
        }
        let parameters: String = arguments.iter().filter_map(|name| self.control(name)).collect();
        let passed: Vec<_> = arguments.iter().map(|&a| if a == "T" { "X" } else { a }).collect();
        let call = format!("{function}({})", passed.join(", "));
        let file = format!(
            include_str!("explorer.brdf"),
            parameters = parameters,
            code = code,
            call = call
        );
        Ok((file, arguments))
    }

    /// The source in 32 bits, and a call of it on variables that are named as its arguments are.
    pub fn source_and_call(&self, language: Language) -> Result<(String, String)> {
        let (source, arguments) = self.write(Dialect { language, halves: false })?;
        Ok((source, format!("{}({})", self.function_name(), arguments.join(", "))))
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

    fn comment(&self, arguments: &[&str]) -> String {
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
        if arguments.contains(&"T") {
            lines.push(match takes(Model::needs_tangent) {
                true => "T is the unit tangent.".into(),
                false => "T is any unit vector at right angles to N.".into(),
            });
        }
        if takes(|model| model.looks_up_sky()) {
            lines.push("This is the lobe for lamps. The lookup of a sky is not in it.".into());
        }
        lines.push("Multiply the result by the light's colour and by dot(N, L).".into());
        lines.push(format!("Written by glossmeter {}.", env!("CARGO_PKG_VERSION")));
        language::comment(&lines.join("\n"))
    }
}
