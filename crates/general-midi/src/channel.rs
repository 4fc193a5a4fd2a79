//! A MIDI channel's program and controllers.

use std::f32::consts::{FRAC_PI_2, SQRT_2};

use bellows_core::{Banks, Controls, DRUM_CHANNEL, Message, controller};

const FULL: f32 = Message::DATA_MAX as f32;
const CENTRE: u8 = 64;
const NO_PARAMETER: [u8; 2] = [Message::DATA_MAX; 2];
/// The banks with which XG and General MIDI 2 ask for drums, and the one for melody in the latter.
const DRUM_BANKS: [u8; 2] = [127, 120];
const MELODY_BANK: u8 = 121;
/// Where SoundFonts keep drums, 128 and often 120 too, as halves of one number.
const JOINED_DRUM_BANKS: [[u8; 2]; 2] = [[1, 0], [0, 120]];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Channel {
    pub program: u8,
    pub has_drums: bool,
    starts_with_drums: bool,
    banks: Banks,
    bank: [u8; 2],
    modulation: u8,
    volume: u8,
    pan: u8,
    expression: u8,
    pedal: u8,
    reverb: u8,
    chorus: u8,
    pressure: u8,
    bend: u16,
    /// The registered parameter that data entry sets. Pairs hold the coarse half first.
    parameter: [u8; 2],
    /// Bend range, fine tuning and coarse tuning.
    parameters: [[u8; 2]; 3],
}

impl Channel {
    pub fn new(number: u8, banks: Banks) -> Self {
        Self {
            program: 0,
            has_drums: number == DRUM_CHANNEL,
            starts_with_drums: number == DRUM_CHANNEL,
            banks,
            bank: [0; 2],
            modulation: 0,
            volume: 100,
            pan: CENTRE,
            expression: Message::DATA_MAX,
            pedal: 0,
            reverb: 40,
            chorus: 0,
            pressure: 0,
            bend: Message::BEND_CENTRE,
            parameter: NO_PARAMETER,
            parameters: [[2, 0], [CENTRE, 0], [CENTRE, 0]],
        }
    }

    pub fn is_pedal_down(&self) -> bool {
        self.pedal >= CENTRE
    }

    /// The bank of a SoundFont in which to look for the program, unless it is a drum kit.
    pub fn melodic_bank(&self) -> u8 {
        self.bank[usize::from(self.banks == Banks::Joined)]
    }

    pub fn follow(&mut self, message: Message) {
        match message {
            Message::Program(program) => {
                self.program = program;
                self.has_drums = DRUM_BANKS.contains(&self.bank[0])
                    || self.banks == Banks::Joined && JOINED_DRUM_BANKS.contains(&self.bank)
                    || self.starts_with_drums && self.bank[0] != MELODY_BANK;
            }
            Message::Pressure(pressure) => self.pressure = pressure,
            Message::Bend(bend) => self.bend = bend,
            Message::Controller { number, value } => self.control(number, value),
            _ => {}
        }
    }

    /// The first accent is the depth of vibrato.
    pub fn controls(&self) -> Controls {
        let swing = |bits: u16| f32::from(bits) / f32::from(Message::BEND_CENTRE) - 1.0;
        let [[semitones, cents], [fine, finer], [coarse, _]] = self.parameters;
        let range = f32::from(semitones) + f32::from(cents) / 100.0;
        let tuning = swing(u16::from(fine) << 7 | u16::from(finer)) + f32::from(coarse) - f32::from(CENTRE);
        let level = (f32::from(self.volume) / FULL * f32::from(self.expression) / FULL).powi(2);
        let angle = f32::from(self.pan.saturating_sub(1)) / (FULL - 1.0) * FRAC_PI_2;
        let mut controls = Controls {
            bend: swing(self.bend) * range + tuning,
            gain: [FRAC_PI_2 - angle, angle].map(|angle| angle.sin() * SQRT_2 * level),
            ..Controls::default()
        };
        controls.accents[0] = f32::from(self.modulation.max(self.pressure)) / FULL;
        controls
    }

    /// Gives the messages that take a receiver from the settings of `before` to these.
    pub fn changes_from(&self, before: &Self, mut send: impl FnMut(Message)) {
        let set = |number: u8, value: u8| Message::Controller { number, value };
        if (self.bank, self.program) != (before.bank, before.program) {
            send(set(controller::BANK, self.bank[0]));
            send(set(controller::BANK_FINE, self.bank[1]));
            send(Message::Program(self.program));
        }
        for (index, (now, then)) in (0..).zip(self.parameters.iter().zip(&before.parameters)) {
            if now != then {
                send(set(controller::PARAMETER, 0));
                send(set(controller::PARAMETER_FINE, index));
                send(set(controller::DATA, now[0]));
                send(set(controller::DATA_FINE, now[1]));
            }
        }
        if (self.parameters, self.parameter) != (before.parameters, before.parameter) {
            send(set(controller::PARAMETER, self.parameter[0]));
            send(set(controller::PARAMETER_FINE, self.parameter[1]));
        }
        let plain = |channel: &Self| {
            [
                set(controller::MODULATION, channel.modulation),
                set(controller::VOLUME, channel.volume),
                set(controller::PAN, channel.pan),
                set(controller::EXPRESSION, channel.expression),
                set(controller::PEDAL, channel.pedal),
                set(controller::REVERB, channel.reverb),
                set(controller::CHORUS, channel.chorus),
                Message::Pressure(channel.pressure),
                Message::Bend(channel.bend),
            ]
        };
        for (now, then) in plain(self).into_iter().zip(plain(before)) {
            if now != then {
                send(now);
            }
        }
    }

    fn control(&mut self, number: u8, value: u8) {
        match number {
            controller::BANK => self.bank[0] = value,
            controller::BANK_FINE => self.bank[1] = value,
            controller::MODULATION => self.modulation = value,
            controller::VOLUME => self.volume = value,
            controller::PAN => self.pan = value,
            controller::EXPRESSION => self.expression = value,
            controller::PEDAL => self.pedal = value,
            controller::REVERB => self.reverb = value,
            controller::CHORUS => self.chorus = value,
            controller::PARAMETER => self.parameter[0] = value,
            controller::PARAMETER_FINE => self.parameter[1] = value,
            controller::UNREGISTERED | controller::UNREGISTERED_FINE => self.parameter = NO_PARAMETER,
            controller::DATA | controller::DATA_FINE if self.parameter[0] == 0 => {
                if let Some(data) = self.parameters.get_mut(usize::from(self.parameter[1])) {
                    *data = if number == controller::DATA { [value, 0] } else { [data[0], value] };
                }
            }
            controller::RESET => {
                let Self { modulation, expression, pedal, pressure, bend, parameter, .. } =
                    Self::new(0, self.banks);
                *self = Self { modulation, expression, pedal, pressure, bend, parameter, ..*self };
            }
            _ => {}
        }
    }
}
