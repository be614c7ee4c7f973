//! Why a formula has no model under some assumptions: a minimal unsatisfiable subset, found by deletion.

use rustc_hash::FxHashSet;

use super::FormulaSolver;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::cnf::features::Rule;
use crate::cnf::{Formula, Linear, Lit, Var};

/// Assumptions and constraints that contradict each other, and no longer do if any one is left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// A minimal set of the assumptions that leaves the whole formula no model, in the sequence given.
    pub assumptions: Vec<Lit>,
    /// The clauses among a minimal set of constraints that contradicts those, as the formula has them.
    pub clauses: Vec<Vec<Lit>>,
    /// The XORs in that set.
    pub xors: Vec<Vec<Lit>>,
    /// The linear constraints in that set.
    pub linear: Vec<Linear>,
    /// For a feature model, that set is of its own rules, and the three lists above are empty.
    pub rules: Vec<Rule>,
}

pub(super) fn explain(
    formula: &Formula,
    assumptions: &[Lit],
    budget: &Budget,
) -> Result<Option<Explanation>> {
    if let Some(model) = formula.feature_model() {
        return super::explain_in_rules(model, formula.names(), assumptions, budget);
    }
    let mut solver = FormulaSolver::new(formula, budget);
    let Some(assumptions) = minimal_subset(assumptions, |some| Ok(solver.contradictory(some)?))?
    else {
        return Ok(None);
    };
    drop(solver);
    let mut rows =
        Vec::from_iter(formula.clauses().map(Row::Clause).chain(formula.xors().map(Row::Xor)));
    rows.extend(formula.linear().iter().map(Row::Linear));
    // A solver for fewer rows is faster, and often blames fewer still.
    while !rows.is_empty() {
        let (mut solver, selectors) =
            with_selectors(&rows, &assumptions, formula.variables, budget);
        let mut needed =
            solver.contradictory(&selectors)?.expect("the rows contradict the assumptions");
        let is_last = 2 * needed.len() > rows.len();
        if is_last {
            needed = minimal_subset(&needed, |some| Ok(solver.contradictory(some)?))?
                .expect("they did a moment ago");
        }
        rows = needed
            .iter()
            .map(|selector| rows[selector.var().index() - formula.variables])
            .collect();
        if is_last {
            break;
        }
    }
    let mut explanation = Explanation { assumptions, ..Explanation::default() };
    for row in rows {
        match row {
            Row::Clause(literals) => explanation.clauses.push(literals.to_vec()),
            Row::Xor(literals) => explanation.xors.push(literals.to_vec()),
            Row::Linear(linear) => explanation.linear.push(linear.clone()),
        }
    }
    Ok(Some(explanation))
}

#[derive(Clone, Copy)]
enum Row<'f> {
    Clause(&'f [Lit]),
    Xor(&'f [Lit]),
    Linear(&'f Linear),
}

/// A solver in which each row binds only while its *selector*, a new variable, is assumed. Returns those too.
fn with_selectors<'b>(
    rows: &[Row<'_>],
    units: &[Lit],
    variables: usize,
    budget: &'b Budget,
) -> (FormulaSolver<'b>, Vec<Lit>) {
    let mut formula = Formula::new(variables);
    formula.variables += rows.len();
    let selectors = Vec::from_iter(
        (variables..formula.variables).map(|index| Var::from_index(index).lit(true)),
    );
    units.iter().for_each(|&unit| formula.clauses.push([unit]));
    for (row, &selector) in rows.iter().zip(&selectors) {
        match *row {
            Row::Clause(literals) => {
                formula.clauses.push(literals.iter().copied().chain([!selector]))
            }
            Row::Xor(literals) => {
                let holds = formula.parity(literals);
                formula.clauses.push([holds, !selector]);
            }
            Row::Linear(linear) => {
                let holds = formula.linear_gate(linear);
                formula.clauses.push([holds, !selector]);
            }
        }
    }
    (FormulaSolver::new(&formula, budget), selectors)
}

/// A minimal contradictory subset of `literals`, in their sequence, unless they are consistent. Given some of
/// them, `contradictory` returns a contradictory subset, of any size, or `None`.
///
/// It tries to leave out runs of literals, which double while that succeeds and halve when it fails.
pub(crate) fn minimal_subset(
    literals: &[Lit],
    mut contradictory: impl FnMut(&[Lit]) -> Result<Option<Vec<Lit>>>,
) -> Result<Option<Vec<Lit>>> {
    let mut seen = FxHashSet::default();
    let distinct = Vec::from_iter(literals.iter().copied().filter(|&lit| seen.insert(lit)));
    let Some(mut open) = contradictory(&distinct)? else { return Ok(None) };
    let (mut needed, mut run) = (Vec::new(), 1);
    while !open.is_empty() {
        run = run.min(open.len());
        let rest = open.len() - run;
        match contradictory(&[&needed, &open[..rest]].concat())? {
            Some(blamed) => {
                let blamed = FxHashSet::from_iter(blamed);
                open.truncate(rest);
                open.retain(|lit| blamed.contains(lit));
                run *= 2;
            }
            None if run == 1 => needed.extend(open.pop()),
            None => run /= 2,
        }
    }
    needed.reverse();
    Ok(Some(needed))
}
