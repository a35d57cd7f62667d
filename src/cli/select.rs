//! `glossmeter select`, and the arguments that `export` and `models` share with it.

use std::path::PathBuf;

use serde::Serialize;

use super::{Console, Outcome};
use crate::advice::cost::CostBasis;
use crate::advice::measured::{BANDS, Candidate, MeasuredSweep};
use crate::advice::presets::{PRESETS, Preset};
use crate::advice::query::{MaterialAdvice, MaterialQuery, RULES, Rule};
use crate::api::CostOptions;
use crate::api::values::{number, one_of};
use crate::base::{Asset, Error, Monitor, Node, Result, text};
use crate::brdf::{Alpha, AlphaG, Model};
use crate::material;
use crate::papers::rule::{GOALS, Goal, KINDS, MaterialKind, three_digits};
use crate::study::results::{SURFACES, Surface};

/// Pick the cheapest model that is safe for a material
#[derive(clap::Args)]
#[command(after_help = "Examples:
  glossmeter select --material chrome
  glossmeter select --alpha 0.03 --surface curved --light-count 4
  glossmeter select --rule paper --goal speed --n 200 --max-relative 2 --max-absolute 0.05
  glossmeter select --alpha 0.02 --from out/sweep/results.json")]
pub struct SelectArgs {
    #[command(flatten)]
    parameters: ModelParameterArgs,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    formulas: FormulaArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct FormulaArgs {
    /// A study or scene file whose [[formulas]] join the catalogue
    #[arg(long, value_name = "FILE")]
    formulas: Option<PathBuf>,
}

/// What a model itself takes.
#[derive(clap::Args)]
pub struct ModelParameterArgs {
    /// The exponent
    #[arg(long, short, value_parser = number(material::EXPONENT))]
    pub n: Option<f64>,
    /// The roughness
    #[arg(long, value_parser = number(0.000_32..=1.0))]
    alpha: Option<f64>,
    /// The roughness as GGX's width, alpha²
    #[arg(long, conflicts_with = "alpha", value_parser = number(material::ALPHA_G))]
    alpha_g: Option<f64>,
    /// The reflectance at normal incidence: one number, or R,G,B
    #[arg(long, value_name = "COLOUR", value_parser = colour)]
    pub f0: Option<[f64; 3]>,
}

/// What only a selection takes.
#[derive(clap::Args)]
#[command(next_help_heading = "Selection")]
pub struct SelectionArgs {
    /// A preset, which the other options override
    #[arg(long, value_name = "NAME", value_parser = one_of(&PRESETS))]
    material: Option<Preset>,
    /// The kind of material [default: general]
    #[arg(long, value_parser = one_of(&KINDS))]
    kind: Option<MaterialKind>,
    /// The material's roughness differs with direction
    #[arg(long)]
    anisotropic: bool,
    /// The diffuse colour [default: 0.5]
    #[arg(long, value_name = "COLOUR", value_parser = colour)]
    kd: Option<[f64; 3]>,
    /// The weight of the specular model [default: 1]
    #[arg(long, value_name = "COLOUR", value_parser = colour)]
    ks: Option<[f64; 3]>,
    /// Go by a study's results, or by Zavalniuk and Romanyuk (2024) [default: measured]
    #[arg(long, value_parser = one_of(&RULES))]
    rule: Option<Rule>,
    /// What matters most to the paper's rule, which `speed` implies [default: realism]
    #[arg(long, value_parser = one_of(&GOALS))]
    goal: Option<Goal>,
    /// For speed: the largest relative error in the middle of the highlight [default: 5]
    #[arg(long, value_name = "PERCENT", conflicts_with = "from", value_parser = number(0.0..=100.0))]
    max_relative: Option<f64>,
    /// For speed: the largest absolute error, where cosⁿ peaks at 1 [default: 0.1]
    #[arg(long, value_name = "ERROR", conflicts_with = "from", value_parser = number(0.0..=1.0))]
    max_absolute: Option<f64>,
    /// Go by your own sweep's results.json [default: the built-in study's]
    #[arg(long, value_name = "FILE")]
    pub from: Option<PathBuf>,
    /// The most visible difference to accept [default: noticeable]
    #[arg(long, value_parser = one_of(&BANDS))]
    band: Option<usize>,
    /// Go by one scene of the sweep [default: all]
    #[arg(long, value_name = "NAME")]
    scene: Option<String>,
    /// What the material lies on [default: either, so the lower threshold counts]
    #[arg(long, value_parser = one_of(&SURFACES))]
    surface: Option<Surface>,
    #[command(flatten)]
    cost: CostOptions,
}

fn colour(typed: &str) -> std::result::Result<[f64; 3], String> {
    match typed.split(',').map(number(0.0..=1.0)).collect::<std::result::Result<Vec<_>, _>>()?[..] {
        [grey] => Ok([grey; 3]),
        [r, g, b] => Ok([r, g, b]),
        _ => Err("expected one number, or three with commas between them".to_owned()),
    }
}

impl FormulaArgs {
    pub fn read(&self) -> Result<Vec<Model>> {
        let Some(file) = &self.formulas else { return Ok(Vec::new()) };
        crate::scene::parse_formulas(&Node::read(&Asset::on_disk(file))?)
    }
}

impl ModelParameterArgs {
    pub fn alpha_g(&self) -> Option<AlphaG> {
        self.alpha_g.map(AlphaG).or(self.alpha.map(|alpha| Alpha(alpha).into()))
    }
}

impl SelectionArgs {
    /// Whether any option describes a material, or says how to choose for one.
    pub fn any_given(&self) -> bool {
        let named = self.material.is_some()
            || self.kind.is_some()
            || self.goal.is_some()
            || self.rule.is_some();
        let limited = self.max_relative.or(self.max_absolute).is_some() || self.band.is_some();
        let costed = self.cost.cost.is_some() || self.cost.light_count.is_some();
        named || limited || costed || self.anisotropic || self.kd.or(self.ks).is_some()
    }

