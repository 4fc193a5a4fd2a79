//! Sound chips: registers in, samples out. They know nothing of songs.
//!
//! A [`Chip`] is plain state without heap memory, so a clone is a checkpoint. Its channels rest at
//! level zero, and their sum has the scale of Furnace's core for that chip before any gain.

mod ay;
mod block;
mod divider;
mod field;
mod filtered;
mod fm;
mod game_boy;
mod latch;
mod nes;
mod noise;
mod opn_fm;
pub mod pcm;
mod phase;
mod pokey;
mod polynomial;
mod sampled;
mod sid;
pub mod sid3;
mod sn76489;
pub mod sound_unit;
mod staircase;
mod state_variable;
mod tia;
mod tones;
mod wavetable;
mod ym2612;

pub use ay::{Ay, Ay8930, AyModel};
pub use field::Field;
pub use fm::esfm::Esfm;
pub use fm::opl::{Opl, OplModel};
pub use fm::opll::{Opll, OpllModel};
pub use fm::opm::{Opm, OpmModel};
pub use fm::opn::OpnChannel;
pub use game_boy::{GameBoy, GameBoyModel};
pub use nes::{Mmc5, Nes, NesRegion};
pub use opn_fm::OpnFm;
pub use pokey::Pokey;
pub use sid::{Sid, SidModel};
pub use sn76489::{Sn76489, SnModel};
pub use tia::{Tia, TiaMixing};
pub use tones::{
    Bifurcator, Dave, Lynx, Msm5232, Msm5232Circuit, PcSpeaker, Pet, PokemonMini, PowerNoise, Pv1000,
    QuadTone, Saa1099, Saws, SpeakerModel, Supervision, T6w28, Ted, ThinPulses, Upd1771c, Vic, klattsch,
};
pub use wavetable::{
    BubbleSystem, Fds, N163, Namco, NamcoModel, PcEngine, PcEngineModel, Scc, SccModel, Sm8521, Vera,
    VeraModel, VirtualBoy, Vrc6, WonderSwan,
};
pub use ym2612::{Ym2612, Ym2612Model};

use bellows_core::Sink;

/// Time is counted in cycles of the chip's input clock. No method allocates or panics.
pub trait Chip: Clone {
    /// How many levels each [`Sink::hold`] carries.
    const CHANNELS: usize;

    /// Acts at once. An unknown address is ignored.
    fn write(&mut self, address: u16, value: u8);

    /// Reports levels for exactly `clocks`. How clocks are divided among calls changes nothing.
    fn run(&mut self, clocks: u32, sink: &mut impl Sink);

    /// Advances as [`run`](Self::run) does, quickly and without sound.
    fn skip(&mut self, clocks: u32);
}

/// Whether bit `index` of `value` is set.
#[inline]
const fn bit(value: u8, index: u8) -> bool {
    value >> index & 1 != 0
}

/// The level of one unit of a 16-bit sample.
const SAMPLE_UNIT: f32 = 1.0 / 32_768.0;
