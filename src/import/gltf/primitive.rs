//! The vertices and faces of one glTF primitive: morphed, then skinned or placed.

use glam::{DAffine3, DMat3, DVec4, Vec2, Vec3, Vec4};

use super::accessor::AccessorReader;
use super::compression::DracoMesh;
use super::data::GltfData;
use super::materials::MaterialBinding;
use super::schema::{FAN, GltfPrimitive, LINE_LOOP, LINES, POINTS, STRIP, TRIANGLES, item};
use super::skin::Skin;
use crate::geometry::mesh::{Stroke, TriangleSoup, push_fan, push_strip};

pub enum VertexTransform {
    Rigid(DAffine3),
    Skinned(Skin),
}

pub struct PrimitiveReader<'a> {
    pub primitive: &'a GltfPrimitive,
    /// Of the morph targets.
    pub weights: &'a [f64],
    pub draco: Option<&'a DracoMesh>,
    pub data: &'a GltfData<'a>,
}

/// An attribute, with the morph targets that move it.
struct MorphedAttribute<'a> {
    base: AccessorReader<'a>,
    targets: Vec<(f64, AccessorReader<'a>)>,
}

impl MorphedAttribute<'_> {
    #[inline]
    fn get(&self, vertex: usize) -> DVec4 {
        let offsets = self.targets.iter().map(|(weight, target)| *weight * target.get(vertex));
        offsets.fold(self.base.get(vertex), |sum, offset| sum + offset)
    }
}

