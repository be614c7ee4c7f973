//! The life of one command: limits, signals, the progress bar, messages and the output file.
//!
//! The library stops by itself at its limits. But the reader, varisat and big-number arithmetic
//! cannot be asked to, so a watchdog thread also ends the process when the clock, the resident
//! memory or a signal says so.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};

use super::{figures, stop};
use crate::base::error::{Limit, Result};
use crate::base::gauge::Gauge;
use crate::base::journal::{Event, Journal, Stage};
use crate::base::limits::Limits;
use crate::base::progress::{Phase, Progress};
use crate::base::system::{self, Ulimit};
use crate::base::threads::lock;
use crate::base::tuning::Tuning;
use crate::format::kind::Kind;
use crate::format::output::Output;

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stop with status 3 after this long [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Stop with status 3 at this much memory [default: 80% of what is available]
    #[arg(long, value_name = "MIB", value_parser = parse_mebibytes)]
    memory: Option<u32>,
    /// Tell what each phase did and cost, and how each competitor stands
    #[arg(short, long, help_heading = None)]
    pub verbose: bool,
    /// Tunables to set, or switches to turn off. For benchmarks: no part of the promised interface
    #[arg(long, hide = true, value_delimiter = ',', value_parser = parse_setting)]
    tune: Vec<String>,
}

fn parse_setting(text: &str) -> Result<String, String> {
    Tuning::default().set(text).map(|()| text.to_owned())
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.filter(|seconds| !seconds.is_zero()).ok_or("give a positive number of seconds")
}

fn parse_mebibytes(text: &str) -> Result<u32, &'static str> {
    let mebibytes = text.parse().ok().filter(|&mebibytes| mebibytes > 0);
    mebibytes.ok_or("give a positive whole number of MiB, such as 4096 for 4 GiB")
}

/// One for the process. Whoever holds its lock may write to standard error or end the process.
static STATE: LazyLock<Mutex<State>> = LazyLock::new(|| Mutex::new(State::new()));

struct State {
    started: Instant,
    progress: Progress,
    /// The marginals of dropped variables that are done, and all that are sought. It outlasts each compilation for them.
    marginals: Option<[usize; 2]>,
    bar: Option<ProgressBar>,
    /// The most bytes that the watchdog has measured or the work has reported.
    peak_memory: usize,
    advice: Vec<(&'static [Phase], String)>,
    /// The journal, once the work is on a formula.
    tells_satisfiability: Option<Arc<Journal>>,
    /// The best estimate so far, in words.
    estimate: Option<String>,
    has_restored: bool,
    draws: bool,
    /// The outcome is settled, so the watchdog must leave it alone.
    is_over: bool,
}

pub(super) struct Session {
    deadline: Option<Instant>,
    memory: usize,
    gauge: Arc<Gauge>,
    threads: usize,
    tuning: Arc<Tuning>,
    pub journal: Arc<Journal>,
}

impl Session {
    pub fn start(args: &LimitArgs, is_quiet: bool) -> Session {
        let started = lock(&STATE).started;
        lock(&STATE).draws = !is_quiet && io::stderr().is_terminal();
        let mut memory = args.memory.map_or_else(system::default_memory_limit, |mebibytes| {
            (mebibytes as usize).saturating_mul(1 << 20)
        });
        if let Some((ulimit, room)) = Ulimit::tightest().zip(Ulimit::room()) {
            system::spare_address_space();
            // The default is 80% of the room at a slightly different moment.
            if memory > room / 4 * 3 {
                memory = memory.min(room / 5 * 4);
                stop::blame(ulimit);
            }
        }
        let deadline = args.timeout.and_then(|timeout| started.checked_add(timeout));
        let journal = Arc::new(Journal::new(if args.verbose { tell } else { |_| {} }));
        let gauge = Arc::new(Gauge::of_process(memory));
        // The library gets a moment to stop by itself, since it may have something to report.
        let watchdog = Watchdog {
            deadline: deadline.map(|deadline| deadline + Duration::from_millis(250)),
            memory,
            gauge: gauge.clone(),
            signal: stop::catch_signals(),
            roll_call: args.verbose.then(|| journal.clone()),
        };
        let _ = std::thread::Builder::new().stack_size(1 << 18).spawn(move || watchdog.run());
        let mut tuning = Tuning::default();
        args.tune.iter().for_each(|setting| tuning.set(setting).expect("clap tried it"));
        Session {
            deadline,
            memory,
            gauge,
            tuning: tuning.into(),
            journal,
            threads: args.threads.map_or_else(system::cores, usize::from),
        }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// What is left for the library. It gets less than all the memory, since it counts only its
    /// large structures, and can often do with smaller caches if told in time.
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default().threads(self.threads).memory(self.memory / 8 * 7);
        (limits.tuning, limits.journal) = (self.tuning.clone(), Some(self.journal.clone()));
        limits.gauge = Some(self.gauge.clone());
        let limits = limits.on_progress(|progress| lock(&STATE).advance(progress));
        match self.deadline {
            Some(deadline) => limits.timeout(deadline.saturating_duration_since(Instant::now())),
            None => limits,
        }
    }

