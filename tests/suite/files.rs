//! `.ldd` files: those that must always load, and those that never may.

use crate::common::{Desk, project, table};
use lambda_dd::{Diagram, Error, FileProblem, Roots, Weighting};
use rand::{Rng, SeedableRng};

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(project(&format!("tests/fixtures/{name}.ldd"))).unwrap()
}

fn problem(bytes: &[u8]) -> FileProblem {
    match Diagram::from_bytes(bytes) {
        Err(Error::File { problem, .. }) => problem,
        other => panic!("{other:?}"),
    }
}

/// These files were written by format version 1. Never regenerate them; add new ones beside them.
#[test]
fn the_fixtures_always_load_whole() {
    let desk = Desk::new();
    for row in table(project("tests/fixtures/expected.tsv")) {
        let (file, source) =
            (project(&format!("tests/fixtures/{}.ldd", row["name"])), project(&row["formula"]));
        assert_eq!(desk.ok(&["count", &file, "--exact"]), row["count"]);
        let info = desk.json(&["info", &file, "--json"]);
        assert_eq!(info["model"], row["model"]);
        for field in ["diamonds", "products", "names", "projected", "weighted"] {
            assert_eq!(info[field].to_string(), row[field], "{field} of {file}");
        }
        assert_eq!(
            desk.ok(&["count", &file, "--marginals"]),
            desk.ok(&["count", &source, "--marginals"])
        );
        assert_eq!(desk.ok(&["apply", "equiv", &file, &source]), "equivalent");
    }
}

#[test]
fn released_parts_join_and_a_released_objective_ranks_as_it_did() {
    let desk = Desk::new();
    let [first, second, maximum, source] =
        ["part-1.ldd", "part-2.ldd", "maximum.ldd", "maximum.opb"]
            .map(|name| project(&format!("tests/fixtures/{name}")));
    desk.ok(&["apply", "or", &first, &second, "-o", "all.ldd"]);
    assert_eq!(desk.ok(&["count", "all.ldd"]), "92");
    desk.fails(&["apply", "or", &first, &first, "-o", "all.ldd"], 1, "part 1");
    assert_eq!(desk.ok(&["enum", &maximum, "--best"]), "1 2 -3 0");
    desk.ok(&["info", &maximum, "--verify", &source]);
}

#[test]
fn every_cut_and_every_flipped_bit_is_named() {
    for whole in ["product", "weighted", "named"].map(fixture) {
        (0..whole.len())
            .for_each(|length| assert_eq!(problem(&whole[..length]), FileProblem::Truncated));
        for bit in 0..8 * whole.len() {
            let mut bytes = whole.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(problem(&bytes), FileProblem::Damaged);
        }
        assert_eq!(problem(&[&whole[..], b"\n"].concat()), FileProblem::Damaged);
    }
    assert_eq!(problem(b"GIF89a"), FileProblem::Foreign);

    let desk = Desk::new();
    for (content, message) in [
        (&fixture("flat")[..40], "cut short"),
        (b"", "cut short"),
        (b"p cnf 1 0", "not an .ldd file"),
    ] {
        desk.write("bad.ldd", content);
        ["count", "enum", "info"]
            .into_iter()
            .for_each(|command| desk.fails(&[command, "bad.ldd"], 1, message));
    }
}

/// Wraps sections as docs/format.md describes, with no help from the library.
fn seal(version: u32, content: &[u8]) -> Vec<u8> {
    let header = [
        &b"\x89LDD\r\n\x1a\n"[..],
        &version.to_le_bytes(),
        &(content.len() as u64 + 28).to_le_bytes(),
    ]
    .concat();
    [
        &header[..],
        &crc32fast::hash(&header).to_le_bytes(),
        content,
        &crc32fast::hash(content).to_le_bytes(),
    ]
    .concat()
}

fn section(tag: &[u8; 4], content: &[u8]) -> Vec<u8> {
    [tag, &(content.len() as u64).to_le_bytes()[..], content].concat()
}

/// Three variables in natural order, in O-NUCX.
fn content(body: &[u8]) -> Vec<u8> {
    [section(b"META", &[3, 0x7f, 0]), section(b"ORDR", &[3, 2, 2, 2]), section(b"BODY", body)]
        .concat()
}

/// The labels `x` in slot 1 and in slot 2; a link to false; a diamond on variable 1; the root's label.
const EXAMPLE: [u8; 20] = [2, 0, 8, 0, 0, 0, 0x10, 0, 0, 2, 0x80, 0, 0x2e, 1, 0, 0, 0, 0, 0, 0];

#[test]
fn the_documented_example_is_what_the_compiler_writes() {
    let desk = Desk::new();
    desk.write("in.cnf", "p cnf 3 2\n1 2 0\n-1 3 0\n");
    desk.ok(&["compile", "in.cnf", "--order", "natural"]);
    assert_eq!(desk.read("in.ldd"), seal(1, &content(&EXAMPLE)));
}

