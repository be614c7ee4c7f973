//! Enters rows of the table for one island, and runs an entry from its order to its diagram.

use super::island::Narrowness;
use super::table::{CHAIN_CONJUNCTION, COMPETITORS, PLAIN_CONJUNCTION, Role, Row};
use super::{Biases, Builder, Island, Job, Placed, Question, Strategy, sequel};
use crate::base::budget::{Adjustment, Budget, Outcome, Work};
use crate::base::error::Limited;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::builders::{DEEP_VARIABLES, DEMOTION, PROMOTION, WIDEST_COMPARABLE, WIDEST_FOR_TREE};
use crate::cnf::Var;
use crate::engine::thaw;
use crate::number::Tally;
use crate::order::{Estimate, Heuristic};
use crate::race::{Competitor, LONGEST_PROMISE};

/// An order whose estimate is this many times below the favourite's is promoted. One as far above is demoted.
const CLEAR_LEAD: f64 = 4.0;
/// A conjunction whose width is from [`WIDEST_FOR_TREE`] up to this keeps its share, whatever
/// the favourite's is.
const WIDEST_FOR_CONJUNCTION: usize = 72;

/// A row of the table that competes for some island.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    row: Row,
    pub stride: Work,
    /// Which of the row's [sequels](sequel) it is, or 0.
    generation: u32,
}

pub(crate) struct Built {
    pub placed: Placed,
    /// The name of the builder that did the work.
    pub builder: &'static str,
}

pub(crate) struct Counted {
    pub tally: Tally,
    /// The name of the builder that did the work.
    pub builder: &'static str,
    /// As in [`Builder::uses_doubles`].
    pub uses_doubles: bool,
}

/// The competitors that the settings allow and that suit `island`, the likeliest first. There is at least one.
pub(crate) fn entries(island: &Island<'_>, tuning: &Tuning) -> Vec<Entry> {
    let mut entries: Vec<Entry> =
        COMPETITORS.iter().filter_map(|&row| Entry::admit(row, island, tuning)).collect();
    if island.settings.is_exact {
        entries.truncate(1);
    }
    if entries.is_empty() { vec![fallback(island)] } else { entries }
}

/// A competitor that applies to any island, and never withdraws.
pub(crate) fn fallback(island: &Island<'_>) -> Entry {
    let is_searching = island.settings.strategy == Strategy::Search;
    let builder = if is_searching { super::search::SEARCH } else { PLAIN_CONJUNCTION.builder };
    Entry::new(Row { builder, ..PLAIN_CONJUNCTION }, 1)
}

impl Island<'_> {
    /// Gives plain conjunction the lead, or the whole race, if the island is narrow in the order that it comes in, or
    /// is a long chain.
    pub fn prefer_chain(&self, entries: &mut Vec<Entry>, budget: &Budget) -> Limited {
        let (tuning, plain) = (budget.tuning(), Entry::new(PLAIN_CONJUNCTION, 1));
        let may_keep_order =
            self.is_fixed() || self.settings.heuristics.is_none() && tuning.natural;
        if !may_keep_order
            || tuning.only.is_some()
            || self.settings.question == Question::Verdict && self.problem.thresholds.is_empty()
        {
            return Ok(());
        }
        match self.narrowness(&plain.order(self, budget)?, tuning) {
            Narrowness::Throughout => *entries = vec![plain],
            Narrowness::Mostly => {
                entries.iter_mut().for_each(|entry| entry.stride *= DEMOTION);
                entries.insert(0, plain);
            }
            // With nothing for the heuristics to go by, all conjunctions would have one order.
            Narrowness::Not
                if self.has_global_threshold()
                    && self.graph().is_empty()
                    && self.settings.strategy != Strategy::Search =>
            {
                entries.retain(|entry| entry.row.builder.strategy != Strategy::Conjoin);
                entries.iter_mut().for_each(|entry| entry.stride *= DEMOTION);
                entries.insert(0, plain);
            }
            Narrowness::Not if self.is_fixed() || self.problem.len() <= DEEP_VARIABLES => {}
            Narrowness::Not => {
                let chain = Entry::new(CHAIN_CONJUNCTION, 1);
                if self.narrowness(&chain.order(self, budget)?, tuning) == Narrowness::Throughout {
                    *entries = vec![chain];
                }
            }
        }
        Ok(())
    }
}

impl Entry {
    fn new(row: Row, stride: Work) -> Entry {
        Entry { row, stride, generation: 0 }
    }

