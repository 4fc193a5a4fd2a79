//! One second of busy music on each chip: rendered through the resampler, and skipped.

use std::hint::black_box;
use std::time::Duration;

use bellows_chips::{
    Ay, AyModel, Chip, GameBoy, GameBoyModel, Nes, NesRegion, Sn76489, SnModel, Ym2612, Ym2612Model,
};
use bellows_core::{Frame, MAX_BLOCK, SILENCE, Sink, StepResampler};
use criterion::Criterion;

const SAMPLE_RATE: u32 = 44_100;
const TICKS: u32 = 60;
const NOTES_PER_SECOND: u32 = 5;

type Writes = Vec<(u16, u8)>;

struct Mixer(StepResampler);

impl Sink for Mixer {
    #[inline]
    fn hold(&mut self, levels: &[Frame], clocks: u32) {
        self.0.hold(levels.iter().fold(SILENCE, |sum, level| [sum[0] + level[0], sum[1] + level[1]]), clocks);
    }
}

/// Writes `note` a few times in the second, and has `tick` pass the time.
fn perform<C: Chip>(chip: &C, note: &Writes, mut tick: impl FnMut(&mut C)) {
    let mut chip = chip.clone();
    for index in 0..TICKS {
        if index % (TICKS / NOTES_PER_SECOND) == 0 {
            for &(address, value) in note {
                chip.write(address, value);
            }
        }
        tick(&mut chip);
    }
    black_box(chip);
}

fn measure<C: Chip>(criterion: &mut Criterion, name: &str, chip: &C, clock_hz: u32, note: &Writes) {
    let mut mixer = Mixer(StepResampler::new(clock_hz, SAMPLE_RATE));
    let mut render = |chip: &mut C| {
        let mut output = [SILENCE; (SAMPLE_RATE / TICKS) as usize];
        for block in output.chunks_mut(MAX_BLOCK) {
            chip.run(mixer.0.clocks_for(block.len()), &mut mixer);
            mixer.0.add_to(block);
        }
        black_box(&output);
    };
    let mut group = criterion.benchmark_group(name);
    group.bench_function("render", |bencher| bencher.iter(|| perform(chip, note, &mut render)));
    group.bench_function("skip", |bencher| {
        bencher.iter(|| perform(chip, note, |chip| chip.skip(clock_hz / TICKS)));
    });
}

/// Six channels with feedback, vibrato and every envelope moving.
fn fm_chord() -> Writes {
    let mut writes = vec![(0x22, 0x0b)];
    for channel in 0..6_u8 {
        let base = u16::from(channel / 3) << 8 | u16::from(channel % 3);
        let key = channel / 3 * 4 + channel % 3;
        writes.push((0x28, key));
        for operator in 0..4_u8 {
            let patch = [0x31 + operator, 24 - 4 * operator, 28 + operator, 10 + operator, 5, 0x37];
            writes.extend(
                (3..).zip(patch).map(|(row, value)| (base + 16 * row + 4 * u16::from(operator), value)),
            );
        }
        let rest = [(0xa4, 0x22), (0xa0, 40 * channel), (0xb0, 0x28 + channel), (0xb4, 0xc2)];
        writes.extend(rest.map(|(address, value)| (base + address, value)));
        writes.push((0x28, 0xf0 | key));
    }
    writes
}

fn main() {
    let brief = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    let criterion = &mut brief.sample_size(30).configure_from_args();

    let clock_hz = 3_579_545;
    let note = [0x8e, 0x0f, 0x90, 0xa9, 0x0c, 0xb2, 0xc5, 0x05, 0xd2, 0xe4, 0xf3].map(|value| (0, value));
    measure(criterion, "sn76489", &Sn76489::new(SnModel::Sega, clock_hz), clock_hz, &note.into());

    let clock_hz = 1_789_772;
    let note =
        vec![(0, 254), (2, 201), (4, 85), (6, 4), (7, 0x18), (8, 16), (9, 13), (10, 12), (11, 32), (13, 10)];
    measure(criterion, "ay", &Ay::new(AyModel::Ym2149, clock_hz), clock_hz, &note);

    // The noise of these two is at its fastest.
    let mut note = vec![(0x4015, 0x0f)];
    note.extend(
        (0x4000..).zip([0xbf, 8, 253, 0, 0x7a, 8, 169, 0, 0xff, 0, 253, 0, 0x38, 0, 0, 0, 0x4f, 64, 0, 99]),
    );
    note.push((0x4015, 0x1f));
    measure(criterion, "nes", &Nes::new(NesRegion::Ntsc, clock_hz), clock_hz, &note);

    let clock_hz = 1 << 22;
    let mut note = vec![(0x26, 0x80), (0x24, 0x77), (0x25, 0xff), (0x1a, 0)];
    note.extend((0x30..).zip((0..16).map(|step| step * 0x11)));
    note.extend((0x10..).zip([0, 0x80, 0xf3, 0xd6, 0x86, 0, 0x40, 0xa0, 0x39, 0x87]));
    note.extend((0x1a..).zip([0x80, 0, 0x20, 0xd6, 0x86, 0, 0, 0x83, 0, 0x80]));
    measure(criterion, "game_boy", &GameBoy::new(GameBoyModel::Dmg, clock_hz), clock_hz, &note);

    measure(criterion, "ym2612", &Ym2612::new(Ym2612Model::Ym2612), 7_670_453, &fm_chord());
    criterion.final_summary();
}
