//! Selection by a sweep: the cheapest model that passed at the material's roughness.

mod diffuse;
mod safety;

use std::borrow::Cow;
use std::path::Path;
use std::sync::LazyLock;

use serde::Serialize;

use super::cost::{self, Cost, CostBasis};
use crate::base::{Error, Result, text};
use crate::brdf::{Alpha, AlphaG, Model, Role};
use crate::papers::rule::{Selection, rounded_exponent, three_digits};
use crate::study::results::{
    Judge, ModelResult, Results, SceneResult, Stored, StoredResults, Surface,
};

/// The results of `scenes/study.toml`, as `scripts/built_in_results.py` keeps them.
static BUILT_IN: LazyLock<Results> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../scenes/results.json")).expect("a test reads them")
});

/// The bands that have a limit, in the order of a file's `limits`.
pub const BANDS: [(&str, usize); 3] = [("none", 0), ("minor", 1), ("noticeable", 2)];
pub const DEFAULT_BAND: usize = 2;

/// A sweep tries these, but neither is a lobe to put in a shader.
const CONTROLS: [&str; 2] = ["none", "mirror"];

/// An alpha that was typed for one of the sweep's levels may be rounded.
const SLACK: f64 = 1.005;

/// How a model of the sweep does at one roughness, in all the scenes together.
#[derive(Serialize)]
pub struct Candidate {
    pub model: String,
    pub passes: bool,
    /// The lowest of the scenes' safe thresholds.
    pub up_to_alpha: Option<Alpha>,
    /// The best n and its NMSE, in the scene and the condition where that NMSE is highest.
    pub n: Option<f64>,
    pub nmse: f64,
    /// Unknown for a formula whose text was not given.
    pub cost: Option<Cost>,
    /// The lowest and the highest of the scenes' best n.
    #[serde(skip)]
    spread: (f64, f64),
}

/// What a sweep over the roughness measured. It has at least one scene.
pub struct MeasuredSweep {
    results: Cow<'static, Results>,
    is_built_in: bool,
    guesses: Vec<String>,
    /// One of the [`BANDS`], whose thresholds count.
    pub band: usize,
    /// What "cheapest" goes by.
    pub basis: CostBasis,
}

/// A model's best n at one level, and its NMSE there.
struct Optimum {
    alpha_g: f64,
    n: Option<f64>,
    nmse: f64,
}

/// From rough to smooth: the worst cases, and the scene as given at the levels that have none
/// because the model had failed already.
fn optima(model: &ModelResult) -> Vec<Optimum> {
    let worst = model.worst.iter().map(|case| (case.level, case.n, case.errors.estimate));
    let given = model.searched_or_grid().into_iter().flat_map(|curve| &curve.best);
    let given = given.map(|best| (best.level, best.n, best.estimate));
    let mut optima: Vec<_> = worst
        .chain(given)
        .map(|(level, n, estimate)| Optimum { alpha_g: level.alpha_g.0, n, nmse: estimate.nmse })
        .collect();
    optima.sort_by(|a, b| b.alpha_g.total_cmp(&a.alpha_g));
    optima.dedup_by_key(|optimum| optimum.alpha_g);
    optima
}

/// The best n and the NMSE at `alpha_g`. Between two levels n is interpolated in logarithms, and
/// the NMSE is the worse of the two.
fn interpolate(model: &ModelResult, alpha_g: f64) -> Option<(Option<f64>, f64)> {
    let optima = optima(model);
    let rougher = optima.iter().rfind(|optimum| optimum.alpha_g * SLACK >= alpha_g);
    let smoother = optima.iter().find(|optimum| optimum.alpha_g <= alpha_g * SLACK);
    let (a, b) = (rougher.or(smoother)?, smoother.or(rougher)?);
    let along = (alpha_g / a.alpha_g).ln() / (b.alpha_g / a.alpha_g).ln();
    let between = |(from, to): (f64, f64)| match from == to {
        true => from,
        false => rounded_exponent(from * (to / from).powf(along.clamp(0.0, 1.0))),
    };
    Some((a.n.zip(b.n).map(between), a.nmse.max(b.nmse)))
}

impl MeasuredSweep {
    pub fn built_in() -> Self {
        let (results, basis) = (Cow::Borrowed(&*BUILT_IN), CostBasis::default());
        Self { results, is_built_in: true, guesses: Vec::new(), band: DEFAULT_BAND, basis }
    }

