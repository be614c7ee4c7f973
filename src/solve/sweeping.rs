//! SAT sweeping: looks for inputs that make some root of a netlist true, where most of its gates have an equal twin, as in a miter.
//!
//! Gates that agree under simulation are candidates. The solver proves them equal from the inputs up, and each proof merges the two, which makes
//! the later ones short. Inputs that tell a pair apart are simulated, and so split other candidates too. What is left is swept again with more work for each proof.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Work};
use crate::base::error::{Limit, Limited};
use crate::base::meter::Meter;
use crate::cnf::netlist::{Gate, Netlist, Signal, Tidy};
use crate::cnf::{Lit, Var, normalize_clause};
use crate::sat::{Answer, Propagator, Solver};

/// A round starts with 64 times this many random assignments.
const RANDOM_BATCHES: usize = 32;
const FIRST_PROOF_WORK: Work = 200_000;
const PROOF_WORK_GROWTH: Work = 8;

/// The value of each of the `inputs`, unless every root is always false.
pub(crate) fn satisfy_any(
    netlist: &Netlist,
    roots: &[Signal],
    inputs: usize,
    budget: &Budget,
) -> Limited<Option<Vec<bool>>> {
    let mut tidy = Tidy::new();
    let mut roots = tidy.copy(netlist, roots, |tidy, index, operands| {
        tidy.add_simple(netlist.gate(index).0, operands)
    });
    let (mut netlist, mut proof_work, mut random) =
        (tidy.netlist, FIRST_PROOF_WORK, ChaCha8Rng::seed_from_u64(0));
    while roots.iter().any(|&root| root != !Tidy::TRUE) {
        let mut sweep = Sweep::new(&netlist, &roots, inputs, &mut random, budget);
        (roots, netlist) = match sweep.run(proof_work) {
            Ok(roots) => (roots, sweep.merged.netlist),
            Err(Stop::Found(values)) => return Ok(Some(values)),
            Err(Stop::Limit(limit)) => return Err(limit),
        };
        proof_work = proof_work.saturating_mul(PROOF_WORK_GROWTH);
    }
    Ok(None)
}

enum Stop {
    Found(Vec<bool>),
    Limit(Limit),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Limit(limit)
    }
}

struct Sweep<'a> {
    netlist: &'a Netlist,
    roots: &'a [Signal],
    inputs: usize,
    random: &'a mut ChaCha8Rng,
    /// By gate: its value under the first assignment, and a hash of all its values, negated if that one is true.
    signatures: Vec<(bool, u64)>,
    /// The gates so far that equal no earlier one, and the first of them with each hash.
    distinct: Vec<usize>,
    candidates: FxHashMap<u64, usize>,
    /// The gates so far, with the equal ones merged. Each has the solver's variable with its index.
    merged: Tidy,
    solver: Solver,
    /// By merged gate: the last question whose cone it was in.
    visits: Vec<u64>,
    questions: u64,
    meter: Meter<'a>,
}

fn literal(signal: Signal) -> Lit {
    Var::from_index(signal.gate()).lit(!signal.is_negated())
}

impl<'a> Sweep<'a> {
    fn new(
        netlist: &'a Netlist,
        roots: &'a [Signal],
        inputs: usize,
        random: &'a mut ChaCha8Rng,
        budget: &'a Budget,
    ) -> Self {
        let solver = Solver::new(Propagator::new(0, std::iter::empty()), budget.tuning());
        let (signatures, distinct, candidates, visits, questions) = Default::default();
        Sweep {
            netlist,
            roots,
            inputs,
            random,
            signatures,
            distinct,
            candidates,
            merged: Tidy::new(),
            solver,
            visits,
            questions,
            meter: Meter::new(budget),
        }
    }

    /// The roots among the merged gates.
    fn run(&mut self, proof_work: Work) -> Result<Vec<Signal>, Stop> {
        for _ in 0..RANDOM_BATCHES {
            let inputs = Vec::from_iter((0..self.inputs).map(|_| self.random.random()));
            self.refine(&inputs)?;
        }
        let mut copies = vec![Tidy::TRUE; self.netlist.len()];
        let readers = self.netlist.readers(self.roots);
        // The first gate is the constant.
        for index in (0..self.netlist.len()).filter(|&index| index == 0 || readers[index] > 0) {
            let (gate, operands) = self.netlist.gate(index);
            copies[index] = self
                .merged
                .add(gate, operands.iter().map(|operand| operand.among(&copies)).collect());
            self.encode_new_gates();
            copies[index] = self.representative(index, &copies, proof_work)?;
            self.meter.budget().report_done(index as f64 / self.netlist.len() as f64);
        }
        Ok(self.roots.iter().map(|root| root.among(&copies)).collect())
    }

