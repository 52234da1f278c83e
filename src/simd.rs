//! The choice of instruction set, and prefetching.
//!
//! Each kernel is written once over `fearless_simd`'s vectors and compiled for every instruction
//! set. Scalar hot loops go through `dispatch!` too, which gives them `popcnt` and BMI.

use std::sync::OnceLock;

use anyhow::{Result, bail};
use fearless_simd::Level;

/// The environment variable that overrides the choice.
const OVERRIDE: &str = "MAPPER_SIMD";
/// Its name for the fastest path, whichever that is.
const NATIVE: &str = "native";

static CHOSEN: OnceLock<Level> = OnceLock::new();

/// The paths that this processor can run, by name, the fastest last.
pub fn available() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let vector = [
        best.as_sse4_2().map(|token| ("sse4.2", Level::Sse4_2(token))),
        best.as_avx2().map(|token| ("avx2", Level::Avx2(token))),
        best.as_avx512().map(|token| ("avx512", Level::Avx512(token))),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let vector = {
        let name = if cfg!(target_arch = "aarch64") { "neon" } else { NATIVE };
        [(!best.is_fallback()).then_some((name, best))]
    };
    std::iter::once(("portable", Level::fallback())).chain(vector.into_iter().flatten()).collect()
}

/// Applies `MAPPER_SIMD`, if it is set. Call it before any work.
pub fn choose_from_environment() -> Result<()> {
    let Some(wanted) = std::env::var_os(OVERRIDE).filter(|name| !name.is_empty()) else {
        return Ok(());
    };
    let paths = available();
    let named = paths.iter().find(|(name, _)| wanted == *name);
    let Some(&(_, level)) = named.or(paths.last().filter(|_| wanted == NATIVE)) else {
        let names: Vec<&str> = paths.iter().map(|&(name, _)| name).collect();
        bail!("{OVERRIDE} is {wanted:?}, but this processor offers only: {}", names.join(", "));
    };
    CHOSEN.get_or_init(|| level);
    Ok(())
}

/// The instruction set in use.
#[inline]
pub fn level() -> Level {
    *CHOSEN.get_or_init(Level::new)
}

/// Items whose memory is asked for together. Further ahead, their TLB entries would not last.
const BURST: usize = 16;

/// Calls `work` on each item, having called `prefetch` on it a burst or two earlier.
#[inline(always)]
pub fn in_bursts<T>(items: &mut [T], prefetch: impl Fn(&T), mut work: impl FnMut(&mut T)) {
    let (mut asked, mut done) = (0, 0);
    while done < items.len() {
        let (ask_until, work_until) =
            ((done + 2 * BURST).min(items.len()), (done + BURST).min(items.len()));
        for item in &items[asked..ask_until] {
            prefetch(item);
        }
        for item in &mut items[done..work_until] {
            work(item);
        }
        (asked, done) = (ask_until, work_until);
    }
}

/// Starts loading `items[at]` into the cache. Any `at` is harmless.
///
/// Call it in a loop of its own. A prefetch that misses the TLB holds up the instructions behind
/// it, so only those that stand close together overlap.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(items: &[T], at: usize) {
    let address = items.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults or changes memory, and every x86-64 processor has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults or changes memory, and every AArch64 processor has it.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
