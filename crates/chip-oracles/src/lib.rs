//! Holds only tests, which compare the FM chips with ymfm, renuked and, with the feature `nuked-opl3`,
//! Nuked-OPL3. It stands apart so that the chips' own tests need no C++ compiler.
