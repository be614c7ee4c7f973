//! `ldd-count` on a formula, which keeps no diagram.

use crate::common::{Desk, endless, project};

#[test]
fn a_formula_gives_the_lines_that_its_diagram_does() {
    let desk = Desk::new();
    desk.write("other.txt", "c p weight 1 0.125 0\nc p weight -1 3 0\n");
    for header in [
        "",
        "c p show 1 3 4 0\n",
        "c p weight 1 0.3 0\nc p weight -1 0.7 0\nc p weight 4 1/3 0\nc p weight -4 2 0\n",
        "c p show 1 2 0\nc p weight 2 0 0\nc p weight -2 0 0\n",
        "c p weight 2 -0.5 0\nc p weight -2 0.25 0\n",
        "c MUST MULTIPLY BY 2**70\n",
    ] {
        desk.write("f.cnf", format!("p cnf 5 3\n{header}1 2 0\n-1 3 0\nx 2 3 4 0\n"));
        desk.ok(&["compile", "f.cnf", "-q"]);
        for format in ["plain", "json", "competition"] {
            for options in
                [&[][..], &["--exact"], &["--assume", "1 -1"], &["--weights", "other.txt"]]
            {
                let [direct, compiled] = ["f.cnf", "f.ldd"]
                    .map(|file| desk.ok(&[&["count", file, "--format", format], options].concat()));
                assert_eq!(direct, compiled, "{header} {options:?}");
            }
        }
    }
}

#[test]
fn the_counts_of_parts_add_up_and_a_diagram_has_none() {
    let (desk, queens) = (Desk::new(), project("instances/queens-8.cnf"));
    let part = |number| {
        desk.ok(&["count", &queens, "--part", &format!("{number}/5")]).parse::<u32>().unwrap()
    };
    let counts: Vec<u32> = (1..=5).map(part).collect();
    assert!(counts.iter().sum::<u32>() == 92 && !counts.contains(&92), "{counts:?}");
    desk.ok(&["compile", &queens, "-q", "-o", "queens.ldd"]);
    desk.fails(&["count", "queens.ldd", "--part", "1/2"], 1, "takes a formula");
    desk.fails(&["count", &queens, "--part", "1/2", "--marginals"], 2, "--marginals");
}

#[test]
fn a_count_that_is_out_of_reach_ends_at_its_limit() {
    let desk = Desk::new();
    desk.write("endless.cnf", endless());
    desk.fails(&["count", "endless.cnf", "--timeout", "0.5"], 3, "time limit");
}
