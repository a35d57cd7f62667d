//! A and B of the split sum: under an even sky of 1, a lobe reflects f0·A + f90·B.

use std::sync::{LazyLock, OnceLock};

use glam::Vec2;

use super::albedo;
use super::terms::VisibilityTerm;
use crate::brdf::Angles;
use crate::brdf::lobe::schlick_weight;
use crate::brdf::microfacet::GgxDistribution;
use crate::math::{Real, Vec3};

/// Where A and B come from.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Dfg {
    Exact,
    /// A texture with so many texels a side, over N·V and the roughness.
    Table(usize),
    /// The same, made with Schlick's visibility in place of the height-correlated one.
    SchlickTable(usize),
    Karis,
    /// The rational fit of MaterialX.
    MaterialX,
}

impl Dfg {
    pub fn at(self, cos_view: f32, roughness: f32) -> Vec2 {
        static CORRELATED: LazyLock<Integrals> = LazyLock::new(|| Integrals::new(correlated));
        static SCHLICK: LazyLock<Integrals> = LazyLock::new(|| Integrals::new(schlick));
        let point = Vec2::new(cos_view, roughness).clamp(Vec2::ZERO, Vec2::ONE);
        let texture = |size: usize, integrals: &Integrals| {
            let last = size as f32 - 1.0;
            bilinear((point * size as f32 - 0.5).clamp(Vec2::ZERO, Vec2::splat(last)), |texel| {
                integrals.at((texel + 0.5) / size as f32)
            })
        };
        match self {
            Self::Exact => CORRELATED.at(point),
            Self::Table(size) => texture(size, &CORRELATED),
            Self::SchlickTable(size) => texture(size, &SCHLICK),
            Self::Karis => {
                let [scale, bias] = albedo::karis::<f32>(Real(point.x), Real(point.y));
                Vec2::new(scale.0, bias.0)
            }
            Self::MaterialX => material_x(point.x, point.y * point.y),
        }
    }
}

/// `node` is asked only for whole coordinates that have a weight.
fn bilinear(place: Vec2, node: impl Fn(Vec2) -> Vec2) -> Vec2 {
    let (low, high, share) = (place.floor(), place.ceil(), place - place.floor());
    let row = |y| node(Vec2::new(low.x, y)).lerp(node(Vec2::new(high.x, y)), share.x);
    row(low.y).lerp(row(high.y), share.y)
}

fn material_x(v: f32, a: f32) -> Vec2 {
    let terms = [1.0, v, a, v * a, v * v, a * a, v * v * a, v * a * a, v * v * a * a];
    let sum = |row: [f32; 9]| (0..9).map(|index| row[index] * terms[index]).sum::<f32>();
    let scale = sum([0.1003, -0.6303, 9.748, -2.038, 29.34, -8.245, -26.44, 19.99, -5.448])
        / sum([1.0, -1.765, 8.263, 11.53, 28.96, -7.507, -36.11, 15.86, 33.37]);
    let bias = sum([0.9345, -2.323, 2.229, -3.748, 1.424, -0.7684, 1.436, 0.2913, 0.6286])
        / sum([1.0, 0.2281, 15.94, -55.83, 13.08, 41.26, 54.9, 300.2, -285.1]);
    Vec2::new(scale, bias).clamp(Vec2::ZERO, Vec2::ONE)
}

type Visibility = fn(&Angles<f64>, Real<f64>) -> Real<f64>;

fn correlated(angles: &Angles<f64>, alpha_g: Real<f64>) -> Real<f64> {
    VisibilityTerm::Correlated.eval(angles, alpha_g)
}

fn schlick(angles: &Angles<f64>, alpha_g: Real<f64>) -> Real<f64> {
    let k = 0.5 * alpha_g;
    0.25 / ((angles.wi.z * (1.0 - k) + k) * (angles.wo.z * (1.0 - k) + k))
}

