//! Parsers for the values of flags, which also check the options that a program sets.

use std::ffi::OsString;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, RangedI64ValueParser, TypedValueParser};

use crate::base::{Error, Result, limits, text};

pub type ArgResult<T> = std::result::Result<T, String>;

/// The time between saves of unfinished work, unless another is given.
pub const CHECKPOINT: Duration = Duration::from_secs(5);

pub fn within(typed: &str, low: f64, high: f64) -> ArgResult<f64> {
    let value = typed.trim().parse().ok().filter(|value| (low..=high).contains(value));
    value.ok_or_else(|| match high.is_finite() {
        true => format!("expected a number from {} to {}", text::number(low), text::number(high)),
        false => format!("expected a number of {} or more", text::number(low)),
    })
}

pub fn number(range: RangeInclusive<f64>) -> impl Fn(&str) -> ArgResult<f64> + Clone {
    move |typed| within(typed, *range.start(), *range.end())
}

pub fn count(range: RangeInclusive<u64>) -> RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(*range.start() as i64..=*range.end() as i64)
}

pub fn seconds(text: &str) -> ArgResult<Duration> {
    let duration = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.ok_or("expected a number of seconds, such as 60".into())
}

pub fn size(text: &str) -> ArgResult<(usize, usize)> {
    let sides = text.split_once(['x', 'X', '×']);
    let sides = sides.and_then(|(w, h)| w.trim().parse().ok().zip(h.trim().parse().ok()));
    let (width, height) = sides.ok_or("expected a width and a height, such as 640x480")?;
    limits::check_image_size(width, height)
}

/// The choice that was typed. A flag with `ignore_case` takes it in any letter case.
pub fn one_of<T>(options: &[(&'static str, T)]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Copy + Send + Sync + 'static,
{
    let options = options.to_vec();
    PossibleValuesParser::new(options.iter().map(|option| option.0)).try_map(move |name| {
        let chosen = options.iter().find(|option| option.0.eq_ignore_ascii_case(&name));
        chosen.map(|option| option.1).ok_or("unknown name")
    })
}

/// Reads the flags of `A`. The error has the command line's message, without its advice on usage.
pub fn parse<A: clap::Args>(words: impl IntoIterator<Item = impl Into<OsString>>) -> Result<A> {
    let command = A::augment_args(clap::Command::new("glossmeter").no_binary_name(true));
    let matches = command.try_get_matches_from(Vec::from_iter(words.into_iter().map(Into::into)));
    matches.and_then(|matches| A::from_arg_matches(&matches)).map_err(|usage| {
        let text = usage.to_string();
        let is_cause = |part: &&str| !part.starts_with("Usage:") && !part.starts_with("For more");
        let cause = Vec::from_iter(text.split("\n\n").take_while(is_cause)).join("\n");
        Error::new(cause.trim_start_matches("error: ").trim_end())
    })
}

/// An option as its flag, if it is given.
pub fn spelled(flag: &str, value: Option<impl Display>) -> Option<String> {
    value.map(|value| format!("--{flag}={value}"))
}

/// Holds options that a program set to the ranges and the conflicts of their flags.
pub fn check<A: clap::Args>(flags: impl IntoIterator<Item = Option<String>>) -> Result<()> {
    parse::<A>(flags.into_iter().flatten()).map(drop)
}
