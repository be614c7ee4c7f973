//! Batches of cubes, and the ordered diagram of their union.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::base::budget::{Budget, Reservation};
use crate::base::error::Limited;
use crate::base::threads::lock;
use crate::cnf::{Lit, Var};
use crate::diagram::Graph;
use crate::engine::{Engine, Root, Worker};
use crate::word::{Edge, Place, Slots};

/// The bytes of cubes that are gathered before they are first sorted into the diagram.
const FIRST_BATCH_BYTES: usize = 1 << 15;

/// One word of a cube, for 64 variables: a mask of those that it makes false, and one of those that
/// it makes true.
pub(super) type Signs = [u64; 2];

/// One thread's batch of cubes, on the first `variables` variables.
pub(super) struct Cubes {
    variables: usize,
    /// The [`Signs`] for each cube: at least one, so that an empty cube takes room too.
    words: usize,
    signs: Vec<Signs>,
    /// The bytes of the earlier batches, if batches are to grow.
    absorbed: usize,
    budget: Budget,
    reservation: Reservation,
}

impl Cubes {
    pub fn new(variables: usize, budget: &Budget) -> Cubes {
        Cubes {
            variables,
            words: variables.div_ceil(64).max(1),
            signs: Vec::new(),
            absorbed: 0,
            reservation: budget.reservation(),
            budget: budget.clone(),
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Signs]> {
        self.signs.chunks_exact(self.words)
    }

    /// Moves the cubes to `collector`.
    pub fn hand_to(&mut self, collector: &dyn Collector) -> Limited {
        if !self.signs.is_empty() {
            collector.absorb(self)?;
        }
        if collector.gathers_all() {
            self.absorbed += self.bytes();
        }
        self.signs.clear();
        Ok(())
    }

    /// Moves the cubes of `other` here.
    pub fn take_from(&mut self, other: &mut Cubes) -> Limited {
        self.signs.append(&mut other.signs);
        self.reservation.resize(self.signs.capacity() * size_of::<Signs>())
    }

    /// Adds the cube of the literals for which `value` is true.
    #[inline]
    pub fn push(&mut self, value: impl Fn(Lit) -> bool) -> Limited {
        self.push_words(|word, used| {
            [false, true].map(|sign| {
                (0..used.count_ones() as usize).fold(0, |bits, at| {
                    bits | u64::from(value(Var::from_index(64 * word + at).lit(sign))) << at
                })
            })
        })
    }

    /// Adds a cube by words. `signs` gets a word's index, and the mask of its bits that are variables.
    #[inline]
    pub fn push_words(&mut self, signs: impl Fn(usize, u64) -> Signs) -> Limited {
        if self.signs.len() == self.signs.capacity() {
            self.budget.found_model();
            let more = self.signs.len().max(64 * self.words);
            self.reservation.resize((self.signs.len() + more) * size_of::<Signs>())?;
            self.signs.reserve_exact(more);
        }
        for word in 0..self.words {
            let used =
                1u64.unbounded_shl((self.variables - 64 * word).min(64) as u32).wrapping_sub(1);
            self.signs.push(if used == 0 { [0; 2] } else { signs(word, used) });
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.signs[..])
    }

    /// Whether the batch should now go into the diagram. Batches start small and double, so that
    /// the forecast of the work soon includes sorting them, which can cost more than finding them.
    pub fn is_full(&self) -> bool {
        let (budget, tuning) = (&self.budget, self.budget.tuning());
        let most = tuning.batch_bytes.min(budget.memory().limit() / 16 / budget.all_threads());
        self.bytes() >= self.absorbed.max(FIRST_BATCH_BYTES).min(most)
    }

    fn word(&self, cube: u32, word: usize) -> Signs {
        self.signs[cube as usize * self.words + word]
    }

    /// The union of the cubes in `chosen`, on the variables from `first` on. Those on which they all
    /// agree become letters, up to the first that tells them apart.
    fn union(
        &self,
        worker: &mut Worker<'_>,
        places: &VariablePlaces<'_>,
        chosen: &mut [u32],
        first: usize,
    ) -> Limited<Edge> {
        if chosen.is_empty() {
            return Ok(Edge::FALSE);
        }
        let (mut end, mut rest) = (self.variables, Edge::TRUE);
        for word in first / 64..self.words {
            worker.steps(1 + chosen.len() / 16)?;
            let (mut all, mut any) = ([!0; 2], 0);
            for [negative, positive] in chosen.iter().map(|&cube| self.word(cube, word)) {
                (all, any) = ([all[0] & negative, all[1] & positive], any | negative | positive);
            }
            let open = if word == first / 64 { !0 << (first % 64) } else { !0 };
            let differing = any & !(all[0] | all[1]) & open;
            if differing != 0 {
                end = 64 * word + differing.trailing_zeros() as usize;
                rest = self.split(worker, places, chosen, end)?;
                break;
            }
        }
        worker.steps((end - first) / 16)?;
        while end > first {
            let start = first.max(places.stretch_starts[end - 1] as usize);
            let [negative, positive] = self.stretch(chosen[0], start..end);
            rest = worker.stretch(places.all[start], negative | positive, negative, rest)?;
            end = start;
        }
        Ok(rest)
    }

    /// A cube's negative and positive literals on a stretch of `variables`, with the first variable
    /// in bit 0.
    #[inline]
    fn stretch(&self, cube: u32, variables: Range<usize>) -> [Slots; 2] {
        let [low, high] = [variables.start, variables.end - 1].map(|at| self.word(cube, at / 64));
        [0, 1].map(|sign| {
            let both = u128::from(high[sign]) << 64 | u128::from(low[sign]);
            (both >> (variables.start % 64)) as Slots & ((1 << variables.len()) - 1)
        })
    }

    /// As [`union`](Self::union), where the cubes differ at the variable `at`: they are parted into
    /// those that have it false, true and not at all.
    fn split(
        &self,
        worker: &mut Worker<'_>,
        places: &VariablePlaces<'_>,
        chosen: &mut [u32],
        at: usize,
    ) -> Limited<Edge> {
        let has = |sign: usize| move |cube| self.word(cube, at / 64)[sign] >> (at % 64) & 1 == 1;
        let (negative, others) = partition(chosen, has(0));
        let (positive, free) = partition(others, has(1));
        let (low, high) = worker.both(
            |worker| self.union(worker, places, negative, at + 1),
            |worker| self.union(worker, places, positive, at + 1),
        )?;
        let decided = worker.decision(places.all[at], low, high)?;
        let free = self.union(worker, places, free, at + 1)?;
        worker.or(decided, free)
    }
}

fn partition(items: &mut [u32], is_first: impl Fn(u32) -> bool) -> (&mut [u32], &mut [u32]) {
    let mut firsts = 0;
    for at in 0..items.len() {
        let is_first = is_first(items[at]);
        items.swap(firsts, at);
        firsts += usize::from(is_first);
    }
    items.split_at_mut(firsts)
}

/// Where the variables lie in the diagram.
struct VariablePlaces<'a> {
    /// The place of each variable.
    all: &'a [Place],
    /// By variable: the first variable of its *stretch*, a run of variables on consecutive levels
    /// of one block. A stretch's literals become letters in one step.
    stretch_starts: Vec<u32>,
}

