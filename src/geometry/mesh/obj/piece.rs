//! The statements of one piece of an OBJ file.

use glam::Vec2;

use crate::base::limits;
use crate::geometry::mesh::Options;
use crate::geometry::mesh::soup::{ABSENT, Soup, push_fan};
use crate::geometry::mesh::tokenizer::{Fault, Statements, Tokenizer, shown};

/// Statements that do not change how the faces look.
const HARMLESS: &str = "g o vp mg lod bevel c_interp d_interp shadow_obj trace_obj usemap maplib \
    cstype deg bmat step parm trim hole scrv sp end con ctech stech curv2";

#[derive(Clone, Copy, PartialEq)]
enum Keyword {
    Position,
    Uv,
    Normal,
    Face,
    Other,
}

/// The kind of a statement, its first word and the rest. `None` for a comment.
#[inline]
fn open(line: &[u8]) -> Option<(Keyword, &[u8], Tokenizer<'_>)> {
    let mut words = Tokenizer(line);
    let word = words.next()?;
    let keyword = match word {
        [b'v' | b'V'] => Keyword::Position,
        [b'f' | b'F'] | b"fo" => Keyword::Face,
        [b'v' | b'V', b't' | b'T'] => Keyword::Uv,
        [b'v' | b'V', b'n' | b'N'] => Keyword::Normal,
        _ => Keyword::Other,
    };
    Some((keyword, word, words))
}

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub positions: usize,
    uvs: usize,
    normals: usize,
    pub faces: usize,
}

impl Counts {
    pub fn of(text: &[u8]) -> Self {
        let mut counts = Self::default();
        Statements(text).filter_map(open).for_each(|(keyword, ..)| counts.add(keyword));
        counts
    }

    #[inline]
    fn add(&mut self, keyword: Keyword) {
        self.positions += usize::from(keyword == Keyword::Position);
        self.uvs += usize::from(keyword == Keyword::Uv);
        self.normals += usize::from(keyword == Keyword::Normal);
        self.faces += usize::from(keyword == Keyword::Face);
    }

    pub fn plus(self, more: Self) -> Self {
        Self {
            positions: self.positions + more.positions,
            uvs: self.uvs + more.uvs,
            normals: self.normals + more.normals,
            faces: self.faces + more.faces,
        }
    }

    pub fn most_of_a_kind(self) -> usize {
        self.positions.max(self.uvs).max(self.normals)
    }
}

#[derive(PartialEq)]
pub enum Event {
    Library(String),
    Material(String),
    Group(u32),
    Omitted(String),
}

pub struct Piece {
    /// Its indices count from the start of the file.
    pub soup: Soup,
    /// Each with the number of this piece's triangles that precede it.
    pub events: Vec<(usize, Event)>,
    seen: Counts,
    total: Counts,
    options: Options,
    /// The indices of positions, uvs and normals for the face in hand.
    corners: [Vec<u32>; 3],
}

