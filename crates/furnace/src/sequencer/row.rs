//! What a track does with a row: instrument, note, volume and effects, in Furnace's order.

use super::slide::Direction;
use super::track::{Key, Track};
use super::{Line, Timer, codes};
use crate::command::{Command, Effect, MacroAction, Stage, Tone};
use crate::file::{DelayLimit, Note, Row};

/// What Furnace plays for a note that no keyboard has.
const OUT_OF_RANGE_KEY: i32 = 252;
const CENTER_PITCH: i32 = 0x80;
/// The speed digit of E1xy and E2xy counts this much.
const SHORTCUT_SPEED: u8 = 4;
/// Effect 9xxx of old songs counts in this many frames.
const OLD_OFFSET_UNIT: u32 = 256;
/// In E6xy, delays from this one up go down.
const QUICK_LEGATO_DOWNWARD: u8 = 8;

/// What the columns read so far mean for the rest of the row.
#[derive(Default)]
struct Reading {
    /// Its cuts must fall within this many ticks, in songs that limit them.
    ticks: u16,
    has_note: bool,
    has_portamento: bool,
    has_shortcut: bool,
    has_sample_offset: bool,
    slide_claim: Option<SlideClaim>,
}

/// Which effect has set the slide, for songs that ignore a second.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SlideClaim {
    Free(Direction),
    Portamento,
}

impl Track {
    pub(super) fn play(&mut self, line: &mut Line, row: &Row, ticks: u16) {
        let new_instrument = self.take_instrument(line, row.instrument);
        let has_note = row.note.is_some_and(|note| self.take_note(line, note));
        let mut reading = Reading { ticks, has_note, ..Reading::default() };

        let portamento = Effect::all_in(row)
            .find(|effect| matches!(effect.code, codes::VOLUME_PORTAMENTO | codes::FAST_VOLUME_PORTAMENTO));
        if let Some(volume) = row.volume.filter(|_| portamento.is_none_or(|effect| effect.value == 0)) {
            self.level.write(line, volume);
        }

        self.retrigger = Timer::IDLE;
        for effect in Effect::all_in(row) {
            if !line.unit.effect(line.channel, Stage::BeforeNote, effect) {
                self.slide_effect(line, effect, &mut reading);
                self.pitch_effect(line, effect);
                self.timed_effect(line, effect, &reading);
                self.instrument_effect(line, effect, &mut reading);
                self.level.effect(line, effect, row.volume);
                self.pan.effect(effect);
            }
        }
        if reading.has_sample_offset {
            line.send(Command::SamplePosition(u32::from_le_bytes(self.sample_offset)));
        }
        self.pan.send(line);

        let glides = self.slide.gliding || reading.has_portamento;
        if new_instrument && glides && line.compat.new_instrument_triggers_in_portamento {
            line.send(Command::NoteOn(None));
        }
        if reading.has_note {
            self.sound_note(line, &reading);
        }

        for effect in Effect::all_in(row) {
            match (line.unit.effect(line.channel, Stage::AfterNote, effect), effect.code) {
                (false, codes::PITCH_UP) => self.slide.nudge(line, self.note, Direction::Up, effect.value),
                (false, codes::PITCH_DOWN) => {
                    self.slide.nudge(line, self.note, Direction::Down, effect.value);
                }
                _ => {}
            }
        }
    }

    fn take_instrument(&mut self, line: &mut Line, column: Option<u8>) -> bool {
        let Some(number) = column.filter(|_| column != self.instrument) else { return false };
        self.instrument = column;
        line.send(Command::Instrument(number.into()));
        if line.compat.legacy_volume_slides && self.level.has_wrapped() {
            self.level.limit(line);
        }
        true
    }

