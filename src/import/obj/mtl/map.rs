//! The options and the file name of a map statement.

use glam::{Affine2, Vec2};

use crate::import::tokenizer::{MeshParseError, Tokenizer, number, quoted};
use crate::material::texture::{ALPHA_CHANNEL, TextureLookup, WrapMode};

pub struct MtlMap {
    pub file: String,
    pub lookup: TextureLookup,
    /// Of a bump or normal map.
    pub strength: f32,
}

impl MtlMap {
    pub fn parse(mut tokens: Tokenizer) -> Result<Self, MeshParseError> {
        let (mut lookup, mut scale, mut offset) = (TextureLookup::default(), Vec2::ONE, Vec2::ZERO);
        let mut strength = 1.0;
        loop {
            let mut ahead = tokens.clone();
            let option = ahead.next().unwrap_or_default();
            let mut pair = |default: Vec2| {
                let mut values = [ahead.number()? as f32, default.y, 0.0];
                for value in &mut values[1..] {
                    let Some(more) = ahead.clone().next().and_then(number) else { break };
                    *value = more as f32;
                    ahead.next();
                }
                let finite = Some(Vec2::from_slice(&values)).filter(|pair| pair.is_finite());
                finite.ok_or_else(|| {
                    MeshParseError(option, format!("{} needs finite numbers", quoted(option)))
                })
            };
            match &*option.to_ascii_lowercase() {
                b"-s" => scale = pair(Vec2::ONE)?,
                b"-o" => offset = pair(Vec2::ZERO)?,
                b"-mm" => (lookup.base, lookup.gain) = pair(Vec2::ONE)?.into(),
                b"-bm" => strength = pair(Vec2::ZERO)?.x,
                b"-t" | b"-boost" | b"-texres" => drop(pair(Vec2::ZERO)?),
                b"-clamp" if ahead.next() == Some(b"on") => lookup.wrap = [WrapMode::Clamp; 2],
                b"-clamp" => {}
                b"-imfchan" => {
                    lookup.channel = match ahead.next() {
                        Some(b"m") => Some(ALPHA_CHANNEL),
                        name => b"rgb".iter().position(|c| name == Some(&[*c])),
                    };
                }
                b"-blendu" | b"-blendv" | b"-cc" | b"-type" | b"-colorspace" => drop(ahead.next()),
                _ => break,
            }
            tokens = ahead;
        }
        // The options count v from the bottom of the image.
        let offset = Vec2::new(offset.x, 1.0 - scale.y - offset.y);
        lookup.transform = Affine2::from_scale_angle_translation(scale, 0.0, offset);
        Ok(Self { file: tokens.name(), lookup, strength })
    }
}
