//! The embedding API. The REPL and the shell use only this.

pub mod verifying;
