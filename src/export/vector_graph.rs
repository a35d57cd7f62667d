//! A shader as a graph of operations on scalars and vectors, which is both printed and costed.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::expr::graph::{BinaryOp, UnaryOp};
use crate::math::Real;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct VectorNode(pub usize);

/// A binary operation on a vector and a scalar applies the scalar to each component.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum VectorOp {
    /// The bits of three f64s. It is a scalar if they are equal.
    Constant([u64; 3]),
    Argument(&'static str),
    Unary(UnaryOp, VectorNode),
    Binary(BinaryOp, VectorNode, VectorNode),
    Select(VectorNode, VectorNode, VectorNode),
    InverseSqrt(VectorNode),
    Dot(VectorNode, VectorNode),
    Cross(VectorNode, VectorNode),
    Component(VectorNode, usize),
    Compose([VectorNode; 3]),
}

impl VectorOp {
    pub fn operands(self) -> Vec<VectorNode> {
        match self {
            Self::Constant(_) | Self::Argument(_) => vec![],
            Self::Unary(_, x) | Self::InverseSqrt(x) | Self::Component(x, _) => vec![x],
            Self::Binary(_, a, b) | Self::Dot(a, b) | Self::Cross(a, b) => vec![a, b],
            Self::Select(condition, yes, no) => vec![condition, yes, no],
            Self::Compose(parts) => parts.to_vec(),
        }
    }

