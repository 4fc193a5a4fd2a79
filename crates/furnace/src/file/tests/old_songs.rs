use super::old_files::{OldInstrument, OldSong};
use super::song;
use crate::file::*;

#[test]
fn every_old_version_gives_the_same_music() {
    for version in 12..240 {
        let module = song(&OldSong::default().file(version));
        let first = &module.subsongs[0];
        let mut expected = Row { note: Some(Note::Key(KEY_C4)), volume: Some(10), ..Row::EMPTY };
        expected.effects[0] = Some(Effect::new(0x04, 0x37));
        assert_eq!(*first.row(0, 1, 1), expected, "version {version}");
        assert_eq!([first.row(0, 0, 1), first.row(0, 1, 0), first.row(1, 1, 1)], [&Row::EMPTY; 3]);
        assert_eq!(
            (&*module.title, &*module.author, &*module.instruments[0].name),
            ("Title", "Author", "lead")
        );
        assert_eq!((first.tick_rate, first.pattern_length, first.order_count), (50.0, 4, 2));
        assert_eq!(module.wavetables, [Wavetable { values: vec![0, 5, 10, 15], max: 15 }]);
        assert_eq!(*module.samples[0].pcm16, [100, -200, 300, -400]);

        assert_eq!(module.samples[0].loop_range, (version >= 19).then_some(1..4));
        assert_eq!(module.tuning, if version >= 33 { 432.0 } else { 440.0 });
        assert_eq!(module.samples[0].center_rate, if version >= 38 { 8000 } else { 22_050 });
        assert_eq!(first.channels[0].name, if version >= 39 { "top" } else { "" });
        assert_eq!(module.master_volume, if version >= 59 { 1.5 } else { 2.0 });
        assert_eq!(module.subsongs.get(1).map(|it| &*it.name), (version >= 95).then_some("second"));
        assert_eq!(first.virtual_tempo_denominator, if version >= 96 { 50 } else { 150 });
        let only_right = Patchbay::Manual(vec![Connection { chip: 0, output: 0, speaker: 1 }]);
        assert_eq!(module.patchbay, if version >= 136 { only_right } else { Patchbay::Automatic });
        assert_eq!(first.speeds.as_slice(), if version >= 139 { &[5, 3, 4][..] } else { &[5, 3] });
        assert_eq!(module.grooves.first().map(Groove::as_slice), (version >= 139).then_some(&[7, 9][..]));
    }
}

#[test]
fn the_time_base_multiplies_speeds_but_not_grooves() {
    let module = song(&OldSong { time_base: 2, ..OldSong::default() }.file(200));
    assert_eq!(module.subsongs[0].speeds.as_slice(), [15, 9, 12]);
    assert_eq!(module.subsongs[1].speeds.as_slice(), [15, 9, 12]);
    assert_eq!(module.grooves[0].as_slice(), [7, 9]);
}

#[test]
fn a_flag_is_implied_until_its_version_stores_it() {
    let compat = |version| song(&OldSong::default().file(version)).compat;
    assert_eq!([36, 37].map(|it| compat(it).loop_reset), [LoopReset::Hard, LoopReset::Nothing]);
    assert_eq!([109, 110].map(|it| compat(it).delay_limit), [DelayLimit::UpToSpeed, DelayLimit::BelowSpeed]);
    assert_eq!([112, 113].map(|it| compat(it).jump_rule), [JumpRule::FirstWins, JumpRule::Combine]);
    assert_eq!([199, 200].map(|it| compat(it).old_sample_offset), [true, false]);
    assert_eq!([93, 94].map(|it| compat(it).pitch_slide_speed), [4, 0]);
}

#[test]
fn partly_linear_pitch_becomes_linear_with_a_warning() {
    let [partly, period] = [36, 37].map(|version| song(&OldSong::default().file(version)));
    assert!(partly.compat.linear_pitch && partly.warnings[0].contains("partly linear"));
    assert!(!period.compat.linear_pitch && period.warnings.is_empty());
}

