use super::{compressed, song};
use crate::file::*;

fn full_instrument() -> Instrument {
    let mut it = Instrument::new("ピアノ", InstrumentType::Opz);
    let sequence = Sequence { values: vec![3, -70_000, 9], loop_start: Some(1), release: Some(2) };
    let adsr =
        Adsr { bottom: 1, top: 15, attack_rate: 900, hold_time: 2, release_rate: 40, ..Adsr::default() };
    let lfo = Lfo { bottom: 9, top: -9, speed: 77, wave: LfoWave::Saw, phase: 512 };
    let pitch = Macro {
        delay: 3,
        speed: 2,
        active_release: true,
        relative: true,
        shape: MacroShape::Sequence(sequence),
    };
    it.macros.set(MacroKind::Pitch, pitch);
    it.macros.set(MacroKind::Volume, Macro::new(MacroShape::Adsr(adsr)));
    it.operator_macros[2].set(OperatorMacroKind::TotalLevel, Macro::new(MacroShape::Lfo(lfo)));
    (it.fm.algorithm, it.fm.fixed_drums, it.fm.operators[1].enabled, it.fm.operators[3].key_scale_rate) =
        (7, true, false, 1);
    let envelope = GameBoyEnvelope { volume: 9, rises: true, period: 5, sound_length: 20 };
    it.game_boy.sequence = vec![
        HardwareStep::Set(GameBoyCommand::Envelope(envelope)),
        HardwareStep::Set(GameBoyCommand::Sweep(0x2b)),
        HardwareStep::Wait(4),
        HardwareStep::WaitForRelease,
        HardwareStep::LoopUntilRelease(1),
    ];
    let sweep = SoundUnitSweep { target: SweepTarget::Cutoff, bound: 3, amount: 4, period: 500 };
    it.sound_unit.sequence = vec![HardwareStep::Set(sweep), HardwareStep::Loop(0)];
    it.sample.map_mut()[3] =
        SampleMapEntry { sample: Some(1), key: 99, dpcm_rate: Some(4), dpcm_level: Some(64) };
    (it.wave_synth.enabled, it.wave_synth.effect) = (true, WaveEffect::Fade);
    (it.c64.resonance, it.c64.cutoff, it.c64.resets_duty) = (0xa5, 0xbcd, false);
    (it.n163.per_channel, it.n163.channel_lengths[7], it.fds.modulation_table[31]) = (true, 8, -4);
    (it.snes.release_mode, it.snes.gain_mode) = (SnesRelease::Exponential, SnesGainMode::BentIncrease);
    (it.multi_pcm.damp, it.es5506.k2_ramp, it.esfm.operators[2].coarse_tune) = (true, -5, -12);
    (it.sid2.noise_mode, it.sid3.filters[3].resonance_scaling.center_key, it.klattsch.formant_shift) =
        (3, 90, 70);
    (it.x1_010_bank_slot, it.power_noise_octave) = (5, 2);
    it
}

pub fn full_module() -> Module {
    let mut module = Module::new(&[ChipId::Ym2612Csm, ChipId::PcmDac]);
    (module.title, module.author, module.comment) = ("Étude".into(), "Bellows".into(), "one\ntwo".into());
    (module.tuning, module.master_volume, module.chips[1].pan) = (435.0, 0.75, -0.5);
    module.chips[0].flags.set("customClock", 7_000_000);
    module.patchbay = Patchbay::Manual(vec![Connection { chip: 1, output: 1, speaker: 0 }]);
    module.compat = Compat { linear_pitch: false, jump_rule: JumpRule::NextPatternWins, ..Compat::default() };
    module.grooves = vec![Groove::new(&[300, 2])];
    module.instruments = vec![full_instrument(), Instrument::default()];
    module.wavetables = vec![Wavetable::default()];
    let sample = Sample::from_pcm16("tone", 32_000, &[0, 9000, -9000, 5]);
    module.samples = vec![Sample { loop_range: Some(1..3), loop_mode: LoopMode::PingPong, ..sample }];

    let mut second = Subsong { name: "B".into(), tick_rate: 144.5, pattern_length: 256, ..Subsong::new(11) };
    let channel = &mut second.channels[10];
    (channel.name, channel.orders, channel.effect_columns) = ("Drums".into(), vec![200], MAX_EFFECTS);
    let pattern = channel.pattern_mut(200);
    for (row, note) in [Note::Key(179), Note::Off, Note::Release, Note::MacroRelease, Note::Raw(1 << 20)]
        .into_iter()
        .enumerate()
    {
        pattern.row_mut(row * 2).note = Some(note);
    }
    let last = pattern.row_mut(255);
    (last.instrument, last.volume) = (Some(255), Some(0));
    (last.effects[1], last.effects[7]) =
        (Some(Effect { code: 0xff, value: None }), Some(Effect::new(0, 0x47)));
    module.subsongs.push(second);
    module
}

