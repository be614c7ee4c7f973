//! Cuts a netlist at its *modules*: the gates whose inputs nothing else reads, except through them.
//!
//! A module's readers see it as one new input. So their diagrams have one variable in place of many, and the module is built only once.

use rustc_hash::FxHashMap;

use super::{Gate, Netlist, Signal, Tidy};
use crate::base::rows::Rows;

/// Grouping can uncover further groups. After this many rounds it seldom does.
const GROUPING_ROUNDS: usize = 3;

pub(crate) struct Modular {
    /// The inputs after the original ones stand for the modules.
    pub netlist: Netlist,
    /// Each module's function, the inner ones first, and then the whole one.
    pub roots: Vec<Signal>,
    /// By input: the depth of the module that it stands for, or 0.
    pub depths: Vec<u32>,
}

impl Modular {
    /// The netlist is tidy, and has so many `inputs`.
    pub fn of(mut netlist: Netlist, mut root: Signal, inputs: usize) -> Modular {
        let mut is_module = modules(&netlist, root);
        for _ in 0..GROUPING_ROUNDS {
            let Some((grouped, roots)) = grouped(&netlist, root, &is_module) else { break };
            (netlist, root) = (grouped, roots[0]);
            is_module = modules(&netlist, root);
        }
        let (mut cut, mut roots) = (Netlist::default(), Vec::new());
        let (of_gates, mut depths) = (netlist.depths(), vec![0; inputs]);
        let mut copies = vec![Tidy::TRUE; netlist.len()];
        for (index, readers) in netlist.readers(&[root]).into_iter().enumerate() {
            let (gate, operands) = netlist.gate(index);
            if readers > 0 {
                copies[index] =
                    cut.add(gate, operands.iter().map(|operand| operand.among(&copies)));
            }
            if is_module[index] && !operands.is_empty() && index != root.gate() {
                roots.push(copies[index]);
                depths.push(of_gates[index]);
                copies[index] = cut.add(Gate::Input(inputs + roots.len() - 1), []);
            }
        }
        roots.push(root.among(&copies));
        Modular { netlist: cut, roots, depths }
    }

    /// By input: the index of the root that reads it. The last one has the unused ones too.
    pub fn owners(&self) -> Vec<usize> {
        let whole = self.roots.len() - 1;
        let (mut of_gates, mut of_inputs) =
            (vec![whole; self.netlist.len()], vec![whole; self.depths.len()]);
        self.roots.iter().enumerate().for_each(|(index, root)| of_gates[root.gate()] = index);
        for (index, (gate, operands)) in self.netlist.gates().enumerate().rev() {
            let owner = of_gates[index];
            operands.iter().for_each(|operand| of_gates[operand.gate()] = owner);
            if let Gate::Input(input) = gate {
                of_inputs[input] = owner;
            }
        }
        of_inputs
    }
}

/// By gate, inputs included: whether it is a module. This is Dutuit and Rauzy's test: in a depth-first walk, all visits to what is below
/// a module fall between entering it and leaving it.
fn modules(netlist: &Netlist, root: Signal) -> Vec<bool> {
    // By gate: the times of its first visit, of leaving it, and of its last visit.
    let (mut times, mut now) = (vec![[0u32; 3]; netlist.len()], 1);
    let mut path = vec![(root.gate(), netlist.gate(root.gate()).1.iter())];
    times[root.gate()] = [now; 3];
    while let Some((gate, operands)) = path.last_mut() {
        now += 1;
        match operands.next().map(|operand| operand.gate()) {
            Some(next) if times[next][0] > 0 => times[next][2] = now,
            Some(next) => {
                times[next] = [now; 3];
                path.push((next, netlist.gate(next).1.iter()));
            }
            None => {
                times[*gate][1..].fill(now);
                path.pop();
            }
        }
    }
    // By gate: the first and the last visit to it or to anything below it.
    let mut spans: Vec<(u32, u32)> = Vec::with_capacity(netlist.len());
    let test = |((_, operands), &[entered, left, last]): ((Gate, &[Signal]), &[u32; 3])| {
        let below = operands.iter().map(|operand| spans[operand.gate()]);
        let (earliest, latest) = below.fold((entered, 0), |a, b| (a.0.min(b.0), a.1.max(b.1)));
        spans.push((earliest, latest.max(last)));
        entered > 0 && earliest == entered && latest <= left
    };
    netlist.gates().zip(&times).map(test).collect()
}

/// Where several modules are read only together, by the same conjunctions and always with the same signs, it makes their own conjunction
/// a gate. That is then a module too. `None` if there are no such groups.
fn grouped(netlist: &Netlist, root: Signal, is_module: &[bool]) -> Option<(Netlist, Vec<Signal>)> {
    let is_read = netlist.readers(&[root]);
    let live = netlist.gates().enumerate().filter(|&(index, _)| is_read[index] > 0);
    let uses = live.flat_map(|(index, (_, operands))| {
        operands
            .iter()
            .map(move |own| (own.gate(), Signal::of_gate(index).negated_if(own.is_negated())))
    });
    // By gate: its readers, each negated if it reads the negation.
    let readers = Rows::grouped(netlist.len(), uses);
    let mut groups = FxHashMap::<Vec<usize>, Vec<Signal>>::default();
    for (index, own) in
        readers.iter().enumerate().filter(|&(index, own)| is_module[index] && !own.is_empty())
    {
        let is_alike = |reader: &Signal| {
            netlist.gate(reader.gate()).0 == Gate::And && reader.is_negated() == own[0].is_negated()
        };
        if own.iter().all(is_alike) {
            let group = groups.entry(own.iter().map(|reader| reader.gate()).collect()).or_default();
            group.push(Signal::of_gate(index).negated_if(own[0].is_negated()));
        }
    }
    // A group that is all of its only reader's operands has its gate already.
    groups.retain(|readers, group| {
        group.len() > 1 && (readers.len() > 1 || group.len() < netlist.gate(readers[0]).1.len())
    });
    let group_of = FxHashMap::from_iter(
        groups.values().flat_map(|group| group.iter().map(move |own| (own.gate(), group))),
    );
    if group_of.is_empty() {
        return None;
    }
    let mut tidy = Tidy::new();
    let roots = tidy.copy(netlist, &[root], |tidy, index, copies| {
        let (gate, operands) = netlist.gate(index);
        let copy_of = FxHashMap::from_iter(
            operands.iter().zip(&copies).filter(|(own, _)| group_of.contains_key(&own.gate())),
        );
        let joined = operands.iter().zip(&copies).filter_map(|(own, &copy)| {
            match group_of.get(&own.gate()) {
                Some(group) => (group[0] == *own).then(|| {
                    tidy.add(Gate::And, group.iter().map(|member| *copy_of[member]).collect())
                }),
                None => Some(copy),
            }
        });
        let joined = joined.collect();
        tidy.add(gate, joined)
    });
    Some((tidy.netlist, roots))
}
