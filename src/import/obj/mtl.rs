//! MTL material libraries, with the PBR extension.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use glam::{Affine2, Vec2, Vec3};

use crate::base::{Asset, Result, files, limits};
use crate::brdf::{Alpha, AlphaG};
use crate::import::context::ImportContext;
use crate::import::material::{ImportedMaterial, f0_of_ior};
use crate::import::tokenizer::{MeshParseError, Statements, Tokenizer, decode, number, quoted};
use crate::texture::{TextureLookup, TextureSlot, TextureSource, WrapMode};

/// The f0 of `Ks 1`. Exporters write Ks 0.5 for an ordinary highlight, which this makes 0.04.
const F0_OF_WHITE: f32 = 0.08;

const NUMBERS: &str = "kd ks ke ns ni d tr illum pr pm ps pc aniso";

const MAPS: [(&str, TextureSlot); 6] = [
    ("map_kd", TextureSlot::Kd),
    ("map_ks", TextureSlot::F0),
    ("map_ke", TextureSlot::Emission),
    ("map_ns", TextureSlot::Exponent),
    ("map_pr", TextureSlot::Roughness),
    ("map_pm", TextureSlot::Metallic),
];

/// Ignored in silence: ambient light, and options of features that get a warning of their own.
const IGNORED: &str = "ka map_ka tf sharpness pcr anisor map_aat km";

/// A material's statements.
#[derive(Default)]
struct MtlMaterial {
    library: PathBuf,
    numbers: HashMap<&'static str, Vec3>,
    maps: Vec<(TextureSlot, String, TextureLookup)>,
    unsupported: Vec<String>,
}

#[derive(Default)]
pub struct MtlLibrary {
    entries: HashMap<String, MtlMaterial>,
    /// The names in lower case.
    folded: HashMap<String, String>,
    incomplete: bool,
    unknown: Vec<String>,
}

impl MtlLibrary {
    pub fn read(statements: &[String], context: &mut ImportContext) -> Result<Self> {
        let (mut library, mut seen) = (Self::default(), HashSet::new());
        let (obj, sources) = (context.path, context.sources.len());
        for names in statements.iter().filter(|names| seen.insert(*names)) {
            let paths = locate(names, obj, context);
            if paths.is_empty() {
                context.warn(format!("the material library {} is missing", quoted(names)));
                library.incomplete = true;
            }
            for path in paths.iter().filter(|_| context.options.materials) {
                let bytes = files::read(path, limits::SETTINGS_BYTES)?;
                let text = decode(&bytes);
                let text = text.as_bytes();
                library.parse(text, path).map_err(|error| error.locate(path, text))?;
            }
        }
        if !context.options.materials {
            context.sources.truncate(sources);
        }
        Ok(library)
    }

    fn parse<'a>(
        &mut self,
        text: &'a [u8],
        path: &Path,
    ) -> std::result::Result<(), MeshParseError<'a>> {
        let mut current = None;
        for mut tokens in Statements(text).map(Tokenizer) {
            let Some(token) = tokens.next() else { continue };
            let keyword = String::from_utf8_lossy(token).to_lowercase();
            if keyword == "newmtl" {
                self.folded.insert(tokens.name().to_lowercase(), tokens.name());
                let entry = MtlMaterial { library: path.to_owned(), ..MtlMaterial::default() };
                current = Some(self.entries.entry(tokens.name()).insert_entry(entry).into_mut());
            } else if let Some(entry) = &mut current {
                entry.apply(&keyword, token, tokens)?;
            } else {
                return Err(MeshParseError(
                    token,
                    format!("{} comes before any `newmtl`", quoted(token)),
                ));
            }
        }
        Ok(())
    }

    pub fn material(
        &mut self,
        name: Option<&str>,
        context: &mut ImportContext,
    ) -> ImportedMaterial {
        let Some(name) = name else { return ImportedMaterial::default() };
        let entry = (self.entries.get(name))
            .or_else(|| self.entries.get(self.folded.get(&name.to_lowercase())?))
            .or_else(|| self.entries.get(name.split_once(" #")?.0.trim()));
        if entry.is_none() && !["", "(null)", "None"].contains(&name) {
            self.unknown.push(quoted(name));
        }
        entry.map_or_else(ImportedMaterial::default, |entry| entry.material(name, context))
    }

    pub fn warn_of_unknown(&self, context: &ImportContext) {
        if !self.unknown.is_empty() && !self.incomplete {
            let names = self.unknown[..self.unknown.len().min(8)].join(", ");
            context.warn(format!("no library defines {names}; grey plastic stands in"));
        }
    }
}

