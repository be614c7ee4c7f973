//! Fault trees in the Open-PSA Model Exchange Format.

mod definitions;
mod probability;

use std::path::{Path, PathBuf};

use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxHashSet;

use super::Circuit;
use super::draft::{Draft, Spot};
use crate::base::error::{Error, Result};
use crate::cnf::netlist::{Gate, Signal};
use crate::cnf::source::Source;
use crate::cnf::text::excerpt;
use crate::cnf::xml::{Document, Element};
use crate::cnf::{Reader, Relation, Var, Weights};
use definitions::{Definition, Definitions, Kind};
use probability::Evaluator;

pub(in crate::cnf) fn read(first: Document, further: &[&Path], reader: &Reader) -> Result<Circuit> {
    let documents = documents(first, further)?;
    let definitions = Definitions::of(&documents)?;
    let draft = Draft::new(documents.iter().map(|document| document.file.clone()).collect());
    let mut tree = Tree {
        definitions: &definitions,
        draft,
        used: FxHashSet::default(),
        undeclared: Vec::new(),
    };
    // Declared events come first, so that the variables are numbered as the files list them.
    for kind in [Kind::Basic, Kind::House, Kind::Gate] {
        for definition in definitions.of_kind(kind) {
            tree.define(definition).map_err(|error| tree.draft.locate(error))?;
        }
    }
    let Tree { mut draft, used, undeclared, .. } = tree;
    let gates = || definitions.of_kind(Kind::Gate);
    gates().filter(|gate| !used.contains(&*gate.id)).try_for_each(|top| draft.output(&top.id))?;
    if gates().next().is_none() {
        return Err(documents[0]
            .root()
            .fault("no gate is defined; give all of the model's files together"));
    }
    let mut circuit = draft.finish()?;
    let events = || definitions.of_kind(Kind::Basic);
    if reader.unweighted {
        return Ok(circuit);
    }
    if let Some(&(name, element)) = undeclared.first() {
        return Err(element.fault(format!(
            "the basic event {} is never defined; give all of the model's files together (Reader::unweighted needs no definitions)",
            excerpt(name)
        )));
    }
    if events().all(|event| event.content().next().is_none()) {
        let note = "no basic event has a probability, so a count is a number of combinations";
        circuit.declared.warnings.extend(events().next().map(|event| event.element.note(note)));
        return Ok(circuit);
    }
    let (mut evaluator, mut weights) = (Evaluator::new(&definitions, reader)?, Weights::default());
    for (event, var) in events().zip(Var::first(circuit.variable_count())) {
        let expression = event.only_content()?.ok_or_else(|| without_probability(event))?;
        let probability = evaluator.probability(expression, event)?;
        weights.set(var.lit(false), BigRational::one() - &probability);
        weights.set(var.lit(true), probability);
    }
    circuit.declared.weights = Some(weights);
    circuit.declared.warnings.extend(evaluator.warning);
    Ok(circuit)
}

fn without_probability(event: &Definition<'_>) -> Error {
    event.element.fault(format!(
        "the basic event {} has no probability, though others do (Reader::unweighted leaves them all out)",
        excerpt(&event.id)
    ))
}

/// The given files and those that they include, each once.
fn documents(first: Document, further: &[&Path]) -> Result<Vec<Document>> {
    let real = |path: &Path| path.canonicalize().ok();
    let mut seen = FxHashSet::from_iter(first.path.clone());
    let mut waiting = Vec::from_iter(further.iter().rev().map(PathBuf::from));
    let (mut documents, mut next) = (Vec::new(), Some(first));
    while let Some(document) = next {
        let folder = document.path.as_deref().and_then(Path::parent);
        let root = document.root();
        if !["opsa-mef", "open-psa"].contains(&root.name()) {
            return Err(root.fault(format!("this is XML with the root {root}, which is not read; a fault tree's is `<opsa-mef>`, and a feature model's `<featureModel>`")));
        }
        check_markup(root)?;
        for include in root.children().filter(|child| child.name() == "include") {
            let name = include.required(if include.attribute("href").is_some() {
                "href"
            } else {
                "file"
            })?;
            let path = folder.and_then(|folder| {
                real(&folder.join(name)).filter(|path| path.starts_with(folder) && path.is_file())
            });
            waiting.push(path.ok_or_else(|| {
                include.fault(format!(
                    "{} is no file in or below this file's folder, and no other is included",
                    excerpt(name)
                ))
            })?);
        }
        documents.push(document);
        let mut unseen = std::iter::from_fn(|| waiting.pop())
            .filter(|path| real(path).is_none_or(|path| seen.insert(path)));
        next = unseen.next().map(|path| Document::read(Source::open(&path)?)).transpose()?;
    }
    Ok(documents)
}

/// Refuses text and attributes that have no meaning, since to skip a misspelt `role` or a bare number would change the answer.
fn check_markup(root: Element<'_>) -> Result<()> {
    let mut waiting = Vec::from_iter(definitions::content(root));
    while let Some(element) = waiting.pop() {
        let known: &[&str] = match element.name() {
            "define-gate" | "define-basic-event" | "define-house-event" | "define-parameter"
            | "define-component" | "define-fault-tree" => &["name", "role", "unit"],
            "event" | "gate" | "basic-event" | "house-event" => &["name", "type"],
            "parameter" | "system-mission-time" | "mission-time" => &["name", "unit"],
            "float" | "int" | "bool" | "constant" => &["value"],
            "atleast" => &["min"],
            "cardinality" => &["min", "max"],
            "model-data" | "and" | "or" | "not" | "nand" | "nor" | "xor" | "iff" | "imply"
            | "neg" | "add" | "sub" | "mul" | "div" | "exponential" => &[],
            // It is refused where it is used.
            _ => continue,
        };
        let is_foreign = |key: &str| key.contains(':') || key == "xmlns";
        if let Some(key) = element.keys().find(|key| !known.contains(key) && !is_foreign(key)) {
            return Err(element.fault(format!("{element} has no attribute {}", excerpt(key))));
        }
        if element.attribute("role").is_some_and(|role| !["public", "private"].contains(&role)) {
            return Err(element.fault("a `role` is `public` or `private`"));
        }
        if !element.text().is_empty() {
            let text = excerpt(element.text());
            return Err(element
                .fault(format!("{element} holds the text {text}, where only elements may stand")));
        }
        waiting.extend(definitions::content(element));
    }
    Ok(())
}

