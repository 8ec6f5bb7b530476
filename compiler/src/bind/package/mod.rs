//! Binds a package query. Its constraints are bound as aggregates over the input, and then read as linear ones.

mod linear;

use rqc_store::same_name;
use rqc_values::Type;

use super::Binder;
use super::coerce::convert;
use super::frame::{Frame, OrderUse};
use super::scope::{Entry, Scope};
use super::subquery::{attach, filter, take_needed};
use crate::error::{Error, Result};
use crate::plan::{Column, Comparison, Expr, Package, Plan, Query, Setting, SortKey};
use crate::source::Span;
use crate::syntax::ast::{self, Body, ExprKind, Name, SelectItem, TableKind};
use linear::Reader;

const OPTIONS: [(&str, Setting); 5] = [
    ("method", Setting::Method),
    ("gap", Setting::Gap),
    ("time_limit", Setting::TimeLimit),
    ("partition_size", Setting::PartitionSize),
    ("partition_radius", Setting::PartitionRadius),
];
const METHODS: [&str; 3] = ["auto", "direct", "sketchrefine"];

/// The clauses, bound as plain SQL.
struct Clauses {
    conditions: Vec<Expr>,
    constraints: Vec<(Expr, Span)>,
    objective: Option<(Expr, Span)>,
    settings: Vec<(Setting, Expr)>,
}