#[test]
fn newer_files_are_told_apart_and_optional_sections_skipped() {
    assert!(
        matches!(problem(&seal(2, b"anything")), FileProblem::Newer(what) if what.contains("version 2"))
    );
    let with = |tag| seal(1, &[content(&EXAMPLE), section(tag, b"new")].concat());
    assert!(matches!(problem(&with(b"GATE")), FileProblem::Newer(what) if what.contains("GATE")));
    assert_eq!(Diagram::from_bytes(&with(b"note")).unwrap().count(), 4u32.into());
}

#[test]
fn a_right_checksum_does_not_excuse_a_wrong_structure() {
    let changed = |changes: &[(usize, u8)]| {
        let mut body = EXAMPLE;
        changes.iter().for_each(|&(at, byte)| body[at] = byte);
        content(&body)
    };
    let huge = [0xff, 0xff, 0xff, 0xff, 0x0f];
    for (content, rule) in [
        (changed(&[(14, 9)]), "out of range"),
        (changed(&[(13, 2)]), "out of range"),
        // A node that takes itself from the stack, which is as near to a cycle as the format comes.
        (changed(&[(10, 0x81)]), "out of range"),
        (changed(&[(11, 1)]), "above the first level"),
        (changed(&[(2, 4)]), "above the first level"),
        (changed(&[(6, 0x20)]), "not above its edge's target"),
        (changed(&[(4, 1)]), "no letter"),
        (changed(&[(12, 0xee), (13, 0)]), "share a variable"),
        (content(&[0, 2, 0, 0, 0, 0, 0, 0]), "not reachable"),
        (content(&huge), "longer than its section"),
        (content(&[&[0][..], &huge].concat()), "longer than its section"),
        (
            [section(b"META", &[3, 0x7f, 0]), section(b"ORDR", &huge)].concat(),
            "longer than its section",
        ),
        (
            [section(b"META", &[3, 0x7f, 0]), section(b"ORDR", &[3, 2, 2, 1])].concat(),
            "repeats a variable",
        ),
        (
            [content(&EXAMPLE), section(b"NAME", &[1, 253, 0, 0, 0, 0, 0, 1, 0, 0])].concat(),
            "unreadable",
        ),
        (
            [content(&EXAMPLE), section(b"WGHT", &[1, 1, 1, 1, 0, 1, 1, 1, 1])].concat(),
            "denominator",
        ),
        ([&b"META"[..], &[0xff; 8]].concat(), "longer than the file"),
    ] {
        assert_malformed(&content, rule);
    }
}

#[test]
fn whatever_loads_after_a_mutation_answers_consistently() {
    let (mut random, mut loaded) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0);
    for whole in
        ["product", "zdd", "weighted", "circuit", "auxiliary", "added", "free"].map(fixture)
    {
        for _ in 0..10_000 {
            let mut content = whole[24..whole.len() - 4].to_vec();
            let at = random.random_range(0..content.len());
            content[at] ^= 1 << random.random_range(0..8);
            let Ok(diagram) = Diagram::from_bytes(&seal(1, &content)) else { continue };
            let by_circuit =
                diagram.counter(Weighting::Exact(&Default::default())).count(&[]).unwrap();
            assert_eq!(diagram.model_count().to_string(), by_circuit.to_string());
            assert_eq!(diagram.is_satisfiable(), diagram.models().next().is_some());
            loaded += 1;
        }
    }
    assert!(loaded > 500);
}

/// The documented example with a fourth variable, which is defined as the conjunction of 1 and 3.
#[test]
fn the_documented_definitions_load_and_each_of_their_rules_is_checked() {
    const DEFINITIONS: [u8; 14] = [0, 1, 14, 0, 1, 2, 13, 8, 1, 3, 6, 13, 8, 0];
    let with = |variables: u8, changes: &[(usize, u8)]| {
        let mut definitions = DEFINITIONS;
        changes.iter().for_each(|&(at, byte)| definitions[at] = byte);
        let mut content = [content(&EXAMPLE), section(b"DEFS", &definitions)].concat();
        content[12] = variables;
        content
    };
    assert_eq!(
        sorted_models(&with(4, &[])),
        [[-1, 2, -3, -4], [-1, 2, 3, -4], [1, -2, 3, 4], [1, 2, 3, 4]]
    );
    for (file, rule) in [
        (with(5, &[]), "lacks a variable"),
        (with(3, &[]), "out of range"),
        (with(4, &[(2, 10), (6, 9)]), "defined and kept"),
        (with(4, &[(7, 12), (10, 2)]), "neither kept nor defined before"),
        (with(4, &[(3, 2)]), "rule is unknown"),
        (with(4, &[(1, 99)]), "longer than its section"),
    ] {
        assert_malformed(&file, rule);
    }
}

/// Checks that `content` is refused for breaking `rule`.
fn assert_malformed(content: &[u8], rule: &str) {
    let problem = problem(&seal(1, content));
    assert!(
        matches!(&problem, FileProblem::Malformed(broken) if broken.contains(rule)),
        "{rule}: {problem:?}"
    );
}

fn sorted_models(content: &[u8]) -> Vec<Vec<i32>> {
    let diagram = Diagram::from_bytes(&seal(1, content)).unwrap();
    let mut models: Vec<Vec<i32>> =
        diagram.models().map(|model| model.iter().map(|lit| lit.number()).collect()).collect();
    models.sort();
    models
}

