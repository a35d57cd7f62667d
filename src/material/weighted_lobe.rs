//! Evaluating and sampling one lobe of a [`LayeredBsdf`](super::LayeredBsdf), in world space.

use std::f64::consts::FRAC_1_PI;

use super::Material;
use super::facet_fresnel::FacetFresnel;
use super::iridescence::SchlickTerm;
use super::layered_bsdf::{LobeKind, WeightedLobe, stretchable};
use super::pbr::{CharlieSheen, Glass, GlassFresnel};
use super::relief::SurfacePoint;
use crate::brdf::facets::Microfacets;
use crate::brdf::lobe::schlick_weight;
use crate::brdf::models::principled::subsurface;
use crate::brdf::{Angles, BsdfEval, BsdfSample, Lobe, LobeParameters, Model, Tunable};
use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Rgb, Vec3};
use crate::sampling::warp;

/// A rough lobe reflects a little even where its Fresnel term at the normal is zero.
const LEAST_SHARE: f64 = 0.0025;

/// A sampled direction in world space, and the lanes in which it passes through the surface.
pub struct LobeSample<S: Simd> {
    pub sample: BsdfSample<Wide<S>>,
    pub transmitted: Mask<Wide<S>>,
    /// The lanes in which it was mirrored back above the surface.
    pub folded: Mask<Wide<S>>,
}

/// Some lanes, and a direction for each.
type GivenDirections<S> = (Mask<Wide<S>>, Vec3<Wide<S>>);

impl<S: Simd> WeightedLobe<S> {
    /// Whether it is the one that a material's `specular` model gives.
    #[inline(always)]
    pub fn is_specular(&self) -> bool {
        matches!(self.kind, LobeKind::Specular(..)) && self.constituent == 0
    }

    #[inline(always)]
    pub fn is_diffuse(&self) -> bool {
        matches!(self.kind, LobeKind::Diffuse(..) | LobeKind::Pigment(_))
    }

    /// A rough estimate, which depends on no model's formula. It is above zero wherever the lobe is.
    #[inline(always)]
    pub fn albedo(&self, point: &SurfacePoint<S>) -> Lanes<S> {
        let least = match self.kind {
            LobeKind::Specular(..) | LobeKind::Sheen(..) | LobeKind::Glass(_) => LEAST_SHARE,
            _ => 0.0,
        };
        (self.weight * (self.share(point) + Lanes::from(least))).max_component()
    }

    /// About how much of an even sky the lobe scatters toward the viewer, before its weight.
    #[inline(always)]
    pub fn share(&self, point: &SurfacePoint<S>) -> Rgb<Wide<S>> {
        let cos = self.frame.normal.dot(point.view).clamp(0.0, 1.0);
        match &self.kind {
            LobeKind::Diffuse(..) | LobeKind::DisneySubsurface(_) | LobeKind::Clearcoat(_) => {
                Rgb::all(1.0)
            }
            // This is the mean transmittance of a coat, by Schlick's formula.
            LobeKind::Pigment(lobe) => (Rgb::all(1.0) - lobe.f0) * Lanes::from(20.0 / 21.0),
            LobeKind::Specular(lobe, _) => lobe.fresnel(cos),
            LobeKind::Sheen(_, albedo) => Rgb::all(*albedo),
            LobeKind::DisneySheen | LobeKind::DisneyClearcoat(_) => {
                Rgb::all(0.02 + 0.1 * schlick_weight(cos))
            }
            LobeKind::Glass(glass) => {
                let shares = glass.shares(cos);
                shares.reflected + shares.transmitted
            }
        }
    }

    /// The lobe times its weight and the cosine, for light from this direction. However a map tilts
    /// the normal, only light on the viewer's side is reflected, and only the rest is transmitted.
    #[inline(never)]
    pub fn eval_pdf(
        &self,
        material: &Material,
        point: &SurfacePoint<S>,
        &direction: &Vec3<Wide<S>>,
    ) -> BsdfEval<Wide<S>> {
        let material = material.constituent(self.constituent);
        kernel!(S, {
            let (wo, wi) = (self.wo(point), self.frame.to_local(direction));
            let above = match material.layers.has_glass() {
                true => direction.dot(point.geometric).gt(0.0),
                false if self.folds(material) || is_shadowed(material) => {
                    direction.dot(point.smooth_normal()).gt(0.0)
                }
                false => point.may_reflect(direction),
            };
            let (BsdfEval { value, pdf }, possible) = match &self.kind {
                LobeKind::Glass(glass) => {
                    let reflected = wi.z.gt(0.0);
                    let glass = match self.fresnel {
                        Some(_) => &self.under_film(glass, wo.dot(glass.facet_between(wo, wi))),
                        None => glass,
                    };
                    (glass.eval_pdf(wo, wi), (reflected & above) | (!reflected & !above))
                }
                _ => {
                    let BsdfEval { value, pdf } = self.eval_local(material, Angles::new(wo, wi));
                    let anywhere = self.model(material).is_some_and(Model::transmits);
                    let possible = if anywhere { !Mask::from_bits(0) } else { above };
                    (BsdfEval { value: value * wi.z.abs(), pdf }, possible)
                }
            };
            let value = match is_shadowed(material) {
                true => value * point.unshadowed(self.frame.normal, direction),
                false => value,
            };
            BsdfEval { value: (value * self.weight).only(possible), pdf }
        })
    }

