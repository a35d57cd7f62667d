//! Reading TIFF: each page is a layer, and so is each of its extra samples.

use std::io::Cursor;
use std::path::Path;

use tiff::decoder::Limits;
use tiff::{TiffError, TiffResult};

use super::interleaved::Interleaved;
use super::layer::{ImageLayer, LayerPixels, Subimages, Tags};
use super::safeguards::{
    DecodeResult, check_memory, check_stated_size, check_total_size, conversion_advice, zeroed,
};
use super::tiff_page::{Photometric, TiffDecoder, TiffPage};
use crate::picture::conversion::Inks;
use crate::picture::label::{LayerKind, LayerLabel};

fn advice(path: &Path) -> String {
    conversion_advice("oiiotool", path, "-a --compression zip -o converted.tif")
}

fn explain(error: TiffError, path: &Path) -> String {
    match error {
        TiffError::UnsupportedError(lack) => format!("{lack}; {}", advice(path)),
        TiffError::FormatError(fault) => {
            format!("the TIFF is damaged, or breaks the standard: {fault}; try to {}", advice(path))
        }
        other => format!("the TIFF is damaged or cut short: {other}"),
    }
}

fn decoder(file: &[u8]) -> TiffResult<TiffDecoder<'_>> {
    let mut limits = Limits::default();
    // No chunk is longer than the file, and the size of the image is checked here.
    limits.intermediate_buffer_size = file.len();
    Ok(TiffDecoder::new(Cursor::new(file))?.with_limits(limits))
}

/// The pages that are wanted, and whether the next is an image of its own rather than a reduction.
fn read_pages(
    file: &[u8],
    path: &Path,
    wanted: Subimages,
) -> DecodeResult<(Vec<DecodeResult<TiffPage>>, bool)> {
    let mut decoder = decoder(file).map_err(|error| explain(error, path))?;
    let (mut pages, mut moved, mut total) = (Vec::new(), Ok(()), 0);
    loop {
        let page = moved.and_then(|()| TiffPage::read(&mut decoder));
        let page = page.map_err(|error| explain(error, path)).and_then(|page| {
            let lack = |what| format!("a TIFF with {what} cannot be read; {}", advice(path));
            let page = page.map_err(lack)?;
            check_stated_size(page.width as u64, page.height as u64)?;
            let (chunk_width, chunk_height) = page.chunk_size;
            // A strip may state any height, since it ends with the image.
            let is_strip = decoder.get_chunk_type() == tiff::decoder::ChunkType::Strip;
            let rows = if is_strip { chunk_height.min(page.height) } else { chunk_height };
            check_stated_size(chunk_width as u64, rows as u64)?;
            check_memory(2 * chunk_width * rows * page.samples * page.sample_bytes())?;
            Ok(page)
        });
        let size = page.as_ref().map_or((0, 0), |page| (page.width as u32, page.height as u32));
        check_total_size(&mut total, u64::from(size.0) * u64::from(size.1))?;
        pages.push(page);
        if !decoder.more_images() {
            return Ok((pages, false));
        }
        moved = decoder.next_image();
        if wanted == Subimages::First {
            return Ok((pages, decoder.dimensions().is_ok_and(|next| next >= size)));
        }
    }
}

pub fn decode(
    mut file: Vec<u8>,
    path: &Path,
    wanted: Subimages,
    tags: Tags,
) -> DecodeResult<Vec<ImageLayer>> {
    let (pages, has_more) = read_pages(&file, path, wanted)?;
    for page in pages.iter().flatten() {
        page.relabel(&mut file).ok_or("the TIFF is damaged or cut short")?;
    }
    let explain = |error| explain(error, path);
    let mut decoder = decoder(&file).map_err(explain)?;
    let mut layers = Vec::new();
    for (index, page) in pages.into_iter().enumerate() {
        let moved = if index == 0 { Ok(()) } else { decoder.next_image() };
        let decoded = page.and_then(|page| {
            moved.map_err(explain)?;
            let mut samples =
                zeroed(0, page.width * page.height * page.samples * page.sample_bytes())?;
            page.assemble(&mut decoder, &mut samples).map_err(explain)?;
            let has_inks = page.photometric == Photometric::Cmyk && tags == Tags::Applied;
            let inks = Inks::new(page.profile.as_deref().filter(|_| has_inks))?;
            let mut pixels = page.interpret(samples, &inks)?;
            if tags != Tags::Ignored {
                pixels = pixels.oriented(page.orientation)?;
            }
            Ok(split(&page, index, &pixels, path))
        });
        layers.extend(decoded.unwrap_or_else(|cause| {
            vec![ImageLayer { label: LayerLabel::plain("page", index, 3), pixels: Err(cause) }]
        }));
    }
    if let (true, Ok(first)) = (has_more, &mut layers[0].pixels) {
        first.notes.push("it has several pages, and only the first is used".into());
    }
    Ok(layers)
}

/// The colour of a page with its alpha, and then each further channel.
fn split(page: &TiffPage, index: usize, pixels: &Interleaved, path: &Path) -> Vec<ImageLayer> {
    let extras = page.samples - page.colour_samples();
    // Writers that leave the tag out mean a lone extra sample as straight alpha.
    let first_extra = page.extra_samples.first().copied().or((extras == 1).then_some(2));
    let has_alpha = matches!(first_extra, Some(1 | 2)) && page.extra_samples.len() <= extras;
    let used = pixels.channels - extras + usize::from(has_alpha);
    let select = |selection| {
        let mut chosen = pixels.clone();
        chosen.selection = selection;
        LayerPixels::from(chosen)
    };

    let mut colour = LayerPixels { straight: first_extra == Some(2), ..select(0..used) };
    if let Some(profile) = page.profile.as_ref().filter(|_| page.photometric != Photometric::Cmyk) {
        colour.set_profile(profile, used < 3, path);
    }
    if page.has_children {
        colour.notes.push("the images in its SubIFDs are not read".into());
    }
    let label = LayerLabel::plain("page", index, used);
    let extra = |channel: usize| {
        let (own, page) = (format!("channel{channel}"), format!("page{}", index + 1));
        let label = LayerLabel {
            name: if index == 0 { own.clone() } else { format!("{page}.{own}") },
            aliases: vec![page, own.clone()],
            kind: LayerKind::Data,
            subimage: index,
            channels: [Some(own), None, None, None],
            ..LayerLabel::default()
        };
        ImageLayer { label, pixels: Ok(select(channel..channel + 1)) }
    };
    let colour = ImageLayer { label, pixels: Ok(colour) };
    [colour].into_iter().chain((used..pixels.channels).map(extra)).collect()
}
