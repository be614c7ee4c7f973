//! The immutable compiled diagram: nodes in topological order, with order, names and weights.

pub(crate) mod circuit;
mod dropped;
mod graph;
mod node;
mod numbering;
mod order;
mod parts;
pub(crate) mod program;
pub(crate) mod read_once;
mod roots;
mod series;
mod size;
mod smooth;
mod steps;
mod tseitin;

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use circuit::Circuit;
pub(crate) use dropped::Dropped;
pub(crate) use graph::{Graph, Unfolded};
pub(crate) use node::{Kind, Node};
use num_bigint::BigUint;
use num_complex::Complex;
use num_rational::BigRational;
use num_traits::One;
pub(crate) use order::Order;
pub(crate) use parts::PartSet;
use program::Program;
pub use roots::Roots;
pub use size::Size;
pub(crate) use steps::Step;

use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::cnf::features::{FeatureGroup, FeatureModel};
use crate::cnf::{Costs, Formula, Names, Var, Weights, require_no_factor, total_complex_factor};
use crate::word::Model;

/// A compiled Boolean function, ready for queries and for saving.
///
/// Make one with [`compile`](crate::compile()), [`Function::freeze`](crate::Function::freeze) or
/// [`Diagram::load`]. `==` compares representations; see [`Diagram::is_equivalent`] for functions.
///
/// A diagram compiled with [`Keep::Needed`](crate::Keep) or `Auto` may have [`dropped`](Self::dropped)
/// variables. It gives the same answers, but may have to compile again to bring some back.
#[derive(Clone)]
pub struct Diagram {
    pub(crate) graph: Arc<Graph>,
    pub(crate) model: Model,
    pub(crate) signature: Signature,
    pub(crate) dropped: Option<Arc<Dropped>>,
    /// For the queries that bring dropped variables back.
    pub(crate) limits: Limits,
    /// Clones share these, as they do the graph.
    circuit: Arc<OnceLock<Arc<Circuit>>>,
    program: Arc<OnceLock<Program>>,
}

/// What a diagram's levels mean to its user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    /// The graph's variables. Unless some are dropped, these are the ones that count.
    pub order: Order,
    pub variables: usize,
    pub is_projected: bool,
    /// The variables that were projected away, rising, if those are not all that it does not range over. The other numbers
    /// are gaps, which an operand may fill.
    pub hidden: Option<Vec<Var>>,
    pub names: Names,
    /// The feature model that has exactly this function.
    pub feature_model: Option<Arc<FeatureModel>>,
    pub weights: Option<Weights>,
    pub costs: Option<Costs>,
    pub multiplier: BigUint,
    /// A counting task such as `amc`, which a file may note. No formula with one is read.
    pub unknown_task: Option<String>,
    /// Which parts of a formula it has the models of, unless it has all.
    pub parts: Option<PartSet>,
}

impl Signature {
    pub fn of(formula: &Formula, order: Order) -> Signature {
        Signature {
            order,
            variables: formula.variables,
            is_projected: formula.shown.is_some(),
            hidden: (formula.shown.is_some() && !formula.introduced.is_empty()).then(|| {
                Var::first(formula.variables)
                    .filter(|&var| formula.is_own(var) && !formula.is_shown(var))
                    .collect()
            }),
            names: formula.names.clone(),
            feature_model: formula.feature_model().cloned(),
            weights: formula.weights.clone(),
            costs: formula.costs.clone(),
            multiplier: formula.multiplier.clone(),
            unknown_task: None,
            parts: None,
        }
    }

    /// No names and no weights. The numbers that `order` skips are gaps.
    pub fn bare(order: Order) -> Signature {
        let variables = order.rising().next_back().map_or(0, |(var, _)| var.index() + 1);
        Signature {
            variables,
            is_projected: order.len() < variables,
            hidden: (order.len() < variables).then(Vec::new),
            order,
            names: Names::default(),
            feature_model: None,
            weights: None,
            costs: None,
            multiplier: 1u32.into(),
            unknown_task: None,
            parts: None,
        }
    }
}

