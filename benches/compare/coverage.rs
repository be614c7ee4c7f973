//! Runs every tool on every instance, checks the counts, and writes CSV, Markdown and SVG.

use std::path::PathBuf;

use crate::instances::{Instance, Selection};
use crate::process::Bounds;
use crate::table::{Table, figure, geometric_mean};
use crate::tools::{Finish, Scratch, Tool};
use crate::{Result, plot};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    bounds: Bounds,
    /// A configuration of ldd-compile to run, as LABEL=FLAGS; may be repeated
    #[arg(long, default_value = "lambda-dd=", allow_hyphen_values = true)]
    ldd: Vec<String>,
    /// The peers to run if they are installed
    #[arg(long, value_delimiter = ',', default_value = "d4,tididi,oxidd,cudd", value_parser = ["d4", "tididi", "oxidd", "cudd", "none"])]
    peers: Vec<String>,
    /// Run only the instances with a known projected count (`task` pmc, `task_answer`), project, and
    /// leave out the peers
    #[arg(long)]
    project: bool,
    /// Where to write results.csv, summary.md and cactus.svg
    #[arg(long, default_value = "target/coverage")]
    out: PathBuf,
}

pub fn run(args: &Args) -> Result<()> {
    let ours = args.ldd.iter().map(|configuration| {
        let (label, flags) =
            configuration.split_once('=').unwrap_or((configuration, configuration));
        Tool::Ldd(
            label.into(),
            format!("{flags} {}", if args.project { "" } else { "--no-project" }),
        )
    });
    let peers = args
        .peers
        .iter()
        .filter(|&peer| peer != "none" && !args.project)
        .map(|peer| if peer == "oxidd" { Tool::Oxidd } else { Tool::Python(peer.clone()) });
    let (tools, skipped): (Vec<Tool>, Vec<Tool>) = ours.chain(peers).partition(Tool::is_installed);
    let skipped: String = skipped
        .iter()
        .map(|tool| format!("\nSkipped, as it is not installed: {}\n", tool.name()))
        .collect();
    eprint!("{skipped}");
    std::fs::create_dir_all(&args.out)?;

    let mut instances = args.selection.instances()?;
    if args.project {
        instances.iter_mut().for_each(|instance| instance.count = instance.projected_count.take());
        instances.retain(|instance| instance.count.is_some());
    }
    let mut results = Results { tools: &tools, rows: Vec::new(), timeout: args.bounds.timeout };
    for instance in &instances {
        let scratch = Scratch::new()?;
        if tools.len() > args.ldd.len() {
            instance
                .rewrite(&scratch.plain, &scratch.forced)
                .unwrap_or_else(|error| eprintln!("{}: {error}", instance.name));
        }
        let attempt = |tool: &Tool| {
            tool.run(&instance.path, &scratch, args.bounds)
                .inspect_err(|error| eprintln!("{}: {error}", tool.name()))
                .ok()?
        };
        let row = Row { instance, finishes: tools.iter().map(attempt).collect() };
        let times: String = row
            .finishes
            .iter()
            .map(|finish| {
                format!(
                    " {:>8}",
                    finish.as_ref().map_or("-".into(), |finish| figure(finish.seconds))
                )
            })
            .collect();
        eprintln!("{:<40}{times}", instance.name);
        results.rows.push(row);
        std::fs::write(args.out.join("results.csv"), results.details().csv())?;
    }

    let summary = results.summary().markdown() + &skipped;
    std::fs::write(args.out.join("summary.md"), &summary)?;
    let times = |tool| results.finishes(tool).map(|finish| finish.seconds).collect();
    let series: Vec<(&str, Vec<f64>)> =
        tools.iter().enumerate().map(|(at, tool)| (tool.name(), times(at))).collect();
    std::fs::write(
        args.out.join("cactus.svg"),
        plot::cactus(&series, instances.len(), args.bounds.timeout),
    )?;
    println!("{summary}");
    if (0..args.ldd.len()).any(|tool| results.wrong(tool) > 0) {
        Err("one of our counts is wrong or disputed; see results.csv".into())
    } else {
        Ok(())
    }
}

struct Row<'a> {
    instance: &'a Instance,
    /// By tool.
    finishes: Vec<Option<Finish>>,
}

