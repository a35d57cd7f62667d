//! Runs a shader's code in SIMD lanes, rounding where it has halves.

use std::cell::Cell;

use super::code::{Opcode, ShaderCode, ShaderInputs, slot};
use super::definition::VectorSpace;
use crate::brdf::{Angles, BsdfEval, LobeParameters};
use crate::math::lanes::{Simd, Wide, dispatch, kernel};
use crate::math::{Lanes, MAX_LANES, Rgb, Vec3};

/// Each operation works through this many blocks at once, so choosing it costs little.
const BLOCKS: usize = 8;

const SMALLEST_NORMAL_HALF: f64 = 1.0 / 16384.0;
const LARGEST_HALF: f64 = 65504.0;

/// The results of one operation.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct ResultRow([[f32; MAX_LANES]; BLOCKS]);

thread_local!(static ROWS: Cell<Vec<ResultRow>> = const { Cell::new(Vec::new()) });

/// To the nearest half, with ties to even. Rounding an f32 sum, product, quotient or root again
/// gives what half arithmetic would, since an f32 has more than twice a half's bits.
#[inline(always)]
pub fn round_to_half<S: Simd>(x: Lanes<S>, flush_subnormals: bool) -> Lanes<S> {
    // Adding 2¹³ times the leading bit pushes out the 13 bits that a half lacks.
    let leading = Lanes::from_bits(x.to_bits() & 0x7f80_0000);
    let shifter = leading.clamp(SMALLEST_NORMAL_HALF, 65536.0) * 8192.0;
    let size = (x.abs() + shifter) - shifter;
    let least = if flush_subnormals { SMALLEST_NORMAL_HALF } else { 0.0 };
    let size = size.gt(LARGEST_HALF).select(f64::INFINITY, size.only(!size.lt(least)));
    Lanes::from_bits(size.to_bits() | (x.to_bits() & 0x8000_0000))
}

impl ShaderCode {
    /// Sets the `value` of each of `out`, which may be negative or not finite.
    #[inline(never)]
    pub fn run<S: Simd>(
        &self,
        batch: &[Angles<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfEval<Wide<S>>],
    ) {
        let mut rows = ROWS.take();
        rows.resize(rows.len().max(self.operations.len()), ResultRow::default());
        kernel!(S, {
            let (mut inputs, mut first) = ([[Lanes::<S>::from(0.0); slot::COUNT]; BLOCKS], 0);
            for (chunk, out) in batch.chunks(BLOCKS).zip(out.chunks_mut(BLOCKS)) {
                for (inputs, &Angles { wo, wi, .. }) in inputs.iter_mut().zip(chunk) {
                    *inputs = match self.space {
                        VectorSpace::Tangent => ShaderInputs::local(wo, wi, surface).flat(),
                        VectorSpace::World => ShaderInputs::world(wo, wi, surface).flat(),
                    };
                }
                for index in first..self.operations.len() {
                    self.fill_row(index, &mut rows, &inputs[..chunk.len()]);
                }
                first = self.first_varying;
                let [r, g, b] = self.result;
                for (block, out) in out.iter_mut().enumerate().take(chunk.len()) {
                    let [r, g, b] = [&rows[r].0[block], &rows[g].0[block], &rows[b].0[block]];
                    out.value =
                        Rgb::new(Lanes::from_slice(r), Lanes::from_slice(g), Lanes::from_slice(b));
                }
            }
        });
        ROWS.set(rows);
    }

    #[inline(always)]
    fn fill_row<S: Simd>(
        &self,
        index: usize,
        rows: &mut [ResultRow],
        inputs: &[[Lanes<S>; slot::COUNT]],
    ) {
        let operation = &self.operations[index];
        let (known, later) = rows.split_at_mut(index);
        let (row, [a, b, c]) = (&mut later[0].0[..inputs.len()], operation.operands);
        macro_rules! each {
            ($($name:ident)*) => {
                match operation.opcode {
                    $(Opcode::$name => {
                        let [a, b, c] = [&known[a].0, &known[b].0, &known[c].0];
                        for (i, out) in row.iter_mut().enumerate() {
                            let operands = [Lanes::<S>::from_slice(&a[i]), Lanes::from_slice(&b[i]), Lanes::from_slice(&c[i])];
                            Opcode::$name.apply(operands).store(out);
                        }
                    })*
                    Opcode::Constant(bits) | Opcode::Setting(bits) => row.fill([f64::from_bits(bits) as f32; MAX_LANES]),
                    Opcode::Input(input) => {
                        for (out, inputs) in row.iter_mut().zip(inputs) {
                            inputs[input].store(out);
                        }
                    }
                    Opcode::Unbound(_) => unreachable!("a shader with an unbound argument is refused"),
                }
            };
        }
        each!(Copy Neg Abs Floor Sqrt Exp Ln Sin Cos Not Add Sub Mul Div Min Max Atan2 Less LessOrEqual Equal And Or Select);
        if operation.is_half {
            for cell in row {
                round_to_half(Lanes::<S>::from_slice(cell), self.flush_subnormals).store(cell);
            }
        }
    }

    /// [`Self::run`] for plain `[wo, wi]` pairs.
    pub fn run_pairs(
        &self,
        pairs: &[[glam::Vec3; 2]],
        surface: &LobeParameters<f64>,
    ) -> Vec<glam::Vec3> {
        dispatch!(simd => self.run_pairs_with(simd, pairs, surface))
    }

    #[inline(always)]
    fn run_pairs_with<S: Simd>(
        &self,
        _: S,
        pairs: &[[glam::Vec3; 2]],
        surface: &LobeParameters<f64>,
    ) -> Vec<glam::Vec3> {
        let mut batch = Vec::with_capacity(pairs.len().div_ceil(S::LANES));
        for block in pairs.chunks(S::LANES) {
            let [mut wo, mut wi] = [Vec3::<Wide<S>>::splat(glam::Vec3::Z); 2];
            for (lane, pair) in block.iter().enumerate() {
                wo.set_lane(lane, pair[0]);
                wi.set_lane(lane, pair[1]);
            }
            batch.push(Angles::new(wo, wi));
        }
        let mut out = vec![BsdfEval::nothing(); batch.len()];
        self.run(&batch, &surface.cast(), &mut out);
        (0..pairs.len()).map(|index| out[index / S::LANES].value.lane(index % S::LANES)).collect()
    }

    /// Every operation's value for one pair, just as [`Self::run`] finds it.
    pub fn trace_rounded(&self, pair: [glam::Vec3; 2], surface: &LobeParameters<f64>) -> Vec<f64> {
        self.run_pairs(&[pair], surface);
        let rows = ROWS.take();
        rows[..self.operations.len()].iter().map(|row| row.0[0][0].into()).collect()
    }
}
