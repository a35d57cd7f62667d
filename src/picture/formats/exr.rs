//! Opening OpenEXR. The `exr` crate parses headers and decompresses blocks. The blocks are found
//! here, through the offset table, so that each thread can decode the rows that it needs.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use exr::compression::Compression;
use exr::math::Vec2;
use exr::meta::attribute::{AttributeValue, LevelMode, SampleType};
use exr::meta::header::Header;
use exr::meta::{BlockDescription, MetaData, mip_map_levels, rip_map_levels};

use super::exr_pixels::{ExrLayer, ExrLevel, block_counts, damaged};
use super::layer::{ImageLayer, LayerPixels, PixelStorage};
use super::layers::{self, ChannelGroup};
use super::safeguards::{
    DecodeResult, catch_decoder_panic, check_memory, check_stated_size, conversion_advice,
};
use crate::picture::Depth;
use crate::picture::colour::Chromaticities;
use crate::picture::label::LayerKind;
use crate::picture::space::{ColourSpace, StatedColour};

/// Every layer of every part and level, the most likely to be the picture first.
pub fn open(file: Vec<u8>, path: &Path) -> DecodeResult<Vec<ImageLayer>> {
    let file = Arc::new(file);
    let mut tables = &file[..];
    let meta =
        catch_decoder_panic(|| MetaData::read_from_buffered(&mut tables, false).map_err(damaged))?;
    let mut entries = tables.as_chunks::<8>().0;
    let mut ranked = Vec::new();
    for (part, header) in meta.headers.iter().enumerate() {
        let table;
        (table, entries) = entries.split_at(header.chunk_count.min(entries.len()));
        let number = meta.requirements.is_multilayer().then_some(part);
        let levels = match check_part(header, path) {
            Ok(()) => locate_levels(&file, table, header, number),
            Err(cause) => vec![Err(cause)],
        };
        // Later parts need not repeat the ID of the first.
        let id = interop_id(header).or(interop_id(&meta.headers[0]));
        let colour = stated_colour(header, id, path);
        for group in layers::groups(header, part) {
            for (index, level) in levels.iter().enumerate() {
                let mut label = group.label.clone();
                if index > 0 {
                    label = label.reduced(index);
                }
                let pixels = level.clone().map(|level| pixels(level, &group, &colour));
                ranked.push(((index, group.rank), ImageLayer { label, pixels }));
            }
        }
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    let mut layers: Vec<_> = ranked.into_iter().map(|(_, layer)| layer).collect();
    let mut taken = HashSet::new();
    for (index, layer) in layers.iter_mut().enumerate() {
        while !taken.insert(layer.label.name.clone()) {
            layer.label.name += &format!("#{index}");
        }
    }
    if layers.is_empty() { Err(damaged("it has no channels")) } else { Ok(layers) }
}

fn interop_id(header: &Header) -> Option<&[u8]> {
    let name = &b"colorInteropID"[..];
    match header.own_attributes.other.get(name).or(header.shared_attributes.other.get(name))? {
        AttributeValue::Text(text) => Some(text.bytes()),
        _ => None,
    }
}

/// By the part's `colorInteropID`, or else its `chromaticities`.
fn stated_colour(header: &Header, id: Option<&[u8]>, path: &Path) -> StatedColour {
    let primaries = header.shared_attributes.chromaticities.map(|c| {
        let points = [c.red, c.green, c.blue, c.white].map(|Vec2(x, y)| [x, y]);
        ColourSpace::of_chromaticities(Chromaticities(points))
    });
    match &*String::from_utf8_lossy(id.unwrap_or_default()) {
        "" | "unknown" => (primaries.unwrap_or_default(), None),
        "data" => (ColourSpace::default(), None),
        id => {
            ColourSpace::of_interop_id(id).or(primaries.map(|p| (p, None))).unwrap_or_else(|| {
                let name = format!("`{}`", id.escape_debug());
                let rest = "--tocolorspace lin_rec709_scene --attrib colorInteropID lin_rec709_scene \
 -o rec709.exr";
                let remedy = conversion_advice("oiiotool", path, rest);
                let cause = format!("its `colorInteropID` {name} is unknown; {remedy}");
                (ColourSpace::unknown(&name, id.as_bytes(), cause), None)
            })
        }
    }
}

fn pixels(level: Arc<ExrLevel>, group: &ChannelGroup, colour: &StatedColour) -> LayerPixels {
    let (header, channels, kind) = (level.header.clone(), group.channels, group.label.kind);
    let is_half = |i: &usize| header.channels.list[*i].sample_type == SampleType::F16;
    let is_colour = kind == LayerKind::Colour && channels[0] != channels[1];
    let layer = ExrLayer::new(level, channels, kind == LayerKind::Id);
    let Vec2(width, height) = layer.window.size;
    LayerPixels {
        width,
        height,
        depth: if channels.iter().flatten().any(is_half) { Depth::Half } else { Depth::Float },
        has_alpha: channels[3].is_some(),
        straight: false,
        transfer: colour.1.filter(|_| kind == LayerKind::Colour),
        notes: Vec::new(),
        space: if is_colour { colour.0.clone() } else { ColourSpace::default() },
        timing: None,
        incomplete: None,
        storage: PixelStorage::Exr(layer),
    }
}

fn check_part(header: &Header, path: &Path) -> DecodeResult<()> {
    check_support(header, path)?;
    for size in [header.shared_attributes.display_window.size, header.layer_size] {
        check_stated_size(size.width() as u64, size.height() as u64)?;
    }
    catch_decoder_panic(|| {
        MetaData::validate(std::slice::from_ref(header), false).map_err(damaged)
    })?;
    let largest = header.max_block_pixel_size().min(header.layer_size);
    check_memory(2 * largest.area() * header.channels.bytes_per_pixel)
}

fn check_support(header: &Header, path: &Path) -> DecodeResult<()> {
    let subsampled = header.channels.list.iter().any(|channel| {
        channel.sampling != Vec2(1, 1) || matches!(channel.name.bytes(), b"RY" | b"BY")
    });
    let (what, tool, rest) = if header.deep {
        ("deep pixels", "oiiotool", "--flatten -o flat.exr")
    } else if subsampled {
        // Only the older of OpenImageIO's two EXR readers knows these.
        let tool = "oiiotool --oiioattrib openexr:core 0";
        ("subsampled or luminance-chroma channels", tool, "-o rgb.exr")
    } else if matches!(header.compression, Compression::HTJ2K32 | Compression::HTJ2K256) {
        ("HTJ2K compression", "oiiotool", "--compression zip -o zip.exr")
    } else {
        return Ok(());
    };
    let remedy = conversion_advice(tool, path, rest);
    Err(format!("an EXR with {what} cannot be read; {remedy} (`pip install OpenImageIO` has it)"))
}

/// The mip or rip levels of a part, from the largest. `part` is its number, if the file has several.
fn locate_levels(
    file: &Arc<Vec<u8>>,
    mut table: &[[u8; 8]],
    header: &Header,
    part: Option<usize>,
) -> Vec<DecodeResult<Arc<ExrLevel>>> {
    let full = header.layer_size;
    let sizes: Vec<_> = match header.blocks {
        BlockDescription::Tiles(tiles) if tiles.level_mode == LevelMode::MipMap => {
            mip_map_levels(tiles.rounding_mode, full).map(|(i, size)| (Vec2(i, i), size)).collect()
        }
        BlockDescription::Tiles(tiles) if tiles.level_mode == LevelMode::RipMap => {
            rip_map_levels(tiles.rounding_mode, full).collect()
        }
        _ => vec![(Vec2(0, 0), full)],
    };
    let header = Arc::new(header.clone());
    let level = |(index, size)| {
        let own = table.split_off(..block_counts(&header, size).area());
        let own = own.ok_or_else(|| damaged("its offset table is incomplete"))?;
        let blocks = locate_blocks(file, own, &header, part, (index, size))?;
        Ok(Arc::new(ExrLevel::new(file.clone(), header.clone(), index, size, blocks)))
    };
    sizes.into_iter().map(level).collect()
}

/// Checks that every block is present and is the one that the table says, so that a file which
/// was cut short is refused before any work.
fn locate_blocks(
    file: &[u8],
    table: &[[u8; 8]],
    header: &Header,
    part: Option<usize>,
    (level, size): (Vec2<usize>, Vec2<usize>),
) -> DecodeResult<Vec<Range<usize>>> {
    let across = block_counts(header, size).x();
    let locate = |index: usize, offset: [u8; 8]| {
        let mut rest = file.get(usize::try_from(u64::from_le_bytes(offset)).ok()?..)?;
        let mut word = || {
            let (word, after) = rest.split_first_chunk()?;
            rest = after;
            Some(i64::from(i32::from_le_bytes(*word)))
        };
        let top = i64::from(header.own_attributes.layer_position.y());
        let label = match header.blocks.has_tiles() {
            true => &[index % across, index / across, level.x(), level.y()].map(|n| n as i64)[..],
            false => &[top + (index * header.compression.scan_lines_per_block()) as i64],
        };
        let part = part.map(|part| part as i64);
        part.iter().chain(label).all(|expected| word() == Some(*expected)).then_some(())?;
        let length = usize::try_from(word()?).ok()?;
        let start = file.len() - rest.len();
        (length <= rest.len()).then_some(start..start + length)
    };
    let missing = |index| damaged(format!("block {} of {} is missing", index + 1, table.len()));
    (table.iter().enumerate()).map(|(i, at)| locate(i, *at).ok_or_else(|| missing(i))).collect()
}
