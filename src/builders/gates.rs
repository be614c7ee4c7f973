//! Builds a netlist gate by gate, as a BDD package does. It works on a whole circuit, where the other builders get its clauses, island by island.

use crate::base::budget::{Adjustment, Budget, Outcome, Work};
use crate::base::error::{Error, Limited};
use crate::base::progress::Phase;
use crate::base::threads;
use crate::base::tuning::Tuning;
use crate::cnf::netlist::{Gates, Modular, Netlist, Signal};
use crate::cnf::{Formula, Lit, Var};
use crate::diagram::{Graph, Order};
use crate::engine::Manager;
use crate::engine::graft::graft;
use crate::order::gates::{Walk, walk};
use crate::race::{self, Competitor, Policy};
use crate::word::Edge;

/// Its name in reports, and in the tunable `only`.
pub(crate) const GATE_BY_GATE: &str = "gate by gate";

/// One competitor. All build the same gates in the same sequence, so their progress can be compared.
#[derive(Clone, Copy)]
struct Row {
    name: &'static str,
    walk: Walk,
    /// Whether it reorders as its diagrams grow. That takes far longer than building does, so it pays only where both walks are bad.
    sifts: bool,
}

/// It has the first try on a single root.
const FOR_TREES: Row = Row { name: "inputs last", walk: Walk::InputsLast, sifts: false };

/// The first one has the first try on several roots, and serves a fixed order.
const ROWS: [Row; 3] = [
    Row { name: "shallow first", walk: Walk::ShallowFirst, sifts: false },
    Row { name: "deep first", walk: Walk::DeepFirst, sifts: false },
    Row { name: "sifted", walk: Walk::DeepFirst, sifts: true },
];

/// A competitor gets from the first to the second of these times the favourite's share, the more the fewer gates it has left.
const LEADS: [f64; 2] = [2.0, 32.0];
/// After this much work without a step of progress, it gets just the favourite's share until the next.
const STALLED_WORK: Work = 3_000_000_000;
const PROGRESS_STEPS: usize = 1000;

/// What the user asks of the result.
#[derive(Clone, Default)]
pub(crate) struct Shape {
    /// All the inputs from the top, if their order is fixed.
    pub order: Option<Vec<Var>>,
    pub is_flat: bool,
    /// The result is to be sifted thoroughly at the end.
    pub is_sifted: bool,
}

/// The roots on shared nodes. One alone is also the graph's own root, and may have products.
pub(crate) struct Built {
    pub graph: Graph,
    pub edges: Vec<Edge>,
    pub order: Order,
    pub order_name: &'static str,
}

/// A netlist that is ready to be built.
pub(crate) struct Job {
    netlist: Netlist,
    roots: Vec<Signal>,
    inputs: usize,
    /// If it is cut at its modules: as [`Modular::owners`] gives them.
    owners: Option<Vec<usize>>,
    /// As in [`Modular`], for the inputs and the modules' variables.
    depths: Vec<u32>,
    shape: Shape,
}

impl Job {
    /// `None` unless the formula has its gates, and this builder may compete.
    pub fn of(formula: &Formula, mut shape: Shape, budget: &Budget) -> Option<Job> {
        let Tuning { only, estimator, .. } = budget.tuning();
        let may_compete = estimator.is_none()
            && only.as_ref().is_none_or(|only| *only == GATE_BY_GATE.replace(' ', "-"));
        let Gates { netlist, root, inputs, .. } = formula.gates().filter(|_| may_compete)?;
        shape.order.iter_mut().for_each(|order| order.retain(|var| var.index() < inputs));
        Some(Job::new(&netlist, &[root], inputs, shape, budget))
    }

    pub fn new(
        netlist: &Netlist,
        roots: &[Signal],
        inputs: usize,
        shape: Shape,
        budget: &Budget,
    ) -> Job {
        let (mut netlist, mut roots) = netlist.tidied(roots);
        let (mut owners, mut depths) = (None, vec![0; inputs]);
        if roots.len() == 1 && shape.order.is_none() && budget.tuning().modules {
            let modular = Modular::of(netlist, roots[0], inputs);
            owners = (modular.roots.len() > 1).then(|| modular.owners());
            Modular { netlist, roots, depths } = modular;
        }
        Job { netlist, roots, inputs, owners, depths, shape }
    }

    /// The inputs, and the modules' variables.
    fn levels(&self) -> usize {
        self.depths.len()
    }

