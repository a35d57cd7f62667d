//! Guards that keep a graph within the range of half floats, placed by interval arithmetic.
//!
//! A divisor that may underflow gets a floor, and a result that may overflow gets a cap. They keep
//! the value finite, but where one acts the value is wrong: `half_verdict` finds where that starts.

use super::vector_graph::{ShaderType, VectorGraph, VectorNode, VectorOp};
use crate::expr::graph::{BinaryOp, UnaryOp};

const LARGEST: f64 = 65504.0;

/// The least normal half. A GPU may flush anything smaller to zero.
const SMALLEST: f64 = 1.0 / 16384.0;

/// The bounds of every component.
type Bounds = [f64; 2];

const ANY: Bounds = [f64::NEG_INFINITY, f64::INFINITY];

/// The same computation with its guards, for directions above the surface.
pub fn guarded(graph: &VectorGraph, result: VectorNode) -> VectorNode {
    let mut done: Vec<(VectorNode, Bounds)> = vec![(result, ANY); result.0 + 1];
    for (node, entry) in graph.live(result) {
        let has_floor = |x: VectorNode| (0.0..SMALLEST).contains(&done[x.0].1[0]);
        let floored = |x: VectorNode| graph.max(done[x.0].0, graph.number(SMALLEST));
        let op = match entry.op {
            VectorOp::Binary(BinaryOp::Div, a, b) if has_floor(b) => {
                VectorOp::Binary(BinaryOp::Div, done[a.0].0, floored(b))
            }
            VectorOp::InverseSqrt(x) if has_floor(x) => VectorOp::InverseSqrt(floored(x)),
            VectorOp::Unary(UnaryOp::Ln, x) if has_floor(x) => {
                VectorOp::Unary(UnaryOp::Ln, floored(x))
            }
            op => op.map(|x| done[x.0].0),
        };
        let mut new = graph.node(op);
        if let Some(name) = entry.name {
            graph.named(name, new);
        }
        let known = entry.name.and_then(known_bounds);
        let [low, high] = known.unwrap_or_else(|| bounds(entry.op, |x| done[x.0].1));
        if entry.kind != ShaderType::Bool && high > LARGEST {
            new = graph.min(new, graph.number(LARGEST));
        }
        if entry.kind != ShaderType::Bool && low < -LARGEST {
            new = graph.max(new, graph.number(-LARGEST));
        }
        done[node.0] = (new, [low, high].map(|x| x.clamp(-LARGEST, LARGEST)));
    }
    done[result.0].0
}

/// What unit vectors guarantee, and intervals cannot see.
fn known_bounds(name: &str) -> Option<Bounds> {
    match name {
        "NdotL" | "NdotV" | "NdotH" | "VdotH" | "sin2_H" => Some([0.0, 1.0]),
        "B" | "H" | "R" | "TdotL" | "TdotV" | "BdotL" | "BdotV" => Some([-1.0, 1.0]),
        "one_minus_RdotV" => Some([0.0, 2.0]),
        "tangential2" => Some([0.0, 4.0]),
        _ => None,
    }
}

fn hull(values: impl IntoIterator<Item = f64>) -> Bounds {
    values.into_iter().fold([ANY[1], ANY[0]], |[low, high], x| [low.min(x), high.max(x)])
}

fn bounds(op: VectorOp, of: impl Fn(VectorNode) -> Bounds) -> Bounds {
    let product = |[a, b]: Bounds, [c, d]: Bounds| hull([a * c, a * d, b * c, b * d]);
    let times = |a, b| match (a == b, product(of(a), of(b))) {
        (true, [low, high]) => [low.max(0.0), high],
        (false, bounds) => bounds,
    };
    // The ends of a divisor, once it has its floor.
    let positive =
        |x| Some(of(x)).filter(|ends| ends[0] >= 0.0).map(|ends| ends.map(|x| x.max(SMALLEST)));
    match op {
        VectorOp::Constant(bits) => hull(bits.map(|bits| match f64::from_bits(bits) {
            x if x.abs() < SMALLEST => 0.0,
            x => x.clamp(-LARGEST, LARGEST),
        })),
        VectorOp::Argument("f0" | "alpha_g") => [0.0, 1.0],
        VectorOp::Argument("n") => [1.0, LARGEST],
        VectorOp::Argument(_) => [-1.0, 1.0],
        VectorOp::Unary(unary, x) => {
            let [low, high] = of(x);
            match unary {
                UnaryOp::Neg => [-high, -low],
                UnaryOp::Abs => [low.max(-high).max(0.0), high.max(-low)],
                UnaryOp::Floor => [low.floor(), high.floor()],
                UnaryOp::Sqrt => [low, high].map(|x| x.max(0.0).sqrt()),
                UnaryOp::Exp => [low.exp(), high.exp()],
                UnaryOp::Ln => positive(x).map_or(ANY, |ends| ends.map(f64::ln)),
                UnaryOp::Sin | UnaryOp::Cos | UnaryOp::Not => [-1.0, 1.0],
                UnaryOp::Ln1p | UnaryOp::ExpM1 => ANY,
            }
        }
        VectorOp::Binary(binary, a, b) => {
            let ([a_low, a_high], [b_low, b_high]) = (of(a), of(b));
            match binary {
                BinaryOp::Add => [a_low + b_low, a_high + b_high],
                BinaryOp::Sub => [a_low - b_high, a_high - b_low],
                BinaryOp::Mul => times(a, b),
                BinaryOp::Div => {
                    positive(b).map_or(ANY, |ends| product(of(a), ends.map(f64::recip)))
                }
                BinaryOp::Min => [a_low.min(b_low), a_high.min(b_high)],
                BinaryOp::Max => [a_low.max(b_low), a_high.max(b_high)],
                BinaryOp::Atan2 => [-4.0, 4.0],
                BinaryOp::Less | BinaryOp::LessOrEqual | BinaryOp::And | BinaryOp::Or => [0.0, 1.0],
            }
        }
        VectorOp::Select(_, yes, no) => hull([of(yes), of(no)].concat()),
        VectorOp::InverseSqrt(x) => {
            positive(x).map_or(ANY, |ends| hull(ends.map(|x| x.powf(-0.5))))
        }
        VectorOp::Dot(a, b) => times(a, b).map(|x| 3.0 * x),
        VectorOp::Cross(a, b) => {
            let [low, high] = product(of(a), of(b));
            [low - high, high - low]
        }
        VectorOp::Component(x, _) => of(x),
        VectorOp::Compose(parts) => hull(parts.into_iter().flat_map(&of)),
    }
}
