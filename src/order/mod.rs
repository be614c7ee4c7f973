//! Variable orders: ones with narrow cuts for flat diagrams, and ones that split the formula into
//! components for the search.
//!
//! A *sequence* lists variables or vertices from the top of the order down. Every heuristic is
//! deterministic, bounded, and charged to a meter.

mod anneal;
mod bisection;
mod force;
pub(crate) mod gates;
mod hypergraph;
mod min_fill;
mod nest;
mod partition;
mod separators;
mod thresholds;
mod width;

use std::cmp::Reverse;
use std::sync::OnceLock;

use hypergraph::{Hypergraph, Vertex};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng as Random;
pub(crate) use thresholds::is_global;

use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::base::sorting::Arrange;
use crate::base::tuning::Allowance;
use crate::cnf::{Threshold, Var};
use crate::simplify::Problem;

/// Annealing covers the order down to the last variable whose width is the greatest one divided by this.
const CORE_SHARE: i32 = 4;
/// A wider decomposition is not annealed with the usual effort, which could not bring it within reach.
const WIDEST_ANNEALED: Work = 100;
/// The work for local search. It grows with the pins.
const LOCAL_SEARCH_WORK: Allowance = Allowance::new(5_000_000, 2000);
/// A longer constraint counts as one bit of state at a cut, rather than by its variables.
const LONG_CONSTRAINT: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Heuristic {
    /// The input's own numbering.
    Natural,
    Force,
    MinFill,
    /// Min-fill, with its tree decomposition improved by simulated annealing.
    AnnealedMinFill,
    /// Recursive bisection of the variables.
    Mince,
    /// Nested dissection: recursive bisection of the constraints.
    Dissection,
    /// Breadth-first from one end, as by Cuthill and McKee. It finds the order of a long chain in linear time.
    BreadthFirst,
}

/// How to make an order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recipe {
    pub heuristic: Heuristic,
    /// Whether a local search then reduces the widths of the order's cuts.
    pub local_search: bool,
    /// Each gives other random choices. With 0, min-fill makes none.
    pub seed: u64,
    /// How many times their usual work min-fill, annealing and local search get.
    pub effort: Work,
}

impl Recipe {
    pub const fn plain(heuristic: Heuristic) -> Recipe {
        Recipe { heuristic, local_search: false, seed: 0, effort: 1 }
    }
}

impl std::fmt::Display for Recipe {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = [
            "natural",
            "force",
            "min-fill",
            "annealed min-fill",
            "mince",
            "dissection",
            "breadth-first",
        ][self.heuristic as usize];
        write!(f, "{name}{}", if self.local_search { " with local search" } else { "" })
    }
}

/// A bound on the number of sub-problems that a builder meets along an order. Propagation often
/// keeps the true number far below it.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    /// The greatest *width* of any position in the order: the number of earlier variables that the
    /// sub-problem there depends on.
    pub width: usize,
    /// The sum of 2^width over all positions.
    pub cost: f64,
}

impl Estimate {
    fn of(widths: &[i32]) -> Estimate {
        Estimate {
            width: widths.iter().copied().max().unwrap_or(0) as usize,
            cost: separators::cost(widths),
        }
    }
}

/// The problem as a hypergraph, with an edge for each distinct set of variables in a constraint.
///
/// Each class of equivalent variables is one vertex, that of its [leader](Problem::leader). A
/// leader that shares no constraint with another has no vertex.
pub(crate) struct ConstraintGraph<'p> {
    problem: &'p Problem,
    /// The thresholds that are [global](is_global), and so have no edge.
    global: Vec<&'p Threshold>,
    /// By vertex: its variable. These are in increasing order.
    variables: Vec<Var>,
    graph: Hypergraph,
    neighbours: Rows<Vertex>,
    /// By vertex: how many constraints it shares with other vertices.
    occurrences: Vec<usize>,
    /// Min-fill's sequence for a search, cached because the annealed orders start from it.
    min_fill_sequence: OnceLock<Vec<Vertex>>,
    /// The annealed min-fill order for a search, once it has been computed.
    annealed: OnceLock<Vec<Var>>,
}

