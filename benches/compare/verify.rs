//! How many of the diagrams that compile `ldd-info --verify` proves, and how fast.

use crate::Result;
use crate::instances::Selection;
use crate::process::Bounds;
use crate::table::Section;
use crate::tools::{Scratch, ldd, ldd_compile};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    bounds: Bounds,
    /// Seconds for each proof; --timeout and --cores bound the compilation
    #[arg(long, default_value_t = 10.0)]
    proof_timeout: f64,
    /// Cores that each proof may use
    #[arg(long, default_value_t = 2)]
    proof_cores: usize,
}

pub fn run(args: &Args) -> Result<()> {
    let proving = Bounds { timeout: args.proof_timeout, cores: args.proof_cores, ..args.bounds };
    let memory = format!("--memory {}", args.bounds.memory);
    let mut proved = Section::new("verified|compile (s)|proof (s)|proof ÷ compile|proof (MiB)");
    let (mut compiled, mut unproved) = (0, Vec::new());
    for instance in args.selection.instances()? {
        let scratch = Scratch::new()?;
        let compile = args.bounds.run(ldd_compile(&memory, &instance.path, &scratch.ldd))?;
        if !compile.succeeded() {
            continue;
        }
        compiled += 1;
        let flags = format!("{memory} --verify");
        let proof = proving.run(ldd("info", &flags, &[&instance.path, &scratch.ldd]))?;
        match proof.status {
            Some(0) => proved.add(
                &instance.name,
                [compile.seconds, proof.seconds, proof.seconds / compile.seconds, proof.peak_mib],
            ),
            None | Some(3) => unproved.push(instance.name),
            Some(_) => return Err(format!("{}: {}", instance.name, proof.err).into()),
        }
    }
    println!("{}", proved.finish());
    println!("{} of the {compiled} that compile are verified.", compiled - unproved.len());
    unproved.iter().for_each(|name| println!("- not in time: {name}"));
    Ok(())
}
