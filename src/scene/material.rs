//! The `[materials.NAME]` tables.

mod automatic;
mod parameters;
mod textures;
mod tuning;

use std::ops::RangeInclusive;

use glam::Vec3;
pub use parameters::MaterialParameters;

pub use textures::{TexturedValues, Textures};

use super::values;
use crate::base::{Error, Monitor, Node, Result, text};
use crate::brdf::{Alpha, AlphaG, Formula, Lobe, Model, Role, Tunable};

/// Below 1e-7 an f32 direction cannot tell the lobe from a mirror.
pub const ALPHA_G: RangeInclusive<f64> = 1e-7..=1.0;
pub const EXPONENT: RangeInclusive<f64> = 0.01..=1e12;

/// The model name that asks for automatic selection.
pub const AUTO: &str = "auto";

/// A model, and the colour that multiplies it.
#[derive(Clone)]
pub struct Term {
    pub model: Model,
    pub weight: Vec3,
}

impl Term {
    pub fn reflects(&self) -> bool {
        !self.model.is_none() && self.weight != Vec3::ZERO
    }
}

/// kd · diffuse + ks · specular.
#[derive(Clone)]
pub struct Material {
    pub name: String,
    pub diffuse: Term,
    pub specular: Term,
    pub f0: Vec3,
    pub alpha_g: AlphaG,
    pub n: f64,
    pub textures: Textures,
    /// Why these models were chosen, if the file asked for `auto`.
    pub reason: Option<String>,
}

/// What a model needs from the renderer. [`Tunable`] describes each flag.
#[derive(Clone, Copy, Default)]
pub struct LobeFlags {
    pub tangent: bool,
    pub transmission: bool,
    pub stochastic: bool,
}

impl LobeFlags {
    pub fn of(model: &Model) -> Self {
        Self {
            tangent: model.needs_tangent(),
            transmission: model.transmits(),
            stochastic: model.is_stochastic(),
        }
    }
}

impl std::ops::BitOr for LobeFlags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            tangent: self.tangent | other.tangent,
            transmission: self.transmission | other.transmission,
            stochastic: self.stochastic | other.stochastic,
        }
    }
}

/// The materials of a scene file, in its order.
pub fn parse_all(root: &Node, monitor: &dyn Monitor) -> Result<Vec<Material>> {
    let tables = root.optional("materials", Node::entries)?.unwrap_or_default();
    let formulas = parse_formulas(root)?;
    tables.iter().map(|table| Material::parse(table, &formulas, monitor)).collect()
}

/// The `[[formulas]]` of a scene or study file, in its order. [`Model::named_with`] finds a name
/// among these and the built-in models. After rendering with one, ask it for its [`Model::fault`].
pub fn parse_formulas(root: &Node) -> Result<Vec<Model>> {
    let mut formulas = Vec::new();
    for table in root.get("formulas").map_or(&[][..], Node::items) {
        table.allow(&["name", "specular", "diffuse"])?;
        let node = table.need("name")?;
        let name = node.text()?;
        // The name goes into tables, file names and shaders.
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        if !name.starts_with(char::is_alphabetic) || !name.chars().all(is_plain) || name.len() > 64
        {
            return Err(
                node.expected("a letter and up to 63 more ASCII letters, digits, `-`, `_` or `.`")
            );
        }
        if name.eq_ignore_ascii_case(AUTO)
            || Model::named_with(name, Role::Either, &formulas).is_ok()
        {
            return Err(node.error(format!("the name `{name}` is taken")));
        }
        let (role, source) = match (table.get("specular"), table.get("diffuse")) {
            (Some(_), Some(both)) => {
                return Err(both.error("give `specular` or `diffuse`, not both"));
            }
            (None, Some(diffuse)) => (Role::Diffuse, diffuse),
            _ => (Role::Specular, table.need("specular")?),
        };
        let formula = Formula::new(name, role, source.text()?);
        let located = |cause| source.error(format!("in the formula `{name}`, {cause}"));
        formulas.push(Model::Formula(formula.map_err(located)?));
    }
    Ok(formulas)
}