impl Diagram {
    pub(crate) fn new(graph: Graph, model: Model, signature: Signature) -> Diagram {
        Diagram {
            graph: graph.into(),
            model,
            signature,
            dropped: None,
            limits: Limits::default(),
            circuit: Arc::default(),
            program: Arc::default(),
        }
    }

    /// The number of variables that the formula declared, shown or not.
    pub fn variable_count(&self) -> usize {
        self.signature.variables
    }

    /// The variables that the function ranges over, top first: the shown ones, if projected. Dropped
    /// ones come last.
    pub fn order(&self) -> &[Var] {
        self.shown().top_down()
    }

    pub(crate) fn shown(&self) -> &Order {
        self.dropped.as_ref().map_or(&self.signature.order, |dropped| &dropped.order)
    }

    /// The number of the graph's variables.
    pub(crate) fn levels(&self) -> usize {
        self.signature.order.len()
    }

    /// How many variables of the [`order`](Self::order) have a definition in place of a level.
    pub fn dropped(&self) -> usize {
        self.defined().count()
    }

    /// Those variables.
    pub(crate) fn defined(&self) -> impl Iterator<Item = Var> {
        self.dropped.iter().flat_map(|dropped| dropped.defined())
    }

    /// How many variables the compiler has added to make the formula easier. No answer shows them.
    pub(crate) fn added(&self) -> usize {
        self.dropped.as_ref().map_or(0, |dropped| dropped.added.len())
    }

    /// Whether some paths read the variables in another order than others. Such a diagram comes from a search that decides
    /// whichever variable is busiest, and never from [`Keep::All`](crate::Keep). Every query works on it.
    pub fn is_free(&self) -> bool {
        self.graph.is_free
    }

    /// Whether the levels are exactly the variables of the [`order`](Self::order), and it is not [free](Self::is_free). If not, see
    /// [`complete`](Self::complete).
    pub fn is_complete(&self) -> bool {
        self.dropped.is_none()
    }

    /// Whether the engine can operate on the graph as it is: it has one order, and only the user's variables.
    pub(crate) fn is_operable(&self) -> bool {
        !self.is_free() && self.added() == 0
    }

    /// With the threads and the memory of the call that makes it.
    pub(crate) fn made_under(self, limits: &Limits) -> Diagram {
        Diagram { limits: limits.resources(), ..self }
    }

    /// Sets the limits for each time that a query has to bring dropped variables back. Until then they are
    /// the threads and the memory of the call that made the diagram, without its timeout and callbacks.
    /// They are not saved.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// Whether the diagram is a projection onto the variables in its [`order`](Self::order).
    pub fn is_projected(&self) -> bool {
        self.signature.is_projected
    }

    /// The alphabet that the diagram is written in.
    pub fn model(&self) -> Model {
        self.model
    }

    /// The variables' names.
    pub fn names(&self) -> &Names {
        &self.signature.names
    }

    /// The groups of its feature model's tree, whose root is variable 1. There are none if it was compiled from other input, or is the result of an operation.
    pub fn feature_groups(&self) -> Vec<FeatureGroup> {
        self.signature.feature_model.as_ref().map_or(Vec::new(), |model| model.tree())
    }

    /// The weights, if the formula had any.
    pub fn weights(&self) -> Option<&Weights> {
        self.signature.weights.as_ref()
    }

    /// A builder's `graph`, which has these variables on its levels.
    pub(crate) fn bare(graph: Graph, placed: Vec<Var>) -> Diagram {
        let order = Order::new(placed).expect("an order has each variable once");
        Diagram::new(graph, Model::O_NUCX, Signature::bare(order))
    }

    /// The costs, if the formula had any, as an OPB file with an objective does.
    pub fn costs(&self) -> Option<&Costs> {
        self.signature.costs.as_ref()
    }

    /// Removes the costs.
    pub fn clear_costs(&mut self) {
        self.signature.costs = None;
    }

    /// How many times each model counts. See [`Formula::multiplier`].
    pub(crate) fn multiplier(&self) -> &BigUint {
        &self.signature.multiplier
    }

