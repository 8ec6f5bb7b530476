mod bind;
mod error;
mod plan;
mod source;
mod syntax;