impl<'p> ConstraintGraph<'p> {
    pub fn of(problem: &'p Problem) -> Self {
        let (global, local): (Vec<_>, Vec<_>) =
            problem.thresholds.iter().partition(|own| is_global(own, problem));
        let leaders = (problem.clauses.iter().chain(problem.xors.iter()))
            .chain(local.iter().map(|threshold| &threshold.literals[..]))
            .map(|row| row.iter().map(|lit| problem.leader[lit.var().index()].index() as Vertex));
        let all = Hypergraph::new(problem.len(), leaders);
        let variables: Vec<Var> =
            problem.variables().filter(|var| !all.incident[var.index()].is_empty()).collect();
        let mut vertex_of = vec![0; problem.len()];
        variables.iter().zip(0..).for_each(|(var, vertex)| vertex_of[var.index()] = vertex);
        let mut seen = rustc_hash::FxHashSet::default();
        let edges = all
            .edges
            .iter()
            .filter(|&edge| seen.insert(edge))
            .map(|edge| edge.iter().map(|&index| vertex_of[index as usize]));
        let graph = Hypergraph::new(variables.len(), edges);
        let occurrences = variables.iter().map(|var| all.incident[var.index()].len()).collect();
        let (neighbours, (min_fill_sequence, annealed)) = (graph.neighbours(), Default::default());
        ConstraintGraph {
            problem,
            global,
            variables,
            neighbours,
            graph,
            occurrences,
            min_fill_sequence,
            annealed,
        }
    }

    /// The number of its vertices.
    pub fn len(&self) -> usize {
        self.variables.len()
    }

    /// Whether it has no edge.
    pub fn is_empty(&self) -> bool {
        self.variables.is_empty()
    }

    /// All the problem's variables, top first. The search never decides a hidden variable, so with
    /// `for_search` min-fill and dissection keep those below the shown ones.
    pub fn order(
        &self,
        recipe: Recipe,
        for_search: bool,
        meter: &mut Meter<'_>,
    ) -> Limited<Vec<Var>> {
        let (graph, random) = (&self.graph, &mut Random::seed_from_u64(recipe.seed));
        meter.spend(20 * graph.pins())?;
        let is_decidable: Vec<bool> = self
            .variables
            .iter()
            .map(|var| !for_search || self.problem.is_shown[var.index()])
            .collect();
        let mut sequence: Vec<Vertex> = match recipe.heuristic {
            Heuristic::Natural => graph.vertices().collect(),
            Heuristic::BreadthFirst => graph.end_to_end(LONG_CONSTRAINT),
            Heuristic::Force => {
                width::narrower_direction(&self.neighbours, force::force(graph, random, meter)?)
            }
            Heuristic::Mince => {
                width::narrower_direction(&self.neighbours, bisection::mince(graph, random, meter)?)
            }
            Heuristic::MinFill | Heuristic::AnnealedMinFill => {
                let mut sequence =
                    self.min_fill(recipe, for_search, &is_decidable, random, meter)?;
                if recipe.heuristic == Heuristic::AnnealedMinFill
                    && let Some(core) = self.core_size(&sequence, recipe.effort)
                {
                    let decidable = sequence
                        .iter()
                        .take_while(|&&vertex| is_decidable[vertex as usize])
                        .count();
                    let (core, importance) = (core.min(decidable), &self.occurrences);
                    sequence = anneal::anneal(
                        graph,
                        &sequence,
                        core,
                        importance,
                        recipe.effort,
                        random,
                        meter,
                    )?;
                }
                nest::nest(graph, &sequence)
            }
            Heuristic::Dissection => {
                let (depths, mut sequence) = (
                    bisection::dissect(&graph.on_shown(&is_decidable), random, meter)?,
                    graph.vertices().collect::<Vec<_>>(),
                );
                sequence.arrange_by_key(|&vertex| {
                    (
                        !is_decidable[vertex as usize],
                        depths[vertex as usize],
                        Reverse(self.occurrences[vertex as usize]),
                    )
                });
                nest::nest(graph, &sequence)
            }
        };
        if recipe.local_search {
            sequence = width::narrow(
                &self.neighbours,
                sequence,
                recipe.effort * LOCAL_SEARCH_WORK.for_size(graph.pins() as usize),
                meter,
            )?;
        }
        let sequence = self.to_full_order(&sequence);
        if for_search && recipe.heuristic == Heuristic::AnnealedMinFill && recipe.seed == 0 {
            self.annealed.get_or_init(|| sequence.clone());
        }
        Ok(sequence)
    }

