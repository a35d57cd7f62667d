//! The size and place of a bare model. The stage frames it anew each time, so no pixel shows them.

use std::collections::BTreeMap;

use crate::base::text;
use crate::picture::Rendering;
use crate::scene::Scene;

/// Among a render's settings, as the JSON of the low and the high corner.
const KEY: &str = "bounds";

/// Of the longest side. It is about a pixel, and far more than an exporter's rounding.
const TOLERANCE: f64 = 1e-3;

type Corners = [[f64; 3]; 2];

pub fn setting(scene: &Scene) -> Option<(String, String)> {
    Some((KEY.to_owned(), serde_json::json!(scene.asset_bounds?).to_string()))
}

/// How a render's bounds differ from those in the settings of its reference, if both have any.
pub fn change(reference: &BTreeMap<String, String>, render: &Rendering) -> Option<String> {
    let now = &render.settings.iter().find(|(key, _)| key == KEY)?.1;
    let then: Corners = serde_json::from_str(reference.get(KEY)?).ok()?;
    let now: Corners = serde_json::from_str(now).ok()?;
    let longest = (0..3).map(|axis| then[1][axis] - then[0][axis]).fold(0.0, f64::max);
    let mut pairs = then.as_flattened().iter().zip(now.as_flattened());
    let spell = |corners: Corners| {
        let point = |corner: [f64; 3]| corner.map(|x| text::number(text::rounded(x, 6))).join(", ");
        format!("({}) to ({})", point(corners[0]), point(corners[1]))
    };
    pairs
        .any(|(then, now)| (then - now).abs() > TOLERANCE * longest)
        .then(|| format!("the model's bounds were {}, and are now {}", spell(then), spell(now)))
}
