//! Binds FROM: tables, files, views, series and joins.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rqc_store::{Field, View, same_name};
use rqc_values::Type;

use super::coerce::{convert, unify};
use super::defined::Expansion;
use super::function::function;
use super::operator::{arithmetic, compare};
use super::query::rename;
use super::scope::{Entry, Scope};
use super::subquery::{Attachment, attach};
use super::{Binder, Named};
use crate::error::{Error, Result};
use crate::plan::{Column, Comparison, Expr, JoinKind, Op, Plan, Query, Relation, Renaming, Scan};
use crate::source::{ROWID, Source, Span};
use crate::syntax::ast::{self, JoinOn, Name, TableKind};
use crate::syntax::parse_query;

const TABLE_FUNCTIONS: [&str; 9] = [
    "range",
    "generate_series",
    "unnest",
    "flatten",
    "read_csv",
    "read_json",
    "read_xlsx",
    "read_parquet",
    "read_arrow",
];

type Bound = (Plan, Scope);

/// A list is stored as its text, which the scan reads and a cast turns back.
pub fn scan(relation: Rc<Relation>, alias: &str) -> Bound {
    let declared: Vec<Type> = relation.table.schema.fields.iter().map(|field| field.ty).collect();
    let relation = with_lists_as_text(relation);
    let fields = relation.table.schema.fields.iter();
    let entries = fields.map(|field| Entry {
        unreadable: field.unreadable.clone(),
        caveat: field.caveat.clone(),
        ..Entry::new(alias, &field.name, Column::new(&format!("{alias}.{}", field.name), field.ty))
    });
    let mut scope = Scope(entries.collect());
    let columns = scope.0.iter().map(|entry| entry.column).zip(0..).collect();
    let mut plan = Plan::Scan(Scan { relation, alias: alias.into(), columns, index: None, is_in_pattern: false });
    for (entry, ty) in scope.0.iter_mut().zip(declared).filter(|(entry, ty)| entry.column.ty != *ty) {
        // Only what was a list is stored, so the cast cannot fail, and the column's name serves as its place.
        let span = Source::new("a stored list", entry.column.name).span(0, entry.column.name.len());
        entry.column = plan.define(entry.column.name, Expr::call(Op::Cast(span), vec![entry.column.into()], ty));
    }
    (plan, scope)
}

/// Gives a stored table its `rowid`, unless it has a column of that name, or the query cannot mean it.
pub fn number_rows(plan: &mut Plan, scope: &mut Scope, span: Span) {
    let is_taken = scope.0.iter().any(|entry| same_name(&entry.name, ROWID));
    if let Some(first) = scope.0.first().filter(|_| span.source.has_rowid && !span.source.is_aquery() && !is_taken) {
        let column = Column::new(&format!("{}.{ROWID}", first.table), Type::BigInt);
        scope.0.push(Entry { hidden: true, is_row_number: true, ..Entry::new(&first.table, ROWID, column) });
        plan.update(|plan| plan.numbered(column));
    }
}

fn with_lists_as_text(relation: Rc<Relation>) -> Rc<Relation> {
    let is_list = |field: &Field| matches!(field.ty, Type::List(_));
    if !relation.table.schema.fields.iter().any(is_list) {
        return relation;
    }
    let mut table = relation.table.clone();
    table.schema.fields.iter_mut().filter(|field| is_list(field)).for_each(|field| field.ty = Type::Text);
    Rc::new(Relation { table, ..*relation })
}

const MOST_TABLES: usize = 5000;

/// A query as a table. A name that is repeated gets a number, and a column that is repeated a copy, since a grouping
/// set may hold one without the other.
pub fn derived(query: Query, alias: &str) -> Bound {
    // Each name that is taken, with the last number that was tried after it.
    let (mut scope, mut taken) = (Scope::default(), BTreeMap::<String, usize>::new());
    let (mut seen, mut repeats) = (BTreeSet::new(), Vec::new());
    for (name, mut column) in query.outputs {
        let (mut free, mut number) = (name.clone(), taken.get(&name.to_lowercase()).copied().unwrap_or(0));
        while taken.contains_key(&free.to_lowercase()) {
            number += 1;
            free = format!("{name}_{number}");
        }
        taken.extend([(free.to_lowercase(), 0), (name.to_lowercase(), number)]);
        if !seen.insert(column) {
            column = repeats.push_mut((column.renewed(), column.into())).0;
        }
        scope.0.push(Entry::new(alias, &free, column));
    }
    (query.plan.map(repeats), scope)
}

