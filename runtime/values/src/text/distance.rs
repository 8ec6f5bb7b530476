//! How far apart two texts are.

use crate::Fault;
use crate::text::length;

pub fn levenshtein(first: &str, second: &str) -> i64 {
    // The distances from what has been read of `first` to each start of `second`.
    let mut distances: Vec<i64> = (0..=length(second)).collect();
    for a in first.chars() {
        let mut diagonal = distances[0];
        distances[0] += 1;
        for (at, b) in second.chars().enumerate() {
            let best = (diagonal + i64::from(a != b)).min(distances[at].min(distances[at + 1]) + 1);
            diagonal = std::mem::replace(&mut distances[at + 1], best);
        }
    }
    distances[distances.len() - 1]
}

pub fn hamming(first: &str, second: &str) -> Result<i64, Fault> {
    if first.is_empty() || length(first) != length(second) {
        return Err(Fault::new("hamming needs two texts of the same length, and not empty"));
    }
    Ok(first.chars().zip(second.chars()).filter(|(a, b)| a != b).count() as i64)
}