    /// Most netlists are done before a race could have started.
    pub fn first_try(&self, budget: &Budget) -> Limited<Option<Built>> {
        let (is_tree, tuning) = (self.roots.len() == 1 || self.owners.is_some(), budget.tuning());
        // With a single root the race has the builders on clauses too, and costs far more to start.
        let (row, allowance) = if is_tree {
            (FOR_TREES, tuning.first_tree_work)
        } else {
            (ROWS[0], tuning.first_gates_work)
        };
        let work = allowance.for_size(self.netlist.size());
        budget.with_work_limit(work, |budget| self.build(row, budget))
    }

    pub fn competitors(&self) -> Vec<Competitor<'_, Built>> {
        let rows = if self.shape.order.is_some() { &ROWS[..1] } else { &ROWS };
        let competitor = |&row: &Row| {
            let name = format!("{GATE_BY_GATE}, {}", self.order_name(row));
            Competitor::new(name, 0, move |budget: &Budget| {
                self.build(row, budget).map(Outcome::Finished)
            })
        };
        rows.iter().map(competitor).collect()
    }

    /// A race of its own, against these `rivals`. `finish` makes a result like theirs.
    pub fn race<'a, T: Send + 'a>(
        &'a self,
        rivals: Vec<Competitor<'a, T>>,
        finish: fn(Built) -> T,
        policy: Policy,
        budget: &Budget,
    ) -> Limited<T> {
        if let Some(built) = budget.statistics.stage("gates", || self.first_try(budget))? {
            return Ok(finish(built));
        }
        let all = self.competitors().into_iter().map(|one| one.map(finish)).chain(rivals).collect();
        match budget
            .statistics
            .stage("race", || race::run(all, policy, 2 * self.levels(), budget))?
        {
            Outcome::Finished(result) => Ok(result),
            Outcome::Withdrew => unreachable!("a builder on gates never withdraws"),
        }
    }

    fn order_name(&self, row: Row) -> &'static str {
        if self.shape.order.is_some() { "given" } else { row.name }
    }

    fn build(&self, row: Row, budget: &Budget) -> Limited<Built> {
        threads::with_stack(2 * self.levels(), || self.build_on_deep_stack(row, budget))
    }

    fn build_on_deep_stack(&self, row: Row, budget: &Budget) -> Limited<Built> {
        let frozen = self.functions(row, budget).map_err(|error| match error {
            Error::Limit(limit) => limit,
            other => unreachable!("the order has each input: {other}"),
        })?;
        let (graph, edges, order) = match &self.owners {
            Some(owners) => {
                let (graph, sequence) =
                    graft(&frozen, self.inputs, owners, self.shape.is_flat, budget)?;
                let edges = vec![graph.root];
                (graph, edges, Order::new(sequence).expect("each input is in one module"))
            }
            None => frozen,
        };
        let root = if let [only] = edges[..] { only } else { Edge::FALSE };
        Ok(Built { graph: Graph { root, ..graph }, edges, order, order_name: self.order_name(row) })
    }

    fn functions(&self, row: Row, budget: &Budget) -> Result<(Graph, Vec<Edge>, Order), Error> {
        let by_walk = || walk(&self.netlist, &self.roots, &self.depths, row.walk);
        let order = Order::new(self.shape.order.clone().unwrap_or_else(by_walk))?;
        // When it sifts depends on the garbage, which is repeatable only on one thread.
        let manager = Manager::within(
            order,
            if row.sifts { budget.on_one_thread() } else { budget.clone() },
        )?;
        if row.sifts {
            manager.sift_from(budget.tuning().first_gate_sifting);
        }
        budget.statistics.enter(Phase::Apply);
        let inputs = Vec::from_iter(Var::first(self.levels()).map(Lit::from));
        let report =
            |gate: usize| match gate.is_multiple_of(self.netlist.len().div_ceil(PROGRESS_STEPS)) {
                true => note_progress(gate as f64 / self.netlist.len() as f64, budget),
                false => Ok(()),
            };
        let functions = manager.gate_by_gate(&self.netlist, &self.roots, &inputs, &report)?;
        if self.shape.is_sifted {
            manager.sift()?;
        }
        Ok(manager.freeze_all(&functions))
    }
}

fn note_progress(done: f64, budget: &Budget) -> Limited {
    let [least, most] = LEADS;
    budget.report_done(done);
    budget
        .share()
        .adjust(0, Adjustment::Lead((1.0 / ((1.0 - done) / least + done / most)) as Work));
    budget.spend(0)?;
    budget.share().adjust(STALLED_WORK, Adjustment::Lead(1));
    Ok(())
}
