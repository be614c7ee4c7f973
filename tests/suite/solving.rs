//! `ldd-solve`, and the other commands' uses of the solver.

use crate::common::{Desk, endless, pigeonhole, project};

fn with_car() -> Desk {
    let desk = Desk::new();
    desk.write("car.cnf", std::fs::read(project("instances/product-line.cnf")).unwrap());
    desk.ok(&["compile", "car.cnf"]);
    desk.ok(&["compile", "car.cnf", "--keep", "needed", "-o", "dropped.ldd"]);
    desk
}

#[track_caller]
fn solved(desk: &Desk, args: &[&str], status: i32) -> String {
    let outcome = desk.run(&[&["solve"], args].concat());
    assert_eq!(outcome.status, Some(status), "{outcome:?}");
    outcome.out
}

#[test]
fn a_model_reads_back_as_assumptions() {
    let desk = with_car();
    for file in ["car.cnf", "car.ldd", "dropped.ldd"] {
        for names in [&[][..], &["--names"]] {
            let out = solved(&desk, &[&[file, "--assume", "Towbar"], names].concat(), 10);
            let values = out.strip_prefix("s SATISFIABLE\n").unwrap();
            assert!(values.starts_with("v ") && values.ends_with(" 0\n"), "{out}");
            for assumed in [&out[..], values] {
                assert_eq!(
                    desk.ok(&["count", "car.ldd", "--assume", assumed, "--assume", "Towbar"]),
                    "1"
                );
            }
        }
        assert_eq!(solved(&desk, &[file, "--assume", "Snorkel"], 20), "s UNSATISFIABLE\n");
        desk.fails(&["solve", file, "--assume", "15"], 1, "15");
    }
}

#[test]
fn a_long_model_takes_several_lines_and_a_variable_may_be_called_v() {
    let desk = Desk::new();
    desk.write("wide.cnf", "c 1 v\np cnf 3000 1\n-1 0\n");
    let out = solved(&desk, &["wide.cnf", "--names"], 10);
    assert!(out.lines().count() > 3 && out.lines().all(|line| line.len() < 4096));
    assert_eq!(desk.ok(&["count", "wide.cnf", "--assume", &out]), "1");
    assert_eq!(desk.ok(&["count", "wide.cnf", "--assume", "v 2"]), "0");
    assert_eq!(desk.pipe(b"p cnf 0 0", &["solve", "-"]).out, "s SATISFIABLE\nv 0\n");
}

#[test]
fn backbones_and_explanations_come_in_names() {
    let desk = with_car();
    for file in ["car.cnf", "car.ldd", "dropped.ldd"] {
        let backbone = solved(&desk, &[file, "--backbone", "--names"], 10);
        assert_eq!(backbone, "s SATISFIABLE\nb Car Engine Gearbox -Snorkel 0\n");
        let clauses = if file == "car.ldd" { "" } else { "-Towbar -Electric 0\n" };
        let explained = solved(
            &desk,
            &[file, "--assume", "Navigation Electric Towbar", "--explain", "--names"],
            20,
        );
        assert_eq!(
            explained.replace("-Electric -Towbar", "-Towbar -Electric"),
            format!("s UNSATISFIABLE\na Electric Towbar 0\n{clauses}")
        );
    }
    let explained = desk.pipe(b"p cnf 3 4\n1 0\n3 0\n2 0\nx 1 2 0", &["solve", "-", "--explain"]);
    assert_eq!(explained.out, "s UNSATISFIABLE\na 0\n1 0\n2 0\nx 1 2 0\n");
}

#[test]
fn counting_refutes_what_a_proof_cannot_and_a_limit_leaves_no_file() {
    let desk = Desk::new();
    desk.write("holes.cnf", pigeonhole(16));
    let outcome = desk.run(&["solve", "holes.cnf"]);
    assert!(
        outcome.status == Some(20)
            && outcome.err.contains("counting")
            && outcome.err.contains("check passed"),
        "{outcome:?}"
    );
    assert_eq!(
        solved(&desk, &["holes.cnf", "--proof", "holes.drat", "--timeout", "0.2"], 3),
        "s UNKNOWN\n"
    );
    assert_eq!(desk.files(), ["holes.cnf"]);
    desk.fails(&["solve", "holes.cnf", "--proof", "holes.cnf"], 1, "would replace the input");
    desk.fails(&["solve", "holes.cnf", "--proof", "missing/holes.drat"], 1, "cannot write");
    desk.fails(&["solve", "holes.cnf", "--proof", "p", "--proof-cnf", "./p"], 2, "the same file");
    with_car().fails(&["solve", "car.ldd", "--proof", "car.drat"], 1, "needs the formula");
}

#[test]
fn a_formula_that_cannot_be_compiled_still_lists_models_and_is_called_satisfiable() {
    let desk = Desk::new();
    desk.write("endless.cnf", endless());
    let listed = desk.ok(&["enum", "endless.cnf", "--limit", "50"]);
    assert_eq!(listed.lines().collect::<std::collections::HashSet<_>>().len(), 50);
    solved(&desk, &["endless.cnf", "--assume", listed.lines().last().unwrap()], 10);
    desk.fails(&["compile", "endless.cnf", "--timeout", "1"], 3, "The formula is satisfiable.");
    desk.write("holes.cnf", pigeonhole(16));
    let hopeless = [
        "count",
        "holes.cnf",
        "--timeout",
        "0.3",
        "--tune",
        "arguments,counting,only=the-SAT-solver",
    ];
    desk.fails(&hopeless, 3, "not known whether");
}

#[test]
fn samples_of_a_projection_extend_to_whole_models() {
    let desk = with_car();
    desk.ok(&["compile", "car.cnf", "--show", "1 2 3", "-o", "part.ldd"]);
    let plain = desk.ok(&["enum", "part.ldd", "--sample", "8", "--seed", "1"]);
    let extended =
        desk.ok(&["enum", "part.ldd", "--sample", "8", "--seed", "1", "--extend=car.cnf"]);
    assert_eq!(extended.lines().count(), 8);
    for (sample, model) in plain.lines().zip(extended.lines()) {
        assert!(model.starts_with(sample.trim_end_matches('0')) && model.split(' ').count() == 15);
        assert_eq!(desk.ok(&["count", "car.ldd", "--assume", model]), "1");
    }
    assert_eq!(
        desk.ok(&["enum", "car.cnf", "--show", "3", "--limit", "9", "--extend"]).lines().count(),
        2
    );
    desk.fails(&["enum", "part.ldd", "--extend"], 1, "name its formula");
    desk.write("other.cnf", "p cnf 14 1\n-1 0\n");
    desk.fails(&["enum", "part.ldd", "--extend=other.cnf"], 1, "extends to no model");
}
