//! From the unit vectors N, V, L and T to the angles that a model asks for.
//!
//! The sine of H and the versine of R come from vectors, because 1 − cos has no digits left in a
//! narrow lobe.

use super::vector_graph::{VectorGraph, VectorNode, VectorOp};
use crate::brdf::Angles;
use crate::brdf::models::user::ShaderVectors;
use crate::expr::graph::{Symbol, UnaryOp};
use crate::math::Vec3;

/// Angles over symbols, in which each quantity that [`Geometry::value`] knows is an input.
pub fn symbolic_angles() -> Angles<Symbol> {
    let [wo, wi] = [["TdotV", "BdotV", "NdotV"], ["TdotL", "BdotL", "NdotL"]]
        .map(|names| names.map(Symbol::input))
        .map(|[x, y, z]| Vec3 { x, y, z });
    let angles = Angles::new(wo, wi);
    for (value, name) in [
        (angles.half.z, "NdotH"),
        (angles.cos_d, "VdotH"),
        (angles.sin2_h(), "sin2_H"),
        (angles.tangential2(), "tangential2"),
        (wi.x.square() + wi.y.square(), "sin2_L"),
        (wo.x.square() + wo.y.square(), "sin2_V"),
        (angles.versine_h(), "one_minus_NdotH"),
        (angles.versine_r(), "one_minus_RdotV"),
    ] {
        value.0.rename(name);
    }
    angles
}

/// What a user's shader is given: the vectors themselves, so that it pays for its own dot products.
pub fn symbolic_vectors() -> ShaderVectors<Symbol> {
    let vector = |names: [&'static str; 3]| {
        let [x, y, z] = names.map(Symbol::input);
        Vec3 { x, y, z }
    };
    ShaderVectors {
        n: vector(["N.x", "N.y", "N.z"]),
        v: vector(["V.x", "V.y", "V.z"]),
        l: vector(["L.x", "L.y", "L.z"]),
        x: vector(["T.x", "T.y", "T.z"]),
        y: vector(["B.x", "B.y", "B.z"]),
    }
}

#[derive(Clone, Copy)]
pub struct Geometry<'a> {
    pub graph: &'a VectorGraph,
    /// Half floats have no range to spare, so H is made a unit vector first. In f32 it is cheaper
    /// never to form H.
    pub halves: bool,
}

impl Geometry<'_> {
    /// An argument, one of its components as in `N.x`, or a quantity made from them.
    pub fn value(self, name: &'static str) -> VectorNode {
        let (g, of) = (self.graph, |name| self.value(name));
        let (zero, one) = (g.number(0.0), g.number(1.0));
        let square = |x| g.mul(x, x);
        let length2 = |name| g.dot(of(name), of(name));
        let cross = |a, b| g.node(VectorOp::Cross(of(a), of(b)));
        let value = match (name, self.halves) {
            ("NdotL" | "NdotV" | "TdotL" | "TdotV" | "BdotL" | "BdotV", _) => {
                g.dot(of(&name[..1]), of(&name[4..]))
            }
            ("B", _) => cross("N", "T"),
            ("facing", _) => g.less(zero, of("NdotV")),
            ("above", _) => g.and(g.less(zero, of("NdotL")), of("facing")),
            ("sin2_L", _) => g.max(g.sub(one, square(of("NdotL"))), zero),
            ("sin2_V", _) => g.max(g.sub(one, square(of("NdotV"))), zero),
            ("one_minus_NdotH", _) => g.div(of("sin2_H"), g.add(one, of("NdotH"))),
            ("R", _) => g.sub(g.mul(of("N"), g.mul(g.number(2.0), of("NdotV"))), of("V")),
            ("L_minus_R", _) => g.sub(of("L"), of("R")),
            ("one_minus_RdotV", _) => g.mul(g.number(0.5), length2("L_minus_R")),

            // S is L + V, and a name in `_t` is the part of a vector that lies in the surface.
            ("V_t", _) => g.sub(of("V"), g.mul(of("N"), of("NdotV"))),
            ("S_t", _) => g.sub(g.add(of("L"), of("V_t")), g.mul(of("N"), of("NdotL"))),
            ("tangential2", _) => length2("S_t"),
            ("NdotS", _) => g.add(of("NdotL"), of("NdotV")),
            ("SdotS", false) => g.add(of("tangential2"), square(of("NdotS"))),
            ("NdotH", false) => g.mul(of("NdotS"), g.node(VectorOp::InverseSqrt(of("SdotS")))),
            ("VdotH", false) => {
                g.min(g.mul(g.number(0.5), g.unary(UnaryOp::Sqrt, of("SdotS"))), one)
            }
            ("sin2_H", false) => g.div(of("tangential2"), of("SdotS")),

            ("S", _) => g.add(of("L"), of("V")),
            ("H", _) => g.mul(of("S"), g.node(VectorOp::InverseSqrt(length2("S")))),
            ("NdotH", true) => g.dot(of("N"), of("H")),
            ("VdotH", true) => g.min(g.dot(of("V"), of("H")), one),
            ("NxH", _) => cross("N", "H"),
            ("sin2_H", true) => length2("NxH"),
            _ => {
                return match name.split_once('.') {
                    Some((whole, part)) => g.node(VectorOp::Component(of(whole), axis(part))),
                    None => g.argument(name),
                };
            }
        };
        g.named(name, value)
    }
}

pub fn axis(component: &str) -> usize {
    match component {
        "x" | "r" => 0,
        "y" | "g" => 1,
        _ => 2,
    }
}
