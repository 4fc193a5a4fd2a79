//! Builds files in the layouts of any earlier version, with none of the reader's code.

use super::{bytes, padded, zeros};

fn since(version: u16, first: u16, bytes: Vec<u8>) -> Vec<u8> {
    if version >= first { bytes } else { Vec::new() }
}

pub fn block(id: &str, body: Vec<u8>) -> Vec<u8> {
    [bytes![id, body.len() as u32], body].concat()
}

pub fn feature(code: &str, body: Vec<u8>) -> Vec<u8> {
    [bytes![code, body.len() as u16], body].concat()
}

/// Each macro is its code, its flags and its values.
pub fn macro_feature(code: &str, macros: &[(u8, u8, &[i32])]) -> Vec<u8> {
    let list: Vec<_> = macros
        .iter()
        .map(|&(kind, flags, values)| {
            bytes![[kind, values.len() as u8, 255, 255, 0, 0xc0 | flags, 0, 1], values.to_vec()]
        })
        .collect();
    feature(code, bytes![8_u16, list, 255_u8])
}

pub fn wavetable() -> Vec<u8> {
    block("WAVE", bytes!["\0", [4, 0, 15], [0, 5, 10, 15]])
}

/// Four 16-bit frames that loop from the second, with a legacy rate of 22050 and a C-4 rate of 8000.
pub fn sample(version: u16) -> Vec<u8> {
    let (start, frames) = (bytes!["drum\0", 4, 22_050], [100_i16, -200, 300, -400]);
    if version < 102 {
        block("SMPL", bytes![start, [50_u16, 5], [16_u8, 0], 8000_u16, 1, frames])
    } else {
        block("SMP2", bytes![start, 8000, [16_u8, 0, 1, 0], [1, 4], [-1; 4], frames])
    }
}

#[derive(Clone, Default)]
pub struct OldInstrument {
    pub kind: u8,
    /// Volume, arpeggio, duty and wave.
    pub macros: [Vec<i32>; 4],
    pub fixed_arpeggio: bool,
    pub volume_is_cutoff: bool,
    pub volume_range: u8,
    /// The first operator's level macro.
    pub levels: Vec<u8>,
}

impl OldInstrument {
    pub fn block(&self, version: u16) -> Vec<u8> {
        if version >= 127 {
            let macros: Vec<_> =
                (0..).zip(&self.macros).map(|(kind, values)| (kind, 0, &values[..])).collect();
            let levels: Vec<i32> = self.levels.iter().map(|&level| level.into()).collect();
            let features = bytes![
                feature("NA", bytes!["lead\0"]),
                macro_feature("MA", &macros),
                macro_feature("O1", &[(6, 0, &levels)])
            ];
            return block("INS2", bytes![version, u16::from(self.kind), features, "EN"]);
        }
        let since = |first, bytes| since(version, first, bytes);
        let unused = |count: usize| bytes![vec![0; count], vec![-1; count], vec![-1; count], zeros(count)];
        let operator = padded(bytes![(1..=20).collect::<Vec<u8>>(), [1_u8, 2]], 32);
        let operator_header = |levels: usize| bytes![[0; 6], levels as u32, [0; 5], [-1; 12], zeros(12)];
        let timing = bytes![[1_u8; 20], zeros(20)];
        let body = bytes![
            version,
            [self.kind, 0],
            "lead\0",
            [5_u8, 6, 0, 0, 4, 0, 0, 0],
            vec![operator; 4],
            [9_u8, 1, 3, 64],
            zeros(14),
            u8::from(self.volume_is_cutoff),
            zeros(9),
            zeros(16),
            self.macros.each_ref().map(|values| values.len() as u32),
            since(17, zeros(16)),
            [-1; 4],
            since(17, bytes![[-1; 4]]),
            [self.fixed_arpeggio.into(), self.volume_range, 0, 0],
            self.macros,
            since(
                29,
                bytes![
                    [0; 4],
                    [-1; 4],
                    zeros(12),
                    [self.levels.len(), 0, 0, 0].map(operator_header),
                    self.levels
                ]
            ),
            since(44, bytes![[-1; 60]]),
            since(61, bytes![vec![unused(8); 4]]),
            since(63, zeros(8)),
            since(67, zeros(1)),
            since(73, zeros(8)),
            since(76, bytes![unused(8), zeros(44)]),
            since(77, zeros(2)),
            since(79, zeros(17)),
            since(84, zeros(19)),
            since(89, zeros(1)),
            since(93, zeros(32)),
            since(104, zeros(2)),
            since(105, bytes![[1_u8, 2, 7, 0]]),
            since(106, zeros(2)),
            since(107, zeros(13)),
            since(109, zeros(7)),
            since(111, bytes![vec![timing; 5]]),
        ];
        block("INST", body)
    }