    /// The competitors that try to improve on its order.
    pub fn sequels(
        self,
        island: &Island<'_>,
        tuning: &Tuning,
    ) -> impl Iterator<Item = Entry> + use<> {
        let is_free = !island.is_fixed()
            && !island.settings.is_exact
            && island.settings.question != Question::Verdict;
        let first = self.row.builder.contender.first_sequel(self.row.recipe).filter(|_| is_free);
        (first.unwrap_or(u32::MAX)..=tuning.sequels)
            .map(move |generation| Entry { generation, ..self })
    }

    fn admit(mut row: Row, island: &Island<'_>, tuning: &Tuning) -> Option<Entry> {
        row.recipe.local_search &= tuning.local_search;
        let (builder, settings) = (row.builder, island.settings);
        if !builder.serves(settings.question) {
            return None;
        }
        if let Some(name) = &tuning.only {
            return (row.is_called(name) && builder.contender.applies(island, tuning))
                .then_some(Entry::new(row, 1));
        }
        let stride = match settings.heuristics {
            _ if island.is_fixed() => row.strides.fixed,
            Some(named) if named.contains(&row.recipe.heuristic) => row.strides.named,
            None if is_switched_on(row.recipe.heuristic, tuning) => {
                let is_flat = settings.is_flat || settings.strategy == Strategy::Conjoin;
                match is_flat {
                    _ if settings.question == Question::Verdict => row.strides.verdict,
                    true => row.strides.flat,
                    false => row.strides.products,
                }
            }
            _ => 0,
        };
        let is_allowed = stride > 0
            && [Strategy::Auto, builder.strategy].contains(&settings.strategy)
            && builder.contender.applies(island, tuning);
        let boost = is_allowed
            .then(|| builder.contender.boost(island, tuning))
            .filter(|&boost| boost > 0)?;
        // No decision splits such an island, and its encoding is large.
        let is_hampered = builder.strategy == Strategy::Search && island.has_global_threshold();
        let demotion = if is_hampered { DEMOTION } else { 1 };
        Some(Entry::new(row, demotion * stride.div_ceil(boost)))
    }

    pub fn builder(&self) -> Builder {
        self.row.builder
    }

    pub fn order_name(&self, island: &Island<'_>) -> String {
        match self.generation {
            _ if island.is_fixed() => "given".into(),
            0 => self.row.recipe.to_string(),
            generation => format!("{} sequel {generation}", self.row.recipe),
        }
    }

