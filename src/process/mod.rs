//! What the command does to its process, which the library never does: the allocator, the panic
//! hook and the environment. The binary and the Python package's command each compile this.

#[cfg(unix)]
mod allocator;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::ffi::OsString;
use std::io::Write;
use std::panic;
use std::sync::{Mutex, PoisonError};

#[cfg(unix)]
pub use allocator::NotingAllocator;

/// The exit code of a Rust program that a panic ends.
const PANICKED: u8 = 101;

/// Runs a command line through `command`, which gives its exit code.
///
/// # Safety
///
/// No other thread may use the environment meanwhile.
pub unsafe fn run<Code: From<u8>>(
    arguments: Vec<OsString>,
    command: fn(Vec<OsString>) -> Code,
) -> Code {
    // Mesa's driver for AMD compiles for the chip that this names, whether it is there or not.
    const CHIP: &str = "RADV_FORCE_FAMILY";
    if arguments.iter().any(|word| word == "--gpu") && std::env::var_os(CHIP).is_none() {
        // SAFETY: the caller has promised it.
        unsafe { std::env::set_var(CHIP, "navi21") };
    }
    #[cfg(unix)]
    allocator::exit_cleanly_when_full();

    // The library turns a decoder's panic on a damaged image into an error, which says all that a
    // user needs. So panics are printed only if one of them ends the run.
    static MESSAGES: Mutex<String> = Mutex::new(String::new());
    let messages = || MESSAGES.lock().unwrap_or_else(PoisonError::into_inner);
    panic::set_hook(Box::new(move |panic| {
        let trace = Backtrace::capture();
        *messages() += &match trace.status() {
            BacktraceStatus::Captured => format!("glossmeter {panic}\n{trace}"),
            _ => format!("glossmeter {panic}\n"),
        };
    }));
    panic::catch_unwind(|| command(arguments)).unwrap_or_else(|_| {
        let _ = std::io::stderr().write_all(messages().as_bytes());
        PANICKED.into()
    })
}
