//! Runs library code without the interpreter lock, so that Ctrl-C and a timeout can stop it.
//!
//! Python handles signals only on its main thread, so that thread waits while another works. An
//! interrupted job is cancelled. If it is somewhere that cannot stop, such as a read or a huge
//! multiplication, it is left behind to end by itself; it owns all that it touches. A
//! [shortage of memory](headroom) stops a job in the same way.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::base::cutoff::Cutoff;
use crate::base::error::{Error, Limit, Result};
use crate::base::limits::Limits;
use crate::base::system::Ulimit;
use crate::base::system::headroom::{self, Lookout};
use crate::base::threads::{self, lock};

/// How often signals are looked for. It is also what a brief job gets on the caller's thread.
const POLL: Duration = Duration::from_millis(20);
/// How long a stopped job has to free its memory and its threads.
const GRACE: Duration = Duration::from_millis(300);

/// A job that has not looked at its cutoff for this long, while a thread waits for memory, is taken to
/// be waiting for a lock of that thread's.
const LONGEST_SILENCE: Duration = Duration::from_secs(2);

/// What a job and its caller tell each other.
#[derive(Default)]
struct Signals {
    is_stopped: AtomicBool,
    has_looked: AtomicBool,
}

/// What one call may use. The time runs from when these are made.
#[pyclass(frozen, module = "lambda_dd._native")]
pub(super) struct Terms {
    deadline: Option<Instant>,
    cutoff: Cutoff,
    pub limits: Limits,
}

#[pymethods]
impl Terms {
    #[new]
    #[pyo3(signature = (timeout=None, threads=None, memory=None, new_nodes=None))]
    fn new(
        timeout: Option<f64>,
        threads: Option<usize>,
        memory: Option<usize>,
        new_nodes: Option<u64>,
    ) -> PyResult<Terms> {
        if timeout.is_some_and(|seconds| seconds.is_nan() || seconds < 0.0)
            || threads == Some(0)
            || memory == Some(0)
        {
            let advice = "timeout (seconds), threads and memory (MiB) must be positive, or None";
            return Err(Error::Request(advice.into()).into());
        }
        let timeout = timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let limits = Limits::default().threads(threads.unwrap_or(0));
        Ok(Terms {
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            cutoff: new_nodes.into_iter().fold(Cutoff::default(), Cutoff::new_nodes),
            limits: memory
                .into_iter()
                .fold(limits, |limits, mebibytes| limits.memory(mebibytes.saturating_mul(1 << 20))),
        })
    }
}

impl Terms {
    pub fn time_left(&self) -> Duration {
        self.deadline
            .map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// For a loop that holds the interpreter lock, or is short.
    pub fn check(&self, py: Python<'_>) -> PyResult<()> {
        py.check_signals()?;
        if self.time_left().is_zero() { Err(Error::from(Limit::Time).into()) } else { Ok(()) }
    }

    /// Fails unless the caller's thread, which cannot wait for memory, has room for `bytes` more.
    pub fn make_room(bytes: usize) -> PyResult<()> {
        const SPARE: usize = 4 << 20;
        let is_short = Ulimit::room().is_some_and(|room| room < bytes.saturating_add(SPARE));
        if is_short { Err(Error::from(Limit::Memory).into()) } else { Ok(()) }
    }

    /// Runs `job` on a thread of its own.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&Limits) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.check(py)?;
        let (lookout, signals) = (Lookout::start(), Arc::<Signals>::default());
        let ((sender, receiver), shared, limits) =
            (mpsc::channel(), signals.clone(), self.limits.clone());
        let cutoff = self.cutoff.clone().timeout(self.time_left()).cancel_when(move || {
            shared.has_looked.store(true, Relaxed);
            shared.is_stopped.load(Relaxed) || lookout.saw_shortage()
        });
        let stack = threads::stack_bytes(0);
        threads::ensure_room(stack).map_err(Error::from)?;
        let work = move || {
            headroom::become_worker();
            drop(sender.send(cutoff.run(|| job(&limits))));
        };
        let thread = std::thread::Builder::new().stack_size(stack).spawn(work);
        let thread = thread.map_err(|_| Error::from(Limit::Threads))?;
        let receiver = Mutex::new(receiver);
        let wait = |patience| py.detach(|| lock(&receiver).recv_timeout(patience));
        let mut last_heard = (Instant::now(), lookout);
        let limit = loop {
            match wait(POLL) {
                Ok(Err(Error::Limit(Limit::Cancelled))) => {
                    return Err(Error::from(Limit::Memory).into());
                }
                Ok(outcome) => return Ok(outcome?),
                Err(RecvTimeoutError::Disconnected) => std::panic::resume_unwind(
                    thread.join().expect_err("only a panic sends nothing"),
                ),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(interrupt) = py.check_signals() {
                signals.is_stopped.store(true, Relaxed);
                let _ = wait(GRACE);
                return Err(interrupt);
            }
            if signals.has_looked.swap(false, Relaxed) {
                last_heard = (Instant::now(), Lookout::start());
            }
            let is_stuck = last_heard.0.elapsed() > LONGEST_SILENCE && last_heard.1.saw_waiting();
            if self.time_left().is_zero() {
                break Limit::Time;
            } else if lookout.saw_shortage() || is_stuck {
                signals.is_stopped.store(true, Relaxed);
                break Limit::Memory;
            }
        };
        // The caller's next step is likely to need the memory, so that is worth a longer wait.
        match wait(if limit == Limit::Memory { LONGEST_SILENCE } else { GRACE }) {
            Ok(Err(Error::Limit(Limit::Cancelled))) | Err(_) => Err(Error::from(limit).into()),
            Ok(outcome) => Ok(outcome?),
        }
    }

    /// For a job that borrows from the caller, and heeds a cutoff throughout. It runs on this thread, which looks for signals
    /// whenever it looks at the cutoff.
    pub fn run_borrowing<T: Send>(
        &self,
        py: Python<'_>,
        job: impl FnOnce() -> Result<T> + Send,
    ) -> PyResult<T> {
        let state = Arc::new(Mutex::new((Instant::now(), None)));
        let (shared, caller) = (state.clone(), std::thread::current().id());
        let cutoff = self.cutoff.clone().timeout(self.time_left()).cancel_when(move || {
            let (last_look, interrupt) = &mut *lock(&shared);
            if interrupt.is_none()
                && last_look.elapsed() > POLL
                && std::thread::current().id() == caller
            {
                (*interrupt, *last_look) =
                    (Python::attach(|py| py.check_signals()).err(), Instant::now());
            }
            interrupt.is_some()
        });
        let outcome = py.detach(|| cutoff.run(job));
        lock(&state).1.take().map_or_else(|| Ok(outcome?), Err)
    }

    /// For a job that mostly takes less time than a thread does to start, and that heeds a cutoff
    /// throughout. It gets a moment on this thread first.
    pub fn run_briefly<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl Fn(&Limits) -> Result<T> + Send + Sync + 'static,
    ) -> PyResult<T> {
        // This thread could not wait for memory.
        if Ulimit::tightest().is_some() {
            return self.run(py, job);
        }
        let cutoff = self.cutoff.clone().timeout(self.time_left().min(POLL));
        match py.detach(|| cutoff.run(|| job(&self.limits))) {
            Err(Error::Limit(Limit::Time)) => self.run(py, job),
            outcome => Ok(outcome?),
        }
    }
}
