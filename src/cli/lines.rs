//! Prints assignments one a line, from text that is prepared once.

use std::io::{self, Write};

use super::print::{self, Out};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::cnf::{Formula, Lit, Names, Var};
use crate::diagram::Diagram;
use crate::query::Assignment;
use crate::solve::FormulaSolver;

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub(super) enum Format {
    /// The literals of each, and then 0
    #[default]
    Plain,
    /// A header of names, then a row of 0 and 1 for each
    Csv,
}

/// What follows an assignment's final 0.
pub(super) type Remark = Box<dyn Fn(&Assignment) -> String>;

pub(super) struct Lines<'b> {
    /// Every printed variable's negative literal and a blank, rising, and then padding.
    text: Vec<u8>,
    /// Where each starts, and where the last ends. The positive literal starts one byte later.
    starts: Vec<usize>,
    line: Vec<u8>,
    remark: Option<Remark>,
    shown: Vec<Var>,
    extension: Option<Extension<'b>>,
    /// The next line may be long in coming, so each is flushed.
    pub is_slow: bool,
    format: Format,
    /// What is still to be printed before the first line.
    header: Vec<u8>,
}

/// What it takes to give the hidden variables values too.
pub(super) struct Extension<'b> {
    solver: FormulaSolver<'b>,
    /// Those that are printed, from the first.
    variables: usize,
    names: Names,
}

impl<'b> Extension<'b> {
    pub fn new(formula: &Formula, budget: &'b Budget) -> Self {
        Extension {
            solver: FormulaSolver::new(formula, budget),
            variables: formula.nameable_count(),
            names: formula.names.clone(),
        }
    }

    fn extend(&mut self, shown: &[Var], assignment: &Assignment) -> Result<Vec<Option<bool>>> {
        let literals =
            shown.iter().zip(assignment).filter_map(|(var, value)| Some(var.lit((*value)?)));
        let mut model = self.solver.extend(&Vec::from_iter(literals))?;
        model.truncate(self.variables);
        Ok(values(model))
    }
}

fn values(model: Vec<Lit>) -> Vec<Option<bool>> {
    model.iter().map(|lit| Some(lit.is_positive())).collect()
}

/// The variables that are printed, and their names.
fn columns<'a>(
    shown: &[Var],
    names: &'a Names,
    extension: Option<&'a Extension<'_>>,
) -> (Vec<Var>, &'a Names) {
    match extension {
        Some(extension) => (Var::first(extension.variables).collect(), &extension.names),
        None => (shown.to_vec(), names),
    }
}

/// A spreadsheet would run a name such as `=1+1`. An apostrophe before it keeps it text.
fn as_text(name: &str) -> String {
    let is_formula =
        name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r']);
    [if is_formula { "'" } else { "" }, name].concat()
}

/// A literal up to this long is copied with one fixed-size move, which may overshoot.
const STRIDE: usize = 16;

impl<'b> Lines<'b> {
    pub fn new(
        diagram: &Diagram,
        use_names: bool,
        remark: Option<Remark>,
        extension: Option<Extension<'b>>,
    ) -> Self {
        let shown = Vec::from_iter(diagram.shown().rising().map(|(var, _)| var));
        let (printed, names) = columns(&shown, diagram.names(), extension.as_ref());
        let (mut text, mut starts) = (Vec::new(), vec![0]);
        for var in printed {
            let spelling = if use_names { names.spell(var) } else { var.to_string().into() };
            text.extend([b"-", spelling.as_bytes(), b" "].into_iter().flatten());
            starts.push(text.len());
        }
        text.extend([0; STRIDE]);
        Lines {
            is_slow: extension.is_some(),
            format: Format::Plain,
            header: Vec::new(),
            line: text.clone(),
            text,
            starts,
            remark,
            shown,
            extension,
        }
    }

