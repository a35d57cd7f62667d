//! A material with layers or mapped normals at a block of points, as a weighted sum of lobes.
//!
//! The layers are those of glTF. From the top: a clear coat, sheen, and a mix of a metal and a
//! dielectric, whose specular lobe lies over a diffuse and a transmitting one. Each layer dims those
//! below by what it reflects toward the viewer.

use super::iridescence::{FilmFresnel, Iridescence, SchlickTerm};
use super::lookup::MaterialParameters;
use super::pbr::{CharlieSheen, Glass, GlassFresnel, ThinFilm};
use super::relief::{Direction, SurfacePoint, unit_or};
use super::texture::TextureSlot;
use super::{ALPHA_G, Material};
use crate::brdf::microfacet::Anisotropy;
use crate::brdf::{Lobe, LobeParameters, Model, Tunable};
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Frame, Lanes, Mask, Rgb, Vec3};

/// The reflectance at normal incidence of a clear coat, whose refractive index is 1.5.
const COAT_F0: f64 = 0.04;

/// A lobe, and the colour that multiplies it.
pub struct WeightedLobe<S: Simd> {
    pub kind: LobeKind<S>,
    pub weight: Rgb<Wide<S>>,
    pub frame: Frame<Wide<S>>,
    /// Gives each facet an f0 of its own. The one in `kind` then only guides the sampling.
    pub film: Option<Box<FilmFresnel<S>>>,
}

#[derive(Clone, Copy)]
pub enum LobeKind<S: Simd> {
    /// The material's diffuse model. With a ks, it is dimmed by 1 − max(ks · F).
    Diffuse(LobeParameters<Wide<S>>, Option<Rgb<Wide<S>>>),
    /// The material's specular model.
    Specular(LobeParameters<Wide<S>>, Option<Anisotropy<Wide<S>>>),
    Glass(Glass<Wide<S>>),
    /// With its albedo.
    Sheen(CharlieSheen<Wide<S>>, Lanes<S>),
    /// GGX with no Fresnel term of its own.
    Clearcoat(LobeParameters<Wide<S>>),
}

/// The lobes at one [`SurfacePoint`]. The list is kept for the next point.
pub struct LayeredBsdf<S: Simd> {
    pub lobes: Vec<WeightedLobe<S>>,
}

impl<S: Simd> LayeredBsdf<S> {
    pub fn new() -> Self {
        Self { lobes: Vec::new() }
    }

    /// Looks up a material. `seed` is for a stochastic model.
    #[inline(never)]
    pub fn build(&mut self, material: &Material, point: &SurfacePoint<S>, seed: Lanes<S>) {
        self.lobes.clear();
        kernel!(S, {
            let layers = &material.layers;
            let inside = if layers.is_solid() { !point.front } else { Mask::from_bits(0) };
            let mut left = Lanes::from(1.0);
            if layers.clearcoat > 0.0 {
                left = 1.0 - self.add_clearcoat(material, point, !inside);
            }
            // A diffuse lobe has no mirror ray to lose, so it keeps the normal of the map.
            let normals = match material.base_normal(point) {
                Some(normal) if inside.any() => {
                    let facet =
                        Vec3::select(inside, point.escaping_normal(normal, layers.ior), normal);
                    [normal, point.reflecting_normal(facet)]
                }
                Some(normal) => [normal, point.reflecting_normal(normal)],
                None => [point.smooth_normal(); 2],
            };
            if layers.sheen != glam::Vec3::ZERO {
                left = left * (1.0 - self.add_sheen(material, point, normals[1], left, !inside));
            }
            self.add_base(material, point, normals, (left, inside), seed);
        });
    }

    /// Gives the share of the light that the coat takes.
    #[inline(always)]
    fn add_clearcoat(
        &mut self,
        material: &Material,
        point: &SurfacePoint<S>,
        coated: Mask<Wide<S>>,
    ) -> Lanes<S> {
        let layers = &material.layers;
        let normal = match material.coat_normal(point) {
            Some(normal) => point.reflecting_normal(normal),
            None => point.smooth_normal(),
        };
        let roughness =
            fraction(material, TextureSlot::ClearcoatRoughness, layers.clearcoat_roughness, point);
        let mut lobe =
            LobeParameters::new(Rgb::all(COAT_F0), roughness.square().max(*ALPHA_G.start()), 1.0);
        let share = fraction(material, TextureSlot::Clearcoat, layers.clearcoat, point)
            .only(coated)
            * lobe.fresnel(normal.dot(point.view).min(1.0)).r;
        lobe.f0 = Rgb::all(1.0);
        self.push(LobeKind::Clearcoat(lobe), Rgb::all(share), Frame::around(normal), None);
        share
    }

