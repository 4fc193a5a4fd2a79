//! Before format 239, a sample channel with no sample instrument played a bank of twelve samples,
//! one for each semitone. Each bank becomes an instrument with a sample map.

use std::mem::{replace, take};
use std::ops::Range;

use crate::file::InstrumentType::{self as Type, AdpcmA, AdpcmB};
use crate::file::{Channel, ChipId, Instrument, KEY_C4, Module, Note, Row, limits};

const BANK_SIZE: usize = 12;
const SWITCH_EFFECT: u8 = 0x17;
const BANK_EFFECT: u8 = 0xeb;

/// How a chip's channels came to play from a bank.
struct Rules {
    channels: Range<usize>,
    starts_on: bool,
    has_switch: bool,
    ends_at_note_off: bool,
    /// Beside generic samples, the instruments that take a channel out of the mode.
    own_types: &'static [Type],
}

impl Rules {
    fn of(chip: ChipId) -> Option<Self> {
        const ALL: Range<usize> = 0..limits::CHANNELS;
        let from = |first: usize| first..ALL.end;
        let always = |channels: Range<usize>, own_types: &'static [Type]| Self {
            channels,
            own_types,
            starts_on: true,
            has_switch: false,
            ends_at_note_off: false,
        };
        let switched =
            |channels: Range<usize>| Self { starts_on: false, has_switch: true, ..always(channels, &[]) };
        let opnb = |first: usize| always(from(first), &[AdpcmA, AdpcmB]);
        Some(match chip {
            ChipId::Nes | ChipId::Nes5e01 => always(4..5, &[Type::Nes]),
            ChipId::Mmc5 => always(2..3, &[]),
            ChipId::Ym2612 => switched(5..6),
            ChipId::Ym2612Extended | ChipId::Ym2612Csm => switched(8..9),
            ChipId::Ym2612DualPcm => Self { starts_on: true, ..switched(from(5)) },
            ChipId::Ym2612DualPcmExtended => Self { starts_on: true, ..switched(8..10) },
            ChipId::PcEngine | ChipId::X1010 => Self { ends_at_note_off: true, ..switched(ALL) },
            ChipId::WonderSwan => Self { ends_at_note_off: true, ..switched(1..2) },
            ChipId::Vrc6 => switched(0..2),
            ChipId::Ay8910 | ChipId::Ay8930 => Self { has_switch: false, ..switched(ALL) },
            ChipId::Ym2610 => opnb(7),
            ChipId::Ym2610Extended => opnb(10),
            ChipId::Ym2610Csm => opnb(11),
            ChipId::Ym2610b => opnb(9),
            ChipId::Ym2610bExtended => opnb(12),
            ChipId::Ym2610bCsm => opnb(13),
            ChipId::Ym2608 | ChipId::Ym2608Extended | ChipId::Ym2608Csm | ChipId::Y8950 => {
                always(from(chip.channel_count() - 1), &[AdpcmB])
            }
            ChipId::Y8950Drums => always(11..12, &[]),
            ChipId::SegaPcm => always(ALL, &[Type::SegaPcm]),
            ChipId::Msm6258 => always(ALL, &[Type::Msm6258]),
            ChipId::Msm6295 => always(ALL, &[Type::Msm6295]),
            _ => return None,
        })
    }
}

struct Conversion<'a> {
    instruments: &'a [Instrument],
    /// For each sample, whether a bank played it.
    played: Vec<bool>,
    needs_banks: bool,
}

pub fn convert(module: &mut Module, legacy_rates: &[u32]) {
    if module.instruments.len() >= limits::INSTRUMENTS - 1 {
        return;
    }
    let rules_of = |(chip, channel): (usize, usize)| {
        Rules::of(module.chips[chip].id).filter(|rules| rules.channels.contains(&channel))
    };
    let rules: Vec<Option<Rules>> = module.chip_channels().map(rules_of).collect();
    let played = vec![false; module.samples.len()];
    let mut conversion = Conversion { instruments: &module.instruments, played, needs_banks: false };
    for (channel, rules) in
        module.subsongs.iter_mut().flat_map(|subsong| subsong.channels.iter_mut().zip(&rules))
    {
        if let Some(rules) = rules {
            conversion.convert_channel(channel, rules);
        }
    }

    // A sample has one rate now, and an instrument's need of it comes first.
    let Conversion { mut played, needs_banks, .. } = conversion;
    for sample in module.instruments.iter().flat_map(samples_of) {
        played.get_mut(usize::from(sample)).map(take);
    }
    for ((sample, &rate), played) in module.samples.iter_mut().zip(legacy_rates).zip(played) {
        if played {
            sample.center_rate = rate;
        }
    }
    if needs_banks {
        let room = limits::INSTRUMENTS - module.instruments.len();
        module
            .instruments
            .extend((0..module.samples.len().div_ceil(BANK_SIZE)).take(room).map(bank_instrument));
    }
}

