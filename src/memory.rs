//! The process's memory: living within a limit on it, and ending cleanly when it runs out.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use nix::libc;
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

use crate::output::remove_unfinished;

/// The system's allocator, but a failure is an error message and exit code 1, not an abort.
pub struct CheckedAllocator;

// SAFETY: every call goes to `System` unchanged, and returns what that returned, or not at all.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for CheckedAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { give_up() } else { block }
}

/// Ends the process without allocating.
#[cold]
fn give_up() -> ! {
    const MESSAGE: &[u8] = b"mapper: error: out of memory; allow the job more (see `ulimit -v`), \
        or use fewer threads or a lower --memory\n";
    end_at_once(MESSAGE)
}

/// Ends the process with a `message` and exit code 1, from any thread or a signal's handler.
pub fn end_at_once(message: &[u8]) -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    if IS_ENDING.swap(true, Ordering::Relaxed) {
        // The first thread to fail speaks for all.
        std::thread::sleep(std::time::Duration::from_secs(5));
    } else {
        let _ = nix::unistd::write(io::stderr(), message);
        remove_unfinished();
    }
    signal_hook::low_level::exit(1)
}

/// To be called before any thread starts.
pub fn prepare() {
    // Libraries panic if they get no thread, stack or buffer.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match io::Error::last_os_error().raw_os_error() {
        Some(libc::ENOMEM) => give_up(),
        _ => usual(panic),
    }));
    if let Some(limit) = address_space() {
        glibc::limit_arenas(limit / 8);
    }
}

/// The limit that `ulimit -v` sets.
pub fn address_space() -> Option<usize> {
    let (limit, _) = getrlimit(Resource::RLIMIT_AS).ok()?;
    (limit != RLIM_INFINITY).then_some(limit as usize)
}

/// Hands freed memory back to the system. Until then only the thread that took it can reuse it.
pub fn release() {
    glibc::trim();
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
mod glibc {
    use nix::libc;

    /// The address space that glibc reserves for each thread's arena, however little is used.
    const ARENA: usize = 64 << 20;

    /// Lets threads share arenas, so that those reserve about `bytes` at most.
    pub fn limit_arenas(bytes: usize) {
        // SAFETY: it sets a number in the allocator, and takes no pointer.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, (bytes / ARENA).clamp(1, 1 << 16) as i32) };
    }

    pub fn trim() {
        // SAFETY: it touches only memory that is free, under the allocator's own locks.
        unsafe { libc::malloc_trim(0) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod glibc {
    pub fn limit_arenas(_: usize) {}

    pub fn trim() {}
}
