//! From the materials of a description to those that a renderer shades.

pub mod blends;
pub mod imported;
mod layers;
pub mod maps;
pub mod names;
mod shader_files;
pub mod substitutes;
mod tuning;
pub mod user_models;

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec3;

use super::description::{MapDescription, MaterialDescription, SceneDescription, Setting, Table};
use crate::base::{Monitor, Node, Origin, Result};
use crate::brdf::dielectric::fresnel_complex;
use crate::brdf::facets::Distribution;
use crate::brdf::{Alpha, AlphaG, Lobe, Model, Role, Tunable};
use crate::import::LoadLog;
use crate::material::parameters::{self, ALPHA, F0, KD, KS, VERTEX_COLOURS, WIDTH};
use crate::material::texture::TextureSlot;
use crate::material::{
    ALPHA_G, AUTO, DIELECTRIC, DIELECTRIC_F0, EXPONENT, Material, PlasticCoat, Term, Textures,
    stretchable,
};
use crate::math::Real;
use crate::papers::rule::Selection;
use layers::LayerKeys;
use maps::MapLoader;

/// The keys of a material that only a [`Selector`] reads.
const SELECTOR_KEYS: &[&str] = &[
    "goal",
    "kind",
    "max_relative",
    "max_absolute",
    "rule",
    "from",
    "band",
    "scene",
    "surface",
    "light_count",
];

/// This leaves room for the error of the estimate.
const MOST_ALBEDO: f32 = 1.015;

/// A material whose `specular` is `auto`.
pub struct UnchosenMaterial<'a> {
    pub material: &'a MaterialDescription,
    pub alpha_g: Option<AlphaG>,
    pub n: Option<f64>,
    /// The scene's own models, which can be chosen too.
    pub formulas: &'a [Model],
}

/// Chooses a material's models.
pub type Selector = fn(UnchosenMaterial, &dyn Monitor) -> Result<Selection>;

/// The materials of a description, in its order.
pub fn build_all(
    scene: &SceneDescription,
    selector: Selector,
    maps: &mut MapLoader,
    log: &LoadLog,
) -> Result<Vec<Material>> {
    let materials = scene.materials.checked()?;
    let formulas = &user_models::parse_formulas(&scene.common)?;
    // The rasteriser's highlights are painted on, and no light bounces from them.
    let is_traced =
        scene.render.as_ref().is_none_or(|render| render.shading.get().flatten().is_none());
    maps.read_ahead(&Vec::from_iter(materials.iter().flat_map(placed_maps)), log);
    let mut builder =
        MaterialBuilder { formulas, selector, is_traced, maps, log, coats: HashMap::new() };
    let mut built = materials.iter().map(|own| builder.build(own)).collect::<Result<Vec<_>>>()?;
    blends::resolve(materials, &mut built)?;
    Ok(built)
}

struct MaterialBuilder<'a> {
    formulas: &'a [Model],
    selector: Selector,
    is_traced: bool,
    maps: &'a mut MapLoader,
    log: &'a LoadLog<'a>,
    /// By the bits of their indices, so that plastics share their tables.
    coats: HashMap<(u32, Option<Distribution>), Arc<PlasticCoat>>,
}

