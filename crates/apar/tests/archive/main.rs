//! The public `Writer` and `Reader`.

mod damage;
mod reading;
mod support;
mod writing;
