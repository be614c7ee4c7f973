//! Open-PSA's XML: its constructs and its faults, and the commands' answers about a tree.

use crate::common::{Desk, corpus, project, table};
use lambda_dd::{Circuit, Formula, FormulaCounter, Reader};

/// A model whose `top` gate has this `formula`, on line 2. The `rest` is on line 3, and then come a = 1/2, b = 1/3 and c = 1/5.
fn model(formula: &str, rest: &str) -> String {
    let events = [("a", "1/2"), ("b", "1/3"), ("c", "1/5")]
        .map(|(name, value)| event(name, &float(value)))
        .concat();
    format!(
        "<!DOCTYPE opsa-mef><opsa-mef>\n<define-gate name='top'><label>&lt;</label>{formula}</define-gate>\n{rest}\n<model-data>{events}</model-data></opsa-mef>"
    )
}

fn event(name: &str, expression: &str) -> String {
    format!("<define-basic-event name='{name}'>{expression}</define-basic-event>")
}

fn float(value: &str) -> String {
    format!("<float value='{value}'/>")
}

fn parameter(name: &str, unit: &str, expression: &str) -> String {
    format!("<define-parameter name='{name}' unit='{unit}'>{expression}</define-parameter>")
}

const ABC: &str = "<event name='a'/><basic-event name='b'/><event name='c' type='basic-event'/>";
const D: &str = "<event name='d'/>";
const EXPONENTIAL: &str =
    "<exponential><parameter name='rate'/><system-mission-time/></exponential>";

#[test]
fn each_construct_has_its_meaning() {
    let private = "<define-fault-tree name='t'><define-component name='k' role='private'><define-gate name='g'><event name='a'/></define-gate>
        <define-basic-event name='a'><float value='1/7'/></define-basic-event></define-component></define-fault-tree>";
    let houses = "<define-house-event name='on'><constant value='true'/></define-house-event><define-house-event name='off'/>";
    for (formula, rest, probability) in [
        (format!("<cardinality min='1' max='2'>{ABC}</cardinality>"), String::new(), "7/10"),
        (format!("<iff>{ABC}</iff>"), String::new(), "1/2"),
        (format!("<nand>{ABC}{ABC}</nand>"), String::new(), "29/30"),
        (
            "<imply><event name='b'/><not><event name='c'/></not></imply>".into(),
            String::new(),
            "14/15",
        ),
        (
            "<and><house-event name='on'/><or><event name='off'/><event name='c'/></or></and>"
                .into(),
            houses.into(),
            "1/5",
        ),
        ("<and><gate name='t.k.g'/><event name='a'/></and>".into(), private.into(), "1/14"),
        (
            D.into(),
            event(
                "d",
                "<div><sub><int value='1'/><parameter name='p'/></sub><int value='3'/></div>",
            ) + &parameter("p", "float", &float("2.5e-1")),
            "1/4",
        ),
    ] {
        let tree: Formula = model(&formula, &rest).parse().unwrap();
        assert_eq!(
            FormulaCounter::new().exact(true).count(&tree).unwrap().count.to_string(),
            probability,
            "{formula}"
        );
    }
}

/// The values are 1 - exp(-x) from its series.
#[test]
fn the_exponential_law_loses_no_digits() {
    for (rate, hours, expected) in [
        ("1e-18", 100.0, 1e-16),
        ("1e-3", 10.0, 0.009950166250831946),
        ("0.5", 2.0, 0.6321205588285577),
    ] {
        let text =
            model(D, &(event("d", EXPONENTIAL) + &parameter("rate", "hours-1", &float(rate))));
        let tree = Reader::default().mission_time(hours).read("in", text.as_bytes()).unwrap();
        assert!(
            (lambda_dd::count(&tree).unwrap().to_decimal().to_f64() / expected - 1.0).abs() < 1e-15
                && tree.warnings().is_empty()
        );
        assert!(text.parse::<Formula>().unwrap().warnings()[0].message.contains("8760 hours"));
    }
}