    /// A flag that only the measured rule reads, if one is given.
    pub fn measured_flag(&self) -> Option<&'static str> {
        let flags = [
            ("band", self.band.is_some()),
            ("scene", self.scene.is_some()),
            ("surface", self.surface.is_some()),
            ("cost", self.cost.cost.is_some()),
            ("light-count", self.cost.light_count.is_some()),
            ("from", self.from.is_some()),
        ];
        flags.into_iter().find(|flag| flag.1).map(|flag| flag.0)
    }

    /// The sweep to go by.
    pub fn sweep(&self) -> Result<MeasuredSweep> {
        let mut sweep = MeasuredSweep::read(self.from.as_deref())?;
        (sweep.band, sweep.basis) = (self.band.unwrap_or(sweep.band), self.cost.basis());
        sweep.narrow(self.scene.as_deref(), self.surface).map_err(Error::new)?;
        Ok(sweep)
    }

    /// Makes the selection, and shows its warnings.
    pub fn advise(
        &self,
        given: &ModelParameterArgs,
        formulas: &[Model],
        console: &Console,
    ) -> Result<MaterialAdvice> {
        let query = MaterialQuery {
            rule: self.rule,
            has_own_sweep: self.from.is_some(),
            preset: self.material,
            kind: self.kind,
            goal: self.goal,
            alpha_g: given.alpha_g(),
            n: given.n,
            anisotropic: self.anisotropic,
            kd: self.kd,
            ks: self.ks,
            f0: given.f0,
            max_relative_percent: self.max_relative,
            max_absolute: self.max_absolute,
        };
        if let Some(flag) = self.measured_flag().filter(|_| query.rule() == Rule::Paper) {
            return Err(Error::new(format!("`--{flag}` does not go with the paper's rule")));
        }
        let advice = query.advise(&|| self.sweep(), formulas)?;
        advice.warnings.iter().for_each(|warning| console.warn(warning));
        Ok(advice)
    }
}

/// The lines of a material in a scene file, with the reasons as comments.
fn describe(advice: &MaterialAdvice, basis: CostBasis) -> String {
    let colour = |[r, g, b]: [f64; 3]| {
        if r == g && g == b { r.to_string() } else { format!("[{r}, {g}, {b}]") }
    };
    let mut lines = vec![format!("# {}", advice.reason)];
    if advice.diffuse != "none" {
        lines.push(format!("diffuse = {:?}\nkd = {}", advice.diffuse, colour(advice.kd)));
    }
    lines.push(format!("specular = {:?}\nks = {}", advice.specular, colour(advice.ks)));
    lines.push(format!("f0 = {}\nalpha = {}", colour(advice.f0), text::number(advice.alpha)));
    lines.extend(advice.n.map(|n| format!("n = {}", text::number(n))));
    let own = advice.parameters.iter().map(|(name, value)| format!("{name} = {value}"));
    lines.extend(own.map(|line| line.replace(',', ", ")));

    let row = |cells: [&str; 6]| {
        let [model, passes, up_to, n, nmse, time] = cells;
        format!("# {model:<24} {passes:<7} {up_to:<12} {n:<9} {nmse:<8} {time}")
    };
    if !advice.candidates.is_empty() {
        lines.push(format!(
            "\n{}",
            row(["model", "passes", "up to alpha", "n", "NMSE", basis.unit()])
        ));
    }
    for Candidate { model, passes, up_to_alpha, n, nmse, cost, .. } in &advice.candidates {
        let [up_to, n, time] =
            [up_to_alpha.map(|alpha| alpha.0), *n, cost.and_then(|cost| basis.of(&cost))]
                .map(|value| value.map_or("-".to_owned(), three_digits));
        lines.push(row([
            model,
            if *passes { "yes" } else { "no" },
            &up_to,
            &n,
            &format!("{nmse:.1e}"),
            &time,
        ]));
    }
    lines.join("\n")
}

pub fn print_json(console: &Console, value: &impl Serialize) -> Result<()> {
    console.print(&serde_json::to_string_pretty(value).map_err(Error::new)?)
}

impl SelectArgs {
    pub fn run(self, console: &Console) -> Result<Outcome> {
        let advice = self.selection.advise(&self.parameters, &self.formulas.read()?, console)?;
        if self.json {
            print_json(console, &advice)?
        } else {
            console.print(&describe(&advice, self.selection.cost.basis()))?
        }
        Ok(Outcome::Passed)
    }
}
