//! The instruction sets that kernels are compiled for, and the choice among them at run time.

use std::sync::LazyLock;

pub use fearless_simd::Level;

const VARIABLE: &str = "GLOSSMETER_SIMD";

/// The values of [`VARIABLE`], from the lowest to the highest.
const NAMES: [&str; 4] = ["sse2", "avx2", "avx512", "native"];

/// `dispatch!(simd => f(simd))` calls `f<S: Simd>(_: S)` with the instruction set in use, and
/// `dispatch!(level, simd => f(simd))` with one of [`levels`].
///
/// Each set is another copy of every kernel to compile. SSE4.2 would gain too little for that.
macro_rules! dispatch {
    (@with $lanes:ident $token:expr, $simd:pat => $call:expr) => {{
        let token = $token;
        // SAFETY: only the call sees this value, and it runs only here, where there is a token.
        let $simd = unsafe { $crate::math::simd::$lanes(token) };
        fearless_simd::Simd::vectorize(token, #[inline(always)] || $call)
    }};
    ($simd:ident => $call:expr) => {
        $crate::math::isa::dispatch!($crate::math::isa::level().1, $simd => $call)
    };
    ($level:expr, $simd:ident => $call:expr) => {
        match $level {
            #[cfg(all(target_arch = "x86_64", feature = "avx512"))]
            fearless_simd::Level::Avx512(token) => $crate::math::isa::dispatch!(@with sixteen_lanes token, $simd => $call),
            #[cfg(all(target_arch = "x86_64", feature = "avx"))]
            fearless_simd::Level::Avx2(token) => $crate::math::isa::dispatch!(@with eight_lanes token, $simd => $call),
            #[cfg(target_arch = "x86_64")]
            level => {
                let token = level.as_sse2().expect("every x86-64 has SSE2");
                $crate::math::isa::dispatch!(@with eight_lanes token, $simd => $call)
            }
            #[cfg(not(target_arch = "x86_64"))]
            level => fearless_simd::dispatch!(level, token => {
                $crate::math::isa::dispatch!(@with eight_lanes token, $simd => $call)
            }),
        }
    };
}

/// `kernel!(S, body)` compiles `body` with the instruction set `S` enabled.
macro_rules! kernel {
    ($S:ty, $body:expr) => {
        fearless_simd::Simd::vectorize(
            $crate::math::simd::isa::<$S>(),
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use {dispatch, kernel};

/// Every instruction set that this build has kernels for and this CPU can run, the best last.
pub fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let all = [
        ("sse2", best.as_sse2().map(Level::Sse2)),
        ("avx2", best.as_avx2().filter(|_| cfg!(feature = "avx")).map(Level::Avx2)),
        ("avx512", best.as_avx512().filter(|_| cfg!(feature = "avx512")).map(Level::Avx512)),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let all = [("native", Some(best))];
    all.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}

/// The instruction set in use, with its name: the best of [`levels`] that is no higher than
/// `GLOSSMETER_SIMD` asks.
pub fn level() -> (&'static str, Level) {
    static LEVEL: LazyLock<(&str, Level)> = LazyLock::new(|| {
        let (levels, highest) = (levels(), highest_allowed().unwrap_or(NAMES.len()));
        let allowed =
            |(name, _): &&(&str, Level)| !NAMES.iter().skip(highest + 1).any(|n| n == name);
        *levels.iter().rfind(allowed).unwrap_or(&levels[0])
    });
    *LEVEL
}

/// Refuses a `GLOSSMETER_SIMD` that names no instruction set. The error is for the user.
pub fn check_environment() -> Result<(), String> {
    highest_allowed().map(drop)
}

/// An index into [`NAMES`].
fn highest_allowed() -> Result<usize, String> {
    let value = std::env::var_os(VARIABLE).unwrap_or_default();
    let value = value.to_string_lossy();
    let name = Some(value.trim()).filter(|name| !name.is_empty()).unwrap_or("native");
    NAMES.iter().position(|known| known.eq_ignore_ascii_case(name)).ok_or_else(|| {
        format!(
            "{VARIABLE} is `{}`, but must be one of `{}`",
            name.escape_debug(),
            NAMES.join("`, `")
        )
    })
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;

    #[test]
    fn each_named_level_runs_the_kernels_of_that_name() {
        fn name_of<S: crate::math::simd::Simd>(_: S) -> String {
            std::any::type_name::<S::Isa>().to_lowercase()
        }
        for (name, level) in levels() {
            let ran = dispatch!(level, simd => name_of(simd));
            assert!(ran.ends_with(name), "{name} ran {ran}");
        }
    }
}
