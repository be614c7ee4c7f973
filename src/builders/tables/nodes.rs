//! Carries [`Steps`] out with functions in place of numbers.
//!
//! An entry is the edge to what is left of the formula below its table, under those values of its dimensions. Equal
//! functions are one edge, so a table with few distinct entries makes few nodes. Unlike a conjunction of whole diagrams,
//! this builds no node above the variable that is being eliminated.

use std::sync::Mutex;

use super::contract::Contraction;
use super::network::{Dimension, Network};
use super::numbers::Numbers;
use super::plan::Plan;
use super::steps::{Action, Step, Steps};
use crate::base::budget::{Budget, Reservation, Work};
use crate::base::error::Limited;
use crate::base::rows::Rows;
use crate::base::threads::{self, lock};
use crate::cnf::{Lit, Var};
use crate::diagram::Graph;
use crate::engine::{Store, Worker};
use crate::number::Tally;
use crate::word::{Edge, Level, Place};

/// The work of setting a step up, of finding a cell's operands, and of making its nodes if neither is false.
const WORK_PER_STEP: Work = 4000;
const WORK_PER_CELL: Work = 4;
const WORK_PER_LIVE_CELL: Work = 60;
/// The blocks that a thread takes at a time, and how many such pieces are done between two reports of the work.
const BLOCKS_PER_PIECE: usize = 16;
const PIECES_PER_ROUND: usize = 64;
/// How many cells ahead the unique table is fetched.
const AHEAD: usize = 12;
/// A node takes about this much in the store and in its copy together.
const BYTES_PER_NODE: usize = 52;

/// The work of all `steps` if no cell is false.
pub(super) fn most_work(steps: &Steps) -> f64 {
    steps.all.iter().map(most_work_of).sum()
}

fn most_work_of(step: &Step) -> f64 {
    WORK_PER_STEP as f64 + step.cells * (WORK_PER_CELL + WORK_PER_LIVE_CELL) as f64
}

/// The bits of edges. A contraction of just one table in these lays its entries out over the cells, and makes those false
/// that a nogood forbids.
struct EdgeBits;

impl Numbers for EdgeBits {
    type Entry = u64;

    const COST: f64 = 1.0;
    const HAS_EXPONENT: bool = false;

    fn of(&self, _: &Tally, _: i64) -> u64 {
        !0
    }

    fn plus(&self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn times(&self, a: u64, b: u64) -> u64 {
        a & b
    }

    fn magnitude(entry: u64) -> f64 {
        entry as f64
    }
}

struct Table {
    entries: Vec<u64>,
    _reservation: Reservation,
}

struct Compilation<'a> {
    network: &'a Network,
    plan: &'a Plan,
    steps: &'a Steps,
    /// By shown variable.
    places: Vec<Place>,
    store: Store,
    budget: &'a Budget,
}

/// The graph of the network, with the variables of `order` on its levels; `None` if its nodes would not fit in memory.
pub(super) fn compile(
    network: &Network,
    plan: &Plan,
    steps: &Steps,
    order: &[Var],
    budget: &Budget,
) -> Limited<Option<Graph>> {
    let mut places = vec![Place::TERMINAL; order.iter().max().map_or(0, |var| var.index() + 1)];
    order.iter().zip(0..).for_each(|(var, level)| places[var.index()] = Level(level).place());
    let store = Store::new(budget.clone())?;
    let this = Compilation { network, plan, steps, places, store, budget };
    let mut tables: Vec<Option<Table>> = Vec::new();
    let (mut done, whole) = (0.0, most_work(steps));
    for step in &steps.all {
        budget.spend(WORK_PER_STEP)?;
        let take = |&id: &usize| tables[id].take().expect("a table is read once");
        let operands = Vec::from_iter(step.operands.iter().map(take));
        let Some(table) = this.table(step, &operands)? else { return Ok(None) };
        tables.push(Some(table));
        done += most_work_of(step);
        budget.report_done(done / whole);
    }
    let factors =
        Vec::from_iter(tables.iter().flatten().map(|last| Edge::from_bits(last.entries[0])));
    let root = stack_all(&mut Worker::new(&this.store), &factors)?;
    Ok(Some(this.store.into_graph(root)))
}

