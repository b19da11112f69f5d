//! The real binary, on real files.

mod damage;
mod forge;
mod hostile;
mod packing;
mod querying;
mod sandbox;
mod tree;
mod unpacking;
mod usage;
