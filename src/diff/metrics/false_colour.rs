//! Colours for layers that are not light, the same for both images of a pair.

use glam::Vec3;

use super::Pair;
use crate::base::Result;
use crate::picture::LayerKind;

/// Renderers put a value of this size or more where a ray hit nothing.
const BACKGROUND: f32 = 1e9;

#[derive(Clone, Copy)]
pub(super) enum DataColouring {
    /// Display codes or linear light, as they are.
    Light,
    /// From white at the nearest to dark grey at the farthest, on a log scale.
    Depth {
        near: f32,
        far: f32,
    },
    /// From black to white. Zero is black, or middle grey if there are negative values.
    Range {
        low: f32,
        high: f32,
    },
    Id,
}

impl DataColouring {
    pub fn of(pair: &Pair) -> Result<Self> {
        let kind = pair.kind();
        if matches!(kind, LayerKind::Colour | LayerKind::Id) {
            return Ok(if kind == LayerKind::Id { Self::Id } else { Self::Light });
        }
        let widen = |(low, high): (f32, f32), (a, b): (f32, f32)| (low.min(a), high.max(b));
        let empty = (f32::INFINITY, f32::NEG_INFINITY);
        let bands = pair.bands(1, 0, |rows, (): &mut ()| {
            let planes = rows.images.iter().flat_map(|strip| &strip.colour);
            let values = planes.flat_map(|plane| plane.values()).copied();
            let shown = values.filter(|value| *value != 0.0 && value.abs() < BACKGROUND);
            shown.map(|value| (value, value)).fold(empty, widen)
        })?;
        let (low, high) = bands.into_iter().fold(empty, widen);
        let reach = high.max(-low).max(f32::MIN_POSITIVE);
        Ok(match kind {
            LayerKind::Depth if low > 0.0 => Self::Depth { near: low, far: high },
            _ if low < 0.0 => Self::Range { low: -reach, high: reach },
            _ => {
                Self::Range { low: 0.0, high: if pair.is_float() { reach } else { reach.min(1.0) } }
            }
        })
    }

    pub fn apply(self, pixel: [f32; 3]) -> Vec3 {
        match self {
            Self::Light => pixel.into(),
            Self::Depth { near, far } => {
                Vec3::from(pixel).map(|depth| match depth > 0.0 && depth < BACKGROUND {
                    true => 1.0 - 0.8 * (depth / near).ln() / (far / near).ln().max(1e-6),
                    false => 0.0,
                })
            }
            Self::Range { low, high } => {
                ((Vec3::from(pixel) - low) / (high - low)).clamp(Vec3::ZERO, Vec3::ONE)
            }
            Self::Id if pixel == [0.0; 3] => Vec3::ZERO,
            Self::Id => {
                let mix = |hash: u64, value: &f32| {
                    let product =
                        (hash ^ u64::from(value.to_bits())).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                    product ^ product >> 32
                };
                let [r, g, b, ..] = pixel.iter().fold(0, mix).to_be_bytes();
                Vec3::from([r, g, b].map(f32::from)) / 340.0 + 0.25
            }
        }
    }
}
