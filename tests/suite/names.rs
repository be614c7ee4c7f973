//! Names as other tools write them, from the formula and from its saved diagram.

use crate::common::{Desk, project};
use lambda_dd::Formula;

#[test]
fn each_producer_s_names_can_be_assumed() {
    let desk = Desk::new();
    for (file, assumptions, count) in [
        ("several", "wet", "3"),
        ("several", "damp", "3"),
        ("several", "dry", "1"),
        ("several", "-dry,leak", "2"),
        ("several", "dry wet", "0"),
        ("cnfgen", "p_{1,1}", "2"),
        ("cnfgen", "-p_{1,1},p_{1,2} q", "1"),
        ("cbmc", "main::1::flag!0@1#2", "2"),
        ("cbmc", "guard#1", "1"),
    ] {
        let formula = project(&format!("tests/dimacs-cases/names-{file}.cnf"));
        desk.ok(&["compile", &formula, "-o", "saved.ldd"]);
        desk.ok(&["apply", "and", "saved.ldd", &formula, "-o", "combined.ldd"]);
        for input in [&formula, "saved.ldd", "combined.ldd"] {
            assert_eq!(desk.ok(&["count", input, "--assume", assumptions]), count, "{assumptions}");
        }
    }
    desk.fails(&["count", "saved.ldd", "--assume", "main::1::n!0@1#2"], 1, "no variable is named");
}

#[test]
fn prose_names_nothing() {
    let prose = "c -1 means false\nc -1 -2 0\nc -1 2\nc seed 2\nc run #2 1\nc note:: 1\nc varname is next\n";
    let formula: Formula = format!("{prose}p cnf 2 0\n").parse().unwrap();
    assert_eq!(formula.names(), &Default::default());
}

#[test]
fn several_names_survive_writing_and_the_last_is_the_main_one() {
    let formula: Formula =
        "c 1 a\nc 1 b\nc -1 not(a, b)\nc 1 a\nc -9 far\np cnf 1 0".parse().unwrap();
    let mut written = Vec::new();
    formula.write_dimacs(&mut written).unwrap();
    assert_eq!(String::from_utf8(written).unwrap(), "c -1 not(a, b)\nc 1 b\nc 1 a\np cnf 1 0\n");
    assert!(formula.names().find("not(a, b)").unwrap_err().to_string().contains("literal -1"));
}

#[test]
fn equiv_warns_exactly_where_names_conflict() {
    let desk = Desk::new();
    desk.write("a.cnf", "c 1 Gps\nc 2 Map\np cnf 3 1\n-1 2 0\n");
    for (names, warns) in [
        ("c 1 Map\nc 2 Gps\n", true),
        ("c 1 Radio\n", true),
        ("c 3 Gps\n", true),
        ("c -1 Gps\n", true),
        ("c 1 Gps\nc 1 Navigation\nc 3 Radio\n", false),
        ("", false),
    ] {
        desk.write("b.cnf", format!("{names}p cnf 3 1\n-1 2 0\n"));
        let outcome = desk.run(&["apply", "equiv", "a.cnf", "b.cnf"]);
        assert_eq!(
            (outcome.out.trim(), outcome.err.contains("by number")),
            ("equivalent", warns),
            "{names}"
        );
    }
}
