//! Runs library code without the interpreter lock, so that Ctrl-C and a timeout can stop it.
//!
//! Python handles signals only on its main thread, so that thread waits while another works. An
//! interrupted job is cancelled. If it is somewhere that cannot stop, such as a read or a huge
//! multiplication, it is left behind to end by itself; it owns all that it touches.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::base::cutoff::Cutoff;
use crate::base::error::{Error, Limit, Result};
use crate::base::limits::Limits;
use crate::base::threads::{self, lock};

/// How often signals are looked for. It is also what a brief job gets on the caller's thread.
const POLL: Duration = Duration::from_millis(20);
/// How long a stopped job has to free its memory and its threads.
const GRACE: Duration = Duration::from_millis(300);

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
    fn time_left(&self) -> Duration {
        self.deadline
            .map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// For a loop that holds the interpreter lock, or is short.
    pub fn check(&self, py: Python<'_>) -> PyResult<()> {
        py.check_signals()?;
        if self.time_left().is_zero() { Err(Error::from(Limit::Time).into()) } else { Ok(()) }
    }

    /// Runs `job` on a thread of its own.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&Limits) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.check(py)?;
        let (is_stopped, (sender, receiver)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
        let (flag, limits) = (is_stopped.clone(), self.limits.clone());
        let cutoff =
            self.cutoff.clone().timeout(self.time_left()).cancel_when(move || flag.load(Relaxed));
        let builder = std::thread::Builder::new().stack_size(threads::stack_bytes(0));
        let thread = builder
            .spawn(move || drop(sender.send(cutoff.run(|| job(&limits)))))
            .map_err(|_| Error::from(Limit::Threads))?;
        let receiver = Mutex::new(receiver);
        let wait = |patience| py.detach(|| lock(&receiver).recv_timeout(patience));
        loop {
            match wait(POLL) {
                Ok(outcome) => return Ok(outcome?),
                Err(RecvTimeoutError::Disconnected) => std::panic::resume_unwind(
                    thread.join().expect_err("only a panic sends nothing"),
                ),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(interrupt) = py.check_signals() {
                is_stopped.store(true, Relaxed);
                let _ = wait(GRACE);
                return Err(interrupt);
            }
            if self.time_left().is_zero() {
                return Ok(wait(GRACE).unwrap_or(Err(Limit::Time.into()))?);
            }
        }
    }

    /// For a job that mostly takes less time than a thread does to start, and that heeds a cutoff
    /// throughout. It gets a moment on this thread first.
    pub fn run_briefly<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl Fn(&Limits) -> Result<T> + Send + Sync + 'static,
    ) -> PyResult<T> {
        let cutoff = self.cutoff.clone().timeout(self.time_left().min(POLL));
        match py.detach(|| cutoff.run(|| job(&self.limits))) {
            Err(Error::Limit(Limit::Time)) => self.run(py, job),
            outcome => Ok(outcome?),
        }
    }
}
