//! Sorting an EXR's channels into layers, and finding the picture among them.

use std::collections::BTreeMap;

use exr::meta::attribute::SampleType;
use exr::meta::header::Header;

use crate::picture::label::{LayerKind, LayerLabel, PLAIN_COLOUR, words};

/// Channels of one part that are read together.
pub struct ChannelGroup {
    pub label: LayerLabel,
    /// The indices in the part that give red, green, blue and alpha. A colour with none is zero.
    pub channels: [Option<usize>; 4],
    /// The least is the most likely to be the finished picture.
    pub rank: (LayerKind, [bool; 5]),
}

/// Names of the finished picture.
const BEAUTY: [&str; 10] =
    ["combined", "beauty", "image", "rgb", "rgba", "color", "colour", "final", "result", "ci"];
/// Starts of words that mark a pass as only an ingredient of the picture.
const INGREDIENTS: [&str; 13] = [
    "aov",
    "albedo",
    "diff",
    "gloss",
    "spec",
    "trans",
    "emi",
    "env",
    "shadow",
    "ao",
    "denoising",
    "noisy",
    "crypto",
];

/// The channels of one part whose names agree up to the last dot.
struct Siblings<'a> {
    header: &'a Header,
    part: usize,
    part_name: &'a str,
    prefix: String,
    /// The rest of each name, with the channel's index, until a group takes it.
    members: Vec<(String, usize)>,
}

/// Every channel of the part is in one group.
pub fn groups(header: &Header, part: usize) -> Vec<ChannelGroup> {
    let part_name = header.own_attributes.layer_name.as_ref().map(|name| name.bytes());
    let part_name = &*String::from_utf8_lossy(part_name.unwrap_or_default());
    let mut prefixes = BTreeMap::<String, Vec<_>>::new();
    for (index, channel) in header.channels.list.iter().enumerate() {
        let name = String::from_utf8_lossy(channel.name.bytes());
        let (prefix, last) = name.rsplit_once('.').unwrap_or(("", &name));
        prefixes.entry(prefix.to_owned()).or_default().push((last.to_owned(), index));
    }
    let split = |(prefix, members)| Siblings { header, part, part_name, prefix, members }.split();
    prefixes.into_iter().flat_map(split).collect()
}

