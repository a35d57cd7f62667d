//! Rewrites a library in the one spelling that `tobj` takes. That reader knows no decimal commas,
//! continued lines, trailing comments or other letter cases, and its errors have no line.

use std::fmt::Write;
use std::path::Path;

use glam::DVec3;

use super::map::MtlMap;
use crate::base::{Result, limits};
use crate::import::tokenizer::{MeshParseError, Statements, Tokenizer, quoted};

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
/// Ignored in silence: ambient light, and hints for other renderers.
const IGNORED: &str = "map_ka sharpness map_aat km";

/// What normalising found in one material. It is reported only if the material is used.
#[derive(Default)]
pub struct MtlRemarks {
    pub name: String,
    pub unsupported: Vec<String>,
    /// Each with its file and line.
    pub warnings: Vec<String>,
}

/// The text for `tobj`, and the remarks on each of its materials in turn.
pub fn normalise(text: &[u8], path: &Path) -> Result<(String, Vec<MtlRemarks>)> {
    let (mut normalised, mut all) = (String::new(), Vec::<MtlRemarks>::new());
    let mut warnings_left = 100;
    for mut tokens in Statements(text).map(Tokenizer) {
        let Some(token) = tokens.next() else { continue };
        let located = |cause| MeshParseError(token, cause).locate(path, text);
        if token.eq_ignore_ascii_case(b"newmtl") {
            // A name may be empty or hold anything, so `tobj` gets a number for it.
            let _ = writeln!(normalised, "newmtl {}", all.len());
            all.push(MtlRemarks { name: tokens.name(), ..MtlRemarks::default() });
            continue;
        }
        let Some(remarks) = all.last_mut() else {
            return Err(located(format!("{} comes before any `newmtl`", quoted(token))));
        };
        match statement(token, tokens).map_err(|error| error.locate(path, text))? {
            MtlStatement::Read(keyword, value) => drop(writeln!(normalised, "{keyword} {value}")),
            MtlStatement::Unsupported(what) => remarks.unsupported.push(what),
            // Finding a line takes time, which a file of nothing but faults would square.
            MtlStatement::OutOfRange if warnings_left > 0 => {
                let (keyword, limit) = (quoted(token), limits::MAGNITUDE);
                let cause = format!("{keyword} is not from 0 to {limit:e}; the default stands in");
                remarks.warnings.push(located(cause).to_string());
                warnings_left -= 1;
            }
            MtlStatement::OutOfRange => remarks.unsupported.push("values out of range".to_owned()),
            MtlStatement::Ignored => {}
        }
    }
    Ok((normalised, all))
}

enum MtlStatement {
    /// The keyword and the value as `tobj` takes them.
    Read(&'static str, String),
    Unsupported(String),
    OutOfRange,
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
    let Some(keyword) = among(COLOURS).or(among(NUMBERS)) else {
        return Ok(match typed {
            "disp" | "map_disp" => MtlStatement::Unsupported("displacement".to_owned()),
            _ if among(IGNORED).is_some() => MtlStatement::Ignored,
            _ => MtlStatement::Unsupported(format!("the statement {}", quoted(token))),
        });
    };
    if let Some(form @ (b"spectral" | b"xyz" | b"-halo")) = tokens.clone().next() {
        return Ok(MtlStatement::Unsupported(format!("{} {}", quoted(token), quoted(form))));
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
        _ if !in_range => MtlStatement::OutOfRange,
        "illum" => MtlStatement::Read(keyword, (value.x as u8).to_string()),
        _ => MtlStatement::Read(keyword, format!("{:e} {:e} {:e}", value.x, value.y, value.z)),
    })
}
