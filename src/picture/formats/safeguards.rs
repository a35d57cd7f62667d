//! What keeps a damaged or enormous file from doing harm, and the advice for one we cannot read.

use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use crate::base::limits;

pub type DecodeResult<T> = Result<T, String>;

/// A path as one word of a POSIX shell, which no command takes for a flag.
pub fn shell_path(path: &Path) -> String {
    let mut name = path.display().to_string();
    if !name.starts_with(|first: char| first.is_alphanumeric() || "./".contains(first)) {
        name.insert_str(0, "./");
    }
    match name.chars().all(|c| c.is_alphanumeric() || "./_-".contains(c)) {
        true => name,
        false => format!("'{}'", name.replace('\'', r"'\''")),
    }
}

/// Advice with a command that can be pasted into a POSIX shell, whatever the file is called.
pub fn conversion_advice(tool: &str, path: &Path, rest: &str) -> String {
    format!("convert it with `{tool} {} {rest}`", shell_path(path))
}

/// [`limits::check_image_size`], with a message that is about a file rather than a setting.
pub fn check_stated_size(width: u64, height: u64) -> DecodeResult<()> {
    let (side, pixels) = (limits::IMAGE_SIDE, limits::PIXELS);
    limits::check_image_size(width, height).map(drop).map_err(|_| match width.min(height) {
        0 => format!("the image is {width}×{height}, so it has no pixels"),
        _ => format!(
            "the image is {width}×{height}, beyond the limit of {side} a side and {pixels} pixels"
        ),
    })
}

/// Adds a page or a frame to the `total` of a file, which has the same limit as one image.
pub fn check_total_size(total: &mut u64, pixels: u64) -> DecodeResult<()> {
    *total += pixels.max(LEAST_PAGE);
    check_frames(1, *total)
}

/// A tiny page still costs its bookkeeping, so it counts as this many pixels.
const LEAST_PAGE: u64 = 1 << 12;

/// [`check_total_size`] for all the frames of an animation at once.
pub fn check_frames(frames: u64, pixels: u64) -> DecodeResult<()> {
    match frames.saturating_mul(pixels.max(LEAST_PAGE)) <= limits::PIXELS {
        true => Ok(()),
        false => Err(format!("the file is beyond the limit of {} pixels in all", limits::PIXELS)),
    }
}

pub fn check_memory(bytes: usize) -> DecodeResult<()> {
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes);
    // The compiler may otherwise drop an allocation that nothing uses, and assume that it worked.
    std::hint::black_box(&trial);
    outcome.map_err(|_| format!("there is not enough memory for {} MiB of pixels", bytes >> 20))
}

/// `vec![zero; count]`, which touches no page until it is used, but fails without aborting.
pub fn zeroed<T: Clone>(zero: T, count: usize) -> DecodeResult<Vec<T>> {
    check_memory(count * size_of::<T>())?;
    Ok(vec![zero; count])
}

/// Turns another crate's panic on a damaged file into an error. What the panic prints is up to the
/// program's own hook.
pub fn catch_decoder_panic<T>(decode: impl FnOnce() -> DecodeResult<T>) -> DecodeResult<T> {
    panic::catch_unwind(AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err("the image is damaged in a way that stopped its decoder".into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decoders_panic_is_an_error() {
        let error = catch_decoder_panic::<()>(|| panic!("index out of bounds")).unwrap_err();
        assert!(error.contains("damaged"), "{error}");
    }
}