    /// The earliest merged signal that the gate at `index` is shown to equal.
    fn representative(
        &mut self,
        index: usize,
        copies: &[Signal],
        proof_work: Work,
    ) -> Result<Signal, Stop> {
        let own = copies[index];
        while let Some(&other) = self.candidates.get(&self.signatures[index].1) {
            let twin =
                copies[other].negated_if(self.signatures[other].0 != self.signatures[index].0);
            if own == twin {
                return Ok(twin);
            }
            let (cone, mut answer) = (self.cone([own, twin]), Answer::Unsatisfiable);
            for differing in [[own, !twin], [!own, twin]].map(|pair| pair.map(literal)) {
                let until = self.meter.total().saturating_add(proof_work);
                answer = self.solver.solve(&differing, &cone, &mut self.meter, until)?;
                if answer != Answer::Unsatisfiable {
                    break;
                }
                self.add_clause(differing.map(|lit| !lit));
            }
            match answer {
                Answer::Unsatisfiable => return Ok(twin),
                Answer::Unknown => return Ok(own),
                Answer::Satisfiable => self.refine_by_model(&cone)?,
            }
        }
        self.distinct.push(index);
        self.candidates.insert(self.signatures[index].1, index);
        Ok(own)
    }

    /// Simulates the solver's model, and 63 assignments that each differ from it in one input.
    fn refine_by_model(&mut self, cone: &[Var]) -> Result<(), Stop> {
        let (mut inputs, mut read) =
            (Vec::from_iter((0..self.inputs).map(|_| self.random.random())), Vec::new());
        for &var in cone {
            if let Gate::Input(input) = self.merged.netlist.gate(var.index()).0 {
                inputs[input] =
                    if self.solver.propagator.is_false(var.lit(true)) { 0 } else { u64::MAX };
                read.push(input);
            }
        }
        for bit in (1..u64::BITS).filter(|_| !read.is_empty()) {
            inputs[read[self.random.random_range(0..read.len())]] ^= 1 << bit;
        }
        self.refine(&inputs)
    }

    fn refine(&mut self, inputs: &[u64]) -> Result<(), Stop> {
        self.meter.spend(10 * self.netlist.size() as Work)?;
        let values = self.netlist.simulate(inputs);
        if let Some(holding) =
            self.roots.iter().map(|root| root.values(&values)).find(|&holding| holding != 0)
        {
            return Err(Stop::Found(
                inputs.iter().map(|input| input >> holding.trailing_zeros() & 1 == 1).collect(),
            ));
        }
        if self.signatures.is_empty() {
            self.signatures = values.iter().map(|value| (value & 1 == 1, 0)).collect();
        }
        // Gates with one hash keep it only if they agree again, since the mixing can be undone.
        for ((is_negated, hash), value) in self.signatures.iter_mut().zip(values) {
            *hash = (*hash ^ if *is_negated { !value } else { value })
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(29);
        }
        self.candidates.clear();
        self.candidates
            .extend(self.distinct.iter().rev().map(|&index| (self.signatures[index].1, index)));
        Ok(())
    }

    /// The variables of all that the `signals` read, the nearest first.
    fn cone(&mut self, signals: [Signal; 2]) -> Vec<Var> {
        self.questions += 1;
        let mut is_new = |signal: &&Signal| {
            std::mem::replace(&mut self.visits[signal.gate()], self.questions) < self.questions
        };
        let mut cone =
            Vec::from_iter(signals.iter().filter(&mut is_new).map(|&signal| literal(signal).var()));
        let mut done = 0;
        while let Some(var) = cone.get(done) {
            let operands = self.merged.netlist.gate(var.index()).1;
            cone.extend(operands.iter().filter(&mut is_new).map(|&operand| literal(operand).var()));
            done += 1;
        }
        cone
    }

    fn encode_new_gates(&mut self) {
        for index in self.visits.len()..self.merged.netlist.len() {
            self.visits.push(0);
            let (own, (gate, operands)) =
                (self.solver.add_variable().lit(true), self.merged.netlist.gate(index));
            let operands = Vec::from_iter(operands.iter().copied().map(literal));
            let [test, then, otherwise] = match (gate, &operands[..]) {
                (Gate::Input(_), _) => continue,
                (Gate::Xor, &[first, second]) => [first, !second, second],
                (Gate::Ite, &[test, then, otherwise]) => [test, then, otherwise],
                _ => {
                    debug_assert!(gate == Gate::And, "the gates are simple");
                    operands.iter().for_each(|&operand| self.add_clause([!own, operand]));
                    self.add_clause(operands.iter().map(|&operand| !operand).chain([own]));
                    continue;
                }
            };
            for (test, value) in [(test, then), (!test, otherwise)] {
                self.add_clause([!test, !value, own]);
                self.add_clause([!test, value, !own]);
            }
        }
    }

    fn add_clause(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let mut clause = Vec::from_iter(clause);
        if normalize_clause(&mut clause) {
            self.solver.add_clause(clause);
        }
    }
}
