//! An EXR's decompressed blocks, kept for its further layers. A block holds every layer of its
//! part, so without this the work would grow as the square of their number.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use exr::math::Vec2;
use exr::meta::attribute::ChannelList;

use super::safeguards::{DecodeResult, check_memory};

/// The most that a level keeps in memory. A larger one goes to a temporary file.
const MEMORY_BYTES: usize = 1 << 30;
/// A still larger one is not kept.
const FILE_BYTES: u64 = 1 << 34;

/// A block's lines, each with one channel after another, and the block's size.
pub type ExrBlock = (Vec<u8>, Vec2<usize>);

/// For red, green, blue and alpha, the channel's bytes among those of a pixel.
pub type Wanted = [Option<Range<usize>>; 4];

/// The wanted channels of a block.
pub struct BlockSamples<'a> {
    bytes: Cow<'a, [u8]>,
    pub size: Vec2<usize>,
    /// Where each channel's first line starts, and the step to its next.
    lines: [(usize, usize); 4],
}

impl<'a> BlockSamples<'a> {
    pub fn new(bytes: Cow<'a, [u8]>, size: Vec2<usize>, wanted: &Wanted) -> Self {
        let step = bytes.len() / size.height();
        let start = |channel: &Option<Range<usize>>| channel.as_ref().map_or(0, |c| c.start);
        Self { lines: wanted.each_ref().map(|c| (start(c) * size.width(), step)), bytes, size }
    }

    /// It goes on beyond the line's end.
    pub fn line(&self, plane: usize, y: usize) -> &[u8] {
        let (start, step) = self.lines[plane];
        &self.bytes[start + y * step..]
    }
}

pub enum BlockCache {
    Memory(Vec<OnceLock<ExrBlock>>),
    /// With each block's offset and size. A block lies there channel by channel, so that a layer
    /// reads only its own bytes. The offset is `None` if the disk had no room.
    File(Mutex<File>, Vec<OnceLock<(Option<u64>, Vec2<usize>)>>),
}

impl BlockCache {
    pub fn new(blocks: usize, bytes: usize) -> Option<Self> {
        match bytes <= MEMORY_BYTES && check_memory(2 * bytes).is_ok() {
            true => Some(Self::Memory(vec![OnceLock::new(); blocks])),
            false if bytes as u64 <= FILE_BYTES => Self::in_file(blocks),
            false => None,
        }
    }

    fn in_file(blocks: usize) -> Option<Self> {
        Some(Self::File(Mutex::new(tempfile::tempfile().ok()?), vec![OnceLock::new(); blocks]))
    }

    pub fn samples(
        &self,
        index: usize,
        channels: &ChannelList,
        wanted: &Wanted,
        decompress: &dyn Fn() -> DecodeResult<ExrBlock>,
    ) -> DecodeResult<BlockSamples<'_>> {
        match self {
            Self::Memory(blocks) => {
                let (bytes, size) = match blocks[index].get() {
                    Some(block) => block,
                    None => decompress().map(|block| blocks[index].get_or_init(|| block))?,
                };
                Ok(BlockSamples::new(bytes.into(), *size, wanted))
            }
            Self::File(file, blocks) => {
                if let Some(&(Some(offset), size)) = blocks[index].get() {
                    return load(file, offset, size, wanted)
                        .map_err(|error| format!("a temporary file cannot be read: {error}"));
                }
                let (bytes, size) = decompress()?;
                blocks[index].get_or_init(|| (store(file, &bytes, size, channels).ok(), size));
                Ok(BlockSamples::new(bytes.into(), size, wanted))
            }
        }
    }
}

fn store(
    file: &Mutex<File>,
    bytes: &[u8],
    Vec2(width, _): Vec2<usize>,
    channels: &ChannelList,
) -> io::Result<u64> {
    let (mut planar, mut start) = (Vec::with_capacity(bytes.len()), 0);
    for channel in &channels.list {
        let length = width * channel.sample_type.bytes_per_sample();
        for line in bytes.chunks(width * channels.bytes_per_pixel) {
            planar.extend_from_slice(&line[start..start + length]);
        }
        start += length;
    }
    let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
    let offset = file.seek(SeekFrom::End(0))?;
    file.write_all(&planar).map(|()| offset)
}

fn load(
    file: &Mutex<File>,
    offset: u64,
    size: Vec2<usize>,
    wanted: &Wanted,
) -> io::Result<BlockSamples<'static>> {
    let mut bytes = vec![0; size.area() * wanted.iter().flatten().map(Range::len).sum::<usize>()];
    let (mut lines, mut start) = ([(0, 0); 4], 0);
    let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
    for (line, channel) in lines.iter_mut().zip(wanted) {
        let Some(channel) = channel else { continue };
        *line = (start, size.width() * channel.len());
        file.seek(SeekFrom::Start(offset + (channel.start * size.area()) as u64))?;
        file.read_exact(&mut bytes[start..][..size.area() * channel.len()])?;
        start += size.area() * channel.len();
    }
    Ok(BlockSamples { bytes: bytes.into(), size, lines })
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use exr::meta::attribute::{ChannelDescription, SampleType};

    use super::*;

    #[test]
    fn a_block_is_decompressed_once_wherever_it_is_kept() {
        let kinds = [("a", SampleType::F16), ("b", SampleType::F32), ("c", SampleType::F16)];
        let list = kinds.map(|(name, kind)| ChannelDescription::named(name, kind));
        let channels = ChannelList::new(list.into_iter().collect());
        for cache in [BlockCache::new(2, 96), BlockCache::in_file(2)].map(Option::unwrap) {
            let calls = Cell::new(0);
            for block in [1_u8, 0, 1, 0] {
                // Two lines of three pixels, whose bytes count up.
                let decompress = || {
                    calls.set(calls.get() + 1);
                    Ok(((100 * block..100 * block + 48).collect(), Vec2(3, 2)))
                };
                let wanted = [Some(6..8), None, Some(2..6), None];
                let samples = cache.samples(block.into(), &channels, &wanted, &decompress).unwrap();
                let read = [samples.line(0, 0)[0], samples.line(0, 1)[5], samples.line(2, 1)[0]];
                assert_eq!(read, [18, 47, 30].map(|byte| 100 * block + byte));
            }
            assert_eq!(calls.get(), 2);
        }
    }
}
