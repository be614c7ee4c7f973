//! Certain bounds for a circuit or a fault tree, from diagrams of limited width.
//!
//! The gates are built one by one, as decision diagrams with a third terminal, *unknown*. A conjunction goes down level by level, keeps the pairs of nodes
//! that a random assignment is likeliest to reach, and sends the others there. The rounds take two orders in turn, and double the width for each.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::ESTIMATOR_LEAD;
use super::finding::Finding;
use super::method::{End, Method, Report, Run};
use super::target::Target;
use crate::base::budget::Reservation;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::sorting::Arrange;
use crate::cnf::netlist::{Gate, Gates, Netlist, Signal, Tidy};
use crate::cnf::{Formula, total_factor};
use crate::number::Float;
use crate::number::interval::Interval;
use crate::order::gates::{Walk, walk};

/// Below this, a probability in a double may have lost digits.
const LEAST_TRUSTED: f64 = 1e-280;
const WORK_PER_PAIR: u64 = 150;
const BYTES_PER_PAIR: usize = 100;

pub(super) struct NarrowDiagrams;

/// A formula's gates, with what turns their probability into a target's count.
pub(super) struct Weighed {
    gates: Gates,
    /// By input: the probabilities of false and of true.
    chances: Vec<[f64; 2]>,
    /// The logarithm of the count if the probability is 1.
    scale: f64,
}

impl Weighed {
    /// The formula's count is the target's times 2 to the `factor`.
    pub fn of(formula: &Formula, factor: f64) -> Option<Weighed> {
        let (gates, weights) = (formula.gates()?, formula.weights().cloned().unwrap_or_default());
        let mut total = Float::of_ratio(&total_factor(formula.multiplier(), Some(&weights)));
        let chances = formula.counted().map(|var| {
            let pair = [false, true].map(|value| Float::of_ratio(&weights.get(var.lit(value))));
            total = total.times(pair[0].plus(pair[1]));
            pair.map(|weight| weight.over(pair[0].plus(pair[1])).logarithm().exp2())
        });
        let chances = chances.collect();
        (total != Float::ZERO).then(|| Weighed {
            gates,
            chances,
            scale: total.logarithm() - factor,
        })
    }
}

impl Method for NarrowDiagrams {
    fn name(&self) -> &'static str {
        "narrow diagrams"
    }

    /// Where it applies, the other estimators see only the gates' clauses, and rarely get anywhere.
    fn lead(&self) -> u64 {
        12 * ESTIMATOR_LEAD
    }

    fn applies(&self, target: &Target<'_>) -> bool {
        target.gates.is_some()
    }

    fn run(&self, target: &Target<'_>, report: Report<'_>, run: &mut Run<'_>) -> Limited<End> {
        let Weighed { gates, chances, scale } = target.gates.as_ref().expect("it applies");
        let (tidied, roots) = gates.netlist.tidied(&[gates.root]);
        let mut simple = Tidy::new();
        let root = simple.copy(&tidied, &roots, |simple, index, operands| {
            simple.add_simple(tidied.gate(index).0, operands)
        })[0];
        let memory = run.meter.budget().reservation();
        let (mut builder, mut finding) = (
            Builder { chances: Vec::new(), width: 1, meter: &mut run.meter, memory, held: 0 },
            Finding::NONE,
        );
        for round in 0usize.. {
            let order = walk(
                &tidied,
                &roots,
                &vec![0; gates.inputs],
                [Walk::ShallowFirst, Walk::DeepFirst][round % 2],
            );
            let mut levels = vec![0; order.len()];
            order.iter().zip(0..).for_each(|(var, level)| levels[var.index()] = level);
            (builder.chances, builder.width) =
                (order.iter().map(|var| chances[var.index()]).collect(), 1 << (round / 2).min(31));
            let top = builder.build(&simple.netlist, root, &levels)?;
            if top.root() == FALSE {
                return Ok(End::Counted(0));
            }
            let [holds, unknown] = builder.chances_of(&top);
            let lower = if holds < LEAST_TRUSTED { 0.0 } else { holds };
            let bounds = Interval {
                lower: lower.log2(),
                upper: (holds + unknown + LEAST_TRUSTED).min(1.0).log2(),
            };
            finding.certain = finding.certain.meet(bounds.times(*scale));
            let Interval { lower, upper } = finding.certain;
            // What is unknown mostly turns out false, as most assignments are for a fault tree.
            (finding.estimate, finding.error) = (lower, (upper - lower) / 4.0);
            if report(finding) {
                break;
            }
        }
        Ok(End::Close)
    }
}

