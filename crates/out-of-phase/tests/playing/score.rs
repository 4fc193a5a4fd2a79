//! Pieces, at 120 beats a minute unless they say otherwise.

use bellows_out_of_phase::file::NoteValue::{Eighth, Half, Quarter, Whole};
use bellows_out_of_phase::file::{
    Change, Command, DetuneUnit, Division, Duration, EffectLevel, File, Frame, MIDDLE_C, Note, NoteIndex,
    NoteValue, Parameter, Source, Track, TuningChange,
};

use crate::listen::{assert_near, assert_onsets, difference, level_at, onsets, part, peak, pitch};
use crate::rig::{Transport, held, load, piece, play, refusal, sine};

const A: i16 = MIDDLE_C + 9;

macro_rules! track {
    ($name:expr; $($frame:expr),* $(,)?) => {
        Track::new($name, "it", [$(Frame::from($frame)),*])
    };
}

fn solo(track: Track) -> File {
    piece(&sine(""), vec![track])
}

/// Released after a tenth of its length.
fn short(duration: impl Into<Duration>) -> Note {
    Note { release_points: [0.9, 0.0], ..Note::new(A, duration) }
}

fn tied(to_frame: usize, value: NoteValue) -> Note {
    Note { tie: Some(NoteIndex { frame: to_frame, note: 0 }), ..Note::new(A, value) }
}

fn begin(name: &str) -> Command {
    Command::BeginSequence(name.into())
}

fn jump(sequence: &str, target: &str, deferred: bool) -> Command {
    Command::Jump { sequence: sequence.into(), target: target.into(), deferred }
}

#[test]
fn durations_rests_and_chords_set_the_rhythm() {
    let dotted = Duration { dotted: true, ..Quarter.into() };
    let fifth = Duration { division: Division::Five, ..Whole.into() };
    let chord = Frame::Chord(vec![short(Half), Note::rest(Eighth)]);
    let late = Note { early_late: 0.2, ..short(Quarter) };
    let file =
        solo(track!["a"; short(dotted), short(fifth), Note::rest(Eighth), chord, late, short(Quarter)]);
    assert_onsets(&play(&file, 3.0), &[0.0, 0.75, 1.4, 1.75, 2.15]);
    assert_near(load(&file).info().subsongs[0].seconds, 2.21, 0.01);
}

#[test]
fn tempo_commands_move_all_tracks_and_the_timeline() {
    let slow = Command::Change(Parameter::Tempo, Change::Set(60.0));
    let beats = track!["a"; short(Quarter), short(Quarter), short(Quarter), short(Quarter)];
    let file = piece(&sine(""), vec![track!["b"; Note::rest(Quarter), slow], beats]);
    let mut transport = Transport::new(&file, 1.0, 1);
    assert_onsets(&transport.play(3.0), &[0.0, 0.5, 1.5, 2.5]);
    assert_eq!(transport.song.timeline().bpm(), 60.0);
    assert_near(transport.song.timeline().seconds_at(3.0), 2.5, 0.005);
}

#[test]
fn a_faster_host_moves_the_notes_but_not_their_pitch_or_envelopes() {
    let text = "instrument ( oscillator : sine ( loudness envelope ( points ( delay 0 level 1; delay .2 level 0; ); ); ); )";
    let file = piece(text, vec![track!["a"; short(Half), short(Half)]]);
    let sound = Transport::new(&file, 2.0, 1).play(1.0);
    assert_onsets(&sound, &[0.0, 0.5]);
    assert_eq!(difference(part(&sound, 0.0, 0.4), &play(&file, 0.4)), 0.0);
}

#[test]
fn a_tie_keeps_the_voice_and_glides() {
    for (portamento_leads, middle) in [(false, 1.25), (true, 0.75)] {
        let target = Note { portamento: 1.0, portamento_leads, ..Note::new(A + 12, Half) };
        let sound = play(&solo(track!["a"; tied(1, Half), target]), 2.2);
        assert_onsets(&sound, &[0.0]);
        for (seconds, hertz) in [(0.3, 440.0), (middle, 622.25), (1.8, 880.0)] {
            assert_near(pitch(part(&sound, seconds - 0.02, seconds + 0.02)), hertz, 5.0);
        }
        assert_eq!(peak(part(&sound, 2.02, 2.2)), 0.0);
    }
}

