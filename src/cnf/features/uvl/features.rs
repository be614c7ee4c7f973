//! The section `features`: features and groups in turn, each indented below its parent, and their attributes.

use super::lexer::{Class, Cursor, Line};
use super::{File, fault};
use crate::base::error::{Error, Result};
use crate::cnf::features::draft::number;
use crate::cnf::features::logic::too_deep;
use crate::cnf::features::{DEEPEST, Kind};
use crate::cnf::text::excerpt;
use crate::cnf::{Attribute, Var};

const GROUPS: [(&str, Kind); 4] = [
    ("mandatory", Kind::Mandatory),
    ("optional", Kind::Optional),
    ("or", Kind::OR),
    ("alternative", Kind::ALTERNATIVE),
];

#[derive(Clone, Copy)]
enum Node {
    Feature(Var),
    Group(u32),
}

impl<'l, 't> File<'_, 'l, 't> {
    pub(super) fn tree(&mut self, lines: &'l [Line<'t>]) -> Result<()> {
        // The lines that the next may stand below, each with its indentation.
        let mut path = Vec::<(&str, Node)>::new();
        for (index, line) in lines.iter().enumerate() {
            let has_children = lines
                .get(index + 1)
                .is_some_and(|next| next.indentation.len() > line.indentation.len());
            let node = self
                .node(line, &mut path, has_children)
                .map_err(|error| self.at(line.number, error))?;
            path.push((line.indentation, node));
        }
        Ok(())
    }

    /// Leaves the `path` at the line's parent.
    fn node(
        &mut self,
        line: &'l Line<'t>,
        path: &mut Vec<(&str, Node)>,
        has_children: bool,
    ) -> Result<Node> {
        // How wide a tab is cannot be known, so an indentation must begin with its parent's and equal its siblings'.
        let is_below = |parent: &str| {
            line.indentation.len() > parent.len() && line.indentation.starts_with(parent)
        };
        if path.last().is_some_and(|last| !is_below(last.0)) {
            match path.iter().rposition(|open| open.0 == line.indentation) {
                Some(0) => return fault("this is a second root; a model has one"),
                Some(sibling) => path.truncate(sibling),
                None => {
                    return fault(
                        "the indentation fits no line above; perhaps tabs and blanks are mixed",
                    );
                }
            }
        }
        let cursor = Cursor(&line.tokens);
        match path.last() {
            Some(&(_, Node::Feature(parent))) => match group(cursor)? {
                kind if has_children => {
                    Ok(Node::Group(self.draft.group(parent, kind, self.spot(line.number))))
                }
                _ => fault("this group has no feature below it; the file may be cut short"),
            },
            Some(&(_, Node::Group(group))) => {
                self.feature(cursor, Some(group), line.number).map(Node::Feature)
            }
            None => self.feature(cursor, self.place.group, line.number).map(Node::Feature),
        }
    }

    fn feature(
        &mut self,
        mut cursor: Cursor<'l, 't>,
        group: Option<u32>,
        line: u32,
    ) -> Result<Var> {
        let first = cursor.peek();
        if first == "[" || first == "constraints" || GROUPS.iter().any(|group| group.0 == first) {
            return Err(cursor.expected("a feature at this indentation"));
        }
        let has_type = cursor
            .0
            .get(1)
            .is_some_and(|next| next.class != Class::Symbol && next.text != "cardinality");
        let kind = ["Boolean", "Integer", "Real", "String"]
            .into_iter()
            .find(|kind| has_type && cursor.accept(kind));
        let own = cursor.reference().map_err(with_advice_to_quote)?;
        let name = own.join(".");
        if let Some(kind) = kind.filter(|&kind| kind != "Boolean") {
            return fault(format!(
                "{} has the type {kind}, whose values are unbounded and cannot be counted",
                excerpt(&name)
            ));
        }
        if cursor.accept("cardinality") || cursor.accept("[") {
            return fault(format!(
                "{} has a feature cardinality, which cannot be counted; write its copies out",
                excerpt(&name)
            ));
        }
        let (whole, alias) =
            ([&*self.place.prefix, &name].concat(), own[..own.len() - 1].join("."));
        let feature = match self.imports.iter().position(|import| import.alias == alias) {
            Some(import) => match self.mount(import, group)? {
                root if self.draft.get(&whole) == Some(root) => {
                    // It is this line that puts the root in its group.
                    self.draft.model.features[root.index()].spot = self.spot(line);
                    root
                }
                _ => return fault(format!("{} is not the root of its import", excerpt(&name))),
            },
            None if own.len() > 1 => {
                return fault(format!(
                    "no import is called {}; a name with a point goes in double quotes",
                    excerpt(&alias)
                ));
            }
            None => self.draft.feature(&whole, group, self.spot(line))?,
        };
        if cursor.accept("{") {
            self.attributes(&mut cursor, feature, "")?;
            cursor.end()?;
        }
        cursor.end().map(|()| feature).map_err(with_advice_to_quote)
    }

    /// Reads up to and with the closing brace. Nested ones get names such as `size.width`, of which `outer` is the start.
    fn attributes(&mut self, cursor: &mut Cursor<'l, 't>, feature: Var, outer: &str) -> Result<()> {
        if outer.len() > DEEPEST {
            return Err(too_deep());
        }
        let with_line = |cursor: &mut Cursor<'l, 't>| {
            let line = cursor.0.first().map_or(0, |token| token.line);
            (item(cursor), line)
        };
        while !cursor.accept("}") {
            if cursor.accept("constraint") {
                self.constraints.push(with_line(cursor));
            } else if cursor.accept("constraints") {
                cursor.expect("[")?;
                while !cursor.accept("]") {
                    self.constraints.push(with_line(cursor));
                    separator(cursor, "]")?;
                }
            } else {
                let name = [outer, &cursor.reference()?.join(".")].concat();
                match cursor.accept("{") {
                    true => self.attributes(cursor, feature, &(name + "."))?,
                    false => self.draft.attribute(feature, &name, value(item(cursor))?)?,
                }
            }
            separator(cursor, "}")?;
        }
        Ok(())
    }
}

