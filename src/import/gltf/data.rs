//! A glTF file's bytes: the GLB container, buffers, and views of them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::PathBuf;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::accessor::{AccessorReader, StridedBytes, component_type, unit_of};
use super::compression::decode_meshopt;
use super::schema::{GltfDocument, item};
use crate::base::{files, limits};
use crate::import::context::ImportContext;
use crate::import::scalar::word_at;
use crate::import::tokenizer::quoted;
use crate::import::{LFS_ADVICE, LFS_POINTER};

pub const MAGIC: &[u8] = b"glTF";

/// The JSON of a GLB or glTF file, and its binary chunk.
pub fn unpack(bytes: &[u8]) -> Result<(&[u8], &[u8]), String> {
    if !bytes.starts_with(MAGIC) {
        return Ok((bytes, &[]));
    }
    let short = || "the file is cut short".to_owned();
    match word_at(bytes, 4).ok_or_else(short)? {
        2 => {}
        version => return Err(format!("this is glTF {version}, and only glTF 2 can be read")),
    }
    let chunk = |start: usize| bytes.get(start + 8..)?.get(..word_at(bytes, start)? as usize);
    let json = chunk(12).ok_or_else(short)?;
    let second = 20 + json.len();
    let has_binary = bytes.get(second + 4..second + 8) == Some(b"BIN\0");
    Ok((json, if has_binary { chunk(second).ok_or_else(short)? } else { &[] }))
}

pub enum UriResource {
    Inline(Vec<u8>),
    File(PathBuf),
}

impl UriResource {
    pub fn named(uri: &str, context: &mut ImportContext) -> Result<Self, String> {
        if let Some(data) = uri.strip_prefix("data:") {
            let lenient = GeneralPurposeConfig::new()
                .with_decode_padding_mode(DecodePaddingMode::Indifferent);
            let engine = GeneralPurpose::new(&base64::alphabet::STANDARD, lenient);
            let bytes = data.split_once(";base64,").and_then(|(_, text)| engine.decode(text).ok());
            return bytes.map(Self::Inline).ok_or_else(|| format!("{} is not base64", quoted(uri)));
        }
        let name = uri.strip_prefix("file://").unwrap_or(uri);
        // Nothing is fetched, but a file of an address's last name may lie beside the model.
        let found = context.find_companion(context.path, &unescape(name));
        let (Ok(path) | Err(path)) =
            found.or_else(|path| context.find_companion(context.path, name).or(Err(path)));
        Ok(Self::File(path))
    }
}

/// Replaces each `%20` and the like with its byte.
pub fn unescape(uri: &str) -> String {
    let mut parts = uri.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([&[byte], &part.as_bytes()[2..]].concat()),
            None => bytes.extend([b"%", part.as_bytes()].concat()),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

pub struct GltfData<'a> {
    pub document: &'a GltfDocument,
    /// One that cannot be had is an error only for what uses it.
    buffers: Vec<Result<Cow<'a, [u8]>, String>>,
    /// The bytes of the buffer views that were compressed.
    decoded: HashMap<usize, Result<Vec<u8>, String>>,
}

