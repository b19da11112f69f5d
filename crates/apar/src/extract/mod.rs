//! Decoding a whole archive on several threads: to a folder, or to check it.

mod files;
mod unpack;
mod verify;
