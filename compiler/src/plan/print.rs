//! Plans as `rqc explain` shows them: one node a line, with its inputs indented below it.

use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

use rqc_values::{Type, Value};

use super::{Aggregate, Column, Expr, ExprKind, JoinKind, Op, Plan, Query, Reducer, Rounding, Scan, SortKey};
use super::{
    Compare, Edge, Exclusion, Frame, Goal, Online, Package, Reach, Recursion, Trends, Unit, Way, WindowCall,
    WindowFunction,
};

pub fn list<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

pub fn clause(word: &str, text: String) -> String {
    if text.is_empty() { text } else { format!(" {word} {text}") }
}

impl Display for Column {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let (op, args) = match &self.kind {
            ExprKind::Column(column) => return column.fmt(f),
            ExprKind::Parameter(name, _) => return write!(f, "${name}"),
            ExprKind::Literal(Value::Null) => return f.write_str("NULL"),
            ExprKind::Literal(value) => {
                let quote = if self.ty.is_numeric() || self.ty == Type::Boolean { "" } else { "'" };
                return write!(f, "{quote}{}{quote}", rqc_values::format::text(*value, self.ty).escape_debug());
            }
            ExprKind::Call(op, args) => (op, args),
        };
        let (name, is_infix) = match op {
            Op::Arithmetic(arithmetic, _) => (arithmetic.symbol(), args.len() == 2),
            Op::Round(Rounding::Nearest, digits, _) => return write!(f, "round({}, {digits})", args[0]),
            Op::Round(Rounding::Down, ..) => ("floor", false),
            Op::Round(Rounding::Up, ..) => ("ceil", false),
            Op::Round(Rounding::Even, ..) => ("round_even", false),
            Op::Round(Rounding::TowardsZero, ..) => ("trunc", false),
            Op::Compare(comparison) | Op::Nearest(comparison) => (comparison.symbol(), true),
            Op::Same => ("IS", true),
            Op::And => ("AND", true),
            Op::Or => ("OR", true),
            Op::Not => ("not", false),
            Op::IsNull => ("is_null", false),
            Op::Case => ("case", false),
            Op::Coalesce => ("coalesce", false),
            Op::Greatest => ("greatest", false),
            Op::Least => ("least", false),
            Op::Cast(_) | Op::TryCast => return write!(f, "{:#}::{}", args[0], self.ty),
            Op::Now => ("now", false),
            Op::PerCode => ("per_code", false),
            Op::PerTuple => ("per_tuple", false),
            Op::List => ("list_value", false),
            Op::Function(kernel, _) => (kernel.0.names[0], false),
            Op::Native(native) => (&*native.name, false),
        };
        if !is_infix {
            return write!(f, "{name}({})", list(args, ", "));
        }
        let text = list(args.iter().map(|arg| format!("{arg:#}")), &format!(" {name} "));
        if f.alternate() { write!(f, "({text})") } else { f.write_str(&text) }
    }
}

impl Display for Reducer {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            Reducer::Count => "count",
            Reducer::Sum => "sum",
            Reducer::Min => "min",
            Reducer::Max => "max",
            Reducer::Library(library) if library.finish == "value" => library.state,
            Reducer::Library(library) => library.finish,
        })
    }
}

fn arguments(args: &[Expr]) -> String {
    if args.is_empty() { "*".into() } else { list(args, ", ") }
}

impl Display for Aggregate {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}({}){}", self.reducer, arguments(&self.args), clause("where", list(&self.filter, "")))
    }
}

impl Display for Edge {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Edge::Away { unit, offset, following } = self else { return Ok(()) };
        let unit = match unit {
            Unit::Rows => "row".into(),
            Unit::Groups => "peers".into(),
            Unit::Value { key, .. } => format!("{key:#}"),
        };
        match offset.as_integer() {
            Some(0) => f.write_str(&unit),
            _ => write!(f, "{unit} {} {offset:#}", if *following { "+" } else { "-" }),
        }
    }
}

