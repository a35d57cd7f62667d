mod process;

use std::process::ExitCode;

// With the feature `python` the library has the allocator, and a program can have only one.
#[cfg(unix)]
#[cfg_attr(not(feature = "python"), global_allocator)]
#[cfg_attr(feature = "python", expect(dead_code))]
static ALLOCATOR: process::NotingAllocator = process::NotingAllocator;

fn main() -> ExitCode {
    // SAFETY: no other thread has started.
    unsafe { process::run(std::env::args_os().collect(), glossmeter::run) }
}
