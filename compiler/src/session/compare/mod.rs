//! What only COMPARE needs.

mod plot;
