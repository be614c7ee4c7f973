//! Random circuits, written in each format, against their truth tables.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::base::budget::Budget;
use crate::cnf::netlist::{Gate, Netlist};
use crate::solve::sweeping::satisfy_any;
use crate::testing::{Random, for_seeds, forcing};
use crate::{
    BigRational, Circuit, Compiler, Diagram, Estimate, Estimator, FormulaCounter, Keep, Limits,
    Matching, Reader, Roots, Var, VariableOrder, Weights,
};

const KINDS: [&str; 9] = ["and", "or", "nand", "nor", "xor", "not", "imply", "iff", "atleast"];

/// Signal `i` is an input if it is below `inputs`, and else the gate that reads earlier ones. The last few are the roots.
#[derive(Clone)]
struct Design {
    inputs: usize,
    gates: Vec<(&'static str, Vec<usize>)>,
    roots: usize,
}

fn gate_holds(kind: &str, values: &[bool]) -> bool {
    let count = values.iter().filter(|&&value| value).count();
    match kind {
        "and" => count == values.len(),
        "or" => count > 0,
        "nand" => count < values.len(),
        "nor" | "not" => count == 0,
        "xor" => count % 2 == 1,
        "imply" => !values[0] || values[1],
        "iff" => values.iter().copied().reduce(|a, b| a == b).unwrap(),
        _ => count >= 2,
    }
}

impl Design {
    /// Half are nearly trees, and so have modules.
    fn random(random: &mut Random) -> Design {
        let (inputs, is_a_tree) = (random.random_range(3..=9), random.random_bool(0.5));
        let (mut gates, mut unread) = (Vec::new(), Vec::from_iter(0..inputs));
        for signal in inputs..inputs + random.random_range(3..14) {
            let kind = *KINDS[..*[2, 9].choose(random).unwrap()].choose(random).unwrap();
            let width = match kind {
                "not" => 1,
                "imply" => 2,
                _ => random.random_range(2..=3),
            };
            let pool = if is_a_tree && unread.len() >= width && random.random_bool(0.85) {
                unread.clone()
            } else {
                (0..signal).collect()
            };
            let operands = Vec::from_iter(pool.choose_multiple(random, width).copied());
            unread.retain(|own| !operands.contains(own));
            unread.push(signal);
            gates.push((kind, operands));
        }
        Design { inputs, gates, roots: *[1, 1, 3].choose(random).unwrap() }
    }

    fn root_signals(&self) -> std::ops::Range<usize> {
        self.inputs + self.gates.len() - self.roots..self.inputs + self.gates.len()
    }

    fn holds(&self, root: usize, value: impl Fn(usize) -> bool) -> bool {
        let mut values = Vec::from_iter((0..self.inputs).map(value));
        for (kind, operands) in &self.gates {
            values.push(gate_holds(kind, &Vec::from_iter(operands.iter().map(|&own| values[own]))));
        }
        values[self.root_signals().start + root]
    }

    fn table(&self, root: usize) -> Vec<bool> {
        (0..1 << self.inputs).map(|row| self.holds(root, |input| row >> input & 1 == 1)).collect()
    }

    /// Each gate's signal and operands, with the rows of its truth table on which it has this `value`.
    fn covers(&self, value: bool) -> impl Iterator<Item = (usize, &[usize], Vec<Vec<bool>>)> {
        self.gates.iter().zip(self.inputs..).map(move |((kind, operands), signal)| {
            let rows = (0..1 << operands.len())
                .map(|row| Vec::from_iter((0..operands.len()).map(|at| row >> at & 1 == 1)));
            (signal, &operands[..], rows.filter(|row| gate_holds(kind, row) == value).collect())
        })
    }

