//! Table 4 of the 2024 paper, by counting the operations of each formula's recorded graph.

use serde::Serialize;

use crate::brdf::{Angles, Lobe, LobeParameters, Model};
use crate::expr::graph::{BinaryOp, Graph, Op, Symbol, UnaryOp};
use crate::math::{Rgb, Vec3};
use crate::papers::cycles::Operations;

#[derive(Serialize)]
pub struct OperationsRow {
    pub model: String,
    pub published: Option<OperationCount>,
    /// The formula as the paper's Table 1 prints it.
    pub printed: Option<OperationCount>,
    /// The formula as we evaluate it, with what depends on n alone worked out beforehand.
    pub evaluated: OperationCount,
}

/// Clamps are left out, as they are in the paper.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
pub struct OperationCount {
    #[serde(flatten)]
    pub operations: Operations,
    /// Roots, logarithms and the like, for which the paper has no price.
    pub functions: u32,
    pub cycles: Option<u32>,
}

impl OperationCount {
    fn new(operations: Operations, functions: u32) -> Self {
        Self { operations, functions, cycles: (functions == 0).then(|| operations.cycles()) }
    }

    fn of(graph: &Graph, output: Symbol, mut operations: Operations) -> Self {
        let mut functions = 0;
        for (op, _) in graph.ops.iter().zip(graph.uses(&[output])).filter(|(_, uses)| *uses > 0) {
            match op {
                Op::Binary(BinaryOp::Add | BinaryOp::Sub, ..) => operations.add += 1,
                Op::Binary(BinaryOp::Mul, ..) => operations.mul += 1,
                Op::Binary(BinaryOp::Div, ..) => operations.div += 1,
                Op::Unary(UnaryOp::Neg | UnaryOp::Not, _) => {}
                Op::Unary(..) | Op::Binary(BinaryOp::Atan2, ..) => functions += 1,
                _ => {}
            }
        }
        Self::new(operations, functions)
    }
}

/// The paper's count takes n/k and the cubic's coefficients as given, but not 0.786 n.
fn printed(name: &str) -> Option<Symbol> {
    let (c, n, given) = (Symbol::input("c"), Symbol::input("n"), Symbol::input);
    let value = match name {
        "schlick" => c / (n - n * c + c),
        "quadratic" => 0.786 * n * c.square() + (1.0 - 0.786 * n) * c,
        "cubic" => given("A") * (c.square() * c) + given("B") * c.square() + given("C") * c,
        _ => {
            let degree: u32 = name.strip_prefix("cos")?.parse().ok()?;
            (0..degree.ilog2()).fold(given("n/k") * (c - 1.0) + 1.0, |power, _| power.square())
        }
    };
    Some(value.0)
}

fn evaluated(model: &Model) -> Symbol {
    let w = Vec3::new(Symbol::input("x"), 0.0, Symbol::input("z"));
    let angles = Angles::new(w, w);
    let versine = angles.versine_h().min(1.0);
    versine.0.rename("1 - c");
    (1.0 - versine).0.rename("c");
    let surface = LobeParameters::new(Rgb::all(1.0), 1.0, 100.0);
    model.eval(&angles, &surface).r.0
}

impl OperationsRow {
    /// For a bare model of N·H.
    pub fn new(model: &Model) -> Self {
        let (paper, as_printed) = Graph::record(|| printed(model.name()));
        let (ours, as_evaluated) = Graph::record(|| evaluated(model));
        let versine = Operations { add: 1, ..Default::default() };
        Self {
            model: model.name().to_owned(),
            published: Operations::published(model.name())
                .map(|counted| OperationCount::new(counted, 0)),
            printed: as_printed
                .map(|output| OperationCount::of(&paper, output, Operations::default())),
            evaluated: OperationCount::of(&ours, as_evaluated, versine),
        }
    }
}