    /// Whether a map can turn part of the lobe under the surface. That part is mirrored back above it,
    /// so that it loses no light, and does not find the surface's own.
    #[inline(always)]
    fn folds(&self, material: &Material) -> bool {
        material.textures.has_relief()
            && !material.layers.relief_shadowing
            && !material.layers.has_glass()
            && !self.model(material).is_some_and(Model::transmits)
    }

    /// [`Self::eval_pdf`] for the part that [`folds`](Self::folds), if any lane has one.
    #[inline(never)]
    pub fn eval_pdf_folded(
        &self,
        material: &Material,
        point: &SurfacePoint<S>,
        &direction: &Vec3<Wide<S>>,
    ) -> Option<BsdfEval<Wide<S>>> {
        let material = material.constituent(self.constituent);
        if !self.folds(material) {
            return None;
        }
        kernel!(S, {
            let wi = self.frame.to_local(point.folded(direction));
            let possible = wi.z.gt(0.0) & direction.dot(point.smooth_normal()).gt(0.0);
            if possible.bits() & point.active == 0 {
                return None;
            }
            let BsdfEval { value, pdf } =
                self.eval_local(material, Angles::new(self.wo(point), wi));
            Some(BsdfEval { value: (value * self.weight * wi.z).only(possible), pdf })
        })
    }

    /// Whether it is glass or a mirror, whose samples can be single rays.
    #[inline(always)]
    pub fn may_be_delta(&self, material: &Material) -> bool {
        let material = material.constituent(self.constituent);
        matches!(self.kind, LobeKind::Glass(_))
            || matches!(self.model(material), Some(Model::Mirror(_)))
    }

    /// `u` picks the direction, and `choice` whether glass reflects. The weight includes the lobe's.
    #[inline(always)]
    pub fn sample(
        &self,
        material: &Material,
        point: &SurfacePoint<S>,
        numbers: &([Lanes<S>; 2], Lanes<S>),
    ) -> LobeSample<S> {
        self.sample_or_take(material, point, numbers, None)
    }

