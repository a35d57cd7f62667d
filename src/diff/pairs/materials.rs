//! The error of a picture in each material, where an image has the layer `material`.

use super::side::Side;
use crate::base::Result;
use crate::diff::metrics::Pair;
use crate::picture::{LayerKind, LayerLabel};

pub struct MaterialError {
    /// Its number in the layer. The background has 0, with any shape that has no material.
    pub id: u32,
    pub name: String,
    pub pixels: u64,
    /// Over its own pixels, as they are displayed.
    pub nmse: f64,
    /// Of the picture's squared error, from 0 to 1.
    pub share: f64,
}

pub fn is_material_layer(label: &LayerLabel) -> bool {
    label.kind == LayerKind::Id && label.name == "material"
}

/// The worst first, and the background last. The layer is the reference's, or else the test's.
pub fn material_errors(sides: &[Side; 2], picture: &Pair) -> Result<Vec<MaterialError>> {
    let mut layers = sides
        .iter()
        .filter_map(|side| side.image.layer(side.image.labels().position(is_material_layer)?).ok());
    let fits = picture.kind() == LayerKind::Colour;
    let Some(ids) = layers.find(|ids| fits && ids.area() == picture.images[0].area()) else {
        return Ok(Vec::new());
    };
    let (names, sums) = (ids.material_names().unwrap_or_default(), picture.sums_by_id(&ids)?);
    let total: f64 = sums.values().map(|own| own.squared).sum();
    let name = |id: u32| match id.checked_sub(1).map(|index| names.get(index as usize)) {
        None => "(background)".to_owned(),
        Some(Some(name)) if !name.is_empty() => name.clone(),
        Some(_) => format!("(material {id})"),
    };
    let mut errors = Vec::from_iter(sums.into_iter().map(|(id, own)| MaterialError {
        id,
        name: name(id),
        pixels: own.pixels,
        nmse: own.nmse(),
        share: if total > 0.0 { own.squared / total } else { 0.0 },
    }));
    errors.sort_by(|a, b| (a.id == 0).cmp(&(b.id == 0)).then(b.nmse.total_cmp(&a.nmse)));
    Ok(errors)
}
