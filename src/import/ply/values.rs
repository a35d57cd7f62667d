//! The body of a PLY file, as a stream of numbers.

use super::header::PlyElement;
use crate::import::scalar::ScalarType;
use crate::import::tokenizer::{MeshParseError, Tokenizer, is_space};

pub trait PlyValues<'a> {
    fn take(&mut self, kind: ScalarType) -> Result<f64, MeshParseError<'a>>;

    /// Checks that nothing more belongs to the record just taken.
    fn end_record(&self) -> Result<(), MeshParseError<'a>>;

    fn rest(&self) -> &'a [u8];
}

impl<'a> PlyValues<'a> for Tokenizer<'a> {
    #[inline]
    fn take(&mut self, _: ScalarType) -> Result<f64, MeshParseError<'a>> {
        self.number()
    }

    #[inline]
    fn end_record(&self) -> Result<(), MeshParseError<'a>> {
        match self.0.iter().find(|byte| !is_space(**byte) || b"\r\n".contains(byte)) {
            None | Some(b'\r' | b'\n') => Ok(()),
            _ => Err(MeshParseError(
                self.0,
                "the numbers do not match the header's properties".to_owned(),
            )),
        }
    }

    fn rest(&self) -> &'a [u8] {
        self.0
    }
}

pub struct BinaryValues<'a, const BIG_ENDIAN: bool>(pub &'a [u8]);

impl<'a, const BIG_ENDIAN: bool> PlyValues<'a> for BinaryValues<'a, BIG_ENDIAN> {
    #[inline(always)]
    fn take(&mut self, kind: ScalarType) -> Result<f64, MeshParseError<'a>> {
        let value = kind.read::<BIG_ENDIAN>(self.0);
        let value =
            value.ok_or_else(|| MeshParseError(self.0, "the file is cut short".to_owned()))?;
        self.0 = &self.0[kind.size()..];
        Ok(value)
    }

    fn end_record(&self) -> Result<(), MeshParseError<'a>> {
        Ok(())
    }

    fn rest(&self) -> &'a [u8] {
        self.0
    }
}

/// One instance of an element. Each property has a slot in both fields, and uses one of them.
pub struct PlyRecord {
    pub numbers: Vec<f64>,
    pub lists: Vec<Vec<f64>>,
}

impl PlyRecord {
    pub fn new(element: &PlyElement) -> Self {
        let count = element.properties.len();
        Self { numbers: vec![0.0; count], lists: vec![Vec::new(); count] }
    }

    #[inline]
    pub fn read<'a>(
        &mut self,
        element: &PlyElement,
        from: &mut impl PlyValues<'a>,
    ) -> Result<(), MeshParseError<'a>> {
        for (slot, property) in element.properties.iter().enumerate() {
            let Some(length) = property.length else {
                self.numbers[slot] = from.take(property.kind)?;
                continue;
            };
            let length = from.take(length)?;
            if length != length as usize as f64 || length as usize > from.rest().len() {
                return Err(MeshParseError(
                    from.rest(),
                    format!("no list of {length} numbers can follow"),
                ));
            }
            self.lists[slot].clear();
            for _ in 0..length as usize {
                self.lists[slot].push(from.take(property.kind)?);
            }
        }
        from.end_record()
    }
}
