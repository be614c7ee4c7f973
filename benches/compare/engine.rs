//! The engine and the file against OxiDD's. Both get the same file, renumbered by FORCE and sorted
//! by level, and conjoin it in natural order in the same balanced tree.

use crate::Result;
use crate::instances::Selection;
use crate::process::{Bounds, Run};
use crate::table::Section;
use crate::tools::{Scratch, command, ldd, ldd_compile, oxidd, works};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    bounds: Bounds,
    /// How often to repeat each of our runs; the fastest counts
    #[arg(long, default_value_t = 3)]
    repeat: usize,
}

const SAME_WORK: &str =
    "--strategy conjoin --order natural --schedule balanced --no-simplify --no-check";
/// Below these, a comparison would measure start-up.
const LEAST_OXIDD_SECONDS: f64 = 0.5;
const LEAST_BDD_NODES: f64 = 1e4;

pub fn run(args: &Args) -> Result<()> {
    if !works(oxidd("--version", &[])) {
        return Err("this benchmark needs oxidd-cli".into());
    }
    let mut speed =
        Section::new("instance|OxiDD (s)|ours (s)|speed ratio|OxiDD (MiB)|ours (MiB)|memory ratio");
    let mut threads = Section::new(
        "instance|two threads (s)|speed-up|of two separate runs|OxiDD, two threads (s)|its speed-up|speed ratio",
    );
    let mut files = Section::new(
        "instance|BDD nodes|DDDMP bytes|.ldd bytes|size ratio|OxiDD load and count (s)|ours (s)|speed ratio",
    );
    for instance in args.selection.instances()? {
        let scratch = Scratch::new()?;
        instance.rewrite(&scratch.plain, &scratch.forced)?;
        let compile = |threads| {
            ldd_compile(
                &format!("{SAME_WORK} --threads {threads}"),
                &scratch.forced,
                "/dev/null".as_ref(),
            )
        };
        if !args.bounds.run(compile(1))?.succeeded() {
            eprintln!("{}: we do not finish", instance.name);
            continue;
        }
        let two_cores = Bounds { cores: 2, timeout: 2.0 * args.bounds.timeout, ..args.bounds };
        let [one, two] = [1, 2].map(|threads| two_cores.best_of(args.repeat, || compile(threads)));
        let (one, two) = (one?, two?);
        let apart =
            (0..args.repeat).map(|_| two_cores.pair(|| compile(1))).fold(f64::NAN, f64::min);

        let Some(theirs) = Peer::measure(&scratch, args.bounds)? else { continue };
        if theirs.seconds >= LEAST_OXIDD_SECONDS {
            let ratios = (theirs.seconds / one.seconds, one.peak_mib / theirs.peak_mib);
            speed.add(
                &instance.name,
                [theirs.seconds, one.seconds, ratios.0, theirs.peak_mib, one.peak_mib, ratios.1],
            );
            let their_two = theirs.on_two_threads(&scratch, two_cores)?;
            threads.add(
                &instance.name,
                [
                    two.seconds,
                    one.seconds / two.seconds,
                    2.0 * one.seconds / apart,
                    their_two,
                    theirs.seconds / their_two,
                    their_two / two.seconds,
                ],
            );
        }
        if theirs.nodes > LEAST_BDD_NODES {
            files.add(&instance.name, compare_files(&scratch, &theirs, args)?);
        }
    }
    println!("{}\n{}\n{}", speed.finish(), threads.finish(), files.finish());
    Ok(())
}

/// OxiDD at its best in each respect.
struct Peer {
    /// The fastest time that it reports for building, at any capacity tried.
    seconds: f64,
    fastest_capacity: u64,
    /// The peak with the smallest capacity, a power of two, in which it finishes.
    peak_mib: f64,
    capacity: u64,
    nodes: f64,
}

fn capacities(nodes: u64) -> String {
    format!("--inner-node-capacity {nodes} --apply-cache-capacity {}", (nodes / 4).min(1 << 22))
}

impl Peer {
    fn measure(scratch: &Scratch, bounds: Bounds) -> Result<Option<Peer>> {
        let build = |capacity: u64| {
            bounds.run(oxidd(
                &format!("--no-prune-unreachable {}", capacities(capacity)),
                &[&scratch.forced],
            ))
        };
        let mut best: Option<Peer> = None;
        let mut capacity = 1 << 27;
        while let Some(run) = Some(build(capacity)?).filter(Run::succeeded) {
            let field = |label| run.field::<f64>(label).ok_or("OxiDD's output has changed");
            let own = (field("done within")?, capacity);
            let (seconds, fastest_capacity) = match &best {
                Some(best) if best.seconds < own.0 => (best.seconds, best.fastest_capacity),
                _ => own,
            };
            best = Some(Peer {
                seconds,
                fastest_capacity,
                peak_mib: run.peak_mib,
                capacity,
                nodes: field("  nodes:")?,
            });
            if capacity <= 1 << 16 || seconds < LEAST_OXIDD_SECONDS {
                break;
            }
            capacity = (capacity / 2).min((field("node count:")? as u64).next_power_of_two());
        }
        Ok(best)
    }

    /// The better of its times with the capacity that is fastest on one thread, and with twice that.
    fn on_two_threads(&self, scratch: &Scratch, bounds: Bounds) -> Result<f64> {
        let mut best = f64::NAN;
        for capacity in [self.fastest_capacity, 2 * self.fastest_capacity] {
            let flags = format!(
                "--threads 2 --durations-as-secs --no-prune-unreachable {}",
                capacities(capacity)
            );
            let run = bounds.run(command("oxidd-cli", &flags, &[&scratch.forced]))?;
            best = best.min(run.field("done within").unwrap_or(f64::NAN));
        }
        Ok(best)
    }
}

fn compare_files(scratch: &Scratch, theirs: &Peer, args: &Args) -> Result<[f64; 7]> {
    let (dddmp, bounds) = (
        scratch.folder.path().join("out.dddmp"),
        Bounds { timeout: 10.0 * args.bounds.timeout, ..args.bounds },
    );
    bounds.best_of(1, || {
        oxidd(&format!("{} -e", capacities(2 * theirs.capacity)), &[&dddmp, &scratch.forced])
    })?;
    bounds.best_of(1, || ldd_compile(SAME_WORK, &scratch.forced, &scratch.ldd))?;
    let flags = format!(
        "--count-models --no-prune-unreachable --inner-node-capacity {} --apply-cache-capacity 1024 -i",
        2.0 * theirs.nodes
    );
    let their_load = bounds.best_of(args.repeat, || oxidd(&flags, &[&dddmp]))?;
    let our_load = bounds.best_of(args.repeat, || ldd("count", "", &[&scratch.ldd]))?;
    if their_load.field::<String>("model count:").as_deref() != Some(our_load.out.trim()) {
        return Err("OxiDD's count is not ours".into());
    }
    let (their_bytes, our_bytes) =
        (dddmp.metadata()?.len() as f64, scratch.ldd.metadata()?.len() as f64);
    Ok([
        theirs.nodes,
        their_bytes,
        our_bytes,
        our_bytes / their_bytes,
        their_load.seconds,
        our_load.seconds,
        their_load.seconds / our_load.seconds,
    ])
}
