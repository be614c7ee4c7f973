//! Keeping only the models that a budget can pay for.

use num_rational::BigRational;

use super::operation::Operation;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::cnf::{Costs, Formula, Linear, Relation};
use crate::compile::Compiler;
use crate::diagram::{Diagram, Signature};
use crate::engine::{Connective, Manager};

impl Formula {
    /// Requires the `costs` of a model's literals to add up to at most the `total`. A hidden variable may take whichever value makes a model affordable.
    pub fn add_budget(&mut self, costs: &Costs, total: &BigRational) {
        let (whole, scale) = costs.whole();
        let terms = costs.iter().map(|(lit, _)| (whole(lit), lit));
        self.add_linear(Linear::new(terms, Relation::AtMost, (total * scale).floor().to_integer()));
    }
}

impl Diagram {
    /// The models whose `costs` add up to at most the `total`. Its size grows with the number of totals below that.
    ///
    /// ```
    /// let car = lambda_dd::compile(&lambda_dd::Formula::read("instances/car.uvl")?)?;
    /// let prices = lambda_dd::Costs::of_attribute("Price", car.names())?;
    /// let affordable = car.within_budget(&prices, &"3000".parse().unwrap(), &Default::default())?;
    /// assert_eq!(affordable.count(), 22u32.into());
    /// # Ok::<(), lambda_dd::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a cost is on a variable that it does not range over, or at a limit.
    pub fn within_budget(
        &self,
        costs: &Costs,
        total: &BigRational,
        limits: &Limits,
    ) -> Result<Diagram> {
        self.check_shown(costs.iter().map(|(lit, _)| lit.var()))?;
        let mut limit = Formula::new(self.variable_count());
        limit.add_budget(costs, total);
        if let Some(dropped) = &self.dropped {
            let mut formula = self.formula(dropped);
            formula.add_constraints(&limit);
            let mut within =
                Compiler::new().check(false).limits(limits.clone()).compile(&formula)?.diagram;
            within.signature = Signature {
                order: within.signature.order,
                feature_model: None,
                ..self.signature.clone()
            };
            return Ok(within);
        }
        let manager = Manager::within(self.signature.order.clone(), Budget::start(limits))?;
        let affordable = manager.linear(&limit.linear()[0])?.freeze();
        drop(manager);
        let operation = Operation::Connect(Connective::And, &affordable);
        self.derive(operation, Signature { feature_model: None, ..self.signature.clone() }, limits)
    }
}
