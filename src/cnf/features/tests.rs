//! Random feature models in both formats, against truth tables that are made along with their text.

use rand::Rng;

use crate::testing::{Random, for_seeds};
use crate::{Costs, Diagram, Formula, Keep, Limits, Rule, Var};

const FEATURES: usize = 7;

/// A bit for each assignment to the features.
type Table = u128;

fn table(holds: impl Fn(usize) -> bool) -> Table {
    (0..1 << FEATURES).map(|row| Table::from(holds(row)) << row).sum()
}

fn selected(feature: usize) -> Table {
    table(|row| row >> feature & 1 == 1)
}

fn price(row: usize) -> usize {
    (0..FEATURES).filter(|feature| row >> feature & 1 == 1).sum()
}

/// Feature `i` is called `Fi`, and costs `i`. The XML is right only if the model `is_plain`.
#[derive(Default)]
struct Model {
    is_plain: bool,
    features: usize,
    /// Each line of the UVL, with the rule that it states.
    lines: Vec<(String, Table)>,
    xml: String,
    /// Each optional feature, with its parent.
    optional: Vec<(usize, usize)>,
    first_constraint: usize,
}

impl Model {
    fn random(random: &mut Random) -> Model {
        let mut model = Model { is_plain: random.random(), ..Model::default() };
        model.lines.push(("features".into(), !0));
        model.xml += "<extendedFeatureModel><struct>";
        model.subtree(random, 1, FEATURES - 1, selected(0), false);
        model.xml += "</struct><constraints>";
        model.lines.push(("constraints".into(), !0));
        model.first_constraint = model.lines.len();
        for _ in 0..random.random_range(0..4) {
            let (uvl, xml, holds) = model.constraint(random, 2);
            model.lines.push((format!(" {uvl}"), holds));
            model.xml += &format!("<rule>{xml}</rule>");
        }
        model.xml += "</constraints></extendedFeatureModel>";
        model
    }

    fn subtree(
        &mut self,
        random: &mut Random,
        depth: usize,
        mut below: usize,
        rule: Table,
        is_mandatory: bool,
    ) {
        let (own, indent, kind) = (
            self.features,
            " ".repeat(depth),
            random.random_range(0..if self.is_plain { 4 } else { 6 }),
        );
        let tag = ["and", "and", "or", "alt", "", ""][kind];
        self.features += 1;
        self.lines.push((format!("{indent}F{own} {{Price {own}}}"), rule));
        self.xml += &format!(
            "<{tag} name='F{own}' mandatory='{is_mandatory}'><attribute name='Price' type='long' value='{own}'/>"
        );
        let (at, mut members) = (self.lines.len(), 0usize);
        while below > 0 {
            self.lines.extend((members == 0).then(Default::default));
            let (child, size) =
                (self.features, random.random_range(0..below).min(random.random_range(0..below)));
            let rule = if kind == 0 {
                !(selected(child) ^ selected(own))
            } else {
                !selected(child) | selected(own)
            };
            self.optional.extend((kind == 1).then_some((child, own)));
            self.subtree(random, depth + 2, size, rule, kind == 0);
            (members, below) = (members | 1 << child, below - size - 1);
        }
        let least = random.random_range(0..3);
        let (text, range) = match kind {
            0 | 1 => (["mandatory", "optional"][kind].into(), 0..=9),
            2 => ("or".into(), 1..=9),
            3 => ("alternative".into(), 1..=1),
            4 => (format!("[{least}..*]"), least..=9),
            _ => (format!("[{least}..{}]", least + 1), least..=least + 1),
        };
        if members != 0 {
            let count = |row: usize| (row & members).count_ones();
            let holds = table(|row| {
                count(row) <= *range.end() && (row >> own & 1 == 0 || count(row) >= *range.start())
            });
            self.lines[at] = (format!("{indent} {text}"), holds);
        }
        self.xml += &format!("</{tag}>");
    }

    fn constraint(&self, random: &mut Random, depth: usize) -> (String, String, Table) {
        let (feature, bound) = (random.random_range(0..FEATURES), random.random_range(0..18));
        if depth == 0 && !self.is_plain && random.random_bool(0.2) {
            let (symbol, orders) =
                [("<", -1..=-1), ("<=", -1..=0), ("==", 0..=0), (">=", 0..=1), (">", 1..=1)]
                    [random.random_range(0..5)]
                .clone();
            let left = |row: usize| price(row) - (row >> feature & 1) * feature;
            let holds = table(|row| orders.contains(&(left(row).cmp(&bound) as i8)));
            return (
                format!("(sum(Price) - F{feature}.Price) / 4 {symbol} 0.25 * {bound}"),
                String::new(),
                holds,
            );
        }
        if depth == 0 {
            return (format!("F{feature}"), format!("<var>F{feature}</var>"), selected(feature));
        }
        let [(a, x, first), (b, y, second)] =
            [depth - 1, 0].map(|depth| self.constraint(random, depth));
        let (symbol, tag, holds) = match random.random_range(0..7) {
            0 => return (format!("!({a})"), format!("<not>{x}</not>"), !first),
            1 => ("&", "conj", first & second),
            2 => ("<=>", "eq", !(first ^ second)),
            3 | 4 => ("=>", "imp", !first | second),
            _ => ("|", "disj", first | second),
        };
        (format!("({a}) {symbol} {b}"), format!("<{tag}>{x}{y}</{tag}>"), holds)
    }