    /// It as a competitor that does this `job`, with a clock that starts at `start`.
    pub fn competitor<'a, T>(
        &self,
        name: String,
        start: Work,
        job: impl Fn(&Budget) -> Limited<Outcome<T>> + Send + Sync + 'a,
    ) -> Competitor<'a, T> {
        let Builder { trend, may_withdraw, .. } = self.row.builder;
        let is_optional = self.generation > 0;
        Competitor {
            stride: self.stride * if is_optional { sequel::SLOWNESS } else { 1 },
            trend,
            may_withdraw,
            is_optional,
            ..Competitor::new(name, start, job)
        }
    }

    /// Its clock at the start, if it is at `place` in its race.
    pub fn start(&self, place: Work, is_reduced: bool, tuning: &Tuning) -> Work {
        match self.generation {
            0 => self.row.start.time(place, is_reduced, tuning),
            generation => sequel::start(generation, tuning),
        }
    }

    pub fn order(&self, island: &Island<'_>, budget: &Budget) -> Limited<Vec<Var>> {
        match self.row.builder.takes_order {
            true => self.row.builder.contender.order(island, self.row.recipe, budget),
            false => Ok(island.problem.variables().collect()),
        }
    }

    /// Orders the variables, adjusts its share by that order, and has `work` done by the builder that is to follow it.
    pub fn attempt<T>(
        &self,
        island: &Island<'_>,
        budget: &Budget,
        work: impl FnOnce(Builder, &Job<'_, '_>) -> Limited<Outcome<T>>,
    ) -> Limited<Outcome<T>> {
        self.lay_out(island, budget)?
            .map_or(Ok(Outcome::Withdrew), |(builder, job)| work(builder, &job))
    }

    /// `None` for a sequel that has found nothing better.
    fn lay_out<'a, 'p>(
        &self,
        island: &'a Island<'p>,
        budget: &'a Budget,
    ) -> Limited<Option<(Builder, Job<'a, 'p>)>> {
        budget.statistics.enter(Phase::Order);
        let (contender, tuning) = (self.row.builder.contender, budget.tuning());
        let layout = match contender.first_sequel(self.row.recipe) {
            None => self.order(island, budget)?.into(),
            Some(_) => {
                let best = sequel::improve(self.row, self.generation, island, budget)?;
                if !best.is_new {
                    return Ok(None);
                }
                if self.generation > 0 {
                    budget.share().promise(LONGEST_PROMISE);
                    budget.share().adjust(
                        0,
                        match self.row.role {
                            Role::Favourite => {
                                Adjustment::Promote(PROMOTION.pow(best.improvements))
                            }
                            Role::Rival | Role::Independent => Adjustment::Stride(self.stride),
                        },
                    );
                    budget.spend(1)?;
                }
                best.layout
            }
        };
        let estimate = contender.estimate(island, &layout.sequence, tuning);
        if let Some(estimate) = estimate {
            budget.statistics.record_width(estimate.width);
            self.adjust_share(island, estimate, budget)?;
        }
        let substitute = contender
            .substitute(island, &layout.sequence, tuning)
            .filter(|_| tuning.only.is_none());
        Ok(Some((
            substitute.unwrap_or(self.row.builder),
            Job::new(island, layout, estimate, budget),
        )))
    }

    pub fn run(&self, island: &Island<'_>, budget: &Budget) -> Limited<Outcome<Built>> {
        self.attempt(island, budget, |builder, job| {
            builder.build(job)?.try_map(|mut placed| {
                if island.settings.is_flat {
                    let levels = job.levels.last().map_or(0, |level| level.index() + 1);
                    placed.graph = thaw::flatten(placed.graph, levels, budget)?;
                }
                Ok(Built { placed, builder: builder.name })
            })
        })
    }

    pub fn count(
        &self,
        island: &Island<'_>,
        biases: &Biases,
        budget: &Budget,
    ) -> Limited<Outcome<Counted>> {
        self.attempt(island, budget, |builder, job| {
            builder.count(job, biases)?.try_map(|tally| {
                Ok(Counted { tally, builder: builder.name, uses_doubles: builder.uses_doubles })
            })
        })
    }

    /// Promotes or demotes this competitor by how its `own` estimate compares with the favourite's.
    ///
    /// Still shorter probations and smaller shares for wide orders save about 1% of the work, which is too
    /// little for the risk of losing a late winner.
    fn adjust_share(&self, island: &Island<'_>, own: Estimate, budget: &Budget) -> Limited {
        let (tuning, settings) = (budget.tuning(), island.settings);
        // The favourite stands out only where products and every order are allowed.
        let has_favourite = settings.heuristics.is_none()
            && settings.question != Question::Verdict
            && !island.is_fixed()
            && !settings.is_flat
            && settings.strategy != Strategy::Conjoin;
        match self.row.role {
            Role::Favourite if self.generation > 0 => return Ok(()),
            Role::Favourite => {
                island.favourite_estimate.get_or_init(|| own);
                return Ok(());
            }
            Role::Rival if has_favourite => {}
            Role::Rival | Role::Independent => return Ok(()),
        }
        // A conjunction merges equal functions, so on a reduced circuit it often beats an order of half its width.
        if self.row.builder.strategy == Strategy::Conjoin
            && (WIDEST_FOR_TREE..=WIDEST_FOR_CONJUNCTION).contains(&own.width)
        {
            return Ok(());
        }
        let is_comparable = own.width <= WIDEST_COMPARABLE;
        let ratio = if is_comparable {
            own.cost / island.favourite_estimate(budget)?.cost
        } else {
            f64::INFINITY
        };
        let share = budget.share();
        if ratio * CLEAR_LEAD <= 1.0 {
            // It gets just the favourite's share. Many kinds of builder win, and none of them may be crowded out.
            share.adjust(0, Adjustment::Promote(1));
        } else if ratio > CLEAR_LEAD
            && let Some(probation) = self.row.builder.contender.probation(island, tuning)
        {
            share.adjust(probation, Adjustment::Demote(DEMOTION));
        }
        Ok(())
    }
}

pub(super) fn is_switched_on(heuristic: Heuristic, tuning: &Tuning) -> bool {
    match heuristic {
        Heuristic::Natural | Heuristic::BreadthFirst => tuning.natural,
        Heuristic::Force => tuning.force,
        Heuristic::MinFill | Heuristic::AnnealedMinFill => tuning.min_fill,
        Heuristic::Mince | Heuristic::Dissection => tuning.bisection,
    }
}
