//! Compares two circuits root by root. Their *miter* has the XOR of each pair of roots, and diagrams race SAT sweeping to tell whether one can be true.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Matching;
use crate::base::budget::{Adjustment, Budget, Outcome, Work};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::builders::gates::{Built, Job, Shape};
use crate::cnf::netlist::{Gate, Netlist, Signal, Tidy};
use crate::cnf::text::excerpt;
use crate::cnf::{Circuit, Formula, Lit, Names, Var};
use crate::diagram::Roots;
use crate::race::{Competitor, Policy};
use crate::solve::sweeping;
use crate::word::Edge;

/// Sweeping gets about as much work as all the builders on gates do, unless one of those is near its end.
const LEAD_OF_SWEEPING: Work = 12;

/// Values of the variables under which two circuits differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The first root that differs under them, as the first circuit names it.
    pub root: String,
    /// The first circuit's variables, rising, and then any that only the second has.
    pub assignment: Vec<Lit>,
    /// The names of all those.
    pub names: Names,
}

impl Circuit {
    /// How this differs from the `other`, or `None` if each root is the same function in both. Weights play no part.
    ///
    /// Variables and roots are matched by name, or [by position](Matching::by_number). If each circuit has just one root, their names may differ.
    ///
    /// ```
    /// use lambda_dd::{Circuit, Limits, Matching};
    /// let (ripple, faulty) = (Circuit::read("instances/adder.bench")?, Circuit::read("instances/adder-faulty.blif")?);
    /// let found = ripple.counterexample(&faulty, Matching::new(), &Limits::default())?;
    /// assert_eq!(found.unwrap().root, "carry");
    /// # Ok::<(), lambda_dd::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a root has no counterpart, or a variable has none and [`Matching::by_name`] is not set; or at a limit.
    pub fn counterexample(
        &self,
        other: &Circuit,
        matching: Matching,
        limits: &Limits,
    ) -> Result<Option<Counterexample>> {
        let (budget, mut names) = (Budget::start(limits), self.names().clone());
        let theirs = matched_variables(self, other, matching, &mut names)?;
        let inputs = theirs.iter().map(|&input| input + 1).fold(self.variable_count(), usize::max);
        let mut miter = Tidy::new();
        let mut copy = |circuit: &Circuit, renamed: &dyn Fn(usize) -> usize| {
            let roots =
                miter.copy(&circuit.netlist, &circuit.roots, |tidy, index, operands| match circuit
                    .netlist
                    .gate(index)
                    .0
                {
                    Gate::Input(input) => tidy.add(Gate::Input(renamed(input)), operands),
                    gate => tidy.add(gate, operands),
                });
            // A circuit is false where a variable that it lacks is true.
            let own = FxHashSet::from_iter((0..circuit.variable_count()).map(renamed));
            let absent = (0..inputs).filter(|input| matching.absent_false && !own.contains(input));
            let unset =
                Vec::from_iter(absent.map(|input| !miter.add(Gate::Input(input), Vec::new())));
            let unset = miter.add(Gate::And, unset);
            Vec::from_iter(roots.into_iter().map(|root| miter.add(Gate::And, vec![root, unset])))
        };
        let (ours, others) = (copy(self, &|input| input), copy(other, &|input| theirs[input]));
        let pairs = ours.into_iter().zip(matched_roots(self, other, matching)?);
        let differences = Vec::from_iter(
            pairs.map(|(root, theirs)| miter.add(Gate::Xor, vec![root, others[theirs]])),
        );
        let given = self.order.clone().or_else(|| {
            Some(
                other
                    .order
                    .as_ref()?
                    .iter()
                    .map(|var| Var::from_index(theirs[var.index()]))
                    .collect(),
            )
        });
        let order = given.filter(|order| order.len() == inputs);
        let Some(values) = satisfy_any(&miter.netlist, &differences, inputs, order, &budget)?
        else {
            return Ok(None);
        };
        let gates =
            miter.netlist.simulate(&Vec::from_iter(values.iter().map(|&value| u64::from(value))));
        let differing =
            differences.iter().position(|difference| difference.values(&gates) & 1 == 1);
        let root = differing.ok_or_else(|| {
            Error::CheckFailed(
                "the counterexample shows no difference; this is a fault in lambda-dd".into(),
            )
        })?;
        let assignment =
            Var::first(inputs).zip(values).map(|(var, value)| var.lit(value)).collect();
        Ok(Some(Counterexample { root: self.root_names[root].clone(), assignment, names }))
    }
}

/// Values of the `inputs` that make one of the `roots` true, if there are any.
fn satisfy_any(
    netlist: &Netlist,
    roots: &[Signal],
    inputs: usize,
    order: Option<Vec<Var>>,
    budget: &Budget,
) -> Result<Option<Vec<bool>>> {
    let from_diagram = |Built { graph, edges, order, .. }: Built| {
        let (edge, mut values) =
            (edges.into_iter().find(|&edge| edge != Edge::FALSE)?, vec![false; order.len()]);
        graph.true_on_a_path(edge).for_each(|level| values[order.var(level).index()] = true);
        Some(values)
    };
    let by_sweeping = |budget: &Budget| {
        budget.statistics.enter(Phase::Solve);
        budget.share().adjust(0, Adjustment::Lead(LEAD_OF_SWEEPING));
        sweeping::satisfy_any(netlist, roots, inputs, budget).map(Outcome::Finished)
    };
    let job =
        Job::new(netlist, roots, inputs, Shape { order, is_flat: true, is_sifted: false }, budget);
    Ok(job.race(
        vec![Competitor::new("SAT sweeping".into(), 0, by_sweeping)],
        from_diagram,
        Policy::FirstInWork,
        budget,
    )?)
}

