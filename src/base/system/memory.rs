//! How much memory this process may have: by the machine, its control group and its `ulimit`.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

use super::calls;

/// A limit on memory that is mapped, whether it is used or not.
#[derive(Clone, Copy)]
pub(crate) struct Ulimit {
    pub bytes: usize,
    /// The shell's option for it.
    pub option: &'static str,
    /// The field of `/proc/self/status` that counts against it.
    field: &'static str,
}

impl Ulimit {
    fn all() -> impl Iterator<Item = Ulimit> {
        static LIMITS: OnceLock<[Option<usize>; 2]> = OnceLock::new();
        let limits = LIMITS
            .get_or_init(calls::memory_rlimits)
            .iter()
            .zip([("-v", "VmSize:"), ("-d", "VmData:")]);
        limits.filter_map(|(&bytes, (option, field))| Some(Ulimit { bytes: bytes?, option, field }))
    }

    pub fn tightest() -> Option<Ulimit> {
        Ulimit::all().min_by_key(|ulimit| ulimit.bytes)
    }

    /// What can still be mapped, if there is a limit.
    pub fn room() -> Option<usize> {
        let used = |ulimit: Ulimit| kibibytes("/proc/self/status", ulimit.field).unwrap_or(0);
        Ulimit::all().map(|ulimit| ulimit.bytes.saturating_sub(used(ulimit))).min()
    }
}

/// 80% of the memory available to this process; 8 GiB where the system does not say.
pub(crate) fn default_memory_limit() -> usize {
    static LIMIT: OnceLock<usize> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let machine = kibibytes("/proc/meminfo", "MemAvailable:");
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let group = control_group_limit(Path::new("/sys/fs/cgroup"), &groups);
        machine
            .into_iter()
            .chain(group)
            .chain(Ulimit::room())
            .min()
            .map_or(usize::try_from(8u64 << 30).unwrap_or(1 << 30), |bytes| bytes / 5 * 4)
    })
}

/// The memory that this process holds and the kernel cannot simply drop; Linux only.
pub(crate) fn resident_memory() -> Option<usize> {
    kibibytes("/proc/self/status", "RssAnon:")
}

fn kibibytes(file: &str, field: &str) -> Option<usize> {
    let text = fs::read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(field))?;
    value.split_whitespace().next()?.parse::<usize>().ok()?.checked_mul(1024)
}

/// The tightest memory limit of the control groups (version 1 or 2) that `membership` lists, and
/// of their ancestors.
fn control_group_limit(root: &Path, membership: &str) -> Option<usize> {
    let groups = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let group = Path::new(group.trim_start_matches('/'));
        if controllers.is_empty() {
            return Some((root.to_owned(), group, "memory.max"));
        }
        let limits_memory = controllers.split(',').any(|name| name == "memory");
        limits_memory.then(|| (root.join("memory"), group, "memory.limit_in_bytes"))
    });
    groups
        .flat_map(|(mount, group, file)| {
            group.ancestors().map(move |dir| mount.join(dir).join(file))
        })
        .filter_map(|file| fs::read_to_string(file).ok()?.trim().parse().ok())
        .min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_enclosing_control_group_sets_the_limit() {
        let root = tempfile::tempdir().unwrap();
        for (dir, file, limit) in [
            ("jobs", "memory.max", "5000\n"),
            ("jobs/7", "memory.max", "max\n"),
            ("memory/old", "memory.limit_in_bytes", "700\n"),
        ] {
            fs::create_dir_all(root.path().join(dir)).unwrap();
            fs::write(root.path().join(dir).join(file), limit).unwrap();
        }
        assert_eq!(control_group_limit(root.path(), "0::/jobs/7\n"), Some(5000));
        assert_eq!(control_group_limit(root.path(), "3:cpu:/x\n4:memory:/old\n"), Some(700));
        assert_eq!(control_group_limit(root.path(), "0::/\n"), None);
    }
}
