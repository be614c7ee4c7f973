//! A manager's functions from names, expressions and linear constraints.

use std::sync::Arc;

use super::{Function, Manager};
use crate::base::error::{Error, Result};
use crate::base::threads::lock;
use crate::cnf::text::excerpt;
use crate::cnf::{Expression, Linear, Lit, Names, Var};
use crate::word::Edge;

impl Manager {
    /// As [`add_var`](Self::add_var), with a name for [`expression`](Self::expression) and for frozen diagrams.
    ///
    /// # Errors
    /// Also if the name is empty or taken.
    pub fn add_named_var(&self, name: &str) -> Result<Var> {
        let mut naming = lock(&self.inner.naming);
        if name.is_empty() || naming.taken.contains(name) {
            return Err(Error::Request(format!("the name {} is empty or taken", excerpt(name))));
        }
        let var = self.add_var()?;
        naming.taken.insert(name.to_owned());
        Arc::make_mut(&mut naming.names).set(var, name);
        Ok(var)
    }

    /// The variables' names, as they are now.
    pub fn names(&self) -> Arc<Names> {
        lock(&self.inner.naming).names.clone()
    }

    /// The function of a cardinality constraint, or of any other linear one. It takes time proportional to its size.
    pub fn linear(&self, linear: &Linear) -> Result<Function> {
        self.sift_if_due()?;
        let order = self.inner.order();
        order.levels(linear.literals().map(Lit::var))?;
        let placed =
            |lit: Lit| (order.level(lit.var()).expect("it was checked").place(), lit.is_positive());
        let sides = Vec::from_iter(
            linear.thresholds().map(|side| side.sorted_by_key(|_, lit| placed(lit))),
        );
        self.run(|worker| {
            sides.iter().try_fold(Edge::TRUE, |all, side| {
                let own = worker
                    .threshold(side, &Vec::from_iter(side.literals.iter().copied().map(placed)))?;
                worker.and(all, own)
            })
        })
    }

    /// The function of an expression over the manager's [names](Self::add_named_var).
    ///
    /// ```
    /// let manager = lambda_dd::Manager::new(0)?;
    /// ["a", "b", "c"].into_iter().try_for_each(|name| manager.add_named_var(name).map(drop))?;
    /// let majority = manager.expression(&"a & b | c & (a ^ b)".parse()?)?;
    /// assert_eq!(majority, manager.expression(&"atleast(2, a, b, c)".parse()?)?);
    /// # Ok::<(), lambda_dd::Error>(())
    /// ```
    ///
    /// # Errors
    /// Also if a name is unknown.
    pub fn expression(&self, expression: &Expression) -> Result<Function> {
        let names = self.names();
        let literals = expression
            .names()
            .iter()
            .map(|name| names.find_literal(name))
            .collect::<Result<Vec<_>>>()?;
        Ok(self
            .gate_by_gate(&expression.netlist, &[expression.root], &literals, &|_| Ok(()))?
            .remove(0))
    }
}
