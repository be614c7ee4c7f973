//! `ldd-count --queries`: one answer for each line, in order.
//!
//! All the lines that have arrived are answered together, on several threads, and flushed before the
//! next read. So a file is a parallel batch, and a pipe is a conversation.

use std::io::Write;
use std::path::Path;

use rayon::prelude::*;

use super::answer::Answers;
use super::{print, session};
use crate::base::error::{Error, Result};
use crate::base::threads::{Pool, stack_bytes};
use crate::cnf::Lit;
use crate::cnf::text::{self, Position};

const LARGEST_BATCH: usize = 4096;

/// A faulty line is answered with its error, so that a caller stays in step and keeps its process.
pub(super) fn serve(
    path: &Path,
    answers: &Answers<'_>,
    common: &[Lit],
    threads: usize,
) -> Result<()> {
    let pool = (threads > 1).then(|| Pool::new(threads, stack_bytes(0)).ok()).flatten();
    let answer = |(line, _): &(String, Position)| {
        answers.count(&[common, &answers.diagram.names().parse_literals(line)?].concat())
    };
    let (mut batch, mut faults) = (Vec::new(), 0);
    text::for_each_line(path, |line, position| {
        if !text::is_comment(line, answers.diagram.names()) {
            batch.push((line.to_owned(), position.clone()));
        }
        if batch.len() < LARGEST_BATCH && position.has_more {
            return Ok(());
        }
        let mut results: Vec<Result<String>> = match &pool {
            Some(pool) if batch.len() > 1 => {
                pool.install(|| batch.par_iter().map(answer).collect())?
            }
            _ => batch.iter().map(answer).collect(),
        };
        // A limit is no fault of its line, and ends the run once the lines before it are out.
        let stop = results.iter().position(|result| matches!(result, Err(Error::Limit(_))));
        let stop = stop.map(|at| results.drain(at..).next().expect("it is there"));
        let mut lines = results.into_iter().zip(batch.drain(..)).map(|(result, (_, position))| {
            result.unwrap_or_else(|error| {
                faults += 1;
                let refusal = answers.refusal(&error.to_string());
                session::say(position.locate(error));
                refusal
            })
        });
        print::to_stdout(|out| lines.try_for_each(|line| writeln!(out, "{line}")))?;
        stop.transpose().map(drop)
    })?;
    if faults > 0 {
        Err(Error::Request(format!("{} could not be answered", print::plural(faults, "line"))))
    } else {
        Ok(())
    }
}
