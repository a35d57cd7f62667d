//! The interpreter. Each step works through a whole batch, so choosing it costs next to nothing.
//!
//! A number that is the same for the whole batch has a cell, and any other has a row.

mod half;
mod program;
mod registers;
mod run;
mod steps;

pub use half::HalfRounding;
pub use program::{Operand, Output, Program};
pub use registers::InputRows;
