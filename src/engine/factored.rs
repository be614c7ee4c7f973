//! The connectives on diagrams with products, without multiplying the products out.
//!
//! Each operand is taken apart into its factors. Those that the other operand does not touch, or
//! shares, are set aside, and only the rest is split on its first variable. So adding a clause to a
//! large product line rebuilds just the parts that the clause reads. The results are not canonical,
//! but a constant function is always the constant edge.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::rebuild::Rebuild;
use super::support::Support;
use super::{Store, Worker};
use crate::base::budget::{Budget, Reservation};
use crate::base::error::Limited;
use crate::base::sets::DisjointSets;
use crate::base::threads;
use crate::diagram::{Graph, Kind};
use crate::word::{Edge, Level, NodeId, Place};

/// A way to combine two diagrams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Connective {
    /// Both hold.
    And,
    /// At least one holds.
    Or,
    /// Exactly one holds.
    Xor,
}

/// What a memoised result costs, with the slack of its table.
const BYTES_PER_RESULT: usize = 96;
/// How much more stack a level takes here than in the plain operations.
const FRAMES_PER_LEVEL: usize = 3;

/// A worker whose operations keep products, with its own tables of supports and results.
pub(crate) struct Factored<'s> {
    worker: Worker<'s>,
    supports: FxHashMap<NodeId, Rc<Support>>,
    results: FxHashMap<(Connective, Edge, Edge), Edge>,
    reservation: Reservation,
    bytes: usize,
}

impl<'s> Rebuild<'s> for Factored<'s> {
    fn worker(&mut self) -> &mut Worker<'s> {
        &mut self.worker
    }

    fn choose(&mut self, condition: Edge, high: Edge, low: Edge) -> Limited<Edge> {
        let low = self.connect(Connective::And, !condition, low)?;
        let high = self.connect(Connective::And, condition, high)?;
        self.connect(Connective::Or, low, high)
    }
}

