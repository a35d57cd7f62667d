//! Measuring one pair, and deciding whether it passes.

use std::collections::BTreeSet;

use super::noise;
use super::side::Side;
use super::{CompareOptions, Comparison, Limit, PixelRule};
use crate::base::text::{number, rounded};
use crate::base::{Error, Result};
use crate::compare::{Band, Metric, MetricSums, Pair, PixelCount, Preview, Tolerances};

const SIDES: [&str; 2] = ["reference", "test"];

fn figure(value: f64) -> String {
    number(rounded(value, 3))
}

fn pixels(PixelCount { pixels, first: (x, y) }: PixelCount) -> String {
    match pixels {
        1 => format!("1 pixel, at ({x}, {y})"),
        _ => format!("{pixels} pixels, the first at ({x}, {y})"),
    }
}

pub fn compare(
    mut result: Comparison,
    sides: Result<[Side; 2]>,
    options: &CompareOptions,
    preview: bool,
) -> Comparison {
    match sides.and_then(|sides| result.evaluate(sides, options, preview)) {
        Ok(()) => result,
        Err(error) => result.error(&error),
    }
}

/// The pictures of a pair that has been compared already.
pub fn preview(mut sides: [Side; 2], options: &CompareOptions) -> Result<Preview> {
    align_colours(&mut sides)?;
    pair(&sides, options)?.preview()
}

/// Two images in one colour space keep their stored values. Returns whether they were converted.
fn align_colours([reference, test]: &mut [Side; 2]) -> Result<bool> {
    let differ = !reference.image.shares_colour_space(&test.image);
    if differ {
        reference.image.convert_to_rec_709()?;
        test.image.convert_to_rec_709()?;
    }
    Ok(differ)
}

fn pair<'a>(sides: &'a [Side; 2], options: &'a CompareOptions) -> Result<Pair<'a>> {
    let images = sides.each_ref().map(|side| &side.image);
    images[1].check_same_size(images[0])?;
    options.mask.iter().try_for_each(|mask| mask.check_same_size(images[0]))?;
    let (area, width, height) =
        (options.crop.unwrap_or(images[0].area()), images[0].width, images[0].height);
    if area.columns().end > width || area.rows().end > height {
        let cause = format!("the crop {area} reaches outside this {width}×{height} image");
        return Err(Error::in_file(&images[0].path, cause));
    }
    Ok(Pair { images, mask: options.mask.as_ref(), area })
}

impl Comparison {
    fn evaluate(
        &mut self,
        mut sides: [Side; 2],
        options: &CompareOptions,
        preview: bool,
    ) -> Result<()> {
        let converted = align_colours(&mut sides)?;
        for (side, name) in sides.iter().zip(SIDES) {
            self.notes.extend(side.image.notes.iter().map(|note| format!("{name}: {note}")));
        }
        let [reference, test] = sides.each_ref().map(|side| side.image.area());
        if reference != test {
            let [reference, test] = [reference, test].map(|a| format!("{}×{}", a.width, a.height));
            self.fail(format!("the size differs: the reference is {reference}, the test {test}"));
            return Ok(());
        }
        let pair = pair(&sides, options)?;
        if !converted && !pair.images[0].is_rec_709() {
            self.notes.push("both have the same chromaticities, not those of Rec. 709, and are compared as stored".into());
        }
        if let Some((float, _)) = pair.displayed() {
            let (float, integer) = (SIDES[float], SIDES[1 - float]);
            self.notes.push(format!(
                "the {float} holds floats and the {integer} integers, so they are compared through the display transform"
            ));
        }

        let sums = self.measure(&pair, options)?;
        let mut alpha_is_noisy = false;
        if let (Some(settings), Some(reference), Some(test)) =
            (&options.noise, &sides[0].noise, &sides[1].noise)
        {
            let verdict = noise::test([reference, test], &pair, &settings.shared_among(1))?;
            verdict.reasons.into_iter().for_each(|reason| self.fail(reason));
            self.notes.extend(verdict.notes);
            self.warnings.extend(verdict.warnings);
            (self.noise, alpha_is_noisy) = (verdict.significance, verdict.covers_alpha);
        }
        if sums.alpha_differs.pixels > 0 && !alpha_is_noisy {
            self.fail(format!("the alpha channel differs in {}", pixels(sums.alpha_differs)));
        }
        options.limits.iter().for_each(|limit| self.apply_limit(*limit));
        options.pixel_rule.iter().for_each(|rule| self.apply_pixel_rule(rule, &sums));
        if options.limits.is_empty() && options.pixel_rule.is_none() && self.noise.is_none() {
            self.apply_default_limit();
        }
        self.preview = preview.then(|| pair.preview()).transpose()?;
        Ok(())
    }

