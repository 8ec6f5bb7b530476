//! `--plot` on a COMPARE query draws the trends of its first pairs, and not their scores.
//!
//! The query runs once, with the columns of COMPARE added to its own, so the pairs that are drawn are those that are
//! printed. A second query then fetches the points of their trends.

use rqc_store::same_name;
use rqc_values::output::RowReader;
use rqc_values::{Type, Value, format};

use crate::bind::{stored_type, title};
use crate::error::{Error, Result};
use crate::session::Session;
use crate::source::Span;
use crate::syntax::ast::{
    self, Aliased, Body, Compare, Expr, ExprKind, GroupBy, Name, OrderItem, Select, SelectItem, Table, TableKind,
};

/// More lines than these pairs have cannot be told apart.
const MOST_PAIRS: usize = 3;
/// The columns that number and name the trends. No column of the input is likely to have these names.
const NUMBER: &str = "plotted trend number";
const LABEL: &str = "plotted trend label";

/// A query whose rows are pairs of trends.
struct Comparison<'q> {
    query: &'q ast::Query,
    select: &'q Select,
    compare: &'q Compare,
    /// Each constraint, grouping and measure under its name, as it was first written.
    items: Vec<(String, &'q Expr)>,
}

/// The value of each item in one row of the result, and then the score.
type Pair<'v> = Vec<(Value<'v>, Type)>;

struct Trend {
    label: String,
    /// What the rows of the input must satisfy to belong to it.
    tests: Vec<Expr>,
}

fn name_of(Aliased { expr, alias }: &Aliased) -> String {
    match (alias, &expr.kind) {
        (Some(name), _) | (None, ExprKind::Column { name, .. }) => name.text.clone(),
        (None, _) => title(expr),
    }
}

fn selecting(exprs: impl IntoIterator<Item = Expr>) -> Vec<SelectItem> {
    exprs.into_iter().map(|expr| SelectItem::Expr { expr, alias: None }).collect()
}

fn column(name: &str, span: Span) -> Expr {
    Expr { kind: ExprKind::Column { table: None, name: Name { text: name.into(), span } }, span }
}

fn number(number: usize, span: Span) -> Expr {
    Expr { kind: ExprKind::Number(number.to_string()), span }
}

fn operator(symbol: &'static str, args: Vec<Expr>, span: Span) -> Expr {
    Expr { kind: ExprKind::Operator(symbol, args), span }
}

/// That `expr` has the value that is spelt `text`. No cast reads a list from text, so lists are compared as text.
fn has_value(expr: &Expr, text: &str, ty: Type) -> Expr {
    let span = expr.span;
    let cast = |expr, ty| Expr { kind: ExprKind::Cast { expr: Box::new(expr), ty, or_null: false }, span };
    let text = Expr { kind: ExprKind::Text(text.into()), span };
    let operands = match ty {
        Type::List(_) => vec![cast(expr.clone(), Type::Text), text],
        _ => vec![expr.clone(), cast(text, stored_type(ty))],
    };
    operator("=", operands, span)
}

