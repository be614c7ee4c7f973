//! `ldd-apply`: new diagrams from old.

use std::path::{Path, PathBuf};

use super::destination::Destination;
use super::input::{self, DimacsArgs, Input, Whole};
use super::session::{self, LimitArgs, Session};
use super::{diff, print, roots};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::compile::{Compiler, Keep};
use crate::diagram::Diagram;
use crate::engine::Connective;
use crate::transform::Matching;

/// Combine, negate, quantify, condition or compare compiled diagrams
#[derive(clap::Parser)]
#[command(name = "ldd-apply", version, after_help = EXAMPLES)]
#[command(mut_arg("further", |further| further.long("with").num_args(1).help("A further file of each operand, if all are fault trees")))]
pub(super) struct Args {
    /// What to do
    #[arg(value_name = "OP")]
    operation: Operation,
    /// Diagrams, formulas, circuits or fault trees; the result has the first one's order and model
    #[arg(value_name = "FILE", required = true)]
    operands: Vec<PathBuf>,
    /// Where to save the result; - for standard output [default: out.ldd]
    #[arg(short, long, value_name = "OUT.LDD")]
    output: Option<PathBuf>,
    /// For exists: the variables, as numbers or names
    #[arg(
        long,
        value_name = "VARIABLES",
        allow_hyphen_values = true,
        required_if_eq("operation", "exists")
    )]
    vars: Vec<String>,
    /// For condition: the literals, as numbers or names, - for "not"
    #[arg(
        long,
        value_name = "LITERALS",
        allow_hyphen_values = true,
        required_if_eq("operation", "condition")
    )]
    assume: Vec<String>,
    /// Match all variables by name, even if each operand has names that the other lacks
    #[arg(long, conflicts_with = "by_number")]
    by_name: bool,
    /// Take a variable that an operand lacks to be false there, rather than free
    #[arg(long)]
    absent_false: bool,
    /// Let a variable that an operand has projected away be a new one in the others
    #[arg(long)]
    forget_hidden: bool,
    /// Multiply out any product nodes in the result
    #[arg(long)]
    flat: bool,
    /// For diff: print one JSON object
    #[arg(long)]
    json: bool,
    /// Print no summary and no progress bar
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    dimacs: DimacsArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Operation {
    /// the models that all operands have
    And,
    /// the models that any operand has
    Or,
    /// the models that an odd number of operands have
    Xor,
    /// the other assignments
    Not,
    /// project --vars away
    Exists,
    /// the models with the --assume literals, less those variables
    Condition,
    /// print "equivalent", or "different" and an assignment that shows it
    Equiv,
    /// print what has changed from an old version to a new one, by name
    Diff,
    /// the same function, with every variable in the diagram
    Complete,
}

const EXAMPLES: &str = "\
Examples:
  ldd-apply and model.ldd more-clauses.cnf -o narrower.ldd
  ldd-apply or part-*.ldd -o whole.ldd
  ldd-apply exists model.ldd --vars \"1 2\" -o projected.ldd
  ldd-apply equiv old.ldd new.ldd --by-name
  ldd-apply equiv golden.aig optimised.blif
  ldd-apply diff old.ldd new.ldd";

impl Args {
    fn mistake(&self) -> Option<&'static str> {
        let (operation, operands) = (self.operation, self.operands.len());
        match operation {
            Operation::Not | Operation::Exists | Operation::Condition | Operation::Complete
                if operands != 1 =>
            {
                Some("this operation takes one file")
            }
            Operation::Equiv if operands != 2 => Some("equiv takes two files"),
            Operation::Equiv if self.output.is_some() => Some("equiv writes no file; drop -o"),
            Operation::Diff if operands != 2 => Some("diff takes two files"),
            Operation::Diff if self.output.is_some() => Some("diff writes no file; drop -o"),
            _ if operation != Operation::Diff && self.json => Some("--json goes with diff"),
            _ if operation != Operation::Exists && !self.vars.is_empty() => {
                Some("--vars goes with exists")
            }
            _ if operation != Operation::Condition && !self.assume.is_empty() => {
                Some("--assume goes with condition")
            }
            _ => None,
        }
    }

    /// An operand in an order of its own.
    fn alone(&self, operand: Whole, session: &Session) -> Result<Diagram> {
        let keep = |compiler: Compiler, _: &_| Ok(compiler.keep(self.dimacs.keep_for_shape()));
        Ok(self.forgetting(self.dimacs.compiled(operand.into_only()?, session, keep)?))
    }

    /// The operand at this position. By the last one, `--root` must have applied to some.
    fn open(&self, position: usize, session: &Session) -> Result<Whole> {
        let whole = session
            .stage("reading", || self.dimacs.open_whole(&self.operands[position], session))?;
        if position + 1 == self.operands.len() {
            self.dimacs.check_used(&self.operands[position])?;
        }
        Ok(whole)
    }

    fn forgetting(&self, mut operand: Diagram) -> Diagram {
        if self.forget_hidden {
            operand.forget_hidden();
        }
        operand
    }

    fn matching(&self) -> Matching {
        Matching::new()
            .by_name(self.by_name)
            .by_number(self.dimacs.by_number)
            .absent_false(self.absent_false)
    }

    /// The result so far and the `next` operand, which is at `path`, ready to be combined.
    fn pair(
        &self,
        first: &Diagram,
        next: Whole,
        path: &Path,
        session: &Session,
    ) -> Result<[Diagram; 2]> {
        let second = match next.into_only().map_err(at(path))? {
            Input::Diagram(diagram) => diagram,
            Input::Formula(formula) => {
                // Only `and` may do without the complete diagram, which has an order of its own.
                let beside = match self.operation {
                    Operation::And => first,
                    _ => first.completed(&Budget::start(&session.limits()))?,
                };
                self.matching()
                    .compile_beside(&formula, beside, &session.limits())
                    .map_err(at(path))?
            }
        };
        let [first, second] = self
            .matching()
            .pair(first, &self.forgetting(second), &session.limits())
            .map_err(at(path))?;
        if self.by_name {
            warn_if_absent(&first, &second, path);
        }
        Ok([first, second])
    }
}