impl Display for WindowCall {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let (args, Frame { start, end, exclude }) = (arguments(&self.args), &self.frame);
        let present = |skips_nulls| if skips_nulls { " without nulls" } else { "" };
        match self.function {
            WindowFunction::DenseRank => return f.write_str("dense_rank()"),
            WindowFunction::Shift { skips_nulls } => return write!(f, "shift({args}){}", present(skips_nulls)),
            WindowFunction::Nth { skips_nulls } => write!(f, "nth({args}){}", present(skips_nulls))?,
            WindowFunction::Aggregate { reducer, distinct } => {
                let keys = clause("by", list(self.keys.iter().map(|key| &key.expr), ", "));
                write!(f, "{reducer}({}{args}{keys})", if distinct { "distinct " } else { "" })?;
            }
        }
        let exclude = match exclude {
            Exclusion::Nothing => "",
            Exclusion::Row => " but the row",
            Exclusion::Group => " but the peers",
            Exclusion::Ties => " but the ties",
        };
        write!(f, "{} over [{start}..{end}]{exclude}", clause("where", list(&self.filter, "")))
    }
}

impl Display for SortKey {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let direction = if self.descending { " desc" } else { "" };
        write!(f, "{}{direction}{}", self.column, if self.nulls_first { " nulls first" } else { "" })
    }
}

impl Display for Scan {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let schema = &self.relation.table.schema;
        write!(f, "{} as {}", schema.name, self.alias)?;
        let Some(key) = self.index else { return Ok(()) };
        write!(f, " by {}", list([key.first].into_iter().chain(key.then).map(|at| &schema.fields[at].name), ", "))
    }
}

impl<Input> Display for Compare<Input> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let side = |side: &Trends<Input>| {
            format!("{} by {}{}", side.measure, list(&side.points, ", "), clause("per", list(&side.keys, ", ")))
        };
        let other = self.sides.get(1).map_or("each other".into(), side);
        write!(f, "compare {} with {other}: {} over diff({})", side(&self.sides[0]), self.fold, self.power)?;
        f.write_str(&clause("where", list(&self.conditions, " AND ")))?;
        let Some(Goal { count, descending, is_mean }) = &self.goal else { return Ok(()) };
        let per_point = if *is_mean { " per point" } else { "" };
        write!(f, " for the {} {count}{per_point}", if *descending { "highest" } else { "lowest" })
    }
}

impl<Input, Bounds> Display for Package<Input, Bounds> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let constraints = self.constraints.iter().map(|(_, span)| span.on_one_line());
        let sums = self.sums.iter().map(|(column, _)| column).chain(&self.labels);
        write!(f, "package{}{}", clause("over", list(sums, ", ")), clause("such that", list(constraints, " AND ")))
    }
}

impl<Input> Display for Reach<Input> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let [from, to] = self.ends.each_ref().map(|end| list(&end.made, ", "));
        let (from, least) = (if from.is_empty() { "any" } else { &from }, self.lengths.least);
        let most = self.lengths.most.map_or("or more".into(), |most| format!("to {most}"));
        write!(f, "reach from {from} to {to} in {least} {most} steps")
    }
}

impl<Input> Display for Recursion<Input> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let (kind, enough) = (if self.is_distinct { "distinct" } else { "all" }, list(self.enough, ""));
        write!(f, "recursion {}: {kind} {}{}", self.mark, list(&self.columns, ", "), clause("up to", enough))
    }
}

impl<Input> Display for Online<Input> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let titles = list(self.estimates.iter().map(|estimate| &estimate.title), ", ");
        write!(f, "estimate {titles}{} by the best of these walks", clause("per", list(&self.keys, ", ")))
    }
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let shared = self.shared();
        for (number, query) in shared.iter().enumerate() {
            writeln!(f, "shared {}: {}", number + 1, list(query.output_columns(), ", "))?;
            print(&query.plan, 1, &shared, f)?;
        }
        writeln!(f, "output {}", list(self.outputs.iter().map(|(name, _)| name), ", "))?;
        print(&self.plan, 1, &shared, f)?;
        let plans = shared.iter().map(|query| &query.plan).chain([&self.plan]);
        for (at, step) in plans.flat_map(Plan::eliminations).enumerate() {
            let gone = if step.variables.is_empty() { "the other columns".into() } else { list(step.variables, ", ") };
            let (over, kept) = (clause("over", list(step.tables, ", ")), clause("keeping", list(step.keys, ", ")));
            writeln!(
                f,
                "{}  {}. eliminate {gone}{over}{kept}",
                if at == 0 { "order of elimination\n" } else { "" },
                at + 1
            )?;
        }
        Ok(())
    }
}

