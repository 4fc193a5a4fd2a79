//! The statements of a phase modulation oscillator.

use super::{Parsed, Parser};
use crate::instrument::{Network, Operation, Operator, Statement, Tuning};

impl Parser<'_> {
    pub(super) fn network(&mut self) -> Parsed<Network> {
        let mut variables = Network::PREDEFINED.map(String::from).to_vec();
        let mut statements = Vec::new();
        self.list(|parser| {
            let target = parser.variable(&mut variables)?;
            let base = if parser.tokens.sign('+') { target } else { Network::ZERO };
            parser.tokens.expect_sign('=')?;
            let assigns = base == Network::ZERO;
            let operation = if assigns && parser.tokens.word("wave") {
                Operation::Wave(parser.operator(&mut variables)?)
            } else if assigns && parser.tokens.word("envelope") {
                Operation::Contour(parser.contour_after_keyword("")?)
            } else {
                parser.sum(base, &mut variables)?
            };
            statements.push(Statement { target, operation });
            Ok(())
        })?;
        Ok(Network { statements, variables: variables.len() })
    }

    fn variable(&mut self, variables: &mut Vec<String>) -> Parsed<usize> {
        let name = self.tokens.expect_name()?;
        Ok(variables.iter().position(|known| known.eq_ignore_ascii_case(&name)).unwrap_or_else(|| {
            variables.push(name);
            variables.len() - 1
        }))
    }

    /// `factor [* a [* b] [+ offset]]`.
    fn sum(&mut self, base: usize, variables: &mut Vec<String>) -> Parsed<Operation> {
        let factor = self.number()?;
        let mut product = [Network::ONE; 2];
        for variable in &mut product {
            if self.tokens.sign('*') {
                *variable = self.variable(variables)?;
            }
        }
        let has_offset = self.tokens.before_sign('+') || self.tokens.before_sign('-');
        Ok(Operation::Sum { base, factor, product, offset: if has_offset { self.number()? } else { 0.0 } })
    }

    fn operator(&mut self, variables: &mut Vec<String>) -> Parsed<Operator> {
        let mut parts = self.new_table_parts();
        let mut tuning = Tuning::default();
        let mut phase_product = [Network::ZERO, Network::ONE];
        self.list(|parser| {
            if parser.tokens.word("samplelist") {
                parts.names = parser.sound_names()?;
            } else if parser.tokens.word("phaseadd") {
                phase_product[0] = parser.variable(variables)?;
                if parser.tokens.word("gain") {
                    phase_product[1] = parser.variable(variables)?;
                }
            } else if !parser.tuning_element(&mut tuning)? {
                parts.index = parser.whole_contour("index")?;
            }
            Ok(())
        })?;
        Ok(Operator { tables: self.tables(parts)?, tuning, phase_product })
    }
}
