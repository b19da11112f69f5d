//! The header of a binary PLY file. ASCII ones are split as lines.

use crate::split::array::description::{Content, Description, Element, MAX_PROPERTIES, Property};
use crate::split::array::numbers::{Class, Scalar};

const MAX_ELEMENTS: usize = 64;

pub(super) fn describe(head: &[u8], _: u64) -> Option<Description> {
    let mut lines = head.starts_with(b"ply").then(|| head.split_inclusive(|&byte| byte == b'\n'))?;
    let mut header_len = lines.next()?.len();
    let (mut big_endian, mut elements) = (None, Vec::<(Element, u64)>::new());
    for line in lines {
        header_len += line.len();
        let line = String::from_utf8_lossy(line);
        let (name, content) = match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
            ["end_header"] if big_endian.is_some() => {
                let (mut description, mut start) = (Description::default(), Some(header_len as u64));
                for (element, count) in elements.into_iter().filter(|&(_, count)| count > 0) {
                    description.add(element, start.take(), count);
                }
                return Some(description);
            }
            ["property", "list", count, item, name] => {
                (name, Content::List { count: scalar(count, big_endian?)?, item: scalar(item, big_endian?)? })
            }
            ["property", number, name] => (name, Content::Number(scalar(number, big_endian?)?)),
            ["format", format @ ("binary_little_endian" | "binary_big_endian"), _] => {
                big_endian = Some(format == "binary_big_endian");
                continue;
            }
            ["element", _, count] if elements.len() < MAX_ELEMENTS => {
                elements.push((Element::row(Vec::new()), count.parse().ok()?));
                continue;
            }
            ["end_header" | "format" | "element" | "property", ..] => return None,
            _ => continue,
        };
        let (element, _) =
            elements.last_mut().filter(|(element, _)| element.properties.len() < MAX_PROPERTIES)?;
        element.properties.push(Property { name: name.into(), content });
    }
    None
}

fn scalar(name: &str, big_endian: bool) -> Option<Scalar> {
    let (class, width) = match name {
        "char" | "int8" => (Class::Signed, 1),
        "uchar" | "uint8" => (Class::Unsigned, 1),
        "short" | "int16" => (Class::Signed, 2),
        "ushort" | "uint16" => (Class::Unsigned, 2),
        "int" | "int32" => (Class::Signed, 4),
        "uint" | "uint32" => (Class::Unsigned, 4),
        "int64" => (Class::Signed, 8),
        "uint64" => (Class::Unsigned, 8),
        "float" | "float32" => (Class::Float, 4),
        "double" | "float64" => (Class::Float, 8),
        _ => return None,
    };
    Some(Scalar { class, width, big_endian })
}
