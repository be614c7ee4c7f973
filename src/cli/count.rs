//! `ldd-count`: how many models there are.

use std::path::PathBuf;

use super::input::DimacsArgs;
use super::print;
use super::session::{LimitArgs, Session};
use crate::base::error::{Error, Result};

/// Count the models of a compiled diagram, exactly
#[derive(clap::Parser)]
#[command(name = "ldd-count", version, after_help = "Examples:\n  ldd-count out.ldd")]
pub(super) struct Args {
    /// A diagram, or a formula to compile in memory; - for standard input
    #[arg(value_name = "FILE")]
    input: PathBuf,
    /// Ignore the weights
    #[arg(long)]
    unweighted: bool,
    #[command(flatten)]
    dimacs: DimacsArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn run(args: Args) -> Result<()> {
    let session = Session::start(&args.limits, false);
    let diagram = args.dimacs.diagram(&args.input, &session)?;
    session.enter_answering();
    if diagram.weights().is_some() && !args.unweighted {
        return Err(Error::Request(
            "weighted counting is not available yet; --unweighted gives the plain count".into(),
        ));
    }
    print::line(diagram.count())
}
