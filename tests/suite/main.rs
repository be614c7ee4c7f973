//! The commands and the public library, as a user meets them. One binary, since each costs a link.

mod circuits;
mod commands;
mod common;
mod counting;
mod deep;
mod dialects;
mod dimacs;
mod dropped;
mod estimating;
mod evaluating;
mod exports;
mod fault_trees;
mod feature_models;
mod files;
mod functions;
mod known_answers;
mod layout;
mod limits;
mod linear;
mod names;
mod product_lines;
mod solving;
mod system;
mod versions;
