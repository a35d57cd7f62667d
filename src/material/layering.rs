//! What a material's layers, maps and opacity ask of a renderer.

use glam::Vec3;

use super::texture::TextureSlot;
use super::{DIELECTRIC, Material, Term};
use crate::brdf::Model;
use crate::geometry::SurfaceAttributes;
use crate::math::Lanes;
use crate::math::lanes::Simd;

impl Material {
    /// Whether it takes a [`LayeredBsdf`](super::LayeredBsdf) to shade it. Otherwise it is just its two
    /// terms, about the surface's own normal.
    pub fn is_layered(&self) -> bool {
        self.layers.any()
            || self.blend.is_some()
            || self.has_aspect()
            || self.vertex_colours
            || self.textures.has_relief()
            || self.textures.uses_second_set()
    }

    /// Whether it reflects as a Lambertian surface of one colour, and does nothing else.
    pub fn is_matte(&self) -> bool {
        matches!(self.diffuse.model, Model::Lambert(_))
            && self.diffuse.reflects()
            && self.specular.model.is_none()
            && self.textures.is_empty()
            && !self.is_layered()
    }

    pub fn has_aspect(&self) -> bool {
        self.layers.aspect != 1.0 || self.textures.has(TextureSlot::Aspect)
    }

    /// Whether it needs a mesh's vertex colours.
    pub fn reads_colours(&self) -> bool {
        self.constituents().any(|own| own.vertex_colours || own.layers.blend_by_colors)
    }

    /// Whether a hit on it needs its [`SurfaceAttributes`], whatever its models are.
    pub fn reads_attributes(&self) -> bool {
        self.reads_colours()
            || self.constituents().any(|own| !own.textures.is_empty() || own.has_aspect())
    }

    pub fn reflects_at_back(&self) -> bool {
        self.constituents().any(|own| own.layers.two_sided)
    }

    /// Whether its specular model reflects any light, for ks, a metal or a film.
    pub fn has_specular(&self) -> bool {
        let share = self.layers.metallic.max(self.layers.iridescence);
        self.specular.reflects() || (!self.specular.model.is_none() && share > 0.0)
    }

    /// Whether it has a direction in tangent space, for which a mesh needs tangents at its vertices.
    pub fn needs_tangents(&self) -> bool {
        let normal_maps = [TextureSlot::Normal, TextureSlot::ClearcoatNormal];
        self.layers.anisotropy > 0.0
            || normal_maps.into_iter().any(|slot| self.textures.has(slot))
            || self.blended().is_some_and(Self::needs_tangents)
    }

    /// What its `specular` key would say.
    pub fn specular_name(&self) -> &str {
        let is_glass = self.layers.dielectric && self.specular.model.is_none();
        if is_glass { DIELECTRIC } else { self.specular.model.name() }
    }

    /// The opacity, unless a map or vertex colours vary it.
    pub fn uniform_opacity(&self) -> Option<f32> {
        let varies = self.vertex_colours || self.textures.has(TextureSlot::Opacity);
        self.opacity.map_or(Some(1.0), |opacity| (!varies).then(|| opacity.of(1.0)))
    }

    #[inline(always)]
    pub fn opacity_at<S: Simd>(&self, attributes: &SurfaceAttributes<S>) -> Lanes<S> {
        let mapped = self.textures.lookup(TextureSlot::Opacity, &attributes.uvs).r;
        let mut alpha = if self.vertex_colours { mapped * attributes.alpha } else { mapped };
        for alpha in alpha.lanes_mut().as_mut() {
            *alpha = self.opacity.map_or(1.0, |opacity| opacity.of(*alpha));
        }
        alpha
    }

    /// Whether it takes a random number to decide if a ray passes.
    pub fn is_partly_opaque(&self) -> bool {
        self.opacity.is_some_and(|opacity| opacity.cutoff.is_none())
            && self.uniform_opacity().is_none_or(|opacity| opacity > 0.0 && opacity < 1.0)
    }

    /// The same material with no layer that its two terms can stand for, which shades faster.
    pub fn simplified(mut self) -> Self {
        use TextureSlot::{F0, Kd, Ks, Metallic};
        let (layers, textures) = (&mut self.layers, &mut self.textures);
        if layers.metallic >= 1.0 && !textures.has(Metallic) && !self.vertex_colours {
            (self.f0, self.specular.weight) = (self.diffuse.weight.min(Vec3::ONE), Vec3::ONE);
            self.diffuse = Term { model: Model::NONE, weight: Vec3::ONE };
            textures.remove(&[Ks, F0]);
            textures.maps.iter_mut().filter(|map| map.0 == Kd).for_each(|map| map.0 = F0);
            (layers.metallic, layers.transmission, layers.fresnel_mix) = (0.0, 0.0, false);
        } else if layers.metallic == 0.0 && layers.iridescence == 0.0 {
            textures.remove(&[Metallic]);
            let is_even =
                !textures.has(Ks) && !textures.has(F0) && self.f0 == Vec3::splat(self.f0.x);
            let is_lambert = layers.fresnel_mix && matches!(self.diffuse.model, Model::Lambert(_));
            if self.specular.weight == Vec3::ZERO {
                (self.specular.model, layers.fresnel_mix) = (Model::NONE, false);
            } else if is_even && is_lambert && self.specular.weight == Vec3::ONE {
                self.diffuse.model = Model::LambertFresnel(Default::default());
                layers.fresnel_mix = false;
            }
        }
        self
    }
}
