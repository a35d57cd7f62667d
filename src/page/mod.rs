//! What the HTML reports share: a template engine that escapes, and one style sheet.

pub mod plot;
pub mod table;

use base64::Engine;
use minijinja::{AutoEscape, Environment, UndefinedBehavior};
use serde::Serialize;

use crate::base::{Error, Result};

/// Fills a template, escaping every value for HTML or XML. It may `{% include "page.css" %}`, or
/// any of `parts` by its name.
pub fn fill(template: &str, parts: &[(&str, &str)], context: impl Serialize) -> Result<String> {
    let mut engine = Environment::new();
    engine.set_auto_escape_callback(|_| AutoEscape::Html);
    engine.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    let filled = (parts.iter().chain(&[("page.css", include_str!("page.css"))]))
        .try_for_each(|(name, source)| engine.add_template(name, source))
        .and_then(|()| engine.render_str(template, minijinja::value::Serde(context)));
    filled.map_err(|error| Error::new(format!("cannot make the report: {error:#}")))
}

/// A PNG file as the `src` of an image.
pub fn png_source(png: &[u8]) -> String {
    format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(png))
}
