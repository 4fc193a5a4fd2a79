//! "Second Wind": sixteen bars in F for YM2612 and SN76489.

use super::patches;
use crate::file::{ChipId, Groove, Module};
use crate::notation;

const ROWS_PER_BAR: usize = 16;
const VOLUME: f32 = 0.6;
/// As on a Mega Drive.
const SQUARES_VOLUME: f32 = 0.5;

/// For each bar: the bass's root and fifth, and the notes of the chord.
const BARS: [([&str; 2], [&str; 3]); 16] =
    [B_FLAT, C, A_MINOR, D_MINOR, G_MINOR, C, F, F, B_FLAT, C, A_MINOR, D_MINOR, G_MINOR, A_MINOR, B_FLAT, C];
const F: ([&str; 2], [&str; 3]) = (["F-2", "C-3"], ["A-3", "C-4", "E-4"]);
const G_MINOR: ([&str; 2], [&str; 3]) = (["G-2", "D-2"], ["A#3", "D-4", "F-4"]);
const A_MINOR: ([&str; 2], [&str; 3]) = (["A-2", "E-2"], ["G-3", "C-4", "E-4"]);
const B_FLAT: ([&str; 2], [&str; 3]) = (["A#1", "F-2"], ["A-3", "D-4", "F-4"]);
const C: ([&str; 2], [&str; 3]) = (["C-2", "G-2"], ["G-3", "C-4", "E-4"]);
const D_MINOR: ([&str; 2], [&str; 3]) = (["D-2", "A-2"], ["A-3", "C-4", "F-4"]);

const TUNE: [&str; 16] = [
    "D-5 . . . . . F-5 . A-5 . . x0442 . . G-5,x0400 F-5",
    "G-5 . . . x0442 . . . off . E-5,x0400 . C-5 . D-5 .",
    "E-5 . . . . . G-5 . C-6 . . x0442 . . A-5,x0400 G-5",
    "A-5 . . . x0442 . . . . . . . off . x0400 .",
    "A#5 . . A-5 . . G-5 . D-5 . . x0442 . . F-5,x0400 .",
    "E-5 . . F-5 . . G-5 . C-5 . . x0442 . . A#4,x0400 .",
    "A-4 . . . C-5 . . . F-5 . . . x0442 . . .",
    ". . . . off . x0400 . . . A-4 . A#4 . C-5 .",
    "D-5 . . . . . F-5 . A-5 . . x0442 . . C-6,x0400 .",
    "G-5 . . . x0442 . . . off . E-5,x0400 . F-5 . G-5 .",
    "A-5 . . . . . C-6 . E-6 . . x0442 . . D-6,x0400 C-6",
    "D-6 . . . x0442 . A-5,x0400 . . . x0442 . off . x0400 .",
    "A#5 . . A-5 . . F-5 . D-5 . . x0442 . . off x0400",
    "C-6 . . A-5 . . G-5 . E-5 . . x0442 . . off x0400",
    "D-5 . F-5 . A-5 . . . G-5 . . . F-5 . . .",
    "G-5 . . . x0442 . . . . . . . off . x0400 .",
];
const KICK: &str = "A-1,i03 . . . . . A-1,i03 . A-1,i03 . . . . . . .";
const NOISE: &str =
    "C-4,i05 . C-4,i05 . C-4,i06 . C-4,i05 C-4,i05 C-4,i05 . C-4,i05 . C-4,i06 . C-4,i05 C-4,i05";

pub fn module() -> Module {
    let mut module = Module::new(&[ChipId::Ym2612, ChipId::Sn76489]);
    "Second Wind".clone_into(&mut module.title);
    "Bellows".clone_into(&mut module.author);
    (module.instruments, module.master_volume) = (patches::all(), VOLUME);
    // The YM3438 has no crossover distortion on quiet notes.
    module.chips[0].flags.set("chipType", 0);
    module.chips[1].volume = SQUARES_VOLUME;

    let subsong = &mut module.subsongs[0];
    (subsong.speeds, subsong.pattern_length, subsong.order_count) =
        (Groove::new(&[9, 7]), ROWS_PER_BAR, BARS.len());
    for (number, (((bass, chord), tune), bar)) in BARS.into_iter().zip(TUNE).zip(0..).enumerate() {
        for (channel, text) in subsong.channels.iter_mut().zip(bar_of(bass, chord, tune)) {
            channel.effect_columns = 2;
            channel.orders.resize(number + 1, bar);
            *channel.pattern_mut(bar) = notation::pattern(&text).expect("the demo's own notation is tested");
        }
    }
    module
}

/// A pattern for each channel.
fn bar_of([root, fifth]: [&str; 2], chord: [&str; 3], tune: &str) -> [String; 10] {
    let keys = |note: &str, pan: &str| {
        format!("{note},i00,v7A,x08{pan} . . . . off {note},v76 . . . . . {note},v72 . off .")
    };
    let [low, middle, high] = chord;
    let bells = format!("{low},i04 . {middle} . {high} . {middle} . ").repeat(2);
    [
        format!("i02,{tune}"),
        format!("{root},i01 . . {root} off . {fifth} . {root} . . off {fifth} . {root} off"),
        keys(low, "F0"),
        keys(middle, "FF"),
        keys(high, "0F"),
        KICK.to_owned(),
        format!("vB,{bells}"),
        format!("v7 . . {bells}").split_whitespace().take(ROWS_PER_BAR).collect::<Vec<_>>().join(" "),
        String::new(),
        NOISE.to_owned(),
    ]
}
