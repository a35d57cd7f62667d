//! The body of a PLY file, as a stream of numbers.

use super::header::Element;
use crate::geometry::mesh::scalar::Scalar;
use crate::geometry::mesh::tokenizer::{Fault, Tokenizer, is_space};

pub trait Values<'a> {
    fn take(&mut self, kind: Scalar) -> Result<f64, Fault<'a>>;

    /// Checks that nothing more belongs to the record just taken.
    fn end_record(&self) -> Result<(), Fault<'a>>;

    fn rest(&self) -> &'a [u8];
}

impl<'a> Values<'a> for Tokenizer<'a> {
    #[inline]
    fn take(&mut self, _: Scalar) -> Result<f64, Fault<'a>> {
        self.number()
    }

    #[inline]
    fn end_record(&self) -> Result<(), Fault<'a>> {
        match self.0.iter().find(|byte| !is_space(**byte) || b"\r\n".contains(byte)) {
            None | Some(b'\r' | b'\n') => Ok(()),
            _ => Err(Fault(self.0, "the numbers do not match the header's properties".to_owned())),
        }
    }

    fn rest(&self) -> &'a [u8] {
        self.0
    }
}

pub struct Binary<'a, const BIG_ENDIAN: bool>(pub &'a [u8]);

impl<'a, const BIG_ENDIAN: bool> Values<'a> for Binary<'a, BIG_ENDIAN> {
    #[inline(always)]
    fn take(&mut self, kind: Scalar) -> Result<f64, Fault<'a>> {
        let value = kind.read::<BIG_ENDIAN>(self.0);
        let value = value.ok_or_else(|| Fault(self.0, "the file is cut short".to_owned()))?;
        self.0 = &self.0[kind.size()..];
        Ok(value)
    }

    fn end_record(&self) -> Result<(), Fault<'a>> {
        Ok(())
    }

    fn rest(&self) -> &'a [u8] {
        self.0
    }
}

/// One instance of an element. Each property has a place in both fields, and uses one of them.
pub struct Record {
    pub numbers: Vec<f64>,
    pub lists: Vec<Vec<f64>>,
}

impl Record {
    pub fn new(element: &Element) -> Self {
        let count = element.properties.len();
        Self { numbers: vec![0.0; count], lists: vec![Vec::new(); count] }
    }

    #[inline]
    pub fn read<'a>(
        &mut self,
        element: &Element,
        from: &mut impl Values<'a>,
    ) -> Result<(), Fault<'a>> {
        for (place, property) in element.properties.iter().enumerate() {
            let Some(length) = property.length else {
                self.numbers[place] = from.take(property.kind)?;
                continue;
            };
            let length = from.take(length)?;
            if length != length as usize as f64 || length as usize > from.rest().len() {
                return Err(Fault(from.rest(), format!("no list of {length} numbers can follow")));
            }
            self.lists[place].clear();
            for _ in 0..length as usize {
                self.lists[place].push(from.take(property.kind)?);
            }
        }
        from.end_record()
    }
}
