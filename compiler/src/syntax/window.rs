//! Builds the trees of windows and their frames.

use super::Rule;
use super::ast::*;
use super::expression::{expr, exprs};
use super::node::Node;
use super::query::order_by;
use crate::error::{Error, Result};

/// The window of a call, if it has one.
pub fn over(call: &Node) -> Result<Option<Window>> {
    call.find(Rule::over).map(|over| window(&over.find(Rule::window).unwrap_or(over))).transpose()
}

/// Whether a call ignores NULLs, if it says.
pub fn ignores_nulls(call: &Node) -> Result<Option<bool>> {
    match call.all(Rule::null_handling).nth(1) {
        Some(second) => Err(Error::at(second.span(), "a call takes IGNORE NULLS or RESPECT NULLS only once")),
        None => Ok(call.find(Rule::null_handling).map(|only| only.has(Rule::IGNORE))),
    }
}

/// What the WINDOW clause of a SELECT defines.
pub fn named_windows(select: &Node) -> Result<Vec<(Name, Window)>> {
    let named = select.all(Rule::window_clause).flat_map(|clause| clause.all(Rule::named_window));
    named.map(|node| Ok((node.get(Rule::name).name(), window(&node.get(Rule::window))?))).collect()
}

fn window(node: &Node) -> Result<Window> {
    let order = order_by(node)?;
    if order.iter().any(|item| item.expr.is_none()) {
        return Err(Error::at(node.get(Rule::order_by).span(), "a window cannot be ordered by ALL"));
    }
    Ok(Window {
        base: node.find(Rule::name).map(|base| base.name()),
        partition: node.find(Rule::partition_by).map_or(Ok(Vec::new()), |keys| exprs(&keys))?,
        order,
        frame: node.find(Rule::frame).map(|written| frame(&written)).transpose()?,
        span: node.span(),
    })
}

fn frame(node: &Node) -> Result<Frame> {
    let (first, second) = (node.get(Rule::bound), node.all(Rule::bound).nth(1));
    if first.has(Rule::UNBOUNDED) && first.has(Rule::FOLLOWING) {
        return Err(Error::at(first.span(), "a frame cannot start at UNBOUNDED FOLLOWING"));
    }
    if let Some(end) = second.as_ref().filter(|end| end.has(Rule::UNBOUNDED) && end.has(Rule::PRECEDING)) {
        return Err(Error::at(end.span(), "a frame cannot end at UNBOUNDED PRECEDING"));
    }
    let (start, end) = (bound(&first)?, second.map_or(Ok(Bound::Current), |end| bound(&end))?);
    if let (Bound::Following(_), Bound::Current | Bound::Preceding(_)) | (Bound::Current, Bound::Preceding(_)) =
        (&start, &end)
    {
        let error = Error::at(node.span(), "this frame ends before it starts");
        return Err(error.help("write BETWEEN the earlier bound AND the later one"));
    }
    let units = [(Rule::RANGE, FrameUnit::Range), (Rule::GROUPS, FrameUnit::Groups)];
    let unit = units.into_iter().find(|(rule, _)| node.has(*rule)).map_or(FrameUnit::Rows, |(_, unit)| unit);
    let exclusions = [(Rule::CURRENT, Exclusion::Row), (Rule::GROUP, Exclusion::Group), (Rule::TIES, Exclusion::Ties)];
    let excluded =
        node.find(Rule::exclusion).and_then(|clause| exclusions.into_iter().find(|(rule, _)| clause.has(*rule)));
    Ok(Frame { unit, start, end, exclude: excluded.map_or(Exclusion::Nothing, |found| found.1) })
}

fn bound(node: &Node) -> Result<Bound> {
    Ok(match node.find(Rule::expr).map(expr).transpose()? {
        Some(distance) if node.has(Rule::PRECEDING) => Bound::Preceding(distance),
        Some(distance) => Bound::Following(distance),
        None if node.has(Rule::UNBOUNDED) => Bound::Unbounded,
        None => Bound::Current,
    })
}
