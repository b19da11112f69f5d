//! A reader for each format's header. It only says where records of which fields lie, and trusts nothing.

mod dbase;
mod edf;
mod fits;
mod header;
mod idx;
mod literal;
mod netcdf;
mod nifti;
mod npy;
mod ply;
mod safetensors;
mod sas;
mod shapefile;
mod sound;
mod stata;
mod tiff;

use super::description::Description;

/// Takes the start of a file and the size of all of it.
type Reader = fn(&[u8], u64) -> Option<Description>;

/// Those without a signature come last.
const READERS: [Reader; 16] = [
    npy::describe,
    ply::describe,
    netcdf::describe,
    fits::describe,
    sound::describe_wav,
    sound::describe_aiff,
    tiff::describe,
    sas::describe,
    stata::describe_tagged,
    shapefile::describe,
    nifti::describe,
    edf::describe,
    safetensors::describe,
    idx::describe,
    stata::describe_plain,
    dbase::describe,
];

pub(super) fn describe(head: &[u8], size: u64) -> Option<Description> {
    READERS.iter().find_map(|describe| describe(head, size))
}

/// Whether a file is HDF5, MAT or Arrow. Their arrays are found from the content, and may start late.
pub(super) fn holds_arrays(head: &[u8]) -> bool {
    [&b"\x89HDF\r\n\x1a\n"[..], b"MATLAB ", b"ARROW1"].iter().any(|signature| head.starts_with(signature))
}