impl Piece {
    pub fn read(
        text: &[u8],
        seen: Counts,
        total: Counts,
        options: Options,
    ) -> Result<Self, Fault<'_>> {
        let (soup, events, corners) = Default::default();
        let mut piece = Self { soup, events, seen, total, options, corners };
        for (keyword, word, mut words) in Statements(text).filter_map(open) {
            match keyword {
                Keyword::Position => piece.position(word, words)?,
                Keyword::Face => piece.face(words)?,
                Keyword::Uv if piece.wants_uvs() => {
                    let u = words.number()?;
                    let v = if words.clone().next().is_some() { words.number()? } else { 0.0 };
                    piece.soup.uvs.values.push(Vec2::new(u as f32, (1.0 - v) as f32));
                }
                Keyword::Normal if options.smooth => {
                    piece.soup.normals.values.push(words.triple()?.normalize_or_zero().as_vec3());
                }
                Keyword::Uv | Keyword::Normal => {}
                Keyword::Other => piece.other(word, words)?,
            }
            piece.seen.add(keyword);
        }
        Ok(piece)
    }

    fn wants_uvs(&self) -> bool {
        self.options.uvs || self.options.looks
    }

    fn note(&mut self, event: Event) {
        self.events.push((self.soup.triangles.len(), event));
    }

    #[cold]
    fn omit(&mut self, what: &str) {
        let said = |(_, event): &(_, Event)| matches!(event, Event::Omitted(said) if said == what);
        if !self.events.iter().rev().take(8).any(said) {
            self.note(Event::Omitted(what.to_owned()));
        }
    }

    fn position<'a>(&mut self, word: &'a [u8], mut words: Tokenizer<'a>) -> Result<(), Fault<'a>> {
        self.soup.positions.push(words.triple()?);
        // A fourth number is a weight, which only curves use.
        match words.count() {
            3 | 4 if self.options.looks => self.omit("vertex colours"),
            0 | 1 | 3 | 4 => {}
            more => return Err(Fault(word, format!("a vertex has 3 numbers, not {}", 3 + more))),
        }
        Ok(())
    }

    fn face<'a>(&mut self, words: Tokenizer<'a>) -> Result<(), Fault<'a>> {
        let (seen, total) = (self.seen, self.total);
        let has_uvs = self.wants_uvs() && total.uvs > 0;
        let has_normals = self.options.smooth && total.normals > 0;
        self.corners.iter_mut().for_each(Vec::clear);
        for word in words {
            let fault = |cause: String| Fault(word, format!("the corner {} {cause}", shown(word)));
            let [position, uv, normal] = indices(word)
                .ok_or_else(|| fault("is not of the form 1, 1/2, 1//3 or 1/2/3".into()))?;
            let beyond = |count, what| fault(format!("is not among the file's {count} {what}"));
            let position = resolve(position, seen.positions, total.positions);
            self.corners[0].push(position.ok_or_else(|| beyond(total.positions, "vertices"))?);
            if has_uvs {
                let index = resolve(uv, seen.uvs, total.uvs).or((uv == 0).then_some(ABSENT));
                self.corners[1]
                    .push(index.ok_or_else(|| beyond(total.uvs, "texture coordinates"))?);
            }
            if has_normals {
                let index = resolve(normal, seen.normals, total.normals);
                if index.is_none() && normal != 0 {
                    self.omit("normals that faces name but the file lacks");
                }
                self.corners[2].push(index.unwrap_or(ABSENT));
            }
            if self.corners[0].len() > limits::CORNERS {
                return Err(fault(format!("is past the limit of {} to a face", limits::CORNERS)));
            }
        }
        if self.corners[0].len() < 3 {
            self.omit("faces with fewer than three corners");
        }
        self.soup.push_face(&self.corners[0]);
        push_fan(&mut self.soup.uvs.corners, &self.corners[1]);
        push_fan(&mut self.soup.normals.corners, &self.corners[2]);
        Ok(())
    }

    fn other<'a>(&mut self, word: &'a [u8], mut words: Tokenizer<'a>) -> Result<(), Fault<'a>> {
        match &*word.to_ascii_lowercase() {
            b"mtllib" => self.note(Event::Library(words.name())),
            b"usemtl" => self.note(Event::Material(words.name())),
            b"s" => {
                let group = words.next().unwrap_or(b"off").to_ascii_lowercase();
                let named = if group == b"off" || group == b"null" { 0 } else { 1 };
                self.note(Event::Group(indices(&group).map_or(named, |[group, ..]| group as u32)));
            }
            b"p" | b"l" | b"curv" => self.omit("points and lines"),
            b"surf" => self.omit("free-form surfaces"),
            known if HARMLESS.split(' ').any(|harmless| harmless.as_bytes() == known) => {}
            // To skip a mangled vertex would shift every index after it.
            other if other.iter().all(|byte| byte.is_ascii_alphabetic() || *byte == b'_') => {
                self.omit(&format!("the statement {}", shown(word)));
            }
            _ => return Err(Fault(word, format!("{} is not an OBJ statement", shown(word)))),
        }
        Ok(())
    }
}

/// The numbers between slashes, with 0 for one that is left out.
#[inline]
fn indices(word: &[u8]) -> Option<[i64; 3]> {
    let (mut found, mut field, mut size, mut sign) = ([0; 3], 0, 0_i64, 1);
    for &byte in word {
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
