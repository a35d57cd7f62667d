//! The values of materials, cameras and lights. They change only the look, so a bad one gets a
//! warning and a stand-in.

use std::ops::RangeInclusive;

use glam::Vec3;
use serde_json::Value;

use crate::base::text;
use crate::import::context::ImportContext;
use crate::import::tokenizer::quoted;

pub const UNIT: RangeInclusive<f32> = 0.0..=1.0;
pub const NOT_NEGATIVE: RangeInclusive<f32> = 0.0..=crate::base::limits::MAGNITUDE as f32;
pub const ANY: RangeInclusive<f32> = -1e6..=1e6;

/// A JSON object, or the absence of one.
#[derive(Clone, Copy)]
pub struct Factors<'a> {
    pub object: &'a Value,
    /// What the object is part of, for warnings.
    pub owner: &'a str,
    pub context: &'a ImportContext<'a>,
}

impl Factors<'_> {
    pub fn child(self, key: &str) -> Self {
        Self { object: &self.object[key], ..self }
    }

    pub fn extension(self, name: &str) -> Self {
        self.child("extensions").child(name)
    }

    pub fn exists(self) -> bool {
        self.object.is_object()
    }

    pub fn warn(self, key: &str, cause: &str) {
        let (owner, value) = (self.owner, quoted(self.object[key].to_string()));
        self.context.flaw("glTF value", format!("`{key}` of {owner} is {value}, {cause}"));
    }

    /// What `read` makes of the value under `key`, with a warning if that is nothing.
    pub fn read<T>(self, key: &str, read: impl FnOnce(&Value) -> Option<T>) -> Option<T> {
        let value = read(self.object.get(key)?);
        if value.is_none() {
            self.warn(key, "which cannot be used; the default stands in");
        }
        value
    }

    pub fn index(self, key: &str) -> Option<usize> {
        self.read(key, |value| value.as_f64().filter(|x| *x >= 0.0 && x.fract() == 0.0))
            .map(|index| index as usize)
    }

    pub fn number(self, key: &str, default: f32, range: RangeInclusive<f32>) -> f32 {
        self.read(key, Value::as_f64).map_or(default, |value| self.clamped(key, [value], range)[0])
    }

    /// Where a list is too short, as a colour that lacks its alpha is, the default fills it.
    pub fn numbers<const N: usize>(
        self,
        key: &str,
        default: [f32; N],
        range: RangeInclusive<f32>,
    ) -> [f32; N] {
        let list = self.read(key, |value| {
            let items = value.as_array().filter(|items| items.len() >= N.min(3))?;
            let mut numbers = default.map(f64::from);
            for (number, item) in numbers.iter_mut().zip(items) {
                *number = item.as_f64()?;
            }
            Some(numbers)
        });
        list.map_or(default, |numbers| self.clamped(key, numbers, range))
    }

    pub fn colour(self, key: &str, default: f32, range: RangeInclusive<f32>) -> Vec3 {
        self.numbers(key, [default; 3], range).into()
    }

    fn clamped<const N: usize>(
        self,
        key: &str,
        numbers: [f64; N],
        range: RangeInclusive<f32>,
    ) -> [f32; N] {
        let (low, high) = (f64::from(*range.start()), f64::from(*range.end()));
        // An exporter's rounding deserves no warning.
        if numbers.iter().any(|number| !(low - 1e-4..=high + 1e-4).contains(number)) {
            let [low, high] = [low, high].map(|end| text::number(text::rounded(end, 4)));
            self.warn(key, &format!("and is clamped to between {low} and {high}"));
        }
        numbers.map(|number| number.clamp(low, high) as f32)
    }
}
