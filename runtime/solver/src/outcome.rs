//! Runs a query to one of its outcomes, and words each.

use crate::branch::{self, Ending};
use crate::conflict::{self, Size};
use crate::mip;
use crate::options::Method;
use crate::problem::Solved;
use crate::query::Query;
use crate::report::{Progress, Reporter};
use crate::search::{Goal, Settings};
use crate::supervise::Stop;

/// The whole search. Packages go to the reporter as they are found.
pub fn search(query: &Query, method: Method, settings: &Settings, reporter: &Reporter) -> Result<String, String> {
    let constraints = query.constraints.iter().map(|(_, formula)| formula).collect();
    let cost = query.objective.unwrap_or((Query::NOTHING, 0.0));
    let goal = Goal { query, constraints, cost, nodes: None, work: None, settings };
    let optimal = match branch::explore(&goal, method, Some(reporter))? {
        Ending::Infeasible => {
            let tell = |conflict: &[usize], size| reporter.conflict(&infeasible(query, conflict, size));
            let (conflict, size) = conflict::narrow(query, settings, tell);
            return Err(infeasible(query, &conflict, size));
        }
        Ending::Undecided => return Err(mip::failed()),
        Ending::Unbounded => {
            return Err("the package query is unbounded: more copies of some rows always improve the objective; \
                        add REPEAT, or a limit on COUNT or a SUM"
                .into());
        }
        Ending::Found(_) | Ending::Approximate if query.objective.is_none() => {
            return Ok("the package meets the constraints; there is no objective".into());
        }
        Ending::Approximate => {
            return Ok("the package is approximate: it meets the constraints, but sketchrefine proves no gap".into());
        }
        Ending::Found(best) if best.optimal => "the package is optimal".into(),
        Ending::Found(_) => format!("the package is optimal within a gap of {}", percent(settings.gap)),
    };
    Ok(if method == Method::SketchRefine { format!("{optimal} (sketchrefine fell back to auto)") } else { optimal })
}

fn infeasible(query: &Query, conflict: &[usize], size: Size) -> String {
    let heading = match (size, conflict.len()) {
        (_, 1) => "no package meets this constraint",
        (Size::Smallest, _) => "this is a smallest set of constraints that conflict",
        (Size::Irreducible, _) => "these constraints conflict, and each is needed for that",
        (Size::Unknown, _) => "these constraints conflict, and the search for fewer did not finish",
    };
    let lines: String = conflict.iter().map(|&place| format!("\n  {}", query.constraints[place].0)).collect();
    format!("the package query is infeasible: {heading}:{lines}")
}

pub fn conclude((stop, progress): (Stop, Progress), seconds: f64) -> Solved {
    let stopped = match stop {
        Stop::Finished(verdict) => return verdict.map(|sentence| (progress.package.unwrap_or_default(), sentence)),
        Stop::TimeLimit => format!("stopped at the time limit of {seconds} s"),
        Stop::Interrupt => "stopped by Ctrl-C".into(),
    };
    let Some(package) = progress.package else {
        return Err(progress.conflict.unwrap_or(format!("{stopped} before any package was found")));
    };
    let proof = match progress.gap {
        Some(gap) => format!("the proven gap is {}", percent(gap)),
        None => "no gap is proven".into(),
    };
    Ok((package, format!("{stopped} with the best package so far; {proof}")))
}

/// To three digits, rounded up so that it claims no more than is proven.
fn percent(share: f64) -> String {
    if share < 1e-15 {
        return "0%".into();
    }
    let places = (-share.log10().floor()).max(0.0);
    let power = 10f64.powf(places);
    format!("{}%", (share * 100.0 * power * (1.0 - 1e-12)).ceil() / power)
}