#[test]
fn machines_are_split_into_chips() {
    let chips = |code, channels| -> Vec<_> {
        let module = song(&OldSong::on(&[code], channels).file(100));
        module.chips.iter().map(|chip| (chip.id, chip.channel_count, chip.volume)).collect()
    };
    assert_eq!(chips(0x02, 10), [(ChipId::Ym2612, 6, 0.5), (ChipId::Sn76489, 4, 0.25)]);
    assert_eq!(chips(0x08, 13), [(ChipId::Ym2151, 8, 1.0), (ChipId::SegaPcm, 5, 1.0)]);
    assert_eq!(chips(0x46, 11), [(ChipId::Nes, 5, 1.0), (ChipId::Vrc7, 6, 1.0)]);
    assert_eq!(chips(0x49, 16), [(ChipId::Ym2610Extended, 16, 1.0)]);
}

#[test]
fn packed_chip_flags_get_their_keys() {
    let flags = |code, channels, flags_word| {
        song(&OldSong { flags_word, ..OldSong::on(&[code], channels) }.file(118))
            .chips
            .remove(0)
            .flags
            .to_string()
    };
    assert_eq!(flags(0x03, 4, 0x0155), "chipType=5\nclockSel=5\nnoEasyNoise=1\nnoPhaseReset=true\n");
    assert_eq!(flags(0x83, 6, 0x8000_0002), "chipType=1\nclockSel=2\nladderEffect=true\n");
    assert_eq!(flags(0x06, 5, 3), "dpcmMode=0\n");
    assert_eq!(flags(0xc0, 1, 0), "outDepth=15\nrate=44100\nstereo=true\n");
}

#[test]
fn old_chips_keep_their_revision_and_level() {
    let vera = |version| song(&OldSong::on(&[0xac], 17).file(version)).chips[0].flags.int("chipType", -1);
    assert_eq!([212, 213, 217, 229].map(vera), [0, 1, 2, -1]);
    let nes = |version| song(&OldSong::on(&[0x06], 5).file(version)).chips[0].volume;
    assert_eq!([58, 59].map(nes), [0.25, 1.0]);
}

#[test]
fn shared_instrument_types_follow_the_chips() {
    let kind = |code, channels, kind, version| {
        let instrument = OldInstrument { kind, ..OldInstrument::default() };
        song(&OldSong { instrument, ..OldSong::on(&[code], channels) }.file(version)).instruments[0].kind
    };
    assert_eq!([kind(0x82, 8, 1, 116), kind(0x82, 8, 1, 117)], [InstrumentType::Opm, InstrumentType::Opn]);
    assert_eq!(
        [kind(0x06, 5, 0, 116), kind(0x03, 4, 0, 116)],
        [InstrumentType::Nes, InstrumentType::Sn76489]
    );
}

#[test]
fn fine_pitch_on_the_ym2151_is_doubled() {
    let value = |code, channels, version| {
        let module = song(&OldSong { effect: [0xe5, 0x90], ..OldSong::on(&[code], channels) }.file(version));
        module.subsongs[0].row(0, 1, 1).effects[0].unwrap().value
    };
    assert_eq!([value(0x82, 8, 235), value(0x82, 8, 236), value(0x83, 6, 235)], [0xa0, 0x90, 0x90].map(Some));
}

#[test]
fn the_legacy_sample_mode_becomes_an_instrument() {
    let dac =
        |effect, version| song(&OldSong { channel: 5, effect, ..OldSong::on(&[0x83], 6) }.file(version));
    let converted = dac([0x17, 1], 238);
    let row = converted.subsongs[0].row(5, 1, 1);
    assert_eq!((row.instrument, row.effects().count()), (Some(1), 0));
    let entry = converted.instruments[1].sample.entry(48);
    assert_eq!((entry.sample, entry.key), (Some(0), KEY_C4.into()));
    assert_eq!(converted.samples[0].center_rate, 22_050);

    for untouched in [dac([0x17, 0], 238), dac([0x17, 1], 239)] {
        assert_eq!((untouched.instruments.len(), untouched.samples[0].center_rate), (1, 8000));
    }
}
