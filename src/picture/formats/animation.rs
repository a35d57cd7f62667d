//! The frames of a GIF, an animated PNG or an animated WebP, as they are shown.

use std::io::Cursor;

use image::codecs::gif::GifDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::webp::WebPDecoder;
use image::{AnimationDecoder, Frames, ImageDecoder, ImageResult, Limits};

/// What the headers say, so that a file beyond the limits is refused before a frame is decoded.
pub struct Animation {
    kind: Kind,
    pub frames: u64,
    /// The pixels of each frame once it is composed.
    pub area: u64,
    /// `None` is for ever.
    pub plays: Option<u32>,
    /// Whether the image that a plain reader shows is the first frame. A PNG's need not be one.
    pub starts_with_picture: bool,
}

enum Kind {
    Gif,
    Png,
    WebP,
}

impl Animation {
    pub fn of_gif(file: &[u8]) -> Option<Self> {
        let mut options = gif::DecodeOptions::new();
        options.skip_frame_decoding(true);
        let mut decoder = options.read_info(Cursor::new(file)).ok()?;
        let mut frames = 0;
        // The decoder of the frames reports whatever fault ends this count.
        while let Ok(Some(_)) = decoder.next_frame_info() {
            frames += 1;
        }
        let plays = match decoder.repeat() {
            gif::Repeat::Finite(repeats) => Some(u32::from(repeats) + 1),
            gif::Repeat::Infinite => None,
        };
        let area = u64::from(decoder.width()) * u64::from(decoder.height());
        Some(Self { kind: Kind::Gif, frames, area, plays, starts_with_picture: true })
    }

    pub fn of_png(info: &png::Info) -> Option<Self> {
        info.animation_control.map(|control| Self {
            kind: Kind::Png,
            frames: control.num_frames.into(),
            area: u64::from(info.width) * u64::from(info.height),
            plays: Some(control.num_plays).filter(|plays| *plays > 0),
            starts_with_picture: info.frame_control.is_some(),
        })
    }

    pub fn of_webp(file: &[u8]) -> Option<Self> {
        let decoder = image_webp::WebPDecoder::new(Cursor::new(file)).ok()?;
        let (width, height) = decoder.dimensions();
        decoder.is_animated().then(|| Self {
            kind: Kind::WebP,
            frames: decoder.num_frames().into(),
            area: u64::from(width) * u64::from(height),
            plays: match decoder.loop_count() {
                image_webp::LoopCount::Times(plays) => Some(plays.get().into()),
                image_webp::LoopCount::Forever => None,
            },
            starts_with_picture: true,
        })
    }

    /// The frames, and the picture if that is none of them.
    pub fn images(&self) -> u64 {
        self.frames + u64::from(!self.starts_with_picture)
    }

    pub fn decode<'a>(&self, file: &'a [u8], limits: Limits) -> ImageResult<Frames<'a>> {
        let reader = Cursor::new(file);
        Ok(match self.kind {
            Kind::Gif => {
                let mut decoder = GifDecoder::new(reader)?;
                decoder.set_limits(limits)?;
                decoder.into_frames()
            }
            Kind::Png => PngDecoder::with_limits(reader, limits)?.apng()?.into_frames(),
            Kind::WebP => WebPDecoder::new(reader)?.into_frames(),
        })
    }
}
