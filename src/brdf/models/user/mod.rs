//! The user's own model: a formula typed as text, or a [`Shader`]. Both are sampled from a table of
//! their own values.

mod as_written;
mod body;
mod inputs;
mod lobe;
mod rings;
mod safety;
mod shader;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

pub use inputs::ShaderVectors;
pub use safety::SafetyReport;
pub use shader::Shader;

use crate::base::{self, Error, text};
use crate::brdf::{Defaults, Role};
use crate::expr::Constant;
use crate::expr::formula::{self, FormulaError};
use crate::expr::shader::ShaderDefinition;
use body::FormulaBody;
use rings::RingCache;

/// Clones share their tables and their fault.
#[derive(Clone)]
pub struct Formula(Arc<UserModel>);

struct UserModel {
    name: String,
    role: Role,
    /// All that the values depend on, as text.
    description: String,
    body: FormulaBody,
    constants: Vec<Constant>,
    takes_roughness: bool,
    takes_exponent: bool,
    ring_cache: RingCache,
    /// Whether a value that is not finite can be an error.
    can_fault: bool,
    fault: OnceLock<String>,
}

impl Formula {
    #[cfg(test)]
    pub fn new(name: &str, role: Role, source: &str) -> Result<Self, FormulaError> {
        Self::with_constants(name, role, source, Vec::new())
    }

    pub fn with_constants(
        name: &str,
        role: Role,
        source: &str,
        constants: Vec<Constant>,
    ) -> Result<Self, FormulaError> {
        let compiled = Box::new(formula::compile(source, &constants)?);
        let body = FormulaBody::Typed { source: source.to_owned(), compiled };
        Ok(Self::of_body(name, role, source.to_owned(), body, constants))
    }

    pub fn of_shader(name: &str, role: Role, shader: Shader) -> Self {
        let constants = shader.definition().constants.clone();
        Self::of_body(
            name,
            role,
            shader.describe(),
            FormulaBody::Shader(Box::new(shader)),
            constants,
        )
    }

    fn of_body(
        name: &str,
        role: Role,
        mut description: String,
        body: FormulaBody,
        constants: Vec<Constant>,
    ) -> Self {
        if !constants.is_empty() {
            let values: Vec<_> = constants
                .iter()
                .map(|c| format!("{} = {}", c.name, text::number(c.value)))
                .collect();
            description = format!("{}, where {}", description.trim_end(), values.join(", "));
        }
        Self(Arc::new(UserModel {
            name: name.to_owned(),
            role,
            description,
            takes_roughness: body.takes_roughness(),
            takes_exponent: body.takes_exponent(),
            ring_cache: body.ring_cache(),
            can_fault: !matches!(&body, FormulaBody::Shader(shader) if !shader.may_be_mistaken()),
            fault: OnceLock::new(),
            body,
            constants,
        }))
    }

    /// Whether the formula language has a variable of this name.
    pub fn is_variable(name: &str) -> bool {
        formula::VARIABLES.contains(&name)
    }

    pub fn shader(&self) -> Option<&Shader> {
        if let FormulaBody::Shader(shader) = &self.0.body { Some(shader) } else { None }
    }

    pub fn needs_tangent(&self) -> bool {
        self.shader().is_some_and(Shader::needs_tangent)
    }

    pub fn defaults(&self) -> Option<Defaults> {
        self.shader()?.defaults()
    }

    pub fn constants(&self) -> &[Constant] {
        &self.0.constants
    }

    /// The same model with these values for its constants, in their order.
    pub fn retuned(&self, values: &[f64]) -> base::Result<Self> {
        let UserModel { name, role, body, constants, .. } = &*self.0;
        let constants = constants
            .iter()
            .zip(values)
            .map(|(own, &value)| Constant { value, ..own.clone() })
            .collect();
        match body {
            FormulaBody::Typed { source, .. } => {
                Self::with_constants(name, *role, source, constants).map_err(Error::new)
            }
            FormulaBody::Shader(shader) => {
                let definition = ShaderDefinition { constants, ..shader.definition().clone() };
                Ok(Self::of_shader(name, *role, Shader::new(definition)?))
            }
        }
    }

    pub fn fault(&self) -> Option<String> {
        self.0.fault.get().cloned()
    }
}
