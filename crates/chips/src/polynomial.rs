//! The bit sequences of Atari's and Dave's polynomial counters, which can be read at any position.

pub static POLY_4: Polynomial<1> = Polynomial::new(4, 1);
pub static POLY_5: Polynomial<1> = Polynomial::new(5, 2);
pub static POLY_7: Polynomial<4> = Polynomial::new(7, 1);
pub static POLY_9: Polynomial<16> = Polynomial::new(9, 4);
pub static POLY_11: Polynomial<64> = Polynomial::new(11, 2);
pub static POLY_15: Polynomial<1024> = Polynomial::new(15, 1);
pub static POLY_17: Polynomial<4096> = Polynomial::new(17, 5);
pub static DAVE_POLY_17: Polynomial<4096> = Polynomial::new(17, 3);

pub struct Polynomial<const WORDS: usize> {
    pub words: [u32; WORDS],
    pub length: u32,
}

impl<const WORDS: usize> Polynomial<WORDS> {
    const fn new(width: u32, tap: u32) -> Self {
        let length = (1 << width) - 1;
        let (mut words, mut register, mut position) = ([0; WORDS], length, 0);
        while position < length {
            words[(position / u32::BITS) as usize] |= (register & 1) << (position % u32::BITS);
            register = register >> 1 | ((register ^ register >> tap) & 1) << (width - 1);
            position += 1;
        }
        Self { words, length }
    }

    #[inline]
    pub fn at(&self, position: u64) -> bool {
        let position = (position % u64::from(self.length)) as u32;
        self.words[(position / u32::BITS) as usize] >> (position % u32::BITS) & 1 != 0
    }
}
