//! Packages. The candidate rows go into a list with what each adds to the sums, and the solver picks from it.

use std::collections::BTreeSet;

use super::assembler::Assembler;
use super::row::Row;
use super::scope::Scope;
use crate::loops::{Binary, Term};
use crate::physical::{Package, Split};
use crate::plan::{Column, Combination, Expr, Linear, Test};

fn linear(expr: &Linear, constants: &[Term]) -> Term {
    match expr {
        Linear::Zero => Term::call("rqc_solver::Linear::Number", [Term::float(0.0)]),
        Linear::Constant(at) => Term::call("rqc_solver::Linear::Number", [constants[*at].clone()]),
        Linear::Count => Term::path("rqc_solver::Linear::Count"),
        Linear::Sum(at) => Term::call("rqc_solver::Linear::Sum", [(*at).into()]),
        Linear::Distinct(at) => Term::call("rqc_solver::Linear::Distinct", [(*at).into()]),
        Linear::Combined(combination, both) => {
            let name = match combination {
                Combination::Plus => "plus",
                Combination::Minus => "minus",
                Combination::Times => "times",
                Combination::Over => "over",
            };
            linear(&both[0], constants).method(name, [linear(&both[1], constants)])
        }
    }
}

fn test(constraint: &Test, constants: &[Term]) -> Term {
    let compare = |a, name, b| linear(a, constants).method(name, [linear(b, constants)]);
    let list =
        |parts: &[Test]| Term::Array(parts.iter().map(|part| test(part, constants)).collect()).method("into", []);
    match constraint {
        Test::Less(a, b) => compare(a, "less", b),
        Test::AtMost(a, b) => compare(a, "at_most", b),
        Test::Equal(a, b) => compare(a, "equal", b),
        Test::All(parts) => Term::call("rqc_solver::Test::All", [list(parts)]),
        Test::Any(parts) => Term::call("rqc_solver::Test::Any", [list(parts)]),
    }
}

/// `bounds` is the pipeline of the one row that the constants use, if they use any.
pub fn package(
    assembler: &mut Assembler,
    scope: &mut Scope,
    input: Scope,
    bounds: Option<Scope>,
    node: &Package,
    split: Option<Split>,
) {
    let Package { package, shown } = node;
    (assembler.program.needs_solver, assembler.program.takes_interrupt) = (true, true);
    let computed: Vec<Column> = package.constants.iter().filter_map(Expr::as_column).collect();
    let constants = constants(scope, &package.constants, bounds.map(|bounds| assembler.list(bounds, &computed)));
    let measured = package.sums.iter().map(|(column, _)| column).chain(&package.labels);
    let columns: Vec<Column> = shown.iter().chain(measured).copied().collect::<BTreeSet<_>>().into_iter().collect();
    let (list, row) = assembler.list(input, &columns);
    let field = |column: &Column| &row.0[columns.partition_point(|other| other < column)];
    let read = |scope: &mut Scope, column| field(column).form.value(scope, Term::Var("row").field(field(column).name));

    let mut problem = Term::call("rqc_solver::Problem::new", [list.clone().method("len", [])]);
    for (column, span) in &package.sums {
        let share = Term::closure("row", read(scope, column).or(Term::float(0.0)));
        problem = problem
            .method("column", [Term::Text(span.on_one_line()), Term::call("shares", [list.clone().borrowed(), share])]);
    }
    for column in &package.labels {
        let label = Term::closure("row", read(scope, column).option());
        problem = problem.method("labels", [Term::call("labels_of", [list.clone().borrowed(), label])]);
    }
    for (constraint, span) in &package.constraints {
        problem = problem.method("require", [Term::Text(span.on_one_line()), test(constraint, &constants)]);
    }
    if let Some((objective, is_maximised)) = &package.objective {
        problem = problem.method(if *is_maximised { "maximize" } else { "minimize" }, [linear(objective, &constants)]);
    }
    for (name, at) in &package.settings {
        problem = problem.method(name, [constants[*at].clone()]);
    }
    let solved = problem.method("solve", [Term::call("threads", []), Term::call("kept_folder", [])]);
    let chosen = scope.body.hoist("package", Term::call("chosen", [solved, Term::Text(package.span.describe())]));
    let choice = scope.body.each_row(chosen, 0.into(), split);
    scope.body.each("copy", Term::from(0).op(Binary::Until, choice.clone().field("copies")), false);
    let record = list.at(choice.field("row"));
    for column in shown {
        field(column).form.unpack(scope, *column, record.clone().field(field(column).name));
    }
}

/// Terms that need no row. NULL is NaN, or an empty text.
fn constants(scope: &mut Scope, constants: &[Expr], listed: Option<(Term, Row)>) -> Vec<Term> {
    let mut fields = listed.iter().flat_map(|(list, row)| row.0.iter().map(move |field| (list, field)));
    let term = |constant: &Expr| {
        let value = match constant.as_column().and_then(|_| fields.next()) {
            Some((list, field)) => field.form.value(scope, list.clone().at(0.into()).field(field.name)),
            None => scope.value(constant),
        };
        value.or(if constant.ty.is_numeric() { Term::path("f64::NAN") } else { Term::Text(String::new()) })
    };
    constants.iter().map(term).collect()
}
