//! The least that makes a gzip, zip or tar file.

use miniz_oxide::deflate::compress_to_vec;

pub fn gzip(content: &[u8]) -> Vec<u8> {
    let trailer = [crc32fast::hash(content), content.len() as u32].map(u32::to_le_bytes).concat();
    [b"\x1f\x8b\x08\x08\0\0\0\0\0\x03name\0", &compress_to_vec(content, 6)[..], &trailer].concat()
}

/// A member whose name ends in `.npy` is stored, and any other deflated.
pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    for (name, content) in members {
        let (method, bytes) =
            if name.ends_with(".npy") { (0, content.to_vec()) } else { (8, compress_to_vec(content, 6)) };
        let sizes = [crc32fast::hash(content), bytes.len() as u32, content.len() as u32, name.len() as u32];
        let common =
            [&[20, 0, 0, 0, method, 0, 0, 0, 33, 0][..], &sizes.map(u32::to_le_bytes).concat()].concat();
        let offset = (file.len() as u32).to_le_bytes();
        directory.extend([b"PK\x01\x02\x14\0", &common[..], &[0; 10], &offset, name.as_bytes()].concat());
        file.extend([b"PK\x03\x04", &common[..], name.as_bytes(), &bytes].concat());
    }
    let end = [0, members.len() as u32 * 0x1_0001, directory.len() as u32, file.len() as u32];
    [&file, &directory, &b"PK\x05\x06"[..], &end.map(u32::to_le_bytes).concat(), &[0; 2]].concat()
}

pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut file = Vec::new();
    for (name, content) in members {
        let mut header = [0; 512];
        header[..name.len()].copy_from_slice(name.as_bytes());
        header[124..135].copy_from_slice(format!("{:011o}", content.len()).as_bytes());
        header[148..157].copy_from_slice(b"        0");
        let sum: u32 = header.iter().copied().map(u32::from).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        file.extend([&header[..], content].concat());
        file.resize(file.len().next_multiple_of(512), 0);
    }
    [file, vec![0; 1024]].concat()
}
