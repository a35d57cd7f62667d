//! The rules file, which gives each pair its own limits, mask and layers by its name.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use crate::base::patterns::PatternIndex;
use crate::base::{Asset, Error, Node, Result, files};
use crate::diff::metrics::Metric;
use crate::diff::pairs::noise::NoiseOptions;
use crate::diff::pairs::options::{CompareOptions, Limit, PixelRule, fits, parse_crop};
use crate::picture::{Rect, Source, Transfer};

const VERSION: u64 = 1;
const KEYS: [&str; 15] = [
    "match",
    "max",
    "min",
    "fail",
    "failpercent",
    "hardfail",
    "exact",
    "noise_aware",
    "crop",
    "mask",
    "layers",
    "ignore_layers",
    "transfer",
    "ppd",
    "skip",
];

/// What one `[[rule]]` sets.
struct PairRule {
    patterns: Vec<String>,
    /// Where its patterns are, for a warning.
    place: Node,
    /// If it has any limit, these replace all that came before.
    limits: Option<(Vec<Limit>, Option<PixelRule>)>,
    noise_aware: Option<bool>,
    crop: Option<Rect>,
    mask: Option<Asset>,
    layers: Option<Vec<String>>,
    ignored_layers: Vec<String>,
    transfer: Option<Transfer>,
    pixels_per_degree: Option<f64>,
    skip: Option<bool>,
}

#[derive(Default)]
pub struct Rules {
    rules: Vec<PairRule>,
    /// The patterns of all the rules, each after the position of its rule.
    patterns: Vec<(usize, String)>,
    index: PatternIndex,
}

fn texts(node: &Node) -> Result<Vec<String>> {
    node.items().iter().map(|item| item.text().map(str::to_owned)).collect()
}

/// TOML reads `flip.p99 = 0.1` as a table in a table, so the keys on the way make the name.
fn add_limits(node: &Node, name: &str, is_minimum: bool, limits: &mut Vec<Limit>) -> Result<()> {
    if name.is_empty() || node.is_table() {
        let start = if name.is_empty() { String::new() } else { format!("{name}.") };
        return (node.entries()?.iter()).try_for_each(|entry| {
            add_limits(entry, &format!("{start}{}", entry.key()), is_minimum, limits)
        });
    }
    let metric: Metric = name.parse().map_err(|cause| node.error(cause))?;
    if metric.higher_is_better() != is_minimum {
        let (better, table) = if is_minimum { ("lower", "max") } else { ("higher", "min") };
        return Err(node.error(format!("a {better} {name} is better, so it belongs in `{table}`")));
    }
    limits.push(Limit { metric, value: node.number(0.0..=f64::INFINITY)? });
    Ok(())
}

impl PairRule {
    fn read(node: &Node) -> Result<Self> {
        node.allow(&KEYS)?;
        let mut limits = Vec::new();
        for (key, is_minimum) in [("max", false), ("min", true)] {
            node.optional(key, |table| add_limits(table, "", is_minimum, &mut limits))?;
        }
        let exact = node.optional("exact", Node::flag)?;
        limits.extend((exact == Some(true)).then_some(Limit::EXACT));
        let up_to = |key, most: f64| node.optional(key, |value| value.number(0.0..=most));
        let pixel_rule = PixelRule::of(
            up_to("fail", f64::INFINITY)?,
            up_to("failpercent", 100.0)?,
            up_to("hardfail", f64::INFINITY)?,
        );
        let has_limits = !limits.is_empty() || pixel_rule.is_some() || exact.is_some();
        let place = node.need("match")?;
        let tidy = |pattern: String| pattern.replace('\\', "/").trim_start_matches("./").to_owned();
        Ok(Self {
            patterns: texts(place)?.into_iter().map(tidy).collect(),
            place: place.clone(),
            limits: has_limits.then_some((limits, pixel_rule)),
            noise_aware: node.optional("noise_aware", Node::flag)?,
            crop: node
                .optional("crop", |v| parse_crop(v.text()?).map_err(|cause| v.error(cause)))?,
            mask: node.optional("mask", Node::asset)?,
            layers: node.optional("layers", texts)?,
            ignored_layers: node.optional("ignore_layers", texts)?.unwrap_or_default(),
            transfer: node
                .optional("transfer", |v| v.text()?.parse().map_err(|cause| v.error(cause)))?,
            pixels_per_degree: node.optional("ppd", |value| value.number(10.0..=400.0))?,
            skip: node.optional("skip", Node::flag)?,
        })
    }
}

