use bellows_chips::sound_unit::{EchoSettings, SoundUnit, fields};
use bellows_chips::{Chip, Field};

use crate::trace::{Trace, assert_near, repetition};

const TICK: u32 = 4;
const SAMPLE: u32 = 4 * TICK;

fn unit(echo: Option<EchoSettings>, settings: &[(Field, u32)]) -> SoundUnit {
    let mut chip = SoundUnit::new(echo);
    for &(field, value) in [(fields::VOLUME, 127), (fields::DUTY, 63)].iter().chain(settings) {
        chip.set(0, field, value);
    }
    chip
}

fn cycle(mut chip: SoundUnit, interval: u32) -> Option<usize> {
    Trace::of(&mut chip, 400 * interval);
    repetition(&Trace::of(&mut chip, 600 * interval).samples(0, interval))
}

#[test]
fn a_cycle_is_22_bits_of_phase_unless_the_timer_cuts_it() {
    for wave in [0, 1, 2, 3, 6] {
        assert_eq!(
            cycle(unit(None, &[(fields::WAVE, wave), (fields::FREQUENCY, 1 << 13)]), SAMPLE),
            Some(128)
        );
    }
    let timed = [(fields::FREQUENCY, 1 << 13), (fields::TIMER, 400), (fields::TIMER_ON, 1)];
    assert_eq!(cycle(unit(None, &timed), SAMPLE), Some(100));
}

#[test]
fn the_first_periodic_noise_has_seven_steps() {
    // Seven eighths of this frequency make seven shifts in 512 ticks.
    let noise = unit(None, &[(fields::WAVE, 5), (fields::DUTY, 0), (fields::FREQUENCY, 1 << 13)]);
    assert_eq!(cycle(noise, SAMPLE), Some(128));
}

#[test]
fn a_volume_sweep_steps_once_a_period_as_far_as_its_bound() {
    let sweep = fields::SWEEPS[1];
    let mut chip = unit(None, &[(sweep.period, 100), (sweep.amount, 2), (sweep.bound, 20), (sweep.on, 1)]);
    Trace::of(&mut chip, 1000 * TICK);
    assert_eq!(chip.get(0, fields::VOLUME), 127 - 10 * 2);
    chip.skip(100_000 * TICK);
    assert_eq!(chip.get(0, fields::VOLUME), 20);
}

#[test]
fn samples_loop_and_return_in_the_echo() {
    let echo = EchoSettings { delay: 1, volume: 64, ..EchoSettings::default() };
    let playing = [(fields::PLAYS_SAMPLE, 1), (fields::FREQUENCY, 1 << 13), (fields::END, 4)];
    let mut chip = unit(Some(echo), &playing);
    chip.set(0, fields::LOOP_START, 1);
    chip.set(0, fields::LOOPS, 1);
    let mut trace = Trace::default();
    chip.run_with_memory(200 * SAMPLE, &[127, 10, 20, 30], &mut trace);
    assert_eq!(repetition(&trace.samples(0, SAMPLE)[1..]), Some(3));
    assert_eq!(trace.stairs(8)[0], (0.0, 128 * SAMPLE));
    assert_near(trace.stairs(8)[1].0 / trace.stairs(0)[0].0, 0.25, 0.01);
}
