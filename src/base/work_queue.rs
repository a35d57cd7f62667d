//! Parallel loops on rayon's thread pool.
//!
//! Each thread takes the next job when it is free, and keeps one scratch value throughout. Rayon's
//! parallel iterators would make a scratch value for every split, and would start further jobs on a
//! thread that waits inside one, so memory would have no bound. They are also compiled anew for
//! each closure, whereas these functions share one instantiation.

use std::sync::Mutex;

/// The items in one job of [`collect`] and [`update`].
const CHUNK: usize = 1024;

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

/// [`map`] for items that are too small to be a job each.
pub fn collect<T: Send>(count: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut items = Vec::with_capacity(count);
    update(&mut items.spare_capacity_mut()[..count], |index, place| _ = place.write(item(index)));
    // SAFETY: `update` returns only once it has visited all of these places.
    unsafe { items.set_len(count) };
    items
}

/// Calls `change` with the index of each of many small items.
pub fn update<T: Send>(items: &mut [T], change: impl Fn(usize, &mut T) + Sync) {
    for_each(items.chunks_mut(CHUNK).enumerate(), |(): &mut (), (chunk, items)| {
        for (index, item) in (chunk * CHUNK..).zip(items) {
            change(index, item);
        }
    });
}

/// [`rayon_core::join`], without an instantiation of rayon for each pair of closures.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut first, mut second, mut a, mut b) = (Some(first), Some(second), None, None);
    run_both(&mut || a = first.take().map(|job| job()), &mut || b = second.take().map(|job| job()));
    a.zip(b).expect("both jobs have run")
}

fn run_workers(jobs: usize, worker: &(dyn Fn() + Sync)) {
    match rayon_core::current_num_threads().min(jobs) {
        0 | 1 => worker(),
        threads => run_both(&mut || run_workers(threads / 2, worker), &mut || {
            run_workers(threads.div_ceil(2), worker);
        }),
    }
}

fn run_both(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon_core::join(first, second);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_small_item_is_made_at_its_index() {
        for count in [0, 1, CHUNK, 3 * CHUNK + 5] {
            let expected = Vec::from_iter((0..count).map(|index| index.to_string()));
            assert_eq!(collect(count, |index| index.to_string()), expected);
        }
    }

    #[test]
    fn results_keep_their_order_when_loops_nest() {
        for threads in [1, 3] {
            let pool = rayon_core::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let job = |(): &mut (), i: usize| join(|| i, || map(i, |(): &mut (), j| j));
            let expected: Vec<_> = (0..40).map(|i| (i, Vec::from_iter(0..i))).collect();
            assert_eq!(pool.install(|| map(40, job)), expected);
        }
    }
}
