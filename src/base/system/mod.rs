//! What the operating system offers: cores, memory, file maps and thread priority.

use std::fs::{self, File};
use std::path::Path;
use std::sync::OnceLock;

use memmap2::Mmap;

pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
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

/// Maps a regular, non-empty file. Anything else (a pipe, a file in `/proc`) must be streamed.
pub(crate) fn map_file(file: &File) -> Option<Mmap> {
    file.metadata().ok().filter(|metadata| metadata.is_file() && metadata.len() > 0)?;
    // SAFETY: the map is read-only, and is dropped as soon as it is parsed. It is sound unless
    // another program rewrites the file in place meanwhile, which the docs rule out; our own
    // writer replaces files by renaming, which leaves a map intact.
    unsafe { Mmap::map(file) }.ok()
}

/// Makes the calling thread yield about three quarters of a core that it has to share.
pub(crate) fn lower_thread_priority() {
    // SAFETY: `nice` takes no pointers. On Linux it affects the calling thread alone.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::nice(5);
    }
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
