//! Introduction, elimination, negation and reduction: what makes a graph canonical.
//!
//! In a reduced graph, `•` stands only at the front of a word, and never on a diamond's low edge.
//! In a model with `•` there is no `□`: it is written `•■`.

use rustc_hash::FxHashMap;

use super::{Algebra, Combinator, Shape, Term};
use crate::word::{Branches, Letter, Reduction};

impl Algebra {
    /// The constant function of `arity` variables, `(■, n)` or `(□, n)`.
    pub fn constant(&mut self, value: bool, arity: usize) -> Term {
        while self.constants.len() <= arity {
            let next = match self.constants.last().copied() {
                Some(below) => below.map(|constant| self.decision(constant, constant)),
                None => {
                    let zero = self.write(Shape::Terminal(false));
                    [
                        zero,
                        self.write(if self.model.has_negation() {
                            Shape::Negation(zero)
                        } else {
                            Shape::Terminal(true)
                        }),
                    ]
                }
            };
            self.constants.push(next);
        }
        self.constants[arity][usize::from(value)]
    }

    /// The value of a reduced graph, if it is constant.
    pub fn as_constant(&mut self, term: Term) -> Option<bool> {
        [false, true].into_iter().find(|&value| self.constant(value, self.arity(term)) == term)
    }

    /// The introduction rules: the reduced graph of `low ⋄ high`.
    ///
    /// The letters are tried in the order `u`, `x`, `c10` or `c11`, and `c00` or `c01`, so a lone
    /// literal is an `x` if the alphabet has that. The number of diamonds does not depend on that
    /// order.
    ///
    /// # Panics
    /// If the operands differ in arity.
    pub fn diamond(&mut self, low: Term, high: Term) -> Term {
        self.common_arity(low, high);
        let branches = Branches {
            equal: low == high,
            opposite: self.model.has(Letter::X) && self.not(low) == high,
            low_constant: self.as_constant(low),
            high_constant: self.as_constant(high),
        };
        let (letter, rest) = match self.model.reduce(branches) {
            Reduction::OnLow(letter) => (Some(letter), low),
            Reduction::OnHigh(letter) => (Some(letter), high),
            Reduction::Diamond => (None, low),
        };
        let shape = match (letter, self.shape(rest)) {
            (Some(letter), Shape::Negation(inner)) => {
                Shape::Negation(self.write(Shape::Letter(letter.past_negation(), inner)))
            }
            (Some(letter), _) => Shape::Letter(letter, rest),
            (None, Shape::Negation(inner)) => {
                let high = self.not(high);
                Shape::Negation(self.write(Shape::Diamond(inner, high)))
            }
            (None, _) => Shape::Diamond(low, high),
        };
        self.write(shape)
    }

    /// The elimination rules: the operands of the diamond that the graph's first variable stands for.
    fn eliminate(&mut self, term: Term) -> (Term, Term) {
        match self.shape(term) {
            Shape::Terminal(_) => panic!("a graph of arity 0 has no cofactors"),
            Shape::Diamond(low, high) => (low, high),
            Shape::Negation(inner) => {
                let (low, high) = self.eliminate(inner);
                (self.not(low), self.not(high))
            }
            Shape::Letter(letter, rest) => self.operands_of_letter(letter, rest),
        }
    }

    /// The function of the other variables when the first is false, and when it is true.
    ///
    /// # Panics
    /// If the arity is 0.
    pub fn cofactors(&mut self, term: Term) -> (Term, Term) {
        let operands = self.eliminate(term);
        self.cofactors_of(self.combinator, operands)
    }

    /// The function that is `low` when a new first variable is false, and `high` when it is true.
    /// With Shannon's combinator this is [`diamond`](Self::diamond).
    pub fn decision(&mut self, low: Term, high: Term) -> Term {
        let (first, second) = self.operands_of((low, high));
        self.diamond(first, second)
    }

    /// The negation of a reduced graph: constant time with `•`, and a whole new graph without.
    pub fn not(&mut self, term: Term) -> Term {
        match self.shape(term) {
            Shape::Negation(inner) => return inner,
            _ if self.model.has_negation() => return self.write(Shape::Negation(term)),
            Shape::Terminal(value) => return self.write(Shape::Terminal(!value)),
            _ => {}
        }
        if let Some(&known) = self.negations.get(&term) {
            return known;
        }
        let (first, second) = self.eliminate(term);
        let first = self.not(first);
        // Davio's second operand is a difference, which negation leaves alone.
        let second = if self.combinator == Combinator::Shannon { self.not(second) } else { second };
        let negation = self.diamond(first, second);
        self.negations.extend([(term, negation), (negation, term)]);
        negation
    }

    /// The reduction operator `[·]`: the canonical graph of any graph's function.
    pub fn reduce(&mut self, term: Term) -> Term {
        let shapes =
            self.subgraphs(term).into_iter().map(|part| (part, self.shape(part))).collect();
        self.rebuild(shapes, self.combinator)
    }

    /// The reduced graph, in this algebra, of a graph from another. No truth table is built: each
    /// letter is eliminated and each diamond introduced again.
    pub fn convert(&mut self, from: &Algebra, term: Term) -> Term {
        self.rebuild(
            from.subgraphs(term).into_iter().map(|part| (part, from.shape(part))).collect(),
            from.combinator,
        )
    }

    /// Reduces the graphs, children first, whose diamonds mean `combinator`. Returns the last.
    fn rebuild(&mut self, shapes: Vec<(Term, Shape)>, combinator: Combinator) -> Term {
        let mut reduced = FxHashMap::<Term, Term>::default();
        let mut last = self.constant(false, 0);
        for (term, shape) in shapes {
            last = match shape {
                Shape::Terminal(value) => self.constant(value, 0),
                Shape::Negation(inner) => self.not(reduced[&inner]),
                Shape::Letter(letter, rest) => {
                    let operands = self.operands_of_letter(letter, reduced[&rest]);
                    self.combine(combinator, operands)
                }
                Shape::Diamond(first, second) => {
                    self.combine(combinator, (reduced[&first], reduced[&second]))
                }
            };
            reduced.insert(term, last);
        }
        last
    }

    /// The operands that `letter` stands for in front of the reduced graph `rest`.
    pub(super) fn operands_of_letter(&mut self, letter: Letter, rest: Term) -> (Term, Term) {
        let opposite = if letter == Letter::X { self.not(rest) } else { rest };
        letter.cofactors(rest, opposite, |value| self.constant(value, self.arity(rest)))
    }
}
