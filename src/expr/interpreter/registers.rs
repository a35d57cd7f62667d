//! The cells and the rows, and the memory that they live in.

use std::any::Any;
use std::cell::Cell;

use super::program::Operand;
use crate::math::{Number, Real, keep_scalar};

thread_local!(static SPARE: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) });

/// A thread's memory from its last run. Clearing new memory would take as long as a short program.
#[allow(clippy::box_collection, reason = "only a box can be kept as `dyn Any`")]
pub struct Memory<T>(Box<Vec<Real<T>>>);

impl<T: Number> Memory<T> {
    #[inline(always)]
    pub fn take(length: usize, filler: Real<T>) -> Self {
        let spare = SPARE.take().and_then(|spare| spare.downcast().ok());
        let mut numbers: Box<Vec<Real<T>>> = spare.unwrap_or_default();
        if numbers.len() < length {
            numbers.resize(length, filler);
        }
        Self(numbers)
    }

    #[inline(always)]
    pub fn numbers(&mut self) -> &mut [Real<T>] {
        &mut self.0
    }

    #[inline(always)]
    pub fn put_back(self) {
        SPARE.set(Some(self.0));
    }
}

/// What has been computed so far. The rows follow each other, after one of zeros.
#[derive(Clone, Copy)]
pub struct Registers<'a, T> {
    pub cells: &'a [Real<T>],
    pub rows: &'a [Real<T>],
    pub width: usize,
}

impl<'a, T: Number> Registers<'a, T> {
    /// With no scale and no offset.
    #[inline(always)]
    pub fn row(self, operand: &Operand) -> &'a [Real<T>] {
        let start = match operand.row {
            Some(row) => (row + 1) * self.width,
            None => 0,
        };
        &self.rows[start..][..self.width]
    }

    #[inline(always)]
    pub fn read(self, operand: &Operand) -> OperandRow<'a, T> {
        let (scale, offset) = (self.cells[operand.scale], self.cells[operand.offset]);
        OperandRow { row: self.row(operand), scale, offset }
    }
}

/// An operand's value for each item of a batch.
pub struct OperandRow<'a, T> {
    row: &'a [Real<T>],
    scale: Real<T>,
    offset: Real<T>,
}

impl<T: Number> OperandRow<'_, T> {
    #[inline(always)]
    pub fn at(&self, i: usize) -> Real<T> {
        self.row[i].mul_add(self.scale, self.offset)
    }
}

/// The rows of a program's inputs that its caller has yet to fill, for some items of a batch.
pub struct InputRows<'a, T> {
    pub(super) rows: &'a mut [Real<T>],
    pub(super) first_item: usize,
    pub(super) width: usize,
}

impl<T: Number> InputRows<'_, T> {
    /// Fills the next `N` rows with the `values` of each item.
    #[inline(always)]
    pub fn fill<const N: usize>(&mut self, values: impl Fn(usize) -> [Real<T>; N]) {
        let (first, width) = (self.first_item, self.width);
        let (rows, later) = std::mem::take(&mut self.rows).split_at_mut(N * width);
        for i in 0..width {
            let values = values(first + i);
            for row in 0..N {
                rows[row * width + i] = values[row];
            }
            keep_scalar();
        }
        self.rows = later;
    }
}
