//! A recommendation from the command line, in place of a study's own claim.

use super::Study;
use crate::base::{Error, Result};
use crate::brdf::{Alpha, AlphaG, Model, Role};
use crate::study::plan;

/// Is `model` within `limit` at every roughness up to `alpha`? What is left out stays the study's.
#[derive(Default)]
pub struct Question {
    pub model: Option<Model>,
    pub alpha: Option<Alpha>,
    /// By the study's measure.
    pub limit: Option<f64>,
}

impl Study {
    /// One of the study's own models, or else one of the catalogue's.
    pub fn model_named(&self, name: &str) -> Result<Model> {
        Model::named_with(name, Role::Specular, &self.models).map_err(Error::new)
    }

    /// Makes the model the only candidate, and the alpha one of the levels.
    pub fn ask(&mut self, question: &Question) -> Result<()> {
        let design = &mut self.design;
        if let Some(model) = &question.model {
            design.claim.model = model.name().to_owned();
            self.models.retain(|own| design.replaces.as_deref() == Some(own.name()));
            self.models.insert(0, model.clone());
        }
        if let Some(alpha) = question.alpha {
            if !design.sweeps_roughness() {
                let swept = &design.parameter;
                return Err(Error::new(format!(
                    "`--alpha` does not apply to a sweep of `{swept}`"
                )));
            }
            design.claim.alpha = alpha;
            let value = design.claim.last_value();
            if design.values.iter().all(|level| (level / value - 1.0).abs() > 1e-9) {
                let place = design.values.partition_point(|level| *level > value);
                design.values.insert(place, value);
                design.alpha_g.insert(place, AlphaG(value));
            }
        }
        if let Some(limit) = question.limit {
            design.claim.limit = self.judge.nmse_for(limit);
        }
        self.tidy_models();
        Ok(())
    }

    /// Leaves each candidate once, and the control after them.
    pub fn tidy_models(&mut self) {
        self.models = plan::with_control(std::mem::take(&mut self.models));
    }
}
