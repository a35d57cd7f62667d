//! MTL material libraries, with the PBR extension.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use glam::{Affine2, Vec2, Vec3};

use crate::base::{Asset, Result, files, limits};
use crate::brdf::{Alpha, AlphaG};
use crate::geometry::mesh::look::f0_of_index;
use crate::geometry::mesh::reading::Reading;
use crate::geometry::mesh::tokenizer::{Fault, Statements, Tokenizer, decode, number, shown};
use crate::geometry::mesh::{Look, Lookup, Map, Slot, Wrap};

/// The f0 of `Ks 1`. Exporters write Ks 0.5 for an ordinary highlight, which this makes 0.04.
const F0_OF_WHITE: f32 = 0.08;

const NUMBERS: &str = "kd ks ke ns ni d tr illum pr pm ps pc aniso";

const MAPS: [(&str, Slot); 6] = [
    ("map_kd", Slot::Kd),
    ("map_ks", Slot::F0),
    ("map_ke", Slot::Emission),
    ("map_ns", Slot::Exponent),
    ("map_pr", Slot::Roughness),
    ("map_pm", Slot::Metallic),
];

/// Ambient light, and what only qualifies something that is reported if it is in use.
const HARMLESS: &str = "ka map_ka tf sharpness pcr anisor map_aat km";

/// A material's statements.
#[derive(Default)]
struct Entry {
    library: PathBuf,
    numbers: HashMap<&'static str, Vec3>,
    maps: Vec<(Slot, String, Lookup)>,
    omitted: Vec<String>,
}

#[derive(Default)]
pub struct Library {
    entries: HashMap<String, Entry>,
    /// The names in lower case.
    folded: HashMap<String, String>,
    incomplete: bool,
    unknown: Vec<String>,
}

impl Library {
    pub fn read(statements: &[String], reading: &mut Reading) -> Result<Self> {
        let (mut library, mut seen) = (Self::default(), HashSet::new());
        let (obj, sources) = (reading.path, reading.sources.len());
        for names in statements.iter().filter(|names| seen.insert(*names)) {
            let paths = locate(names, obj, reading);
            if paths.is_empty() {
                reading.warn(format!("the material library {} is missing", shown(names)));
                library.incomplete = true;
            }
            for path in paths.iter().filter(|_| reading.options.looks) {
                let bytes = files::read(path, limits::SETTINGS_BYTES)?;
                let text = decode(&bytes);
                let text = text.as_bytes();
                library.parse(text, path).map_err(|fault| fault.place(path, text))?;
            }
        }
        if !reading.options.looks {
            reading.sources.truncate(sources);
        }
        Ok(library)
    }

    fn parse<'a>(&mut self, text: &'a [u8], path: &Path) -> std::result::Result<(), Fault<'a>> {
        let mut current = None;
        for mut words in Statements(text).map(Tokenizer) {
            let Some(word) = words.next() else { continue };
            let keyword = String::from_utf8_lossy(word).to_lowercase();
            if keyword == "newmtl" {
                self.folded.insert(words.name().to_lowercase(), words.name());
                let entry = Entry { library: path.to_owned(), ..Entry::default() };
                current = Some(self.entries.entry(words.name()).insert_entry(entry).into_mut());
            } else if let Some(entry) = &mut current {
                entry.heed(&keyword, word, words)?;
            } else {
                return Err(Fault(word, format!("{} comes before any `newmtl`", shown(word))));
            }
        }
        Ok(())
    }

    pub fn look(&mut self, name: Option<&str>, reading: &mut Reading) -> Look {
        let Some(name) = name else { return Look::default() };
        let entry = (self.entries.get(name))
            .or_else(|| self.entries.get(self.folded.get(&name.to_lowercase())?))
            .or_else(|| self.entries.get(name.split_once(" #")?.0.trim()));
        if entry.is_none() && !["", "(null)", "None"].contains(&name) {
            self.unknown.push(shown(name));
        }
        entry.map_or_else(Look::default, |entry| entry.look(name, reading))
    }

    pub fn warn_of_unknown(&self, reading: &Reading) {
        if !self.unknown.is_empty() && !self.incomplete {
            let names = self.unknown[..self.unknown.len().min(8)].join(", ");
            reading.warn(format!("no library defines {names}; grey plastic stands in"));
        }
    }
}

/// A statement names one file, with spaces perhaps, or several. After a model has been renamed, its
/// library most often has the new name too.
fn locate(names: &str, obj: &Path, reading: &mut Reading) -> Vec<PathBuf> {
    if let Ok(path) = reading.companion(obj, names) {
        return vec![path];
    }
    let each = names.split_whitespace().take_while(|name| !name.starts_with('#'));
    let (found, missing): (Vec<_>, Vec<_>) =
        each.map(|name| reading.companion(obj, name)).partition(|path| path.is_ok());
    if found.is_empty() {
        let own = obj.with_extension("mtl");
        let own = reading.companion(obj, &own.file_name().unwrap_or_default().to_string_lossy());
        if let Ok(own) = &own {
            reading.warn(format!("{} is missing, so {} stands in", shown(names), own.display()));
        }
        return own.into_iter().collect();
    }
    for path in missing.into_iter().filter_map(|path| path.err()) {
        reading.warn(format!("the material library {} is missing", path.display()));
    }
    found.into_iter().flatten().collect()
}