impl<'a> GltfData<'a> {
    pub fn load(document: &'a GltfDocument, binary: &'a [u8], context: &mut ImportContext) -> Self {
        let (mut buffers, mut bytes_left) = (Vec::new(), limits::ASSET_BYTES);
        for (index, buffer) in document.buffers.iter().enumerate() {
            // A fallback holds what the compressed views do, and need not be there.
            let is_fallback = buffer.extensions.values().any(|value| value["fallback"] == true);
            let uri = buffer.uri.as_ref().filter(|_| !is_fallback);
            let resource = uri.map(|uri| UriResource::named(uri, context));
            let bytes = resource.transpose().and_then(|resource| match resource {
                None => Ok(Cow::Borrowed(if index == 0 { binary } else { &[] })),
                Some(UriResource::Inline(bytes)) => Ok(Cow::Owned(bytes)),
                Some(UriResource::File(path)) => {
                    let bytes = files::read(&path, bytes_left).map_err(|e| e.to_string())?;
                    bytes_left -= bytes.len() as u64;
                    match bytes.starts_with(LFS_POINTER) {
                        true => Err(format!("{}: {LFS_ADVICE}", path.display())),
                        false => Ok(Cow::Owned(bytes)),
                    }
                }
            });
            buffers.push(bytes.map_err(|cause| format!("buffer {index}: {cause}")));
        }
        let mut data = Self { document, buffers, decoded: HashMap::new() };
        for (index, view) in document.buffer_views.iter().enumerate() {
            let Some(view) = &view.extensions.meshopt else { continue };
            let packed = data.slice(index, view.buffer, view.byte_offset, view.byte_length);
            let bytes = packed.and_then(|packed| {
                decode_meshopt(view, packed, bytes_left)
                    .map_err(|cause| format!("buffer view {index}: {cause}"))
            });
            bytes_left = bytes_left.saturating_sub(bytes.as_ref().map_or(0, Vec::len) as u64);
            data.decoded.insert(index, bytes);
        }
        data
    }

    fn slice(
        &self,
        view: usize,
        buffer: usize,
        start: usize,
        length: usize,
    ) -> Result<&[u8], String> {
        let bytes = item(&self.buffers, buffer, "buffer")?.as_ref()?.get(start..);
        (bytes.and_then(|rest| rest.get(..length)))
            .ok_or_else(|| format!("buffer view {view} runs past the end of buffer {buffer}"))
    }

    /// A buffer view's bytes, and its stride if it has one.
    pub fn view(&self, index: usize) -> Result<(&[u8], usize), String> {
        let view = item(&self.document.buffer_views, index, "buffer view")?;
        let bytes = match self.decoded.get(&index) {
            Some(bytes) => bytes.as_ref()?,
            None => self.slice(index, view.buffer, view.byte_offset, view.byte_length)?,
        };
        Ok((bytes, view.byte_stride))
    }

    /// An accessor that must hold elements of `width` numbers: 1 to 4, or 16.
    pub fn array(&self, index: usize, width: usize) -> Result<AccessorReader<'_>, String> {
        let accessor = item(&self.document.accessors, index, "accessor")?;
        let fail = |cause: &str| format!("accessor {index} {cause}");
        let wanted = ["SCALAR", "VEC2", "VEC3", "VEC4", "MAT4"][width.min(5) - 1];
        if accessor.r#type != wanted {
            return Err(fail(&format!("must be of type {wanted}")));
        }
        let strided = |view, offset: usize, count: usize, code, width| {
            let kind =
                component_type(code).ok_or_else(|| fail("has an unknown `componentType`"))?;
            let ((bytes, stride), size) = (self.view(view)?, kind.size() * width);
            let stride = if stride == 0 { size } else { stride };
            let length = count.saturating_sub(1).saturating_mul(stride).saturating_add(size);
            let bytes = bytes.get(offset..).filter(|bytes| count == 0 || bytes.len() >= length);
            let bytes = bytes.ok_or_else(|| fail("runs past the end of its buffer view"))?;
            Ok::<_, String>(StridedBytes { bytes, stride, kind, width })
        };
        let (count, code) = (accessor.count, accessor.component_type);
        let dense = accessor
            .buffer_view
            .map(|view| strided(view, accessor.byte_offset, count, code, width));
        let mut array = AccessorReader {
            count,
            dense: dense.transpose()?,
            sparse: None,
            unit: unit_of(accessor),
        };
        if let Some(super::schema::Sparse { count, indices: at, values }) = &accessor.sparse {
            let indices = strided(at.buffer_view, at.byte_offset, *count, at.component_type, 1)?;
            let indices: Vec<_> = (0..*count).map(|i| indices.get::<1>(i)[0] as usize).collect();
            if !indices.is_sorted() {
                return Err(fail("has sparse indices that are out of order"));
            }
            let values = strided(values.buffer_view, values.byte_offset, *count, code, width)?;
            array.sparse = Some((indices, values));
        }
        Ok(array)
    }
}
