//! Files with dropped variables, as the commands show them.

use crate::common::{Desk, endless, project};

/// `all.ldd` and `needed.ldd`, of a circuit with gates of each kind, names and weights.
fn with_both() -> Desk {
    let desk = Desk::new();
    desk.write("in.cnf", std::fs::read(project("tests/fixtures/circuit.cnf")).unwrap());
    for keep in ["all", "needed"] {
        desk.ok(&["compile", "in.cnf", "--keep", keep, "-o", &format!("{keep}.ldd")]);
    }
    desk
}

fn sorted(text: String) -> Vec<String> {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    lines.sort();
    lines
}

#[test]
fn the_summary_and_the_records_say_what_was_dropped() {
    let desk = with_both();
    let outcome = desk.run(&["compile", "in.cnf", "--keep", "needed", "--json"]);
    let dropped =
        serde_json::from_str::<serde_json::Value>(&outcome.out).unwrap()["dropped"].clone();
    assert!(dropped.as_u64().unwrap() >= 4, "{outcome:?}");
    assert!(
        outcome.err.contains(&format!("{dropped} variables dropped"))
            && outcome.err.contains("--keep all")
    );
    assert_eq!(desk.json(&["info", "needed.ldd", "--json"])["dropped"], dropped);
    assert_eq!(desk.json(&["compile", "in.cnf", "--json"])["dropped"], 0);
    desk.ok(&["apply", "complete", "needed.ldd"]);
    assert_eq!(desk.json(&["info", "out.ldd", "--json"])["dropped"], 0);
    desk.fails(&["compile", "in.cnf", "--keep", "needed", "--flat"], 2, "keep every variable");
}

#[test]
fn every_command_answers_as_on_the_complete_file() {
    let desk = with_both();
    desk.write("queries", "sum\n-carry both\n\npick -pick\n");
    desk.write(
        "weights",
        "c p weight 7 3 0\nc p weight -7 5 0\nc p weight 9 7 0\nc p weight -9 11 0\n",
    );
    desk.write("rule.cnf", "p cnf 10 1\n-7 9 0\n");
    for args in [
        &["count", "--exact"][..],
        &["count", "--unweighted", "--assume", "carry -sum", "--format", "competition"],
        &["count", "--marginals"],
        &["count", "--marginals", "--unweighted", "--assume", "pick"],
        &["count", "--queries", "queries", "--weights", "weights"],
        &["enum", "--names"],
        &["enum", "--assume", "both"],
        &["info", "--verify", "in.cnf"],
        &["info", "--order"],
    ] {
        let [all, needed] =
            ["all.ldd", "needed.ldd"].map(|file| sorted(desk.ok(&[args, &[file]].concat())));
        assert_eq!(all, needed, "{args:?}");
    }
    for (operation, rest) in [
        ("and", &["rule.cnf"][..]),
        ("or", &["rule.cnf"]),
        ("xor", &["all.ldd"]),
        ("not", &[]),
        ("exists", &["--vars", "1 sum"]),
        ("condition", &["--assume", "1"]),
        ("condition", &["--assume", "-carry"]),
    ] {
        let [all, needed] = ["all.ldd", "needed.ldd"].map(|file| {
            desk.ok(&[&["apply", operation, file], rest].concat());
            (
                sorted(desk.ok(&["enum", "out.ldd"])),
                desk.ok(&["count", "out.ldd", "--marginals", "--exact"]),
            )
        });
        assert_eq!(all, needed, "{operation}");
    }
    assert_eq!(desk.ok(&["apply", "equiv", "needed.ldd", "all.ldd"]), "equivalent");
    let models = desk.ok(&["enum", "all.ldd"]);
    assert!(
        desk.ok(&["enum", "needed.ldd", "--sample", "50", "--seed", "1"])
            .lines()
            .all(|sample| models.contains(sample))
    );
}

#[test]
fn only_bringing_variables_back_says_so_and_it_obeys_the_limits() {
    let desk = with_both();
    for args in [
        &["count", "--assume", "1"][..],
        &["enum"],
        &["enum", "--best"],
        &["apply", "condition", "--assume", "1", "-q"],
    ] {
        assert_eq!(desk.run(&[args, &["needed.ldd"]].concat()).err, "", "{args:?}");
    }
    for args in [&["enum", "--cubes"][..], &["info", "--export", "dot"], &["apply", "not"]] {
        assert!(
            desk.run(&[args, &["needed.ldd"]].concat()).err.contains("compiling again"),
            "{args:?}"
        );
    }
    // One gate for each clause of a formula that nothing compiles; none constrains the inputs.
    let mut gates = String::new();
    for (clause, gate) in endless().lines().skip(1).zip(401..) {
        gates += &format!("-{gate} {clause}\n");
        let inputs =
            clause.split(' ').map(|lit| lit.parse::<i32>().unwrap()).filter(|&lit| lit != 0);
        gates.extend(inputs.map(|lit| format!("{gate} {} 0\n", -lit)));
    }
    desk.write("gates.cnf", format!("p cnf 1000 2400\n{gates}"));
    desk.ok(&["compile", "gates.cnf", "--keep", "needed"]);
    let all = lambda_dd::BigUint::from(1u32) << 400u32;
    assert_eq!(desk.ok(&["count", "gates.cnf"]), all.to_string());
    let marginals = desk.ok(&["count", "gates.ldd", "--marginals"]);
    assert_eq!(marginals.lines().nth(400).unwrap(), format!("401\t{}", all / 8u32 * 7u32));
    desk.fails(&["info", "gates.ldd", "--export", "nnf", "--timeout", "0.3"], 3, "time limit");
}
