//! AIGER, BENCH and BLIF: their corners, their faults, and the commands on several roots.

use crate::common::{Desk, corpus, project, table};
use lambda_dd::{Circuit, Compiler, Limits, Matching, Reader};

#[test]
fn a_latch_is_cut_alike_in_each_format() {
    let texts: [&[u8]; 4] = [
        b"OUTPUT(y)\nq = DFF(y)\nINPUT(a)\ny = nand( a , q ) # inverts\n",
        b".model m\n.outputs y\n.latch y q re clock 0\n.inputs a\n.default_input_arrival 0 0\n.names a q y\n0- 1\n-0 1\n",
        b"aag 7 1 1 1 1\r\n14\r\n2 7 1\r\n7\r\n6 2 14\r\ni0 a\r\nl0 q\r\no0 y\r\n",
        b"aig 3 1 1 0 1 1\n7\n7\n\x02\x02i0 a\nl0 q\nb0 y\nc\xff",
    ];
    let circuits = texts.map(|text| Reader::default().read_circuit("in", text).unwrap());
    for circuit in &circuits {
        assert!(
            circuit.roots().eq(["y", "q.next"])
                && circuit.names().iter().map(|(_, name)| name).eq(["a", "q"])
        );
        assert_eq!(
            Compiler::new().compile_circuit(circuit).unwrap().roots.model_counts(),
            [3u8, 3].map(Into::into)
        );
        assert!(
            circuit
                .counterexample(&circuits[0], Matching::new(), &Limits::default())
                .unwrap()
                .is_none()
        );
    }
}

#[test]
fn constants_and_bare_inputs_may_be_roots() {
    for text in [
        "INPUT(a)\nOUTPUT(no)\nOUTPUT(yes)\nOUTPUT(a)\nno = gnd\nyes = vdd\n",
        ".inputs a\n.outputs no yes a\n.names no\n.names yes\n1\n.end\n",
        "aag 1 1 0 3 0\n2\n0\n1\n2\n",
    ] {
        let roots = Compiler::new().compile_circuit(&text.parse().unwrap()).unwrap().roots;
        assert_eq!(roots.model_counts(), [0u8, 2, 1].map(Into::into), "{text}");
    }
}

#[test]
fn each_fault_is_named_with_its_line() {
    for (text, message) in [
        (
            &b"INPUT(a)\nOUTPUT(y)\ny = AND(a, z)\nz = NOT(y)\n"[..],
            ":3: there is a cycle: `y` reads `z` reads `y`",
        ),
        (b"INPUT(a)\nOUTPUT(a)\nidle = BUFF(idle)\n", ":3: there is a cycle"),
        (b"INPUT(a)\nOUTPUT(y)\ny = AND(a, b)\n", ":3: `b` is used here, but never defined"),
        (b"INPUT(a)\nOUTPUT(a)\na = NOT(a)\n", ":3: `a` is defined twice, first at in:1"),
        (b"INPUT(a)\nOUTPUT(y)\ny = AND(a, a", ":3: the line does not end in `)`"),
        (b"INPUT(a)\nOUTPUT(y)\ny = MAJ(a, a, a)\n", ":3: there is no gate `MAJ`"),
        (b"INPUT(a)\nOUTPUT(y)\ny = LUT 0x12 (a)\n", ":3: `12` is no truth table"),
        (b"INPUT(a)\nINPUT(b)\n", ":2: there is no output"),
        (b"INPUT(\xe4)\n", "(not UTF-8) is unreadable"),
        (
            b".model m\n.inputs a\n.outputs y\n.subckt inv x=a y=y\n.end\n",
            ":4: `.subckt` is hierarchy",
        ),
        (
            b".model m\n.inputs a\n.outputs a\n.end\n.model n\n",
            ":5: `.model` starts a second model",
        ),
        (b".inputs a\n.outputs y\n.gate inv A=a O=y\n", ":3: `.gate` is a cell"),
        (b".inputs a\n.outputs a\n.exdc\n", ":3: `.exdc` starts don't-care"),
        (b".inputs a\n.outputs y\n.names a y\n1 1\n0 0\n.end\n", ":5: `0 0` ends in another value"),
        (b".inputs a b\n.outputs y\n.names a b y\n11 1\n0", ":5: `0` is no row"),
        (b".inputs a b\n.outputs y\n.names a b y\n", ":3: the file has no `.end`"),
        (b".inputs a\n.outputs a\n.names a\n1\n.end\n", ":3: `a` is defined twice"),
        (b"aag 3 2 0 1 1\n2\n4\n6\n", ":4: the file ends where the header promises an AND gate"),
        (b"aag 3 2 0 1 1\n2\n4\n6\n6 2 8\n", ":5: the literal 8 is above 7"),
        (b"aag 3 2 0 1 1\n2\n4\n6\n6 2 7\n", ":5: there is a cycle"),
        (b"aag 4 2 0 1 1\n2\n4\n6\n6 2 8\n", ":5: `8` is used here, but never defined"),
        (b"aag 3 2 0 1 1\n2\n5\n", ":3: the literal 5 cannot be defined"),
        (b"aag 12 2 0 1 1\n2\n24\n6\n6 24 2", ":5: the file ends in this line"),
        (b"aag 3 2 0 1 0\n2\n4\n2\n6 2 4\n", ":5: `6 2 4` names no input"),
        (b"aag 1 1 0 0 0 0 0 1\n2\n1\n2\n", ":1: justice and fairness"),
        (b"aig 3 2 0 1 1\n6\n\x02", "ends in the binary gate 6"),
        (b"aig 3 2 0 1 1\n6\n\x07\x00", "the binary gate 6 reads no earlier signal"),
        (b"aig 99999999 99999999 0 1 0\n", ":1: the gates and inputs are past the limit"),
    ] {
        let error = Reader::default().read_circuit("in", text).unwrap_err().to_string();
        assert!(error.contains(message), "{}: {error}", text.escape_ascii());
    }
}

