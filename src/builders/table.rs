//! Every competitor: its builder, its order, when it starts and its share of the work.

use Role::{Favourite, Independent, Rival};
use Start::{Annealing, AtOnce, Early, InTurn, Listings, Reduced};

use super::Builder;
use super::conjunction::{
    BUCKET_REFUTATION, CONJUNCTION, ORDERED_ELIMINATION, PRUNED_CONJUNCTION, TREE_CONJUNCTION,
};
use super::gates::GATE_BY_GATE;
use super::listing::{LISTING_BY_CHECKING, LISTING_BY_LEARNING, LISTING_BY_LOOKAHEAD};
use super::search::{DENSE_SEARCH, SEARCH, SEARCH_AFTER_ADDITION};
use super::solver::SAT_SOLVER;
use super::tables::TABLES;
use crate::base::budget::Work;
use crate::base::error::{Error, Result};
use crate::base::tuning::Tuning;
use crate::order::Heuristic::{self, AnnealedMinFill, Dissection, Force, MinFill, Mince, Natural};
use crate::order::Recipe;

/// The competitors, in the sequence in which those that start `InTurn` do so.
///
/// The numbers are *strides*: a competitor with stride 4 gets a quarter of the work that stride 1 gets, and
/// 0 keeps it out. The five columns apply if
///
/// 1. the order is free, and products are allowed or only a count or probabilities are wanted;
/// 2. the order is free, and the result must be flat;
/// 3. the user has named this row's heuristic;
/// 4. the order is fixed, by the user or for a part. Each builder then needs only one row;
/// 5. only a verdict is wanted.
#[rustfmt::skip]
pub(super) const COMPETITORS: &[Row] = &[
    // Search along a tree decomposition wins most often, and gets over half of the work.
    row(SEARCH,                plain(MinFill),             Favourite,   InTurn,         [ 1,  2, 1,  0,  0]),
    // Conjunction mostly wins at once or never, so a small share serves it.
    row(CONJUNCTION,           narrowed(Force),            Rival,       InTurn,         [ 4,  3, 2,  0, 10]),
    row(CONJUNCTION,           plain(Mince),               Rival,       InTurn,         [ 4,  3, 2,  0, 10]),
    // This is for a fixed order, or a flat result. An encoder's own numbering often follows the circuit or the time steps.
    row(SEARCH,                plain(Natural),             Rival,       InTurn,         [ 0,  8, 0,  1,  0]),
    // Unless the user names it, dissection is only one of the orders that the favourite's sequels try.
    row(SEARCH,                plain(Dissection),          Rival,       InTurn,         [ 0,  0, 1,  0,  0]),
    // These two are for flat results. With products, each order does better with the other builder.
    row(CONJUNCTION,           plain(MinFill),             Rival,       InTurn,         [ 0,  4, 2,  0,  0]),
    row(SEARCH,                narrowed(Force),            Rival,       InTurn,         [ 0,  4, 1,  0,  0]),
    // This order is slow to make, and rarely better than plain MINCE.
    row(CONJUNCTION,           narrowed(Mince),            Rival,       InTurn,         [20,  8, 2,  0,  0]),
    PLAIN_CONJUNCTION,
    row(TREE_CONJUNCTION,      plain(AnnealedMinFill),     Independent, Annealing,      [ 2,  0, 0,  2,  0]),
    row(PRUNED_CONJUNCTION,    narrowed(Force),            Independent, Annealing,      [ 0,  2, 0,  2,  0]),
    row(BUCKET_REFUTATION,     narrowed(Force),            Independent, InTurn,         [30,  6, 0, 10, 32]),
    row(BUCKET_REFUTATION,     plain(Mince),               Independent, InTurn,         [30,  6, 0, 10, 32]),
    row(SAT_SOLVER,            plain(Natural),             Independent, AtOnce,         [ 1,  1, 0,  1,  1]),
    // A listing soon shows whether it can finish, and its share then follows from that.
    row(LISTING_BY_LOOKAHEAD,  plain(Natural),             Independent, Listings,       [ 3,  4, 0,  3,  8]),
    row(LISTING_BY_LEARNING,   plain(Natural),             Independent, Listings,       [ 4,  5, 0,  4,  0]),
    row(LISTING_BY_CHECKING,   plain(Natural),             Independent, Listings,       [ 2,  3, 0,  2,  8]),
    row(ORDERED_ELIMINATION,   plain(Natural),             Independent, InTurn,         [ 2,  2, 0,  0,  0]),
    row(TABLES,                plain(Natural),             Independent, Early,          [ 1,  0, 0,  0,  0]),
    row(DENSE_SEARCH,          plain(Natural),             Independent, Reduced,        [ 3,  0, 0,  0,  0]),
    row(SEARCH_AFTER_ADDITION, plain(MinFill),             Independent, Reduced,        [ 4,  0, 0,  0,  0]),
    #[cfg(test)] row(super::tests::TRUTH_TABLE, plain(Natural), Independent, InTurn,  [ 1,  1, 0,  1,  1]),
];