impl Rules {
    pub fn read(path: &Path) -> Result<Self> {
        let root = Node::read(&Asset::on_disk(path))?;
        root.check_version(VERSION)?;
        root.allow(&["version", "rule"])?;
        let rules = root.need("rule")?.items().iter().map(PairRule::read);
        let rules = rules.collect::<Result<Vec<_>>>()?;
        // A mask is opened only when a pair needs it, and an output may be written before that.
        rules.iter().flat_map(|rule| &rule.mask).for_each(|mask| files::protect(&mask.path));
        let mut patterns = Vec::new();
        for (position, rule) in rules.iter().enumerate() {
            patterns.extend(rule.patterns.iter().map(|pattern| (position, pattern.clone())));
        }
        let index = PatternIndex::new(patterns.iter().map(|(_, pattern)| pattern.as_str()));
        Ok(Self { rules, patterns, index })
    }

    /// The positions of the patterns that one of `names` fits.
    fn fitting(&self, names: &[String]) -> impl Iterator<Item = usize> {
        let is_fit = |at: &usize| names.iter().any(|name| fits(&self.patterns[*at].1, name));
        self.index.candidates(names).into_iter().filter(is_fit)
    }

    /// In the order of the file.
    fn covering(&self, names: &[String]) -> impl DoubleEndedIterator<Item = &PairRule> {
        let positions: BTreeSet<_> = self.fitting(names).map(|at| self.patterns[at].0).collect();
        positions.into_iter().map(|position| &self.rules[position])
    }

    /// `names` are those of one pair.
    pub(super) fn skips(&self, names: &[String]) -> bool {
        self.covering(names).rev().find_map(|rule| rule.skip) == Some(true)
    }

    /// `base`, as each rule that covers one of a pair's `names` changes it in turn.
    pub fn options_for(
        &self,
        names: &[String],
        base: &CompareOptions,
        noise: &NoiseOptions,
    ) -> Result<CompareOptions> {
        let (mut options, mut mask) = (base.clone(), None);
        for rule in self.covering(names) {
            if let Some(limits) = rule.limits.clone() {
                (options.limits, options.pixel_rule) = limits;
            }
            if let Some(noise_aware) = rule.noise_aware {
                options.noise = noise_aware.then(|| noise.clone());
            }
            options.crop = rule.crop.or(options.crop);
            mask = rule.mask.as_ref().or(mask);
            options.layers = rule.layers.clone().unwrap_or(options.layers);
            options.ignored_layers.extend(rule.ignored_layers.iter().cloned());
            options.transfer = rule.transfer.or(options.transfer);
            options.pixels_per_degree = rule.pixels_per_degree.unwrap_or(options.pixels_per_degree);
        }
        if let Some(mask) = mask {
            options.mask = Some(Source::open_mask(&mask.path)?);
        }
        Ok(options)
    }

    /// A complaint for each pattern that none of these names fits.
    pub(super) fn unused(&self, names: &[String]) -> Vec<Error> {
        let used: HashSet<_> = names.chunks(1).flat_map(|name| self.fitting(name)).collect();
        let unused = self.patterns.iter().enumerate().filter(|(at, _)| !used.contains(at));
        let complain = |(rule, pattern): &(usize, String)| {
            self.rules[*rule].place.error(format!("no image matches `{pattern}`"))
        };
        unused.map(|(_, entry)| complain(entry)).collect()
    }
}