/// The documented free body: a diamond on variable 2 above one on variable 1.
#[test]
fn the_documented_free_body_loads_and_each_of_its_rules_is_checked() {
    const FREE: [u8; 15] = [1, 0, 0, 0, 0x40, 2, 0x60, 0, 4, 0x41, 3, 0, 0, 0, 0];
    let body = |changes: &[(usize, u8)]| {
        let mut body = FREE;
        changes.iter().for_each(|&(at, byte)| body[at] = byte);
        section(b"FREE", &body)
    };
    let head = |model: u8| [section(b"META", &[3, model, 0]), section(b"ORDR", &[3, 2, 2, 2])];
    let (head, other_model) = (head(0x7f).concat(), head(0x41).concat());
    let definitions = section(b"DEFS", &[0, 0, 2, 1, 2, 1, 2, 0]);
    let with = |changes| [&head[..], &body(changes), &definitions].concat();

    assert_eq!(sorted_models(&with(&[])), [[1, -2, -3], [1, -2, 3]]);
    assert!(Diagram::from_bytes(&seal(1, &with(&[]))).unwrap().is_free());
    assert_malformed(&with(&[(10, 1)]), "reads a variable twice");
    assert_malformed(&with(&[(10, 7)]), "outside the levels");
    assert_malformed(&with(&[(8, 6)]), "outside the levels");
    assert_malformed(&[&head[..], &body(&[])].concat(), "needs definitions");
    assert_malformed(&[&other_model[..], &body(&[]), &definitions].concat(), "O-NUCX");
    assert_malformed(&[with(&[]), section(b"BODY", &EXAMPLE)].concat(), "stands alone");
}

/// The documented example on two variables, where variable 3 is added and stands for variable 1.
#[test]
fn an_added_variable_loads_unseen_and_each_of_its_rules_is_checked() {
    let with = |definitions: &[u8], added: &[u8]| {
        let mut content = [content(&EXAMPLE), section(b"ADDS", added)].concat();
        content[12] = 2;
        if !definitions.is_empty() {
            content.extend(section(b"DEFS", definitions));
        }
        content
    };
    let (definitions, added) = ([1, 10, 0, 1, 2, 7, 4, 0], [1, 1, 2]);
    let diagram = Diagram::from_bytes(&seal(1, &with(&definitions, &added))).unwrap();
    assert_eq!(diagram.variable_count(), 2);
    assert!(diagram.models().all(|model| model.len() == 2));
    assert_malformed(&with(&[], &added), "but no definitions");
    assert_malformed(&with(&definitions, &[1, 1, 10]), "reads a later one");
    assert_malformed(&with(&[0, 0, 0, 0], &added), "is not auxiliary");
    assert_malformed(&with(&[1, 10, 0, 1, 1, 0, 0], &added), "out of range");
    assert_malformed(&with(&definitions, &[0]), "out of range");
}

/// The documented example and its negation, as the roots `f` and `g`.
#[test]
fn the_documented_roots_load_and_each_of_their_rules_is_checked() {
    let with = |nodes: &[u8], targets: [u8; 2], names: &[u8]| {
        let body = [nodes, &[targets[0], 0, 0, 0, 0, targets[1], 0, 0, 0, 0x40]].concat();
        [
            section(b"META", &[3, 0x7f, 0]),
            section(b"ORDR", &[3, 2, 2, 2]),
            section(b"MANY", &body),
            section(b"root", names),
        ]
        .concat()
    };
    let (nodes, names) = (&EXAMPLE[..16], b"\x01f\x01g");
    let roots = Roots::from_bytes(&seal(1, &with(nodes, [2, 2], names))).unwrap();
    assert_eq!(roots.to_bytes(), seal(1, &with(nodes, [2, 2], names)));
    assert!(
        roots.root("f").unwrap().evaluate(|_| true) && !roots.root("g").unwrap().evaluate(|_| true)
    );
    assert_malformed(&with(nodes, [2, 3], names), "out of range");
    assert_malformed(&with(nodes, [0, 0], names), "not reachable");
    assert_malformed(&with(nodes, [2, 2], &names[..2]), "need their names");
    assert_malformed(&with(nodes, [2, 2], b"\x01f\x01g\x01h"), "ends too early");
    assert_malformed(
        &with(&[&nodes[..12], &[0xee, 1, 0, 0]].concat(), [2, 2], names),
        "share a product",
    );
    assert_malformed(&[content(&EXAMPLE), section(b"root", names)].concat(), "need their names");
}

#[test]
fn the_fixtures_with_named_roots_always_load_whole() {
    let desk = Desk::new();
    for (name, source, counts) in [
        ("adder", "adder.bench", "s0\t8\ns1\t8\ncarry\t6"),
        ("cooling", "cooling.xml", "0.002472353780896"),
    ] {
        let file = project(&format!("tests/fixtures/{name}.ldd"));
        assert_eq!(desk.ok(&["count", &file]), counts);
        desk.ok(&["info", &file, "--verify", &project(&format!("instances/{source}"))]);
    }
}
