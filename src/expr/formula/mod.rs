//! A formula typed as text. `docs/shaders.md` gives the language.

mod compile;
pub mod input;
mod parse;
mod value;

pub use compile::CompiledFormula;
pub use parse::FormulaError;
pub use value::VARIABLES;

use super::Constant;
use super::graph::Graph;

pub fn compile(source: &str, constants: &[Constant]) -> Result<CompiledFormula, FormulaError> {
    let (graph, value) = Graph::record(|| parse::parse(source, constants));
    Ok(CompiledFormula::new(&graph, value?.plain.0))
}
