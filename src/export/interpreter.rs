//! Runs exported source as naga understands it, in f32, with no help from the code that wrote it.

use glam::Vec3;
use naga::{
    BinaryOperator as Operator, Expression, Function, Handle, Literal, MathFunction as Math,
};
use naga::{Block, Module, Statement, TypeInner, UnaryOperator, valid};

use super::Language;

/// Parses and validates a shader.
pub fn compile(source: &str, language: Language) -> Module {
    let glsl = |code: &str| {
        let unit = format!("#version 450\n{code}\nvoid main() {{}}\n");
        let options = naga::ShaderStage::Fragment.into();
        naga::front::glsl::Frontend::default().parse(&options, &unit).map_err(|e| e.to_string())
    };
    let parsed = match language {
        Language::Wgsl => naga::front::wgsl::parse_str(source).map_err(|e| e.to_string()),
        Language::Glsl => glsl(source),
        Language::Brdf => {
            let section = |name| {
                source
                    .split(&format!("::begin {name}\n"))
                    .nth(1)
                    .unwrap()
                    .split("::end")
                    .next()
                    .unwrap()
            };
            // BRDF Explorer declares each parameter, and starts it at its last numbers.
            let constants = section("parameters").lines().map(|line| {
                match line.split(' ').collect::<Vec<_>>()[..] {
                    ["float", name, _, _, value] => {
                        format!("const float {name} = float({value});\n")
                    }
                    ["color", name, r, g, b] => {
                        format!("const vec3 {name} = vec3({r}, {g}, {b});\n")
                    }
                    _ => panic!("{line}"),
                }
            });
            glsl(&(constants.collect::<String>() + section("shader")))
        }
    };
    let module = parsed.unwrap_or_else(|error| panic!("{error}\n{source}"));
    let mut validator =
        valid::Validator::new(valid::ValidationFlags::all(), valid::Capabilities::empty());
    validator.validate(&module).unwrap_or_else(|error| panic!("{error:?}\n{source}"));
    module
}

/// Calls the last function but `main`. A scalar or a boolean fills all three components.
pub fn run(module: &Module, argument: impl Fn(&str) -> Vec3) -> Vec3 {
    let mut functions = module.functions.iter().map(|(_, function)| function);
    let function = functions.rfind(|f| f.name.as_deref() != Some("main")).unwrap();
    let arguments = function.arguments.iter().map(|a| argument(a.name.as_deref().unwrap()));
    call(module, function, arguments.map(|value| vec![value]).collect())[0]
}

/// A struct has one for each member, and anything else has one.
type Members = Vec<Vec3>;

fn call(module: &Module, function: &Function, arguments: Vec<Members>) -> Members {
    let values = vec![None; function.expressions.len()];
    let variables = vec![None; function.local_variables.len()];
    let mut frame = CallFrame { module, function, arguments, values, variables };
    frame.execute(&function.body).unwrap()
}

struct CallFrame<'a> {
    module: &'a Module,
    function: &'a Function,
    arguments: Vec<Members>,
    /// By expression.
    values: Vec<Option<Members>>,
    variables: Vec<Option<Members>>,
}

fn from_bool(holds: bool) -> Vec3 {
    Vec3::splat(holds.into())
}

fn gather(parts: Vec<Vec3>) -> Vec3 {
    Vec3::new(parts[0].x, parts[1].x, parts[2].x)
}

fn constant(module: &Module, expression: &Expression) -> Vec3 {
    let global = |handle| constant(module, &module.global_expressions[handle]);
    match expression {
        Expression::Literal(Literal::F32(value)) => Vec3::splat(*value),
        Expression::Literal(Literal::Bool(holds)) => from_bool(*holds),
        Expression::ZeroValue(_) => Vec3::ZERO,
        Expression::Constant(handle) => global(module.constants[*handle].init),
        Expression::Compose { components, .. } => {
            gather(components.iter().map(|c| global(*c)).collect())
        }
        other => panic!("{other:?}"),
    }
}

