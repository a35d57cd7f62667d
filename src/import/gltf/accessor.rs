//! Typed arrays within a glTF file's bytes.

use glam::{DMat4, DVec4};

use super::schema::Accessor;
use crate::import::scalar::ScalarType;

/// The type that a `componentType` stands for.
pub fn component_type(code: u32) -> Option<ScalarType> {
    use ScalarType::{F32, I8, I16, I32, U8, U16, U32};
    [I8, U8, I16, U16, I32, U32, F32].get(code.checked_sub(5120)? as usize).copied()
}

/// The integer that stands for 1, if the accessor is normalised.
pub fn unit_of(accessor: &Accessor) -> Option<f64> {
    let units = [(5120, 127.0), (5121, 255.0), (5122, 32767.0), (5123, 65535.0)];
    let unit = units.into_iter().find(|unit| unit.0 == accessor.component_type);
    unit.filter(|_| accessor.normalized).map(|unit| unit.1)
}

pub struct StridedBytes<'a> {
    pub bytes: &'a [u8],
    pub stride: usize,
    pub kind: ScalarType,
    /// The numbers in an element.
    pub width: usize,
}

impl StridedBytes<'_> {
    /// The first `N` numbers of an element, with zeros for those that it lacks.
    #[inline]
    pub fn get<const N: usize>(&self, index: usize) -> [f64; N] {
        let mut numbers = [0.0; N];
        for (axis, number) in numbers.iter_mut().enumerate().take(self.width) {
            let bytes = &self.bytes[index * self.stride + axis * self.kind.size()..];
            *number = self.kind.read::<false>(bytes).unwrap_or_default();
        }
        numbers
    }
}

/// An index must be below the count.
pub struct AccessorReader<'a> {
    pub count: usize,
    pub dense: Option<StridedBytes<'a>>,
    /// The indices of the elements that are overridden, and their values.
    pub sparse: Option<(Vec<usize>, StridedBytes<'a>)>,
    /// The integer that stands for 1.
    pub unit: Option<f64>,
}

impl AccessorReader<'_> {
    #[inline]
    fn numbers<const N: usize>(&self, index: usize) -> [f64; N] {
        let sparse = self.sparse.as_ref();
        let value = sparse
            .and_then(|(indices, values)| Some(values.get(indices.binary_search(&index).ok()?)));
        value.or_else(|| Some(self.dense.as_ref()?.get(index))).unwrap_or([0.0; N])
    }

    /// A shorter vector is filled with zeros.
    #[inline]
    pub fn get(&self, index: usize) -> DVec4 {
        let value = DVec4::from(self.numbers(index));
        self.unit.map_or(value, |unit| (value / unit).max(DVec4::NEG_ONE))
    }

    pub fn matrix(&self, index: usize) -> DMat4 {
        DMat4::from_cols_array(&self.numbers(index))
    }
}
