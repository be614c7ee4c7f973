//! The variable order, in both directions.

use crate::base::error::{Error, Result};
use crate::cnf::Var;
use crate::word::Level;

/// Distinct variables, each with a level. They need not be consecutive, so a variable's position
/// among them in rising order, its *rank*, is what indexes per-variable arrays.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Order {
    top_down: Vec<Var>,
    by_rank: Vec<Level>,
}

impl Order {
    pub fn new(top_down: Vec<Var>) -> Result<Order> {
        let mut by_rank: Vec<Level> = (0..top_down.len() as u32).map(Level).collect();
        by_rank.sort_unstable_by_key(|level| top_down[level.index()]);
        match by_rank
            .windows(2)
            .map(|pair| [pair[0], pair[1]].map(|level| top_down[level.index()]))
            .find(|[a, b]| a == b)
        {
            Some([var, _]) => Err(Error::Request(format!("the order has variable {var} twice"))),
            None => Ok(Order { top_down, by_rank }),
        }
    }

    pub fn len(&self) -> usize {
        self.top_down.len()
    }

    pub fn top_down(&self) -> &[Var] {
        &self.top_down
    }

    #[inline]
    pub fn var(&self, level: Level) -> Var {
        self.top_down[level.index()]
    }

    /// The variables by rank, with their levels.
    pub fn rising(&self) -> impl DoubleEndedIterator<Item = (Var, Level)> + ExactSizeIterator {
        self.by_rank.iter().map(|&level| (self.var(level), level))
    }

    pub fn rank(&self, var: Var) -> Option<usize> {
        if self.by_rank.get(var.index()).is_some_and(|&level| self.var(level) == var) {
            return Some(var.index());
        }
        self.by_rank.binary_search_by_key(&var, |&level| self.var(level)).ok()
    }

    pub fn level(&self, var: Var) -> Option<Level> {
        self.rank(var).map(|rank| self.by_rank[rank])
    }
}
