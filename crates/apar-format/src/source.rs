//! Where an archive's bytes come from.

use std::io;
use std::sync::Arc;

/// Bytes that can be read at any offset, by several threads at once: a file, memory, or a remote object.
///
/// A reader asks for whole runs of sections and keeps what it may need again, so an
/// implementation needs no buffer of its own.
pub trait ReadAt: Send + Sync {
    /// The number of bytes. It is asked once.
    fn size(&self) -> io::Result<u64>;

    /// Fills `buffer` with the bytes at `offset`.
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;
}

impl ReadAt for [u8] {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let mut rest = usize::try_from(offset).ok().and_then(|offset| self.get(offset..)).unwrap_or_default();
        io::Read::read_exact(&mut rest, buffer)
    }
}

#[cfg(all(feature = "file", unix))]
impl ReadAt for std::fs::File {
    fn size(&self) -> io::Result<u64> {
        if self.metadata()?.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        // Unlike the metadata, this is right for a block device and fails for a pipe.
        io::Seek::seek(&mut &*self, io::SeekFrom::End(0))
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, buffer, offset)
    }
}

macro_rules! forward {
    ($(impl$(<$inner:ident>)? for $outer:ty;)*) => {$(
        impl$(<$inner: ReadAt + ?Sized>)? ReadAt for $outer {
            fn size(&self) -> io::Result<u64> {
                (**self).size()
            }

            fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
                (**self).read_exact_at(buffer, offset)
            }
        }
    )*};
}

forward! {
    impl for Vec<u8>;
    impl<T> for &T;
    impl<T> for Box<T>;
    impl<T> for Arc<T>;
}