impl CallFrame<'_> {
    fn execute(&mut self, block: &Block) -> Option<Members> {
        block.iter().find_map(|statement| match statement {
            Statement::Emit(range) => {
                range.clone().for_each(|at| self.values[at.index()] = Some(self.compute(at)));
                None
            }
            Statement::Store { pointer, value } => {
                let Expression::LocalVariable(local) = self.function.expressions[*pointer] else {
                    panic!("only whole variables are assigned")
                };
                self.variables[local.index()] = Some(self.members(*value));
                None
            }
            Statement::Call { function, arguments, result } => {
                let arguments = arguments.iter().map(|argument| self.members(*argument)).collect();
                let value = call(self.module, &self.module.functions[*function], arguments);
                self.values[result.unwrap().index()] = Some(value);
                None
            }
            Statement::If { condition, accept, reject } => {
                self.execute(if self.get(*condition).x != 0.0 { accept } else { reject })
            }
            Statement::Block(inner) => self.execute(inner),
            Statement::Return { value } => value.map(|value| self.members(value)),
            other => panic!("{other:?}"),
        })
    }

    fn members(&self, at: Handle<Expression>) -> Members {
        self.values[at.index()].clone().unwrap_or_else(|| self.compute(at))
    }

    fn get(&self, at: Handle<Expression>) -> Vec3 {
        self.members(at)[0]
    }

    fn is_struct(&self, at: Handle<Expression>) -> bool {
        let ty = match self.function.expressions[at] {
            Expression::FunctionArgument(index) => self.function.arguments[index as usize].ty,
            Expression::LocalVariable(local) => self.function.local_variables[local].ty,
            Expression::Compose { ty, .. } => ty,
            Expression::Load { pointer } => return self.is_struct(pointer),
            _ => return false,
        };
        matches!(self.module.types[ty].inner, TypeInner::Struct { .. })
    }

    fn compute(&self, at: Handle<Expression>) -> Members {
        vec![match self.function.expressions[at] {
            Expression::FunctionArgument(index) => return self.arguments[index as usize].clone(),
            Expression::LocalVariable(local) => {
                let initial = || self.function.local_variables[local].init.map(|x| self.members(x));
                let value = self.variables[local.index()].clone().or_else(initial);
                return value.expect("it is assigned before it is read");
            }
            Expression::Load { pointer: inner } | Expression::Splat { value: inner, .. } => {
                return self.members(inner);
            }
            Expression::AccessIndex { base, index } => match self.is_struct(base) {
                true => self.members(base)[index as usize],
                false => Vec3::splat(self.get(base)[index as usize]),
            },
            Expression::Compose { ref components, .. } => {
                let parts = components.iter().map(|c| self.get(*c)).collect();
                if self.is_struct(at) {
                    return parts;
                }
                gather(parts)
            }
            Expression::Unary { op: UnaryOperator::Negate, expr } => -self.get(expr),
            Expression::Unary { op: UnaryOperator::LogicalNot, expr } => 1.0 - self.get(expr),
            Expression::Select { condition, accept, reject } => {
                self.get(if self.get(condition).x != 0.0 { accept } else { reject })
            }
            Expression::Binary { op, left, right } => binary(op, self.get(left), self.get(right)),
            Expression::Math { fun, arg, arg1, .. } => {
                math(fun, self.get(arg), self.get(arg1.unwrap_or(arg)))
            }
            ref other => constant(self.module, other),
        }]
    }
}

fn binary(operator: Operator, a: Vec3, b: Vec3) -> Vec3 {
    match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply | Operator::LogicalAnd => a * b,
        Operator::Divide => a / b,
        Operator::Less => from_bool(a.x < b.x),
        Operator::LessEqual => from_bool(a.x <= b.x),
        Operator::LogicalOr => a.max(b),
        other => panic!("{other:?}"),
    }
}

fn math(function: Math, a: Vec3, b: Vec3) -> Vec3 {
    match function {
        Math::Abs => a.abs(),
        Math::Floor => a.floor(),
        Math::Sqrt => a.map(f32::sqrt),
        Math::Exp => a.map(f32::exp),
        Math::Log => a.map(f32::ln),
        Math::Sin => a.map(f32::sin),
        Math::Cos => a.map(f32::cos),
        Math::Atan2 => Vec3::splat(a.x.atan2(b.x)),
        Math::Min => a.min(b),
        Math::Max => a.max(b),
        Math::Dot => Vec3::splat(a.dot(b)),
        Math::Cross => a.cross(b),
        Math::InverseSqrt => 1.0 / a.map(f32::sqrt),
        other => panic!("{other:?}"),
    }
}
