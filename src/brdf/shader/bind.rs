//! Gives a function its arguments and its uniforms, and makes its whole code.

use naga::{Handle, Type, TypeInner};

use super::builder::{CodeBuilder, Scalar, ScalarKind};
use super::code::{Opcode, ShaderCode};
use super::definition::{
    ArgumentValue, Precision, Refusal, ShaderDefinition, ShaderLanguage, ShaderResult, refuse,
};
use super::lowering::{Flow, Lowering};
use super::parse::ParsedShader;
use super::value::ShaderValue;
use super::variable::{self, SCALARS, VECTORS};
use crate::base::text;

/// Operations that a result depends on.
const OPERATIONS: usize = 20_000;

pub fn compile(parsed: &ParsedShader, definition: &ShaderDefinition) -> ShaderResult<ShaderCode> {
    let default =
        if definition.precision == Precision::F16 { ScalarKind::Half } else { ScalarKind::Single };
    let code = CodeBuilder::new(default, definition.flush_subnormals);
    let mut binder = Binder {
        definition,
        code: &code,
        channel: 0,
        splits_f0: false,
        names: Vec::new(),
        unbound: Vec::new(),
    };
    let (mut colour, mut result) = (Vec::new(), [0; 3]);
    for (channel, result) in result.iter_mut().enumerate() {
        // A function that takes f0 as one float is run for each channel.
        if channel == 0 || binder.splits_f0 {
            binder.channel = channel;
            colour = binder.colour(parsed)?;
        }
        let value = colour[channel.min(colour.len() - 1)].to(ScalarKind::Single);
        let cosine = variable::value(&code, "NdotL").scalars()[0];
        *result = if definition.includes_cosine { value / cosine } else { value }.index;
    }
    let line = parsed.line(parsed.module.functions.get_span(parsed.function));
    let is_known = |name: &str| binder.names.iter().any(|path| is_named(path, name));
    if let Some((name, _)) = definition.arguments.iter().find(|(name, _)| !is_known(name)) {
        let advice = text::suggest(name, binder.names.iter().map(String::as_str));
        let function = parsed.function_name();
        return refuse(line, format!("`{function}` has no argument or uniform `{name}`; {advice}"));
    }
    let finished = code.finish(result, definition.space).or_else(|number| {
        let (name, line) = &binder.unbound[number];
        let hint = match name.to_lowercase().contains("rough") {
            true => {
                "`alpha` if it is the artist's roughness, or `alpha_g` if it is the square of that"
            }
            false => "a number, or a variable such as `N`, `NdotL`, `alpha_g` or `f0`",
        };
        refuse(
            *line,
            format!("`{name}` needs a value under `arguments` or by `--argument`: {hint}"),
        )
    })?;
    match finished.operations.len() {
        count if count > OPERATIONS => {
            refuse(line, format!("this takes {count} operations; the limit is {OPERATIONS}"))
        }
        _ => Ok(finished),
    }
}

/// A member of a structure goes by its whole path, or by its own name.
fn is_named(path: &str, name: &str) -> bool {
    path == name || path.rsplit('.').next() == Some(name)
}

struct Binder<'a, 'd> {
    definition: &'d ShaderDefinition,
    code: &'a CodeBuilder,
    /// The channel of f0 that a float is given, and whether one was.
    channel: usize,
    splits_f0: bool,
    /// All that can be bound.
    names: Vec<String>,
    /// What has no value, with its line. That is an error only if the result depends on it.
    unbound: Vec<(String, u32)>,
}

/// An argument or a global, or a member of one.
struct BindingTarget<'a> {
    path: String,
    of: Handle<Type>,
    zero: ShaderValue<'a>,
    default: Option<ShaderValue<'a>>,
    /// Whether a variable of the same name takes the place of the default.
    is_input: bool,
}

