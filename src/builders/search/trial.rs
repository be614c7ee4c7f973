//! Chooses among decompositions by trying the search on each.
//!
//! A width only bounds the work, and how far a search has got says little of what is left. So the trial is a whole search on
//! a *slice*: the formula with some random variables fixed as in a model, just enough of them for the search to finish soon.
//! Every layout gets the same slices, and the one that needs the least work wins.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::DENSE_SEARCH;
use super::counting::count_sparsely;
use crate::base::budget::{Budget, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::builders::entry::is_switched_on;
use crate::builders::ranked::Ranked;
use crate::builders::{Biases, Island, Job, Layout, Placement, Question, sequel};
use crate::cnf::{Lit, Var};
use crate::order::Heuristic::{AnnealedMinFill, Dissection, MinFill};
use crate::order::Recipe;
use crate::sat::{Answer, Solver};
use crate::simplify::Problem;

const SLICES: usize = 2;
/// The search for a slice's model gets this many times the work of a trial.
const MODEL_EFFORT: Work = 10;
/// The steps of the bisection for how many variables to fix.
const BISECTIONS: u32 = 7;
/// The numbers of [candidates](Job::candidates) that are tried.
const CANDIDATES: [usize; 2] = [1, 256];
/// The most that a bound on the work counts for against a trial.
const GREATEST_ADVANTAGE: f64 = 2.0;

/// The best layout that a `generation` finds, and how many times less work it takes than the `last`.
pub(super) fn improve(
    island: &Island<'_>,
    generation: u32,
    last: &Layout,
    budget: &Budget,
) -> Limited<Option<(Layout, f64)>> {
    let size = island.problem.clauses.items().len();
    let most = sequel::effort(generation) * budget.tuning().trial_work.for_size(size);
    let mut trial = Trial { island, slices: Vec::new(), best: last.clone(), work: 0, budget };
    let random = &mut ChaCha8Rng::seed_from_u64(generation.into());
    for _ in 0..SLICES {
        let Some(model) = random_model(island.problem, MODEL_EFFORT * most, random, budget)? else {
            break;
        };
        trial.add_slice(&model, most)?;
    }
    if trial.slices.is_empty() {
        return Ok(None);
    }
    let before = trial.work;
    for recipe in recipes(island, generation, budget) {
        let sequence = match island.graph().annealed() {
            // Tree conjunction pays for this order, if it competes.
            Some(made) if recipe.heuristic == AnnealedMinFill && recipe.seed == 0 => made.to_vec(),
            _ if recipe.heuristic == AnnealedMinFill && recipe.seed == 0 => {
                island.tree_order(recipe, &budget.outside_race())?
            }
            _ => island.tree_order(recipe, budget)?,
        };
        trial.challenge(Layout { sequence, ..trial.best })?;
    }
    // Where the dense search applies, it decides by occurrences, and faster.
    if island.settings.question == Question::Count
        && !DENSE_SEARCH.contender.applies(island, budget.tuning())
    {
        for candidates in CANDIDATES {
            trial.challenge(Layout { candidates, ..trial.best.clone() })?;
        }
    }
    let times = before as f64 / trial.work.max(1) as f64 * trial.advantage(&trial.best, last);
    Ok(Some((trial.best, times)))
}

/// The orders that a generation tries, as far as the settings allow them.
fn recipes(island: &Island<'_>, generation: u32, budget: &Budget) -> Vec<Recipe> {
    let mut recipes = match generation {
        1 => Vec::from([AnnealedMinFill, Dissection].map(Recipe::plain)),
        _ => Vec::from_iter([AnnealedMinFill, Dissection].into_iter().flat_map(|heuristic| {
            sequel::variations(Recipe::plain(heuristic), generation).take(1)
        })),
    };
    recipes.extend(sequel::variations(Recipe::plain(MinFill), generation).skip(1));
    recipes.retain(|recipe| match island.settings.heuristics {
        Some(named) => named.contains(&recipe.heuristic),
        None => is_switched_on(recipe.heuristic, budget.tuning()),
    });
    recipes
}

/// The shown literals of a model, in a random sequence; `None` if the solver finds none with so much `work`.
fn random_model(
    problem: &Problem,
    work: Work,
    random: &mut ChaCha8Rng,
    budget: &Budget,
) -> Limited<Option<Vec<Lit>>> {
    let mut solver = Solver::new(problem.propagator(), budget.tuning());
    random.fill(&mut solver.phases[..]);
    let scope = Vec::from_iter(Var::first(solver.phases.len()));
    if solver.solve(&[], &scope, &mut Meter::new(budget), work)? != Answer::Satisfiable {
        return Ok(None);
    }
    let mut model = solver.model_on(&scope[..problem.len()]);
    model.retain(|lit| problem.is_shown[lit.var().index()]);
    model.shuffle(random);
    Ok(Some(model))
}

struct Trial<'a, 'p> {
    island: &'a Island<'p>,
    slices: Vec<Problem>,
    best: Layout,
    /// What the best layout takes for all slices.
    work: Work,
    budget: &'a Budget,
}

impl Trial<'_, '_> {
    /// Adds about the largest slice from a prefix of `model` that the best layout finishes with the `most` work.
    fn add_slice(&mut self, model: &[Lit], most: Work) -> Limited {
        let (mut too_few, mut enough, mut found) = (0, model.len(), None);
        for _ in 0..BISECTIONS {
            // Where much propagates, a few literals are enough. So the middle is the geometric one.
            let middle = ((too_few + 1) * enough).isqrt().min(enough);
            let slice = slice(self.island.problem, &model[..middle]);
            match self.search(&slice, &self.best, most)? {
                Some(work) => (enough, found) = (middle, Some((slice, work))),
                None => too_few = middle,
            }
            if enough <= too_few + 1 || found.as_ref().is_some_and(|(_, work)| 3 * work > most) {
                break;
            }
        }
        if let Some((slice, work)) = found {
            self.slices.push(slice);
            self.work += work;
        }
        Ok(())
    }

    /// Makes `layout` the best one if it finishes the slices with less work, allowing for its [advantage](Self::advantage).
    fn challenge(&mut self, layout: Layout) -> Limited {
        if layout.candidates == self.best.candidates && layout.sequence == self.best.sequence {
            return Ok(());
        }
        let allowed = (self.work as f64 * self.advantage(&layout, &self.best)) as Work;
        let mut spent = 0;
        for slice in &self.slices {
            let Some(work) = self.search(slice, &layout, allowed.saturating_sub(spent))? else {
                return Ok(());
            };
            spent += work;
        }
        (self.best, self.work) = (layout, spent);
        Ok(())
    }

    /// How many times better `layout` should do against `other` on the whole formula than on slices, where every order is narrow.
    fn advantage(&self, layout: &Layout, other: &Layout) -> f64 {
        let [own, other] =
            [layout, other].map(|one| self.island.graph().separators(&one.sequence).cost);
        (other / own).sqrt().sqrt().clamp(1.0 / GREATEST_ADVANTAGE, GREATEST_ADVANTAGE)
    }

    /// The work for counting `slice`, unless that is over the `most`.
    fn search(&self, slice: &Problem, layout: &Layout, most: Work) -> Limited<Option<Work>> {
        let island = Island::new(slice, self.island.settings, Placement::Free);
        let setting_up = Ranked::work(slice);
        let count = |budget: &Budget| {
            count_sparsely(&Job::new(&island, layout.clone(), None, budget), &Biases::default())
        };
        Ok(self
            .budget
            .rehearse(most + setting_up, count)?
            .map(|work| work.saturating_sub(setting_up)))
    }
}

/// The problem under some literals of a model.
fn slice(problem: &Problem, literals: &[Lit]) -> Problem {
    let mut propagator = problem.propagator();
    for &lit in literals {
        propagator.assume(lit);
    }
    let open = problem
        .clauses
        .iter()
        .filter(|clause| !clause.iter().any(|&lit| propagator.is_false(!lit)));
    let mut slice = Problem {
        clauses: open
            .map(|clause| clause.iter().copied().filter(|&lit| !propagator.is_false(lit)))
            .collect(),
        ..problem.clone()
    };
    let fixed = propagator.trail().iter().filter(|lit| lit.var().index() < problem.len());
    fixed.for_each(|&lit| slice.clauses.push([lit]));
    slice
}
