//! Making a test image the reference.

use std::path::Path;

use crate::base::{Error, Result, files, limits};
use crate::diff::metrics::{Pair, Tolerances};
use crate::picture::{LayeredImage, foreign_format};

/// Copies an image that is whole, so that a good reference is never lost to a broken render.
pub fn replace_reference(reference: &Path, test: &Path) -> Result<()> {
    let ending = |path: &Path| path.extension().unwrap_or_default().to_ascii_lowercase();
    if ending(reference) != ending(test) {
        let cause = format!("cannot bless {}, which has another extension", test.display());
        return Err(Error::in_file(reference, cause));
    }
    if foreign_format(test).is_none() {
        let picture = LayeredImage::open(test)?.layer(0)?;
        Pair { images: [&picture; 2], mask: None, area: picture.area() }
            .sums(Tolerances::default())?;
    }
    files::write(reference, &files::read(test, limits::ASSET_BYTES)?)
}
