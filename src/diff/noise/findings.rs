//! The detections of several searches, gathered into one verdict.

use serde::Serialize;

use super::colour_groups::ColourGroups;
use super::estimate::ImageEstimate;
use super::pixels::TestedPixels;
use super::scores::Signal;
use super::search::Detection;
use crate::picture::Rect;

const MAX_REGIONS: usize = 8;
const CHANNELS: [&str; 4] = ["red", "green", "blue", "alpha"];

#[derive(Clone, Debug, Serialize)]
pub struct Region {
    #[serde(flatten)]
    pub area: Rect,
    /// Only the pixels of one colour within the area were tested.
    pub one_colour: bool,
    /// Edges or texture have moved, which may leave the means as they were.
    pub moved: bool,
    pub channel: &'static str,
    /// The difference in standard errors, positive where the test is brighter.
    pub sigmas: f64,
    /// The region's mean in the reference and in the test.
    pub reference: f64,
    pub test: f64,
}

/// A sign of a change that noise could also have left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// The pixels within these bounds differ together.
    Patch(Rect),
    /// One image has finer grain than the other, and not only more of it.
    Grain,
    /// The noisier image is darker all over, and was cut off at white.
    Darker,
}

impl Doubt {
    /// In an image of which `area` was tested.
    pub(super) fn within(self, area: Rect) -> Self {
        match self {
            Self::Patch(own) => Self::Patch(Rect { x: own.x + area.x, y: own.y + area.y, ..own }),
            other => other,
        }
    }
}

pub struct Findings {
    pub false_alarm: f64,
    pub p_value: f64,
    /// The smallest relative change that any search would catch.
    pub smallest_change: f64,
    pub doubt: Option<Doubt>,
    regions: Vec<Region>,
}

/// The strongest of some regions that do not overlap.
fn strongest<T>(mut found: Vec<T>, place: impl Fn(&T) -> (Rect, f64)) -> Vec<T> {
    found.sort_by(|a, b| place(b).1.abs().total_cmp(&place(a).1.abs()));
    let mut kept: Vec<T> = Vec::new();
    for region in found {
        let is_new = |other: &T| !place(other).0.overlaps(&place(&region).0);
        if kept.len() < MAX_REGIONS && kept.iter().all(is_new) {
            kept.push(region);
        }
    }
    kept
}

impl Findings {
    pub fn new(false_alarm: f64) -> Self {
        Self {
            false_alarm,
            p_value: 1.0,
            smallest_change: f64::INFINITY,
            doubt: None,
            regions: Vec::new(),
        }
    }

    /// Adds what one search has found, which has this `share` of the false-alarm rate.
    pub fn add(
        &mut self,
        (estimates, pixels): (&[ImageEstimate; 2], &TestedPixels),
        mut found: Vec<Detection>,
        signal: Signal,
        share: f64,
        colours: Option<&ColourGroups>,
    ) {
        self.p_value = found.iter().map(|found| found.p_value / share).fold(self.p_value, f64::min);
        found.retain(|found| found.p_value / share < self.false_alarm);
        for Detection { area, group, sigmas, moved, .. } in strongest(found, |f| (f.area, f.sigmas))
        {
            let members = area.rows().flat_map(|y| area.columns().map(move |x| (x, y)));
            let members = members.filter(|&(x, y)| {
                pixels.contains(x, y)
                    && group.zip(colours).is_none_or(|(group, all)| all.contains(group, x, y))
            });
            let means = |channel: usize| {
                estimates.each_ref().map(|estimate| {
                    let values = members.clone().map(|(x, y)| estimate.mean[channel][y][x]);
                    values.map(f64::from).sum::<f64>() / members.clone().count() as f64
                })
            };
            let (channel, [reference, test]) = match signal {
                Signal::Channel(channel) => (channel, means(channel)),
                // A change in brightness is told by the colour that moves most.
                Signal::Brightness => {
                    let step = |(_, [from, to]): &(usize, [f64; 2])| (to - from).abs();
                    let colours = (1..3).map(|channel| (channel, means(channel)));
                    colours.fold((0, means(0)), |a, b| if step(&b) > step(&a) { b } else { a })
                }
            };
            let (one_colour, channel) = (group.is_some(), CHANNELS[channel]);
            let sigmas = if moved { sigmas.copysign(test - reference) } else { sigmas };
            self.regions.push(Region { area, one_colour, moved, channel, sigmas, reference, test });
        }
    }

    /// The regions, strongest first, in an image of which `area` was tested.
    pub fn regions(self, area: Rect) -> Vec<Region> {
        let mut regions = strongest(self.regions, |region| (region.area, region.sigmas));
        for Region { area: bounds, .. } in &mut regions {
            (bounds.x, bounds.y) = (bounds.x + area.x, bounds.y + area.y);
        }
        regions
    }
}