impl Binder<'_> {
    pub(super) fn from(&mut self, tables: &[ast::Table]) -> Result<Bound> {
        let Some((first, rest)) = tables.split_first() else { return Ok((Plan::unit(), Scope::default())) };
        let first = self.table(first)?;
        rest.iter().try_fold(first, |(plan, scope), table| {
            let ((right, more), frame) = self.within(scope, |binder| binder.table(table))?;
            Ok((plan.join(JoinKind::Inner, right, Vec::new()), Scope([frame.scope.0, more.0].concat())))
        })
    }

    /// Views and aliases are bound anew at each use, so a few of them can stand for any number of tables.
    pub(super) fn count_table(&mut self, span: Span) -> Result<()> {
        self.bound_tables += 1;
        if self.bound_tables > MOST_TABLES {
            return Err(Error::at(
                span,
                format!("the statement has too many tables and SELECTs: the limit is {MOST_TABLES}"),
            ));
        }
        Ok(())
    }

    pub(super) fn table(&mut self, table: &ast::Table) -> Result<Bound> {
        self.count_table(table.span)?;
        let alias = |default: &str| table.alias.as_ref().map_or(default, |alias| &alias.text).to_owned();
        let (mut plan, mut scope) = match &table.kind {
            TableKind::Named(name) => self.named(name, &alias(&name.text))?,
            TableKind::File(file) => {
                let relation = self.tables.file(file).map_err(|error| error.or_at(table.span))?;
                scan(relation.clone(), &alias(&relation.table.schema.name))
            }
            TableKind::Function(name, args) if same_name(&name.text, "flatten") => self.flatten(args, table.span)?,
            TableKind::Function(name, args) => derived(self.series(name, args, table.span)?, &alias(&name.text)),
            TableKind::Query(query) => derived(self.query(query)?, &alias("subquery")),
            TableKind::Model(call) => derived(self.model_call(call, table.span)?, &alias(&call.model.text)),
            TableKind::Graph(pattern) => derived(self.graph_table(pattern, table.span)?, &alias(&pattern.graph.text)),
            TableKind::Join(join) => self.join(join, table.span)?,
        };
        if let Some(alias) = &table.alias {
            scope.0.retain(|entry| !entry.hidden);
            let mut outputs: Vec<_> = scope.0.iter().map(|entry| (entry.name.clone(), entry.column)).collect();
            rename(&mut outputs, &table.columns)?;
            for (entry, (name, _)) in scope.0.iter_mut().zip(outputs) {
                (entry.table, entry.name) = (alias.text.clone(), name);
            }
        }
        let is_stored = match &table.kind {
            TableKind::Named(name) => {
                self.ctes.iter().all(|(cte, _)| !same_name(cte, &name.text))
                    && matches!(self.tables.named(&name.text), Some(Named::Table(_)))
            }
            kind => matches!(kind, TableKind::File(_)),
        };
        if is_stored {
            number_rows(&mut plan, &mut scope, table.span);
        }
        Ok((plan, scope))
    }

    pub(super) fn named(&mut self, name: &Name, alias: &str) -> Result<Bound> {
        self.refuse_package(name)?;
        if let Some((_, cte)) = self.ctes.iter().rev().find(|(title, _)| same_name(title, &name.text)) {
            let (plan, renaming) = cte.plan.copy();
            let outputs = cte.outputs.iter().map(|(name, column)| (name.clone(), renaming.column(*column))).collect();
            return Ok(derived(Query { plan, outputs }, alias));
        }
        match self.tables.named(&name.text) {
            Some(Named::Table(relation)) => Ok(scan(relation, alias)),
            Some(Named::View(view)) => Ok(derived(self.view(&view, name.span)?, alias)),
            None => {
                let names = self.tables.names();
                let known = names.iter().chain(self.ctes.iter().map(|(cte, _)| cte)).map(String::as_str);
                let error = Error::at(name.span, format!("there is no table `{}`", name.text));
                Err(error.help("name a database with --db, or a file in single quotes").suggest(&name.text, known))
            }
        }
    }

    pub(super) fn view(&mut self, view: &View, span: Span) -> Result<Query> {
        if self.views.contains(&view.name) {
            return Err(Error::at(span, format!("the view `{}` uses itself", view.name)));
        }
        let text = parse_query(Source::new(format!("the view `{}`", view.name), view.query.clone()))?;
        let views = [&self.views[..], std::slice::from_ref(&view.name)].concat();
        let expansions = self.expansions.iter().map(Expansion::without_arguments).collect();
        let (bound_tables, budget) = (self.bound_tables, self.budget.take());
        let mut inner = Binder { views, expansions, bound_tables, budget, ..Binder::new(self.tables) };
        let query = inner.query(&text);
        (self.bound_tables, self.budget) = (inner.bound_tables, inner.budget);
        let mut query = query?;
        query.outputs.iter_mut().zip(&view.columns).for_each(|((title, _), name)| title.clone_from(name));
        Ok(query)
    }

    /// `range`, `generate_series`, which includes its end, and `unnest`.
    fn series(&mut self, name: &Name, args: &[ast::Expr], span: Span) -> Result<Query> {
        let kind = name.text.to_ascii_lowercase();
        if kind == "unnest" {
            return self.unnest_table(args, span);
        }
        if !matches!(&*kind, "range" | "generate_series") {
            let error = Error::at(name.span, format!("there is no table function `{kind}`"));
            return Err(error.suggest(&kind, TABLE_FUNCTIONS));
        }
        let bind = |binder: &mut Self| args.iter().map(|arg| binder.expr(arg)).collect::<Result<Vec<_>>>();
        let (mut args, frame) = self.within(Scope::default(), |binder| binder.without_aggregates("FROM", bind))?;
        match args.len() {
            1 => args = vec![Expr::integer(0), args.remove(0), Expr::integer(1)],
            2 => args.push(Expr::integer(1)),
            3 => {}
            _ => return Err(Error::at(span, format!("{kind} takes an end, or a start, an end and maybe a step"))),
        }
        let (index, inclusive) = (Column::new("index", Type::BigInt), kind != "range");
        let input = Box::new(attach(Plan::unit(), frame.attachments));
        let (count, value, test) = series_parts(args, index, inclusive, span)?;
        let mut plan = Plan::Series { input, column: index, count }.filter(test);
        let column = plan.define(&kind, value);
        Ok(Query { plan, outputs: vec![(kind, column)] })
    }

    fn join(&mut self, join: &ast::Join, span: Span) -> Result<Bound> {
        let (mut left, left_scope) = self.table(&join.left)?;
        let is_lateral = !matches!(join.kind, ast::JoinKind::Right | ast::JoinKind::Full);
        let seen = if is_lateral { left_scope.clone() } else { Scope::default() };
        let ((mut right, right_scope), _) = self.within(seen, |binder| binder.table(&join.right))?;
        let pairs = paired(&join.on, &left_scope, &right_scope, span)?;
        let width = left_scope.0.len();
        let mut scope = Scope([left_scope.0, right_scope.0].concat());

        let mut conditions = Vec::new();
        for (at, (a, b)) in pairs.iter().enumerate() {
            let comparison = if join.as_of && at + 1 == pairs.len() { Comparison::AtLeast } else { Comparison::Equal };
            conditions.push(compare(scope.0[*a].expr(span)?, comparison, scope.0[width + b].expr(span)?, span)?);
        }
        let mut above = Vec::new();
        if let JoinOn::Condition(on) = &join.on {
            let (on, frame) =
                self.within(scope.clone(), |binder| binder.without_aggregates("ON", |b| b.condition(on)))?;
            conditions = on.conjuncts();
            if join.kind == ast::JoinKind::Inner && !join.as_of {
                above = frame.attachments;
            } else {
                attach_to_sides(&mut left, &mut right, frame.attachments, span)?;
            }
        }
        let plan = match (join.kind, join.as_of) {
            (ast::JoinKind::Inner | ast::JoinKind::Left, true) => {
                as_of_join(left, right, conditions, join.kind == ast::JoinKind::Left, span)?
            }
            (_, true) => return Err(Error::unsupported(span, "an ASOF join other than an inner or a left one")),
            (ast::JoinKind::Inner, _) => {
                attach(left.join(JoinKind::Inner, right, Vec::new()), above).filter(conditions)
            }
            (ast::JoinKind::Left, _) => left.join(JoinKind::Left, right, conditions),
            (ast::JoinKind::Right, _) => right.join(JoinKind::Left, left, conditions),
            (ast::JoinKind::Full, _) => full_join(left, right, conditions, &mut scope),
            (kind @ (ast::JoinKind::Semi | ast::JoinKind::Anti), _) => {
                scope.0.truncate(width);
                let kind = if kind == ast::JoinKind::Semi { JoinKind::Semi } else { JoinKind::Anti };
                return Ok((left.join(kind, right, conditions), scope));
            }
        };
        merge_pairs(plan, scope, pairs.iter().map(|(a, b)| (*a, width + b)).collect(), join.kind, span)
    }
}

