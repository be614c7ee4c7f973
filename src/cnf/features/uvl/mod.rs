//! Feature models in UVL, the Universal Variability Language: its sections, its indented tree and its imports.

mod constraint;
mod features;
mod lexer;

use std::path::{Path, PathBuf};

use super::Spot;
use super::draft::Draft;
use crate::base::error::{Diagnostic, Error, Result};
use crate::cnf::source::Source;
use crate::cnf::text::{self, excerpt};
use crate::cnf::{Formula, Var};
use constraint::Scope;
use lexer::{Cursor, Line};

/// In the sequence in which a file has them.
const SECTIONS: [&str; 5] = ["namespace", "include", "imports", "features", "constraints"];
/// A file may be imported many times, so a few could otherwise expand without bound.
const MOST_IMPORTS: usize = 10_000;
const DEEPEST_IMPORT: usize = 32;

pub(in crate::cnf) fn starts_file(line: &str) -> bool {
    let word = line.split(|c: char| c.is_whitespace() || c == '/').next().unwrap_or_default();
    SECTIONS.contains(&word)
}

pub(in crate::cnf) fn read(source: Source<'_>) -> Result<Formula> {
    let mut draft = Draft::default();
    let path = source.path.as_deref().and_then(|path| path.canonicalize().ok());
    let place = Place { prefix: String::new(), group: None, file: 0, paths: Vec::from_iter(path) };
    read_into(&mut draft, source, place)?;
    Ok(draft.finish())
}

/// Where a file's tree goes in the whole model.
struct Place {
    /// The names under which it was imported, each with a point after it.
    prefix: String,
    group: Option<u32>,
    /// As in a [`Spot`].
    file: u32,
    /// The main file, those that lead from it to this one, and this one. A stream has none.
    paths: Vec<PathBuf>,
}

struct Import {
    alias: String,
    /// From the importing file's folder.
    path: String,
    line: u32,
    is_used: bool,
}

struct File<'d, 'l, 't> {
    draft: &'d mut Draft,
    name: &'l str,
    place: Place,
    imports: Vec<Import>,
    /// With their lines. They wait until all features are known.
    constraints: Vec<(Cursor<'l, 't>, u32)>,
}

/// Returns the file's root.
fn read_into(draft: &mut Draft, source: Source<'_>, place: Place) -> Result<Var> {
    let (name, content) = (source.name().to_owned(), source.into_content()?);
    let text = text::decode_whole(&content);
    let lines = lexer::lines(&name, &text)?;
    let root = Var::from_index(draft.model.features.len());
    let mut file = File { draft, name: &name, place, imports: Vec::new(), constraints: Vec::new() };
    let (margin, mut next_section) = (lines.first().map_or("", |line| line.indentation), 0);
    for section in lines.chunk_by(|_, next| next.indentation.len() > margin.len()) {
        let (head, body) = (&section[0], &section[1..]);
        let mut cursor = Cursor(&head.tokens);
        let Some(kind) = (next_section..SECTIONS.len()).find(|&kind| cursor.accept(SECTIONS[kind]))
        else {
            let expected =
                format!("an indented line, or the next of the sections {}", SECTIONS.join(", "));
            return Err(file.at(head.number, cursor.expected(&expected)));
        };
        next_section = kind + 1;
        let rest =
            if kind == 0 { cursor.reference().and_then(|_| cursor.end()) } else { cursor.end() };
        rest.map_err(|error| file.at(head.number, error))?;
        file.section(SECTIONS[kind], body)?;
    }
    if file.draft.model.features.len() == root.index() {
        let last = lines.last().map_or(1, |line| line.number);
        return Err(file.at(last, Error::Request("the model has no feature".into())));
    }
    file.finish(root).map(|()| root)
}

/// An error that [`File::at`] has yet to give its line.
fn fault<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::Request(message.into()))
}

