//! A tree of joins, filters and maps as a flat list of members: the join hypergraph.

use std::rc::Rc;

use crate::plan::{Column, Comparison, Expr, Join, JoinKind, Op, Plan};

/// A set of members, a bit each.
pub type Set = u64;
/// A join of more members than this is planned in pieces.
const MOST_MEMBERS: usize = 48;

pub fn ones(set: Set) -> impl Iterator<Item = usize> + Clone {
    (0..(Set::BITS - set.leading_zeros()) as usize).filter(move |at| set >> at & 1 == 1)
}

#[derive(Clone)]
pub struct Member {
    /// With the filters that concern it alone.
    pub plan: Rc<Plan>,
    /// A member that is not joined by an inner join keeps its own conditions, and comes after those that they use.
    pub kind: JoinKind,
    pub conditions: Vec<Expr>,
    /// The columns that it adds.
    pub columns: Vec<Column>,
    pub rows: f64,
}

#[derive(Clone, Default)]
pub struct Region {
    pub members: Vec<Member>,
    /// The variables: columns of different inner members that are all equal.
    pub classes: Vec<Vec<Column>>,
    pub conditions: Vec<Expr>,
    /// Computed after all joins. No condition uses them.
    pub definitions: Vec<(Column, Expr)>,
    /// Whether the first member is a join of those for which there was no room.
    pub starts_with_piece: bool,
}

impl Member {
    pub fn new(plan: Plan, kind: JoinKind, conditions: Vec<Expr>) -> Member {
        let columns = match kind {
            JoinKind::Mark(mark) => vec![mark],
            JoinKind::Semi | JoinKind::Anti => Vec::new(),
            _ => plan.columns(),
        };
        Member { rows: plan.rows(), plan: plan.into(), kind, conditions, columns }
    }

    pub fn is_inner(&self) -> bool {
        self.kind == JoinKind::Inner
    }
}

impl Region {
    pub fn of(plan: Plan) -> Region {
        let mut region = Region::default();
        region.add(plan);
        region.starts_with_piece = region.shorten(MOST_MEMBERS);
        region.normalise();
        region
    }

    fn inlined(&self, mut conditions: Vec<Expr>) -> Vec<Expr> {
        conditions.iter_mut().for_each(|condition| condition.inline(&self.definitions));
        conditions
    }

    fn add(&mut self, plan: Plan) {
        match plan {
            Plan::Filter { input, conditions } => {
                self.add(*input);
                self.conditions.append(&mut self.inlined(conditions));
            }
            Plan::Map { input, mut definitions } => {
                self.add(*input);
                self.definitions.append(&mut definitions);
            }
            Plan::Join(join) => {
                let Join { kind, left, right, conditions } = *join;
                self.add(left);
                if kind == JoinKind::Inner {
                    self.add(right);
                    self.conditions.append(&mut self.inlined(conditions));
                } else {
                    self.members.push(Member::new(right, kind, self.inlined(conditions)));
                }
            }
            leaf => self.members.push(Member::new(leaf, JoinKind::Inner, Vec::new())),
        }
    }

    pub fn owner(&self, column: Column) -> Option<usize> {
        self.members.iter().position(|member| member.columns.contains(&column))
    }

    pub fn owners(&self, columns: impl IntoIterator<Item = Column>) -> Set {
        columns.into_iter().filter_map(|column| self.owner(column)).fold(0, |set, at| set | 1 << at)
    }

    pub fn inner(&self) -> Set {
        self.members.iter().enumerate().fold(0, |set, (at, member)| set | Set::from(member.is_inner()) << at)
    }

    pub fn all(&self) -> Set {
        (1 << self.members.len()) - 1
    }

    /// The members that must come before one.
    pub fn required_by(&self, at: usize) -> Set {
        let member = &self.members[at];
        let tested = self.owners(member.conditions.iter().flat_map(Expr::columns)) & !(1 << at);
        // A second match is an error only for a row that the other joins keep.
        let filtering = |other: &Member| other.is_inner() || matches!(other.kind, JoinKind::Semi | JoinKind::Anti);
        let earlier =
            ones((1 << at) - 1).filter(|other| filtering(&self.members[*other])).fold(0, |set, other| set | 1 << other);
        if matches!(member.kind, JoinKind::Single(_)) { tested | earlier | self.inner() } else { tested }
    }

    /// Sorts the conditions into classes, filters of one member, and the rest.
    pub fn normalise(&mut self) {
        let (inner, mut rest) = (self.inner(), Vec::new());
        for condition in std::mem::take(&mut self.conditions).into_iter().flat_map(Expr::conjuncts) {
            let pair: Vec<Column> = condition.args().iter().filter_map(Expr::as_column).collect();
            let owners = self.owners(pair.iter().copied());
            if condition.op() == Some(Op::Compare(Comparison::Equal))
                && owners.count_ones() == 2
                && owners & !inner == 0
            {
                let touched = self.classes.extract_if(.., |class| class.iter().any(|column| pair.contains(column)));
                let mut class: Vec<Column> = touched.flatten().chain(pair.iter().copied()).collect();
                class.sort();
                class.dedup();
                self.classes.push(class);
            } else {
                rest.push(condition);
            }
        }
        for class in std::mem::take(&mut self.classes) {
            let constant = |column: &Column| {
                rest.iter().find_map(|test| test.equated_with(*column).filter(|other| other.is_constant()))
            };
            let (constant, mut kept) = (class.iter().find_map(constant).cloned(), Vec::<Column>::new());
            for column in class {
                let sibling = kept.iter().find(|other| self.owner(**other) == self.owner(column));
                match constant.clone().or(sibling.map(|other| (*other).into())) {
                    Some(other) if rest.iter().any(|test| test.equated_with(column) == Some(&other)) => {}
                    Some(other) => rest.insert(0, Expr::from(column).equals(other)),
                    None => kept.push(column),
                }
            }
            self.classes.extend((!kept.is_empty()).then_some(kept));
        }
        for at in ones(inner) {
            let filters: Vec<Expr> = rest.extract_if(.., |test| self.owners(test.columns()) == 1 << at).collect();
            if !filters.is_empty() {
                self.members[at] =
                    Member::new((*self.members[at].plan).clone().filter(filters), JoinKind::Inner, Vec::new());
            }
        }
        self.conditions = rest;
    }

    /// The region as a plan again, with its members in no particular order.
    pub fn into_plan(self) -> Plan {
        let (inner, others): (Vec<Member>, Vec<Member>) = self.members.into_iter().partition(Member::is_inner);
        let equal = |pair: &[Column]| Expr::from(pair[0]).equals(pair[1].into());
        let equalities = self.classes.iter().flat_map(|class| class.windows(2).map(equal));
        let mut members = inner.into_iter().chain(others);
        let first = members.next().map_or_else(Plan::unit, |first| Rc::unwrap_or_clone(first.plan));
        let joined =
            members.fold(first, |plan, next| plan.join(next.kind, Rc::unwrap_or_clone(next.plan), next.conditions));
        let mut plan = joined.filter(equalities.chain(self.conditions).collect());
        crate::rules::push_filters::apply(&mut plan);
        plan.map(self.definitions)
    }
}
