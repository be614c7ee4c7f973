//! Equivalent literals: the strongly connected components of the binary implication graph.
//!
//! Each class is replaced by one member, its *leader*, so the order heuristics see one variable.
//! The least removable member leads, so that a kept variable is never replaced by a hidden one.

use super::simplifier::Simplifier;
use crate::base::error::Limited;
use crate::base::rows::Rows;
use crate::cnf::Lit;

pub(super) fn substitute(simplifier: &mut Simplifier<'_>) -> Limited {
    let binary = simplifier.clauses.iter().filter_map(|clause| <[Lit; 2]>::try_from(clause).ok());
    let implications = Rows::grouped(
        2 * simplifier.problem.len(),
        binary.flat_map(|[a, b]| [((!a).index(), b), ((!b).index(), a)]),
    );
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

/// The strongly connected components with more than one literal, by Tarjan's algorithm.
fn strong_components(implications: &Rows<Lit>) -> Rows<Lit> {
    const DONE: usize = usize::MAX;
    // By literal: 0 if unvisited, else the lowest position (from 1) on `open` that it reaches.
    let mut lowlink = vec![0; implications.len()];
    let (mut open, mut classes) = (Vec::new(), Rows::default());
    // Each literal on the path, its own position on `open`, and how many successors it has tried.
    let mut path: Vec<(Lit, usize, usize)> = Vec::new();
    for start in (0..implications.len()).map(Lit::from_index) {
        let mut entering = (lowlink[start.index()] == 0).then_some(start);
        loop {
            if let Some(lit) = entering.take() {
                open.push(lit);
                lowlink[lit.index()] = open.len();
                path.push((lit, open.len(), 0));
            }
            let Some((lit, position, tried)) = path.last_mut() else { break };
            match implications[lit.index()].get(*tried) {
                Some(&next) if lowlink[next.index()] == 0 => entering = Some(next),
                Some(&next) => {
                    lowlink[lit.index()] = lowlink[lit.index()].min(lowlink[next.index()]);
                    *tried += 1;
                }
                None => {
                    if lowlink[lit.index()] == *position {
                        let class = open.split_off(*position - 1);
                        class.iter().for_each(|lit| lowlink[lit.index()] = DONE);
                        if class.len() > 1 {
                            classes.push(class);
                        }
                    }
                    path.pop();
                }
            }
        }
    }
    classes
}
