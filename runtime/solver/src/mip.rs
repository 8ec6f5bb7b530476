//! Solves a part of a model with HiGHS, and again wherever its answer fails the exact check.

use crate::conjunction::Breach;
use crate::cut::Branch;
use crate::engine::{Engine, Event, Status};
use crate::model::{Model, TOO_LARGE};
use crate::part::Part;
use crate::program::{Constraint, Label, Program, Variable};
use crate::query::Side;
use crate::work::Work;

/// How long to look for a package clear of a limit that HiGHS keeps straying over.
const DETOUR_NODES: i32 = 200;
/// Under a limit on nodes, each run after a failed check counts as this many.
const NODES_PER_RUN: i32 = 25;

/// Judges the packages that a solve comes upon, and hears what it proves.
pub trait Referee {
    /// Keeps the package, or says what it breaks.
    fn review(&mut self, package: &[(usize, u64)]) -> Option<Breach>;
    /// Only a package that costs less is still of interest.
    fn cutoff(&self) -> f64;
    /// No package costs less than `bound`.
    fn prove(&mut self, bound: f64);
}

#[derive(Clone, Copy)]
pub enum Proof {
    /// No package costs less. It is infinite if there is no package.
    Bound(f64),
    Unbounded,
}

#[derive(Clone, Copy)]
pub struct Effort<'a> {
    pub gap: f64,
    /// A limit on work which, unlike one on time, gives the same answer on each run.
    pub nodes: Option<i32>,
    /// The same, but shared with other solves.
    pub work: Option<&'a Work>,
}

/// Unless the effort runs out, the bound reaches the referee's cutoff.
pub fn solve(model: &Model, part: &Part, effort: Effort, referee: &mut dyn Referee) -> Result<Proof, String> {
    if part.groups.is_empty() {
        let met = referee.review(&part.fixed).is_none();
        return Ok(Proof::Bound(if met { model.cost_of(&part.fixed) } else { f64::INFINITY }));
    }
    Solver { model, part, program: Program::new(model, part), effort, referee }.solve()
}

struct Solver<'a> {
    model: &'a Model,
    part: &'a Part,
    program: Program,
    effort: Effort<'a>,
    referee: &'a mut dyn Referee,
}

/// What one run of HiGHS gives: a bound, and its best solution, rounded, if it finished with one.
struct Run {
    bound: f64,
    values: Option<Vec<f64>>,
}

