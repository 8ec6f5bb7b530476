//! Functions of dates, timestamps and intervals. The parts of a DATE are here, and those of the other two types are in
//! [`of_timestamp`] and [`of_interval`].

pub mod of_interval;
pub mod of_timestamp;

mod arithmetic;
mod by_unit;
mod make;
mod of_date;
mod template;

pub use arithmetic::*;
pub use by_unit::*;
pub use make::*;
pub use of_date::*;
pub use template::*;

use crate::Fault;

#[cold]
fn overflow(result: &str) -> Fault {
    Fault(format!("overflow: the {result} is out of range"))
}
