//! The commands. This module is public only so that the binaries can call it; it is no library API.

mod anomalies;
mod answer;
mod apply;
mod approximate;
mod compile;
mod count;
mod cover;
mod destination;
mod diff;
mod distribution;
mod enumerate;
mod figures;
mod info;
mod input;
mod lines;
mod print;
mod queries;
mod reliability;
mod roots;
mod session;
mod solve;
mod stop;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, Command};
use clap_complete::Shell;

use crate::base::error::{Error, Result};
use crate::frontend::choices::Choices;
use crate::frontend::settings::Frontend;

pub use crate::base::system::Allocator;

/// With this, a command that the system refuses memory ends as at any other limit.
pub const ALLOCATOR: Allocator = Allocator;

macro_rules! entry_points {
    ($($command:ident),*) => {
        $(pub fn $command() -> ExitCode {
            exit_status(start($command::run, std::env::args_os())).into()
        })*

        /// The status of the command whose entry point has this name. It takes over the process's signals.
        #[cfg(feature = "python")]
        pub(crate) fn run(name: &str, args: Vec<OsString>) -> Option<u8> {
            match name {
                $(stringify!($command) => Some(exit_status(start($command::run, args))),)*
                _ => None,
            }
        }
    };
}
entry_points!(apply, compile, count, enumerate, info, solve);

/// The exit status of a command that did its job.
struct Status(u8);

impl From<()> for Status {
    fn from((): ()) -> Status {
        Status(0)
    }
}

const EXIT_INPUT: u8 = 1;
const EXIT_LIMIT: u8 = 3;
const EXIT_CHECK: u8 = 4;

const EXIT_STATUSES: &str = "\
Exit status: 0 done, 1 bad input or I/O, 2 usage, 3 a time or memory limit, 4 a check failed.";

/// The command's own arguments, and those that every command has.
fn command<Args: clap::Parser>() -> Command {
    let completions = Arg::new("completions")
        .value_name("SHELL")
        .value_parser(clap::value_parser!(Shell))
        .help("Print a completion script");
    let man = Arg::new("man").action(ArgAction::SetTrue).help("Print the manual page");
    let command = Args::command().args(
        [completions.long("completions"), man.long("man")]
            .map(|arg| arg.exclusive(true).help_heading("Installing")),
    );
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let has_own_statuses = examples.contains("Exit status:");
    if has_own_statuses {
        command
    } else {
        command.after_help(format!("{examples}\n\n{EXIT_STATUSES}"))
    }
}

/// Parses the command line and runs it. clap ends the process on `--help` or a usage error.
fn start<Args: clap::Parser, T: Into<Status>>(
    run: fn(Args) -> Result<T>,
    args: impl IntoIterator<Item = OsString>,
) -> Result<Status> {
    crate::base::system::end_on_refusal(stop::out_of_memory);
    stop::tidy_up_on_panic();
    let matches = command::<Args>().get_matches_from(args);
    if let Some(&shell) = matches.get_one::<Shell>("completions") {
        let (mut command, mut script) = (command::<Args>(), Vec::new());
        let name = command.get_name().to_owned();
        clap_complete::generate(shell, &mut command, name, &mut script);
        return print::to_stdout(|out| out.write_all(&script)).map(Status::from);
    }
    if matches.get_flag("man") {
        return print::to_stdout(|out| clap_mangen::Man::new(command::<Args>()).render(out))
            .map(Status::from);
    }
    run(Args::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())).map(T::into)
}

/// Ends the process as clap does for the mistakes that it can see itself.
fn usage_error<Args: clap::Parser>(message: impl std::fmt::Display) -> ! {
    command::<Args>().error(clap::error::ErrorKind::ArgumentConflict, message).exit()
}

fn exit_status(outcome: Result<Status>) -> u8 {
    let status = match &outcome {
        Ok(Status(status)) => return *status,
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => {
            return 0;
        }
        Err(Error::Limit(_)) => EXIT_LIMIT,
        Err(Error::CheckFailed(_)) => EXIT_CHECK,
        Err(_) => EXIT_INPUT,
    };
    match outcome {
        Err(Error::Input(diagnostic)) => session::say(Frontend::Commands.spell(diagnostic)),
        Err(Error::Limit(limit)) => session::say_stopped(limit),
        Err(error) => session::say(format_args!("error: {}", Frontend::Commands.spell(error))),
        Ok(_) => {}
    }
    status
}

fn choice<T: Clone + Send + Sync>(choices: Choices<T>) -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(
        choices.iter().map(|&(name, help, _)| PossibleValue::new(name).help(help)),
    );
    names.map(|name| {
        choices.iter().find(|choice| choice.0 == name).expect("clap checked the name").2.clone()
    })
}
