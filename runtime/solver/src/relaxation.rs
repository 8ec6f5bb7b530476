//! Solves the LP relaxation by pricing variables into a small model. Labels are left out of it.
//!
//! The bound is computed from the prices and the data, so it holds however well HiGHS solved the small model.

use crate::engine::{Engine, Status};
use crate::model::Model;
use crate::pricing::Prices;
use crate::program::{Constraint, Variable};

/// The small model starts with this many variables, spread over the input.
const SAMPLE: usize = 512;
/// At least this many variables may enter in a round.
const BATCH: usize = 128;

pub struct Relaxation {
    pub prices: Prices,
    /// No package costs less. Each copy away from the bound that its reduced cost favours adds that cost's size.
    pub bound: f64,
    /// The variables above zero with their values, or all of the small model with none if it has no optimum.
    pub support: Vec<(usize, Option<f64>)>,
}

/// None if not even fractions of rows meet the constraints.
pub fn solve(model: &Model, threads: usize) -> Result<Option<Relaxation>, String> {
    let mut master = Master::new(model, threads)?;
    let spread = (0..model.variables()).step_by(model.variables().div_ceil(SAMPLE).max(1));
    master.admit(spread.filter(|&variable| model.upper[variable] > 0.0).collect())?;
    // First the rows may be missed at a price, and nothing else costs. Prices that prove a miss are a Farkas proof.
    if let Some((prices, bound)) = master.converge()?
        && bound > 1e-9 * (1.0 + terms(model, &prices).map(f64::abs).sum::<f64>())
    {
        return Ok(None);
    }
    master.use_costs();
    Ok(Some(match master.converge()? {
        Some((prices, bound)) => {
            let values = master.engine.solution().0.split_off(master.slacks());
            let support = master.members.iter().zip(values).filter(|(_, value)| *value > 1e-9);
            let support = support.map(|(&variable, value)| (variable, Some(value))).collect();
            Relaxation { prices, bound: bound + model.offset, support }
        }
        None => {
            let prices = Prices { weight: 1.0, rows: vec![0.0; model.rows.len()] };
            let bound = prices.scan(model, threads, 0, f64::NEG_INFINITY, |_, reduced| reduced).gain + model.offset;
            Relaxation { prices, bound, support: master.members.iter().map(|&variable| (variable, None)).collect() }
        }
    }))
}

/// Whether the cost is proven to have a lower bound.
pub fn is_bounded(model: &Model, threads: usize) -> Result<bool, String> {
    let endless = model.upper.iter().zip(model.cost.iter()).any(|(upper, &cost)| upper.is_infinite() && cost < 0.0);
    Ok(!endless || solve(model, threads)?.is_none_or(|relaxation| relaxation.bound.is_finite()))
}

/// What each row adds to the bound: its price times the limit that the price presses on.
fn terms(model: &Model, prices: &Prices) -> impl Iterator<Item = f64> {
    let priced = model.rows.iter().zip(&prices.rows).filter(|(_, price)| **price != 0.0);
    priced.map(|(row, &price)| price * if price > 0.0 { row.lower } else { row.upper })
}

/// The small model. Its first variables are two slacks per row.
struct Master<'a> {
    model: &'a Model,
    threads: usize,
    engine: Engine,
    members: Vec<usize>,
    is_member: Vec<bool>,
    row_scales: Vec<f64>,
    /// None while the slacks are being driven out.
    cost_scale: Option<f64>,
}

impl<'a> Master<'a> {
    fn new(model: &'a Model, threads: usize) -> Result<Master<'a>, String> {
        let row_scales: Vec<f64> = model.rows.iter().map(|row| scale_of(&row.coefficients)).collect();
        let rows = model.rows.iter().zip(&row_scales).enumerate().map(|(place, (row, scale))| Constraint {
            terms: vec![(2 * place, 1.0), (2 * place + 1, -1.0)],
            lower: row.lower * scale,
            upper: row.upper * scale,
        });
        let slacks = vec![Variable { cost: 1.0, lower: 0.0, upper: f64::INFINITY }; 2 * model.rows.len()];
        let mut engine = Engine::new(&slacks, &rows.collect::<Vec<_>>(), false)?;
        engine.set("presolve", "off");
        engine.set("dual_feasibility_tolerance", 1e-9);
        let is_member = vec![false; model.variables()];
        Ok(Master { model, threads, engine, members: Vec::new(), is_member, row_scales, cost_scale: None })
    }

    fn slacks(&self) -> usize {
        2 * self.model.rows.len()
    }

    fn variable(&self, variable: usize) -> Variable {
        let cost = self.model.cost[variable] * self.cost_scale.unwrap_or(0.0);
        Variable { cost, lower: 0.0, upper: self.model.upper[variable] }
    }

    fn admit(&mut self, entering: Vec<usize>) -> Result<(), String> {
        let variables: Vec<Variable> = entering.iter().map(|&variable| self.variable(variable)).collect();
        let rows = || self.model.rows.iter().zip(&self.row_scales);
        let values =
            entering.iter().flat_map(|&variable| rows().map(move |(row, scale)| row.coefficients[variable] * scale));
        self.engine.extend(&variables, &values.collect::<Vec<_>>())?;
        entering.iter().for_each(|&variable| self.is_member[variable] = true);
        self.members.extend(entering);
        Ok(())
    }

    fn use_costs(&mut self) {
        self.cost_scale = Some(scale_of(&self.model.cost));
        let mut variables = vec![Variable { cost: 0.0, lower: 0.0, upper: 0.0 }; self.slacks()];
        variables.extend(self.members.iter().map(|&variable| self.variable(variable)));
        self.engine.restate(&variables);
    }

    /// Admits variables until none would help. Gives the last prices and their bound, if there is an optimum.
    fn converge(&mut self) -> Result<Option<(Prices, f64)>, String> {
        loop {
            if self.engine.run() != Status::Optimal || (self.cost_scale.is_none() && self.engine.objective() <= 1e-9) {
                return Ok(None);
            }
            let (prices, scale) = (self.prices(), self.cost_scale.unwrap_or(1.0));
            // A batch grows with the model, so that a package of very many rows takes few rounds.
            let batch = BATCH.max(self.members.len() / 4);
            let is_member = &self.is_member;
            let rank = |variable: usize, reduced| if is_member[variable] { 0.0 } else { reduced };
            let scan = prices.scan(self.model, self.threads, batch, -1e-9 / scale, rank);
            if scan.first.is_empty() {
                let bound = scan.gain + terms(self.model, &prices).sum::<f64>();
                return Ok(Some((prices, bound)));
            }
            self.admit(scan.first.into_iter().map(|(_, variable)| variable).collect())?;
        }
    }

    /// The prices in the model's own units. One that presses on an infinite limit is noise.
    fn prices(&self) -> Prices {
        let scaled = self.engine.solution().1.into_iter().zip(&self.row_scales).zip(&self.model.rows);
        let rows = scaled.map(|((price, scale), row)| {
            let limit = if price > 0.0 { row.lower } else { row.upper };
            if limit.is_finite() { price * scale / self.cost_scale.unwrap_or(1.0) } else { 0.0 }
        });
        Prices { weight: f64::from(self.cost_scale.is_some()), rows: rows.collect() }
    }
}

/// A power of two that brings the largest value near a thousand.
fn scale_of(column: &[f64]) -> f64 {
    let largest = column.iter().fold(0.0, |largest, value| if value.abs() > largest { value.abs() } else { largest });
    if largest == 0.0 { 1.0 } else { (10.0 - largest.log2().ceil()).min(500.0).exp2() }
}
