//! ZBrush's vertex colours, which it writes in comments.

use glam::Vec4;

use crate::import::tokenizer::Tokenizer;

const MARK: &[u8] = b"#MRGB ";

/// The codes of each vertex in turn, from 0 to 255. Each is eight hexadecimal digits: a mask, red,
/// green and blue. `None` if any is not.
pub fn read(text: &[u8]) -> Option<Vec<Vec4>> {
    let mut codes = Vec::new();
    let starts = memchr::memmem::find_iter(text, MARK);
    for start in starts.filter(|at| *at == 0 || b"\r\n".contains(&text[at - 1])) {
        let digits = Tokenizer(&text[start + MARK.len()..]).next()?;
        for word in digits.chunks(8) {
            let word = std::str::from_utf8(word).ok().filter(|word| word.len() == 8)?;
            let [_, red, green, blue] = u32::from_str_radix(word, 16).ok()?.to_be_bytes();
            codes.push(Vec4::new(red.into(), green.into(), blue.into(), 1.0));
        }
    }
    Some(codes)
}
