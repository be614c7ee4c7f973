//! `ldd-solve`: a model or a refutation, in the conventions of the SAT competition.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::destination::is_same_file;
use super::input::{self, DimacsArgs, Input};
use super::session::{self, LimitArgs, Session};
use super::{Status, print, stop};
use crate::base::error::{Error, Result};
use crate::cnf::{Formula, Lit, Names};
use crate::diagram::Diagram;
use crate::format::kind::{Kind, START_OF_PREMISES};
use crate::solve::{Explanation, Solved, Solver};

/// Find a model of a formula or a diagram, or show that there is none
#[derive(clap::Parser)]
#[command(name = "ldd-solve", version, after_help = EXAMPLES, mut_arg("keep", |keep| keep.hide(true)))]
pub(super) struct Args {
    /// A formula, a circuit, a fault tree or a diagram; - for standard input
    #[arg(value_name = "FILE")]
    input: PathBuf,
    /// Only the models with these literals: numbers or names, - for "not"
    #[arg(long, value_name = "LITERALS", allow_hyphen_values = true)]
    assume: Vec<String>,
    /// Print names where variables have them
    #[arg(long)]
    names: bool,
    /// In place of a model, print the literals that hold in every model
    #[arg(long, conflicts_with = "proof")]
    backbone: bool,
    /// If there is no model, print a minimal set of assumptions and clauses, or rules of a feature model, that contradict each other
    #[arg(long)]
    explain: bool,
    /// Write a DRAT proof, which ends in the empty clause if there is no model
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// Write the clauses that the proof starts from, with the assumptions as units and the XORs encoded
    #[arg(long, value_name = "FILE", requires = "proof")]
    proof_cnf: Option<PathBuf>,
    /// Print neither progress nor the summary
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    dimacs: DimacsArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

const EXAMPLES: &str = "\
Examples:
  ldd-solve problem.cnf
  ldd-solve problem.cnf --proof problem.drat
  ldd-solve car.cnf --backbone --names
  ldd-solve car.cnf --assume \"Electric Towbar\" --explain --names

Exit status: 10 satisfiable, 20 unsatisfiable, 1 bad input or I/O, 2 usage, 3 a time or memory limit, 4 a check failed.";

const PREMISES: Kind = Kind::Text(START_OF_PREMISES);

enum Answer {
    Model(Vec<Lit>),
    Backbone(Vec<Lit>),
    Unsatisfiable(Option<Explanation>),
}

pub(super) fn run(args: Args) -> Result<Status> {
    stop::owe(Some("s UNKNOWN".into()));
    let session = Session::start(&args.limits, args.quiet);
    args.check_outputs(&session)?;
    let input = session.stage("reading", || args.dimacs.open(&args.input, &session))?;
    let (answer, names) = match input {
        Input::Formula(formula) => (args.on_formula(&formula, &session)?, formula.names),
        Input::Diagram(mut diagram) => {
            diagram.set_limits(session.limits());
            (args.on_diagram(&diagram, &session)?, diagram.names().clone())
        }
    };
    session.settle();
    stop::owe(None);
    match print::to_stdout(|out| answer.write(out, args.names.then_some(&names))) {
        // A reader that has seen enough still gets the verdict as the status.
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => {}
        printed => printed?,
    }
    Ok(Status(if matches!(answer, Answer::Unsatisfiable(_)) { 20 } else { 10 }))
}

impl Args {
    fn check_outputs(&self, session: &Session) -> Result<()> {
        let outputs = Vec::from_iter(self.proof.iter().chain(&self.proof_cnf));
        if let [proof, premises] = outputs[..]
            && (resolved(proof) == resolved(premises) || is_same_file(proof, premises))
        {
            super::usage_error::<Args>("--proof and --proof-cnf name the same file");
        }
        for (path, kind) in outputs.into_iter().zip([Kind::Proof, PREMISES]) {
            if path == Path::new("-") {
                super::usage_error::<Args>(
                    "standard output has the answer, so a proof needs a file",
                );
            }
            if [&self.input]
                .into_iter()
                .chain(&self.dimacs.further)
                .any(|input| is_same_file(input, path))
            {
                return Err(Error::Request(format!(
                    "the output {} would replace the input",
                    path.display()
                )));
            }
            session.probe_output(path, kind)?;
        }
        Ok(())
    }

