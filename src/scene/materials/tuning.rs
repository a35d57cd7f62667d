//! The keys of a material that belong to its models, such as `sheen` or `coats`.

use crate::base::{Node, Result};
use crate::brdf::{AnisotropicGgx, ParameterKind, ParameterValue};
use crate::brdf::{Model, Tunable};
use crate::material::Term;

/// Sets a term's own parameters from the table, and gives the names of all that it has.
pub fn tune(term: &mut Term, table: &Node) -> Result<Vec<String>> {
    if matches!(term.model, Model::Ggx(_)) && table.get("anisotropic").is_some() {
        term.model = Model::AnisotropicGgx(AnisotropicGgx::default());
    }
    let mut names = Vec::new();
    // Setting one parameter can add others after it, so the list is asked for each time.
    while let Some(parameter) = term.model.parameters().into_iter().nth(names.len()) {
        if let Some(node) = table.get(&parameter.name) {
            let value = match parameter.kind {
                ParameterKind::Number(range) | ParameterKind::Whole(range) => {
                    ParameterValue::Number(node.number(range)?)
                }
                ParameterKind::Colour(range) => {
                    ParameterValue::Colour(glam::DVec3::from(node.triple(range)?).as_vec3())
                }
                ParameterKind::Choice(_) => ParameterValue::Choice(node.text()?.to_owned()),
            };
            term.model.set(&parameter.name, &value).map_err(|cause| node.error(cause))?;
        }
        names.push(parameter.name);
    }
    Ok(names)
}
