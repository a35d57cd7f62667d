//! A program's cells, and the loops that fill them. Clearing the cells first would take as long as
//! running a short formula, so they are written in order, and only those written can be read.

use std::mem::MaybeUninit;

use super::instruction::{Instruction, Operand};
use crate::brdf::graph::{BinaryOp, UnaryOp};
use crate::brdf::lobe::keep_scalar;
use crate::math::{Number, Real};

pub struct RegisterFile<'a, T> {
    cells: &'a mut [MaybeUninit<Real<T>>],
    /// Every cell before this one has been written.
    filled: usize,
    layout: RegisterLayout,
}

#[derive(Clone, Copy, Default)]
struct RegisterLayout {
    /// Where the row of zeros starts, and where the other rows do.
    zeros: usize,
    first_row: usize,
    width: usize,
}

/// The cells that have been written.
#[derive(Clone, Copy)]
pub struct WrittenRegisters<'a, T> {
    pub cells: &'a [Real<T>],
    layout: RegisterLayout,
}

/// An operand's value for each pair of directions.
pub struct OperandRow<'a, T> {
    cells: &'a [Real<T>],
    scale: Real<T>,
    offset: Real<T>,
}

impl<T: Number> OperandRow<'_, T> {
    #[inline(always)]
    pub fn at(&self, i: usize) -> Real<T> {
        self.cells[i].mul_add(self.scale, self.offset)
    }
}

impl<'a, T: Number> WrittenRegisters<'a, T> {
    #[inline(always)]
    pub fn read(self, operand: &Operand) -> OperandRow<'a, T> {
        let RegisterLayout { zeros, first_row, width } = self.layout;
        let start = operand.row.map_or(zeros, |row| first_row + row * width);
        let (scale, offset) = (self.cells[operand.scale], self.cells[operand.offset]);
        OperandRow { cells: &self.cells[start..][..width], scale, offset }
    }
}

impl<'a, T: Number> RegisterFile<'a, T> {
    #[inline(always)]
    pub fn new(cells: &'a mut [MaybeUninit<Real<T>>]) -> Self {
        Self { cells, filled: 0, layout: RegisterLayout::default() }
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.layout.width
    }

    #[inline(always)]
    fn split(&mut self) -> (WrittenRegisters<'_, T>, &mut [MaybeUninit<Real<T>>]) {
        let (written, free) = self.cells.split_at_mut(self.filled);
        // SAFETY: `filled` only moves past cells as they are written, and a `MaybeUninit` has the
        // layout of its content.
        let cells = unsafe { std::slice::from_raw_parts(written.as_ptr().cast(), written.len()) };
        (WrittenRegisters { cells, layout: self.layout }, free)
    }

    #[inline(always)]
    pub fn push(&mut self, number: Real<T>) {
        self.cells[self.filled].write(number);
        self.filled += 1;
    }

    /// Adds the row of zeros.
    #[inline(always)]
    pub fn end_setup(&mut self, widest: usize) {
        self.layout.zeros = self.filled;
        for _ in 0..widest {
            self.push(0.0.into());
        }
        self.layout.first_row = self.filled;
    }

    /// Forgets the rows so far.
    #[inline(always)]
    pub fn start_rows(&mut self, width: usize) {
        (self.filled, self.layout.width) = (self.layout.first_row, width);
    }

    #[inline(always)]
    pub fn known(&mut self) -> WrittenRegisters<'_, T> {
        self.split().0
    }

    /// Adds `N` rows, whose cells `values` gives from first to last.
    #[inline(always)]
    pub fn fill<const N: usize>(&mut self, values: impl Fn(usize) -> [Real<T>; N]) {
        let width = self.layout.width;
        write(self.split().1, width, values);
        self.filled += N * width;
    }

    /// Adds a step's row. Each operation has a loop of its own.
    #[inline(always)]
    pub fn take(&mut self, step: &Instruction<Operand>) {
        let width = self.layout.width;
        let (known, free) = self.split();
        macro_rules! each {
            ($op:ident: $Op:ident $($name:ident)*, $i:ident => $operands:tt) => {
                match $op {
                    $($Op::$name => write(free, width, #[inline(always)] |$i| [$Op::$name.apply $operands]),)*
                }
            };
        }
        match step {
            Instruction::Unary(op, x) => {
                let x = known.read(x);
                each!(op: UnaryOp Neg Abs Floor Sqrt Exp Ln Ln1p ExpM1 Sin Cos Not, i => (x.at(i)));
            }
            Instruction::Binary(op, a, b) => {
                let (a, b) = (known.read(a), known.read(b));
                each!(op: BinaryOp Add Sub Mul Div Min Max Atan2 Less LessOrEqual And Or, i => (a.at(i), b.at(i)));
            }
            Instruction::Select(condition, yes, no) => {
                let [condition, yes, no] = [known.read(condition), known.read(yes), known.read(no)];
                write(
                    free,
                    width,
                    #[inline(always)]
                    |i| [condition.at(i).gt(0.0).select(yes.at(i), no.at(i))],
                );
            }
        }
        self.filled += width;
    }
}

/// Writes the first `N · width` cells.
#[inline(always)]
fn write<T: Number, const N: usize>(
    cells: &mut [MaybeUninit<Real<T>>],
    width: usize,
    values: impl Fn(usize) -> [Real<T>; N],
) {
    let cells = &mut cells[..N * width];
    for i in 0..width {
        let values = values(i);
        for row in 0..N {
            cells[row * width + i].write(values[row]);
        }
        keep_scalar();
    }
}