impl Binder<'_> {
    pub(super) fn package(&mut self, package: &ast::Package) -> Result<Query> {
        let ((plan, scope), span) = (self.from(&package.from)?, package.span);
        let scope = scope.without_row_numbers();
        let outputs = shown(&package.shown, &scope, span)?;
        let (clauses, mut frame) = self.within(scope, |binder| {
            (binder.frame().rows, binder.frame().order) = (Some(plan), OrderUse::Unused);
            let conditions =
                package.condition.as_ref().map_or(Ok(Vec::new()), |written| binder.conditions(written, "WHERE"))?;
            binder.frame().is_package = true;
            if let Some(name) = &package.name {
                binder.frame().name_package(&name.text, &outputs);
                binder.frame().package = Some(name.text.clone());
            }
            binder.without_windows("a package query", |binder| binder.package_clauses(package, conditions))
        })?;
        if frame.order > OrderUse::Unused || !frame.groupings.is_empty() {
            let error = Error::unsupported(span, "GROUPING or a function on vectors in a package query");
            return Err(error.help("put it in a subquery"));
        }
        if let Some((_, at)) = frame.mentions.first() {
            let error = Error::at(*at, "a package has many rows, so this column needs an aggregate such as SUM");
            return Err(error.help("WHERE tests each row"));
        }
        let input = frame.rows.take().unwrap_or_else(Plan::unit);
        let plan = Plan::Package(Box::new(assemble(input, clauses, frame, package)?));
        if !plan.free_columns().is_empty() {
            return Err(Error::unsupported(span, "a package query that uses the columns of an enclosing query"));
        }
        Ok(Query { plan, outputs })
    }

    fn package_clauses(&mut self, package: &ast::Package, conditions: Vec<Expr>) -> Result<Clauses> {
        let written = package.constraints.iter().flat_map(|all| match &all.kind {
            ExprKind::Operator("AND", parts) => &parts[..],
            _ => std::slice::from_ref(all),
        });
        let constraints =
            written.map(|constraint| Ok((self.condition(constraint)?, constraint.span))).collect::<Result<_>>()?;
        let objective = package
            .objective
            .as_ref()
            .map(|objective| Ok::<_, Error>((self.expr(&objective.expr)?, objective.expr.span)));
        let (objective, mut settings) = (objective.transpose()?, Vec::new());
        let options = package.options.iter().map(|(name, value)| {
            let known = OPTIONS.into_iter().find(|(known, _)| *known == name.text).ok_or_else(|| {
                Error::at(name.span, format!("a package query has no option `{}`", name.text))
                    .suggest(&name.text, OPTIONS.map(|(known, _)| known))
            });
            known.map(|(_, setting)| (setting, value))
        });
        for option in package.repeat.iter().map(|value| Ok((Setting::Repeat, value))).chain(options) {
            let (setting, value) = option?;
            if let (Setting::Method, ExprKind::Text(method)) = (setting, &value.kind)
                && !METHODS.contains(&&*method.to_ascii_lowercase())
            {
                let error = Error::at(value.span, format!("there is no method `{method}`"));
                return Err(error.help("the methods are 'auto', 'direct' and 'sketchrefine'"));
            }
            let bound = self.without_aggregates("REPEAT or OPTIONS", |binder| binder.expr(value))?;
            settings.push((
                setting,
                convert(bound, if setting == Setting::Method { Type::Text } else { Type::Double }, value.span)?,
            ));
        }
        Ok(Clauses { conditions, constraints, objective, settings })
    }

    /// The parts of `SELECT ... FROM package WHERE ...`, if the query is no more than that.
    pub(super) fn over_package<'q>(&mut self, query: &'q ast::Query) -> Option<&'q ast::Select> {
        let (package, Body::Select(select)) = (self.frame().package.as_ref()?, &query.body) else { return None };
        let [ast::Table { kind: TableKind::Named(name), columns, .. }] = &select.from[..] else { return None };
        let is_plain = query.with.is_empty()
            && query.limit.is_none()
            && query.offset.is_none()
            && columns.is_empty()
            && select.assuming.is_empty()
            && select.compare.is_none()
            && select.group_by.is_none()
            && select.having.is_none()
            && select.qualify.is_none();
        (is_plain && same_name(&name.text, package)).then_some(select)
    }

    /// The value of a subquery over the package. Its WHERE becomes the FILTER of each of its aggregates.
    pub(super) fn package_value(&mut self, select: &ast::Select, span: Span) -> Result<Expr> {
        match &select.items[..] {
            [SelectItem::Expr { expr, .. }] => self.filtered(select, expr, span),
            _ => Err(Error::at(span, "a subquery over the package must give one aggregate")),
        }
    }

    pub(super) fn package_has_row(&mut self, select: &ast::Select, span: Span) -> Result<Expr> {
        let is_plain = |item: &SelectItem| match item {
            SelectItem::Star { .. } => true,
            SelectItem::Expr { expr, .. } => matches!(expr.kind, ExprKind::Number(_) | ExprKind::Column { .. }),
        };
        if !select.items.iter().all(is_plain) {
            return Err(Error::unsupported(span, "EXISTS over the package with other than `*` or a column"));
        }
        let count = self.filtered(select, &ast::Expr::call("count", Vec::new(), span), span)?;
        Ok(count.compare(Comparison::Greater, Expr::integer(0)))
    }

    fn filtered(&mut self, select: &ast::Select, item: &ast::Expr, span: Span) -> Result<Expr> {
        let frame = self.frame();
        if let Some(clause) = frame.bans_aggregates {
            return Err(Error::at(span, format!("a subquery over the package cannot stand in {clause}")));
        }
        let (outer, scope, mentions) =
            (std::mem::take(&mut frame.aggregates), frame.scope.clone(), frame.mentions.len());
        if let (Some(alias), Some(package)) = (&select.from[0].alias, frame.package.clone()) {
            let members = scope.0.iter().filter(|entry| same_name(&entry.table, &package));
            frame.name_package(
                &alias.text,
                &members.map(|entry| (entry.name.clone(), entry.column)).collect::<Vec<_>>(),
            );
        }
        let test = |test| self.without_aggregates("WHERE", |binder| binder.condition(test));
        let condition = select.condition.as_ref().map(test).transpose()?;
        self.frame().mentions.truncate(mentions);
        let (value, frame) = (self.value(item)?, self.frame());
        frame.scope = scope;
        if frame.aggregates.is_empty() {
            return Err(Error::at(item.span, "a subquery over the package must give an aggregate, such as COUNT(*)"));
        }
        for mut bound in std::mem::replace(&mut frame.aggregates, outer) {
            let tests: Vec<Expr> = condition.iter().cloned().chain(bound.aggregate.filter).collect();
            bound.aggregate.filter = (!tests.is_empty()).then(|| Expr::all(tests));
            bound.aggregate.span = span;
            frame.aggregates.push(bound);
        }
        Ok(value)
    }

    /// Checks the `p.*` of `COUNT(p.*)`.
    pub(super) fn all_rows(&mut self, all: &ast::Expr) -> Result<()> {
        let frame = self.frame();
        let (true, ExprKind::Column { table: Some(table), .. }) = (frame.is_package, &all.kind) else {
            return Err(Error::unsupported(all.span, "`table.*` in an aggregate outside a package query"));
        };
        let tables = frame.scope.0.iter().map(|entry| &*entry.table);
        if tables.clone().any(|known| same_name(known, &table.text)) {
            return Ok(());
        }
        Err(Error::at(table.span, format!("there is no package or table `{}`", table.text))
            .suggest(&table.text, tables))
    }

    /// The error for any other use of a package's name as a table.
    pub(super) fn refuse_package(&self, name: &Name) -> Result<()> {
        if self.frames.iter().flat_map(|frame| &frame.package).any(|package| same_name(package, &name.text)) {
            let error = Error::unsupported(name.span, "this use of the package in a subquery");
            return Err(error.help(format!("write (SELECT aggregate FROM {} WHERE ...)", name.text)));
        }
        Ok(())
    }
}

