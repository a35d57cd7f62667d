//! What a layer is called, and what its name says that it holds.

use serde::Serialize;

/// The name of a file's plain colour channels.
pub const PLAIN_COLOUR: &str = "rgb";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum LayerKind {
    #[default]
    Colour,
    /// Normals, positions, texture coordinates, masks and channels of unknown meaning.
    Data,
    Depth,
    Id,
    /// The variance or a moment of another layer.
    Estimate,
    /// The time or the samples that each pixel took.
    Cost,
}

#[derive(Clone, Default)]
pub struct LayerLabel {
    /// No other layer of the file has it.
    pub name: String,
    /// Other names that choose this layer, such as its part's.
    pub aliases: Vec<String>,
    pub kind: LayerKind,
    /// The part, page or frame, from 0.
    pub subimage: usize,
    /// The mip level, from 0.
    pub level: usize,
    /// What the names of its channels start with, without the dot.
    pub prefix: String,
    /// The channels in the red, green, blue and alpha planes. Grey is named in the first.
    pub channels: [Option<String>; 4],
}

impl LayerLabel {
    /// The colour of a page or a frame, which `unit` names, with 1 to 4 channels.
    pub fn plain(unit: &str, subimage: usize, channels: usize) -> Self {
        let numbered = format!("{unit}{}", subimage + 1);
        let colours = if channels < 3 { ["Y", "", ""] } else { ["R", "G", "B"] };
        let names = [colours[0], colours[1], colours[2], ["A", ""][channels % 2]];
        Self {
            name: if subimage == 0 { PLAIN_COLOUR.into() } else { numbered.clone() },
            aliases: vec![numbered],
            subimage,
            channels: names.map(|name| (!name.is_empty()).then(|| name.to_owned())),
            ..Self::default()
        }
    }

    /// This layer at a mip level above 0.
    pub fn reduced(self, level: usize) -> Self {
        let own = format!("level{level}");
        let name =
            if self.name == PLAIN_COLOUR { own.clone() } else { format!("{}.{own}", self.name) };
        Self { name, aliases: vec![own], level, ..self }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        [&self.name].into_iter().chain(&self.aliases).map(String::as_str)
    }
}

/// The words of a name such as `objectID`, `IndexOB` or `Denoising Depth`, in lower case.
pub fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut previous) = (String::new(), ' ');
    for letter in name.chars() {
        spaced.extend((letter.is_uppercase() && previous.is_lowercase()).then_some(' '));
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
        previous = letter;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

const ESTIMATES: [&str; 7] = ["variance", "var", "mse", "stddev", "stdev", "stderr", "error"];
const COSTS: [&str; 7] =
    ["rendertime", "cputime", "gputime", "samplecount", "samplerate", "raycount", "invdensity"];
const IDS: [&str; 11] = [
    "id",
    "ids",
    "index",
    "objectid",
    "objid",
    "materialid",
    "matid",
    "primid",
    "instanceid",
    "shapeid",
    "renderid",
];
const DEPTHS: [&str; 5] = ["depth", "z", "zback", "zdepth", "distance"];
const VECTORS: [&str; 14] = [
    "normal", "normals", "n", "ng", "ns", "position", "p", "pref", "vector", "motion", "velocity",
    "uv", "st", "tangent",
];

impl LayerKind {
    /// What a pass of this name holds, if renderers agree on it. Of a pass with colour channels
    /// only the last word counts, since a light may well be called `depth_cue`.
    pub fn of_name(name: &str, coloured: bool) -> Option<Self> {
        let words = words(name);
        let (first, last, joined) = (words.first()?, words.last()?, words.concat());
        let telling = if coloured { &words[words.len() - 1..] } else { &words[..] };
        let has = |list: &[&str]| telling.iter().any(|word| list.contains(&word.as_str()));
        if ESTIMATES.contains(&last.as_str()) || first == "m2" || first == "variance" {
            Some(Self::Estimate)
        } else if joined == "time" || COSTS.iter().any(|cost| joined.ends_with(cost)) {
            Some(Self::Cost)
        } else if has(&IDS) {
            Some(Self::Id)
        } else if has(&DEPTHS) {
            Some(Self::Depth)
        } else {
            has(&VECTORS).then_some(Self::Data)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::LayerKind::*;
    use super::*;

    #[test]
    fn passes_are_known_by_whole_words() {
        for (name, coloured, kind) in [
            ("Denoising Depth", false, Some(Depth)),
            ("depth_cue", true, None),
            ("IndexOB", false, Some(Id)),
            ("objectID", false, Some(Id)),
            ("liquid", false, None),
            ("RelativeVariance", true, Some(Estimate)),
            ("m2_nested", false, Some(Estimate)),
            ("terror", true, None),
            ("Debug Render Time", false, Some(Cost)),
            ("day_time", true, None),
            ("shading_normal", true, Some(Data)),
        ] {
            assert_eq!(LayerKind::of_name(name, coloured), kind, "{name}");
        }
    }
}
