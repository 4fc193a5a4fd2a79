//! A song as the file describes it. Times are pulses.

use bellows_core::Message;

use super::chunks::Span;
use super::filter::{Filter, Params};
use crate::draft::Draft;

#[derive(Clone, Copy)]
pub struct Event {
    pub time: i64,
    /// Of a note.
    pub end: i64,
    pub channel: u8,
    /// A note's velocity may be 0 here, as a filter can still raise it.
    pub message: Message,
}

pub struct Part<'a> {
    pub tag: Span<'a>,
    /// An index into [`Song::phrases`].
    pub phrase: Option<usize>,
    pub start: i64,
    pub end: i64,
    /// The phrase starts again after this long, unless it is 0.
    pub repeat: i64,
    pub filter: Filter,
    pub params: Params,
}

#[derive(Default)]
pub struct Track<'a> {
    pub title: &'a str,
    pub filter: Filter,
    pub params: Params,
    /// In order of time.
    pub parts: Vec<Part<'a>>,
}

#[derive(Default)]
pub struct Song<'a> {
    /// Holds all but the tracks' events.
    pub draft: Draft,
    /// Each in order of time.
    pub phrases: Vec<Vec<Event>>,
    pub tracks: Vec<Track<'a>>,
    pub solo: Option<usize>,
}
