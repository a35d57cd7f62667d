//! The `[materials.NAME]` tables.

mod automatic;
mod description;
mod iridescence;
mod layer_keys;
mod layered_bsdf;
mod layering;
mod parameters;
pub mod pbr;
mod relief;
mod shader_files;
pub mod texture;
mod textures;
mod tuning;
mod user_models;
pub mod values;
mod weighted_lobe;

use std::ops::RangeInclusive;

use glam::Vec3;

pub use layered_bsdf::{LayeredBsdf, WeightedLobe};
pub use parameters::MaterialParameters;
pub use relief::SurfacePoint;
pub use textures::Textures;
pub use user_models::{parse_formulas, shader_sources};

use crate::base::{Error, Monitor, Node, Result};
use crate::brdf::{Alpha, AlphaG, Lobe, Model, Role, Tunable};
use layer_keys::{DIELECTRIC, LayerKeys};
use pbr::{Layers, Opacity};
use texture::ImageCache;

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

/// kd · diffuse + ks · specular, and the layers around them.
#[derive(Clone)]
pub struct Material {
    pub name: String,
    pub diffuse: Term,
    pub specular: Term,
    pub f0: Vec3,
    pub alpha_g: AlphaG,
    pub n: f64,
    pub textures: Textures,
    pub layers: Layers,
    /// Without one, the opacity map and the alpha of vertex colours are ignored.
    pub opacity: Option<Opacity>,
    /// Whether a mesh's vertex colours multiply kd and the opacity.
    pub vertex_colours: bool,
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
    let mut images = ImageCache::default();
    tables.iter().map(|table| Material::parse(table, &formulas, &mut images, monitor)).collect()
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
            layers: Layers::default(),
            opacity: None,
            vertex_colours: false,
            reason: None,
        }
    }

    fn parse(
        table: &Node,
        formulas: &[Model],
        images: &mut ImageCache,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let keys = ["diffuse", "kd", "specular", "ks", "f0", "n", "alpha_g", "alpha"];
        table.entries()?;
        let alpha_g = roughness(table)?;
        // A roughness map scales n + 2, so the n that it starts from may be negative.
        let is_mapped = alpha_g.is_some() && table.get("roughness_map").is_some();
        let exponents = if is_mapped { -2.0..=*EXPONENT.end() } else { EXPONENT };
        let n = table.optional("n", |n| n.number(exponents.clone()))?;
        let selection = automatic::select(table, (alpha_g, n), formulas, monitor)?;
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
        let maps = textures::MAPS.map(|(key, _)| key);
        let others = [layer_keys::KEYS, &maps, &textures::PLACEMENT_KEYS, automatic::KEYS].concat();
        table.allow(&[&keys, &own[..], &others].concat())?;
        let layer_keys = LayerKeys { table, taken: &own };
        let layers = layer_keys.layers(&specular.model)?;
        warn_of_byte_colours(table, [diffuse.weight, specular.weight], monitor);
        if !diffuse.model.is_none() {
            table.need("kd")?;
        }

        let defaults = specular.model.defaults();
        let alpha_g = alpha_g.or(defaults.filter(|_| n.is_none()).map(|defaults| defaults.alpha_g));
        let alpha_g = alpha_g.or(defaults.and(n).map(AlphaG::of_exponent));
        let smooth = layers.has_glass() && specular.model.is_none() && n.is_none();
        let alpha_g = alpha_g.or(smooth.then_some(AlphaG(*ALPHA_G.start())));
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
        for term in [&diffuse, &specular] {
            let alpha = alpha_g.unwrap_or(AlphaG::of_exponent(n)).into();
            user_models::warn_of_overflow(table.key(), &term.model, alpha, monitor);
        }
        let f0 = match &selection {
            Some(selection) => selection.f0.map(|f0| glam::DVec3::from(f0).as_vec3()),
            None => table.optional("f0", |f0| values::colour(f0, 1.0))?,
        };
        let of_ior = Vec3::splat(((layers.ior - 1.0) / (layers.ior + 1.0)).powi(2));
        let f0 = f0.or(layer_keys.implies_f0(&layers).then_some(of_ior));
        Ok(Self {
            name: table.key().to_owned(),
            diffuse,
            specular,
            f0: f0.or(defaults.map(|defaults| defaults.f0)).unwrap_or(Vec3::ONE),
            alpha_g: alpha_g.unwrap_or(AlphaG::of_exponent(n)),
            n,
            textures: Textures::parse(table, images, monitor)?,
            layers,
            opacity: layer_keys.opacity()?,
            vertex_colours: layer_keys.flag("vertex_colors")?,
            reason: selection.map(|selection| selection.reason),
        })
    }

    /// Fails if a typed formula in one of these has come to a NaN or an infinity while rendering.
    pub fn check_faults<'a>(materials: impl IntoIterator<Item = &'a Self>) -> Result<()> {
        let mut terms = materials.into_iter().flat_map(|own| [&own.diffuse, &own.specular]);
        terms.find_map(|term| term.model.fault()).map_or(Ok(()), |fault| Err(Error::new(fault)))
    }

    /// The union of the flags of both terms and of the layers.
    pub fn flags(&self) -> LobeFlags {
        let (tangent, transmission) = (self.layers.anisotropy > 0.0, self.layers.has_glass());
        let layers = LobeFlags { tangent, transmission, stochastic: false };
        LobeFlags::of(&self.specular.model) | LobeFlags::of(&self.diffuse.model) | layers
    }
}

