//! How the operators of an FM instrument are joined.

use bellows_core::Routing;

use crate::file::{Instrument, InstrumentType, OPERATOR_COUNT};
use crate::keyboard::homes::FOUR_OPERATOR_TYPES;
use crate::voice::macros::OPERATOR_PLACES;

type Links = &'static [(usize, usize)];

const OPN_ALGORITHMS: [Links; 8] = [
    &[(0, 1), (1, 2), (2, 3)],
    &[(0, 2), (1, 2), (2, 3)],
    &[(0, 3), (1, 2), (2, 3)],
    &[(0, 1), (1, 3), (2, 3)],
    &[(0, 1), (2, 3)],
    &[(0, 1), (0, 2), (0, 3)],
    &[(0, 1)],
    &[],
];
const OPL_ALGORITHMS: [Links; 4] =
    [&[(0, 1), (1, 2), (2, 3)], &[(1, 2), (2, 3)], &[(0, 1), (2, 3)], &[(1, 2)]];
const IN_ORDER: [usize; OPERATOR_COUNT] = [0, 1, 2, 3];

pub struct Layout {
    pub routing: Routing,
    /// Where the patch keeps each operator.
    pub places: [usize; OPERATOR_COUNT],
    pub max_level: i32,
    /// The top of the attack and decay rates.
    pub max_rate: u8,
}

impl Layout {
    pub fn of(instrument: &Instrument) -> Option<Self> {
        let (patch, algorithm) = (&instrument.fm, usize::from(instrument.fm.algorithm));
        let is_opn = FOUR_OPERATOR_TYPES.contains(&instrument.kind);
        let (operators, places, mut links) = match instrument.kind {
            _ if is_opn => (OPERATOR_COUNT, OPERATOR_PLACES, OPN_ALGORITHMS[algorithm % 8].to_vec()),
            InstrumentType::Opl if patch.four_operators => {
                (OPERATOR_COUNT, OPERATOR_PLACES, OPL_ALGORITHMS[algorithm % 4].to_vec())
            }
            InstrumentType::Opl if algorithm % 2 == 1 => (2, IN_ORDER, Vec::new()),
            InstrumentType::Opl | InstrumentType::Opll => (2, IN_ORDER, vec![(0, 1)]),
            InstrumentType::Esfm => {
                let listens = |&operator: &usize| instrument.esfm.operators[operator].modulation_input > 0;
                (
                    OPERATOR_COUNT,
                    IN_ORDER,
                    (1..OPERATOR_COUNT).filter(listens).map(|to| (to - 1, to)).collect(),
                )
            }
            _ => return None,
        };
        let is_esfm = instrument.kind == InstrumentType::Esfm;
        let is_carrier = |&operator: &usize| {
            if is_esfm {
                instrument.esfm.operators[operator].output_level > 0
            } else {
                links.iter().all(|link| link.0 != operator)
            }
        };
        let carriers = (0..operators).filter(is_carrier).collect();
        let feedback = if is_esfm { instrument.esfm.operators[0].modulation_input } else { patch.feedback };
        links.extend((feedback > 0).then_some((0, 0)));
        let (max_level, max_rate) = if is_opn { (127, 31) } else { (63, 15) };
        Some(Self { routing: Routing { operators, links, carriers }, places, max_level, max_rate })
    }

    pub fn modulator_places(&self) -> impl Iterator<Item = usize> {
        let modulators =
            (0..self.routing.operators).filter(|operator| !self.routing.carriers.contains(operator));
        modulators.map(|operator| self.places[operator])
    }
}
