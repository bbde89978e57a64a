//! Every test that goes through the binary or the public API, linked once.

mod common;
