//! Text as editors really save it.

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// DOS editors end a file with this character.
const END_OF_FILE: char = '\u{1a}';

/// Decodes UTF-8 or UTF-16, with or without a byte order mark, and takes anything else as Shift JIS
/// if it reads as Japanese and as Windows-1252 if not. Every line of the result ends in `\n` alone.
pub fn decode_text(bytes: &[u8]) -> String {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    unify_line_ends(text.trim_end_matches(END_OF_FILE))
}

/// Makes Windows and classic Macintosh line ends `\n`.
pub fn unify_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    if let Some(encoding) = unmarked_utf16(bytes) {
        encoding
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else if reads_as_japanese(bytes) {
        SHIFT_JIS
    } else {
        WINDOWS_1252
    }
}

/// Source text is largely ASCII, which in UTF-16 leaves a zero in the same half of many pairs.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, []) = bytes.as_chunks::<2>() else { return None };
    let ascii_in = |low: usize| pairs.iter().filter(|pair| pair[low] != 0 && pair[1 - low] == 0).count();
    let (little, big) = (ascii_in(0), ascii_in(1));
    let encoding = if little > big { UTF_16LE } else { UTF_16BE };
    (little.abs_diff(big) * 4 > pairs.len()).then_some(encoding)
}

/// Accented Latin text can be valid Shift JIS by chance, but hardly ever spells full-width kana.
fn reads_as_japanese(bytes: &[u8]) -> bool {
    SHIFT_JIS
        .decode_without_bom_handling_and_without_replacement(bytes)
        .is_some_and(|text| text.contains(|letter| ('ぁ'..='ヿ').contains(&letter)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "title “Café”\nc d e\n";

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        for line_end in ["\n", "\r\n", "\r"] {
            let plain = TEXT.replace('\n', line_end);
            assert_eq!(decode_text(&WINDOWS_1252.encode(&plain).0), TEXT);
            for saved in [format!("\u{feff}{plain}"), format!("{plain}\u{1a}"), plain] {
                assert_eq!(decode_text(saved.as_bytes()), TEXT);
                for order in [u16::to_le_bytes, u16::to_be_bytes] {
                    let bytes: Vec<u8> = saved.encode_utf16().flat_map(order).collect();
                    assert_eq!(decode_text(&bytes), TEXT);
                }
            }
        }
    }

    #[test]
    fn shift_jis_is_told_from_accented_latin() {
        assert_eq!(decode_text(&SHIFT_JIS.encode("; ベースの音").0), "; ベースの音");
        assert_eq!(decode_text(b"l\xe9ger"), "léger");
        assert_eq!(decode_text(b""), "");
    }
}
