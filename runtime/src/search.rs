//! Reachability by frontier search. Each vertex has a word with a bit for each of 64 starts, so that one pass over an
//! edge serves them all. Only the vertices of one batch of starts are ever held, and never the closure.

use crate::failure::fail;
use crate::state::{Bitset, Groups};

const BATCH: usize = u64::BITS as usize;

/// Numbers for vertices whose keys have no dense codes.
pub struct Vertices<R> {
    pub keys: Vec<R>,
    numbers: [Vec<u32>; 3],
}

impl<R: Copy> Vertices<R> {
    pub fn of(lists: [&[R]; 3], hash: impl Fn(&R) -> u64, same: impl Fn(&R, &R) -> bool) -> Self {
        let mut known = Groups::default();
        let mut number = |key: &R| known.position(hash(key), |other| same(key, other), || *key) as u32;
        let numbers = lists.map(|list| list.iter().map(&mut number).collect());
        Vertices { keys: known.finish(), numbers }
    }

    pub fn lists(&self) -> [&[u32]; 3] {
        self.numbers.each_ref().map(Vec::as_slice)
    }
}

pub struct Search {
    /// The edges that leave vertex v lead to `heads[offsets[v]..offsets[v + 1]]`.
    offsets: Vec<u32>,
    heads: Vec<u32>,
    /// Rising, with no repeats.
    starts: Vec<u32>,
    ends: Bitset,
    least: usize,
    most: usize,
}

/// What a thread searches with. Between searches every word is 0.
#[derive(Default)]
pub struct Frontiers {
    /// For each vertex, the starts that have reached it, and those that reach it in the step under way.
    words: Vec<[u64; 2]>,
    frontier: Vec<(u32, u64)>,
    arrivals: Vec<u32>,
    reached: Vec<(u32, u64)>,
}

const SEEN: usize = 0;
const ARRIVING: usize = 1;

impl Search {
    /// `edges` has the tail and then the head of each. Walks lead from `starts` to `ends` in `least` to `most` steps.
    pub fn new(vertices: usize, [edges, starts, ends]: [&[u32]; 3], least: usize, most: usize) -> Search {
        let edges = edges.as_chunks::<2>().0;
        if edges.len() > u32::MAX as usize {
            fail("a quantified edge has too many rows: the limit is 4 billion", "");
        }
        // Counted two places on and filled one place on, each offset ends up in its own place.
        let (mut offsets, mut heads) = (vec![0u32; vertices + 2], vec![0; edges.len()]);
        edges.iter().for_each(|[tail, _]| offsets[*tail as usize + 2] += 1);
        let mut total = 0;
        for offset in &mut offsets {
            total += *offset;
            *offset = total;
        }
        for [tail, head] in edges {
            let next = &mut offsets[*tail as usize + 1];
            heads[*next as usize] = *head;
            *next += 1;
        }
        offsets.pop();
        let set = |members: &[u32]| {
            let mut set = Bitset::new(vertices);
            members.iter().for_each(|vertex| set.insert(*vertex as usize));
            set
        };
        let may_start = |vertex: &usize| least == 0 || offsets[*vertex] < offsets[vertex + 1];
        let starts = set(starts).slots(0..vertices).filter(may_start).map(|vertex| vertex as u32).collect();
        Search { offsets, heads, starts, ends: set(ends), least, most }
    }

    pub fn batches(&self) -> usize {
        self.starts.len().div_ceil(BATCH)
    }

    /// Each end that a batch reaches, with the bits of the starts that do.
    #[inline]
    pub fn reached_by<'a>(
        &self,
        batch: usize,
        frontiers: &'a mut Frontiers,
    ) -> impl Iterator<Item = (u32, u64)> + use<'a> {
        frontiers
            .frontier
            .extend(self.starts[batch * BATCH..].iter().zip(0..BATCH).map(|(start, bit)| (*start, 1 << bit)));
        self.search(frontiers);
        frontiers.reached.iter().copied()
    }

    /// The starts that some bits of a batch stand for.
    #[inline]
    pub fn starts(&self, batch: usize, mut bits: u64) -> impl Iterator<Item = u32> {
        (0..bits.count_ones()).map(move |_| {
            let at = batch * BATCH + bits.trailing_zeros() as usize;
            bits &= bits.wrapping_sub(1);
            self.starts.get(at).copied().unwrap_or(0)
        })
    }

    /// The ends that any start reaches, rising. All the starts share one bit, so the time is linear in the graph.
    pub fn reached_by_any(&self) -> Vec<u32> {
        let mut frontiers =
            Frontiers { frontier: self.starts.iter().map(|start| (*start, 1)).collect(), ..Frontiers::default() };
        self.search(&mut frontiers);
        let mut ends: Vec<u32> = frontiers.reached.into_iter().map(|(end, _)| end).collect();
        ends.sort_unstable();
        ends
    }

    /// A walk is long enough after `least` steps, whichever vertices it has met before. So those steps forget what they
    /// have seen, and the rest is a breadth-first search, which ends on any cycle.
    fn search(&self, own: &mut Frontiers) {
        if own.words.is_empty() {
            own.words = vec![[0; 2]; self.offsets.len()];
        }
        own.reached.clear();
        for length in 0..=self.most {
            if length >= self.least {
                for (vertex, bits) in &own.frontier {
                    let seen = &mut own.words[*vertex as usize][SEEN];
                    own.reached.extend((*seen == 0).then_some((*vertex, 0)));
                    *seen |= bits;
                }
            }
            if length == self.most || own.frontier.is_empty() {
                break;
            }
            self.advance(own);
        }
        own.frontier.clear();
        own.reached.retain_mut(|(vertex, bits)| {
            *bits = std::mem::take(&mut own.words[*vertex as usize][SEEN]);
            self.ends.contains(*vertex as usize)
        });
    }

    fn advance(&self, Frontiers { words, frontier, arrivals, .. }: &mut Frontiers) {
        crate::cancel::check();
        for (tail, bits) in frontier.drain(..) {
            for head in &self.heads[self.offsets[tail as usize] as usize..self.offsets[tail as usize + 1] as usize] {
                let word = &mut words[*head as usize];
                let new = bits & !word[SEEN];
                if new != 0 && word[ARRIVING] == 0 {
                    arrivals.push(*head);
                }
                word[ARRIVING] |= new;
            }
        }
        frontier.extend(arrivals.drain(..).map(|head| (head, std::mem::take(&mut words[head as usize][ARRIVING]))));
    }
}
