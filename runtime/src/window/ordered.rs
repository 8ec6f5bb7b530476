//! Aggregates with DISTINCT or an ORDER BY of their own: a binary tree of states over the keys in their order, whose
//! leaves are switched on and off as the frame moves.

use super::chunks::{filled, reset};
use super::frames::Chunk;
use super::radix::Local;
use super::walk::{Tally, Tour};
use super::{Keys, Partitioned, WindowFrames};

/// What is to be done to the states. The root is node 1, and the children of node `n` are `2n` and `2n + 1`.
enum Step {
    /// Start over with this many empty nodes.
    Clear(usize),
    Leaf {
        node: usize,
        row: Option<usize>,
    },
    Join(usize),
    /// The root is the result for this row of the chunk.
    Answer(usize),
}

impl<R: Copy + Send + Sync + 'static> Partitioned<R> {
    /// As `fold`, with the rows that have a key, by key and then by position. `distinct` takes one row for each key.
    pub fn fold_ordered<G: Default + Clone + Send + Sync>(
        &self,
        frames: &WindowFrames,
        keys: &dyn Keys,
        distinct: bool,
        add: impl Fn(&mut G, &R) + Sync,
        merge: impl Fn(&mut G, G) + Sync,
    ) -> Vec<G> {
        // The shape of the tree shows in a sum of doubles, so the cuts are fixed.
        filled(&frames.cuts_by_reach(4), G::default(), &|chunks| {
            let (mut planner, mut nodes) = (Planner::default(), Vec::new());
            for (rows, out) in chunks {
                planner.run(frames, rows, keys, distinct, &mut |steps| {
                    for step in steps {
                        match *step {
                            Step::Clear(count) => reset(&mut nodes, count, G::default()),
                            Step::Leaf { node, row } => {
                                nodes[node] = G::default();
                                row.into_iter().for_each(|row| add(&mut nodes[node], &self.rows[row]));
                            }
                            Step::Join(node) => {
                                let mut group = nodes[2 * node].clone();
                                merge(&mut group, nodes[2 * node + 1].clone());
                                nodes[node] = group;
                            }
                            Step::Answer(row) => out[row] = nodes[1].clone(),
                        }
                    }
                });
            }
        })
    }
}

#[derive(Default)]
struct Planner {
    chunk: Chunk,
    local: Local,
    tour: Tour,
    tree: Tree,
}

#[derive(Default)]
struct Tree {
    /// For each leaf, how many of its rows are in the frame and which entered last.
    leaves: Vec<(u32, u32)>,
    /// The nodes whose states are out of date. Each is made once for a frame, however many rows changed below it.
    is_stale: Vec<bool>,
    stale: Vec<usize>,
    steps: Vec<Step>,
}

impl Planner {
    fn run(
        &mut self,
        frames: &WindowFrames,
        rows: std::ops::Range<usize>,
        keys: &dyn Keys,
        distinct: bool,
        apply: &mut dyn FnMut(&[Step]),
    ) {
        let Planner { chunk, local, tour, tree } = self;
        frames.load(rows, chunk);
        let span = chunk.span.clone();
        let limit = if distinct { local.encode(keys, span) } else { local.rank(keys, span) };
        let first_leaf = limit.next_power_of_two();
        reset(&mut tree.leaves, limit, (0, 0));
        reset(&mut tree.is_stale, 2 * first_leaf, false);
        apply(&[Step::Clear(2 * first_leaf)]);
        let mut switches = Switches { codes: &local.codes, tree, first_leaf, first: chunk.span.start, apply };
        chunk.walk(if frames.monotone { None } else { tour.plan(chunk) }, &mut switches);
    }
}

struct Switches<'a> {
    codes: &'a [u32],
    tree: &'a mut Tree,
    first_leaf: usize,
    first: usize,
    apply: &'a mut dyn FnMut(&[Step]),
}

impl Tree {
    fn outdate(&mut self, node: usize) {
        if !std::mem::replace(&mut self.is_stale[node], true) {
            self.stale.push(node);
        }
    }
}

impl Tally for Switches<'_> {
    #[inline(never)]
    fn enter(&mut self, position: usize) {
        let code = self.codes[position] as usize;
        let Some((count, latest)) = self.tree.leaves.get_mut(code) else { return };
        (*count, *latest) = (*count + 1, position as u32);
        if *count == 1 {
            self.tree.outdate(self.first_leaf + code);
        }
    }

    #[inline(never)]
    fn leave(&mut self, position: usize) {
        let code = self.codes[position] as usize;
        let Some((count, _)) = self.tree.leaves.get_mut(code) else { return };
        *count -= 1;
        if *count == 0 {
            self.tree.outdate(self.first_leaf + code);
        }
    }

    fn answer(&mut self, row: usize) -> bool {
        let (tree, mut next) = (&mut *self.tree, 0);
        // The leaves are all at one depth, so this queue brings children before their parents.
        while let Some(&node) = tree.stale.get(next) {
            tree.is_stale[node] = false;
            tree.steps.push(node.checked_sub(self.first_leaf).map_or(Step::Join(node), |code| {
                let (count, latest) = tree.leaves[code];
                Step::Leaf { node, row: (count > 0).then_some(self.first + latest as usize) }
            }));
            if node > 1 {
                tree.outdate(node / 2);
            }
            next += 1;
        }
        tree.steps.push(Step::Answer(row));
        (self.apply)(&tree.steps);
        tree.steps.clear();
        tree.stale.clear();
        true
    }
}
