//! Finds the chip and channel on which the keyboard plays each instrument.

use bellows_core::SoundSource;

use crate::file::{ChannelRole, Chip, ChipId, InstrumentType, Module, Note};

/// Where several chips take a type of instrument, these come first.
const PREFERRED_CHIPS: [ChipId; 5] =
    [ChipId::PcmDac, ChipId::Ym2612, ChipId::Ay8910, ChipId::Opl3, ChipId::OplDrums];

/// Their patches mean the same on each other's chips.
pub const FOUR_OPERATOR_TYPES: [InstrumentType; 3] =
    [InstrumentType::Opn, InstrumentType::Opm, InstrumentType::Opz];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Home {
    /// A position in [`Homes::chips`].
    pub chip: usize,
    pub channel: usize,
}

#[derive(Clone)]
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
                .filter(|&(&home, notes)| notes > 0 && stands_alone(chips[home.chip].id, home.channel));
            let busiest = busiest.max_by_key(|&(_, notes)| notes).map(|(&home, _)| home);
            of_instruments.push(busiest.or_else(|| first_suitable(&chips, instrument.kind)).or_else(|| {
                chips.push(Chip::new(natural_chip(instrument.kind)?));
                first_suitable(&chips, instrument.kind)
            }));
        }
        Self { chips, of_instruments }
    }

    /// The same homes, but with every instrument that it takes moved to the source with this ID.
    pub fn moved_to(&self, module: &Module, source: &str) -> Self {
        let mut moved = self.clone();
        let Some(seat) = Seat::all().find(|seat| seat.id() == source) else { return moved };
        let chip =
            self.chips.iter().position(|chip| chip.id == seat.chip && seat.channel < chip.channel_count);
        let chip = chip.unwrap_or_else(|| {
            moved.chips.push(Chip::new(seat.chip));
            self.chips.len()
        });
        for (home, instrument) in moved.of_instruments.iter_mut().zip(&module.instruments) {
            if seat.takes(instrument.kind) {
                *home = Some(Home { chip, channel: seat.channel });
            }
        }
        moved
    }

    pub fn sources(&self, module: &Module, instrument: usize) -> Vec<SoundSource> {
        let Some(kind) = module.instruments.get(instrument).map(|instrument| instrument.kind) else {
            return Vec::new();
        };
        let home = self.of_instruments[instrument]
            .map(|home| Seat { chip: self.chips[home.chip].id, channel: home.channel });
        let others =
            Seat::all().filter(|seat| seat.takes(kind) && !home.is_some_and(|home| home.is_like(*seat)));
        home.into_iter().chain(others).map(Seat::describe).collect()
    }

    pub fn role_of(&self, instrument: usize) -> Option<ChannelRole> {
        let home = (*self.of_instruments.get(instrument)?)?;
        Some(self.chips[home.chip].id.channel(home.channel)?.role)
    }

    pub fn chip_of(&self, instrument: usize) -> Option<ChipId> {
        Some(self.chips[(*self.of_instruments.get(instrument)?)?.chip].id)
    }
}

/// Makes a channel the home of an instrument that has no song, by writing it a note there.
pub fn settle(module: &mut Module, instrument: u8, channel: usize) {
    let row = module.subsongs[0].channels[channel].pattern_mut(0).row_mut(instrument.into());
    (row.note, row.instrument) = (Some(Note::Key(crate::file::KEY_C4)), Some(instrument));
}

/// A kind of voice on a chip, named by its first channel.
#[derive(Clone, Copy)]
struct Seat {
    chip: ChipId,
    channel: usize,
}

impl Seat {
    /// Layouts that split an FM channel are left out, as they add nothing for a keyboard.
    fn all() -> impl Iterator<Item = Self> {
        let is_plain = |chip: &ChipId| (0..chip.channel_count()).all(|channel| stands_alone(*chip, channel));
        crate::playable_chips().filter(is_plain).flat_map(|chip| {
            let seats = (0..chip.channel_count()).map(move |channel| Self { chip, channel });
            seats.filter(|seat| seat.siblings().next() == Some(seat.channel))
        })
    }

    fn id(self) -> String {
        format!("{:02x}.{}", self.chip as u8, self.siblings().next().unwrap_or(self.channel))
    }

    fn takes(self, kind: InstrumentType) -> bool {
        let fits = |&made_for: &InstrumentType| {
            made_for == kind || [made_for, kind].iter().all(|kind| FOUR_OPERATOR_TYPES.contains(kind))
        };
        self.chip.channel(self.channel).is_some_and(|channel| channel.instrument_types.iter().any(fits))
    }

    fn is_like(self, other: Self) -> bool {
        let traits =
            |seat: Self| seat.chip.channel(seat.channel).map(|info| (info.label(), info.instrument_types));
        self.chip == other.chip && traits(self) == traits(other)
    }

    fn siblings(self) -> impl Iterator<Item = usize> {
        (0..self.chip.channel_count()).filter(move |&channel| self.is_like(Self { channel, ..self }))
    }

    fn describe(self) -> SoundSource {
        SoundSource {
            id: self.id(),
            chip: self.chip.name().to_owned(),
            voice: self.chip.channel(self.channel).map_or("", |info| info.label()).to_owned(),
            hardware_voices: self.siblings().count(),
        }
    }
}

/// The first chip that takes a type of instrument, with the preferred ones tried first.
pub fn natural_chip(kind: InstrumentType) -> Option<ChipId> {
    PREFERRED_CHIPS.iter().chain(ChipId::ALL).copied().find(|chip| chip.first_channel_for(kind).is_some())
}

fn first_suitable(chips: &[Chip], kind: InstrumentType) -> Option<Home> {
    chips.iter().enumerate().find_map(|(position, chip)| {
        let channel = chip.id.first_channel_for(kind).filter(|&channel| channel < chip.channel_count)?;
        Some(Home { chip: position, channel })
    })
}

/// One operator of a split FM channel, or its timer, makes no whole note.
fn stands_alone(chip: ChipId, channel: usize) -> bool {
    chip.channel(channel).is_some_and(|channel| {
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
