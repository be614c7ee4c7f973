//! Operations on diagrams with dropped variables that need not bring them all back.
//!
//! An operation on kept variables leaves the definitions as they are. One that only adds clauses or
//! hides variables can be compiled afresh from the constraints, dropping what it may.

use std::collections::BTreeSet;

use super::operation::Operation;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::sorting::Arrange;
use crate::cnf::{Formula, Lit, Var};
use crate::compile::{Compiler, Keep, VariableOrder};
use crate::diagram::{Diagram, Dropped, Signature};
use crate::engine::Connective;
use crate::restore::recompile;
use crate::word::Model;

/// The most clauses that an operation adds to the constraints; past it, completing is no worse.
const MOST_CLAUSES: usize = 20_000;

/// Sorted, without repeats.
type Clause = Vec<Lit>;

impl Diagram {
    /// `None` if the operands have to be completed.
    pub(super) fn combine_reduced(
        &self,
        connective: Connective,
        other: &Diagram,
        limits: &Limits,
    ) -> Result<Option<Diagram>> {
        let signature = self.shown_signature().merged(&other.shown_signature())?;
        let (reduced, plain) = if self.is_complete() { (other, self) } else { (self, other) };
        let Some(dropped) = reduced.dropped.as_ref().filter(|_| self.model == Model::O_NUCX) else {
            return Ok(None);
        };
        if let Some([common, ours, theirs]) = self.compared_with(other) {
            let further = match connective {
                Connective::And => Some([ours, theirs].concat()),
                Connective::Or => either(&ours, &theirs),
                Connective::Xor => None,
            };
            let Some(further) = further else { return Ok(None) };
            let formula = Formula {
                clauses: common.into_iter().chain(further).collect(),
                ..dropped.constraints.clone()
            };
            return self
                .on_graph(Operation::Connect(connective, other), signature, &formula, limits)
                .map(Some);
        }
        if connective != Connective::And
            || !plain.is_complete()
            || signature.order.len() > dropped.order.len()
        {
            return Ok(None);
        }
        // The cubes of the negation are the clauses, negated.
        let cubes: Vec<Vec<Lit>> =
            plain.complement(limits)?.cubes(&[])?.take(MOST_CLAUSES + 1).collect();
        if cubes.len() > MOST_CLAUSES {
            return Ok(None);
        }
        let clauses = cubes.into_iter().map(|cube| cube.into_iter().map(|lit| !lit).collect());
        reduced.narrowed(dropped, &clauses.collect::<Vec<Clause>>(), signature, limits).map(Some)
    }

    /// With the further `clauses`, and projected as `signature` says. A variable that it hides is
    /// either fixed by a unit clause or quantified.
    pub(super) fn narrowed(
        &self,
        dropped: &Dropped,
        clauses: &[Clause],
        signature: Signature,
        limits: &Limits,
    ) -> Result<Diagram> {
        let mut formula = Formula { variables: signature.variables, ..dropped.constraints.clone() };
        clauses.iter().for_each(|clause| formula.add_clause(clause.iter().copied()));
        let is_fixed = |var: Var| {
            clauses.iter().any(|clause| matches!(clause[..], [unit] if unit.var() == var))
        };
        let stays_defined = |&var: &Var| signature.order.rank(var).is_some() || is_fixed(var);
        if self.is_operable()
            && self.holds_all(&clauses.concat())?
            && self.order().iter().all(stays_defined)
        {
            let (mut further, kept) =
                (Formula::new(formula.variables), self.signature.order.top_down());
            clauses.iter().for_each(|clause| further.add_clause(clause.iter().copied()));
            further.show(kept.iter().copied());
            let compiler = Compiler::new().order(VariableOrder::Given(kept.to_vec())).check(false);
            let further = compiler.limits(limits.clone()).compile(&further)?.diagram;
            return self.on_graph(
                Operation::Connect(Connective::And, &further),
                signature,
                &formula,
                limits,
            );
        }
        formula.shown =
            signature.is_projected.then(|| signature.order.rising().map(|(var, _)| var).collect());
        let Signature { names, weights, costs, multiplier, .. } = signature.clone();
        let formula = Formula { names, weights, costs, multiplier, ..formula };
        let mut result =
            recompile(&formula, Compiler::new().keep(Keep::Needed), &Budget::start(limits))?;
        result.signature = Signature { order: result.signature.order, ..signature };
        Ok(result)
    }

