//! `[[substitutes]]`: another specular model for a material, whichever file that came from.

use crate::base::{Result, text};
use crate::brdf::{Lobe, Model, Role};
use crate::material::{EXPONENT, Material};
use crate::scene::description::{SceneDescription, SubstituteDescription, Table};

pub fn apply_all(scene: &SceneDescription, materials: &mut [Material]) -> Result<()> {
    let substitutes = scene.substitutes.checked()?;
    if substitutes.is_empty() {
        return Ok(());
    }
    let formulas = super::user_models::parse_formulas(&scene.common)?;
    substitutes.iter().try_for_each(|own| apply(own, &formulas, materials))
}

fn apply(
    substitute: &SubstituteDescription,
    formulas: &[Model],
    materials: &mut [Material],
) -> Result<()> {
    substitute.check()?;
    let (name, model) =
        (substitute.need(&substitute.material)?, substitute.need(&substitute.specular)?);
    let model = Model::named_with(&model, Role::Specular, formulas)
        .map_err(|cause| substitute.specular.error(cause))?;
    let mut named: Vec<_> = (0..materials.len())
        .filter(|&own| text::is_same_name(&materials[own].name, &name))
        .collect();
    if named.is_empty() {
        let advice = text::suggest(&name, materials.iter().map(|own| &*own.name));
        return Err(substitute.material.error(format!("unknown material `{name}`; {advice}")));
    } else if let Some(index) = substitute.index.get() {
        let cause = format!("there are {} materials of that name, numbered from 0", named.len());
        named = vec![*named.get(index as usize).ok_or_else(|| substitute.index.error(cause))?];
    }
    if model.info().takes_exponent {
        substitute.need(&substitute.n)?;
    }
    for index in named {
        let material = &mut materials[index];
        let least = if material.textures.has_roughness_map() { -2.0 } else { *EXPONENT.start() };
        material.n = substitute.n.within(least..=*EXPONENT.end())?.unwrap_or(material.n);
        material.specular.model = material.specular.model.succeeded_by(&model);
    }
    Ok(())
}
