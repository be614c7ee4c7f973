//! Tells a file's format from its content, and hands it to that format's reader.

use std::io::Read;
use std::path::Path;
use std::str::FromStr;

use super::circuit::{aiger, bench, blif, open_psa};
use super::features::{featureide, uvl};
use super::source::Source;
use super::xml::Document;
use super::{Circuit, Formula};
use crate::base::error::{Error, Result};

/// Reads a formula in DIMACS CNF, `p cnf+`, KNF or OPB, a feature model in UVL or FeatureIDE's XML, a circuit in AIGER, BENCH or BLIF, or a fault tree in Open-PSA's XML. A file may
/// be compressed with gzip, xz or bzip2, and is in UTF-8 or UTF-16.
///
/// [`Formula::read`], [`Circuit::read`] and [`str::parse`] use the default settings.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    pub(super) lenient: bool,
    pub(super) unweighted: bool,
    pub(super) unprojected: bool,
    pub(super) mission_time: Option<f64>,
}

/// What a file holds.
#[derive(Clone)]
pub(crate) enum Content {
    Formula(Formula),
    Circuit(Circuit),
}

impl Reader {
    /// Whether to accept a file that seems cut short, and to take a line that seems to state the task, but is none that
    /// is known, for a comment.
    #[must_use]
    pub fn lenient(self, lenient: bool) -> Self {
        Reader { lenient, ..self }
    }

    /// Whether to leave out the weights, and the factor that belongs to them.
    #[must_use]
    pub fn unweighted(self, unweighted: bool) -> Self {
        Reader { unweighted, ..self }
    }

    /// Whether the file's show lines apply. If not, every variable counts.
    #[must_use]
    pub fn project(self, project: bool) -> Self {
        Reader { unprojected: !project, ..self }
    }

    /// Sets a fault tree's `system-mission-time`. By default it is a year of 8760 hours, with a warning where that matters.
    #[must_use]
    pub fn mission_time(self, hours: f64) -> Self {
        Reader { mission_time: Some(hours), ..self }
    }

    /// Reads a file, or standard input if `path` is `-`. A circuit or a fault tree must have one root.
    pub fn read_path(&self, path: impl AsRef<Path>) -> Result<Formula> {
        self.read_source(Source::open(path.as_ref())?)
    }

    /// Reads a stream, which messages call `name`.
    pub fn read(&self, name: &str, stream: impl Read) -> Result<Formula> {
        self.read_source(Source::stream(name, stream)?)
    }

    /// Reads a circuit from one file, or a fault tree from one or more.
    pub fn read_circuit_paths(&self, paths: &[impl AsRef<Path>]) -> Result<Circuit> {
        let (first, further) =
            paths.split_first().ok_or_else(|| Error::Request("no file was given".into()))?;
        let further = Vec::from_iter(further.iter().map(AsRef::as_ref));
        self.read_content(Source::open(first.as_ref())?, &further)?.into_circuit()
    }

    /// Reads a circuit or a fault tree from a stream, which messages call `name`.
    pub fn read_circuit(&self, name: &str, stream: impl Read) -> Result<Circuit> {
        self.read_content(Source::stream(name, stream)?, &[])?.into_circuit()
    }

    pub(crate) fn read_source(&self, source: Source<'_>) -> Result<Formula> {
        self.read_content(source, &[])?.into_formula()
    }

    /// Only a fault tree may go on in `further` files.
    pub(crate) fn read_content(&self, source: Source<'_>, further: &[&Path]) -> Result<Content> {
        let mut source = source.unpacked()?;
        let circuit = match (source.first_statement()?.as_str(), further.first()) {
            (start, second) if start.starts_with('<') => match (Document::read(source)?, second) {
                (tree, _) if !featureide::ROOTS.contains(&tree.root().name()) => {
                    open_psa::read(tree, further, self)
                }
                (model, Some(second)) => Err(only_one_file(&model.file, second)),
                (model, None) => return featureide::read(&model).map(Content::Formula),
            },
            (_, Some(second)) => Err(only_one_file(source.name(), second)),
            (start, _) if uvl::starts_file(start) => {
                return uvl::read(source).map(Content::Formula);
            }
            (start, _) if aiger::starts_file(start) => aiger::read(source, self),
            (start, _) if blif::starts_file(start) => blif::read(source, self),
            (start, _) if bench::starts_file(start) => bench::read(source),
            _ => return self.read_clauses(source).map(Content::Formula),
        };
        circuit.map(Content::Circuit)
    }
}

/// The refusal of a `second` file after one that is no fault tree.
pub(crate) fn only_one_file(first: &str, second: &Path) -> Error {
    Error::Request(format!(
        "{} is one file too many: only a fault tree may span several, and {first} is none",
        second.display()
    ))
}

impl Content {
    /// Fails on a circuit with several roots.
    pub fn into_formula(self) -> Result<Formula> {
        match self {
            Content::Formula(formula) => Ok(formula),
            Content::Circuit(circuit) => circuit.to_formula(),
        }
    }

    /// What has its variables, with their names and weights.
    pub fn declared(&self) -> &Formula {
        match self {
            Content::Formula(formula) | Content::Circuit(Circuit { declared: formula, .. }) => {
                formula
            }
        }
    }

    pub fn into_circuit(self) -> Result<Circuit> {
        match self {
            Content::Circuit(circuit) => Ok(circuit),
            Content::Formula(_) => Err(Error::Request(
                "this is a formula, where a circuit or a fault tree is expected".into(),
            )),
        }
    }
}

impl Formula {
    /// Reads a file, or standard input if `path` is `-`. See [`Reader`].
    pub fn read(path: impl AsRef<Path>) -> Result<Formula> {
        Reader::default().read_path(path)
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Formula> {
        Reader::default().read("<text>", text.as_bytes())
    }
}

impl Circuit {
    /// Reads a file, or standard input if `path` is `-`. See [`Reader`].
    pub fn read(path: impl AsRef<Path>) -> Result<Circuit> {
        Reader::default().read_circuit_paths(&[path])
    }
}

impl FromStr for Circuit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Circuit> {
        Reader::default().read_circuit("<text>", text.as_bytes())
    }
}
