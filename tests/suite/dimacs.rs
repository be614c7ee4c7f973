//! DIMACS as people really save it.

use std::io::Read;

use crate::common::{Desk, project, table};
use lambda_dd::{Formula, Lit, Reader, Var};

#[test]
fn every_case_gives_its_answer_from_a_file_and_from_a_pipe() {
    let desk = Desk::new();
    for case in table(project("tests/dimacs-cases/expected.tsv")) {
        let path = project(&format!("tests/dimacs-cases/{}", case["file"]));
        let compiled = desk.run(&["compile", &path, "-q", "-o", "out.ldd"]);
        let piped = desk.pipe(&std::fs::read(&path).unwrap(), &["count", "-"]);
        for outcome in [&compiled, &piped] {
            assert_eq!(
                outcome.status,
                Some(i32::from(case["answer"] == "error")),
                "{case:?}: {outcome:?}"
            );
            assert!(outcome.err.contains(&case["stderr_has"]), "{case:?}: {outcome:?}");
            // Whether the cross-check finishes in time depends on the machine.
            assert_eq!(
                outcome.err.lines().all(|line| line.starts_with("note: the cross-check")),
                case["stderr_has"].is_empty(),
                "{case:?}: {outcome:?}"
            );
        }
        if case["answer"] != "error" {
            assert_eq!(
                [&desk.ok(&["count", "out.ldd"]), piped.out.trim()],
                [&case["answer"]; 2],
                "{case:?}"
            );
        }
    }
}

#[test]
fn lenient_reads_a_short_file_and_no_project_ignores_show_lines() {
    let (desk, case) = (Desk::new(), |name: &str| project(&format!("tests/dimacs-cases/{name}")));
    assert_eq!(desk.ok(&["count", &case("fewer-clauses.cnf"), "--lenient"]), "6");
    assert_eq!(desk.ok(&["count", &case("show.cnf"), "--no-project"]), "6");
    desk.fails(&["count", &case("no-zeros.cnf"), "--lenient"], 1, "end in 0");
}

#[test]
fn other_spellings_give_the_same_clauses() {
    for text in [
        "p cnf 2 2\n+1 \u{2212}2 0\n2\u{a0}0\n\u{1a}",
        "p cnf 2 2\n1 -2 0 c why\n\u{feff}c joined\n0000000002 0",
        "p cnf 2 2\n1 -2 0 2 0\n%\n0\nc done\n",
    ] {
        let formula: Formula = text.parse().unwrap();
        assert_eq!(
            formula.clauses().collect::<Vec<_>>(),
            [&[1, -2].map(Lit::new)[..], &[Lit::new(2)]],
            "{text}"
        );
    }
}

#[test]
fn doubtful_input_is_refused_with_its_line() {
    for (text, message) in [
        (
            "p cnf 2 1\n1 2 0\n0\n",
            ":3: the header declares 1 clause, but the file has 2, the last a lone 0",
        ),
        ("p cnf 2 1\n1 2 0\n%\n-1 0\n", ":4: text follows"),
        ("p cnf 2 1\np cnf 3 1\n1 2 0\n", ":2: a second header"),
        ("p cnf 2 1\n1 2 0\np cnf 2 1\n-1 2 0\n", ":3: a second header"),
        ("p cnf 2 1\n1 -0 2 0\n", ":2: `-0` is not a literal"),
        ("p cnf 2 1\n1,2,0\n", ":2: `1,2,0` is not a literal"),
        ("p cnf 2 1\n1 67108865 0\n", ":2: `67108865` is past the limit"),
        ("p cnf 2\n", ":1: the header must read"),
        ("p cnf 2 0\nc p show 3 0\n", ":2: variable 3 is beyond"),
        ("p cnf 2 0\nc p show one 0\n", ":2: `one` is not a literal"),
        (
            "p cnf 2 0\nc p weight 1 0.5 0\nc p weight 1 0.6 0\n",
            ":3: literal 1 already has another weight",
        ),
        ("p cnf 2 0\nc p weight 1 1e99999 0\n", ":2: the weight `1e99999` is past the limit"),
        ("p cnf 2 1\nx 1 2\n", ":2: an XOR line"),
    ] {
        let error = text.parse::<Formula>().unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn another_format_is_refused_by_its_name() {
    for (text, message) in [
        (&b"; from z3\n(set-logic QF_BV)\n"[..], ":2: this is SMT-LIB"),
        (b"(declare-const a Bool)\n", ":1: this is SMT-LIB"),
        (b"MARKOV\n3\n2 2 2\n", ":1: this is a UAI model"),
        (b"BAYES\n1\n2\n", ":1: this is a UAI model"),
        (b"/* by hand\n in 1998 */\nnetwork unknown {\n}\n", ":3: this is a BIF network"),
        (b"<?xml version=\"1.0\"?>\n<html/>\n", ":2: this is XML"),
        (b"# a remark\np cnf 1 0\n", ":1: `#` is not a literal"),
        (b"# only a remark", ":1: `#` is not a literal"),
        (b"p cnf 1 0\nfeatures\n", ":2: `features` is not a literal"),
    ] {
        let reader = Reader::default();
        for outcome in [reader.read("whole", text), reader.read("piped", Trickle(text))] {
            let error = outcome.unwrap_err().to_string();
            assert!(error.contains(message), "{message}: {error}");
        }
    }
}

/// Delivers one byte at a time, as a slow pipe might.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let room = buffer.len().min(1);
        self.0.read(&mut buffer[..room])
    }
}