    /// Names a variable, replacing any name it had.
    ///
    /// # Errors
    /// If `var` is beyond the [`variable_count`](Self::variable_count).
    pub fn set_name(&mut self, var: Var, name: impl Into<String>) -> Result<()> {
        self.check_declared(var)?;
        self.signature.names.set(var, name);
        Ok(())
    }

    /// Sets or removes the weights that are saved with the diagram. New ones without a factor keep that of the old.
    ///
    /// # Errors
    /// If one is on a variable beyond the [`variable_count`](Self::variable_count).
    pub fn set_weights(&mut self, weights: Option<Weights>) -> Result<()> {
        weights.iter().flat_map(Weights::iter).try_for_each(|(var, _)| self.check_declared(var))?;
        self.signature.weights = weights.map(|weights| weights.replacing(self.weights()));
        Ok(())
    }

    /// What a preprocessor's `c MUST MULTIPLY BY` line multiplies every count by.
    pub fn factor(&self) -> Complex<BigRational> {
        total_complex_factor(self.multiplier(), self.weights())
    }

    /// Drops the [`factor`](Self::factor) and the weights' factor.
    pub fn clear_factor(&mut self) {
        self.signature.multiplier = 1u8.into();
        self.signature
            .weights
            .iter_mut()
            .for_each(|weights| weights.set_factor(BigRational::one()));
    }

    pub(crate) fn require_no_factor(&self, operation: &str) -> Result<()> {
        require_no_factor(self.multiplier(), self.weights(), operation)
    }

    pub(crate) fn check_declared(&self, var: Var) -> Result<()> {
        match self.variable_count() {
            count if var.index() < count => Ok(()),
            count => {
                Err(Error::Request(format!("there is no variable {var}: the diagram has {count}")))
            }
        }
    }

    /// Lets the variables that were projected away be new ones where this meets another diagram. It does not constrain them.
    pub fn forget_hidden(&mut self) {
        self.signature.hidden = self.is_projected().then(Vec::new);
    }

    /// Whether `var` was one of its own, and was projected away.
    pub(crate) fn has_projected_away(&self, var: Var) -> bool {
        self.hides(var)
            && self
                .signature
                .hidden
                .as_ref()
                .is_none_or(|hidden| hidden.binary_search(&var).is_ok())
    }

    /// Whether `var` is in the [`order`](Self::order).
    pub(crate) fn ranges_over(&self, var: Var) -> bool {
        self.shown().rank(var).is_some()
    }

    /// Whether `var` is declared, but not ranged over. An added variable is neither.
    pub(crate) fn hides(&self, var: Var) -> bool {
        var.index() < self.variable_count() && !self.ranges_over(var)
    }

    /// Whether it is complete and has no product node. A flat diagram is canonical for its order and model.
    pub fn is_flat(&self) -> bool {
        self.is_complete() && self.graph.is_flat()
    }

    /// Counts the nodes and letters.
    pub fn size(&self) -> Size {
        Size::of(&self.graph, &[self.graph.root], self.signature.order.len())
    }

    pub(crate) fn program(&self) -> &Program {
        self.program.get_or_init(|| Program::of(&self.smooth_circuit(), &self.signature.order))
    }

    #[cfg(feature = "python")]
    pub(crate) fn has_program(&self) -> bool {
        self.program.get().is_some()
    }

    pub(crate) fn circuit(&self) -> &Arc<Circuit> {
        self.circuit.get_or_init(|| Circuit::of(&self.graph, &self.signature.order).into())
    }
}

impl PartialEq for Diagram {
    fn eq(&self, other: &Self) -> bool {
        (self.model, &self.graph, &self.signature, &self.dropped)
            == (other.model, &other.graph, &other.signature, &other.dropped)
    }
}

impl Eq for Diagram {}

// Only the callbacks in its limits keep these from being automatic, and a panic in one leaves the diagram as it was.
impl UnwindSafe for Diagram {}
impl RefUnwindSafe for Diagram {}

impl fmt::Debug for Diagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diagram")
            .field("model", &self.model)
            .field("variables", &self.variable_count())
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}