#[test]
fn what_is_wrong_or_unsupported_is_named_with_its_line() {
    let on_d = |expression: &str, rest: &str| model(D, &(event("d", expression) + rest));
    let squares = String::from_iter((0..40).map(|at| {
        parameter(
            &format!("p{at}"),
            "float",
            &format!("<mul>{}</mul>", format!("<parameter name='p{}'/>", at + 1).repeat(2)),
        )
    }));
    let whole = model(&format!("<or>{ABC}</or>"), "");
    for (text, message) in [
        (
            model(
                "<gate name='g'/>",
                "<define-gate name='g'><not><gate name='top'/></not></define-gate>",
            ),
            ":3: there is a cycle: `g` reads `top`",
        ),
        (model("<gate name='g'/>", ""), ":2: `g` is used here, but never defined"),
        (
            model("<gate name='a'/>", ""),
            ":2: `a` is used as a `gate`, but defined as a basic-event",
        ),
        (model("<basic-event name='d'/>", ""), ":2: the basic event `d` is never defined"),
        (model("<or>a<event name='b'/></or>", ""), ":2: `<or>` holds the text `a`"),
        (
            model("<atleast min='1' max='1'><event name='b'/></atleast>", ""),
            "has no attribute `max`",
        ),
        (
            model("<event name='a'/>", "<define-house-event name='h' role='Private'/>"),
            "`public` or `private`",
        ),
        (model(D, &event("top", "")), ":3: `top` is defined twice"),
        (
            model(&format!("<atleast min='4'>{ABC}</atleast>"), ""),
            ":2: the `min` of `<atleast>` must be",
        ),
        (model(&format!("<xor>{ABC}{ABC}</xor>"), ""), ":2: `<xor>` names an event twice"),
        (model(&format!("<not>{ABC}</not>"), ""), ":2: `<not>` with 3 operands"),
        (model(ABC, ""), ":2: `top` has a second definition"),
        (
            model(D, "<define-CCF-group name='g' model='beta-factor'/>"),
            ":3: `<define-CCF-group>` is not read",
        ),
        (model(D, "<define-event-tree name='e'/>"), ":3: `<define-event-tree>` is not read"),
        (on_d(&float("1.5"), ""), ":3: the probability of `d` is 1.5"),
        (on_d(&float("0,5"), ""), ":3: `0,5` is no number"),
        (on_d("<Weibull/>", ""), ":3: `<Weibull>` with 0 operands is not read"),
        (
            on_d(EXPONENTIAL, &parameter("rate", "years-1", &float("1"))),
            ":3: its rate is for years and its time in hours",
        ),
        (
            on_d("<parameter name='p'/>", &parameter("p", "float", "<parameter name='p'/>")),
            ":3: the parameter `p` is in a cycle",
        ),
        (
            on_d("<parameter name='p0'/>", &(squares + &parameter("p40", "float", &float("0.3")))),
            "past the limit of 16384 bits",
        ),
        (on_d(&("<neg>".repeat(100_000) + &"</neg>".repeat(100_000)), ""), "nest past the limit"),
        (
            whole
                .replace("opsa-mef><", "opsa-mef [<!ENTITY x SYSTEM 'other.xml'>]><")
                .replace("&lt;", "&x;"),
            ":2: the entity `x` is not expanded",
        ),
        (whole.replace("1/2", "&half;"), ":4: the entity `half` is not expanded"),
        (whole.replace("</opsa-mef>", ""), ":4: the file ends inside `<opsa-mef>` of line 1"),
        (whole.replace("</or>", "</and>"), ":2: the XML is malformed"),
        (whole.repeat(2), ":4: a second root element"),
    ] {
        let error = text.parse::<Circuit>().unwrap_err().to_string();
        assert!(error.contains(message), "{message}: {error}");
    }
}