/// A statement names one file, with spaces perhaps, or several. After a model has been renamed, its
/// library most often has the new name too.
fn locate(names: &str, obj: &Path, context: &mut ImportContext) -> Vec<PathBuf> {
    if let Ok(path) = context.find_companion(obj, names) {
        return vec![path];
    }
    let each = names.split_whitespace().take_while(|name| !name.starts_with('#'));
    let (found, missing): (Vec<_>, Vec<_>) =
        each.map(|name| context.find_companion(obj, name)).partition(|path| path.is_ok());
    if found.is_empty() {
        let own = obj.with_extension("mtl");
        let own =
            context.find_companion(obj, &own.file_name().unwrap_or_default().to_string_lossy());
        if let Ok(own) = &own {
            context.warn(format!("{} is missing, so {} stands in", quoted(names), own.display()));
        }
        return own.into_iter().collect();
    }
    for path in missing.into_iter().filter_map(|path| path.err()) {
        context.warn(format!("the material library {} is missing", path.display()));
    }
    found.into_iter().flatten().collect()
}

impl MtlMaterial {
    fn apply<'a>(
        &mut self,
        keyword: &str,
        token: &'a [u8],
        mut tokens: Tokenizer<'a>,
    ) -> std::result::Result<(), MeshParseError<'a>> {
        let mut note_unsupported = |what: &str| self.unsupported.push(what.to_owned());
        let first = tokens.clone().next().unwrap_or_default();
        if let Some(key) = NUMBERS.split(' ').find(|key| *key == keyword) {
            if let b"spectral" | b"xyz" | b"-halo" = first {
                note_unsupported(&format!("{} {}", quoted(token), quoted(first)));
                return Ok(());
            }
            let is_colour = key.starts_with('k') && tokens.clone().count() > 1;
            let value = if is_colour { tokens.triple()? } else { [tokens.number()?; 3].into() };
            if !value.cmpge(glam::DVec3::ZERO).all() || value.max_element() > limits::MAGNITUDE {
                let cause = format!("{} must be from 0 to {:e}", quoted(token), limits::MAGNITUDE);
                return Err(MeshParseError(token, cause));
            }
            self.numbers.insert(key, value.as_vec3());
        } else if let Some((_, slot)) = MAPS.iter().find(|(key, _)| *key == keyword) {
            let lookup = map_options(&mut tokens)?;
            self.maps.retain(|map| map.0 != *slot);
            self.maps.extend(Some((*slot, tokens.name(), lookup)).filter(|map| !map.1.is_empty()));
        } else {
            match keyword {
                "bump" | "map_bump" | "norm" | "map_kn" => note_unsupported("bump and normal maps"),
                "map_d" | "map_tr" => note_unsupported("transparency"),
                "disp" | "map_disp" => note_unsupported("displacement"),
                "refl" | "map_refl" => note_unsupported("reflection maps"),
                _ if IGNORED.split(' ').any(|key| key == keyword) => {}
                _ => note_unsupported(&format!("the statement {}", quoted(token))),
            }
        }
        Ok(())
    }

    fn material(&self, name: &str, context: &mut ImportContext) -> ImportedMaterial {
        let get = |key| self.numbers.get(key).copied();
        let one = |key| get(key).map(|value| value.x);
        let mapped = |slot| self.maps.iter().any(|map| map.0 == slot);
        // A map multiplies its value, but exporters leave that at zero or out when there is a map.
        let factor = |key, slot| match get(key) {
            None | Some(Vec3::ZERO) if mapped(slot) => Some(Vec3::ONE),
            value => value,
        };
        let transparent = one("d").map_or(one("tr") > Some(0.0), |d| d < 1.0);
        let used = [("ps", "sheen"), ("pc", "clear coat"), ("aniso", "anisotropy")];
        let used = used.into_iter().filter(|(key, _)| one(key) > Some(0.0)).map(|(_, what)| what);
        let unsupported = used.chain(transparent.then_some("transparency"));
        unsupported
            .chain(self.unsupported.iter().map(String::as_str))
            .for_each(|what| context.note_unsupported(what));

        let (metallic, roughness) =
            (factor("pm", TextureSlot::Metallic), factor("pr", TextureSlot::Roughness));
        let mut material =
            ImportedMaterial { name: name.to_owned(), ..ImportedMaterial::default() };
        material.base_colour = factor("kd", TextureSlot::Kd).unwrap_or(material.base_colour);
        if material.base_colour.max_element() > 1.0 {
            context.warn(format!("`Kd` of {} is above 1, and is scaled down to it", quoted(name)));
            material.base_colour /= material.base_colour.max_element();
        }
        material.emission = factor("ke", TextureSlot::Emission).unwrap_or_default();
        material.metallic = metallic.map_or(0.0, |metallic| metallic.x.min(1.0));
        let of_exponent = |n: f32| Alpha::from(AlphaG::of_exponent(n.into())).0 as f32;
        let roughness_given = roughness.map(|value| value.x).or(one("ns").map(of_exponent));
        material.roughness = roughness_given.unwrap_or(material.roughness);

        let ks = factor("ks", TextureSlot::F0).map(|ks| ks.min(Vec3::ONE));
        if metallic.is_some() || roughness.is_some() {
            let f0 = one("ni").filter(|index| *index > 1.0).map_or(material.f0.x, f0_of_ior);
            material.f0 = ks.map_or(Vec3::ONE, |ks| ks * 2.0) * f0;
        } else {
            let (illum, ks) =
                (one("illum").map_or(2, |illum| illum as u32), ks.unwrap_or_default());
            let is_mirror = matches!(illum, 3 | 5 | 8) || material.base_colour == Vec3::ZERO;
            material.f0 = if is_mirror { ks } else { ks * F0_OF_WHITE };
            material.ks = f32::from(illum >= 2 && ks != Vec3::ZERO);
        }
        // `Pr` replaces `Ns`, and so its map too.
        for (slot, name, lookup) in &self.maps {
            if *slot != TextureSlot::Exponent || roughness.is_none() {
                let (Ok(path) | Err(path)) = context.find_companion(&self.library, name);
                let file = Asset::on_disk(&path);
                material.maps.push(TextureSource {
                    slot: *slot,
                    file,
                    embedded: None,
                    lookup: *lookup,
                });
            }
        }
        material
    }
}

