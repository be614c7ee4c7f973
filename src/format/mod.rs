//! The `.ldd` file. `docs/format.md` specifies it byte by byte.

mod body;
mod bytes;
mod container;
mod definitions;
mod features;
pub(crate) mod kind;
mod metadata;
pub(crate) mod output;

use std::path::Path;

use crate::base::error::{Error, FileProblem, Result};
use crate::cnf::Var;
use crate::cnf::features::FeatureModel;
use crate::cnf::source::Source;
use crate::diagram::{Diagram, Roots};
use crate::word::{Edge, Model};
pub(crate) use container::looks_like_ldd;
use container::{Section, Writer};
use output::Output;

impl Diagram {
    /// Loads and validates an `.ldd` file, or standard input if `path` is `-`. For a file with several roots, see [`Roots::load`].
    pub fn load(path: impl AsRef<Path>) -> Result<Diagram> {
        Roots::from_source(Source::open(path.as_ref())?)?.0.into_only()
    }

    /// Writes an `.ldd` file. Whatever happens, `path` holds its old content or all of the new.
    ///
    /// # Errors
    /// Also if `path` is a file of another kind, which is never replaced.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save(&self.to_bytes(), path.as_ref())
    }

    /// Reads and validates the content of an `.ldd` file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Diagram> {
        decode_named("<bytes>", bytes)?.into_only()
    }

    /// The content of an `.ldd` file. Equal diagrams give equal bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.file(&[self.graph.root]).finish()
    }

    fn file(&self, roots: &[Edge]) -> Writer {
        let mut file = Writer::new();
        metadata::write(&mut file, self.model, &self.signature);
        let body = match roots {
            [_] if self.is_free() => Section::FreeBody,
            [_] => Section::Body,
            _ => Section::SharedBody,
        };
        file.section(body, |out| body::write(out, &self.graph, roots, self.signature.order.len()));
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
        file
    }
}

impl Roots {
    /// As [`Diagram::load`], for a file that was compiled from a circuit or a fault tree.
    pub fn load(path: impl AsRef<Path>) -> Result<Roots> {
        Roots::from_source(Source::open(path.as_ref())?)?.0.if_named()
    }

    /// As [`Diagram::save`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save(&self.to_bytes(), path.as_ref())
    }

    /// As [`Diagram::from_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Roots> {
        decode_named("<bytes>", bytes)?.if_named()
    }

    /// As [`Diagram::to_bytes`].
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut file = self.shared.file(&self.edges);
        if !self.names.is_empty() {
            file.section(Section::RootNames, |out| metadata::write_root_names(out, &self.names));
        }
        file.finish()
    }

    /// What any `.ldd` file holds, and its length.
    pub(crate) fn from_source(source: Source<'_>) -> Result<(Roots, usize)> {
        let (file, bytes) = (source.name().to_owned(), source.into_bytes()?);
        Ok((decode_named(&file, &bytes)?, bytes.len()))
    }

    pub(crate) fn if_named(self) -> Result<Roots> {
        match self.names.is_empty() {
            true => Err(Error::Request(
                "the diagram has no named roots, since it came from no circuit or fault tree"
                    .into(),
            )),
            false => Ok(self),
        }
    }
}

fn save(bytes: &[u8], path: &Path) -> Result<()> {
    Output::stage(path, kind::Kind::Diagram)?.write(bytes)?.commit()
}

fn decode_named(file: &str, bytes: &[u8]) -> Result<Roots> {
    decode(bytes).map_err(|problem| Error::File { file: file.into(), problem })
}

fn decode(bytes: &[u8]) -> Result<Roots, FileProblem> {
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
    let names =
        metadata::read_root_names(sections.optional(Section::RootNames).unwrap_or_default())?;
    let shared = sections.optional(Section::SharedBody);
    let is_alone = [Section::Body, Section::Definitions]
        .iter()
        .all(|&other| sections.optional(other).is_none());
    bytes::ensure(
        shared.is_some() == (names.len() > 1) && (shared.is_none() || is_alone),
        "several roots need their names and a shared body, with no other body and no definitions",
    )?;
    let nodes = free.or(shared).map_or_else(|| sections.required(Section::Body), Ok)?;
    let (graph, edges) =
        body::read(nodes, model, signature.order.len(), free.is_some(), names.len().max(1))?;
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

    let has_the_features = |model: &std::sync::Arc<FeatureModel>| {
        diagram.shown().rising().map(|(var, _)| var).eq(Var::first(model.features.len()))
    };
    bytes::ensure(
        diagram.signature.feature_model.as_ref().is_none_or(has_the_features),
        "the features are not the variables that count",
    )?;
    let is_whole = diagram.is_projected() || diagram.order().len() == diagram.variable_count();
    bytes::ensure(is_whole, "the order lacks a variable").map(|()| Roots {
        shared: diagram,
        edges,
        names,
    })
}