#[test]
fn commands_retune_later_notes() {
    let detuned = Note { detune: 7.0, detune_unit: Some(DetuneUnit::Hertz), ..Note::new(A, Quarter) };
    let tuning = |name: &str| Command::LoadTuning { name: name.into(), tonic: 0.0 };
    for (command, hertz) in [
        (Command::SetTranspose(-12), 220.0),
        (Command::Change(Parameter::Detune, Change::Adjust(3.0)), 443.0),
        (Command::Tune { pitch_class: 9, change: TuningChange::AdjustCents(100.0) }, 466.16),
        (tuning("just"), 436.04),
        (tuning("+!wide"), 466.16),
    ] {
        let mut file = solo(track!["a"; command, detuned]);
        let wide = "func wide():doublearray (var cents:doublearray(12); set cents[9] := 100; cents);";
        file.functions = vec![Source::new("module", wide)];
        assert_near(pitch(&play(&file, 0.4)), hertz + 7.0, 0.02);
    }
}

#[test]
fn a_volume_sweep_reaches_later_notes_and_an_effect_sweep_the_present_one() {
    let sweep = |parameter| Command::Change(parameter, Change::SweepTo { value: 0.5, beats: 2.0 });
    let sound =
        play(&solo(track!["a"; sweep(Parameter::Volume), Note::new(A, Quarter), Note::new(A, Half)]), 1.5);
    assert_near(peak(part(&sound, 0.4, 0.45)), 0.5, 0.001);
    assert_near(peak(part(&sound, 1.4, 1.45)), 0.375, 0.001);

    let effect = "filter ( filter null outputaccent1 -1; );";
    for level in [EffectLevel::Track, EffectLevel::Section, EffectLevel::Score] {
        let off = Command::SwitchEffects { level, enabled: false };
        let chord = Frame::Chord(vec![Note::new(A, Whole), Note::rest(Half)]);
        let track =
            Track { section: Some(0), ..track!["a"; sweep(Parameter::EffectAccent(level, 0)), chord, off] };
        let mut file = piece(&sine(&format!("trackeffect {effect}")), vec![track]);
        file.sections = vec![Source::new("section", format!("sectioneffect {effect}"))];
        file.score_effects = format!("scoreeffect {effect}");
        let sound = play(&file, 1.5);
        assert_near(peak(part(&sound, 0.5, 0.51)), 0.375, 0.003);
        assert_near(peak(part(&sound, 1.4, 1.5)), 0.5, 0.001);
    }
}

#[test]
fn an_origin_puts_sound_before_the_first_beat() {
    let points = "delay .1 level 1; origin; delay .05 level 0;";
    let text = format!(
        "instrument ( oscillator : sine ( displacement -.06; loudness envelope ( points ( {points} ); ); ); )"
    );
    let mut transport =
        Transport::new(&piece(&text, vec![track!["a"; short(Quarter), short(Quarter)]]), 1.0, 1);
    assert_near(transport.song.timeline().seconds_at(0.0), 0.06, 0.005);
    assert_onsets(&transport.play(1.0), &[0.0, 0.5]);
    assert_onsets(&held(&text), &[0.0]);
}

#[test]
fn a_control_track_steers_the_sequences_of_a_group() {
    let stop = Command::EndSequencing { target: "band".into() };
    let rest = Note::rest;
    let control = track!["control"; jump("slow", "band", false), rest(Half), rest(Eighth), jump("fast", "a", true), rest(Half), stop];
    let player = track!["a"; begin("fast"), short(Eighth), Command::EndSequence, begin("slow"), short(Quarter), Command::EndSequence];
    let mut file = piece(&sine(""), vec![control, player]);
    file.sequencer = "track \"a\" group \"band\";".into();
    assert_onsets(&play(&file, 3.0), &[0.0, 0.5, 1.0, 1.5, 1.75, 2.0]);
}

