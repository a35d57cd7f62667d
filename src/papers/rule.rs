//! The adaptive selection of Zavalniuk and Romanyuk (2024): models for a material and a goal.

use super::accuracy::Errors;
use super::cycles::Operations;
use crate::base::text;
use crate::brdf::{Alpha, AlphaG, Model, ParameterValue, Tunable};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Speed,
    Realism,
}

pub const GOALS: [(&str, Goal); 2] = [("speed", Goal::Speed), ("realism", Goal::Realism)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MaterialKind {
    General,
    RoughCloth,
    ShinyCloth,
    Hair,
    LayeredPlastic,
    LayeredMetal,
    TransparentPlate,
}

pub const KINDS: [(&str, MaterialKind); 7] = [
    ("general", MaterialKind::General),
    ("rough-cloth", MaterialKind::RoughCloth),
    ("shiny-cloth", MaterialKind::ShinyCloth),
    ("hair", MaterialKind::Hair),
    ("layered-plastic", MaterialKind::LayeredPlastic),
    ("layered-metal", MaterialKind::LayeredMetal),
    ("transparent-plate", MaterialKind::TransparentPlate),
];

/// The paper leaves the limits to the user. These admit `cos4` at every n from 5 up.
pub const DEFAULT_LIMITS: Errors = Errors { max_relative_percent: 5.0, max_absolute: 0.1 };

pub const DEFAULT_KD: [f64; 3] = [0.5; 3];

/// The paper's boundary between smooth and rough.
const SMOOTH: Alpha = Alpha(0.03);

/// The approximations of the paper's Table 1, with their degrees.
const DEGREES: [(&str, u32); 7] = [
    ("cos2", 2),
    ("cos4", 4),
    ("cos8", 8),
    ("cos16", 16),
    ("schlick", 1),
    ("quadratic", 2),
    ("cubic", 3),
];

/// A material and a goal, with every default filled in.
#[derive(Clone, Copy)]
pub struct SelectionRequest {
    pub kind: MaterialKind,
    pub goal: Goal,
    /// At least one of `alpha_g` and `n` is needed, and each follows from the other.
    pub alpha_g: Option<AlphaG>,
    pub n: Option<f64>,
    pub anisotropic: bool,
    /// The diffuse colour and the reflectance at normal incidence, where they are known.
    pub kd: Option<[f64; 3]>,
    pub f0: Option<[f64; 3]>,
    pub limits: Errors,
}

pub struct Selection {
    pub diffuse: &'static str,
    pub specular: String,
    pub alpha_g: AlphaG,
    /// The exponent, if the specular model takes one.
    pub n: Option<f64>,
    /// `None` leaves the specular model its default.
    pub f0: Option<[f64; 3]>,
    /// Values for the specular model's own parameters.
    pub parameters: Vec<(&'static str, ParameterValue)>,
    pub reason: String,
    pub warnings: Vec<String>,
}

/// A number to three significant digits, for a message.
pub fn three_digits(value: f64) -> String {
    text::number(text::rounded(value, 3))
}

impl SelectionRequest {
    /// The given roughness, or else the equivalent of the given exponent.
    pub fn roughness(&self) -> Option<AlphaG> {
        self.alpha_g.or(self.n.map(AlphaG::of_exponent))
    }

    /// `None` if there is neither a roughness nor an exponent.
    pub fn select(&self) -> Option<Selection> {
        let alpha_g = self.roughness()?;
        let n = self.n.unwrap_or(rounded_exponent(alpha_g.natural_exponent()));
        let mut selection = match (self.goal, self.kind) {
            (Goal::Speed, _) => self.fastest(alpha_g, n),
            (_, MaterialKind::General) => self.by_roughness(alpha_g),
            (_, MaterialKind::RoughCloth) => self.cloth("cloth", "rough cloth", alpha_g),
            (_, MaterialKind::ShinyCloth) => {
                Selection { n: Some(n), ..self.cloth("kajiya-kay", "shiny cloth", alpha_g) }
            }
            (_, MaterialKind::Hair) => {
                let remark = "Its colour comes from `eumelanin`, `pheomelanin` and `absorption`.";
                paper_model("hair", "hair", alpha_g, remark)
            }
            (_, MaterialKind::LayeredPlastic) => self.plastic(alpha_g),
            (_, MaterialKind::LayeredMetal) => {
                let remark = "`f0` and the roughness are the metal's, and there is no kd.";
                paper_model("belcour", "layered metal", alpha_g, remark)
            }
            (_, MaterialKind::TransparentPlate) => {
                let remark = "Its tint comes from `coat1_absorption`, and there is no kd.";
                let plate = paper_model("belcour", "a transparent plate", alpha_g, remark);
                Selection { parameters: self.coat("air", alpha_g), ..plate }
            }
        };
        selection.f0 = selection.f0.or(self.f0);
        Some(selection)
    }

    fn cloth(&self, model: &str, material: &str, alpha_g: AlphaG) -> Selection {
        let colour = |kd| ("base_color", ParameterValue::Colour(glam::DVec3::from(kd).as_vec3()));
        let parameters = self.kd.map(colour).into_iter().collect();
        Selection { parameters, ..paper_model(model, material, alpha_g, "Its `base_color` is kd.") }
    }

    fn plastic(&self, alpha_g: AlphaG) -> Selection {
        let remark = "Its `f0` is the colour under the coat, kd.";
        Selection {
            f0: Some(self.kd.unwrap_or(DEFAULT_KD)),
            parameters: self.coat("matte", alpha_g),
            ..paper_model("weidlich-wilkie", "layered plastic", alpha_g, remark)
        }
    }

    /// One coat with the material's roughness, and with the refractive index that reflects its f0.
    fn coat(&self, base: &str, alpha_g: AlphaG) -> Vec<(&'static str, ParameterValue)> {
        let ior = self.f0.map(|f0| {
            let root = (f0.iter().sum::<f64>() / 3.0).sqrt();
            text::rounded(((1.0 + root) / (1.0 - root)).clamp(1.01, 4.0), 4)
        });
        let mut parameters = vec![
            ("base", ParameterValue::Choice(base.to_owned())),
            ("coat1_alpha_g", ParameterValue::Number(text::rounded(alpha_g.0.max(1e-5), 12))),
        ];
        parameters.extend(ior.map(|ior| ("coat1_ior", ParameterValue::Number(ior))));
        parameters
    }

    fn fastest(&self, alpha_g: AlphaG, n: f64) -> Selection {
        let Errors { max_relative_percent: relative, max_absolute: absolute } = self.limits;
        let fitting =
            DEGREES.iter().filter(|(_, degree)| f64::from(*degree) < n).filter_map(|(name, _)| {
                let (errors, cycles) =
                    (Errors::of(&Model::built_in(name), n), Operations::published(name)?.cycles());
                let fits =
                    errors.max_relative_percent <= relative && errors.max_absolute <= absolute;
                fits.then_some((*name, cycles, errors))
            });
        let best = fitting
            .min_by(|a, b| a.1.cmp(&b.1).then(a.2.max_absolute.total_cmp(&b.2.max_absolute)));
        let wanted = format!(
            "of degree below n = {} within {relative} % and {absolute} of cosⁿ",
            text::number(n)
        );
        let (name, reason) = match best {
            Some((name, cycles, errors)) => {
                let [relative, absolute] =
                    [errors.max_relative_percent, errors.max_absolute].map(three_digits);
                (
                    name,
                    format!(
                        "`{name}` takes the fewest cycles ({cycles}) among the approximations {wanted}. \
                     Its errors are {relative} % and {absolute}."
                    ),
                )
            }
            None => ("blinn", format!("There is no approximation {wanted}, so it stays exact.")),
        };
        let reason =
            format!("{reason} It peaks at f0, as in the paper; `{name}-norm` conserves energy.");
        Selection { n: Some(n), ..Selection::new("lambert", name, alpha_g, reason) }
    }

    fn by_roughness(&self, alpha_g: AlphaG) -> Selection {
        let (alpha, limit) = (text::number(text::rounded(Alpha::from(alpha_g).0, 6)), SMOOTH.0);
        let mut selection = if alpha_g.0 > AlphaG::from(SMOOTH).0 * (1.0 + 1e-9) {
            let ggx = if self.anisotropic { "ggx-anisotropic" } else { "ggx" };
            let reason =
                format!("alpha = {alpha} is above {limit}: the surface is rough, and needs GGX.");
            Selection::new("disney", ggx, alpha_g, reason)
        } else {
            let mut reason = format!("alpha = {alpha} is at most {limit}: the surface is smooth.");
            // GGX peaks at 1/(4π alpha_g²), and the lobe at 0.238 n.
            let n = self.n.filter(|_| self.alpha_g.is_some()).unwrap_or_else(|| {
                reason += " This n gives the lobe the same peak as GGX.";
                rounded_exponent(1.0 / (4.0 * std::f64::consts::PI * 0.238 * alpha_g.0.powi(2)))
            });
            let refuted = "our own study refutes this rule of the paper's: `cos2-energy` differs \
                           substantially from GGX under most lights";
            Selection {
                n: Some(n),
                warnings: vec![refuted.to_owned()],
                ..Selection::new("lambert-fresnel", "cos2-energy", alpha_g, reason)
            }
        };
        selection.warnings.push(format!(
            "the threshold of alpha = {limit} comes from one figure under one light, and depends on \
             the scene; leave the paper's rule out to go by what was measured"
        ));
        selection
    }
}

/// The paper's model for cloth, hair or layers. Each has a diffuse part of its own.
fn paper_model(model: &str, material: &str, alpha_g: AlphaG, remark: &str) -> Selection {
    let reason = format!("`{model}` is the paper's model for {material}. {remark}");
    Selection::new("none", model, alpha_g, reason)
}

/// A derived exponent, short enough to read and within the range of scene files.
pub fn rounded_exponent(n: f64) -> f64 {
    text::rounded(n.clamp(1.0, 1e12), 4)
}

impl Selection {
    pub fn new(diffuse: &'static str, specular: &str, alpha_g: AlphaG, reason: String) -> Self {
        let (specular, parameters, warnings) = (specular.to_owned(), vec![], vec![]);
        Self { diffuse, specular, alpha_g, n: None, f0: None, parameters, reason, warnings }
    }

    /// Gives the selected specular model its parameters. The error is for the user.
    pub fn tune(&self, model: &mut Model) -> Result<(), String> {
        self.parameters.iter().try_for_each(|(name, value)| model.set(name, value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: SelectionRequest = SelectionRequest {
        kind: MaterialKind::General,
        goal: Goal::Realism,
        alpha_g: None,
        n: None,
        anisotropic: false,
        kd: None,
        f0: None,
        limits: DEFAULT_LIMITS,
    };

    /// The answers are read off the paper's Tables 2, 3 and 4.
    #[test]
    fn speed_takes_the_fewest_cycles_within_the_limits() {
        for (n, max_relative_percent, max_absolute, expected) in [
            (100.0, 8.0, 0.2, "cos2"),
            (100.0, 8.0, 0.1, "cos4"),
            (100.0, 2.0, 0.3, "cos8"),
            (100.0, 1.0, 0.1, "cos16"),
            (100.0, 0.1, 0.1, "blinn"),
            (10.0, 1.0, 0.02, "cos8"),
            (2.0, 10.0, 0.1, "schlick"),
            (5.0, 0.8, 0.015, "blinn"),
            (1.0, 50.0, 1.0, "blinn"),
        ] {
            let limits = Errors { max_relative_percent, max_absolute };
            let found = SelectionRequest { goal: Goal::Speed, n: Some(n), limits, ..PLAIN }
                .select()
                .unwrap();
            assert_eq!((found.diffuse, &*found.specular, found.n), ("lambert", expected, Some(n)));
        }
    }

    #[test]
    fn realism_turns_at_an_alpha_of_0_03() {
        let at = |alpha| {
            SelectionRequest { alpha_g: Some(Alpha(alpha).into()), ..PLAIN }.select().unwrap()
        };
        assert_eq!((at(0.03).diffuse, &*at(0.03).specular), ("lambert-fresnel", "cos2-energy"));
        assert_eq!((at(0.0301).diffuse, &*at(0.0301).specular), ("disney", "ggx"));
        let peak = |name, n| {
            let up = crate::math::Vec3::new(0.0, 0.0, 1.0);
            let surface = crate::brdf::tests::surface::<f64>(1.0, 4e-4, n);
            crate::brdf::Lobe::eval(
                &Model::built_in(name),
                &crate::brdf::Angles::new(up, up),
                &surface,
            )
            .r
            .0
        };
        assert!((peak("cos2-energy", at(0.02).n.unwrap()) / peak("ggx", 1.0) - 1.0).abs() < 1e-3);
        assert!(PLAIN.select().is_none());
    }
}
