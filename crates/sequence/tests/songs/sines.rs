//! A small SoundFont.

/// One looped sine of 441 Hz for key 69. Bank 0 plays it plain, bank 8 an octave up and drums two.
pub fn sines() -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    let list = |name: &[u8], parts: &[Vec<u8>]| chunk(b"LIST", &[name, &parts.concat()].concat());
    let words = |words: &[u16]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let named = |fields: &[u16]| [vec![0; 20], words(fields)].concat();
    let preset = |bank: u16, zone: u16| named(&[0, bank, zone, 0, 0, 0, 0, 0, 0]);
    let wave: Vec<u16> = (0..400_u16)
        .map(|at| ((f32::from(at) / 100.0 * std::f32::consts::TAU).sin() * 2e4) as i16 as u16)
        .collect();
    let (instrument, coarse_tune, sample, loop_mode) = (41, 51, 53, 54);
    let tables = [
        chunk(b"phdr", &[preset(0, 0), preset(8, 1), preset(128, 2), preset(0, 3)].concat()),
        chunk(b"pbag", &words(&[0, 0, 2, 0, 4, 0, 6, 0])),
        chunk(
            b"pgen",
            &words(
                &[[0, 12, 24].map(|tune| [coarse_tune, tune, instrument, 0]).as_flattened(), &[0, 0]]
                    .concat(),
            ),
        ),
        chunk(b"inst", &[named(&[0]), named(&[1])].concat()),
        chunk(b"ibag", &words(&[0, 0, 2, 0])),
        chunk(b"igen", &words(&[loop_mode, 1, sample, 0, 0, 0])),
        chunk(
            b"shdr",
            &[named(&[0, 0, 300, 0, 100, 0, 200, 0, 44_100, 0, 69, 0, 1]), named(&[0; 13])].concat(),
        ),
    ];
    let info = list(b"INFO", &[chunk(b"ifil", &words(&[2, 1]))]);
    chunk(
        b"RIFF",
        &[b"sfbk".to_vec(), info, list(b"sdta", &[chunk(b"smpl", &words(&wave))]), list(b"pdta", &tables)]
            .concat(),
    )
}
