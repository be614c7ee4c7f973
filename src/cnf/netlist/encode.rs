//! A netlist as constraints. A gate that is no clause, XOR or cardinality constraint gets a hidden variable.

use std::sync::Arc;

use super::{Gate, Netlist, Signal};
use crate::cnf::{Formula, Linear, Lit, Relation, Var};

/// The function that a formula's first constraints encode. The netlist's inputs are its first variables.
#[derive(Clone, Debug)]
pub(crate) struct Gates {
    pub netlist: Arc<Netlist>,
    pub root: Signal,
    pub inputs: usize,
    /// How many clauses, XORs and linear constraints the encoding has.
    encoding: [usize; 3],
}

impl Formula {
    /// Requires `root` of a formula that has no constraint yet, and keeps the gates beside their clauses.
    pub(crate) fn with_gates(mut self, netlist: Arc<Netlist>, root: Signal) -> Formula {
        let inputs = self.variables;
        self.require_signal(&netlist, root, &Vec::from_iter(Var::first(inputs).map(Lit::from)));
        let encoding = [self.clauses.len(), self.xors.len(), self.linears.len()];
        Formula { gates: Some(Gates { netlist, root, inputs, encoding }), ..self }
    }

    /// Its function as gates, if it came from some and still counts just their inputs. Clauses on those, such as assumptions, may have been added.
    pub(crate) fn gates(&self) -> Option<Gates> {
        let mut gates = self.gates.clone()?;
        let added = Vec::from_iter(self.clauses.iter().skip(gates.encoding[0]));
        let is_intact = gates.encoding[1..] == [self.xors.len(), self.linears.len()]
            && self.counted().eq(Var::first(gates.inputs))
            && added.iter().copied().flatten().all(|lit| lit.var().index() < gates.inputs);
        if is_intact && !added.is_empty() {
            let (netlist, mut all) = (Arc::make_mut(&mut gates.netlist), vec![gates.root]);
            for clause in added {
                let input = |lit: &Lit| {
                    netlist.add(Gate::Input(lit.var().index()), []).negated_if(!lit.is_positive())
                };
                let operands = Vec::from_iter(clause.iter().map(input));
                all.push(netlist.or(operands));
            }
            gates.root = netlist.add(Gate::And, all);
        }
        is_intact.then_some(gates)
    }

    /// Requires `root` to hold, where these literals are the netlist's `inputs`.
    pub(crate) fn require_signal(&mut self, netlist: &Netlist, root: Signal, inputs: &[Lit]) {
        let (variables, readers) = (self.variables, netlist.readers(&[root]));
        let literals = vec![None; netlist.len()];
        let mut encoder = Encoder { formula: self, netlist, readers, inputs, literals };
        encoder.conjuncts(&[root]).into_iter().for_each(|conjunct| encoder.require(conjunct));
        self.hide_introduced(variables);
    }
}

struct Encoder<'a> {
    formula: &'a mut Formula,
    netlist: &'a Netlist,
    /// By gate.
    readers: Vec<u32>,
    inputs: &'a [Lit],
    /// By gate that is encoded: the literal that holds exactly when it does.
    literals: Vec<Option<Lit>>,
}

impl Encoder<'_> {
    fn require(&mut self, signal: Signal) {
        match (self.netlist.gate(signal.gate()), signal.is_negated()) {
            ((Gate::Xor, operands), is_negated) => {
                let mut literals = self.literals(operands);
                literals[0] = literals[0].negated_if(is_negated);
                self.formula.add_xor(literals);
            }
            ((Gate::Count(relation, bound), operands), false) => {
                let literals = self.literals(operands);
                self.formula.add_linear(Linear::cardinality(literals, relation, bound));
            }
            _ => {
                let excluded = self.literals(&self.conjuncts(&[!signal]));
                self.formula.add_clause(excluded.into_iter().map(|lit| !lit));
            }
        }
    }

    /// The `signals`, with each conjunction that nothing else reads replaced by its operands.
    fn conjuncts(&self, signals: &[Signal]) -> Vec<Signal> {
        let (mut all, mut open) = (Vec::new(), Vec::from_iter(signals.iter().rev().copied()));
        while let Some(signal) = open.pop() {
            match self.netlist.gate(signal.gate()) {
                (Gate::And, operands)
                    if !signal.is_negated() && self.readers[signal.gate()] == 1 =>
                {
                    open.extend(operands.iter().rev())
                }
                _ => all.push(signal),
            }
        }
        all
    }

    /// The literals of the `signals`. It encodes the gates that they need, each after its operands.
    fn literals(&mut self, signals: &[Signal]) -> Vec<Lit> {
        // Each entry is a gate, with its operands once those are being encoded.
        let unopened = |signal: &Signal| (signal.gate(), None);
        let mut open: Vec<(usize, Option<Vec<Signal>>)> =
            signals.iter().rev().map(unopened).collect();
        while let Some((index, opened)) = open.pop() {
            let (gate, operands) = self.netlist.gate(index);
            match opened {
                Some(operands) => {
                    self.literals[index] = Some(self.define(gate, self.known(&operands)))
                }
                None if self.literals[index].is_some() => {}
                None => {
                    let operands = if gate == Gate::And {
                        self.conjuncts(operands)
                    } else {
                        operands.to_vec()
                    };
                    open.push((index, Some(operands.clone())));
                    open.extend(operands.iter().rev().map(unopened));
                }
            }
        }
        self.known(signals)
    }

    fn known(&self, signals: &[Signal]) -> Vec<Lit> {
        let literal = |signal: &Signal| {
            self.literals[signal.gate()].expect("it is encoded").negated_if(signal.is_negated())
        };
        signals.iter().map(literal).collect()
    }

    /// A literal that holds exactly when `gate` does on these `operands`.
    fn define(&mut self, gate: Gate, operands: Vec<Lit>) -> Lit {
        match gate {
            Gate::Input(index) => self.inputs[index],
            Gate::And => self.formula.conjunction(operands),
            Gate::Xor => {
                let odd = self.formula.fresh();
                self.formula.add_xor(operands.into_iter().chain([!odd]));
                odd
            }
            Gate::Ite => {
                let chosen = self.formula.fresh();
                for (test, value) in [(operands[0], operands[1]), (!operands[0], operands[2])] {
                    self.formula.add_clause([!test, !value, chosen]);
                    self.formula.add_clause([!test, value, !chosen]);
                }
                chosen
            }
            Gate::Count(relation, bound) => {
                let enough =
                    (relation != Relation::AtMost).then(|| self.at_least(bound, &operands));
                let few =
                    (relation != Relation::AtLeast).then(|| !self.at_least(bound + 1, &operands));
                self.formula.conjunction(enough.into_iter().chain(few).collect())
            }
        }
    }

    /// A new literal, which two linear constraints define. A large coefficient on it switches each off.
    fn at_least(&mut self, bound: usize, literals: &[Lit]) -> Lit {
        let (reaches, bound, length) = (self.formula.fresh(), bound as i64, literals.len() as i64);
        let sum = |switch| literals.iter().map(|&lit| (1, lit)).chain([switch]);
        self.formula.add_linear(Linear::new(sum((bound, !reaches)), Relation::AtLeast, bound));
        self.formula.add_linear(Linear::new(
            sum((-length - 1, reaches)),
            Relation::AtMost,
            bound - 1,
        ));
        reaches
    }
}
