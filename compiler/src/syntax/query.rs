//! Builds the trees of queries.

use rqc_formats::OptionValue;

use super::aquery::assuming;
use super::ast::*;
use super::compare::compare;
use super::expression::{expr, exprs};
use super::graph::graph_table;
use super::model::model_call;
use super::node::Node;
use super::package::package;
use super::statement::{file, unsupported_words};
use super::window::named_windows;
use super::{Rule, online};
use crate::error::{Error, Result};

const MOST_GROUPING_SETS: usize = 256;
const MOST_TERMS: usize = 1000;
const MOST_JOINED: usize = 200;

pub fn query(node: Node) -> Result<Query> {
    let mut with = Vec::new();
    if let Some(clause) = node.find(Rule::with) {
        check_count(clause.all(Rule::cte).count(), MOST_TERMS, "queries in one WITH", &clause)?;
        let may_recur = clause.has(Rule::RECURSIVE);
        for cte in clause.all(Rule::cte) {
            with.push(Cte {
                name: cte.get(Rule::name).name(),
                columns: cte.names(),
                query: query(cte.get(Rule::query))?,
                may_recur,
            });
        }
    }
    let (limit, offset) = (condition(&node, Rule::limit)?, condition(&node, Rule::offset)?);
    let mut body = body(&node)?;
    online::read_last(&node, &mut body)?;
    Ok(Query { with, body, order: order_by(&node)?, limit, offset, span: node.span() })
}

/// The expression of a clause such as WHERE or LIMIT, if the clause is there.
pub fn condition(node: &Node, clause: Rule) -> Result<Option<Expr>> {
    node.find(clause).and_then(|clause| clause.find(Rule::expr)).map(expr).transpose()
}

pub fn order_by(node: &Node) -> Result<Vec<OrderItem>> {
    let item = |item: Node| {
        let expr = item.find(Rule::expr).map(expr).transpose()?;
        Ok(OrderItem { expr, descending: item.has(Rule::DESC), nulls_first: item.has(Rule::FIRST) })
    };
    node.all(Rule::order_by).flat_map(|clause| clause.all(Rule::order_item)).map(item).collect()
}

/// The terms and their set operators. INTERSECT binds tighter than UNION and EXCEPT.
fn body(node: &Node) -> Result<Body> {
    check_count(node.all(Rule::set_operator).count() + 1, MOST_TERMS, "queries in one set operation", node)?;
    let combine = |left: Body, operator: &Node, right: Body| Body::Set {
        operator: match (operator.has(Rule::UNION), operator.has(Rule::INTERSECT)) {
            (true, _) => SetOperator::Union,
            (_, true) => SetOperator::Intersect,
            _ => SetOperator::Except,
        },
        all: operator.has(Rule::ALL),
        by_name: operator.has(Rule::by_name),
        left: Box::new(left),
        right: Box::new(right),
        span: operator.span(),
    };
    let mut terms = node.children().filter_map(|child| match child.rule() {
        Rule::select => Some(select_or_package(&child)),
        Rule::values => Some(child.all(Rule::row).map(|row| exprs(&row)).collect::<Result<_>>().map(Body::Values)),
        Rule::query => Some(query(child).map(|query| Body::Nested(Box::new(query)))),
        _ => None,
    });
    let mut term = || terms.next().unwrap_or_else(|| Err(Error::bug("a set operator lacks a query")));
    let (mut earlier, mut current): (Option<(Body, Node)>, _) = (None, term()?);
    let finish = |earlier, current| match earlier {
        Some((left, operator)) => combine(left, &operator, current),
        None => current,
    };
    for operator in node.all(Rule::set_operator) {
        if operator.has(Rule::INTERSECT) {
            current = combine(current, &operator, term()?);
        } else {
            earlier = Some((finish(earlier, current), operator));
            current = term()?;
        }
    }
    Ok(finish(earlier, current))
}

fn select_or_package(node: &Node) -> Result<Body> {
    let select = select(node)?;
    Ok(package(node, &select)?.map_or_else(|| Body::Select(Box::new(select)), |found| Body::Package(Box::new(found))))
}

