//! Prints what `ldd-info --anomalies` has found.

use serde_json::{Map, Value, json};

use super::print;
use crate::cnf::features::Rule;
use crate::cnf::{Names, Var};
use crate::solve::{Anomalies, Anomaly};

fn of_features(found: &Anomalies) -> [(&str, &[Anomaly<Var>]); 3] {
    [("core", &found.core), ("dead", &found.dead), ("false_optional", &found.false_optional)]
}

/// The lists of features have just their names, and `because` has the rules for each.
pub(super) fn as_json(found: &Anomalies, names: &Names) -> String {
    let rule =
        |Rule { file, line, text }: &Rule| json!({ "file": file, "line": line, "text": text });
    let rules = |rules: &[Rule]| Value::from_iter(rules.iter().map(rule));
    let redundant = found.redundant.iter().map(|Anomaly { subject, because }| {
        let mut entry = rule(subject);
        entry["because"] = rules(because);
        entry
    });
    let mut all = json!({
        "void": found.void.is_some(),
        "redundant": Value::from_iter(redundant),
        "because": { "void": rules(found.void.as_deref().unwrap_or_default()) },
    });
    for (kind, anomalies) in of_features(found) {
        let named = || {
            anomalies.iter().map(|one| {
                (names.get(one.subject).unwrap_or_default().to_owned(), rules(&one.because))
            })
        };
        all[kind] = Value::from_iter(named().map(|(name, _)| name));
        all["because"][kind] = Map::from_iter(named()).into();
    }
    all.to_string()
}

/// A line that sums up, and then each anomaly above its rules. The core features, which are mostly meant, come last.
pub(super) fn as_text(found: &Anomalies, names: &Names) -> Vec<String> {
    let mut lines = Vec::new();
    let mut tell = |head: String, because: &[Rule]| {
        lines.push(print::cell(&head));
        lines.extend(because.iter().map(|rule| print::cell(&format!("  {rule}"))));
    };
    if let Some(because) = &found.void {
        tell("the model is void: it has no configuration".into(), because);
        return lines;
    }
    let [core, dead, optional] = of_features(found).map(|(_, list)| list.len());
    let redundant = print::plural(found.redundant.len(), "redundant constraint");
    let core = print::plural(core, "core feature");
    tell(
        format!(
            "the model is not void; it has {dead} dead, {optional} false-optional and {core}, and {redundant}"
        ),
        &[],
    );
    for (what, list) in [("dead", &found.dead), ("false optional", &found.false_optional)] {
        list.iter()
            .for_each(|one| tell(format!("{what}: {}", names.spell(one.subject)), &one.because));
    }
    found
        .redundant
        .iter()
        .for_each(|one| tell(format!("redundant: {}", one.subject), &one.because));
    found
        .core
        .iter()
        .for_each(|one| tell(format!("core: {}", names.spell(one.subject)), &one.because));
    lines
}
