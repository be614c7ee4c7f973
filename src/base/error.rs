//! The library's errors.

use std::{fmt, io};

/// A result whose error is this library's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The outcome of work that only a limit can stop.
pub(crate) type Limited<T = ()> = Result<T, Limit>;

/// Why an operation gave no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Reading or writing failed.
    #[error("{file}: {source}")]
    #[non_exhaustive]
    Io {
        /// The file or stream concerned.
        file: String,
        /// What the operating system reported.
        source: io::Error,
    },
    /// A DIMACS, order, weight or query file is malformed.
    #[error("{0}")]
    Input(Diagnostic),
    /// An `.ldd` file cannot be loaded.
    #[error("{file}: {problem}")]
    #[non_exhaustive]
    File {
        /// The file concerned.
        file: String,
        /// What is wrong with it.
        problem: FileProblem,
    },
    /// The request does not fit the diagram or manager: an unknown variable, say.
    #[error("{0}")]
    Request(String),
    /// The work was stopped before it was done.
    #[error(transparent)]
    Limit(#[from] Limit),
    /// An independent check contradicts the diagram.
    #[error("check failed: {0}")]
    CheckFailed(String),
}

impl Error {
    /// For `map_err`: attaches the file's name to an I/O error.
    pub(crate) fn io(file: impl fmt::Display) -> impl FnOnce(io::Error) -> Error {
        move |source| Error::Io { file: file.to_string(), source }
    }
}

/// A message about one place in a text file. It prints as `FILE:LINE: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The file's name.
    pub file: String,
    /// The line, from 1.
    pub line: u64,
    /// What is wrong, and how to mend it.
    pub message: String,
}

impl Diagnostic {
    pub(crate) fn new(file: &str, line: u64, message: impl Into<String>) -> Self {
        Diagnostic { file: file.to_owned(), line: line.max(1), message: message.into() }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.file, self.line, self.message)
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Error::Input(diagnostic)
    }
}

/// What is wrong with an `.ldd` file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FileProblem {
    /// It does not start as an `.ldd` file does.
    #[error("not an .ldd file; ldd-compile makes one from a formula, a circuit or a model")]
    Foreign,
    /// It ends before its stated length.
    #[error("the .ldd file is cut short; copy or compile it again")]
    Truncated,
    /// Its bytes do not match their checksum.
    #[error("the .ldd file is damaged (wrong checksum); copy or compile it again")]
    Damaged,
    /// A later release wrote it, using the feature named.
    #[error("the .ldd file is from a newer lambda-dd ({0}); upgrade to read it")]
    Newer(String),
    /// The checksum holds, but the content breaks the rule named.
    #[error("the .ldd file is malformed: {0}")]
    Malformed(&'static str),
}

/// The limit that stopped some work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// The time ran out.
    #[error("the time limit was reached")]
    Time,
    /// The memory ran out.
    #[error("the memory limit was reached")]
    Memory,
    /// A diagram needs more nodes than an edge can address.
    #[error("the limit of 3 billion nodes was reached")]
    Nodes,
    /// The cancellation callback asked to stop.
    #[error("cancelled")]
    Cancelled,
    /// Operations made more nodes than their [`Cutoff`](crate::Cutoff) allows.
    #[error("the limit on new nodes was reached")]
    NewNodes,
    /// The system refused to start a thread, as it does at `ulimit -u` or a control group's `pids.max`.
    #[error("the system's limit on threads was reached")]
    Threads,
    /// An estimate is as good as it will get, but lacks its guarantee.
    #[error("no sampler with a guarantee was within reach")]
    Guarantee,
}
