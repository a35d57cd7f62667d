//! STL, binary and text. Its facet normals are often wrong, so only the corners are read.

use std::collections::HashMap;

use glam::{DVec3, Vec3, Vec4};

use super::colours;
use super::context::ImportContext;
use super::scalar::word_at;
use super::tokenizer::{MeshParseError, Statements, Tokenizer, has_vertex, quoted};
use crate::base::{Result, limits, text};
use crate::geometry::mesh::{DEFAULT_CREASE, TriangleSoup};

const HEADER: usize = 84;
const RECORD: usize = 50;

/// The length of a binary file that starts with these bytes.
pub fn binary_length(start: &[u8]) -> Option<u64> {
    Some(HEADER as u64 + RECORD as u64 * u64::from(word_at(start, HEADER - 4)?))
}

/// Merges the vertices that share a position, since STL states each triangle on its own.
#[derive(Default)]
struct Welder {
    soup: TriangleSoup,
    known: HashMap<[u64; 3], u32, foldhash::fast::RandomState>,
}

impl Welder {
    fn index(&mut self, position: DVec3) -> u32 {
        // Adding zero turns −0 into 0.
        *self.known.entry((position + 0.0).to_array().map(f64::to_bits)).or_insert_with(|| {
            self.soup.positions.push(position);
            self.soup.positions.len() as u32 - 1
        })
    }
}

pub fn parse(bytes: &[u8], context: &ImportContext) -> Result<TriangleSoup> {
    let mut welder = Welder::default();
    // A binary header may start with "solid" too, but the count that follows it is not text.
    let start = text::decode(&bytes[..bytes.len().min(2 * HEADER)]);
    // Text in an unmarked UTF-16 is to be refused as such, and not for its count of triangles.
    let is_text = !start.contains(|c: char| c < '\t') || start.contains("s\0o\0l\0i\0d\0");
    if is_text && binary_length(bytes) != Some(bytes.len() as u64) {
        let text = text::decode_file(context.path, bytes)?;
        let text = text.as_bytes();
        if !has_vertex(text, "vertex") {
            return Err(context.error("the file has no faces, and no line of it is an STL vertex"));
        }
        read_text(text, &mut welder).map_err(|error| error.locate(context.path, text))?;
    } else {
        read_binary(bytes, &mut welder, context)?;
    }
    context.check_counts(0, welder.soup.triangles.len() as u64)?;
    Ok(TriangleSoup { crease: Some(DEFAULT_CREASE), ..welder.soup })
}

fn read_binary(bytes: &[u8], welder: &mut Welder, context: &ImportContext) -> Result<()> {
    let stated =
        word_at(bytes, HEADER - 4).ok_or_else(|| context.error("the header is cut short"))?;
    context.check_counts(0, stated.into())?;
    let all = bytes[HEADER..].as_chunks::<RECORD>().0;
    let records = &all[..all.len().min(stated as usize)];
    let spare = &bytes[HEADER + records.len() * RECORD..];
    let is_padding = spare.iter().all(|byte| *byte == 0);
    // Whole records that are not text are triangles that a wrong count would lose.
    let are_records = spare.len().is_multiple_of(RECORD) && spare.contains(&0) && !is_padding;
    if records.len() < stated as usize || are_records {
        let held = all.len();
        return Err(
            context.error(format!("the header counts {stated} triangles, but {held} follow"))
        );
    } else if !is_padding {
        let spare = spare.len();
        let cause = format!("{spare} bytes after the header's {stated} triangles are ignored");
        context.flaw("spare bytes", cause);
    }
    context.reserve(&mut welder.soup, 0, stated.into())?;
    for record in records {
        let words = record.as_chunks().0;
        let vertex = |at: usize| [0, 1, 2].map(|i| f64::from(f32::from_le_bytes(words[at + i])));
        let corners = [3, 6, 9].map(|at| welder.index(vertex(at).into()));
        welder.soup.triangles.push(corners);
    }
    if context.options.wants_colours() {
        welder.soup.face_colours = face_colours(&bytes[..HEADER - 4], records);
    }
    Ok(())
}

/// Five bits for each channel. Magics gives a default colour in the header, starts with red, and
/// clears the top bit for a face's own colour. VisCAM starts with blue, and sets that bit.
fn face_colours(header: &[u8], records: &[[u8; RECORD]]) -> Vec<Vec4> {
    let magics = memchr::memmem::find(header, b"COLOR=");
    let magics = magics.and_then(|at| header[at + 6..].first_chunk::<3>());
    let words = || records.iter().map(|record| u16::from_le_bytes([record[48], record[49]]));
    let is_own = |word: u16| (word >> 15 == 0) == magics.is_some();
    // A program that knows of no colours leaves every word zero.
    if words().all(|word| word == 0) || magics.is_none() && !words().any(is_own) {
        return Vec::new();
    }
    let default = magics.map_or(Vec3::splat(0.8), |codes| Vec3::from(codes.map(f32::from)) / 255.0);
    let shifts = if magics.is_some() { [0, 5, 10] } else { [10, 5, 0] };
    let own = |word: u16| Vec3::from(shifts.map(|shift| f32::from(word >> shift & 31))) / 31.0;
    let colour = |word| if is_own(word) { own(word) } else { default }.extend(1.0);
    let mut codes: Vec<_> = words().map(colour).collect();
    colours::linearise(&mut codes, Some(1.0));
    codes
}

fn read_text<'a>(
    text: &'a [u8],
    welder: &mut Welder,
) -> std::result::Result<(), MeshParseError<'a>> {
    let (mut corners, mut open) = (Vec::new(), None);
    for mut tokens in Statements(text).map(Tokenizer) {
        while let Some(token) = tokens.next() {
            let is = |keywords: &[&str]| {
                keywords.iter().any(|k| token.eq_ignore_ascii_case(k.as_bytes()))
            };
            if is(&["vertex"]) && corners.len() < limits::CORNERS {
                corners.push(welder.index(tokens.triple()?));
                open = Some(token);
            } else if is(&["normal"]) {
                tokens.triple()?;
            } else if is(&["endloop", "endfacet"]) {
                if open.take().is_some() && corners.len() < 3 {
                    return Err(MeshParseError(
                        token,
                        "this facet has fewer than three corners".to_owned(),
                    ));
                }
                welder.soup.push_face(&corners);
                corners.clear();
            } else if is(&["facet", "outer", "loop"]) && open.is_none() {
            } else if is(&["solid", "endsolid", "end", "color"]) && open.is_none() {
                break;
            } else {
                return Err(MeshParseError(
                    token,
                    format!("{} does not belong here in STL", quoted(token)),
                ));
            }
        }
    }
    open.map_or(Ok(()), |token| {
        Err(MeshParseError(token, "the file ends within a facet".to_owned()))
    })
}
