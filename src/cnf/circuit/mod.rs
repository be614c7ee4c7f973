//! Circuits and fault trees: a netlist with named inputs and roots, and one reader for each format.

pub(super) mod aiger;
pub(super) mod bench;
pub(super) mod blif;
mod draft;
pub(super) mod open_psa;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::netlist::{Netlist, Signal};
use super::text::excerpt;
use super::{Formula, Names, Var, Weights};
use crate::base::error::{Diagnostic, Error, Result};

/// A circuit or a fault tree: several Boolean functions of the same variables, which share their gates.
///
/// The variables are a circuit's inputs and then its latches, or a fault tree's basic events. The functions, or *roots*, are the outputs
/// and then each latch's next state, or the gates that no other gate uses.
///
/// ```
/// let adder = lambda_dd::Circuit::read("instances/adder.bench")?;
/// assert!(adder.roots().eq(["s0", "s1", "carry"]));
/// assert_eq!(lambda_dd::count(&adder.root("carry")?)?.to_string(), "6");
/// # Ok::<(), lambda_dd::Error>(())
/// ```
#[derive(Clone)]
pub struct Circuit {
    /// Its inputs are the variables.
    pub(crate) netlist: Arc<Netlist>,
    /// It has the variables with their names and weights, the warnings, and no constraint.
    pub(crate) declared: Formula,
    pub(crate) root_names: Vec<String>,
    pub(crate) roots: Vec<Signal>,
    /// If it was made from a diagram: that one's order.
    pub(crate) order: Option<Vec<Var>>,
    /// Every signal that the file names.
    wires: Arc<Wires>,
}

type Wires = IndexMap<Box<str>, Signal, FxBuildHasher>;

impl Circuit {
    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.declared.variables
    }

    /// The variables' names.
    pub fn names(&self) -> &Names {
        self.declared.names()
    }

    /// A fault tree's probabilities.
    pub fn weights(&self) -> Option<&Weights> {
        self.declared.weights()
    }

    /// What the reader found odd but could read.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.declared.warnings()
    }

    /// The roots' names, in the file's sequence.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = &str> {
        self.root_names.iter().map(String::as_str)
    }

    /// The formula whose models make this root or inner gate true. It keeps the gates, for the compiler to build one by one. Its
    /// clauses have a hidden variable for most of them.
    pub fn root(&self, name: &str) -> Result<Formula> {
        self.only(name)?.to_formula()
    }

    /// The same circuit, with this root or inner gate as its only root.
    pub fn only(&self, name: &str) -> Result<Circuit> {
        let root = match self.wires.get(name) {
            Some(&wire) if !self.roots().any(|root| root == name) => wire,
            _ => root_called(name, &self.root_names, &self.roots)?,
        };
        Ok(Circuit { root_names: vec![name.into()], roots: vec![root], ..self.clone() })
    }

    /// The formula of its only [root](Self::root). It is an error if it has several.
    pub fn to_formula(&self) -> Result<Formula> {
        only_root(&self.root_names).map(|()| self.formula_of(self.roots[0]))
    }

    pub(crate) fn formula_of(&self, root: Signal) -> Formula {
        self.declared.clone().with_gates(self.netlist.clone(), root)
    }

    /// One whose only named signals are its roots.
    pub(crate) fn of_roots(
        netlist: Netlist,
        declared: Formula,
        roots: Vec<(String, Signal)>,
    ) -> Circuit {
        let (root_names, roots) = roots.into_iter().unzip();
        Circuit {
            netlist: netlist.into(),
            declared,
            root_names,
            roots,
            order: None,
            wires: Arc::default(),
        }
    }
}

impl fmt::Debug for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Circuit")
            .field("variables", &self.variable_count())
            .field("roots", &self.roots.len())
            .finish_non_exhaustive()
    }
}

/// Refuses a question that needs one root, if there are several.
pub(crate) fn only_root(names: &[String]) -> Result<()> {
    match names.len() {
        ..=1 => Ok(()),
        count => Err(Error::Request(format!(
            "there are {count} roots, and this needs one; choose it with Circuit::root or Roots::root: {}",
            listed(names)
        ))),
    }
}

/// The one of the `roots` that has this name. A file may list a root twice.
pub(crate) fn root_called<T: Copy + PartialEq>(
    name: &str,
    names: &[String],
    roots: &[T],
) -> Result<T> {
    let mut called = names.iter().zip(roots).filter(|(own, _)| *own == name).map(|(_, &root)| root);
    let fault = match called.next() {
        Some(first) if called.all(|other| other == first) => return Ok(first),
        Some(_) => format!("several roots are named {}", excerpt(name)),
        None => format!("no root is named {}; there are {}", excerpt(name), listed(names)),
    };
    Err(Error::Request(fault))
}

/// The first few `names`, for a message.
pub(crate) fn listed(names: &[String]) -> String {
    const MOST: usize = 40;
    let first = Vec::from_iter(names.iter().take(MOST).map(|name| excerpt(name))).join(", ");
    match names.len().saturating_sub(MOST) {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}
