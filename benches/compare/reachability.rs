//! The reachability example against the same steps in CUDD: same order, no reordering.

use std::time::Instant;

use lambda_dd::{Limits, Manager};

use crate::Result;
use crate::process::Bounds;
use crate::table::Section;
use crate::tools::python;

#[allow(dead_code, reason = "its main is the example's")]
#[path = "../../examples/reachability.rs"]
mod example;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    bounds: Bounds,
}

pub fn run(args: &Args) -> Result<()> {
    let mut table =
        Section::new("puzzle|positions|CUDD (s)|ours (s)|speed ratio|ours, two threads (s)");
    for (rows, columns) in [(3, 3), (5, 2)] {
        let theirs = args.bounds.run(python(&format!("cudd-puzzle {rows} {columns}"), &[]))?;
        let half_of_all = (3..=rows * columns).product::<usize>();
        let time = |threads| -> Result<f64> {
            let (started, limits) = (Instant::now(), Limits::default().threads(threads));
            let (positions, _) =
                example::explore(&Manager::with_order([], &limits)?, rows, columns)?;
            if positions != half_of_all.into() {
                return Err(format!("we reach {positions} positions").into());
            }
            Ok(started.elapsed().as_secs_f64())
        };
        let is_right = theirs.field("peer-answer") == Some(half_of_all);
        let seconds = theirs.field("peer-seconds").filter(|_| is_right).unwrap_or(f64::NAN);
        let (one, two) = (time(1)?, time(2)?);
        table.add(
            &format!("{rows} by {columns}"),
            [half_of_all as f64, seconds, one, seconds / one, two],
        );
    }
    println!("{}", table.finish());
    Ok(())
}