    /// [`Self::sample`], as if it had drawn the `given` direction in some lanes. That is not for glass.
    #[inline(never)]
    pub fn sample_or_take(
        &self,
        material: &Material,
        point: &SurfacePoint<S>,
        &(u, choice): &([Lanes<S>; 2], Lanes<S>),
        given: Option<&GivenDirections<S>>,
    ) -> LobeSample<S> {
        let material = material.constituent(self.constituent);
        kernel!(S, {
            let wo = self.wo(point);
            let mut local = match &self.kind {
                LobeKind::Diffuse(lobe, ks) => {
                    let sample = material.diffuse.model.sample_wide(&wo, &u, lobe);
                    let left = left_by_specular(lobe, ks, &Angles::new(wo, sample.wi));
                    BsdfSample { weight: sample.weight * left, ..sample }
                }
                LobeKind::Specular(lobe, None) => {
                    material.specular.model.sample_wide(&wo, &u, lobe)
                }
                LobeKind::Specular(_, Some(anisotropy)) => {
                    let distribution = stretchable(&material.specular.model).unwrap_or_default();
                    let facets = Microfacets {
                        distribution,
                        alpha_g: anisotropy.alpha_g,
                        anisotropy: Some(*anisotropy),
                    };
                    unweighted(wo.reflect(facets.sample_visible_normal(wo, u)))
                }
                LobeKind::Pigment(lobe) => {
                    unweighted(material.diffuse.model.sample_wide(&wo, &u, lobe).wi)
                }
                LobeKind::DisneySubsurface(_) | LobeKind::DisneySheen => {
                    unweighted(warp::cosine_hemisphere(u))
                }
                LobeKind::DisneyClearcoat(coat) => unweighted(wo.reflect(coat.sample_half(u))),
                LobeKind::Glass(glass) => {
                    let glass = match self.fresnel {
                        Some(_) => &self.under_film(glass, wo.dot(glass.sample_facet(wo, u))),
                        None => glass,
                    };
                    glass.sample(wo, u, choice)
                }
                LobeKind::Sheen(..) => unweighted(CharlieSheen::sample_direction(u)),
                LobeKind::Clearcoat(lobe) => Model::GGX.sample_wide(&wo, &u, lobe),
            };
            let is_weighted = match self.kind {
                LobeKind::Diffuse(..) | LobeKind::Specular(_, None) => self.fresnel.is_none(),
                LobeKind::Glass(_) | LobeKind::Clearcoat(_) => true,
                _ => false,
            };
            if let Some(&(lanes, direction)) = given {
                local.wi = Vec3::select(lanes, self.frame.to_local(direction), local.wi);
            }
            if !is_weighted || given.is_some() {
                local =
                    BsdfSample::new(local.wi, self.eval_local(material, Angles::new(wo, local.wi)));
            }
            let mut wi = self.frame.to_world(local.wi).normalize();
            let mut folded = Mask::from_bits(0);
            if self.folds(material) {
                folded = wi.dot(point.smooth_normal()).lt(0.0);
                wi = Vec3::select(folded, point.folded(wi), wi);
            }
            let transmitted = match self.model(material).is_some_and(Model::transmits) {
                true => wi.dot(point.geometric).lt(0.0),
                false => local.wi.z.lt(0.0),
            };
            if is_shadowed(material) {
                let agrees = (wi.dot(point.smooth_normal()) * local.wi.z).gt(0.0);
                local.weight = local.weight * point.unshadowed(self.frame.normal, wi).only(agrees);
            }
            let sample = BsdfSample { wi, weight: local.weight * self.weight, pdf: local.pdf };
            LobeSample { sample, transmitted, folded }
        })
    }

    /// The share of light that passes without turning, as it does a smooth, thin wall.
    #[inline(always)]
    pub fn straight_through(&self, point: &SurfacePoint<S>) -> Rgb<Wide<S>> {
        match &self.kind {
            LobeKind::Glass(glass) if glass.wall.is_some() => {
                let cos = self.wo(point).z;
                let shares = self.under_film(glass, cos).shares(cos);
                (shares.transmitted * self.weight).only(glass.is_smooth())
            }
            _ => Rgb::all(0.0),
        }
    }

    /// Only a diffuse lobe's normal can turn from the viewer. It is then shaded as if it had not.
    #[inline(always)]
    fn wo(&self, point: &SurfacePoint<S>) -> Vec3<Wide<S>> {
        let wo = self.frame.to_local(point.view);
        Vec3 { z: wo.z.abs().max(1e-7), ..wo }
    }

    #[inline(always)]
    fn model<'a>(&self, material: &'a Material) -> Option<&'a Model> {
        match self.kind {
            LobeKind::Diffuse(..) | LobeKind::Pigment(_) => Some(&material.diffuse.model),
            LobeKind::Specular(..) => Some(&material.specular.model),
            _ => None,
        }
    }

    /// The lobe's glass, with the Fresnel term that any film gives a facet at this cosine.
    #[inline(always)]
    fn under_film(&self, glass: &Glass<Wide<S>>, cos: Lanes<S>) -> Glass<Wide<S>> {
        let mut glass = *glass;
        if let (Some(film), GlassFresnel::Schlick { f0, ks, .. }) =
            (&self.fresnel, &mut glass.fresnel)
        {
            let term = film.at(&cos);
            (*f0, *ks) = (term.f0, *ks * term.scale);
        }
        glass
    }

    /// The BRDF alone, of any lobe but glass.
    #[inline(always)]
    fn eval_local(&self, material: &Material, angles: Angles<Wide<S>>) -> BsdfEval<Wide<S>> {
        let Some(fresnel) = &self.fresnel else { return self.kind.eval_pdf(material, &angles) };
        let mut eval = self.kind.eval_with(&fresnel.at(&angles.cos_d), material, &angles);
        // The samplers that models share take no notice of f0, but another may.
        let is_exact = matches!(fresnel, FacetFresnel::Exact { .. });
        if !is_exact || material.specular.model.sampler_group().is_none() {
            eval.pdf = self.kind.eval_pdf(material, &angles).pdf;
        }
        eval
    }
}