impl Frame {
    /// Lets `name` qualify the shown columns, and the input's other ones.
    fn name_package(&mut self, name: &str, shown: &[(String, Column)]) {
        if self.scope.0.iter().any(|entry| same_name(&entry.table, name)) {
            return;
        }
        let is_shown = |entry: &Entry| shown.iter().any(|(_, column)| *column == entry.column);
        let is_shadowed = |entry: &Entry| shown.iter().any(|(title, _)| same_name(title, &entry.name));
        let mut named: Vec<Entry> = Vec::new();
        for entry in self.scope.0.iter().filter(|entry| is_shown(entry) || !entry.hidden && !is_shadowed(entry)) {
            if named.iter().all(|earlier| earlier.column != entry.column) {
                named.push(Entry { table: name.into(), hidden: true, ..entry.clone() });
            }
        }
        self.scope.0.append(&mut named);
    }
}

/// The columns of the result. A lone name is a table's before it is a column's.
fn shown(items: &[ast::Expr], scope: &Scope, span: Span) -> Result<Vec<(String, Column)>> {
    let mut entries: Vec<(&Entry, Span)> = Vec::new();
    for item in items {
        let ExprKind::Column { table, name } = &item.kind else {
            let error = Error::at(item.span, "PACKAGE takes `*`, a table or columns");
            return Err(error.help("compute other values in a query around the package"));
        };
        let whole = if item.is_all_rows() { table.as_ref() } else { Some(name).filter(|_| table.is_none()) };
        let members = scope.0.iter().filter(|entry| whole.is_some_and(|table| same_name(&entry.table, &table.text)));
        let before = entries.len();
        entries.extend(members.map(|entry| (entry, item.span)));
        if entries.len() == before {
            let at = scope.find(table.as_ref(), name)?.ok_or_else(|| {
                let known = scope.0.iter().flat_map(|entry| [&*entry.table, &*entry.name]);
                let error = Error::at(item.span, format!("there is no table or column `{}` in FROM", item.span.text()));
                error.suggest(&name.text, known)
            })?;
            entries.push((&scope.0[at], item.span));
        }
    }
    if items.is_empty() {
        entries.extend(scope.0.iter().filter(|entry| !entry.hidden).map(|entry| (entry, span)));
    }
    entries.into_iter().map(|(entry, span)| entry.expr(span).map(|_| (entry.name.clone(), entry.column))).collect()
}

fn assemble(input: Plan, clauses: Clauses, mut frame: Frame, written: &ast::Package) -> Result<Package> {
    let input = filter(input, clauses.conditions, &mut frame.attachments);
    let mut reader = Reader::new(&input, &frame.aggregates);
    let constraints = clauses.constraints.iter().map(|(test, span)| Ok((reader.test(test, false, *span)?, *span)));
    let constraints = constraints.collect::<Result<_>>()?;
    let objective = clauses.objective.map(|(expr, span)| reader.linear(&expr, span)).transpose()?;
    let settings = clauses.settings.into_iter().map(|(setting, value)| (setting, reader.constant(value))).collect();
    let Reader { mut constants, sums, labels, .. } = reader;

    // A subquery may serve both the rows and the bounds, so the bounds get a copy of it.
    let needed = take_needed(&mut frame.attachments.clone(), constants.iter().flat_map(Expr::columns).collect());
    let mut bounds = attach(Plan::unit(), needed);
    for constant in constants.iter_mut().filter(|constant| constant.as_literal().is_none()) {
        *constant = bounds.define("bound", constant.clone()).into();
    }
    let (bounds, renaming) = bounds.copy();
    constants.iter_mut().for_each(|constant| renaming.apply(constant));

    let measured = sums.iter().map(|(value, _)| value).chain(&labels).flat_map(Expr::columns);
    let mut input = attach(input, take_needed(&mut frame.attachments, measured.collect()));
    let sums = sums.into_iter().map(|(value, span)| (input.define("share", value), span)).collect();
    let labels = labels.into_iter().map(|value| input.define("label", value)).collect();
    let sequence = Column::new("row", Type::BigInt);
    let input = input.numbered(sequence).sort(vec![SortKey::rising(sequence)]);
    let objective = objective.zip(written.objective.as_ref().map(|objective| objective.is_maximised));
    Ok(Package { input, bounds, constants, sums, labels, constraints, objective, settings, span: written.span })
}
