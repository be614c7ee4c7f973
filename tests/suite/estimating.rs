//! `ldd-count --approximate`.

use rand::{Rng, SeedableRng};

use crate::common::{Desk, project};

/// One estimator alone, without the exact counters.
const FORCED: [&str; 5] = ["--approximate", "--seed", "1", "--tune", "estimator=hashing"];

fn too_wide() -> String {
    let clause =
        |at: usize| format!("{} -{} {} 0\n", at % 301 + 1, at * 7 % 299 + 302, at * 13 % 293 + 601);
    format!("p cnf 900 2000\n{}", String::from_iter((0..2000).map(clause)))
}

#[test]
fn an_exact_count_prints_as_ever_and_its_json_has_itself_as_bounds() {
    let (desk, queens) = (Desk::new(), project("instances/queens-8.cnf"));
    desk.ok(&["compile", &queens, "-q", "-o", "queens.ldd"]);
    for file in [&queens, "queens.ldd"] {
        for format in ["plain", "competition"] {
            let command = ["count", file, "--format", format];
            assert_eq!(desk.ok(&[&command[..], &["--approximate"]].concat()), desk.ok(&command));
        }
        let json = desk.json(&["count", file, "--approximate", "--format", "json"]);
        assert!(json["count"] == "92" && json["lower"] == "92" && json["upper"] == "92");
        assert!(json["exact"] == true && json["approximate"] == false && json["confidence"] == 1.0);
    }
}

#[test]
fn no_format_shows_an_estimate_as_exact() {
    let (desk, cycle) = (Desk::new(), project("instances/colouring-20.cnf"));
    let command =
        |format| [&["count", &cycle, "--delta", "0.001", "--format", format][..], &FORCED].concat();
    let (json, plain) = (desk.json(&command("json")), desk.run(&command("plain")));
    let number = |name: &str| json[name].as_str().unwrap().parse::<f64>().unwrap();
    assert!(json["exact"] == false && json["approximate"] == true && json["method"] == "hashing");
    assert!(
        (number("lower")..number("upper")).contains(&1_048_578.0) && json["confidence"] == 0.999
    );
    assert_eq!(
        (plain.status, plain.out.trim()),
        (Some(0), &*format!("~{}", json["count"].as_str().unwrap()))
    );
    assert!(plain.err.contains("with confidence 0.999 from"), "{}", plain.err);
    let lines = desk.ok(&command("competition"));
    assert!(lines.contains("\nc s approx ") && !lines.contains("exact"), "{lines}");
    assert!(lines.ends_with("c s pac guarantees epsilon: 0.8 delta: 0.001"), "{lines}");
}