/// A grid over the root of N·V and the roughness, whose nodes are integrated as they are needed.
struct Integrals {
    visibility: Visibility,
    nodes: Vec<OnceLock<Vec2>>,
}

impl Integrals {
    const CELLS: usize = 64;
    const SAMPLES: usize = 2048;

    fn new(visibility: Visibility) -> Self {
        Self { visibility, nodes: vec![OnceLock::new(); (Self::CELLS + 1).pow(2)] }
    }

    fn at(&self, point: Vec2) -> Vec2 {
        let cells = Self::CELLS as f32;
        bilinear(Vec2::new(point.x.sqrt(), point.y) * cells, |node| {
            let own = &self.nodes[node.y as usize * (Self::CELLS + 1) + node.x as usize];
            let [cos_view, alpha_g] = [node.x, node.y].map(|own| f64::from(own / cells).powi(2));
            *own.get_or_init(|| self.integrate(cos_view.max(1e-4), alpha_g.max(1e-7)))
        })
    }

    /// Over a Fibonacci lattice of visible normals.
    fn integrate(&self, cos_view: f64, alpha_g: f64) -> Vec2 {
        let ggx = GgxDistribution::<f64>::isotropic(alpha_g.into());
        let wo = Vec3::new((1.0 - cos_view * cos_view).sqrt(), 0.0, cos_view);
        let (mut albedo, mut grazing) = (0.0, 0.0);
        for index in (0..Self::SAMPLES).map(|index| index as f64) {
            let u = [(index + 0.5) / Self::SAMPLES as f64, (index * 0.618_033_988_749_895).fract()];
            let wi = wo.reflect(ggx.sample_visible_normal(wo, u.map(Real::from)));
            if wi.z.0 > 0.0 {
                let angles = Angles::new(wo, wi);
                let visibility = (self.visibility)(&angles, ggx.alpha_g);
                let weight = (2.0 * visibility * wi.z * ggx.projected_area(wo)).0;
                albedo += weight;
                grazing += weight * schlick_weight(angles.cos_d).0;
            }
        }
        Vec2::new((albedo - grazing) as f32, grazing as f32) / Self::SAMPLES as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures are from a separate quadrature, and are good to 0.002.
    #[test]
    fn the_integrals_and_the_fits_have_their_known_values() {
        for (roughness, cos, exact, schlick, material_x) in [
            (0.25, 0.1, [0.505, 0.392], 0.682, [0.535, 0.395]),
            (0.25, 0.5, [0.956, 0.033], 0.933, [0.942, 0.035]),
            (0.5, 0.1, [0.752, 0.140], 0.689, [0.745, 0.139]),
            (0.5, 1.0, [0.916, 0.0], 0.895, [0.918, 0.001]),
            (1.0, 0.5, [0.448, 0.003], 0.409, [0.456, 0.003]),
            (1.0, 1.0, [1.0 - std::f32::consts::LN_2, 0.0], 0.307, [0.306, 0.001]),
        ] {
            let near = |dfg: Dfg, known: [f32; 2]| {
                let found = dfg.at(cos, roughness);
                assert!(
                    found.abs_diff_eq(known.into(), 2e-3),
                    "{dfg:?} {roughness} {cos}: {found}"
                );
            };
            near(Dfg::Exact, exact);
            near(Dfg::Table(1024), exact);
            near(Dfg::MaterialX, material_x);
            let found = Dfg::SchlickTable(1024).at(cos, roughness).element_sum();
            assert!((found - schlick).abs() < 2e-3, "{roughness} {cos}: {found}");
        }
    }

    #[test]
    fn a_table_ends_at_the_centres_of_its_outer_texels() {
        assert_eq!(Dfg::Table(16).at(1.0, 1.0), Dfg::Exact.at(31.0 / 32.0, 31.0 / 32.0));
        assert_eq!(Dfg::Table(1).at(0.1, 0.9), Dfg::Exact.at(0.5, 0.5));
    }
}