    /// Reads a results.json, or the one in a folder. With no path it is the built-in study's.
    pub fn read(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::built_in()) };
        match StoredResults::read(path)? {
            StoredResults::Sweep(stored) => Self::of(*stored, path),
            StoredResults::Asset(_) => Err(Error::in_file(
                path,
                "these are the results of `sweep --asset`, which name each material's model; \
                 `export --from` writes their shaders",
            )),
        }
    }

    /// `path` is where the results were read from.
    pub fn of(Stored { results, guesses }: Stored<Results>, path: &Path) -> Result<Self> {
        fn names(scene: &SceneResult) -> Vec<&String> {
            scene.models.iter().map(|model| &model.name).collect()
        }
        if results.scenes.is_empty() || results.study.alpha_g.is_empty() {
            return Err(Error::in_file(path, "the sweep has no scene or no roughness"));
        } else if results.scenes.iter().any(|scene| names(scene) != names(&results.scenes[0])) {
            return Err(Error::in_file(path, "the sweep's scenes do not have the same models"));
        }
        let (results, basis) = (Cow::Owned(results), CostBasis::default());
        Ok(Self { results, is_built_in: false, guesses, band: DEFAULT_BAND, basis })
    }

    /// Goes by one scene alone, or by those of one kind of surface. The error is for the user.
    pub fn narrow(
        &mut self,
        name: Option<&str>,
        surface: Option<Surface>,
    ) -> std::result::Result<(), String> {
        let scenes = &self.results.scenes;
        if let Some(name) = name.filter(|name| scenes.iter().all(|scene| scene.name != *name)) {
            let advice = text::suggest(name, scenes.iter().map(|scene| &*scene.name));
            return Err(format!("unknown scene `{name}`; {advice}"));
        }
        let is_wanted = |scene: &SceneResult| {
            name.is_none_or(|name| scene.name == name) && scene.advises_on(surface)
        };
        if let Some(surface) = surface.filter(|_| !scenes.iter().any(is_wanted)) {
            return Err(format!("none of the scenes to go by stands for {}", surface.plural()));
        } else if name.is_some() || surface.is_some() {
            self.results.to_mut().scenes.retain(is_wanted);
        }
        Ok(())
    }

    fn source(&self) -> &'static str {
        if self.is_built_in { "glossmeter's built-in study" } else { "your sweep" }
    }

    /// The limit that the thresholds are for, as in `an NMSE of 1e-3`.
    fn limit(&self) -> String {
        let limit = self.results.limits[self.band];
        match self.results.judge {
            Judge::Nmse => format!("an NMSE of {limit:e}"),
            flip => format!("a `{}` of {}", flip.key(), text::rounded(limit, 2)),
        }
    }

    fn candidate(&self, name: &str, alpha_g: f64, formulas: &[Model]) -> Option<Candidate> {
        let in_scene = |scene: &SceneResult| {
            let model = scene.models.iter().find(|model| model.name == name)?;
            Some((model.safe[self.band].range.value.map(AlphaG), interpolate(model, alpha_g)?))
        };
        let scenes: Vec<_> = self.results.scenes.iter().map(in_scene).collect::<Option<_>>()?;
        let up_to = scenes.iter().map(|scene| scene.0).reduce(|a, b| if a < b { a } else { b })?;
        let (n, nmse) = scenes.iter().map(|scene| scene.1).max_by(|a, b| a.1.total_cmp(&b.1))?;
        let exponents = scenes.iter().filter_map(|scene| scene.1.0);
        Some(Candidate {
            model: name.to_owned(),
            passes: self.covers(alpha_g)
                && up_to.is_some_and(|threshold| alpha_g <= threshold.0 * SLACK),
            up_to_alpha: up_to.map(|threshold| Alpha(text::rounded(Alpha::from(threshold).0, 12))),
            n,
            nmse,
            cost: self.cost_of(name, formulas).filter(|_| !CONTROLS.contains(&name)),
            spread: exponents
                .fold((f64::INFINITY, 0.0), |(low, high), n| (n.min(low), n.max(high))),
        })
    }

    fn covers(&self, alpha_g: f64) -> bool {
        self.results.study.alpha_g.iter().any(|level| level.0 <= alpha_g * SLACK)
    }

    /// The selection, and every model that was considered. `has_kd` says that the material has a
    /// diffuse colour.
    pub fn select(
        &self,
        (alpha_g, has_kd): (AlphaG, bool),
        formulas: &[Model],
    ) -> (Selection, Vec<Candidate>) {
        let (design, scenes) = (&self.results.study, &self.results.scenes);
        // What is in use stays, if nothing is safe.
        let reference = design.replaces.as_ref().unwrap_or(&design.reference);
        let names = scenes[0].models.iter().map(|model| &model.name);
        let candidates: Vec<_> =
            names.filter_map(|name| self.candidate(name, alpha_g.0, formulas)).collect();
        let (controls, passed): (Vec<_>, Vec<_>) = (candidates.iter().filter(|c| c.passes))
            .partition(|candidate| CONTROLS.contains(&&*candidate.model));

        let (diffuse, diffuse_warning) = diffuse::measured(scenes, has_kd);
        let described = |scene: &SceneResult| match scene.conditions.len() {
            count if count > 1 && !self.is_built_in => {
                format!("{} ({count} conditions)", scene.name)
            }
            _ => scene.name.clone(),
        };
        let scenes: Vec<_> = scenes.iter().map(described).collect();
        let alpha = three_digits(Alpha::from(alpha_g).0);
        let of = if self.is_built_in { "the built-in study's " } else { "" };
        let test = format!(
            "within {} at a roughness of {alpha} in {of}{}",
            self.limit(),
            scenes.join(", ")
        );
        let mut selection = match cheapest(&passed, self.basis) {
            Some(best) => {
                let (model, count) = (&best.model, passed.len());
                let rank = if count == 1 {
                    "the only model".to_owned()
                } else {
                    format!("the cheapest of {count} models")
                };
                let reason =
                    format!("`{model}` is {rank} that stayed {test}. {}", self.basis.source());
                let its_cost = self.cost_of(reference, formulas).filter(|_| model != reference);
                let warnings = best.caveats(reference, its_cost, self.basis);
                Selection { n: best.n, warnings, ..Selection::new(diffuse, model, alpha_g, reason) }
            }
            None if self.covers(alpha_g.0) => {
                let reason =
                    format!("No substitute's threshold keeps it {test}, so `{reference}` stays.");
                Selection::new(diffuse, reference, alpha_g, reason)
            }
            None => {
                let reason = format!(
                    "The sweep has no level as smooth as a roughness of {alpha}, so `{reference}` stays."
                );
                Selection::new(diffuse, reference, alpha_g, reason)
            }
        };
        selection.warnings.extend(self.guesses.iter().cloned().chain(diffuse_warning));
        selection.warnings.extend(controls.first().map(|control| match &*control.model {
            "mirror" if controls.len() == 1 => "a perfect mirror passes too, but shows no highlight from a lamp".to_owned(),
            _ => "drawing no highlight passes too: these scenes show too little of one to judge a lobe".to_owned(),
        }));
        selection.warnings.extend(passed.iter().filter(|c| c.cost.is_none()).map(
            |Candidate { model, .. }| {
                format!("`{model}` passed, but its cost is unknown: give its file with --formulas")
            },
        ));
        (selection, candidates)
    }

    fn cost_of(&self, name: &str, formulas: &[Model]) -> Option<Cost> {
        Model::named_with(name, Role::Specular, formulas)
            .ok()
            .map(|model| cost::on(self.basis, &model))
    }
}