    fn min_fill(
        &self,
        recipe: Recipe,
        for_search: bool,
        is_decidable: &[bool],
        random: &mut Random,
        meter: &mut Meter<'_>,
    ) -> Limited<Vec<Vertex>> {
        let mut importance = self.occurrences.clone();
        if recipe.seed > 0 {
            importance.iter_mut().for_each(|own| *own *= random.random_range(100..200u32) as usize);
        }
        let fill = |meter: &mut Meter<'_>| {
            min_fill::min_fill(&self.neighbours, is_decidable, &importance, recipe.effort, meter)
        };
        if !for_search || recipe.seed > 0 {
            return fill(meter);
        }
        // For annealing it is never charged to the meter. Otherwise a competitor's work would depend on whether
        // another had filled the cache first.
        let sequence = match self.min_fill_sequence.get() {
            _ if recipe.heuristic == Heuristic::MinFill => fill(meter)?,
            Some(sequence) => sequence.clone(),
            None => fill(&mut Meter::new(&meter.budget().outside_race()))?,
        };
        Ok(self.min_fill_sequence.get_or_init(|| sequence).clone())
    }

    /// The annealed min-fill order for a search, if [`order`](Self::order) has computed it already.
    pub fn annealed(&self) -> Option<&[Var]> {
        self.annealed.get().map(Vec::as_slice)
    }

    /// The estimate for a flat diagram along `sequence`. The width of a cut is the number of
    /// variables above it that share a constraint with one below.
    pub fn cuts(&self, sequence: &[Var]) -> Estimate {
        let widths = width::widths(&self.neighbours, &self.vertices(sequence));
        Estimate::of(&self.with_thresholds(widths, &self.global, sequence))
    }

    /// Adds the bits of the `thresholds` to the `widths` of the vertices' cuts. If there are any, the result has a cut
    /// for each variable of `sequence`, with or without a vertex.
    fn with_thresholds(
        &self,
        widths: Vec<i32>,
        thresholds: &[&Threshold],
        sequence: &[Var],
    ) -> Vec<i32> {
        if thresholds.is_empty() {
            return widths;
        }
        let mut positions = vec![0; self.problem.len()];
        sequence.iter().enumerate().for_each(|(at, var)| positions[var.index()] = at);
        let mut bits = thresholds::bits(thresholds.iter().copied(), &positions, sequence.len() + 1);
        let mut vertices_above = 0;
        for (var, bits) in sequence.iter().zip(&mut bits[1..]) {
            vertices_above += usize::from(self.variables.binary_search(var).is_ok());
            *bits += widths[vertices_above];
        }
        bits
    }

    /// By cut of `sequence`: how many bits describe the assignment above it to the formula below.
    ///
    /// That is the cut's width, or less where long constraints cross it. Each of those needs only
    /// one bit, for whether it is satisfied or for its parity, however many of its variables are
    /// above. A threshold needs a few.
    pub fn state_bits(&self, sequence: &[Var]) -> Vec<i32> {
        let vertices = self.vertices(sequence);
        let mut widths = width::widths(&self.neighbours, &vertices);
        let is_long = |edge: &&[Vertex]| edge.len() > LONG_CONSTRAINT;
        if self.graph.edges.iter().any(|edge| is_long(&edge)) {
            let short = self
                .graph
                .edges
                .iter()
                .filter(|edge| !is_long(edge))
                .map(|edge| edge.iter().copied());
            let bits =
                width::widths(&Hypergraph::new(vertices.len(), short).neighbours(), &vertices);
            let (places, mut changes) = (hypergraph::positions(&vertices), vec![0; bits.len()]);
            let rows = self.problem.clauses.iter().chain(self.problem.xors.iter());
            for row in rows.filter(|row| row.len() > LONG_CONSTRAINT) {
                let leaders = row.iter().map(|lit| self.problem.leader[lit.var().index()]);
                let own = leaders.filter_map(|var| {
                    Some(places[self.variables.binary_search(&var).ok()?] as usize)
                });
                if let Some((first, last)) = own.clone().min().zip(own.max()) {
                    changes[first + 1] += 1;
                    changes[last + 1] -= 1;
                }
            }
            let mut crossing = 0;
            for ((width, bits), change) in widths.iter_mut().zip(bits).zip(changes) {
                crossing += change;
                *width = (bits + crossing).min(*width);
            }
        }
        let long = self.problem.thresholds.iter().filter(|own| own.len() > LONG_CONSTRAINT);
        self.with_thresholds(widths, &Vec::from_iter(long), sequence)
    }

    /// The estimate for a search that decides `sequence` in turn, hidden variables last, and splits
    /// into components. A component's width is the number of decided variables next to it.
    pub fn separators(&self, sequence: &[Var]) -> Estimate {
        let mut vertices = self.vertices(sequence);
        vertices.arrange_by_key(|&vertex| {
            !self.problem.is_shown[self.variables[vertex as usize].index()]
        });
        let mut widths = separators::widths(&self.neighbours, &vertices);
        if !self.global.is_empty() {
            // Nothing splits, so the search does no better than a flat diagram.
            let cuts = width::widths(&self.neighbours, &vertices);
            widths = self.with_thresholds(cuts, &self.global, sequence);
        }
        Estimate::of(&widths)
    }

    /// The variables of `sequence` that have a vertex, sorted by the estimated cost of the
    /// component in which each is decided first, the highest first. Each follows its ancestors in
    /// the elimination tree.
    pub fn costliest_first(&self, sequence: &[Var]) -> Vec<Var> {
        let vertices = self.vertices(sequence);
        let (parents, widths) = (
            separators::parents(&self.neighbours, &vertices),
            separators::widths(&self.neighbours, &vertices),
        );
        let mut costs: Vec<f64> = widths.iter().map(|&width| separators::cost(&[width])).collect();
        (0..vertices.len())
            .rev()
            .filter(|&at| parents[at] != at)
            .for_each(|at| costs[parents[at]] += costs[at]);
        let mut places = Vec::from_iter(0..vertices.len());
        places.arrange_by(|&a, &b| costs[b].total_cmp(&costs[a]));
        places.into_iter().map(|at| self.variables[vertices[at] as usize]).collect()
    }

    /// The estimate for a search along min-fill's order.
    pub fn estimate(&self, meter: &mut Meter<'_>) -> Limited<Estimate> {
        let sequence = self.order(Recipe::plain(Heuristic::MinFill), true, meter)?;
        meter.spend(30 * self.graph.pins() + 10 * self.neighbours.items().len() as u64)?;
        Ok(self.separators(&sequence))
    }

    /// How many vertices at the top of min-fill's `sequence` to anneal: up to the last one whose
    /// width is a fair share of the greatest. `None` if the sequence is too wide for annealing to
    /// help.
    fn core_size(&self, sequence: &[Vertex], effort: Work) -> Option<usize> {
        let widths = separators::widths(&self.neighbours, sequence);
        let widest = widths
            .iter()
            .copied()
            .max()
            .filter(|&widest| widest as Work <= WIDEST_ANNEALED * effort.isqrt())?;
        let last = widths.iter().rposition(|&width| width * CORE_SHARE >= widest)?;
        Some((last + 1).min(anneal::LARGEST_CORE))
    }

    fn vertices(&self, sequence: &[Var]) -> Vec<Vertex> {
        sequence
            .iter()
            .filter_map(|var| self.variables.binary_search(var).ok())
            .map(|vertex| vertex as Vertex)
            .collect()
    }

    /// Turns a sequence of vertices into an order of all variables. The leaders without a vertex
    /// come first, and each leader is directly followed by the rest of its class.
    fn to_full_order(&self, sequence: &[Vertex]) -> Vec<Var> {
        let problem = self.problem;
        let followers = problem
            .variables()
            .map(|var| (problem.leader[var.index()].index(), var))
            .filter(|&(leader, var)| leader != var.index());
        let followers = Rows::grouped(problem.len(), followers);
        let isolated = problem.variables().filter(|var| {
            problem.leader[var.index()] == *var && self.variables.binary_search(var).is_err()
        });
        let mut isolated = Vec::from_iter(isolated);
        thresholds::sort_heaviest_first(&mut isolated, problem);
        let leaders = isolated
            .into_iter()
            .chain(sequence.iter().map(|&vertex| self.variables[vertex as usize]));
        leaders
            .flat_map(|leader| {
                [leader].into_iter().chain(followers[leader.index()].iter().copied())
            })
            .collect()
    }
}