fn unmatched(fault: String) -> Error {
    Error::Request(format!("the two cannot be matched: {fault}"))
}

/// By name, each one's position. It is an error if two have one name, unless they `are_same`.
fn positions<'a>(
    names: impl Iterator<Item = &'a str>,
    are_same: impl Fn(usize, usize) -> bool,
) -> Result<FxHashMap<&'a str, usize>> {
    let mut positions = FxHashMap::default();
    for (position, name) in names.enumerate() {
        if !are_same(*positions.entry(name).or_insert(position), position) {
            return Err(unmatched(format!(
                "one has the name {} twice (Matching::by_number goes by position)",
                excerpt(name)
            )));
        }
    }
    Ok(positions)
}

/// By variable of the second: its index in the miter. The `names` of those that the first lacks are added.
fn matched_variables(
    first: &Circuit,
    second: &Circuit,
    matching: Matching,
    names: &mut Names,
) -> Result<Vec<usize>> {
    let [ours, theirs] = [first, second].map(Circuit::variable_count);
    if matching.by_number {
        let fault = || unmatched(format!("one has {ours} variables, and the other {theirs}"));
        return (ours == theirs).then(|| (0..ours).collect()).ok_or_else(fault);
    }
    let [known, others] = [first, second]
        .map(|circuit| positions(circuit.names().iter().map(|(_, name)| name), |a, b| a == b));
    let (known, others) = (known?, others?);
    let mut all = first.names().iter().chain(second.names().iter());
    if let Some((_, name)) = all
        .find(|(_, name)| known.contains_key(name) != others.contains_key(name))
        .filter(|_| !matching.by_name)
    {
        return Err(unmatched(format!(
            "only one has the variable {} (Matching::by_number goes by position, and Matching::by_name leaves it free in the other)",
            excerpt(name)
        )));
    }
    let mut count = ours;
    let index = |(_, name): (Var, &str)| {
        known.get(name).copied().unwrap_or_else(|| {
            names.set(Var::from_index(count), name);
            count += 1;
            count - 1
        })
    };
    Ok(second.names().iter().map(index).collect())
}

/// By root of the first: the position of its counterpart.
fn matched_roots(first: &Circuit, second: &Circuit, matching: Matching) -> Result<Vec<usize>> {
    let [ours, theirs] = [first, second].map(|circuit| circuit.roots.len());
    if matching.by_number || ours == 1 && theirs == 1 {
        let fault = || unmatched(format!("one has {ours} roots, and the other {theirs}"));
        return (ours == theirs).then(|| (0..ours).collect()).ok_or_else(fault);
    }
    let [known, others] = [first, second]
        .map(|circuit| positions(circuit.roots(), |a, b| circuit.roots[a] == circuit.roots[b]));
    let (known, others) = (known?, others?);
    match first
        .roots()
        .chain(second.roots())
        .find(|name| known.contains_key(name) != others.contains_key(name))
    {
        Some(name) => Err(unmatched(format!(
            "only one has the root {} (Matching::by_number goes by position, and Circuit::only chooses one)",
            excerpt(name)
        ))),
        None => Ok(first.roots().map(|name| others[name]).collect()),
    }
}

impl Roots {
    /// The same functions as a circuit, with a gate for each node and letter, so that they can be [compared](Circuit::counterexample) with another.
    ///
    /// # Errors
    /// If they are projected, or a variable has no name; or at a limit while dropped variables are brought back.
    pub fn to_circuit(&self) -> Result<Circuit> {
        let whole = self.shared.completed(&Budget::start(&self.shared.limits))?;
        let (graph, order, names) = (&whole.graph, &whole.signature.order, self.shared.names());
        if !order.rising().map(|(var, _)| var).eq(names.iter().map(|(var, _)| var))
            || whole.has_gaps()
        {
            return Err(Error::Request(
                "a diagram that lacks some of its circuit's variables is no circuit".into(),
            ));
        }
        let (steps, roots) = graph.steps(if self.edges.len() > 1 {
            &self.edges
        } else {
            std::slice::from_ref(&graph.root)
        })?;
        let mut netlist = Netlist::default();
        let mut signals = vec![!netlist.add(Gate::And, [])];
        let inputs = Vec::from_iter(
            order.top_down().iter().map(|var| netlist.add(Gate::Input(var.index()), [])),
        );
        let signal = |signals: &[Signal], edge: Edge| {
            signals[edge.target().index()].negated_if(edge.is_negated())
        };
        for &(level, edges) in &steps[1..] {
            let [low, high] = edges.map(|edge| signal(&signals, edge));
            signals.push(match level {
                Some(level) => netlist.add(Gate::Ite, [inputs[level.index()], high, low]),
                None => netlist.add(Gate::And, [low, high]),
            });
        }
        let roots = self
            .names
            .iter()
            .cloned()
            .zip(roots.into_iter().map(|root| signal(&signals, root)))
            .collect();
        let declared = Formula {
            names: names.clone(),
            weights: self.shared.weights().cloned(),
            ..Formula::new(order.len())
        };
        let mut circuit = Circuit::of_roots(netlist, declared, roots);
        circuit.order = Some(order.top_down().to_vec());
        Ok(circuit)
    }
}