#[test]
fn a_written_song_reads_back_compressed_or_not() {
    for module in [full_module(), Module::default()] {
        let file = write_song(&module);
        for file in [compressed(&file), file] {
            assert!(recognises(&file));
            assert_eq!(song(&file), module);
        }
    }
}

#[test]
fn the_writer_makes_room_for_effects_and_orders() {
    let mut module = Module::default();
    module.subsongs[0].order_count = 3;
    module.subsongs[0].channels[0].pattern_mut(0).row_mut(0).effects[2] = Some(Effect::new(1, 2));
    let subsong = song(&write_song(&module)).subsongs.remove(0);
    assert_eq!(
        (subsong.channels[0].effect_columns, subsong.row(0, 2, 0).effects[2]),
        (3, Some(Effect::new(1, 2)))
    );
}

#[test]
fn a_newer_version_is_tried_with_a_warning() {
    let mut file = write_song(&full_module());
    file[16] = 251;
    let module = song(&file);
    assert_eq!(module.subsongs, full_module().subsongs);
    assert!(module.warnings[0].contains("format 251"));
}

#[test]
fn positions_outside_the_song_are_empty() {
    let subsong = &full_module().subsongs[1];
    assert_eq!(subsong.row(10, 0, 0).note, Some(Note::Key(179)));
    assert_eq!([subsong.row(11, 0, 0), subsong.row(10, 1, 0), subsong.row(10, 0, 256)], [&Row::EMPTY; 3]);
}

#[test]
fn flags_take_words_numbers_and_any_line_end() {
    let flags = Flags::parse("stereo=true\r\nhalfClock=1\nclockSel=3\nrate=oops\nstray\n");
    assert!(flags.bool("stereo", false) && flags.bool("halfClock", false) && flags.bool("absent", true));
    assert_eq!([flags.int("clockSel", 0), flags.int("rate", 7)], [3, 7]);
}

#[test]
fn the_automatic_patchbay_spreads_one_output_and_pairs_two() {
    let connects = |output, speaker, outputs| {
        Patchbay::Automatic.connects(Connection { chip: 0, output, speaker }, outputs)
    };
    assert_eq!(
        [connects(0, 1, 1), connects(1, 1, 1), connects(0, 1, 2), connects(1, 1, 2)],
        [true, false, false, true]
    );
}

#[test]
fn every_chip_describes_its_channels_and_every_instrument_has_a_chip() {
    for &chip in ChipId::ALL {
        assert!(
            chip.channel(chip.max_channels() - 1).is_some() && chip.channel(chip.max_channels()).is_none()
        );
    }
    for &kind in InstrumentType::ALL {
        let has_chip = ChipId::ALL.iter().any(|chip| chip.first_channel_for(kind).is_some());
        assert_eq!(has_chip, kind != InstrumentType::Unknown, "{kind:?}");
    }
    let name = |index| ChipId::Ym2608Csm.channel(index).unwrap().to_string();
    assert_eq!([3, 8, 9, 13, 19].map(name), ["FM 3 operator 2", "FM 6", "CSM timer", "Kick", "ADPCM-B"]);
}
