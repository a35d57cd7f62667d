//! Finding the picture among an EXR's parts and channels.

use exr::meta::header::Header;

use super::DecodeResult;
use crate::base::text;

/// The channels of one part whose names agree up to the last dot.
pub struct ChannelGroup {
    pub part: usize,
    part_name: String,
    prefix: String,
    /// The rest of each name in upper case, with the channel's index in the part.
    members: Vec<(String, usize)>,
}

pub fn groups(headers: &[Header]) -> Vec<ChannelGroup> {
    let mut groups = Vec::new();
    for (part, header) in headers.iter().enumerate() {
        let part_name = header.own_attributes.layer_name.as_ref().map(ToString::to_string);
        let mut members = std::collections::BTreeMap::<String, Vec<_>>::new();
        for (index, channel) in header.channels.list.iter().enumerate() {
            let name = String::from_utf8_lossy(channel.name.bytes());
            let (prefix, last) = name.rsplit_once('.').unwrap_or(("", &name));
            members.entry(prefix.to_owned()).or_default().push((last.to_uppercase(), index));
        }
        groups.extend(members.into_iter().map(|(prefix, members)| ChannelGroup {
            part,
            part_name: part_name.clone().unwrap_or_default(),
            prefix,
            members,
        }));
    }
    groups
}

/// The layer that `wanted` names, or else the one most likely to be the finished picture.
pub fn choose<'a>(
    groups: &'a [ChannelGroup],
    wanted: Option<&str>,
) -> DecodeResult<&'a ChannelGroup> {
    let named = |group: &&ChannelGroup| {
        wanted.is_none_or(|wanted| {
            [&group.name(), &group.prefix, &group.part_name].contains(&&wanted.to_owned())
        })
    };
    let rank = |group: &&ChannelGroup| {
        let name = group.name().to_lowercase();
        let beauty = ["combined", "beauty", "rgb", "color"].iter().any(|word| name.contains(word));
        let coloured = group.find(&["R", "RED"]).is_some()
            || (group.prefix.is_empty() && group.find(&["Y"]).is_some());
        (!coloured, !group.prefix.is_empty(), !beauty)
    };
    groups.iter().filter(named).min_by_key(rank).ok_or_else(|| {
        let (wanted, names) = (wanted.unwrap_or_default(), groups.iter().map(ChannelGroup::name));
        let names: Vec<_> = names.filter(|name| !name.is_empty()).collect();
        let hint = text::suggest(wanted, names.iter().map(String::as_str));
        format!("there is no layer `{wanted}`; {hint}")
    })
}

impl ChannelGroup {
    /// Empty for the plain channels of an unnamed part.
    pub fn name(&self) -> String {
        match (self.part_name.as_str(), self.prefix.as_str()) {
            (part, "") => part.to_owned(),
            (part, prefix) if prefix.starts_with(part) => prefix.to_owned(),
            (part, prefix) => format!("{part}.{prefix}"),
        }
    }

    /// Whether this holds the variance of `picture`, as in the files that we write.
    pub fn is_variance_of(&self, picture: &Self) -> bool {
        let owner = self.prefix.strip_suffix("variance").map(|owner| owner.trim_end_matches('.'));
        self.part == picture.part && owner == Some(&picture.prefix)
    }

    pub fn find(&self, names: &[&str]) -> Option<usize> {
        self.members.iter().find(|(name, _)| names.contains(&name.as_str())).map(|found| found.1)
    }

    /// The channels that give red, green, blue and alpha. A colour with none is zero.
    pub fn channels(&self) -> DecodeResult<[Option<usize>; 4]> {
        let alpha = self.find(&["A", "ALPHA"]).filter(|_| self.members.len() > 1);
        let others: Vec<_> = self.members.iter().filter(|m| Some(m.1) != alpha).collect();
        let rgb = [["R", "RED"], ["G", "GREEN"], ["B", "BLUE"]].map(|names| self.find(&names));
        let [r, g, b] = match (&others[..], self.find(&["X"]), self.find(&["Y"])) {
            ([only], ..) => [Some(only.1); 3],
            _ if rgb != [None; 3] => rgb,
            (_, None, Some(luminance)) => [Some(luminance); 3],
            (_, Some(x), y) => [Some(x), y, self.find(&["Z"])],
            ([first, second], ..) => [Some(first.1), Some(second.1), None],
            _ => {
                return Err(format!(
                    "no colour is among the channels {}",
                    self.unused([None; 4]).join(", ")
                ));
            }
        };
        Ok([r, g, b, alpha])
    }

    pub fn unused(&self, used: [Option<usize>; 4]) -> Vec<String> {
        let unused = self.members.iter().filter(|(_, index)| !used.contains(&Some(*index)));
        unused.map(|(name, _)| name.clone()).collect()
    }
}
