//! Where the shading languages differ.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Glsl,
    Wgsl,
    /// GLSL in the wrapping of Disney's BRDF Explorer.
    Brdf,
}

pub const LANGUAGES: [(&str, Language); 3] =
    [("glsl", Language::Glsl), ("wgsl", Language::Wgsl), ("brdf", Language::Brdf)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShaderType {
    Bool,
    Float,
    Vector,
}

impl Language {
    pub(super) fn name(self, kind: ShaderType) -> &'static str {
        let names =
            if self == Self::Wgsl { ["bool", "f32", "vec3f"] } else { ["bool", "float", "vec3"] };
        names[kind as usize]
    }

    pub(super) fn declare(self, kind: ShaderType, name: &str, value: &str) -> String {
        let keyword = if self == Self::Wgsl { "let" } else { self.name(kind) };
        format!("{keyword} {name} = {value};")
    }

    pub(super) fn signature(
        self,
        result: ShaderType,
        name: &str,
        arguments: &[(ShaderType, &str)],
    ) -> String {
        let each = arguments.iter().map(|&(kind, name)| match self {
            Self::Wgsl => format!("{name}: {}", self.name(kind)),
            _ => format!("{} {name}", self.name(kind)),
        });
        let (arguments, result) = (each.collect::<Vec<_>>().join(", "), self.name(result));
        match self {
            Self::Wgsl => format!("fn {name}({arguments}) -> {result}"),
            _ => format!("{result} {name}({arguments})"),
        }
    }

    pub(super) fn select(self, condition: &str, yes: &str, no: &str) -> String {
        match self {
            Self::Wgsl => format!("select({no}, {yes}, {condition})"),
            _ => format!("{condition} ? {yes} : {no}"),
        }
    }
}

/// Text as line comments in plain ASCII, which is all that some drivers accept. No character of it
/// can end the comment, or join the next line to it.
pub fn comment(text: &str) -> String {
    const SPELLINGS: [(&str, &str); 21] = [
        ("ⁿ⁻¹", "^(n-1)"),
        ("¹⁶", "^16"),
        ("ⁿ", "^n"),
        ("²", "^2"),
        ("³", "^3"),
        ("⁴", "^4"),
        ("⁵", "^5"),
        ("⁸", "^8"),
        ("₀", "0"),
        ("₁", "1"),
        ("₂", "2"),
        ("½", "1/2"),
        (" · ", " * "),
        ("·", "."),
        ("−", "-"),
        ("π", " pi"),
        ("θ", " theta"),
        ("σ", "sigma "),
        ("√", "sqrt"),
        ("∝", "~"),
        ("\\", "/"),
    ];
    let text = SPELLINGS.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to));
    let plain = |line: &str| line.replace(|c: char| !c.is_ascii_graphic(), " ");
    text.lines().map(|line| format!("// {}\n", plain(line).trim())).collect()
}