    /// Switches to CSV. Any remark has a last column, with this `heading`.
    pub fn start_csv(&mut self, names: &Names, heading: &str) -> Result<()> {
        let (printed, names) = columns(&self.shown, names, self.extension.as_ref());
        let cells =
            printed.iter().map(|&var| names.get(var).map_or_else(|| var.to_string(), as_text));
        self.format = Format::Csv;
        // Some spreadsheets split at a semicolon, which only quotes prevent.
        let mut writer = csv::WriterBuilder::new()
            .quote_style(csv::QuoteStyle::Always)
            .from_writer(&mut self.header);
        writer
            .write_record(cells.chain(self.remark.as_ref().map(|_| heading.into())))
            .map_err(|error| Error::io("standard output")(error.into()))
    }

    /// Prints up to `limit` of the assignments that `next` takes from `source`.
    pub fn stream<S>(
        &mut self,
        mut source: S,
        next: impl Fn(&mut S) -> Result<Option<&Assignment>>,
        limit: u64,
    ) -> Result<()> {
        let mut out = print::stdout();
        out.write_all(&std::mem::take(&mut self.header)).map_err(Error::io("standard output"))?;
        for _ in 0..limit {
            let Some(assignment) = next(&mut source)? else { break };
            let extended = self
                .extension
                .as_mut()
                .map(|extension| extension.extend(&self.shown, assignment))
                .transpose()?;
            self.write(&mut out, extended.as_deref().unwrap_or(assignment))
                .and_then(|()| if self.is_slow { out.flush() } else { Ok(()) })
                .map_err(Error::io("standard output"))?;
        }
        out.flush().map_err(Error::io("standard output"))
    }

    pub fn list(&mut self, models: impl IntoIterator<Item = Vec<Lit>>, limit: u64) -> Result<()> {
        self.assignments(models.into_iter().map(values), limit)
    }

    /// As [`list`](Self::list), for partial assignments to the shown variables.
    pub fn cubes(&mut self, cubes: impl Iterator<Item = Vec<Lit>>, limit: u64) -> Result<()> {
        let shown = self.shown.clone();
        let values = |cube: Vec<Lit>| {
            let mut values = vec![None; shown.len()];
            for lit in cube {
                values[shown.binary_search(&lit.var()).expect("it is shown")] =
                    Some(lit.is_positive());
            }
            values
        };
        self.assignments(cubes.map(values), limit)
    }

    fn assignments(
        &mut self,
        all: impl Iterator<Item = Vec<Option<bool>>>,
        limit: u64,
    ) -> Result<()> {
        self.stream(
            (all, None),
            |(all, latest)| {
                *latest = all.next();
                Ok(latest.as_deref())
            },
            limit,
        )
    }

    /// A variable that a cube leaves open has an empty cell.
    fn write_row(&self, out: &mut Out, assignment: &Assignment) -> io::Result<()> {
        let remark = self.remark.as_ref().map(|remark| remark(assignment));
        let cells =
            assignment.iter().map(|value| value.map_or("", |value| if value { "1" } else { "0" }));
        writeln!(out, "{}", Vec::from_iter(cells.chain(remark.as_deref())).join(","))
    }

    fn write(&mut self, out: &mut Out, assignment: &Assignment) -> io::Result<()> {
        if self.format == Format::Csv {
            return self.write_row(out, assignment);
        }
        let mut end = 0;
        for (bounds, value) in self.starts.windows(2).zip(assignment) {
            let Some(value) = *value else { continue };
            let start = bounds[0] + usize::from(value);
            let length = bounds[1] - start;
            if length <= STRIDE {
                self.line[end..end + STRIDE].copy_from_slice(&self.text[start..start + STRIDE]);
            } else {
                self.line[end..end + length].copy_from_slice(&self.text[start..start + length]);
            }
            end += length;
        }
        if let Some(remark) = &self.remark {
            out.write_all(&self.line[..end])?;
            return writeln!(out, "0 {}", remark(assignment));
        }
        self.line[end..end + 2].copy_from_slice(b"0\n");
        out.write_all(&self.line[..end + 2])
    }
}
