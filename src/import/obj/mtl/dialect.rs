//! Which program wrote a library. Blender puts its own parameters in MTL's statements.

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum MtlDialect {
    /// The Phong model of Wavefront's specification.
    Wavefront,
    /// Blender before 2.80, whose materials are Phong's but never mirrors for being black.
    BlenderInternal,
    /// The Principled BSDF of this major version of Blender.
    Principled { major: u32 },
}

impl MtlDialect {
    /// From the comments that start a library and its model. Before 3.2 only the model has the
    /// version.
    pub fn of(library: &[u8], model: &[u8]) -> Self {
        let Some(own) = blender_header(library) else { return Self::Wavefront };
        match version(&own).or_else(|| version(&blender_header(model)?)) {
            Some((major @ 3.., _)) => Self::Principled { major },
            Some((..2, _) | (2, ..80)) => Self::BlenderInternal,
            _ => Self::Principled { major: 2 },
        }
    }
}

/// What follows "Blender" in the first of the opening comments that starts with it.
fn blender_header(text: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(&text[..text.len().min(1024)]).to_lowercase();
    let lines = head.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    let mut comments = lines.map_while(|line| line.strip_prefix('#'));
    comments.find_map(|comment| Some(comment.trim().strip_prefix("blender")?.to_owned()))
}

fn version(header: &str) -> Option<(u32, u32)> {
    // The oldest versions call themselves Blender3D, and write 2.49 as v249.
    if header.starts_with("3d") {
        return Some((2, 49));
    }
    let mut parts = header.split_whitespace().next()?.trim_start_matches('v').split('.');
    Some((parts.next()?.parse().ok()?, parts.next()?.parse().ok()?))
}
