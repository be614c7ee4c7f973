//! The engine as users see it: a variable order, and owned handles on functions.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::inner::ManagerInner;
use super::{Engine, Function, Root, Worker, thaw};
use crate::base::budget::Budget;
use crate::base::error::{Error, Limited, Result};
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::cnf::{Lit, Var};
use crate::diagram::{Diagram, Order};
use crate::word::Edge;

/// Builds Boolean functions over an order of variables, as canonical O-NUCX diagrams.
///
/// Clones share one store, and any thread may use it. Its tables grow as needed, and the nodes that
/// no [`Function`] reaches any more are collected. One operation uses several threads.
///
/// ```
/// use lambda_dd::{Manager, Var};
/// let manager = Manager::new(3)?;
/// let [a, b, c] = [1, 2, 3].map(|number| manager.var(Var::new(number)));
/// let (a, b, c) = (a?, b?, c?);
/// let carry = (&a & &b | (&c & (&a ^ &b)?)?)?;
/// assert_eq!(carry, a.ite(&(&b | &c)?, &(&b & &c)?)?);
/// assert_eq!(carry.freeze().count(), 4u32.into());
/// # Ok::<(), lambda_dd::Error>(())
/// ```
#[derive(Clone)]
pub struct Manager {
    pub(super) inner: Arc<ManagerInner>,
}

impl Manager {
    /// A manager for the variables 1 to `variables`, in that order, with the default [`Limits`].
    pub fn new(variables: usize) -> Result<Manager> {
        if variables > Var::MAX_NUMBER as usize {
            return Err(Error::Request(format!(
                "{variables} variables are past the limit of {}",
                Var::MAX_NUMBER
            )));
        }
        Manager::with_order(Var::first(variables), &Limits::default())
    }

    /// A manager for these variables, top first. A timeout in `limits` runs from now.
    ///
    /// # Errors
    /// If a variable is listed twice, or the memory limit is too small even to start.
    pub fn with_order(order: impl IntoIterator<Item = Var>, limits: &Limits) -> Result<Manager> {
        let order = Order::new(order.into_iter().collect())?;
        Ok(Manager::of(Engine::long_lived(order.len(), limits)?, order))
    }

    pub(crate) fn within(order: Order, budget: Budget) -> Result<Manager> {
        Ok(Manager::of(Engine::new(order.len(), budget)?, order))
    }

    fn of(engine: Arc<Engine>, order: Order) -> Manager {
        engine.budget().statistics.enter(Phase::Apply);
        Manager { inner: ManagerInner::new(engine, order) }
    }

    /// The variables, top first, as they are now. Each order that is asked for stays in memory.
    pub fn order(&self) -> &[Var] {
        self.inner.lend_order()
    }

    /// The length of the [`order`](Self::order).
    pub fn variable_count(&self) -> usize {
        self.inner.order().len()
    }

    /// As [`order`](Self::order), without keeping a copy.
    #[cfg(feature = "python")]
    pub(crate) fn current_order(&self) -> Vec<Var> {
        self.inner.order().top_down().to_vec()
    }

    /// Adds a variable at the bottom of the order, numbered one above the highest so far.
    ///
    /// # Errors
    /// If that is past [`Var::MAX_NUMBER`].
    pub fn add_var(&self) -> Result<Var> {
        self.inner.change_order(|order| {
            let var = order.push_next()?;
            self.inner.engine.set_levels(order.len());
            Ok(var)
        })
    }

    /// The function that is always `value`.
    pub fn constant(&self, value: bool) -> Function {
        self.wrap(self.inner.engine.constant(value))
    }

    /// The function that is true when `var` is.
    ///
    /// # Errors
    /// Like everything that makes a function: if a variable is not in the order, or at a limit.
    pub fn var(&self, var: Var) -> Result<Function> {
        self.cube([var.lit(true)])
    }

    /// The conjunction of some literals.
    pub fn cube(&self, literals: impl IntoIterator<Item = Lit>) -> Result<Function> {
        let literals = Vec::from_iter(literals);
        let order = self.inner.order();
        match order.values(literals)? {
            Some(values) => self.run(|worker| worker.cube(&values, Edge::TRUE)),
            None => Ok(self.constant(false)),
        }
    }

    /// The disjunction of some literals.
    pub fn clause(&self, literals: impl IntoIterator<Item = Lit>) -> Result<Function> {
        Ok(!self.cube(literals.into_iter().map(|lit| !lit))?)
    }

    /// The manager's budget, under the cutoffs that are in force on the calling thread.
    pub(crate) fn budget(&self) -> Budget {
        self.inner.engine.budget().in_current_scope()
    }

    /// The function of the diagram's graph alone, without the definitions of any dropped variables.
    pub(crate) fn thaw_graph(&self, diagram: &Diagram) -> Result<Function> {
        let order = self.inner.order();
        let levels = order.levels(diagram.signature.order.top_down().iter().copied())?;
        Ok(self.wrap(thaw::thaw(&self.inner.engine, &diagram.graph, &levels)?))
    }

    /// The nodes in memory, including any garbage.
    pub fn node_count(&self) -> usize {
        self.inner.engine.node_count()
    }

    /// Collects garbage now. The manager also does so by itself.
    pub fn collect_garbage(&self) {
        self.inner.engine.collect();
    }

    pub(super) fn wrap(&self, root: Root) -> Function {
        Function { root, inner: self.inner.clone(), identity: OnceLock::new() }
    }

    /// Runs an operation that makes one function. The caller holds the read lock on the order.
    pub(super) fn run(
        &self,
        operation: impl Fn(&mut Worker<'_>) -> Limited<Edge> + Sync,
    ) -> Result<Function> {
        Ok(self.wrap(self.inner.engine.run(operation)?))
    }
}

impl fmt::Debug for Manager {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Manager").field("variables", &self.variable_count()).finish_non_exhaustive()
    }
}
