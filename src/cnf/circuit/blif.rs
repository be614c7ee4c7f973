//! The Berkeley Logic Interchange Format, for one flat model of `.names` covers and latches.

use super::Circuit;
use super::draft::{Draft, Spot};
use crate::base::error::{Error, Result};
use crate::cnf::Reader;
use crate::cnf::netlist::{Gate, Signal};
use crate::cnf::source::Source;
use crate::cnf::text::{self, excerpt};

/// These speak of timing, area and naming, and change no function.
const ANNOTATIONS: &str = "area attr clock clock_event cname cycle delay input_arrival input_drive max_input_load output_load output_required param wire wire_load_slope";

pub(in crate::cnf) fn starts_file(line: &str) -> bool {
    [".model", ".inputs", ".outputs", ".names", ".search"].iter().any(|word| line.starts_with(word))
}

/// A `.names` whose rows are being read.
struct Cover {
    name: String,
    operands: Vec<Signal>,
    cubes: Vec<Signal>,
    /// What its rows give. They list either where it is true, or where it is false.
    value: Option<bool>,
    spot: Spot,
}

struct Parser {
    draft: Draft,
    cover: Option<Cover>,
    has_model: bool,
    has_ended: bool,
}

pub(in crate::cnf) fn read(source: Source<'_>, reader: &Reader) -> Result<Circuit> {
    let draft = Draft::new(vec![source.name().into()]);
    let (mut parser, mut joined) =
        (Parser { draft, cover: None, has_model: false, has_ended: false }, String::new());
    text::for_each_line_of(source, |line, position| {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        parser.draft.spot.line = position.line as u32;
        joined.extend([line.strip_suffix('\\').unwrap_or(line), " "]);
        if !line.ends_with('\\') {
            parser.statement(&Vec::from_iter(joined.split_whitespace()))?;
            joined.clear();
        }
        Ok(())
    })?;
    // The format lets `.end` be left out, and real files do so after a cover's last row.
    if !parser.has_ended {
        let is_in_cover = parser.cover.as_ref().is_some_and(|cover| cover.value.is_some());
        let note = |message: &str| parser.draft.note(parser.draft.spot, message);
        if !joined.trim().is_empty() || !is_in_cover && !reader.lenient {
            return Err(note(
                "the file has no `.end`, and may be cut short; add that if it is whole",
            )
            .into());
        }
        let warning = note("the file has no `.end`; if it is cut short, its last cover lacks rows");
        parser.draft.warnings.push(warning);
        parser.close_cover()?;
    }
    parser.draft.finish()
}

impl Parser {
    fn statement(&mut self, words: &[&str]) -> Result<()> {
        let Some((first, names)) = words.split_first() else { return Ok(()) };
        let refuse = |fault: &str| Err(Error::Request(format!("{} {fault}", excerpt(first))));
        let Some(command) = first.strip_prefix('.') else { return self.row(words) };
        self.close_cover()?;
        let draft = &mut self.draft;
        match (command, names) {
            ("model", _) if std::mem::replace(&mut self.has_model, true) || self.has_ended => {
                refuse("starts a second model; flatten the hierarchy, or give each model a file")
            }
            _ if self.has_ended => refuse("stands after `.end`"),
            ("model", _) => Ok(()),
            ("end", _) => {
                self.has_ended = true;
                Ok(())
            }
            ("inputs", _) => names.iter().try_for_each(|name| draft.input(name)),
            ("outputs", _) => names.iter().try_for_each(|name| draft.output(name)),
            ("names", [operands @ .., name]) => {
                let operands =
                    operands.iter().map(|name| draft.wire(name)).collect::<Result<_>>()?;
                self.cover = Some(Cover {
                    name: (*name).into(),
                    operands,
                    cubes: Vec::new(),
                    value: None,
                    spot: draft.spot,
                });
                Ok(())
            }
            ("latch", [next, name, rest @ ..]) if rest.len() <= 3 => {
                draft.wire(next).and_then(|next| draft.latch(name, next))
            }
            ("conn", [driver, name]) => {
                draft.wire(driver).and_then(|driver| draft.define(name, driver))
            }
            ("names" | "latch" | "conn", _) => refuse("has the wrong number of signals"),
            ("subckt" | "search", _) => {
                refuse("is hierarchy, which is not read; flatten the design first")
            }
            ("gate" | "mlatch", _) => {
                refuse("is a cell of a library, which is not read; write the design with `.names`")
            }
            ("exdc", _) => refuse("starts don't-care conditions, which are not read; delete them"),
            ("start_kiss", _) => {
                refuse("starts a state table, which is not read; encode it as logic")
            }
            _ if ANNOTATIONS
                .split(' ')
                .any(|known| known == command.trim_start_matches("default_")) =>
            {
                Ok(())
            }
            _ => refuse("is no command of BLIF that is known"),
        }
    }

    fn row(&mut self, words: &[&str]) -> Result<()> {
        let fault = |fault: &str| Error::Request(format!("{} {fault}", excerpt(&words.join(" "))));
        let cover =
            self.cover.as_mut().ok_or_else(|| fault("is no command, and follows no `.names`"))?;
        let (value, plane) =
            words.split_last().map(|(value, plane)| (*value, plane.concat())).unwrap_or_default();
        let is_plane =
            plane.len() == cover.operands.len() && plane.bytes().all(|byte| b"01-".contains(&byte));
        if !is_plane || !["0", "1"].contains(&value) {
            let width = cover.operands.len();
            return Err(fault(&format!(
                "is no row of this cover, which needs {width} of 0, 1 and -, and then 0 or 1"
            )));
        }
        if *cover.value.get_or_insert(value == "1") != (value == "1") {
            return Err(fault("ends in another value than the rows before it"));
        }
        let tested = plane.bytes().zip(&cover.operands).filter(|(byte, _)| *byte != b'-');
        let cube = self
            .draft
            .gate(Gate::And, tested.map(|(byte, operand)| operand.negated_if(byte == b'0')))?;
        cover.cubes.push(cube);
        Ok(())
    }

    fn close_cover(&mut self) -> Result<()> {
        let Some(Cover { name, cubes, value, spot, .. }) = self.cover.take() else { return Ok(()) };
        let (now, draft) = (self.draft.spot, &mut self.draft);
        draft.spot = spot;
        let any = draft.or(cubes);
        any.and_then(|any| draft.define(&name, any.negated_if(value == Some(false))))
            .map_err(|error| draft.locate(error))?;
        draft.spot = now;
        Ok(())
    }
}
