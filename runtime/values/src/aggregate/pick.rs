//! Aggregates that keep one row's value.

use std::cmp::Ordering;

use crate::Key;

pub type ArgMin<A, K> = ArgBest<A, K, false>;
pub type ArgMax<A, K> = ArgBest<A, K, true>;

/// The argument of the first row with the least key, or with the greatest.
#[derive(Clone, Copy, Debug)]
pub struct ArgBest<A, K, const GREATEST: bool>(Option<(A, K)>);

impl<A, K, const GREATEST: bool> Default for ArgBest<A, K, GREATEST> {
    fn default() -> Self {
        ArgBest(None)
    }
}

impl<A: Copy, K: Key, const GREATEST: bool> ArgBest<A, K, GREATEST> {
    #[inline]
    pub fn add(&mut self, arg: A, key: K) {
        let better = if GREATEST { Ordering::Greater } else { Ordering::Less };
        if self.0.is_none_or(|(_, best)| key.order(best) == better) {
            self.0 = Some((arg, key));
        }
    }

    #[inline]
    pub fn merge(&mut self, later: Self) {
        if let Some((arg, key)) = later.0 {
            self.add(arg, key);
        }
    }

    #[inline]
    pub fn value(&self) -> Option<A> {
        self.0.map(|(arg, _)| arg)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct First<T>(Option<T>);

impl<T> Default for First<T> {
    fn default() -> Self {
        First(None)
    }
}

impl<T: Copy> First<T> {
    #[inline]
    pub fn add(&mut self, value: T) {
        self.0.get_or_insert(value);
    }

    #[inline]
    pub fn merge(&mut self, later: Self) {
        self.0 = self.0.or(later.0);
    }

    #[inline]
    pub fn value(&self) -> Option<T> {
        self.0
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Last<T>(Option<T>);

impl<T> Default for Last<T> {
    fn default() -> Self {
        Last(None)
    }
}

impl<T: Copy> Last<T> {
    #[inline]
    pub fn add(&mut self, value: T) {
        self.0 = Some(value);
    }

    #[inline]
    pub fn merge(&mut self, later: Self) {
        self.0 = later.0.or(self.0);
    }

    #[inline]
    pub fn value(&self) -> Option<T> {
        self.0
    }
}