    /// Runs a stage of the command itself, and records its time.
    pub fn stage<T>(&self, name: &'static str, stage: impl FnOnce() -> T) -> T {
        let (started, outcome) = (Instant::now(), stage());
        self.journal.add_stage(Stage {
            name,
            seconds: started.elapsed().as_secs_f64(),
            change: None,
        });
        outcome
    }

    /// Adds to what the user is told to try if a limit is reached in one of these phases.
    pub fn advise(&self, phases: &'static [Phase], advice: impl Into<String>) {
        lock(&STATE).advice.push((phases, advice.into()));
    }

    /// From now on, a stop at a limit says whether the formula is known to have a model.
    pub fn work_on_formula(&self) {
        lock(&STATE).tells_satisfiability = Some(self.journal.clone());
    }

    /// The answer is known, so no limit fails the command any more.
    pub fn settle(&self) {
        lock(&STATE).finish();
    }

    pub fn seconds(&self) -> f64 {
        lock(&STATE).started.elapsed().as_secs_f64()
    }

    /// Ends the progress bar for good, for a command that prints while the library works.
    pub fn stop_drawing(&self) {
        let mut state = lock(&STATE);
        state.draws = false;
        state.clear_bar();
    }

    /// Ends the progress bar before answers are printed. Bringing variables back shows it again.
    pub fn enter_answering(&self) {
        lock(&STATE).enter(Phase::Answer);
    }

    /// Reports now if `path` could not be written later.
    pub fn probe_output(&self, path: &Path, kind: Kind) -> Result<()> {
        let _uninterrupted = lock(&STATE);
        Output::probe(path, kind)
    }

    /// Replaces `path` with a diagram's `bytes`. Once that is done, no limit or signal fails the command.
    pub fn save(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        self.commit(self.begin_output(path, Kind::Diagram)?.write(bytes)?)
    }

    /// An output that is removed if the command is stopped before it is [committed](Self::commit).
    pub fn begin_output(&self, path: &Path, kind: Kind) -> Result<Output> {
        // Opening a pipe waits for its reader, and must stay open to interruption.
        let mut state = (!Output::is_special(path)).then(|| lock(&STATE));
        let output = Output::stage(path, kind)?;
        if let Some(mut state) = state.take() {
            stop::set_temporary(output.temporary_path());
            state.enter(Phase::Write);
        }
        Ok(output)
    }