#[test]
fn a_stream_may_break_anywhere() {
    let error = Reader::default()
        .read("pipe", Trickle(b"p cnf 2 2\r\n1 2 0\r\n\r\n-1 ? 0\r\n"))
        .unwrap_err();
    assert!(error.to_string().starts_with("pipe:4: `?`"), "{error}");
    for name in ["clean.cnf.xz", "clean.cnf.gz", "clean.cnf.bz2", "utf16.cnf", "bom.cnf"] {
        let bytes = std::fs::read(project(&format!("tests/dimacs-cases/{name}"))).unwrap();
        assert_eq!(Reader::default().read(name, Trickle(&bytes)).unwrap().clauses().len(), 3);
    }
}

#[test]
fn concatenated_archives_are_read_whole_and_cut_ones_refused() {
    for (name, kind) in
        [("clean.cnf.xz", "xz"), ("clean.cnf.gz", "gzip"), ("clean.cnf.bz2", "bzip2")]
    {
        let bytes = std::fs::read(project(&format!("tests/dimacs-cases/{name}"))).unwrap();
        let error = |bytes: &[u8]| Reader::default().read("packed", bytes).unwrap_err().to_string();
        assert!(error(&bytes.repeat(2)).contains(":5: a second header"), "{name}");
        for padding in [&b"\n"[..], b"\r\n", &[0; 3], &[0; 70_000], &[0x1a; 9]] {
            let padded = [&bytes, padding].concat();
            assert_eq!(Reader::default().read(name, Trickle(&padded)).unwrap().clauses().len(), 3);
            assert!(error(&padded.repeat(2)).contains(":5: a second header"), "{name}");
            assert!(error(&[&padded[..], b"1 0\n"].concat()).contains("other data follows"));
        }
        (6..bytes.len())
            .for_each(|cut| assert!(error(&bytes[..cut]).contains(kind), "{name} cut at {cut}"));
    }
}

#[test]
fn names_weights_and_show_sets_are_kept_exactly() {
    let formula = Reader::default().read("x", "c 1 Größe\nc 2$ two words\nc 3 -1 0\nc 9 too high\np cnf 3 1\nx1 -2 0\nc ind 2 1 0\nw 1 0.1\n".as_bytes()).unwrap();
    let mut written = Vec::new();
    formula.write_dimacs(&mut written).unwrap();
    for formula in [Reader::default().read("y", &written[..]).unwrap(), formula] {
        assert_eq!(
            formula.names().iter().collect::<Vec<_>>(),
            [(Var::new(1), "Größe"), (Var::new(2), "two words")]
        );
        assert_eq!(formula.shown().unwrap(), [1, 2].map(Var::new));
        assert_eq!(formula.weights().unwrap().get(Lit::new(-1)).to_string(), "9/10");
        assert_eq!(formula.xors().collect::<Vec<_>>(), [[1, -2].map(Lit::new)]);
    }
}

#[test]
fn a_weighted_task_without_weight_lines_stays_weighted_when_written() {
    let mut written = Vec::new();
    "c t wmc\np cnf 1 0\n".parse::<Formula>().unwrap().write_dimacs(&mut written).unwrap();
    assert!(Reader::default().read("again", &written[..]).unwrap().weights().is_some());
}

#[test]
fn the_library_names_its_own_settings_and_no_flag() {
    let error = "p cnf 1 2\n1 0\n".parse::<Formula>().unwrap_err().to_string();
    assert!(error.ends_with("cut short (Reader::lenient reads it anyway)"), "{error}");
}

#[test]
fn bytes_that_are_not_utf8_are_harmless_in_prose_and_named_in_a_name() {
    let desk = Desk::new();
    desk.write("prose.cnf", b"c f\xfcr alle\nc 2003 Universit\xe4t\np cnf 1 0\n");
    let outcome = desk.run(&["count", "prose.cnf"]);
    assert_eq!((&*outcome.out, &*outcome.err), ("2\n", ""));
    desk.write("name.cnf", b"p cnf 1 0\nc 1 Gr\xf6\xdfe\n");
    assert!(
        desk.run(&["compile", "name.cnf"])
            .err
            .contains(":2: warning: the name `Gr\u{fffd}\u{fffd}e` (not UTF-8)")
    );
    desk.fails(&["count", "name.ldd", "--assume", "Größe"], 1, "saved as UTF-8");
    desk.write("name.cnf", "p cnf 1 0\nc 1 Größe\n");
    desk.write("costs", b"Gr\xf6\xdfe 2\n");
    desk.fails(&["enum", "name.cnf", "--best", "--costs", "costs"], 1, "(not UTF-8)");
}
