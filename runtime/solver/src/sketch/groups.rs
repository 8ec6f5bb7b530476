//! A model seen through a partitioning: a representative per group, and the queries over representatives and rows.

use super::partition::{Partitioning, mean};
use crate::model::{Model, Package, Row};

pub(super) struct Groups<'a> {
    pub model: &'a Model,
    pub partitioning: Partitioning,
    /// The sketch query. A group's variable has its centroid's coefficients, and as many copies as its rows allow.
    pub representatives: Model,
}

/// A package that meets the constraints, if representatives are taken for rows.
pub(super) struct Sketch {
    pub representatives: Package,
    pub rows: Package,
}

impl<'a> Groups<'a> {
    pub fn new(model: &'a Model, mut partitioning: Partitioning) -> Groups<'a> {
        // A row that no package can have must not draw its group's centroid.
        if model.upper.contains(&0.0) {
            partitioning = partitioning.filtered(|row| model.upper[row as usize] > 0.0);
        }
        let capacities = partitioning.groups().map(|rows| pick(&model.upper, rows).sum());
        let centroids = |column: &[f64], _| partitioning.groups().map(|rows| mean(column, rows)).collect();
        let representatives = with_columns(model, capacities.collect(), centroids);
        Groups { model, partitioning, representatives }
    }

    /// The query over some rows alone.
    pub fn over(&self, rows: &[u32]) -> Model {
        with_columns(self.model, pick(&self.model.upper, rows).collect(), |column, _| pick(column, rows).collect())
    }

    /// Has `solve` answer the query over the rows of the `opened` groups and the representatives of the others.
    pub fn sketch(&self, opened: &[usize], solve: impl FnOnce(&Model) -> Option<Package>) -> Option<Sketch> {
        let rows: Vec<u32> = opened.iter().flat_map(|&group| self.partitioning.group(group)).copied().collect();
        let sketch = &self.representatives;
        let mut upper: Vec<f64> = sketch.upper.iter().copied().chain(pick(&self.model.upper, &rows)).collect();
        opened.iter().for_each(|&group| upper[group] = 0.0);
        let both = |column: &[f64], constraint: Option<usize>| {
            let centroids = constraint.map_or(&sketch.cost, |at| &sketch.rows[at].coefficients);
            centroids.iter().copied().chain(pick(column, &rows)).collect()
        };
        let mut representatives = solve(&with_columns(self.model, upper, both))?;
        let first_row = sketch.variables();
        let chosen = representatives.split_off(representatives.partition_point(|&(at, _)| at < first_row));
        let rows = chosen.into_iter().map(|(at, copies)| (rows[at - first_row] as usize, copies)).collect();
        Some(Sketch { representatives, rows })
    }

    /// The order in which to open groups. The paper leaves it to chance, which seldom finds the right one among
    /// thousands. Here those come first from which the LP relaxation, whose `support` this is, takes most.
    pub fn by_promise(&self, support: &[(usize, Option<f64>)]) -> Vec<usize> {
        let mut taken = vec![0.0; self.model.variables()];
        support.iter().for_each(|&(row, copies)| taken[row] = copies.unwrap_or(0.0));
        let weights: Vec<f64> = self.partitioning.groups().map(|rows| pick(&taken, rows).sum()).collect();
        let mut order: Vec<usize> = (0..weights.len()).collect();
        order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        order
    }
}

fn pick(column: &[f64], rows: &[u32]) -> impl Iterator<Item = f64> {
    rows.iter().map(|&row| column[row as usize])
}

/// The constraints of `model` over other variables. `derive` gets each column, and its place unless it is the cost.
fn with_columns(model: &Model, upper: Vec<f64>, derive: impl Fn(&[f64], Option<usize>) -> Vec<f64>) -> Model {
    let row = |(at, row): (usize, &Row)| Row { coefficients: derive(&row.coefficients, Some(at)).into(), ..*row };
    Model::new(upper.into(), model.rows.iter().enumerate().map(row).collect(), derive(&model.cost, None).into())
}
