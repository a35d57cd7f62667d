//! What is wanted from a mesh file.

#[derive(Clone, Copy, Default)]
#[cfg_attr(test, derive(Debug))]
pub struct ImportOptions {
    /// Normals: the file's, or else computed ones.
    pub smooth: bool,
    /// Computed normals keep an edge sharp if its faces turn by more degrees than this. Without
    /// it, the format's default applies.
    pub crease: Option<f64>,
    /// The crease angle for a format that has no default.
    pub fallback_crease: Option<f64>,
    /// Texture coordinates, even if no imported material has a texture.
    pub uvs: bool,
    /// Vertex colours, even if no imported material uses them.
    pub colours: bool,
    /// Tangents: the file's, or else MikkTSpace's for this set of texture coordinates.
    pub tangents: Option<usize>,
    /// The file's own materials.
    pub materials: bool,
    /// Instances in place of copies, for a mesh that is placed many times and is no lamp.
    pub instances: bool,
}

impl ImportOptions {
    pub(super) fn wants_colours(self) -> bool {
        self.colours || self.materials
    }
}
