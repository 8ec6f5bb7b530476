//! The allowance for closing the gap. It counts work and not time, so each run ends at the same package.

use std::cell::Cell;

/// One unit is about a microsecond, or one variable's share in one node of HiGHS.
const ALLOWANCE: usize = 500_000;
/// So few rows have so few packages that a search to the end is within reach, even where bounds rule out none.
const FEW_ROWS: usize = 20;
const ALLOWANCE_FOR_FEW: usize = 20 * ALLOWANCE;
/// What a node costs however few its variables are.
const NODE: usize = 32;
/// A scan of the input prices this many rows for one unit.
const ROWS_PER_UNIT: usize = 64;

pub struct Work {
    left: Cell<usize>,
    is_spent: Cell<bool>,
}

impl Work {
    pub fn allowance(rows: usize) -> Work {
        Work {
            left: Cell::new(if rows <= FEW_ROWS { ALLOWANCE_FOR_FEW } else { ALLOWANCE }),
            is_spent: Cell::new(false),
        }
    }

    /// Whether something was left undone for want of work.
    pub fn is_spent(&self) -> bool {
        self.is_spent.get()
    }

    fn pay(&self, units: usize) -> bool {
        match self.left.get().checked_sub(units) {
            Some(left) => self.left.set(left),
            None => self.is_spent.set(true),
        }
        !self.is_spent()
    }

    /// Pays for a scan, if it can.
    pub fn scan(&self, rows: usize) -> bool {
        self.pay(1 + rows / ROWS_PER_UNIT)
    }

    /// Pays for the first node of a program with `size` variables and constraints, whose cuts cost far more than a
    /// later node does. Gives the number of nodes that may follow.
    pub fn start(&self, size: usize) -> Option<i32> {
        let node = NODE + size;
        self.pay(node.saturating_mul(node / 4)).then(|| (self.left.get() / node) as i32 + 1)
    }

    pub fn searched(&self, size: usize, nodes: usize) {
        self.pay(nodes.saturating_mul(NODE + size));
    }
}
