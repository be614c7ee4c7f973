//! An XML document as a flat list of elements, so that nothing that walks it needs recursion.
//!
//! Only XML's five own entities and character references are read. So no document expands, or reaches another file.

use std::ops::Range;
use std::path::PathBuf;

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;

use super::source::Source;
use super::text::{self, excerpt};
use crate::base::error::{Diagnostic, Error, Result};

pub(super) struct Document {
    pub file: String,
    /// Its real path, unless it is a stream.
    pub path: Option<PathBuf>,
    /// Each element comes before its children. The first is the root.
    entries: Vec<Entry>,
    /// The names and values, end to end, and where each of them ends.
    text: String,
    ends: Vec<u32>,
    /// By entry, for the few that have any: the text between their own tags.
    contents: FxHashMap<usize, String>,
}

struct Entry {
    /// Its name, and then each attribute's name and value.
    words: Range<u32>,
    /// The index after its last descendant.
    end: u32,
    line: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    document: &'a Document,
    index: usize,
}

impl Document {
    pub fn read(source: Source<'_>) -> Result<Document> {
        let file = source.name().to_owned();
        let path = source.path.as_deref().and_then(|path| path.canonicalize().ok());
        let content = source.into_content()?;
        let mut document = Document {
            file,
            path,
            entries: Vec::new(),
            text: String::new(),
            ends: vec![0],
            contents: FxHashMap::default(),
        };
        document
            .parse(&text::decode_whole(&content))
            .map_err(|(line, message)| Diagnostic::new(&document.file, line.into(), message))?;
        Ok(document)
    }

    fn parse(&mut self, content: &str) -> Result<(), (u32, String)> {
        let (mut reader, mut open) = (quick_xml::Reader::from_str(content), Vec::<usize>::new());
        let (mut line, mut counted) = (1, 0);
        loop {
            let start = reader.buffer_position() as usize;
            line += text::line_ends(&content.as_bytes()[counted..start]) as u32;
            counted = start;
            let event = reader.read_event().map_err(|error| (line, malformed(error)))?;
            match &event {
                Event::Start(tag) | Event::Empty(tag) => {
                    if open.is_empty() && !self.entries.is_empty() {
                        return Err((line, "a second root element starts here".into()));
                    }
                    open.extend(matches!(event, Event::Start(_)).then_some(self.entries.len()));
                    self.push(tag, line).map_err(|error| (line, malformed(error)))?;
                }
                Event::End(_) => {
                    let closed = open.pop().expect("the parser matches the tags");
                    self.entries[closed].end = self.entries.len() as u32;
                }
                Event::GeneralRef(entity) => {
                    let character =
                        entity.resolve_char_ref().map_err(|error| (line, malformed(error)))?;
                    let text = character
                        .map(String::from)
                        .or_else(|| resolve_predefined_entity(entity).map(String::from));
                    self.push_text(&open, &text.ok_or_else(|| (line, unexpanded(entity)))?);
                }
                Event::Text(text) => self.push_text(&open, text),
                Event::CData(text) => self.push_text(&open, text),
                Event::Eof => break,
                _ => {}
            }
        }
        match open.last().map(|&index| Element { document: self, index }) {
            Some(element) => Err((
                line,
                format!(
                    "the file ends inside {element} of line {}; it is cut short",
                    element.line()
                ),
            )),
            None if self.entries.is_empty() => Err((line, "the XML has no element".into())),
            None => Ok(()),
        }
    }

    fn push(&mut self, tag: &BytesStart<'_>, line: u32) -> Result<(), quick_xml::Error> {
        let first = self.ends.len() as u32 - 1;
        self.push_word(tag.local_name().as_ref());
        for attribute in tag.attributes() {
            let attribute = attribute?;
            self.push_word(attribute.key.as_ref());
            self.push_word(&attribute.normalized_value(XmlVersion::Implicit1_0)?);
        }
        let (words, end) = (first..self.ends.len() as u32 - 1, self.entries.len() as u32 + 1);
        self.entries.push(Entry { words, end, line });
        Ok(())
    }

    fn push_text(&mut self, open: &[usize], text: &str) {
        let matters = |index: &&usize| !text.trim().is_empty() || self.contents.contains_key(index);
        if let Some(&index) = open.last().filter(matters) {
            self.contents.entry(index).or_default().push_str(text);
        }
    }

    fn push_word(&mut self, word: &str) {
        self.text.push_str(word);
        self.ends.push(self.text.len() as u32);
    }

    fn word(&self, index: u32) -> &str {
        &self.text[self.ends[index as usize] as usize..self.ends[index as usize + 1] as usize]
    }

    pub fn root(&self) -> Element<'_> {
        Element { document: self, index: 0 }
    }
}

fn malformed(error: quick_xml::Error) -> String {
    match error {
        quick_xml::Error::Escape(quick_xml::escape::EscapeError::UnrecognizedEntity(_, name)) => {
            unexpanded(&name)
        }
        error => format!("the XML is malformed or cut short: {error}"),
    }
}

fn unexpanded(entity: &str) -> String {
    format!("the entity {} is not expanded; write its text in its place", excerpt(entity))
}

impl<'a> Element<'a> {
    fn entry(self) -> &'a Entry {
        &self.document.entries[self.index]
    }

    /// Without a namespace's prefix.
    pub fn name(self) -> &'a str {
        self.document.word(self.entry().words.start)
    }

    pub fn line(self) -> u64 {
        self.entry().line.into()
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        let mut keys = self.entry().words.clone().skip(1).step_by(2);
        keys.find(|&key| self.document.word(key) == name).map(|key| self.document.word(key + 1))
    }

    /// The names of its attributes.
    pub fn keys(self) -> impl Iterator<Item = &'a str> {
        self.entry().words.clone().skip(1).step_by(2).map(|key| self.document.word(key))
    }

    /// What stands between its tags and in none of its children, without blanks around it.
    pub fn text(self) -> &'a str {
        self.document.contents.get(&self.index).map_or("", |text| text.trim())
    }

    /// Without blanks around it.
    pub fn required(self, attribute: &str) -> Result<&'a str> {
        let value = self.attribute(attribute).map(str::trim).filter(|value| !value.is_empty());
        value.ok_or_else(|| self.fault(format!("{self} lacks its attribute `{attribute}`")))
    }

    pub fn children(self) -> impl Iterator<Item = Element<'a>> + Clone {
        let at = move |index: usize| {
            (index < self.entry().end as usize).then_some(Element { index, ..self })
        };
        std::iter::successors(at(self.index + 1), move |child| at(child.entry().end as usize))
    }

    /// Itself and all below it, each before its children.
    pub fn subtree(self) -> impl DoubleEndedIterator<Item = Element<'a>> {
        (self.index..self.entry().end as usize).map(move |index| Element { index, ..self })
    }

    pub fn note(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(&self.document.file, self.line(), message)
    }

    pub fn fault(self, message: impl Into<String>) -> Error {
        self.note(message).into()
    }
}

impl std::fmt::Display for Element<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&excerpt(&format!("<{}>", self.name())))
    }
}
