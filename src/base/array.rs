//! Array functions for hot loops.
//!
//! The standard library's `map` and `from_fn` go through helpers that are not inlined across codegen
//! units, so each element can cost a call.

use std::mem::{ManuallyDrop, MaybeUninit};

/// [`std::array::from_fn`], always inlined. A panic leaks the items made so far.
#[inline(always)]
pub fn from_fn<T, const N: usize>(mut item: impl FnMut(usize) -> T) -> [T; N] {
    let mut items = MaybeUninit::<[T; N]>::uninit();
    for index in 0..N {
        // SAFETY: the index is within the array.
        unsafe { items.as_mut_ptr().cast::<T>().add(index).write(item(index)) };
    }
    // SAFETY: every item has been written.
    unsafe { items.assume_init() }
}

pub trait MapInline<T, const N: usize> {
    /// `array::map`, always inlined. A panic leaks the items.
    fn map_inline<U>(self, change: impl FnMut(T) -> U) -> [U; N];
}

impl<T, const N: usize> MapInline<T, N> for [T; N] {
    #[inline(always)]
    fn map_inline<U>(self, mut change: impl FnMut(T) -> U) -> [U; N] {
        let items = ManuallyDrop::new(self);
        from_fn(
            #[inline(always)]
            // SAFETY: each item is moved out once, and the array is never dropped.
            |index| change(unsafe { std::ptr::read(&items[index]) }),
        )
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::*;

    #[test]
    fn each_item_is_moved_once_and_in_order() {
        let (shared, mut calls) = (Rc::new(()), 0);
        let mapped = from_fn::<_, 3>(|index| (index, shared.clone())).map_inline(|(index, own)| {
            calls += 1;
            (index + 10 * calls, own)
        });
        assert_eq!(
            (mapped.each_ref().map(|item| item.0), Rc::strong_count(&shared)),
            ([10, 21, 32], 4)
        );
        drop(mapped);
        assert_eq!(Rc::strong_count(&shared), 1);
    }
}
