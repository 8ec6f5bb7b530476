//! HiGHS, silent and deterministic. The `highs` crate builds the model; callbacks and warm starts need the C API.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;

use highs::{HighsOptionValue, RowProblem, Sense};
use highs_sys as sys;

use crate::program::{Constraint, Variable};

/// HiGHS reads 1e20 as infinite, and refuses a row that must reach it.
const FARTHEST: f64 = 1e19;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Optimal,
    /// Or nothing is below the option `objective_bound`.
    Infeasible,
    Unbounded,
    UnboundedOrInfeasible,
    /// By the limit on nodes.
    Stopped,
    Failed,
}

pub enum Event<'a> {
    Solution(&'a [f64]),
    Bound(f64),
}

type Listener<'a> = &'a mut dyn FnMut(Event);

pub struct Engine(highs::Model);

impl Engine {
    pub fn new<'a>(
        variables: &[Variable],
        constraints: impl IntoIterator<Item = &'a Constraint>,
        integer: bool,
    ) -> Result<Engine, String> {
        let mut problem = RowProblem::default();
        let add = |one: &Variable| problem.add_column_with_integrality(one.cost, one.lower..=one.upper, integer);
        let columns: Vec<_> = variables.iter().map(add).collect();
        for Constraint { terms, lower, upper } in constraints {
            let terms = terms.iter().map(|&(variable, value)| (columns[variable], value));
            problem.add_row(lower.min(FARTHEST)..=upper.max(-FARTHEST), terms);
        }
        let mut engine = Engine(problem.try_optimise(Sense::Minimise).map_err(|_| refused())?);
        engine.set("threads", 1);
        engine.set("random_seed", 0);
        Ok(engine)
    }

    pub fn set(&mut self, option: &str, value: impl HighsOptionValue) {
        self.0.set_option(option, value);
    }

    pub fn set_offset(&mut self, offset: f64) {
        // SAFETY: the pointer is to a live instance.
        unsafe { sys::Highs_changeObjectiveOffset(self.0.as_mut_ptr(), offset) };
    }

    /// Adds continuous variables. `values` holds the coefficient of each in each constraint, variable by variable.
    pub fn extend(&mut self, variables: &[Variable], values: &[f64]) -> Result<(), String> {
        let rows = self.0.num_rows();
        assert_eq!(values.len(), variables.len() * rows);
        let entries = c_int::try_from(values.len()).map_err(|_| refused())?;
        let starts: Vec<c_int> = (0..variables.len()).map(|variable| (variable * rows) as c_int).collect();
        let indices: Vec<c_int> = (0..entries).map(|entry| entry % rows as c_int).collect();
        let [cost, lower, upper] = fields(variables);
        // SAFETY: the first four arrays have an item per variable, and the last two an item per entry.
        let status = unsafe {
            let (highs, count) = (self.0.as_mut_ptr(), variables.len() as c_int);
            let (cost, lower, upper) = (cost.as_ptr(), lower.as_ptr(), upper.as_ptr());
            sys::Highs_addCols(
                highs,
                count,
                cost,
                lower,
                upper,
                entries,
                starts.as_ptr(),
                indices.as_ptr(),
                values.as_ptr(),
            )
        };
        if status == sys::STATUS_ERROR { Err(refused()) } else { Ok(()) }
    }

    /// Gives all variables new costs and bounds.
    pub fn restate(&mut self, variables: &[Variable]) {
        assert_eq!(variables.len(), self.0.num_cols());
        let ([cost, lower, upper], last) = (fields(variables), variables.len() as c_int - 1);
        // SAFETY: each array has an item per variable.
        unsafe {
            sys::Highs_changeColsCostByRange(self.0.as_mut_ptr(), 0, last, cost.as_ptr());
            sys::Highs_changeColsBoundsByRange(self.0.as_mut_ptr(), 0, last, lower.as_ptr(), upper.as_ptr());
        }
    }

    pub fn run(&mut self) -> Status {
        // SAFETY: the pointer is to a live instance.
        let status = unsafe {
            sys::Highs_run(self.0.as_mut_ptr());
            sys::Highs_getModelStatus(self.0.as_ptr())
        };
        match status {
            sys::MODEL_STATUS_OPTIMAL => Status::Optimal,
            sys::MODEL_STATUS_INFEASIBLE | sys::MODEL_STATUS_OBJECTIVE_BOUND => Status::Infeasible,
            sys::MODEL_STATUS_UNBOUNDED => Status::Unbounded,
            sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => Status::UnboundedOrInfeasible,
            sys::MODEL_STATUS_REACHED_SOLUTION_LIMIT => Status::Stopped,
            _ => Status::Failed,
        }
    }

    /// Runs an integer program, and tells `listener` of each better solution and of the bound as it rises.
    pub fn run_telling(&mut self, mut listener: Listener) -> Status {
        let highs = self.0.as_mut_ptr();
        let kinds = [sys::kHighsCallbackMipImprovingSolution, sys::kHighsCallbackMipInterrupt];
        // SAFETY: `listener` outlives the run, and the callbacks are stopped before it goes.
        unsafe {
            sys::Highs_setCallback(highs, Some(tell), (&raw mut listener).cast());
            kinds.iter().for_each(|&kind| _ = sys::Highs_startCallback(highs, kind));
            let status = self.run();
            kinds.iter().for_each(|&kind| _ = sys::Highs_stopCallback(highs, kind));
            status
        }
    }

    /// The value of each variable, and the price of each constraint.
    pub fn solution(&self) -> (Vec<f64>, Vec<f64>) {
        let (mut values, mut prices) = (vec![0.0; self.0.num_cols()], vec![0.0; self.0.num_rows()]);
        // SAFETY: the arrays have the model's sizes, and HiGHS skips those that are null.
        unsafe {
            sys::Highs_getSolution(self.0.as_ptr(), values.as_mut_ptr(), null_mut(), null_mut(), prices.as_mut_ptr())
        };
        (values, prices)
    }

    pub fn objective(&self) -> f64 {
        self.figure(c"objective_function_value").unwrap_or(f64::INFINITY)
    }

    /// No solution of the integer program costs less.
    pub fn bound(&self) -> f64 {
        self.figure(c"mip_dual_bound").unwrap_or(f64::NEG_INFINITY)
    }

    /// How many nodes the latest run searched.
    pub fn nodes(&self) -> usize {
        let mut nodes = 0;
        // SAFETY: the pointers are to a live instance, a C string and an integer of 64 bits.
        unsafe { sys::Highs_getInt64InfoValue(self.0.as_ptr(), c"mip_node_count".as_ptr(), &mut nodes) };
        nodes.max(0) as usize
    }

    fn figure(&self, name: &CStr) -> Option<f64> {
        let mut value = 0.0;
        // SAFETY: the pointers are to a live instance, a C string and a float.
        let status = unsafe { sys::Highs_getDoubleInfoValue(self.0.as_ptr(), name.as_ptr(), &mut value) };
        (status == sys::STATUS_OK).then_some(value)
    }
}

fn fields(variables: &[Variable]) -> [Vec<f64>; 3] {
    let field = |of: fn(&Variable) -> f64| variables.iter().map(of).collect();
    [field(|one| one.cost), field(|one| one.lower), field(|one| one.upper)]
}

fn refused() -> String {
    "HiGHS refused the model of the package query: it is too large, or its numbers are".into()
}

unsafe extern "C" fn tell(
    kind: c_int,
    _message: *const c_char,
    output: *const sys::HighsCallbackDataOut,
    _input: *mut sys::HighsCallbackDataIn,
    listener: *mut c_void,
) {
    // SAFETY: `run_telling` passed this listener, and HiGHS calls on the running thread, with its output filled in.
    let (listener, output) = unsafe { (&mut *listener.cast::<Listener>(), &*output) };
    if kind == sys::kHighsCallbackMipInterrupt {
        listener(Event::Bound(output.mip_dual_bound));
    } else if !output.mip_solution.is_null() {
        // SAFETY: HiGHS gives the length of the solution beside it.
        listener(Event::Solution(unsafe {
            std::slice::from_raw_parts(output.mip_solution, output.mip_solution_size as usize)
        }));
    }
}
