//! Counts of a formula that grows. What they keep is a diagram, with which later constraints are conjoined.
//!
//! Compiling may be out of reach where counting under the assumptions is not. So after a first try, it is tried again only
//! when the single counts have taken as much work, and with twice that.

use rustc_hash::FxHashMap;

use crate::base::budget::Work;
use crate::base::cutoff::{measured, try_for_part_of_time};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::cnf::{Formula, Lit};
use crate::compile::{Compiler, Keep};
use crate::count::FormulaCounter;
use crate::diagram::Diagram;
use crate::engine::Connective;
use crate::number::Count;
use crate::restore::OwnedCounter;

/// Conjoining gets the work that compiling took, but at least this.
const LEAST_CONJOINING_WORK: Work = 10_000_000;

/// How far a formula had grown.
#[derive(Clone, Copy, Default, PartialEq)]
struct Extent {
    variables: usize,
    clauses: usize,
    xors: usize,
    linears: usize,
}

impl Extent {
    fn of(formula: &Formula) -> Extent {
        let Formula { variables, clauses, xors, linears, .. } = formula;
        Extent {
            variables: *variables,
            clauses: clauses.len(),
            xors: xors.len(),
            linears: linears.len(),
        }
    }

    /// The constraints that the `formula` has gained since.
    fn gained_by(self, formula: &Formula) -> Formula {
        Formula {
            clauses: formula.clauses().skip(self.clauses).map(<[Lit]>::to_vec).collect(),
            xors: formula.xors().skip(self.xors).map(<[Lit]>::to_vec).collect(),
            linears: formula.linears[self.linears..].to_vec(),
            ..Formula::new(formula.variables)
        }
    }
}

#[derive(Default)]
pub(super) struct Counts {
    /// The diagram and the single counts are of the formula at this extent.
    extent: Extent,
    counter: Option<OwnedCounter>,
    /// By the sorted assumptions.
    singles: FxHashMap<Vec<Lit>, Count>,
    spent_on_singles: Work,
    /// The work of the last compilation that finished.
    compiling_work: Work,
    /// The work that was not enough to compile; 0 if the last try finished.
    failed_work: Work,
}

impl Counts {
    pub fn count(
        &mut self,
        formula: &Formula,
        assumptions: &[Lit],
        limits: &Limits,
    ) -> Result<Count> {
        formula.check_declared(assumptions)?;
        if self.extent != Extent::of(formula) {
            self.counter =
                self.conjoined(formula, limits)?.map(|diagram| OwnedCounter::new(diagram, true));
            self.extent = Extent::of(formula);
            self.singles.clear();
        }
        let mut key = assumptions.to_vec();
        key.sort_unstable();
        if let Some(count) = self.singles.get(&key) {
            return Ok(count.clone());
        }
        if self.counter.is_none() {
            self.try_to_compile(formula, limits)?;
        }
        if let Some(counter) = &self.counter {
            return counter.count(assumptions);
        }
        let single = FormulaCounter::new().exact(true).assume(key.clone()).limits(limits.clone());
        let (counted, work) = measured(|| single.count(formula))?;
        self.spent_on_singles += work;
        self.singles.insert(key, counted.count.clone());
        Ok(counted.count)
    }

    #[cfg(test)]
    pub fn has_diagram(&self) -> bool {
        self.counter.is_some()
    }

    fn try_to_compile(&mut self, formula: &Formula, limits: &Limits) -> Result<()> {
        if self.spent_on_singles < self.failed_work {
            return Ok(());
        }
        let earned = self.spent_on_singles.max(self.compiling_work).saturating_mul(2);
        let allowance = earned.max(limits.tuning.first_incremental_compile_work);
        match try_for_part_of_time(allowance, || {
            Compiler::new().limits(limits.clone()).compile(formula)
        })? {
            (Some(compiled), work) => {
                self.counter = Some(OwnedCounter::new(compiled.diagram, true));
                (self.compiling_work, self.failed_work) = (work, 0);
            }
            (None, _) => self.failed_work = allowance,
        }
        Ok(())
    }

    /// The diagram with what the formula has gained, unless compiling anew seems quicker. A projection has lost what it would take.
    fn conjoined(&self, formula: &Formula, limits: &Limits) -> Result<Option<Diagram>> {
        let Some(counter) = self.counter.as_ref().filter(|_| formula.shown().is_none()) else {
            return Ok(None);
        };
        let conjoin = || {
            let compiler = Compiler::new().keep(Keep::All).check(false).limits(limits.clone());
            let gained = compiler.compile(&self.extent.gained_by(formula))?.diagram;
            counter.diagram().combine(Connective::And, &gained, limits)
        };
        Ok(try_for_part_of_time(self.compiling_work.max(LEAST_CONJOINING_WORK), conjoin)?.0)
    }
}
