//! The C library. Its doc comments are those of `include/lambda_dd.h` and `include/ipasir.h`, which a test writes.

// The headers' preambles give the rules for pointers once, for all functions.
#![allow(clippy::missing_safety_doc, non_camel_case_types)]

mod diagram;
#[cfg(test)]
mod headers;
mod ipasir;
mod pointers;
mod queries;
mod status;
