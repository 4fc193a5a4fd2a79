//! The numbers that the compiler and the virtual machine agree on.

/// Opcodes. A name for a group is that of its first member.
pub mod op {
    /// Short calls come in groups of this many.
    pub const SHORT_CALL_GROUP: u8 = 0x20;
    pub const ADD: u8 = 0x80;
    pub const SUBTRACT: u8 = 0x81;
    pub const MULTIPLY: u8 = 0x82;
    pub const DIVIDE: u8 = 0x83;
    pub const DIVIDE_SIGNED: u8 = 0x84;
    pub const REMAINDER: u8 = 0x85;
    pub const SHIFT_LEFT: u8 = 0x86;
    pub const SHIFT_RIGHT: u8 = 0x87;
    pub const SHIFT_RIGHT_SIGNED: u8 = 0x88;
    pub const AND: u8 = 0x89;
    pub const OR: u8 = 0x8A;
    pub const XOR: u8 = 0x8B;
    pub const MINIMUM: u8 = 0x8C;
    pub const MAXIMUM: u8 = 0x8D;
    pub const PEEK_BYTE: u8 = 0x8E;
    pub const PEEK_WORD: u8 = 0x8F;
    pub const PUSH_A: u8 = 0x90;
    pub const PUSH_B: u8 = 0x91;
    pub const PUSH_C: u8 = 0x92;
    pub const PUSH_G: u8 = 0x93;
    pub const PUSH_I: u8 = 0x94;
    pub const PUSH_J: u8 = 0x95;
    pub const PUSH_N: u8 = 0x96;
    pub const PUSH_R: u8 = 0x97;
    pub const POP_A: u8 = 0x98;
    pub const POP_B: u8 = 0x99;
    pub const POP_C: u8 = 0x9A;
    pub const POP_G: u8 = 0x9B;
    pub const POP_I: u8 = 0x9C;
    pub const POP_J: u8 = 0x9D;
    pub const POP_N: u8 = 0x9E;
    pub const POP_R: u8 = 0x9F;
    pub const BRANCH: u8 = 0xA0;
    pub const JUMP: u8 = 0xA8;
    pub const JUMP_IF_ZERO: u8 = 0xA9;
    pub const JUMP_IF_NONZERO: u8 = 0xAA;
    pub const JUMP_IF_LESS: u8 = 0xAB;
    pub const JUMP_IF_EQUAL: u8 = 0xAC;
    pub const JUMP_IF_UNEQUAL: u8 = 0xAD;
    pub const CALL: u8 = 0xAE;
    pub const CALL_BY_STACK: u8 = 0xAF;
    pub const PUSH_0: u8 = 0xB0;
    pub const PUSH_BYTE: u8 = 0xB4;
    pub const PUSH_WORD: u8 = 0xB5;
    pub const INCREMENT: u8 = 0xB6;
    pub const DECREMENT: u8 = 0xB7;
    pub const READ_INTEGER: u8 = 0xB8;
    pub const WRITE_INTEGER: u8 = 0xB9;
    pub const ADD_TO_INTEGER: u8 = 0xBA;
    pub const SUBTRACT_FROM_INTEGER: u8 = 0xBB;
    pub const READ_REAL: u8 = 0xBC;
    pub const WRITE_REAL: u8 = 0xBD;
    pub const FEATURE: u8 = 0xBE;
    pub const FEATURE_OF: u8 = 0xBF;
    pub const LOAD_X: u8 = 0xC0;
    pub const LOAD_Y: u8 = 0xC1;
    pub const ADD_TO_X: u8 = 0xC2;
    pub const MULTIPLY_X: u8 = 0xC3;
    pub const DIVIDE_X: u8 = 0xC4;
    pub const RAISE_X: u8 = 0xC5;
    pub const REMAINDER_X: u8 = 0xC6;
    pub const LIMIT_X: u8 = 0xC7;
    pub const UNARY: u8 = 0xC8;
    pub const LOAD_X_INDEXED: u8 = 0xC9;
    pub const STOP: u8 = 0xCA;
    pub const SWAP: u8 = 0xCB;
    pub const DISCARD: u8 = 0xCC;
    pub const DUPLICATE: u8 = 0xCD;
    pub const COPY_THIRD: u8 = 0xCF;
    pub const SEND_BUFFER: u8 = 0xD0;
    pub const READ_PORT: u8 = 0xD1;
    pub const POKE_BYTE: u8 = 0xD2;
    pub const POKE_WORD: u8 = 0xD3;
    pub const WRITE_PORTS: u8 = 0xD4;
    pub const RETURN: u8 = 0xF0;
    pub const RETURN_BY_STACK: u8 = 0xF1;
    pub const REPEAT: u8 = 0xF2;
    pub const LEAVE_REPEAT: u8 = 0xF3;
    pub const END_REPEAT: u8 = 0xF4;
    pub const START_NOTE: u8 = 0xF5;
    pub const RELEASE_NOTE: u8 = 0xF6;
    pub const CUT_NOTE: u8 = 0xF7;
    pub const WRITE_PORT: u8 = 0xF8;
    pub const SEND_ONE: u8 = 0xF9;
    pub const SEND_TWO: u8 = 0xFA;
    pub const SEND_THREE: u8 = 0xFB;
    pub const NOTHING: u8 = 0xFF;
    /// Taken from an opcode of the last sixteen, gives the one that also pops a time to wait.
    pub const WAITING: u8 = 0x10;
}

