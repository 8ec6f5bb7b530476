//! The order in which a plan's aggregations take the variables of its joins away, for `rqc explain`.

use super::{Column, Expr, Plan};

/// One aggregation of a chain.
pub struct Elimination<'a> {
    /// One column of each variable that it takes away.
    pub variables: Vec<Column>,
    pub tables: Vec<&'a str>,
    pub keys: &'a [Column],
}

fn is_in_region(plan: &Plan) -> bool {
    matches!(plan, Plan::Join(_) | Plan::Intersect { .. } | Plan::Filter { .. } | Plan::Map { .. })
}

/// The joins, filters, maps and scans right below a node, and the other nodes that these read.
fn region<'a>(plan: &'a Plan, inside: &mut Vec<&'a Plan>) {
    inside.push(plan);
    if is_in_region(plan) {
        plan.inputs().into_iter().for_each(|input| region(input, inside));
    }
}

/// The sets of columns that some nodes make equal.
fn variables(nodes: &[&Plan]) -> Vec<Vec<Column>> {
    let mut pairs: Vec<Vec<Column>> = Vec::new();
    for node in nodes.iter().rev() {
        if let Plan::Intersect { sides, .. } = node {
            let keyed = sides.iter().filter_map(|side| Some(vec![side.key.as_column()?, side.first]));
            pairs.extend(keyed.chain([sides.iter().map(|side| side.then).collect()]));
        } else if matches!(node, Plan::Join(_)) {
            let pair = |test: &Expr| {
                let first = test.args().first()?.as_column()?;
                Some(vec![test.equated_with(first)?.as_column()?, first])
            };
            pairs.extend(node.exprs().into_iter().filter_map(pair));
        }
    }
    let mut classes: Vec<Vec<Column>> = Vec::new();
    for pair in pairs {
        match classes.iter_mut().find(|class| class.iter().any(|column| pair.contains(column))) {
            Some(class) => class.extend(pair),
            None => classes.push(pair),
        }
    }
    classes
}

impl Plan {
    /// The aggregations that feed, or are fed by, another through a join, in the order in which they run.
    pub fn eliminations(&self) -> Vec<Elimination<'_>> {
        let mut all = Vec::new();
        self.collect_eliminations(false, &mut all);
        all
    }

    fn collect_eliminations<'a>(&'a self, is_factor: bool, all: &mut Vec<Elimination<'a>>) {
        let Plan::Aggregate { input, keys, .. } = self else {
            return self.inputs().into_iter().for_each(|input| input.collect_eliminations(false, all));
        };
        let (mut nodes, mut has_factor) = (Vec::new(), false);
        region(input, &mut nodes);
        let has_join = nodes.iter().any(|node| matches!(node, Plan::Join(_) | Plan::Intersect { .. }));
        for node in nodes.iter().filter(|node| !is_in_region(node)) {
            has_factor |= has_join && matches!(node, Plan::Aggregate { .. });
            node.collect_eliminations(has_join, all);
        }
        if is_factor || has_factor {
            let gone = variables(&nodes).into_iter().filter(|class| !class.iter().any(|column| keys.contains(column)));
            let tables = nodes.iter().filter_map(|node| node.scan()).map(|scan| &*scan.alias).collect();
            all.push(Elimination {
                variables: gone.filter_map(|class| class.first().copied()).collect(),
                tables,
                keys,
            });
        }
    }
}
