//! A shader as a straight list of scalar operations, in its author's order.
//!
//! This is not a [`Graph`](crate::brdf::graph::Graph), which simplifies as it records, folds in
//! f64, and knows neither lines nor halves.

use super::definition::VectorSpace;
use crate::brdf::LobeParameters;
use crate::math::{Frame, Mask, Number, Real, Vec3};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Opcode {
    /// The bits of an f64.
    Constant(u64),
    /// Likewise, for the value of an argument or a uniform, which no compiler would see.
    Setting(u64),
    /// An index into [`ShaderInputs::flat`].
    Input(usize),
    /// An argument that has no value, by its number. No finished code has one.
    Unbound(usize),
    /// Does nothing but round.
    Copy,
    Neg,
    Abs,
    Floor,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Not,
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    Atan2,
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    Select,
}

impl Opcode {
    pub fn arity(self) -> usize {
        use Opcode::*;
        match self {
            Constant(_) | Setting(_) | Input(_) | Unbound(_) => 0,
            Copy | Neg | Abs | Floor | Sqrt | Exp | Ln | Sin | Cos | Not => 1,
            Select => 3,
            _ => 2,
        }
    }

    /// Truth is 1 and falsehood 0. As on a GPU, `min` and `max` pass over a NaN.
    #[inline(always)]
    pub fn apply<T: Number>(self, [a, b, c]: [Real<T>; 3]) -> Real<T> {
        match self {
            Self::Constant(bits) | Self::Setting(bits) => f64::from_bits(bits).into(),
            Self::Input(_) | Self::Unbound(_) | Self::Copy => a,
            Self::Neg => -a,
            Self::Abs => a.abs(),
            Self::Floor => a.floor(),
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Sin => a.sin_cos().0,
            Self::Cos => a.sin_cos().1,
            Self::Not => 1.0 - a,
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul | Self::And => a * b,
            Self::Div => a / b,
            Self::Min => (b.lt(a) | !a.le(a)).select(b, a),
            Self::Max | Self::Or => (a.lt(b) | !a.le(a)).select(b, a),
            Self::Atan2 => a.atan2(b),
            Self::Less => a.lt(b).select(1.0, 0.0),
            Self::LessOrEqual => a.le(b).select(1.0, 0.0),
            Self::Equal => (a.le(b) & b.le(a)).select(1.0, 0.0),
            Self::Select => a.gt(0.0).select(b, c),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operation {
    pub opcode: Opcode,
    /// Earlier operations. Those beyond the opcode's arity are 0.
    pub operands: [usize; 3],
    /// Whether the result is rounded to a half.
    pub is_half: bool,
}

impl Operation {
    pub fn used(&self) -> &[usize] {
        &self.operands[..self.opcode.arity()]
    }
}

/// All that a shader can be given. The vectors are unit vectors in any one space.
#[derive(Clone, Copy)]
pub struct ShaderInputs<T> {
    pub n: Vec3<T>,
    pub v: Vec3<T>,
    pub l: Vec3<T>,
    /// The tangent and the bitangent.
    pub x: Vec3<T>,
    pub y: Vec3<T>,
    pub surface: LobeParameters<T>,
}

/// Where each input starts in [`ShaderInputs::flat`].
pub mod slot {
    pub const V: usize = 0;
    pub const L: usize = 3;
    pub const N: usize = 6;
    pub const X: usize = 9;
    pub const Y: usize = 12;
    pub const F0: usize = 15;
    pub const ALPHA_G: usize = 18;
    pub const EXPONENT: usize = 19;
    pub const COUNT: usize = 20;
}

impl<T: Number> ShaderInputs<T> {
    /// In the frame of the normal, as the renderer has its directions.
    #[inline(always)]
    pub fn local(wo: Vec3<T>, wi: Vec3<T>, surface: &LobeParameters<T>) -> Self {
        let [x, y] = [Vec3::new(1.0, 0.0, 0.0), Vec3::new(0.0, 1.0, 0.0)];
        Self { n: Vec3::new(0.0, 0.0, 1.0), v: wo, l: wi, x, y, surface: *surface }
    }

    /// The same directions about a normal that turns with the view, as on a curved surface.
    #[inline(always)]
    pub(super) fn world(wo: Vec3<T>, wi: Vec3<T>, surface: &LobeParameters<T>) -> Self {
        let frame = Frame::around((wo + Vec3::new(0.31, 0.47, 0.1)).normalize());
        let (v, l) = (frame.to_world(wo), frame.to_world(wi));
        Self { n: frame.normal, v, l, x: frame.tangent, y: frame.bitangent, surface: *surface }
    }

    #[inline(always)]
    pub(super) fn flat(&self) -> [Real<T>; slot::COUNT] {
        let Self { n, v, l, x, y, surface: LobeParameters { f0, alpha_g, n: exponent, .. } } =
            *self;
        [
            v.x, v.y, v.z, l.x, l.y, l.z, n.x, n.y, n.z, x.x, x.y, x.z, y.x, y.y, y.z, f0.r, f0.g,
            f0.b, alpha_g, exponent,
        ]
    }
}

pub struct ShaderCode {
    pub operations: Vec<Operation>,
    /// The source line of each operation.
    pub lines: Vec<u32>,
    /// The operations before this one depend on neither the view nor the light.
    pub first_varying: usize,
    pub result: [usize; 3],
    pub flush_subnormals: bool,
    pub space: VectorSpace,
}

impl ShaderCode {
    pub fn reads(&self, slots: std::ops::Range<usize>) -> bool {
        self.operations
            .iter()
            .any(|op| matches!(op.opcode, Opcode::Input(slot) if slots.contains(&slot)))
    }

    /// Every operation's value in `T`'s own arithmetic, with no rounding to halves. It takes the
    /// forms that a shader compiler would, so that a recording has the shader's cost.
    #[inline(always)]
    pub fn trace<T: Number>(&self, inputs: &ShaderInputs<T>) -> Vec<Real<T>> {
        let (inputs, zero) = (inputs.flat(), Real::<T>::from(0.0));
        let mut values = vec![zero; self.operations.len()];
        let mut truths: Vec<Option<Mask<T>>> = vec![None; values.len()];
        for (index, &Operation { opcode, operands: [i, j, k], .. }) in
            self.operations.iter().enumerate()
        {
            let [a, b, c] = [values[i], values[j], values[k]];
            macro_rules! truth {
                ($at:ident) => {
                    match truths[$at] {
                        Some(truth) => truth,
                        None => values[$at].gt(0.0),
                    }
                };
            }
            truths[index] = match opcode {
                Opcode::Less => Some(a.lt(b)),
                Opcode::LessOrEqual => Some(a.le(b)),
                Opcode::Equal => Some(a.le(b) & b.le(a)),
                Opcode::Not => Some(!truth!(i)),
                Opcode::And => Some(truth!(i) & truth!(j)),
                Opcode::Or => Some(truth!(i) | truth!(j)),
                _ => None,
            };
            values[index] = match (opcode, truths[index]) {
                (_, Some(truth)) => truth.select(1.0, 0.0),
                (Opcode::Input(slot), _) => inputs[slot],
                (Opcode::Select, _) => truth!(i).select(b, c),
                (Opcode::Min, _) => a.min(b),
                (Opcode::Max, _) => a.max(b),
                (Opcode::Div, _) => a * (1.0 / b),
                _ => opcode.apply([a, b, c]),
            };
        }
        values
    }

    /// The line at which a result that is not finite went wrong, and how, given every value.
    pub fn blame(&self, values: &[f64]) -> Option<(u32, &'static str)> {
        let is_broken = |index: &usize| !values[*index].is_finite();
        let mut at = self.result.into_iter().find(is_broken)?;
        loop {
            let operation = &self.operations[at];
            let [a, b, c] = operation.operands;
            let earlier = match operation.opcode {
                Opcode::Select => Some(if values[a] > 0.0 { b } else { c }),
                _ => operation.used().iter().copied().find(is_broken),
            };
            if let Some(earlier) = earlier {
                at = earlier;
                continue;
            }
            let cause = match operation.opcode {
                Opcode::Div if values[b] == 0.0 && values[a] == 0.0 => {
                    "divides 0 by 0, which is NaN"
                }
                Opcode::Div if values[b] == 0.0 => "overflows, by a divisor that comes to 0",
                Opcode::Sqrt => "gives NaN, from a value outside its function's range",
                Opcode::Ln if values[a] < 0.0 => {
                    "gives NaN, from a power or logarithm of a negative number"
                }
                Opcode::Ln => "takes a power or logarithm of 0",
                _ if values[at].is_nan() => "gives NaN",
                _ => "overflows",
            };
            return Some((self.lines[at], cause));
        }
    }
}
