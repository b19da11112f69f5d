//! The real binary, on real files.

mod bounds;
mod damage;
#[cfg(target_os = "linux")]
mod faults;
mod forge;
mod hostile;
mod packing;
mod querying;
mod sandbox;
mod tree;
mod trust;
mod unpacking;
mod usage;
