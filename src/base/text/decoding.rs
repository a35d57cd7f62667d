//! Turning bytes into text, which `chardetng` and `encoding_rs` do as a browser does.

use std::borrow::Cow;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

use crate::base::{Error, Result};

/// The detector is slow, so it gets this much, from just before the first byte that is not ASCII.
const SAMPLE_BYTES: usize = 16 << 10;

/// Has the detector favour Windows-1252. With no hint it misreads one short name in six, and
/// differently in an OBJ file and its MTL library.
const WESTERN_DOMAIN: &[u8] = b"fr";

/// Without any byte-order mark. Valid UTF-8 is always read as such.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(8);
    let end = bytes.len().min(start + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[start..end], end == bytes.len());
    detector.guess(Some(WESTERN_DOMAIN), Utf8Detection::Allow).decode(bytes).0
}

/// [`decode`] for the content of the file at `path`, which must be text.
pub fn decode_file<'a>(path: &Path, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    let text = decode(bytes);
    // The mesh readers take a NUL for a space, so they would read `1\00\0` as two numbers.
    if text.chars().take(2).any(|character| character == '\0') {
        let cause = "this is not a text file, or it is in UTF-32 or in UTF-16 without a \
                     byte-order mark; save it as UTF-8";
        return Err(Error::in_file(path, cause));
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn decodes_what_editors_save() {
        for bytes in [
            &b"caf\xC3\xA9"[..],
            b"\xEF\xBB\xBFcaf\xC3\xA9",
            b"\xFF\xFEc\0a\0f\0\xE9\0",
            b"\xFE\xFF\0c\0a\0f\0\xE9",
            b"caf\xE9",
        ] {
            assert_eq!(decode_file(Path::new("a"), bytes).unwrap(), "café");
        }
    }

    #[test]
    fn a_short_name_in_windows_1252_is_read_as_such() {
        for name in ["fenêtre", "pièce", "maçã", "µm", "©2020", "Gehäuse", "blå"] {
            let line = format!("usemtl {name}\n");
            assert_eq!(decode(&encoding_rs::WINDOWS_1252.encode(&line).0), line);
        }
    }

    #[test]
    fn wide_text_that_cannot_be_read_is_refused_by_name() {
        for bytes in [&b"a\0b\0"[..], b"\0a\0b", b"\xFF\xFE\0\0a\0\0\0", b"\0\0\xFE\xFF\0\0\0a"] {
            let error = decode_file(Path::new("a"), bytes).unwrap_err().to_string();
            assert!(error.contains("UTF-32 or in UTF-16 without a byte-order mark"), "{error}");
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        /// The longer texts have a character that the end of the sample cuts in two.
        #[test]
        fn utf8_is_never_misread(characters: Vec<char>, padding in prop_oneof![0..4_usize, SAMPLE_BYTES - 20..SAMPLE_BYTES]) {
            let text = format!("é{}{}", " ".repeat(padding), String::from_iter(characters));
            prop_assert_eq!(decode(text.as_bytes()), &*text);
        }
    }
}
