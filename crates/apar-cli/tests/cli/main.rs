//! The real binary, on real files.

mod damage;
mod forge;
mod hostile;
mod packing;
mod sandbox;
mod tree;
mod unpacking;
mod usage;
