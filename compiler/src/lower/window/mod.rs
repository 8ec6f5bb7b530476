//! Windows: streamed through a state per partition, or arranged in partitions that kernels then work on.

mod arrange;
mod calls;
mod frames;
mod kernels;
mod stream;

pub use stream::stream;

use super::assembler::Assembler;
use super::scope::Scope;
use crate::physical::{Split, Window};

pub fn window(assembler: &mut Assembler, scope: &mut Scope, input: Scope, window: &Window, split: Option<Split>) {
    let mut arranged = arrange::arrange(assembler, scope, input, window, split);
    kernels::compute(assembler, &mut arranged, window);
}
