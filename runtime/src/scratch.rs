//! Frees the text and the lists that a loop computes, as it goes.

use rqc_values::Mark;

/// The items of a loop that lets no computed text or list outlive the turn which made it. The compiler has seen to that.
#[inline(always)]
pub fn resetting<I: IntoIterator>(items: I) -> impl Iterator<Item = I::Item> {
    let (mut items, mark) = (items.into_iter(), Mark::now());
    std::iter::from_fn(move || {
        // SAFETY: all that was kept since the mark belongs to earlier turns.
        unsafe { mark.reset() };
        items.next()
    })
}
