//! Inputs that may be either a compiled diagram or a formula.

use std::path::Path;

use super::session::{self, Session};
use crate::base::error::{Diagnostic, Error, Result};
use crate::cnf::source::Source;
use crate::cnf::{Formula, Lit, Names, Reader};
use crate::compile::Compiler;
use crate::diagram::Diagram;
use crate::format::looks_like_ldd;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading DIMACS")]
pub(super) struct DimacsArgs {
    /// Ignore show lines: every variable counts
    #[arg(long)]
    no_project: bool,
    /// Read a file that has fewer clauses than its header declares
    #[arg(long)]
    lenient: bool,
}

pub(super) enum Input {
    /// With the length of its file.
    Diagram(Diagram, usize),
    Formula(Formula),
}

impl DimacsArgs {
    pub fn formula(&self, source: Source<'_>) -> Result<Formula> {
        let mut formula = Reader::default().lenient(self.lenient).read_source(source)?;
        warn(formula.warnings());
        if self.no_project {
            formula.show_all();
        }
        Ok(formula)
    }

    /// Tells the two kinds apart by content. A file named `.ldd` that is neither is reported as a
    /// bad `.ldd` file rather than as bad DIMACS.
    pub fn open(&self, path: &Path) -> Result<Input> {
        let source = Source::open(path)?;
        if !looks_like_ldd(source.head())
            && path.extension().is_none_or(|extension| extension != "ldd")
        {
            return self.formula(source).map(Input::Formula);
        }
        let (diagram, bytes) = Diagram::from_source(source)?;
        if self.no_project && diagram.is_projected() {
            let advice = "is already projected; give --no-project to ldd-compile instead";
            return Err(Error::Request(format!("{} {advice}", path.display())));
        }
        Ok(Input::Diagram(diagram, bytes))
    }

    /// Loads a diagram, or compiles a formula in memory.
    pub fn diagram(&self, path: &Path, session: &Session) -> Result<Diagram> {
        self.open(path)?.into_diagram(session)
    }
}

impl Input {
    pub fn into_diagram(self, session: &Session) -> Result<Diagram> {
        match self {
            Input::Diagram(diagram, _) => Ok(diagram),
            Input::Formula(formula) => {
                Ok(Compiler::new().limits(session.limits()).compile(&formula)?.diagram)
            }
        }
    }
}

pub(super) fn warn(warnings: &[Diagnostic]) {
    for Diagnostic { file, line, message } in warnings {
        session::say(format_args!("{file}:{line}: warning: {message}"));
    }
}

/// The literals of an option that may be given several times.
pub(super) fn literals(names: &Names, lists: &[String]) -> Result<Vec<Lit>> {
    Ok(lists.iter().map(|list| names.parse_literals(list)).collect::<Result<Vec<_>>>()?.concat())
}
