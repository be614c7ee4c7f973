//! The BENCH format of the ISCAS benchmarks: `INPUT(a)`, `OUTPUT(y)` and `y = NAND(a, b)`. It also reads the constants and look-up tables that ABC writes.

use super::Circuit;
use super::draft::Draft;
use crate::base::error::{Error, Result};
use crate::cnf::netlist::{Gate, Signal};
use crate::cnf::source::Source;
use crate::cnf::text::{self, excerpt};

/// A table has a bit for each assignment, and takes about as many gates.
const MOST_TABLE_INPUTS: usize = 16;

const GATES: [&str; 10] = ["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "NOT", "BUF", "BUFF", "DFF"];

pub(in crate::cnf) fn starts_file(line: &str) -> bool {
    let Some((head, _)) = line.split_once('(') else { return false };
    let is_word = |text: &str| text.split_whitespace().count() == 1;
    match head.split_once('=') {
        // A comment of DIMACS or OPB may look like a gate, as `cost=max(a, b)` does.
        Some((name, kind)) if line.starts_with(['c', 'C', '*']) => {
            is_word(name)
                && name.trim().len() > 1
                && GATES.contains(&&*kind.trim().to_ascii_uppercase())
        }
        Some((name, kind)) => is_word(name) && is_word(kind),
        None => ["input", "output"].iter().any(|word| head.trim().eq_ignore_ascii_case(word)),
    }
}

pub(in crate::cnf) fn read(source: Source<'_>) -> Result<Circuit> {
    let mut draft = Draft::new(vec![source.name().into()]);
    text::for_each_line_of(source, |line, position| {
        draft.spot.line = position.line as u32;
        match line.split('#').next().unwrap_or_default().trim() {
            "" => Ok(()),
            line => statement(line, &mut draft),
        }
    })?;
    draft.finish()
}

fn statement(line: &str, draft: &mut Draft) -> Result<()> {
    let Some((name, gate)) = line.split_once('=') else {
        let (kind, names) = call(line)?;
        return match (kind.as_str(), &names[..]) {
            ("INPUT", [name]) => draft.input(name),
            ("OUTPUT", [name]) => draft.output(name),
            _ => Err(Error::Request(format!(
                "{} is none of INPUT(a), OUTPUT(y) and y = GATE(a, b); the file may be cut short",
                excerpt(line)
            ))),
        };
    };
    let (name, (mut kind, mut names)) = (checked(name)?, call(gate)?);
    // ABC writes a latch as one whose reset, set, clock and enable are all grounded.
    if kind == "DFFRSE" && names.get(1..) == Some(&["gnd"; 4]) {
        (kind, names) = ("DFF".into(), vec![names[0]]);
    }
    let operands = names.iter().map(|name| draft.wire(name)).collect::<Result<Vec<_>>>()?;
    let driver = match (kind.as_str(), &operands[..]) {
        ("DFF", &[next]) => return draft.latch(name, next),
        ("BUF" | "BUFF", &[only]) => only,
        ("NOT", &[only]) => !only,
        ("VDD" | "GND", []) => draft.constant(kind == "VDD")?,
        ("AND" | "NAND", [_, ..]) => draft.gate(Gate::And, operands)?.negated_if(kind == "NAND"),
        ("OR" | "NOR", [_, ..]) => draft.or(operands)?.negated_if(kind == "NOR"),
        ("XOR" | "XNOR" | "NXOR", [_, ..]) => {
            draft.gate(Gate::Xor, operands)?.negated_if(kind != "XOR")
        }
        _ => match kind.strip_prefix("LUT").and_then(|rest| rest.trim().strip_prefix("0X")) {
            Some(digits) => table(digits, &operands, draft)?,
            None => {
                return Err(Error::Request(format!(
                    "there is no gate {} with {} operands; BENCH has AND, NAND, OR, NOR, XOR, XNOR and LUT, and with one operand NOT, BUFF and DFF",
                    excerpt(&kind),
                    operands.len()
                )));
            }
        },
    };
    draft.define(name, driver)
}

/// The word before the brackets in capitals, and the names between them.
fn call(text: &str) -> Result<(String, Vec<&str>)> {
    let (kind, list) = text.split_once('(').unwrap_or((text, ")"));
    let list = list.trim_end().strip_suffix(')').ok_or_else(|| {
        Error::Request("the line does not end in `)`; the file may be cut short".into())
    })?;
    let names = list.split(',').filter(|_| !list.trim().is_empty()).map(checked);
    Ok((kind.trim().to_ascii_uppercase(), names.collect::<Result<_>>()?))
}

fn checked(name: &str) -> Result<&str> {
    let name = name.trim();
    match name.is_empty() || name.contains(|c: char| c.is_whitespace() || c == '=') {
        true => Err(Error::Request(format!("{} is no signal's name", excerpt(name)))),
        false => Ok(name),
    }
}

/// The function with these hexadecimal `digits` as its truth table. The first operand is the lowest bit of a row's number.
fn table(digits: &str, operands: &[Signal], draft: &mut Draft) -> Result<Signal> {
    let bits = num_bigint::BigUint::parse_bytes(digits.as_bytes(), 16)
        .filter(|bits| operands.len() <= MOST_TABLE_INPUTS && bits.bits() <= 1 << operands.len())
        .ok_or_else(|| {
            Error::Request(format!(
                "{} is no truth table of {} operands; a LUT has at most {MOST_TABLE_INPUTS}",
                excerpt(digits),
                operands.len()
            ))
        })?;
    let always = draft.constant(true)?;
    let mut rows =
        Vec::from_iter((0..1 << operands.len()).map(|row| always.negated_if(!bits.bit(row))));
    for &operand in operands {
        let join = |pair: &[Signal]| match pair[0] == pair[1] {
            true => Ok(pair[0]),
            false => draft.gate(Gate::Ite, [operand, pair[1], pair[0]]),
        };
        rows = rows.chunks(2).map(join).collect::<Result<_>>()?;
    }
    Ok(rows[0])
}
