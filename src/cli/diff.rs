//! Prints what `ldd-apply diff` has found.

use serde_json::json;

use crate::base::error::Result;
use crate::cnf::{Names, Var};
use crate::diagram::Diagram;
use crate::transform::Difference;

/// For `--by-number`: gives each number one name in both versions. That is the old name, else the new one, else the number.
pub(super) fn name_alike(versions: [&mut Diagram; 2]) -> Result<()> {
    let (mut taken, count) = (
        std::collections::HashSet::new(),
        versions[0].variable_count().max(versions[1].variable_count()),
    );
    let all = Vec::from_iter(Var::first(count).map(|var| {
        let own = versions
            .iter()
            .filter_map(|version| version.names().get(var))
            .find(|&name| !name.starts_with('#') && taken.insert(name));
        own.map_or_else(|| format!("#{var}"), String::from)
    }));
    for version in versions {
        version.signature.names = Names::default();
        Var::first(version.variable_count())
            .zip(&all)
            .try_for_each(|(var, name)| version.set_name(var, name))?;
    }
    Ok(())
}

pub(super) fn as_json(found: &Difference) -> String {
    json!({
        "added": found.added,
        "removed": found.removed,
        "newly_core": found.newly_core,
        "no_longer_core": found.no_longer_core,
        "newly_dead": found.newly_dead,
        "no_longer_dead": found.no_longer_dead,
        "models_added": found.models_added.to_string(),
        "models_removed": found.models_removed.to_string(),
        "added_example": found.added_example,
        "removed_example": found.removed_example,
    })
    .to_string()
}

/// A line for each list that is not empty, for each count, and for each example.
pub(super) fn as_text(found: &Difference) -> String {
    let listed =
        |label: &str, names: &[String]| {
            let is_plain = |name: &str| name.chars().all(|c| c.is_alphanumeric() || c == '_');
            String::from_iter(std::iter::once(format!("{label}:")).chain(names.iter().map(
                |name| if is_plain(name) { format!(" {name}") } else { format!(" {name:?}") },
            )))
        };
    let lists = [
        ("variables added", &found.added),
        ("variables removed", &found.removed),
        ("newly core", &found.newly_core),
        ("no longer core", &found.no_longer_core),
        ("newly dead", &found.newly_dead),
        ("no longer dead", &found.no_longer_dead),
    ];
    let mut lines = Vec::from_iter(
        lists
            .into_iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(label, names)| listed(label, names)),
    );
    for (what, count, example) in [
        ("added", &found.models_added, &found.added_example),
        ("removed", &found.models_removed, &found.removed_example),
    ] {
        lines.push(format!("models {what}: {count}"));
        lines.extend(
            example.as_ref().map(|names| listed(&format!("true in one that was {what}"), names)),
        );
    }
    lines.join("\n")
}
