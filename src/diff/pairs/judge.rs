//! Measuring one layer, and deciding whether it passes.

use std::collections::BTreeSet;

use super::comparison::{LayerComparison, LayerStatus, SIDES};
use super::noise::NoiseVerdict;
use super::options::{CompareOptions, Limit, PixelRule};
use crate::base::text::{number, rounded};
use crate::base::{Error, Result};
use crate::diff::metrics::{Band, LocalChange, Metric, MetricSums, Pair, PixelCount, Tolerances};
use crate::picture::LayerKind;

/// A result lists this many of its local changes.
const MAX_CHANGES: usize = 8;
const NMSES: [Metric; 3] = [Metric::Nmse, Metric::NmseDisplay, Metric::NmseRelative];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LayerRole {
    Picture,
    Other,
    /// The alpha of another layer, which has counted its pixels already.
    Alpha,
}

fn figure(value: f64) -> String {
    number(rounded(value, 3))
}

pub fn pixels(PixelCount { pixels, first: (x, y) }: PixelCount) -> String {
    match pixels {
        1 => format!("1 pixel, at ({x}, {y})"),
        _ => format!("{pixels} pixels, the first at ({x}, {y})"),
    }
}

pub struct LayerJudge<'a> {
    pair: &'a Pair<'a>,
    role: LayerRole,
    options: &'a CompareOptions,
    /// Those of the options' limits that mean something for this layer.
    limits: Vec<Limit>,
    pub sums: MetricSums,
    pub result: LayerComparison,
    /// A warning that is due only if the whole pair passes.
    pub local_warning: Option<String>,
}

impl<'a> LayerJudge<'a> {
    pub fn measure(
        name: &str,
        pair: &'a Pair,
        role: LayerRole,
        options: &'a CompareOptions,
    ) -> Result<Self> {
        let kind = pair.kind();
        let applies = |metric: &Metric| match (role, kind) {
            (LayerRole::Alpha, _) => *metric != Metric::DifferingPixels,
            (LayerRole::Picture, _) | (_, LayerKind::Colour) => true,
            (_, LayerKind::Id) => *metric == Metric::DifferingPixels,
            _ => !metric.is_perceptual(),
        };
        let limits: Vec<_> =
            options.limits.iter().copied().filter(|l| applies(&l.metric)).collect();
        let asked = options.metrics.iter().chain(limits.iter().map(|limit| &limit.metric));
        let mut wanted: BTreeSet<_> = NMSES.iter().chain(asked).copied().filter(applies).collect();
        wanted.extend((kind == LayerKind::Id).then_some(Metric::DifferingPixels));

        let fail = options.pixel_rule.filter(|_| role != LayerRole::Alpha).map(|r| r.fail as f32);
        let sums =
            pair.sums(Tolerances { fail, exact: wanted.contains(&Metric::DifferingPixels) })?;
        let result = LayerComparison::new(name, kind);
        let mut judge = Self { pair, role, options, limits, sums, result, local_warning: None };
        judge.check_pixels()?;
        judge.add_metrics(&wanted)?;
        Ok(judge)
    }

    fn check_pixels(&mut self) -> Result<()> {
        let (pair, [.., in_both]) = (self.pair, self.sums.non_finite);
        if self.sums.pixels == 0.0 {
            let mask = pair.mask.unwrap_or(pair.images[0]);
            return Err(Error::in_file(
                &mask.path,
                "nothing to compare: no pixel of the mask is white",
            ));
        }
        if in_both.pixels as f64 == self.sums.pixels && self.role == LayerRole::Picture {
            let cause = "nothing to compare: every pixel of both images holds NaN or infinity";
            return Err(Error::in_file(&pair.images[0].path, cause));
        }
        for (count, side) in
            self.sums.non_finite.into_iter().zip(SIDES).filter(|(c, _)| c.pixels > 0)
        {
            self.result.fail(format!("the {side} alone has NaN or infinity in {}", pixels(count)));
        }
        if in_both.pixels > 0 {
            let place = pixels(in_both);
            self.result
                .notes
                .push(format!("both have the same NaN or infinity, taken as 0, in {place}"));
        }
        Ok(())
    }

    fn add_metrics(&mut self, wanted: &BTreeSet<Metric>) -> Result<()> {
        let (pair, ppd) = (self.pair, self.options.pixels_per_degree);
        let (mut flip, mut flip_errors, mut errors) = (None, Vec::new(), Vec::new());
        if wanted.iter().any(|metric| matches!(metric, Metric::FlipPercentile(_))) {
            let (mean, values) = pair.flip_with(ppd, true)?;
            (flip, flip_errors) = (Some(mean), values);
        }
        if wanted.iter().any(|metric| matches!(metric, Metric::ErrorPercentile(_))) {
            errors = pair.pixel_errors()?;
        }
        for &metric in wanted {
            let value = match metric {
                Metric::Ssim => Some(pair.ssim()?),
                Metric::Flip => Some(flip.map_or_else(|| pair.flip(ppd), Ok)?),
                Metric::FlipPercentile(percentile) => Some(percentile.of(&mut flip_errors)),
                Metric::ErrorPercentile(percentile) => Some(percentile.of(&mut errors)),
                _ => self.sums.metric(metric),
            };
            self.result.metrics.extend(value.map(|value| (metric, value)));
        }
        if self.result.metrics.get(&Metric::Nmse).is_some_and(|nmse| nmse.is_infinite()) {
            let note = "the reference is black, so any difference has an infinite NMSE";
            self.result.notes.push(note.into());
        }
        Ok(())
    }

