//! The threshold rule: how rough a surface may be before a model leaves a band.

use crate::diff::metrics::Band;
use crate::study::results::{Level, NmseEstimate, Threshold};

/// Whether a level is within a limit on the NMSE.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PassStatus {
    Passes,
    /// Undecided: the confidence interval straddles the limit.
    Open,
    Fails,
}

impl PassStatus {
    /// A level passes if any of its cells does, and fails only if all do.
    pub fn of<'a>(
        cells: impl IntoIterator<Item = &'a NmseEstimate>,
        admits: impl Fn(f64) -> bool,
    ) -> Self {
        let mut status = Self::Fails;
        for cell in cells {
            if admits(cell.nmse_high) {
                return Self::Passes;
            } else if admits(cell.nmse_low) {
                status = Self::Open;
            }
        }
        status
    }
}

impl Threshold {
    /// `levels` run from rough to smooth. `control` is the control's threshold.
    pub fn new(band: Band, levels: &[(Level, PassStatus)], control: Option<Level>) -> Self {
        let roughest_while = |keeps: fn(PassStatus) -> bool| {
            levels.iter().rev().take_while(|(_, status)| keeps(*status)).last().map(|last| last.0)
        };
        let up_to = roughest_while(|status| status == PassStatus::Passes);
        let runs = levels.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1 == PassStatus::Passes);
        Self {
            band,
            up_to,
            possibly_up_to: roughest_while(|status| status != PassStatus::Fails),
            passing: runs.rev().map(|run| [run[run.len() - 1].0, run[0].0]).collect(),
            shared_by_control: up_to.is_some() && control >= up_to,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::PassStatus::*;
    use super::*;
    use crate::brdf::AlphaG;

    fn level(alpha_g: f64) -> Level {
        AlphaG(alpha_g).into()
    }

    fn threshold(statuses: [PassStatus; 5], control: Option<f64>) -> Threshold {
        let levels: Vec<_> =
            [1.0, 0.5, 0.1, 0.01, 0.001].map(level).into_iter().zip(statuses).collect();
        Threshold::new(Band::Minor, &levels, control.map(level))
    }

    #[test]
    fn a_threshold_stops_at_the_first_level_that_does_not_pass() {
        let found = threshold([Passes, Fails, Open, Passes, Passes], Some(0.001));
        assert_eq!((found.up_to, found.possibly_up_to), (Some(level(0.01)), Some(level(0.1))));
        assert_eq!(found.passing, [[level(0.001), level(0.01)], [level(1.0), level(1.0)]]);
        assert!(!found.shared_by_control);
        assert!(threshold([Fails, Fails, Fails, Passes, Passes], Some(0.01)).shared_by_control);
    }

    #[test]
    fn there_is_none_if_the_smoothest_level_fails() {
        let found = threshold([Passes, Passes, Passes, Passes, Fails], Some(1.0));
        assert_eq!(
            (found.up_to, found.possibly_up_to, found.shared_by_control),
            (None, None, false)
        );
        assert_eq!(found.passing, [[level(0.01), level(1.0)]]);
    }

    #[test]
    fn a_level_needs_one_sure_pass_or_only_sure_failures() {
        let cell = |nmse_low, nmse_high| NmseEstimate {
            nmse: nmse_low,
            nmse_low,
            nmse_high,
            nmse_subject: None,
            samples: 4,
            cut_out: None,
        };
        let status = |cells: &[NmseEstimate]| PassStatus::of(cells, |nmse| nmse <= 1.0);
        assert_eq!(status(&[cell(2.0, 3.0), cell(0.1, 1.1), cell(0.5, 1.0)]), Passes);
        assert_eq!(status(&[cell(2.0, 3.0), cell(0.1, 1.1)]), Open);
        assert_eq!(status(&[cell(2.0, 3.0), cell(1.1, 1.2)]), Fails);
    }
}
