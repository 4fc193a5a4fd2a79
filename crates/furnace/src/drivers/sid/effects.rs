//! The effects of the SID and SID2, which give different codes to much the same things.

use super::{ALL_PASSES, GATE, MAX_DUTY, RING, SYNC, SidDriver, max_cutoff};
use crate::command::Effect;
use crate::drivers::Context;
use crate::voice::Voice;

const FIRST_DUTY_CODE: u8 = 0x30;
const FIRST_CUTOFF_CODE: u8 = 0x40;
const PERCENT: i32 = 100;
const VOICE_3_OFF: u8 = 8;

#[derive(Clone, Copy)]
enum Action {
    Wave,
    CoarseCutoff,
    CoarseDuty,
    Resonance,
    FilterMode,
    ResetTime,
    KeepEnvelope,
    ResetCutoff,
    ResetDuty,
    Other,
    /// Sets this stage and the next.
    Envelope(usize),
    DutySlide(i32),
    CutoffSlide(i32),
    Duty,
    Cutoff,
}

impl Action {
    fn of(code: u8, is_sid2: bool) -> Option<Self> {
        Some(match (is_sid2, code) {
            (_, 0x10) => Self::Wave,
            (false, 0x11) => Self::CoarseCutoff,
            (false, 0x12) => Self::CoarseDuty,
            (false, 0x13) | (true, 0x11) => Self::Resonance,
            (false, 0x14) | (true, 0x12) => Self::FilterMode,
            (false, 0x15) => Self::ResetTime,
            (false, 0x1a) | (true, 0x13) => Self::KeepEnvelope,
            (false, 0x1b) | (true, 0x14) => Self::ResetCutoff,
            (false, 0x1c) | (true, 0x15) => Self::ResetDuty,
            (false, 0x1e) | (true, 0x16) => Self::Other,
            (false, 0x20) => Self::Envelope(0),
            (false, 0x21) => Self::Envelope(2),
            (false, 0x22) | (true, 0x17) => Self::DutySlide(1),
            (false, 0x23) | (true, 0x18) => Self::DutySlide(-1),
            (false, 0x24) | (true, 0x19) => Self::CutoffSlide(1),
            (false, 0x25) | (true, 0x1a) => Self::CutoffSlide(-1),
            (_, 0x30..=0x3f) => Self::Duty,
            (false, 0x40..=0x47) | (true, 0x40..=0x4f) => Self::Cutoff,
            _ => return None,
        })
    }
}

impl SidDriver {
    pub(super) fn apply_effect(&mut self, cx: &Context, voice: &Voice, effect: Effect) -> bool {
        let Some(action) = Action::of(effect.code, self.is_sid2) else { return false };
        let (patch, channel) = (&cx.instrument(voice.instrument).c64, &mut self.channels[voice.index]);
        let (amount, sid_cutoff) = (i32::from(effect.value), max_cutoff(false));
        match action {
            Action::Wave => {
                channel.wave = effect.y();
                self.write_control(voice, voice.active, 0);
            }
            Action::CoarseCutoff => {
                self.filter(voice).cutoff = (amount.min(PERCENT) + 2) * sid_cutoff / (PERCENT + 2);
            }
            Action::CoarseDuty => channel.duty = amount * MAX_DUTY / PERCENT,
            Action::Resonance => {
                self.filter(voice).resonance = effect.value.min(if self.is_sid2 { 0xff } else { 0xf });
            }
            Action::FilterMode => self.filter(voice).mode = effect.value & ALL_PASSES,
            Action::ResetTime => self.reset_ticks = amount,
            Action::KeepEnvelope => channel.keeps_envelope = amount > 0,
            Action::ResetCutoff => {
                channel.note_resets_filter = effect.x() > 0;
                if effect.y() > 0 && patch.sets_filter {
                    self.filter(voice).cutoff = patch.cutoff.into();
                }
            }
            Action::ResetDuty => {
                channel.note_resets_duty = effect.x() > 0;
                if effect.y() > 0 {
                    channel.duty = patch.duty.into();
                }
            }
            Action::Other => self.set_other(voice, effect.x(), effect.y()),
            Action::Envelope(stage) => {
                self.set_envelope(voice, stage, effect.x());
                self.set_envelope(voice, stage + 1, effect.y());
            }
            Action::DutySlide(direction) => channel.duty_slide = direction * amount,
            Action::CutoffSlide(direction) => self.filter(voice).slide = direction * amount,
            Action::Duty => channel.duty = effect.long_value(FIRST_DUTY_CODE).into(),
            // Furnace drops the top bit on SID2 as well.
            Action::Cutoff => {
                self.filter(voice).cutoff = i32::from(effect.long_value(FIRST_CUTOFF_CODE)) & sid_cutoff;
            }
        }
        true
    }

    /// As in Furnace, ring modulation, sync and "voice 3 off" are switched on by any value.
    fn set_other(&mut self, voice: &Voice, setting: u8, value: u8) {
        let channel = &mut self.channels[voice.index];
        match (setting, self.is_sid2) {
            (0..=3, _) if self.old_effects_wait_for_note => channel.envelope[usize::from(setting)] = value,
            (0..=3, _) => self.set_envelope(voice, setting.into(), value),
            (4, _) => channel.switches |= RING,
            (5, _) => channel.switches |= SYNC,
            (6, false) => self.filters[0].mode |= VOICE_3_OFF,
            (6, true) => self.filter(voice).mode = value,
            (7, true) => channel.mix_mode = value & 3,
            (8, true) => channel.noise_mode = value & 3,
            (9, true) => self.reset_phase(voice),
            (10, true) => channel.switches = channel.switches & !GATE | value & GATE,
            (11, true) => (channel.is_filtered, self.filter_changed) = (value & 1 != 0, true),
            _ => {}
        }
        if matches!((setting, self.is_sid2), (4 | 5, _) | (10, true)) {
            self.write_control(voice, voice.active, 0);
        }
    }
}
