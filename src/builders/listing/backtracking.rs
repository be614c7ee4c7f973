//! A brancher that learns nothing: it keeps a state for each decision, and going back is dropping one.
//!
//! Under a projection it decides shown variables only, and before it goes down it looks for one whole model.

use super::cubes::Cubes;
use super::tree::{Brancher, Path};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::Lit;

pub(super) enum Choice {
    Conflict,
    /// No constraint needs any more of the variables that were on offer.
    Model,
    /// With its likely share of the work.
    Decide(Lit, f64),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Among {
    Shown,
    All,
}

/// The states after each number of decisions, and how to go from one to the next.
pub(super) trait States: Send {
    /// Sets up the first state. Returns false at a conflict.
    fn start(&mut self) -> Limited<bool>;
    /// Makes the state after `depth` that of deciding `lit` there. Returns false at a conflict.
    fn decide(&mut self, depth: usize, lit: Lit, meter: &mut Meter<'_>) -> Limited<bool>;
    /// It may also add to the state what holds in all its models.
    fn choose(&mut self, depth: usize, among: Among) -> Choice;
    /// Remembers a state that needs no more decisions. Its open variables may have any value.
    fn keep_model(&mut self, depth: usize);
    fn model_has(&self, lit: Lit) -> bool;
    fn push_cube(&self, depth: usize, cubes: &mut Cubes) -> Limited;
}

pub(super) struct Backtracking<S> {
    states: S,
    has_hidden: bool,
    /// The states up to this one stand for the path.
    valid: Option<usize>,
}

impl<S: States> Backtracking<S> {
    pub fn new(states: S, has_hidden: bool) -> Self {
        Backtracking { states, has_hidden, valid: None }
    }

    /// Whether the state at `depth` has a model, which is then kept.
    fn find_model(&mut self, depth: usize, meter: &mut Meter<'_>) -> Limited<bool> {
        let mut untried: Vec<Option<Lit>> = Vec::new();
        loop {
            let mut next = match self.states.choose(depth + untried.len(), Among::All) {
                Choice::Model => {
                    self.states.keep_model(depth + untried.len());
                    return Ok(true);
                }
                Choice::Decide(lit, _) => Some((lit, Some(!lit))),
                Choice::Conflict => None,
            };
            loop {
                if let Some((lit, other)) = next {
                    untried.push(other);
                    if self.states.decide(depth + untried.len() - 1, lit, meter)? {
                        break;
                    }
                }
                let Some(other) = untried.pop() else { return Ok(false) };
                next = other.map(|lit| (lit, None));
            }
        }
    }
}

impl<S: States> Brancher for Backtracking<S> {
    fn descend(
        &mut self,
        path: &mut Path,
        kept: usize,
        cubes: &mut Cubes,
        meter: &mut Meter<'_>,
    ) -> Limited<usize> {
        if self.valid.is_none() && !self.states.start()? {
            return Ok(0);
        }
        let (mut depth, mut has_model) = (self.valid.unwrap_or(0).min(kept), false);
        let among = if self.has_hidden { Among::Shown } else { Among::All };
        loop {
            self.valid = Some(depth);
            if depth == path.decisions.len() {
                if self.has_hidden && !has_model {
                    has_model = self.find_model(depth, meter)?;
                    if !has_model {
                        return Ok(depth);
                    }
                }
                match self.states.choose(depth, among) {
                    Choice::Conflict => return Ok(depth),
                    Choice::Model => return self.states.push_cube(depth, cubes).map(|()| depth),
                    Choice::Decide(lit, odds) => {
                        let is_turned = has_model && self.states.model_has(!lit);
                        path.decisions.push(lit.negated_if(is_turned));
                        path.odds.push(if is_turned { 1.0 - odds } else { odds });
                    }
                }
            }
            if !self.states.decide(depth, path.decisions[depth], meter)? {
                return Ok(depth + 1);
            }
            depth += 1;
        }
    }
}
