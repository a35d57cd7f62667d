//! A thin film, as a change to the Fresnel terms of a material's metal and dielectric.

use glam::Vec3;

use super::Material;
use super::pbr::ThinFilm;
use super::relief::SurfacePoint;
use super::texture::TextureSlot;
use crate::math::lanes::{SetBits, Simd, Wide};
use crate::math::{Lanes, Rgb};

/// Covers a `share` of the surface with the material's film. Each f0 becomes the one for which
/// Schlick's formula gives the film's reflectance at the view's cosine, so any model can show it.
#[inline(never)]
pub fn add_thin_film<S: Simd>(
    material: &Material,
    point: &SurfacePoint<S>,
    [share, cos]: [Lanes<S>; 2],
    [ks, f0, metal_f0]: [&mut Rgb<Wide<S>>; 3],
) {
    let layers = &material.layers;
    let slot = TextureSlot::IridescenceThickness;
    let map = material.textures.lookup(slot, &point.attributes.uvs).r;
    for lane in SetBits(point.active).filter(|lane| share.lanes()[*lane] > 0.0) {
        let (share, cos) = (share.lanes()[lane], cos.lanes()[lane].clamp(1e-3, 1.0));
        let thickness = layers.iridescence_thickness * map.lanes()[lane];
        let film = ThinFilm::new(layers.iridescence_ior, thickness, cos);
        let grazing = (1.0 - cos).powi(5);
        let under_film = |bare: Vec3| {
            let equivalent = (film.reflectance(bare) - grazing) / (1.0 - grazing);
            bare.lerp(equivalent.max(Vec3::ZERO), share)
        };
        let weight = ks.lane(lane).lerp(Vec3::ONE, share);
        f0.set_lane(lane, under_film(ks.lane(lane) * f0.lane(lane)) / weight);
        ks.set_lane(lane, weight);
        if layers.metallic > 0.0 {
            metal_f0.set_lane(lane, under_film(metal_f0.lane(lane)));
        }
    }
}
