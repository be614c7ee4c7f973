//! And-inverter graphs in AIGER 1.9, as text (`aag`) or binary (`aig`).
//!
//! A *literal* is twice a variable's index, plus 1 if it is negated, and index 0 is false. Each signal is named by its even literal.

use super::Circuit;
use super::draft::{Draft, MOST_GATES, too_many_gates};
use crate::base::error::{Error, Result};
use crate::cnf::Reader;
use crate::cnf::netlist::{Gate, Signal};
use crate::cnf::source::Source;
use crate::cnf::text::{self, excerpt};

/// The letters of outputs, bad states and invariant constraints, which all become roots.
const ROOT_KINDS: [char; 3] = ['o', 'b', 'c'];

pub(in crate::cnf) fn starts_file(line: &str) -> bool {
    matches!(line.split_whitespace().next(), Some("aag" | "aig"))
}

struct Parser<'a> {
    rest: &'a [u8],
    draft: Draft,
    is_binary: bool,
    is_lenient: bool,
    /// The highest literal that the header allows.
    highest: u64,
}

pub(in crate::cnf) fn read(source: Source<'_>, reader: &Reader) -> Result<Circuit> {
    let draft = Draft::new(vec![source.name().into()]);
    let content = source.into_content()?;
    let mut parser = Parser {
        rest: &content,
        draft,
        is_binary: false,
        is_lenient: reader.lenient,
        highest: u64::MAX,
    };
    parser.all().map_err(|error| parser.draft.locate(error))?;
    parser.draft.finish()
}

fn fault<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::Request(message.into()))
}