impl<'a> VariablePlaces<'a> {
    fn new(all: &'a [Place]) -> Self {
        let mut stretch_starts = Vec::new();
        for stretch in all.chunk_by(|a, b| a.block() == b.block() && a.slot() + 1 == b.slot()) {
            let start = stretch_starts.len();
            stretch_starts.resize(start + stretch.len(), start as u32);
        }
        VariablePlaces { all, stretch_starts }
    }
}

/// Where the cubes of a listing go. They are disjoint. Any thread may add to it.
pub(super) trait Collector: Sync {
    /// Takes the cubes of `batch` in, and leaves it as it is.
    fn absorb(&self, batch: &Cubes) -> Limited;

    /// Whether the rest of the tree can be left out once `batch` is absorbed.
    fn is_content_with(&self, _batch: &Cubes) -> bool {
        false
    }

    /// Whether it gathers all cubes in a diagram. Absorbing then has a cost beside that of each cube, so batches should be large.
    fn gathers_all(&self) -> bool;
}

/// The diagram of all cubes so far.
pub(super) struct Union<'a> {
    places: VariablePlaces<'a>,
    engine: Arc<Engine>,
    all: Mutex<Root>,
    wants_one_cube: bool,
}

impl<'a> Union<'a> {
    pub fn new(places: &'a [Place], budget: &Budget) -> Limited<Self> {
        let engine = Engine::new(2 * places.len(), budget.clone())?;
        Ok(Union {
            places: VariablePlaces::new(places),
            all: Mutex::new(engine.constant(false)),
            engine,
            wants_one_cube: false,
        })
    }

    /// For a listing that only has to tell whether there is a model.
    pub fn of_one_cube(self) -> Self {
        Union { wants_one_cube: true, ..self }
    }

    pub fn into_graph(self) -> Graph {
        drop(self.engine);
        self.all.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner).into_graph()
    }
}

impl Collector for Union<'_> {
    fn absorb(&self, batch: &Cubes) -> Limited {
        let (mut all, count) = (lock(&self.all), batch.iter().len() as u32);
        *all = self.engine.run(|worker| {
            let more = batch.union(worker, &self.places, &mut Vec::from_iter(0..count), 0)?;
            worker.or(all.edge(), more)
        })?;
        Ok(())
    }

    fn is_content_with(&self, batch: &Cubes) -> bool {
        self.wants_one_cube && !batch.signs.is_empty()
    }

    fn gathers_all(&self) -> bool {
        !self.wants_one_cube
    }
}
