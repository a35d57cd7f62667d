//! Reading textures and environment maps.

use super::{Picture, Source, Tags};
use crate::base::{Asset, Monitor, Result, files, limits};

/// What the values of an image stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Encoding {
    /// Colours, in the space that the file states. With no tag, integers are sRGB and floats linear.
    Colour,
    /// The values themselves, with integers scaled to 0..1.
    Data,
}

pub struct TextureFile<'a> {
    pub file: &'a Asset,
    /// The image's bytes, if it lies within a model. `file` then only names it in messages.
    pub embedded: Option<&'a [u8]>,
    /// glTF's rule, by which no tag of colour or orientation counts.
    pub ignores_tags: bool,
}

impl TextureFile<'_> {
    pub fn open(&self, encoding: Encoding) -> Result<Source> {
        let tags = match encoding {
            _ if self.ignores_tags => Tags::Ignored,
            Encoding::Colour => Tags::Applied,
            Encoding::Data => Tags::Orientation,
        };
        let bytes = match self.embedded.or(self.file.built_in()) {
            Some(bytes) => bytes.into(),
            None => files::read(&self.file.path, limits::ASSET_BYTES)?.into(),
        };
        Source::decode_with(bytes, &self.file.path, None, tags)
    }

    pub fn read(&self, encoding: Encoding, monitor: &dyn Monitor) -> Result<Picture> {
        let mut source = self.open(encoding)?;
        if encoding == Encoding::Colour {
            source.convert_to_light()?;
        }
        for note in &source.notes {
            monitor.warn(&format!("{}: {note}", source.path.display()));
        }
        source.picture()
    }
}

pub fn read_texture(file: &Asset, encoding: Encoding, monitor: &dyn Monitor) -> Result<Picture> {
    TextureFile { file, embedded: None, ignores_tags: false }.read(encoding, monitor)
}