    fn formula(&self) -> Formula {
        String::from_iter(self.lines.iter().map(|line| format!("{}\n", line.0))).parse().unwrap()
    }

    fn products(&self) -> Table {
        self.lines.iter().fold(!0, |all, line| all & line.1)
    }

    /// The rules leave none of the `excluded` assignments, and each is needed for that.
    fn assert_minimal(&self, rules: &[Rule], excluded: Table) {
        let without = |skipped: usize| {
            let others = rules.iter().enumerate().filter(|&(at, _)| at != skipped);
            others.fold(excluded, |all, (_, rule)| all & self.lines[rule.line as usize - 1].1)
        };
        assert!(
            without(usize::MAX) == 0 && (0..rules.len()).all(|at| without(at) != 0),
            "{rules:?} of {:?}",
            self.lines
        );
    }
}

fn saved(formula: &Formula, keep: Keep) -> Diagram {
    let diagram = crate::Compiler::new().keep(keep).compile(formula).unwrap().diagram;
    let loaded = Diagram::from_bytes(&diagram.to_bytes()).unwrap();
    assert!(loaded == diagram && loaded.names().attributes().eq(formula.names().attributes()));
    loaded
}

fn table_of(diagram: &Diagram) -> Table {
    let row = |model: Vec<crate::Lit>| {
        model.iter().map(|lit| usize::from(lit.is_positive()) << lit.var().index()).sum::<usize>()
    };
    diagram.models().map(|model| 1 << row(model)).sum()
}

#[test]
fn both_formats_have_the_products_of_the_truth_table_also_under_a_budget() {
    for_seeds(300, |random| {
        let (model, budget) = (Model::random(random), random.random_range(0..22));
        let xml = model.is_plain.then(|| model.xml.parse().unwrap());
        for formula in [model.formula()].into_iter().chain(xml) {
            let diagram = saved(&formula, [Keep::All, Keep::Needed][budget % 2]);
            assert_eq!(table_of(&diagram), model.products(), "{:?}", model.lines);
            let prices = Costs::of_attribute("Price", diagram.names()).unwrap();
            let within = diagram
                .within_budget(
                    &prices,
                    &format!("{}/2", 2 * budget + 1).parse().unwrap(),
                    &Limits::default(),
                )
                .unwrap();
            assert_eq!(table_of(&within), model.products() & table(|row| price(row) <= budget));
            assert!(within.anomalies(&Limits::default()).is_err());
        }
    });
}

#[test]
fn anomalies_are_those_of_the_truth_table_and_their_causes_are_minimal() {
    for_seeds(400, |random| {
        let model = Model::random(random);
        let (found, products) = (
            saved(&model.formula(), Keep::Auto).anomalies(&Limits::default()).unwrap(),
            model.products(),
        );
        assert_eq!(found.void.is_some(), products == 0);
        if let Some(rules) = &found.void {
            return model.assert_minimal(rules, !0);
        }
        let unselected = |feature| !selected(feature);
        let left_out = |feature| match model.optional.iter().find(|pair| pair.0 == feature) {
            Some(&(_, parent)) if products & selected(feature) != 0 => {
                selected(parent) & !selected(feature)
            }
            _ => !0,
        };
        let kinds: [(_, &dyn Fn(usize) -> Table); 3] = [
            (&found.core, &unselected),
            (&found.dead, &selected),
            (&found.false_optional, &left_out),
        ];
        for (listed, excluded) in kinds {
            let expected = Var::first(FEATURES).filter(|var| products & excluded(var.index()) == 0);
            assert!(listed.iter().map(|one| one.subject).eq(expected));
            for one in listed.iter().filter(|one| one.because.len() > 1) {
                model.assert_minimal(&one.because, excluded(one.subject.index()));
            }
        }
        let is_deleted =
            |at: usize| found.redundant.iter().any(|one| one.subject.line as usize == at + 1);
        let without = |skipped: usize| {
            (0..model.lines.len())
                .filter(|&at| at != skipped && !is_deleted(at))
                .fold(!0, |all, at| all & model.lines[at].1)
        };
        assert_eq!(without(0), products);
        assert!(
            (model.first_constraint..model.lines.len())
                .all(|at| is_deleted(at) || without(at) != products)
        );
        for one in &found.redundant {
            model.assert_minimal(&one.because, !model.lines[one.subject.line as usize - 1].1);
        }
    });
}

#[test]
fn a_diff_counts_the_products_that_only_one_version_has() {
    for_seeds(200, |random| {
        let versions = [(); 2].map(|()| Model::random(random));
        let [old, new] = versions.each_ref().map(|model| saved(&model.formula(), Keep::Needed));
        let (found, [before, after]) =
            (old.diff(&new, &Limits::default()).unwrap(), versions.map(|model| model.products()));
        for (only, count, example) in [
            (after & !before, found.models_added, found.added_example),
            (before & !after, found.models_removed, found.removed_example),
        ] {
            let row = example.map(|names| {
                names.iter().map(|name| 1 << name[1..].parse::<usize>().unwrap()).sum::<usize>()
            });
            assert!(
                count == only.count_ones().into()
                    && row.map_or(only == 0, |row| only >> row & 1 == 1)
            );
        }
    });
}