impl Row<'_> {
    /// Holds a count against the known one, or else against the other tools'.
    fn verdict(&self, tool: usize) -> &'static str {
        let Some(Finish { count, .. }) = &self.finishes[tool] else { return "unfinished" };
        let others = self.finishes.iter().enumerate().filter(|&(other, _)| other != tool);
        let others: Vec<&String> = others
            .filter_map(|(_, finish)| Some(&finish.as_ref()?.count))
            .filter(|count| !count.starts_with(['~', '?']))
            .collect();
        match &self.instance.count {
            _ if count == "?" => "unchecked",
            Some(known) if agrees(count, known) => "right",
            Some(_) => "wrong",
            None if others.is_empty() => "unchecked",
            None if others.iter().all(|other| agrees(count, other)) => "agreed",
            None => "disputed",
        }
    }
}

fn agrees(count: &str, exact: &str) -> bool {
    let Some(rounded) = count.strip_prefix('~') else { return count == exact };
    let logarithm = |digits: &str| {
        format!("0.{digits}").parse::<f64>().unwrap_or(f64::NAN).log10() + digits.len() as f64
    };
    rounded == exact || (logarithm(rounded) - logarithm(exact)).abs() < 1e-9
}

struct Results<'a> {
    tools: &'a [Tool],
    rows: Vec<Row<'a>>,
    timeout: f64,
}

impl Results<'_> {
    fn finishes(&self, tool: usize) -> impl Iterator<Item = &Finish> {
        self.rows.iter().filter_map(move |row| row.finishes[tool].as_ref())
    }

    fn wrong(&self, tool: usize) -> usize {
        self.rows.iter().filter(|row| matches!(row.verdict(tool), "wrong" | "disputed")).count()
    }

    fn details(&self) -> Table {
        const RECORDED: [&str; 6] = ["diamonds", "products", "bytes", "strategy", "order", "check"];
        let mut table = Table::new(&format!(
            "instance|tool|verdict|seconds|peak_mib|{}|count",
            RECORDED.join("|")
        ));
        for (row, (at, tool)) in self
            .rows
            .iter()
            .flat_map(|row| self.tools.iter().enumerate().map(move |tool| (row, tool)))
        {
            let mut cells =
                vec![row.instance.name.clone(), tool.name().into(), row.verdict(at).into()];
            if let Some(finish) = &row.finishes[at] {
                cells.extend([finish.seconds, finish.peak_mib].map(figure));
                cells.extend(RECORDED.map(|key| {
                    finish.record.get(key).map_or(String::new(), |value| {
                        value.as_str().map_or(value.to_string(), str::to_owned)
                    })
                }));
                cells.push(finish.count.clone());
            }
            cells.resize(RECORDED.len() + 6, String::new());
            table.push(cells);
        }
        table
    }

    /// Means are geometric, over what a tool finished; the ratio is over what both finished.
    fn summary(&self) -> Table {
        let first = self.tools[0].name();
        let mut table = Table::new(&format!(
            "tool|finished|wrong|PAR-2 (s)|time (s)|time ÷ {first}'s|peak (MiB)|diamonds|file bytes"
        ));
        for (at, tool) in self.tools.iter().enumerate() {
            let mean = |value: &dyn Fn(&Finish) -> Option<f64>| {
                geometric_mean(self.finishes(at).filter_map(value))
            };
            let penalised = self.rows.iter().map(|row| {
                row.finishes[at].as_ref().map_or(2.0 * self.timeout, |finish| finish.seconds)
            });
            let ratios = self.rows.iter().filter_map(|row| {
                Some(row.finishes[at].as_ref()?.seconds / row.finishes[0].as_ref()?.seconds)
            });
            let figures = [
                penalised.sum::<f64>() / self.rows.len() as f64,
                mean(&|finish| Some(finish.seconds)),
                geometric_mean(ratios),
                mean(&|finish| Some(finish.peak_mib)),
                mean(&|finish| finish.record["diamonds"].as_f64()),
                mean(&|finish| finish.record["bytes"].as_f64()),
            ];
            let counts = [
                tool.name().into(),
                self.finishes(at).count().to_string(),
                self.wrong(at).to_string(),
            ];
            table.push(counts.into_iter().chain(figures.map(figure)));
        }
        table
    }
}
