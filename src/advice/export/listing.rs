//! A graph as statements. A value gets a name if it is used twice, or would make a line too long.

use super::language::{Language, ShaderType};
use crate::base::{Error, Result};
use crate::brdf::graph::{BinaryOp, Graph, Op, Symbol, UnaryOp};

const LONGEST_EXPRESSION: usize = 44;

/// The precedence of an expression's outermost operator, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Conditional,
    Logic,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

#[derive(Clone)]
struct Expression(String, Precedence);

impl Expression {
    fn at_least(&self, precedence: Precedence) -> String {
        if self.1 >= precedence { self.0.clone() } else { format!("({})", self.0) }
    }
}

/// The languages have no log1p or expm1, and a GPU's log is least accurate near 1. Each of these is
/// a name, a series that is exact in f32 for |x| < 0.25, and the form for the rest.
const HELPERS: [(UnaryOp, &str, &str, &str); 2] = [
    (
        UnaryOp::Ln1p,
        "log1p",
        "2.0 * s * (1.0 + s * s * (1.0 / 3.0 + s * s * (1.0 / 5.0 + s * s / 7.0)))",
        "log(max(1.0 + x, 1e-37))",
    ),
    (
        UnaryOp::ExpM1,
        "expm1",
        "x * (1.0 + x / 2.0 * (1.0 + x / 3.0 * (1.0 + x / 4.0 * (1.0 + x / 5.0 * (1.0 + x / 6.0)))))",
        "exp(x) - 1.0",
    ),
];

pub struct Listing {
    /// The functions that the statements call.
    pub helpers: String,
    /// Statements that depend on the material alone.
    pub material: Vec<String>,
    pub light: Vec<String>,
    pub result: String,
}

impl Listing {
    /// The helpers' names start with `function`, so that several shaders can share a file.
    pub fn new(
        graph: &Graph,
        colour: [Symbol; 3],
        language: Language,
        function: &str,
    ) -> Result<Self> {
        let outputs = if colour == [colour[0]; 3] { &colour[..1] } else { &colour };
        let uses = graph.uses(outputs);
        let live = || graph.ops.iter().enumerate().filter(|(index, _)| uses[*index] > 0);
        let varies =
            graph.depends_on(|name| !["f0.r", "f0.g", "f0.b", "alpha_g", "n"].contains(&name));
        // These values depend on the material alone, and are read by the statements for each light.
        let mut hoisted = vec![false; uses.len()];
        for (_, op) in live().filter(|(index, _)| varies[*index]) {
            op.operands().iter().for_each(|operand| hoisted[operand.0] = !varies[operand.0]);
        }

        let (mut material, mut light) = (Vec::new(), Vec::new());
        let mut written = vec![Expression(String::new(), Precedence::Atom); uses.len()];
        for (index, &op) in live() {
            let value = write(op, &written, language, function)?;
            let deserves_name =
                uses[index] > 1 || hoisted[index] || value.0.len() > LONGEST_EXPRESSION;
            written[index] = if deserves_name && !op.operands().is_empty() {
                let (letter, lines) =
                    if varies[index] { ('t', &mut light) } else { ('k', &mut material) };
                let name = format!("{letter}{}", lines.len() + 1);
                lines.push(language.declare(type_of(op), &name, &value.0));
                Expression(name, Precedence::Atom)
            } else {
                value
            };
        }

        let is_called =
            |wanted| live().any(|(_, op)| matches!(op, Op::Unary(op, _) if *op == wanted));
        let helpers = HELPERS.into_iter().filter(|helper| is_called(helper.0)).map(
            |(op, name, near, far)| {
                let signature = language.signature(
                    ShaderType::Float,
                    &format!("{function}_{name}"),
                    &[(ShaderType::Float, "x")],
                );
                let locals = [("s", "x / (2.0 + x)"), ("series", near)];
                let locals = locals[usize::from(op != UnaryOp::Ln1p)..].iter();
                let locals: String = locals
                    .map(|(name, value)| {
                        format!("    {}\n", language.declare(ShaderType::Float, name, value))
                    })
                    .collect();
                let choice = language.select("abs(x) < 0.25", "series", far);
                format!("{signature} {{\n{locals}    return {choice};\n}}\n\n")
            },
        );
        let channels: Vec<_> = outputs.iter().map(|output| written[output.0].0.as_str()).collect();
        let result = format!("{}({})", language.name(ShaderType::Vector), channels.join(", "));
        Ok(Self { helpers: helpers.collect(), material, light, result })
    }
}

