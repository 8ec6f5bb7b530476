//! The nodes of a tree that an evaluation has reached. They cover the series, and are replaced by their children.

use std::ops::Range;

use super::curve::{Curve, TERMS, from_coordinates};
use super::fit::bell;
use super::tree::{Family, Node, Tree};
use super::{Times, UNDERFLOW};

/// Beyond so many widths from its centre, a bell is below 3e-18.
const BELL_REACH: f64 = 9.0;
/// Over this share of its width, a bell is its Taylor polynomial to 3e-13, by Cramér's bound on its derivatives.
const BELL_STRETCH: f64 = 0.4;

pub struct Segment {
    pub times: Times,
    pub error: f64,
    /// The sum of the squares of the values.
    pub energy: f64,
    /// A bound on the length of the values, of the fit, and of all that is computed on the way to the fit.
    pub size: f64,
    /// The fit, in the order of the times. A Gaussian takes several polynomials.
    pub curves: Vec<Curve>,
    /// The part that it has had in the errors of the latest evaluation.
    pub blame: f64,
    node: Node,
    /// Those of its subtree.
    nodes: Range<usize>,
}

fn stretches(times: Times, [level, height, centre, width, _]: [f64; 5]) -> Vec<Curve> {
    let edge = |widths: f64| {
        let from_start = (times.count() - 1.0) / 2.0 + centre + widths * width;
        times.start + from_start.clamp(0.0, times.count()).ceil() as i64
    };
    let (from, to, length) = (edge(-BELL_REACH), edge(BELL_REACH), (BELL_STRETCH * width).clamp(1.0, 1e15) as i64);
    let taylor = |start: i64| {
        let own = Times { start, end: to.min(start + length) };
        let (middle, mut terms) = (own.after(times), [0.0; TERMS]);
        terms[0] = height * bell(middle, centre, width);
        for k in 1..TERMS {
            let older = k.checked_sub(2).map_or(0.0, |older| terms[older]);
            terms[k] = -((middle - centre) * terms[k - 1] + older) / (k as f64 * width * width);
        }
        terms[0] += level;
        Curve::new(own, &terms[..if own.count() == 1.0 { 1 } else { TERMS }])
    };
    let [before, after] =
        [Times { end: from, ..times }, Times { start: to, ..times }].map(|own| Curve::new(own, &[level]));
    let all = [before].into_iter().chain((from..to).step_by(length as usize).map(taylor)).chain([after]);
    all.filter(|curve| !curve.times.is_empty()).collect()
}

impl Segment {
    fn read(tree: &Tree, times: Times, nodes: Range<usize>) -> Option<Segment> {
        let (node, count) = (tree.node(nodes.start)?, times.count());
        let Node { error, parameters, first_times, first_nodes } = node;
        let fits = (1.0..count).contains(&first_times.into()) && (1..nodes.len() - 1).contains(&(first_nodes as usize));
        let (curves, energy, height) = match tree.heading.family {
            _ if nodes.len() > 1 && !fits => return None,
            Family::Polynomial(degree) => {
                let curve = Curve::new(times, &from_coordinates(&parameters[..=degree], count)[..=degree]);
                (vec![curve], parameters.iter().chain([&error]).map(|own| own * own).sum(), curve.height())
            }
            Family::Gaussian if parameters[3] <= 0.0 => return None,
            Family::Gaussian => {
                (stretches(times, parameters), parameters[4].powi(2), parameters[0].abs() + 2.0 * parameters[1].abs())
            }
        };
        let size = height * count.sqrt() + error + UNDERFLOW;
        Some(Segment { times, error, energy, size, curves, blame: 0.0, node, nodes })
    }

    fn is_leaf(&self) -> bool {
        self.nodes.len() == 1
    }
}

pub struct Frontier<'a> {
    pub tree: Tree<'a>,
    pub segments: Vec<Segment>,
}

impl<'a> Frontier<'a> {
    /// `None`, here and below, means that the tree is damaged.
    pub fn root(tree: Tree<'a>) -> Option<Frontier<'a>> {
        Some(Frontier { segments: vec![Segment::read(&tree, tree.heading.times, 0..tree.count())?], tree })
    }

    /// The positions of the segments that hold some of the times.
    pub fn covering(&self, times: Times) -> Range<usize> {
        let first = self.segments.partition_point(|own| own.times.end <= times.start);
        first..self.segments.partition_point(|own| own.times.start < times.end)
    }

    /// The blames that a cut could lower.
    pub fn blames(&self) -> impl Iterator<Item = f64> {
        self.segments.iter().filter(|own| !own.is_leaf() && own.blame > 0.0).map(|own| own.blame)
    }

    /// Replaces the segments with at least this blame by their children, or by their leaves.
    pub fn refine(&mut self, least_blame: f64, to_leaves: bool) -> Option<()> {
        let mut waiting: Vec<Segment> = self.segments.drain(..).rev().collect();
        while let Some(segment) = waiting.pop() {
            if segment.is_leaf() || segment.blame < least_blame {
                self.segments.push(Segment { blame: 0.0, ..segment });
                continue;
            }
            let Segment { times, node, nodes, blame, .. } = segment;
            let (time, second) =
                (times.start + i64::from(node.first_times), nodes.start + 1 + node.first_nodes as usize);
            for (times, nodes) in [
                (Times { start: time, ..times }, second..nodes.end),
                (Times { end: time, ..times }, nodes.start + 1..second),
            ] {
                waiting.push(Segment {
                    blame: if to_leaves { blame } else { 0.0 },
                    ..Segment::read(&self.tree, times, nodes)?
                });
            }
        }
        Some(())
    }
}