fn print(plan: &Plan, depth: usize, shared: &[&Rc<Query>], f: &mut Formatter) -> fmt::Result {
    writeln!(f, "{}{}  (~{:.0} rows)", "  ".repeat(depth), describe(plan, shared), plan.rows())?;
    plan.inputs().into_iter().filter(|input| !input.is_unit()).try_for_each(|input| print(input, depth + 1, shared, f))
}

fn describe(plan: &Plan, shared: &[&Rc<Query>]) -> String {
    let defined = |column: &Column, value: &dyn Display| format!("{column} := {value}");
    match plan {
        Plan::Scan(scan) => format!("scan {scan}"),
        Plan::Tuples(tuples) => format!("tuples of group {} of {}", tuples.group + 1, tuples.scan),
        Plan::Values { columns, .. } => format!("values {}", list(columns, ", ")),
        Plan::Shared { query, .. } => {
            format!("shared {}", shared.iter().position(|other| Rc::ptr_eq(other, query)).map_or(0, |at| at + 1))
        }
        Plan::Series { column, count, .. } => format!("series {column} below {count}"),
        Plan::Filter { conditions, .. } => format!("filter {}", Expr::all(conditions.clone())),
        Plan::Map { definitions, .. } => format!("map {}", list(definitions.iter().map(|(c, e)| defined(c, e)), ", ")),
        Plan::Join(join) => {
            let by_fragment = join.right.as_scan().is_some_and(|(scan, _)| scan.index.is_some());
            let kind = match join.kind {
                JoinKind::Inner => "join".into(),
                JoinKind::Left => "left join".into(),
                JoinKind::Single(_) => "single join".into(),
                JoinKind::Semi => "semijoin".into(),
                JoinKind::Anti => "antijoin".into(),
                JoinKind::Mark(column) => format!("mark join into {column}"),
                JoinKind::AsOf { outer } => format!("{}as-of join", if outer { "left " } else { "" }),
            };
            format!(
                "{}{kind}{}",
                if by_fragment { "fragment " } else { "" },
                clause("on", list(&join.conditions, " AND "))
            )
        }
        Plan::Intersect { sides, .. } => {
            format!(
                "intersect {}",
                list(sides.iter().map(|side| format!("{} where {} = {}", side.then, side.first, side.key)), ", ")
            )
        }
        Plan::Aggregate { keys, aggregates, .. } if aggregates.is_empty() => format!("distinct {}", list(keys, ", ")),
        Plan::Aggregate { keys, aggregates, .. } => {
            let all = list(aggregates.iter().map(|(column, aggregate)| defined(column, aggregate)), ", ");
            format!("aggregate {all}{}", clause("by", list(keys, ", ")))
        }
        Plan::Sets(sets) => {
            let all = list(sets.aggregates.iter().map(|(column, aggregate)| defined(column, aggregate)), ", ");
            format!(
                "grouping sets {all} by {}",
                list(sets.sets.iter().map(|set| format!("({})", list(set, ", "))), ", ")
            )
        }
        Plan::Compare(compare) => compare.to_string(),
        Plan::Package(package) => package.to_string(),
        Plan::Reach(reach) => reach.to_string(),
        Plan::Recursion(recursion) => recursion.to_string(),
        Plan::Online(online) => online.to_string(),
        Plan::Start => "start of a walk".into(),
        Plan::Latest(latest) => format!("latest of {}", latest.mark),
        Plan::Numbered { column, .. } => format!("number into {column}"),
        Plan::Window(window) => {
            let way = match window.way {
                Way::Sorted => "sorted",
                Way::Gathered => "gathered",
                Way::Streamed => "streamed",
            };
            let (keys, per) = (clause("by", list(&window.order, ", ")), clause("per", list(&window.partition, ", ")));
            let calls = list(window.calls.iter().map(|(column, call)| defined(column, call)), ", ");
            format!("{way} window{keys}{per}: {calls}")
        }
        Plan::Order(order) if order.is_kept() => format!("keep order{}", clause("per", list(&order.per, ", "))),
        Plan::Order(order) => {
            let (keys, per) = (clause("by", list(&order.keys, ", ")), clause("per", list(&order.per, ", ")));
            let (limit, offset) = (clause("limit", list(&order.limit, "")), clause("offset", list(&order.offset, "")));
            format!("order{keys}{limit}{offset}{per}")
        }
        Plan::Union { columns, .. } => format!("union all {}", list(columns, ", ")),
    }
}
