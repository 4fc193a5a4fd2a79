//! How commands, instruments and macros become one chip's register writes.
//!
//! [`Voice`] already lives a channel's life. A driver states its [`Rules`](crate::voice::rules::Rules)
//! and pitch law, adds its own effects and macros, and writes the registers.

mod ay;
mod esfm;
mod fm;
mod game_boy;
mod hand_fed;
mod layer;
mod nes;
mod opl;
mod opll;
mod opm;
mod opn_line;
mod part;
mod pcm;
mod pokey;
mod registers;
mod setup;
mod sid;
mod sid3;
mod sn76489;
mod sound_unit;
mod tia;
mod tones;
mod wavetable;
mod ym2612;

use bellows_core::Sink;

use crate::command::{Command, Effect, Stage};
use crate::file::ChipId;
use crate::unit::{Rig, Unit};
use crate::voice::Voice;
pub use setup::{Context, Pace, Setup, StandIns};

/// Makes a chip playable.
pub type Build = fn(&Setup) -> Box<dyn Unit>;

pub fn builder(chip: ChipId) -> Build {
    match chip {
        // Squares and noise
        ChipId::Sn76489 => Rig::<sn76489::SnDriver>::build,
        ChipId::GameBoy => Rig::<game_boy::GameBoyDriver>::build,
        ChipId::Mmc5 => Rig::<nes::Mmc5Driver>::build,
        ChipId::Nes | ChipId::Nes5e01 => Rig::<nes::NesDriver>::build,
        ChipId::Ay8910 | ChipId::Ay8930 => Rig::<ay::AyDriver>::build,

        // Filtered oscillators
        ChipId::Sid6581 | ChipId::Sid6581Pcm | ChipId::Sid8580 | ChipId::Sid2 => Rig::<sid::SidDriver>::build,
        ChipId::Sid3 => Rig::<sid3::Sid3Driver>::build,
        ChipId::SoundUnit => Rig::<sound_unit::SoundUnitDriver>::build,
        ChipId::Tia => Rig::<tia::TiaDriver>::build,
        ChipId::Pokey => Rig::<pokey::PokeyDriver>::build,

        // Other tone generators
        ChipId::Lynx => Rig::<tones::LynxDriver>::build,
        ChipId::Pv1000 => Rig::<tones::Pv1000Driver>::build,
        ChipId::Saa1099 => Rig::<tones::Saa1099Driver>::build,
        ChipId::Bifurcator => Rig::<tones::BifurcatorDriver>::build,
        ChipId::PcSpeaker | ChipId::Pong => Rig::<tones::PcSpeakerDriver>::build,
        ChipId::Msm5232 => Rig::<tones::Msm5232Driver>::build,
        ChipId::PokemonMini => Rig::<tones::PokemonMiniDriver>::build,
        ChipId::T6w28 => Rig::<tones::T6w28Driver>::build,
        ChipId::Ted => Rig::<tones::TedDriver>::build,
        ChipId::Pet => Rig::<tones::PetDriver>::build,
        ChipId::Vic20 => Rig::<tones::VicDriver>::build,
        ChipId::Dave => Rig::<tones::DaveDriver>::build,
        ChipId::ZxBeeper => Rig::<tones::ThinPulseDriver>::build,
        ChipId::ZxQuadTone => Rig::<tones::QuadToneDriver>::build,
        ChipId::PowerNoise => Rig::<tones::PowerNoiseDriver>::build,
        ChipId::Supervision => Rig::<tones::SupervisionDriver>::build,
        ChipId::Upd1771c => Rig::<tones::Upd1771cDriver>::build,
        ChipId::Klattsch => Rig::<tones::KlattschDriver>::build,
        ChipId::Dummy => tones::build_dummy,

        // Wavetables
        ChipId::VirtualBoy => Rig::<wavetable::VirtualBoyDriver>::build,
        ChipId::Vera => Rig::<wavetable::VeraDriver>::build,
        ChipId::PcEngine => Rig::<wavetable::PcEngineDriver>::build,
        ChipId::WonderSwan => Rig::<wavetable::WonderSwanDriver>::build,
        ChipId::Scc | ChipId::SccPlus => Rig::<wavetable::SccDriver>::build,
        ChipId::BubbleSystem => Rig::<wavetable::BubbleSystemDriver>::build,
        ChipId::Sm8521 => Rig::<wavetable::Sm8521Driver>::build,
        ChipId::Vrc6 => Rig::<wavetable::Vrc6Driver>::build,
        ChipId::Fds => Rig::<wavetable::FdsDriver>::build,
        ChipId::N163 => Rig::<wavetable::N163Driver>::build,
        ChipId::NamcoWsg | ChipId::NamcoPolePosition | ChipId::NamcoC15 | ChipId::NamcoC30 => {
            Rig::<wavetable::NamcoDriver>::build
        }

        // Samples
        ChipId::Snes => pcm::snes::BUILD,
        ChipId::Amiga => pcm::amiga::BUILD,
        ChipId::SegaPcm => pcm::sega_pcm::BUILD,
        ChipId::PcmDac => pcm::dac::build,
        ChipId::Rf5c68 => pcm::rf5c68::BUILD,
        ChipId::Es5506 => pcm::es5506::BUILD,
        ChipId::QSound => pcm::qsound::BUILD,
        ChipId::X1010 => pcm::x1_010::BUILD,
        ChipId::C140 => pcm::namco::BUILD_C140,
        ChipId::C219 => pcm::namco::BUILD_C219,
        ChipId::Ga20 => pcm::ga20::BUILD,
        ChipId::K053260 => pcm::konami::BUILD_K053260,
        ChipId::K007232 => pcm::konami::BUILD_K007232,
        ChipId::Nds => pcm::nds::BUILD,
        ChipId::GbaDma => pcm::gba::BUILD_DMA,
        ChipId::GbaMinMod => pcm::gba::BUILD_MIN_MOD,

        // FM with two operators or more
        ChipId::Ym2151 | ChipId::Opz => Rig::<opm::OpmDriver>::build,
        ChipId::Opl
        | ChipId::OplDrums
        | ChipId::Opl2
        | ChipId::Opl2Drums
        | ChipId::Opl3
        | ChipId::Opl3Drums => Rig::<opl::OplDriver>::build,
        ChipId::Y8950 | ChipId::Y8950Drums => opl::sampled::BUILD_Y8950,
        ChipId::Opl4 | ChipId::Opl4Drums => opl::sampled::BUILD_OPL4,
        ChipId::Ymu759 => opl::sampled::BUILD_YMU759,
        ChipId::Opll | ChipId::OpllDrums | ChipId::Vrc7 => Rig::<opll::OpllDriver>::build,
        ChipId::Esfm => Rig::<esfm::EsfmDriver>::build,

        // FM of the OPN line, and ADPCM
        ChipId::Ym2612
        | ChipId::Ym2612Extended
        | ChipId::Ym2612Csm
        | ChipId::Ym2612DualPcm
        | ChipId::Ym2612DualPcmExtended => Rig::<ym2612::Ym2612Driver>::build,
        ChipId::Ym2203
        | ChipId::Ym2203Extended
        | ChipId::Ym2203Csm
        | ChipId::Ym2608
        | ChipId::Ym2608Extended
        | ChipId::Ym2608Csm
        | ChipId::Ym2610
        | ChipId::Ym2610Extended
        | ChipId::Ym2610Csm
        | ChipId::Ym2610b
        | ChipId::Ym2610bExtended
        | ChipId::Ym2610bCsm => Rig::<opn_line::OpnLineDriver>::build,
        ChipId::Msm6258 => pcm::oki::BUILD_MSM6258,
        ChipId::Msm6295 => pcm::oki::BUILD_MSM6295,
        ChipId::Ymz280b => pcm::ymz280b::BUILD,
        ChipId::MultiPcm => pcm::multi_pcm::BUILD,
    }
}

