//! Gives each text of a column its rank among the distinct ones.

use hashbrown::HashMap;
use rayon::prelude::*;
use rqc_values::Texts;

/// The bytes of a text that one key holds.
const STEP: usize = 11;
/// Texts that agree for longer than this are compared whole.
const DEEPEST: usize = 8 * STEP;
/// A hash table of more texts than this leaves the cache, and then sorting the repeats is cheaper than finding them.
const MOST_HASHED: usize = 1 << 17;
const NULL: u32 = u32::MAX;

/// From the top: some bytes of a row's text, how many are left (one more than fit, if it goes on), and the row.
fn key(values: &Texts, row: u32, depth: usize) -> u128 {
    let (rest, mut bytes) = (&values.get(row as usize).as_bytes()[depth..], [0; 16]);
    match rest.first_chunk::<STEP>() {
        Some(full) => bytes[..STEP].copy_from_slice(full),
        None => bytes[..rest.len()].copy_from_slice(rest),
    }
    bytes[STEP] = rest.len().min(STEP + 1) as u8;
    u128::from_be_bytes(bytes) | u128::from(row)
}

/// Sorts keys whose texts agree before `depth`. A text is fetched once for each step, and not for each comparison.
fn sort(keys: &mut [u128], values: &Texts, depth: usize) {
    let refine = |tied: &mut [u128]| {
        if tied.len() == 1 || usize::from((tied[0] >> 32) as u8) <= STEP {
            return;
        }
        if depth >= DEEPEST {
            return tied.sort_unstable_by_key(|entry| values.get(*entry as u32 as usize));
        }
        tied.iter_mut().for_each(|entry| *entry = key(values, *entry as u32, depth + STEP));
        sort(tied, values, depth + STEP);
    };
    let is_tied = |a: &u128, b: &u128| a >> 32 == b >> 32;
    if keys.len() < 1 << 16 {
        keys.sort_unstable();
        keys.chunk_by_mut(is_tied).for_each(refine);
    } else {
        keys.par_sort_unstable();
        keys.par_chunk_by_mut(is_tied).for_each(refine);
    }
}

/// The distinct texts in order, and each row's place among them. That of a NULL is past the last.
pub fn rank(values: &Texts, is_null: &(impl Fn(usize) -> bool + Sync)) -> (Texts, Vec<u32>) {
    // Each row points to a row with the same text, and those that point to themselves are sorted.
    let mut seen: HashMap<&str, u32> = HashMap::new();
    let first = |row: usize| match is_null(row) {
        true => NULL,
        false if seen.len() > MOST_HASHED => row as u32,
        false => *seen.entry(values.get(row)).or_insert(row as u32),
    };
    let mut codes: Vec<u32> = (0..values.len()).map(first).collect();
    let own_rows = codes.iter().zip(0..).filter(|(first, row)| *first == row);
    let mut keys: Vec<u128> = own_rows.map(|(_, row)| key(values, row, 0)).collect();
    sort(&mut keys, values, 0);

    let (mut entries, mut ranks) = (Texts::default(), vec![0; values.len()]);
    for round in keys.chunks(1 << 18) {
        let gather = |piece: &[u128]| {
            // Finding the texts first lets their cache misses overlap.
            let (found, mut texts) =
                (Vec::from_iter(piece.iter().map(|entry| values.get(*entry as u32 as usize))), Texts::default());
            found.into_iter().for_each(|text| texts.push(text));
            texts
        };
        let pieces: Vec<Texts> = round.par_chunks(1 << 10).map(gather).collect();
        for (entry, text) in round.iter().zip(pieces.iter().flat_map(|piece| (0..piece.len()).map(|at| piece.get(at))))
        {
            if entries.is_empty() || entries.get(entries.len() - 1) != text {
                entries.push(text);
            }
            ranks[*entry as u32 as usize] = entries.len() as u32 - 1;
        }
    }
    codes.iter_mut().for_each(|code| *code = ranks.get(*code as usize).copied().unwrap_or(entries.len() as u32));
    (entries, codes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_those_of_a_plain_sort() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (rows, longest) in [(0, 1), (3000, 3), (3000, 150), (400_000, 40)] {
            let mut values = Texts::default();
            for _ in 0..rows {
                let tail: String = (0..rng.usize(..12)).map(|_| ['\0', 'a', 'é'][rng.usize(..3)]).collect();
                values.push(&("a".repeat(rng.usize(..longest)) + &tail));
            }
            let is_null = |row| row % 7 == 0;
            let mut sorted: Vec<&str> = (0..rows).filter(|row| !is_null(*row)).map(|row| values.get(row)).collect();
            sorted.sort();
            sorted.dedup();
            let (entries, codes) = rank(&values, &is_null);
            assert!((0..entries.len()).map(|at| entries.get(at)).eq(sorted.iter().copied()));
            let place = |row| if is_null(row) { sorted.len() } else { sorted.binary_search(&values.get(row)).unwrap() };
            assert!(codes.iter().map(|code| *code as usize).eq((0..rows).map(place)));
        }
    }
}
