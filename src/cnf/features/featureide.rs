//! Feature models in FeatureIDE's XML, with the attributes of its extended form.

use super::draft::{Draft, number};
use super::{Kind, Logic, Operator, Spot};
use crate::base::error::{Error, Result};
use crate::cnf::text::excerpt;
use crate::cnf::xml::{Document, Element};
use crate::cnf::{Attribute, Formula, Linear, Relation, Var};

pub(in crate::cnf) const ROOTS: [&str; 2] = ["featureModel", "extendedFeatureModel"];
/// These elements only describe, or tell the editor how to draw.
const REMARKS: [&str; 9] = [
    "description",
    "graphics",
    "property",
    "tags",
    "properties",
    "calculations",
    "comments",
    "featureOrder",
    "documentation",
];

pub(in crate::cnf) fn read(document: &Document) -> Result<Formula> {
    let (root, mut draft) = (document.root(), Draft::default());
    if let Some(other) =
        content(root).find(|part| !["struct", "constraints"].contains(&part.name()))
    {
        return Err(other.fault(format!("{other} is no part of a feature model")));
    }
    refuse_stray_text(root)?;
    let within = |name| content(root).filter(move |part| part.name() == name).flat_map(content);
    match Vec::from_iter(within("struct"))[..] {
        [top] => tree(top, &mut draft)?,
        [] => return Err(root.fault("the model has no feature")),
        [_, second, ..] => return Err(second.fault("this is a second root; a model has one")),
    }
    for rule in within("constraints") {
        match (rule.name(), &Vec::from_iter(content(rule))[..]) {
            ("rule", &[formula]) => {
                draft.model.constraints.push((logic(formula, &draft)?, spot(rule)))
            }
            _ => return Err(rule.fault(format!("{rule} is no `<rule>` with one formula"))),
        }
    }
    Ok(draft.finish())
}

fn content(element: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    element.children().filter(|child| !REMARKS.contains(&child.name()))
}

/// Only a `<var>` and a remark hold text. Any other may be meant as a rule, so it is not skipped.
fn refuse_stray_text(root: Element<'_>) -> Result<()> {
    let mut waiting = vec![root];
    while let Some(element) = waiting.pop() {
        if element.name() != "var" && !element.text().is_empty() {
            return Err(element.fault(format!(
                "{element} holds the text {}; a feature's name stands alone in a `<var>`",
                excerpt(element.text())
            )));
        }
        waiting.extend(content(element));
    }
    Ok(())
}

fn spot(element: Element<'_>) -> Spot {
    Spot { file: 0, line: element.line() as u32 }
}

fn at(element: Element<'_>) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        Error::Request(fault) => element.fault(fault),
        other => other,
    }
}

fn flag(element: Element<'_>, name: &str) -> Result<bool> {
    match element.attribute(name) {
        Some("true") => Ok(true),
        Some("false") | None => Ok(false),
        Some(other) => {
            Err(element.fault(format!("`{name}` is {}, and not `true` or `false`", excerpt(other))))
        }
    }
}

fn tree(top: Element<'_>, draft: &mut Draft) -> Result<()> {
    const KEYS: [&str; 5] = ["name", "mandatory", "abstract", "hidden", "coordinates"];
    let mut waiting = vec![(top, None)];
    while let Some((element, group)) = waiting.pop() {
        let range = match element.name() {
            "and" | "feature" => None,
            "or" => Some(Kind::OR),
            "alt" => Some(Kind::ALTERNATIVE),
            _ => {
                return Err(element.fault(format!(
                    "{element} is none of `<and>`, `<or>`, `<alt>` and `<feature>`"
                )));
            }
        };
        if let Some(key) = element.keys().find(|key| !KEYS.contains(key)) {
            return Err(element.fault(format!("{element} has no attribute {}", excerpt(key))));
        }
        let feature =
            draft.feature(element.required("name")?, group, spot(element)).map_err(at(element))?;
        for name in ["abstract", "hidden"] {
            if flag(element, name)? {
                draft.attribute(feature, name, Attribute::Text("true".into()))?;
            }
        }
        // The group of its mandatory children, and that of the others. In an `<or>` or `<alt>`, FeatureIDE ignores which they are.
        let (mut groups, first) = ([None; 2], waiting.len());
        for child in content(element) {
            if child.name() == "attribute" {
                attribute(child, feature, draft)?;
                continue;
            }
            let is_mandatory = flag(child, "mandatory")? && range.is_none();
            let kind = range.unwrap_or(if is_mandatory { Kind::Mandatory } else { Kind::Optional });
            let group = groups[usize::from(is_mandatory)]
                .get_or_insert_with(|| draft.group(feature, kind, spot(element)));
            waiting.push((child, Some(*group)));
        }
        waiting[first..].reverse();
    }
    Ok(())
}

/// One without a value only says that the features below have it.
fn attribute(element: Element<'_>, feature: Var, draft: &mut Draft) -> Result<()> {
    let Some(text) = element.attribute("value").filter(|text| !text.is_empty()) else {
        return Ok(());
    };
    let value = match element.required("type")? {
        "double" | "long" => Attribute::Number(number(text.trim()).map_err(at(element))?),
        "string" | "boolean" => Attribute::Text(text.into()),
        other => {
            let known = "`double`, `long`, `string` or `boolean`";
            return Err(element.fault(format!("the type {} is not {known}", excerpt(other))));
        }
    };
    draft.attribute(feature, element.required("name")?, value).map_err(at(element))
}

fn logic(formula: Element<'_>, draft: &Draft) -> Result<Logic> {
    // Backwards, each element finds its operands on top of the stack.
    let mut stack = Vec::new();
    for element in formula.subtree().rev() {
        let operands =
            Vec::from_iter(stack.drain(stack.len() - element.children().count()..).rev());
        let joined = match element.name() {
            "var" if operands.is_empty() => draft.find(element.text()).map(Logic::Feature),
            "not" => Logic::join(Operator::Not, operands),
            "conj" => Logic::join(Operator::And, operands),
            "disj" => Logic::join(Operator::Or, operands),
            "imp" => Logic::join(Operator::Implies, operands),
            "eq" => Logic::join(Operator::Iff, operands),
            "atmost1" => at_most_one(&operands, draft),
            _ => Err(Error::Request(format!("{element} is no formula of a rule"))),
        };
        stack.push(joined.map_err(at(element))?);
    }
    Ok(stack.remove(0))
}

fn at_most_one(operands: &[Logic], draft: &Draft) -> Result<Logic> {
    let literal = |operand: &Logic| match operand {
        Logic::Feature(var) => Ok(var.lit(true)),
        _ => Err(Error::Request("`<atmost1>` is read only with a `<var>` for each operand".into())),
    };
    let literals = operands.iter().map(literal).collect::<Result<Vec<_>>>()?;
    let listed =
        Vec::from_iter(operands.iter().map(|operand| operand.text(&draft.names))).join(", ");
    Ok(Logic::Linear(Box::new((
        Linear::cardinality(literals, Relation::AtMost, 1),
        format!("atmost1({listed})"),
    ))))
}