    /// Tells whether there is a note to sound once the effects have been read.
    fn take_note(&mut self, line: &mut Line, note: Note) -> bool {
        let tone = match note {
            Note::Key(key) => Tone::Key(key.into()),
            Note::OutOfRange => Tone::Key(OUT_OF_RANGE_KEY),
            Note::Raw(value) => Tone::Raw(value as i32 & line.rules().max_raw),
            Note::MacroRelease => {
                line.send(Command::MacroRelease);
                return false;
            }
            Note::Off | Note::Release => {
                self.key = Key::Up;
                self.slide.note_off(line);
                line.send(if note == Note::Off { Command::NoteOff } else { Command::NoteRelease });
                return false;
            }
        };
        if tone.is_raw() != self.note.is_raw() && self.slide.speed > 0 {
            self.slide.stop();
            line.send(Command::Slide { active: false, portamento: false });
        }
        if tone.is_raw() || self.key != Key::Down && line.rules().off_stops_arpeggio {
            self.arpeggio.intervals = [0; 2];
        }
        self.arpeggio.skips_a_tick |= line.compat.delayed_arpeggio && self.arpeggio.intervals != [0; 2];
        self.previous_note = std::mem::replace(&mut self.note, tone);
        true
    }

    fn sound_note(&mut self, line: &mut Line, reading: &Reading) {
        let compat = line.compat;
        if !compat.continuous_vibrato {
            self.vibrato.wobble.phase = 0;
        }
        self.send_detune(line);
        if self.legato && (!self.slide.gliding || compat.broken_portamento_in_legato) {
            line.send(Command::Legato(self.note));
        } else if !self.slide.gliding || self.key != Key::Down || reading.has_shortcut {
            line.send(Command::NoteOn(Some(self.note)));
            if compat.note_restarts_arpeggio {
                self.arpeggio.next_step = 0;
            }
        } else if self.slide.shortcut && compat.shortcut_slides_stop_on_same_note {
            self.slide.stop();
            self.slide.shortcut = false;
            Self::announce_shortcut(line, false);
        } else {
            self.slide.target = self.note;
        }
        if std::mem::replace(&mut self.key, Key::Down) != Key::Down {
            self.slide.note_after_off();
            self.level.limit(line);
        }
    }

    fn slide_effect(&mut self, line: &mut Line, effect: Effect, reading: &mut Reading) {
        let interval = i32::from(effect.y());
        match effect.code {
            codes::SLIDE_UP => self.free_slide(line, Direction::Up, effect.value, reading),
            codes::SLIDE_DOWN => self.free_slide(line, Direction::Down, effect.value, reading),
            codes::PORTAMENTO | codes::PORTAMENTO_AND_VOLUME_SLIDE => {
                if effect.code == codes::PORTAMENTO && effect.value > 0 {
                    self.slide.portamento_speed = effect.value;
                }
                if effect.value > 0 && self.slide.portamento_speed > 0 {
                    self.portamento(line, reading);
                } else {
                    self.slide.stop();
                    line.send(Command::Slide { active: false, portamento: false });
                }
            }
            _ if self.note.is_raw() => {}
            codes::NOTE_SLIDE_UP => self.shortcut_slide(line, interval, effect.x(), reading),
            codes::NOTE_SLIDE_DOWN => self.shortcut_slide(line, -interval, effect.x(), reading),
            _ => {}
        }
    }

    fn free_slide(&mut self, line: &mut Line, direction: Direction, speed: u8, reading: &mut Reading) {
        let claim = Some(SlideClaim::Free(direction));
        let repeated = [claim, Some(SlideClaim::Portamento)].contains(&reading.slide_claim);
        if !(repeated && line.compat.ignore_duplicate_slides) {
            reading.slide_claim = claim;
            self.slide.run_free(line, self.note, direction, speed);
        }
    }

    fn portamento(&mut self, line: &mut Line, reading: &mut Reading) {
        let stays = self.note == self.previous_note && !self.slide.gliding;
        if stays && line.compat.buggy_portamento_after_slide {
            self.slide.aim(line, self.note, 0);
        } else {
            self.slide.aim(line, self.note, self.slide.portamento_speed);
            (self.slide.gliding, self.slide.shortcut) = (true, false);
        }
        reading.has_portamento = true;
        reading.has_note &= self.key != Key::Down;
        reading.slide_claim = Some(SlideClaim::Portamento);
        line.send(Command::Slide { active: true, portamento: true });
    }

    fn shortcut_slide(&mut self, line: &mut Line, interval: i32, speed: u8, reading: &mut Reading) {
        self.slide.aim(line, self.note.plus(interval), speed * SHORTCUT_SPEED);
        self.slide.gliding = interval != 0;
        if self.slide.gliding {
            (self.slide.shortcut, reading.has_shortcut) = (true, true);
            if line.compat.shortcut_slides_take_priority {
                reading.slide_claim = Some(SlideClaim::Portamento);
            }
        }
        Self::announce_shortcut(line, self.slide.gliding);
    }