impl Siblings<'_> {
    fn find(&self, names: &[&str]) -> Option<usize> {
        let named = |member: &&(String, usize)| names.contains(&member.0.to_uppercase().as_str());
        self.members.iter().find(named).map(|member| member.1)
    }

    /// The last part of the name that is not a view, such as `Depth` in `ViewLayer.Depth.left`.
    fn pass_name(&self) -> &str {
        let own = &self.header.own_attributes;
        let views = || own.multi_view_names.iter().flatten().chain(&own.view_name);
        let is_view = |name: &str| views().any(|view| view.bytes() == name.as_bytes());
        let mut names = self.prefix.rsplit('.').chain(self.part_name.rsplit('.'));
        names.find(|name| !name.is_empty() && !is_view(name)).unwrap_or_default()
    }

    fn holds_integers(&self, channel: usize) -> bool {
        self.header.channels.list[channel].sample_type == SampleType::U32
    }

    fn split(mut self) -> Vec<ChannelGroup> {
        let pass = self.pass_name().to_owned();
        let [r, g, b] =
            [["R", "RED"], ["G", "GREEN"], ["B", "BLUE"]].map(|names| self.find(&names));
        let [x, y, z, u, v] = ["X", "Y", "Z", "U", "V"].map(|name| self.find(&[name]));
        let alpha = self.find(&["A", "ALPHA"]).filter(|_| self.members.len() > 1);
        let others: Vec<_> =
            self.members.iter().map(|m| m.1).filter(|i| Some(*i) != alpha).collect();
        let named = |coloured| LayerKind::of_name(&pass, coloured);
        let grey = |channel: usize| [Some(channel), Some(channel), Some(channel), alpha];
        let is_cryptomatte = pass.to_lowercase().contains("crypto")
            && pass.ends_with(|last: char| last.is_ascii_digit());

        let mut groups = Vec::new();
        if is_cryptomatte && [r, g, b, alpha].iter().all(Option::is_some) {
            // Each pixel holds two ids, and the share of it that each covers.
            groups.push(self.take([r, b, None, None], LayerKind::Id, ""));
            groups.push(self.take([g, alpha, None, None], LayerKind::Data, "coverage"));
        } else if let Some(colour) = r.or(g).or(b) {
            let integers = !pass.is_empty() && self.holds_integers(colour);
            let kind = if integers { Some(LayerKind::Id) } else { named(true) };
            let is_grey = [r, g, b].iter().flatten().count() == 1;
            // Large integer ids need all three planes, so those channels are left to stand alone.
            if kind != Some(LayerKind::Id) || !self.holds_integers(colour) {
                let channels = if is_grey { grey(colour) } else { [r, g, b, alpha] };
                groups.push(self.take(channels, kind.unwrap_or_default(), ""));
            }
        } else if let (Some(luminance), None) = (y, x) {
            groups.push(self.take(grey(luminance), named(false).unwrap_or_default(), ""));
        } else if (x.is_some() && y.is_some()) || (u.is_some() && v.is_some()) {
            let channels = if y.is_some() { [x, y, z, alpha] } else { [u, v, None, alpha] };
            let is_xyz = pass.is_empty() && y.is_some();
            let unnamed = if is_xyz { LayerKind::Colour } else { LayerKind::Data };
            groups.push(self.take(channels, named(false).unwrap_or(unnamed), ""));
        } else if let [only] = others[..] {
            groups.push(self.take_alone(grey(only), true));
        }
        while let Some(&(_, index)) = self.members.first() {
            groups.push(self.take_alone([Some(index), Some(index), Some(index), None], false));
        }
        groups
    }

    /// One channel as a layer. If it `is_all` that its pass has, the layer takes the pass's name.
    fn take_alone(&mut self, channels: [Option<usize>; 4], is_all: bool) -> ChannelGroup {
        let member = self.members.iter().find(|member| Some(member.1) == channels[0]);
        let (name, index) = member.cloned().unwrap_or_default();
        let has_pass = !self.pass_name().is_empty();
        let of_pass = LayerKind::of_name(self.pass_name(), !is_all);
        let of_channel = match name.as_str() {
            // Mitsuba's names for a distance and an index.
            "T" if has_pass => Some(LayerKind::Depth),
            "I" if has_pass => Some(LayerKind::Id),
            name => LayerKind::of_name(name, false),
        };
        let kind = match of_pass.or(of_channel) {
            Some(kind @ (LayerKind::Estimate | LayerKind::Cost)) => kind,
            _ if self.holds_integers(index) => LayerKind::Id,
            kind => kind.unwrap_or(LayerKind::Data),
        };
        let mut group = self.take(channels, kind, if is_all && has_pass { "" } else { &name });
        group.label.aliases.push(name);
        group
    }

    /// Makes a layer of these members. Its name ends in `suffix`.
    fn take(
        &mut self,
        channels: [Option<usize>; 4],
        kind: LayerKind,
        suffix: &str,
    ) -> ChannelGroup {
        self.members.retain(|member| !channels.contains(&Some(member.1)));
        let (part, prefix, pass) = (self.part_name, self.prefix.as_str(), self.pass_name());
        let joined = |names: &[&str]| {
            names.iter().filter(|name| !name.is_empty()).copied().collect::<Vec<_>>().join(".")
        };
        let name = joined(&[if prefix.starts_with(part) { "" } else { part }, prefix, suffix]);
        let aliases = [prefix, part, pass, &joined(&[prefix, suffix])].map(str::to_owned);
        let channel_names = std::array::from_fn(|plane| {
            let index = channels[plane].filter(|i| !channels[..plane].contains(&Some(*i)))?;
            Some(String::from_utf8_lossy(self.header.channels.list[index].name.bytes()).into())
        });

        let words = words(pass);
        let is_ingredient = |word: &String| INGREDIENTS.iter().any(|start| word.starts_with(start));
        let doubts = [
            words.iter().any(is_ingredient),
            !prefix.is_empty(),
            !pass.is_empty() && !BEAUTY.contains(&words.concat().as_str()),
            !words.iter().any(|word| BEAUTY.contains(&word.as_str())) && !pass.is_empty(),
            channels[0] == channels[1],
        ];
        let label = LayerLabel {
            name: if name.is_empty() { PLAIN_COLOUR.into() } else { name },
            aliases: aliases.into_iter().filter(|alias| !alias.is_empty()).collect(),
            kind,
            subimage: self.part,
            level: 0,
            prefix: prefix.to_owned(),
            channels: channel_names,
        };
        ChannelGroup { label, channels, rank: (kind, doubts) }
    }
}