impl Conversion<'_> {
    /// Goes through the orders from top to bottom, and through each pattern once.
    fn convert_channel(&mut self, channel: &mut Channel, rules: &Rules) {
        let (mut on, mut bank) = (rules.starts_on, 0);
        let mut done = [false; 1 << u8::BITS];
        for number in channel.orders.iter().copied().map(usize::from) {
            let pattern = channel.patterns.get_mut(number).filter(|_| !replace(&mut done[number], true));
            for row in pattern.into_iter().flat_map(|pattern| &mut pattern.rows) {
                if rules.has_switch {
                    on = take_effect(row, SWITCH_EFFECT).map_or(on, |value| value != 0);
                }
                bank = take_effect(row, BANK_EFFECT).map_or(bank, usize::from);
                if let Some(instrument) =
                    row.instrument.and_then(|number| self.instruments.get(usize::from(number)))
                {
                    let kind = instrument.kind;
                    on &= !(kind == Type::Sample
                        || instrument.sample.use_sample
                        || rules.own_types.contains(&kind));
                }
                match row.note {
                    Some(Note::Key(key)) if on => self.play_from_bank(row, bank, key),
                    Some(Note::OutOfRange) if on => self.play_from_bank(row, bank, 0),
                    Some(Note::Off) if rules.ends_at_note_off => on = false,
                    _ => {}
                }
            }
        }
    }

    fn play_from_bank(&mut self, row: &mut Row, bank: usize, key: u8) {
        self.needs_banks = true;
        row.instrument = Some((self.instruments.len() + bank).try_into().unwrap_or(u8::MAX));
        if let Some(played) = self.played.get_mut(bank * BANK_SIZE + usize::from(key) % BANK_SIZE) {
            *played = true;
        }
    }
}

/// Removes the effects with this code, and gives the value of the last.
fn take_effect(row: &mut Row, code: u8) -> Option<u8> {
    let mut value = None;
    for effect in row.effects.iter_mut().filter_map(|slot| slot.take_if(|effect| effect.code == code)) {
        value = Some(effect.value.unwrap_or(0));
    }
    value
}

fn samples_of(instrument: &Instrument) -> Vec<u16> {
    #[rustfmt::skip]
    const ALWAYS: &[Type] = &[
        Type::Sample, Type::Nes, Type::Snes, Type::Msm6258, Type::Msm6295, AdpcmA, AdpcmB, Type::SegaPcm,
        Type::QSound, Type::Ymz280b, Type::Rf5c68, Type::MultiPcm, Type::Es5506, Type::K007232, Type::Ga20,
        Type::K053260, Type::C140, Type::C219, Type::Nds, Type::GbaDma, Type::GbaMinMod, Type::Supervision,
    ];
    #[rustfmt::skip]
    const BY_CHOICE: &[Type] = &[
        Type::SoundUnit, Type::Ay, Type::Ay8930, Type::Lynx, Type::PcEngine, Type::X1010, Type::WonderSwan,
        Type::Vrc6,
    ];
    let (kind, patch) = (&instrument.kind, &instrument.sample);
    let plays_samples = ALWAYS.contains(kind) || (patch.use_sample && BY_CHOICE.contains(kind));
    match &patch.map {
        _ if !plays_samples => Vec::new(),
        Some(map) => map.iter().filter_map(|entry| entry.sample).collect(),
        None => patch.sample.into_iter().collect(),
    }
}

fn bank_instrument(bank: usize) -> Instrument {
    let mut instrument = Instrument::new(&format!("Sample bank {bank}"), Type::Sample);
    for (key, entry) in instrument.sample.map_mut().iter_mut().enumerate() {
        entry.key = KEY_C4.into();
        entry.sample = Some((bank * BANK_SIZE + key % BANK_SIZE) as u16);
    }
    instrument
}