/// Conjunction in the input's own order. It also takes any island that is narrow in that order.
pub(super) const PLAIN_CONJUNCTION: Row =
    row(CONJUNCTION, plain(Natural), Independent, InTurn, [0, 10, 0, 2, 0]);

/// It takes a long island that is narrow only in another order than its own.
pub(super) const CHAIN_CONJUNCTION: Row =
    Row { recipe: plain(Heuristic::BreadthFirst), ..PLAIN_CONJUNCTION };

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub builder: Builder,
    pub recipe: Recipe,
    pub role: Role,
    pub start: Start,
    pub strides: Strides,
}

#[derive(Clone, Copy)]
pub(super) struct Strides {
    pub products: Work,
    pub flat: Work,
    pub named: Work,
    pub fixed: Work,
    pub verdict: Work,
}

/// How a competitor's estimate changes its share.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Its estimate is the one that the others are measured against.
    Favourite,
    /// It is promoted if its estimate is well below the favourite's, and demoted if it is well above.
    Rival,
    /// Its estimate, if it has one, cannot be compared with the favourite's.
    Independent,
}

/// When a competitor's clock starts.
#[derive(Clone, Copy)]
pub(super) enum Start {
    AtOnce,
    /// A short time after the competitor before it.
    InTurn,
    /// Once the island has proved hard enough to repay annealing its order.
    Annealing,
    Listings,
    /// Early, for a competitor that soon knows whether it is within reach.
    Early,
    /// With the listings on a reduced island. On any other, the builders of complete diagrams first have their time.
    Reduced,
}

impl Start {
    /// The clock for the competitor at `place` in its race. A reduced island is known to be hard, and waits less.
    pub fn time(self, place: Work, is_reduced: bool, tuning: &Tuning) -> Work {
        let in_turn = place * tuning.stagger;
        let annealing = if is_reduced { in_turn } else { tuning.annealing_start };
        match self {
            AtOnce => 0,
            Early => tuning.stagger,
            InTurn => in_turn,
            Annealing => annealing,
            Reduced if !is_reduced => tuning.keep_all_work / 2,
            Listings | Reduced => tuning.listing_start,
        }
    }
}

impl Row {
    pub fn name(&self) -> String {
        format!("{}, {}", self.builder.name, self.recipe)
    }

    /// Whether `name` is that of its builder, alone or with its heuristic, as in `search/min-fill`. Hyphens
    /// stand for blanks.
    pub fn is_called(&self, name: &str) -> bool {
        let (builder, order) = (self.builder.name, Recipe { local_search: false, ..self.recipe });
        [builder.to_owned(), format!("{builder}/{order}")]
            .iter()
            .any(|own| own.replace(' ', "-") == name)
    }
}

/// Refuses a value of the tunable `only` that names no competitor.
pub(crate) fn check_forced(tuning: &Tuning) -> Result<()> {
    match &tuning.only {
        Some(name) if *name == GATE_BY_GATE.replace(' ', "-") => Ok(()),
        Some(name) if !COMPETITORS.iter().any(|row| row.is_called(name)) => {
            Err(Error::Request(format!("no builder is called {name:?}")))
        }
        _ => Ok(()),
    }
}

const fn row(
    builder: Builder,
    recipe: Recipe,
    role: Role,
    start: Start,
    [products, flat, named, fixed, verdict]: [Work; 5],
) -> Row {
    Row { builder, recipe, role, start, strides: Strides { products, flat, named, fixed, verdict } }
}

const fn plain(heuristic: Heuristic) -> Recipe {
    Recipe::plain(heuristic)
}

/// With local search afterwards, which narrows the cuts.
const fn narrowed(heuristic: Heuristic) -> Recipe {
    Recipe { local_search: true, ..plain(heuristic) }
}
