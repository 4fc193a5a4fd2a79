//! Finds the chip and channel on which the keyboard plays each instrument.

use crate::drivers;
use crate::file::{ChannelRole, Chip, ChipId, InstrumentType, Module, Note};

/// Where several chips take a type of instrument, these come first.
const PREFERRED_CHIPS: [ChipId; 5] =
    [ChipId::PcmDac, ChipId::Ym2612, ChipId::Ay8910, ChipId::Opl3, ChipId::OplDrums];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Home {
    /// A position in [`Homes::chips`].
    pub chip: usize,
    pub channel: usize,
}

pub struct Homes {
    /// The song's, then any that an instrument needs and the song lacks.
    pub chips: Vec<Chip>,
    pub of_instruments: Vec<Option<Home>>,
}

impl Homes {
    /// An instrument belongs where the song uses it most, so that a drum is played on the noise
    /// channel. An unused one goes to the first channel made for it.
    pub fn of(module: &Module) -> Self {
        let mut chips = module.chips.clone();
        let places: Vec<Home> =
            module.chip_channels().map(|(chip, channel)| Home { chip, channel }).collect();
        let mut of_instruments = Vec::new();
        for (instrument, notes) in module.instruments.iter().zip(notes_by_channel(module)) {
            let busiest = places
                .iter()
                .zip(notes)
                .rev()
                .filter(|&(&home, notes)| notes > 0 && stands_alone(&chips, home));
            let busiest = busiest.max_by_key(|&(_, notes)| notes).map(|(&home, _)| home);
            of_instruments.push(busiest.or_else(|| first_suitable(&chips, instrument.kind)).or_else(|| {
                chips.push(Chip::new(natural_chip(instrument.kind)?));
                first_suitable(&chips, instrument.kind)
            }));
        }
        Self { chips, of_instruments }
    }

    pub fn chip_of(&self, instrument: usize) -> Option<ChipId> {
        Some(self.chips[(*self.of_instruments.get(instrument)?)?.chip].id)
    }
}

/// The chip that a type of instrument was made for, or failing that one that plays and takes it.
pub fn natural_chip(kind: InstrumentType) -> Option<ChipId> {
    let takers = PREFERRED_CHIPS
        .iter()
        .chain(ChipId::ALL)
        .copied()
        .filter(|chip| chip.first_channel_for(kind).is_some());
    takers.min_by_key(|&chip| drivers::builder(chip).is_none())
}

fn first_suitable(chips: &[Chip], kind: InstrumentType) -> Option<Home> {
    chips.iter().enumerate().find_map(|(position, chip)| {
        let channel = chip.id.first_channel_for(kind).filter(|&channel| channel < chip.channel_count)?;
        Some(Home { chip: position, channel })
    })
}

/// One operator of a split FM channel, or its timer, makes no whole note.
fn stands_alone(chips: &[Chip], home: Home) -> bool {
    let channel = chips[home.chip].id.channel(home.channel);
    channel.is_some_and(|channel| {
        channel.instrument_types != [InstrumentType::Opn] || channel.role == ChannelRole::Fm
    })
}

/// For each instrument, how many of its notes each channel's patterns hold.
fn notes_by_channel(module: &Module) -> Vec<Vec<u32>> {
    let mut counts = vec![vec![0; module.channel_count()]; module.instruments.len()];
    for (number, channel) in module.subsongs.iter().flat_map(|subsong| subsong.channels.iter().enumerate()) {
        for row in channel.patterns.iter().flat_map(|pattern| &pattern.rows) {
            if let (Some(Note::Key(_)), Some(instrument)) = (row.note, row.instrument)
                && let Some(count) =
                    counts.get_mut(usize::from(instrument)).and_then(|counts| counts.get_mut(number))
            {
                *count += 1;
            }
        }
    }
    counts
}
