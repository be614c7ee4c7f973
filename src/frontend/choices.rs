//! The names by which users choose among the library's settings.

use crate::builders::conjunction::Schedule;
use crate::compile::{Keep, Strategy, VariableOrder};
use crate::export::Export;

/// An option's values: name, help and meaning.
pub(crate) type Choices<T> = &'static [(&'static str, &'static str, T)];

pub(crate) const ORDERS: Choices<VariableOrder> = &[
    ("auto", "try several heuristics against each other", VariableOrder::Auto),
    ("natural", "by number, exactly", VariableOrder::Natural),
    ("force", "pull each variable towards its clauses", VariableOrder::Force),
    ("min-fill", "along a tree decomposition", VariableOrder::MinFill),
    ("bisection", "recursive hypergraph bisection", VariableOrder::Bisection),
];

pub(crate) const STRATEGIES: Choices<Strategy> = &[
    ("auto", "try both against each other", Strategy::Auto),
    ("conjoin", "bottom-up conjunction; the result is flat", Strategy::Conjoin),
    ("search", "top-down search, with product nodes", Strategy::Search),
];

pub(crate) const SCHEDULES: Choices<Schedule> = &[
    ("auto", "buckets, but under a projection by hidden variable first", Schedule::Auto),
    ("input", "one clause after another", Schedule::Input),
    ("balanced", "a balanced tree over the clauses as given", Schedule::Balanced),
    ("buckets", "level by level, from the bottom up", Schedule::Buckets),
];

pub(crate) const KEEPS: Choices<Keep> = &[
    ("auto", "all, if that takes about a second; else whichever is done first", Keep::Auto),
    ("all", "every variable; a flat diagram and an exact order imply it", Keep::All),
    ("needed", "drop defined variables wherever that helps", Keep::Needed),
];

pub(crate) const EXPORTS: Choices<Export> = &[
    ("dot", "Graphviz", Export::Dot),
    ("svg", "a picture of a small diagram", Export::Svg),
    ("dddmp", "a BDD, for CUDD and OxiDD", Export::Dddmp),
    ("nnf", "a smooth d-DNNF in c2d's format", Export::Nnf),
    ("cnf", "DIMACS with the same count", Export::Cnf),
];
