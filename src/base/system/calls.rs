//! The system calls that the standard library does not offer.

#[cfg(unix)]
use std::{fs::File, io};

/// Makes the calling thread yield about three quarters of a core that it has to share. Each further call divides its
/// share by about three.
pub(crate) fn lower_thread_priority() {
    // SAFETY: `nice` takes no pointers. On Linux it affects the calling thread alone.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::nice(5);
    }
}

/// Advises the kernel to back a large allocation with huge pages, so that its first writes fault far less often.
#[inline]
pub(crate) fn prefer_huge_pages<T>(_start: *const T, items: usize) {
    const LEAST_BYTES: usize = 4 << 20;
    if cfg!(target_os = "linux") && items * size_of::<T>() >= LEAST_BYTES {
        // All its pages get the advice. Otherwise its mapping would be split, and could no longer grow in place.
        let _offset = _start as usize % page_bytes();
        // SAFETY: this advice changes no content, whatever the range holds.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::madvise(
                (_start as usize - _offset) as _,
                _offset + items * size_of::<T>(),
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

/// The soft limits on the address space and on writable memory, in bytes, where they are set.
pub(super) fn memory_rlimits() -> [Option<usize>; 2] {
    #[cfg(unix)]
    return [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the pointer is to a live local.
        unsafe { libc::getrlimit(resource, &mut limit) };
        usize::try_from(limit.rlim_cur).ok().filter(|_| limit.rlim_cur != libc::RLIM_INFINITY)
    });
    #[cfg(not(unix))]
    [None; 2]
}

/// The unit in which `/proc/self/statm` counts.
pub(super) fn page_bytes() -> usize {
    // SAFETY: `sysconf` takes no pointers.
    #[cfg(unix)]
    return usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).unwrap_or(4096);
    #[cfg(not(unix))]
    4096
}

/// Has the allocator map little more than is in use. glibc otherwise reserves 128 MiB of address space for each
/// thread's own heap, and keeps freed blocks of up to 32 MiB mapped, where no thread's stack can use them.
pub(crate) fn spare_address_space() {
    // SAFETY: `mallopt` takes no pointers.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 1 << 20);
    }
}

/// Gives the system the pages that glibc keeps after they were freed.
pub(crate) fn return_free_memory() {
    // SAFETY: `malloc_trim` takes no pointers, and locks each heap that it visits.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Whether the process was started with this signal ignored, as under `nohup`.
#[cfg(unix)]
pub(crate) fn is_ignored(signal: i32) -> bool {
    // SAFETY: `sigaction` is plain data, and with no new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// A second handle on one of this process's descriptors, which shares its position and its mode.
#[cfg(unix)]
pub(crate) fn duplicate_for_writing(descriptor: i32) -> io::Result<File> {
    use std::os::fd::FromRawFd;
    // SAFETY: neither `fcntl` takes a pointer, and the new descriptor has no other owner.
    unsafe {
        if libc::fcntl(descriptor, libc::F_GETFL) & libc::O_ACCMODE == libc::O_RDONLY {
            return Err(io::Error::from_raw_os_error(libc::EBADF));
        }
        match libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 3) {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(File::from_raw_fd(copy)),
        }
    }
}
