//! Takes a batch through a program.

use super::half::HalfRounding;
use super::program::{Operand, Output, Program};
use super::registers::{InputRows, Memory, Registers};
use crate::math::{Number, Real, Rgb, inlined, keep_scalar};

/// The rows together have this many numbers, which in lanes fit the first-level cache.
const ROW_NUMBERS: usize = 640;

/// In a long program the rows are still this wide, so that choosing a step costs little.
const LEAST_WIDTH: usize = 16;

impl Program {
    /// Has `load` fill the inputs of `count` items, a few at a time, and gives `put` their colours.
    #[inline(always)]
    pub fn run<T: Number>(
        &self,
        uniforms: &[Real<T>],
        rounding: HalfRounding<T>,
        count: usize,
        load: impl Fn(&mut InputRows<T>),
        mut put: impl FnMut(usize, Rgb<T>),
    ) {
        let widest = match count {
            ..=LEAST_WIDTH => count,
            _ => (ROW_NUMBERS / self.rows()).clamp(LEAST_WIDTH, count),
        };
        let mut memory = self.start(uniforms, rounding, widest);
        let (cells, rows) = memory.numbers().split_at_mut(self.cells);
        let mut first_item = 0;
        while first_item < count {
            let width = widest.min(count - first_item);
            load(&mut InputRows { rows: &mut rows[width..], first_item, width });
            self.finish(cells, rows, width, rounding);

            let known = Registers { cells, rows, width };
            let Output { colour: [r, g, b], factor, gate } = &self.output;
            let [r, g, b] = [known.read(r), known.read(g), known.read(b)];
            let factor = factor.map(|factor| known.read(&factor));
            let gate = gate.map(|gate| known.read(&gate));
            for i in 0..width {
                let mut colour = Rgb::new(r.at(i), g.at(i), b.at(i));
                if let Some(factor) = &factor {
                    colour = colour * factor.at(i);
                }
                match &gate {
                    Some(gate) => put(first_item + i, colour.only(gate.at(i).gt(0.0))),
                    None => put(first_item + i, colour),
                }
                keep_scalar();
            }
            first_item += width;
        }
        memory.put_back();
    }

    /// The value of each of `wanted` for one item, just as [`Self::run`] finds it.
    pub(in crate::expr) fn inspect<T: Number>(
        &self,
        uniforms: &[Real<T>],
        rounding: HalfRounding<T>,
        inputs: &[Real<T>],
        wanted: &[Operand],
    ) -> Vec<Real<T>> {
        let mut memory = self.start(uniforms, rounding, 1);
        let (cells, rows) = memory.numbers().split_at_mut(self.cells);
        rows[1..=self.inputs].copy_from_slice(&inputs[..self.inputs]);
        self.finish(cells, rows, 1, rounding);
        let known = Registers { cells, rows, width: 1 };
        let values = wanted.iter().map(|operand| known.read(operand).at(0)).collect();
        memory.put_back();
        values
    }

    /// With the row of zeros.
    #[inline(always)]
    fn rows(&self) -> usize {
        1 + self.inputs + self.steps.len()
    }

    /// Memory in which the cells and the row of zeros are filled.
    #[inline(never)]
    fn start<T: Number>(
        &self,
        uniforms: &[Real<T>],
        rounding: HalfRounding<T>,
        width: usize,
    ) -> Memory<T> {
        inlined!(T, {
            let zero = Real::from(0.0);
            let mut memory = Memory::take(self.cells + self.rows() * width, zero);
            let (cells, rows) = memory.numbers().split_at_mut(self.cells);
            cells[..uniforms.len()].copy_from_slice(uniforms);
            self.set_up(cells, rounding);
            for number in &mut rows[..width] {
                *number = zero;
            }
            memory
        })
    }

    /// Not inlined, so that all callers share one copy of the loops for each kind of number.
    #[inline(never)]
    fn finish<T: Number>(
        &self,
        cells: &[Real<T>],
        rows: &mut [Real<T>],
        width: usize,
        rounding: HalfRounding<T>,
    ) {
        inlined!(T, self.take_steps(cells, rows, width, rounding));
    }
}