    fn bench(&self, random: &mut Random) -> String {
        let mut gates = Vec::from_iter(self.covers(true).zip(&self.gates).map(
            |((signal, operands, rows), (kind, _))| {
                let table: u32 = rows
                    .iter()
                    .map(|row| 1 << row.iter().rfold(0, |all, &bit| 2 * all + u32::from(bit)))
                    .sum();
                let kind = if KINDS[..6].contains(kind) {
                    kind.to_uppercase()
                } else {
                    format!("LUT {table:#x} ")
                };
                format!("n{signal} = {kind}({})\n", names(operands, ", "))
            },
        ));
        gates.shuffle(random);
        let inputs = (0..self.inputs).map(|signal| format!("INPUT(n{signal})\n"));
        inputs
            .chain(self.root_signals().map(|signal| format!("OUTPUT(n{signal})\n")))
            .chain(gates)
            .collect()
    }

    fn blif(&self, random: &mut Random) -> String {
        let value = random.random_bool(0.5);
        let mut covers = Vec::from_iter(self.covers(value).map(|(signal, operands, rows)| {
            let plane = |row: &Vec<bool>| {
                String::from_iter(row.iter().map(|&bit| if bit { '1' } else { '0' }))
            };
            let rows = String::from_iter(
                rows.iter().map(|row| format!("{} {}\n", plane(row), u8::from(value))),
            );
            format!(".names {} \\\n n{signal}\n{rows}", names(operands, " "))
        }));
        covers.shuffle(random);
        let [inputs, outputs] =
            [0..self.inputs, self.root_signals()].map(|all| names(&Vec::from_iter(all), " "));
        format!(".model m\n.inputs {inputs}\n.outputs {outputs}\n{}.end\n", covers.concat())
    }

    fn aiger(&self, is_binary: bool) -> Vec<u8> {
        let (mut literals, mut ands) =
            (Vec::from_iter((1..=self.inputs).map(|index| 2 * index)), Vec::new());
        let mut and = |a: usize, b: usize| {
            ands.push([2 * (self.inputs + ands.len() + 1), a.max(b), a.min(b)]);
            ands[ands.len() - 1][0]
        };
        for (_, operands, rows) in self.covers(false) {
            let output = rows.iter().fold(1, |all, row| {
                let cube = row
                    .iter()
                    .zip(operands)
                    .fold(1, |cube, (&bit, &own)| and(cube, literals[own] ^ usize::from(!bit)));
                and(all, cube ^ 1)
            });
            literals.push(output);
        }
        let mut text = format!(
            "{} {} {} 0 {} {}\n",
            if is_binary { "aig" } else { "aag" },
            self.inputs + ands.len(),
            self.inputs,
            self.roots,
            ands.len()
        );
        let listed = (0..self.inputs).filter(|_| !is_binary).chain(self.root_signals());
        text.extend(listed.map(|signal| format!("{}\n", literals[signal])));
        let mut bytes = text.into_bytes();
        for [own, a, b] in ands {
            for mut distance in [own - a, a - b].into_iter().filter(|_| is_binary) {
                while distance >= 128 {
                    bytes.push(distance as u8 | 128);
                    distance >>= 7;
                }
                bytes.push(distance as u8);
            }
            bytes.extend(format!("{own} {a} {b}\n").bytes().filter(|_| !is_binary));
        }
        let inputs = (0..self.inputs).map(|signal| format!("i{signal} n{signal}\n"));
        let outputs =
            self.root_signals().enumerate().map(|(index, signal)| format!("o{index} n{signal}\n"));
        [bytes, String::from_iter(inputs.chain(outputs)).into_bytes(), b"c\nrandom\n".into()]
            .concat()
    }

    fn open_psa(&self) -> String {
        let gates = self.gates.iter().zip(self.inputs..).map(|((kind, operands), signal)| {
            let operands =
                String::from_iter(operands.iter().map(|own| format!("<event name='n{own}'/>")));
            let least = if *kind == "atleast" { " min='2'" } else { "" };
            format!(
                "<define-gate name='n{signal}'><{kind}{least}>{operands}</{kind}></define-gate>\n"
            )
        });
        let events =
            (0..self.inputs).map(|signal| format!("<define-basic-event name='n{signal}'/>\n"));
        format!(
            "<opsa-mef><define-fault-tree name='t'>\n{}</define-fault-tree></opsa-mef>",
            String::from_iter(gates.chain(events))
        )
    }

