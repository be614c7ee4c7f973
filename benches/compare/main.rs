//! Benchmarks of the commands as whole processes, beside whichever peers are installed.
//!
//! `cargo bench --bench compare -- --help`. Linux only. Run nothing else meanwhile.

mod answer;
mod coverage;
mod engine;
mod estimates;
mod families;
mod features;
mod instances;
mod journal;
mod limits;
mod models;
mod next;
mod plot;
#[allow(unsafe_code)]
mod process;
mod queries;
mod reachability;
mod scaling;
mod shuffle;
mod table;
mod threads;
mod tools;
mod verify;

use std::process::ExitCode;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
enum Benchmark {
    /// How many instances of a folder each tool finishes, and how fast
    Coverage(coverage::Args),
    /// Estimates where the exact count is out of reach, against ApproxMC
    Estimates(estimates::Args),
    /// A plot of one estimate's bounds over time
    Closing(estimates::PlotArgs),
    /// The apply engine and the file against OxiDD's, with one order and schedule
    Engine(engine::Args),
    /// Two cores against one and against the machine's ceiling, and a forecast for more
    Threads(threads::Args),
    /// A count under assumptions and all marginals from each compiled file, against the compile
    Next(next::Args),
    /// Marginals, enumeration, assumptions and sampling, against ddnnife
    Queries(queries::Args),
    /// Pairwise samples and atomic sets, against ddnnife
    Features(features::Args),
    /// The reachability example against CUDD
    Reachability(reachability::Args),
    /// How many compiled diagrams are proved equal to their formulas, and how fast
    Verify(verify::Args),
    /// Diamonds and bytes in each of the paper's models
    Models(models::Args),
    /// Growth on deep input, and how promptly limits and signals stop a run
    Limits(limits::Args),
    /// Growth of every question from 10,000 to 100,000 variables
    Scaling(scaling::Args),
}

fn main() -> ExitCode {
    // Cargo adds `--bench`, and a bare `cargo bench` or `cargo test` gives nothing else.
    let args: Vec<String> = std::env::args().filter(|arg| arg != "--bench").collect();
    if args.len() == 1 {
        println!("These benchmarks need arguments: cargo bench --bench compare -- --help");
        return ExitCode::SUCCESS;
    }
    let outcome = match Benchmark::parse_from(args) {
        Benchmark::Coverage(args) => coverage::run(&args),
        Benchmark::Estimates(args) => estimates::run(&args),
        Benchmark::Closing(args) => estimates::plot(&args),
        Benchmark::Engine(args) => engine::run(&args),
        Benchmark::Threads(args) => threads::run(&args),
        Benchmark::Next(args) => next::run(&args),
        Benchmark::Queries(args) => queries::run(&args),
        Benchmark::Reachability(args) => reachability::run(&args),
        Benchmark::Features(args) => features::run(&args),
        Benchmark::Verify(args) => verify::run(&args),
        Benchmark::Models(args) => models::run(&args),
        Benchmark::Limits(args) => limits::run(&args),
        Benchmark::Scaling(args) => scaling::run(&args),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
