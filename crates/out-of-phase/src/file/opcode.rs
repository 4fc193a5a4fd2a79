//! The number that a file gives each command, and the form of its arguments.

use bellows_core::LoadError;

use super::layout::{COMMAND_FLAG, DURATION_MODES, MILLIONTHS, ORIGINS, THOUSANDTHS};
use super::reader::Reader;
use super::write::Writer;
use super::{Change, Command, DetuneUnit, DurationMode, EffectLevel, Parameter, Point, TuningChange};

/// What a command's arguments are read from or written to, so that each layout is stated once.
trait Arguments {
    fn integer(&mut self, value: &mut i32) -> Result<(), LoadError>;
    fn decimal(&mut self, value: &mut f64, scale: f64) -> Result<(), LoadError>;
    fn choice<T: Copy + PartialEq>(&mut self, value: &mut T, choices: [T; 2]) -> Result<(), LoadError>;
    fn text(&mut self, value: &mut String) -> Result<(), LoadError>;
}

fn transfer(command: &mut Command, file: &mut impl Arguments) -> Result<(), LoadError> {
    match command {
        Command::Change(parameter, change) => {
            let scale = if *parameter == Parameter::Tempo { THOUSANDTHS } else { MILLIONTHS };
            match change {
                Change::Restore => Ok(()),
                Change::Set(value) | Change::Adjust(value) => file.decimal(value, scale),
                Change::SweepTo { value, beats } | Change::SweepBy { amount: value, beats } => {
                    file.decimal(value, scale)?;
                    file.decimal(beats, THOUSANDTHS)
                }
            }
        }
        Command::SetOrigin(_, origin) => file.choice(origin, ORIGINS),
        Command::SetDetuneUnit(unit) => file.choice(unit, [DetuneUnit::Hertz, DetuneUnit::HalfSteps]),
        Command::SetDurationMode(mode) => file.choice(mode, DURATION_MODES),
        Command::SwitchEffects { enabled, .. } => file.choice(enabled, [true, false]),
        Command::SetTranspose(value) | Command::AdjustTranspose(value) | Command::SetMeasureNumber(value) => {
            file.integer(value)
        }
        Command::SetMeter { numerator, denominator } => {
            file.integer(numerator)?;
            file.integer(denominator)
        }
        Command::Tune { pitch_class, change } => match change {
            TuningChange::Reset => file.integer(pitch_class),
            TuningChange::SetRatio(ratio) | TuningChange::MultiplyRatio(ratio) => {
                file.integer(pitch_class)?;
                file.decimal(ratio, MILLIONTHS * THOUSANDTHS)
            }
            TuningChange::SetCents(cents) | TuningChange::AdjustCents(cents) => {
                file.integer(pitch_class)?;
                file.decimal(cents, MILLIONTHS)
            }
            TuningChange::SweepToCents { cents, beats } | TuningChange::SweepByCents { cents, beats } => {
                file.decimal(cents, MILLIONTHS)?;
                file.decimal(beats, THOUSANDTHS)
            }
        },
        Command::LoadTuning { name, tonic } => {
            file.text(name)?;
            file.decimal(tonic, MILLIONTHS)
        }
        Command::Jump { sequence, target, .. } => {
            file.text(sequence)?;
            file.text(target)
        }
        Command::BeginSequence(text)
        | Command::Comment(text)
        | Command::EndSequencing { target: text }
        | Command::Redirect { target: text } => file.text(text),
        Command::Skip { beats: value } | Command::IgnoreNextCommand { probability: value } => {
            file.decimal(value, MILLIONTHS)
        }
        Command::EndSequence | Command::EndRedirect | Command::ReleaseAll(_) => Ok(()),
    }
}

const LAST_OPCODE: u32 = 974;
/// The distance between the opcodes of one accent and the next.
const ACCENT_STRIDE: u32 = 16;
const CHANGES: [Change; 5] = [
    Change::Restore,
    Change::Set(0.0),
    Change::Adjust(0.0),
    Change::SweepTo { value: 0.0, beats: 0.0 },
    Change::SweepBy { amount: 0.0, beats: 0.0 },
];

