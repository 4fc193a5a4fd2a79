//! `bellows eval`: the value of an Out Of Phase formula.

use std::io::Write;

use anyhow::Result;
use bellows_out_of_phase::formula::{evaluate, type_names};
use clap::builder::PossibleValuesParser;

#[derive(clap::Args)]
pub struct Options {
    /// The type of the result
    #[arg(value_name = "TYPE", value_parser = PossibleValuesParser::new(type_names()))]
    type_name: String,
    /// Such as "2 ^ (7 / 12)"
    #[arg(allow_hyphen_values = true)]
    formula: String,
}

pub fn run(options: &Options) -> Result<()> {
    let value = evaluate(&options.type_name, &options.formula)?;
    Ok(writeln!(std::io::stdout(), "{value}")?)
}
