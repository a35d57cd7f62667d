//! Images in memory, under the names that stand for them in a command line.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyBufferError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::call::raised;
use super::render::Render;
use crate::base::{Error, Result};
use crate::diff::{Channels, Image};
use crate::picture::{Depth, Rendering};

/// An array's own memory, which is C-ordered and not empty.
struct ArrayBytes(PyUntypedBuffer);

impl AsRef<[u8]> for ArrayBytes {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the exporter keeps so many bytes in place until the buffer is released. As with
        // numpy's own functions, no other thread may write to an array that a call is reading.
        unsafe { std::slice::from_raw_parts(self.0.buf_ptr().cast(), self.0.len_bytes()) }
    }
}

enum Buffer {
    Array(Box<Image>),
    Render(Arc<Rendering>),
}

pub struct Buffers(BTreeMap<PathBuf, Buffer>);

/// The package has brought the array to one of these forms.
fn array(name: &Path, array: &Bound<PyAny>) -> PyResult<Image> {
    let buffer = PyUntypedBuffer::get(array)?;
    let unfit = || PyBufferError::new_err("this is not the form of an image");
    let depth = match buffer.format().to_bytes() {
        b"B" | b"=B" => Depth::Bits8,
        b"H" | b"=H" => Depth::Bits16,
        b"e" | b"=e" => Depth::Half,
        b"f" | b"=f" => Depth::Float,
        _ => return Err(unfit()),
    };
    let (&[height, width, channels], true) = (buffer.shape(), buffer.is_c_contiguous()) else {
        return Err(unfit());
    };
    // Alpha is taken as the file that would hold the array has it: an EXR, or a PNG.
    let channels = match channels {
        1 => Channels::Grey,
        3 => Channels::Rgb,
        4 if depth.is_float() => Channels::RgbaPremultiplied,
        4 => Channels::Rgba,
        _ => return Err(unfit()),
    };
    Image::of_buffer([width, height], channels, depth, Arc::new(ArrayBytes(buffer)), name)
        .map_err(|error| raised(Error::in_file(name, error)))
}

impl Buffers {
    pub fn new(named: &Bound<PyDict>) -> PyResult<Self> {
        let entry = |(name, value): (Bound<PyAny>, Bound<PyAny>)| {
            let name: PathBuf = name.extract()?;
            let buffer = match value.cast::<Render>() {
                Ok(render) => Buffer::Render(render.get().image.rendering.clone()),
                Err(_) => Buffer::Array(Box::new(array(&name, &value)?)),
            };
            Ok((name, buffer))
        };
        named.iter().map(entry).collect::<PyResult<_>>().map(Self)
    }

    pub fn names(&self) -> impl Iterator<Item = &Path> {
        self.0.keys().map(PathBuf::as_path)
    }

    pub fn has(&self, name: &Path) -> bool {
        self.0.contains_key(name)
    }

    pub fn is_render(&self, name: &Path) -> bool {
        matches!(self.0.get(name), Some(Buffer::Render(_)))
    }

    /// The image of this name, or else the file.
    pub fn open(&self, name: &Path) -> Result<Image> {
        match self.0.get(name) {
            Some(Buffer::Array(image)) => Ok(Image::clone(image)),
            Some(Buffer::Render(rendering)) => Image::of_rendering(rendering, name),
            None if name.is_dir() => Err(Error::in_file(
                name,
                "this is a folder; the command `glossmeter diff` compares those",
            )),
            None => Image::open(name).map_err(|error| error.0),
        }
    }
}