impl Material {
    /// A material that reflects nothing, to build others from.
    pub fn black(name: &str) -> Self {
        let term = Term { model: Model::NONE, weight: Vec3::ONE };
        let (name, textures) = (name.to_owned(), Textures::default());
        Self {
            name,
            diffuse: term.clone(),
            specular: term,
            f0: Vec3::ONE,
            alpha_g: AlphaG(1.0),
            n: 1.0,
            textures,
            reason: None,
        }
    }

    fn parse(table: &Node, formulas: &[Model], monitor: &dyn Monitor) -> Result<Self> {
        let keys = ["diffuse", "kd", "specular", "ks", "f0", "n", "alpha_g", "alpha"];
        table.entries()?;
        let (alpha_g, n) = (roughness(table)?, table.optional("n", |n| n.number(EXPONENT))?);
        let selection = automatic::select(table, alpha_g, n)?;
        let (alpha_g, n) =
            selection.as_ref().map_or((alpha_g, n), |s| (Some(s.alpha_g), s.n.or(n)));
        let mut diffuse =
            term(table, Role::Diffuse, formulas, selection.as_ref().map(|s| s.diffuse))?;
        let mut specular =
            term(table, Role::Specular, formulas, selection.as_ref().map(|s| &*s.specular))?;
        if let Some(selection) = &selection {
            selection.tune(&mut specular.model).map_err(|cause| table.error(cause))?;
        }
        let own =
            [tuning::tune(&mut diffuse, table)?, tuning::tune(&mut specular, table)?].concat();
        let own: Vec<_> = own.iter().map(String::as_str).collect();
        table.allow(&[&keys, &own[..], Textures::KEYS, automatic::KEYS].concat())?;
        if !diffuse.model.is_none() {
            table.need("kd")?;
        }

        let defaults = specular.model.defaults();
        let alpha_g = alpha_g.or(defaults.filter(|_| n.is_none()).map(|defaults| defaults.alpha_g));
        let alpha_g = alpha_g.or(defaults.and(n).map(AlphaG::of_exponent));
        let n = n.or(defaults.map(|defaults| defaults.n));
        // Only a microfacet lobe's exponent follows from a roughness.
        let natural = alpha_g.filter(|_| matches!(specular.model, Model::BlinnMicrofacet(_)));
        let n =
            n.or(natural.map(|a| a.natural_exponent().clamp(*EXPONENT.start(), *EXPONENT.end())));
        let lacks = |key, what| {
            let node = table.need(key)?;
            Err(node.error(format!("`{}` needs {what}", node.text()?)))
        };
        if specular.model.info().takes_exponent && n.is_none() {
            return lacks("specular", "the exponent `n`");
        }
        if diffuse.model.info().takes_exponent && n.is_none() {
            return lacks("diffuse", "the exponent `n`");
        }
        if specular.model.info().takes_roughness && alpha_g.is_none() {
            return lacks("specular", "a roughness: `alpha_g` or `alpha`");
        }
        if diffuse.model.info().takes_roughness && alpha_g.is_none() && n.is_none() {
            return lacks("diffuse", "a roughness: `alpha_g` or `alpha`");
        }

        let n = n.unwrap_or(1.0);
        let f0 = match &selection {
            Some(selection) => selection.f0.map(|f0| glam::DVec3::from(f0).as_vec3()),
            None => table.optional("f0", |f0| values::colour(f0, 1.0))?,
        };
        Ok(Self {
            name: table.key().to_owned(),
            diffuse,
            specular,
            f0: f0.or(defaults.map(|defaults| defaults.f0)).unwrap_or(Vec3::ONE),
            alpha_g: alpha_g.unwrap_or(AlphaG::of_exponent(n)),
            n,
            textures: Textures::parse(table, monitor)?,
            reason: selection.map(|selection| selection.reason),
        })
    }