    pub fn commit(&self, output: Output) -> Result<()> {
        let mut state = lock(&STATE);
        state.finish();
        output.commit()
    }
}

/// Prints a line on standard error. If that is closed, there is nobody to tell.
pub(super) fn say(message: impl Display) {
    lock(&STATE).say(message);
}

/// Shows `estimate` in the progress line and at a stop.
pub(super) fn note_estimate(estimate: String, is_verbose: bool) {
    let before = lock(&STATE).estimate.replace(estimate.clone());
    if is_verbose && before.as_ref() != Some(&estimate) {
        say_timed(estimate);
    }
}

fn say_timed(message: String) {
    let mut state = lock(&STATE);
    let seconds = state.started.elapsed().as_secs_f64();
    state.say(format_args!("[{seconds:7.3} s] {message}"));
}

fn tell(event: Event<'_>) {
    say_timed(figures::line(event));
}

pub(super) fn say_stopped(limit: Limit) {
    lock(&STATE).say_stopped(limit);
}

impl State {
    fn new() -> State {
        State {
            started: Instant::now(),
            progress: Progress::default(),
            marginals: None,
            bar: None,
            peak_memory: 0,
            advice: Vec::new(),
            tells_satisfiability: None,
            estimate: None,
            has_restored: false,
            draws: false,
            is_over: false,
        }
    }

    fn advance(&mut self, progress: &Progress) {
        (self.progress, self.peak_memory) = (*progress, self.peak_memory.max(progress.memory));
        if progress.variables > 0 {
            self.marginals = Some([progress.variables_done, progress.variables]);
        }
        if progress.phase == Phase::Answer {
            self.clear_bar();
        }
        if progress.phase == Phase::Restore && !std::mem::replace(&mut self.has_restored, true) {
            self.say("note: compiling again, for dropped variables or for one order; a file from --keep all or `ldd-apply complete` needs no more");
        }
    }

    fn enter(&mut self, phase: Phase) {
        self.progress.phase = phase;
        self.clear_bar();
    }

    fn finish(&mut self) {
        self.is_over = true;
        self.clear_bar();
    }

    fn clear_bar(&mut self) {
        self.bar.take().inspect(ProgressBar::finish_and_clear);
    }

    fn say(&mut self, message: impl Display) {
        self.clear_bar();
        let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
    }

    fn say_stopped(&mut self, limit: Limit) {
        let larger = match limit {
            Limit::Time => Some("a larger --timeout".to_owned()),
            Limit::Memory => Some(format!("a larger {}", stop::memory_setting())),
            Limit::Threads => Some("a larger `ulimit -u`, or fewer --threads".to_owned()),
            _ => None,
        };
        let fitting =
            self.advice.iter().filter(|(phases, _)| phases.contains(&self.progress.phase));
        let options: Vec<String> =
            larger.into_iter().chain(fitting.map(|(_, advice)| advice.clone())).collect();
        let advice = if options.is_empty() {
            String::new()
        } else {
            format!("\nTry {}.", options.join(", or "))
        };
        self.finish();
        stop::print_owed();
        let verdict = match self
            .tells_satisfiability
            .as_ref()
            .map(|journal| journal.is_satisfiable.load(Relaxed))
        {
            _ if self.estimate.is_some() => "",
            Some(true) => "\nThe formula is satisfiable.",
            Some(false) => "\nIt is not known whether the formula is satisfiable.",
            None => "",
        };
        let bounds =
            self.tells_satisfiability.as_ref().and_then(|journal| lock(&journal.bounds).take());
        let bounds = bounds
            .map(|[lower, upper]| format!("\nThe count is certainly from {lower} to {upper}."))
            .unwrap_or_default();
        self.say(format_args!("error: {limit} {}{verdict}{bounds}{advice}", self.how_far()));
    }

    /// Work that stopped by itself has freed its memory by now, so this gives the peak.
    fn how_far(&self) -> String {
        let status = self.status(self.peak_memory);
        let estimate = self
            .estimate
            .as_ref()
            .map(|estimate| format!("\nThe count is {estimate}."))
            .unwrap_or_default();
        format!("after {:.1} s while {status}{estimate}", self.started.elapsed().as_secs_f64())
    }