    /// Applies `operation` to the graph alone. The result has the variables that `signature` shows,
    /// and the function of `constraints`.
    fn on_graph(
        &self,
        operation: Operation<'_>,
        signature: Signature,
        constraints: &Formula,
        limits: &Limits,
    ) -> Result<Diagram> {
        let definitions =
            self.dropped.as_ref().map_or(Vec::new(), |dropped| dropped.definitions.clone());
        let kept = &self.signature.order;
        let held = kept
            .top_down()
            .iter()
            .copied()
            .chain(definitions.iter().map(|definition| definition.var()));
        let auxiliary: BTreeSet<Var> =
            held.filter(|&var| signature.order.rank(var).is_none()).collect();
        let dropped = Dropped::new(
            kept,
            auxiliary.into_iter().collect(),
            definitions,
            constraints,
            Vec::new(),
        )
        .expect("they were in sequence before");
        let mut result =
            self.derive(operation, Signature { order: kept.clone(), ..signature }, limits)?;
        result.dropped = Some(dropped.into());
        Ok(result)
    }

    /// If the two are operable, and keep and define the same variables alike, as the parts of one formula do: the
    /// clauses that they share, and those of each alone, which are all on kept and shown variables.
    pub(super) fn compared_with(&self, other: &Diagram) -> Option<[Vec<Clause>; 3]> {
        let (ours, theirs) = (self.dropped.as_ref()?, other.dropped.as_ref()?);
        let kept = |diagram: &Diagram| {
            (
                diagram.variable_count(),
                diagram.signature.order.rising().map(|(var, _)| var).collect::<Vec<_>>(),
            )
        };
        let are_alike = self.is_operable()
            && other.is_operable()
            && ours.definitions == theirs.definitions
            && ours.auxiliary == theirs.auxiliary
            && ours.constraints.agrees_beyond_clauses(&theirs.constraints)
            && kept(self) == kept(other);
        let [ours, theirs] =
            are_alike.then(|| [ours, theirs].map(|dropped| dropped.constraints.clause_set()))?;
        let is_plain = |clause: &Clause| self.holds_all(clause).unwrap_or(false);
        let sets = [&ours & &theirs, &ours - &theirs, &theirs - &ours].map(Vec::from_iter);
        sets[1..].iter().flatten().all(is_plain).then_some(sets)
    }

    /// The signature as the user sees it.
    pub(super) fn shown_signature(&self) -> Signature {
        Signature { order: self.shown().clone(), ..self.signature.clone() }
    }
}

/// Clauses for the disjunction of two sets of clauses, unless they are too many.
fn either(ours: &[Clause], theirs: &[Clause]) -> Option<Vec<Clause>> {
    (ours.len() * theirs.len() <= MOST_CLAUSES).then_some(())?;
    let unions = ours.iter().flat_map(|a| {
        theirs.iter().map(move |b| a.iter().chain(b).copied().collect::<BTreeSet<Lit>>())
    });
    let mut unions: Vec<_> =
        unions.filter(|union| union.iter().all(|&lit| !union.contains(&!lit))).collect();
    unions.arrange_by_key(BTreeSet::len);
    let mut least: Vec<BTreeSet<Lit>> = Vec::new();
    for union in unions {
        if !least.iter().any(|shorter| shorter.is_subset(&union)) {
            least.push(union);
        }
    }
    Some(least.into_iter().map(Vec::from_iter).collect())
}