impl Parser<'_> {
    fn all(&mut self) -> Result<()> {
        let [inputs, latches, outputs, gates, bad, constraints] = self.header()?;
        self.draft.constant(false).and_then(|never| self.draft.define("0", never))?;
        // The binary form leaves out the literals that it defines, since they rise in steps of two.
        let mut implied = (2..).step_by(2);
        for index in 0..inputs {
            let own = if self.is_binary {
                implied.next().unwrap_or(0)
            } else {
                self.literals("an input", 1, 1)?[0]
            };
            self.draft.input(&defined(own)?)?;
            self.draft.inputs[index] = format!("i{index}");
        }
        for index in 0..latches {
            let least = 2 - usize::from(self.is_binary);
            let mut row = Vec::from_iter(implied.next().filter(|_| self.is_binary));
            row.extend(self.literals("a latch", least, least + 1)?);
            self.signal(row[1]).and_then(|next| self.draft.latch(&defined(row[0])?, next))?;
            self.draft.rename_latch(index, format!("l{index}"));
        }
        for (kind, count) in ROOT_KINDS.into_iter().zip([outputs, bad, constraints]) {
            for index in 0..count {
                let root = self.literals("an output", 1, 1).and_then(|row| self.signal(row[0]))?;
                self.draft.roots.push((format!("{kind}{index}"), root));
            }
        }
        for own in implied.take(gates) {
            let row = if self.is_binary {
                self.binary_gate(own)?
            } else {
                self.literals("an AND gate", 3, 3)?
            };
            let operands = [self.signal(row[1])?, self.signal(row[2])?];
            self.draft
                .gate(Gate::And, operands)
                .and_then(|gate| self.draft.define(&defined(row[0])?, gate))?;
        }
        self.symbols(inputs, latches, [outputs, bad, constraints])
    }

    /// The numbers of inputs, latches, outputs, gates, bad states and constraints.
    fn header(&mut self) -> Result<[usize; 6]> {
        let line = self.line().unwrap_or_default();
        let mut words = line.split_whitespace();
        self.is_binary = words.next() == Some("aig");
        let numbers = words.map(|word| word.parse().ok()).collect::<Option<Vec<u32>>>();
        let Some(numbers) = numbers.filter(|numbers| (5..=9).contains(&numbers.len())) else {
            return fault(
                "the first line must be `aag` or `aig` and the five to nine numbers M I L O A B C J F",
            );
        };
        let [most, inputs, latches, outputs, gates, bad, constraints, justice, fairness] =
            std::array::from_fn(|at| numbers.get(at).map_or(0, |&number| u64::from(number)));
        self.highest = 2 * most + 1;
        match inputs + latches + gates {
            _ if justice + fairness > 0 => fault(
                "justice and fairness properties are not read, since they are no function of one step",
            ),
            all if all > MOST_GATES as u64 => Err(too_many_gates()),
            all if all > most || self.is_binary && all < most => fault(format!(
                "the header's highest index is {most}, but it declares {all} inputs, latches and gates"
            )),
            _ => {
                Ok([inputs, latches, outputs, gates, bad, constraints].map(|count| count as usize))
            }
        }
    }

    fn line(&mut self) -> Option<String> {
        let line;
        (line, self.rest) =
            Some(self.rest).filter(|rest| !rest.is_empty()).map(text::split_line)?;
        self.draft.spot.line += 1;
        Some(text::decode(line).into_owned())
    }

    /// The next line, which is `what` and has from `least` to `most` literals.
    fn literals(&mut self, what: &str, least: usize, most: usize) -> Result<Vec<u64>> {
        let is_unended = text::split_line(self.rest).0.len() == self.rest.len();
        let Some(line) = self.line() else {
            return fault(format!(
                "the file ends where the header promises {what}; it is cut short"
            ));
        };
        let row =
            line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<u64>>>();
        let Some(row) = row.filter(|row| (least..=most).contains(&row.len())) else {
            return fault(format!(
                "{} is not {what}, which the header promises here",
                excerpt(&line)
            ));
        };
        if let Some(literal) = row.iter().find(|&&literal| literal > self.highest) {
            return fault(format!(
                "the literal {literal} is above {}, the header's highest",
                self.highest
            ));
        }
        let last = row[row.len() - 1];
        if is_unended && last > 0 && 10 * last <= self.highest && !self.is_lenient {
            return fault(
                "the file ends in this line, with no line end; it may be cut short (Reader::lenient reads it anyway)",
            );
        }
        Ok(row)
    }

    /// Each operand is written as its distance from the literal before it, in groups of seven bits.
    fn binary_gate(&mut self, own: u64) -> Result<Vec<u64>> {
        let mut row = vec![own];
        while row.len() < 3 {
            let Some(last) = self.rest.iter().position(|byte| byte & 0x80 == 0) else {
                return fault(format!("the file ends in the binary gate {own}; it is cut short"));
            };
            let bytes;
            (bytes, self.rest) = self.rest.split_at(last + 1);
            let distance = bytes
                .iter()
                .rfold(0u64, |sum, byte| sum.saturating_mul(128) | u64::from(byte & 0x7f));
            match row[row.len() - 1].checked_sub(distance).filter(|&operand| operand < own) {
                Some(operand) => row.push(operand),
                None => {
                    return fault(format!(
                        "the binary gate {own} reads no earlier signal; the file is damaged, or was copied as text"
                    ));
                }
            }
        }
        Ok(row)
    }

    fn signal(&mut self, literal: u64) -> Result<Signal> {
        Ok(self.draft.wire(&(literal & !1).to_string())?.negated_if(literal & 1 == 1))
    }

    /// Lines such as `i0 enable`, up to the comments.
    fn symbols(&mut self, inputs: usize, latches: usize, roots: [usize; 3]) -> Result<()> {
        let is_ended = self.is_lenient || matches!(self.rest.last(), Some(b'\n' | b'\r'));
        while let Some(line) = self.line() {
            let Some(kind) = line.chars().next() else { continue };
            let entry =
                line[kind.len_utf8()..].split_once(' ').filter(|(_, name)| !text::is_garbled(name));
            let entry = entry.and_then(|(index, name)| {
                Some((index.parse::<usize>().ok()?, name.trim().to_owned()))
            });
            if entry.is_some() && self.rest.is_empty() && !is_ended {
                return fault(
                    "the last name has no line end, so it may be cut short (Reader::lenient reads it)",
                );
            }
            match (kind, entry, ROOT_KINDS.iter().position(|&own| own == kind)) {
                ('i', Some((index, name)), _) if index < inputs => self.draft.inputs[index] = name,
                ('l', Some((index, name)), _) if index < latches => {
                    self.draft.rename_latch(index, name)
                }
                (_, Some((index, name)), Some(kind)) if index < roots[kind] => {
                    self.draft.roots[roots[..kind].iter().sum::<usize>() + index].0 = name;
                }
                // The comments start with a `c` alone, though ABC puts data of its own behind it.
                ('c', None, _) => break,
                _ => {
                    return fault(format!(
                        "{} names no input, latch or output, and the header promises no more gates",
                        excerpt(&line)
                    ));
                }
            }
        }
        Ok(())
    }
}

/// The name of the signal that a line defines.
fn defined(literal: u64) -> Result<String> {
    match literal >= 2 && literal.is_multiple_of(2) {
        true => Ok(literal.to_string()),
        false => fault(format!(
            "the literal {literal} cannot be defined, since it is constant or negated"
        )),
    }
}
