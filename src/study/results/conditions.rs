//! The values that a condition gives to the keys that a study varies.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};
use serde_json::Value;

/// A condition as the results record it. It is empty for the scene as its file gives it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ConditionValues(pub serde_json::Map<String, Value>);

impl ConditionValues {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The value of a key, as TOML writes it.
    pub fn text_of(&self, key: &str) -> Option<String> {
        self.0.get(key).map(toml_text)
    }
}

fn toml_text(value: &Value) -> String {
    match value {
        Value::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(toml_text)).join(", "))
        }
        Value::Object(table) => format!("{{ {} }}", ConditionValues(table.clone())),
        scalar => scalar.to_string(),
    }
}

/// As in `lights.0.irradiance = 10, lights.0.toward = [0, 1, 1]`.
impl Display for ConditionValues {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let each = self.0.iter().map(|(key, value)| format!("{key} = {}", toml_text(value)));
        f.write_str(&Vec::from_iter(each).join(", "))
    }
}