impl Solver<'_> {
    fn solve(&mut self) -> Result<Proof, String> {
        let (mut open, mut closed, mut runs) = (vec![Branch::root()], f64::INFINITY, 0);
        let mut detoured = Vec::new();
        while let Some(mut branch) = open.pop() {
            runs += 1;
            if branch.bound >= self.referee.cutoff()
                || self.effort.nodes.is_some_and(|nodes| runs > nodes / NODES_PER_RUN)
                || self.effort.work.is_some_and(Work::is_spent)
            {
                closed = closed.min(branch.bound);
                continue;
            }
            let mut variables = branch.narrow(&self.program.variables);
            let ray = self.ray(&variables, &branch)?;
            if let Some(label) = ray.as_ref().and_then(|ray| self.open_label(&variables, ray, None)) {
                open.extend(branch.on_label(label));
                continue;
            }
            if ray.is_some() {
                // With a ray, any one package shows that the branch is unbounded.
                variables.iter_mut().for_each(|variable| variable.cost = 0.0);
            }
            let elsewhere = open.iter().map(|branch| branch.bound).fold(closed, f64::min);
            let run = self.run(&variables, &branch, ray.is_none().then_some(elsewhere), self.effort.nodes)?;
            branch.bound = branch.bound.max(run.bound);
            let Some(values) = run.values else {
                closed = closed.min(branch.bound);
                continue;
            };
            match self.referee.review(&self.part.package(self.model, &values)) {
                None if ray.is_some() => return Ok(Proof::Unbounded),
                None => closed = closed.min(branch.bound),
                Some(Breach::Distinct(distinct)) => {
                    open.extend(
                        branch.on_label(self.open_label(&variables, &values, Some(distinct)).ok_or_else(failed)?),
                    );
                }
                Some(Breach::Row(row, side)) => {
                    // Very many packages may lie just over the limit. One that is clear of it can end the search.
                    if !detoured.contains(&(row, side)) {
                        detoured.push((row, side));
                        self.detour(&variables, &detoured, ray.is_none())?;
                    }
                    let coefficients = &self.model.rows[row].coefficients;
                    let row = self.part.groups.iter().map(|group| coefficients[group.first]);
                    open.extend(branch.around(&variables, &values, row, side));
                }
            }
        }
        Ok(Proof::Bound(closed))
    }

    fn detour(&mut self, variables: &[Variable], limits: &[(usize, Side)], priced: bool) -> Result<(), String> {
        let clear =
            |branch: Branch, &(row, side): &(usize, Side)| branch.clear_of(&self.program.constraints[row], side);
        if let Some(branch) = limits.iter().try_fold(Branch::root(), clear) {
            self.run(variables, &branch, priced.then_some(f64::NEG_INFINITY), Some(DETOUR_NODES))?;
        }
        Ok(())
    }

    /// A label that `values` use, whose count is limited, and that no branch has settled.
    fn open_label(&self, variables: &[Variable], values: &[f64], distinct: Option<usize>) -> Option<&Label> {
        let open = |label: &&Label| {
            distinct.is_none_or(|distinct| distinct == label.distinct)
                && self.model.distinct[label.distinct].upper.is_finite()
                && variables[label.switch].lower == 0.0
                && values[label.switch] == 0.0
                && label.members.iter().any(|&member| values[member] > 0.0)
        };
        self.program.labels.iter().find(open)
    }

    /// A direction in which the cost falls without end. HiGHS often cannot tell this from having no solution.
    fn ray(&self, variables: &[Variable], branch: &Branch) -> Result<Option<Vec<f64>>, String> {
        if !variables.iter().any(|variable| variable.upper.is_infinite() && variable.cost < 0.0) {
            return Ok(None);
        }
        let step = |one: &Variable| Variable { cost: one.cost, lower: 0.0, upper: f64::from(one.upper.is_infinite()) };
        let level = |limit: f64| if limit.is_finite() { 0.0 } else { limit };
        let cone = |one: &Constraint| Constraint {
            terms: one.terms.clone(),
            lower: level(one.lower),
            upper: level(one.upper),
        };
        let cone: Vec<Constraint> = self.constraints(branch).map(cone).collect();
        let mut engine = Engine::new(&variables.iter().map(step).collect::<Vec<_>>(), &cone, false)?;
        engine.set("primal_feasibility_tolerance", 1e-9);
        if engine.run() != Status::Optimal {
            return Err(failed());
        }
        let ray = engine.solution().0;
        let size: f64 = variables.iter().zip(&ray).map(|(variable, step)| (variable.cost * step).abs()).sum();
        // A true ray can be stretched until some step is 1.
        Ok((engine.objective() < -1e-12 * size && ray.iter().any(|&step| step > 0.5)).then_some(ray))
    }

    fn constraints<'b>(&'b self, branch: &'b Branch) -> impl Iterator<Item = &'b Constraint> {
        self.program.constraints.iter().chain(branch.cuts.iter().map(|cut| &**cut))
    }

    /// `elsewhere` bounds the cost outside the branch. Without it, the costs are zero and any solution will do.
    fn run(
        &mut self,
        variables: &[Variable],
        branch: &Branch,
        elsewhere: Option<f64>,
        nodes: Option<i32>,
    ) -> Result<Run, String> {
        let Program { offset, scale, .. } = self.program;
        let cutoff = if elsewhere.is_some() { self.referee.cutoff() } else { f64::INFINITY };
        let unscaled = |bound: f64| if elsewhere.is_some() { cutoff.min(bound / scale) } else { f64::NEG_INFINITY };
        // HiGHS measures its gap against the whole cost, but a vast constant would drown the rest.
        let told = (offset * scale).clamp(-1e12, 1e12);
        let unscaled = |bound: f64| unscaled(bound - told + offset * scale);
        let size = variables.len() + self.constraints(branch).count();
        let nodes = match self.effort.work.map(|work| work.start(size)) {
            Some(Some(most)) => Some(nodes.map_or(most, |nodes| nodes.min(most))),
            Some(None) => return Ok(Run { bound: f64::NEG_INFINITY, values: None }),
            None => nodes,
        };
        // Presolve finds little in a few dense rows, and its probing can take minutes. It is the second try.
        for presolve in ["off", "on"] {
            let mut engine = Engine::new(variables, self.constraints(branch), true)?;
            self.tune(&mut engine, nodes);
            engine.set("presolve", presolve);
            engine.set_offset(told);
            engine.set("objective_bound", (cutoff - offset) * scale + told);
            let status = engine.run_telling(&mut |event| match event {
                Event::Solution(values) => {
                    if let Ok(values) = rounded(values, variables) {
                        self.referee.review(&self.part.package(self.model, &values));
                    }
                }
                Event::Bound(bound) => self.referee.prove(unscaled(bound).min(elsewhere.unwrap_or(f64::NEG_INFINITY))),
            });
            self.effort.work.inspect(|work| work.searched(size, engine.nodes()));
            let (bound, values) = match status {
                Status::Optimal => (unscaled(engine.bound()), Some(rounded(&engine.solution().0, variables)?)),
                Status::Stopped => (unscaled(engine.bound()), None),
                // There is no ray, or no cost.
                Status::Infeasible | Status::UnboundedOrInfeasible => (cutoff, None),
                Status::Unbounded | Status::Failed => continue,
            };
            return Ok(Run { bound, values });
        }
        Err(failed())
    }

    fn tune(&self, engine: &mut Engine, nodes: Option<i32>) {
        engine.set("mip_rel_gap", self.effort.gap);
        engine.set("mip_abs_gap", 0.0);
        // With a few dense rows, nodes are cheap, and these cost more time than they save.
        engine.set("mip_allow_cut_separation_at_nodes", false);
        engine.set("mip_pool_soft_limit", 10);
        engine.set("mip_heuristic_run_feasibility_jump", false);
        engine.set("mip_heuristic_run_root_reduced_cost", false);
        if self.effort.work.is_some() {
            // These search programs of their own, whose nodes are not counted.
            engine.set("mip_heuristic_run_rens", false);
            engine.set("mip_heuristic_run_rins", false);
        }
        if let Some(nodes) = nodes {
            engine.set("mip_max_nodes", nodes);
        }
    }
}

fn rounded(values: &[f64], variables: &[Variable]) -> Result<Vec<f64>, String> {
    let round = |(value, variable): (&f64, &Variable)| match value.round().clamp(variable.lower, variable.upper) {
        copies if copies < TOO_LARGE => Ok(copies),
        _ => Err("the package would hold 1e15 or more copies of a row".into()),
    };
    values.iter().zip(variables).map(round).collect()
}

pub fn failed() -> String {
    "HiGHS could not solve the package query; its numbers may differ too much in size".into()
}