/// The conjunction of `factors`, each wholly above the next.
fn stack_all(worker: &mut Worker<'_>, factors: &[Edge]) -> Limited<Edge> {
    if factors.len() < 2 {
        return Ok(factors.first().copied().unwrap_or(Edge::TRUE));
    }
    let (upper, lower) = factors.split_at(factors.len() / 2);
    let (upper, lower) = (stack_all(worker, upper)?, stack_all(worker, lower)?);
    worker.stack(upper, lower)
}

impl Compilation<'_> {
    fn dimension(&self, step: &Step) -> &Dimension {
        &self.network.dimensions[self.plan.buckets[step.bucket()].dimension.index()]
    }

    /// `None` if the nodes have outgrown the memory.
    fn table(&self, step: &Step, operands: &[Table]) -> Limited<Option<Table>> {
        let length: usize =
            step.scope().iter().map(|&position| self.steps.sizes[position]).product();
        let mut reservation = self.budget.reservation();
        reservation.resize(length * size_of::<u64>())?;
        let mut entries = vec![0; length];
        if step.action == Action::Exclude {
            self.exclude(&self.dimension(step).literals, &mut entries)?;
        } else if !self.fill(step, operands, &mut entries)? {
            return Ok(None);
        }
        Ok(Some(Table { entries, _reservation: reservation }))
    }

    fn exclude(&self, literals: &[Lit], entries: &mut [u64]) -> Limited {
        let (mut worker, mut later) = (Worker::new(&self.store), Edge::TRUE);
        for (entry, &lit) in entries.iter_mut().zip(literals).rev() {
            *entry = later.bits();
            later = self.choose(&mut worker, lit, Edge::FALSE, later)?;
        }
        Ok(())
    }

    /// The operand with this `index` over the step's cells. One that is missing is true.
    fn spread<'t>(
        &self,
        step: &Step,
        operands: &'t [Table],
        index: usize,
    ) -> Contraction<'t, EdgeBits>
    where
        Self: 't,
    {
        let (at, none, sizes) = (step.bucket(), Rows::default(), &self.steps.sizes);
        let strikes = step.action == Action::Eliminate && index == 0;
        let nogoods = if strikes { &self.plan.buckets[at].nogoods } else { &none };
        let steps: &'t Steps = self.steps;
        let table = step
            .operands
            .get(index)
            .map(|&id| (steps.all[id].scope(), &operands[index].entries[..]));
        let weights = vec![if table.is_some() { !0 } else { Edge::TRUE.bits() }; sizes[at]];
        let block = self.budget.tuning().table_block;
        Contraction::new(
            &EdgeBits,
            (at, step.others(), nogoods, true),
            &weights,
            table.into_iter(),
            sizes,
            block,
        )
    }

    /// Returns false if the nodes have outgrown the memory. The work that it reports is the same on any number of threads.
    fn fill(&self, step: &Step, operands: &[Table], entries: &mut [u64]) -> Limited<bool> {
        let sides = [0, 1].map(|index| self.spread(step, operands, index));
        let values = self.steps.sizes[step.bucket()];
        let cells_per_entry = if step.action == Action::Eliminate { values } else { 1 };
        let per_block = sides[0].entries_per_block() * values / cells_per_entry;
        let per_piece = BLOCKS_PER_PIECE * per_block;
        for (round, entries) in entries.chunks_mut(PIECES_PER_ROUND * per_piece).enumerate() {
            let threads = if entries.len() > 4 * per_piece {
                self.budget.threads_for_repeatable_work()
            } else {
                1
            };
            if threads > 1 {
                self.budget.share().use_all_threads();
            }
            let works = Mutex::new(Vec::new());
            let pieces = entries.chunks_mut(per_piece).zip(round * PIECES_PER_ROUND..);
            threads::for_each(threads, pieces, |(entries, piece)| {
                let cells = (entries.len() * cells_per_entry) as Work;
                let blocks = entries.chunks_mut(per_block).zip(piece * BLOCKS_PER_PIECE..);
                let live = self.fill_blocks(step, &sides, blocks);
                lock(&works)
                    .push(live.map(|live| WORK_PER_CELL * cells + WORK_PER_LIVE_CELL * live));
            });
            let works = lock(&works).drain(..).collect::<Limited<Vec<Work>>>()?;
            self.budget.statistics.record_round(works.iter().copied());
            self.budget.spend(works.iter().sum())?;
            if self.store.nodes() * BYTES_PER_NODE > self.budget.memory().limit() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Each block comes with its number. Returns how many cells were not false.
    fn fill_blocks<'e>(
        &self,
        step: &Step,
        sides: &[Contraction<'_, EdgeBits>; 2],
        blocks: impl Iterator<Item = (&'e mut [u64], usize)>,
    ) -> Limited<Work> {
        let (worker, dimension) = (&mut Worker::new(&self.store), self.dimension(step));
        let ([mut cells, mut lower], mut live) = ([Vec::new(), Vec::new()], 0);
        for (entries, number) in blocks {
            sides[0].cells(number, &mut cells);
            sides[1].cells(number, &mut lower);
            lower.iter().for_each(|&lower| worker.prefetch_target(Edge::from_bits(lower)));
            for at in 0..cells.len() {
                let operands = |at: usize| [cells[at], lower[at]].map(Edge::from_bits);
                if at + AHEAD < cells.len() {
                    worker.prefetch_stack(operands(at + AHEAD));
                }
                let [upper, lower] = operands(at);
                cells[at] = worker.stack(upper, lower)?.bits();
                live += Work::from(cells[at] != Edge::FALSE.bits());
            }
            if step.action == Action::Join {
                entries.copy_from_slice(&cells);
                continue;
            }
            let binary = (dimension.is_shown && !dimension.is_group())
                .then(|| self.places[dimension.literals[0].var().index()]);
            for (at, own) in cells.chunks(dimension.literals.len()).enumerate() {
                if let (Some(place), Some(&[low, high, ..])) =
                    (binary, cells.get(2 * (at + AHEAD)..))
                {
                    worker.prefetch_decision(place, Edge::from_bits(low), Edge::from_bits(high));
                }
                entries[at] = self.decide(worker, dimension, own)?.bits();
            }
        }
        Ok(live)
    }

    /// The function that is the one of `cells` for the value that the `dimension` takes.
    #[inline(always)]
    fn decide(
        &self,
        worker: &mut Worker<'_>,
        dimension: &Dimension,
        cells: &[u64],
    ) -> Limited<Edge> {
        // Hidden dimensions go first, so their cells are constant.
        if !dimension.is_shown {
            return Ok(Edge::constant(cells.contains(&Edge::TRUE.bits())));
        }
        let mut values = dimension.literals.iter().zip(cells).rev();
        if !dimension.is_group() {
            let [low, high] = [cells[0], cells[1]].map(Edge::from_bits);
            return self.choose(worker, dimension.literals[1], high, low);
        }
        values.try_fold(Edge::FALSE, |later, (&lit, &cell)| {
            self.choose(worker, lit, Edge::from_bits(cell), later)
        })
    }

    #[inline(always)]
    fn choose(
        &self,
        worker: &mut Worker<'_>,
        lit: Lit,
        holding: Edge,
        failing: Edge,
    ) -> Limited<Edge> {
        let (low, high) = if lit.is_positive() { (failing, holding) } else { (holding, failing) };
        worker.decision(self.places[lit.var().index()], low, high)
    }
}
