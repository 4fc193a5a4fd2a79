//! Puts what was meant for a Roland MT-32 into General MIDI's terms.

use bellows_core::{DRUM_CHANNEL, MIDI_CHANNELS, Message, controller};

/// In semitones.
pub const BEND_RANGE: u8 = 12;

/// The nearest General MIDI program to each of the MT-32's own, both from 0.
#[rustfmt::skip]
const PROGRAMS: [u8; 128] = [
    0, 1, 0, 4, 4, 5, 5, 3,                 // pianos
    16, 17, 18, 16, 19, 19, 20, 21,         // organs and accordion
    6, 6, 6, 7, 7, 7, 8, 8,                 // harpsichords, clavinets, celestas
    62, 63, 62, 63, 38, 39, 38, 39,         // synthetic brass and basses
    88, 90, 52, 92, 97, 99, 14, 54,         // pads
    98, 96, 68, 102, 81, 87, 112, 80,       // effects and leads
    48, 48, 49, 45, 40, 40, 42, 42,         // strings
    43, 46, 46, 24, 25, 26, 27, 104,        // contrabass, harps, guitars, sitar
    32, 32, 33, 34, 36, 37, 35, 35,         // basses
    73, 73, 72, 72, 74, 75, 64, 65,         // flutes and saxophones
    66, 67, 71, 71, 68, 69, 70, 22,         // reeds
    56, 56, 57, 57, 60, 60, 58, 61,         // brass
    61, 11, 11, 98, 112, 9, 14, 13,         // brass and mallets
    12, 107, 111, 77, 78, 78, 76, 121,      // marimba, Japanese and blown sounds
    47, 117, 118, 118, 118, 116, 115, 119,  // drums
    115, 112, 55, 124, 123, 94, 98, 75,     // percussion and noises
];

/// Gives the channels and messages that widen a General MIDI receiver's bend to the MT-32's.
pub fn preamble() -> impl Iterator<Item = (u8, Message)> {
    let settings =
        [(controller::PARAMETER, 0), (controller::PARAMETER_FINE, 0), (controller::DATA, BEND_RANGE)];
    let channels = (0..MIDI_CHANNELS as u8).filter(|&channel| listens_to(channel));
    channels.flat_map(move |channel| {
        settings.map(|(number, value)| (channel, Message::Controller { number, value }))
    })
}

fn listens_to(channel: u8) -> bool {
    (1..=DRUM_CHANNEL).contains(&channel)
}

pub fn translate(channel: u8, message: Message) -> Option<Message> {
    match message {
        _ if !listens_to(channel) => None,
        Message::Program(_) if channel == DRUM_CHANNEL => None,
        Message::Program(program) => Some(Message::Program(*PROGRAMS.get(usize::from(program))?)),
        Message::Controller { number: number @ controller::PAN, value } => {
            Some(Message::Controller { number, value: Message::DATA_MAX - value })
        }
        _ => Some(message),
    }
}
