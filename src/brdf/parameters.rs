//! A model's own parameters by name, so that files, listings and studies need no code for each.

use std::ops::RangeInclusive;

use glam::Vec3;

use super::AlphaG;
use crate::base::text;

#[derive(Clone, Debug, PartialEq)]
pub enum ParameterValue {
    /// It also stands for a grey.
    Number(f64),
    Colour(Vec3),
    Choice(String),
}

/// As a scene file has it, which is also its JSON.
impl From<&ParameterValue> for serde_json::Value {
    fn from(value: &ParameterValue) -> Self {
        match value {
            ParameterValue::Number(number) => (*number).into(),
            ParameterValue::Colour(colour) => {
                colour.to_array().map(|c| text::rounded(c.into(), 6)).into()
            }
            ParameterValue::Choice(choice) => choice.as_str().into(),
        }
    }
}

/// The values that a parameter accepts.
#[derive(Clone, Debug)]
pub enum ParameterKind {
    Number(RangeInclusive<f64>),
    Whole(RangeInclusive<f64>),
    Colour(RangeInclusive<f64>),
    Choice(&'static [&'static str]),
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub meaning: &'static str,
    pub kind: ParameterKind,
    /// The present value, which in a new model is the default.
    pub value: ParameterValue,
}

/// What a material that leaves out the shared parameters gets.
#[derive(Clone, Copy)]
pub struct Defaults {
    pub f0: Vec3,
    pub alpha_g: AlphaG,
    pub n: f64,
}

impl Defaults {
    pub(super) fn new(f0: impl Into<Vec3>, alpha_g: f64) -> Self {
        Self { f0: f0.into(), alpha_g: AlphaG(alpha_g), n: AlphaG(alpha_g).natural_exponent() }
    }
}

enum ParameterField<'a> {
    Number(&'a mut f64),
    Index(&'a mut usize),
    /// It may also be zero.
    PowerOfTwo(&'a mut usize),
    Colour(&'a mut Vec3),
}

/// A parameter, and the field that holds it.
pub struct ParameterSlot<'a> {
    parameter: Parameter,
    field: ParameterField<'a>,
}

impl<'a> ParameterSlot<'a> {
    fn new(
        name: &str,
        meaning: &'static str,
        kind: ParameterKind,
        value: ParameterValue,
        field: ParameterField<'a>,
    ) -> Self {
        Self { parameter: Parameter { name: name.to_owned(), meaning, kind, value }, field }
    }

    pub(super) fn number(
        name: &str,
        field: &'a mut f64,
        range: RangeInclusive<f64>,
        meaning: &'static str,
    ) -> Self {
        Self::new(
            name,
            meaning,
            ParameterKind::Number(range),
            ParameterValue::Number(*field),
            ParameterField::Number(field),
        )
    }

    /// A number from 0 to 1.
    pub(super) fn fraction(name: &str, field: &'a mut f64, meaning: &'static str) -> Self {
        Self::number(name, field, 0.0..=1.0, meaning)
    }

    /// The parameter of [`microfacet::aspect`](super::microfacet::aspect).
    pub(super) fn anisotropic(field: &'a mut f64) -> Self {
        let meaning = "Stretches the highlight along the u tangent, or across it if negative";
        Self::number("anisotropic", field, -1.0..=1.0, meaning)
    }

    /// A whole number from 1 to `most`.
    pub(super) fn count(
        name: &str,
        field: &'a mut usize,
        most: usize,
        meaning: &'static str,
    ) -> Self {
        Self::whole(name, field, 1..=most, meaning)
    }

    pub(super) fn whole(
        name: &str,
        field: &'a mut usize,
        range: RangeInclusive<usize>,
        meaning: &'static str,
    ) -> Self {
        let range = *range.start() as f64..=*range.end() as f64;
        let (kind, value) = (ParameterKind::Whole(range), ParameterValue::Number(*field as f64));
        Self::new(name, meaning, kind, value, ParameterField::Index(field))
    }

    /// Zero, or a power of two up to `most`.
    pub(super) fn power_of_two(
        name: &str,
        field: &'a mut usize,
        most: usize,
        meaning: &'static str,
    ) -> Self {
        let kind = ParameterKind::Whole(0.0..=most as f64);
        let value = ParameterValue::Number(*field as f64);
        Self::new(name, meaning, kind, value, ParameterField::PowerOfTwo(field))
    }

    pub(super) fn colour(
        name: &str,
        field: &'a mut Vec3,
        most: f64,
        meaning: &'static str,
    ) -> Self {
        let (kind, value) = (ParameterKind::Colour(0.0..=most), ParameterValue::Colour(*field));
        Self::new(name, meaning, kind, value, ParameterField::Colour(field))
    }

    pub(super) fn choice(
        name: &str,
        field: &'a mut usize,
        options: &'static [&'static str],
        meaning: &'static str,
    ) -> Self {
        let value = ParameterValue::Choice(options[*field].to_owned());
        Self::new(
            name,
            meaning,
            ParameterKind::Choice(options),
            value,
            ParameterField::Index(field),
        )
    }

    /// `None`, with the field unchanged, if the value is not of the parameter's kind.
    fn store(&mut self, value: &ParameterValue) -> Option<()> {
        match (&mut self.field, &self.parameter.kind, value) {
            (
                ParameterField::Number(field),
                ParameterKind::Number(range),
                &ParameterValue::Number(number),
            ) => range.contains(&number).then(|| **field = number),
            (
                ParameterField::Index(field),
                ParameterKind::Whole(range),
                &ParameterValue::Number(number),
            ) => (range.contains(&number) && number.fract() == 0.0)
                .then(|| **field = number as usize),
            (
                ParameterField::PowerOfTwo(field),
                ParameterKind::Whole(range),
                &ParameterValue::Number(number),
            ) => (range.contains(&number)
                && number.fract() == 0.0
                && (number as usize).count_ones() <= 1)
                .then(|| **field = number as usize),
            (
                ParameterField::Index(field),
                ParameterKind::Choice(options),
                ParameterValue::Choice(name),
            ) => {
                let index = options.iter().position(|option| option.eq_ignore_ascii_case(name));
                index.map(|index| **field = index)
            }
            (
                ParameterField::Colour(field),
                ParameterKind::Colour(range),
                &ParameterValue::Colour(colour),
            ) => {
                let fits = colour.to_array().iter().all(|&part| range.contains(&part.into()));
                fits.then(|| **field = colour)
            }
            (ParameterField::Colour(_), _, &ParameterValue::Number(grey)) => {
                self.store(&ParameterValue::Colour(Vec3::splat(grey as f32)))
            }
            _ => None,
        }
    }
}

impl std::fmt::Display for ParameterKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (what, range) = match self {
            Self::Number(range) => ("a number", range),
            Self::Whole(range) => ("a whole number", range),
            Self::Colour(range) => ("one number or three", range),
            Self::Choice(options) => return write!(f, "one of `{}`", options.join("`, `")),
        };
        write!(f, "{what} from {} to {}", text::number(*range.start()), text::number(*range.end()))
    }
}