    pub fn file(&self, version: u16) -> Vec<u8> {
        let (wavetable, sample) = (wavetable(), sample(version));
        let pointers = [40, 40 + wavetable.len() as u32];
        let own = pointers[1] + sample.len() as u32;
        bytes![
            "-Furnace instr.-",
            version,
            0_u16,
            own,
            [1_u16; 2],
            0,
            pointers,
            wavetable,
            sample,
            self.block(version)
        ]
    }
}

/// Two orders of a four-row pattern, whose second row has C-4, volume 10 and one effect.
#[derive(Clone)]
pub struct OldSong {
    pub chips: Vec<u8>,
    pub channel_count: usize,
    pub flags_word: u32,
    pub time_base: u8,
    pub instrument: OldInstrument,
    pub channel: u8,
    pub effect: [u8; 2],
}

impl Default for OldSong {
    fn default() -> Self {
        Self {
            chips: vec![0x03],
            channel_count: 4,
            flags_word: 0,
            time_base: 0,
            instrument: OldInstrument::default(),
            channel: 0,
            effect: [0x04, 0x37],
        }
    }
}

impl OldSong {
    pub fn on(chips: &[u8], channel_count: usize) -> Self {
        Self { chips: chips.to_vec(), channel_count, ..Self::default() }
    }

    pub fn file(&self, version: u16) -> Vec<u8> {
        let second_subsong =
            bytes![self.timing(), [3_u16, 2], "second\0\0", self.channels(version), Self::speeds(version)];
        let blocks = [
            self.instrument.block(version),
            wavetable(),
            sample(version),
            since(version, 95, block("SONG", second_subsong)),
            self.pattern(version),
        ];
        let mut position = 32 + self.header(version, [0; 5]).len();
        let pointers = blocks.each_ref().map(|block| {
            position += block.len();
            (position - block.len()) as u32
        });
        bytes!["-Furnace module-", version, 0_u16, 32, zeros(8), self.header(version, pointers), blocks]
    }

    fn timing(&self) -> Vec<u8> {
        bytes![[self.time_base, 5, 3, 1], 50.0_f32, [4_u16, 2], [2_u8, 8]]
    }

    fn speeds(version: u16) -> Vec<u8> {
        since(version, 139, padded(vec![3, 5, 3, 4], 17))
    }

    fn channels(&self, version: u16) -> Vec<u8> {
        let count = self.channel_count;
        bytes![
            vec![[0_u8, 1]; count],
            vec![1_u8; count],
            since(version, 39, bytes![zeros(2 * count), "top", zeros(2 * count)])
        ]
    }

    fn header(&self, version: u16, [instrument, wavetable, sample, subsong, pattern]: [u32; 5]) -> Vec<u8> {
        let since = |first, bytes| since(version, first, bytes);
        let body = bytes![
            self.timing(),
            [1_u16; 3],
            1,
            padded(self.chips.clone(), 32),
            [64_u8; 32],
            zeros(32),
            padded(bytes![self.flags_word], 128),
            "Title\0Author\0",
            432.0_f32,
            padded(vec![0, 0, 2], 20),
            [instrument, wavetable, sample, pattern],
            self.channels(version),
            since(39, bytes!["note\0"]),
            since(59, bytes![1.5_f32]),
            since(70, zeros(28)),
            since(70, bytes![[100_u16, 50]]),
            since(95, bytes!["first\0\0", 1, subsong]),
            since(103, zeros(6)),
            since(
                135,
                bytes![vec![[1.0_f32, 0.0, 0.0]; self.chips.len()], 2, [0x0000_0001_u32, 0xffe0_0000]]
            ),
            since(136, zeros(1)),
            since(138, zeros(8)),
            Self::speeds(version),
            since(139, bytes![1_u8, padded(vec![2, 7, 9], 17)]),
            since(156, zeros(12)),
        ];
        block("INFO", body)
    }

    fn pattern(&self, version: u16) -> Vec<u8> {
        if version >= 157 {
            return block(
                "PATN",
                bytes![[0, self.channel], 1_u16, "\0", [0_u8, 0x1d, 108, 10], self.effect, 0xff_u8],
            );
        }
        let empty = [0_i16, 0, -1, -1, -1, -1];
        let rows = [empty, [12, 3, -1, 10, self.effect[0].into(), self.effect[1].into()], empty, empty];
        block("PATR", bytes![[self.channel.into(), 1_u16, 0, 0], rows, since(version, 51, zeros(1))])
    }
}
