//! Whether two Monte Carlo renders differ by more than their noise. `docs/noise.md` gives the
//! method and its measured error rates.

mod channel;
mod colour_groups;
mod estimate;
mod pixels;
mod residual;
mod search;
#[cfg(test)]
mod tests;

use serde::Serialize;

use super::pair::is_white;
use crate::base::Result;
use crate::picture::{Rect, Source, Strip};
use channel::ChannelPair;
use colour_groups::ColourGroups;
pub use estimate::{ImageEstimate, RenderSampling};
use pixels::TestedPixels;

/// The default chance that an unchanged image fails.
pub const FALSE_ALARM: f64 = 0.001;

const MAX_REGIONS: usize = 8;

#[derive(Clone, Debug, Serialize)]
pub struct Significance {
    pub false_alarm: f64,
    /// A bound on the chance that noise alone gives so strong a difference anywhere in the image.
    pub p_value: f64,
    /// Where the images differ, strongest first. There are none if they do not.
    pub regions: Vec<Region>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Region {
    #[serde(flatten)]
    pub area: Rect,
    /// Only the pixels of one colour within the area were tested.
    pub one_colour: bool,
    pub channel: &'static str,
    /// The difference in standard errors, positive where the test is brighter.
    pub sigmas: f64,
    /// The region's mean in the reference and in the test.
    pub reference: f64,
    pub test: f64,
}

/// Alpha is tested only if `with_alpha`. At least one estimate must have a variance.
pub fn test(
    estimates: &[ImageEstimate; 2],
    mask: Option<&Source>,
    with_alpha: bool,
    false_alarm: f64,
) -> Result<Significance> {
    let area = estimates[0].area;
    let mut strip = Strip::default();
    mask.map(|mask| mask.read(area, &mut strip)).transpose()?;
    let names = &["red", "green", "blue", "alpha"][..3 + usize::from(with_alpha)];
    // Our pixels are independent. Another renderer's filter may spread a sample over several.
    let neighbour_distance =
        if estimates.iter().all(|estimate| estimate.sampling.is_some()) { 1 } else { 2 };
    let pixels = TestedPixels::new((area.width, area.height), neighbour_distance, |x, y| {
        let mut planes = estimates.iter().flat_map(|estimate| &estimate.mean[..names.len()]);
        (mask.is_none() || is_white(&strip, x, y)) && planes.all(|plane| plane[y][x].is_finite())
    });
    let channel = |index| ChannelPair { estimates, index, pixels: &pixels };
    let colours =
        ColourGroups::new(&estimates[usize::from(channel(1).variance_ratio() < 1.0)], &pixels);

    let (mut p_value, mut found) = (1.0_f64, Vec::new());
    for index in 0..names.len() {
        for detection in search::detections(&channel(index).residuals(), &pixels, &colours) {
            let corrected = detection.p_value * names.len() as f64;
            p_value = p_value.min(corrected);
            found.extend((corrected < false_alarm).then_some((detection, index)));
        }
    }

    found.sort_by(|a, b| b.0.sigmas.abs().total_cmp(&a.0.sigmas.abs()));
    let mut regions: Vec<Region> = Vec::new();
    for (search::Detection { area: bounds, group, sigmas, .. }, index) in found {
        let area = Rect { x: bounds.x + area.x, y: bounds.y + area.y, ..bounds };
        if regions.len() == MAX_REGIONS || regions.iter().any(|other| other.area.overlaps(&area)) {
            continue;
        }
        let members = bounds.rows().flat_map(|y| bounds.columns().map(move |x| (x, y)));
        let members = members.filter(|&(x, y)| {
            pixels.contains(x, y) && group.is_none_or(|group| colours.contains(group, x, y))
        });
        let [reference, test] = estimates.each_ref().map(|estimate| {
            let values = members.clone().map(|(x, y)| f64::from(estimate.mean[index][y][x]));
            values.sum::<f64>() / members.clone().count() as f64
        });
        let (one_colour, channel) = (group.is_some(), names[index]);
        regions.push(Region { area, one_colour, channel, sigmas, reference, test });
    }
    Ok(Significance { false_alarm, p_value, regions })
}
