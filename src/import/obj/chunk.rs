//! The statements of one chunk of an OBJ file.

use glam::{Vec2, Vec4};

use crate::base::limits;
use crate::geometry::mesh::{ABSENT, TriangleSoup, push_fan};
use crate::import::options::ImportOptions;
use crate::import::tokenizer::{MeshParseError, Statements, Tokenizer, quoted};

/// Statements that do not change how the faces look.
const IGNORED: &str = "g o vp mg lod bevel c_interp d_interp shadow_obj trace_obj usemap maplib \
    cstype deg bmat step parm trim hole scrv sp end con ctech stech curv2";

#[derive(Clone, Copy, PartialEq)]
enum ObjKeyword {
    Position,
    Uv,
    Normal,
    Face,
    Other,
}

/// The kind of a statement, its first token and the rest. `None` for a comment.
#[inline]
fn classify(line: &[u8]) -> Option<(ObjKeyword, &[u8], Tokenizer<'_>)> {
    let mut tokens = Tokenizer(line);
    let token = tokens.next()?;
    let keyword = match token {
        [b'v' | b'V'] => ObjKeyword::Position,
        [b'f' | b'F'] | b"fo" => ObjKeyword::Face,
        [b'v' | b'V', b't' | b'T'] => ObjKeyword::Uv,
        [b'v' | b'V', b'n' | b'N'] => ObjKeyword::Normal,
        _ => ObjKeyword::Other,
    };
    Some((keyword, token, tokens))
}

#[derive(Clone, Copy, Default)]
pub struct StatementCounts {
    pub positions: usize,
    uvs: usize,
    normals: usize,
    pub faces: usize,
}

impl StatementCounts {
    pub fn of(text: &[u8]) -> Self {
        let mut counts = Self::default();
        Statements(text).filter_map(classify).for_each(|(keyword, ..)| counts.add(keyword));
        counts
    }

    #[inline]
    fn add(&mut self, keyword: ObjKeyword) {
        self.positions += usize::from(keyword == ObjKeyword::Position);
        self.uvs += usize::from(keyword == ObjKeyword::Uv);
        self.normals += usize::from(keyword == ObjKeyword::Normal);
        self.faces += usize::from(keyword == ObjKeyword::Face);
    }

    pub fn plus(self, more: Self) -> Self {
        Self {
            positions: self.positions + more.positions,
            uvs: self.uvs + more.uvs,
            normals: self.normals + more.normals,
            faces: self.faces + more.faces,
        }
    }

    pub fn max_attribute_count(self) -> usize {
        self.positions.max(self.uvs).max(self.normals)
    }
}

#[derive(PartialEq)]
pub enum ObjEvent {
    Library(String),
    Material(String),
    Group(u32),
    /// Something that a right image can do without, and something that it cannot.
    Unsupported(String),
    Missing(&'static str),
}

pub struct ObjChunk {
    /// Its indices count from the start of the file.
    pub soup: TriangleSoup,
    /// Each with the number of this chunk's triangles that precede it.
    pub events: Vec<(usize, ObjEvent)>,
    seen: StatementCounts,
    total: StatementCounts,
    options: ImportOptions,
    /// The indices of positions, uvs and normals for the current face.
    corners: [Vec<u32>; 3],
}

impl ObjChunk {
    pub fn read(
        text: &[u8],
        seen: StatementCounts,
        total: StatementCounts,
        options: ImportOptions,
    ) -> Result<Self, MeshParseError<'_>> {
        let (soup, events, corners) = Default::default();
        let mut chunk = Self { soup, events, seen, total, options, corners };
        for (keyword, token, mut tokens) in Statements(text).filter_map(classify) {
            match keyword {
                ObjKeyword::Position => chunk.position(token, tokens)?,
                ObjKeyword::Face => chunk.face(tokens)?,
                ObjKeyword::Uv if chunk.wants_uvs() => {
                    let u = tokens.number()?;
                    let v = if tokens.clone().next().is_some() { tokens.number()? } else { 0.0 };
                    chunk.soup.uvs.values.push(Vec2::new(u as f32, (1.0 - v) as f32));
                }
                ObjKeyword::Normal if options.smooth => {
                    chunk.soup.normals.values.push(tokens.triple()?.normalize_or_zero().as_vec3());
                }
                ObjKeyword::Uv | ObjKeyword::Normal => {}
                ObjKeyword::Other => chunk.other(token, tokens)?,
            }
            chunk.seen.add(keyword);
        }
        Ok(chunk)
    }

    fn wants_uvs(&self) -> bool {
        self.options.uvs || self.options.materials
    }

    fn note(&mut self, event: ObjEvent) {
        self.events.push((self.soup.triangles.len(), event));
    }

    #[cold]
    fn note_unsupported(&mut self, what: &str) {
        self.note_once(ObjEvent::Unsupported(what.to_owned()));
    }

    fn note_once(&mut self, event: ObjEvent) {
        if !self.events.iter().rev().take(8).any(|(_, noted)| *noted == event) {
            self.note(event);
        }
    }