/// What a model asks of a material and of the tracer, beyond [`Lobe`](crate::brdf::Lobe). An empty
/// `impl` describes a plain isotropic model.
pub trait Tunable: Clone {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        Vec::new()
    }

    /// `None` if a material must give its own roughness or exponent.
    fn defaults(&self) -> Option<Defaults> {
        None
    }

    /// Whether light can arrive from below the surface, with `wi.z` negative.
    fn transmits(&self) -> bool {
        false
    }

    /// Whether the frame's x axis must follow the surface's u direction, or the fibre.
    fn needs_tangent(&self) -> bool {
        false
    }

    /// Whether `eval` is a random estimate. `pdf` is then only close to the density of `sample`:
    /// it serves to weight samples against each other, but must not divide one.
    fn is_stochastic(&self) -> bool {
        false
    }

    /// Setting one parameter can add others further down the list, as `coats` does.
    fn parameters(&self) -> Vec<Parameter> {
        self.clone().slots().into_iter().map(|slot| slot.parameter).collect()
    }

    /// The error is for the user.
    fn set(&mut self, name: &str, value: &ParameterValue) -> Result<(), String> {
        let mut slots = self.slots();
        if let Some(slot) = slots.iter_mut().find(|slot| slot.parameter.name == name) {
            let is_power = matches!(slot.field, ParameterField::PowerOfTwo(_));
            let more = if is_power { ", and a power of two" } else { "" };
            return slot
                .store(value)
                .ok_or_else(|| format!("`{name}` must be {}{more}", slot.parameter.kind));
        }
        if slots.is_empty() {
            return Err(format!("unknown parameter `{name}`; this model has none of its own"));
        }
        let known = slots.iter().map(|slot| slot.parameter.name.as_str());
        Err(format!("unknown parameter `{name}`; {}", text::suggest(name, known)))
    }
}