#[test]
fn a_formula_may_nest_to_any_depth() {
    let tree: Formula =
        model(&("<not>".repeat(100_001) + "<event name='c'/>" + &"</not>".repeat(100_001)), "")
            .parse()
            .unwrap();
    assert_eq!(lambda_dd::count(&tree).unwrap().to_string(), "0.8");
}

#[test]
fn a_model_may_span_files_but_includes_none_outside_its_folder() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("model")).unwrap();
    let data =
        format!("<opsa-mef><include file='main.xml'/>{}</opsa-mef>", event("d", &float("0.25")));
    desk.write("model/data.xml", &data);
    desk.write("data.xml", &data);
    desk.write("model/main.xml", model(D, ""));
    desk.write("model/outside.xml", model(D, "<include file='../data.xml'/>"));
    assert_eq!(desk.ok(&["count", "model/main.xml", "model/data.xml"]), "0.25");
    assert_eq!(desk.ok(&["count", "model/data.xml"]), "0.25");
    desk.fails(&["count", "model/main.xml"], 1, "`d` is used here, but never defined");
    desk.fails(
        &["count", "model/outside.xml"],
        1,
        "outside.xml:3: `../data.xml` is no file in or below",
    );
    desk.ok(&["compile", "model/main.xml", "model/data.xml"]);
    assert!(
        desk.ok(&["info", "model/main.ldd", "--verify", "model/main.xml", "model/data.xml"])
            .starts_with("verified")
    );
    assert_eq!(
        desk.ok(&[
            "apply",
            "equiv",
            "model/main.xml",
            "model/main.xml",
            "--with",
            "model/data.xml"
        ]),
        "equivalent"
    );
}

#[test]
fn the_commands_answer_alike_from_the_tree_and_from_its_diagram() {
    let (desk, source) = (Desk::new(), project("instances/cooling.xml"));
    desk.ok(&["compile", &source, "-o", "tree.ldd"]);
    for file in [&source, "tree.ldd"] {
        assert_eq!(desk.ok(&["count", file, "--cut-sets"]), "6");
        assert_eq!(desk.ok(&["count", file, "--cut-sets", "--histogram"]), "1\t1\n2\t5");
        assert_eq!(desk.ok(&["count", file, "--cut-sets", "--cutoff", "0.0004"]), "4");
        assert_eq!(desk.ok(&["enum", file, "--cut-sets", "--max-order", "1", "--names"]), "Leak 0");
        assert_eq!(
            desk.ok(&["enum", file, "--cut-sets", "--top", "1", "--with-weights"]),
            "5 6 0 0.001"
        );
        let importance = desk.ok(&["count", file, "--importance"]);
        // The leak decides unless the pumps or the power fail: (1 - 0.001184) (1 - 0.00119).
        assert!(importance.starts_with("name\tprobability\tbirnbaum\tcriticality\tfussell_vesely\traw\trrw\nLeak\t0.0001\t0.99762740896\t"));
        desk.fails(
            &["count", file, "--cut-sets", "--cutoff", "0.1", "--unweighted"],
            1,
            "there are no weights",
        );
        desk.fails(&["count", file, "--importance", "--unweighted"], 1, "no probabilities");
    }
    assert_eq!(desk.ok(&["count", &source, "--root", "NoPower"]), "0.00119");
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "LDD_CORPUS is not set")]
fn public_trees_have_their_published_answers() {
    let folder = corpus().join("../fault-trees");
    for row in table(folder.join("expected.tsv"))
        .into_iter()
        .filter(|row| row["scram_s"].parse().is_ok_and(|seconds: f64| seconds < 0.5))
    {
        let tree = lambda_dd::compile(&Formula::read(folder.join(&row["file"])).unwrap()).unwrap();
        assert!(
            (tree.count().to_decimal().to_f64() / row["probability"].parse::<f64>().unwrap() - 1.0)
                .abs()
                < 1e-5,
            "{row:?}"
        );
        assert!(
            row["cut_sets"] == "?"
                || tree.cut_sets(&[]).unwrap().count().to_string() == row["cut_sets"],
            "{row:?}"
        );
    }
}
