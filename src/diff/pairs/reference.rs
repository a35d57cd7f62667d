//! Making a test image the reference.

use std::path::Path;

use crate::base::{Error, Result, files, limits};
use crate::diff::metrics::{Pair, Tolerances};
use crate::picture::LayeredImage;

/// Copies an image that is whole, so that a good reference is never lost to a broken render.
pub fn replace_reference(reference: &Path, test: &Path) -> Result<()> {
    let ending = |path: &Path| path.extension().unwrap_or_default().to_ascii_lowercase();
    if ending(reference) != ending(test) {
        let cause = format!("cannot bless {}, which has another extension", test.display());
        return Err(Error::in_file(reference, cause));
    }
    // A file of a format that we cannot read may be damaged for all we know, so it is refused too.
    let image = LayeredImage::open(test)?;
    image.verify()?;
    if let Some(lack) = image.incomplete() {
        return Err(Error::in_file(test, format!("an incomplete render is never blessed: {lack}")));
    }
    let picture = image.layer(0)?;
    Pair { images: [&picture; 2], mask: None, area: picture.area() }.sums(Tolerances::default())?;
    files::write(reference, &files::read(test, limits::ASSET_BYTES)?)
}
