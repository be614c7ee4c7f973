//! UVL and FeatureIDE's XML: their constructs and their faults, and the commands' answers about a model.

use crate::common::{Desk, corpus, project, table};
use lambda_dd::{Diagram, Formula, Limits};

/// Two optional features, on lines 4 and 5.
const UVL: &str = "features\n\tR\n\t\toptional\n\t\t\tA {Price 4}\n\t\t\tB {Price 7}\n";

fn with(rest: &str) -> String {
    format!("{UVL}{rest}")
}

/// The constraint is on line 7.
fn under(constraint: &str) -> String {
    format!("{UVL}constraints\n\t{constraint}")
}

/// The `features` are on line 2, and the `rule` is on line 3.
fn xml(features: &str, rule: &str) -> String {
    format!(
        "<featureModel><struct><and name='R'><feature name='A'/>\n{features}</and></struct>\n<constraints><rule><description>x</description>{rule}</rule></constraints></featureModel>"
    )
}

#[test]
fn each_construct_is_counted_as_by_hand() {
    let pairs = (0..30).map(|at| format!("X{at} & Y{at}"));
    let many = String::from_iter((0..30).map(|at| format!("\t\t\tX{at}\n\t\t\tY{at}\n")));
    for (text, count) in [
        (format!("\u{feff}{}", UVL.replace('\n', "\r\n")), 4),
        (format!("/* a\nlicence */ // more\nnamespace N\ninclude\n\tBoolean.*\n{UVL}"), 4),
        (
            with(
                "\t\t\tBoolean Café {abstract}\n\t\t\t\"Integer\" {Note 'a // b', size {w -1.5, l [1, [2]]}}\n",
            ),
            16,
        ),
        (with("\t\t\tC {constraint C => A}\n"), 6),
        (with("\t\t\tC {constraints [A,\n!B]}\n"), 2),
        (with("\t\t[2]\n\t\t\tC\n"), 0),
        (under("/* A < B\n\t*/\n\tA | B // imports\n\t!A"), 1),
        (under("!A | B & A => B <=> A"), 3),
        (under("A => B => A"), 2),
        (under("sum(Price) <= 10"), 3),
        (under("sum(Price, A) + 1 > -B.Price * -0.5"), 3),
        (under("A.Price - B.Price != 0 & !B.Price == 7"), 1),
        (under(&format!("A{}", " | B".repeat(100_000))), 3),
        (
            format!("{UVL}{many}constraints\n\t{}", Vec::from_iter(pairs).join(" | ")),
            4 * (4u64.pow(30) - 3u64.pow(30)),
        ),
        (
            xml(
                "<alt name='G' mandatory='true'><feature name='a &amp; b'/><feature name='C' mandatory='true'/></alt>",
                "<atmost1><var>A</var><var>a &amp; b</var></atmost1>",
            ),
            3,
        ),
        (xml("<or name='G'/>", "<not><var> A </var></not>"), 2),
    ] {
        let formula: Formula = text.parse().unwrap();
        assert_eq!(lambda_dd::compile(&formula).unwrap().count(), count.into(), "{text:.200}");
    }
}

