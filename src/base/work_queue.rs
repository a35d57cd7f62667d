//! Sharing out jobs that each need a lot of memory.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

/// The results of jobs `0..count`, in order. Each thread takes the next job when it is free, and
/// keeps one scratch value throughout. Rayon's own splitting would make a scratch value for every
/// split, and would start further jobs on a thread that waits inside one.
pub fn map<Scratch: Default, T: Send>(
    count: usize,
    job: impl Fn(&mut Scratch, usize) -> T + Sync,
) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let worker = |_| {
        let mut scratch = Scratch::default();
        let claimed = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        claimed.take_while(|i| *i < count).map(|i| (i, job(&mut scratch, i))).collect::<Vec<_>>()
    };
    let workers = rayon::current_num_threads().min(count);
    let mut results: Vec<_> = (0..workers).into_par_iter().flat_map_iter(worker).collect();
    results.sort_by_key(|(i, _)| *i);
    results.into_iter().map(|(_, result)| result).collect()
}