fn type_of(op: Op) -> ShaderType {
    match op {
        Op::Binary(BinaryOp::Less | BinaryOp::LessOrEqual | BinaryOp::And | BinaryOp::Or, ..)
        | Op::Unary(UnaryOp::Not, _) => ShaderType::Bool,
        _ => ShaderType::Float,
    }
}

fn write(op: Op, written: &[Expression], language: Language, function: &str) -> Result<Expression> {
    let call = |name: &str| {
        let operands = op.operands();
        let arguments: Vec<_> = operands.iter().map(|x| written[x.0].0.as_str()).collect();
        Expression(format!("{name}({})", arguments.join(", ")), Precedence::Atom)
    };
    let operand = |x: Symbol, precedence| written[x.0].at_least(precedence);
    Ok(match op {
        Op::Constant(bits) => {
            let value = (f64::from_bits(bits) as f32).clamp(f32::MIN, f32::MAX);
            if value.is_nan() {
                return Err(Error::new("the model comes to NaN with these parameters"));
            }
            Expression(
                format!("{value:?}"),
                if value.is_sign_negative() { Precedence::Prefix } else { Precedence::Atom },
            )
        }
        Op::Input(name) => Expression(name.to_owned(), Precedence::Atom),
        Op::Unary(unary, x) => match unary {
            UnaryOp::Neg => {
                Expression(format!("-{}", operand(x, Precedence::Atom)), Precedence::Prefix)
            }
            UnaryOp::Not => {
                Expression(format!("!{}", operand(x, Precedence::Atom)), Precedence::Prefix)
            }
            UnaryOp::Abs => call("abs"),
            UnaryOp::Floor => call("floor"),
            UnaryOp::Sqrt => call("sqrt"),
            UnaryOp::Exp => call("exp"),
            UnaryOp::Ln => call("log"),
            UnaryOp::Sin => call("sin"),
            UnaryOp::Cos => call("cos"),
            UnaryOp::Ln1p => call(&format!("{function}_log1p")),
            UnaryOp::ExpM1 => call(&format!("{function}_expm1")),
        },
        Op::Binary(binary, a, b) => {
            // The right operand binds tighter, which keeps the order of the rounding.
            let infix = |sign, precedence, [left, right]: [Precedence; 2]| {
                Expression(format!("{} {sign} {}", operand(a, left), operand(b, right)), precedence)
            };
            match binary {
                BinaryOp::Add => {
                    infix("+", Precedence::Sum, [Precedence::Sum, Precedence::Product])
                }
                BinaryOp::Sub => {
                    infix("-", Precedence::Sum, [Precedence::Sum, Precedence::Product])
                }
                BinaryOp::Mul => {
                    infix("*", Precedence::Product, [Precedence::Product, Precedence::Prefix])
                }
                BinaryOp::Div => {
                    infix("/", Precedence::Product, [Precedence::Product, Precedence::Prefix])
                }
                BinaryOp::Less => infix("<", Precedence::Comparison, [Precedence::Sum; 2]),
                BinaryOp::LessOrEqual => infix("<=", Precedence::Comparison, [Precedence::Sum; 2]),
                BinaryOp::And => infix("&&", Precedence::Logic, [Precedence::Comparison; 2]),
                BinaryOp::Or => infix("||", Precedence::Logic, [Precedence::Comparison; 2]),
                BinaryOp::Min => call("min"),
                BinaryOp::Max => call("max"),
                BinaryOp::Atan2 => call(if language == Language::Wgsl { "atan2" } else { "atan" }),
            }
        }
        Op::Select(condition, yes, no) => {
            let [condition, yes, no] = [condition, yes, no].map(|x| operand(x, Precedence::Logic));
            let precedence =
                if language == Language::Wgsl { Precedence::Atom } else { Precedence::Conditional };
            Expression(language.select(&condition, &yes, &no), precedence)
        }
    })
}
