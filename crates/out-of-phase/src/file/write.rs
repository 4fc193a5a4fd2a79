//! Writes a document in the latest form, so that tests and demos can build theirs in code.

use bellows_core::LoadError;

use super::layout::{self, DETUNE_UNITS, DURATION_MODES, FLAGS, MILLIONTHS, NoteParameter, ORIGINS};
use super::opcode::write_command;
use super::{File, Frame, Note, Playback, Source, Track, TrackDefaults};

const POINT_BITS: u8 = 24;
const TAB_SIZE: u8 = 8;

/// The bytes of `file` as Syn3. Numbers are rounded to what the format holds, and sound to 24 bits.
/// Fails only on a command that the format lacks, such as a ninth accent.
pub fn write(file: &File) -> Result<Vec<u8>, LoadError> {
    let mut out = Writer(b"Syn3".to_vec());
    out.header(file);
    out.list(&file.sections, Writer::source);
    out.text(&file.sequencer);
    out.zeros(layout::WINDOW_BYTES);
    out.count(file.tracks.len());
    for track in &file.tracks {
        out.track(track)?;
    }
    // No track shows others behind it.
    out.zeros(file.tracks.len() * size_of::<i32>());
    out.list(&file.functions, Writer::source);
    out.list(&file.algorithmic_samples, |out, sample| {
        out.heading(layout::LATEST_SAMPLE_VERSION, &sample.name);
        out.text(&sample.formula);
        out.0.extend([POINT_BITS, 1 + u8::from(sample.stereo)]);
        out.playback(&sample.playback);
        out.loop_directions(&sample.playback);
    });
    out.list(&file.algorithmic_wave_tables, |out, table| {
        out.heading(1, &table.name);
        out.text(&table.formula);
        out.count(table.frames);
        out.count(table.tables);
        out.0.push(POINT_BITS);
    });
    out.list(&file.instruments, Writer::source);
    out.list(&file.wave_tables, |out, table| {
        out.heading(1, &table.name);
        out.text("");
        out.zeros(layout::AUDITION_BYTES);
        out.count(table.tables());
        out.count(table.frames);
        out.0.push(POINT_BITS);
        out.points(&table.data);
    });
    out.list(&file.samples, |out, sample| {
        out.heading(layout::LATEST_SAMPLE_VERSION, &sample.name);
        out.text("");
        out.playback(&sample.playback);
        out.count(sample.data.len() >> u8::from(sample.stereo));
        out.0.extend([1 + u8::from(sample.stereo), POINT_BITS]);
        out.loop_directions(&sample.playback);
        out.points(&sample.data);
    });
    Ok(out.0)
}

pub(super) struct Writer(Vec<u8>);

impl Writer {
    pub fn u32(&mut self, value: u32) {
        self.0.extend(value.to_le_bytes());
    }

    pub fn i32(&mut self, value: i32) {
        self.0.extend(value.to_le_bytes());
    }

    pub fn decimal(&mut self, value: f64, scale: f64) {
        self.i32((value * scale).round() as i32);
    }

    pub fn choice<T: Copy + PartialEq>(&mut self, value: T, choices: [T; 2]) {
        self.0.push(u8::from(value == choices[1]));
    }

    pub fn text(&mut self, text: &str) {
        self.count(text.len());
        self.0.extend(text.as_bytes());
    }

    fn millionths(&mut self, values: &[f64]) {
        for &value in values {
            self.decimal(value, MILLIONTHS);
        }
    }

    fn count(&mut self, count: usize) {
        self.u32(count as u32);
    }

    fn zeros(&mut self, count: usize) {
        self.0.resize(self.0.len() + count, 0);
    }

    fn variable_length(&mut self, value: usize) {
        let groups = value.checked_ilog2().unwrap_or(0) / 7;
        self.0.extend((1..=groups).rev().map(|group| (value >> (7 * group)) as u8 | 0x80));
        self.0.push(value as u8 & 0x7f);
    }

