//! What a second core gives, and what more would.
//!
//! With more threads than cores, a run still records the work of all its tasks, and the longest chain of
//! them that wait for each other. A greedy schedule on p cores takes at most work / p + chain (Brent).

use serde_json::Value;

use crate::Result;
use crate::instances::Selection;
use crate::process::Bounds;
use crate::table::Section;
use crate::tools::ldd_compile;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    bounds: Bounds,
    /// Flags for ldd-compile
    #[arg(long, default_value = "", allow_hyphen_values = true)]
    flags: String,
    /// How often to repeat each timed run; the fastest counts
    #[arg(long, default_value_t = 1)]
    repeat: usize,
    /// Also simulate the race on 16 and 64 cores. The flags must leave one competitor
    #[arg(long)]
    simulate: bool,
}

/// Below this, a run is mostly start-up.
const LEAST_SECONDS: f64 = 1.0;

pub fn run(args: &Args) -> Result<()> {
    let mut measured = Section::new("instance|one thread (s)|two threads (s)|speed-up");
    let mut simulated = Section::new("the race alone|16 cores|64 cores");
    for instance in args.selection.instances()? {
        let compile = |threads: usize| {
            ldd_compile(
                &format!("{} --threads {threads}", args.flags),
                &instance.path,
                "/dev/null".as_ref(),
            )
        };
        let on = |threads: usize| {
            Bounds { cores: threads.min(2), ..args.bounds }
                .best_of(args.repeat, || compile(threads))
        };
        let Some(one) = on(1).ok().filter(|one| one.seconds >= LEAST_SECONDS) else { continue };
        let two = on(2)?;
        measured.add(&instance.name, [one.seconds, two.seconds, one.seconds / two.seconds]);
        if args.simulate {
            let alone = total(&one.out, "work")?;
            let speed_up = |cores: usize| -> Result<f64> {
                let run = on(cores)?;
                Ok(alone
                    / (total(&run.out, "work")? / cores as f64 + total(&run.out, "longest_chain")?))
            };
            simulated.add(&instance.name, [speed_up(16)?, speed_up(64)?]);
        }
    }
    println!("{}", measured.finish());
    if args.simulate {
        println!("{}", simulated.finish());
    }
    Ok(())
}

/// One figure of all competitors in a run's record.
fn total(record: &str, field: &str) -> Result<f64> {
    let record: Value = serde_json::from_str(record)?;
    let competitors = record["competitors"].as_array().ok_or("the record has no competitors")?;
    Ok(competitors.iter().filter_map(|competitor| competitor[field].as_f64()).sum())
}