#[test]
fn what_cannot_be_read_or_counted_is_named_with_its_line() {
    for (text, message) in [
        (with("\t\t\tInteger C\n"), ":6: `C` has the type Integer"),
        (with("\t\t\tC cardinality [0..3]\n"), ":6: `C` has a feature cardinality"),
        (with("\t\t\tA\n"), ":6: the feature `A` is defined twice, first in line 4"),
        (with("\t\t\tC {Price 1, Price 2}\n"), ":6: the feature has the attribute `Price` twice"),
        (with("\t\t\tC {Price 1,5}\n"), ":6: expected a name, but found `5`"),
        (with("\t\t\tC {Price 1"), ":6: a bracket is never closed"),
        (with("\t\t\t\tC\n"), ":6: expected a group"),
        (with("\t\t\tor\n"), ":6: expected a feature"),
        (with("\t\tor\n"), ":6: this group has no feature"),
        (with("\t\t[2..1]\n\t\t\tC\n"), ":6: the group's lower bound"),
        (with("            C\n"), ":6: the indentation fits no line above"),
        (with("\tS\n"), ":6: this is a second root"),
        (with("A => B\n"), ":6: expected an indented line"),
        (under("A => Bb"), ":7: no feature is named `Bb`"),
        (under("A B"), ":7: expected the end of the line"),
        (under("A =>"), ":7: expected a name"),
        (under("avg(Price) < 5"), ":7: the function `avg` is not read"),
        (under("A.Price * B.Price < 5"), ":7: `*` on attributes is not linear"),
        (under("A.Colour == 'red'"), ":7: `A` has no attribute `Colour`"),
        (under("A.Price / 0 < 5"), ":7: this divides by zero"),
        (under("A + B < 2"), ":7: a feature or a condition stands where a number"),
        (
            under(&format!("{}A{}", "(".repeat(9999), ")".repeat(9999))),
            ":7: this nests past the limit",
        ),
        (under(&format!("A{}", " <=> B".repeat(9999))), ":7: this nests past the limit"),
        ("features\n".into(), ":1: the model has no feature"),
        (xml("<group name='G'/>", "<var>A</var>"), ":2: `<group>` is none of"),
        (xml("<feature name='G' mandatory='yes'/>", "<var>A</var>"), ":2: `mandatory` is `yes`"),
        (
            xml("<feature name='G' Mandatory='true'/>", "<var>A</var>"),
            ":2: `<feature>` has no attribute `Mandatory`",
        ),
        (xml("", "<imp><var>A</var></imp>"), ":3: the operator `=>` has the wrong number"),
        (xml("", "!<var>A</var>"), ":3: `<rule>` holds the text `!`"),
        (xml("B", "<var>A</var>"), "`<and>` holds the text `B`"),
        (
            xml("<attribute name='P' type='Double' value='1'/>", "<var>A</var>"),
            ":2: the type `Double` is not",
        ),
        (
            with("\t\t\tHeated seats\n"),
            ":6: expected the end of the line, but found `seats`; a name with",
        ),
        (with("\t\t\t4WD\n"), "goes in double quotes"),
        (with("\t\t\tC [1..3]\n"), ":6: `C` has a feature cardinality"),
        (
            under("sum(price) < 5"),
            ":7: neither `R` nor a feature below it has the attribute `price`",
        ),
        ("constraints\n\tA\n".into(), "the model has no feature"),
        (xml("", "<var>Z</var>"), ":3: no feature is named `Z`"),
        (xml("", "<var>A</var><var>R</var>"), ":3: `<rule>` is no `<rule>` with one formula"),
    ] {
        let error = text.parse::<Formula>().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_rule_is_told_at_the_line_that_states_it() {
    let desk = Desk::new();
    desk.write("part.uvl", UVL);
    let tree = "features\n\tT {\nconstraint !p.A}\n\t\tmandatory\n\t\t\tp.R\n";
    desk.write("main.uvl", format!("imports\n\tpart as p\n{tree}"));
    let told = desk.ok(&["info", "main.uvl", "--anomalies"]);
    assert!(told.contains("dead: p.A\n  line 5: !p.A"), "{told}");
    assert!(told.contains("core: p.R\n  line 7: p.R is a mandatory part of T"), "{told}");
}

#[test]
fn an_import_takes_its_place_in_the_tree() {
    let desk = Desk::new();
    std::fs::create_dir_all(desk.path("model/parts")).unwrap();
    let main = |import: &str| {
        format!(
            "imports\n\t{import} as p\n\t{import} as q\n{UVL}\t\t\tp.R\n\t\t\tq.R\nconstraints\n\tp.A => A\n"
        )
    };
    desk.write("model/parts/pair.uvl", under("sum(Price) < 7"));
    desk.write("model/main.uvl", main("parts.pair"));
    assert_eq!(desk.ok(&["count", "model/main.uvl"]), "30");
    desk.ok(&["compile", "model/main.uvl"]);
    assert!(
        desk.ok(&["info", "model/main.ldd", "--anomalies"])
            .contains("dead: q.B\n  parts/pair.uvl, line 7: sum(Price) < 7")
    );
    let twice = main("parts.pair").replace("q.R", "p.R");
    desk.write("model/twice.uvl", twice);
    desk.fails(
        &["count", "model/twice.uvl"],
        1,
        ":10: the import `parts/pair.uvl` is in the tree twice",
    );
    desk.write("model/main.uvl", main("main"));
    desk.fails(&["count", "model/main.uvl"], 1, ":9: the import `main.uvl` is in a cycle");
    desk.write("outside.uvl", UVL);
    desk.write("model/main.uvl", main("\"../outside\""));
    desk.fails(&["count", "model/main.uvl"], 1, "is no file in or below the model's folder");
}

#[test]
fn the_commands_answer_alike_from_the_model_from_its_diagram_and_from_the_fixture() {
    let (desk, source) = (Desk::new(), project("instances/car.uvl"));
    desk.ok(&["compile", &source, "-o", "car.ldd"]);
    for file in [&source, "car.ldd", &project("tests/fixtures/car.ldd")] {
        assert_eq!(
            desk.ok(&["apply", "equiv", file, &project("instances/product-line.cnf")]),
            "equivalent"
        );
        assert_eq!(desk.ok(&["count", file, "--costs", "Price", "--budget", "700"]), "3");
        assert_eq!(
            desk.ok(&["enum", file, "--costs", "Price", "--budget", "700"]).lines().count(),
            3
        );
        assert!(
            desk.ok(&["count", file, "--costs", "Price", "--budget", "5999", "--marginals"])
                .contains("Electric\tdead")
        );
        let found = desk.json(&["info", file, "--anomalies", "--json"]);
        assert_eq!((&found["void"], &found["dead"]), (&false.into(), &["Snorkel"].into()));
        assert_eq!(found["redundant"][0]["line"], 27);
        let explained = desk.run(&["solve", file, "--assume", "Electric Towbar", "--explain"]);
        assert!(explained.out.ends_with("\nr line 24: Electric => Automatic & !Towbar\n"));
        desk.fails(
            &["count", file, "--costs", "abstract", "--budget", "1"],
            1,
            "of Car is no number",
        );
        desk.fails(&["count", file, "--budget", "1"], 1, "--budget needs --costs");
    }
    // The result of an operation has other models than the rules, but keeps the prices.
    desk.ok(&["apply", "not", "car.ldd"]);
    desk.fails(&["info", "out.ldd", "--anomalies"], 1, "anomalies need a model");
    assert_eq!(desk.ok(&["count", "out.ldd", "--costs", "Price", "--budget", "0"]), "63");
}

#[test]
fn a_name_stays_text_in_csv() {
    let desk = Desk::new();
    desk.write(
        "in.xml",
        xml(
            "<feature name='=1+1' mandatory='true'/><feature name='a,\"b\"'/>",
            "<not><var>A</var></not>",
        ),
    );
    let header = "\"R\",\"A\",\"'=1+1\",\"a,\"\"b\"\"\"";
    assert_eq!(
        desk.ok(&["enum", "in.xml", "--format", "csv", "--sample", "1", "--assume", "4"]),
        format!("{header}\n1,0,1,1")
    );
    assert_eq!(
        desk.ok(&["enum", "in.xml", "--format", "csv", "--cubes"]),
        format!("{header}\n1,0,1,")
    );
    assert_eq!(
        desk.ok(&["enum", "in.xml", "--format", "csv", "--limit", "1", "--assume", "A"]),
        header
    );
    assert_eq!(desk.ok(&["enum", "in.xml", "--format", "csv", "--t-wise", "2"]).lines().count(), 3);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "LDD_CORPUS is not set")]
fn public_models_have_their_published_answers() {
    let (folder, limits) = (corpus().join("../feature-models"), Limits::default());
    let compiled = |name: &str, ending: &str| -> Diagram {
        lambda_dd::compile(&Formula::read(folder.join(format!("{name}.{ending}.gz"))).unwrap())
            .unwrap()
    };
    for row in
        table(folder.join("expected.tsv")).into_iter().filter(|row| row["features"].len() < 5)
    {
        // The UVL of pc-richmond lacks a subtree that its XML has.
        for ending in
            ["xml", "uvl"].into_iter().take(if row["model"] == "pc-richmond" { 1 } else { 2 })
        {
            let diagram = compiled(&row["model"], ending);
            let found = diagram.anomalies(&limits).unwrap();
            let lengths =
                [found.core, found.dead, found.false_optional].map(|list| list.len().to_string());
            assert_eq!(lengths, ["core", "dead", "false_optional"].map(|kind| row[kind].clone()));
            assert!(diagram.count().to_string() == row["count"] && !diagram.is_projected());
        }
    }
    for row in table(folder.join("versions.tsv")).into_iter().take(3) {
        let found =
            compiled(&row["old"], "uvl").diff(&compiled(&row["new"], "xml"), &limits).unwrap();
        assert_eq!(
            [found.models_added, found.models_removed].map(|count| count.to_string()),
            ["models_added", "models_removed"].map(|kind| row[kind].clone())
        );
    }
}