impl<'a> Binder<'a, '_> {
    /// One float for all three channels, or one for each.
    fn colour(&mut self, parsed: &ParsedShader) -> ShaderResult<Vec<Scalar<'a>>> {
        let mut lowering = Lowering::new(parsed, self.code, self.definition.precision);
        let value = self.run(&mut lowering)?;
        let channels = value.scalars();
        let is_colour = [1, 3, 4].contains(&channels.len())
            && value.parts().iter().all(|part| part.parts().is_empty());
        if is_colour && channels.iter().all(|channel| channel.kind.is_float()) {
            return Ok(channels);
        }
        let name = parsed.function_name();
        lowering.refuse(format!("`{name}` must return a float or a colour, or `output` must name the argument or member that holds one"))
    }

    fn run(&mut self, lowering: &mut Lowering<'a, '_>) -> ShaderResult<ShaderValue<'a>> {
        let parsed = lowering.parsed;
        let mut flow = Flow { is_taken: self.code.truth(true), variables: Vec::new() };
        self.bind_globals(lowering, &mut flow)?;

        let (function, owner) = (&parsed.module.functions[parsed.function], parsed.function_name());
        lowering.move_to(parsed.module.functions.get_span(parsed.function));
        let (mut arguments, mut outputs) = (Vec::new(), Vec::new());
        // BRDF Explorer passes its five vectors by their position.
        let by_position = parsed.language == ShaderLanguage::Explorer && owner == "BRDF";
        for (position, argument) in function.arguments.iter().enumerate() {
            let path = argument.name.clone().unwrap_or_default();
            let zero = lowering.zero(argument.ty, owner, Some(&path))?;
            let pointee =
                if let TypeInner::Pointer { base, .. } = parsed.module.types[argument.ty].inner {
                    Some(base)
                } else {
                    None
                };
            let of = pointee.unwrap_or(argument.ty);
            let target = BindingTarget {
                path: path.clone(),
                of,
                zero: zero.clone(),
                default: None,
                is_input: true,
            };
            let value = match ["L", "V", "N", "X", "Y"].get(position) {
                Some(vector) if by_position && zero.parts().len() == 3 => self.variable(vector, 3),
                _ => self.bind(parsed, target)?,
            };
            if pointee.is_some() {
                let variable = lowering.declare(&mut flow, zero, Some(value));
                outputs.push((path, of, variable));
                arguments.push(ShaderValue::Pointer(variable, Vec::new()));
            } else {
                arguments.push(value);
            }
        }
        let returned = lowering.call(parsed.function, arguments, &mut flow)?;
        let Some(wanted) = self.definition.output.as_ref().filter(|_| lowering.follows_lines)
        else {
            return Ok(returned);
        };
        let mut known = Vec::new();
        if let Some(result) = &function.result {
            list_members(parsed, String::new(), result.ty, &returned, &mut known);
        }
        for (path, of, variable) in outputs {
            list_members(parsed, path, of, &flow.variables[variable], &mut known);
        }
        match known.iter().find(|(path, _)| is_named(path, wanted)) {
            Some((_, value)) => Ok(value.clone()),
            None => {
                let advice = text::suggest(
                    wanted,
                    known.iter().map(|(path, _)| path.trim_start_matches('.')),
                );
                lowering.refuse(format!("`{owner}` has no output `{wanted}`; {advice}"))
            }
        }
    }

    fn bind_globals(
        &mut self,
        lowering: &mut Lowering<'a, '_>,
        flow: &mut Flow<'a>,
    ) -> ShaderResult<()> {
        let (parsed, module) = (lowering.parsed, &lowering.parsed.module);
        let target =
            |lowering: &Lowering<'a, '_>, name: &Option<String>, of, init: Option<_>, is_input| {
                let path = name.clone().unwrap_or_default();
                // A buffer that is too large is no error unless it is read.
                let zero = lowering.zero(of, "", Some(&path)).unwrap_or(ShaderValue::Opaque);
                let default = init.map(|init| lowering.global(init)).transpose()?;
                ShaderResult::Ok(BindingTarget {
                    path,
                    of,
                    zero,
                    is_input: is_input || default.is_none(),
                    default,
                })
            };
        for (handle, constant) in module.overrides.iter() {
            lowering.move_to(module.overrides.get_span(handle));
            let target = target(lowering, &constant.name, constant.ty, constant.init, true)?;
            let value = self.bind(parsed, target)?;
            lowering.overrides.push(value);
        }
        for (handle, global) in module.global_variables.iter() {
            lowering.move_to(module.global_variables.get_span(handle));
            let is_uniform =
                global.name.as_ref().is_some_and(|name| parsed.source.uniforms.contains(name));
            let mut target = target(lowering, &global.name, global.ty, global.init, is_uniform)?;
            if is_uniform {
                target.default = target.default.map(|value| {
                    value.map(&|x| x.as_constant().map_or(x, |known| self.setting(known, x.kind)))
                });
            }
            let zero = target.zero.clone();
            let value = self.bind(parsed, target)?;
            lowering.declare(flow, zero, Some(value));
        }
        Ok(())
    }

    fn setting(&self, value: f64, kind: ScalarKind) -> Scalar<'a> {
        let value = if kind.is_float() { f64::from(value as f32) } else { value };
        self.code.leaf(Opcode::Setting(value.to_bits()), ScalarKind::Single).to(kind)
    }

    fn bind(
        &mut self,
        parsed: &ParsedShader,
        target: BindingTarget<'a>,
    ) -> ShaderResult<ShaderValue<'a>> {
        let BindingTarget { path, of, zero, default, is_input } = target;
        if let TypeInner::Struct { members, .. } = &parsed.module.types[of].inner {
            let parts =
                members.iter().zip(zero.parts()).enumerate().map(|(index, (member, zero))| {
                    let path = format!("{path}.{}", member.name.as_deref().unwrap_or_default());
                    let default = default.as_ref().map(|value| value.parts()[index].clone());
                    self.bind(
                        parsed,
                        BindingTarget {
                            path,
                            of: member.ty,
                            zero: zero.clone(),
                            default,
                            is_input,
                        },
                    )
                });
            return parts.collect();
        }
        let (name, components) = (path.rsplit('.').next().unwrap_or_default(), zero.scalars());
        let is_float = components.first().is_some_and(|first| first.kind.is_float());
        let arguments = || self.definition.arguments.iter();
        let listed =
            arguments().find(|given| given.0 == path).or(arguments().find(|given| given.0 == name));
        let constant =
            self.definition.constant(name).map(|value| ArgumentValue::Numbers(vec![value]));
        let by_name = variable::named(name, components.len()).filter(|_| is_float && is_input);
        self.names.push(path.clone());
        let value = match (listed.map(|given| &given.1).or(constant.as_ref()), by_name, default) {
            (Some(ArgumentValue::Numbers(numbers)), ..) => self.numbers(&path, numbers, &zero)?,
            (Some(ArgumentValue::Expression(text)), ..) => {
                self.expression(&path, text, components.len())?
            }
            (None, Some(variable), _) => self.variable(variable, components.len()),
            (None, None, Some(default)) => default,
            (None, None, None) => {
                let missing = Opcode::Unbound(self.unbound.len());
                self.unbound.push((path, self.code.line.get()));
                zero.map(&|x| self.code.leaf(missing, x.kind))
            }
        };
        Ok(value.stored_as(&zero))
    }

    fn numbers(
        &self,
        path: &str,
        numbers: &[f64],
        zero: &ShaderValue<'a>,
    ) -> ShaderResult<ShaderValue<'a>> {
        let (components, line) = (zero.scalars(), self.code.line.get());
        if ![1, components.len()].contains(&numbers.len()) || components.is_empty() {
            return refuse(
                line,
                format!(
                    "`{path}` holds {} numbers, but is given {}",
                    components.len(),
                    numbers.len()
                ),
            );
        }
        if !components[0].kind.is_float() && numbers.iter().any(|number| number.fract() != 0.0) {
            return refuse(line, format!("`{path}` is no float, so it cannot take a fraction"));
        }
        let next = std::cell::Cell::new(0);
        Ok(zero
            .map(&|x| self.setting(numbers[next.replace(next.get() + 1) % numbers.len()], x.kind)))
    }

    fn variable(&mut self, variable: &str, components: usize) -> ShaderValue<'a> {
        let value = variable::value(self.code, variable);
        if variable == "f0" && components == 1 {
            self.splits_f0 = true;
            return value.parts()[self.channel].clone();
        }
        value
    }

    /// An expression is a small shader of its own, in 32 bits, whose uniforms are the variables.
    fn expression(
        &mut self,
        path: &str,
        text: &str,
        components: usize,
    ) -> ShaderResult<ShaderValue<'a>> {
        let line = self.code.line.get();
        let located = |refusal: Refusal| Refusal {
            line,
            cause: format!("in `{path} = {text:?}`, {}", refusal.cause),
        };
        let Some(kind) = ["float", "vec2", "vec3", "vec4"].get(components.wrapping_sub(1)) else {
            return refuse(line, format!("`{path}` can only be given numbers"));
        };
        if text.contains([';', '{', '}', '#']) {
            return refuse(line, "this must be one expression").map_err(located);
        }
        let constants = self.definition.constants.clone();
        let scalars = SCALARS.into_iter().filter(|name| self.definition.constant(name).is_none());
        let f0 = if components == 1 { "float" } else { "vec3" };
        let uniforms: String = (VECTORS
            .into_iter()
            .map(|name| ("vec3", name))
            .chain(scalars.map(|name| ("float", name))))
        .chain([(f0, "f0")])
        .map(|(kind, name)| format!("uniform {kind} {name};"))
        .collect();
        // A float must not quietly take a vector's first component, as `float(N)` would.
        let convert = if components == 1 { "1.0 * " } else { kind };
        let source = format!("{uniforms} {kind} value() {{ return {convert}({text}); }}");
        let definition = ShaderDefinition {
            constants,
            ..ShaderDefinition::new(&self.definition.file, ShaderLanguage::Glsl, &source)
        };
        let parsed = ParsedShader::new(&definition).map_err(located)?;
        let mut inner =
            Binder { definition: &definition, names: Vec::new(), unbound: Vec::new(), ..*self };
        let mut lowering =
            Lowering { follows_lines: false, ..Lowering::new(&parsed, self.code, Precision::F32) };
        let value = inner.run(&mut lowering).map_err(located)?;
        self.splits_f0 |= inner.splits_f0;
        Ok(value)
    }
}

/// Adds `value` to `list` under `path`, or each member if it is a structure.
fn list_members<'a>(
    parsed: &ParsedShader,
    path: String,
    of: Handle<Type>,
    value: &ShaderValue<'a>,
    list: &mut Vec<(String, ShaderValue<'a>)>,
) {
    let TypeInner::Struct { members, .. } = &parsed.module.types[of].inner else {
        return list.extend((!path.is_empty()).then(|| (path, value.clone())));
    };
    for (member, part) in members.iter().zip(value.parts()) {
        let name = member.name.as_deref().unwrap_or_default();
        list_members(parsed, format!("{path}.{name}"), member.ty, part, list);
    }
}
