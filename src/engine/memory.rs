//! Zero-filled arrays straight from the kernel: untouched pages cost nothing, and large arrays get
//! huge pages, which spares the tables most of their TLB misses and page faults.

use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
pub(super) use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, fence};

use memmap2::MmapMut;

use crate::number::Double;

/// A type that a [`Zeroed`] array can hold.
///
/// # Safety
/// All-zero bytes must be a valid value, and the type must need no drop.
pub(crate) unsafe trait Zeroable {}
// SAFETY: an atomic integer has the representation of the integer.
unsafe impl Zeroable for AtomicU32 {}
// SAFETY: as above.
unsafe impl Zeroable for AtomicU8 {}
// SAFETY: as above.
unsafe impl Zeroable for AtomicU64 {}
// SAFETY: all-zero bytes are the number 0.
unsafe impl Zeroable for u64 {}
// SAFETY: as above.
unsafe impl Zeroable for f64 {}
// SAFETY: it is two such numbers.
unsafe impl Zeroable for Double {}
// SAFETY: an array is its elements, without padding.
unsafe impl<T: Zeroable, const N: usize> Zeroable for [T; N] {}

/// An array in a memory map of its own, whose items start as zero.
pub(crate) struct Zeroed<T> {
    map: MmapMut,
    len: usize,
    items: PhantomData<T>,
}

const HUGE_PAGE: usize = 2 << 20;

impl<T: Zeroable> Zeroed<T> {
    pub fn new(len: usize) -> io::Result<Self> {
        let array = Zeroed { map: MmapMut::map_anon(Self::bytes(len))?, len, items: PhantomData };
        array.ask_for_huge_pages();
        Ok(array)
    }

    /// Lengthens the array with zeros, or drops items that are zero. On Linux nothing is copied.
    pub fn resize(&mut self, len: usize) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        // SAFETY: the map is anonymous, so every new page is backed; `&mut self` excludes borrows.
        unsafe {
            self.map.remap(Self::bytes(len), memmap2::RemapOptions::new().may_move(true))?;
        }
        #[cfg(not(target_os = "linux"))]
        {
            let mut other = MmapMut::map_anon(Self::bytes(len))?;
            let kept = other.len().min(self.map.len());
            other[..kept].copy_from_slice(&self.map[..kept]);
            self.map = other;
        }
        self.len = len;
        self.ask_for_huge_pages();
        Ok(())
    }

    /// Zeroes the items in `range`.
    pub fn clear(&mut self, range: std::ops::Range<usize>) {
        self.map[range.start * size_of::<T>()..range.end * size_of::<T>()].fill(0);
    }

    /// The length of the map for `len` items. A large one is rounded up to whole huge pages, since
    /// only then does the kernel align it to them.
    fn bytes(len: usize) -> usize {
        let bytes = len * size_of::<T>();
        if bytes < HUGE_PAGE { bytes.max(1) } else { bytes.next_multiple_of(HUGE_PAGE) }
    }

    fn ask_for_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        if self.map.len() >= HUGE_PAGE {
            // Only advice: a kernel without huge pages refuses it, and all still works.
            let _ = self.map.advise(memmap2::Advice::HugePage);
        }
    }
}

impl<T: Zeroable> Deref for Zeroed<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the map is writable, page-aligned and at least `len` items long, and its bytes
        // are zero or were written as `T`. It is viewed as bytes only through `&mut self`.
        unsafe { std::slice::from_raw_parts(self.map.as_ptr().cast(), self.len) }
    }
}

impl<T: Zeroable> DerefMut for Zeroed<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and `&mut self` makes the borrow unique.
        unsafe { std::slice::from_raw_parts_mut(self.map.as_mut_ptr().cast(), self.len) }
    }
}

/// Starts loading the cache line of `item`, if there is one.
#[inline(always)]
pub(crate) fn prefetch<T>(item: Option<&T>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(item) = item {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch has no effect on the program's state, and every x86-64 has SSE.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast()) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}

/// The same for a line that is about to be written. If another processor has it, that saves a second round trip.
#[inline(always)]
pub(crate) fn prefetch_to_write<T>(item: Option<&T>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(item) = item {
        // SAFETY: it has no effect on the program's state. The few x86-64 that lack it take it for no operation.
        unsafe {
            std::arch::asm!("prefetchw [{}]", in(reg) item, options(nostack, readonly, preserves_flags))
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