fn warn_if_absent(a: &Diagram, b: &Diagram, path: &Path) {
    let mut absent = [(a, b), (b, a)].into_iter().flat_map(|(one, other)| {
        one.order()
            .iter()
            .filter(|&&var| !other.ranges_over(var))
            .map(|&var| one.names().spell(var))
    });
    if let Some(name) = absent.next() {
        session::say(format_args!(
            "{}: warning: only one operand has {}, such as {name}; the other leaves them free, or with --absent-false takes them to be false",
            path.display(),
            print::plural(absent.count() + 1, "variable"),
        ));
    }
}

pub(super) fn run(mut args: Args) -> Result<()> {
    if let Some(mistake) = args.mistake() {
        super::usage_error::<Args>(mistake);
    }
    input::at_most_one_stdin::<Args>(args.operands.iter());
    let session = Session::start(&args.limits, args.quiet);
    if args.operation == Operation::Equiv {
        return compare(&args, &session);
    }
    if args.operation == Operation::Diff {
        // A diff reads the constraints, which a diagram keeps if it drops variables.
        let keep = if args.dimacs.keep == Keep::Auto { Keep::Needed } else { args.dimacs.keep };
        let version = |position| {
            let input = args.open(position, &session)?.into_only()?;
            args.dimacs
                .compiled(input, &session, |compiler, _| Ok(compiler.keep(keep)))
                .map(|one| args.forgetting(one))
        };
        let (mut old, mut new) = (version(0)?, version(1)?);
        if args.dimacs.by_number {
            diff::name_alike([&mut old, &mut new])?;
        }
        let found = old.diff(&new, &session.limits())?;
        session.enter_answering();
        return print::line(if args.json { diff::as_json(&found) } else { diff::as_text(&found) });
    }
    let destination = Destination::check(
        args.output.clone().unwrap_or("out.ldd".into()),
        args.operands.iter().chain(&args.dimacs.further),
        &session,
    )?;
    // The operands may contradict each other on a variable that is not shown.
    let shown =
        if args.operation == Operation::And { args.dimacs.defer_show() } else { Vec::new() };
    let first = args.alone(args.open(0, &session)?, &session)?;
    let fold = |first: Diagram, connective| {
        let step = |sofar, position: usize| {
            let path = &args.operands[position];
            let [sofar, next] =
                args.pair(&sofar, args.open(position, &session)?, path, &session)?;
            sofar.combine_so_far(connective, &next, &session.limits()).map_err(at(path))
        };
        (1..args.operands.len()).try_fold(first, step)?.with_all_parts(connective)
    };
    let mut result = match args.operation {
        Operation::And => fold(first, Connective::And),
        Operation::Or => fold(first, Connective::Or),
        Operation::Xor => fold(first, Connective::Xor),
        Operation::Equiv | Operation::Diff => unreachable!("they make no diagram"),
        Operation::Complete => first.complete(&session.limits()),
        Operation::Not => first.negate(&session.limits()),
        Operation::Exists => {
            first.exists(&input::variables(first.names(), &args.vars, "--vars")?, &session.limits())
        }
        Operation::Condition => {
            first.condition(&input::literals(first.names(), &args.assume)?, &session.limits())
        }
    }?;
    if !shown.is_empty() {
        result = result
            .project(&input::variables(result.names(), &shown, "--show")?, &session.limits())?;
    }
    if args.flat {
        session.advise(&[Phase::Flatten], "dropping --flat to keep product nodes");
        result = result.to_model(result.model(), &session.limits())?;
    }
    let bytes = result.to_bytes();
    destination.write(&bytes, &session)?;
    if !args.quiet {
        session::say(format_args!(
            "{}: {}, {} bytes, in {:.2} s",
            destination.name(),
            print::shape(&result),
            bytes.len(),
            session.seconds()
        ));
    }
    Ok(())
}

/// Names the operand that a request fails on.
fn at(path: &Path) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        Error::Request(fault) => Error::Request(format!("{}: {fault}", path.display())),
        other => other,
    }
}

fn compare(args: &Args, session: &Session) -> Result<()> {
    let (first, second) = (args.open(0, session)?, args.open(1, session)?);
    if let Some([first, second]) = roots::as_circuits([&first, &second], session)? {
        return roots::compare(&first, &second, args.matching(), !args.dimacs.by_number, session);
    }
    let [first, second] =
        args.pair(&args.alone(first, session)?, second, &args.operands[1], session)?;
    let difference = first.counterexample(&second, &session.limits())?;
    session.enter_answering();
    let mut names = first.names().clone();
    names.merge(second.names());
    match difference {
        None => print::line("equivalent"),
        Some(assignment) => print::line(format_args!(
            "different\n{}",
            print::literals(assignment, args.by_name.then_some(&names))
        )),
    }
}
