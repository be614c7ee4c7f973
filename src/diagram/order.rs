//! The variable order, in both directions.

use crate::base::error::{Error, Result};
use crate::cnf::{Lit, Var};
use crate::word::{Level, Place};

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

    /// This order, and below it the variables that only `other` has.
    pub fn followed_by(&self, other: &Order) -> Order {
        let further = other.top_down.iter().filter(|&&var| self.rank(var).is_none());
        Order::new(self.top_down.iter().chain(further).copied().collect())
            .expect("no variable was added twice")
    }

    /// Adds the variable after the highest, at the bottom.
    pub fn push_next(&mut self) -> Result<Var> {
        let highest = self.rising().next_back().map_or(0, |(var, _)| var.number());
        let var = Var::try_new(highest + 1).ok_or_else(|| {
            Error::Request(format!("no variable can be numbered past {}", Var::MAX_NUMBER))
        })?;
        self.by_rank.push(Level(self.len() as u32));
        self.top_down.push(var);
        Ok(var)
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

    /// The rank of each level, as the variable that circuits use for it.
    pub fn ranks_top_down(&self) -> Vec<Var> {
        let mut ranks = self.top_down.clone();
        self.by_rank
            .iter()
            .enumerate()
            .for_each(|(rank, level)| ranks[level.index()] = Var::from_index(rank));
        ranks
    }

    pub fn level_of_rank(&self, rank: Var) -> Level {
        self.by_rank[rank.index()]
    }

    pub fn rank(&self, var: Var) -> Option<usize> {
        if self.by_rank.get(var.index()).is_some_and(|&level| self.var(level) == var) {
            return Some(var.index());
        }
        self.by_rank.binary_search_by_key(&var, |&level| self.var(level)).ok()
    }

    pub fn levels(&self, variables: impl IntoIterator<Item = Var>) -> Result<Vec<Level>> {
        variables.into_iter().map(|var| self.required_level(var)).collect()
    }

    /// The variables as the engine takes them: sorted from the top.
    pub fn places(&self, variables: impl IntoIterator<Item = Var>) -> Result<Vec<Place>> {
        let mut places: Vec<Place> =
            self.levels(variables)?.into_iter().map(Level::place).collect();
        places.sort_unstable();
        Ok(places)
    }

    /// Each variable's place with its index in the list, sorted from the top. None may be listed twice.
    pub fn indexed_places(&self, variables: &[Var]) -> Result<Vec<(Place, usize)>> {
        let levels = self.levels(variables.iter().copied())?;
        let mut places: Vec<(Place, usize)> =
            levels.into_iter().map(Level::place).zip(0..).collect();
        places.sort_unstable();
        match places.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => {
                Err(Error::Request(format!("variable {} is listed twice", variables[pair[0].1])))
            }
            None => Ok(places),
        }
    }

    /// The literals as the engine takes them; `None` if they contradict each other.
    pub fn values(
        &self,
        literals: impl IntoIterator<Item = Lit>,
    ) -> Result<Option<Vec<(Place, bool)>>> {
        let values = literals
            .into_iter()
            .map(|lit| Ok((self.required_level(lit.var())?.place(), lit.is_positive())));
        let mut values = values.collect::<Result<Vec<_>>>()?;
        values.sort_unstable();
        values.dedup();
        Ok(values.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(values))
    }

    fn required_level(&self, var: Var) -> Result<Level> {
        self.level(var).ok_or_else(|| Error::Request(format!("variable {var} is not in the order")))
    }

    pub fn level(&self, var: Var) -> Option<Level> {
        self.rank(var).map(|rank| self.by_rank[rank])
    }
}