/// The particles give no upper bound, so they never finish.
#[cfg(unix)]
#[test]
fn an_interrupted_run_prints_its_best_estimate() {
    use std::io::{BufRead, BufReader, Read};
    use std::process::Stdio;

    let desk = Desk::new();
    desk.write("f.cnf", too_wide());
    let mut command =
        desk.command(&["count", "f.cnf", "--approximate", "-v", "--tune", "estimator=particles"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut errors = BufReader::new(child.stderr.take().unwrap());
    assert!(errors.by_ref().lines().any(|line| line.unwrap().contains("by particles")));
    assert!(desk.shell(&format!("kill -TERM {}", child.id())).status().unwrap().success());
    let mut rest = String::new();
    errors.read_to_string(&mut rest).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(!output.status.success() && output.stdout.starts_with(b"~"));
    assert!(rest.contains("interrupted") && rest.contains("The count is about"), "{rest}");
}

#[test]
fn what_cannot_be_estimated_is_refused() {
    let desk = Desk::new();
    desk.write("f.cnf", "p cnf 2 1\nc p weight 1 -1 0\nc p weight -1 2 0\n1 2 0\n");
    desk.fails(&["count", "f.cnf", "--approximate"], 1, "negative weights");
    desk.fails(
        &["count", "f.cnf", "--approximate", "--unweighted", "--delta", "2"],
        1,
        "delta must",
    );
    desk.fails(&["count", "f.cnf", "--epsilon", "0.1"], 2, "--approximate");
}

#[test]
fn marginals_have_bounds_and_an_estimate_has_its_mark() {
    let (desk, queens) = (Desk::new(), project("instances/queens-8.cnf"));
    let command =
        ["count", &queens, "--approximate", "--marginals", "--seed", "1", "--delta", "0.001"];
    assert!(desk.ok(&command).starts_with("1\t4\t4\t4"));
    let sampled = [&command[..], &["--tune", "exact_marginals_work=0"]].concat();
    let run = desk.run(&sampled);
    assert!(run.status == Some(0) && run.out.starts_with("1\t~"), "{}", run.out);
    assert!(
        run.err.contains("samples by a diagram, and their bounds all hold with confidence 0.999")
    );
    let run = desk.run(&[&sampled[..], &["--format", "json"]].concat());
    let corner: serde_json::Value = serde_json::from_str(run.out.lines().next().unwrap()).unwrap();
    let bound = |name: &str| corner[name].as_str().unwrap().parse::<f64>().unwrap();
    assert!(corner["approximate"] == true && corner["dead"] == false);
    assert!((1.0..=4.0).contains(&bound("lower")) && (4.0..9.0).contains(&bound("upper")));
}

#[test]
fn samples_say_what_is_guaranteed() {
    let (desk, queens) = (Desk::new(), project("instances/queens-8.cnf"));
    let models = desk.ok(&["enum", &queens, "--assume", "-1"]);
    for (setting, claim) in [
        ("islands=true", "by a diagram, are exactly uniform"),
        ("estimator=hashing", "are uniform within a factor of 1.8, with confidence 0.8"),
        ("estimator=random-decisions", "without guarantee"),
    ] {
        let options = [
            "--sample",
            "20",
            "--approximate",
            "--best-effort",
            "--seed",
            "1",
            "--assume",
            "-1",
            "--tune",
            setting,
        ];
        let run = desk.run(&[&["enum", &queens][..], &options].concat());
        assert!(run.status == Some(0) && run.err.contains(claim), "{}", run.err);
        assert_eq!(
            run.out.lines().filter(|line| models.lines().any(|model| model == *line)).count(),
            20
        );
    }
    desk.fails(&["enum", &queens, "--approximate"], 2, "--sample");
}

#[test]
fn a_count_that_reaches_its_limit_has_bounds_and_names_the_option() {
    let desk = Desk::new();
    desk.write("f.cnf", too_wide());
    let run = desk.run(&["count", "f.cnf", "--timeout", "3"]);
    assert_eq!((run.status, &*run.out), (Some(3), ""));
    assert!(
        run.err.contains("The count is certainly from ") && run.err.contains("--approximate"),
        "{}",
        run.err
    );
}

#[test]
fn a_model_of_one_island_is_none_of_the_formula() {
    let (desk, mut random) = (Desk::new(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let mut clauses = String::new();
    // The first is far above the threshold of satisfiability, and the second below it.
    for (variables, count) in [(1..=280, 1316), (281..=390, 429)] {
        for _ in 0..count {
            let literals = [(); 3].map(|()| {
                random.random_range(variables.clone()) * [1, -1][random.random_range(0..2)]
            });
            clauses += &format!("{} {} {} 0\n", literals[0], literals[1], literals[2]);
        }
    }
    desk.write("f.cnf", format!("p cnf 390 1745\n{clauses}"));
    for question in [&["count"][..], &["count", "--marginals"], &["enum", "--sample", "1"]] {
        let options = ["f.cnf", "--approximate", "--timeout", "0.5", "--threads", "1"];
        let run = desk.run(&[question, &options].concat());
        assert!(
            !run.out.contains('~') && !run.err.contains("\nThe formula is satisfiable"),
            "{}{}",
            run.out,
            run.err
        );
    }
}

#[test]
fn a_tiny_risk_is_no_certainty() {
    let (desk, cycle) = (Desk::new(), project("instances/colouring-20.cnf"));
    let command = [&["count", &cycle, "--epsilon", "4", "--delta", "1e-17"][..], &FORCED].concat();
    let run = desk.run(&[&command[..], &["--format", "json"]].concat());
    assert!(run.out.contains(r#""confidence":0.9999999999999999"#), "{}", run.out);
    assert!(!run.err.contains("certainly"), "{}", run.err);
}

#[test]
fn weights_next_to_one_are_weights() {
    let desk = Desk::new();
    let weight = "1.0000000000000000001";
    desk.write(
        "f.cnf",
        format!("p cnf 3 2\nc p weight 1 {weight} 0\nc p weight -1 1 0\n1 2 3 0\n-1 -2 -3 0\n"),
    );
    assert_eq!(desk.ok(&[&["count", "f.cnf"][..], &FORCED].concat()), "6.0000000000000000003");
}

#[test]
fn an_estimate_has_only_the_digits_that_its_bounds_support() {
    let (desk, cycle) = (Desk::new(), project("instances/colouring-20.cnf"));
    let json = desk.json(&[&["count", &cycle, "--format", "json"][..], &FORCED].concat());
    let [lower, count, upper] =
        ["lower", "count", "upper"].map(|name| json[name].as_str().unwrap());
    assert!(
        count.trim_end_matches('0').len() <= 3 && json["log10"].to_string().len() <= 6,
        "{json}"
    );
    let [lower, count, upper] = [lower, count, upper].map(|text| text.parse::<f64>().unwrap());
    assert!(count <= 1.8 * lower && upper <= 1.8 * count, "{json}");
}

#[test]
fn an_answer_without_its_guarantee_has_status_3() {
    let (desk, queens) = (Desk::new(), project("instances/queens-8.cnf"));
    let command = ["count", &queens, "--approximate", "--marginals", "--tune"];
    let run = desk.run(
        &[&command[..], &["exact_marginals_work=0,guarantee_work=0,estimator_start=0"]].concat(),
    );
    assert_eq!(run.status, Some(3), "{}", run.err);
    assert!(
        run.out.starts_with("1\t~") && run.err.contains("no sampler with a guarantee"),
        "{}",
        run.err
    );
    desk.write("f.cnf", too_wide());
    let run =
        desk.run(&["enum", "f.cnf", "--approximate", "--sample", "100000000", "--timeout", "1"]);
    assert!(run.status == Some(3) && !run.err.contains("without guarantee"), "{}", run.err);
}

#[test]
fn the_competitions_format_claims_no_more_than_is_known() {
    let desk = Desk::new();
    desk.write("f.cnf", too_wide());
    let command = ["count", "f.cnf", "--format", "competition", "--timeout", "2"];
    let run = desk.run(&command);
    assert_eq!((run.status, &*run.out), (Some(3), "s UNKNOWN\nc s type mc\n"));
    let run =
        desk.run(&[&command[..], &["--approximate", "--tune", "estimator=particles"]].concat());
    assert!(run.out.contains("\nc s heuristic ") && !run.out.contains("UNKNOWN"), "{}", run.out);
}