    fn measure(&mut self, pair: &Pair, options: &CompareOptions) -> Result<MetricSums> {
        let colour = options.pixel_rule.map(|rule| rule.fail as f32);
        let alpha = match pair.images.map(|image| image.depth) {
            [a, b] if a == b => 0.0,
            [a, b] => a.rounding(1.0) + b.rounding(1.0),
        };
        let sums = pair.sums(Tolerances { colour, alpha: alpha.max(colour.unwrap_or(0.0)) })?;
        let [.., in_both] = sums.non_finite;
        if sums.pixels == 0.0 {
            let mask = pair.mask.unwrap_or(pair.images[0]);
            return Err(Error::in_file(
                &mask.path,
                "nothing to compare: no pixel of the mask is white",
            ));
        }
        if in_both.pixels as f64 == sums.pixels {
            let cause = "nothing to compare: every pixel of both images holds NaN or infinity";
            return Err(Error::in_file(&pair.images[0].path, cause));
        }
        for (count, name) in sums.non_finite.into_iter().zip(SIDES).filter(|(c, _)| c.pixels > 0) {
            self.fail(format!("the {name} alone has NaN or infinity in {}", pixels(count)));
        }
        if in_both.pixels > 0 {
            let place = pixels(in_both);
            self.notes.push(format!("both have the same NaN or infinity, taken as 0, in {place}"));
        }

        let mut wanted = BTreeSet::from([Metric::Nmse, Metric::NmseDisplay]);
        wanted.extend(options.metrics.iter().chain(options.limits.iter().map(|l| &l.metric)));
        for metric in wanted {
            let value = match metric {
                Metric::Ssim => Some(pair.ssim()?),
                Metric::Flip => Some(pair.flip(options.pixels_per_degree)?),
                _ => sums.metric(metric),
            };
            self.metrics.extend(value.map(|value| (metric, value)));
        }
        if self.metrics[&Metric::Nmse].is_infinite() {
            self.notes
                .push("the reference is black, so any difference has an infinite NMSE".into());
        }
        Ok(sums)
    }

    fn apply_limit(&mut self, Limit { metric, value: limit }: Limit) {
        // Only `nmse_display` can be absent, for a pair whose `nmse` is of displayed values already.
        let value = *self.metrics.get(&metric).unwrap_or(&self.metrics[&Metric::Nmse]);
        let (passes, word) = match metric.higher_is_better() {
            true => (value >= limit, "below"),
            false => (value <= limit, "above"),
        };
        if !passes {
            let (name, limit) = (metric.name(), number(limit));
            self.fail(format!("{name} is {}, {word} the limit of {limit}", figure(value)));
        }
    }

    fn apply_default_limit(&mut self) {
        for metric in [Metric::Nmse, Metric::NmseDisplay] {
            if let Some(value) = self.metrics.get(&metric).filter(|nmse| !Band::None.admits(**nmse))
            {
                let (name, limit) = (metric.name(), number(Band::None.limit()));
                self.fail(format!("{name} is {}, not below {limit}", figure(*value)));
            }
        }
    }

    fn apply_pixel_rule(&mut self, rule: &PixelRule, sums: &MetricSums) {
        let percent = 100.0 * sums.beyond_tolerance.pixels as f64 / sums.pixels;
        if percent > rule.percent {
            self.fail(format!(
                "{} % of the pixels differ by more than {}, above the limit of {} %: {}",
                figure(percent),
                number(rule.fail),
                number(rule.percent),
                pixels(sums.beyond_tolerance),
            ));
        }
        if let Some(largest) = sums.metric(Metric::Max).filter(|largest| *largest > rule.hard) {
            let limit = number(rule.hard);
            self.fail(format!(
                "a pixel differs by {}, above the hard limit of {limit}",
                figure(largest)
            ));
        }
    }
}