/// How many rows a series has, its value at `index`, and the tests that end it exactly.
fn series_parts(args: Vec<Expr>, index: Column, inclusive: bool, span: Span) -> Result<(Expr, Expr, Vec<Expr>)> {
    let apply = |symbol: &str, a: &Expr, b: &Expr| arithmetic(symbol, vec![a.clone(), b.clone()], span);
    let is_time = args.iter().any(|arg| matches!(arg.ty, Type::Date | Type::Timestamp | Type::Interval));
    if !is_time && let Some(arg) = args.iter().find(|arg| !arg.ty.is_integer() && arg.ty != Type::Null) {
        return Err(Error::at(
            span,
            format!("a series takes integers, or two times and an interval; this is {}", arg.ty),
        ));
    }
    let types = if is_time { [Type::Timestamp, Type::Timestamp, Type::Interval] } else { [Type::BigInt; 3] };
    let args = args.into_iter().zip(types).map(|(arg, ty)| convert(arg, ty, span)).collect::<Result<Vec<_>>>()?;
    let (start, stop, step) = (&args[0], &args[1], &args[2]);
    if !is_time {
        let value = apply("+", start, &apply("*", step, &index.into())?)?;
        let slack =
            if inclusive { step.clone() } else { apply("-", step, &function("sign", vec![step.clone()], span)?)? };
        let reach = apply("+", &apply("-", &convert(stop.clone(), Type::HugeInt, span)?, start)?, &slack)?;
        return Ok((convert(apply("//", &reach, step)?, Type::BigInt, span)?, value, Vec::new()));
    }
    let value = super::operator::after_steps(start.clone(), step.clone(), index.into(), span);
    // Months differ in length, so the count is only a bound.
    let seconds = |time: &Expr| function("epoch", vec![time.clone()], span);
    let steps = apply("/", &apply("-", &seconds(stop)?, &seconds(start)?)?, &seconds(step)?)?;
    let count = apply("+", &apply("*", &steps, &Expr::literal(1.1, Type::Double))?, &Expr::integer(2))?;
    let ends = if inclusive { Comparison::AtMost } else { Comparison::Less };
    let rises = compare(seconds(step)?, Comparison::Greater, Expr::integer(0), span)?;
    let test =
        rises.choose(value.clone().compare(ends, stop.clone()), value.clone().compare(ends.flipped(), stop.clone()));
    Ok((convert(count, Type::BigInt, span)?, value, vec![test]))
}

