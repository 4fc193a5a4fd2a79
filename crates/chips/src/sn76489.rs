//! The SN76489 and its relatives: three square waves and noise.
//!
//! ```text
//! address 0   1 c c v d d d d   select channel c's period (v = 0) or attenuation, set its low bits
//!             0 - d d d d d d   the selected period's high bits, or the other registers' low bits
//!             noise period: - w r r   white; 512 << r clocks, or 3 to follow the third square
//! address 1   left 3..0, right 3..0   Game Gear only
//! ```

use std::array;

use bellows_core::Frame;

use crate::divider::DownCounter;
use crate::noise::{Feedback, Noise};
use crate::staircase::{NEVER, Staircase, amplify, run_and_skip, shortest_audible_cycle};
use crate::{Chip, SAMPLE_UNIT, bit};

const NOISE: usize = 3;
const SILENT: u8 = 15;
const FULL_LEVEL: f32 = 8191.0 * SAMPLE_UNIT;
const WHITE_BIT: u8 = 2;
const FOLLOW_THIRD_TONE: u8 = 3;
const FASTEST_FIXED_NOISE_TICKS: u32 = 32;
const PERIOD_RANGE: u32 = 1024;

/// Steps of 2 dB, then silence.
const GAINS: [f32; 16] = {
    const STEP: f32 = 0.794_328_2;
    let mut gains = [0.0; 16];
    let (mut attenuation, mut gain) = (0, 1.0);
    while attenuation < SILENT as usize {
        gains[attenuation] = gain;
        (attenuation, gain) = (attenuation + 1, gain * STEP);
    }
    gains
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SnModel {
    Sega,
    Sn76489,
    /// Furnace's SN76489 whose short noise is like the Atari TIA's.
    Sn76489Atari,
    GameGear,
    Sn76489A,
    Sn76496,
    Ncr8496,
    TandyPssj,
    Sn94624,
    Sn76494,
}

impl SnModel {
    /// In the order of Furnace's chip types.
    pub const ALL: [Self; 10] = [
        Self::Sega,
        Self::Sn76489,
        Self::Sn76489Atari,
        Self::GameGear,
        Self::Sn76489A,
        Self::Sn76496,
        Self::Ncr8496,
        Self::TandyPssj,
        Self::Sn94624,
        Self::Sn76494,
    ];

    /// The clocks in one unit of a period, which is half a square wave's cycle.
    pub const fn divider(self) -> u32 {
        if matches!(self, Self::Sn94624 | Self::Sn76494) { 2 } else { 16 }
    }

    const fn is_sega(self) -> bool {
        matches!(self, Self::Sega | Self::GameGear)
    }

    const fn is_ncr(self) -> bool {
        matches!(self, Self::Ncr8496 | Self::TandyPssj)
    }

    const fn polarity(self) -> f32 {
        if matches!(self, Self::Sn76489A | Self::Sn76496 | Self::Sn76494 | Self::TandyPssj) {
            1.0
        } else {
            -1.0
        }
    }

    const fn feedback(self, white: bool) -> Feedback {
        let taps = match self {
            Self::Sega | Self::GameGear => Feedback::white(16, 0, 3),
            Self::Sn76489 | Self::Sn76489Atari | Self::Sn94624 => Feedback::white(15, 0, 1),
            Self::Sn76489A | Self::Sn76496 | Self::Sn76494 => Feedback::white(17, 2, 3),
            Self::Ncr8496 | Self::TandyPssj => Feedback { inverted: true, ..Feedback::white(16, 1, 5) },
        };
        if white { taps } else { Feedback { second_tap: None, inverted: false, white, ..taps } }
    }

    const fn noise_seed(self) -> u32 {
        const TIA_PATTERN: u32 = 0x0f35;
        if matches!(self, Self::Sn76489Atari) { TIA_PATTERN } else { 1 << (self.feedback(true).width - 1) }
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Tone {
    register: u16,
    half_cycle: u32,
    counter: DownCounter,
    high: bool,
}

/// Channels: three squares, then noise.
#[derive(Clone, Debug, PartialEq)]
pub struct Sn76489 {
    model: SnModel,
    shortest_audible_cycle: u32,
    tones: [Tone; 3],
    noise: Noise,
    noise_control: u8,
    attenuations: [u8; 4],
    stereo: u8,
    /// Each channel's level while it is high.
    peaks: [Frame; 4],
    selected: u8,
}

impl Sn76489 {
    pub const DATA: u16 = 0;
    pub const STEREO: u16 = 1;

    pub fn new(model: SnModel, clock_hz: u32) -> Self {
        let tone =
            Tone { register: 0, half_cycle: model.divider(), counter: DownCounter::default(), high: true };
        Self {
            model,
            shortest_audible_cycle: shortest_audible_cycle(clock_hz),
            tones: array::repeat(tone),
            noise: Noise::new(clock_hz, model.noise_seed(), model.feedback(false), model.divider()),
            noise_control: 0,
            attenuations: [SILENT; 4],
            stereo: u8::MAX,
            peaks: [[0.0; 2]; 4],
            selected: 0,
        }
    }

    fn write_data(&mut self, value: u8) {
        let selects = bit(value, 7);
        if selects {
            self.selected = value >> 4 & 7;
        }
        let channel = usize::from(self.selected >> 1);
        if bit(self.selected, 0) {
            self.attenuations[channel] = value & 0x0f;
            self.update_peak(channel);
        } else if let Some(tone) = self.tones.get_mut(channel) {
            let value = u16::from(value);
            tone.register = if selects {
                tone.register & 0x3f0 | value & 0x0f
            } else {
                tone.register & 0x0f | (value & 0x3f) << 4
            };
            let ticks = match tone.register {
                0 if self.model.is_sega() => 1,
                0 => PERIOD_RANGE,
                ticks => ticks.into(),
            };
            tone.half_cycle = ticks * self.model.divider();
            if channel == NOISE - 1 {
                self.update_noise();
            }
        } else {
            let changes_kind = bit(value ^ self.noise_control, WHITE_BIT);
            if changes_kind || !self.model.is_ncr() {
                self.noise.load(self.model.noise_seed());
            }
            self.noise_control = value;
            self.update_noise();
        }
    }

    fn update_noise(&mut self) {
        let third = &self.tones[NOISE - 1];
        let period = match self.noise_control & 3 {
            FOLLOW_THIRD_TONE if third.register == 0 && self.model.is_sega() => third.half_cycle,
            FOLLOW_THIRD_TONE => 2 * third.half_cycle,
            rate => (FASTEST_FIXED_NOISE_TICKS << rate) * self.model.divider(),
        };
        self.noise.set(self.model.feedback(bit(self.noise_control, WHITE_BIT)), period);
    }

    fn update_peak(&mut self, channel: usize) {
        let peak = GAINS[usize::from(self.attenuations[channel])] * FULL_LEVEL * self.model.polarity();
        self.peaks[channel] =
            [4, 0].map(|side| if bit(self.stereo >> side, channel as u8) { peak } else { 0.0 });
    }

    #[inline]
    fn is_ultrasonic(&self, tone: &Tone) -> bool {
        2 * tone.half_cycle < self.shortest_audible_cycle
    }
}

impl Staircase<4, 4> for Sn76489 {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        match self.tones.get(source) {
            Some(tone) if self.is_ultrasonic(tone) => 0.5,
            Some(tone) => tone.high.into(),
            None => self.noise.level(),
        }
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        match self.tones.get(source) {
            _ if self.attenuations[source] == SILENT => NEVER,
            Some(tone) if self.is_ultrasonic(tone) => NEVER,
            Some(tone) => tone.counter.clocks_to(1, tone.half_cycle),
            None => self.noise.steady_clocks(),
        }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        match self.tones.get_mut(source) {
            Some(tone) => tone.high ^= tone.counter.advance(clocks, tone.half_cycle) & 1 != 0,
            None => self.noise.advance(clocks),
        }
    }

    #[inline]
    fn mix(&self, outputs: &[f32; 4]) -> [Frame; 4] {
        amplify(outputs, &self.peaks)
    }
}

impl Chip for Sn76489 {
    const CHANNELS: usize = 4;

    fn write(&mut self, address: u16, value: u8) {
        match address {
            Self::DATA => self.write_data(value),
            Self::STEREO if self.model == SnModel::GameGear => {
                self.stereo = value;
                (0..Self::CHANNELS).for_each(|channel| self.update_peak(channel));
            }
            _ => {}
        }
    }

    run_and_skip!();
}