impl MaterialBuilder<'_> {
    fn build(&mut self, material: &MaterialDescription) -> Result<Material> {
        let values = &material.values;
        values.entries()?;
        let alpha_g = roughness(values)?;
        // A roughness map scales n + 2, so the n that it starts from may be negative.
        let is_mapped = alpha_g.is_some() && material.map(&ALPHA).is_some();
        let exponents = if is_mapped { -2.0..=*EXPONENT.end() } else { EXPONENT };
        let n = values.optional(parameters::N.key, |n| n.number(exponents))?;
        let selection =
            self.select(UnchosenMaterial { material, alpha_g, n, formulas: self.formulas })?;
        let (alpha_g, n) =
            selection.as_ref().map_or((alpha_g, n), |s| (Some(s.alpha_g), s.n.or(n)));

        let mut diffuse =
            self.term(material, Role::Diffuse, selection.as_ref().map(|s| s.diffuse))?;
        let mut specular =
            self.term(material, Role::Specular, selection.as_ref().map(|s| &*s.specular))?;
        if let Some(selection) = &selection {
            selection.tune(&mut specular.model).map_err(|cause| material.error(cause))?;
        }
        let own =
            [tuning::tune(&mut diffuse, values)?, tuning::tune(&mut specular, values)?].concat();
        let own = Vec::from_iter(own.iter().map(String::as_str));
        let fields = material.fields().into_iter().map(|field| field.0);
        let known = Vec::from_iter(fields.chain(parameters::all().map(|row| row.key)));
        material.allow(&[&known, &own, SELECTOR_KEYS].concat())?;
        let keys = LayerKeys { material, taken: &own };
        let mut layers = keys.layers(&specular.model)?;
        let has_bytes = warn_of_byte_colours(values, [diffuse.weight, specular.weight], self.log);
        if !diffuse.model.is_none() {
            values.need(KD.key)?;
        }

        let is_glass = layers.has_glass() && specular.model.is_none();
        let alpha_g = alpha_g.or((is_glass && n.is_none()).then_some(AlphaG(*ALPHA_G.start())));
        let (alpha_g, n) = lobe_widths(material, [&diffuse.model, &specular.model], alpha_g, n)?;
        for term in [&diffuse, &specular] {
            user_models::warn_of_overflow(
                material.name(),
                &term.model,
                alpha_g.into(),
                self.log.monitor,
            );
        }
        let f0 = match &selection {
            Some(selection) => selection.f0.map(glam::DVec3::from),
            None => values.optional(F0.key, |node| F0.read(node))?,
        };
        let of_ior = Vec3::splat(((layers.ior - 1.0) / (layers.ior + 1.0)).powi(2));
        let f0 = f0.map(|f0| f0.as_vec3()).or(keys.implies_f0(&layers).then_some(of_ior));
        let f0 = f0.or(layers.is_conductor().then(|| {
            Vec3::from(
                [0, 1, 2]
                    .map(|i| fresnel_complex(Real(1.0), Real(layers.eta[i]), Real(layers.k[i])).0),
            )
        }));
        let f0 = f0.unwrap_or_else(|| default_f0(material, &diffuse.model, &specular.model));
        if layers.dielectric && diffuse.reflects() {
            // Over a diffuse term the glass is a coat, which no light passes out of at the back.
            specular.model = Model::GGX;
            (layers.dielectric, layers.fresnel_mix, layers.mixes_by_view) = (false, true, true);
            for node in ["thin", "absorption"].into_iter().filter_map(|key| values.get(key)) {
                let cause = format!("`{}` has no effect over a `diffuse` model", node.key());
                self.log.flaw("coat", node.error(cause));
            }
        }
        let built = Material {
            name: material.name().to_owned(),
            coat: layers.plastic.then(|| self.coat(layers.ior, &specular.model)),
            blend: None,
            f0,
            diffuse,
            specular,
            alpha_g,
            n,
            textures: self.textures(material),
            layers,
            opacity: keys.opacity()?,
            vertex_colours: keys.value(&VERTEX_COLOURS)?.is_some_and(|flag| flag.x != 0.0),
            is_unshadowed: false,
            reason: selection.map(|selection| selection.reason),
        };
        if self.is_traced && !has_bytes {
            warn_of_gain(&built, material, self.log);
        }
        Ok(built)
    }

    /// A model with facets of another shape lies over the coat of GGX.
    fn coat(&mut self, ior: f32, specular: &Model) -> Arc<PlasticCoat> {
        let is_rough = !matches!(specular, Model::Mirror(_));
        let distribution = is_rough.then(|| stretchable(specular).unwrap_or_default());
        let entry = self.coats.entry((ior.to_bits(), distribution));
        entry.or_insert_with(|| Arc::new(PlasticCoat::new(ior, distribution))).clone()
    }

    /// `None` for a material that names its own specular model.
    fn select(&self, unchosen: UnchosenMaterial) -> Result<Option<Selection>> {
        let material = unchosen.material;
        let [diffuse, specular] = [&material.diffuse, &material.specular]
            .map(|model| model.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(AUTO)));
        if specular {
            return (self.selector)(unchosen, self.log.monitor).map(Some);
        }
        let mut strays = SELECTOR_KEYS.iter().chain(diffuse.then_some(&"diffuse"));
        match strays.find_map(|key| Some((key, material.origin_of(key)?))) {
            Some((key, at)) => Err(at.error(format!("this `{key}` needs `specular = \"{AUTO}\"`"))),
            None => Ok(None),
        }
    }

    /// `selected` stands in for the name `auto`, and for a name that is left out beside its weight.
    fn term(
        &self,
        material: &MaterialDescription,
        role: Role,
        selected: Option<&str>,
    ) -> Result<Term> {
        let (field, weighting, example) = match role {
            Role::Diffuse => (&material.diffuse, &KD, "lambert"),
            _ => (&material.specular, &KS, "ggx"),
        };
        field.fault().cloned().map_or(Ok(()), Err)?;
        let (key, weight) = (field.key(), material.values.get(weighting.key));
        let model = match (field.as_ref().zip(field.origin()), weight, selected) {
            (Some((name, at)), _, Some(selected)) if name.eq_ignore_ascii_case(AUTO) => {
                self.model(selected, role, at)?
            }
            (Some((name, at)), ..) => self.model(name, role, at)?,
            (None, Some(weight), Some(selected)) => self.model(selected, role, weight.origin())?,
            (None, Some(weight), None) => {
                let is_typo = |entry: &&Node| strsim::damerau_levenshtein(entry.key(), key) <= 2;
                return Err(match material.values.entries()?.iter().find(is_typo) {
                    Some(typo) => typo.origin().unknown_key(typo.key(), &[key]),
                    None => weight.error(format!(
                        "`{}` weights a model, such as `{key} = \"{example}\"`, but there is none",
                        weighting.key
                    )),
                });
            }
            (None, None, _) => Model::NONE,
        };
        let weight = LayerKeys { material, taken: &[] }.value(weighting)?;
        Ok(Term { model, weight: weight.unwrap_or_default().as_vec3() })
    }

    fn model(&self, name: &str, role: Role, at: &Origin) -> Result<Model> {
        Model::named_with(name, role, self.formulas).or_else(|cause| {
            let lowered = name.to_lowercase();
            if role == Role::Specular && lowered == DIELECTRIC {
                // Glass is one of the layers, and leaves no reflection to a model.
                Ok(Model::NONE)
            } else if lowered == "glass" || strsim::damerau_levenshtein(&lowered, DIELECTRIC) <= 3 {
                Err(at.error(format!(
                    "unknown model `{name}`; glass is `specular = \"{DIELECTRIC}\"`"
                )))
            } else {
                Err(at.error(cause))
            }
        })
    }

    fn textures(&mut self, material: &MaterialDescription) -> Textures {
        let load = |(map, slot)| Some((slot, self.maps.load(&map, slot, self.log)?));
        Textures { maps: placed_maps(material).filter_map(load).collect() }
    }
}

