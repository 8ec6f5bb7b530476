//! Cuts a join that has too many members to be planned at once, so that no piece needs a cross product.

use super::region::{Member, Region};
use crate::plan::{Column, Comparison, Expr, JoinKind, Op};

impl Region {
    /// Joins the first members of a connected order into one, until only `most` are left. Gives whether it did.
    pub(super) fn shorten(&mut self, most: usize) -> bool {
        if self.members.len() <= most {
            return false;
        }
        let Some(first) = self.smallest_inner() else { return false };
        let first = self.members.remove(first);
        let (mut columns, mut plan) = (first.columns, (*first.plan).clone());
        while self.members.len() >= most {
            let next = self.members.remove(self.next_after(&columns));
            columns.extend(&next.columns);
            let tests = self.conditions.extract_if(.., |test| test.uses_only(&columns)).collect();
            plan = match next.kind {
                JoinKind::Inner => plan.join(next.kind, (*next.plan).clone(), tests),
                kind => plan.join(kind, (*next.plan).clone(), next.conditions).filter(tests),
            };
        }
        self.members.insert(0, Member::new(plan, JoinKind::Inner, Vec::new()));
        true
    }

    fn smallest_inner(&self) -> Option<usize> {
        let inner = self.members.iter().enumerate().filter(|(_, member)| member.is_inner());
        inner.min_by(|a, b| a.1.rows.total_cmp(&b.1.rows)).map(|(at, _)| at)
    }

    /// The member to join once `joined` are there: one that an equality links with them, else one that any condition
    /// does, else the first.
    fn next_after(&self, joined: &[Column]) -> usize {
        let is_linked = |member: &Member, is_link: fn(&Expr) -> bool| {
            if !member.is_inner() {
                let is_ready = |test: &Expr| test.uses_only(&[joined, &member.plan.columns()].concat());
                return !matches!(member.kind, JoinKind::Single(_)) && member.conditions.iter().all(is_ready);
            }
            self.conditions
                .iter()
                .filter(|test| test.uses_any(&member.columns) && test.uses_any(joined))
                .any(|test| is_link(test) && test.uses_only(&[joined, &member.columns].concat()))
        };
        let find = |is_link| self.members.iter().position(|member| is_linked(member, is_link));
        find(|test| test.op() == Some(Op::Compare(Comparison::Equal))).or_else(|| find(|_| true)).unwrap_or(0)
    }
}
