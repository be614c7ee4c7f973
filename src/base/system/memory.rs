//! How much memory this process may have: by the machine, its control group and its `ulimit`.

use std::fs;
use std::io::Read;
use std::path::Path;
use std::sync::OnceLock;

use super::calls;

/// A limit on memory that is mapped, whether it is used or not.
#[derive(Clone, Copy)]
pub(crate) struct Ulimit {
    pub bytes: usize,
    /// The shell's option for it.
    pub option: &'static str,
    /// The column of `/proc/self/statm` that counts against it.
    column: usize,
}

/// The allocator asks for these, so they do not allocate.
impl Ulimit {
    fn all() -> impl Iterator<Item = Ulimit> {
        let limits = calls::memory_rlimits().into_iter().zip([("-v", 0), ("-d", 5)]);
        limits
            .filter_map(|(bytes, (option, column))| Some(Ulimit { bytes: bytes?, option, column }))
    }

    pub fn tightest() -> Option<Ulimit> {
        Ulimit::all().min_by_key(|ulimit| ulimit.bytes)
    }

    /// What can still be mapped, if there is a limit.
    pub fn room() -> Option<usize> {
        Ulimit::all().map(|ulimit| ulimit.bytes.saturating_sub(ulimit.used().unwrap_or(0))).min()
    }

    fn used(self) -> Option<usize> {
        let mut line = [0; 160];
        let length = fs::File::open("/proc/self/statm").ok()?.read(&mut line).ok()?;
        let pages = std::str::from_utf8(&line[..length]).ok()?.split(' ').nth(self.column)?;
        pages.parse::<usize>().ok()?.checked_mul(calls::page_bytes())
    }
}

/// 80% of the memory available to this process; 8 GiB where the system does not say.
pub(crate) fn default_memory_limit() -> usize {
    static AVAILABLE: OnceLock<Option<usize>> = OnceLock::new();
    let available = AVAILABLE.get_or_init(|| {
        let machine = kibibytes("/proc/meminfo", "MemAvailable:");
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        machine.into_iter().chain(control_group_room(Path::new("/sys/fs/cgroup"), &groups)).min()
    });
    let least = available.iter().copied().chain(Ulimit::room()).min();
    least.map_or(usize::try_from(8u64 << 30).unwrap_or(1 << 30), |bytes| bytes / 5 * 4)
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

/// The files in which one version of control groups keeps its figures.
struct ControlFiles {
    /// Past `memory.high` a process is not killed, but slowed to a crawl.
    limits: &'static [&'static str],
    usage: &'static str,
    /// The fields of `memory.stat` for cached files, which count as usage but give way.
    cached: [&'static str; 2],
}

const VERSION_1: ControlFiles = ControlFiles {
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    cached: ["total_active_file", "total_inactive_file"],
};

const VERSION_2: ControlFiles = ControlFiles {
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    cached: ["active_file", "inactive_file"],
};

impl ControlFiles {
    /// What the group in `folder` may still take, if it has a limit.
    fn room(&self, folder: &Path) -> Option<usize> {
        let text = |file: &str| fs::read_to_string(folder.join(file)).unwrap_or_default();
        let number = |file: &str| text(file).trim().parse::<usize>().ok();
        let limit = self.limits.iter().filter_map(|file| number(file)).min()?;
        let statistics = text("memory.stat");
        let fields = statistics.lines().filter_map(|line| line.split_once(' '));
        let cached = fields.filter(|(name, _)| self.cached.contains(name));
        let cached = cached.filter_map(|(_, bytes)| bytes.parse::<usize>().ok()).sum();
        Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(cached)))
    }
}

/// The least memory that is left in the control groups that `membership` lists, and in their ancestors.
fn control_group_room(root: &Path, membership: &str) -> Option<usize> {
    let groups = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let group = Path::new(group.trim_start_matches('/'));
        if controllers.is_empty() {
            return Some((root.to_owned(), group, &VERSION_2));
        }
        let limits_memory = controllers.split(',').any(|name| name == "memory");
        limits_memory.then(|| (root.join("memory"), group, &VERSION_1))
    });
    groups
        .flat_map(|(mount, group, files)| {
            group.ancestors().filter_map(move |folder| files.room(&mount.join(folder)))
        })
        .min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_enclosing_control_group_with_the_least_room_sets_the_limit() {
        let root = tempfile::tempdir().unwrap();
        for (dir, file, content) in [
            ("jobs", "memory.max", "5000\n"),
            ("jobs/7", "memory.max", "max\n"),
            ("jobs/8", "memory.max", "4000\n"),
            ("jobs/8", "memory.high", "3000\n"),
            ("jobs/8", "memory.current", "2500\n"),
            ("jobs/8", "memory.stat", "anon 1000\nactive_file 700\ninactive_file 800\n"),
            ("memory/old", "memory.limit_in_bytes", "700\n"),
            ("memory/old", "memory.usage_in_bytes", "300\n"),
            ("memory/old", "memory.stat", "inactive_file 9\ntotal_inactive_file 100\n"),
        ] {
            fs::create_dir_all(root.path().join(dir)).unwrap();
            fs::write(root.path().join(dir).join(file), content).unwrap();
        }
        assert_eq!(control_group_room(root.path(), "0::/jobs/7\n"), Some(5000));
        assert_eq!(control_group_room(root.path(), "0::/jobs/8\n"), Some(2000));
        assert_eq!(control_group_room(root.path(), "3:cpu:/x\n4:memory:/old\n"), Some(500));
        assert_eq!(control_group_room(root.path(), "0::/\n"), None);
    }
}
