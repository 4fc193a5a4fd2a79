//! Instruments as text files with WAV files beside them.

use std::f32::consts::TAU;
use std::io::Cursor;

use hound::{SampleFormat, WavSpec, WavWriter};

use crate::listen::{assert_near, difference, part, peak, pitch};
use crate::rig::{A_440, Folder, GATE, Keys, sine, try_bytes};

/// Periods of 100 frames, which at 22 kHz are 220 Hz.
pub fn wav(frames: usize, bits_per_sample: u16) -> Vec<u8> {
    let sample_format = if bits_per_sample == 32 { SampleFormat::Float } else { SampleFormat::Int };
    let mut bytes = Cursor::new(Vec::new());
    let spec = WavSpec { channels: 1, sample_rate: 22_000, bits_per_sample, sample_format };
    let mut writer = WavWriter::new(&mut bytes, spec).unwrap();
    for value in (0..frames).map(|frame| (TAU * frame as f32 / 100.0).sin() / 2.0) {
        match sample_format {
            SampleFormat::Float => writer.write_sample(value).unwrap(),
            SampleFormat::Int => {
                writer.write_sample((value * (1 << (bits_per_sample - 1)) as f32) as i32).unwrap();
            }
        }
    }
    writer.finalize().unwrap();
    bytes.into_inner()
}

fn keys(kind: &str, wav: Vec<u8>) -> Keys {
    let text = format!(
        "instrument ( oscillator ( type {kind}; samplelist ( tone 9000; ); loudnessenvelope {GATE}; ); )"
    );
    Keys::new(&*try_bytes(text.as_bytes(), &mut Folder(vec![("tone.wav", wav)])).unwrap())
}

#[test]
fn a_sample_of_any_depth_sounds_as_recorded_at_middle_c() {
    for bits in [8, 16, 24, 32] {
        let sound = keys("sampled", wav(11_000, bits)).press(0, 60).play(0.6);
        assert_near(pitch(part(&sound, 0.0, 0.4)), 220.0, 0.1);
        assert_near(peak(&sound), 0.125, 0.003);
        assert_eq!(peak(part(&sound, 0.51, 0.6)), 0.0);
    }
}

#[test]
fn a_sampler_chunk_gives_the_key_and_the_loop() {
    let mut bytes = wav(200, 16);
    bytes.extend(b"smpl");
    bytes.extend(
        [60_u32, 0, 0, 0, 57, 0, 0, 0, 1, 0, 0, 0, 100, 199, 0, 0].into_iter().flat_map(u32::to_le_bytes),
    );
    assert_near(pitch(&keys("sampled", bytes).press(0, A_440).play(0.5)), 440.0, 0.01);
}

#[test]
fn one_period_of_any_length_is_a_wave_table() {
    assert_near(pitch(&keys("wavetable", wav(100, 16)).press(0, A_440).play(0.5)), 440.0, 0.01);
}

#[test]
fn a_missing_or_broken_sample_is_named_with_its_place() {
    let text = b"instrument ( oscillator (\n samplelist ( \"tone.wav\" 9000; ); ); )";
    for (mut folder, cause) in
        [(Folder::default(), "no such file"), (Folder(vec![("tone.wav", vec![0; 99])]), "not a WAV file")]
    {
        let message = try_bytes(text, &mut folder).err().unwrap().to_string();
        assert!(message.starts_with(&format!("line 2, column 15: tone.wav: {cause}")), "{message}");
    }
}

#[test]
fn every_way_of_saving_the_text_sounds_the_same() {
    let play = |bytes: &[u8]| {
        Keys::new(&*try_bytes(bytes, &mut Folder::default()).unwrap()).press(0, A_440).play(0.1)
    };
    let text = format!("# Flûte\n{}\n", sine("# douce\n"));
    let clean = play(text.as_bytes());
    let utf16 =
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = text.replace('\n', "\r").chars().map(|letter| letter as u8).collect();
    for bytes in [utf16, latin, text.to_uppercase().into_bytes()] {
        assert_eq!(difference(&play(&bytes), &clean), 0.0);
    }
}

#[test]
fn other_files_are_left_to_other_formats() {
    for bytes in [&b"instrumental music"[..], b"", b"RIFF\0\0\0\0WAVE"] {
        assert!(bellows_out_of_phase::load("other.txt", bytes, &mut Folder::default()).is_none());
    }
}
