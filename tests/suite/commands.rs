//! The commands' options, outputs and exit statuses.

use std::io::{BufRead, BufReader, Read, Write};

use lambda_dd::{Connective, Diagram, Limits};

use crate::common::{Desk, project};

/// `car.cnf` and `car.ldd`: the product line, with its 60 products.
fn with_car() -> Desk {
    let desk = Desk::new();
    desk.write("car.cnf", std::fs::read(project("instances/product-line.cnf")).unwrap());
    desk.ok(&["compile", "car.cnf"]);
    desk
}

fn case(name: &str) -> String {
    project(&format!("tests/dimacs-cases/{name}"))
}

#[test]
fn every_command_has_help_a_version_completions_and_a_manual() {
    let desk = Desk::new();
    for command in ["compile", "count", "enum", "info", "apply", "solve"] {
        assert!(desk.ok(&[command, "--help"]).contains(&format!("Examples:\n  ldd-{command} ")));
        assert_eq!(
            desk.ok(&[command, "--version"]),
            format!("ldd-{command} {}", env!("CARGO_PKG_VERSION"))
        );
        assert!(desk.ok(&[command, "--completions", "bash"]).contains("--timeout"));
        assert!(desk.ok(&[command, "--man"]).contains(&format!(".TH ldd-{command} 1")));
        desk.fails(&[command], 2, "Usage");
    }
}

#[test]
fn compile_names_its_output_and_keeps_its_summary_off_standard_output() {
    let desk = Desk::new();
    desk.write("a.b.cnf.xz", std::fs::read(case("clean.cnf.xz")).unwrap());
    let outcome = desk.run(&["compile", "a.b.cnf.xz"]);
    assert!(
        outcome.out.is_empty() && outcome.err.contains("satisfiable: 4 variables, 3 clauses"),
        "{outcome:?}"
    );
    assert_eq!(desk.pipe(b"p cnf 2 0", &["compile", "-", "-q"]).err, "");
    assert_eq!(desk.files(), ["a.b.cnf.xz", "a.b.ldd", "out.ldd"]);
    let piped = desk.command(&["compile", "a.b.cnf.xz", "-o", "-"]).output().unwrap().stdout;
    assert_eq!(piped, desk.read("a.b.ldd"));
    assert_eq!(desk.pipe(&piped, &["count", "-"]).out, "6\n");
    desk.fails(&["compile", "missing.cnf"], 1, "missing.cnf: ");
    desk.fails(&["compile", "a.b.ldd", "-o", "again.ldd"], 1, "this is a compiled .ldd file");
}

#[test]
fn the_record_says_whose_verdict_it_is() {
    let desk = Desk::new();
    let record = |flags: &[&str]| {
        let record = desk.json(&[&["compile", "in.cnf", "--json"], flags].concat());
        (
            record["check"].as_str().unwrap().to_owned(),
            record["verdict_from"].as_str().unwrap().to_owned(),
            desk.read("in.ldd"),
        )
    };
    desk.write("in.cnf", crate::common::pigeonhole(12));
    assert_eq!(record(&["--order", "natural", "--no-simplify"]).0, "inconclusive");
    assert_eq!(record(&["--order", "natural"]).0, "passed");

    // A contradiction that propagation sees, behind clauses whose conjunction never ends.
    desk.write(
        "in.cnf",
        crate::common::endless().replace("p cnf 400 600", "p cnf 400 602") + "1 0\n-1 0\n",
    );
    let (check, verdict_from, by_solver) = record(&["--schedule", "input", "--no-simplify"]);
    assert_eq!((&check[..], &verdict_from[..]), ("passed", "solver"));
    assert_eq!(record(&["--no-check"]), ("skipped".into(), "diagram".into(), by_solver));
}

