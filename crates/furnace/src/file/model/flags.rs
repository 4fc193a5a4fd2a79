//! Settings stored as `key=value` lines.

use std::collections::BTreeMap;
use std::fmt;

/// A chip's settings under Furnace's own keys, such as `clockSel`, `customClock` and `chipType`.
/// The getters do not allocate, and give `default` for a key that is absent or unreadable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flags(BTreeMap<String, String>);

impl Flags {
    pub fn parse(text: &str) -> Self {
        let pairs = text.lines().filter_map(|line| line.split_once('='));
        Self(pairs.map(|(key, value)| (key.to_owned(), value.trim().to_owned())).collect())
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    pub fn float(&self, key: &str, default: f64) -> f64 {
        let number = self.text(key).and_then(|text| text.parse::<f64>().ok());
        number.filter(|number| number.is_finite()).unwrap_or(default)
    }

    pub fn int(&self, key: &str, default: i32) -> i32 {
        self.float(key, default.into()) as i32
    }

    pub fn bool(&self, key: &str, default: bool) -> bool {
        let word = self.text(key).and_then(|text| text.parse().ok());
        word.unwrap_or_else(|| self.int(key, default.into()) != 0)
    }

    pub fn set(&mut self, key: &str, value: impl fmt::Display) {
        self.0.insert(key.to_owned(), format!("{value}"));
    }
}

impl fmt::Display for Flags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(key, value)| writeln!(f, "{key}={value}"))
    }
}
