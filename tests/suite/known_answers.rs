//! Counts and sizes that were established without this project.

use crate::common::{Desk, corpus, project, table};

#[test]
fn the_bundled_instances_have_their_known_counts() {
    let desk = Desk::new();
    for row in table(project("instances/expected.tsv")) {
        let record = desk.json(&[
            "compile",
            &project(&format!("instances/{}", row["file"])),
            "-o",
            "out.ldd",
            "--json",
        ]);
        assert_eq!(record["satisfiable"], row["plain_count"] != "0");
        assert_eq!(desk.ok(&["count", "out.ldd"]), row["plain_count"], "{row:?}");
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "LDD_CORPUS is not set")]
fn every_model_has_the_diamonds_of_the_truth_tables() {
    let corpus = corpus();
    let (desk, paper) = (Desk::new(), corpus.join("../paper"));
    for row in table(paper.join("diamonds.tsv")) {
        for model in lambda_dd::Model::named().map(|model| model.to_string()) {
            desk.ok(&[
                "compile",
                paper.join(&row["file"]).to_str().unwrap(),
                "--order",
                "natural",
                "--model",
                &model,
                "-o",
                "out.ldd",
            ]);
            assert_eq!(
                desk.json(&["info", "out.ldd", "--json"])["diamonds"].to_string(),
                row[&model],
                "{model} of {row:?}"
            );
            assert_eq!(desk.ok(&["count", "out.ldd"]), row["models"]);
        }
        for converted in desk.json(&["info", "out.ldd", "--models", "--json"]).as_array().unwrap() {
            assert_eq!(
                converted["diamonds"].to_string(),
                row[converted["model"].as_str().unwrap()]
            );
        }
    }
}

/// The decimal logarithm of a number that may be beyond `f64`.
fn log10(number: &str) -> f64 {
    let (mantissa, exponent) = number.split_once('e').unwrap_or((number, "0"));
    mantissa.parse::<f64>().unwrap().log10() + exponent.parse::<f64>().unwrap()
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "LDD_CORPUS is not set")]
fn the_corpus_has_its_plain_projected_and_weighted_counts() {
    let corpus = corpus();
    let desk = Desk::new();
    // Whatever a peer could count is in reach.
    for row in table(corpus.join("expected.tsv")).iter().filter(|row| row["plain_count"] != "?") {
        let path = corpus.join(&row["file"]).display().to_string();
        desk.ok(&["compile", &path, "--no-project", "-o", "out.ldd"]);
        assert_eq!(desk.ok(&["count", "out.ldd", "--unweighted"]), row["plain_count"], "{path}");
        match &row["task"][..] {
            "pmc" => assert_eq!(desk.ok(&["count", &path]), row["task_answer"], "{path}"),
            "wmc" => {
                let (count, known) = (desk.ok(&["count", "out.ldd"]), &row["task_answer"]);
                let digits = known
                    .split('e')
                    .next()
                    .unwrap()
                    .trim_start_matches(['0', '.'])
                    .replace('.', "")
                    .len();
                assert!(
                    (log10(&count) - log10(known)).abs() < 10f64.powi(1 - digits as i32),
                    "{path}: {count}"
                );
                let exact: lambda_dd::BigRational =
                    desk.ok(&["count", "out.ldd", "--exact"]).parse().unwrap();
                assert_eq!(lambda_dd::Decimal::from(&exact).to_string(), count);
            }
            _ => {}
        }
    }
}

#[test]
fn a_count_refutes_thirty_holes_and_the_record_says_so() {
    let desk = Desk::new();
    desk.write("holes.cnf", crate::common::pigeonhole(30));
    let record = desk.json(&["compile", "holes.cnf", "--json"]);
    assert_eq!([&record["argument"], &record["check"]], ["counting", "passed"]);
    assert_eq!(desk.ok(&["count", "holes.ldd"]), "0");
}

/// Tseitin's formula on a torus: its models are the cycle space, and with one odd vertex there are none.
#[test]
fn xors_too_wide_for_any_order_are_counted_or_refuted() {
    let (desk, side) = (Desk::new(), 30);
    for is_odd in [false, true] {
        let mut text = format!("p cnf {} {}\n", 2 * side * side, 8 * side * side);
        for (row, column) in (0..side * side).map(|at| (at / side, at % side)) {
            let edge = |row: i32, column: i32, way| 2 * (row % side * side + column % side) + way;
            let edges = [
                edge(row, column, 1),
                edge(row, column, 2),
                edge(row, column + 1, 1),
                edge(row + 1, column, 2),
            ];
            for wrong in (0..16u32)
                .filter(|set| (set.count_ones() % 2 == 1) != (is_odd && row + column == 0))
            {
                let [a, b, c, d] = [0, 1, 2, 3]
                    .map(|at| if wrong >> at & 1 == 1 { -edges[at] } else { edges[at] });
                text += &format!("{a} {b} {c} {d} 0\n");
            }
        }
        desk.write("torus.cnf", text);
        let models = num_bigint::BigUint::from(u8::from(!is_odd)) << (side * side + 1);
        assert_eq!(desk.ok(&["count", "torus.cnf", "--timeout", "100"]), models.to_string());
    }
}