/// A GPU cost is exact, so the least wins. Timings within their noise count as equal. Of equals, the
/// closest to the reference wins. An unknown cost counts as the highest.
fn cheapest<'a>(passed: &[&'a Candidate], basis: CostBasis) -> Option<&'a Candidate> {
    let figure = |candidate: &Candidate| basis.of(&candidate.cost?);
    let beats = |other: &Candidate, own: &Candidate| match (other.cost, own.cost) {
        (Some(other), Some(own)) if !basis.is_gpu() => other.is_faster_on_cpu_than(&own),
        _ => figure(other).is_some_and(|other| figure(own).is_none_or(|own| other < own)),
    };
    let unbeaten = passed.iter().filter(|own| !passed.iter().any(|other| beats(other, own)));
    unbeaten.copied().min_by(|a, b| a.nmse.total_cmp(&b.nmse))
}

impl Candidate {
    fn caveats(&self, reference: &str, its_cost: Option<Cost>, basis: CostBasis) -> Vec<String> {
        let (model, (low, high), mut caveats) = (&self.model, self.spread, Vec::new());
        let costs = self.cost.zip(its_cost).filter(|(a, b)| basis.is_cheaper(a, b) == Some(false));
        if let Some((own, other)) = costs {
            caveats.push(format!(
                "`{model}` is no cheaper than `{reference}` {}: {} {} against {}",
                basis.place(),
                basis.format(&own),
                basis.unit(),
                basis.format(&other)
            ));
        }
        if high > 1.25 * low {
            let (low, high) = (three_digits(low), three_digits(high));
            caveats.push(format!(
                "each scene passed with its own n, from {low} to {high}; this n is the hardest \
                 scene's, and --scene picks another"
            ));
        }
        caveats
    }
}
