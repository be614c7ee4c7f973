//! Recognises the clauses that define a variable as an AND or an if-then-else of others. An XOR of two is an
//! if-then-else with opposite branches.

use super::database::{Database, Id};
use crate::base::budget::Work;
use crate::cnf::Lit;

/// Among more ternary clauses than this, pairs are not tried.
const MOST_TERNARY: usize = 64;

/// `output` equals `value` wherever `condition` holds, by two clauses.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub condition: Lit,
    pub value: Lit,
    /// The one with `output`, and the one with its negation.
    pub clauses: [Id; 2],
}

impl Database<'_> {
    /// Those of `positive`, the clauses with `output`, that make it the AND of their other literals' negations.
    /// Each such input needs a binary clause among `negative`, the clauses with its negation.
    pub fn and_gates(&mut self, output: Lit, positive: &[Id], negative: &[Id]) -> Vec<Id> {
        let mut marks = std::mem::take(&mut self.marks);
        let binary = negative.iter().map(|&id| self.get(id)).filter(|clause| clause.len() == 2);
        binary.clone().flatten().for_each(|lit| marks[lit.index()] = true);
        let is_gate = |&id: &Id| self.get(id).iter().all(|&lit| marks[(!lit).index()]);
        let gates = if marks[(!output).index()] {
            positive.iter().copied().filter(is_gate).collect()
        } else {
            Vec::new()
        };
        binary.flatten().for_each(|lit| marks[lit.index()] = false);
        (self.marks, self.work) =
            (marks, self.work + 10 * (positive.len() + negative.len()) as Work);
        gates
    }

    /// The pairs of branches with opposite conditions, each of which defines `output`. The arguments are as above.
    pub fn ite_gates(&mut self, output: Lit, positive: &[Id], negative: &[Id]) -> Vec<[Branch; 2]> {
        let [with, without] = [positive, negative].map(|ids| {
            let ternary = ids.iter().filter(|&&id| self.clauses[id as usize].length == 3);
            let others = |&id: &Id| {
                let mut rest = self.get(id).iter().copied().filter(|lit| lit.var() != output.var());
                Some((rest.next()?, rest.next()?, id))
            };
            Vec::from_iter(ternary.take(MOST_TERNARY).filter_map(others))
        });
        let mut branches = Vec::new();
        for &(a, b, first) in &with {
            for (unless, other) in [(a, b), (b, a)] {
                let twin = without
                    .iter()
                    .find(|&&(c, d, _)| (c, d) == (unless, !other) || (d, c) == (unless, !other));
                branches.extend(twin.map(|twin| Branch {
                    condition: !unless,
                    value: !other,
                    clauses: [first, twin.2],
                }));
            }
        }
        self.work +=
            (5 * (positive.len() + negative.len()) + 2 * with.len() * without.len()) as Work;
        let positives = branches.iter().filter(|then| then.condition.is_positive());
        let pair = |then: &Branch| {
            Some([*then, *branches.iter().find(|other| other.condition == !then.condition)?])
        };
        positives.filter_map(pair).collect()
    }
}
