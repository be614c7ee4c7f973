//! Proves that the formula implies the diagram, piece by piece along it, as Bryant's CPOG does.
//!
//! The proof splits where the diagram does, and shows that each literal on an arm follows from the
//! choices above. It returns the literals that it needed, and a shared gate keeps those as a *lemma*:
//!
//! ```text
//! clauses    a ∨ p    b ∨ p    ¬p ∨ q ∨ r          gate G = q ? true : r
//!
//! under ¬a   p holds. Split on q: if it is false, p forces r.    lemma: p implies G
//! under ¬b   p holds, so the lemma applies.
//! ```
//!
//! A *piece* is the proof for one gate or arm. Every thread traverses the whole diagram, each taking
//! the branches in a different order, and they share their lemmas.

mod lemmas;

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use lemmas::Lemmas;

use super::solving::{Prover, first_of};
use crate::base::budget::{Budget, Reservation};
use crate::base::error::{Limit, Limited};
use crate::base::meter::Meter;
use crate::base::threads::lock;
use crate::cnf::{Formula, Lit, Var};
use crate::diagram::Diagram;
use crate::diagram::circuit::{Circuit, Gate};

/// A gate with fewer branchings than this above it keeps lemmas even if it has only one parent, so
/// that no thread repeats a large piece that another has proved.
const SHARED_DEPTH: usize = 24;
/// Memory is reserved, and progress shown, after this many gates.
const GATES_PER_REPORT: usize = 4096;

/// The state that all threads share.
struct SharedProof<'a> {
    circuit: &'a Circuit,
    /// By rank, which is how the circuit numbers them: the graph's variables.
    variables: Vec<Var>,
    /// By gate: whether it has several parents.
    is_shared: Vec<bool>,
    is_reached: Vec<AtomicBool>,
    lemmas: Vec<Mutex<Lemmas>>,
    /// How many gates have been reached, for the progress report.
    proved: AtomicUsize,
    /// The memory reserved for the lemmas, and its size in bytes.
    reservation: Mutex<(Reservation, usize)>,
}

/// Why a thread's proof ends early.
enum Abort {
    Limit(Limit),
    /// The formula has a model that the diagram lacks.
    Counterexample,
}

impl From<Limit> for Abort {
    fn from(limit: Limit) -> Abort {
        Abort::Limit(limit)
    }
}

/// The opposite literals that a gate's two arms start with; `None` if it is not such a decision.
fn split(circuit: &Circuit, gate: Gate) -> Option<[Lit; 2]> {
    let mut firsts = circuit.arms(gate).map(|arm| circuit.literals(arm).first().copied());
    let [first, second] = [firsts.next()??, firsts.next()??];
    (first == !second).then_some([first, second])
}

/// Whether [`formula_implies`] applies: the diagram is not false, and each gate with two arms
/// decides a variable. A negated product has gates that do not.
pub(super) fn can_follow(circuit: &Circuit) -> bool {
    circuit.root.is_some()
        && circuit
            .gates()
            .all(|gate| circuit.arms(gate).len() == 1 || split(circuit, gate).is_some())
}

/// Whether `formula`, which has no XOR, implies the diagram's graph.
pub(super) fn formula_implies(
    formula: &Formula,
    diagram: &Diagram,
    budget: &Budget,
) -> Limited<bool> {
    let circuit = &**diagram.circuit();
    let mut parents = vec![0u8; circuit.gates().len()];
    circuit
        .wires()
        .for_each(|(child, _)| parents[child as usize] = parents[child as usize].saturating_add(1));
    let proof = SharedProof {
        circuit,
        variables: diagram.signature.order.rising().map(|(var, _)| var).collect(),
        is_shared: parents.into_iter().map(|parents| parents > 1).collect(),
        is_reached: circuit.gates().map(|_| AtomicBool::new(false)).collect(),
        lemmas: circuit.gates().map(|_| Mutex::default()).collect(),
        proved: AtomicUsize::new(0),
        reservation: Mutex::new((
            budget.reservation(),
            circuit.gates().len() * size_of::<Mutex<Lemmas>>(),
        )),
    };
    let root = circuit.root.expect("the diagram can be followed");
    let threads =
        budget.threads().min(1 + circuit.gates().len() / budget.tuning().gates_per_thread);
    let verdict = first_of(threads, formula, 2 * diagram.levels(), budget, |thread, budget| {
        let Some(prover) = Prover::new(formula) else { return Ok(Some(true)) };
        let ((needs, forks, unreported), meter) = (Default::default(), Meter::new(budget));
        match (PieceProver {
            proof: &proof,
            prover,
            meter,
            thread,
            needs,
            forks,
            unreported,
            steps: 0,
        })
        .gate(root, 0)
        {
            Err(Abort::Limit(limit)) => Err(limit),
            outcome => Ok(Some(outcome.is_ok())),
        }
    });
    Ok(verdict? == Some(true))
}

/// One thread's traversal of the diagram.
struct PieceProver<'a> {
    proof: &'a SharedProof<'a>,
    prover: Prover<'a>,
    meter: Meter<'a>,
    thread: usize,
    /// A stack of the literals that the unfinished pieces have relied on so far, the innermost
    /// last.
    needs: Vec<Lit>,
    /// Scratch space for [`Lemmas::find`].
    forks: Vec<(u32, usize)>,
    steps: usize,
    /// The gates first reached and the bytes of new lemmas, since the last report.
    unreported: (usize, usize),
}

