#[cfg(unix)]
mod allocator;

fn main() -> std::process::ExitCode {
    // Mesa's driver for AMD compiles for the chip that this names, whether it is there or not.
    const CHIP: &str = "RADV_FORCE_FAMILY";
    if std::env::args_os().any(|word| word == "--gpu") && std::env::var_os(CHIP).is_none() {
        // SAFETY: no other thread has started, so nothing reads the environment meanwhile.
        unsafe { std::env::set_var(CHIP, "navi21") };
    }
    #[cfg(unix)]
    allocator::exit_cleanly_when_full();
    glossmeter::run(std::env::args_os())
}
