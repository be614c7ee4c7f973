//! A brancher that learns nothing: it keeps a state for each decision, and going back is dropping one.
//!
//! Under a projection it decides shown variables only, and before it goes down it looks for one whole model.

use super::cubes::Cubes;
use super::tree::{Brancher, DecisionPath};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::Lit;

/// What a state calls for next.
pub(super) enum NextStep {
    Conflict,
    /// Nothing is left to decide: no constraint needs a value for any open variable that may be
    /// decided.
    Model,
    /// Decide this literal. The number is the share of the work below this node that its side
    /// likely takes.
    Decide(Lit, f64),
}

/// The variables that may be decided.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DecideAmong {
    Shown,
    All,
}

/// A stack with the state of propagation at each decision level, and how to go from one to the
/// next.
pub(super) trait StateStack: Send {
    /// Sets up the first state. Returns false at a conflict.
    fn start(&mut self) -> Limited<bool>;
    /// Makes the state at `level + 1` from that at `level` by deciding `lit`. Returns false at a
    /// conflict.
    fn decide(&mut self, level: usize, lit: Lit, meter: &mut Meter<'_>) -> Limited<bool>;
    /// Picks the next step for the state at `level`. It may also add literals to that state which
    /// hold in all its models.
    fn choose(&mut self, level: usize, among: DecideAmong) -> NextStep;
    /// Remembers a state that needs no more decisions. Its open variables may have any value.
    fn keep_model(&mut self, level: usize);
    /// Whether the model last kept has `lit`.
    fn model_has(&self, lit: Lit) -> bool;
    fn push_cube(&self, level: usize, cubes: &mut Cubes) -> Limited;
}

/// Plain backtracking over a stack of states.
pub(super) struct Backtracking<S> {
    states: S,
    has_hidden: bool,
    /// The highest decision level whose state matches the path; `None` before the first state is
    /// set up.
    valid: Option<usize>,
}

impl<S: StateStack> Backtracking<S> {
    pub fn new(states: S, has_hidden: bool) -> Self {
        Backtracking { states, has_hidden, valid: None }
    }

    /// Whether the state at `level` has a model, which is then kept.
    ///
    /// It searches afresh, since repairing the last model by local search is no faster.
    fn find_model(&mut self, level: usize, meter: &mut Meter<'_>) -> Limited<bool> {
        // By decision below `level`: its other value, unless that was tried.
        let mut untried: Vec<Option<Lit>> = Vec::new();
        loop {
            let mut next = match self.states.choose(level + untried.len(), DecideAmong::All) {
                NextStep::Model => {
                    self.states.keep_model(level + untried.len());
                    return Ok(true);
                }
                NextStep::Decide(lit, _) => Some((lit, Some(!lit))),
                NextStep::Conflict => None,
            };
            loop {
                if let Some((lit, other)) = next {
                    untried.push(other);
                    if self.states.decide(level + untried.len() - 1, lit, meter)? {
                        break;
                    }
                }
                let Some(other) = untried.pop() else { return Ok(false) };
                next = other.map(|lit| (lit, None));
            }
        }
    }
}

impl<S: StateStack> Brancher for Backtracking<S> {
    const SUITS_ROUNDS: bool = true;

    fn descend(
        &mut self,
        path: &mut DecisionPath,
        kept: usize,
        cubes: &mut Cubes,
        meter: &mut Meter<'_>,
    ) -> Limited<usize> {
        if self.valid.is_none() && !self.states.start()? {
            return Ok(0);
        }
        let (mut level, mut has_model) = (self.valid.unwrap_or(0).min(kept), false);
        let among = if self.has_hidden { DecideAmong::Shown } else { DecideAmong::All };
        loop {
            self.valid = Some(level);
            if level == path.decisions.len() {
                if self.has_hidden && !has_model {
                    has_model = self.find_model(level, meter)?;
                    if !has_model {
                        return Ok(level);
                    }
                }
                match self.states.choose(level, among) {
                    NextStep::Conflict => return Ok(level),
                    NextStep::Model => return self.states.push_cube(level, cubes).map(|()| level),
                    NextStep::Decide(lit, work_share) => {
                        // Follow the model that was found, so that the next level needs no search
                        // for one.
                        let is_flipped = has_model && self.states.model_has(!lit);
                        path.decisions.push(lit.negated_if(is_flipped));
                        path.work_shares.push(if is_flipped {
                            1.0 - work_share
                        } else {
                            work_share
                        });
                    }
                }
            }
            if !self.states.decide(level, path.decisions[level], meter)? {
                return Ok(level + 1);
            }
            level += 1;
        }
    }
}
