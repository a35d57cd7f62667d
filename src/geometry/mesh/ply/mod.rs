//! The Stanford polygon format, as text or binary of either byte order.

mod header;
mod values;

use glam::{DVec3, Vec2, Vec3};

use super::reading::Reading;
use super::soup::{ABSENT, Soup, push_fan};
use super::tokenizer::{Fault, Tokenizer, is_space, shown, trim_end};
use super::{Look, Lookup, Map, Slot};
use crate::base::{Asset, Error, Result, limits, text};
use header::{Element, Header, Storage};
use values::{Binary, Record, Values};

pub fn parse(bytes: &[u8], reading: &mut Reading) -> Result<Soup> {
    // Only a text file can have been saved again with a byte-order mark or in UTF-16.
    let decoded = (!bytes.starts_with(b"ply")).then(|| text::decode(bytes).text);
    let bytes = decoded.as_ref().map_or(bytes, |text| text.as_bytes());
    let header = Header::parse(bytes).map_err(|fault| fault.place(reading.path, bytes))?;

    let count = |name: &[u8]| {
        let named = header.elements.iter().filter(|element| element.name == name);
        named.fold(0_u64, |sum, element| sum.saturating_add(element.count))
    };
    let (vertices, faces) = (count(b"vertex"), count(b"face"));
    reading.check_counts(vertices, faces)?;
    if faces == 0 && count(b"tristrips") == 0 {
        return Err(reading.error("the file has no faces, only points or lines"));
    }
    let least = header.elements.iter().map(|element| element.least_bytes(header.storage));
    if least.fold(0, u64::saturating_add) > header.body.len() as u64 {
        return Err(reading.error("the file is too short for what its header counts"));
    }

    let mut soup = Soup::default();
    soup.reserve(vertices, faces, reading)?;
    let mut body = Body { bytes, header: &header, vertices, soup, reading, corners: Vec::new() };
    match header.storage {
        Storage::Text => body.read(Tokenizer(header.body))?,
        Storage::LittleEndian => body.read(Binary::<false>(header.body))?,
        Storage::BigEndian => body.read(Binary::<true>(header.body))?,
    }
    let mut soup = body.soup;
    if reading.options.looks {
        reading.check_looks(header.textures.len())?;
        soup.looks = header.textures.iter().map(|name| textured(name, reading)).collect();
    }
    Ok(soup)
}

fn textured(name: &str, reading: &mut Reading) -> Look {
    let (Ok(path) | Err(path)) = reading.companion(reading.path, name);
    let file = Asset::on_disk(&path);
    let map = Map { slot: Slot::Kd, file, embedded: None, lookup: Lookup::default() };
    Look { name: name.to_owned(), colour: Vec3::ONE, ks: 0.0, maps: vec![map], ..Look::default() }
}

struct Body<'a, 'r> {
    bytes: &'a [u8],
    header: &'a Header<'a>,
    vertices: u64,
    soup: Soup,
    reading: &'a mut Reading<'r>,
    /// Those of the face in hand.
    corners: Vec<u32>,
}

