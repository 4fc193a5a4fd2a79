//! What can go wrong while a formula runs.

use super::source::Position;

/// Made without allocating. The `explain` method of what ran adds the line and column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Fault {
    pub cause: Cause,
    pub(super) position: Position,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    #[error("division by zero")]
    DivisionByZero,
    #[error("index {index} is outside an array of length {length}")]
    Index { index: i32, length: u32 },
    #[error("an array cannot have length {0}")]
    NegativeLength(i32),
    #[error("there is no array here: it came from a branch or loop that did not run")]
    NoArray,
    #[error("the arrays need more than the limit of {limit} bytes")]
    OutOfMemory { limit: u32 },
    #[error("more than the limit of {} arrays are in use at once", super::heap::MAX_ARRAYS)]
    TooManyArrays,
    #[error("the computation is endless or too long: it passed the limit of {limit} steps")]
    OutOfSteps { limit: u32 },
    #[error("functions call each other endlessly or too deeply")]
    TooDeep,
    #[error("the formula reports an error")]
    Reported,
    #[error("the data function made a channel's array shorter than the count")]
    ShortenedSound,
    #[error("the document has no stored sample of this name")]
    NoSample,
    #[error("the document has no stored wave table of this name")]
    NoWaveTable,
    #[error("this sample is stereo: use getsampleleft and getsampleright")]
    SampleIsStereo,
    #[error("this sample is mono: use getsample")]
    SampleIsMono,
    #[error("loadsample is not supported: store the sample in the document and use getsample")]
    SampleFile,
}
