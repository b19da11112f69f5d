//! Archives written by hand from `spec/container.md`, with valid checksums around anything at all.

pub const FILE: u64 = 0;
pub const FOLDER: u64 = 2;
pub const LINK: u64 = 3;

pub fn varints(values: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for mut value in values.iter().copied() {
        while value >= 0x80 {
            bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        bytes.push(value as u8);
    }
    bytes
}

#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub name: &'a str,
    pub kind: u64,
    /// A file's content, or a link's target.
    pub bytes: &'a str,
    pub mode: u64,
    pub link_group: u64,
    pub crc: u32,
}

pub fn entry<'a>(kind: u64, name: &'a str, bytes: &'a str) -> Entry<'a> {
    Entry { name, kind, bytes, mode: 0o755, link_group: 0, crc: crc32fast::hash(bytes.as_bytes()) }
}

/// An offset and a payload's length.
pub type Place = [u64; 2];

pub struct Forge(pub Vec<u8>);

impl Forge {
    pub fn new(version: u32) -> Self {
        let mut header = [&b"\x89APAR\r\n\x1a"[..], &version.to_le_bytes()].concat();
        header.extend(crc32fast::hash(&header).to_le_bytes());
        Self(header)
    }

    pub fn section(&mut self, kind: u8, payload: &[u8]) -> Place {
        let offset = self.0.len();
        self.0
            .extend([&[0xa7, 0x9c, 0xe1, kind][..], &(payload.len() as u32).to_le_bytes(), payload].concat());
        self.0.extend(crc32fast::hash(&self.0[offset..]).wrapping_add(offset as u32).to_le_bytes());
        [offset as u64, payload.len() as u64]
    }

    /// A stored segment with a page for each byte, so that a file of two bytes is restored in parts.
    pub fn stored(&mut self, bytes: &[u8]) -> Place {
        let head =
            self.section(b'H', &[varints(&[0, bytes.len() as u64]), [1, 1, 0].repeat(bytes.len())].concat());
        bytes.iter().for_each(|&byte| _ = self.section(b'P', &[byte]));
        head
    }

    /// Ends the archive with one page of entries, whose files lie one after another in the segment at `head`.
    pub fn index(self, head: Place, entries: &[Entry]) -> Vec<u8> {
        let each = |kinds: &[u64], field: &dyn Fn(&Entry) -> Vec<u8>| -> Vec<u8> {
            entries
                .iter()
                .filter(|entry| kinds.is_empty() || kinds.contains(&entry.kind))
                .flat_map(field)
                .collect()
        };
        let fields = [
            varints(&[0, entries.len() as u64]),
            vec![0; entries.len()],
            each(&[], &|entry| [entry.name.as_bytes(), &[0]].concat()),
            each(&[], &|entry| varints(&[entry.kind])),
            each(&[], &|entry| varints(&[entry.mode])),
            vec![0; 2 * entries.len()],
            each(&[LINK], &|link| [&varints(&[link.bytes.len() as u64]), link.bytes.as_bytes()].concat()),
            each(&[FILE], &|file| varints(&[file.link_group])),
            each(&[FILE], &|_| vec![0]),
            each(&[FILE], &|_| vec![1]),
            varints(&[1, head[0], head[1]]),
            each(&[FILE], &|_| vec![1, 0, 0]),
            each(&[FILE], &|file| varints(&[file.bytes.len() as u64])),
            each(&[FILE], &|_| vec![0]),
            each(&[FILE], &|file| file.crc.to_le_bytes().into()),
        ];
        self.raw_index(entries[0].name, &fields.concat())
    }

    pub fn raw_index(mut self, first_name: &str, payload: &[u8]) -> Vec<u8> {
        let page = self.section(b'I', payload);
        self.root(&[&[0, 0, 0, 0, 1, 0], first_name.as_bytes(), &[0], &varints(&page)].concat())
    }

    pub fn root(mut self, payload: &[u8]) -> Vec<u8> {
        let [offset, _] = self.section(b'R', payload);
        self.section(b'F', &offset.to_le_bytes());
        self.0
    }

    pub fn with_entries(mut self, entries: &[Entry]) -> Vec<u8> {
        let content: String =
            entries.iter().filter(|entry| entry.kind == FILE).map(|file| file.bytes).collect();
        let head = self.stored(content.as_bytes());
        self.index(head, entries)
    }
}

pub fn archive(entries: &[Entry]) -> Vec<u8> {
    Forge::new(1).with_entries(entries)
}