#[test]
fn commands_can_be_redirected_ignored_or_skip_and_release() {
    let up = || Command::AdjustTranspose(12);
    let ignore = Command::IgnoreNextCommand { probability: 1.0 };
    let redirect = Command::Redirect { target: "a".into() };
    let control = track!["control"; ignore, redirect.clone(), up(), redirect, up(), Note::rest(Quarter), Command::ReleaseAll(0)];
    let sound = play(&piece(&sine(""), vec![control, track!["a"; Note::new(A, Whole)]]), 1.0);
    assert_near(pitch(part(&sound, 0.0, 0.4)), 880.0, 0.02);
    assert_eq!(peak(part(&sound, 0.52, 1.0)), 0.0);

    let skipping = track!["a"; short(Quarter), Command::Skip { beats: 2.0 }, short(Eighth), short(Eighth), short(Quarter), short(Half), short(Half)];
    assert_onsets(&play(&solo(skipping), 2.0), &[0.0, 0.5, 1.5]);
}

#[test]
fn key_ranges_choose_and_shift_instruments() {
    let notes = track!["a"; Note::new(A, Quarter), Note::new(A + 12, Quarter), Note::new(A + 24, Quarter)];
    let instrument = "\"it\" C 0 to B 0 as C 0; \"it\" A 1 to A sharp 1 as A -1;".into();
    let sound = play(&solo(Track { instrument, multi_instrument: true, ..notes }), 1.5);
    assert_near(pitch(part(&sound, 0.1, 0.4)), 440.0, 0.02);
    assert_near(pitch(part(&sound, 0.6, 0.9)), 220.0, 0.02);
    assert_eq!(peak(part(&sound, 1.1, 1.5)), 0.0);
}

#[test]
fn an_endless_sequence_loops_without_drift() {
    let file = solo(
        track!["a"; short(Half), begin("loop"), jump("loop", "a", true), short(Quarter), Command::EndSequence],
    );
    let mut transport = Transport::new(&file, 1.0, 1);
    assert_near(transport.song.timeline().loop_seconds().unwrap(), 0.5, 1e-6);
    assert_onsets(&transport.play(4.9), &[0.0, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5]);
    transport.stop();
    transport.jump(36_000.1);
    assert_onsets(&transport.play(1.2), &[0.4, 0.9]);
}

#[test]
fn a_piece_that_never_repeats_is_cut_off_and_an_empty_loop_is_refused() {
    let rise = Command::Change(Parameter::Accent(0), Change::Adjust(1.0));
    let mut file =
        solo(track!["a"; begin("loop"), jump("loop", "a", true), rise, short(Whole), Command::EndSequence]);
    file.settings.envelope_rate = 20;
    let document = load(&file);
    assert_eq!(document.info().warnings, ["The piece is cut off at the limit of 60 minutes."]);
    assert_eq!(document.info().subsongs[0].seconds, 3600.0);
    let empty = solo(track!["a"; begin("loop"), jump("loop", "a", false)]);
    assert_eq!(refusal(&empty), "track \"a\": a sequence repeats without any note or rest");
}

#[test]
fn a_jump_restores_held_notes_with_their_envelopes_and_glides() {
    let text = "instrument ( oscillator : sine (
        loudness envelope ( points ( delay 3 level 1 sustainpoint 1; delay 2 level 0; ); )
            lfo ( freqenvelope ( points ( delay 4 level 3; ); ); ampenvelope .5; modulation inversemult; ); ); )";
    let target = Note { portamento: 3.0, ..Note::new(A + 12, Whole) };
    let file = piece(text, vec![track!["a"; tied(1, Whole), target]]);
    let straight = play(&file, 6.0);
    let mut transport = Transport::new(&file, 1.0, 1);
    for time in [2.7, 0.9, 4.5] {
        transport.jump(time);
        let sound = transport.play(0.5);
        for offset in [0.01, 0.2, 0.4] {
            let (found, expected) =
                (part(&sound, offset, offset + 0.02), part(&straight, time + offset, time + offset + 0.02));
            assert_near(peak(found), peak(expected), 0.01);
            assert_near(pitch(found), pitch(expected), 1.0);
        }
    }
}

