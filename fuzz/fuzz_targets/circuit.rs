//! Any bytes give a circuit or an error, as AIGER, BENCH, BLIF or Open-PSA's XML. A small circuit's diagrams are held against its gates.
#![no_main]

use lambda_dd::{Compiler, Limits, Reader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A binary AIGER header can declare millions of inputs in a few bytes, and naming those is only slow.
    let first_line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    if first_line.windows(5).any(|run| run.iter().all(u8::is_ascii_digit)) {
        return;
    }
    let Ok(circuit) = Reader::default().lenient(bytes.len() % 2 == 0).read_circuit("fuzz", bytes)
    else {
        return;
    };
    if circuit.variable_count() <= 16 {
        let limits = Limits::default().threads(1);
        let compiled = Compiler::new().limits(limits.clone()).compile_circuit(&circuit).unwrap();
        compiled.roots.verify(&circuit, &limits).unwrap();
    }
});