    fn position<'a>(
        &mut self,
        token: &'a [u8],
        mut tokens: Tokenizer<'a>,
    ) -> Result<(), MeshParseError<'a>> {
        self.soup.positions.push(tokens.triple()?);
        // A fourth number is a weight, which only curves use.
        match tokens.clone().count() {
            3 | 4 if self.options.wants_colours() => {
                self.soup.colours.resize(self.soup.positions.len() - 1, Vec4::NAN);
                self.soup.colours.push(tokens.triple()?.as_vec3().extend(1.0));
            }
            0 | 1 | 3 | 4 => {}
            more => {
                return Err(MeshParseError(
                    token,
                    format!("a vertex has 3 numbers, not {}", 3 + more),
                ));
            }
        }
        Ok(())
    }

    fn face<'a>(&mut self, tokens: Tokenizer<'a>) -> Result<(), MeshParseError<'a>> {
        let (seen, total) = (self.seen, self.total);
        let has_uvs = self.wants_uvs() && total.uvs > 0;
        let has_normals = self.options.smooth && total.normals > 0;
        self.corners.iter_mut().for_each(Vec::clear);
        for token in tokens {
            let error = |cause: String| {
                MeshParseError(token, format!("the corner {} {cause}", quoted(token)))
            };
            let [position, uv, normal] = indices(token)
                .ok_or_else(|| error("is not of the form 1, 1/2, 1//3 or 1/2/3".into()))?;
            let beyond = || error(format!("is not among the file's {} vertices", total.positions));
            let position = resolve(position, seen.positions, total.positions);
            self.corners[0].push(position.ok_or_else(beyond)?);
            if has_uvs {
                let index = resolve(uv, seen.uvs, total.uvs);
                if index.is_none() && uv != 0 {
                    self.note_unsupported("texture coordinates that faces name but the file lacks");
                }
                self.corners[1].push(index.unwrap_or(ABSENT));
            }
            if has_normals {
                let index = resolve(normal, seen.normals, total.normals);
                if index.is_none() && normal != 0 {
                    self.note_unsupported("normals that faces name but the file lacks");
                }
                self.corners[2].push(index.unwrap_or(ABSENT));
            }
            if self.corners[0].len() > limits::CORNERS {
                return Err(error(format!("is past the limit of {} to a face", limits::CORNERS)));
            }
        }
        if self.corners[0].len() < 3 {
            self.note_unsupported("faces with fewer than three corners");
        }
        self.soup.push_face(&self.corners[0]);
        push_fan(&mut self.soup.uvs.corners, &self.corners[1]);
        push_fan(&mut self.soup.normals.corners, &self.corners[2]);
        Ok(())
    }

    fn other<'a>(
        &mut self,
        token: &'a [u8],
        mut tokens: Tokenizer<'a>,
    ) -> Result<(), MeshParseError<'a>> {
        match &*token.to_ascii_lowercase() {
            b"mtllib" => self.note(ObjEvent::Library(tokens.name())),
            b"usemtl" => self.note(ObjEvent::Material(tokens.name())),
            b"s" => {
                let group = tokens.next().unwrap_or(b"off").to_ascii_lowercase();
                let named = if group == b"off" || group == b"null" { 0 } else { 1 };
                self.note(ObjEvent::Group(
                    indices(&group).map_or(named, |[group, ..]| group as u32),
                ));
            }
            b"p" | b"l" | b"curv" => self.note_unsupported("points and lines"),
            b"surf" => self.note_once(ObjEvent::Missing("free-form surfaces")),
            b"call" => self.note_once(ObjEvent::Missing("the files that `call` names")),
            known if IGNORED.split(' ').any(|harmless| harmless.as_bytes() == known) => {}
            // To skip a mangled vertex would shift every index after it.
            other if other.iter().all(|byte| byte.is_ascii_alphabetic() || *byte == b'_') => {
                self.note_unsupported(&format!("the statement {}", quoted(token)));
            }
            _ => {
                return Err(MeshParseError(
                    token,
                    format!("{} is not an OBJ statement", quoted(token)),
                ));
            }
        }
        Ok(())
    }
}

/// The numbers between slashes, with 0 for one that is left out.
#[inline]
fn indices(token: &[u8]) -> Option<[i64; 3]> {
    let (mut found, mut field, mut size, mut sign) = ([0; 3], 0, 0_i64, 1);
    for &byte in token {
        match byte {
            b'0'..=b'9' if size < 1 << 40 => size = size * 10 + i64::from(byte - b'0'),
            b'/' if field < 2 => {
                (found[field], field, size, sign) = (sign * size, field + 1, 0, 1);
            }
            b'-' if size == 0 && sign == 1 => sign = -1,
            b'+' if size == 0 => {}
            _ => return None,
        }
    }
    found[field] = sign * size;
    Some(found)
}

/// An index counts from 1, or if negative back from the last that has been seen.
#[inline]
fn resolve(index: i64, seen: usize, total: usize) -> Option<u32> {
    let index = if index < 0 { seen as i64 + index } else { index - 1 };
    (0..total as i64).contains(&index).then_some(index as u32)
}
