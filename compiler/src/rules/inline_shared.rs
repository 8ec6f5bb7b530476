//! Puts a shared query in the place of its reader, if it has only one or is no more than a scan.

use std::rc::Rc;

use crate::plan::{Plan, Query};

struct Inliner {
    /// One entry per reader of each shared query.
    readers: Vec<Rc<Query>>,
    /// The queries that stay shared, before and after.
    kept: Vec<(Rc<Query>, Rc<Query>)>,
}

pub fn apply(query: &mut Query) {
    let mut readers = Vec::new();
    query.visit(&mut |node| {
        if let Plan::Shared { query, .. } = node {
            readers.push(query.clone());
        }
    });
    Inliner { readers, kept: Vec::new() }.inline(&mut query.plan);
}

impl Inliner {
    fn inline(&mut self, plan: &mut Plan) {
        let Plan::Shared { query, columns } = plan else {
            return plan.inputs_mut().into_iter().for_each(|input| self.inline(input));
        };
        if query.plan.is_one_table() || self.readers.iter().filter(|other| Rc::ptr_eq(other, query)).count() == 1 {
            let (mut copy, renaming) = query.plan.copy();
            self.inline(&mut copy);
            let output = |at: usize| renaming.column(query.outputs[at].1).into();
            *plan = copy.map(columns.iter().map(|(column, at)| (*column, output(*at))).collect());
        } else if let Some((_, after)) = self.kept.iter().find(|(before, _)| Rc::ptr_eq(before, query)) {
            *query = after.clone();
        } else {
            let mut inlined = (**query).clone();
            self.inline(&mut inlined.plan);
            let after = Rc::new(inlined);
            self.kept.push((std::mem::replace(query, after.clone()), after));
        }
    }
}
