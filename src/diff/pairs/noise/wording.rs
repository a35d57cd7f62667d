//! The outcome of a noise-aware test, in words.

use crate::base::text::{number, rounded};
use crate::diff::noise::{Balance, Doubt, NoiseKind, NoiseOutcome, Sensitivity, VarianceAudit};

/// This many times the samples halve the noise, in which a doubtful difference then fades or stands out.
const DOUBT_FACTOR: f64 = 4.0;

fn figure(value: f64, digits: usize) -> String {
    number(rounded(value, digits))
}

fn reach(Sensitivity { percent, square, .. }: Sensitivity) -> String {
    match percent {
        Some(percent) => format!(
            "it could have caught a change of {} % over {square}×{square} pixels",
            figure(percent, 2)
        ),
        None => format!("it could have missed any change over {square}×{square} pixels"),
    }
}

/// Why the pair fails. One without noise also does if a part has changed by `required` per cent.
pub fn reasons(outcome: &NoiseOutcome, required: Option<f64>) -> Vec<String> {
    let Some(significance) = &outcome.significance else {
        let change = 100.0 * outcome.largest_change;
        let exceeded = required.filter(|required| change >= *required);
        return Vec::from_iter(exceeded.map(|required| {
            let (change, required) = (figure(change, 3), number(required));
            format!(
                "a part of the image changes by {change} %, and the sensitivity is {required} %"
            )
        }));
    };
    if let Some(region) = significance.regions.first() {
        if region.moved {
            let (area, sigmas) = (region.area, figure(region.sigmas.abs(), 3));
            return vec![format!(
                "the difference is more than noise, most clearly in {area}, where edges or texture have moved or blurred ({sigmas} sigma)"
            )];
        }
        return vec![format!(
            "the difference is more than noise, most clearly in {}{}, where {} goes from {} to {} ({} sigma)",
            if region.one_colour { "the pixels of one colour within " } else { "" },
            region.area,
            region.channel,
            figure(region.reference, 4),
            figure(region.test, 4),
            figure(region.sigmas.abs(), 3),
        )];
    }
    Vec::new()
}

/// Why a pair in which no change was found cannot pass, and how many times the samples it needs.
pub fn undecided(outcome: &NoiseOutcome, required: f64) -> Option<(String, Option<f64>)> {
    let significance = outcome.significance.as_ref().filter(|found| found.regions.is_empty())?;
    // The figure is judged as it is printed.
    let reached = Some(significance.sensitivity.unbounded).filter(|percent| percent.is_finite());
    let needed = reached.map(|percent| (rounded(percent, 2) / required).powi(2));
    let too_weak = format!("the test is too weak to show a change of {} %", number(required));
    let (cause, factor) = match (outcome.doubt, needed) {
        (_, None) => {
            return Some((format!("{too_weak}; render both sides with more pixels"), None));
        }
        (Some(Doubt::Grain), _) => {
            let reason = "one image has finer grain than the other, which unequal samples do not explain; render both sides with one pixel filter and equal samples";
            return Some((reason.into(), None));
        }
        (Some(Doubt::Patch(area)), Some(needed)) => (
            format!("a patch in {area} differs by more than noise usually does"),
            needed.max(DOUBT_FACTOR),
        ),
        (Some(Doubt::Darker), Some(needed)) => (
            "the noisier image is darker all over, which may be a change or light cut off at white"
                .into(),
            needed.max(DOUBT_FACTOR),
        ),
        (None, Some(needed)) if needed > 1.0 => (too_weak, needed),
        (None, Some(_)) => return None,
    };
    let factor = rounded(factor.ceil(), 2);
    let equal = if outcome.balance == Balance::Even { "" } else { " of the noisier" };
    let times = number(factor);
    Some((
        format!("{cause}; render both sides with about {times} times the samples{equal}"),
        Some(factor),
    ))
}

/// The verdict, and what was assumed to reach it.
pub fn notes(outcome: &NoiseOutcome, from_moments: bool, is_undecided: bool) -> Vec<String> {
    let Some(significance) = &outcome.significance else {
        return vec![
            "no noise shows in these images, so they are taken as deterministic and judged by the limits alone".into(),
        ];
    };
    let (p, rate) = (figure(significance.p_value, 2), figure(significance.false_alarm, 3));
    let mut notes = vec![match significance.regions.is_empty() {
        true => format!(
            "{} at a false-alarm rate of {rate} (p = {p}); {}",
            if is_undecided { "no change is proven" } else { "within noise" },
            reach(significance.sensitivity)
        ),
        false => format!("beyond noise at a false-alarm rate of {rate} (p = {p})"),
    }];
    let mut note = |text: &str| notes.push(text.to_owned());
    match (significance.kind, outcome.shared_seeds) {
        (NoiseKind::Denoised, _) => note(
            "the images look denoised, so a change counts only where it stands out from the blotches in their difference",
        ),
        (NoiseKind::Paired, 0) => {
            note("the images have the same grain, as with one seed, so the test is paired")
        }
        (NoiseKind::Paired, 1) => note("one seed is on both sides, so the test is paired"),
        (NoiseKind::Paired, seeds) => {
            note(&format!("{seeds} seeds are on both sides, so the test is paired"))
        }
        _ => {}
    }
    if !outcome.tested_means {
        note(
            "the noise is estimated from the images, taking fine grain for noise, so a change to a few pixels may pass",
        );
    }
    match outcome.balance {
        Balance::Even => {}
        Balance::Noisier(side) => note(&format!(
            "the {} is the noisier, so it may be a little darker for the rare paths that it missed; equal samples would show more",
            ["reference", "test"][side]
        )),
        Balance::Skewed(_) => note(
            "the images' noise is not alike, so either may be a little darker for the rare paths that it missed",
        ),
    }
    match outcome.audit {
        Some(VarianceAudit::Rescaled(factor)) => note(&format!(
            "the {} is multiplied by {} to fit the differences that are seen",
            if from_moments {
                "variance of a sample, from the moment layers,"
            } else {
                "stated variance"
            },
            figure(factor, 2)
        )),
        Some(VarianceAudit::Unchecked)
            if outcome.tested_means && significance.kind != NoiseKind::Paired =>
        {
            note(
                "the variance is taken as it is, since the difference has no grain to check it by",
            );
        }
        _ => {}
    }
    notes
}

/// What the user should put right.
pub fn warnings(outcome: &NoiseOutcome) -> Vec<String> {
    let mut warnings = Vec::new();
    if let (Some([copy, original]), Some(_)) = (outcome.copies.first(), &outcome.significance) {
        let others = match outcome.copies.len() - 1 {
            0 => String::new(),
            count => format!(" with {count} more like it"),
        };
        warnings.push(format!(
            "{} repeats {}, and is left out{others}; give each render a seed of its own",
            copy.display(),
            original.display()
        ));
    }
    match outcome.audit {
        Some(VarianceAudit::Disproportionate) => warnings.push(
            "the stated variance is left out, since no one factor makes it fit the differences that are seen".into(),
        ),
        Some(VarianceAudit::SeedsTooAlike(factor)) => warnings.push(format!(
            "the seeds' spread is left out, since the two sides differ with {} times its variance; the renders of a side may share most of their samples",
            figure(factor, 2)
        )),
        _ => {}
    }
    warnings
}
