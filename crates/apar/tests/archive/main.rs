//! The public `Writer` and `Reader`.

mod containers;
mod damage;
mod querying;
mod reading;
mod support;
mod writing;
