//! A dependent that names every public item of each release: paths, signatures, fields, variants and trait
//! implementations. Nothing here is run. If it no longer compiles, a user's program does not either: mend
//! the library, and only ever add to these files.
#![allow(dead_code, clippy::type_complexity)]

/// Requires that each of the types implements all the traits.
macro_rules! implement {
    ([$($type:ty),+]: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: ?Sized + $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

/// Requires that a struct has these public fields, of just these types.
macro_rules! fields {
    ($type:ty { $($field:ident: $field_type:ty),+ $(,)? }) => {
        $(const _: fn(&mut $type) -> *mut $field_type = |value| &raw mut value.$field;)+
    };
}

mod apar_1_0;
mod apar_1_1;
mod apar_codes_1_0;
mod apar_format_1_1;
