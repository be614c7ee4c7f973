//! Gaussian elimination of the variables that only XOR constraints read.
//!
//! Such a variable is defined by any XOR that it is in. That one goes with it, and is added to the
//! others. A formula of XORs alone thus vanishes, however wide it is. But where other clauses hold
//! many of the variables, the sums can be far longer than their terms, and then nothing is changed.

use super::simplifier::{Role, Simplifier, Status};
use super::xors::{System, spelled_xors};
use crate::base::error::Limited;
use crate::cnf::{Definition, Lit, Rule, Var};

/// With `recovers`, the XORs that clauses spell out take part, if they are most of the formula.
pub(super) fn eliminate_pivots(simplifier: &mut Simplifier<'_>, recovers: bool) -> Limited {
    let mut spelled = if recovers {
        spelled_xors(&simplifier.clauses, 2..=simplifier.meter.tuning().longest_xor)
    } else {
        Vec::new()
    };
    // A circuit's few XOR gates are better resolved away with the rest of it.
    if 2 * spelled.iter().map(Vec::len).sum::<usize>() < simplifier.clauses.len() {
        spelled.clear();
    }
    let mut is_other = vec![true; simplifier.clauses.len()];
    spelled.iter().flatten().for_each(|&at| is_other[at] = false);
    let others = || {
        simplifier
            .clauses
            .iter()
            .zip(&is_other)
            .filter_map(|(clause, &is_other)| is_other.then_some(clause))
    };
    let mut is_free = vec![true; simplifier.problem.len()];
    others().flatten().for_each(|lit| is_free[lit.var().index()] = false);

    let rows = simplifier
        .problem
        .xors
        .iter()
        .chain(spelled.iter().map(|members| &simplifier.clauses[members[0]]));
    let mut system = System::new(simplifier.problem.len(), rows.map(<[Lit]>::to_vec));
    let size = |system: &System| system.rows().map(<[Lit]>::len).sum::<usize>();
    let (before, mut pivots, roles) = (size(&system), Vec::new(), &simplifier.roles);
    let until = simplifier.meter.after(simplifier.meter.tuning().gauss_work, before);
    // Hidden variables first, since no definition may read one.
    for role in [Role::Hidden, Role::Droppable] {
        system.eliminate(
            |var| is_free[var.index()] && roles[var.index()] == role,
            |_, row| {
                role == Role::Hidden
                    || row.iter().all(|lit| roles[lit.var().index()] != Role::Hidden)
            },
            |var, row| pivots.push((var, row)),
            &mut simplifier.meter,
            until,
        )?;
    }
    if pivots.is_empty() || size(&system) > before {
        return Ok(());
    }
    simplifier.clauses = others().map(|clause| clause.iter().copied()).collect();
    simplifier.problem.xors = system.rows().map(|row| row.iter().copied()).collect();
    pivots.retain(|&(var, _)| simplifier.wants_definition(var));
    for (var, row) in pivots {
        simplifier.definitions.push(definition(var, &row));
        simplifier.statuses[var.index()] = Status::Dropped;
    }
    simplifier.settle_xors();
    Ok(())
}

fn definition(var: Var, row: &[Lit]) -> Definition {
    let lit = *row.iter().find(|lit| lit.var() == var).expect("a pivot is in its row");
    let rest = row.iter().copied().filter(|&other| other != lit);
    Definition { lit, rule: Rule::Parity, rows: [rest].into_iter().collect() }
}
