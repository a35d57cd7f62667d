//! The instructions that a compiler for RDNA 2 makes of a graph.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use crate::export::vector_graph::{
    Frequency, ShaderType, VectorEntry, VectorGraph, VectorNode, VectorOp,
};
use crate::expr::graph::{BinaryOp, UnaryOp};

/// A wave of 64 goes through a SIMD of 32 lanes in two passes.
const CYCLES_PER_INSTRUCTION: f64 = 2.0;

/// Reciprocals, roots, logarithms and the like also occupy a unit of their own, this much longer.
const TRANSCENDENTAL_SLOWDOWN: f64 = 4.0;

/// To clamp N·L, scale the light's colour by it, and add the product with the BRDF to the pixel.
const LIGHTING: f64 = 7.0;

struct InstructionCounter<'a> {
    graph: &'a VectorGraph,
    uses: Vec<usize>,
    /// How many of a node's uses are additions that absorb it.
    fused: Vec<usize>,
}

/// The cycles of the work at these frequencies. The work for a light includes adding it to the pixel.
pub fn cycles(graph: &VectorGraph, result: VectorNode, wanted: RangeInclusive<Frequency>) -> f64 {
    let (live, uses) = (graph.live(result), graph.uses(result));
    let mut counter = InstructionCounter { graph, fused: vec![0; uses.len()], uses };
    live.iter().for_each(|(_, entry)| counter.fuse(entry));

    let (mut instructions, mut transcendentals) = (0.0, 0.0);
    if wanted.contains(&Frequency::Light) && graph.as_number(result) != Some(0.0) {
        instructions += LIGHTING;
    }
    let mut divisors = HashSet::new();
    for (node, entry) in &live {
        if wanted.contains(&entry.frequency) {
            let (all, slow) = counter.count(*node, entry);
            instructions += all * width(entry);
            transcendentals += slow * width(entry);
        }
        // A division multiplies by a reciprocal, which is shared and is as frequent as the divisor.
        if let VectorOp::Binary(BinaryOp::Div, _, divisor) = entry.op
            && graph.as_colour(divisor).is_none()
            && wanted.contains(&graph.get(divisor).frequency)
            && divisors.insert(divisor)
        {
            instructions += width(&graph.get(divisor));
            transcendentals += width(&graph.get(divisor));
        }
    }
    CYCLES_PER_INSTRUCTION * f64::max(instructions, TRANSCENDENTAL_SLOWDOWN * transcendentals)
}

fn width(entry: &VectorEntry) -> f64 {
    if entry.kind == ShaderType::Vector { 3.0 } else { 1.0 }
}

impl InstructionCounter<'_> {
    /// An addition takes in one product, as a fused multiply-add.
    fn fuse(&mut self, sum: &VectorEntry) {
        let VectorOp::Binary(BinaryOp::Add | BinaryOp::Sub, a, b) = sum.op else { return };
        let products = [a, b].into_iter().filter(|&operand| {
            let entry = self.graph.get(operand);
            matches!(entry.op, VectorOp::Binary(BinaryOp::Mul | BinaryOp::Div, ..))
        });
        if let Some(product) = products.min_by_key(|product| self.uses[product.0]) {
            self.fused[product.0] += 1;
        }
    }

    /// All the instructions for one component, and how many of them are transcendental.
    fn count(&self, node: VectorNode, entry: &VectorEntry) -> (f64, f64) {
        let number = |x| self.graph.as_number(x);
        // An instruction can clamp its result to 0..1, or scale it by 1/2, 2 or 4, for nothing.
        let is_modifiable = |x: VectorNode| {
            let operand = self.graph.get(x);
            self.uses[x.0] == 1
                && operand.frequency == entry.frequency
                && !operand.op.operands().is_empty()
        };
        let scales = |a, b| matches!(number(a), Some(0.5 | 2.0 | 4.0)) && is_modifiable(b);
        match entry.op {
            VectorOp::Constant(_)
            | VectorOp::Argument(_)
            | VectorOp::Component(..)
            | VectorOp::Compose(_) => (0.0, 0.0),
            // Signs are modifiers of an operand, and logic runs on the scalar unit.
            VectorOp::Unary(UnaryOp::Neg | UnaryOp::Abs | UnaryOp::Not, _)
            | VectorOp::Binary(BinaryOp::And | BinaryOp::Or, ..) => (0.0, 0.0),
            VectorOp::Binary(BinaryOp::Mul | BinaryOp::Div, ..)
                if self.fused[node.0] >= self.uses[node.0] =>
            {
                (0.0, 0.0)
            }
            VectorOp::Binary(BinaryOp::Mul, a, b) if scales(a, b) || scales(b, a) => (0.0, 0.0),
            VectorOp::Binary(BinaryOp::Div, a, _) if number(a) == Some(1.0) => (0.0, 0.0),
            VectorOp::Binary(BinaryOp::Min, a, _)
                if is_modifiable(a)
                    && matches!(self.graph.get(a).op, VectorOp::Binary(BinaryOp::Max, ..)) =>
            {
                (0.0, 0.0)
            }
            VectorOp::Binary(BinaryOp::Atan2, ..) => (33.0, 2.0),
            // Two selections between a value and zero become one.
            VectorOp::Select(_, yes, no)
                if is_modifiable(yes)
                    && matches!(self.graph.get(yes).op, VectorOp::Select(_, _, other) if other == no) =>
            {
                (0.0, 0.0)
            }
            VectorOp::Unary(UnaryOp::Sqrt, _) | VectorOp::InverseSqrt(_) => (1.0, 1.0),
            VectorOp::Unary(UnaryOp::Floor, _) | VectorOp::Binary(..) | VectorOp::Select(..) => {
                (1.0, 0.0)
            }
            // The hardware works in base 2 and in turns, so each of the rest has a factor.
            VectorOp::Unary(..) => (2.0, 1.0),
            VectorOp::Dot(..) => (3.0, 0.0),
            VectorOp::Cross(..) => (2.0, 0.0),
        }
    }
}