#[test]
fn every_command_takes_one_root_or_lists_them() {
    let (desk, adder, faulty) =
        (Desk::new(), project("instances/adder.bench"), project("instances/adder-faulty.blif"));
    desk.ok(&["compile", &adder, "-o", "all.ldd"]);
    for file in [&adder, "all.ldd"] {
        assert_eq!(desk.ok(&["count", file]), "s0\t8\ns1\t8\ncarry\t6");
        assert_eq!(desk.ok(&["count", file, "--assume", "a1 b1"]), "s0\t2\ns1\t1\ncarry\t4");
        assert_eq!(desk.ok(&["count", file, "--root", "carry"]), "6");
        assert_eq!(
            desk.ok(&[
                "enum", file, "--root", "carry", "--assume", "-a1", "--sample", "1", "--names"
            ]),
            "a0 -a1 b0 b1 0"
        );
        assert_eq!(
            desk.run(&["solve", file, "--root", "carry", "--assume", "-a1 -b1"]).status,
            Some(20)
        );
        assert_eq!(desk.ok(&["apply", "equiv", file, &faulty]), "different\ncarry\na0 -a1 b0 b1 0");
        assert_eq!(desk.ok(&["apply", "equiv", file, &faulty, "--root", "s1"]), "equivalent");
        for question in [
            &["count", file, "--marginals"][..],
            &["enum", file],
            &["solve", file],
            &["apply", "not", file],
        ] {
            desk.fails(question, 1, "choose it with --root: `s0`, `s1`, `carry`");
        }
        desk.fails(&["count", file, "--root", "s2"], 1, "no root is named `s2`");
        desk.fails(&["count", file, &adder], 1, "one file too many");
    }
    assert_eq!(desk.ok(&["count", &adder, "--root", "c1"]), "4");
    assert_eq!(
        desk.json(&["info", "all.ldd", "--json"])["roots"],
        serde_json::json!(["s0", "s1", "carry"])
    );
    assert!(desk.ok(&["info", "all.ldd", "--verify", &adder]).starts_with("verified"));
    desk.fails(&["info", "all.ldd", "--verify", &faulty], 4, "the root `carry`");
    desk.write(
        "carry.cnf",
        desk.ok(&["info", "all.ldd", "--root", "carry", "--export", "cnf"]) + "\n",
    );
    assert_eq!(desk.ok(&["count", "carry.cnf"]), "6");
    desk.fails(&["count", "carry.cnf", "--root", "carry"], 1, "--root needs a circuit");
    desk.ok(&["compile", &adder, "--root", "passed", "-o", "one.ldd"]);
    assert_eq!(desk.ok(&["count", "one.ldd", "--root", "passed"]), "2");
    assert!(desk.ok(&["info", "one.ldd", "--verify", &adder]).starts_with("verified"));
    desk.write("other.aag", "aag 4 4 0 3 0\n2\n4\n6\n8\n2\n4\n6\n");
    desk.fails(
        &["apply", "equiv", &adder, "other.aag"],
        1,
        "only one has the variable `a0` (--by-number",
    );
    assert!(
        desk.ok(&["apply", "equiv", &adder, "other.aag", "--by-number"]).starts_with("different")
    );
}

/// Each gate reads a new input and the last gate, which stands below it in the file. A test's thread has a small stack.
#[test]
fn a_long_chain_is_read_and_built_without_deep_recursion() {
    const GATES: usize = 100_000;
    let gate = |at: usize| {
        format!("INPUT(x{at})\ng{at} = {}(g{}, x{at})\n", ["OR", "AND", "XOR"][at % 3], at + 1)
    };
    let chain: Circuit =
        format!("OUTPUT(g0)\nINPUT(g{GATES})\n{}", String::from_iter((0..GATES).map(gate)))
            .parse()
            .unwrap();
    let diagram = lambda_dd::compile(&chain.to_formula().unwrap()).unwrap();
    // Below the first XOR half of the assignments are models, so 1/2 + 1/2 * 1/2 * 1/2 of all are.
    assert!(diagram.model_count() == lambda_dd::BigUint::from(5u8) << (GATES + 1 - 3));
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "LDD_CORPUS is not set")]
fn public_circuits_have_their_published_counts() {
    let folder = corpus().join("../circuits");
    for row in table(folder.join("expected.tsv"))
        .into_iter()
        .filter(|row| row["cudd_s"].parse().is_ok_and(|seconds: f64| seconds < 1.0))
    {
        let circuit = Circuit::read(folder.join(&row["file"])).unwrap();
        let counts = Compiler::new().compile_circuit(&circuit).unwrap().roots.model_counts();
        assert_eq!(
            [circuit.variable_count(), counts.len()].map(|count| count.to_string()),
            [&*row["variables"], &row["roots"]]
        );
        let sum = counts.iter().sum::<lambda_dd::BigUint>().to_string().parse::<f64>().unwrap()
            / (circuit.variable_count() as f64).exp2();
        assert!(
            (sum / row["probability_sum"].parse::<f64>().unwrap() - 1.0).abs() < 1e-12,
            "{row:?}"
        );
    }
}
