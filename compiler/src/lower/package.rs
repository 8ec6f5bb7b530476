//! Packages. The candidate rows go into a list with what each adds to the sums, and the solver picks from it.

use std::collections::BTreeSet;

use super::assembler::Assembler;
use super::row::Row;
use super::scope::Scope;
use crate::loops::{Binary, Call, Item, Property, Term};
use crate::physical::{Package, Split};
use crate::plan::{Column, Combination, Expr, Linear, Setting, Test};

fn linear(expr: &Linear, constants: &[Term]) -> Term {
    match expr {
        Linear::Zero => Term::call(Item::LinearNumber, [Term::float(0.0)]),
        Linear::Constant(at) => Term::call(Item::LinearNumber, [constants[*at].clone()]),
        Linear::Count => Term::path(Item::LinearCount),
        Linear::Sum(at) => Term::call(Item::LinearSum, [(*at).into()]),
        Linear::Distinct(at) => Term::call(Item::LinearDistinct, [(*at).into()]),
        Linear::Combined(combination, both) => {
            let name = match combination {
                Combination::Plus => Call::Plus,
                Combination::Minus => Call::Minus,
                Combination::Times => Call::Times,
                Combination::Over => Call::Over,
            };
            linear(&both[0], constants).method(name, [linear(&both[1], constants)])
        }
    }
}

fn test(constraint: &Test, constants: &[Term]) -> Term {
    let compare = |a, name, b| linear(a, constants).method(name, [linear(b, constants)]);
    let list =
        |parts: &[Test]| Term::Array(parts.iter().map(|part| test(part, constants)).collect()).method(Call::Into, []);
    match constraint {
        Test::Less(a, b) => compare(a, Call::Less, b),
        Test::AtMost(a, b) => compare(a, Call::AtMost, b),
        Test::Equal(a, b) => compare(a, Call::Equal, b),
        Test::All(parts) => Term::call(Item::TestAll, [list(parts)]),
        Test::Any(parts) => Term::call(Item::TestAny, [list(parts)]),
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

    let mut problem = Term::call(Item::ProblemNew, [list.clone().method(Call::Len, [])]);
    for (column, span) in &package.sums {
        let share = Term::closure("row", read(scope, column).or(Term::float(0.0)));
        problem = problem.method(
            Call::Column,
            [Term::Text(span.on_one_line()), Term::call(Item::Shares, [list.clone().borrowed(), share])],
        );
    }
    for column in &package.labels {
        let label = Term::closure("row", read(scope, column).option());
        problem = problem.method(Call::Labels, [Term::call(Item::PackageLabels, [list.clone().borrowed(), label])]);
    }
    for (constraint, span) in &package.constraints {
        problem = problem.method(Call::Require, [Term::Text(span.on_one_line()), test(constraint, &constants)]);
    }
    if let Some((objective, is_maximised)) = &package.objective {
        problem = problem
            .method(if *is_maximised { Call::Maximize } else { Call::Minimize }, [linear(objective, &constants)]);
    }
    for (setting, at) in &package.settings {
        let setter = match setting {
            Setting::Repeat => Call::Repeat,
            Setting::Method => Call::Method,
            Setting::Gap => Call::Gap,
            Setting::TimeLimit => Call::TimeLimit,
            Setting::PartitionSize => Call::PartitionSize,
            Setting::PartitionRadius => Call::PartitionRadius,
        };
        problem = problem.method(setter, [constants[*at].clone()]);
    }
    let solved = problem.method(Call::Solve, [Term::call(Item::Threads, []), Term::call(Item::KeptFolder, [])]);
    let chosen = scope.body.hoist("package", Term::call(Item::Chosen, [solved, Term::Text(package.span.describe())]));
    let choice = scope.body.each_row(chosen, 0.into(), split);
    scope.body.each("copy", Term::from(0).op(Binary::Until, choice.clone().property(Property::Copies)), false);
    let record = list.at(choice.property(Property::Row));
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
        value.or(if constant.ty.is_numeric() { Term::path(Item::F64Nan) } else { Term::Text(String::new()) })
    };
    constants.iter().map(term).collect()
}
