//! Comparing two opened images, layer by layer.

use std::collections::HashSet;

use super::aligned::AlignedLayer;
use super::comparison::{Comparison, LayerComparison, LayerStatus, SIDES, Status};
use super::judge::{LayerJudge, LayerRole, pixels};
use super::layers::{LayerMatch, LayerPlan};
use super::materials::material_errors;
use super::noise::{self, NoiseOptions, NoiseVerdict};
use super::options::CompareOptions;
use super::side::Side;
use crate::base::Result;
use crate::diff::metrics::{Metric, Pair};
use crate::picture::{LayerKind, PLAIN_COLOUR};

/// Two images, with the layers that both have made ready to compare.
pub struct OpenedPair<'a> {
    sides: &'a [Side; 2],
    options: &'a CompareOptions,
    pub plan: LayerPlan,
    /// For each of the plan's matches, unless only one image has it.
    pub layers: Vec<Option<AlignedLayer<'a>>>,
}

/// A comparison under way.
struct PairTally<'a> {
    result: &'a mut Comparison,
    /// Whether messages about the picture need its name.
    names_picture: bool,
    /// The notes so far, without the names of their layers.
    noted: HashSet<String>,
    local_warnings: Vec<String>,
}

impl PairTally<'_> {
    fn prefix(&self, layer: &str) -> String {
        match self.result.layers.is_empty() && !self.names_picture {
            true => String::new(),
            false => format!("layer `{layer}`: "),
        }
    }

    fn add(&mut self, layer: LayerComparison) {
        let prefix = self.prefix(&layer.name);
        let named = |text: &String| format!("{prefix}{text}");
        self.result.reasons.extend(layer.reasons.iter().map(named));
        self.result.warnings.extend(layer.warnings.iter().map(named));
        let is_picture = self.result.layers.is_empty();
        // The noise of a further layer is in its own result. Here it would bury the picture's.
        let is_quiet = !is_picture && layer.noise.is_some();
        for note in layer.notes.iter().filter(|_| !is_quiet) {
            if self.noted.insert(note.clone()) {
                self.result.notes.push(if is_picture { note.clone() } else { named(note) });
            }
        }
        if is_picture {
            (self.result.metrics, self.result.noise) = (layer.metrics.clone(), layer.noise.clone());
        }
        if matches!(layer.status, LayerStatus::Fail | LayerStatus::Missing) {
            self.result.status = Status::Fail;
        }
        self.result.layers.push(layer);
    }

    fn add_judged(&mut self, judge: LayerJudge) {
        let prefix = self.prefix(&judge.result.name);
        self.local_warnings.extend(judge.local_warning.map(|warning| format!("{prefix}{warning}")));
        self.add(judge.result);
    }
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> Option<String> {
    Some(names.map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", "))
        .filter(|l| !l.is_empty())
}

impl<'a> OpenedPair<'a> {
    pub fn new(sides: &'a [Side; 2], options: &'a CompareOptions) -> Result<Self> {
        let plan = LayerPlan::new(sides.each_ref().map(|side| &side.image), options)?;
        let (mut layers, mut picture) = (Vec::new(), None);
        for LayerMatch { name, indices, .. } in &plan.matches {
            let [Some(reference), Some(test)] = *indices else {
                layers.push(None);
                continue;
            };
            let images = [sides[0].image.layer(reference)?, sides[1].image.layer(test)?];
            let area = images[0].area();
            layers.push(Some(AlignedLayer::new(name, images, picture, options)?));
            picture.get_or_insert(area);
        }
        for side in 0..2 {
            let mut places = HashSet::new();
            for image in layers.iter().flatten().map(|layer| &layer.images[side]) {
                if !places.insert((image.label().subimage, image.label().level)) {
                    image.keep_decoded();
                }
            }
        }
        Ok(Self { sides, options, plan, layers })
    }

    pub fn evaluate(&self, result: &mut Comparison) -> Result<()> {
        let LayerPlan { matches, skipped, warnings } = &self.plan;
        result.warnings.extend(warnings.iter().cloned());
        let names_picture = matches.len() > 1 || matches[0].name != PLAIN_COLOUR;
        let mut tally =
            PairTally { result, names_picture, noted: HashSet::new(), local_warnings: Vec::new() };
        let noisy =
            self.layers.iter().flatten().filter(|l| l.images[0].kind != LayerKind::Id).count();
        let noise = self.options.noise.as_ref().map(|noise| noise.shared_among(noisy.max(1)));

        for (index, (layer, matched)) in self.layers.iter().zip(matches).enumerate() {
            let role = if index == 0 { LayerRole::Picture } else { LayerRole::Other };
            match layer {
                Some(layer) => self.compare_layer(layer, role, noise.as_ref(), &mut tally)?,
                None => {
                    let missing = LayerComparison::new(&matched.name, matched.kind);
                    tally.add(LayerComparison { status: LayerStatus::Missing, ..missing });
                }
            }
        }
        for (side, name) in SIDES.iter().enumerate() {
            let lacking = matches.iter().filter(|matched| matched.indices[side].is_none());
            tally
                .result
                .reasons
                .extend(listed(lacking.map(|matched| &matched.name)).map(|names| {
                format!(
                    "layers are missing from the {name}: {names}; `--ignore-layer` leaves one out"
                )
            }));
        }
        let mut reasons: Vec<_> = skipped.iter().map(|skipped| skipped.2).collect();
        reasons.sort();
        reasons.dedup();
        for reason in reasons {
            let names = listed(skipped.iter().filter(|s| s.2 == reason).map(|s| &s.0));
            tally
                .result
                .notes
                .extend(names.map(|names| format!("not compared ({reason}): {names}")));
        }
        tally.result.layers.extend(skipped.iter().map(|(name, kind, reason)| LayerComparison {
            status: LayerStatus::Skipped,
            notes: vec![(*reason).into()],
            ..LayerComparison::new(name, *kind)
        }));
        let picture = &tally.result.layers[0];
        let is_within_noise = picture.noise.is_some() && picture.status == LayerStatus::Pass;
        let own_names: HashSet<_> = matches.iter().map(|matched| &matched.name).collect();
        let fails_by_limits = |layer: &LayerComparison| {
            let is_own_layer = own_names.contains(&layer.name);
            is_own_layer && layer.status == LayerStatus::Fail && layer.noise.is_none()
        };
        if is_within_noise && tally.result.layers.iter().any(fails_by_limits) {
            tally.result.notes.push(format!(
                "`{}` is within its noise, and layers with no test against noise fail; if those \
                 depend on the seed, leave them out with `--ignore-layer` or `--layer`",
                picture.name
            ));
        }
        if tally.result.status == Status::Pass {
            tally.result.warnings.extend(tally.local_warnings);
        }
        Ok(())
    }