fn select(node: &Node) -> Result<Select> {
    if let Some(clause) = node.find(Rule::unsupported_clause) {
        return Err(unsupported_words(&clause));
    }
    let mut items: Vec<_> = node.all(Rule::select_item).map(select_item).collect::<Result<_>>()?;
    if items.is_empty() {
        items.push(SelectItem::all(node.span()));
    }
    let mut accuracy = Accuracy { online: node.find(Rule::online).map(|word| word.span()), ..Accuracy::default() };
    online::read(node, &mut accuracy)?;
    Ok(Select {
        distinct: node.has(Rule::DISTINCT),
        distinct_on: node.find(Rule::distinct_on).map_or(Ok(Vec::new()), |on| exprs(&on.get(Rule::row)))?,
        items,
        from: node.find(Rule::from).map_or(Ok(Vec::new()), |from| from_list(&from))?,
        assuming: assuming(node)?,
        condition: condition(node, Rule::where_clause)?,
        compare: node.find(Rule::compare_clause).map(compare).transpose()?,
        group_by: node.find(Rule::group_by).map(group_by).transpose()?,
        having: condition(node, Rule::having)?,
        windows: named_windows(node)?,
        qualify: condition(node, Rule::qualify)?,
        accuracy,
    })
}

pub fn select_item(node: Node) -> Result<SelectItem> {
    let Some(star) = node.find(Rule::star) else {
        return Ok(SelectItem::Expr { expr: expr(node.get(Rule::expr))?, alias: node.alias() });
    };
    let mut names = star.all(Rule::name).map(|name| name.name());
    let table = if star.text().starts_with('*') { None } else { names.next() };
    let replacement = |node: Node| Ok((expr(node.get(Rule::expr))?, node.get(Rule::name).name()));
    let replace = star.all(Rule::replacement).map(replacement).collect::<Result<_>>()?;
    Ok(SelectItem::Star { table, exclude: names.chain(star.names()).collect(), replace, span: star.span() })
}

fn group_by(node: Node) -> Result<GroupBy> {
    if node.has(Rule::ALL) {
        return Ok(GroupBy::All);
    }
    let mut sets = vec![Vec::new()];
    for item in node.children() {
        let Some(choices) = grouping_sets(&item)? else { continue };
        check_count(sets.len() * choices.len(), MOST_GROUPING_SETS, "grouping sets", &node)?;
        sets = sets.iter().flat_map(|set| choices.iter().map(move |more| [&set[..], more].concat())).collect();
    }
    Ok(GroupBy::Sets(sets))
}

fn check_count(count: usize, most: usize, what: &str, node: &Node) -> Result<()> {
    if count > most {
        return Err(Error::at(node.span(), format!("too many {what}: the limit is {most}")));
    }
    Ok(())
}

/// The sets that one item of GROUP BY stands for; `None` for a keyword.
fn grouping_sets(item: &Node) -> Result<Option<Vec<Vec<Expr>>>> {
    let spread = |expr: Expr| if let ExprKind::Row(items) = expr.kind { items } else { vec![expr] };
    let parts = || exprs(&item.get(Rule::row)).map(|parts| parts.into_iter().map(spread).collect::<Vec<_>>());
    Ok(Some(match item.rule() {
        Rule::expr => vec![spread(expr(item.clone())?)],
        Rule::no_group => vec![Vec::new()],
        Rule::rollup => parts().map(|parts| (0..=parts.len()).rev().map(|kept| parts[..kept].concat()).collect())?,
        Rule::cube => {
            let parts = parts()?;
            check_count(1 << parts.len().min(20), MOST_GROUPING_SETS, "grouping sets", item)?;
            let set = |left_out: usize| {
                let kept = parts.iter().enumerate().filter(|(at, _)| left_out >> (parts.len() - 1 - at) & 1 == 0);
                kept.flat_map(|(_, part)| part.clone()).collect()
            };
            (0..1 << parts.len()).map(set).collect()
        }
        Rule::grouping_sets => {
            let each = item.children().map(|child| grouping_sets(&child)).collect::<Result<Vec<_>>>()?;
            each.into_iter().flatten().flatten().collect()
        }
        _ => return Ok(None),
    }))
}