    /// One line with the models, their parameters and, for `auto`, the reason.
    pub fn describe(&self) -> String {
        let number = |value: f64| text::number(text::rounded(value, 4));
        let colour = |colour: Vec3| match colour.to_array().map(|c| number(c.into())) {
            [r, g, b] if r == g && g == b => r,
            channels => format!("[{}]", channels.join(", ")),
        };
        let terms = [(&self.diffuse, "kd"), (&self.specular, "ks")];
        let terms: Vec<_> = terms.into_iter().filter(|(term, _)| !term.model.is_none()).collect();
        if terms.is_empty() {
            return "reflects nothing".to_owned();
        }
        let infos = || terms.iter().map(|(term, _)| term.model.info());
        let mut parameters: Vec<_> =
            terms.iter().map(|(term, key)| format!("{key} {}", colour(term.weight))).collect();
        if !self.specular.model.is_none() || self.f0 != Vec3::ONE {
            parameters.push(format!("f0 {}", colour(self.f0)));
        }
        if infos().any(|info| info.takes_roughness) {
            parameters.push(format!("alpha_g {}", number(self.alpha_g.0)));
        }
        if infos().any(|info| info.takes_exponent) {
            parameters.push(format!("n {}", number(self.n)));
        }
        let names: Vec<_> = infos().map(|info| info.name).collect();
        let reason = self.reason.as_ref().map_or(String::new(), |reason| format!(": {reason}"));
        format!("{} ({}){reason}", names.join(" + "), parameters.join(", "))
    }

    /// Fails if a typed formula in one of these has come to a NaN or an infinity while rendering.
    pub fn check_faults<'a>(materials: impl IntoIterator<Item = &'a Self>) -> Result<()> {
        let mut terms = materials.into_iter().flat_map(|own| [&own.diffuse, &own.specular]);
        terms.find_map(|term| term.model.fault()).map_or(Ok(()), |fault| Err(Error::new(fault)))
    }

    /// The union of the flags of both terms.
    pub fn flags(&self) -> LobeFlags {
        LobeFlags::of(&self.specular.model) | LobeFlags::of(&self.diffuse.model)
    }
}

/// `selected` stands in for the name `auto`, and for a name that is left out beside its weight.
fn term(table: &Node, role: Role, formulas: &[Model], selected: Option<&str>) -> Result<Term> {
    let (key, weight_key) =
        if role == Role::Diffuse { ("diffuse", "kd") } else { ("specular", "ks") };
    let named = |node: &Node, name| {
        Model::named_with(name, role, formulas).map_err(|cause| node.error(cause))
    };
    let model = match (table.get(key), table.get(weight_key), selected) {
        (Some(node), _, Some(name)) if automatic::is_auto(node) => Some(named(node, name)?),
        (Some(node), ..) => Some(named(node, node.text()?)?),
        (None, Some(weight), Some(name)) => Some(named(weight, name)?),
        _ => None,
    };
    if let (None, Some(weight)) = (&model, table.get(weight_key)) {
        if let Some(typo) =
            table.entries()?.iter().find(|entry| strsim::damerau_levenshtein(entry.key(), key) <= 2)
        {
            return Err(typo.error(format!("unknown key `{}`; did you mean `{key}`?", typo.key())));
        }
        let example = if role == Role::Diffuse { "lambert" } else { "ggx" };
        let cause = format!(
            "`{weight_key}` weights a model, such as `{key} = \"{example}\"`, but there is none"
        );
        return Err(weight.error(cause));
    }
    let weight = table.optional(weight_key, |weight| values::colour(weight, 1000.0))?;
    Ok(Term { model: model.unwrap_or(Model::NONE), weight: weight.unwrap_or(Vec3::ONE) })
}

fn roughness(table: &Node) -> Result<Option<AlphaG>> {
    match (table.get("alpha_g"), table.get("alpha")) {
        (Some(_), Some(alpha)) => Err(alpha.error("give `alpha` or `alpha_g`, not both")),
        (Some(alpha_g), None) => Ok(Some(AlphaG(alpha_g.number(ALPHA_G)?))),
        (None, Some(alpha)) => Ok(Some(Alpha(alpha.number(0.000_32..=1.0)?).into())),
        (None, None) => Ok(None),
    }
}