    fn status(&self, least_memory: usize) -> String {
        let Progress { phase, clauses_done, clauses, nodes, memory, pieces_done, pieces, .. } =
            self.progress;
        let clauses = if clauses > 0 {
            format!(
                "{} of {} clauses, ",
                HumanCount(clauses_done as u64),
                HumanCount(clauses as u64)
            )
        } else {
            String::new()
        };
        let memory =
            HumanBytes(system::resident_memory().unwrap_or(memory).max(least_memory) as u64);
        if pieces > 0 {
            return format!(
                "{phase}: {} of {} pieces, {memory}",
                HumanCount(pieces_done as u64),
                HumanCount(pieces as u64)
            );
        }
        // A query builds no nodes.
        let nodes =
            if nodes > 0 { format!("{} nodes, ", HumanCount(nodes as u64)) } else { String::new() };
        let marginals = self.marginals.map_or(String::new(), |[done, all]| {
            format!("; {done} of {all} dropped variables done")
        });
        format!("{phase}: {clauses}{nodes}{memory}{marginals}")
    }

    fn draw(&mut self) {
        let status = self.estimate.clone().unwrap_or_else(|| self.status(0));
        let bar = self.bar.get_or_insert_with(|| ProgressBar::new(1));
        let Progress { clauses_done, clauses, pieces_done, pieces, .. } = self.progress;
        let template = if clauses + pieces > 0 {
            "{spinner} {bar:20} {wide_msg}"
        } else {
            "{spinner} {wide_msg}"
        };
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        bar.set_length((clauses + pieces) as u64);
        bar.set_position((clauses_done + pieces_done) as u64);
        bar.set_message(format!("{} s, {status}", self.started.elapsed().as_secs()));
        bar.tick();
    }
}

struct Watchdog {
    deadline: Option<Instant>,
    memory: usize,
    gauge: Arc<Gauge>,
    signal: Arc<AtomicUsize>,
    /// Whose competitors to list every few seconds.
    roll_call: Option<Arc<Journal>>,
}

impl Watchdog {
    fn run(self) {
        /// No program fills memory faster than this many bytes a second.
        const FILL_RATE: f64 = 2e10;
        let mut next_draw = Instant::now() + Duration::from_millis(300);
        const ROLL_CALL_INTERVAL: Duration = Duration::from_secs(2);
        let (mut next_roll_call, mut resident) = (Instant::now() + ROLL_CALL_INTERVAL, 0);
        loop {
            let headroom = self.memory.saturating_sub(resident) as f64;
            std::thread::sleep(Duration::from_secs_f64((headroom / FILL_RATE).clamp(0.0005, 0.04)));
            resident = self.gauge.read();
            if let Some(journal) =
                self.roll_call.as_ref().filter(|_| Instant::now() >= next_roll_call)
            {
                next_roll_call = Instant::now() + ROLL_CALL_INTERVAL;
                let running = journal
                    .competitors()
                    .into_iter()
                    .filter(|competitor| competitor.outcome.get().is_none());
                running.for_each(|competitor| say_timed(figures::standing(&competitor)));
            }
            let (mut state, now) = (lock(&STATE), Instant::now());
            state.peak_memory = state.peak_memory.max(resident);
            let signal = self.signal.load(Relaxed) as i32;
            let is_late = self.deadline.is_some_and(|deadline| now >= deadline);
            if signal != 0 || !state.is_over && (is_late || resident > self.memory) {
                stop::remove_temporary();
                if signal == 0 {
                    state.say_stopped(if is_late { Limit::Time } else { Limit::Memory });
                } else {
                    stop::print_owed();
                    let how_far = state.how_far();
                    state.say(format_args!("interrupted {how_far}"));
                    // Die of the signal, so that a calling shell or script stops too.
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
                signal_hook::low_level::exit(super::EXIT_LIMIT.into());
            }
            if state.draws
                && now >= next_draw
                && !state.is_over
                && !matches!(state.progress.phase, Phase::Read | Phase::Answer)
            {
                next_draw = now + Duration::from_millis(100);
                state.draw();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stop_while_answering_gives_the_peak_and_no_nodes() {
        let mut state = State::new();
        state.advance(&Progress { memory: 3 << 40, nodes: 7, ..Progress::default() });
        state.advance(&Progress { phase: Phase::Answer, ..Progress::default() });
        assert!(state.how_far().ends_with("while answering: 3.00 TiB"), "{}", state.how_far());
    }
}
