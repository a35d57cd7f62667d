//! Geometry that is compressed with Draco or meshopt.

use std::collections::HashMap;

use draco_core::{DataType, DecodeLimits, DecoderBuffer, MeshDecoder};
use meshoptimizer_rs::{Limits, Workspace, codec};

use super::accessor::{AccessorReader, StridedBytes, unit_of};
use super::schema::{Accessor, MeshoptView};
use crate::base::limits;
use crate::import::scalar::ScalarType;
use crate::import::tokenizer::quoted;

/// A decoded `KHR_draco_mesh_compression` stream, as little-endian arrays.
pub struct DracoMesh {
    vertices: usize,
    indices: Vec<u8>,
    /// By their identifiers in the stream.
    attributes: HashMap<u32, DracoAttribute>,
}

struct DracoAttribute {
    /// Of f32 values.
    bytes: Vec<u8>,
    width: usize,
    was_integer: bool,
}

impl DracoMesh {
    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        let limits = DecodeLimits::default().with_max_faces(limits::TRIANGLES);
        let mut mesh = draco_core::Mesh::new();
        MeshDecoder::new()
            .decode(&mut DecoderBuffer::new(bytes).with_limits(limits), &mut mesh)
            .map_err(|error| format!("the Draco data cannot be decoded: {error}"))?;
        let vertices = mesh.num_points();
        let attribute = |index| {
            let attribute = mesh.attribute(index);
            let width = usize::from(attribute.num_components()).min(4);
            let values = attribute.read_f32s(vertices, width);
            let bytes = values.into_iter().flat_map(f32::to_le_bytes).collect();
            let was_integer = attribute.data_type() != DataType::Float32;
            (attribute.unique_id(), DracoAttribute { bytes, width, was_integer })
        };
        Ok(Self {
            vertices,
            indices: mesh.faces().iter().flatten().flat_map(|at| at.0.to_le_bytes()).collect(),
            attributes: (0..mesh.num_attributes()).map(attribute).collect(),
        })
    }

    pub fn indices(&self) -> AccessorReader<'_> {
        packed(&self.indices, self.indices.len() / 4, ScalarType::U32, 1)
    }

    /// The attribute of this identifier, which `accessor` describes.
    pub fn attribute(&self, id: u32, accessor: &Accessor) -> Result<AccessorReader<'_>, String> {
        let DracoAttribute { bytes, width, was_integer } =
            self.attributes.get(&id).ok_or(format!("the Draco data has no attribute {id}"))?;
        let unit = unit_of(accessor).filter(|_| *was_integer);
        Ok(AccessorReader { unit, ..packed(bytes, self.vertices, ScalarType::F32, *width) })
    }
}

fn packed(bytes: &[u8], count: usize, kind: ScalarType, width: usize) -> AccessorReader<'_> {
    let dense = Some(StridedBytes { bytes, stride: width * kind.size(), kind, width });
    AccessorReader { count, dense, sparse: None, unit: None }
}

/// The bytes of a buffer view, if they are no more than `max_bytes`.
pub fn decode_meshopt(view: &MeshoptView, bytes: &[u8], max_bytes: u64) -> Result<Vec<u8>, String> {
    let max_bytes = usize::try_from(max_bytes).unwrap_or(usize::MAX);
    let workspace = &mut Workspace::new(Limits { max_bytes, ..Limits::default() });
    let (count, stride) = (view.count, view.byte_stride);
    let damaged = |error| format!("the meshopt data cannot be decoded: {error}");
    let mut decoded = match &*view.mode {
        "ATTRIBUTES" => codec::decode_vertex_buffer(count, stride, bytes, workspace),
        "TRIANGLES" => codec::decode_index_buffer(count, stride, bytes, workspace),
        "INDICES" => codec::decode_index_sequence(count, stride, bytes, workspace),
        mode => return Err(format!("{} is no mode of meshopt", quoted(mode))),
    }
    .map_err(damaged)?;
    match &*view.filter {
        "NONE" => Ok(()),
        "OCTAHEDRAL" => codec::decode_filter_oct(&mut decoded, count, stride, workspace),
        "QUATERNION" => codec::decode_filter_quat(&mut decoded, count, stride, workspace),
        "EXPONENTIAL" => codec::decode_filter_exp(&mut decoded, count, stride, workspace),
        "COLOR" => codec::decode_filter_color(&mut decoded, count, stride, workspace),
        filter => return Err(format!("{} is no filter of meshopt", quoted(filter))),
    }
    .map_err(damaged)?;
    Ok(decoded)
}
