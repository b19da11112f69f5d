//! Reading a stored layout.
//!
//! Postcard limits a varint's length by the type that it fills, where the format lets any have ten bytes. So
//! this takes each integer as 64 bits, and leaves checking its range to serde.

use postcard::Error;
use serde::de::{self, Deserialize, DeserializeSeed, IntoDeserializer, Visitor};

/// The value that `bytes` start with, and those after it. `None` if it is malformed, or from a later revision.
pub(crate) fn take<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<(T, &'a [u8])> {
    let mut fields = Fields(bytes);
    T::deserialize(&mut fields).ok().map(|value| (value, fields.0))
}

struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take<T: Deserialize<'a>>(&mut self) -> postcard::Result<T> {
        let (field, rest) = postcard::take_from_bytes(self.0)?;
        self.0 = rest;
        Ok(field)
    }

    /// Every item takes a byte at least, so a longer count is cut short.
    fn count(&mut self) -> postcard::Result<usize> {
        let count = usize::try_from(self.take::<u64>()?).ok();
        count.filter(|&count| count <= self.0.len()).ok_or(Error::DeserializeUnexpectedEnd)
    }

    fn bytes(&mut self) -> postcard::Result<&'a [u8]> {
        let len = self.count()?;
        self.0.split_off(..len).ok_or(Error::DeserializeUnexpectedEnd)
    }
}

/// Methods that read one field with `$read`, and hand it to the visitor's `$visit`.
macro_rules! scalars {
    ($($($method:ident)+ => $visit:ident($read:ident);)+) => {$($(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> postcard::Result<V::Value> {
            visitor.$visit(self.$read()?)
        }
    )+)+};
}

impl<'a> de::Deserializer<'a> for &mut Fields<'a> {
    type Error = Error;

    scalars! {
        deserialize_bool => visit_bool(take);
        deserialize_u8 => visit_u8(take);
        deserialize_u16 deserialize_u32 deserialize_u64 => visit_u64(take);
        deserialize_i16 deserialize_i32 deserialize_i64 => visit_i64(take);
        deserialize_bytes deserialize_byte_buf deserialize_str deserialize_string => visit_borrowed_bytes(bytes);
    }

    // The format has no such fields.
    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>> i8 f32 f64 char unit unit_struct tuple_struct map identifier ignored_any
    }

    fn deserialize_any<V: Visitor<'a>>(self, _: V) -> postcard::Result<V::Value> {
        Err(Error::WontImplement)
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> postcard::Result<V::Value> {
        if self.take()? { visitor.visit_some(self) } else { visitor.visit_none() }
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> postcard::Result<V::Value> {
        let count = self.count()?;
        self.deserialize_tuple(count, visitor)
    }

    fn deserialize_tuple<V: Visitor<'a>>(self, left: usize, visitor: V) -> postcard::Result<V::Value> {
        visitor.visit_seq(Items { fields: self, left })
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, _: &str, visitor: V) -> postcard::Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        _: &str,
        names: &[&str],
        visitor: V,
    ) -> postcard::Result<V::Value> {
        self.deserialize_tuple(names.len(), visitor)
    }

    fn deserialize_enum<V: Visitor<'a>>(self, _: &str, _: &[&str], visitor: V) -> postcard::Result<V::Value> {
        visitor.visit_enum(self)
    }
}

struct Items<'f, 'a> {
    fields: &'f mut Fields<'a>,
    left: usize,
}

impl<'a> de::SeqAccess<'a> for Items<'_, 'a> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> postcard::Result<Option<S::Value>> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        seed.deserialize(&mut *self.fields).map(Some)
    }
}

impl<'a> de::EnumAccess<'a> for &mut Fields<'a> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> postcard::Result<(S::Value, Self)> {
        Ok((seed.deserialize(self.take::<u64>()?.into_deserializer())?, self))
    }
}

impl<'a> de::VariantAccess<'a> for &mut Fields<'a> {
    type Error = Error;

    fn unit_variant(self) -> postcard::Result<()> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> postcard::Result<S::Value> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'a>>(self, left: usize, visitor: V) -> postcard::Result<V::Value> {
        visitor.visit_seq(Items { fields: self, left })
    }

    fn struct_variant<V: Visitor<'a>>(self, names: &[&str], visitor: V) -> postcard::Result<V::Value> {
        self.tuple_variant(names.len(), visitor)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::layout::Layout;
    use crate::testing::seeded;

    fn read(bytes: &[u8]) -> Option<Layout> {
        super::take(bytes).map(|(layout, _)| layout)
    }

    #[test]
    fn a_padded_varint_must_still_be_in_range() {
        let fixed_width = |start: &[u8]| read(&[&[4, 1], start, &[0, 0]].concat());
        assert_eq!(fixed_width(&[0x83, 0x80, 0x80, 0]), Some(fixed_width(&[3]).unwrap()));
        assert_eq!(fixed_width(&[0x80, 0x80, 0x84, 0]), None);
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn it_reads_whatever_postcard_reads(bytes in prop::collection::vec(prop_oneof![4 => 0..7u8, 1 => any::<u8>()], 0..24)) {
            let read = read(&bytes);
            if let Ok(layout) = postcard::from_bytes::<Layout>(&bytes) {
                prop_assert_eq!(read, Some(layout));
            }
        }
    }
}
