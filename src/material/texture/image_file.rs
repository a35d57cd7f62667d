//! Where the bytes of an image are.

use std::sync::Arc;

use crate::base::Asset;

#[derive(Clone)]
pub struct ImageFile {
    /// For an embedded image this is only a name, which is unique and fit for messages.
    pub asset: Asset,
    pub embedded: Option<Arc<[u8]>>,
}

impl From<Asset> for ImageFile {
    fn from(asset: Asset) -> Self {
        Self { asset, embedded: None }
    }
}
