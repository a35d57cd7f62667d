#[cfg(unix)]
mod allocator;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::Write;
use std::panic;
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

fn main() -> ExitCode {
    // Mesa's driver for AMD compiles for the chip that this names, whether it is there or not.
    const CHIP: &str = "RADV_FORCE_FAMILY";
    if std::env::args_os().any(|word| word == "--gpu") && std::env::var_os(CHIP).is_none() {
        // SAFETY: no other thread has started, so nothing reads the environment meanwhile.
        unsafe { std::env::set_var(CHIP, "navi21") };
    }
    #[cfg(unix)]
    allocator::exit_cleanly_when_full();
    with_quiet_panics(|| glossmeter::run(std::env::args_os()))
}

/// The library turns a decoder's panic on a damaged image into an error, which says all that a
/// user needs. So panics are printed only if one of them ends the run.
fn with_quiet_panics(run: fn() -> ExitCode) -> ExitCode {
    static MESSAGES: Mutex<String> = Mutex::new(String::new());
    let messages = || MESSAGES.lock().unwrap_or_else(PoisonError::into_inner);
    panic::set_hook(Box::new(move |panic| {
        let trace = Backtrace::capture();
        *messages() += &match trace.status() {
            BacktraceStatus::Captured => format!("glossmeter {panic}\n{trace}"),
            _ => format!("glossmeter {panic}\n"),
        };
    }));
    panic::catch_unwind(run).unwrap_or_else(|payload| {
        let _ = std::io::stderr().write_all(messages().as_bytes());
        panic::resume_unwind(payload)
    })
}