    fn compare_layer(
        &self,
        layer: &AlignedLayer,
        role: LayerRole,
        noise: Option<&NoiseOptions>,
        tally: &mut PairTally,
    ) -> Result<()> {
        if layer.sizes_differ() {
            let sizes = layer.images.each_ref().map(|image| (image.width, image.height));
            let [reference, test] = sizes.map(|(width, height)| format!("{width}×{height}"));
            let mut result = LayerComparison::new(&layer.name, layer.images[0].kind);
            result.notes.clone_from(&layer.notes);
            result.fail(format!("the size differs: the reference is {reference}, the test {test}"));
            tally.result.resized =
                tally.result.resized.or((role == LayerRole::Picture).then_some(sizes));
            tally.add(result);
            return Ok(());
        }
        let pair = layer.pair()?;
        let mut judge = LayerJudge::measure(&layer.name, &pair, role, self.options)?;
        judge.result.notes.splice(0..0, layer.notes.iter().cloned());
        judge.result.warnings.extend(layer.warnings.iter().cloned());
        let verdict = match noise.filter(|_| pair.kind() != LayerKind::Id) {
            Some(options) => self.test_noise(&pair, role, options, &mut judge.result)?,
            None => None,
        };
        let alpha_is_tested = verdict.as_ref().is_some_and(|verdict| verdict.covers_alpha);
        judge.decide(verdict)?;
        if judge.result.status == LayerStatus::Fail && self.options.transfer.is_none() {
            let nmse = judge.sums.metric(Metric::Nmse).unwrap_or_default();
            judge.result.notes.extend(layer.better_curve(nmse)?);
        }
        if role == LayerRole::Picture {
            tally.result.materials = material_errors(self.sides, &pair)?;
            let background = tally.result.materials.last().filter(|own| own.id == 0);
            let is_cause = layer.meets_screenshot() && judge.result.status == LayerStatus::Fail;
            if is_cause && background.is_some_and(|own| own.share > 0.5) {
                let note = "most of the error is in the background: check the camera, and the \
                            render's `--like`, `--background` and `--env-rotate`";
                judge.result.notes.push(note.into());
            }
        }
        for fault in layer.timing_faults(role == LayerRole::Picture) {
            judge.result.fail(fault);
        }
        // The overscan of a noisy render could pass only a test against its noise.
        let overscan = layer.overscan().filter(|_| judge.result.noise.is_none());
        if overscan.is_none() && layer.images.iter().any(|image| image.has_overscan()) {
            judge
                .result
                .notes
                .push("the pixels outside the display window are not compared".into());
        }
        let alpha_differs = judge.sums.alpha_differs;
        tally.add_judged(judge);

        if alpha_differs.pixels > 0 && (self.options.has_limits() || !alpha_is_tested) {
            let alpha = layer.alpha();
            let pair = alpha.pair()?;
            let mut judge =
                LayerJudge::measure(&alpha.name, &pair, LayerRole::Alpha, self.options)?;
            judge.decide(None)?;
            if judge.result.status == LayerStatus::Fail {
                judge
                    .result
                    .fail(format!("the alpha channel differs in {}", pixels(alpha_differs)));
                judge.result.notes.extend(layer.images.iter().position(|i| !i.has_alpha).map(
                    |side| {
                        format!(
                            "the {} has no alpha, so it counts as opaque; `--ignore-layer alpha` \
                         compares the colour alone",
                            SIDES[side]
                        )
                    },
                ));
            }
            tally.add_judged(judge);
        }
        if let Some(overscan) = overscan {
            let pair = overscan.pair()?;
            let mut judge =
                LayerJudge::measure(&overscan.name, &pair, LayerRole::Other, self.options)?;
            judge.decide(None)?;
            tally.add_judged(judge);
        }
        Ok(())
    }

    /// A further layer whose noise is unknown is left to the limits.
    fn test_noise(
        &self,
        pair: &Pair,
        role: LayerRole,
        options: &NoiseOptions,
        result: &mut LayerComparison,
    ) -> Result<Option<NoiseVerdict>> {
        let (is_picture, [mut first, mut second]) = (role == LayerRole::Picture, [None, None]);
        let reference = self.sides[0].noise_of(pair.images[0], is_picture, &mut first);
        let test = self.sides[1].noise_of(pair.images[1], is_picture, &mut second);
        match reference.and_then(|reference| noise::test([reference, test?], pair, options)) {
            Err(error) if !is_picture => {
                result.notes.push(format!("not tested against its noise: {error}"));
                Ok(None)
            }
            verdict => verdict.map(Some),
        }
    }
}
