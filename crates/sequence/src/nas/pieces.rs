//! Text as the preprocessor sees it.

const LINE_COMMENTS: [&str; 3] = ["//", "==", "--"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    LineEnd,
    Blank,
    Comment,
    /// What could be the name of a macro.
    Symbol,
    /// A string or block comment that does not end.
    Unclosed,
    Other,
}

pub fn is_blank(letter: char) -> bool {
    letter != '\n' && letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}')
}

pub fn length_while(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|letter| !belongs(letter)).unwrap_or(text.len())
}

/// Editors turn straight quotes into curly ones unasked.
pub fn closing_quote(opening: char) -> Option<char> {
    match opening {
        '"' | '\'' => Some(opening),
        '“' => Some('”'),
        '‘' => Some('’'),
        _ => None,
    }
}

/// Takes the first piece off `text`.
pub fn take<'a>(text: &mut &'a str) -> Option<(Kind, &'a str)> {
    let first = text.chars().next()?;
    let (kind, length) = if first == '\n' {
        (Kind::LineEnd, 1)
    } else if is_blank(first) {
        (Kind::Blank, length_while(text, is_blank))
    } else if LINE_COMMENTS.iter().any(|mark| text.starts_with(mark)) {
        (Kind::Comment, length_while(text, |letter| letter != '\n'))
    } else if let Some(inside) = text.strip_prefix("/*") {
        inside.find("*/").map_or((Kind::Unclosed, text.len()), |end| (Kind::Comment, end + "/**/".len()))
    } else if let Some(closing) = closing_quote(first) {
        let end = first.len_utf8()
            + length_while(&text[first.len_utf8()..], |letter| letter != closing && letter != '\n');
        if text[end..].starts_with(closing) {
            (Kind::Other, end + closing.len_utf8())
        } else {
            (Kind::Unclosed, end)
        }
    } else if first.is_ascii_alphanumeric() || first == '_' {
        let length = length_while(text, |letter| letter.is_ascii_alphanumeric() || "_#+-".contains(letter));
        (if first.is_ascii_digit() { Kind::Other } else { Kind::Symbol }, length)
    } else {
        (Kind::Other, first.len_utf8())
    };
    let (piece, rest) = text.split_at(length);
    *text = rest;
    Some((kind, piece))
}

/// Takes the next piece that is not blank, if it is of this kind.
pub fn take_kind<'a>(text: &mut &'a str, kind: Kind) -> Option<&'a str> {
    let mut rest = text.trim_start_matches(is_blank);
    let (_, piece) = take(&mut rest).filter(|&(found, _)| found == kind)?;
    *text = rest;
    Some(piece)
}

/// Takes a list in round brackets that ends on its line, and splits it at its own commas.
pub fn take_list<'a>(text: &mut &'a str) -> Option<Vec<&'a str>> {
    let mut rest = text.trim_start_matches(is_blank).strip_prefix('(')?;
    let (mut items, mut item, mut depth) = (Vec::new(), rest, 0);
    loop {
        match take(&mut rest)?.1 {
            "\n" => return None,
            "(" => depth += 1,
            ")" if depth > 0 => depth -= 1,
            mark @ ("," | ")") if depth == 0 => {
                items.push(item[..item.len() - rest.len() - mark.len()].trim_matches(is_blank));
                item = rest;
                if mark == ")" {
                    *text = rest;
                    return Some(items);
                }
            }
            _ => {}
        }
    }
}