/// A material's maps, with the keys that it gives them all.
fn placed_maps(
    material: &MaterialDescription,
) -> impl Iterator<Item = (MapDescription, TextureSlot)> {
    parameters::all().filter_map(|parameter| {
        let (map, (_, slot)) = (material.map(parameter)?.as_ref()?, parameter.map?);
        let placed = MapDescription {
            uv_scale: map.uv_scale.or(material.uv_scale.get()),
            uv_set: map.uv_set.or(material.uv_set.get()),
            ..map.clone()
        };
        Some((placed, slot))
    })
}

/// The model's own, which for most is a metal's. Beside a diffuse term a plastic's takes the
/// metal's place, unless a map gives it.
fn default_f0(material: &MaterialDescription, diffuse: &Model, specular: &Model) -> Vec3 {
    let is_used =
        !specular.is_none() || matches!(diffuse, Model::LambertFresnel(_) | Model::Formula(_));
    let own = specular.defaults().map_or(Vec3::ONE, |defaults| defaults.f0);
    let is_metal = own.max_element() > 0.5;
    if is_metal && is_used && !diffuse.is_none() && material.map(&F0).is_none() {
        return Vec3::splat(DIELECTRIC_F0);
    }
    own
}

fn roughness(values: &Node) -> Result<Option<AlphaG>> {
    match (values.get(WIDTH.key), values.get(ALPHA.key)) {
        (Some(_), Some(alpha)) => Err(alpha.error("give `alpha` or `alpha_g`, not both")),
        (Some(alpha_g), None) => Ok(Some(AlphaG(WIDTH.read(alpha_g)?.x))),
        (None, Some(alpha)) => Ok(Some(Alpha(ALPHA.read(alpha)?.x).into())),
        (None, None) => Ok(None),
    }
}

