//! Places in the text of formulas.

use bellows_core::{LoadError, Place};

use crate::file::Source;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// An index into the document's function modules, or `None` in a formula of its own.
    pub module: Option<u16>,
    /// In bytes.
    pub offset: u32,
}

#[derive(Clone, Copy)]
pub struct Text<'a> {
    module: Option<(u16, &'a str)>,
    pub content: &'a str,
}

impl<'a> Text<'a> {
    pub fn formula(content: &'a str) -> Self {
        Self { module: None, content }
    }

    pub fn module(index: usize, module: &'a Source) -> Self {
        Self { module: Some((index as u16, &module.name)), content: &module.text }
    }

    pub fn position(self, offset: usize) -> Position {
        Position { module: self.module.map(|(index, _)| index), offset: offset as u32 }
    }

    pub fn error(self, position: Position, cause: impl Into<String>) -> LoadError {
        let (before, after) =
            self.content.split_at_checked(position.offset as usize).unwrap_or((self.content, ""));
        let line_start = before.rsplit('\n').next().unwrap_or_default();
        let line_end = after.lines().next().unwrap_or_default();
        let error = LoadError::new(cause).at(Place::Text {
            line: 1 + before.matches('\n').count(),
            column: 1 + line_start.chars().count(),
            source_line: format!("{line_start}{line_end}"),
        });
        match self.module {
            Some((_, name)) => error.within(format!("function module {name:?}")),
            None => error,
        }
    }
}