    /// Read back from one of the formats of circuits.
    fn circuit(&self, random: &mut Random) -> Circuit {
        let bytes = match random.random_range(0..4) {
            0 => self.bench(random).into_bytes(),
            1 => self.blif(random).into_bytes(),
            format => self.aiger(format == 2),
        };
        Reader::default().read_circuit("random", &bytes[..]).unwrap()
    }
}

fn names(signals: &[usize], separator: &str) -> String {
    Vec::from_iter(signals.iter().map(|signal| format!("n{signal}"))).join(separator)
}

fn table(diagram: &Diagram, inputs: usize) -> Vec<bool> {
    (0..1 << inputs).map(|row| diagram.evaluate(|var| row >> var.index() & 1 == 1)).collect()
}

fn limits(random: &mut Random) -> Limits {
    Limits::default().threads(random.random_range(1..=2)).squeezed(random.random())
}

#[test]
fn each_format_gives_the_truth_table_whoever_builds_it() {
    for_seeds(500, |random| {
        let design = Design::random(random);
        let last = format!("n{}", design.root_signals().end - 1);
        let (circuit, first) = match random.random_bool(0.3) {
            true => (
                design.open_psa().parse::<Circuit>().unwrap().only(&last).unwrap(),
                design.roots - 1,
            ),
            false => (design.circuit(random), 0),
        };
        let (limits, is_alone) = (limits(random), circuit.roots().len() == 1);
        let compiler = Compiler::new().limits(limits.clone());
        let compiler = match random.random_range(0..6) {
            0 => compiler
                .order(VariableOrder::Given(crate::testing::shuffled(random, design.inputs))),
            1 => compiler.flat(true),
            2 if is_alone => compiler.limits(forcing("search", limits.clone())).keep(Keep::Needed),
            3 => compiler.limits(forcing("gate-by-gate", limits.clone())),
            _ => compiler,
        };
        let roots =
            Roots::from_bytes(&compiler.compile_circuit(&circuit).unwrap().roots.to_bytes())
                .unwrap();
        roots.verify(&circuit, &limits).unwrap();
        let counter = FormulaCounter::new().assume([Var::new(1).lit(true)]).limits(limits.clone());
        let assuming = Vec::from_iter(counter.count_roots(&circuit).unwrap().map(Result::unwrap));
        for (index, (_, diagram)) in roots.iter().enumerate() {
            let expected = design.table(first + index);
            assert_eq!(table(&diagram, design.inputs), expected);
            assert_eq!(
                roots.model_counts()[index],
                expected.iter().filter(|&&holds| holds).count().into()
            );
            assert_eq!(
                assuming[index],
                expected.iter().skip(1).step_by(2).filter(|&&holds| holds).count().into()
            );
        }
    });
}

#[test]
fn two_circuits_differ_exactly_if_their_tables_do() {
    let mut differing = 0;
    for_seeds(300, |random| {
        let (design, limits) = (Design::random(random), limits(random));
        let mut changed = design.clone();
        let gate = changed.gates.iter_mut().filter(|(_, operands)| operands.len() > 1).last();
        gate.into_iter().filter(|_| random.random()).for_each(|gate| gate.0 = KINDS[gate.1[0] % 5]);
        let (first, mut second) = (design.circuit(random), changed.circuit(random));
        let are_equal = (0..design.roots).all(|root| design.table(root) == changed.table(root));
        let roots = Compiler::new().limits(limits.clone()).compile_circuit(&second).unwrap().roots;
        assert_eq!(roots.verify(&first, &limits).is_ok(), are_equal);
        if random.random_bool(0.3) {
            second = roots.to_circuit().unwrap();
        }
        let found = first
            .counterexample(&second, Matching::new().by_number(random.random()), &limits)
            .unwrap();
        assert_eq!(found.is_none(), are_equal);
        if let Some(found) = found {
            let (root, value) =
                (first.roots().position(|name| name == found.root).unwrap(), |input: usize| {
                    found.assignment[input].is_positive()
                });
            assert_ne!(design.holds(root, value), changed.holds(root, value));
            differing += 1;
        }
    });
    assert!((50..250).contains(&differing), "{differing}");
}

/// The two differ under one assignment in 2^24 at most, which simulation does not meet by chance.
#[test]
fn sweeping_alone_finds_a_rare_difference() {
    for_seeds(200, |random| {
        let (design, mut miter) =
            (Design { roots: 1, ..Design::random(random) }, Netlist::default());
        let tree = design
            .open_psa()
            .parse::<Circuit>()
            .unwrap()
            .only(&format!("n{}", design.root_signals().start))
            .unwrap();
        let [first, second] = [tree, design.circuit(random)].map(|circuit| {
            let mut copies = Vec::new();
            for (gate, operands) in circuit.netlist.gates() {
                copies.push(
                    miter.add(gate, Vec::from_iter(operands.iter().map(|own| own.among(&copies)))),
                );
            }
            circuit.roots[0].among(&copies)
        });
        let (inputs, is_faulty) = (design.inputs + 24, random.random_bool(0.5));
        let trigger =
            Vec::from_iter((design.inputs..inputs).map(|input| miter.add(Gate::Input(input), [])));
        let trigger = miter.add(Gate::And, trigger);
        let second = if is_faulty { miter.or([second, trigger]) } else { second };
        let difference = miter.add(Gate::Xor, [first, second]);
        let found =
            satisfy_any(&miter, &[difference], inputs, &Budget::start(&limits(random))).unwrap();
        assert_eq!(found.is_some(), is_faulty && design.table(0).contains(&false));
        assert!(found.is_none_or(|values| !design.holds(0, |input| values[input])
            && !values[design.inputs..].contains(&false)));
    });
}

#[test]
fn narrow_diagrams_keep_the_probability_within_ever_closer_bounds() {
    let open = Arc::new(AtomicUsize::new(0));
    for_seeds(200, |random| {
        let (design, mut weights) =
            (Design { roots: 1, ..Design::random(random) }, Weights::default());
        let odds = Vec::from_iter((0..design.inputs).map(|_| random.random_range(1..50)));
        Var::first(design.inputs).for_each(|var| {
            weights.set(var.lit(false), BigRational::from_integer(odds[var.index()].into()))
        });
        let weigh = |row: usize| {
            (0..design.inputs)
                .filter(|input| row >> input & 1 == 0)
                .map(|input| f64::from(odds[input]))
                .product::<f64>()
        };
        let table = design.table(0);
        let (expected, open): (f64, _) =
            ((0..table.len()).filter(|&row| table[row]).map(weigh).sum(), open.clone());
        let (mut formula, mut limits) = (
            design.circuit(random).to_formula().unwrap(),
            Limits::default().threads(1).squeezed(true),
        );
        formula.set_weights(Some(weights));
        Arc::make_mut(&mut limits.tuning).estimator = Some("narrow-diagrams".into());
        let check = move |estimate: &Estimate| {
            let [lower, upper] =
                [&estimate.lower, &estimate.upper].map(|bound| bound.to_decimal().to_f64());
            assert!(lower <= expected && expected <= upper && estimate.confidence == 1.0);
            open.fetch_add(
                usize::from(estimate.method == "narrow diagrams" && upper > 1.01 * lower),
                Relaxed,
            );
        };
        let estimate = Estimator::new()
            .epsilon(1e-3)
            .limits(limits)
            .on_estimate(check)
            .estimate(&formula)
            .unwrap();
        assert!((estimate.count.to_decimal().to_f64() - expected).abs() <= 1e-3 * expected);
    });
    assert!(open.load(Relaxed) > 20, "{open:?}");
}
