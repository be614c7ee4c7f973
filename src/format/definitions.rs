//! The section with the dropped variables' definitions, and the constraints to bring them back from.

use super::bytes::{Bytes, Decoded, ensure, put_difference, put_number};
use crate::base::error::FileProblem::Malformed;
use crate::base::rows::Rows;
use crate::cnf::{Definition, Formula, Linear, Lit, Rule, Var};
use crate::diagram::{Dropped, Signature};

const RULES: [Rule; 2] = [Rule::Clauses, Rule::Parity];

pub(super) fn write(out: &mut Vec<u8>, dropped: &Dropped) {
    let mut writer = Writer { out, previous: 0 };
    writer.row(&dropped.auxiliary.iter().map(|var| var.lit(true)).collect::<Vec<_>>());
    put_number(writer.out, dropped.definitions.len() as u32);
    for Definition { lit, rule, rows } in &dropped.definitions {
        writer.literal(*lit);
        put_number(writer.out, u32::from(*rule == RULES[1]));
        writer.rows(rows);
    }
    writer.rows(&dropped.constraints.clauses);
    writer.rows(&dropped.constraints.xors);
}

/// Each is a conjunction.
pub(super) fn write_added(out: &mut Vec<u8>, added: &[Definition]) {
    let rows = added.iter().map(|one| one.rows.items().iter().map(|&lit| !lit)).collect();
    Writer { out, previous: 0 }.rows(&rows);
}

/// Those after the first `variables`.
pub(super) fn read_added(section: &[u8], variables: usize) -> Decoded<Vec<Definition>> {
    let mut reader =
        Reader { bytes: Bytes(section), previous: 0, variables: Var::MAX_NUMBER as usize };
    let rows = reader.rows()?;
    reader.bytes.end()?;
    ensure(
        variables + rows.len() <= Var::MAX_NUMBER as usize,
        "the number of variables is past the limit",
    )?;
    let define = |(row, at): (&[Lit], usize)| {
        Definition::conjunction(Var::from_index(at), row.iter().copied())
    };
    Ok(rows.iter().zip(variables..).map(define).collect())
}

/// Each literal is written as its distance from the one before, which is mostly near.
struct Writer<'a> {
    out: &'a mut Vec<u8>,
    previous: i32,
}

impl Writer<'_> {
    fn literal(&mut self, lit: Lit) {
        let code = lit.index() as i32;
        put_difference(self.out, code - std::mem::replace(&mut self.previous, code));
    }

    fn row(&mut self, row: &[Lit]) {
        put_number(self.out, row.len() as u32);
        row.iter().for_each(|&lit| self.literal(lit));
    }

    fn rows(&mut self, rows: &Rows<Lit>) {
        put_number(self.out, rows.len() as u32);
        rows.iter().for_each(|row| self.row(row));
    }
}

pub(super) fn read(
    section: &[u8],
    linears: Vec<Linear>,
    added: Vec<Definition>,
    signature: &Signature,
) -> Decoded<Dropped> {
    let mut reader =
        Reader { bytes: Bytes(section), previous: 0, variables: signature.variables + added.len() };
    let auxiliary =
        (0..reader.bytes.length(1)?).map(|_| reader.literal()).collect::<Decoded<Vec<Lit>>>()?;
    ensure(auxiliary.iter().all(|lit| lit.is_positive()), "an auxiliary variable has a sign")?;
    ensure(
        signature.is_projected
            || auxiliary.iter().all(|lit| lit.var().index() >= signature.variables),
        "there are auxiliary variables, but no projection",
    )?;
    let definitions =
        (0..reader.bytes.length(3)?).map(|_| reader.definition()).collect::<Decoded<_>>()?;
    reader.variables = signature.variables;
    let formula = Formula {
        clauses: reader.rows()?,
        xors: reader.rows()?,
        linears,
        ..Formula::new(signature.variables)
    };
    reader.bytes.end()?;
    Dropped::new(
        &signature.order,
        auxiliary.into_iter().map(Lit::var).collect(),
        definitions,
        &formula,
        added,
    )
    .map_err(Malformed)
}

struct Reader<'a> {
    bytes: Bytes<'a>,
    previous: u32,
    variables: usize,
}

impl Reader<'_> {
    #[inline]
    fn literal(&mut self) -> Decoded<Lit> {
        self.previous = self.previous.wrapping_add_signed(self.bytes.difference()?);
        let lit = Lit::from_index(self.previous as usize);
        ensure(lit.var().index() < self.variables, "a variable is out of range").map(|()| lit)
    }

    fn rows(&mut self) -> Decoded<Rows<Lit>> {
        let mut rows = Rows::default();
        for _ in 0..self.bytes.length(1)? {
            for _ in 0..self.bytes.length(1)? {
                rows.push_item(self.literal()?);
            }
            rows.close_row();
        }
        Ok(rows)
    }

    fn definition(&mut self) -> Decoded<Definition> {
        let lit = self.literal()?;
        let rule = *RULES
            .get(self.bytes.number()? as usize)
            .ok_or(Malformed("a definition's rule is unknown"))?;
        let rows = self.rows()?;
        ensure(rule != Rule::Parity || rows.len() == 1, "a parity definition has not one row")?;
        Ok(Definition { lit, rule, rows })
    }
}
