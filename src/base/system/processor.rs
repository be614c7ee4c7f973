//! Instructions that nearly every processor has, but that a portable build may not assume.

/// Runs `work`, compiled for counting bits, wide vectors and fused multiplication if the processor has those. Only what is
/// inlined into it gains.
#[inline(always)]
pub(crate) fn with_bit_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,fma,lzcnt,popcnt")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        use std::arch::is_x86_feature_detected as has;
        if has!("avx2")
            && has!("bmi1")
            && has!("bmi2")
            && has!("fma")
            && has!("lzcnt")
            && has!("popcnt")
        {
            // SAFETY: the processor has just been found to have them all.
            return unsafe { enabled(work) };
        }
    }
    work()
}