#[test]
fn orders_are_obeyed_printed_and_checked() {
    let desk = with_car();
    desk.write(
        "order",
        "\u{feff}c top first\r\n14 13 12\r\n\"Voice control\"\r\n10,9,8,7 6 5 4 3 Engine 1 0\r\n",
    );
    desk.ok(&["compile", "car.cnf", "--order-file", "order", "--flat"]);
    assert_eq!(
        desk.ok(&["info", "car.ldd", "--order"]).replace('\n', " "),
        "14 13 12 11 10 9 8 7 6 5 4 3 2 1"
    );
    desk.ok(&["compile", "car.cnf", "--flat"]);
    desk.write("order", desk.ok(&["info", "car.ldd", "--order"]));
    desk.ok(&[
        "compile",
        "car.cnf",
        "--order-file",
        "order",
        "--flat",
        "--strategy",
        "search",
        "-o",
        "again.ldd",
    ]);
    assert_eq!(desk.read("again.ldd"), desk.read("car.ldd"));
    for (order, message) in [
        ("1\n2\n1", "order:3: the order has variable 1 twice"),
        ("1\n15", "order:2: the order has variable 15"),
        ("1 2", "order:1: the order lacks variable 3"),
    ] {
        desk.write("order", order);
        desk.fails(&["compile", "car.cnf", "--order-file", "order"], 1, message);
    }
}

#[test]
fn assumptions_and_marginals_take_and_give_names() {
    let desk = with_car();
    assert_eq!(desk.ok(&["count", "car.ldd", "--assume", "Electric"]), "12");
    assert_eq!(
        desk.ok(&["count", "car.ldd", "--assume", "-13 5", "--assume", "Heated seats"]),
        "3"
    );
    assert_eq!(desk.ok(&["count", "car.ldd", "--assume", "1 -1"]), "0");
    desk.fails(&["count", "car.ldd", "--assume", "Electrik"], 1, "the nearest names are Electric");
    desk.fails(&["count", "car.ldd", "--assume", "15"], 1, "there is no variable 15");
    desk.fails(&["count", &case("show.cnf"), "--assume", "2"], 1, "projected away");
    let marginals = desk.ok(&["count", "car.ldd", "--marginals"]);
    let lines: Vec<&str> = marginals.lines().collect();
    assert_eq!(
        [lines[0], lines[10], lines[13]],
        ["1\t60\tCar\tcore", "11\t20\tVoice control", "14\t0\tSnorkel\tdead"]
    );
}

#[test]
fn queries_are_answered_in_step_on_a_pipe() {
    let desk = with_car();
    let mut child = desk.command(&["count", "car.ldd", "--queries", "-"]).spawn().unwrap();
    let (mut questions, mut answers) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (question, answer) in [
        ("5", "12"),
        ("", "60"),
        ("Nope", "error: no variable is named `Nope`"),
        ("c why\n-Towbar 0\r", "36"),
    ] {
        writeln!(questions, "{question}").unwrap();
        assert!(answers.next().unwrap().unwrap().starts_with(answer), "{question}");
    }
    drop(questions);
    assert_eq!(child.wait().unwrap().code(), Some(1));

    desk.write("batch", "Electric\nTowbar\n".repeat(5000));
    assert_eq!(
        desk.ok(&["count", "car.ldd", "--queries", "batch", "--threads", "4"]),
        "12\n24\n".repeat(5000).trim_end()
    );
}

#[test]
fn weights_are_exact_replaceable_and_printed_in_every_format() {
    let desk = Desk::new();
    desk.ok(&["compile", &case("weights.cnf"), "-o", "w.ldd"]);
    assert_eq!(desk.ok(&["count", "w.ldd", "--exact"]), "-51/250");
    assert_eq!(desk.ok(&["count", "w.ldd", "--unweighted"]), "6");
    let competition = desk.ok(&["count", "w.ldd", "--format", "competition"]);
    assert!(
        competition
            .starts_with("s SATISFIABLE\nc s type wmc\nc s neglog10-estimate -0.6903698325741")
            && competition.ends_with("\nc s exact arb prec-sci -2.04e-1")
    );
    assert_eq!(
        desk.ok(&["count", &case("empty-clause.cnf"), "--format", "competition"]),
        "s UNSATISFIABLE\nc s type mc\nc s log10-estimate -inf\nc s exact arb int 0"
    );
    assert_eq!(
        desk.json(&["count", &case("weights-show.cnf"), "--format", "json"])["type"],
        "pwmc"
    );

    desk.write("other", "c p weight 1 1e-400 0\nc p weight -1 0 0\n");
    assert_eq!(desk.ok(&["count", "w.ldd", "--weights", "other"]), "3e-400");
    desk.write("other", "c p weight 1 0 0\nc p weight -1 0 0\n");
    assert!(
        desk.ok(&["count", "w.ldd", "--weights", "other", "--format", "competition"])
            .starts_with("s SATISFIABLE")
    );
    desk.write("other", "\nw 5 0.5\n");
    desk.fails(&["count", "w.ldd", "--weights", "other"], 1, "other:2: variable 5 is beyond");
    desk.fails(&["enum", "w.ldd", "--sample", "1"], 1, "negative weight");
    assert_eq!(desk.ok(&["enum", "w.ldd", "--best"]), "1 2 -3 4 0");
}

