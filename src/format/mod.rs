//! The `.ldd` file. `docs/format.md` specifies it byte by byte.

mod body;
mod bytes;
mod container;
mod definitions;
pub(crate) mod kind;
mod metadata;
pub(crate) mod output;

use std::path::Path;

use crate::base::error::{Error, FileProblem, Result};
use crate::cnf::source::Source;
use crate::diagram::Diagram;
use crate::word::Model;
pub(crate) use container::looks_like_ldd;
use container::{Section, Writer};
use output::Output;

impl Diagram {
    /// Loads and validates an `.ldd` file, or standard input if `path` is `-`.
    pub fn load(path: impl AsRef<Path>) -> Result<Diagram> {
        Diagram::from_source(Source::open(path.as_ref())?).map(|(diagram, _)| diagram)
    }

    /// Writes an `.ldd` file. Whatever happens, `path` holds its old content or all of the new.
    ///
    /// # Errors
    /// Also if `path` is a file of another kind, which is never replaced.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let bytes = self.to_bytes();
        Output::stage(path.as_ref(), kind::Kind::Diagram)?.write(&bytes)?.commit()
    }

    /// Reads and validates the content of an `.ldd` file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Diagram> {
        decode(bytes).map_err(|problem| Error::File { file: "<bytes>".into(), problem })
    }

    /// The content of an `.ldd` file. Equal diagrams give equal bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut file = Writer::new();
        metadata::write(&mut file, self.model, &self.signature);
        file.section(if self.is_free() { Section::FreeBody } else { Section::Body }, |out| {
            body::write(out, &self.graph, self.signature.order.len())
        });
        if let Some(dropped) = &self.dropped {
            file.section(Section::Definitions, |out| definitions::write(out, dropped));
            if !dropped.added.is_empty() {
                file.section(Section::Added, |out| definitions::write_added(out, &dropped.added));
            }
            if !dropped.constraints.linears.is_empty() {
                file.section(Section::Linears, |out| {
                    metadata::write_linears(out, &dropped.constraints.linears)
                });
            }
        }
        if let Some(parts) = &self.signature.parts {
            file.section(Section::Parts, |out| metadata::write_parts(out, parts));
        }
        file.finish()
    }

    /// The diagram, and the length of its file.
    pub(crate) fn from_source(source: Source<'_>) -> Result<(Diagram, usize)> {
        let (file, bytes) = (source.name().to_owned(), source.into_bytes()?);
        Ok((decode(&bytes).map_err(|problem| Error::File { file, problem })?, bytes.len()))
    }
}

fn decode(bytes: &[u8]) -> Result<Diagram, FileProblem> {
    let sections = container::open(bytes)?;
    let (model, signature, added) = metadata::read(&sections)?;
    let free = sections.optional(Section::FreeBody);
    let fits = sections.optional(Section::Body).is_none()
        && sections.optional(Section::Definitions).is_some()
        && model == Model::O_NUCX;
    bytes::ensure(
        free.is_none() || fits,
        "a free body needs definitions and the model O-NUCX, and stands alone",
    )?;
    let nodes = free.map_or_else(|| sections.required(Section::Body), Ok)?;
    let graph = body::read(nodes, model, signature.order.len(), free.is_some())?;
    let linears = metadata::read_linears(
        sections.optional(Section::Linears).unwrap_or_default(),
        signature.variables,
    )?;
    let has_place =
        linears.is_empty() && added.is_empty() || sections.optional(Section::Definitions).is_some();
    bytes::ensure(
        has_place,
        "there are linear constraints or added variables, but no definitions",
    )?;
    let dropped = sections
        .optional(Section::Definitions)
        .map(|section| definitions::read(section, linears, added, &signature))
        .transpose()?;
    let mut diagram = Diagram::new(graph, model, signature);
    diagram.dropped = dropped.map(Into::into);

    let is_whole = diagram.is_projected() || diagram.order().len() == diagram.variable_count();
    bytes::ensure(is_whole, "the order lacks a variable").map(|()| diagram)
}
