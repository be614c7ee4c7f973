//! Matching the variables of two versions of a model by their names.

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::cnf::{Formula, Names, Renumbering, Var};
use crate::compile::{Compiler, VariableOrder};
use crate::diagram::{Diagram, Order, Signature};
use crate::engine::Connective;

impl Diagram {
    /// The same function with each variable numbered as `other` numbers its name. New names get the
    /// numbers after the other's last. Any dropped variables are brought back first.
    ///
    /// # Errors
    /// At a limit, or unless each variable that either diagram ranges over has a name of its own.
    pub fn numbered_like(&self, other: &Diagram, limits: &Limits) -> Result<Diagram> {
        let shown = self.shown().rising().map(|(var, _)| var);
        let numbers = other.numbers_for(self.names(), self.variable_count(), shown)?;
        let whole = self.whole(limits)?;
        let order = Order::new(whole.order().iter().filter_map(|&var| numbers.var(var)).collect())?;
        let signature = Signature {
            is_projected: self.is_projected() || order.len() < numbers.variables(),
            variables: numbers.variables(),
            order,
            names: numbers.names(self.names()),
            weights: self.weights().map(|weights| numbers.weights(weights)),
            costs: self.costs().map(|costs| numbers.costs(costs)),
            ..self.signature.clone()
        };
        Ok(Diagram::new((*whole.graph).clone(), whole.model, signature).made_under(limits))
    }

    /// The same models, with the variables that only `other` ranges over added as false. So a product of
    /// one version of a product line lacks the features that only the other has. A variable that was
    /// projected away is lacking too.
    pub fn with_absent_false(&self, other: &Diagram, limits: &Limits) -> Result<Diagram> {
        let absent: Vec<Var> =
            other.order().iter().copied().filter(|&var| self.shown().rank(var).is_none()).collect();
        if absent.is_empty() {
            return Ok(self.clone().made_under(limits));
        }
        let mut units = Formula::new(0);
        absent.iter().for_each(|var| units.add_clause([var.lit(false)]));
        units.show(absent.iter().copied());
        let compiler = Compiler::new().order(VariableOrder::Given(absent)).check(false);
        let units = compiler.limits(limits.clone()).compile(&units)?.diagram;
        self.combine(Connective::And, &units, limits)
    }

    /// What [`numbered_like`](Self::numbered_like) does, for a formula. Its hidden variables come last, unnamed.
    pub(crate) fn renumber(&self, formula: &Formula) -> Result<Formula> {
        let mut numbers =
            self.numbers_for(formula.names(), formula.variable_count(), formula.counted())?;
        let (names, mut unused) =
            (numbers.names(formula.names()), numbers.variables().max(self.variable_count())..);
        for number in numbers.0.iter_mut().filter(|number| number.is_none()) {
            *number = Some(fresh(&mut unused)?);
        }
        Ok(Formula { names, ..numbers.formula(formula) })
    }

    /// Numbers for the `shown` ones among another's `variables`.
    fn numbers_for(
        &self,
        names: &Names,
        variables: usize,
        shown: impl Iterator<Item = Var>,
    ) -> Result<Renumbering> {
        let own = by_name(self.names(), self.shown().rising().map(|(var, _)| var))?;
        let mut theirs = Vec::from_iter(by_name(names, shown)?);
        theirs.sort_unstable_by_key(|&(_, var)| var);
        // A variable that this diagram has projected away is still known by its name.
        let known: FxHashMap<&str, Var> =
            self.names().iter().map(|(var, name)| (name, var)).chain(own).collect();
        let (mut numbers, mut unused) =
            (Renumbering(vec![None; variables]), self.variable_count()..);
        for (name, var) in theirs {
            numbers.0[var.index()] =
                Some(known.get(name).map_or_else(|| fresh(&mut unused), |&var| Ok(var))?);
        }
        Ok(numbers)
    }
}

fn fresh(unused: &mut std::ops::RangeFrom<usize>) -> Result<Var> {
    let var = unused.next().and_then(|index| Var::try_new(index as u32 + 1));
    var.ok_or_else(|| {
        Error::Request(format!("together they have more than {} variables", Var::MAX_NUMBER))
    })
}

fn by_name(names: &Names, variables: impl Iterator<Item = Var>) -> Result<FxHashMap<&str, Var>> {
    let mut by_name = FxHashMap::default();
    for var in variables {
        let fault = match names.get(var).map(|name| (name, by_name.insert(name, var))) {
            Some((_, None)) => continue,
            Some((name, Some(first))) => {
                format!("variables {first} and {var} are both named {name:?}")
            }
            None => format!("variable {var} has no name; name it, or project it away"),
        };
        return Err(Error::Request(format!("the variables cannot be matched by name: {fault}")));
    }
    Ok(by_name)
}
