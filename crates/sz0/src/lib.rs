//! Super ZZ Zero music. Text (`mml`) and binary files (`bgm`) both become a `Music`: instruments and
//! a program. The virtual machine (`vm`) runs that a frame at a time and only sets registers, which
//! the player turns into `sound` and hands to `cards`.

mod bank;
mod bgm;
mod cards;
mod code;
mod codec;
mod document;
mod keyboard;
mod mml;
mod music;
mod notes;
mod player;
mod sound;
mod survey;
mod vm;

use bellows_core::{Companions, Document, LoadError, decode_text};

use document::{Loaded, Origin};

/// Gives `None` for a file of another format.
pub fn load(
    name: &str,
    bytes: &[u8],
    companions: &mut dyn Companions,
) -> Option<Result<Box<dyn Document>, LoadError>> {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let (music, origin) = if bgm::is_recognised(bytes, extension.eq_ignore_ascii_case("bgm")) {
        (bgm::read(bytes), Origin::Binary(bytes.to_vec()))
    } else {
        let text = decode_text(bytes);
        if !extension.eq_ignore_ascii_case("mml") && !mml::is_recognised(&text) {
            return None;
        }
        (mml::compile(name, &text, companions), Origin::Text)
    };
    Some(music.and_then(|music| Ok(Box::new(Loaded::new(stem, music, origin)?) as Box<dyn Document>)))
}
