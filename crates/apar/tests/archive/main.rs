//! The public `Writer` and `Reader`.

mod damage;
mod querying;
mod reading;
mod support;
mod writing;
