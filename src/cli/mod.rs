//! The commands. This module is public only so that the binaries can call it; it is no library API.

mod compile;
mod count;
mod destination;
mod enumerate;
mod info;
mod input;
mod print;
mod session;

use std::io::ErrorKind;
use std::process::ExitCode;

use crate::base::error::{Error, Result};

macro_rules! entry_points {
    ($($command:ident),*) => {$(
        pub fn $command() -> ExitCode {
            exit_status($command::run(parse()))
        }
    )*};
}
entry_points!(compile, count, enumerate, info);

const EXIT_INPUT: u8 = 1;
const EXIT_LIMIT: u8 = 3;
const EXIT_CHECK: u8 = 4;

/// Parses the command line, or ends the process with help, the version or a usage error.
fn parse<Args: clap::Parser>() -> Args {
    Args::parse()
}

fn exit_status(outcome: Result<()>) -> ExitCode {
    let status = match &outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => {
            return ExitCode::SUCCESS;
        }
        Err(Error::Limit(_)) => EXIT_LIMIT,
        Err(Error::CheckFailed(_)) => EXIT_CHECK,
        Err(_) => EXIT_INPUT,
    };
    match outcome {
        Err(Error::Input(diagnostic)) => session::say(diagnostic),
        Err(Error::Limit(limit)) => session::say_stopped(limit),
        Err(error) => session::say(format_args!("error: {error}")),
        Ok(()) => {}
    }
    ExitCode::from(status)
}
