//! Reading a graph: its values and its size. Neither needs it to be reduced.

use rustc_hash::FxHashMap;

use super::{Algebra, Shape, Term};

impl Algebra {
    /// The function's value, given one for each variable from the top.
    ///
    /// # Panics
    /// If there are not as many values as variables.
    pub fn evaluate(&self, term: Term, values: &[bool]) -> bool {
        assert_eq!(values.len(), self.arity(term), "there must be one value for each variable");
        // Davio's combinators read both operands, so every subgraph is evaluated, once.
        let mut known = FxHashMap::<Term, bool>::default();
        for part in self.subgraphs(term) {
            let combine =
                |(f, g)| self.combinator.value(values[values.len() - self.arity(part)], f, g);
            let value = match self.shape(part) {
                Shape::Terminal(value) => value,
                Shape::Negation(inner) => !known[&inner],
                Shape::Letter(letter, rest) => {
                    combine(letter.cofactors(known[&rest], !known[&rest], |constant| constant))
                }
                Shape::Diamond(first, second) => combine((known[&first], known[&second])),
            };
            known.insert(part, value);
        }
        known[&term]
    }

    /// The number of distinct diamonds: the paper's measure of size.
    pub fn diamonds(&self, term: Term) -> usize {
        self.subgraphs(term)
            .into_iter()
            .filter(|&part| matches!(self.shape(part), Shape::Diamond(..)))
            .count()
    }
}