/// The positions of the columns that USING or NATURAL pairs.
fn paired(on: &JoinOn, left: &Scope, right: &Scope, span: Span) -> Result<Vec<(usize, usize)>> {
    let names = match on {
        JoinOn::Using(names) => names.clone(),
        JoinOn::Natural => {
            let names =
                left.0.iter().filter(|entry| !entry.hidden).map(|entry| Name { text: entry.name.clone(), span });
            let shared: Vec<Name> = names.filter(|name| !matches!(right.find(None, name), Ok(None))).collect();
            if shared.is_empty() {
                return Err(Error::at(span, "the sides of this NATURAL JOIN have no column name in common"));
            }
            shared
        }
        JoinOn::Nothing | JoinOn::Condition(_) => Vec::new(),
    };
    let pair =
        |name| Ok((left.require(name, "on the left of this join")?, right.require(name, "on the right of this join")?));
    names.iter().map(pair).collect()
}

/// Each pair of USING shows as one column, in the left one's place.
fn merge_pairs(
    mut plan: Plan,
    mut scope: Scope,
    pairs: Vec<(usize, usize)>,
    kind: ast::JoinKind,
    span: Span,
) -> Result<Bound> {
    for (a, b) in pairs {
        scope.0[b].hidden = true;
        let both = vec![scope.0[a].column.into(), scope.0[b].column.into()];
        let merged = match kind {
            ast::JoinKind::Right => scope.0[b].column.into(),
            ast::JoinKind::Full => unify(both, "USING", span).map(|(both, ty)| Expr::call(Op::Coalesce, both, ty))?,
            _ => continue,
        };
        let name = scope.0[a].name.clone();
        let original = std::mem::replace(&mut scope.0[a], Entry::new("", &name, plan.define(&name, merged)));
        scope.0.push(Entry { hidden: true, ..original });
    }
    Ok((plan, scope))
}

