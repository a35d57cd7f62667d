//! The materials that scatter alike in both directions, so that a path can be followed from either end.

use glam::Vec3;

use super::Material;
use crate::brdf::Model;

impl Material {
    /// It says no where it is in doubt. A coat, sheen and a mapped normal each depend on the view alone.
    pub fn is_reciprocal(&self) -> bool {
        self.constituents().all(|own| {
            let layers = &own.layers;
            is_reciprocal(&own.diffuse.model)
                && is_reciprocal(&own.specular.model)
                && (layers.dielectric || !layers.has_glass())
                && !(layers.disney || layers.mixes_by_view || own.textures.has_relief())
                && (layers.clearcoat, layers.iridescence, layers.sheen) == (0.0, 0.0, Vec3::ZERO)
        })
    }
}

fn is_reciprocal(model: &Model) -> bool {
    use Model::{Beckmann, Disney, Ggx, Lambert, LambertFresnel, Mirror, OrenNayar};
    let is_diffuse = matches!(model, Lambert(_) | LambertFresnel(_) | Disney(_) | OrenNayar(_));
    model.is_none() || is_diffuse || matches!(model, Ggx(_) | Beckmann(_) | Mirror(_))
}
