//! The quantities that a shader's arguments are bound to, and the names that they go by.

use std::f64::consts::PI;

use super::builder::{CodeBuilder, ScalarKind};
use super::builtins::{dot, normalize};
use super::code::slot;
use super::value::ShaderValue;
use crate::expr::operation::Opcode;

pub const VECTORS: [&str; 6] = ["N", "V", "L", "H", "X", "Y"];
pub const SCALARS: [&str; 11] =
    ["NdotL", "NdotV", "NdotH", "VdotH", "LdotH", "RdotV", "LdotV", "n", "alpha", "alpha_g", "pi"];

/// The variable that an argument of this name and this number of components stands for.
pub fn named(name: &str, components: usize) -> Option<&'static str> {
    let plain = name.to_lowercase().replace('_', "");
    match (components, name, plain.as_str()) {
        (1 | 3, _, "f0") => Some("f0"),
        (3, "T", _) => Some("X"),
        (3, "B", _) => Some("Y"),
        // A vector called x or y is seldom a tangent.
        (3, "x" | "y", _) | (1, "N", _) => None,
        (3, ..) => VECTORS.into_iter().find(|vector| vector.eq_ignore_ascii_case(name)),
        (1, ..) => SCALARS.into_iter().find(|scalar| spellings(scalar).contains(&plain)),
        _ => None,
    }
}

/// In lower case, without underscores. `NdotL` is also `NoL` and `dotNL`, and in either order.
fn spellings(variable: &str) -> Vec<String> {
    let plain = variable.to_lowercase().replace('_', "");
    let Some((a, b)) = plain.split_once("dot") else { return vec![plain] };
    let forms = |a, b| [format!("{a}dot{b}"), format!("{a}o{b}"), format!("dot{a}{b}")];
    [forms(a, b), forms(b, a)].concat()
}

/// A variable in 32 bits. It is worked out from N, V and L by operations of the shader's own code,
/// since an engine has to pay for it too.
pub fn value<'a>(code: &'a CodeBuilder, variable: &str) -> ShaderValue<'a> {
    let input = |slot| code.leaf(Opcode::Input(slot), ScalarKind::Single);
    let vector = |first: usize| (first..first + 3).map(input).collect::<ShaderValue>();
    let cosine = |a: &str, b: &str| dot(&value(code, a), &value(code, b));
    ShaderValue::Scalar(match variable {
        "N" => return vector(slot::N),
        "V" => return vector(slot::V),
        "L" => return vector(slot::L),
        "X" => return vector(slot::X),
        "Y" => return vector(slot::Y),
        "f0" => return vector(slot::F0),
        "H" => {
            return normalize(&ShaderValue::zip(&[&vector(slot::L), &vector(slot::V)], &|x| {
                x[0] + x[1]
            }));
        }
        "n" => input(slot::EXPONENT),
        "alpha_g" => input(slot::ALPHA_G),
        "alpha" => input(slot::ALPHA_G).sqrt(),
        "pi" => code.literal(PI),
        "VdotH" | "LdotH" => cosine("V", "H").min(code.literal(1.0)),
        "RdotV" => {
            (2.0 * cosine("N", "L") * cosine("N", "V") - cosine("L", "V")).min(code.literal(1.0))
        }
        _ => cosine(&variable[..1], &variable[4..]),
    })
}
