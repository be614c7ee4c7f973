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
