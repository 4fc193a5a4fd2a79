use super::{padded, song};
use crate::file::SampleDepth::*;
use crate::file::{Module, Sample, SampleDepth, write_song};

fn coded(depth: SampleDepth, data: Vec<u8>, frames: usize) -> Sample {
    let data = padded(data, depth.byte_count(frames)).into();
    let mut sample = Sample { depth, data, brr_emphasis: false, ..Sample::default() };
    sample.decode(frames);
    sample
}

#[test]
fn each_coding_gives_the_frames_worked_out_from_its_definition() {
    let cases: [(SampleDepth, &[u8], &[i16]); 16] = [
        (OneBit, &[0b101], &[32_767, -32_767, 32_767]),
        (NesDpcm, &[0b0011], &[512, 1024, 512, 0]),
        (Pcm4, &[0x0f, 0x80], &[-32_768, 32_767, 0x0888]),
        (Pcm8, &[0x7f, 0x80], &[0x7f00, -0x8000]),
        (Pcm12, &[0x12, 0x36, 0x45], &[0x1230, 0x4560]),
        (Pcm16, &[0x34, 0x12], &[0x1234]),
        (MuLaw, &[0xff, 0x80, 0x6e], &[128, 31_744, -272]),
        (C219, &[16, 25, 127, 0x80 + 49], &[512, 1152, 31_232, -4352]),
        (K053260Adpcm, &[0xf7, 0x08], &[64 << 8, 63 << 8, -65 << 8]),
        (Vox, &[0x7a], &[30 << 4, 9 << 4]),
        (AdpcmA, &[0x7a], &[30 << 4, 7 << 4]),
        (AdpcmB, &[0x7a], &[238, 49]),
        (YmzAdpcm, &[0x7a], &[238, 46]),
        (QSoundAdpcm, &[0x7e], &[75, 15]),
        (ImaAdpcm, &[100, 0, 0, 0, 0xa7], &[100, 111, 101]),
        (Brr, &[0x84, 0x4f], &[1024, 704, 660]),
    ];
    assert_eq!(cases.len(), SampleDepth::ALL.len());
    for (depth, data, frames) in cases {
        assert_eq!(*coded(depth, data.to_vec(), frames.len()).pcm16, *frames, "{depth:?}");
    }
}

#[test]
fn samples_of_every_coding_and_awkward_length_survive_a_file() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut module = Module::default();
    for &depth in SampleDepth::ALL {
        for frames in [0, 1, 17, 1001] {
            module.samples.push(coded(depth, (0..2 * frames).map(|_| random.u8(..)).collect(), frames));
        }
    }
    assert_eq!(song(&write_song(&module)).samples, module.samples);
}

#[test]
fn dpcm_follows_the_wave_and_has_a_hardware_length() {
    let frames: Vec<i16> =
        (0..400).map(|frame| ((f32::from(frame as i16) / 30.0).sin() * 9000.0) as i16).collect();
    let dpcm = Sample::from_pcm16("", 8000, &frames).dpcm();
    assert_eq!((dpcm.len(), dpcm[64]), (65, 0xaa));
    let decoded = coded(NesDpcm, dpcm.to_vec(), frames.len());
    assert!(frames.iter().zip(&*decoded.pcm16).all(|(wanted, got)| (wanted - got).abs() <= 3 * 512));
}

#[test]
fn dither_varies_a_level_that_eight_bits_cannot_hold() {
    let mut sample = Sample::from_pcm16("", 8000, &[10 * 256 + 100; 200]);
    assert_eq!(*sample.pcm8, [10; 200]);
    sample.dither = true;
    sample.decode(200);
    assert_eq!((sample.pcm8.iter().min(), sample.pcm8.iter().max()), (Some(&10), Some(&11)));
}

#[test]
fn a_loop_end_past_the_sample_becomes_its_end() {
    let sample = Sample::from_pcm16("", 8000, &[0; 10]);
    let samples = [2..50, 10..20].map(|range| Sample { loop_range: Some(range), ..sample.clone() }).to_vec();
    let loaded = song(&write_song(&Module { samples, ..Module::default() })).samples;
    assert_eq!([&loaded[0].loop_range, &loaded[1].loop_range], [&Some(2..10), &None]);
}
