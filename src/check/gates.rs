//! Checks of diagrams against the gates that they came from, as the file gave those.

use std::time::Duration;

use super::Check;
use super::bdd::{Bdd, Depth, FALSE, Halt, Node, TRUE, TurnResult};
use super::cross::failed;
use super::varisat::{Varisat, Verdict};
use crate::base::budget::{Budget, Work};
use crate::base::error::{Limit, Limited, Result};
use crate::base::sorting::Arrange;
use crate::base::threads;
use crate::cnf::netlist::{Gate, Netlist, Signal};
use crate::cnf::text::excerpt;
use crate::cnf::{Circuit, Var};
use crate::diagram::{Diagram, Kind, Roots};
use crate::word::Edge;

/// How long varisat may take to confirm that a root is never true.
const PATIENCE: Duration = Duration::from_millis(200);
/// Each 64 roots take a pass over the netlist. That is quadratic, so it ends after this many steps.
const MOST_STEPS: usize = 1 << 28;

/// Each root's verdict. One model of each is put through the gates, and varisat confirms that the others have none.
pub(crate) fn cross_check_roots(
    roots: &Roots,
    circuit: &Circuit,
    budget: &Budget,
) -> Result<Check> {
    let (graph, order, mut check) =
        (&roots.shared.graph, &roots.shared.signature.order, Check::Passed);
    let wrong = |index: usize, how: &str| {
        failed(&format!("the root {} {how}", excerpt(&roots.names[index])))
    };
    let (never, sometimes): (Vec<usize>, Vec<usize>) =
        (0..roots.edges.len()).partition(|&index| roots.edges[index] == Edge::FALSE);
    let mut steps = 0;
    for batch in sometimes.chunks(u64::BITS as usize) {
        steps += circuit.netlist.size();
        if steps > MOST_STEPS {
            return Ok(Check::Inconclusive);
        }
        let mut inputs = vec![0; circuit.variable_count()];
        for (bit, &index) in batch.iter().enumerate() {
            graph
                .true_on_a_path(roots.edges[index])
                .for_each(|level| inputs[order.var(level).index()] |= 1 << bit);
        }
        let values = circuit.netlist.simulate(&inputs);
        if let Some((_, &index)) = batch
            .iter()
            .enumerate()
            .find(|&(bit, &index)| circuit.roots[index].values(&values) >> bit & 1 == 0)
        {
            return Err(wrong(index, "has a model that its gates do not"));
        }
    }
    if !never.is_empty() {
        let mut netlist = Netlist::clone(&circuit.netlist);
        let any = netlist.or(never.iter().map(|&index| circuit.roots[index]));
        let formula = circuit.declared.clone().with_gates(netlist.into(), any);
        match Varisat::for_formula(&formula, budget, Some(PATIENCE)).solve() {
            Ok(Verdict::Satisfiable(_)) => {
                return Err(failed("a root is false, but varisat found a model"));
            }
            Ok(Verdict::Unsatisfiable) => {}
            Err(_) => check = Check::Inconclusive,
        }
    }
    Ok(check)
}

/// A function and its negation, since the checker's BDD has no complement edges.
type Pair = [Node; 2];

const ALWAYS: Pair = [TRUE, FALSE];

fn negated_if([function, negation]: Pair, is_negated: bool) -> Pair {
    if is_negated { [negation, function] } else { [function, negation] }
}

pub(crate) enum Likeness {
    Same,
    /// The position of the first root that differs.
    Differs(usize),
    /// The checker's BDD outgrew the memory.
    Unknown,
}

/// Builds the `edges` of a complete diagram and the `roots` of a netlist in the checker's own BDD, in the diagram's order.
pub(crate) fn compare_with_gates(
    diagram: &Diagram,
    edges: &[Edge],
    netlist: &Netlist,
    roots: &[Signal],
    budget: &Budget,
) -> Limited<Likeness> {
    threads::with_stack(2 * diagram.levels(), || {
        let mut builder = Builder(Bdd::new(budget, Work::MAX));
        let both = builder
            .of_graph(diagram, edges)
            .and_then(|ours| Ok((ours, builder.of_gates(diagram, netlist, roots)?)));
        match both {
            Ok((ours, theirs)) => Ok(ours
                .iter()
                .zip(&theirs)
                .position(|(a, b)| a != b)
                .map_or(Likeness::Same, Likeness::Differs)),
            Err(Halt::OutOfWork | Halt::Limit(Limit::Memory)) => Ok(Likeness::Unknown),
            Err(Halt::Limit(limit)) => Err(limit),
        }
    })
}

