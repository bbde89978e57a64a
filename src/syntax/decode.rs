//! Only here do a file's bytes become text: byte-order marks, UTF-16, Windows-1252 and
//! the three kinds of line end.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Debug)]
pub struct Decoded {
    pub text: String,
    pub code_page_guessed: bool,
}

/// `None` for a file that is not text.
pub fn decode(bytes: Vec<u8>) -> Option<Decoded> {
    if is_binary(&bytes) {
        return None;
    }
    let decoded = match wide_encoding(&bytes) {
        Some(encoding) => normalise(encoding.decode_without_bom_handling(&bytes).0.into_owned()),
        None => match String::from_utf8(bytes) {
            Ok(text) => normalise(text),
            Err(error) => Decoded {
                code_page_guessed: true,
                ..normalise(by_line(error.as_bytes()))
            },
        },
    };
    (!decoded.text.contains('\0')).then_some(decoded)
}

/// Files that were joined together may change encoding from one line to the next.
fn by_line(bytes: &[u8]) -> String {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    lines
        .map(|line| match std::str::from_utf8(line) {
            Ok(text) => text.into(),
            Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
        })
        .collect()
}

/// Judges a file by its beginning.
pub fn is_binary(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(4096)];
    if wide_encoding(start).is_some() {
        return start.chunks_exact(2).any(|unit| unit == [0, 0]);
    }
    let controls = start
        .iter()
        .filter(|byte| matches!(byte, 1..=6 | 14..=25 | 28..=31))
        .count();
    start.contains(&0) || controls > 8 + start.len() / 32
}

/// Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
fn wide_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = &bytes[..bytes.len().min(4096)];
    let zeros = |half: usize| units.chunks_exact(2).filter(|unit| unit[half] == 0).count();
    let mostly = |half: usize| zeros(half) * 6 > units.len() && zeros(1 - half) * 8 < zeros(half);
    match bytes {
        [0xFF, 0xFE, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] => Some(UTF_16BE),
        _ if !units.contains(&0) => None,
        _ if mostly(1) => Some(UTF_16LE),
        _ if mostly(0) => Some(UTF_16BE),
        _ => None,
    }
}

pub fn normalise(mut text: String) -> Decoded {
    let marks = text.len() - text.trim_start_matches('\u{FEFF}').len();
    text.drain(..marks);
    // DOS editors end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1A}').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Decoded {
        text,
        code_page_guessed: false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "p('é').\nq.\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let files = [
            [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            [b"\xFE\xFF", &big[..]].concat(),
            little,
            big,
            b"p('\xE9').\r\nq.\r\x1A".to_vec(),
        ];
        for file in files {
            assert_eq!(decode(file).unwrap().text, text);
        }
    }

    #[test]
    fn binary_files_are_refused() {
        assert!(decode(b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0".to_vec()).is_none());
        assert!(decode(vec![0; 100]).is_none());
    }
}