impl PieceProver<'_> {
    /// Proves that the formula and the trail imply `gate`. Pushes the trail's literals that the
    /// proof relied on onto `needs`. `depth` counts the branchings above.
    fn gate(&mut self, gate: Gate, depth: usize) -> Result<(), Abort> {
        let (proof, trail) = (self.proof, &self.prover.trail);
        let (lemmas, kept, position) =
            (&proof.lemmas[gate as usize], self.needs.len(), trail.literals.len());
        let has_lemmas = proof.is_shared[gate as usize] || depth < SHARED_DEPTH;
        if has_lemmas && lock(lemmas).find(|lit| trail.holds(lit), &mut self.needs, &mut self.forks)
        {
            return Ok(());
        }
        self.account_for(gate)?;
        let arms = proof.circuit.arms(gate);
        match split(proof.circuit, gate).map(|pair| pair.map(|lit| proof.lit(lit))) {
            None => self.arm(arms.start, depth, None)?,
            Some([first, _]) if self.prover.trail.holds(first) => {
                self.arm(arms.start, depth, None)?
            }
            Some([_, second]) if self.prover.trail.holds(second) => {
                self.arm(arms.start + 1, depth, None)?
            }
            Some(pair) => {
                let first = self.first_branch(depth);
                for side in [first, 1 - first] {
                    self.arm(arms.start + side, depth + 1, Some(pair[side]))?;
                }
                self.prover.trail.explain(&mut self.needs, kept, position);
            }
        }
        if has_lemmas {
            self.needs[kept..].sort_unstable();
            self.unreported.1 += lock(lemmas).add(&self.needs[kept..]);
        }
        Ok(())
    }

    /// Like [`gate`](Self::gate), for an arm, and under the extra assumption `assumed`. It leaves
    /// the trail as it was.
    fn arm(&mut self, arm: usize, depth: usize, assumed: Option<Lit>) -> Result<(), Abort> {
        let (proof, kept, position) =
            (self.proof, self.needs.len(), self.prover.trail.literals.len());
        let mut conflict = assumed.and_then(|lit| {
            self.prover.trail.push(lit, None);
            self.conflict()
        });
        for lit in proof.circuit.literals(arm).iter().map(|&lit| proof.lit(lit)) {
            if conflict.is_none() && !self.prover.trail.holds(lit) {
                conflict = self.derive(lit)?;
            }
            self.needs.push(lit);
        }
        if let Some(conflict) = conflict {
            self.needs.splice(kept.., conflict);
        } else {
            let children = proof.circuit.children(arm);
            let (first, second) = children.split_at(children.len() / 2 * self.first_branch(depth));
            second
                .iter()
                .chain(first)
                .try_for_each(|&child| self.gate(child, depth + usize::from(children.len() > 1)))?;
        }
        self.prover.trail.explain(&mut self.needs, kept, position);
        self.prover.trail.truncate(position);
        Ok(())
    }

    /// Propagates, and returns literals that no model has together if it meets some.
    fn conflict(&mut self) -> Option<Vec<Lit>> {
        let trail = &mut self.prover.trail;
        trail.propagate().map(|clause| trail.clause(clause).iter().map(|&lit| !lit).collect())
    }

    /// Makes `lit` hold with a reason; or else returns a [`conflict`](Self::conflict).
    fn derive(&mut self, lit: Lit) -> Result<Option<Vec<Lit>>, Abort> {
        let (position, is_open) =
            (self.prover.trail.literals.len(), !self.prover.trail.holds(!lit));
        if is_open {
            self.prover.trail.push(!lit, None);
        }
        let mut causes = self.prover.refute(&mut self.meter)?.ok_or(Abort::Counterexample)?;
        self.prover.trail.explain(&mut causes, 0, position);
        self.prover.trail.truncate(position);
        if !is_open {
            return Ok(Some(causes));
        }
        self.prover.trail.derive(lit, &causes);
        Ok(self.conflict())
    }

    /// Which of two branches this thread takes first: a bit of its number. The bits are used in
    /// rotation, so threads diverge at the first few branchings and again further down.
    fn first_branch(&self, depth: usize) -> usize {
        self.thread >> (depth % (self.thread | 1).ilog2().saturating_add(1) as usize) & 1
    }

    /// Charges the work for a gate. Now and then it also reports progress and reserves memory.
    fn account_for(&mut self, gate: Gate) -> Limited {
        let SharedProof { is_reached, proved, reservation, circuit, .. } = self.proof;
        self.meter.spend(50 + std::mem::take(&mut self.prover.trail.work))?;
        self.unreported.0 += usize::from(!is_reached[gate as usize].swap(true, Relaxed));
        self.steps += 1;
        if !self.steps.is_multiple_of(GATES_PER_REPORT) {
            return Ok(());
        }
        let (gates, bytes) = std::mem::take(&mut self.unreported);
        let done = proved.fetch_add(gates, Relaxed) + gates;
        self.meter.budget().statistics.report(|progress| {
            (progress.pieces_done, progress.pieces) = (done, circuit.gates().len())
        });
        let (reservation, total) = &mut *lock(reservation);
        *total += bytes;
        reservation.resize(*total)
    }
}

impl SharedProof<'_> {
    /// Translates a literal of the circuit to the formula's numbering.
    #[inline]
    fn lit(&self, on_rank: Lit) -> Lit {
        self.variables[on_rank.var().index()].lit(on_rank.is_positive())
    }
}