impl<S: Simd> LobeKind<S> {
    /// The BRDF with another Fresnel term in place of its own.
    #[inline(never)]
    fn eval_with(
        &self,
        &SchlickTerm { f0, scale }: &SchlickTerm<S>,
        material: &Material,
        angles: &Angles<Wide<S>>,
    ) -> BsdfEval<Wide<S>> {
        kernel!(S, {
            let (mut kind, mut factor) = (*self, Rgb::all(1.0));
            match &mut kind {
                Self::Diffuse(lobe, Some(ks)) => (lobe.f0, *ks) = (f0, *ks * scale),
                Self::Diffuse(lobe, None) => lobe.f0 = f0,
                Self::Specular(lobe, _) => (lobe.f0, factor) = (f0, scale),
                _ => {}
            }
            let eval = kind.eval_pdf(material, angles);
            BsdfEval { value: eval.value * factor, ..eval }
        })
    }

    #[inline(never)]
    fn eval_pdf(&self, material: &Material, angles: &Angles<Wide<S>>) -> BsdfEval<Wide<S>> {
        kernel!(S, {
            match self {
                LobeKind::Diffuse(lobe, ks) => {
                    let eval = material.diffuse.model.eval_pdf_wide(angles, lobe);
                    BsdfEval { value: eval.value * left_by_specular(lobe, ks, angles), ..eval }
                }
                LobeKind::Specular(lobe, None) => {
                    material.specular.model.eval_pdf_wide(angles, lobe)
                }
                LobeKind::Specular(lobe, Some(anisotropy)) => {
                    material.specular.model.eval_pdf_wide(
                        &anisotropy.isotropic_angles(*angles),
                        &LobeParameters { alpha_g: anisotropy.alpha_g, ..*lobe },
                    )
                }
                LobeKind::Sheen(sheen, _) => {
                    let pdf = CharlieSheen::<f32>::PDF.into();
                    BsdfEval::new(angles, Rgb::all(sheen.eval(angles)), pdf)
                }
                LobeKind::Clearcoat(lobe) => Model::GGX.eval_pdf_wide(angles, lobe),
                LobeKind::Glass(_) => BsdfEval::nothing(),
                LobeKind::Pigment(lobe) => {
                    let mut eval = material.diffuse.model.eval_pdf_wide(angles, lobe);
                    if let Some(coat) = &material.coat {
                        // The lanes that hold no point may hold any roughness.
                        let lanes =
                            (eval.value.max_component().gt(0.0) & lobe.alpha_g.le(1.0)).bits();
                        eval.value =
                            eval.value * coat.transmittance(&lobe.alpha_g, &angles.wi.z, lanes);
                    }
                    eval
                }
                LobeKind::DisneySubsurface(lobe) => BsdfEval::new(
                    angles,
                    Rgb::all(subsurface(angles, lobe) * FRAC_1_PI),
                    angles.wi.z * FRAC_1_PI,
                ),
                LobeKind::DisneySheen => BsdfEval::new(
                    angles,
                    Rgb::all(schlick_weight(angles.cos_d)),
                    angles.wi.z * FRAC_1_PI,
                ),
                // Mitsuba's is a quarter of F·D·G, and lacks the paper's divisor of 4 N·L N·V.
                LobeKind::DisneyClearcoat(coat) => {
                    let value = coat.eval(angles) * angles.wo.z * angles.wi.z;
                    BsdfEval::new(angles, Rgb::all(value), coat.pdf(angles))
                }
            }
        })
    }
}

/// A direction whose weight and density are yet to be evaluated.
#[inline(always)]
fn unweighted<S: Simd>(wi: Vec3<Wide<S>>) -> BsdfSample<Wide<S>> {
    BsdfSample { wi, ..BsdfSample::nothing() }
}

#[inline(always)]
fn is_shadowed(material: &Material) -> bool {
    material.layers.relief_shadowing && material.textures.has_relief()
}

/// The share of the light that glTF's `fresnel_mix` leaves to the diffuse lobe.
#[inline(always)]
fn left_by_specular<S: Simd>(
    lobe: &LobeParameters<Wide<S>>,
    ks: &Option<Rgb<Wide<S>>>,
    angles: &Angles<Wide<S>>,
) -> Lanes<S> {
    match ks {
        Some(ks) => (1.0 - (*ks * lobe.fresnel(angles.cos_d)).max_component()).max(0.0),
        None => 1.0.into(),
    }
}
