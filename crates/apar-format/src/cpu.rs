//! Run-time choice of the instruction set, so that a plain `cargo install` gets the fast code.
#![allow(unsafe_code)]

/// Whether [`accelerated`] takes its fast path. `APAR_PORTABLE=1` in the environment turns that off, so that tests
/// reach the portable code on any machine.
#[cfg(target_arch = "x86_64")]
static USES_AVX2: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
    std::env::var_os("APAR_PORTABLE").is_none_or(|value| value != "1")
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
});

/// Runs `work`, compiled for AVX2 and BMI2 where the processor has them.
///
/// Only what is inlined gains, so mark the closure and its callees `#[inline(always)]`. Both paths come
/// from the same source and give the same results.
#[inline(always)]
pub fn accelerated<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }

        if *USES_AVX2 {
            // SAFETY: `USES_AVX2` has found every feature that `with_avx2` enables.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use std::env;
    use std::process::Command;

    /// The switch is read once, so the test runs itself again with it set.
    #[test]
    fn the_switch_forces_the_portable_path() {
        if env::var("APAR_PORTABLE").is_ok_and(|value| value == "1") {
            return assert!(!*super::USES_AVX2);
        }
        let mut again = Command::new(env::current_exe().unwrap());
        let output =
            again.arg("the_switch_forces_the_portable_path").env("APAR_PORTABLE", "1").output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"), "{output:?}");
    }
}