    /// `noise` is the verdict of a noise-aware comparison, if there was one.
    pub fn decide(&mut self, noise: Option<NoiseVerdict>) -> Result<()> {
        let mut undecided = None;
        if let Some(verdict) = noise {
            undecided = verdict.undecided;
            verdict.reasons.into_iter().for_each(|reason| self.result.fail(reason));
            self.result.notes.extend(verdict.notes);
            self.result.warnings.extend(verdict.warnings);
            self.result.noise = verdict.significance;
        }
        for limit in self.limits.clone() {
            self.apply_limit(limit);
        }
        let (options, is_id) = (self.options, self.pair.kind() == LayerKind::Id);
        if is_id {
            self.apply_id_rule();
        } else if let Some(rule) = &options.pixel_rule {
            self.apply_pixel_rule(rule);
        } else if self.result.noise.is_none() && self.limits.is_empty() {
            // A limit on the count of pixels covers alpha too.
            if self.role != LayerRole::Alpha || !options.has_limits() {
                self.apply_default_limit();
            }
        }
        if self.result.noise.is_none() {
            self.find_local_changes()?;
        }
        if let Some(undecided) = undecided.filter(|_| self.result.status == LayerStatus::Pass) {
            self.result.status = LayerStatus::Inconclusive;
            self.result.reasons.push(undecided.reason);
            self.result.sample_factor = undecided.sample_factor;
        }
        Ok(())
    }

    fn apply_limit(&mut self, Limit { metric, value: limit }: Limit) {
        // A limit on one NMSE falls on `nmse` where that one is absent. On data it also falls on
        // the relative one, since a far background would swamp the other.
        let metrics = &self.result.metrics;
        let own = if metrics.contains_key(&metric) { metric } else { Metric::Nmse };
        let relative = (own == Metric::Nmse).then_some(Metric::NmseRelative);
        for metric in [own].into_iter().chain(relative) {
            let Some(&value) = self.result.metrics.get(&metric) else { continue };
            let (passes, word) = match metric.higher_is_better() {
                true => (value >= limit, "below"),
                false => (value <= limit, "above"),
            };
            let limit = number(limit);
            if !passes && metric == Metric::DifferingPixels {
                let place = pixels(self.sums.differing);
                self.result.fail(format!("they differ in {place}, above the limit of {limit}"));
            } else if !passes {
                self.result
                    .fail(format!("{metric} is {}, {word} the limit of {limit}", figure(value)));
            }
        }
    }

    fn apply_default_limit(&mut self) {
        for metric in NMSES {
            if let Some(nmse) = self.result.metrics.get(&metric).filter(|n| !Band::None.admits(**n))
            {
                let (nmse, limit) = (figure(*nmse), number(Band::None.limit()));
                self.result.fail(format!("{metric} is {nmse}, not below {limit}"));
            }
        }
    }

    /// One id is no nearer to another than a third is, so only a count of pixels can be allowed.
    fn apply_id_rule(&mut self) {
        let is_counted = self.limits.iter().any(|limit| limit.metric == Metric::DifferingPixels);
        let allowed = self.options.pixel_rule.map(|rule| rule.percent);
        let percent = 100.0 * self.sums.differing.pixels as f64 / self.sums.pixels;
        if allowed.or((!is_counted).then_some(0.0)).is_some_and(|allowed| percent > allowed) {
            self.result.fail(format!("the ids differ in {}", pixels(self.sums.differing)));
        }
    }

    fn apply_pixel_rule(&mut self, rule: &PixelRule) {
        let percent = 100.0 * self.sums.beyond_tolerance.pixels as f64 / self.sums.pixels;
        if percent > rule.percent {
            self.result.fail(format!(
                "{} % of the pixels differ by more than {}, above the limit of {} %: {}",
                figure(percent),
                number(rule.fail),
                number(rule.percent),
                pixels(self.sums.beyond_tolerance),
            ));
        }
        if let Some(largest) = self.sums.metric(Metric::Max).filter(|largest| *largest > rule.hard)
        {
            let (largest, limit) = (figure(largest), number(rule.hard));
            self.result
                .fail(format!("a pixel differs by {largest}, above the hard limit of {limit}"));
        }
    }

    fn find_local_changes(&mut self) -> Result<()> {
        let mut changes = self.pair.local_changes(&self.sums)?;
        // Whoever has set a limit on the worst pixel has chosen to let this one through.
        let is_bounded = self.limits.iter().any(|limit| limit.metric.is_peak())
            || self
                .options
                .pixel_rule
                .is_some_and(|rule| rule.percent == 0.0 || rule.hard.is_finite());
        let is_due = !is_bounded && self.result.status == LayerStatus::Pass;
        let fails = |change: &LocalChange| change.is_mark && !self.options.has_limits();
        let named = changes.iter().find(|change| fails(change)).or(changes.first());
        if let Some(change) = named.filter(|_| is_due) {
            let others = match changes.len() - 1 {
                0 => String::new(),
                1 => ", and in 1 other place".into(),
                count => format!(", and in {count} other places"),
            };
            let found = format!(
                "a strong local difference in {}, where {} by up to {}{others}",
                change.area,
                if change.pixels == 1 {
                    "1 pixel differs".into()
                } else {
                    format!("{} pixels differ", change.pixels)
                },
                figure(change.largest.into()),
            );
            if fails(change) {
                self.result.fail(found);
            } else {
                // A limit takes the place of the default one, so the advice spells that out too.
                let by_default = NMSES.iter().filter(|metric| {
                    !self.options.has_limits() && self.result.metrics.contains_key(metric)
                });
                let kept: String = by_default.map(|metric| format!("{metric}=1e-4,")).collect();
                let limit = number(rounded(f64::from(change.largest) / 2.0, 1));
                self.local_warning =
                    Some(format!("{found}; `--max {kept}max={limit}` or `--exact` would catch it"));
            }
        }
        changes.truncate(MAX_CHANGES);
        self.result.local_changes = changes;
        Ok(())
    }
}
