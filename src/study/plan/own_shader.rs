//! A user's shader in a study: what `sweep --shader` runs, and what is found of its overflow.

use super::Study;
use crate::base::{Monitor, text};
use crate::brdf::models::user::SafetyReport;
use crate::brdf::{Alpha, AlphaG, Model};

/// From the largest down. 0.089 and 0.045 are common floors.
const ALPHAS: [f64; 10] = [1.0, 0.7, 0.5, 0.35, 0.25, 0.18, 0.13, 0.089, 0.045, 0.02];

/// The catalogue's forms of GGX, which a shader may be no better or no cheaper than.
const RIVALS: [&str; 5] =
    ["ggx-correlated", "ggx-hammon", "ggx-fast", "ggx-lean", "ggx-lean-fresnel"];

/// Below this a shader overflows, and its picture is nothing to compare with.
pub fn lowest_sound_alpha(model: &Model) -> f64 {
    let Model::Formula(own) = model else { return 0.0 };
    own.shader().and_then(|shader| shader.safety().lowest_safe_alpha).unwrap_or(0.0)
}

impl Study {
    /// Compares a user's shader and its rivals with GGX, or else GGX and the rivals with the shader.
    /// In the first case the rivals would replace the shader, and so are compared with it too. The
    /// claim is that the first candidate will do at every level.
    pub fn try_shader(&mut self, shader: Model, as_reference: bool) {
        let (reference, first) =
            if as_reference { (shader, Model::GGX) } else { (Model::GGX, shader) };
        // A reference that is black at its peak would make every candidate fail from the first level.
        let alphas = ALPHAS.into_iter().filter(|&alpha| alpha >= lowest_sound_alpha(&reference));
        let design = &mut self.design;
        design.values = alphas.map(|alpha| text::rounded(alpha * alpha, 14)).collect();
        design.alpha_g = design.values.iter().copied().map(AlphaG).collect();
        design.reference = reference.name().to_owned();
        design.replaces = (!as_reference).then(|| first.name().to_owned());
        (design.claim.model, design.claim.alpha) = (first.name().to_owned(), Alpha(1.0));
        self.models =
            [first].into_iter().chain(RIVALS.map(Model::built_in)).chain([Model::NONE]).collect();
        (self.reference, self.every_cell) = (reference, true);
    }

    /// A `.brdf` file runs on its defaults, so a roughness that was left unbound is no error.
    pub fn warn_of_fixed_shaders(&self, monitor: &dyn Monitor) {
        let all = [&self.reference].into_iter().chain(&self.models);
        for model in all.filter(|_| self.design.sweeps_roughness()) {
            if let Model::Formula(own) = model
                && own.shader().is_some_and(|own| !own.takes_roughness() && !own.takes_exponent())
            {
                monitor.warn(&format!(
                    "`{}` takes neither the roughness nor n, so it is the same at every level. Bind \
                     one of its parameters, as in `--argument roughness=alpha` or under `arguments`",
                    model.name()
                ));
            }
        }
    }

    /// For the reference and the candidates that are shaders.
    pub fn safety_reports(&self) -> Vec<SafetyReport> {
        let report = |model: &Model| match model {
            Model::Formula(own) => Some(own.shader()?.safety_report(model.name())),
            _ => None,
        };
        let candidates = self.models.iter().filter(|model| model.name() != self.reference.name());
        [&self.reference].into_iter().chain(candidates).filter_map(report).collect()
    }
}
