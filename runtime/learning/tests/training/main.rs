//! Training, against dense and naive arithmetic on the same rows.

mod errors;
mod notes;
mod optimum;
mod pca;
mod table;
