//! What a second core gives, and what more would.
//!
//! The machine's *ceiling* is what two one-thread runs side by side get out of it. A compile records the work of all its
//! competitors, and the longest chain of work in each. A greedy schedule on p cores takes at most that chain, and the rest divided
//! by p (Brent).

use serde_json::Value;

use crate::Result;
use crate::instances::Selection;
use crate::process::Bounds;
use crate::table::Section;
use crate::tools::{ldd, ldd_compile};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    bounds: Bounds,
    /// Run ldd-count in place of ldd-compile
    #[arg(long)]
    count: bool,
    /// Flags for the command
    #[arg(long, default_value = "", allow_hyphen_values = true)]
    flags: String,
    /// How often to repeat each timed run; the fastest counts
    #[arg(long, default_value_t = 1)]
    repeat: usize,
    /// Take the chains from a further run with 64 threads, for flags under which threads steal work
    #[arg(long, conflicts_with = "count")]
    simulate: bool,
}

/// Below this, a run is mostly start-up.
const LEAST_SECONDS: f64 = 1.0;

pub fn run(args: &Args) -> Result<()> {
    let mut measured =
        Section::new("instance|one thread (s)|two threads (s)|speed-up|ceiling|share of it");
    let mut foreseen = Section::new("instance|longest chain (s)|speed-up on 16 cores|on 64");
    for instance in args.selection.instances()? {
        let command = |threads: usize| {
            let flags = format!("{} --threads {threads}", args.flags);
            match args.count {
                true => ldd("count", &flags, &[&instance.path]),
                false => ldd_compile(&flags, &instance.path, "/dev/null".as_ref()),
            }
        };
        let on = |threads: usize| {
            Bounds { cores: threads.min(2), ..args.bounds }
                .best_of(args.repeat, || command(threads))
        };
        let Some(one) = on(1).ok().filter(|one| one.seconds >= LEAST_SECONDS) else { continue };
        let two = on(2)?.seconds;
        let apart =
            (0..args.repeat).map(|_| args.bounds.pair(|| command(1))).fold(f64::NAN, f64::min);
        let (gain, ceiling) = (one.seconds / two, 2.0 * one.seconds / apart);
        measured.add(&instance.name, [one.seconds, two, gain, ceiling, gain / ceiling]);
        if args.count {
            continue;
        }
        let alone: Value = serde_json::from_str(&one.out)?;
        let chained =
            if args.simulate { serde_json::from_str(&on(64)?.out)? } else { alone.clone() };
        let race = total(&alone, "phases", "seconds", |phase| phase["name"] == "race");
        let work = total(&alone, "competitors", "work", |_| true);
        let winners =
            total(&chained, "competitors", "longest_chain", |one| one["outcome"] == "finished");
        let chain = one.seconds - race + race * (winners / work).min(1.0);
        let [few, many] =
            [16.0, 64.0].map(|cores| one.seconds / (chain + (one.seconds - chain) / cores));
        foreseen.add(&instance.name, [chain, few, many]);
    }
    println!("{}", measured.finish());
    if !args.count {
        println!("{}", foreseen.finish());
    }
    Ok(())
}

/// The sum of one `field` over the `wanted` items of a `list` in a run's record.
fn total(record: &Value, list: &str, field: &str, wanted: fn(&Value) -> bool) -> f64 {
    let items = record[list].as_array().into_iter().flatten();
    items.filter(|item| wanted(item)).filter_map(|item| item[field].as_f64()).sum()
}