impl<'q> Comparison<'q> {
    fn of(query: &'q ast::Query) -> Option<Comparison<'q>> {
        let Body::Select(select) = &query.body else { return None };
        let compare = select.compare.as_ref().filter(|_| !select.distinct && select.group_by.is_none())?;
        let mut items: Vec<(String, &Expr)> = Vec::new();
        for item in compare.sides.iter().flatten().chain(compare.views.iter().flatten()) {
            let name = name_of(item);
            if !items.iter().any(|(earlier, _)| same_name(earlier, &name)) {
                items.push((name, &item.expr));
            }
        }
        Some(Comparison { query, select, compare, items })
    }

    fn position(&self, item: &Aliased) -> usize {
        let name = name_of(item);
        self.items.iter().take_while(|(item, _)| !same_name(item, &name)).count()
    }

    /// The query, with a [`Pair`] after its own columns. Their aliases keep ORDER BY from taking them for its own.
    fn with_pairs(&self) -> ast::Query {
        let (mut select, span) = (self.select.clone(), self.compare.span);
        for name in self.items.iter().map(|(name, _)| name).chain([&self.compare.score.text]) {
            let alias = Some(Name { text: format!("plotted {name}"), span });
            select.items.push(SelectItem::Expr { expr: column(name, span), alias });
        }
        ast::Query { body: Body::Select(Box::new(select)), ..self.query.clone() }
    }

    /// The positions of the grouping and the measure by which a pair was scored.
    fn view(&self, pair: &Pair) -> Option<[usize; 2]> {
        let mut views = self.compare.views.iter().map(|view| view.each_ref().map(|item| self.position(item)));
        views.find(|view| view.iter().all(|at| matches!(pair[*at].0, Value::Bool(true))))
    }

    /// Another query under the same WITH.
    fn beside(&self, select: Select) -> ast::Query {
        ast::Query { with: self.query.with.clone(), ..ast::Query::of(Body::Select(Box::new(select)), self.query.span) }
    }

    /// A query of (grouping, label, measure), trend by trend.
    fn points(&self, trends: Vec<Trend>, view: [usize; 2]) -> ast::Query {
        let (span, [grouping, measure]) = (self.compare.span, view.map(|at| self.items[at].1.clone()));
        let (mut rows, mut choices) = (Vec::new(), Vec::new());
        for (at, Trend { label, mut tests }) in trends.into_iter().enumerate() {
            rows.push(vec![number(at, span), Expr { kind: ExprKind::Text(label), span }]);
            tests.push(operator("=", vec![column(NUMBER, span), number(at, span)], span));
            choices.push(operator("AND", tests, span));
        }
        let labels = Table {
            alias: Some(Name { text: "plotted trends".into(), span }),
            columns: [NUMBER, LABEL].map(|text| Name { text: text.into(), span }).into(),
            ..Table::of(TableKind::Query(Box::new(ast::Query::of(Body::Values(rows), span))), span)
        };
        let is_placed = operator("NOT", vec![operator("IS NULL", vec![grouping.clone()], span)], span);
        let conditions = self.select.condition.iter().cloned().chain([operator("OR", choices, span), is_placed]);
        let select = Select {
            items: selecting([grouping, column(LABEL, span), measure]),
            from: self.select.from.iter().cloned().chain([labels]).collect(),
            condition: Some(operator("AND", conditions.collect(), span)),
            group_by: Some(GroupBy::Sets(vec![vec![number(1, span), number(2, span), column(NUMBER, span)]])),
            ..Select::default()
        };
        let rising = |expr| OrderItem { expr: Some(expr), descending: false, nulls_first: false };
        ast::Query { order: vec![rising(column(NUMBER, span)), rising(number(1, span))], ..self.beside(select) }
    }
}

impl Session<'_> {
    /// Prints a query and hands its trends to the chart. It does nothing, and says so, if the rows are not pairs.
    pub(crate) fn plot_trends(&mut self, query: &ast::Query) -> Result<bool> {
        let Some(comparison) = Comparison::of(query) else { return Ok(false) };
        let extended = comparison.with_pairs();
        // Either the query is at fault, which running it will show, or it aggregates its pairs.
        let (Ok(asked), Ok(_)) = (self.binder().query(query), self.binder().query(&extended)) else { return Ok(false) };
        self.print_queries(false)?;
        self.output.check_room(1)?;
        let planned = self.plan(|binder| binder.query(&extended))?;
        let result = self.collect(planned, false)?;
        let mut reader = RowReader::open(&result).map_err(Error::bug)?;
        let (columns, width) = (reader.columns().to_vec(), asked.outputs.len());
        let (mut rows, mut pairs) = (Vec::new(), Vec::new());
        while let Some(row) = reader.next_row().map_err(Error::bug)? {
            rows.push(row[..width].to_vec());
            if pairs.len() < MOST_PAIRS {
                let pair: Pair =
                    row.iter().zip(&columns).skip(width).map(|(value, column)| (*value, column.1)).collect();
                if pairs.first().is_none_or(|first| comparison.view(first) == comparison.view(&pair)) {
                    pairs.push(pair);
                }
            }
        }
        self.output.write_rows(&columns[..width], &rows)?;
        self.draw(&comparison, &pairs, rows.len())?;
        Ok(true)
    }

    fn draw(&mut self, comparison: &Comparison, pairs: &[Pair], total: usize) -> Result<()> {
        let Some(view) = pairs.first().and_then(|first| comparison.view(first)) else {
            self.plot(None, Vec::new());
            return Ok(());
        };
        let [grouping, measure] = view.map(|at| comparison.items[at].1.span.text());
        let (mut trends, mut notes) = (Vec::<Trend>::new(), Vec::new());
        for pair in pairs {
            let sides = comparison.compare.sides.each_ref().map(|side| self.trend(comparison, side, pair));
            let score = match pair[comparison.items.len()] {
                (Value::Null, _) => "NULL",
                (score, ty) => format::text(score, ty),
            };
            notes.push(format!(
                "{} against {}: {} {score}",
                sides[0].label, sides[1].label, comparison.compare.score.text
            ));
            for trend in sides {
                if !trends.iter().any(|earlier| earlier.label == trend.label) {
                    trends.push(trend);
                }
            }
        }
        if pairs.len() < total {
            let which = if comparison.compare.views.len() > 1 { " with the first's grouping and measure" } else { "" };
            notes.push(format!("Of the {total} pairs, the first {}{which}.", pairs.len()));
        }
        let points = comparison.points(trends, view);
        let mut planned = self.plan(|binder| binder.query(&points))?;
        planned.outputs.iter_mut().zip([grouping, "trend", measure]).for_each(|(output, name)| output.0 = name.into());
        let points = self.collect(planned, false)?;
        self.plot(Some(points), notes);
        Ok(())
    }

    fn trend(&mut self, comparison: &Comparison, side: &[Aliased], pair: &Pair) -> Trend {
        let (mut parts, mut tests) = (Vec::new(), Vec::new());
        for at in side.iter().map(|item| comparison.position(item)) {
            let (expr, (value, ty)) = (self.constrained(comparison, comparison.items[at].1), pair[at]);
            let text = format::text(value, ty);
            parts.push(format!("{} = {text}", expr.span.text()));
            tests.push(has_value(expr, text, ty));
        }
        Trend { label: parts.join(", "), tests }
    }

    /// The column of a constraint. In `column = value`, the value is the operand that means something with no FROM.
    fn constrained<'q>(&mut self, comparison: &Comparison, constraint: &'q Expr) -> &'q Expr {
        let ExprKind::Operator("=", operands) = &constraint.kind else { return constraint };
        let is_value = [0, 1].map(|at| {
            let alone = Select { items: selecting([operands[at].clone()]), ..Select::default() };
            self.binder().query(&comparison.beside(alone)).is_ok()
        });
        match is_value {
            [false, true] => &operands[0],
            [true, false] => &operands[1],
            _ => constraint,
        }
    }

    fn plot(&mut self, points: Option<Vec<u8>>, captions: Vec<String>) {
        if let Some(destination) = self.output.destination() {
            destination.plot_trends(points, captions);
        }
    }
}
