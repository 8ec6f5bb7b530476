//! Packages. The candidate rows go into a list with what each adds to the sums, and the solver picks from it.

use super::nest::Nest;
use super::{Lowering, Needed};
use crate::error::{Error, Result};
use crate::loops::{Binary, Call, Item, Property, Term};
use crate::plan::{Column, Combination, Expr, Linear, Package, Test};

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

impl Lowering {
    pub fn package(&mut self, package: &Package, needed: &Needed, expected: f64) -> Result<Nest> {
        (self.program.needs_solver, self.program.takes_interrupt) = (true, true);
        let mut nest = Nest::new();
        let constants = self.constants(&mut nest, package)?;
        let measured = package.sums.iter().map(|(column, _)| column).chain(&package.labels);
        let shown: Vec<Column> = package.input.columns().into_iter().filter(|own| needed.contains(own)).collect();
        let columns: Vec<Column> = shown.iter().chain(measured).copied().collect::<Needed>().into_iter().collect();
        let (list, row) = self.list(&package.input, &columns)?;
        let field = |column: &Column| &row.0[columns.partition_point(|other| other < column)];
        let read = |nest: &mut Nest, column| field(column).form.value(nest, Term::Var("row").field(field(column).name));

        let mut problem = Term::call(Item::ProblemNew, [list.clone().method(Call::Len, [])]);
        for (column, span) in &package.sums {
            let share = Term::closure("row", read(&mut nest, column).or(Term::float(0.0)));
            problem = problem.method(
                Call::Column,
                [Term::Text(span.on_one_line()), Term::call(Item::Shares, [list.clone().borrowed(), share])],
            );
        }
        for column in &package.labels {
            let label = Term::closure("row", read(&mut nest, column).option());
            problem = problem.method(Call::Labels, [Term::call(Item::PackageLabels, [list.clone().borrowed(), label])]);
        }
        for (constraint, span) in &package.constraints {
            problem = problem.method(Call::Require, [Term::Text(span.on_one_line()), test(constraint, &constants)]);
        }
        if let Some((objective, is_maximised)) = &package.objective {
            problem = problem
                .method(if *is_maximised { Call::Maximize } else { Call::Minimize }, [linear(objective, &constants)]);
        }
        for (name, at) in &package.settings {
            let setter = Call::setting(name).ok_or_else(|| Error::bug(format!("the solver has no option {name}")))?;
            problem = problem.method(setter, [constants[*at].clone()]);
        }
        let solved = problem.method(Call::Solve, [Term::call(Item::Threads, []), Term::call(Item::KeptFolder, [])]);
        let chosen = nest.hoist("package", Term::call(Item::Chosen, [solved, Term::Text(package.span.describe())]));
        let choice = nest.each_row(chosen, 0.into(), expected);
        nest.may_share = false;
        nest.each("copy", Term::from(0).op(Binary::Until, choice.clone().property(Property::Copies)), false);
        let record = list.at(choice.property(Property::Row));
        for column in &shown {
            field(column).form.unpack(&mut nest, *column, record.clone().field(field(column).name));
        }
        Ok(nest)
    }

    /// Terms that need no row. NULL is NaN, or an empty text.
    fn constants(&mut self, nest: &mut Nest, package: &Package) -> Result<Vec<Term>> {
        let columns: Vec<Column> = package.constants.iter().filter_map(|constant| constant.as_column()).collect();
        let listed = if columns.is_empty() { None } else { Some(self.list(&package.bounds, &columns)?) };
        let mut fields = listed.iter().flat_map(|(list, row)| row.0.iter().map(move |field| (list, field)));
        let term = |constant: &Expr| {
            let value = match constant.as_column().and_then(|_| fields.next()) {
                Some((list, field)) => field.form.value(nest, list.clone().at(0.into()).field(field.name)),
                None => nest.value(constant),
            };
            value.or(if constant.ty.is_numeric() { Term::path(Item::F64Nan) } else { Term::Text(String::new()) })
        };
        Ok(package.constants.iter().map(term).collect())
    }
}
