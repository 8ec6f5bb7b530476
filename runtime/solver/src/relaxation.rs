//! Solves the LP relaxation by pricing variables into a small model. Labels are left out of it.
//!
//! The bound is computed from the prices and the data, so it holds however well HiGHS solved the small model.

use std::sync::Arc;

use crate::master::{End, Master};
use crate::model::{Column, Model, Row, scatter};
use crate::pricing::Prices;

/// The small model starts with this many variables, spread over the input.
const SAMPLE: usize = 512;
/// A small model that outgrows this is started again, from the prices of one in `THINNING` of the variables.
const CROWD: usize = 4096;
const THINNING: usize = 4;

pub struct Relaxation {
    pub prices: Prices,
    /// No package costs less. Each copy away from the bound that its reduced cost favours adds that cost's size.
    pub bound: f64,
    /// The variables above zero with their values, or all of the small model with none if it has no optimum.
    pub support: Vec<(usize, Option<f64>)>,
}

/// None if not even fractions of rows meet the constraints.
pub fn solve(model: &Model, threads: usize) -> Result<Option<Relaxation>, String> {
    let mut master = Master::new(model, threads, &[])?;
    master.admit(model.spread(SAMPLE).collect())?;
    let most = if model.variables() > THINNING * CROWD { CROWD } else { usize::MAX };
    let mut end = master.optimise(most)?;
    if let End::Crowded = end {
        if let Some(prices) = estimate(model, threads)? {
            master = Master::near(model, threads, &prices, CROWD)?;
        }
        end = master.optimise(usize::MAX)?;
    }
    Ok(match end {
        End::Infeasible => None,
        End::Optimum(prices, bound) => {
            Some(Relaxation { prices, bound: bound + model.offset, support: master.support() })
        }
        End::Unsolved | End::Crowded => {
            let prices = Prices { weight: 1.0, rows: vec![0.0; model.rows.len()] };
            let bound = prices.scan(model, threads, 0, f64::NEG_INFINITY, |_, reduced| reduced).gain + model.offset;
            Some(Relaxation {
                prices,
                bound,
                support: master.members().iter().map(|&variable| (variable, None)).collect(),
            })
        }
    })
}

/// The prices of a thinned model. When a package holds very many rows, they are close to the model's own.
fn estimate(model: &Model, threads: usize) -> Result<Option<Prices>, String> {
    let kept: Vec<usize> =
        (0..model.variables()).filter(|&variable| scatter(variable) < u64::MAX / THINNING as u64).collect();
    let share = kept.len() as f64 / model.variables() as f64;
    let thin = |column: &Column| Arc::new(kept.iter().map(|&variable| column[variable]).collect());
    let row =
        |row: &Row| Row { coefficients: thin(&row.coefficients), lower: row.lower * share, upper: row.upper * share };
    let thinned = Model::new(thin(&model.upper), model.rows.iter().map(row).collect(), thin(&model.cost));
    Ok(solve(&thinned, threads)?.map(|relaxation| relaxation.prices))
}

/// Whether the cost is proven to have a lower bound.
pub fn is_bounded(model: &Model, threads: usize) -> Result<bool, String> {
    let endless = model.upper.iter().zip(model.cost.iter()).any(|(upper, &cost)| upper.is_infinite() && cost < 0.0);
    Ok(!endless || solve(model, threads)?.is_none_or(|relaxation| relaxation.bound.is_finite()))
}
