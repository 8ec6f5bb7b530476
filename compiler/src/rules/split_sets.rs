//! Aggregates a join that multiplies rows once for each grouping set. Each aggregation can then be folded into the
//! join, whereas one pass for all the sets must list its rows.
//!
//! ```text
//! aggregate n := sum(count) by a                aggregate n := count() by a
//!   filter set = 0                        →       join
//!     shared: grouping sets (a), (b)
//!       join
//! ```

use std::rc::Rc;

use crate::plan::{Aggregate, Column, Plan, Query, Renaming, Sets};

#[derive(Default)]
struct Splitter {
    /// Each shared query that has been met, and what became of it.
    rewritten: Vec<(Rc<Query>, Rc<Query>)>,
    /// Each shared pass that has been split, and the input that its readers copy.
    inputs: Vec<(Rc<Query>, Plan)>,
}

pub fn apply(plan: &mut Plan) {
    Splitter::default().rewrite(plan);
}

fn multiplies_rows(input: &Plan) -> bool {
    let mut most: f64 = 0.0;
    input.visit(&mut |node| most = most.max(if node.inputs().is_empty() { node.rows() } else { 0.0 }));
    input.rows() > 2.0 * most
}

impl Splitter {
    fn rewrite(&mut self, plan: &mut Plan) {
        plan.transform(&mut |node| match node {
            Plan::Shared { query, .. } => *query = self.rewritten(query),
            _ if let Some(apart) = self.apart(node) => *node = apart,
            _ => {}
        });
    }

    fn rewritten(&mut self, query: &Rc<Query>) -> Rc<Query> {
        if let Some((_, after)) = self.rewritten.iter().find(|(before, _)| Rc::ptr_eq(before, query)) {
            return after.clone();
        }
        let mut after = (**query).clone();
        self.rewrite(&mut after.plan);
        self.rewritten.push_mut((query.clone(), Rc::new(after))).1.clone()
    }

    /// What a reader of one set gives, straight from the input of the pass. The binder makes every reader in this form.
    fn apart(&mut self, reader: &Plan) -> Option<Plan> {
        let Plan::Aggregate { input, keys, aggregates: merges } = reader else { return None };
        let Plan::Filter { input, .. } = &**input else { return None };
        let Plan::Shared { query, columns } = &**input else { return None };
        let Plan::Sets(sets) = &query.plan else { return None };
        if !multiplies_rows(&sets.input) {
            return None;
        }
        let in_pass = Renaming(columns.iter().map(|(column, at)| (*column, query.outputs[*at].1)).collect());
        let original = |merge: &Aggregate| {
            let merged = in_pass.column(merge.args[0].as_column()?);
            sets.aggregates.iter().find(|(column, _)| *column == merged).cloned()
        };
        let aggregates: Vec<_> = merges.iter().map(|(_, merge)| original(merge)).collect::<Option<_>>()?;
        let results = |all: &[(Column, Aggregate)]| all.iter().map(|(column, _)| *column).collect::<Vec<_>>();
        let made = [in_pass.columns(keys), results(&aggregates)].concat();
        let (mut apart, copied) = self.input(query, sets).aggregate(in_pass.columns(keys), aggregates).copy();
        apart.rename(&Renaming::pairs(&copied.columns(&made), &[keys.clone(), results(merges)].concat()));
        Some(apart)
    }

    fn input(&mut self, query: &Rc<Query>, sets: &Sets) -> Plan {
        if let Some((_, input)) = self.inputs.iter().find(|(pass, _)| Rc::ptr_eq(pass, query)) {
            return input.clone();
        }
        let mut input = sets.input.clone();
        input.share_if_large();
        self.inputs.push((query.clone(), input.clone()));
        input
    }
}