struct Tree<'a> {
    definitions: &'a Definitions<'a>,
    draft: Draft,
    /// The events that some gate reads.
    used: FxHashSet<&'a str>,
    /// The basic events that are used without a definition, as the format allows.
    undeclared: Vec<(&'a str, Element<'a>)>,
}

impl<'a> Tree<'a> {
    fn define(&mut self, definition: &'a Definition<'a>) -> Result<()> {
        let spot =
            |element: Element<'_>| Spot { file: definition.file, line: element.line() as u32 };
        self.draft.spot = spot(definition.element);
        if definition.kind == Kind::Basic {
            return self.draft.input(&definition.id);
        }
        let driver = match (definition.kind, definition.only_content()?) {
            (Kind::House, None) => self.draft.constant(false)?,
            (Kind::House, Some(value)) if value.name() != "constant" => {
                return Err(value.fault(format!("a house event holds a `<constant>`, not {value}")));
            }
            (_, None) => {
                return Err(definition
                    .element
                    .fault(format!("the gate {} has no formula", excerpt(&definition.id))));
            }
            (_, Some(formula)) => {
                // Backwards, each element finds its operands on top of the stack.
                let mut stack = Vec::new();
                for element in formula.subtree().rev() {
                    self.draft.spot = spot(element);
                    let operands = Vec::from_iter(
                        stack.drain(stack.len() - element.children().count()..).rev(),
                    );
                    stack.push(self.connective(element, operands, definition)?);
                }
                stack[0]
            }
        };
        self.draft.spot = spot(definition.element);
        self.draft.define(&definition.id, driver)
    }

    fn connective(
        &mut self,
        element: Element<'a>,
        operands: Vec<Signal>,
        gate: &Definition<'a>,
    ) -> Result<Signal> {
        let (name, count, draft) = (element.name(), operands.len(), &mut self.draft);
        let counts_operands = ["xor", "iff", "atleast", "cardinality"].contains(&name);
        if counts_operands && FxHashSet::from_iter(&operands).len() < count {
            return Err(element.fault(format!(
                "{element} names an event twice, which may or may not count twice"
            )));
        }
        let bound = |attribute: &str| {
            let bound = element.required(attribute)?.parse::<usize>().ok();
            bound.filter(|&bound| bound <= count).ok_or_else(|| {
                element.fault(format!("the `{attribute}` of {element} must be a whole number from 0 to {count}, its number of operands"))
            })
        };
        Ok(match (name, &operands[..]) {
            ("event" | "gate" | "basic-event" | "house-event", []) => self.event(element, gate)?,
            ("constant", []) => draft.constant(probability::truth(element)?)?,
            ("not", &[only]) => !only,
            ("imply", &[premise, conclusion]) => draft.or([!premise, conclusion])?,
            ("and" | "nand", [_, ..]) => {
                draft.gate(Gate::And, operands)?.negated_if(name == "nand")
            }
            ("or" | "nor", [_, ..]) => draft.or(operands)?.negated_if(name == "nor"),
            // The format makes `iff` associative, as it does `xor`.
            ("xor" | "iff", [_, ..]) => {
                draft.gate(Gate::Xor, operands)?.negated_if(name == "iff" && count % 2 == 0)
            }
            ("atleast", [_, ..]) => {
                draft.gate(Gate::Count(Relation::AtLeast, bound("min")?), operands)?
            }
            ("cardinality", [_, ..]) => {
                let enough =
                    draft.gate(Gate::Count(Relation::AtLeast, bound("min")?), operands.clone())?;
                let few = draft.gate(Gate::Count(Relation::AtMost, bound("max")?), operands)?;
                draft.gate(Gate::And, [enough, few])?
            }
            _ => {
                return Err(element.fault(format!(
                    "{element} with {count} operands is no formula of a fault tree"
                )));
            }
        })
    }

    fn event(&mut self, reference: Element<'a>, gate: &Definition<'a>) -> Result<Signal> {
        let (name, stated) =
            (reference.required("name")?, reference.attribute("type").unwrap_or(reference.name()));
        let id = match self.definitions.find(name, false, gate) {
            Some(found) if stated == "event" || stated == found.kind.name() => &found.id,
            Some(found) => {
                let kind = found.kind.name();
                return Err(reference.fault(format!(
                    "{} is used as a {}, but defined as a {kind}",
                    excerpt(name),
                    excerpt(stated)
                )));
            }
            None if stated == Kind::Basic.name() => {
                if !self.used.contains(name) {
                    self.draft.input(name)?;
                    self.undeclared.push((name, reference));
                }
                name
            }
            None => {
                return Err(
                    reference.fault(format!("{} is used here, but never defined", excerpt(name)))
                );
            }
        };
        self.used.insert(id);
        self.draft.wire(id)
    }
}
