//! The interpreter. Each step works through a whole batch, so choosing it costs next to nothing.

use std::mem::MaybeUninit;

use super::instruction::{Instruction, Operand};
use super::registers::RegisterFile;
use crate::brdf::lobe::keep_scalar;
use crate::brdf::{Angles, LobeParameters};
use crate::math::{Number, Rgb};

/// The names of the graph's inputs.
pub mod input {
    pub const F0: &str = "f0";
    pub const N: &str = "n";
    pub const ALPHA_G: &str = "alpha_g";
    pub const N_DOT_L: &str = "NdotL";
    pub const N_DOT_V: &str = "NdotV";
    pub const N_DOT_H: &str = "NdotH";
    pub const V_DOT_H: &str = "VdotH";
    pub const VERSINE_H: &str = "1 - NdotH";
    pub const VERSINE_R: &str = "1 - RdotV";

    /// In the order of their cells.
    pub const MATERIAL: [&str; 5] = ["f0.r", "f0.g", "f0.b", N, ALPHA_G];
    /// In the order of their rows.
    pub const COSINES: [&str; 6] = [N_DOT_L, N_DOT_V, VERSINE_R, N_DOT_H, V_DOT_H, VERSINE_H];
    /// These share most of their work, so a program loads all of them or none.
    pub const ABOUT_HALF: [&str; 3] = [N_DOT_H, V_DOT_H, VERSINE_H];
}

/// The numbers that a program keeps on the stack. In lanes they fit the first-level cache.
const CELLS: usize = 640;

/// The constants and the setup each fill one cell. Then each cosine and each step fills a row,
/// which has a cell for each pair of directions.
pub struct Program {
    pub(super) constants: Vec<f64>,
    pub(super) setup: Vec<Instruction<usize>>,
    /// For each of [`input::COSINES`].
    pub(super) loads: [bool; 6],
    pub(super) steps: Vec<Instruction<Operand>>,
    pub(super) result: [Operand; 3],
    /// Multiplies every channel of the result.
    pub(super) factor: Option<Operand>,
    /// The result is black where this is not positive.
    pub(super) gate: Option<Operand>,
    pub(super) used: Vec<&'static str>,
}

/// The pairs of directions that a program reads, and the place for its colours.
pub trait DirectionPairs<T> {
    fn count(&self) -> usize;
    fn angles(&self, pair: usize) -> Angles<T>;
    fn put(&mut self, pair: usize, colour: Rgb<T>);
}

impl<T: Number> DirectionPairs<T> for (&Angles<T>, Rgb<T>) {
    fn count(&self) -> usize {
        1
    }

    fn angles(&self, _: usize) -> Angles<T> {
        *self.0
    }

    fn put(&mut self, _: usize, colour: Rgb<T>) {
        self.1 = colour;
    }
}

impl Program {
    pub fn run_once<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let mut pair = (angles, Rgb::all(0.0));
        self.run(&mut pair, surface);
        pair.1
    }

    pub fn uses(&self, input: &str) -> bool {
        self.used.contains(&input)
    }

    #[inline(always)]
    pub fn run<T: Number>(&self, pairs: &mut impl DirectionPairs<T>, surface: &LobeParameters<T>) {
        let uniform = input::MATERIAL.len() + self.constants.len() + self.setup.len();
        // The first row is all zeros.
        let rows = 1 + self.loads.iter().filter(|loads| **loads).count() + self.steps.len();
        let (mut on_stack, mut on_heap) = ([const { MaybeUninit::uninit() }; CELLS], Vec::new());
        let cells = if uniform + rows <= CELLS {
            &mut on_stack[..]
        } else {
            on_heap.reserve(uniform + 4 * rows);
            on_heap.spare_capacity_mut()
        };
        let widest = ((cells.len() - uniform) / rows).min(pairs.count()).max(1);
        let mut registers = RegisterFile::new(cells);
        self.set_up(&mut registers, surface);
        registers.end_setup(widest);

        for first in (0..pairs.count()).step_by(widest) {
            registers.start_rows(widest.min(pairs.count() - first));
            self.load(&mut registers, pairs, first);
            for step in &self.steps {
                registers.take(step);
            }
            let (width, known, [r, g, b]) = (registers.width(), registers.known(), &self.result);
            let [r, g, b] = [known.read(r), known.read(g), known.read(b)];
            let factor = self.factor.map(|factor| known.read(&factor));
            let gate = self.gate.map(|gate| known.read(&gate));
            for i in 0..width {
                let mut colour = Rgb::new(r.at(i), g.at(i), b.at(i));
                if let Some(factor) = &factor {
                    colour = colour * factor.at(i);
                }
                match &gate {
                    Some(gate) => pairs.put(first + i, colour.only(gate.at(i).gt(0.0))),
                    None => pairs.put(first + i, colour),
                }
                keep_scalar();
            }
        }
    }

    #[inline(always)]
    fn set_up<T: Number>(&self, registers: &mut RegisterFile<T>, surface: &LobeParameters<T>) {
        for number in [surface.f0.r, surface.f0.g, surface.f0.b, surface.n, surface.alpha_g] {
            registers.push(number);
        }
        for &constant in &self.constants {
            registers.push(constant.into());
        }
        for step in &self.setup {
            let cells = registers.known().cells;
            let number = match *step {
                Instruction::Unary(op, x) => op.apply(cells[x]),
                Instruction::Binary(op, a, b) => op.apply(cells[a], cells[b]),
                Instruction::Select(condition, yes, no) => {
                    cells[condition].gt(0.0).select(cells[yes], cells[no])
                }
            };
            registers.push(number);
        }
    }

    #[inline(always)]
    fn load<T: Number>(
        &self,
        registers: &mut RegisterFile<T>,
        pairs: &impl DirectionPairs<T>,
        first: usize,
    ) {
        let [light, view, mirror, half, ..] = self.loads;
        macro_rules! rows {
            ($wanted:ident, |$angles:ident| $values:expr) => {
                if $wanted {
                    registers.fill(
                        #[inline(always)]
                        |i| {
                            let $angles = pairs.angles(first + i);
                            $values
                        },
                    );
                }
            };
        }
        rows!(light, |angles| [angles.wi.z]);
        rows!(view, |angles| [angles.wo.z]);
        rows!(mirror, |angles| [angles.versine_r()]);
        rows!(half, |angles| [angles.half.z, angles.cos_d, angles.versine_h()]);
    }
}
