//! Text from files stays text: it neither steers the terminal nor chooses a path.

const LONGEST_NAME_PART: usize = 40;

fn is_steering(character: char) -> bool {
    let turns_direction = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    character.is_control() || turns_direction
}

pub fn line(text: &str) -> String {
    text.replace(is_steering, " ")
}

/// Like [`line`], keeping the line breaks.
pub fn lines(text: &str) -> String {
    text.replace(|character| character != '\n' && is_steering(character), " ")
}

/// Letters and digits of any script, with hyphens between the words.
pub fn file_name_part(text: &str) -> String {
    let words: Vec<&str> =
        text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("-").chars().take(LONGEST_NAME_PART).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_from_files_is_made_harmless() {
        assert_eq!(line("曲\u{1b}[2J\n\u{9b}\u{202E}x"), "曲 [2J   x");
        assert_eq!(lines("a\r\nb"), "a \nb");
        assert_eq!(file_name_part("../../FM 1: ベース\\"), "FM-1-ベース");
    }
}
