//! The lines that define instruments.

use super::Compiler;
use super::cursor::Cursor;
use super::source::Fault;
use crate::bgm::read_instrument_file;
use crate::codec::Codec;
use crate::music::{Instrument, MOST_INSTRUMENTS, Wave, check_instrument};

/// Word processors curl them.
pub const QUOTES: [char; 3] = ['"', '“', '”'];
const SIGN_BIT: u8 = 0x80;

/// The name, the codec that stores it, and how to bring one sample into that.
type RawFormat = (&'static str, Codec, fn(&mut [u8]));

const RAW_FORMATS: [RawFormat; 6] = [
    ("u8", Codec::Unsigned8, |_| {}),
    ("s8", Codec::Unsigned8, |sample| sample[0] ^= SIGN_BIT),
    ("s16le", Codec::Signed16, |_| {}),
    ("s16be", Codec::Signed16, <[u8]>::reverse),
    ("u16le", Codec::Signed16, |sample| sample[1] ^= SIGN_BIT),
    ("u16be", Codec::Signed16, |sample| {
        sample[0] ^= SIGN_BIT;
        sample.reverse();
    }),
];

fn number(cursor: &mut Cursor) -> Result<u8, Fault> {
    Ok(cursor.integer(1..=MOST_INSTRUMENTS as i32, "the instrument's number")? as u8)
}

impl Compiler<'_> {
    pub(super) fn define_instrument(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let spot = cursor.spot();
        let index = usize::from(number(cursor)?) - 1;
        self.instruments.resize(self.instruments.len().max(index + 1), None);
        if self.instruments[index].is_some() {
            return Err(spot.fault(format!("instrument {} is defined twice", index + 1)));
        }
        cursor.expect('=')?;
        let spot = cursor.skip_blanks();
        let instrument =
            if cursor.eat("@") { Instrument::CopyOf(number(cursor)?) } else { self.load(cursor)? };
        let is_copy = matches!(instrument, Instrument::CopyOf(_));
        self.instruments[index] = Some(instrument);
        if is_copy {
            self.copies.push((index, spot));
            return Ok(());
        }
        check_instrument(&self.instruments, index).map_err(|cause| spot.fault(cause))
    }

    fn load(&mut self, cursor: &mut Cursor) -> Result<Instrument, Fault> {
        let (spot, is_quote) = (cursor.spot(), |letter| QUOTES.contains(&letter));
        cursor.take_if(is_quote).ok_or_else(|| cursor.fault("expected a file's name in quotes, or `@`"))?;
        let name = cursor.take_while(|letter| !is_quote(letter));
        cursor.take().ok_or_else(|| spot.fault("the file's name has no closing quote"))?;
        let (path, mut data) = self.files.read(&name).map_err(|cause| spot.fault(cause))?;
        if cursor.is_done() {
            return read_instrument_file(&data).map_err(|error| spot.fault(error.within(path).to_string()));
        }
        let (format_spot, format) = (cursor.spot(), cursor.word());
        let known = RAW_FORMATS.iter().find(|(known, ..)| known.eq_ignore_ascii_case(&format));
        let &(_, codec, convert) =
            known.ok_or_else(|| format_spot.fault("expected u8, s8, u16le, u16be, s16le or s16be"))?;
        data.chunks_exact_mut(if codec == Codec::Signed16 { 2 } else { 1 }).for_each(convert);
        let rate = cursor.positive("the frequency")?;
        let mut point = |what| {
            (!cursor.is_done())
                .then(|| cursor.integer(0..=i32::MAX, what).map(|point| point as usize))
                .transpose()
        };
        let wave =
            Wave { codec, data, loop_start: point("the loop's start")?, loop_end: point("the loop's end")? };
        let wave = wave.checked().map_err(|cause| spot.fault(format!("{path}: {cause}")))?;
        Ok(Instrument::Sampled { name, rate, wave })
    }
}
