//! A material and its lobes, as the ways of lighting a sky see them.

use super::Material;
use super::layered_bsdf::{LobeKind, WeightedLobe};
use super::relief::SurfacePoint;
use crate::brdf::models::real_time::SplitSum;
use crate::brdf::{LobeParameters, Model};
use crate::math::Rgb;
use crate::math::lanes::{Simd, Wide};

/// The lobes that an engine looks a sky up for.
#[derive(Clone, Copy)]
pub enum EngineLobe<S: Simd> {
    Specular,
    /// Its weight has its Fresnel term.
    Clearcoat,
    /// With the ks of the specular lobe that dims it, if one does.
    Diffuse(Option<Rgb<Wide<S>>>),
}

/// What a lookup needs of a lobe.
pub struct LookedUpLobe<S: Simd> {
    pub split_sum: SplitSum,
    pub kind: EngineLobe<S>,
    pub parameters: LobeParameters<Wide<S>>,
    pub weight: Rgb<Wide<S>>,
}

impl Material {
    /// Whether a sky lights it as though nothing else were in the scene.
    pub fn sees_whole_sky(&self) -> bool {
        self.is_unshadowed || self.constituents().any(|own| own.specular.model.looks_up_sky())
    }
}

impl<S: Simd> WeightedLobe<S> {
    /// `None` unless its material's model looks up the sky, and engines have such a lobe.
    #[inline(always)]
    pub fn looked_up(
        &self,
        material: &Material,
        point: &SurfacePoint<S>,
    ) -> Option<LookedUpLobe<S>> {
        let (material, mut weight) = (material.constituent(self.constituent), self.weight);
        let split_sum = material.specular.model.split_sum()?;
        let (kind, parameters) = match self.kind {
            LobeKind::Specular(lobe, _) => {
                if let Some(fresnel) = &self.fresnel {
                    weight = weight * fresnel.at(&self.frame.normal.dot(point.view)).scale;
                }
                (EngineLobe::Specular, lobe)
            }
            LobeKind::Clearcoat(lobe) => (EngineLobe::Clearcoat, lobe),
            LobeKind::Diffuse(lobe, ks) => match material.diffuse.model {
                Model::LambertFresnel(_) => (EngineLobe::Diffuse(Some(Rgb::all(1.0))), lobe),
                Model::Lambert(_) => (EngineLobe::Diffuse(ks), lobe),
                _ => return None,
            },
            _ => return None,
        };
        Some(LookedUpLobe { split_sum, kind, parameters, weight })
    }
}
