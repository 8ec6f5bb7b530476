//! The small LP into which variables are priced. Each variable outside it rests at zero or at its upper bound.

use crate::engine::{Engine, Status};
use crate::model::{Model, total};
use crate::pricing::Prices;
use crate::program::{Constraint, Variable};

/// At least this many variables may enter in a round.
const BATCH: usize = 128;

pub enum End {
    /// The last prices and their bound.
    Optimum(Prices, f64),
    Infeasible,
    /// It is unbounded, or HiGHS is unsure.
    Unsolved,
    /// It has more members than were allowed.
    Crowded,
}

/// Its first variables are two slacks per row. The others are the members' moves from where they rested.
pub struct Master<'a> {
    model: &'a Model,
    threads: usize,
    engine: Engine,
    members: Vec<usize>,
    /// The way that each variable can move: 1 from zero, -1 from its upper bound, and 0 for a member.
    ways: Vec<i8>,
    /// Where each member rested.
    rests: Vec<f64>,
    row_scales: Vec<f64>,
    /// None while the slacks are being driven out.
    cost_scale: Option<f64>,
}

impl<'a> Master<'a> {
    /// The variables of `full` rest at their upper bounds.
    pub fn new(model: &'a Model, threads: usize, full: &[(usize, u64)]) -> Result<Master<'a>, String> {
        let row_scales: Vec<f64> = model.rows.iter().map(|row| scale_of(&row.coefficients)).collect();
        let rows = model.rows.iter().zip(&row_scales).enumerate().map(|(place, (row, scale))| {
            let (terms, taken) = (vec![(2 * place, 1.0), (2 * place + 1, -1.0)], total(&row.coefficients, full));
            Constraint { terms, lower: (row.lower - taken) * scale, upper: (row.upper - taken) * scale }
        });
        let mut engine = Engine::new(&slacks(model, true), &rows.collect::<Vec<_>>(), false)?;
        engine.set("presolve", "off");
        engine.set("dual_feasibility_tolerance", 1e-9);
        let mut ways = vec![1; model.variables()];
        full.iter().for_each(|&(variable, _)| ways[variable] = -1);
        let (members, rests) = (Vec::new(), Vec::new());
        Ok(Master { model, threads, engine, members, ways, rests, row_scales, cost_scale: None })
    }

    /// Each variable rests where these prices would have it, and the `count` most doubtful are members.
    pub fn near(model: &'a Model, threads: usize, prices: &Prices, count: usize) -> Result<Master<'a>, String> {
        let full = prices.favoured(model).filter(|&variable| model.upper[variable].is_finite());
        let full: Vec<_> = full.map(|variable| (variable, model.upper[variable] as u64)).collect();
        let mut master = Master::new(model, threads, &full)?;
        let doubtful = prices.scan(model, threads, count, f64::INFINITY, |_, reduced| reduced.abs()).first;
        master.admit(doubtful.into_iter().map(|(_, variable)| variable).collect())?;
        Ok(master)
    }

    pub fn members(&self) -> &[usize] {
        &self.members
    }

    /// The variables above zero at the optimum, with their values.
    pub fn support(&self) -> Vec<(usize, Option<f64>)> {
        let moves = self.engine.solution().0.split_off(2 * self.model.rows.len());
        let members =
            self.members.iter().zip(&self.rests).zip(moves).map(|((&variable, rest), by)| (variable, rest + by));
        let full = self.ways.iter().enumerate().filter(|(_, way)| **way < 0);
        let values = members.chain(full.map(|(variable, _)| (variable, self.model.upper[variable])));
        values.filter(|(_, value)| *value > 1e-9).map(|(variable, value)| (variable, Some(value))).collect()
    }

    fn variables(&self, from: usize) -> impl Iterator<Item = Variable> {
        self.members[from..].iter().zip(&self.rests[from..]).map(|(&variable, rest)| Variable {
            cost: self.model.cost[variable] * self.cost_scale.unwrap_or(0.0),
            lower: -rest,
            upper: self.model.upper[variable] - rest,
        })
    }

    pub fn admit(&mut self, entering: Vec<usize>) -> Result<(), String> {
        let (known, mut values) = (self.members.len(), Vec::new());
        for variable in entering {
            values.extend(
                self.model.rows.iter().zip(&self.row_scales).map(|(row, scale)| row.coefficients[variable] * scale),
            );
            self.members.push(variable);
            self.rests.push(if self.ways[variable] < 0 { self.model.upper[variable] } else { 0.0 });
            self.ways[variable] = 0;
        }
        let variables: Vec<Variable> = self.variables(known).collect();
        self.engine.extend(&variables, &values)
    }

    /// Solves the relaxation, unless that takes more than `most` members.
    pub fn optimise(&mut self, most: usize) -> Result<End, String> {
        // First the rows may be missed at a price, and nothing else costs. A bound above zero is a Farkas proof.
        self.use_costs(None);
        match self.converge(most)? {
            End::Optimum(prices, bound) if bound > 1e-9 * (1.0 + self.terms(&prices).map(f64::abs).sum::<f64>()) => {
                Ok(End::Infeasible)
            }
            End::Crowded => Ok(End::Crowded),
            _ => {
                self.use_costs(Some(scale_of(&self.model.cost)));
                self.converge(most)
            }
        }
    }

    fn use_costs(&mut self, scale: Option<f64>) {
        self.cost_scale = scale;
        let mut variables = slacks(self.model, scale.is_none());
        variables.extend(self.variables(0));
        self.engine.restate(&variables);
    }

    /// Admits variables until none would help.
    fn converge(&mut self, most: usize) -> Result<End, String> {
        while self.members.len() <= most {
            if self.engine.run() != Status::Optimal || (self.cost_scale.is_none() && self.engine.objective() <= 1e-9) {
                return Ok(End::Unsolved);
            }
            let (prices, ways) = (self.prices(), &self.ways);
            // A batch grows with the model, so that a large package takes few rounds.
            let batch = BATCH.max(self.members.len() / 3);
            let limit = -1e-9 / self.cost_scale.unwrap_or(1.0);
            let rank = |variable: usize, reduced| f64::from(ways[variable]) * reduced;
            let scan = prices.scan(self.model, self.threads, batch, limit, rank);
            if scan.first.is_empty() {
                let bound = scan.gain + self.terms(&prices).sum::<f64>();
                return Ok(End::Optimum(prices, bound));
            }
            self.admit(scan.first.into_iter().map(|(_, variable)| variable).collect())?;
        }
        Ok(End::Crowded)
    }

    /// What each row adds to the bound: its price times the limit that the price presses on.
    fn terms(&self, prices: &Prices) -> impl Iterator<Item = f64> {
        let priced = self.model.rows.iter().zip(&prices.rows).filter(|(_, price)| **price != 0.0);
        priced.map(|(row, &price)| price * if price > 0.0 { row.lower } else { row.upper })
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

fn slacks(model: &Model, open: bool) -> Vec<Variable> {
    vec![Variable { cost: 1.0, lower: 0.0, upper: if open { f64::INFINITY } else { 0.0 } }; 2 * model.rows.len()]
}
