//! How time and memory grow on deep input, and how closely the limits are kept.

use std::fmt::Write;
use std::path::Path;

use crate::Result;
use crate::process::Bounds;
use crate::table::Table;
use crate::tools::{Scratch, command, ldd, ldd_compile};

#[derive(clap::Args)]
pub struct Args {
    /// A formula that does not compile within a few seconds, and fills memory when conjoined as given
    hard: std::path::PathBuf,
}

const BOUNDS: Bounds = Bounds { timeout: 120.0, memory: 16384, cores: 2 };

/// A family's name, and its clauses at a size.
type Family = (&'static str, fn(usize) -> Vec<String>);

const FAMILIES: [Family; 4] = [
    ("unit clauses", |size| (1..=size).map(|var| var.to_string()).collect()),
    ("implication chain", |size| (1..size).map(|var| format!("-{var} {}", var + 1)).collect()),
    ("one clause", |size| vec![(1..=size).map(|var| format!("{var} ")).collect()]),
    ("unused variables", |_| vec!["1 2".into()]),
];

pub fn run(args: &Args) -> Result<()> {
    println!("{}\n{}", growth()?.markdown(), promptness(&args.hard)?.markdown());
    Ok(())
}

fn growth() -> Result<Table> {
    let mut table = Table::new(
        "input, step|100,000 (s)|1,000,000 (s)|time ratio|100,000 (MiB)|1,000,000 (MiB)|memory ratio",
    );
    let scratch = Scratch::new()?;
    for (name, clauses) in FAMILIES {
        let measure = |size: usize| -> Result<Vec<_>> {
            let clauses = clauses(size);
            let mut text = format!("p cnf {size} {}\n", clauses.len());
            clauses.into_iter().try_for_each(|clause| writeln!(text, "{clause} 0"))?;
            std::fs::write(&scratch.plain, text)?;
            let compile = BOUNDS.best_of(1, || ldd_compile("", &scratch.plain, &scratch.ldd));
            let queries = [("count", ""), ("enum", "--limit 3"), ("enum", "--sample 3")]
                .map(|(query, flags)| BOUNDS.best_of(1, || ldd(query, flags, &[&scratch.ldd])));
            [compile]
                .into_iter()
                .chain(queries)
                .map(|run| run.map(|run| (run.seconds, run.peak_mib)))
                .collect()
        };
        for ((small, large), step) in measure(100_000)?.into_iter().zip(measure(1_000_000)?).zip([
            "compile",
            "count",
            "enumerate",
            "sample",
        ]) {
            table.figures(
                &format!("{name}, {step}"),
                &[small.0, large.0, large.0 / small.0, small.1, large.1, large.1 / small.1],
            );
        }
    }
    Ok(table)
}

fn promptness(hard: &Path) -> Result<Table> {
    const SECONDS: f64 = 3.0;
    const MIB: f64 = 40.0;
    let mut table =
        Table::new("flags|after --timeout (s)|after SIGINT (s)|after SIGTERM (s)|peak ÷ --memory");
    for flags in [
        "",
        "--strategy search",
        "--order natural --schedule input --no-simplify",
        "--order natural --schedule balanced --no-simplify",
    ] {
        let compile =
            |limit: String| ldd_compile(&format!("{flags} {limit}"), hard, "/dev/null".as_ref());
        let signalled = |signal: &str| {
            let (inner, mut outer) = (
                compile(String::new()),
                command("timeout", &format!("-s {signal} {SECONDS}"), &[]),
            );
            outer.arg(inner.get_program()).args(inner.get_args());
            BOUNDS.run(outer).map(|run| run.seconds - SECONDS)
        };
        let timed = BOUNDS.run(compile(format!("--timeout {SECONDS}")))?;
        // A search can go on for ever in little memory, since it evicts from its cache.
        let filled = BOUNDS.run(compile(format!("--memory {MIB} --timeout 10")))?;
        if [timed.status, filled.status] != [Some(3); 2] {
            return Err(
                format!("the formula must reach the limits: {}{}", timed.err, filled.err).into()
            );
        }
        table.figures(
            if flags.is_empty() { "default" } else { flags },
            &[
                timed.seconds - SECONDS,
                signalled("INT")?,
                signalled("TERM")?,
                filled.peak_mib / MIB,
            ],
        );
    }
    Ok(table)
}