    /// Gives the share that the sheen takes of the light that is `left` for it.
    #[inline(always)]
    fn add_sheen(
        &mut self,
        material: &Material,
        point: &SurfacePoint<S>,
        normal: Direction<S>,
        left: Lanes<S>,
        covered: Mask<Wide<S>>,
    ) -> Lanes<S> {
        let layers = &material.layers;
        let map = material.textures.lookup(TextureSlot::SheenColour, &point.attributes.uvs);
        let colour = (Rgb::splat(layers.sheen) * map).only(covered);
        let roughness =
            fraction(material, TextureSlot::SheenRoughness, layers.sheen_roughness, point);
        let (cos, mut albedo) = (normal.dot(point.view), Lanes::<S>::from(0.0));
        for lane in SetBits(point.active) {
            albedo.lanes_mut()[lane] =
                CharlieSheen::albedo(roughness.lanes()[lane], cos.lanes()[lane]);
        }
        let kind = LobeKind::Sheen(CharlieSheen::new(roughness), albedo);
        self.push(kind, colour * (left / albedo.max(1.0)), Frame::around(normal), None);
        (colour.max_component() * albedo.min(1.0)).min(1.0)
    }

    /// The metal and the dielectric, which share the light that is `left`.
    #[inline(always)]
    fn add_base(
        &mut self,
        material: &Material,
        point: &SurfacePoint<S>,
        [diffuse_normal, normal]: [Direction<S>; 2],
        (left, inside): (Lanes<S>, Mask<Wide<S>>),
        seed: Lanes<S>,
    ) {
        let layers = &material.layers;
        let MaterialParameters { mut kd, mut ks, mut lobe } =
            MaterialParameters::at(material, &point.attributes.uvs);
        lobe.seed = seed;
        if material.vertex_colours {
            kd = kd * point.attributes.colour;
        }
        let (metal_f0, mut iridescence) = (at_most_one(kd), None);
        if layers.iridescence > 0.0 {
            let share = fraction(material, TextureSlot::Iridescence, layers.iridescence, point);
            let (film, share) = (thin_film(material, point), share.only(!inside));
            let own = iridescence.insert(Iridescence { film, share, ks, f0: lobe.f0, metal_f0 });
            ks = own.dielectric_weight();
        }
        let (cos, dielectric_alone) =
            (normal.dot(point.view).clamp(0.0, 1.0), [1.0.into(), 0.0.into()]);
        let metallic = fraction(material, TextureSlot::Metallic, layers.metallic, point);
        let transmission =
            fraction(material, TextureSlot::Transmission, layers.transmission, point);
        let (tangent, anisotropy) = direction(material, point, lobe.alpha_g);

        if material.diffuse.reflects() {
            let by_facet = layers.fresnel_mix && !layers.mixes_by_view;
            let kind = LobeKind::Diffuse(lobe, by_facet.then_some(ks));
            let mut weight = kd * (left * (1.0 - metallic) * (1.0 - transmission));
            let film = iridescence.as_ref().map(|film| film.fresnel(&dielectric_alone));
            if layers.mixes_by_view {
                let reflected = match &film {
                    Some(film) => {
                        let SchlickTerm { f0, scale } = film.at(&cos);
                        ks * scale * LobeParameters { f0, ..lobe }.fresnel(cos)
                    }
                    None => ks * lobe.fresnel(cos),
                };
                weight = weight * (1.0 - reflected.max_component()).max(0.0);
            }
            self.push(kind, weight, frame(diffuse_normal, tangent), film);
        }
        let frame = frame(normal, tangent);
        // Inside a solid or within another, glass does its own reflecting, since that can be total.
        let immersed = point.outer_ior.lt(1.0) | point.outer_ior.gt(1.0);
        let self_reflecting = inside | immersed;
        if material.has_specular() {
            let glass = if layers.dielectric { 1.0.into() } else { transmission };
            let share = (1.0 - metallic) * (1.0 - glass.only(self_reflecting));
            let dielectric = ks * share;
            // Schlick's formula is linear in f0, so one lobe is exactly the mix of the two.
            let mut weight = dielectric + metallic;
            let at_normal = dielectric * lobe.f0 + metal_f0 * metallic;
            let mut f0 = Rgb::new(
                at_normal.r / weight.r.max(1e-20),
                at_normal.g / weight.g.max(1e-20),
                at_normal.b / weight.b.max(1e-20),
            );
            let mut film = iridescence.as_ref().map(|film| film.fresnel(&[share, metallic]));
            if let Some(at_view) = film.as_ref().map(|film| film.at(&cos)) {
                f0 = at_view.f0;
                // A mirror's one facet is the surface, and a random walk meets many on one path.
                let model = &material.specular.model;
                if matches!(model, Model::Mirror(_)) || model.is_stochastic() {
                    (weight, film) = (weight * at_view.scale, None);
                }
            }
            let kind = LobeKind::Specular(LobeParameters { f0, ..lobe }, anisotropy);
            self.push(kind, weight * left, frame, film);
        }
        if layers.has_glass() {
            let (fresnel, tint, weight) = match layers.dielectric {
                true => (GlassFresnel::Exact, Rgb::all(1.0), ks),
                false => (
                    GlassFresnel::Schlick { f0: lobe.f0, ks, immersed },
                    kd,
                    Rgb::all(transmission),
                ),
            };
            let ior = Lanes::splat(layers.ior) / point.outer_ior;
            let glass = Glass {
                alpha_g: lobe.alpha_g,
                eta: inside.select(1.0 / ior, ior),
                fresnel,
                wall: layers.thin.then_some(Rgb::splat(layers.absorption)),
                tint,
                reflects: if material.has_specular() {
                    self_reflecting
                } else {
                    !Mask::from_bits(0)
                },
            };
            let film = iridescence.as_ref().map(|film| film.fresnel(&dielectric_alone));
            self.push(LobeKind::Glass(glass), weight * (left * (1.0 - metallic)), frame, film);
        }
    }

