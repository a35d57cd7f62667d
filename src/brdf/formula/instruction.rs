//! The interpreter's instructions.

use crate::brdf::graph::{BinaryOp, UnaryOp};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Instruction<X> {
    Unary(UnaryOp, X),
    Binary(BinaryOp, X, X),
    Select(X, X, X),
}

impl<X> Instruction<X> {
    pub fn map<Y>(self, mut change: impl FnMut(X) -> Y) -> Instruction<Y> {
        match self {
            Self::Unary(op, x) => Instruction::Unary(op, change(x)),
            Self::Binary(op, a, b) => Instruction::Binary(op, change(a), change(b)),
            Self::Select(condition, yes, no) => {
                Instruction::Select(change(condition), change(yes), change(no))
            }
        }
    }
}

/// scale · row + offset, or the offset alone.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Operand<Cell = usize> {
    pub row: Option<usize>,
    pub scale: Cell,
    pub offset: Cell,
}