    /// The same operation on other operands.
    pub fn map(self, new: impl Fn(VectorNode) -> VectorNode) -> Self {
        match self {
            Self::Constant(_) | Self::Argument(_) => self,
            Self::Unary(op, x) => Self::Unary(op, new(x)),
            Self::Binary(op, a, b) => Self::Binary(op, new(a), new(b)),
            Self::Select(condition, yes, no) => Self::Select(new(condition), new(yes), new(no)),
            Self::InverseSqrt(x) => Self::InverseSqrt(new(x)),
            Self::Dot(a, b) => Self::Dot(new(a), new(b)),
            Self::Cross(a, b) => Self::Cross(new(a), new(b)),
            Self::Component(x, axis) => Self::Component(new(x), axis),
            Self::Compose(parts) => Self::Compose(parts.map(new)),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ShaderType {
    Bool,
    Float,
    Vector,
}

/// How often a value changes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Frequency {
    Material,
    Pixel,
    Light,
}

/// What an exported function can take, in the order of its signature.
pub const ARGUMENTS: [(&str, ShaderType, Frequency); 7] = [
    ("N", ShaderType::Vector, Frequency::Pixel),
    ("V", ShaderType::Vector, Frequency::Pixel),
    ("L", ShaderType::Vector, Frequency::Light),
    ("T", ShaderType::Vector, Frequency::Pixel),
    ("f0", ShaderType::Vector, Frequency::Material),
    ("alpha_g", ShaderType::Float, Frequency::Material),
    ("n", ShaderType::Float, Frequency::Material),
];

#[derive(Clone, Copy)]
pub struct VectorEntry {
    pub op: VectorOp,
    pub kind: ShaderType,
    pub frequency: Frequency,
    /// What a shader writer would call it.
    pub name: Option<&'static str>,
}

/// Each node comes after its operands. Equal operations are one node, and constants are folded.
/// The cells let calls nest, as the expressions that they build do.
#[derive(Default)]
pub struct VectorGraph {
    entries: RefCell<Vec<VectorEntry>>,
    known: RefCell<HashMap<VectorOp, VectorNode>>,
}

macro_rules! binary_builders {
    ($($method:ident $op:ident),*) => {$(
        pub fn $method(&self, a: VectorNode, b: VectorNode) -> VectorNode {
            self.node(VectorOp::Binary(BinaryOp::$op, a, b))
        }
    )*};
}

impl VectorGraph {
    binary_builders!(add Add, sub Sub, mul Mul, div Div, min Min, max Max, less Less, and And);

    pub fn get(&self, node: VectorNode) -> VectorEntry {
        self.entries.borrow()[node.0]
    }

    pub fn colour(&self, value: [f64; 3]) -> VectorNode {
        self.node(VectorOp::Constant(value.map(f64::to_bits)))
    }

    pub fn number(&self, value: f64) -> VectorNode {
        self.colour([value; 3])
    }

    pub fn argument(&self, name: &'static str) -> VectorNode {
        self.node(VectorOp::Argument(name))
    }

    pub fn unary(&self, op: UnaryOp, x: VectorNode) -> VectorNode {
        self.node(VectorOp::Unary(op, x))
    }

    pub fn select(&self, condition: VectorNode, yes: VectorNode, no: VectorNode) -> VectorNode {
        self.node(VectorOp::Select(condition, yes, no))
    }

    pub fn dot(&self, a: VectorNode, b: VectorNode) -> VectorNode {
        self.node(VectorOp::Dot(a, b))
    }

    pub fn named(&self, name: &'static str, node: VectorNode) -> VectorNode {
        self.entries.borrow_mut()[node.0].name = Some(name);
        node
    }

    pub fn as_colour(&self, node: VectorNode) -> Option<[f64; 3]> {
        let VectorOp::Constant(bits) = self.get(node).op else { return None };
        Some(bits.map(f64::from_bits))
    }

    pub fn as_number(&self, node: VectorNode) -> Option<f64> {
        self.as_colour(node).filter(|_| self.get(node).kind == ShaderType::Float).map(|c| c[0])
    }

    /// How often each node up to `result` is used on the way to it. Zero marks a dead one.
    pub fn uses(&self, result: VectorNode) -> Vec<usize> {
        let mut uses = vec![0; result.0 + 1];
        uses[result.0] = 1;
        for index in (0..=result.0).rev() {
            if uses[index] > 0 {
                self.get(VectorNode(index)).op.operands().iter().for_each(|x| uses[x.0] += 1);
            }
        }
        uses
    }

    /// The nodes that `result` needs, in order.
    pub fn live(&self, result: VectorNode) -> Vec<(VectorNode, VectorEntry)> {
        let used = self.uses(result).into_iter().enumerate().filter(|(_, uses)| *uses > 0);
        used.map(|(index, _)| (VectorNode(index), self.get(VectorNode(index)))).collect()
    }

    pub fn node(&self, op: VectorOp) -> VectorNode {
        if let Some(node) = self.simplified(op).or_else(|| self.known.borrow().get(&op).copied()) {
            return node;
        }
        let (kind, frequency) = self.classify(op);
        let mut entries = self.entries.borrow_mut();
        let node = VectorNode(entries.len());
        entries.push(VectorEntry { op, kind, frequency, name: None });
        self.known.borrow_mut().insert(op, node);
        node
    }

    fn classify(&self, op: VectorOp) -> (ShaderType, Frequency) {
        use BinaryOp::{And, Less, LessOrEqual, Or};
        let operands = || op.operands().into_iter().map(|operand| self.get(operand));
        let kind = match op {
            VectorOp::Argument(name) => {
                let argument = ARGUMENTS.iter().find(|argument| argument.0 == name);
                return argument.map(|a| (a.1, a.2)).expect("the name is among the arguments");
            }
            VectorOp::Constant(bits) if bits != [bits[0]; 3] => ShaderType::Vector,
            VectorOp::Constant(_) | VectorOp::Dot(..) | VectorOp::Component(..) => {
                ShaderType::Float
            }
            VectorOp::Compose(_) => ShaderType::Vector,
            VectorOp::Binary(Less | LessOrEqual | And | Or, ..) => ShaderType::Bool,
            _ => operands().map(|operand| operand.kind).max().unwrap_or(ShaderType::Float),
        };
        (kind, operands().map(|operand| operand.frequency).max().unwrap_or(Frequency::Material))
    }

    /// A node that has the value of `op` with less work. Truth is 1 and falsehood 0.
    fn simplified(&self, op: VectorOp) -> Option<VectorNode> {
        match op {
            VectorOp::Unary(op, x) => {
                Some(self.colour(self.as_colour(x)?.map(|x| op.apply(Real(x)).0)))
            }
            VectorOp::Binary(op, a, b) => self.simplified_binary(op, a, b),
            VectorOp::Select(_, yes, no) if yes == no => Some(yes),
            VectorOp::Select(condition, yes, no) => {
                self.as_number(condition).map(|truth| if truth == 0.0 { no } else { yes })
            }
            VectorOp::Component(x, _) if self.get(x).kind != ShaderType::Vector => Some(x),
            VectorOp::Component(x, axis) => Some(self.number(self.as_colour(x)?[axis])),
            VectorOp::Compose(parts) if parts == [parts[0]; 3] => Some(parts[0]),
            VectorOp::Compose(parts) => {
                let [r, g, b] = parts.map(|part| self.as_number(part));
                Some(self.colour([r?, g?, b?]))
            }
            _ => None,
        }
    }

    fn simplified_binary(&self, op: BinaryOp, a: VectorNode, b: VectorNode) -> Option<VectorNode> {
        use BinaryOp::{Add, And, Div, Less, Mul, Or, Sub};
        if let (Some(a), Some(b)) = (self.as_colour(a), self.as_colour(b)) {
            return Some(self.colour([0, 1, 2].map(|i| op.apply(Real(a[i]), Real(b[i])).0)));
        }
        match (op, self.as_number(a), self.as_number(b), self.get(b).op) {
            (Add | Or, Some(0.0), ..) | (Mul | And, Some(1.0), ..) => Some(b),
            (Mul | And, _, Some(0.0), _) | (Or, _, Some(1.0), _) => Some(b),
            (Add | Sub | Or, _, Some(0.0), _) | (Mul | Div | And, _, Some(1.0), _) => Some(a),
            (Mul | And, Some(0.0), ..) | (Or, Some(1.0), ..) => Some(a),
            (Div, Some(1.0), _, VectorOp::Unary(UnaryOp::Sqrt, x)) => {
                Some(self.node(VectorOp::InverseSqrt(x)))
            }
            // A typed formula keeps its conditions as numbers.
            (Less, Some(0.0), _, VectorOp::Select(condition, yes, no)) => {
                ([yes, no].map(|x| self.as_number(x)) == [Some(1.0), Some(0.0)])
                    .then_some(condition)
            }
            _ => None,
        }
    }
}