    /// Leaves out a lobe that is black in every lane.
    #[inline(always)]
    fn push(
        &mut self,
        kind: LobeKind<S>,
        weight: Rgb<Wide<S>>,
        frame: Frame<Wide<S>>,
        film: Option<Box<FilmFresnel<S>>>,
    ) {
        if weight.max_component().gt(0.0).any() {
            self.lobes.push(WeightedLobe { kind, weight, frame, film });
        }
    }
}

/// A factor from 0 to 1, times its map.
#[inline(always)]
fn fraction<S: Simd>(
    material: &Material,
    slot: TextureSlot,
    factor: f32,
    point: &SurfacePoint<S>,
) -> Lanes<S> {
    if factor == 0.0 || material.textures.is_empty() {
        return Lanes::splat(factor.min(1.0));
    }
    (material.textures.lookup(slot, &point.attributes.uvs).r * Lanes::splat(factor)).min(1.0)
}

#[inline(always)]
fn thin_film<S: Simd>(material: &Material, point: &SurfacePoint<S>) -> ThinFilm<Wide<S>> {
    let map = material.textures.lookup(TextureSlot::IridescenceThickness, &point.attributes.uvs).r;
    let thickness = map * Lanes::splat(material.layers.iridescence_thickness);
    ThinFilm { ior: Lanes::splat(material.layers.iridescence_ior), thickness }
}

#[inline(always)]
fn at_most_one<S: Simd>(colour: Rgb<Wide<S>>) -> Rgb<Wide<S>> {
    Rgb::new(colour.r.min(1.0), colour.g.min(1.0), colour.b.min(1.0))
}

/// The tangent that the base's lobes follow if they have a direction, and GGX's stretch along it.
#[inline(always)]
fn direction<S: Simd>(
    material: &Material,
    point: &SurfacePoint<S>,
    alpha_g: Lanes<S>,
) -> (Option<Direction<S>>, Option<Anisotropy<Wide<S>>>) {
    let layers = &material.layers;
    if layers.anisotropy == 0.0
        || material.specular.model.sampler_group() != Model::GGX.sampler_group()
    {
        let follows_u = material.flags().tangent;
        return (
            if follows_u { Some(point.along_surface(point.attributes.dpdu)) } else { None },
            None,
        );
    }
    let texel = material.textures.lookup(TextureSlot::Anisotropy, &point.attributes.uvs);
    let (x, y) = match material.textures.has(TextureSlot::Anisotropy) {
        true => (2.0 * texel.r - 1.0, 2.0 * texel.g - 1.0),
        false => (1.0.into(), 0.0.into()),
    };
    let (sin, cos) = f64::from(layers.anisotropy_rotation).to_radians().sin_cos();
    let ([tangent, bitangent], _) = point.tangents();
    let along = tangent * (x * cos - y * sin) + bitangent * (x * sin + y * cos);
    let strength = (texel.b * Lanes::splat(layers.anisotropy)).min(1.0);
    (Some(along), Some(Anisotropy::gltf(alpha_g, strength)))
}

/// The frame about a normal, with its x axis along the tangent if there is one.
#[inline(always)]
fn frame<S: Simd>(normal: Direction<S>, tangent: Option<Direction<S>>) -> Frame<Wide<S>> {
    let any = Frame::around(normal);
    let Some(tangent) = tangent else { return any };
    let bitangent = unit_or(normal.cross(tangent), any.bitangent);
    Frame { tangent: bitangent.cross(normal), bitangent, normal }
}
