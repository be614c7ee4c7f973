//! One measured process: pinned to some cores, and killed at its time or memory limit.

use std::io::{Read, Seek};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::Result;

#[derive(Clone, Copy, clap::Args)]
pub struct Bounds {
    /// Seconds for each instance
    #[arg(long, default_value_t = 10.0)]
    pub timeout: f64,
    /// MiB for each process
    #[arg(long, default_value_t = 8192)]
    pub memory: u64,
    /// Cores that each process may use
    #[arg(long, default_value_t = 1)]
    pub cores: usize,
}

pub struct Run {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub seconds: f64,
    pub peak_mib: f64,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn succeeded(&self) -> bool {
        self.status == Some(0)
    }

    /// The word after the last `label` on standard output.
    pub fn field<T: std::str::FromStr>(&self, label: &str) -> Option<T> {
        self.out.rsplit_once(label)?.1.split_whitespace().next()?.parse().ok()
    }
}

impl Bounds {
    pub fn run(&self, mut command: Command) -> Result<Run> {
        let (mut out, mut err) = (tempfile::tempfile()?, tempfile::tempfile()?);
        command.stdin(Stdio::null()).stdout(out.try_clone()?).stderr(err.try_clone()?);
        pin(&mut command, self.cores);
        // A child's peak starts at what its parent holds when it forks.
        // SAFETY: `malloc_trim` takes no pointers, and only returns free memory.
        #[cfg(target_env = "gnu")]
        unsafe {
            libc::malloc_trim(0);
        }
        let started = Instant::now();
        let pid = command.spawn()?.id() as libc::pid_t;
        let (finished, wait) = mpsc::channel::<()>();
        let (status, peak_kib, seconds) = std::thread::scope(|scope| {
            scope.spawn(move || {
                while wait.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout)
                {
                    if started.elapsed().as_secs_f64() > self.timeout
                        || resident_kib(pid).unwrap_or(0) > self.memory << 10
                    {
                        // SAFETY: `kill` takes no pointers, and the process is our own child.
                        unsafe { libc::kill(pid, libc::SIGKILL) };
                    }
                }
            });
            let (status, peak_kib) = reap(pid);
            let seconds = started.elapsed().as_secs_f64();
            drop(finished);
            (status, peak_kib, seconds)
        });
        let text = |file: &mut std::fs::File| -> Result<String> {
            let mut bytes = Vec::new();
            file.rewind()?;
            file.read_to_end(&mut bytes)?;
            Ok(String::from_utf8_lossy(&bytes).into_owned())
        };
        Ok(Run {
            status,
            seconds,
            peak_mib: peak_kib as f64 / 1024.0,
            out: text(&mut out)?,
            err: text(&mut err)?,
        })
    }

    /// The mean seconds of two copies side by side, which share nothing but the machine.
    pub fn pair(&self, command: impl Fn() -> Command + Sync) -> f64 {
        let run =
            || Bounds { cores: 2, ..*self }.run(command()).map_or(f64::NAN, |run| run.seconds);
        std::thread::scope(|scope| {
            let other = scope.spawn(run);
            (run() + other.join().unwrap_or(f64::NAN)) / 2.0
        })
    }

    /// The fastest of several runs, all of which must succeed.
    pub fn best_of(&self, runs: usize, command: impl Fn() -> Command) -> Result<Run> {
        let mut all = (0..runs).map(|_| self.run(command())).collect::<Result<Vec<Run>>>()?;
        if let Some(failed) = all.iter().find(|run| !run.succeeded()) {
            return Err(format!("{:?} failed: {}", command(), failed.err).into());
        }
        all.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Ok(all.swap_remove(0))
    }
}

/// Restricts the child to the last `cores` of the cores that we may use.
fn pin(command: &mut Command, cores: usize) {
    // SAFETY: an all-zero `cpu_set_t` is the empty set, and every call gets that set's own size.
    // Between fork and exec the closure makes one system call and allocates nothing.
    unsafe {
        let (mut allowed, mut chosen): (libc::cpu_set_t, libc::cpu_set_t) = std::mem::zeroed();
        libc::sched_getaffinity(0, size_of_val(&allowed), &mut allowed);
        let usable =
            (0..libc::CPU_SETSIZE as usize).rev().filter(|&core| libc::CPU_ISSET(core, &allowed));
        usable.take(cores).for_each(|core| libc::CPU_SET(core, &mut chosen));
        command.pre_exec(move || match libc::sched_setaffinity(0, size_of_val(&chosen), &chosen) {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        });
    }
}

/// Waits for a child; returns its exit status and its peak resident memory in KiB.
fn reap(pid: libc::pid_t) -> (Option<i32>, i64) {
    let mut status = 0;
    // SAFETY: `rusage` is plain integers, and both pointers are to live locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(pid, &mut status, 0, &mut usage);
        usage
    };
    (libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status)), usage.ru_maxrss)
}

fn resident_kib(pid: libc::pid_t) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()
}
