//! Counts and sizes that were established without this project.

mod common;

use common::{Desk, corpus, project, table};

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
fn the_diamonds_are_those_of_the_truth_tables() {
    let Some(corpus) = corpus() else { return };
    let (desk, paper) = (Desk::new(), corpus.join("../paper"));
    for row in table(paper.join("diamonds.tsv")) {
        desk.ok(&[
            "compile",
            paper.join(&row["file"]).to_str().unwrap(),
            "--order",
            "natural",
            "--flat",
            "-o",
            "out.ldd",
        ]);
        assert_eq!(
            desk.json(&["info", "out.ldd", "--json"])["diamonds"].to_string(),
            row["o-nucx"]
        );
        assert_eq!(desk.ok(&["count", "out.ldd"]), row["models"]);
    }
}