/// The roughness and the exponent: as they are given, from each other, or the specular model's own.
fn lobe_widths(
    material: &MaterialDescription,
    [diffuse, specular]: [&Model; 2],
    alpha_g: Option<AlphaG>,
    n: Option<f64>,
) -> Result<(AlphaG, f64)> {
    let defaults = specular.defaults();
    let alpha_g = alpha_g.or(defaults.map(|own| n.map_or(own.alpha_g, AlphaG::of_exponent)));
    // Only a microfacet lobe's exponent follows from a roughness.
    let natural = alpha_g.filter(|_| matches!(specular, Model::BlinnMicrofacet(_)));
    let natural = natural.map(|a| a.natural_exponent().clamp(*EXPONENT.start(), *EXPONENT.end()));
    let n = n.or(defaults.map(|own| own.n)).or(natural);

    let (exponent, roughness) = ("the exponent `n`", "a roughness: `alpha_g` or `alpha`");
    let needs = [
        (&material.specular, exponent, specular.info().takes_exponent && n.is_none()),
        (&material.diffuse, exponent, diffuse.info().takes_exponent && n.is_none()),
        (&material.specular, roughness, specular.info().takes_roughness && alpha_g.is_none()),
        (
            &material.diffuse,
            roughness,
            diffuse.info().takes_roughness && alpha_g.is_none() && n.is_none(),
        ),
    ];
    if let Some((model, what, _)) = needs.into_iter().find(|need| need.2) {
        return Err(model.error(format!("`{}` needs {what}", material.need(model)?)));
    }
    let n = n.unwrap_or(1.0);
    Ok((alpha_g.unwrap_or(AlphaG::of_exponent(n)), n))
}

/// A colour typed from 0 to 255 makes a surface multiply its light at every bounce. Tells whether
/// there is one.
fn warn_of_byte_colours(table: &Node, [kd, ks]: [Vec3; 2], log: &LoadLog) -> bool {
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
        log.monitor.warn(&node.error(cause).to_string());
    }
    suspects.iter().any(Option::is_some)
}

fn warn_of_gain(material: &Material, described: &MaterialDescription, log: &LoadLog) {
    // A mesh's colours and the tiles that it lies on are not known yet, and may be dark.
    let maps = &material.textures.maps;
    let is_blend = described.blend.is_given();
    if is_blend
        || material.vertex_colours
        || maps.iter().any(|(_, map)| map.tiled_source().is_some())
    {
        return;
    }
    let albedo = material.albedo_head_on().max_element();
    if albedo > MOST_ALBEDO {
        let advice = match material.diffuse.reflects() && material.specular.reflects() {
            true => "lower `kd`, `ks` or `f0`, or give `fresnel_mix = true`",
            false => "lower its colours",
        };
        let name = &material.name;
        let cause = format!("`{name}` reflects {albedo:.2} times the light that it gets; {advice}");
        log.monitor.warn(&described.error(cause).to_string());
    }
}
