//! Means over a GGX lobe, tabulated by the view's cosine in air and by roughness.

use super::{Coat, cosine_within};
use crate::brdf::microfacet::GgxDistribution;
use crate::math::{Number, Real, Vec3};

/// Knots on each axis, evenly spaced in the square root.
const KNOTS: usize = 12;

/// A mean takes the square of this many facets.
const STRATA: usize = 16;

/// One row for each roughness.
#[derive(Clone)]
pub struct LobeMeanTable(Vec<[f32; KNOTS]>);

/// One of the rays that a lobe is made of.
pub struct FacetRay {
    /// The view's cosine with the surface, and with the facet.
    pub cos_view: Real<f64>,
    pub cos_facet: Real<f64>,
    /// The reflected ray's cosine with the surface, and its unshadowed share.
    pub cos_light: Real<f64>,
    pub lit: Real<f64>,
}

/// The weights that interpolate along a row. Lanes cannot index a table, so they sum over it.
pub struct ViewWeights<T>([Real<T>; KNOTS]);

#[inline(always)]
fn hat<T: Number>(root: Real<T>, knot: usize) -> Real<T> {
    (1.0 - (root * (KNOTS - 1) as f64 - knot as f64).abs()).max(0.0)
}

impl<T: Number> ViewWeights<T> {
    #[inline(always)]
    pub fn new(cos: Real<T>) -> Self {
        let root = cos.clamp(0.0, 1.0).sqrt();
        let mut weights = [root; KNOTS];
        for (knot, weight) in weights.iter_mut().enumerate() {
            *weight = hat(root, knot);
        }
        Self(weights)
    }
}

impl LobeMeanTable {
    /// The mean of `value` over the rays that a surface under `medium` reflects.
    pub fn new(medium: &Coat, value: impl Fn(FacetRay) -> Real<f64>) -> Self {
        let at = |knot: usize| Real((knot as f64 / (KNOTS - 1) as f64).powi(2));
        let mean = |cos: Real<f64>, alpha_g: Real<f64>| {
            let cos_view = cosine_within(medium, cos.max(1e-3));
            let wo = Vec3::new((1.0 - cos_view.square()).safe_sqrt(), 0.0, cos_view);
            let facets = GgxDistribution::isotropic(alpha_g.max(1e-7));
            let count = STRATA * STRATA;
            let values = (0..count).map(|i| {
                let u = [(i as f64 + 0.5) / count as f64, (i as f64 * 0.618_033_988_75).fract()];
                let facet = facets.sample_visible_normal(wo, u.map(Real));
                let wi = wo.reflect(facet);
                let lit = facets.g1(wi).only(wi.z.gt(0.0));
                value(FacetRay { cos_view, cos_facet: wo.dot(facet), cos_light: wi.z.abs(), lit }).0
            });
            (values.sum::<f64>() / count as f64) as f32
        };
        Self(
            (0..KNOTS).map(|row| std::array::from_fn(|column| mean(at(column), at(row)))).collect(),
        )
    }

    #[inline(always)]
    pub fn at<T: Number>(&self, view: &ViewWeights<T>, alpha_g: Real<T>) -> Real<T> {
        let (root, mut sum) = (alpha_g.min(1.0).sqrt(), Real::from(0.0));
        for (knot, row) in self.0.iter().enumerate() {
            let mut along = Real::from(0.0);
            for (i, weight) in view.0.iter().enumerate() {
                along = weight.mul_add(Real::splat(row[i]), along);
            }
            sum = along.mul_add(hat(root, knot), sum);
        }
        sum
    }
}
