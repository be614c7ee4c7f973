//! What a progress callback is told.

use std::fmt;

/// How far the work has come. Where several methods compete, it tells of the one that leads.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub phase: Phase,
    /// The clauses conjoined so far; 0 outside [`Phase::Conjoin`].
    pub clauses_done: usize,
    /// The clauses to conjoin; 0 outside [`Phase::Conjoin`].
    pub clauses: usize,
    /// The pieces of a diagram that a proof has reached; 0 outside [`Phase::Check`].
    pub pieces_done: usize,
    /// The pieces that it has; 0 outside [`Phase::Check`].
    pub pieces: usize,
    /// The dropped variables whose marginals have been found so far; 0 outside [`Phase::Restore`].
    pub variables_done: usize,
    /// The dropped variables whose marginals take work; 0 outside [`Phase::Restore`].
    pub variables: usize,
    /// The nodes in memory, garbage included.
    pub nodes: usize,
    /// The bytes held by nodes, tables and caches.
    pub memory: usize,
}

/// A stage of the work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Reading the input.
    #[default]
    Read,
    /// Simplifying the formula.
    Simplify,
    /// Choosing the variable order.
    Order,
    /// Conjoining clauses bottom-up.
    Conjoin,
    /// Searching top-down.
    Search,
    /// Multiplying out product nodes.
    Flatten,
    /// Combining functions in a manager.
    Apply,
    /// Converting to another model.
    Convert,
    /// Checking the result.
    Check,
    /// Answering a query.
    Answer,
    /// Writing the output.
    Write,
    /// Starting to bring dropped variables back, which goes through the phases of a compilation.
    Restore,
    /// Looking for a model or a refutation, with no diagram.
    Solve,
    /// Estimating a count.
    Estimate,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Phase::Read => "reading",
            Phase::Simplify => "simplifying",
            Phase::Order => "ordering",
            Phase::Conjoin => "conjoining",
            Phase::Search => "searching",
            Phase::Flatten => "flattening",
            Phase::Apply => "applying",
            Phase::Convert => "converting",
            Phase::Check => "checking",
            Phase::Answer => "answering",
            Phase::Write => "writing",
            Phase::Restore => "bringing variables back",
            Phase::Solve => "solving",
            Phase::Estimate => "estimating",
        })
    }
}
