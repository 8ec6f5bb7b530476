//! The node that follows edges for any number of steps.

use std::rc::Rc;

use super::{Column, Expr, JoinKind, Plan, Relation};

/// Where walks have no longest length, the estimate counts so many steps.
const LIKELY_STEPS: u32 = 8;

/// Each pair of a vertex of the first end and one of the second, once, if a walk of an allowed length joins them.
#[derive(Clone)]
pub struct Reach<Input = Plan> {
    /// The search starts from the first.
    pub ends: [End<Input>; 2],
    pub edges: Input,
    pub lengths: Lengths,
    /// What an edge is, while that can be said in terms of tables and the ends are all their vertices.
    pub hop: Option<Hop>,
}

#[derive(Clone)]
pub struct End<Input = Plan> {
    /// The vertices that may stand here. It may repeat them.
    pub plan: Input,
    pub keys: Vec<Column>,
    /// The keys in the result. An end with none need only exist, and makes no row of its own.
    pub made: Vec<Column>,
    /// An edge's vertex on this side: the keys of each table of vertices in turn, NULL for all but its own.
    pub edge: Vec<Column>,
    /// Where among those the keys of this end's table start.
    pub place: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Lengths {
    pub least: u32,
    pub most: Option<u32>,
}

/// The rows of `edges` whose columns at `sides` both hold a `key` of `vertices`.
#[derive(Clone)]
pub struct Hop {
    pub edges: Rc<Relation>,
    pub sides: [usize; 2],
    pub vertices: Rc<Relation>,
    pub key: usize,
}

impl Lengths {
    pub const ONE: Lengths = Lengths { least: 1, most: Some(1) };

    /// Of one walk after another.
    pub fn then(self, other: Lengths) -> Lengths {
        let most = self.most.zip(other.most).and_then(|(a, b)| a.checked_add(b));
        Lengths { least: self.least.saturating_add(other.least), most }
    }

    pub fn is_within(self, other: Lengths) -> bool {
        self.least >= other.least && other.most.is_none_or(|most| self.most.is_some_and(|longest| longest <= most))
    }
}

impl Hop {
    pub fn is(&self, other: &Hop) -> bool {
        self.edges.is(&other.edges)
            && self.vertices.is(&other.vertices)
            && (self.sides, self.key) == (other.sides, other.key)
    }
}

impl Reach {
    /// The end that makes a column, and the key that it stands for.
    pub fn source(&self, column: Column) -> Option<(&Plan, Column)> {
        self.ends.iter().find_map(|end| Some((&end.plan, end.keys[end.made.iter().position(|made| *made == column)?])))
    }

    /// Keeps at an end only the vertices that are among the `keys` of `plan`.
    pub fn restrict(&mut self, end: usize, plan: Plan, keys: Vec<Column>) {
        let end = &mut self.ends[end];
        let is_own = |(column, key): (&Column, &Column)| end.plan.holds_all(*column, &plan, *key);
        if keys.len() == 1 && end.keys.iter().zip(&keys).all(is_own) {
            (end.plan, end.keys) = (plan, keys);
        } else {
            let equal = end.keys.iter().zip(keys).map(|(column, key)| Expr::from(*column).equals(key.into())).collect();
            end.plan.update(|vertices| vertices.join(JoinKind::Semi, plan, equal));
        }
        self.hop = None;
    }

    /// The mean number of edges that leave a vertex towards the other end.
    pub fn degree(&self, end: usize) -> f64 {
        let End { edge, place, plan, .. } = &self.ends[end];
        (self.edges.rows() / self.edges.spread(edge[*place]).unwrap_or_else(|| plan.rows())).max(1.0)
    }

    pub(super) fn expected(&self) -> f64 {
        let all =
            |end: &End| end.plan.statistics(end.keys[0]).map_or(end.plan.rows(), |known| known.distinct.max(1) as f64);
        let [from, to] = self.ends.each_ref().map(|end| (end.plan.rows().min(all(end)), all(end)));
        let steps = f64::from(self.lengths.most.unwrap_or(LIKELY_STEPS).min(LIKELY_STEPS));
        let each = (self.degree(0).powf(steps) * steps.max(1.0)).min(to.1).min(self.edges.rows());
        let pairs = from.0 * each * to.0 / to.1;
        if self.ends[0].made.is_empty() { pairs.min(to.0) } else { pairs }
    }
}
