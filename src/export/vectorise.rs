//! From a model's recorded scalars to vector code: what all three channels do alike is done once.

use std::collections::HashMap;

use super::geometry::{self, Geometry};
use super::vector_graph::{Frequency, ShaderType, VectorGraph, VectorNode, VectorOp};
use crate::expr::graph::{BinaryOp, Graph, Op, Symbol, UnaryOp};

/// Deeper than this the channels stay apart, which bounds the recursion.
const DEEPEST: usize = 200;

pub struct Vectoriser<'a> {
    geometry: Geometry<'a>,
    recorded: &'a Graph,
    f0: VectorNode,
    /// The node of each live symbol, taken alone.
    scalars: Vec<VectorNode>,
    vectors: HashMap<[Symbol; 3], VectorNode>,
}

impl<'a> Vectoriser<'a> {
    /// `f0` takes the place of the inputs `f0.r`, `f0.g` and `f0.b`. A constant colour comes in only
    /// here, since folding it channel by channel would give the channels different shapes.
    pub fn run(
        geometry: Geometry<'a>,
        recorded: &'a Graph,
        colour: [Symbol; 3],
        f0: VectorNode,
    ) -> VectorNode {
        let mut this = Self { geometry, recorded, f0, scalars: vec![], vectors: HashMap::new() };
        for (&op, uses) in recorded.ops.iter().zip(recorded.uses(&colour)) {
            this.scalars.push(if uses > 0 { this.scalar(op) } else { f0 });
        }
        this.vector(colour, 0)
    }

    fn scalar(&self, op: Op) -> VectorNode {
        let (g, of) = (self.geometry.graph, |symbol: Symbol| self.scalars[symbol.0]);
        match op {
            Op::Constant(bits) => g.number(f64::from_bits(bits)),
            Op::Input(name) => match name.strip_prefix("f0.") {
                Some(channel) => g.node(VectorOp::Component(self.f0, geometry::axis(channel))),
                None => self.geometry.value(name),
            },
            Op::Unary(UnaryOp::Ln1p, x) => self.ln_1p(of(x)),
            Op::Unary(UnaryOp::ExpM1, x) => self.exp_m1(of(x)),
            Op::Unary(op, x) => g.unary(op, of(x)),
            Op::Binary(op, a, b) => g.node(VectorOp::Binary(op, of(a), of(b))),
            Op::Select(condition, yes, no) => g.select(of(condition), of(yes), of(no)),
        }
    }

    fn vector(&mut self, lanes: [Symbol; 3], depth: usize) -> VectorNode {
        if let Some(&node) = self.vectors.get(&lanes) {
            return node;
        }
        let (g, apart) = (self.geometry.graph, lanes.map(|lane| self.scalars[lane.0]));
        let ops = lanes.map(|lane| self.recorded.ops[lane.0]);
        let within_limits = depth < DEEPEST && self.vectors.len() < self.scalars.len();
        let together = apart != [apart[0]; 3] && within_limits;
        let mut vector = |lanes| self.vector(lanes, depth + 1);
        let op = match ops {
            _ if !together => VectorOp::Compose(apart),
            [Op::Input("f0.r"), Op::Input("f0.g"), Op::Input("f0.b")] => return self.f0,
            [Op::Unary(op, r), Op::Unary(op_g, g), Op::Unary(op_b, b)]
                if [op_g, op_b] == [op; 2] && ![UnaryOp::Ln1p, UnaryOp::ExpM1].contains(&op) =>
            {
                VectorOp::Unary(op, vector([r, g, b]))
            }
            [Op::Binary(op, r, r2), Op::Binary(op_g, g, g2), Op::Binary(op_b, b, b2)]
                if [op_g, op_b] == [op; 2] =>
            {
                VectorOp::Binary(op, vector([r, g, b]), vector([r2, g2, b2]))
            }
            [Op::Select(test, r, r2), Op::Select(test_g, g, g2), Op::Select(test_b, b, b2)]
                if [test_g, test_b] == [test; 2] =>
            {
                VectorOp::Select(vector([test; 3]), vector([r, g, b]), vector([r2, g2, b2]))
            }
            _ => VectorOp::Compose(apart),
        };
        let node = g.node(op);
        self.vectors.insert(lanes, node);
        node
    }

