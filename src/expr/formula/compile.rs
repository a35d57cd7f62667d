//! From a formula's graph to a [`Program`].
//!
//! What depends on the material alone goes into a setup, which runs once for a batch. A step scales
//! and shifts its operands as it reads them, so arithmetic with such numbers needs no step.

use std::collections::HashMap;

use super::input;
use crate::expr::graph::{BinaryOp, Graph, Op, Symbol, UnaryOp};
use crate::expr::interpreter::{Operand, Output, Program};
use crate::expr::operation::{Opcode, Operation};
use crate::math::{Number, Real};

/// scale · row + offset, where the two numbers are nodes of the setup's graph.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PendingOperand {
    row: Option<usize>,
    scale: Symbol,
    offset: Symbol,
}

impl PendingOperand {
    fn of(row: usize) -> Self {
        Self { row: Some(row), scale: Symbol::constant(1.0), offset: Symbol::constant(0.0) }
    }

    fn uniform(offset: Symbol) -> Self {
        Self { row: None, scale: Symbol::constant(0.0), offset }
    }

    fn as_uniform(self) -> Option<Symbol> {
        self.row.is_none().then_some(self.offset)
    }

    fn negated(self) -> Self {
        Self { scale: -self.scale, offset: -self.offset, ..self }
    }
}

#[derive(Default)]
struct FormulaCompiler {
    /// The directions' inputs, which fill the first rows.
    cosines: Vec<&'static str>,
    steps: Vec<Operation<PendingOperand>>,
    /// The three colour channels share the steps that f0 has no part in.
    known: HashMap<Operation<PendingOperand>, usize>,
}

impl FormulaCompiler {
    fn push(&mut self, opcode: Opcode, operands: &[PendingOperand]) -> PendingOperand {
        let step = Operation::new(opcode, operands);
        PendingOperand::of(*self.known.entry(step).or_insert_with(|| {
            self.steps.push(step);
            self.cosines.len() + self.steps.len() - 1
        }))
    }

    /// The same value with no offset. Scaling an offset would round it, and could take a difference
    /// of exactly zero below zero.
    fn settle(&mut self, value: PendingOperand) -> PendingOperand {
        if value.offset.as_constant() == Some(0.0) {
            return value;
        }
        self.push(Opcode::Add, &[value, PendingOperand::uniform(Symbol::constant(0.0))])
    }

    fn binary(&mut self, op: BinaryOp, a: PendingOperand, b: PendingOperand) -> PendingOperand {
        match (op, a.as_uniform(), b.as_uniform()) {
            (_, Some(a), Some(b)) => PendingOperand::uniform(op.apply(Real(a), Real(b)).0),
            (BinaryOp::Sub, ..) => self.binary(BinaryOp::Add, a, b.negated()),
            (BinaryOp::Add | BinaryOp::Mul, Some(_), None) => self.binary(op, b, a),
            (BinaryOp::Add, _, Some(term)) => PendingOperand { offset: a.offset + term, ..a },
            (BinaryOp::Mul | BinaryOp::Div, _, Some(factor)) => {
                let a = self.settle(a);
                PendingOperand { scale: op.apply(Real(a.scale), Real(factor)).0, ..a }
            }
            _ => self.push(op.opcode(), &[a, b]),
        }
    }

    fn compile(&mut self, op: Op, values: &[PendingOperand], channel: usize) -> PendingOperand {
        match op {
            Op::Constant(bits) => PendingOperand::uniform(Symbol::constant(f64::from_bits(bits))),
            Op::Input(input::F0) => {
                PendingOperand::uniform(Symbol::input(input::UNIFORMS[channel]).0)
            }
            Op::Input(name) => match self.cosines.iter().position(|known| *known == name) {
                Some(row) => PendingOperand::of(row),
                None => PendingOperand::uniform(Symbol::input(name).0),
            },
            Op::Unary(UnaryOp::Neg, x) => values[x.0].negated(),
            Op::Unary(op, x) => match values[x.0].as_uniform() {
                Some(x) => PendingOperand::uniform(op.apply(Real(x)).0),
                None => self.push(op.opcode(), &[values[x.0]]),
            },
            Op::Binary(op, a, b) => self.binary(op, values[a.0], values[b.0]),
            Op::Select(condition, yes, no) => {
                let all = [condition, yes, no].map(|x| values[x.0]);
                match all.map(PendingOperand::as_uniform) {
                    [Some(condition), Some(yes), Some(no)] => {
                        PendingOperand::uniform(Symbol::select(condition, yes, no))
                    }
                    _ => self.push(Opcode::Select, &all),
                }
            }
        }
    }
}

/// Many formulas have the form `condition ? 0 : value`, which would take a step for each channel.
/// This gives the value, and the condition with the truth that lets the value through.
fn gated(graph: &Graph, output: Symbol) -> (Symbol, Option<(Symbol, bool)>) {
    let Op::Select(condition, yes, no) = graph.ops[output.0] else { return (output, None) };
    let is_coloured = (graph.ops.iter().zip(graph.uses(&[condition])))
        .any(|(op, uses)| uses > 0 && *op == Op::Input(input::F0));
    match [yes, no].map(|branch| !is_coloured && graph.ops[branch.0] == Op::Constant(0)) {
        [true, _] => (no, Some((condition, false))),
        [_, true] => (yes, Some((condition, true))),
        _ => (output, None),
    }
}

