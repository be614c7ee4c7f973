//! Graphs as the paper defines them, shared so that equal graphs are equal terms.

use rustc_hash::FxHashMap;

use super::Combinator;
use super::connectives::ConnectiveTable;
use crate::word::{Letter, Model};

/// A graph `(φ, n)` in some [`Algebra`]. It means nothing in another one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(u32);

/// The outermost constructor of a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// `■` (false) or `□` (true), of arity 0.
    Terminal(bool),
    /// `•φ`, with the same arity as `φ`.
    Negation(Term),
    /// `ℓφ`, with one more variable than `φ`.
    Letter(Letter, Term),
    /// `φ0 ⋄ φ1`, with one more variable than each operand.
    Diamond(Term, Term),
}

/// The graphs of one model, with the paper's operations on them. Nothing is ever freed.
///
/// Every method but [`write`](Self::write) returns reduced graphs when given reduced ones, and two
/// reduced graphs are the same [`Term`] exactly if they are the same function.
///
/// # Panics
/// A method that joins two graphs panics if they differ in arity, and any method may panic on a
/// [`Term`] of another algebra.
#[derive(Clone, Debug)]
pub struct Algebra {
    pub(super) model: Model,
    pub(super) combinator: Combinator,
    /// Each graph's shape and arity. Children come before their parents.
    nodes: Vec<(Shape, u32)>,
    terms: FxHashMap<Shape, Term>,
    /// By arity: the reduced graphs of false and of true.
    pub(super) constants: Vec<[Term; 2]>,
    pub(super) negations: FxHashMap<Term, Term>,
    pub(super) results: FxHashMap<(ConnectiveTable, Term, Term), Term>,
}

impl Algebra {
    /// An empty algebra for `model`, with Shannon's combinator.
    pub fn new(model: Model) -> Algebra {
        let (terms, negations, results) = Default::default();
        Algebra {
            model,
            combinator: Combinator::Shannon,
            nodes: Vec::new(),
            terms,
            constants: Vec::new(),
            negations,
            results,
        }
    }

    /// The alphabet that reduced graphs are written in.
    pub fn model(&self) -> Model {
        self.model
    }

    /// The graph with exactly this shape, not reduced. It may use letters outside the alphabet.
    ///
    /// # Panics
    /// If a diamond's two operands differ in arity.
    pub fn write(&mut self, shape: Shape) -> Term {
        if let Some(&term) = self.terms.get(&shape) {
            return term;
        }
        let arity = match shape {
            Shape::Terminal(_) => 0,
            Shape::Negation(inner) => self.arity(inner),
            Shape::Letter(_, rest) => self.arity(rest) + 1,
            Shape::Diamond(low, high) => self.common_arity(low, high) + 1,
        };
        let term =
            Term(u32::try_from(self.nodes.len()).expect("an algebra holds fewer than 2^32 graphs"));
        self.nodes.push((shape, arity as u32));
        self.terms.insert(shape, term);
        term
    }

    /// The outermost constructor of `term`.
    pub fn shape(&self, term: Term) -> Shape {
        self.nodes[term.index()].0
    }

    /// The number of variables of `term`.
    pub fn arity(&self, term: Term) -> usize {
        self.nodes[term.index()].1 as usize
    }

    pub(super) fn common_arity(&self, a: Term, b: Term) -> usize {
        assert_eq!(self.arity(a), self.arity(b), "the operands must have the same arity");
        self.arity(a)
    }

    /// The number of graphs written so far.
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// `term` and all its subgraphs, children first.
    pub(super) fn subgraphs(&self, term: Term) -> Vec<Term> {
        let (mut seen, mut pending) = (rustc_hash::FxHashSet::default(), vec![term]);
        while let Some(term) = pending.pop() {
            match self.shape(term) {
                _ if !seen.insert(term) => {}
                Shape::Terminal(_) => {}
                Shape::Negation(inner) | Shape::Letter(_, inner) => pending.push(inner),
                Shape::Diamond(low, high) => pending.extend([low, high]),
            }
        }
        let mut all: Vec<Term> = seen.into_iter().collect();
        all.sort_unstable_by_key(|term| term.0);
        all
    }
}

impl Term {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}