    /// The languages have no log1p, and a GPU's log is least accurate near 1, so a series takes over
    /// there. Work for each light gets a short one, good to 1e-6 below 1/64.
    fn ln_1p(&self, x: VectorNode) -> VectorNode {
        let g = self.geometry.graph;
        let far = g.unary(UnaryOp::Ln, g.max(g.add(g.number(1.0), x), g.number(1e-37)));
        if g.get(x).frequency == Frequency::Light && !self.geometry.halves {
            return near_zero(
                g,
                x,
                1.0 / 64.0,
                g.mul(x, horner(g, x, &[1.0, -0.5, 1.0 / 3.0])),
                far,
            );
        }
        let s = g.div(x, g.add(g.number(2.0), x));
        let series = horner(g, g.mul(s, s), &[2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]);
        near_zero(g, x, 0.25, g.mul(s, series), far)
    }

    fn exp_m1(&self, x: VectorNode) -> VectorNode {
        let g = self.geometry.graph;
        let series = horner(g, x, &[1.0, 2.0, 6.0, 24.0, 120.0, 720.0].map(f64::recip));
        near_zero(g, x, 0.25, g.mul(x, series), g.sub(g.unary(UnaryOp::Exp, x), g.number(1.0)))
    }
}

fn near_zero(
    g: &VectorGraph,
    x: VectorNode,
    radius: f64,
    near: VectorNode,
    far: VectorNode,
) -> VectorNode {
    g.select(g.less(g.unary(UnaryOp::Abs, x), g.number(radius)), near, far)
}

/// The constant term comes first.
fn horner(g: &VectorGraph, x: VectorNode, coefficients: &[f64]) -> VectorNode {
    coefficients.iter().rev().fold(g.number(0.0), |sum, &c| g.add(g.number(c), g.mul(x, sum)))
}

/// `colour` where both directions are above the surface, and black elsewhere. If it is a product,
/// zeroing its scalar factor does that with one selection in place of three.
pub fn only_above(geometry: Geometry, colour: VectorNode) -> VectorNode {
    let g = geometry.graph;
    let only = |condition, x| g.select(geometry.value(condition), x, g.number(0.0));
    let is_vector = |x| g.get(x).kind == ShaderType::Vector;
    let VectorOp::Binary(BinaryOp::Mul, tint, factor) = g.get(colour).op else {
        return only("above", colour);
    };
    // Zero times an infinity would be a NaN, so the other factor must be finite.
    let finite = |x| match is_finite(g, x) {
        true => Some(x),
        false => (g.get(x).frequency < Frequency::Light).then(|| only("facing", x)),
    };
    let tint = match g.get(tint).op {
        _ if geometry.halves || !is_vector(tint) || is_vector(factor) => None,
        VectorOp::Binary(BinaryOp::Mul, a, b) => {
            finite(tint).or_else(|| Some(g.mul(finite(a)?, finite(b)?)))
        }
        _ => finite(tint),
    };
    tint.map_or_else(|| only("above", colour), |tint| g.mul(tint, only("above", factor)))
}

/// Whether a value is surely finite for directions on either side of the surface.
fn is_finite(g: &VectorGraph, value: VectorNode) -> bool {
    let mut finite = vec![true; value.0 + 1];
    for (node, entry) in g.live(value) {
        let can_fail = matches!(
            entry.op,
            VectorOp::Unary(UnaryOp::Sqrt | UnaryOp::Ln | UnaryOp::Exp, _)
                | VectorOp::Binary(BinaryOp::Div | BinaryOp::Atan2, ..)
                | VectorOp::InverseSqrt(_)
        );
        finite[node.0] = entry.frequency == Frequency::Material
            || entry.name == Some("VdotH")
            || !can_fail && entry.op.operands().iter().all(|operand| finite[operand.0]);
    }
    finite[value.0]
}
