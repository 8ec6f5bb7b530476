//! The part of a model that HiGHS is given: some variables are fixed, and the others may be merged.

use std::cmp::Ordering;

use crate::conjunction::Conjunction;
use crate::model::{Model, Package};

/// Variables that differ in nothing, and stand as one.
pub struct Group {
    pub first: usize,
    others: Vec<usize>,
    pub upper: f64,
}

/// A variable that is in no group and is not fixed is zero.
pub struct Part {
    pub groups: Vec<Group>,
    pub fixed: Package,
}

impl Part {
    pub fn whole(model: &Model) -> Part {
        let possible = model.upper.iter().enumerate().filter(|(_, upper)| **upper > 0.0);
        let groups = possible.map(|(first, &upper)| Group { first, others: Vec::new(), upper }).collect();
        Part { groups, fixed: Package::new() }
    }

    /// Of variables that are alike to each constraint, only the cheapest that a package has room for are kept.
    /// Those that also cost the same are merged.
    pub fn merged(conjunction: &Conjunction, mut free: Vec<usize>, fixed: Package) -> Part {
        let model = &conjunction.model;
        let by_constraints = |&one: &usize, &other: &usize| {
            let values = conjunction.attributes.iter().map(|column| column[one].total_cmp(&column[other]));
            let labels = model.distinct.iter().map(|distinct| distinct.labels[one].cmp(&distinct.labels[other]));
            values.chain(labels).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        };
        free.sort_unstable_by(|one, other| {
            by_constraints(one, other).then(model.cost[*one].total_cmp(&model.cost[*other])).then(one.cmp(other))
        });
        let mut groups = Vec::new();
        for alike in free.chunk_by(|one, other| by_constraints(one, other).is_eq()) {
            let mut room = conjunction.room_for(alike[0]);
            for same in alike.chunk_by(|&one, &other| model.cost[one] == model.cost[other]) {
                let upper = room.min(same.iter().map(|&variable| model.upper[variable]).sum());
                groups.push(Group { first: same[0], others: same[1..].to_vec(), upper });
                if upper == room {
                    break;
                }
                room -= upper;
            }
        }
        groups.sort_unstable_by_key(|group| group.first);
        Part { groups, fixed }
    }

    /// The package with so many copies of each group. Earlier rows are taken first.
    pub fn package(&self, model: &Model, copies: &[f64]) -> Package {
        let mut package = self.fixed.clone();
        for (group, &copies) in self.groups.iter().zip(copies) {
            let mut left = copies;
            for &variable in std::iter::once(&group.first).chain(&group.others) {
                if left <= 0.0 {
                    break;
                }
                let taken = left.min(model.upper[variable]);
                package.push((variable, taken as u64));
                left -= taken;
            }
        }
        package.sort_unstable();
        package
    }
}