fn with_advice_to_quote(error: Error) -> Error {
    Error::Request(format!(
        "{error}; a name with blanks, signs or a leading digit goes in double quotes"
    ))
}

fn group(mut cursor: Cursor<'_, '_>) -> Result<Kind> {
    if let Some((_, kind)) = GROUPS.iter().find(|group| cursor.accept(group.0)) {
        return cursor.end().map(|()| *kind);
    }
    if !cursor.accept("[") {
        return Err(cursor.expected(
            "a group at this indentation: mandatory, optional, or, alternative or [n..m]",
        ));
    }
    let bound = |cursor: &mut Cursor<'_, '_>| {
        let bound = cursor.peek().parse::<u32>().map_err(|_| cursor.expected("a whole number"))?;
        cursor.accept(cursor.peek());
        Ok::<_, Error>(bound)
    };
    let least = bound(&mut cursor)?;
    let most = match cursor.accept("..") {
        true if cursor.accept("*") => Kind::UNBOUNDED,
        true => bound(&mut cursor)?,
        false => least,
    };
    cursor.expect("]").and(cursor.end())?;
    if least > most {
        fault("the group's lower bound is above its upper one")
    } else {
        Ok(Kind::Range(least, most))
    }
}

/// Takes the tokens before the next comma or closing bracket that is not in brackets of their own.
fn item<'l, 't>(cursor: &mut Cursor<'l, 't>) -> Cursor<'l, 't> {
    let mut depth = 0;
    let length = cursor.0.iter().take_while(|token| {
        depth += i64::from(["(", "[", "{"].contains(&token.text))
            - i64::from([")", "]", "}"].contains(&token.text));
        depth > 0 || depth == 0 && token.text != ","
    });
    let item;
    (item, cursor.0) = cursor.0.split_at(length.count());
    Cursor(item)
}

fn separator(cursor: &mut Cursor<'_, '_>, closing: &str) -> Result<()> {
    if cursor.peek() == closing { Ok(()) } else { cursor.expect(",") }
}

/// A name alone means `true`. A list is kept as text.
fn value(mut cursor: Cursor<'_, '_>) -> Result<Attribute> {
    if cursor.0.is_empty() {
        return Ok(Attribute::Text("true".into()));
    }
    if cursor.peek() == "[" && cursor.0.last().is_some_and(|last| last.text == "]") {
        return Ok(Attribute::Text(cursor.text_up_to(&Cursor(&[]))));
    }
    let (start, is_negative) = (cursor, cursor.accept("-"));
    let value = match cursor.take(&[Class::Number, Class::Quoted, Class::String, Class::Word]) {
        Some(token) if token.class == Class::Number => {
            Attribute::Number(number(token.text).map(|own| if is_negative { -own } else { own })?)
        }
        Some(token)
            if !is_negative
                && (token.class != Class::Word || ["true", "false"].contains(&token.text)) =>
        {
            Attribute::Text(token.unquoted().into())
        }
        _ => return Err(start.expected("an attribute's value")),
    };
    if cursor.0.is_empty() { Ok(value) } else { Err(cursor.expected("`,` or `}`")) }
}
