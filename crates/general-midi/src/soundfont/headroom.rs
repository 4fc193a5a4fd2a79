//! How far a note can be bent. A voice that takes steps as long as its loop would make rustysynth
//! read past the samples. Its pitch is far above hearing by then, so such a note is left out.

use bellows_core::LoadError;
use rustysynth::{InstrumentRegion, LoopMode, Preset, PresetRegion, SoundFont};

pub const DRUM_BANK: i32 = 128;
/// Bounds the work of starting a note.
const MOST_ZONES_IN_A_PRESET: usize = 1 << 16;
/// For a sample without a loop, in frames.
const LONGEST_STEP: i32 = 1 << 16;
/// In semitones: the modulation wheel, and rounding.
const MARGIN: f32 = 1.0;
const SEMITONES_IN_AN_OCTAVE: f32 = 12.0;
const CENTS_IN_A_SEMITONE: f32 = 100.0;

pub struct Note {
    pub bank: i32,
    pub program: i32,
    pub key: i32,
    pub velocity: i32,
}

pub fn check_zones(font: &SoundFont) -> Result<(), LoadError> {
    let zones =
        |preset: &Preset| preset.get_regions().iter().map(|outer| inner(font, outer).len()).sum::<usize>();
    match font.get_presets().iter().find(|preset| zones(preset) > MOST_ZONES_IN_A_PRESET) {
        Some(preset) => Err(LoadError::new(format!(
            "preset {:?} has more than the limit of {MOST_ZONES_IN_A_PRESET} zones",
            preset.get_name()
        ))),
        None => Ok(()),
    }
}

/// In semitones either way. It is negative for a note that cannot be played at all.
pub fn of(font: &SoundFont, note: &Note, sample_rate: u32) -> f32 {
    let outers = preset(font, note).into_iter().flat_map(Preset::get_regions);
    let pairs = outers
        .filter(|outer| outer.contains(note.key, note.velocity))
        .flat_map(|outer| inner(font, outer).iter().map(move |inner| (outer, inner)));
    pairs
        .filter(|(_, inner)| inner.contains(note.key, note.velocity))
        .map(|(outer, inner)| of_zone(font, (outer, inner), note.key, sample_rate))
        .fold(f32::INFINITY, f32::min)
}

fn inner<'a>(font: &'a SoundFont, outer: &PresetRegion) -> &'a [InstrumentRegion] {
    font.get_instruments()[outer.get_instrument_id()].get_regions()
}

/// The one that the synthesizer will choose.
fn preset<'a>(font: &'a SoundFont, note: &Note) -> Option<&'a Preset> {
    let id = |preset: &&Preset| (preset.get_bank_number() as i16, preset.get_patch_number());
    let find =
        |bank: i32, program: i32| font.get_presets().iter().rfind(|it| id(it) == (bank as i16, program));
    find(note.bank, note.program)
        .or_else(|| if note.bank < DRUM_BANK { find(0, note.program) } else { find(DRUM_BANK, 0) })
        .or_else(|| font.get_presets().iter().min_by_key(id))
}

fn of_zone(
    font: &SoundFont,
    (outer, inner): (&PresetRegion, &InstrumentRegion),
    key: i32,
    sample_rate: u32,
) -> f32 {
    let semitones = |cents: i32| cents as f32 / CENTS_IN_A_SEMITONE;
    let loop_length = inner.get_sample_end_loop() - inner.get_sample_start_loop();
    let is_looped = inner.get_sample_modes() != LoopMode::NoLoop && loop_length > 0;
    let recorded_rate = font.get_sample_headers()[inner.get_sample_id()].get_sample_rate();
    if recorded_rate < 0 {
        return f32::NEG_INFINITY;
    }
    let longest_step = if is_looped { loop_length } else { LONGEST_STEP };
    let highest =
        SEMITONES_IN_AN_OCTAVE * (longest_step as f32 * sample_rate as f32 / recorded_rate as f32).log2();
    let scale = semitones(outer.get_scale_tuning() + inner.get_scale_tuning());
    let tuning = (outer.get_coarse_tune() + inner.get_coarse_tune()) as f32
        + semitones(outer.get_fine_tune() + inner.get_fine_tune());
    let swings = [
        outer.get_vibrato_lfo_to_pitch() + inner.get_vibrato_lfo_to_pitch(),
        outer.get_modulation_lfo_to_pitch() + inner.get_modulation_lfo_to_pitch(),
        outer.get_modulation_envelope_to_pitch() + inner.get_modulation_envelope_to_pitch(),
    ];
    let room = highest - MARGIN - tuning - scale * (key - inner.get_root_key()) as f32;
    room / scale.abs().max(f32::EPSILON) - MARGIN - semitones(swings.iter().map(|cents| cents.abs()).sum())
}
