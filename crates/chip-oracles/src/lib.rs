//! Holds only tests, which compare the FM chips with ymfm. It stands apart so that the
//! chips' own tests need no C++ compiler.
