//! What a file holds once it is read. Nothing here knows about layouts or format versions.

/// Declares an enum whose variants have a number in the file.
macro_rules! coded_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $code:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u8)]
        pub enum $name {
            $($(#[$variant_meta])* $variant = $code,)*
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The variant that files store as `code`; `as u8` goes the other way.
            pub fn from_code(code: u8) -> Option<Self> {
                match code {
                    $($code => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

mod chips;
mod compat;
mod flags;
mod fm;
mod instrument;
mod macros;
mod module;
mod patches;
mod sample;
mod sample_map;
mod sid;
mod subsong;
mod wavetable;

pub use chips::*;
pub use compat::*;
pub use flags::*;
pub use fm::*;
pub use instrument::*;
pub use macros::*;
pub use module::*;
pub use patches::*;
pub use sample::*;
pub use sample_map::*;
pub use sid::*;
pub use subsong::*;
pub use wavetable::*;
