//! Parallel loops whose jobs each need much memory.
//!
//! Each thread takes the next job when it is free, and keeps one scratch value throughout. Rayon's
//! parallel iterators would make a scratch value for every split, and would start further jobs on a
//! thread that waits inside one, so memory would have no bound. All other loops use rayon itself.
//!
//! A run that is asked to stop does so between two of these jobs.

use std::sync::Mutex;

use rayon::prelude::*;

use super::stop;

/// Runs `job` on every item. Taking an item locks a mutex, so an item should be at least a row of
/// pixels.
pub fn for_each<Scratch: Default, Item>(
    items: impl ExactSizeIterator<Item = Item> + Send,
    job: impl Fn(&mut Scratch, Item) + Sync,
) {
    let (count, queue) = (items.len(), Mutex::new(items));
    let pop = || queue.lock().expect("no job runs under the lock").next();
    run_workers(count, &|| {
        let mut scratch = Scratch::default();
        while let Some(item) = pop() {
            stop::check();
            job(&mut scratch, item);
        }
    });
}

/// The results of jobs `0..count`, in order.
pub fn map<Scratch: Default, T: Send>(
    count: usize,
    job: impl Fn(&mut Scratch, usize) -> T + Sync,
) -> Vec<T> {
    let mut results: Vec<Option<T>> = (0..count).map(|_| None).collect();
    for_each(results.iter_mut().enumerate(), |scratch: &mut Scratch, (index, result)| {
        *result = Some(job(scratch, index));
    });
    results.into_iter().map(|result| result.expect("every job has run")).collect()
}

fn run_workers(jobs: usize, worker: &(dyn Fn() + Sync)) {
    let threads = rayon::current_num_threads().min(jobs);
    (0..threads).into_par_iter().with_max_len(1).for_each(|_| worker());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_when_loops_nest() {
        for threads in [1, 3] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let job = |(): &mut (), i: usize| rayon::join(|| i, || map(i, |(): &mut (), j| j));
            let expected: Vec<_> = (0..40).map(|i| (i, Vec::from_iter(0..i))).collect();
            assert_eq!(pool.install(|| map(40, job)), expected);
        }
    }
}