    fn list<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T)) {
        self.count(items.len());
        for item in items {
            write(self, item);
        }
    }

    fn heading(&mut self, version: u8, name: &str) {
        self.0.push(version);
        self.zeros(layout::WINDOW_BYTES);
        self.text(name);
    }

    fn source(&mut self, source: &Source) {
        self.heading(1, &source.name);
        self.text(&source.text);
    }

    fn header(&mut self, file: &File) {
        let settings = &file.settings;
        let (interpolate_waves, buffer_seconds, warn_of_clipping, extensions) = (1, 1.0, 0, 0);
        self.0.extend([layout::LATEST_VERSION, TAB_SIZE]);
        self.text(&file.comment);
        self.choice(settings.stereo, FLAGS);
        self.u32(settings.sample_rate);
        self.u32(settings.envelope_rate);
        self.millionths(&[settings.beats_per_minute, settings.volume_divisor]);
        self.0.extend([POINT_BITS, settings.oversampling, interpolate_waves]);
        self.millionths(&[settings.scanning_gap_seconds, buffer_seconds]);
        self.0.extend([warn_of_clipping, u8::from(settings.seed.is_some())]);
        self.i32(settings.seed.unwrap_or(0));
        self.0.push(extensions);
        self.text(&file.score_effects);
        self.zeros(layout::WINDOW_BYTES);
    }

    fn playback(&mut self, playback: &Playback) {
        self.i32(playback.origin);
        for span in playback.loops {
            self.i32(span.start);
            self.i32(span.end);
        }
        self.u32(playback.sample_rate);
        self.0.extend(((playback.natural_frequency * layout::FREQUENCY_SCALE).round() as i64).to_le_bytes());
    }

    fn loop_directions(&mut self, playback: &Playback) {
        self.0.extend(playback.loops.map(|span| u8::from(span.bidirectional)));
    }

    fn points(&mut self, data: &[f32]) {
        for &level in data {
            let [_, high_bytes @ ..] = ((level * -(i32::MIN as f32)) as i32).to_le_bytes();
            self.0.extend(high_bytes);
        }
    }

    fn track(&mut self, track: &Track) -> Result<(), LoadError> {
        self.heading(layout::LATEST_TRACK_VERSION, &track.name);
        self.defaults(&track.defaults);
        self.choice(track.included, FLAGS);
        self.text(&track.instrument);
        self.0.push(layout::LATEST_NOTES_VERSION);
        self.count(track.frames.len());
        let mut ties = Vec::new();
        for (frame_index, frame) in track.frames.iter().enumerate() {
            if let Frame::Command(command) = frame {
                self.variable_length(1);
                write_command(command, self)?;
                continue;
            }
            self.variable_length(frame.notes().len());
            for (note_index, note) in frame.notes().iter().enumerate() {
                self.note(*note);
                ties.extend(note.tie.map(|target| [frame_index, note_index, target.frame, target.note]));
            }
        }
        self.list(&ties, |out, tie| tie.iter().for_each(|&index| out.variable_length(index)));
        self.i32(track.section.map_or(-1, |index| index as i32));
        self.choice(track.multi_instrument, FLAGS);
        let display_flags = 0;
        self.u32(display_flags);
        Ok(())
    }

    fn defaults(&mut self, defaults: &TrackDefaults) {
        self.millionths(&[defaults.early_late]);
        for (point, origin) in defaults.release_points.into_iter().zip(defaults.release_origins) {
            self.millionths(&[point]);
            self.choice(origin, ORIGINS);
        }
        self.millionths(&[defaults.loudness, defaults.stereo_position, defaults.surround_position]);
        self.millionths(&defaults.accents);
        self.millionths(&[
            defaults.displacement_depth,
            defaults.displacement_rate,
            defaults.displacement_start,
        ]);
        self.choice(defaults.displacement_origin, ORIGINS);
        self.millionths(&[defaults.hurry_up, defaults.detune]);
        self.choice(defaults.detune_unit, DETUNE_UNITS);
        self.millionths(&[defaults.duration_adjust]);
        self.choice(defaults.duration_mode, DURATION_MODES);
    }

    fn note(&mut self, mut note: Note) {
        self.u32(
            layout::VALUE.bits(note.duration.value)
                | layout::DIVISION.bits(note.duration.division)
                | layout::DOTTED.bits(note.duration.dotted)
                | layout::REST.bits(note.rest)
                | layout::RELEASE_1_ORIGIN.bits(note.release_origins[0])
                | layout::RELEASE_2_ORIGIN.bits(note.release_origins[1])
                | layout::RELEASE_3_ORIGIN.bits(note.release_3_origin)
                | layout::DISPLACEMENT_ORIGIN.bits(note.displacement_origin)
                | layout::DETUNE_UNIT.bits(note.detune_unit)
                | layout::DURATION_MODE.bits(note.duration_mode)
                | layout::RETRIGGER.bits(note.retrigger_on_tie)
                | layout::PORTAMENTO_UNIT.bits(note.portamento_unit)
                | layout::PORTAMENTO_LEADS.bits(note.portamento_leads),
        );
        self.0.extend(note.pitch.to_le_bytes());
        self.u32(layout::ALL_PARAMETERS);
        for parameter in layout::note_parameters(&mut note) {
            let stored = match parameter {
                NoteParameter::Decimal(value) => (*value * layout::THOUSANDTHS).round() as i16,
                NoteParameter::FalsePitch(pitch) => pitch.unwrap_or(layout::NO_FALSE_PITCH),
            };
            self.0.extend(stored.to_le_bytes());
        }
    }
}