/// Takes the options that precede a map's file name.
fn map_options<'a>(
    tokens: &mut Tokenizer<'a>,
) -> std::result::Result<TextureLookup, MeshParseError<'a>> {
    let (mut lookup, mut scale, mut offset) = (TextureLookup::default(), Vec2::ONE, Vec2::ZERO);
    loop {
        let mut ahead = tokens.clone();
        let option = ahead.next().unwrap_or_default();
        let mut pair = |default: Vec2| {
            let mut values = [ahead.number()? as f32, default.y, 0.0];
            for value in &mut values[1..] {
                let Some(more) = ahead.clone().next().and_then(number) else { break };
                *value = more as f32;
                ahead.next();
            }
            let finite = Some(Vec2::from_slice(&values)).filter(|pair| pair.is_finite());
            finite.ok_or_else(|| {
                MeshParseError(option, format!("{} needs finite numbers", quoted(option)))
            })
        };
        match &*option.to_ascii_lowercase() {
            b"-s" => scale = pair(Vec2::ONE)?,
            b"-o" => offset = pair(Vec2::ZERO)?,
            b"-mm" => (lookup.base, lookup.gain) = pair(Vec2::ONE)?.into(),
            b"-t" | b"-bm" | b"-boost" | b"-texres" => drop(pair(Vec2::ZERO)?),
            b"-clamp" if ahead.next() == Some(b"on") => lookup.wrap = [WrapMode::Clamp; 2],
            b"-clamp" => {}
            b"-imfchan" => {
                lookup.channel =
                    ahead.next().and_then(|name| b"rgb".iter().position(|c| name == [*c]));
            }
            b"-blendu" | b"-blendv" | b"-cc" | b"-type" | b"-colorspace" => drop(ahead.next()),
            _ => break,
        }
        *tokens = ahead;
    }
    // The options count v from the bottom of the image.
    let offset = Vec2::new(offset.x, 1.0 - scale.y - offset.y);
    Ok(TextureLookup {
        transform: Affine2::from_scale_angle_translation(scale, 0.0, offset),
        ..lookup
    })
}
