//! Binds what COMPARE says of its input: the constraints of its sides, its groupings and its measures.

use rqc_store::same_name;

use crate::bind::Binder;
use crate::bind::operator::comparable;
use crate::bind::title::title;
use crate::error::{Error, Result};
use crate::plan::{Column, Expr};
use crate::syntax::ast::{self, Aliased, Name};

/// A constraint, a grouping or a measure.
pub struct Item {
    pub name: Name,
    pub expr: Expr,
    /// The test of a constraint that has one value.
    pub test: Option<Expr>,
}

/// Each item stands once, however often its alias is used.
#[derive(Default)]
pub struct Trends {
    pub constraints: Vec<Item>,
    pub groupings: Vec<Item>,
    pub measures: Vec<Item>,
    /// The constraints of each side, by position.
    pub sides: [Vec<usize>; 2],
    /// Each grouping with its measure, by position.
    pub views: Vec<(usize, usize)>,
}

impl Trends {
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.constraints.iter().chain(&self.groupings).chain(&self.measures)
    }
}

/// The position of an item, which is bound and added unless it names an earlier one.
fn find_or_add(
    items: &mut Vec<Item>,
    Aliased { expr, alias }: &Aliased,
    bind: impl FnOnce(&ast::Expr) -> Result<(Expr, Option<Expr>)>,
) -> Result<usize> {
    let default_name =
        if let ast::ExprKind::Column { name, .. } = &expr.kind { name.text.clone() } else { title(expr) };
    let may_refer = alias.is_none() && !matches!(expr.kind, ast::ExprKind::Column { table: Some(_), .. });
    if let Some(at) = items.iter().position(|item| may_refer && same_name(&item.name.text, &default_name)) {
        return Ok(at);
    }
    let name = alias.clone().unwrap_or(Name { text: default_name, span: expr.span });
    let (expr, test) = bind(expr)?;
    items.push(Item { name, expr, test });
    Ok(items.len() - 1)
}

impl Binder<'_> {
    pub(in crate::bind) fn trends(&mut self, compare: &ast::Compare) -> Result<Trends> {
        let mut trends = Trends::default();
        for (side, written) in trends.sides.iter_mut().zip(&compare.sides) {
            for item in written {
                let bind = |expr: &_| self.without_aggregates("a constraint", |binder| binder.constraint(expr));
                side.push(find_or_add(&mut trends.constraints, item, bind)?);
            }
        }
        for [grouping, measure] in &compare.views {
            let bind = |expr: &_| Ok((self.without_aggregates("a grouping", |binder| binder.value(expr))?, None));
            let view = (
                find_or_add(&mut trends.groupings, grouping, bind)?,
                find_or_add(&mut trends.measures, measure, |expr| Ok((self.measure(expr)?, None)))?,
            );
            if trends.views.contains(&view) {
                return Err(Error::at(grouping.expr.span.to(measure.expr.span), "this pair is listed twice"));
            }
            trends.views.push(view);
        }
        let names: Vec<&Name> = trends.items().map(|item| &item.name).chain([&compare.score]).collect();
        let is_repeated = |at: &usize| names[..*at].iter().any(|other| same_name(&other.text, &names[*at].text));
        if let Some(name) = (0..names.len()).find(is_repeated).map(|at| names[at]) {
            let error = Error::at(name.span, format!("COMPARE names `{}` twice", name.text));
            return Err(error.help("the name alone, with no AS, stands for the earlier item"));
        }
        Ok(trends)
    }

    fn input_columns(&mut self) -> Vec<Column> {
        self.frame().scope.0.iter().map(|entry| entry.column).collect()
    }

    fn constraint(&mut self, written: &ast::Expr) -> Result<(Expr, Option<Expr>)> {
        let ast::ExprKind::Operator("=", operands) = &written.kind else { return Ok((self.value(written)?, None)) };
        let (a, b, input) = (self.expr(&operands[0])?, self.expr(&operands[1])?, self.input_columns());
        let column = match (a.uses_any(&input), b.uses_any(&input)) {
            (true, false) => Some(a.clone()),
            (false, true) => Some(b.clone()),
            _ => None,
        };
        let (a, b) = comparable(a, b, written.span)?;
        let test = a.equals(b);
        Ok(column.map_or((test.clone(), None), |column| (column, Some(test))))
    }

    fn measure(&mut self, written: &ast::Expr) -> Result<Expr> {
        let (measure, input) =
            (self.without_windows("a measure", |binder| binder.value(written))?, self.input_columns());
        let frame = self.frame();
        if frame.attachments.iter().any(|attachment| measure.uses_any(&[attachment.result])) {
            return Err(Error::unsupported(written.span, "a subquery outside the aggregates of a measure"));
        }
        if measure.uses_any(&input) || !frame.aggregates.iter().any(|bound| measure.uses_any(&[bound.column])) {
            let error = Error::at(written.span, "a measure must be an aggregate");
            return Err(error.help("write avg(x), or any other aggregate, for x"));
        }
        Ok(measure)
    }
}