/// A subquery in the ON of an outer join is computed on the side whose columns it uses.
fn attach_to_sides(left: &mut Plan, right: &mut Plan, attachments: Vec<Attachment>, span: Span) -> Result<()> {
    for attachment in attachments {
        let needs = attachment.needs();
        let uses = |side: &Plan| side.columns().iter().any(|column| needs.contains(column));
        let side = match (uses(left), uses(right)) {
            (true, true) => {
                return Err(Error::unsupported(span, "a subquery over both sides in the ON of an outer join"));
            }
            (true, false) => &mut *left,
            (false, _) => &mut *right,
        };
        side.update(|plan| attach(plan, vec![attachment]));
    }
    Ok(())
}

fn as_of_join(left: Plan, right: Plan, conditions: Vec<Expr>, outer: bool, span: Span) -> Result<Plan> {
    let (left_columns, right_columns) = (left.columns(), right.columns());
    let misshapen =
        || Error::at(span, "an ASOF join needs one inequality between its sides, and otherwise only equalities");
    let is_key = |a: &Expr, b: &Expr| !a.uses_any(&right_columns) && b.uses_only(&right_columns);
    let is_between_sides = |both: &[Expr]| is_key(&both[0], &both[1]) || is_key(&both[1], &both[0]);
    let (mut filters, mut tests, mut inequalities) = (Vec::new(), Vec::new(), 0);
    for test in conditions {
        match (test.uses_any(&left_columns), test.uses_any(&right_columns)) {
            // The nearest row is one of those that pass.
            (false, true) => filters.push(test),
            (_, false) => tests.push(test),
            (true, true) if test.op() == Some(Op::Same) && is_between_sides(test.args()) => tests.push(test),
            (true, true) => {
                match test.as_comparison(|a| !a.uses_any(&right_columns), |b| b.uses_only(&right_columns)) {
                    None | Some((_, Comparison::NotEqual, _)) => return Err(misshapen()),
                    Some((_, Comparison::Equal, _)) => tests.push(test),
                    Some((a, comparison, b)) => {
                        inequalities += 1;
                        tests.push(Expr::test(Op::Nearest(comparison), vec![a.clone(), b.clone()]));
                    }
                }
            }
        }
    }
    if inequalities == 1 {
        Ok(left.join(JoinKind::AsOf { outer }, right.filter(filters), tests))
    } else {
        Err(misshapen())
    }
}

/// The left join, and then the right rows that it left out.
fn full_join(mut left: Plan, mut right: Plan, conditions: Vec<Expr>, scope: &mut Scope) -> Plan {
    left.share_if_large();
    right.share_if_large();
    let columns = [left.columns(), right.columns()].concat();
    let (mut unmatched, renaming) = right.clone().join(JoinKind::Anti, left.clone(), conditions.clone()).copy();
    let kept = right.columns();
    let value =
        |column: &Column| if kept.contains(column) { renaming.column(*column).into() } else { Expr::null(column.ty) };
    let padded = columns.iter().map(|column| unmatched.define(column.name, value(column))).collect();
    let results: Vec<Column> = columns.iter().map(|column| column.renewed()).collect();
    let to_result = Renaming::pairs(&columns, &results);
    scope.0.iter_mut().for_each(|entry| entry.column = to_result.column(entry.column));
    Plan::Union {
        columns: results,
        inputs: vec![(left.join(JoinKind::Left, right, conditions), columns), (unmatched, padded)],
    }
}
