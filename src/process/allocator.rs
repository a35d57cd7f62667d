//! Exit code 2 in place of the abort that follows a failed allocation.
//!
//! The allocator cannot exit by itself, since some callers ask for memory that they can do without.
//! It notes the failure, and the handler of the abort reads the note. It also asks for huge pages.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

static HAS_FAILED: AtomicBool = AtomicBool::new(false);

pub struct NotingAllocator;

/// A BVH or a texture of this many bytes is read at random over more pages than the TLB holds.
#[cfg(target_os = "linux")]
const HUGE: usize = 4 << 20;

fn noted(memory: *mut u8, _size: usize) -> *mut u8 {
    if memory.is_null() {
        HAS_FAILED.store(true, Ordering::Relaxed);
    }
    #[cfg(target_os = "linux")]
    if _size >= HUGE && !memory.is_null() {
        let into_page = memory.addr() % 4096;
        // SAFETY: this advice changes no contents, and a range that the kernel refuses is harmless.
        unsafe {
            libc::madvise(
                memory.wrapping_sub(into_page).cast(),
                into_page + _size,
                libc::MADV_HUGEPAGE,
            )
        };
    }
    memory
}

// SAFETY: each method passes its arguments to the system's allocator, and its result back.
unsafe impl GlobalAlloc for NotingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        noted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        noted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        noted(unsafe { System.realloc(memory, layout, size) }, size)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// If this returns, the abort goes on.
extern "C" fn on_abort(_: libc::c_int) {
    const MESSAGE: &str = "error: not enough memory for this input\n";
    if HAS_FAILED.load(Ordering::Relaxed) {
        // SAFETY: both calls are allowed in a signal handler, and the message is static.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(2);
        }
    }
}

pub fn exit_cleanly_when_full() {
    // SAFETY: the handler has the signature that `signal` expects, and takes no lock or memory.
    unsafe { libc::signal(libc::SIGABRT, on_abort as *const () as libc::sighandler_t) };
}