impl Entry {
    fn heed<'a>(
        &mut self,
        keyword: &str,
        word: &'a [u8],
        mut words: Tokenizer<'a>,
    ) -> std::result::Result<(), Fault<'a>> {
        let mut omit = |what: &str| self.omitted.push(what.to_owned());
        let first = words.clone().next().unwrap_or_default();
        if let Some(key) = NUMBERS.split(' ').find(|key| *key == keyword) {
            if let b"spectral" | b"xyz" | b"-halo" = first {
                omit(&format!("{} {}", shown(word), shown(first)));
                return Ok(());
            }
            let is_colour = key.starts_with('k') && words.clone().count() > 1;
            let value = if is_colour { words.triple()? } else { [words.number()?; 3].into() };
            if !value.cmpge(glam::DVec3::ZERO).all() || value.max_element() > limits::MAGNITUDE {
                let cause = format!("{} must be from 0 to {:e}", shown(word), limits::MAGNITUDE);
                return Err(Fault(word, cause));
            }
            self.numbers.insert(key, value.as_vec3());
        } else if let Some((_, slot)) = MAPS.iter().find(|(key, _)| *key == keyword) {
            let lookup = map_options(&mut words)?;
            self.maps.retain(|map| map.0 != *slot);
            self.maps.extend(Some((*slot, words.name(), lookup)).filter(|map| !map.1.is_empty()));
        } else {
            match keyword {
                "bump" | "map_bump" | "norm" | "map_kn" => omit("bump and normal maps"),
                "map_d" | "map_tr" => omit("transparency"),
                "disp" | "map_disp" => omit("displacement"),
                "refl" | "map_refl" => omit("reflection maps"),
                _ if HARMLESS.split(' ').any(|key| key == keyword) => {}
                _ => omit(&format!("the statement {}", shown(word))),
            }
        }
        Ok(())
    }

    fn look(&self, name: &str, reading: &mut Reading) -> Look {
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
        let omitted = used.chain(transparent.then_some("transparency"));
        omitted.chain(self.omitted.iter().map(String::as_str)).for_each(|what| reading.omit(what));

        let (metallic, roughness) = (factor("pm", Slot::Metallic), factor("pr", Slot::Roughness));
        let mut look = Look { name: name.to_owned(), ..Look::default() };
        look.colour = factor("kd", Slot::Kd).unwrap_or(look.colour);
        if look.colour.max_element() > 1.0 {
            reading.warn(format!("`Kd` of {} is above 1, and is scaled down to it", shown(name)));
            look.colour /= look.colour.max_element();
        }
        look.emission = factor("ke", Slot::Emission).unwrap_or_default();
        look.metallic = metallic.map_or(0.0, |metallic| metallic.x.min(1.0));
        let of_exponent = |n: f32| Alpha::from(AlphaG::of_exponent(n.into())).0 as f32;
        let roughness_given = roughness.map(|value| value.x).or(one("ns").map(of_exponent));
        look.roughness = roughness_given.unwrap_or(look.roughness);

        let ks = factor("ks", Slot::F0).map(|ks| ks.min(Vec3::ONE));
        if metallic.is_some() || roughness.is_some() {
            let f0 = one("ni").filter(|index| *index > 1.0).map_or(look.f0.x, f0_of_index);
            look.f0 = ks.map_or(Vec3::ONE, |ks| ks * 2.0) * f0;
        } else {
            let (illum, ks) =
                (one("illum").map_or(2, |illum| illum as u32), ks.unwrap_or_default());
            let is_mirror = matches!(illum, 3 | 5 | 8) || look.colour == Vec3::ZERO;
            look.f0 = if is_mirror { ks } else { ks * F0_OF_WHITE };
            look.ks = f32::from(illum >= 2 && ks != Vec3::ZERO);
        }
        // `Pr` replaces `Ns`, and so its map too.
        for (slot, name, lookup) in &self.maps {
            if *slot != Slot::Exponent || roughness.is_none() {
                let (Ok(path) | Err(path)) = reading.companion(&self.library, name);
                let file = Asset::on_disk(&path);
                look.maps.push(Map { slot: *slot, file, embedded: None, lookup: *lookup });
            }
        }
        look
    }
}

/// Takes the options that precede a map's file name.
fn map_options<'a>(words: &mut Tokenizer<'a>) -> std::result::Result<Lookup, Fault<'a>> {
    let (mut lookup, mut scale, mut offset) = (Lookup::default(), Vec2::ONE, Vec2::ZERO);
    loop {
        let mut ahead = words.clone();
        let option = ahead.next().unwrap_or_default();
        let mut pair = |default: Vec2| {
            let mut values = [ahead.number()? as f32, default.y, 0.0];
            for value in &mut values[1..] {
                let Some(more) = ahead.clone().next().and_then(number) else { break };
                *value = more as f32;
                ahead.next();
            }
            let finite = Some(Vec2::from_slice(&values)).filter(|pair| pair.is_finite());
            finite.ok_or_else(|| Fault(option, format!("{} needs finite numbers", shown(option))))
        };
        match &*option.to_ascii_lowercase() {
            b"-s" => scale = pair(Vec2::ONE)?,
            b"-o" => offset = pair(Vec2::ZERO)?,
            b"-mm" => (lookup.base, lookup.gain) = pair(Vec2::ONE)?.into(),
            b"-t" | b"-bm" | b"-boost" | b"-texres" => drop(pair(Vec2::ZERO)?),
            b"-clamp" if ahead.next() == Some(b"on") => lookup.wrap = [Wrap::Clamp; 2],
            b"-clamp" => {}
            b"-imfchan" => {
                lookup.channel =
                    ahead.next().and_then(|name| b"rgb".iter().position(|c| name == [*c]));
            }
            b"-blendu" | b"-blendv" | b"-cc" | b"-type" | b"-colorspace" => drop(ahead.next()),
            _ => break,
        }
        *words = ahead;
    }
    // The options count v from the bottom of the image.
    let offset = Vec2::new(offset.x, 1.0 - scale.y - offset.y);
    Ok(Lookup { transform: Affine2::from_scale_angle_translation(scale, 0.0, offset), ..lookup })
}