impl<'l, 't> File<'_, 'l, 't> {
    fn at(&self, line: u32, error: Error) -> Error {
        match error {
            Error::Request(fault) => Diagnostic::new(self.name, line.into(), fault).into(),
            other => other,
        }
    }

    fn spot(&self, line: u32) -> Spot {
        Spot { file: self.place.file, line }
    }

    fn section(&mut self, kind: &str, body: &'l [Line<'t>]) -> Result<()> {
        if kind == "features" {
            return self.tree(body);
        }
        for line in body {
            let cursor = Cursor(&line.tokens);
            match kind {
                "constraints" => self.constraints.push((cursor, line.number)),
                "imports" => {
                    self.import(cursor, line.number).map_err(|error| self.at(line.number, error))?
                }
                // A language level only announces what the file uses.
                "include" if ["Boolean", "Arithmetic", "Type"].contains(&cursor.peek()) => {}
                "include" => return Err(self.at(line.number, cursor.expected("a language level"))),
                _ => {
                    return Err(
                        self.at(line.number, cursor.expected("a section that is not indented"))
                    );
                }
            }
        }
        Ok(())
    }

    fn import(&mut self, mut cursor: Cursor<'_, '_>, line: u32) -> Result<()> {
        let parts = cursor.reference()?;
        let alias = if cursor.accept("as") { cursor.reference()? } else { parts.clone() }.join(".");
        if self.imports.iter().any(|import| import.alias == alias) {
            return Err(Error::Request(format!("two imports are called {}", excerpt(&alias))));
        }
        self.imports.push(Import { alias, path: parts.join("/") + ".uvl", line, is_used: false });
        cursor.end()
    }

    /// Reads the import with this index into a `group`, and returns its root.
    fn mount(&mut self, index: usize, group: Option<u32>) -> Result<Var> {
        let was_used = std::mem::replace(&mut self.imports[index].is_used, true);
        let (Import { alias, path: relative, .. }, paths) =
            (&self.imports[index], &self.place.paths);
        let fault =
            |fault: &str| Error::Request(format!("the import {} {fault}", excerpt(relative)));
        if was_used {
            return Err(fault("is in the tree twice under one name; import it again with `as`"));
        } else if paths.is_empty() {
            return Err(fault("cannot be found from a stream; give the model's path"));
        }
        let [top, folder] =
            [paths.first(), paths.last()].map(|path| path.and_then(|path| path.parent()));
        let path = folder
            .and_then(|folder| folder.join(relative).canonicalize().ok())
            .filter(|path| path.is_file());
        let within = path
            .as_deref()
            .zip(top)
            .and_then(|(path, top)| Some((path, path.strip_prefix(top).ok()?)));
        let (path, shown): (&Path, &Path) =
            within.ok_or_else(|| fault("is no file in or below the model's folder"))?;
        if paths.iter().any(|open| open == path) {
            return Err(fault("is in a cycle"));
        }
        let imports = &mut self.draft.model.imports;
        if imports.len() == MOST_IMPORTS || paths.len() > DEEPEST_IMPORT {
            return Err(fault(&format!(
                "is past the limit of {MOST_IMPORTS} imports, {DEEPEST_IMPORT} deep"
            )));
        }
        // It goes into the compiled file, which is the same on every system.
        imports.push(Vec::from_iter(shown.iter().map(|part| part.to_string_lossy())).join("/"));
        let (prefix, file) = (format!("{}{alias}.", self.place.prefix), imports.len() as u32);
        let place = Place { prefix, group, file, paths: [paths, &[path.to_owned()][..]].concat() };
        read_into(self.draft, Source::open(path)?.unpacked()?, place)
    }

    fn finish(self, root: Var) -> Result<()> {
        for &(cursor, line) in &self.constraints {
            let scope = Scope { draft: self.draft, prefix: &self.place.prefix, root };
            let constraint =
                (scope.constraint(cursor).map_err(|error| self.at(line, error))?, self.spot(line));
            self.draft.model.constraints.push(constraint);
        }
        for Import { alias, line, .. } in self.imports.iter().filter(|import| !import.is_used) {
            let note = format!(
                "the tree has no place for the import {}, so it is not read",
                excerpt(alias)
            );
            self.draft.warnings.push(Diagnostic::new(self.name, (*line).into(), note));
        }
        Ok(())
    }
}