struct Builder<'a>(Bdd<'a>);

impl Builder<'_> {
    fn and(&mut self, f: Pair, g: Pair) -> TurnResult<Pair> {
        Ok([self.0.and_exists([f[0], g[0]], None)?, self.0.or([f[1], g[1]])?])
    }

    fn ite(&mut self, test: Pair, then: Pair, otherwise: Pair) -> TurnResult<Pair> {
        let mut side = |side: usize| {
            let cases = [
                self.0.and_exists([test[0], then[side]], None)?,
                self.0.and_exists([test[1], otherwise[side]], None)?,
            ];
            self.0.or(cases)
        };
        Ok([side(0)?, side(1)?])
    }

    fn decision(&mut self, depth: u32, low: Pair, high: Pair) -> Pair {
        [0, 1].map(|side| self.0.node(Depth(depth), [low[side], high[side]]))
    }

    fn of_graph(&mut self, diagram: &Diagram, edges: &[Edge]) -> TurnResult<Vec<Pair>> {
        let (graph, mut images) = (&diagram.graph, vec![negated_if(ALWAYS, true)]);
        let image = |builder: &mut Self, images: &[Pair], edge: Edge| {
            let spelled = graph.letters_upwards(edge).fold(
                images[edge.target().index()],
                |rest, (level, letter)| {
                    let (low, high) = letter.cofactors(rest, negated_if(rest, true), |value| {
                        negated_if(ALWAYS, !value)
                    });
                    builder.decision(level.0, low, high)
                },
            );
            negated_if(spelled, edge.is_negated())
        };
        for (_, node) in graph.inner() {
            self.0.step()?;
            let [low, high] = node.edges().map(|edge| image(self, &images, edge));
            images.push(match node.kind() {
                Kind::Link => low,
                Kind::Diamond => self.decision(node.place().level().0, low, high),
                Kind::Product => self.and(low, high)?,
            });
        }
        Ok(edges.iter().map(|&edge| image(self, &images, edge)).collect())
    }

    fn of_gates(
        &mut self,
        diagram: &Diagram,
        netlist: &Netlist,
        roots: &[Signal],
    ) -> TurnResult<Vec<Pair>> {
        let (mut built, never) = (vec![ALWAYS; netlist.len()], negated_if(ALWAYS, true));
        let read =
            |built: &[Pair], signal: &Signal| negated_if(built[signal.gate()], signal.is_negated());
        for (index, _) in
            netlist.readers(roots).into_iter().enumerate().filter(|&(_, readers)| readers > 0)
        {
            let (gate, operands) = netlist.gate(index);
            let mut operands = Vec::from_iter(operands.iter().map(|operand| read(&built, operand)));
            if gate != Gate::Ite {
                operands.arrange_by_key(|pair| std::cmp::Reverse(self.0.top(pair[0])));
            }
            built[index] = match gate {
                Gate::Input(input) => {
                    let level = diagram.signature.order.level(Var::from_index(input));
                    self.decision(level.expect("the diagram has every input").0, never, ALWAYS)
                }
                Gate::And => {
                    operands.into_iter().try_fold(ALWAYS, |all, next| self.and(all, next))?
                }
                Gate::Xor => operands
                    .into_iter()
                    .try_fold(never, |odd, next| self.ite(next, negated_if(odd, true), odd))?,
                Gate::Ite => self.ite(operands[0], operands[1], operands[2])?,
                Gate::Count(relation, bound) => {
                    let holds = |count: usize| relation.holds(count, bound);
                    // By how many of the operands that are still to come hold, up to one above the bound: whether the gate then does.
                    let mut given = Vec::from_iter(
                        (0..bound + 2).map(|count| negated_if(ALWAYS, !holds(count))),
                    );
                    for operand in operands {
                        for count in 0..=bound {
                            given[count] = self.ite(operand, given[count + 1], given[count])?;
                        }
                    }
                    given[0]
                }
            };
        }
        Ok(roots.iter().map(|root| read(&built, root)).collect())
    }
}
