//! The clauses of a SELECT, between their binding and the plan that is built from them.

use super::placement::Windowed;
use crate::plan::{Expr, Sorting};

/// The clauses of a SELECT, bound on the rows of its FROM.
#[derive(Default)]
pub struct Clauses {
    pub assuming: Vec<Sorting>,
    pub conditions: Vec<Expr>,
    pub items: Vec<(String, Expr)>,
    pub sets: Option<Vec<Vec<Expr>>>,
    pub having: Option<Expr>,
    pub windows: Vec<Windowed>,
    pub qualify: Option<Expr>,
    pub distinct: bool,
    pub distinct_on: Vec<Expr>,
    pub order: Vec<Sorting>,
}

impl Clauses {
    pub fn after_grouping(&mut self) -> Vec<&mut Expr> {
        let shown = self.items.iter_mut().map(|(_, expr)| expr).chain(self.order.iter_mut().map(|key| &mut key.expr));
        let tests = self.having.iter_mut().chain(&mut self.qualify).chain(&mut self.distinct_on);
        shown.chain(tests).chain(self.windows.iter_mut().flat_map(Windowed::exprs_mut)).collect()
    }
}
