//! The header of a PLY file.

use crate::geometry::mesh::scalar::Scalar;
use crate::geometry::mesh::tokenizer::{Fault, Statements, Tokenizer, shown};

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Text,
    LittleEndian,
    BigEndian,
}

pub struct Property {
    /// In lower case.
    pub name: Vec<u8>,
    /// The type of a list's length.
    pub length: Option<Scalar>,
    pub kind: Scalar,
}

pub struct Element {
    /// In lower case.
    pub name: Vec<u8>,
    pub count: u64,
    pub properties: Vec<Property>,
}

impl Element {
    /// The place of the list or number that has one of these names.
    pub fn find(&self, names: &[&str], list: bool) -> Option<usize> {
        self.properties.iter().position(|property| {
            property.length.is_some() == list && names.iter().any(|n| n.as_bytes() == property.name)
        })
    }

    /// The fewest bytes that it can take up.
    pub fn least_bytes(&self, storage: Storage) -> u64 {
        let size = |property: &Property| match storage {
            Storage::Text => 1,
            _ => property.length.unwrap_or(property.kind).size() as u64,
        };
        self.count.saturating_mul(self.properties.iter().map(size).sum())
    }
}

pub struct Header<'a> {
    pub storage: Storage,
    pub elements: Vec<Element>,
    /// As MeshLab names them, in comments.
    pub textures: Vec<String>,
    pub body: &'a [u8],
}

impl<'a> Header<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Fault<'a>> {
        let mut lines = Statements(bytes);
        if !lines.next().is_some_and(|line| line.trim_ascii().eq_ignore_ascii_case(b"ply")) {
            return Err(Fault(bytes, "a PLY file starts with the line `ply`".to_owned()));
        }
        let ends_in_cr_alone = lines.0.starts_with(b"\r") && !lines.0.starts_with(b"\r\n");
        let (mut storage, mut elements, mut textures) = (None, Vec::<Element>::new(), Vec::new());
        while let Some(line) = lines.next() {
            let fault = |cause: &str| Fault(line, format!("{} {cause}", shown(line)));
            let mut words = Tokenizer(line);
            let mut word = || words.next().unwrap_or_default().to_ascii_lowercase();
            match &*word() {
                b"format" => {
                    storage = Some(match &*word() {
                        b"ascii" => Storage::Text,
                        b"binary_little_endian" => Storage::LittleEndian,
                        b"binary_big_endian" => Storage::BigEndian,
                        _ => return Err(fault("is not a format of PLY")),
                    });
                }
                b"element" => {
                    let (name, count) = (word(), String::from_utf8_lossy(&word()).parse());
                    let count = count.map_err(|_| fault("lacks a name or a count"))?;
                    elements.push(Element { name, count, properties: Vec::new() });
                }
                b"property" => {
                    let scalar =
                        |name: &[u8]| scalar(name).ok_or_else(|| fault("has an unknown type"));
                    let (length, kind) = match &*word() {
                        b"list" => (Some(scalar(&word())?), scalar(&word())?),
                        kind => (None, scalar(kind)?),
                    };
                    let element = elements.last_mut().ok_or_else(|| fault("has no element"))?;
                    element.properties.push(Property { name: word(), length, kind });
                }
                b"comment" if word() == b"texturefile" => {
                    let name = crate::base::text::decode(words.0).text;
                    textures.push(Tokenizer(name.as_bytes()).name());
                }
                b"end_header" => {
                    let storage = storage.ok_or_else(|| fault("comes before any `format`"))?;
                    let end = if lines.0.starts_with(b"\r\n") && !ends_in_cr_alone { 2 } else { 1 };
                    let body = &lines.0[end.min(lines.0.len())..];
                    return Ok(Self { storage, elements, textures, body });
                }
                // Some exporters write remarks with no `comment` before them.
                _ => {}
            }
        }
        Err(Fault(bytes, "the header has no `end_header`".to_owned()))
    }
}

fn scalar(name: &[u8]) -> Option<Scalar> {
    Some(match name {
        b"char" | b"int8" => Scalar::I8,
        b"uchar" | b"uint8" => Scalar::U8,
        b"short" | b"int16" => Scalar::I16,
        b"ushort" | b"uint16" => Scalar::U16,
        b"int" | b"int32" => Scalar::I32,
        b"uint" | b"uint32" => Scalar::U32,
        b"float" | b"float32" => Scalar::F32,
        b"double" | b"float64" => Scalar::F64,
        _ => return None,
    })
}