/// `selected` stands in for the name `auto`, and for a name that is left out beside its weight.
fn term(table: &Node, role: Role, formulas: &[Model], selected: Option<&str>) -> Result<Term> {
    let (key, weight_key) =
        if role == Role::Diffuse { ("diffuse", "kd") } else { ("specular", "ks") };
    let named = |node: &Node, name: &str| {
        Model::named_with(name, role, formulas).or_else(|cause| {
            let lowered = name.to_lowercase();
            if role == Role::Specular && lowered == DIELECTRIC {
                // Glass is one of the layers, and leaves no reflection to a model.
                Ok(Model::NONE)
            } else if lowered == "glass" || strsim::damerau_levenshtein(&lowered, DIELECTRIC) <= 3 {
                Err(node.error(format!(
                    "unknown model `{name}`; glass is `specular = \"{DIELECTRIC}\"`"
                )))
            } else {
                Err(node.error(cause))
            }
        })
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

/// A colour typed from 0 to 255 makes a surface multiply its light at every bounce.
fn warn_of_byte_colours(table: &Node, [kd, ks]: [Vec3; 2], monitor: &dyn Monitor) {
    // A lobe with no normalising factor can need a large ks, but not one that looks like bytes.
    let is_bytes = ks == ks.round() && ks.max_element() > 32.0 && ks.max_element() <= 255.0;
    let suspects = [
        table.get("kd").filter(|_| kd.max_element() > 1.0),
        table.get("ks").filter(|node| node.is_list() && is_bytes),
    ];
    for node in suspects.into_iter().flatten() {
        let cause = format!(
            "colours run from 0 to 1, not to 255: with this `{}` the surface can reflect more light \
             than it gets",
            node.key()
        );
        monitor.warn(&node.error(cause).to_string());
    }
}

fn roughness(table: &Node) -> Result<Option<AlphaG>> {
    match (table.get("alpha_g"), table.get("alpha")) {
        (Some(_), Some(alpha)) => Err(alpha.error("give `alpha` or `alpha_g`, not both")),
        (Some(alpha_g), None) => Ok(Some(AlphaG(alpha_g.number(ALPHA_G)?))),
        (None, Some(alpha)) => Ok(Some(Alpha(alpha.number(0.000_32..=1.0)?).into())),
        (None, None) => Ok(None),
    }
}