#[test]
fn enum_lists_limits_and_samples() {
    let desk = with_car();
    let mut models: Vec<String> =
        desk.ok(&["enum", &case("clean.cnf")]).lines().map(str::to_owned).collect();
    models.sort();
    assert_eq!(
        models,
        ["-1 -2 -3 -4 0", "-1 -2 3 -4 0", "-1 -2 3 4 0", "1 -2 3 4 0", "1 2 -3 4 0", "1 2 3 4 0"]
    );
    assert_eq!(desk.ok(&["enum", &case("no-variables.cnf")]), "0");
    assert_eq!(desk.ok(&["enum", &case("no-clauses.cnf"), "--cubes", "--assume", "-2"]), "-2 0");
    assert_eq!(desk.ok(&["enum", "car.ldd", "--limit", "7"]).lines().count(), 7);
    let samples = |seed| {
        desk.ok(&[
            "enum", "car.ldd", "--sample", "20", "--seed", seed, "--names", "--assume", "Towbar",
        ])
    };
    assert!(samples("1") == samples("1") && samples("1") != samples("2"));
    desk.write("samples", samples("1"));
    assert_eq!(
        desk.ok(&["count", "car.ldd", "--queries", "samples", "--assume", "9"]),
        "1\n".repeat(20).trim_end()
    );
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let desk = Desk::new();
    let mut child = desk.command(&["enum", &case("unused-variables.cnf")]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100_000]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn apply_combines_diagrams_and_formulas() {
    let desk = with_car();
    desk.write("rule.cnf", "p cnf 14 1\n-5 0\n");
    let count = |args: &[&str]| {
        desk.ok(&[&["apply"], args].concat());
        desk.ok(&["count", "out.ldd"])
    };
    assert_eq!(count(&["and", "car.ldd", "rule.cnf"]), "48");
    assert_eq!(count(&["or", "car.ldd", "rule.cnf"]), "8204");
    assert_eq!(count(&["xor", "car.ldd", "rule.cnf", "rule.cnf"]), "60");
    assert_eq!(count(&["not", "car.ldd"]), "16324");
    assert_eq!(count(&["exists", "car.ldd", "--vars", "Heated seats"]), "30");
    assert_eq!(count(&["condition", "car.ldd", "--assume", "Electric"]), "12");
    desk.ok(&["compile", "car.cnf", "--order", "force", "--model", "zdd", "-o", "zdd.ldd"]);
    assert_eq!(desk.ok(&["apply", "equiv", "car.ldd", "zdd.ldd"]), "equivalent");
    count(&["and", "car.ldd", "rule.cnf"]);
    let difference = desk.ok(&["apply", "equiv", "zdd.ldd", "out.ldd"]);
    let witness = difference.strip_prefix("different\n").unwrap();
    assert_eq!(
        ["car.ldd", "out.ldd"].map(|file| desk.ok(&["count", file, "--assume", witness])),
        ["1", "0"]
    );
    desk.fails(&["apply", "not", "car.ldd", "zdd.ldd"], 2, "takes one file");
    desk.fails(&["apply", "not", "out.ldd"], 1, "would replace an input");
    desk.write("renamed.cnf", "c 1 Bus\np cnf 1 0\n");
    desk.fails(&["apply", "and", "car.ldd", "renamed.cnf"], 1, "variable 1 is \"Car\" and \"Bus\"");
}

#[test]
fn parts_share_an_order_add_up_and_merge() {
    let (desk, queens) = (Desk::new(), project("instances/queens-8.cnf"));
    let files: Vec<String> = (1..=5).map(|part| format!("{part}.ldd")).collect();
    (1..).zip(&files).for_each(|(part, file)| {
        _ = desk.ok(&["compile", &queens, "--part", &format!("{part}/5"), "-o", file])
    });
    assert_eq!(
        files.iter().map(|file| desk.ok(&["count", file]).parse::<u32>().unwrap()).sum::<u32>(),
        92
    );
    assert!(
        files
            .iter()
            .all(|file| desk.ok(&["info", file, "--order"])
                == desk.ok(&["info", "1.ldd", "--order"]))
    );
    desk.ok(&[&["apply", "or"], &files.iter().map(String::as_str).collect::<Vec<_>>()[..]].concat());
    assert!(desk.ok(&["info", "out.ldd", "--verify", &queens]).starts_with("verified"));
    desk.fails(&["compile", &queens, "--part", "6/5"], 2, "from 1 to N");
}

#[test]
fn verify_rejects_one_clause_more_and_one_fewer() {
    let desk = Desk::new();
    desk.write("two.cnf", "p cnf 3 2\n1 2 0\n-1 3 0\n");
    desk.write("three.cnf", "p cnf 3 3\n1 2 0\n-1 3 0\n-2 -3 0\n");
    ["two.cnf", "three.cnf"].into_iter().for_each(|file| _ = desk.ok(&["compile", file]));
    desk.fails(&["info", "two.ldd", "--verify", "three.cnf"], 4, "breaks clause 3 (-2 -3)");
    desk.fails(&["info", "three.ldd", "--verify", "two.cnf"], 4, "a model that the diagram lacks");
    desk.ok(&["compile", &case("show.cnf"), "-o", "shown.ldd"]);
    assert!(desk.ok(&["info", "shown.ldd", "--verify", &case("show.cnf")]).starts_with("verified"));
    desk.ok(&["compile", &case("show.cnf"), "--no-project", "-o", "plain.ldd"]);
    desk.fails(&["info", "plain.ldd", "--verify", &case("show.cnf")], 4, "--no-project ignores");
    desk.ok(&["info", "plain.ldd", "--verify", &case("show.cnf"), "--no-project"]);

    desk.write("holes.cnf", crate::common::pigeonhole(12));
    desk.ok(&["compile", "holes.cnf", "--no-check"]);
    assert!(desk.ok(&["info", "holes.ldd", "--verify", "holes.cnf"]).starts_with("verified"));
    let outcome = desk.run(&[
        "info",
        "holes.ldd",
        "--verify",
        "holes.cnf",
        "--timeout",
        "0.5",
        "--tune",
        "arguments",
    ]);
    assert!(outcome.status == Some(3) && !outcome.out.contains("verified"), "{outcome:?}");
}

#[test]
fn info_counts_letters_as_the_paper_does() {
    let desk = Desk::new();
    // x1 ∧ (x12 ⊕ x13) is the one word c00.u¹⁰.x.x.u, through two blocks.
    desk.write("in.cnf", "p cnf 14 2\n1 0\nx 12 13 0\n");
    desk.ok(&["compile", "in.cnf", "--order", "natural"]);
    let info = desk.json(&["info", "in.ldd", "--json"]);
    assert_eq!(
        info["letters"],
        serde_json::json!({ "u": 11, "x": 2, "c00": 1, "c01": 0, "c10": 0, "c11": 0 })
    );
    assert_eq!(
        (&info["diamonds"], &info["model"], &info["bytes"]),
        (&0.into(), &"o-nucx".into(), &desk.read("in.ldd").len().into())
    );
    assert!(desk.ok(&["info", "in.ldd", "--export", "dot"]).contains("label=\" c00.u¹⁰.x.x.u \""));
    let table = desk.ok(&["info", "in.ldd", "--models"]);
    assert!(
        table.lines().count() == 12
            && table.lines().any(|line| line.starts_with("o-u ")
                && line.contains(" 4 ")
                && line.ends_with("ROBDD")),
        "{table}"
    );
}

#[test]
fn awkward_names_stay_text_in_every_output() {
    let desk = Desk::new();
    desk.write(
        "in.cnf",
        "c 1 say \"hi\\n\" &amp; <b>\nc 2 .車 50%\nc 3 x4\np cnf 4 3\n1 2 0\n-1 3 0\n-2 3 4 0\n",
    );
    desk.ok(&["compile", "in.cnf", "--model", "bdd", "--order", "natural"]);
    let marginal: serde_json::Value = serde_json::from_str(
        desk.ok(&["count", "in.ldd", "--marginals", "--format", "json"]).lines().next().unwrap(),
    )
    .unwrap();
    assert_eq!(marginal["name"], "say \"hi\\n\" &amp; <b>");
    assert!(
        desk.ok(&["info", "in.ldd", "--export", "dot"])
            .contains(r#"label="say \"hi\\n\" &amp;amp; <b>"]"#)
    );
    assert!(desk.ok(&["info", "in.ldd", "--export", "dddmp"]).contains(
        ".orderedvarnames say@20@22hi@5Cn@22@20@26amp@3B@20@3Cb@3E _.@E8@BB@8A@2050@25 x4 x4@@4\n"
    ));
}

#[test]
fn what_is_projected_away_plays_no_part() {
    let desk = Desk::new();
    let hiding = |weight: &str| {
        format!("p cnf 3 1\nc p show 1 2 0\nc p weight 3 {weight} 0\nc p weight -3 1 0\n1 2 0\n")
    };
    desk.write("negative.cnf", hiding("-2"));
    desk.write("five.cnf", hiding("5"));
    assert_eq!(desk.ok(&["enum", "negative.cnf", "--sample", "4"]).lines().count(), 4);
    let combined = |first: &str, second: &str, options: &[&str]| {
        desk.ok(&[&["apply", "and", first, second], options].concat());
        desk.ok(&["count", "out.ldd"])
    };
    assert_eq!(combined("negative.cnf", "five.cnf", &[]), "3");
    desk.write("shown-only.cnf", "p cnf 3 1\n-1 0\n");
    assert_eq!(combined("five.cnf", "shown-only.cnf", &[]), "1");
    assert_eq!(combined("shown-only.cnf", "five.cnf", &[]), "1");
    // Variable 3 counts again, and without the weight that it had while hidden.
    desk.write("hidden-too.cnf", "p cnf 3 1\n-1 3 0\n");
    assert_eq!(combined("five.cnf", "hidden-too.cnf", &["--forget-hidden"]), "4");
    assert_eq!(combined("hidden-too.cnf", "five.cnf", &["--forget-hidden"]), "4");
}

#[test]
fn an_operand_may_not_have_a_variable_that_another_has_projected_away() {
    let desk = Desk::new();
    desk.write("a.cnf", "p cnf 2 1\nc p show 1 0\n-1 2 0\n");
    desk.write("b.cnf", "p cnf 2 2\n1 0\n-2 0\n");
    ["a.cnf", "b.cnf"].into_iter().for_each(|file| _ = desk.ok(&["compile", file]));
    for operation in ["and", "or", "xor"] {
        for [first, second] in [["a.cnf", "b.cnf"], ["b.cnf", "a.ldd"], ["a.ldd", "b.ldd"]] {
            desk.fails(&["apply", operation, first, second], 1, "projected away variable 2");
        }
    }
    desk.ok(&["apply", "and", "a.cnf", "b.cnf", "--no-project"]);
    assert_eq!(desk.ok(&["count", "out.ldd"]), "0");
    // Neither a product's variable nor a number that a manager skips was projected away.
    desk.write("product.opb", "+1 x1 x1 +1 ~x1 ~x1 >= 1 ;\n");
    let manager = lambda_dd::Manager::with_order([lambda_dd::Var::new(3)], &Limits::default());
    manager.unwrap().constant(true).freeze().save(desk.path("gaps.ldd")).unwrap();
    desk.ok(&["apply", "and", "product.opb", "b.cnf", "gaps.ldd"]);
    assert_eq!(desk.ok(&["count", "out.ldd"]), "2");
}

#[test]
fn sifting_never_overrides_an_exact_order() {
    with_car().fails(&["compile", "car.cnf", "--order", "natural", "--sift"], 2, "obeyed exactly");
}

#[test]
fn a_compressed_diagram_is_named_as_such() {
    let desk = with_car();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(&desk.read("car.ldd")).unwrap();
    desk.write("car.ldd.gz", packed.finish().unwrap());
    desk.fails(&["count", "car.ldd.gz"], 1, "decompress it first");
}

#[test]
fn a_join_refuses_a_part_that_is_missing_repeated_or_foreign() {
    let (desk, queens) = (Desk::new(), project("instances/queens-8.cnf"));
    desk.write("fewer.cnf", std::fs::read_to_string(&queens).unwrap() + "-1 -64 -30 0\n");
    desk.write("rule.cnf", "p cnf 64 1\n-1 0\n");
    for (file, part, name) in [
        (&*queens, "1/4", "1"),
        (&queens, "2/4", "2"),
        (&queens, "3/4", "3"),
        (&queens, "4/4", "4"),
        (&queens, "1/2", "half"),
        (&queens, "1/1", "whole"),
        ("fewer.cnf", "4/4", "foreign"),
    ] {
        desk.ok(&["compile", file, "--part", part, "--order", "natural", "-o", name]);
    }
    desk.ok(&["compile", &queens, "--part", "4/4", "--order", "force", "-o", "reordered"]);
    desk.ok(&["apply", "and", "1", "rule.cnf", "-o", "narrowed"]);
    for (operands, fault) in [
        ("4 1 2", "lacks part 3 of 4"),
        ("2", "lacks parts 1, 3, 4 of 4"),
        ("narrowed 2 3", "lacks part 4 of 4"),
        ("1 2 3 --show 1", "lacks part 4 of 4"),
        ("1 2 3 4 2", "2: the parts cannot be joined: part 2 of 4 is repeated"),
        (
            "1 2 3 foreign",
            "foreign: the parts cannot be joined: part 4 of 4 is from another formula",
        ),
        ("1 2 3 reordered", "set of options"),
        ("3 4 half", "part 1 of 2 is from another"),
        ("1 2 3 whole", "no part"),
    ] {
        desk.fails(&[vec!["apply", "or"], operands.split(' ').collect()].concat(), 1, fault);
    }
    assert!(!desk.path("out.ldd").exists());
    desk.ok(&["apply", "or", "4", "2", "1", "3"]);
    assert_eq!(desk.ok(&["count", "out.ldd"]), "92");

    let parts = ["1", "2", "3", "4"].map(|name| Diagram::load(desk.path(name)).unwrap());
    assert_eq!(Diagram::join(&parts, &Limits::default()).unwrap().count(), 92u32.into());
    assert!(Diagram::join(&parts[1..], &Limits::default()).is_err());
    assert!(parts[0].combine(Connective::Or, &parts[1], &Limits::default()).is_err());
}

#[test]
fn parts_split_the_costly_component_and_not_the_loose_clauses() {
    let desk = Desk::new();
    let queens = std::fs::read_to_string(project("instances/queens-8.cnf")).unwrap();
    desk.write("in.cnf", queens + "65 66 0\n67 68 0\n");
    desk.ok(&["compile", "in.cnf", "--part", "1/2", "-o", "out.ldd"]);
    let count: u32 = desk.ok(&["count", "out.ldd"]).parse().unwrap();
    assert!(count.is_multiple_of(9) && (1..92).contains(&(count / 9)), "{count}");
}

#[test]
fn a_conjunction_is_projected_last_or_refused() {
    let desk = Desk::new();
    desk.write("s.cnf", "c p show 1 0\np cnf 2 1\n-1 2 0\n");
    desk.write("u.cnf", "c p show 1 0\np cnf 2 2\n1 0\n-2 0\n");
    desk.fails(
        &["apply", "and", "s.cnf", "u.cnf"],
        1,
        "both operands have projected away variable 2",
    );
    for (option, count) in [("--show=1", "0"), ("--forget-hidden", "1")] {
        desk.ok(&["apply", "and", "s.cnf", "u.cnf", option]);
        assert_eq!(desk.ok(&["count", "out.ldd"]), count);
    }
}
