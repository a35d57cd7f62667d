//! STL, binary and text. Its facet normals are often wrong, so only the corners are read.

use std::collections::HashMap;

use glam::DVec3;

use super::context::ImportContext;
use super::scalar::word_at;
use super::tokenizer::{MeshParseError, Statements, Tokenizer, quoted};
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
    let start = text::decode(&bytes[..bytes.len().min(2 * HEADER)]).text;
    let is_text = !start.contains(|c: char| c < '\t');
    if is_text && binary_length(bytes) != Some(bytes.len() as u64) {
        let text = text::decode(bytes).text;
        let text = text.as_bytes();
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
    let records = bytes[HEADER..].as_chunks::<RECORD>().0;
    let (records, spare) = records.split_at(records.len().min(stated as usize));
    if records.len() < stated as usize || spare.as_flattened().iter().any(|byte| *byte != 0) {
        let held = records.len() + spare.len();
        return Err(
            context.error(format!("the header counts {stated} triangles, but {held} follow"))
        );
    }
    context.reserve(&mut welder.soup, 0, stated.into())?;
    for record in records {
        let words = record.as_chunks().0;
        let vertex = |at: usize| [0, 1, 2].map(|i| f64::from(f32::from_le_bytes(words[at + i])));
        let corners = [3, 6, 9].map(|at| welder.index(vertex(at).into()));
        welder.soup.triangles.push(corners);
    }
    // The two conventions for colour differ in every bit, but both leave these bytes zero for none.
    if context.options.materials && records.iter().any(|record| record[48..] != records[0][48..]) {
        context.warn("not rendered: face colours");
    }
    Ok(())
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