impl Factored<'_> {
    /// The graph that `build` makes in a store of its own, recursing over up to `levels` levels.
    pub fn run(
        levels: usize,
        budget: &Budget,
        build: impl FnOnce(&mut Factored<'_>) -> Limited<Edge> + Send,
    ) -> Limited<Graph> {
        threads::with_stack(FRAMES_PER_LEVEL * levels, || {
            let (store, (supports, results)) = (Store::new(budget.clone())?, Default::default());
            let root = build(&mut Factored {
                worker: Worker::new(&store),
                supports,
                results,
                reservation: budget.reservation(),
                bytes: 0,
            })?;
            Ok(store.into_graph(root))
        })
    }

    /// The function of `graph`, whose level `l` becomes `levels[l]`, in any order.
    pub fn import(&mut self, graph: &Graph, levels: &[Level]) -> Limited<Edge> {
        self.rebuild(graph, |this, level, low, high| {
            this.decide(levels[level.index()].place(), low, high)
        })
    }

    /// The same for levels that keep their sequence. The graph keeps its shape, so it may be free.
    pub fn copy(&mut self, graph: &Graph, levels: &[Level]) -> Limited<Edge> {
        self.rebuild(graph, |this, level, low, high| {
            this.worker.free_decision(levels[level.index()].place(), low, high)
        })
    }

    fn rebuild(
        &mut self,
        graph: &Graph,
        decide: impl Fn(&mut Self, Level, Edge, Edge) -> Limited<Edge>,
    ) -> Limited<Edge> {
        let mut images = vec![Edge::FALSE];
        let spell = |this: &mut Self, images: &[Edge], edge: Edge| {
            graph.spell(edge, images[edge.target().index()], |level, low, high| {
                decide(this, level, low, high)
            })
        };
        for (_, node) in graph.inner() {
            self.worker.step()?;
            let (low, high) =
                (spell(self, &images, node.low())?, spell(self, &images, node.high())?);
            images.push(match node.kind() {
                Kind::Link => low,
                Kind::Diamond => decide(self, node.place().level(), low, high)?,
                Kind::Product if low.as_constant().or(high.as_constant()).is_none() => {
                    self.worker.product(low, high)?
                }
                Kind::Product => self.connect(Connective::And, low, high)?,
            });
        }
        spell(self, &images, graph.root)
    }

    pub fn cube(&mut self, literals: &[(Place, bool)]) -> Limited<Edge> {
        self.worker.cube(literals, Edge::TRUE)
    }

    pub fn connect(&mut self, connective: Connective, f: Edge, g: Edge) -> Limited<Edge> {
        let (f, g) = (f.min(g), f.max(g));
        match (connective, f.as_constant()) {
            (Connective::Xor, Some(value)) => return Ok(g.negated_if(value)),
            (_, Some(value)) => {
                return Ok(if value == (connective == Connective::And) { g } else { f });
            }
            _ if f == g => return Ok(if connective == Connective::Xor { Edge::FALSE } else { f }),
            _ if f == !g => return Ok(Edge::constant(connective != Connective::And)),
            _ => {}
        }
        if let Some(&known) = self.results.get(&(connective, f, g)) {
            return Ok(known);
        }
        self.charge(BYTES_PER_RESULT)?;
        let (mut ours, mut theirs) = (self.factors(f)?, self.factors(g)?);
        let mut unmatched: FxHashSet<Edge> = theirs.iter().copied().collect();
        let mut aside: Vec<Edge> = ours.extract_if(.., |factor| unmatched.remove(factor)).collect();
        theirs.retain(|factor| unmatched.contains(factor));
        drop(unmatched);
        let groups = if connective == Connective::And {
            self.overlapping_groups(ours, theirs, &mut aside)?
        } else {
            vec![[ours, theirs]]
        };
        let held = size_of::<Edge>()
            * (aside.capacity() + groups.iter().flatten().map(Vec::capacity).sum::<usize>());
        if aside.is_empty() && groups.len() == 1 {
            // Lists that stayed alive down the recursion would take quadratic memory.
            drop(groups);
            let branch = |this: &mut Self, f, g| this.connect(connective, f, g);
            aside =
                vec![self.split(f, g, branch, |this, at, low, high| {
                    this.worker.decision(at, low, high)
                })?];
        } else {
            self.charge(held)?;
            for [ours, theirs] in groups {
                let (ours, theirs) = (self.conjunction(ours)?, self.conjunction(theirs)?);
                aside.push(self.connect(connective, ours, theirs)?);
            }
            self.bytes -= held;
        }
        let result = self.conjunction(aside)?;
        self.results.insert((connective, f, g), result);
        Ok(result)
    }

    /// `∃ hidden. f`. `hidden` is sorted.
    pub fn exists(&mut self, f: Edge, hidden: &[Place]) -> Limited<Edge> {
        self.quantify(f, hidden, &Support::of(hidden), &mut FxHashMap::default())
    }

    fn quantify(
        &mut self,
        f: Edge,
        hidden: &[Place],
        set: &Support,
        results: &mut FxHashMap<Edge, Edge>,
    ) -> Limited<Edge> {
        if let Some(&known) = results.get(&f) {
            return Ok(known);
        }
        if !self.support(f)?.meets(set) {
            return Ok(f);
        }
        self.charge(BYTES_PER_RESULT)?;
        let factors = self.factors(f)?;
        let result = if factors.len() > 1 {
            let parts = factors
                .into_iter()
                .map(|factor| self.quantify(factor, hidden, set, results))
                .collect::<Limited<_>>()?;
            self.conjunction(parts)?
        } else {
            let join = |this: &mut Self, at, low, high| match hidden.binary_search(&at) {
                Ok(_) => this.connect(Connective::Or, low, high),
                Err(_) => this.worker.decision(at, low, high),
            };
            self.split(f, Edge::TRUE, |this, f, _| this.quantify(f, hidden, set, results), join)?
        };
        results.insert(f, result);
        Ok(result)
    }

    /// Shannon's expansion of two functions on the first variable that either reads: `branch`
    /// combines each pair of cofactors, and `join` the two results.
    fn split(
        &mut self,
        f: Edge,
        g: Edge,
        mut branch: impl FnMut(&mut Self, Edge, Edge) -> Limited<Edge>,
        join: impl FnOnce(&mut Self, Place, Edge, Edge) -> Limited<Edge>,
    ) -> Limited<Edge> {
        let at = self.worker.top(f).min(self.worker.top(g));
        let ((f0, f1), (g0, g1)) = (self.cofactors(f, at)?, self.cofactors(g, at)?);
        let (low, high) = (branch(self, f0, g0)?, branch(self, f1, g1)?);
        join(self, at, low, high)
    }

    fn cofactors(&mut self, edge: Edge, at: Place) -> Limited<(Edge, Edge)> {
        let node = self.worker.target(edge);
        if node.kind() != Kind::Product || node.place() != at {
            return Ok(self.worker.cofactors(edge, node.place(), at));
        }
        let (low, high) = self.cofactors(node.low(), at)?;
        let [low, high] = [low, high].map(|first| self.conjunction(vec![first, node.high()]));
        Ok((low?.negated_if(edge.is_negated()), high?.negated_if(edge.is_negated())))
    }

    /// Splits a function that is not false into factors on disjoint variables. Adds the literals
    /// that it forces to `literals`, and the other factors to `others`.
    fn take_apart(
        &mut self,
        edge: Edge,
        literals: &mut Vec<(Place, bool)>,
        others: &mut Vec<Edge>,
    ) -> Limited {
        let mut pending = vec![edge];
        while let Some(edge) = pending.pop() {
            self.worker.step()?;
            let (node, at) = (self.worker.target(edge), self.worker.top(edge));
            match edge {
                Edge::TRUE => {}
                _ if node.kind() == Kind::Product && node.place() == at && edge.is_negated() => {
                    others.push(edge)
                }
                _ if node.kind() == Kind::Product && node.place() == at => {
                    pending.extend(node.edges())
                }
                _ => match self.worker.cofactors(edge, node.place(), at) {
                    branches @ ((Edge::FALSE, rest) | (rest, Edge::FALSE)) => {
                        literals.push((at, branches.0 == Edge::FALSE));
                        pending.push(rest);
                    }
                    _ => others.push(edge),
                },
            }
        }
        Ok(())
    }

    fn factors(&mut self, edge: Edge) -> Limited<Vec<Edge>> {
        let (mut literals, mut factors) = (Vec::new(), Vec::new());
        self.take_apart(edge, &mut literals, &mut factors)?;
        literals
            .into_iter()
            .try_for_each(|literal| self.cube(&[literal]).map(|edge| factors.push(edge)))?;
        Ok(factors)
    }

    /// The conjunction of functions on disjoint variables.
    pub fn conjunction(&mut self, parts: Vec<Edge>) -> Limited<Edge> {
        if parts.contains(&Edge::FALSE) {
            return Ok(Edge::FALSE);
        }
        let (mut literals, mut factors) = (Vec::new(), Vec::new());
        parts
            .into_iter()
            .try_for_each(|part| self.take_apart(part, &mut literals, &mut factors))?;
        literals.sort_unstable();
        factors.sort_unstable_by_key(|&factor| self.worker.top(factor));
        self.worker.interleave(&literals, &factors)
    }

    /// Groups the factors of two functions, so that factors which share variables, directly or
    /// through others, are in one group. A factor that shares none is moved to `aside`.
    fn overlapping_groups(
        &mut self,
        ours: Vec<Edge>,
        theirs: Vec<Edge>,
        aside: &mut Vec<Edge>,
    ) -> Limited<Vec<[Vec<Edge>; 2]>> {
        let (split, all) = (ours.len(), [ours, theirs].concat());
        let supports =
            all.iter().map(|&factor| self.support(factor)).collect::<Limited<Vec<_>>>()?;
        let mut sets = DisjointSets::new(all.len());
        for a in 0..split {
            self.worker.step()?;
            (split..all.len())
                .filter(|&b| supports[a].meets(&supports[b]))
                .for_each(|b| _ = sets.unite(a, b));
        }
        let mut groups = std::collections::BTreeMap::<usize, [Vec<Edge>; 2]>::new();
        for (at, factor) in all.into_iter().enumerate() {
            if sets.size(at) == 1 {
                aside.push(factor)
            } else {
                groups.entry(sets.find(at)).or_default()[usize::from(at >= split)].push(factor)
            }
        }
        Ok(groups.into_values().collect())
    }

    fn support(&mut self, edge: Edge) -> Limited<Rc<Support>> {
        let node = self.worker.target(edge);
        let below = match self.supports.get(&edge.target()) {
            Some(known) => known.clone(),
            None if edge.as_constant().is_some() => Rc::default(),
            None => {
                let own =
                    Support::of((node.kind() == Kind::Diamond).then_some(node.place()).as_slice());
                let support = Rc::new(
                    own.union(&*self.support(node.low())?).union(&*self.support(node.high())?),
                );
                self.charge(BYTES_PER_RESULT + support.bytes())?;
                self.supports.insert(edge.target(), support.clone());
                support
            }
        };
        let letters: Vec<Place> =
            edge.word().letters_upwards().map(|(slot, _)| node.place().block().at(slot)).collect();
        Ok(if letters.is_empty() { below } else { Rc::new(below.union(&Support::of(&letters))) })
    }

    fn charge(&mut self, bytes: usize) -> Limited {
        self.bytes += bytes;
        self.reservation.resize(self.bytes)
    }
}
