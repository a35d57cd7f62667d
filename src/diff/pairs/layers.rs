//! Which layers of two images are compared, and with which.

use std::collections::{HashMap, HashSet};

use super::materials::is_material_layer;
use super::options::{CompareOptions, fits};
use crate::base::{Error, Result, text};
use crate::picture::{LayerKind, LayerLabel, LayeredImage};

pub struct LayerMatch {
    pub name: String,
    pub kind: LayerKind,
    /// The layer's place in the reference and in the test. At least one has it.
    pub indices: [Option<usize>; 2],
}

#[derive(Default)]
pub struct LayerPlan {
    /// At least one. The first is the picture.
    pub matches: Vec<LayerMatch>,
    /// The layers that are left out, each with the reason.
    pub skipped: Vec<(String, LayerKind, &'static str)>,
    pub warnings: Vec<String>,
}

fn is_named(label: &LayerLabel, patterns: &[String]) -> bool {
    patterns.iter().any(|pattern| label.names().any(|name| fits(pattern, name)))
}

/// Mitsuba's `moment` integrator repeats the picture beside its second moment, under this name.
fn first_moment(image: &LayeredImage) -> Option<&str> {
    let mut moments = image.labels().filter_map(|other| other.name.strip_prefix("m2_"));
    moments.next().filter(|_| moments.next().is_none())
}

/// Why a layer that holds no picture is left out, if it is one.
fn not_a_picture(label: &LayerLabel, first_moment: Option<&str>) -> Option<&'static str> {
    match label.kind {
        LayerKind::Cost => Some("the cost of rendering"),
        LayerKind::Estimate => Some("an error estimate"),
        _ => (first_moment == Some(&label.name)).then_some("an error estimate"),
    }
}

impl LayerPlan {
    pub fn new(images: [&LayeredImage; 2], options: &CompareOptions) -> Result<Self> {
        let mut plan = Self::default();
        plan.check_patterns(images, &options.layers)?;
        let [references, tests] =
            [0, 1].map(|side| plan.select(images[side], images[1 - side], options));
        let name = |side: usize, index: usize| &images[side].label(index).name;
        let mut unmatched: HashMap<_, _> = tests.iter().map(|&i| (name(1, i), i)).collect();

        // Two pictures, or the two layers that were asked for, are a pair whatever their names.
        let leads = |index: usize| index == 0 || !options.layers.is_empty();
        let renamed = references.first().zip(tests.first()).is_some_and(|(&reference, &test)| {
            leads(reference)
                && leads(test)
                && !unmatched.contains_key(name(0, reference))
                && references.iter().all(|index| name(0, *index) != name(1, test))
        });
        for (place, &index) in references.iter().enumerate() {
            let label = images[0].label(index);
            let test = unmatched.remove(if renamed && place == 0 {
                name(1, tests[0])
            } else {
                &label.name
            });
            let (name, kind) = (label.name.clone(), label.kind);
            plan.matches.push(LayerMatch { name, kind, indices: [Some(index), test] });
        }
        let extra = tests.into_iter().filter(|index| unmatched.contains_key(name(1, *index)));
        plan.matches.extend(extra.map(|index| {
            let LayerLabel { name, kind, .. } = images[1].label(index);
            LayerMatch { name: name.clone(), kind: *kind, indices: [None, Some(index)] }
        }));
        match plan.matches.is_empty() {
            true => {
                Err(Error::in_file(&images[0].path, "nothing to compare: every layer is ignored"))
            }
            false => Ok(plan),
        }
    }

    /// A layer that was asked for and that neither image has is an error, unless they have no layers.
    fn check_patterns(&mut self, images: [&LayeredImage; 2], patterns: &[String]) -> Result<()> {
        let labels = || images.iter().flat_map(|image| image.labels());
        let unknown: Vec<_> = patterns
            .chunks(1)
            .filter(|one| !labels().any(|label| is_named(label, one)))
            .flatten()
            .collect();
        let layered = images.into_iter().find(|image| image.has_named_layers());
        for pattern in &unknown {
            self.warnings.push(match layered {
                Some(image) if unknown.len() == patterns.len() => {
                    let hint = text::suggest(pattern, image.labels().map(|label| label.name.as_str()));
                    let cause = format!("there is no layer `{pattern}`; {hint}");
                    return Err(Error::in_file(&image.path, cause));
                }
                Some(_) => format!("neither image has a layer `{pattern}`"),
                None => format!("there is no layer `{pattern}`: these images have no layers, and are compared whole"),
            });
        }
        Ok(())
    }

    /// The layers of one image that take part.
    fn select(
        &mut self,
        image: &LayeredImage,
        other: &LayeredImage,
        options: &CompareOptions,
    ) -> Vec<usize> {
        let meets_screenshot =
            !other.has_named_layers() && other.layer(0).is_ok_and(|own| !own.depth.is_float());
        let mut selected = Vec::new();
        let first_moment = first_moment(image);
        let skipped: HashSet<_> = self.skipped.iter().map(|skipped| skipped.0.clone()).collect();
        for (index, label) in image.labels().enumerate() {
            let narrowed = !options.layers.is_empty() && image.has_named_layers();
            if narrowed && !is_named(label, &options.layers) {
                continue;
            }
            let asked_for = [&label.name, &label.prefix].iter().any(|n| options.layers.contains(n));
            let is_aside = meets_screenshot && (options.has_tone() || is_material_layer(label));
            let reason = match is_named(label, &options.ignored_layers) {
                true => Some("ignored"),
                false => not_a_picture(label, first_moment)
                    .or(is_aside.then_some("the other image is only a picture"))
                    .filter(|_| index > 0 && !asked_for),
            };
            match reason {
                None => selected.push(index),
                Some(_) if skipped.contains(&label.name) => {}
                Some(reason) => self.skipped.push((label.name.clone(), label.kind, reason)),
            }
        }
        selected
    }
}