    fn on_formula(&self, formula: &Formula, session: &Session) -> Result<Answer> {
        let assumptions = input::literals(formula.names(), &self.assume)?;
        let is_own_cnf = assumptions.is_empty() && formula.has_only_clauses();
        let solver =
            Solver::new().assume(assumptions).check(!self.dimacs.no_check).limits(session.limits());
        let (solved, backbone) = match &self.proof {
            Some(path) => (self.prove(&solver, formula, path, session)?, None),
            None if self.backbone => {
                session.work_on_formula();
                solver.solve_with_backbone(formula)?
            }
            None => (solver.solve(formula)?, None),
        };
        if !self.quiet {
            let verdict = if solved.model.is_some() { "a model" } else { "refuted" };
            let (method, check, seconds) = (solved.method, solved.check, session.seconds());
            session::say(format_args!("{verdict} by {method} in {seconds:.2} s; check {check}"));
        }
        if self.proof.is_some() && self.proof_cnf.is_none() && !is_own_cnf {
            session::say(
                "note: with assumptions, XORs or linear constraints, a checker needs the clauses that --proof-cnf writes",
            );
        }
        Ok(match (backbone, solved.model) {
            (Some(backbone), _) => Answer::Backbone(backbone),
            (None, Some(model)) => Answer::Model(formula.own_part(model)),
            (None, None) if self.explain => {
                Answer::Unsatisfiable(solver.limits(session.limits()).explain(formula)?)
            }
            (None, None) => Answer::Unsatisfiable(None),
        })
    }

    fn prove(
        &self,
        solver: &Solver,
        formula: &Formula,
        path: &Path,
        session: &Session,
    ) -> Result<Solved> {
        if let Some(path) = &self.proof_cnf {
            let mut text = Vec::from(START_OF_PREMISES);
            solver
                .proof_premises(formula)?
                .write_dimacs(&mut text)
                .expect("a vector accepts every write");
            session.begin_output(path, PREMISES)?.write(&text)?.commit()?;
        }
        let mut output = session.begin_output(path, Kind::Proof)?;
        let solved = solver.prove(formula, &mut output)?;
        output.write(&[])?.commit()?;
        Ok(solved)
    }

    fn on_diagram(&self, diagram: &Diagram, session: &Session) -> Result<Answer> {
        if self.proof.is_some() {
            return Err(Error::Request("--proof needs the formula, and not its diagram".into()));
        }
        session.enter_answering();
        let assumptions = input::literals(diagram.names(), &self.assume)?;
        let answer = match self.backbone {
            true => diagram.backbone(&assumptions)?.map(Answer::Backbone),
            false => diagram.solve(&assumptions)?.map(Answer::Model),
        };
        Ok(match answer {
            Some(answer) => answer,
            None if self.explain => {
                let has_rules = diagram.signature.feature_model.is_some() || !diagram.is_complete();
                if !has_rules && diagram.names().attributes().next().is_some() {
                    session::say(format_args!(
                        "note: the result of an operation has no rules to name; add the constraint to the feature model"
                    ));
                }
                Answer::Unsatisfiable(diagram.explain(&assumptions)?)
            }
            None => Answer::Unsatisfiable(None),
        })
    }
}

/// One spelling for a file that need not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    in_folder().unwrap_or(path.clone())
}

impl Answer {
    fn write(&self, out: &mut impl Write, names: Option<&Names>) -> io::Result<()> {
        let line = |literals: &[Lit]| print::literals(literals.iter().copied(), names);
        match self {
            Answer::Model(model) => {
                writeln!(out, "s SATISFIABLE")?;
                write_values(out, model, names)
            }
            Answer::Backbone(backbone) => writeln!(out, "s SATISFIABLE\nb {}", line(backbone)),
            Answer::Unsatisfiable(explanation) => {
                writeln!(out, "s UNSATISFIABLE")?;
                let Some(Explanation { assumptions, clauses, xors, linear: linears, rules }) =
                    explanation
                else {
                    return Ok(());
                };
                writeln!(out, "a {}", line(assumptions))?;
                rules
                    .iter()
                    .try_for_each(|rule| writeln!(out, "r {}", print::cell(&rule.to_string())))?;
                clauses.iter().try_for_each(|clause| writeln!(out, "{}", line(clause)))?;
                xors.iter().try_for_each(|xor| writeln!(out, "x {}", line(xor)))?;
                linears.iter().try_for_each(|linear| {
                    writeln!(out, "{}", linear.line(|lit| print::literal(lit, names)))
                })
            }
        }
    }
}

/// Writes `v` lines within the competition's limit on their length. Only the last ends in `0`.
fn write_values(out: &mut impl Write, model: &[Lit], names: Option<&Names>) -> io::Result<()> {
    const LONGEST_LINE: usize = 4096;
    let mut line = String::from("v");
    for token in model.iter().map(|&lit| print::literal(lit, names)).chain(["0".into()]) {
        if line.len() + 1 + token.len() >= LONGEST_LINE && line.len() > 1 {
            writeln!(out, "{line}")?;
            line.truncate(1);
        }
        line.extend([" ", &token]);
    }
    writeln!(out, "{line}")
}