/// Most formulas are a colour, multiplied and divided by terms that f0 has no part in. This gives
/// the colour, and those terms from first to last, which the channels can then share.
fn factored(graph: &Graph, mut output: Symbol) -> (Symbol, Vec<(BinaryOp, Symbol)>) {
    let tinted = graph.depends_on(|name| name == input::F0);
    let mut terms = Vec::new();
    while let Op::Binary(op, a, b) = graph.ops[output.0] {
        let (colour, term) = match (op, tinted[a.0], tinted[b.0]) {
            (BinaryOp::Mul | BinaryOp::Div, true, false) => (a, b),
            (BinaryOp::Mul, false, true) => (b, a),
            _ => break,
        };
        output = colour;
        terms.push((op, term));
    }
    terms.reverse();
    (output, terms)
}

pub struct CompiledFormula {
    pub program: Program,
    /// Whether the program has a row for each of [`input::COSINES`].
    pub loads: [bool; 6],
    used: Vec<&'static str>,
}

impl CompiledFormula {
    pub fn uses(&self, input: &str) -> bool {
        self.used.contains(&input)
    }

    pub(super) fn new(graph: &Graph, output: Symbol) -> Self {
        let (output, gate) = gated(graph, output);
        let (output, terms) = factored(graph, output);
        let others = terms.iter().map(|term| term.1).chain(gate.map(|gate| gate.0));
        let uses = graph.uses(&others.chain([output]).collect::<Vec<_>>());
        let live = || (0..uses.len()).filter(|&index| uses[index] > 0);
        let reads = |name: &&'static str| live().any(|index| graph.ops[index] == Op::Input(name));
        let used: Vec<_> =
            input::COSINES.into_iter().chain([input::N, input::ALPHA_G]).filter(reads).collect();
        let about_half = input::ABOUT_HALF.iter().any(|name| used.contains(name));
        let loaded =
            |name: &&str| used.contains(name) || about_half && input::ABOUT_HALF.contains(name);

        let cosines = input::COSINES.into_iter().filter(loaded).collect();
        let mut compiler = FormulaCompiler { cosines, ..FormulaCompiler::default() };
        let (setup, (result, factor, gate)) = Graph::record(|| {
            let mut values = vec![PendingOperand::of(0); uses.len()];
            let result = [0, 1, 2].map(|channel| {
                for index in live() {
                    values[index] = compiler.compile(graph.ops[index], &values, channel);
                }
                values[output.0]
            });
            let one = PendingOperand::uniform(Symbol::constant(1.0));
            let gate = gate.map(|(condition, truth)| match truth {
                true => values[condition.0],
                false => compiler.binary(BinaryOp::Sub, one, values[condition.0]),
            });
            let factor = terms
                .iter()
                .fold(one, |factor, &(op, term)| compiler.binary(op, factor, values[term.0]));
            if terms.is_empty() {
                (result, None, gate)
            } else if result.iter().all(|channel| channel.row.is_none()) {
                (result.map(|channel| compiler.binary(BinaryOp::Mul, factor, channel)), None, gate)
            } else {
                (result, Some(factor), gate)
            }
        });

        let operands = compiler.steps.iter().flat_map(|step| step.operands);
        let operands = operands.chain(result).chain(factor).chain(gate);
        let needed: Vec<_> = operands.flat_map(|operand| [operand.scale, operand.offset]).collect();
        let mut program = Program::new(input::UNIFORMS.len(), compiler.cosines.len());
        let cells = lay_out(&setup, &needed, &mut program);
        let is = |node: Symbol, value: f64| setup.ops[node.0] == Op::Constant(value.to_bits());
        let placed = |PendingOperand { row, scale, offset }| Operand {
            row,
            scale: cells[scale.0],
            offset: cells[offset.0],
            is_plain: is(scale, 1.0) && is(offset, 0.0),
        };
        for step in &compiler.steps {
            program.add_step(step.map(placed));
        }
        program.output = Output {
            colour: result.map(placed),
            factor: factor.map(placed),
            gate: gate.map(placed),
        };
        Self { program, loads: input::COSINES.map(|name| loaded(&name)), used }
    }
}

/// Adds what leads to the `needed` nodes to the program's setup, and gives the cell of each node.
fn lay_out(graph: &Graph, needed: &[Symbol], program: &mut Program) -> Vec<usize> {
    let uses = graph.uses(needed);
    let mut cells = vec![0; uses.len()];
    for (index, op) in graph.ops.iter().enumerate().filter(|(index, _)| uses[*index] > 0) {
        let operands: Vec<_> = op.operands().iter().map(|node| cells[node.0]).collect();
        cells[index] = match *op {
            Op::Input(name) => {
                let cell = input::UNIFORMS.iter().position(|known| *known == name);
                cell.expect("a formula has no other inputs")
            }
            Op::Constant(bits) => program.add_constant(f64::from_bits(bits)),
            Op::Unary(op, _) => program.add_setup(Operation::new(op.opcode(), &operands)),
            Op::Binary(op, ..) => program.add_setup(Operation::new(op.opcode(), &operands)),
            Op::Select(..) => program.add_setup(Operation::new(Opcode::Select, &operands)),
        };
    }
    cells
}