/// How a chip's sound leaves it.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    /// The rate of the clocks that `run` counts.
    pub clock: u32,
    /// Brings the chip to the level that it has in Furnace.
    pub gain: f32,
    /// A mono chip gives the same level on both sides, and has one socket in the patchbay.
    pub stereo: bool,
}

/// A clone is a checkpoint, and is made on the audio thread: share sample memory through `Arc`, and
/// own nothing else on the heap. Only `new` may allocate, and nothing may panic.
pub trait Driver: Clone + Send + Sync + 'static {
    /// The chip after a reset, and its voices: one for each channel, then any of the driver's own.
    fn new(setup: &Setup) -> (Self, Vec<Voice>);

    fn output(&self) -> Output;

    /// The voice that takes a channel's commands at present.
    fn voice_of(&self, channel: usize) -> usize {
        channel
    }

    /// Which of the levels given to the sink carries a channel's sound.
    fn level_of(&self, channel: usize) -> usize {
        channel
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        voice.obey(cx, command);
    }

    /// Tells whether the effect was the chip's, and so is not the general one of that code.
    fn effect(&mut self, _cx: &Context, _voice: &mut Voice, _stage: Stage, _effect: Effect) -> bool {
        false
    }

    /// Moves what belongs to the whole chip, before the voices' ticks.
    fn tick(&mut self, _cx: &Context) {}

    /// Applies the macros that a voice has just stepped, beyond volume, arpeggio and pitch.
    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice);

    /// Writes what is pending. It ends each tick, and the keyboard also calls it between ticks.
    fn flush(&mut self, cx: &Context, voices: &mut [Voice]);

    fn run(&mut self, cx: &Context, clocks: u32, sink: &mut impl Sink);

    /// Advances as `run` does, quickly and without sound.
    fn skip(&mut self, cx: &Context, clocks: u32);
}

/// Writes `bytes` to one register after another.
fn write_all(chip: &mut impl bellows_chips::Chip, first: u16, bytes: impl IntoIterator<Item = u8>) {
    bytes.into_iter().zip(first..).for_each(|(value, address)| chip.write(address, value));
}

/// The switches of a channel that is either on or off on each side: bit 1 is left and bit 0 right,
/// as in the pan macro. Both off counts as both on.
fn pan_switches(left: u8, right: u8) -> u8 {
    match u8::from(left > 0) << 1 | u8::from(right > 0) {
        0 => BOTH_SIDES,
        switches => switches,
    }
}

const BOTH_SIDES: u8 = 0b11;

/// Sets a channel's switches in a register with four right sides below four left sides.
fn with_pan(register: u8, channel: usize, switches: u8) -> u8 {
    let sides = |switches: u8| (switches & 1 | (switches >> 1 & 1) << 4) << channel;
    register & !sides(BOTH_SIDES) | sides(switches)
}
