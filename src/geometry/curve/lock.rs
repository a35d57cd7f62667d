//! A lock of wavy hair, made from a few numbers.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3};

use super::{CurveVertex, Strands};

/// It hangs from y = 1 to about y = −1, and is about one unit wide.
#[derive(Clone)]
pub struct HairLock {
    pub strands: usize,
    /// In each strand.
    pub segments: usize,
    /// At the root. A strand thins to a third of it.
    pub radius: f32,
    /// The waves from root to tip.
    pub waves: f32,
    /// From 0 to 1: how far strands stray from their neighbours.
    pub frizz: f32,
    pub seed: u64,
}

impl Default for HairLock {
    fn default() -> Self {
        Self { strands: 3000, segments: 40, radius: 0.0015, waves: 1.75, frizz: 0.3, seed: 0 }
    }
}

/// Strands gather into this many clumps toward their tips.
const CLUMPS: usize = 24;

/// A point of the unit disc, evenly spread.
fn sample_disc(area: f32, turn: f32) -> Vec2 {
    let (sin, cos) = libm::sincosf(TAU * turn);
    Vec2::new(cos, sin) * area.sqrt()
}

impl HairLock {
    pub fn generate(&self) -> Strands {
        let vertices = (0..self.strands).flat_map(|strand| self.strand(strand)).collect();
        Strands {
            vertices,
            ends: (1..=self.strands).map(|count| count * (self.segments + 1)).collect(),
        }
    }

    /// Eight random numbers from 0 to 1 that belong to one clump or one strand.
    fn random_numbers(&self, kind: u64, index: usize) -> [f32; 8] {
        let hash =
            blake3::hash([self.seed, kind, index as u64].map(u64::to_le_bytes).as_flattened());
        let words = hash.as_bytes().as_chunks().0;
        std::array::from_fn(|i| (u32::from_le_bytes(words[i]) >> 8) as f32 / (1 << 24) as f32)
    }

    fn strand(&self, index: usize) -> impl Iterator<Item = CurveVertex> {
        let clump = index % CLUMPS;
        let [clump_phase, clump_length, ..] = self.random_numbers(0, clump);
        let [area, turn, length, stray, phase, frequency, ..] = self.random_numbers(1, index);
        let center = sample_disc((clump as f32 + 0.5) / CLUMPS as f32, clump as f32 * 0.618_034);
        let length = 1.0 - 0.12 * clump_length - 0.2 * length * length;
        // Most strands stay in their clump, and a few fly far.
        let stray = self.frizz * (0.02 + 0.4 * libm::powf(stray, 12.0));

        (0..=self.segments).map(move |step| {
            let fraction = step as f32 / self.segments.max(1) as f32;
            let depth = fraction * length;
            let within = center + sample_disc(area, turn) * (0.42 - 0.3 * depth);
            let wave = sample_disc(1.0, self.waves * depth + 0.12 * clump_phase * depth);
            let flat = within * Vec2::new(1.0, 0.55) * (0.1 + 0.3 * depth.sqrt())
                + wave * (0.17 * depth.sqrt())
                + sample_disc(1.0, phase + (1.0 + 2.0 * frequency) * depth) * (stray * depth);
            let radius = self.radius * (1.0 - 2.0 / 3.0 * fraction * fraction * fraction);
            CurveVertex { position: Vec3::new(flat.x, 1.0 - 2.0 * depth, flat.y), radius }
        })
    }
}