/// The terminals are the first nodes of every diagram.
const FALSE: u32 = 0;
const TRUE: u32 = 1;
const UNKNOWN: u32 = 2;
const TERMINALS: [Node; 3] =
    [(u32::MAX, [FALSE; 2]), (u32::MAX, [TRUE; 2]), (u32::MAX, [UNKNOWN; 2])];

/// A level, and the low and the high branch.
type Node = (u32, [u32; 2]);

#[derive(Clone)]
struct Narrow {
    /// Each comes after its branches.
    nodes: Rc<[Node]>,
    root: u32,
    /// False and true have changed places.
    is_negated: bool,
}

impl Narrow {
    fn new(nodes: Vec<Node>, root: u32) -> Narrow {
        Narrow { nodes: nodes.into(), root, is_negated: false }
    }

    fn negated_if(self, is_negated: bool) -> Narrow {
        Narrow { is_negated: self.is_negated != is_negated, ..self }
    }

    fn signed(&self, node: u32) -> u32 {
        if node < UNKNOWN { node ^ u32::from(self.is_negated) } else { node }
    }

    fn root(&self) -> u32 {
        self.signed(self.root)
    }

    fn cofactor(&self, node: u32, level: u32, value: usize) -> u32 {
        let (own, branches) = self.nodes[node as usize];
        if own == level { self.signed(branches[value]) } else { node }
    }
}

struct Builder<'a, 'b> {
    /// By level.
    chances: Vec<[f64; 2]>,
    width: usize,
    meter: &'a mut Meter<'b>,
    memory: Reservation,
    /// The nodes of the gates that are still to be read.
    held: usize,
}

impl Builder<'_, '_> {
    /// The netlist's gates are simple, and its inputs have these `levels`.
    fn build(&mut self, netlist: &Netlist, root: Signal, levels: &[u32]) -> Limited<Narrow> {
        let (mut readers, mut built) =
            (netlist.readers(&[root]), vec![None::<Narrow>; netlist.len()]);
        self.held = 0;
        for (index, (gate, signals)) in netlist.gates().enumerate() {
            if readers[index] == 0 {
                continue;
            }
            let read = |own: &Signal| {
                built[own.gate()].clone().expect("it comes earlier").negated_if(own.is_negated())
            };
            let mut operands = Vec::from_iter(signals.iter().map(read));
            let function = match (gate, &operands[..]) {
                (Gate::Input(input), _) => Narrow::new(
                    [&TERMINALS[..], &[(levels[input], [FALSE, TRUE])]].concat(),
                    UNKNOWN + 1,
                ),
                (Gate::Xor, [first, second]) => {
                    self.ite(first, &second.clone().negated_if(true), second)?
                }
                (Gate::Ite, [test, then, otherwise]) => self.ite(test, then, otherwise)?,
                _ => {
                    // A conjunction copies both operands, so the large ones come last.
                    operands.arrange_by_key(|own| own.nodes.len());
                    operands.iter().try_fold(Narrow::new(TERMINALS.into(), TRUE), |all, next| {
                        self.and(&all, next)
                    })?
                }
            };
            self.held += function.nodes.len();
            built[index] = Some(function);
            for operand in signals.iter().map(|own| own.gate()) {
                readers[operand] -= 1;
                self.held -= built[operand]
                    .take_if(|_| readers[operand] == 0)
                    .map_or(0, |done| done.nodes.len());
            }
        }
        Ok(built[root.gate()].take().expect("it was built").negated_if(root.is_negated()))
    }