impl<'a> PrimitiveReader<'a> {
    /// An attribute, which must have a value for each of so many vertices.
    fn attribute(
        &self,
        name: &str,
        width: usize,
        vertices: usize,
    ) -> Result<Option<MorphedAttribute<'a>>, String> {
        let Some(&index) = self.primitive.attributes.get(name) else { return Ok(None) };
        let extension = self.primitive.extensions.draco.as_ref();
        let base = match self.draco.zip(extension.and_then(|draco| draco.attributes.get(name))) {
            Some((draco, id)) => {
                draco.attribute(*id, item(&self.data.document.accessors, index, "accessor")?)?
            }
            None => self.data.array(index, width)?,
        };
        let mut targets = Vec::new();
        for (target, weight) in self.primitive.targets.iter().zip(self.weights) {
            if let Some(&index) = target.get(name).filter(|_| *weight != 0.0) {
                // A tangent's handedness is not morphed.
                let width = if name == "TANGENT" { 3 } else { width };
                targets.push((*weight, self.data.array(index, width)?));
            }
        }
        if base.count < vertices || targets.iter().any(|target| target.1.count < base.count) {
            return Err(format!("a primitive has too few values of `{name}` for its vertices"));
        }
        Ok(Some(MorphedAttribute { base, targets }))
    }

    /// The vertex at each corner.
    fn corners(&self, vertices: usize) -> Result<Vec<u32>, String> {
        let indices = match self.draco {
            Some(draco) => Some(draco.indices()),
            None => self.primitive.indices.map(|index| self.data.array(index, 1)).transpose()?,
        };
        let count = indices.as_ref().map_or(vertices, |indices| indices.count);
        if self.primitive.mode == TRIANGLES && count % 3 != 0 {
            return Err(format!(
                "a primitive has {count} corners, which do not make whole triangles"
            ));
        }
        let mut corners = Vec::new();
        (corners.try_reserve_exact(count))
            .map_err(|_| format!("not enough memory for {count} corners"))?;
        for i in 0..count {
            let index = indices.as_ref().map_or(i as f64, |indices| indices.get(i).x);
            if f64::from(index as u32) != index || index as usize >= vertices {
                // A buffer may be any file, so the message shows none of its bytes.
                return Err(format!("corner {i} is not among a primitive's {vertices} vertices"));
            }
            corners.push(index as u32);
        }
        Ok(corners)
    }

    pub fn append(
        &self,
        soup: &mut TriangleSoup,
        transform: &VertexTransform,
        binding: MaterialBinding,
    ) -> Result<(), String> {
        let Some(positions) = self.attribute("POSITION", 3, 0)? else { return Ok(()) };
        let count = positions.base.count;
        let mut corners = self.corners(count)?;

        // Many primitives may each use a little of one large array.
        let used: Vec<_> = match count > corners.len() {
            true => (corners.iter_mut().zip(0..)).map(|(at, i)| std::mem::replace(at, i)).collect(),
            false => (0..count as u32).collect(),
        };
        let first = soup.positions.len();
        corners.iter_mut().for_each(|corner| *corner += first as u32);
        let is_mirrored = self.append_geometry(soup, &positions, &used, transform, binding)?;
        self.append_surface(soup, first, count, &used, binding)?;

        if !self.primitive.has_faces() {
            let stroke = |ends| Stroke { ends, material: binding.index };
            soup.strokes.extend(stroke_ends(self.primitive.mode, &corners).into_iter().map(stroke));
            return Ok(());
        }
        let start = soup.triangles.len();
        match self.primitive.mode {
            // Draco gives triangles, whatever the mode.
            STRIP if self.draco.is_none() => push_strip(&mut soup.triangles, &corners),
            FAN if self.draco.is_none() => push_fan(&mut soup.triangles, &corners),
            _ => soup.triangles.extend(corners.as_chunks().0),
        }
        if is_mirrored {
            soup.triangles[start..].iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        Ok(())
    }

    /// Appends positions, normals and tangents, and tells whether most of them were mirrored.
    fn append_geometry(
        &self,
        soup: &mut TriangleSoup,
        positions: &MorphedAttribute,
        used: &[u32],
        transform: &VertexTransform,
        binding: MaterialBinding,
    ) -> Result<bool, String> {
        let (first, count) = (soup.positions.len(), positions.base.count);
        let normals = self.attribute("NORMAL", 3, count)?;
        // Tangents count only beside the normals that they were made for.
        let wants_tangents = binding.tangents && normals.is_some();
        let tangents = if wants_tangents { self.attribute("TANGENT", 4, count)? } else { None };
        let mut influences = Vec::new();
        while let VertexTransform::Skinned(_) = transform {
            let set = |name| self.attribute(&format!("{name}_{}", influences.len()), 4, count);
            let Some(pair) = set("JOINTS")?.zip(set("WEIGHTS")?) else { break };
            influences.push(pair);
        }
        (soup.positions.try_reserve(used.len()))
            .map_err(|_| format!("not enough memory for {count} vertices"))?;
        if normals.is_some() {
            soup.normals.values.resize(first, Vec3::ZERO);
        }
        if tangents.is_some() {
            soup.tangents.resize(first, Vec4::ZERO);
        }

        let (mut affine, mut normal_matrix, mut handedness, mut balance) =
            (DAffine3::NAN, DMat3::NAN, 1.0, 0.0);
        for vertex in used.iter().map(|vertex| *vertex as usize) {
            let own = match transform {
                VertexTransform::Rigid(affine) => *affine,
                VertexTransform::Skinned(skin) => {
                    skin.blend(influences.iter().map(|(j, w)| (j.get(vertex), w.get(vertex))))?
                }
            };
            if own != affine {
                (affine, normal_matrix) = (own, own.matrix3.inverse().transpose());
                handedness = if own.matrix3.determinant() < 0.0 { -1.0 } else { 1.0 };
            }
            balance += handedness;
            soup.positions.push(affine.transform_point3(positions.get(vertex).truncate()));
            if let Some(normal) = normals.as_ref().map(|normals| normals.get(vertex).truncate()) {
                soup.normals.values.push((normal_matrix * normal).normalize_or_zero().as_vec3());
            }
            if let Some(tangent) = tangents.as_ref().map(|tangents| tangents.get(vertex)) {
                let sign = if tangent.w < 0.0 { -handedness } else { handedness };
                let unit = (affine.matrix3 * tangent.truncate()).try_normalize();
                soup.tangents.push(unit.map_or(Vec4::ZERO, |unit| unit.extend(sign).as_vec4()));
            }
        }
        Ok(balance < 0.0)
    }

    /// Appends the texture coordinates and colours of the vertices from `first` on.
    fn append_surface(
        &self,
        soup: &mut TriangleSoup,
        first: usize,
        count: usize,
        used: &[u32],
        binding: MaterialBinding,
    ) -> Result<(), String> {
        let used = || used.iter().map(|vertex| *vertex as usize);
        for (set, all) in binding.uv_sets.into_iter().zip([&mut soup.uvs.values, &mut soup.uvs1]) {
            let uvs = set.map(|set| self.attribute(&format!("TEXCOORD_{set}"), 2, count));
            if let Some(uvs) = uvs.transpose()?.flatten() {
                all.resize(first, Vec2::ZERO);
                all.extend(used().map(|vertex| uvs.get(vertex).truncate().truncate().as_vec2()));
            }
        }
        let accessor = self.primitive.attributes.get("COLOR_0").filter(|_| binding.colours);
        let Some(&accessor) = accessor else { return Ok(()) };
        let has_alpha = item(&self.data.document.accessors, accessor, "accessor")?.r#type == "VEC4";
        if let Some(colours) = self.attribute("COLOR_0", 3 + usize::from(has_alpha), count)? {
            soup.colours.resize(first, Vec4::ONE);
            soup.colours.extend(used().map(|vertex| {
                let colour = colours.get(vertex).as_vec4();
                let colour = if has_alpha { colour } else { colour.with_w(1.0) };
                colour.map(|value| if value > 0.0 { value.min(1.0) } else { 0.0 })
            }));
        }
        Ok(())
    }
}

/// The ends of each line. Both ends of a point are the same.
fn stroke_ends(mode: u32, corners: &[u32]) -> Vec<[u32; 2]> {
    match mode {
        POINTS => corners.iter().map(|corner| [*corner; 2]).collect(),
        LINES => corners.as_chunks().0.to_vec(),
        _ => {
            let closing = corners.first().filter(|_| mode == LINE_LOOP);
            let next = corners.iter().skip(1).chain(closing);
            corners.iter().zip(next).map(|(from, to)| [*from, *to]).collect()
        }
    }
}
