//! Equivalent literals: the strongly connected components of the binary implication graph.
//!
//! Each class is replaced by one member, its *leader*, so the order heuristics see one variable.
//! The least removable member leads, so that a kept variable is never replaced by a hidden one.

use super::simplifier::Simplifier;
use crate::base::error::Limited;
use crate::cnf::Lit;
use crate::sat::{implications, strong_components};

pub(super) fn substitute(simplifier: &mut Simplifier<'_>) -> Limited {
    let binary = simplifier.clauses.iter().filter_map(|clause| <[Lit; 2]>::try_from(clause).ok());
    let implications = implications(simplifier.problem.len(), binary);
    simplifier.meter.spend(20 * (implications.len() + implications.items().len()) as u64)?;
    let classes = strong_components(&implications);
    for class in classes.iter() {
        let leader = *class
            .iter()
            .min_by_key(|lit| (simplifier.roles[lit.var().index()], lit.var()))
            .expect("a class has members");
        if class.contains(&!leader) {
            simplifier.refute();
            return Ok(());
        }
        for lit in class.iter().filter(|&&lit| lit != leader) {
            simplifier.equate(lit.var(), leader.negated_if(!lit.is_positive()));
        }
    }
    if classes.is_empty() { Ok(()) } else { simplifier.apply_statuses() }
}
