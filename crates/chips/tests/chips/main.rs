mod atari;
mod ay;
mod contract;
mod filtered_streams;
mod game_boy;
mod klattsch;
mod nes;
mod opl;
mod opm;
mod pcm;
mod sid;
mod small_machines;
mod sn76489;
mod sound_unit;
mod tones;
mod trace;
mod wave_unit;
mod wavetable;
mod wavetable_streams;
mod ym2612;

#[cfg(debug_assertions)]
#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