    fn announce_shortcut(line: &mut Line, active: bool) {
        if !line.compat.broken_shortcut_slides {
            line.send(Command::Slide { active, portamento: false });
        }
    }

    fn pitch_effect(&mut self, line: &mut Line, effect: Effect) {
        let Effect { code, value } = effect;
        match code {
            codes::ARPEGGIO if !self.note.is_raw() => {
                self.arpeggio.intervals = [effect.x(), effect.y()];
                self.arpeggio.returns_to_note |= value == 0 && line.compat.arpeggio_stop_resets_note;
            }
            codes::ARPEGGIO_SPEED if value > 0 => *line.arpeggio_speed = value,
            codes::VIBRATO | codes::VIBRATO_AND_VOLUME_SLIDE => {
                if code == codes::VIBRATO && value > 0 {
                    self.vibrato.remembered = value;
                }
                self.vibrato.set(Effect { code, value: if value > 0 { self.vibrato.remembered } else { 0 } });
                self.send_detune(line);
            }
            codes::VIBRATO_SHAPE => self.vibrato.shape = value,
            codes::VIBRATO_RANGE => self.vibrato.range = value.into(),
            codes::FINE_PITCH => {
                self.fine_pitch = i32::from(value) - CENTER_PITCH;
                self.send_detune(line);
            }
            codes::LEGATO => self.legato = value > 0,
            _ => {}
        }
    }

    fn timed_effect(&mut self, line: &Line, effect: Effect, reading: &Reading) {
        let Effect { code, value } = effect;
        let in_time = line.compat.delay_limit == DelayLimit::Unlimited || u16::from(value) < reading.ticks;
        let (delay, interval) = (effect.x(), i32::from(effect.y()));
        let legato =
            |delay: u8, interval: i32| if interval == 0 { Timer::IDLE } else { Timer::at(delay, interval) };
        match code {
            codes::QUICK_LEGATO if delay >= QUICK_LEGATO_DOWNWARD => {
                self.quick_legato = legato(delay - QUICK_LEGATO_DOWNWARD, -interval);
            }
            codes::QUICK_LEGATO | codes::QUICK_LEGATO_UP => self.quick_legato = legato(delay, interval),
            codes::QUICK_LEGATO_DOWN => self.quick_legato = legato(delay, -interval),
            codes::DELAYED_RELEASE if in_time => self.cut = Timer::at(value, Command::NoteRelease),
            _ if value == 0 => {}
            codes::RETRIGGER => self.retrigger = Timer::at(0_u8, value),
            _ if !in_time => {}
            codes::CUT => self.cut = Timer::at(value, Command::NoteOff),
            codes::DELAYED_MACRO_RELEASE => self.cut = Timer::at(value, Command::MacroRelease),
            codes::DELAYED_MUTE => {
                self.mute = Timer::at(value, ());
            }
            _ => {}
        }
    }

    fn instrument_effect(&mut self, line: &mut Line, effect: Effect, reading: &mut Reading) {
        let Effect { code, value } = effect;
        match code {
            codes::SAMPLE_OFFSET..=codes::LAST_OLD_SAMPLE_OFFSET if line.compat.old_sample_offset => {
                let frames = u32::from(effect.long_value(codes::SAMPLE_OFFSET)) * OLD_OFFSET_UNIT;
                line.send(Command::SamplePosition(frames));
            }
            codes::SAMPLE_OFFSET..=codes::LAST_SAMPLE_OFFSET_BYTE => {
                self.sample_offset[usize::from(code - codes::SAMPLE_OFFSET)] = value;
                reading.has_sample_offset = true;
            }
            codes::DISABLE_MACRO => line.send(Command::Macro(value, MacroAction::Disable)),
            codes::ENABLE_MACRO => line.send(Command::Macro(value, MacroAction::Enable)),
            codes::RESTART_MACRO => line.send(Command::Macro(value, MacroAction::Restart)),
            _ => {}
        }
    }

    fn send_detune(&self, line: &mut Line) {
        line.send(Command::Detune(self.fine_pitch + self.vibrato.offset()));
    }
}
