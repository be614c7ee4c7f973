//! Literals, formulas, circuits, and the readers of their files.

mod archive;
pub(crate) mod argument;
mod attributes;
mod circuit;
mod costs;
mod definitions;
mod dimacs;
mod encode;
mod expression;
pub(crate) mod features;
mod formula;
mod linear;
mod literal;
mod matching;
mod names;
pub(crate) mod netlist;
pub(crate) mod numbers;
pub(crate) mod parity;
mod reader;
mod renumbering;
pub(crate) mod source;
pub(crate) mod text;
mod weights;
mod xml;

pub use attributes::Attribute;
pub use circuit::Circuit;
pub(crate) use circuit::{listed, only_root, root_called};
pub use costs::Costs;
pub(crate) use definitions::{Definition, Rule};
pub use expression::Expression;
pub use formula::Formula;
pub(crate) use formula::{
    check_declared, require_no_factor, spell_factor, total_complex_factor, total_factor,
};
pub(crate) use linear::Threshold;
pub use linear::{Linear, Relation};
pub(crate) use literal::normalize_clause;
pub use literal::{Lit, Var};
pub(crate) use matching::Named;
pub use names::Names;
pub(crate) use numbers::{spell_complex, spell_exactly};
pub use reader::Reader;
pub(crate) use reader::{Content, only_one_file};
pub(crate) use renumbering::Renumbering;
pub use weights::Weights;