impl<'a> Body<'a, '_> {
    fn read(&mut self, mut values: impl Values<'a>) -> Result<()> {
        let mut seen = Vec::new();
        for element in self.header.elements.iter().filter(|element| element.count > 0) {
            let name = String::from_utf8_lossy(&element.name);
            let kind = ["vertex", "face", "tristrips"].iter().position(|known| *known == name);
            if kind.is_some() && seen.contains(&kind.map(|kind| kind > 0)) {
                return Err(self.reading.error("there are two elements of vertices or of faces"));
            }
            seen.extend(kind.map(|kind| Some(kind > 0)));
            if element.find(&["red", "diffuse_red", "r"], false).is_some() {
                self.reading.omit_from_look(format!("{} colours", shown(&*name).trim_matches('`')));
            }
            match kind {
                Some(0) => self.vertices(element, &mut values)?,
                Some(kind) => self.faces(element, &mut values, kind == 2)?,
                None if element.properties.is_empty() => {}
                None => self.each(element, &mut values, |_, _| Ok(()))?,
            }
        }
        let rest = values.rest();
        match rest.iter().position(|byte| !is_space(*byte)) {
            Some(at) => {
                Err(self.error(Fault(&rest[at..], "more follows than the header counts".into())))
            }
            None => Ok(()),
        }
    }

    fn error(&self, fault: Fault) -> Error {
        match self.header.storage {
            Storage::Text => fault.place(self.reading.path, self.bytes),
            _ => self.reading.error(fault.1),
        }
    }

    #[inline]
    fn each(
        &mut self,
        element: &Element,
        values: &mut impl Values<'a>,
        mut take: impl FnMut(&mut Self, &Record) -> std::result::Result<(), String>,
    ) -> Result<()> {
        let mut record = Record::new(element);
        for index in 1..=element.count {
            let outcome = record.read(element, values);
            let outcome =
                outcome.and_then(|()| take(self, &record).map_err(|e| Fault(values.rest(), e)));
            if let Err(Fault(place, cause)) = outcome {
                let (name, count) = (shown(trim_end(&element.name)), element.count);
                return Err(self.error(Fault(place, format!("{name} {index} of {count}: {cause}"))));
            }
        }
        Ok(())
    }

    fn vertices(&mut self, element: &Element, values: &mut impl Values<'a>) -> Result<()> {
        let find = |names: &[&str]| element.find(names, false);
        let triple = |[x, y, z]: [&str; 3]| Some([find(&[x])?, find(&[y])?, find(&[z])?]);
        let position = triple(["x", "y", "z"]);
        let position =
            position.ok_or_else(|| self.reading.error("a vertex lacks `x`, `y` or `z`"))?;
        let normal = triple(["nx", "ny", "nz"]).or(triple(["normal_x", "normal_y", "normal_z"]));
        let uv = find(&["u", "s", "texture_u", "texture_s"])
            .zip(find(&["v", "t", "texture_v", "texture_t"]))
            .filter(|_| {
                !self.header.elements.iter().any(|e| e.find(&["texcoord"], true).is_some())
            });
        self.each(element, values, |Self { soup, .. }, Record { numbers, .. }| {
            let vector = |places: [usize; 3]| DVec3::from(places.map(|place| numbers[place]));
            soup.positions.push(vector(position));
            soup.normals.values.extend(normal.map(|n| vector(n).normalize_or_zero().as_vec3()));
            soup.uvs.values.extend(uv.map(|(u, v)| from_top(numbers[u], numbers[v])));
            Ok(())
        })
    }

    fn faces(
        &mut self,
        element: &Element,
        values: &mut impl Values<'a>,
        strips: bool,
    ) -> Result<()> {
        let indices = element.find(&["vertex_indices", "vertex_index"], true);
        let indices = indices.ok_or_else(|| self.reading.error("a face lacks `vertex_indices`"))?;
        let (uvs, textures) = (element.find(&["texcoord"], true), self.header.textures.len());
        let texture = element.find(&["texnumber"], false).filter(|_| textures > 1);
        self.each(element, values, |body, Record { numbers, lists }| {
            if strips {
                return lists[indices]
                    .split(|index| *index == -1.0)
                    .try_for_each(|s| body.strip(s));
            }
            body.take_corners(&lists[indices])?;
            if body.corners.len() > limits::CORNERS {
                return Err(format!("its corners are past the limit of {}", limits::CORNERS));
            }
            body.soup.push_face(&body.corners);
            if let Some(uvs) = uvs {
                body.corner_uvs(&lists[uvs])?;
            }
            if let Some(texture) = texture.map(|place| numbers[place] as usize) {
                if texture >= textures {
                    return Err(format!("texture {texture} is not among the header's {textures}"));
                }
                body.soup.look_of.resize(body.soup.triangles.len(), texture as u32);
            }
            Ok(())
        })
    }

    /// Takes the corners of one face or strip.
    #[inline]
    fn take_corners(&mut self, indices: &[f64]) -> std::result::Result<(), String> {
        if (self.soup.triangles.len() + indices.len()) as u64 > limits::TRIANGLES + 2 {
            return Err(format!("the triangles are past the limit of {}", limits::TRIANGLES));
        }
        self.corners.clear();
        for &index in indices {
            if f64::from(index as u32) != index || index as u64 >= self.vertices {
                return Err(format!("index {index} is not among the {} vertices", self.vertices));
            }
            self.corners.push(index as u32);
        }
        Ok(())
    }

    fn strip(&mut self, indices: &[f64]) -> std::result::Result<(), String> {
        self.take_corners(indices)?;
        super::soup::push_strip(&mut self.soup.triangles, &self.corners);
        Ok(())
    }

    fn corner_uvs(&mut self, numbers: &[f64]) -> std::result::Result<(), String> {
        let uvs = &mut self.soup.uvs;
        if numbers.is_empty() {
            self.corners.fill(ABSENT);
        } else if numbers.len() != 2 * self.corners.len() {
            return Err("`texcoord` needs two numbers for each corner".to_owned());
        }
        for (corner, [u, v]) in self.corners.iter_mut().zip(numbers.as_chunks().0) {
            *corner = uvs.values.len() as u32;
            uvs.values.push(from_top(*u, *v));
        }
        push_fan(&mut uvs.corners, &self.corners);
        Ok(())
    }
}

fn from_top(u: f64, v: f64) -> Vec2 {
    Vec2::new(u as f32, (1.0 - v) as f32)
}