/// The command that `opcode` stands for, with blank arguments.
fn blank(opcode: u32) -> Option<Command> {
    use EffectLevel::{Score, Section, Track};
    use Parameter::{
        Accent, Detune, DisplacementDepth, DisplacementRate, DisplacementStart, DurationAdjust, EarlyLate,
        EffectAccent, HurryUp, Portamento, ReleasePoint, StereoPosition, SurroundPosition, Tempo, Volume,
    };

    let step = |first: u32| (opcode - first) as usize;
    let change = |parameter, step: usize| Some(Command::Change(parameter, *CHANGES.get(step)?));
    // Some families have a further command, or once had, between "adjust" and the sweeps.
    let gapped = |parameter, first| change(parameter, step(first) - usize::from(step(first) > 2));
    let accent_and_step = |first: u32, first_accent: usize| {
        (first_accent + step(first) / ACCENT_STRIDE as usize, step(first) % ACCENT_STRIDE as usize)
    };
    let note_accent = |(accent, step)| change(Accent(accent), step);
    let effect_accent = |level, (accent, step): (usize, usize)| change(EffectAccent(level, accent), step + 1);
    let tune = |pitch_class: usize, change| Command::Tune { pitch_class: pitch_class as i32, change };
    let jump = |deferred| Command::Jump { sequence: String::new(), target: String::new(), deferred };

    Some(match opcode {
        16..=20 => change(Tempo, step(16))?,
        32..=36 => change(StereoPosition, step(32))?,
        48..=52 => change(Volume, step(48))?,
        64..=66 | 68 | 69 => gapped(ReleasePoint(0), 64)?,
        67 => Command::SetOrigin(Point::Release(0), ORIGINS[0]),
        80..=82 | 84 | 85 => gapped(ReleasePoint(1), 80)?,
        83 => Command::SetOrigin(Point::Release(1), ORIGINS[0]),
        96..=148 => note_accent(accent_and_step(96, 0))?,
        160..=162 | 164 | 165 => gapped(DisplacementDepth, 160)?,
        176..=180 => change(DisplacementRate, step(176))?,
        192..=194 | 196 | 197 => gapped(DisplacementStart, 192)?,
        195 => Command::SetOrigin(Point::DisplacementStart, ORIGINS[0]),
        208..=212 => change(HurryUp, step(208))?,
        224..=226 | 228 | 229 => gapped(Detune, 224)?,
        227 => Command::SetDetuneUnit(DetuneUnit::Hertz),
        240..=244 => change(EarlyLate, step(240))?,
        256..=260 => change(DurationAdjust, step(256))?,
        261 => Command::SetDurationMode(DurationMode::Additive),
        272 => Command::SetMeter { numerator: 0, denominator: 0 },
        273 => Command::SetMeasureNumber(0),
        288 => Command::Comment(String::new()),
        304..=308 => change(SurroundPosition, step(304))?,
        320 => Command::SetTranspose(0),
        321 => Command::AdjustTranspose(0),
        336..=387 => effect_accent(Track, accent_and_step(336, 0))?,
        400..=451 => effect_accent(Score, accent_and_step(400, 0))?,
        464 => Command::SwitchEffects { level: Track, enabled: true },
        480..=532 => note_accent(accent_and_step(480, 4))?,
        548..=599 => effect_accent(Track, accent_and_step(548, 4))?,
        612..=663 => effect_accent(Score, accent_and_step(612, 4))?,
        676 => Command::SwitchEffects { level: Section, enabled: true },
        692 => tune(0, TuningChange::SetRatio(0.0)),
        693 => tune(0, TuningChange::MultiplyRatio(0.0)),
        694 => tune(0, TuningChange::Reset),
        708..=823 => effect_accent(Section, accent_and_step(708, 0))?,
        836 => Command::SwitchEffects { level: Score, enabled: true },
        868 => Command::BeginSequence(String::new()),
        869 => Command::EndSequence,
        870 => jump(false),
        871 => Command::EndSequencing { target: String::new() },
        872 => jump(true),
        873..=875 => Command::ReleaseAll(step(873)),
        876 => Command::Redirect { target: String::new() },
        877 => Command::EndRedirect,
        878 => Command::Skip { beats: 0.0 },
        879 => Command::IgnoreNextCommand { probability: 0.0 },
        896..=900 => change(Portamento, step(896))?,
        940 => Command::LoadTuning { name: String::new(), tonic: 0.0 },
        941 => tune(0, TuningChange::SetCents(0.0)),
        942 => tune(0, TuningChange::AdjustCents(0.0)),
        951..=962 => tune(step(951), TuningChange::SweepToCents { cents: 0.0, beats: 0.0 }),
        963..=LAST_OPCODE => tune(step(963), TuningChange::SweepByCents { cents: 0.0, beats: 0.0 }),
        _ => return None,
    })
}

