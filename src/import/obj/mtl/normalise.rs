//! Rewrites a library in the one spelling that `tobj` takes. That reader knows no decimal commas,
//! continued lines, trailing comments or other letter cases, and its errors have no line.

use std::fmt::Write;
use std::path::Path;

use glam::DVec3;

use super::map::MtlMap;
use crate::base::{Error, Result, limits};
use crate::import::tokenizer::{MeshParseError, Statements, Tokenizer, line_ends_before, quoted};

const COLOURS: &str = "Ka Kd Ks Ke Tf";
const NUMBERS: &str = "Ns Ni d Tr illum Pr Pm Ps Pc Pcr aniso anisor";
const MAPS: &str = "map_Kd map_Ks map_Ke map_Ns map_d map_Pr map_Pm map_Ps map_refl bump norm";
const SYNONYMS: [(&str, &str); 5] = [
    ("kt", "tf"),
    ("map_bump", "bump"),
    ("map_kn", "norm"),
    ("map_normal", "norm"),
    ("refl", "map_refl"),
];
/// Ignored in silence: ambient light and its occlusion, and hints for other renderers.
const IGNORED: &str = "map_ka map_ao sharpness map_aat km";

/// What normalising found in one material. It is reported only if the material is used.
#[derive(Default)]
pub struct MtlRemarks {
    pub name: String,
    pub unsupported: Vec<String>,
    /// Each of these has its file and line.
    pub flaws: Vec<Error>,
    pub missing: Vec<Error>,
    /// The first statement that is malformed.
    pub error: Option<Error>,
}

/// The text for `tobj`, and the remarks on each of its materials in turn.
pub fn normalise(text: &[u8], path: &Path) -> Result<(String, Vec<MtlRemarks>)> {
    let (mut normalised, mut all) = (String::new(), Vec::<MtlRemarks>::new());
    let (mut line, mut rest, mut has_statements) = (1, text, false);
    for mut tokens in Statements(text).map(Tokenizer) {
        let Some(token) = tokens.next() else { continue };
        line += line_ends_before(token, rest);
        rest = &rest[token.as_ptr().addr() - rest.as_ptr().addr()..];
        has_statements = true;
        if token.eq_ignore_ascii_case(b"newmtl") {
            // A name may be empty or hold anything, so `tobj` gets a number for it.
            let _ = writeln!(normalised, "newmtl {}", all.len());
            all.push(MtlRemarks { name: tokens.name(), ..MtlRemarks::default() });
            continue;
        }
        // What comes before the first material belongs to none.
        let Some(remarks) = all.last_mut() else { continue };
        let located = |cause: String| Error::in_file(path, cause).at_line(line);
        match statement(token, tokens) {
            Ok(MtlStatement::Read(keyword, value)) => {
                let _ = writeln!(normalised, "{keyword} {value}");
            }
            Ok(MtlStatement::Unsupported(what)) => remarks.unsupported.push(what),
            Ok(MtlStatement::Missing(what)) => {
                remarks.missing.push(located(format!("{what} is left out")));
            }
            Ok(MtlStatement::Unusable(cause)) => {
                let keyword = quoted(token);
                remarks.flaws.push(located(format!("{keyword} {cause}; the default stands in")));
            }
            Ok(MtlStatement::Ignored) => {}
            Err(error) => drop(remarks.error.get_or_insert_with(|| located(error.1))),
        }
    }
    if all.is_empty() && has_statements {
        return Err(Error::in_file(path, "this is not an MTL library: it has no `newmtl`"));
    }
    Ok((normalised, all))
}

enum MtlStatement {
    /// The keyword and the value as `tobj` takes them.
    Read(&'static str, String),
    /// Something that a right image can do without, and something that it cannot.
    Unsupported(String),
    Missing(String),
    /// With what is wrong with its value.
    Unusable(String),
    Ignored,
}

fn statement<'a>(
    token: &'a [u8],
    mut tokens: Tokenizer<'a>,
) -> std::result::Result<MtlStatement, MeshParseError<'a>> {
    let typed = String::from_utf8_lossy(token).to_lowercase();
    let typed = SYNONYMS.iter().find(|pair| pair.0 == typed).map_or(&*typed, |pair| pair.1);
    let among =
        |keywords: &'static str| keywords.split(' ').find(|k| k.eq_ignore_ascii_case(typed));
    if let Some(keyword) = among(MAPS) {
        return Ok(match MtlMap::parse(tokens.clone())?.file.is_empty() {
            true => MtlStatement::Ignored,
            false => MtlStatement::Read(keyword, tokens.name()),
        });
    }
    let is_blank = tokens.clone().next().is_none();
    let Some(keyword) = among(COLOURS).or(among(NUMBERS)) else {
        return Ok(match typed {
            _ if is_blank || among(IGNORED).is_some() => MtlStatement::Ignored,
            "disp" | "map_disp" => MtlStatement::Missing("displacement".to_owned()),
            _ if typed == "decal" || typed.starts_with("map_") => {
                MtlStatement::Missing(format!("the texture of {}", quoted(token)))
            }
            _ => MtlStatement::Unsupported(format!("the statement {}", quoted(token))),
        });
    };
    if is_blank {
        return Ok(MtlStatement::Unusable("has no value".to_owned()));
    }
    if let Some(form @ (b"spectral" | b"xyz" | b"-halo")) = tokens.clone().next() {
        return Ok(match keyword {
            "Ka" => MtlStatement::Ignored,
            _ => MtlStatement::Missing(format!("{} {}", quoted(token), quoted(form))),
        });
    }
    let is_triple = among(COLOURS).is_some() && tokens.clone().count() > 1;
    let value = match if is_triple { tokens.triple() } else { tokens.number().map(DVec3::splat) } {
        // Most libraries have these and few mean anything by them, so a bad one refuses nothing.
        Err(_) if ["Ka", "Tf", "Pcr", "anisor"].contains(&keyword) => DVec3::NAN,
        value => value?,
    };
    let least = if keyword == "anisor" { -limits::MAGNITUDE } else { 0.0 };
    let in_range = value.to_array().iter().all(|x| (least..=limits::MAGNITUDE).contains(x));
    Ok(match keyword {
        _ if !in_range => {
            MtlStatement::Unusable(format!("is not from 0 to {:e}", limits::MAGNITUDE))
        }
        "illum" => MtlStatement::Read(keyword, (value.x as u8).to_string()),
        _ => MtlStatement::Read(keyword, format!("{:e} {:e} {:e}", value.x, value.y, value.z)),
    })
}
