//! Telling the formats apart: by content where that is certain, and otherwise by extension.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::tokenizer::{Statements, Tokenizer};
use super::{gltf, stl};
use crate::base::text;

/// As much of a file as is looked at.
const HEAD: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum MeshFormat {
    Obj,
    Ply,
    Stl,
    Gltf,
    /// A format that is recognised only so that the error can name it.
    Unsupported(&'static str),
}

/// Whether a file holds a mesh rather than settings.
pub fn is_mesh_file(path: &Path) -> bool {
    let mut head = Vec::new();
    // Opening a named pipe would wait for a writer.
    let length =
        path.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
    extension(path) != "toml"
        && length.is_some_and(|length| {
            File::open(path).and_then(|file| file.take(HEAD as u64).read_to_end(&mut head)).is_ok()
                && MeshFormat::of(path, &head, length).is_some()
        })
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl MeshFormat {
    /// `start` may be only the first part of a file of `length` bytes.
    pub fn of(path: &Path, start: &[u8], length: u64) -> Option<Self> {
        Self::of_content(&start[..start.len().min(HEAD)], length).or_else(|| {
            Some(match &*extension(path) {
                "obj" => Self::Obj,
                "ply" => Self::Ply,
                "stl" => Self::Stl,
                "gltf" | "glb" | "vrm" => Self::Gltf,
                "fbx" => Self::Unsupported("FBX"),
                "dae" => Self::Unsupported("COLLADA"),
                "blend" => Self::Unsupported("Blender"),
                "3ds" | "max" => Self::Unsupported("3ds Max"),
                "3mf" => Self::Unsupported("3MF"),
                "abc" => Self::Unsupported("Alembic"),
                "off" => Self::Unsupported("OFF"),
                "step" | "stp" => Self::Unsupported("STEP"),
                "usd" | "usda" | "usdc" | "usdz" => Self::Unsupported("USD"),
                _ => return None,
            })
        })
    }

    fn of_content(head: &[u8], length: u64) -> Option<Self> {
        if stl::binary_length(head) == Some(length) {
            return Some(Self::Stl);
        }
        let signatures: [(&[u8], _); 5] = [
            (gltf::MAGIC, Self::Gltf),
            (b"Kaydara FBX", Self::Unsupported("FBX")),
            (b"BLENDER-", Self::Unsupported("Blender")),
            (b"PK\x03\x04", Self::Unsupported("ZIP")),
            (b"version https://git-lfs", Self::Unsupported("Git LFS pointer")),
        ];
        if let Some((_, format)) = signatures.iter().find(|(mark, _)| head.starts_with(mark)) {
            return Some(*format);
        }
        let text = text::decode(head).text;
        let mut lines = Statements(text.as_bytes()).map(Tokenizer);
        let (first, mut rest) = lines.find_map(|mut tokens| Some((tokens.next()?, tokens)))?;
        let is_key = rest.next().is_some_and(|token| token.starts_with(b"="));
        match &*first.to_ascii_lowercase() {
            _ if is_key => None,
            b"ply" => Some(Self::Ply),
            b"solid" => Some(Self::Stl),
            b"v" | b"vn" | b"vt" | b"o" | b"g" | b"mtllib" => Some(Self::Obj),
            [b'{', ..] => Some(Self::Gltf),
            _ => None,
        }
    }
}