#[test]
fn a_jump_to_the_start_repeats_the_sound_and_a_stop_releases() {
    let file = solo(track!["a"; Note::new(A, Whole)]);
    let mut transport = Transport::new(&file, 1.0, 1);
    let first = transport.play(0.5);
    transport.stop();
    assert_eq!(peak(part(&transport.play(0.5), 0.02, 0.5)), 0.0);
    transport.jump(0.0);
    assert_eq!(difference(&transport.play(0.5), &first), 0.0);
}

#[test]
fn stems_pass_through_the_shared_effects_and_add_up() {
    let mut file =
        piece(&sine(""), vec![track!["a"; Note::new(A, Half)], track!["b"; Note::new(A + 12, Half)]]);
    file.tracks.insert(0, Track { included: false, ..track!["left out"; Note::new(A - 12, Half)] });
    file.score_effects = "scoreeffect filter ( filter null outputscaling .5; );".into();
    assert_eq!(load(&file).info().channels, ["a", "b"]);
    let mut transport = Transport::new(&file, 1.0, 2);
    transport.song.route(1, Some(1));
    let stems = transport.play_buses(0.5);
    assert_near(level_at(&stems[1], 880.0), 0.25, 0.001);
    let sum: Vec<_> = stems[0].iter().zip(&stems[1]).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect();
    assert!(difference(&sum, &play(&file, 0.5)) < 1e-6);

    transport.song.route(0, None);
    assert_eq!(peak(part(&transport.play(0.1), 0.01, 0.1)), 0.0);
    transport.song.route(0, Some(0));
    assert_near(level_at(&transport.play(0.2), 440.0), 0.25, 0.001);
}

#[test]
fn a_finished_track_drops_its_echoes_but_the_score_does_not() {
    let echo = "delayline ( maxdelaytime 1; tap mono .3 to mono 0 scale .5; );";
    let mut file = solo(track!["a"; short(Quarter)]);
    file.score_effects = format!("scoreeffect {echo}");
    assert_eq!(onsets(&play(&file, 1.0)).len(), 4);
    let file = piece(&sine(&format!("trackeffect {echo}")), file.tracks);
    assert_eq!(onsets(&play(&file, 1.0)).len(), 1);
}

#[test]
fn volume_mono_and_oversampling_apply() {
    let mut file = solo(track!["a"; Note { stereo_position: 1.0, ..Note::new(A, Half) }]);
    assert_eq!(peak(&play(&file, 0.5)), 0.0);
    (file.settings.stereo, file.settings.volume_divisor, file.settings.oversampling) = (false, 4.0, 3);
    assert_near(level_at(&play(&file, 0.5), 440.0), 0.125, 0.001);
}

#[test]
fn written_notes_are_reported_as_midi() {
    let soft = Note { loudness: 0.25, ..Note::new(A + 3, Quarter) };
    let file =
        solo(track!["a"; short(Quarter), Note::rest(Quarter), tied(3, Quarter), tied(4, Quarter), soft]);
    let (mut song, mut reported) = (Transport::new(&file, 1.0, 1).song, Vec::new());
    while let Some(seconds) = song.next_event() {
        song.step(1.0);
        let beat = (seconds * 20.0).round() / 10.0;
        reported
            .extend(std::iter::from_fn(|| song.next_midi()).map(|event| (beat, event.message.to_bytes(0))));
    }
    song.stop();
    reported.extend(song.next_midi().map(|event| (5.0, event.message.to_bytes(0))));
    let (on, off) = (0x90, 0x80);
    let notes = [[on, 69, 100], [off, 69, 0], [on, 69, 100], [off, 69, 0], [on, 72, 50], [off, 72, 0]];
    assert_eq!(reported, [0.0, 1.0, 2.0, 4.0, 4.0, 5.0].into_iter().zip(notes).collect::<Vec<_>>());
}
