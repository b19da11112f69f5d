//! Run-time choice of the instruction set, so that a plain `cargo install` gets the fast code.
#![allow(unsafe_code)]

/// Runs `work`, compiled for AVX2 and BMI2 where the processor has them.
///
/// Only what is inlined gains, so mark the closure and its callees `#[inline(always)]`. Both paths come
/// from the same source and give the same results.
#[inline(always)]
pub fn accelerated<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        use std::sync::LazyLock;

        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }

        static SUPPORTED: LazyLock<bool> = LazyLock::new(|| {
            is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt")
        });
        if *SUPPORTED {
            // SAFETY: `SUPPORTED` has found every feature that `with_avx2` enables.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}
