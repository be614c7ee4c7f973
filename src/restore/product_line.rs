//! Atomic sets and t-wise samples.

use indexmap::IndexMap;

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;
use crate::query::CoverStream;
use crate::solve::{self, FormulaSolver};

impl Diagram {
    /// Each largest set of two or more variables that are equal in every model in which the
    /// `assumptions` hold; all rising. The core variables are one set, and the dead ones another. Without
    /// a model, all variables are one set.
    ///
    /// # Errors
    /// As for [`Counter::count`](super::Counter::count).
    pub fn atomic_sets(&self, assumptions: &[Lit]) -> Result<Vec<Vec<Var>>> {
        self.holds_all(assumptions)?;
        let all: Vec<Var> = self.shown().rising().map(|(var, _)| var).collect();
        let mut sets = if let Some(dropped) = &self.dropped {
            FormulaSolver::new(&dropped.constraints, &Budget::start(&self.limits))
                .starting_from(&self.any_model().unwrap_or_default())
                .equal_variables(assumptions, &all)?
        } else if let Some(ranked) = self.ranked(assumptions)? {
            let mut sets = IndexMap::<_, Vec<Var>>::new();
            self.twins(&ranked)?
                .into_iter()
                .zip(all)
                .for_each(|(twin, var)| sets.entry(twin).or_default().push(var));
            sets.into_values().collect()
        } else {
            vec![all]
        };
        sets.retain(|set| set.len() > 1);
        sets.sort_unstable();
        Ok(sets)
    }

    /// Few models in which the `assumptions` hold, such that any `t` literals that hold together in such a
    /// model do so in one of them. For a `t` above 2, any dropped variables are brought back first. It obeys the diagram's
    /// [limits](Self::set_limits), and needs about `t` bits for each combination.
    ///
    /// # Errors
    /// If `t` is 0, and as for [`Counter::count`](super::Counter::count).
    pub fn t_wise(&self, t: usize, assumptions: &[Lit]) -> Result<Vec<Vec<Lit>>> {
        if t == 0 {
            return Err(Error::Request(
                "a combination has at least one literal; t = 2 covers all pairs".into(),
            ));
        }
        self.holds_all(assumptions)?;
        if self.streams_cover(t) {
            let mut models = Vec::new();
            self.stream_cover(t, assumptions, |rows| {
                while let Some(row) = rows.advance()? {
                    models.push(Vec::from_iter(
                        self.shown()
                            .rising()
                            .zip(row)
                            .map(|((var, _), &value)| var.lit(value == Some(true))),
                    ));
                }
                Ok(())
            })?;
            return Ok(models);
        }
        let budget = Budget::start(&self.limits);
        let diagram = self.completed(&budget)?;
        diagram
            .ranked(assumptions)?
            .map_or(Ok(Vec::new()), |ranked| diagram.cover(t, &ranked, &budget))
    }

    /// Whether its sample is made row by row. Otherwise it is made smaller once it is whole.
    pub(crate) fn streams_cover(&self, t: usize) -> bool {
        t <= 2
            && (!self.is_complete() || self.levels() > self.limits.tuning.most_variables_to_shrink)
    }

    /// Lends `job` the rows for a `t` of 1 or 2, unless there is no model.
    pub(crate) fn stream_cover(
        &self,
        t: usize,
        assumptions: &[Lit],
        job: impl FnOnce(&mut CoverStream<'_>) -> Result<()>,
    ) -> Result<()> {
        self.holds_all(assumptions)?;
        let budget = &Budget::start(&self.limits);
        if let Some(dropped) = &self.dropped {
            let shown = Vec::from_iter(self.shown().rising().map(|(var, _)| var));
            return solve::stream_cover(&dropped.constraints, &shown, t, assumptions, budget, job);
        }
        self.ranked(assumptions)?
            .map_or(Ok(()), |ranked| self.stream_cover_of_kept(t, &ranked, budget, job))
    }
}
