//! The language's types, and how their values lie in a register.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// Held as an int of 0 or 1.
    Bool,
    Int,
    Single,
    Double,
    Array(Element),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Bool,
    Byte,
    Int,
    Single,
    Double,
}

/// The first name of each type is the one that messages use.
const NAMES: [(&str, Type); 13] = [
    ("bool", Type::Bool),
    ("int", Type::Int),
    ("single", Type::Single),
    ("float", Type::Single),
    ("fixed", Type::Single),
    ("double", Type::Double),
    ("boolarray", Type::Array(Element::Bool)),
    ("bytearray", Type::Array(Element::Byte)),
    ("intarray", Type::Array(Element::Int)),
    ("singlearray", Type::Array(Element::Single)),
    ("floatarray", Type::Array(Element::Single)),
    ("fixedarray", Type::Array(Element::Single)),
    ("doublearray", Type::Array(Element::Double)),
];

/// Every spelling of every type.
pub fn type_names() -> impl Iterator<Item = &'static str> {
    NAMES.iter().map(|&(name, _)| name)
}

impl Type {
    pub fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|(known, _)| *known == name).map(|&(_, ty)| ty)
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Single | Self::Double)
    }

    /// Whether a value becomes `wider` without a cast.
    pub fn widens_to(self, wider: Self) -> bool {
        self == wider
            || matches!((self, wider), (Self::Int, Self::Single) | (Self::Int | Self::Single, Self::Double))
    }

    pub fn show(self, slot: Slot) -> String {
        match self {
            Self::Bool => (i32::read(&slot) != 0).to_string(),
            Self::Int | Self::Array(_) => i32::read(&slot).to_string(),
            Self::Single => format!("{:?}", f32::read(&slot)),
            Self::Double => format!("{:?}", f64::read(&slot)),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES.iter().find(|(_, ty)| ty == self).map_or("", |(name, _)| name))
    }
}

impl Element {
    pub fn size(self) -> usize {
        match self {
            Self::Bool | Self::Byte => 1,
            Self::Int | Self::Single => 4,
            Self::Double => 8,
        }
    }

    pub fn value_type(self) -> Type {
        match self {
            Self::Bool => Type::Bool,
            Self::Byte | Self::Int => Type::Int,
            Self::Single => Type::Single,
            Self::Double => Type::Double,
        }
    }
}

/// A register. It has no type: the instructions know it. All zeros is every type's zero.
pub type Slot = [u8; 8];

/// A value that lies in the first bytes of a slot.
pub trait Scalar: Copy {
    #[expect(clippy::trivially_copy_pass_by_ref, reason = "loading more bytes than were just stored stalls")]
    fn read(slot: &Slot) -> Self;
    fn write(self, slot: &mut Slot);

    fn slot(self) -> Slot {
        let mut slot = Slot::default();
        self.write(&mut slot);
        slot
    }
}

macro_rules! scalars {
    ($($number:ident),*) => {$(
        impl Scalar for $number {
            #[inline]
            fn read(slot: &Slot) -> Self {
                slot.first_chunk().map_or_else(Self::default, |bytes| Self::from_le_bytes(*bytes))
            }

            #[inline]
            fn write(self, slot: &mut Slot) {
                if let Some(bytes) = slot.first_chunk_mut() {
                    *bytes = self.to_le_bytes();
                }
            }
        }
    )*};
}

scalars!(i32, f32, f64);