    fn ite(&mut self, test: &Narrow, then: &Narrow, otherwise: &Narrow) -> Limited<Narrow> {
        let [first, second] =
            [self.and(test, then)?, self.and(&test.clone().negated_if(true), otherwise)?];
        Ok(self.and(&first.negated_if(true), &second.negated_if(true))?.negated_if(true))
    }

    fn and(&mut self, f: &Narrow, g: &Narrow) -> Limited<Narrow> {
        // By pair: its two nodes until it is expanded, and then the indices of its two branches; and the probability of reaching it.
        let mut pairs = vec![([0; 2], 0.0); TERMINALS.len()];
        let mut waiting = BTreeMap::<u32, FxHashMap<[u32; 2], u32>>::new();
        let reach = |pairs: &mut Vec<([u32; 2], f64)>,
                     waiting: &mut BTreeMap<u32, FxHashMap<[u32; 2], u32>>,
                     pair: [u32; 2],
                     chance: f64| match pair {
            [FALSE, _] | [_, FALSE] => FALSE,
            [..=UNKNOWN, ..=UNKNOWN] => pair[0].max(pair[1]),
            _ => {
                let level = f.nodes[pair[0] as usize].0.min(g.nodes[pair[1] as usize].0);
                let index = *waiting.entry(level).or_default().entry(pair).or_insert_with(|| {
                    pairs.push((pair, 0.0));
                    pairs.len() as u32 - 1
                });
                pairs[index as usize].1 += chance;
                index
            }
        };
        let (root, mut expanded) =
            (reach(&mut pairs, &mut waiting, [f.root(), g.root()], 1.0), Vec::new());
        while let Some((level, indices)) = waiting.pop_first() {
            self.meter.spend(WORK_PER_PAIR * (1 + indices.len() as u64))?;
            self.memory.resize(size_of::<Node>() * self.held + BYTES_PER_PAIR * pairs.len())?;
            let mut indices = Vec::from_iter(indices.into_values());
            if indices.len() > self.width {
                indices.select_nth_unstable_by_key(self.width, |&index| {
                    (!pairs[index as usize].1.to_bits(), index)
                });
                indices.truncate(self.width);
            }
            for &index in &indices {
                let ([ours, theirs], chance) = pairs[index as usize];
                pairs[index as usize].0 = [0, 1].map(|value| {
                    let pair = [f.cofactor(ours, level, value), g.cofactor(theirs, level, value)];
                    reach(
                        &mut pairs,
                        &mut waiting,
                        pair,
                        chance * self.chances[level as usize][value],
                    )
                });
            }
            expanded.push((level, indices));
        }
        // A pair that was not expanded stays unknown.
        let (mut nodes, mut results) = (Vec::from(TERMINALS), vec![UNKNOWN; pairs.len()]);
        results[..2].copy_from_slice(&[FALSE, TRUE]);
        for (level, indices) in expanded.into_iter().rev() {
            let mut unique = FxHashMap::default();
            for index in indices {
                results[index as usize] =
                    match pairs[index as usize].0.map(|branch| results[branch as usize]) {
                        [low, high] if low == high => low,
                        branches => *unique.entry(branches).or_insert_with(|| {
                            nodes.push((level, branches));
                            nodes.len() as u32 - 1
                        }),
                    };
            }
        }
        Ok(Narrow::new(nodes, results[root as usize]))
    }

    /// The probabilities that it is true, and that it is unknown.
    fn chances_of(&self, function: &Narrow) -> [f64; 2] {
        let mut chances = vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
        for &(level, branches) in &function.nodes[TERMINALS.len()..] {
            let ([low, high], [no, yes]) = (
                branches.map(|own| chances[function.signed(own) as usize]),
                self.chances[level as usize],
            );
            chances.push([0, 1].map(|kind| no * low[kind] + yes * high[kind]));
        }
        chances[function.root() as usize]
    }
}
