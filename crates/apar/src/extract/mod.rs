//! Decoding a whole archive on several threads: to a folder, or to check it.

mod dealer;
mod files;
mod loss;
mod selection;
mod unpack;
mod verify;