pub fn from_list(node: &Node) -> Result<Vec<Table>> {
    check_count(node.all(Rule::joined).map(|item| tables(&item)).sum(), MOST_JOINED, "tables in one FROM", node)?;
    node.all(Rule::joined).map(joined).collect()
}

fn tables(node: &Node) -> usize {
    let parts = node.children().filter(|part| matches!(part.rule(), Rule::joined | Rule::join | Rule::table));
    parts.map(|part| tables(&part)).sum::<usize>().max(1)
}

/// Each ON or USING belongs to the nearest JOIN before it that has none yet.
fn joined(node: Node) -> Result<Table> {
    let mut current = table(node.get(Rule::table))?;
    let mut waiting = Vec::new();
    for join in node.all(Rule::join) {
        let right = table(join.get(Rule::table))?;
        let is_complete = join.has(Rule::NATURAL) || join.has(Rule::CROSS);
        if is_complete {
            let on = if join.has(Rule::NATURAL) { JoinOn::Natural } else { JoinOn::Nothing };
            current = Table::of(join_of(current, &join, right, on), join.span());
        } else {
            waiting.push((std::mem::replace(&mut current, right), join.clone()));
        }
        for clause in join.all(Rule::join_on) {
            let (left, owner) = waiting.pop().ok_or_else(|| match is_complete {
                true => Error::at(join.span(), "a NATURAL or CROSS join takes no ON or USING"),
                false => Error::at(clause.span(), "every join before this condition already has one"),
            })?;
            let on = match (clause.find(Rule::expr), clause.find(Rule::name)) {
                (Some(condition), _) => JoinOn::Condition(expr(condition)?),
                (_, Some(only)) => JoinOn::Using(vec![only.name()]),
                _ => JoinOn::Using(clause.names()),
            };
            current = Table::of(join_of(left, &owner, current, on), owner.span().to(clause.span()));
        }
    }
    let Some((_, join)) = waiting.pop() else { return Ok(current) };
    let error = Error::at(join.span(), "this join has no condition");
    Err(error.help("add ON or USING, or write CROSS JOIN to pair every row with every row"))
}

fn join_of(left: Table, join: &Node, right: Table, on: JoinOn) -> TableKind {
    let kinds = [
        (Rule::LEFT, JoinKind::Left),
        (Rule::RIGHT, JoinKind::Right),
        (Rule::FULL, JoinKind::Full),
        (Rule::SEMI, JoinKind::Semi),
        (Rule::ANTI, JoinKind::Anti),
    ];
    let kind = kinds.into_iter().find(|(rule, _)| join.has(*rule)).map_or(JoinKind::Inner, |(_, kind)| kind);
    TableKind::Join(Box::new(Join { kind, as_of: join.has(Rule::ASOF), left, right, on }))
}

fn table(node: Node) -> Result<Table> {
    let table = table_primary(&node)?;
    Ok(if node.has(Rule::alias) { Table { alias: node.alias(), columns: node.names(), ..table } } else { table })
}

/// The first table that is named among a node's parts.
pub fn table_primary(node: &Node) -> Result<Table> {
    for part in node.children() {
        let kind = match part.rule() {
            Rule::joined => return joined(part),
            Rule::query => TableKind::Query(Box::new(query(part.clone())?)),
            Rule::model_call => model_call(&part)?,
            Rule::graph_table => TableKind::Graph(graph_table(&part)?.into()),
            Rule::series => TableKind::Function(part.get(Rule::word).name(), exprs(&part)?),
            Rule::name => TableKind::Named(part.name()),
            Rule::string => TableKind::File(File { paths: vec![part.name()], options: Vec::new() }),
            Rule::read_file => {
                let (mut file, reader) = (file(&part), part.get(Rule::reader).name());
                let format = reader.text.split('_').nth(1).unwrap_or_default().to_owned();
                file.options.insert(0, (Name { text: "format".into(), ..reader }, OptionValue::Text(format)));
                TableKind::File(file)
            }
            _ => continue,
        };
        return Ok(Table::of(kind, part.span()));
    }
    Err(Error::bug("the grammar matched a table with no parts"))
}