/// Special registers.
pub mod register {
    pub const THREAD: u8 = 0x00;
    pub const TEMPO: u8 = 0x01;
    pub const TEMPO_ACCUMULATOR: u8 = 0x02;
    pub const HOST_VALUE: u8 = 0x03;
    pub const INSTRUMENT: u8 = 0x80;
    pub const OFFSET: u8 = 0x81;
    pub const FLAGS: u8 = 0x82;
    pub const FIRST_ENVELOPE: u8 = 0x90;
    pub const FIRST_POSITION: u8 = 0x91;
    pub const SECOND_ENVELOPE: u8 = 0x92;
    pub const SECOND_POSITION: u8 = 0x93;
    pub const LINE_USAGE: u8 = 0xC0;

    pub const MULTIPLIER: u8 = 0x40;
    pub const AMPLITUDE: u8 = 0x41;
    pub const STEP: u8 = 0x42;
    pub const RESAMPLE_OFFSET: u8 = 0x43;
    pub const LINE_SHARE: u8 = 0x60;
    pub const LINE_FILTER: u8 = 0x61;
    pub const LFO_DEPTH: u8 = 0x62;
    /// With a real register, selects Y in place of X.
    pub const THROUGH_Y: u8 = 0x80;

    /// Of the registers that an envelope names.
    pub const fn is_integer(register: u8) -> bool {
        register >= INSTRUMENT
    }
}

/// Indices of real values.
pub mod real {
    /// The values from index 0.
    pub const BUILT_IN: [f64; 4] = [0.0, 1.0, 2.0, 0.5];
    pub const X: u8 = 4;
    pub const Y: u8 = 5;
    pub const Z: u8 = 6;
    pub const A: u8 = 8;
    pub const B: u8 = 9;
    pub const G: u8 = 10;
    pub const N: u8 = 11;
    pub const FIRST_CONSTANT: u8 = 16;
    pub const NEGATED: u8 = 0x80;
}

/// An envelope is its flags, a register, the loop's start and end, and then a byte for each frame.
pub mod envelope {
    pub const HEADER_BYTES: u16 = 4;
    pub const RELATIVE: u8 = 0x01;
    pub const RESTARTS: u8 = 0x02;
    pub const IGNORES_RELEASE: u8 = 0x04;
    pub const IGNORES_CUT: u8 = 0x08;
    pub const STARTS_ABSOLUTE: u8 = 0x10;
    pub const RUNS_OUT: u8 = 0x20;
    pub const WRITES_PORT: u8 = 0x80;
    /// As the loop's start.
    pub const NO_LOOP: u8 = 255;
    /// In an element of a relative real envelope.
    pub const MULTIPLIES: u8 = 0x80;
    /// Like 0, ends an envelope that is running out.
    pub const END: u8 = 0x80;
}

/// The flags of a list of port writes.
pub mod port_list {
    pub const WIDE_VALUES: u8 = 1;
    pub const HAS_PORTS: u8 = 2;
    pub const WIDE_PORTS: u8 = 4;
}
