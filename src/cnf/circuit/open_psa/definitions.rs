//! What a model defines, and which definition a name means.
//!
//! A definition's *path* is the names of its containers and its own, joined by dots. A public one is known by its name everywhere. A private
//! one is known by its name only in its container, and elsewhere by its path.

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::cnf::text::excerpt;
use crate::cnf::xml::{Document, Element};

/// A path grows with each container, so deeper nesting could take quadratic memory.
const LONGEST_SCOPE: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Gate,
    Basic,
    House,
    Parameter,
}

impl Kind {
    /// As the element that refers to one is called.
    pub fn name(self) -> &'static str {
        ["gate", "basic-event", "house-event", "parameter"][self as usize]
    }
}

pub(super) struct Definition<'a> {
    /// Its name if it is public, and else its path.
    pub id: Cow<'a, str>,
    pub kind: Kind,
    pub element: Element<'a>,
    pub file: u32,
    /// Its container's path with a dot after it, or nothing.
    scope: Rc<str>,
}

#[derive(Default)]
pub(super) struct Definitions<'a> {
    all: Vec<Definition<'a>>,
    /// Indices by id. Events and parameters have their names apart.
    by_id: [FxHashMap<Cow<'a, str>, usize>; 2],
}

/// The children that are not mere documentation.
pub(super) fn content(element: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    element.children().filter(|child| !["label", "attributes"].contains(&child.name()))
}

impl<'a> Definition<'a> {
    pub fn content(&self) -> impl Iterator<Item = Element<'a>> + use<'a> {
        content(self.element)
    }

    /// Its formula or its expression.
    pub fn only_content(&self) -> Result<Option<Element<'a>>> {
        match self.content().nth(1) {
            Some(second) => {
                Err(second
                    .fault(format!("{} has a second definition, {second}", excerpt(&self.id))))
            }
            None => Ok(self.content().next()),
        }
    }
}

impl<'a> Definitions<'a> {
    pub fn of(documents: &'a [Document]) -> Result<Definitions<'a>> {
        let mut definitions = Definitions::default();
        for (document, file) in documents.iter().zip(0..) {
            // The open containers: what is left of each, its scope, and whether its definitions are private unless they say otherwise.
            let mut open = vec![(content(document.root()), Rc::<str>::from(""), false)];
            while let Some((children, scope, is_private)) = open.last_mut() {
                let (scope, inherited, Some(element)) =
                    (scope.clone(), *is_private, children.next())
                else {
                    open.pop();
                    continue;
                };
                let is_private =
                    element.attribute("role").map_or(inherited, |role| role == "private");
                let kind = match element.name() {
                    "define-gate" => Kind::Gate,
                    "define-basic-event" => Kind::Basic,
                    "define-house-event" => Kind::House,
                    "define-parameter" => Kind::Parameter,
                    "include" if open.len() == 1 => continue,
                    "model-data" => {
                        open.push((content(element), scope, is_private));
                        continue;
                    }
                    "define-fault-tree" | "define-component" if scope.len() < LONGEST_SCOPE => {
                        let inner = format!("{scope}{}.", element.required("name")?);
                        open.push((content(element), inner.into(), is_private));
                        continue;
                    }
                    other => {
                        return Err(
                            element.fault(format!("{element} is not read: {}", why_not(other)))
                        );
                    }
                };
                let name = element.required("name")?;
                let id = if is_private { format!("{scope}{name}").into() } else { name.into() };
                definitions.add(Definition { id, kind, element, file, scope })?;
            }
        }
        Ok(definitions)
    }

    fn add(&mut self, definition: Definition<'a>) -> Result<()> {
        let by_id = &mut self.by_id[usize::from(definition.kind == Kind::Parameter)];
        if let Some(first) = by_id.insert(definition.id.clone(), self.all.len()) {
            let first = self.all[first].element.note("");
            let fault = format!(
                "{} is defined twice, first at {}:{}",
                excerpt(&definition.id),
                first.file,
                first.line
            );
            return Err(definition.element.fault(fault));
        }
        self.all.push(definition);
        Ok(())
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Definition<'a>> {
        self.all.iter().filter(move |definition| definition.kind == kind)
    }

    /// What `name` means in the definition `user`: a path from its container, and else a path or a name from anywhere.
    pub fn find(
        &self,
        name: &str,
        is_parameter: bool,
        user: &Definition<'_>,
    ) -> Option<&Definition<'a>> {
        let with_id =
            |id: &str| self.by_id[usize::from(is_parameter)].get(id).map(|&index| &self.all[index]);
        let at_path = |path: &str| {
            let (scope, last) = path.split_at(path.rfind('.').map_or(0, |dot| dot + 1));
            with_id(path).or_else(|| with_id(last).filter(|public| *public.scope == *scope))
        };
        at_path(&[&user.scope, name].concat()).or_else(|| at_path(name))
    }
}

fn why_not(element: &str) -> &'static str {
    match element {
        "define-CCF-group" => "write a common-cause group out as gates and basic events",
        "define-event-tree"
        | "define-initiating-event"
        | "define-initiating-event-group"
        | "define-consequence"
        | "define-consequence-group"
        | "define-rule" => "it belongs to an event tree; give the fault trees alone",
        "define-substitution" | "define-alignment" => {
            "it would change the cut sets, so it cannot be skipped either"
        }
        "define-fault-tree" | "define-component" => {
            "its containers' names are past the limit of 1000 bytes"
        }
        "include" => "it must stand directly in `<opsa-mef>`",
        _ => "it is no part of a fault tree",
    }
}
