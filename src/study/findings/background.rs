//! How far a verdict moves with the background, which adds to the denominator of the NMSE alone.

use crate::base::text;
use crate::study::results::{
    BackgroundEffect, Compare, CutOut, Design, Judge, NmseEstimate, OnGrey,
};

const GREYS: [f64; 4] = [0.0, 0.1, 0.5, 1.0];

impl BackgroundEffect {
    /// `estimates` are those that the verdict rests on. `None` if the subject fills the frame.
    pub fn new<'a>(
        design: &Design,
        estimates: impl IntoIterator<Item = &'a NmseEstimate>,
    ) -> Option<Self> {
        let cells: Vec<CutOut> = estimates.into_iter().map(|e| e.cut_out).collect::<Option<_>>()?;
        let display = design.compare == Compare::Display;
        let on_grey = |grey: f64| {
            let shown = if display { (255.0 * grey.powf(1.0 / 2.2)).round() / 255.0 } else { grey };
            let each = cells.iter().map(|cell| cell.error / (cell.energy + shown * shown));
            OnGrey { grey, nmse: Some(each.fold(0.0, f64::max)).filter(|nmse| nmse.is_finite()) }
        };
        let lacking = cells.iter().map(|cell| cell.error / design.claim.limit - cell.energy);
        let shown = lacking.reduce(f64::max)?.max(0.0).sqrt();
        let grey = text::rounded(if display { shown.powf(2.2) } else { shown }, 3);
        Some(Self { greys: GREYS.map(on_grey).into(), holds_from: (grey <= 1.0).then_some(grey) })
    }

    pub fn sentence(&self) -> String {
        let each = self.greys.iter().filter_map(|on| {
            Some(format!("{} on {}", Judge::Nmse.format(on.nmse?), text::number(on.grey)))
        });
        let verdict = match self.holds_from {
            None => "fails on any background".to_owned(),
            Some(0.0) => "holds on any background".to_owned(),
            Some(grey) => {
                format!("holds on a background of {} or more", text::number(text::rounded(grey, 2)))
            }
        };
        format!("It {verdict}: the NMSE is {}.", Vec::from_iter(each).join(", "))
    }
}
