//! Two versions of a product line in the commands, and pairwise samples that stream.

use crate::common::{Desk, pigeonhole, project};

const OLD: &str = "c 1 Car\nc 2 Tow bar\nc 3 Radio\np cnf 3 2\n1 0\n-2 3 0\n";
const NEW: &str = "c 1 Roof\nc 2 Radio\nc 3 Car\np cnf 3 2\n3 0\n2 0\n";

#[test]
fn a_diff_goes_by_name() {
    let desk = Desk::new();
    desk.write("old.cnf", OLD);
    desk.write("new.cnf", NEW);
    let text = desk.ok(&["apply", "diff", "old.cnf", "new.cnf"]);
    assert!(text.starts_with("variables added: Roof\nvariables removed: \"Tow bar\"\nnewly core: Radio\nmodels added: 1\ntrue in one that was added: Car Radio Roof\nmodels removed: 2\n"), "{text}");
    let same = desk.json(&["apply", "diff", "old.cnf", "old.cnf", "--json"]);
    assert!(same["models_added"] == "0" && same["added_example"].is_null());
    desk.fails(&["apply", "diff", "old.cnf"], 2, "two files");
    desk.fails(&["apply", "diff", "old.cnf", &project("instances/queens-8.cnf")], 1, "no name");
}

#[test]
fn another_version_lends_its_order_by_name() {
    let desk = Desk::new();
    desk.write("old.cnf", OLD);
    desk.write("new.cnf", NEW);
    desk.write("names", "Radio\nRoof\nCar\n");
    desk.ok(&["compile", "new.cnf", "-q", "--order-file", "names"]);
    for order in ["names", "new.ldd"] {
        let run = desk.run(&["compile", "old.cnf", "-q", "--order-file", order]);
        assert!(
            run.err.contains("such as \"Roof\"") && run.err.contains("lacks 1 variable"),
            "{}",
            run.err
        );
        assert_eq!(desk.ok(&["info", "old.ldd", "--order"]), "3\n2\n1");
    }
    for order in ["Radoi\n", "Roof\n1\n2\n3\n", "Radio Roof\n"] {
        desk.write("bad", order);
        desk.fails(
            &["compile", "old.cnf", "--order-file", "bad"],
            1,
            "bad:1: no variable is named",
        );
    }
}

/// Random clauses on 900 variables do not compile.
#[test]
fn a_pairwise_sample_needs_no_diagram() {
    let desk = Desk::new();
    let clause =
        |at: usize| format!("{} -{} {} 0\n", at % 301 + 1, at * 7 % 299 + 302, at * 13 % 293 + 601);
    desk.write("f.cnf", format!("p cnf 900 2000\n{}", String::from_iter((0..2000).map(clause))));
    let run = desk.run(&[
        "enum",
        "f.cnf",
        "--t-wise",
        "2",
        "--limit",
        "3",
        "--tune",
        "compiling_for_cover=1000000",
    ]);
    assert!(run.status == Some(0) && run.err.contains("% after 3 rows"), "{}", run.err);
    assert_eq!(run.out.lines().count(), 3);
    for row in run.out.lines() {
        assert!(desk.run(&["solve", "f.cnf", "--assume", row]).status == Some(10));
    }
}

/// Resolution alone would not end.
#[test]
fn a_pairwise_sample_of_too_many_pigeons_is_empty() {
    let desk = Desk::new();
    desk.write("f.cnf", pigeonhole(20));
    let options = ["--t-wise", "2", "--timeout", "30", "--tune", "most_variables_to_shrink=0"];
    assert_eq!(desk.ok(&[&["enum", "f.cnf"][..], &options].concat()), "");
}