/// Reads the arguments of `opcode`, or gives `None` if there is no such command.
pub(super) fn read_command(opcode: u32, file: &mut Reader) -> Result<Option<Command>, LoadError> {
    let Some(mut command) = blank(opcode) else { return Ok(None) };
    transfer(&mut command, file)?;
    Ok(Some(command))
}

pub(super) fn write_command(command: &Command, file: &mut Writer) -> Result<(), LoadError> {
    let without_arguments = |mut command: Command| transfer(&mut command, &mut Erase).map(|()| command).ok();
    let wanted = without_arguments(command.clone());
    let opcode = (0..=LAST_OPCODE)
        .find(|&opcode| blank(opcode).and_then(without_arguments) == wanted)
        .ok_or_else(|| LoadError::new(format!("the file format has no command {command:?}")))?;
    file.u32(opcode | COMMAND_FLAG);
    transfer(&mut command.clone(), file)
}

impl Arguments for Reader<'_> {
    fn integer(&mut self, value: &mut i32) -> Result<(), LoadError> {
        self.bytes.i32().map(|read| *value = read)
    }

    fn decimal(&mut self, value: &mut f64, scale: f64) -> Result<(), LoadError> {
        Reader::decimal(self, scale).map(|read| *value = read)
    }

    fn choice<T: Copy + PartialEq>(&mut self, value: &mut T, choices: [T; 2]) -> Result<(), LoadError> {
        Reader::choice(self, "a command's mode", choices).map(|read| *value = read)
    }

    fn text(&mut self, value: &mut String) -> Result<(), LoadError> {
        Reader::text(self).map(|read| *value = read)
    }
}

impl Arguments for Writer {
    fn integer(&mut self, value: &mut i32) -> Result<(), LoadError> {
        self.i32(*value);
        Ok(())
    }

    fn decimal(&mut self, value: &mut f64, scale: f64) -> Result<(), LoadError> {
        Writer::decimal(self, *value, scale);
        Ok(())
    }

    fn choice<T: Copy + PartialEq>(&mut self, value: &mut T, choices: [T; 2]) -> Result<(), LoadError> {
        Writer::choice(self, *value, choices);
        Ok(())
    }

    fn text(&mut self, value: &mut String) -> Result<(), LoadError> {
        Writer::text(self, value);
        Ok(())
    }
}

/// Blanks every argument, which leaves what the opcode alone says.
struct Erase;

impl Arguments for Erase {
    fn integer(&mut self, value: &mut i32) -> Result<(), LoadError> {
        *value = 0;
        Ok(())
    }

    fn decimal(&mut self, value: &mut f64, _: f64) -> Result<(), LoadError> {
        *value = 0.0;
        Ok(())
    }

    fn choice<T: Copy + PartialEq>(&mut self, value: &mut T, choices: [T; 2]) -> Result<(), LoadError> {
        *value = choices[0];
        Ok(())
    }

    fn text(&mut self, value: &mut String) -> Result<(), LoadError> {
        value.clear();
        Ok(())
    }
}
