//! Generated files of each binary format. Each holds `rows` of something, and the same seed gives the same file.

use super::samples::Random;

pub(super) type Generator = fn(&mut Random, usize) -> Vec<u8>;

/// Each generator, with the name of a column that must be found and its number of values for each row.
pub(super) const FORMATS: [(Generator, &str, usize); 21] = [
    (stata_tagged, "wage", 1),
    (stata_plain, "wage", 1),
    (stata_lettered, "wage", 1),
    (sas, "WAGE", 1),
    (dbase, "WAGE", 1),
    (foxpro, "SEEN[1]", 1),
    (shapes, "x", 3),
    (shape_index, "offset", 1),
    (netcdf, "wind", 12),
    (fits, "flux", 1),
    (fits_groups, "group", 30),
    (nifti, "voxel", 12),
    (idx, "value", 20),
    (wav, "sample[1]", 4),
    (aiff, "sample", 4),
    (aiff_c, "sample", 4),
    (edf, "Fp2", 4),
    (tiff, "pixel", 10),
    (safetensors, "F32", 4),
    (sqlite, "column 2", 1),
    (logger, "field 1", 32),
];

/// A file in the making.
#[derive(Default)]
struct File {
    bytes: Vec<u8>,
    big_endian: bool,
}

impl File {
    fn new(start: &[u8], big_endian: bool) -> Self {
        Self { bytes: start.to_vec(), big_endian }
    }

    fn raw(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend(bytes);
        self
    }

    fn numbers(&mut self, width: usize, numbers: &[usize]) -> &mut Self {
        for &number in numbers {
            let (little, big) = ((number as u64).to_le_bytes(), (number as u64).to_be_bytes());
            self.bytes.extend(if self.big_endian { &big[8 - width..] } else { &little[..width] });
        }
        self
    }

    fn float(&mut self, width: usize, random: &mut Random) -> &mut Self {
        let number = random.below(100_000) as f64 / 100.0;
        self.numbers(
            width,
            &[if width == 4 { (number as f32).to_bits() as usize } else { number.to_bits() as usize }],
        )
    }

    /// A random walk.
    fn wave(&mut self, width: usize, count: usize, random: &mut Random) -> &mut Self {
        let mut level = 100usize;
        for _ in 0..count {
            level = level.wrapping_add(random.below(9)).wrapping_sub(4);
            self.numbers(width, &[level]);
        }
        self
    }

    fn text(&mut self, text: impl ToString, len: usize, padding: u8) -> &mut Self {
        let end = self.bytes.len() + len;
        self.raw(text.to_string().as_bytes()).pad_to(end, padding)
    }

    fn pad_to(&mut self, len: usize, padding: u8) -> &mut Self {
        self.bytes.resize(len, padding);
        self
    }

    fn pad_to_multiple(&mut self, len: usize, padding: u8) -> &mut Self {
        self.pad_to(self.bytes.len().next_multiple_of(len), padding)
    }

    fn done(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.bytes)
    }
}

fn town(random: &mut Random) -> &'static str {
    ["Oslo", "Bergen", "Trondheim"][random.below(3)]
}

fn stata_rows(file: &mut File, random: &mut Random, rows: usize) {
    (0..rows).for_each(|row| _ = file.numbers(2, &[row]).text(town(random), 12, 0).float(4, random));
}

fn stata_tagged(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file =
        File::new(b"<stata_dta><header><release>118</release><byteorder>LSF</byteorder><K>", false);
    file.numbers(2, &[3]).raw(b"</K><N>").numbers(8, &[rows]).raw(b"</N></header><map>").numbers(8, &[0; 14]);
    file.raw(b"</map><variable_types>").numbers(2, &[65529, 12, 65527]).raw(b"</variable_types><varnames>");
    file.text("id", 129, 0)
        .text("town", 129, 0)
        .text("wage", 129, 0)
        .raw(b"</varnames></characteristics><data>");
    stata_rows(&mut file, random, rows);
    file.raw(b"</data></stata_dta>").done()
}

fn stata_plain(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(&[114, 1, 1, 0], true);
    file.numbers(2, &[3]).numbers(4, &[rows]).pad_to(109, 0).raw(&[252, 12, 254]);
    file.text("id", 33, 0).text("town", 33, 0).text("wage", 33, 0).text("", 8 + 3 * (49 + 33 + 81), 0);
    file.raw(&[1]).numbers(4, &[4]).raw(b"note").raw(&[0; 5]);
    stata_rows(&mut file, random, rows);
    file.done()
}

/// Format 110, which R writes, names its types by letters.
fn stata_lettered(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(&[110, 2, 1, 0], false);
    file.numbers(2, &[3]).numbers(4, &[rows]).pad_to(109, 0).raw(&[b'i', 127 + 12, b'f']);
    file.text("id", 33, 0).text("town", 33, 0).text("wage", 33, 0).text("", 8 + 3 * (12 + 33 + 81) + 5, 0);
    stata_rows(&mut file, random, rows);
    file.done()
}

fn sas(random: &mut Random, rows: usize) -> Vec<u8> {
    let card =
        |name: &str, digits: &str| format!("HEADER RECORD*******{name:8}HEADER RECORD!!!!!!!{digits:0<30}  ");
    let mut file = File::new(card("LIBRARY", "").as_bytes(), true);
    file.pad_to(240, b' ').raw(card("MEMBER", "000000000000000001600000000140").as_bytes());
    file.pad_to(560, b' ').raw(card("NAMESTR", "0000000002").as_bytes());
    file.numbers(2, &[2, 0, 72, 1]).text("TOWN", 132, b' ').numbers(2, &[1, 0, 8, 2]).text("WAGE", 132, b' ');
    file.pad_to_multiple(80, b' ').raw(card("OBS", "").as_bytes());
    (0..rows).for_each(|_| {
        _ = file.text(town(random), 72, b' ').numbers(4, &[0x4310_0000 + random.below(999), 0])
    });
    file.done()
}

fn dbase(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(&[3, 99, 1, 1], false);
    file.numbers(4, &[rows]).numbers(2, &[97, 29]).pad_to(32, 0);
    file.text("TOWN", 11, 0).text("C", 5, 0).raw(&[20]).pad_to(64, 0);
    file.text("WAGE", 11, 0).text("N", 5, 0).raw(&[8]).pad_to(96, 0).raw(b"\r");
    for _ in 0..rows {
        file.raw(b" ").text(town(random), 20, b' ').raw(format!("{:8}", random.below(99_999)).as_bytes());
    }
    file.raw(b"\x1a").done()
}

fn foxpro(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(&[0x30, 99, 1, 1], false);
    file.numbers(4, &[rows]).numbers(2, &[97, 29]).pad_to(32, 0);
    file.text("TOWN", 11, 0).text("C", 5, 0).raw(&[20]).pad_to(64, 0);
    file.text("SEEN", 11, 0).text("T", 5, 0).raw(&[8]).pad_to(96, 0).raw(b"\r");
    for row in 0..rows {
        file.raw(b" ").text(town(random), 20, b' ').numbers(4, &[2_450_000 + row, random.below(86_400_000)]);
    }
    file.done()
}

fn shapefile_header() -> File {
    let mut file = File::new(b"\0\0\x27\x0a", false);
    file.pad_to(28, 0).numbers(4, &[1000, 3]).pad_to(100, 0);
    file
}

/// Lines of three points, with dead bytes after some.
fn shapes(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = shapefile_header();
    for row in 1..=rows {
        file.raw(&File::new(b"", true).numbers(4, &[row, 48]).done()).numbers(4, &[3]);
        (0..4).for_each(|_| _ = file.float(8, random));
        file.numbers(4, &[1, 3, 0]);
        (0..6).for_each(|_| _ = file.float(8, random));
        file.raw(if row % 50 == 0 { b"dead" } else { b"" });
    }
    file.done()
}

fn shape_index(random: &mut Random, rows: usize) -> Vec<u8> {
    let (mut file, mut offset) = (File { big_endian: true, ..shapefile_header() }, 50);
    for _ in 0..rows {
        let len = 24 + 8 * random.below(9);
        file.numbers(4, &[offset, len]);
        offset += 4 + len;
    }
    file.done()
}

/// Two variables that grow: a time, and a grid of 2 by 12 of which every second record is counted.
fn netcdf(random: &mut Random, rows: usize) -> Vec<u8> {
    const START: usize = 256;
    let mut file = File::new(b"CDF\x01", true);
    file.numbers(4, &[rows / 2, 10, 3, 4])
        .raw(b"time")
        .numbers(4, &[0, 1])
        .raw(b"y\0\0\0")
        .numbers(4, &[2, 1]);
    file.raw(b"x\0\0\0").numbers(4, &[12, 12, 1, 2]).raw(b"by\0\0").numbers(4, &[2, 2]).raw(b"me\0\0");
    file.numbers(4, &[11, 2, 4]).raw(b"time").numbers(4, &[1, 0, 0, 0, 4, 4, START, 4]);
    file.raw(b"wind").numbers(4, &[3, 0, 1, 2, 0, 0, 3, 48, START + 4]).pad_to(START, 0);
    (0..rows / 2).for_each(|record| _ = file.numbers(4, &[record]).wave(2, 24, random));
    file.done()
}

/// An image, and then a table.
fn fits_header(file: &mut File, cards: String) {
    for (key, value) in cards.split(',').filter_map(|card| card.split_once('=')) {
        file.text(format!("{key:8}= {value} / a comment"), 80, b' ');
    }
    file.raw(b"END").pad_to_multiple(2880, b' ');
}

fn fits_groups(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(b"", true);
    fits_header(
        &mut file,
        format!("SIMPLE=T,BITPIX=16,NAXIS=2,NAXIS1=0,NAXIS2=28,GROUPS=T,PCOUNT=2,GCOUNT={rows}"),
    );
    file.wave(2, 30 * rows, random).pad_to_multiple(2880, 0).done()
}

fn fits(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(b"", true);
    fits_header(&mut file, format!("SIMPLE=T,BITPIX=16,NAXIS=2,NAXIS1=30,NAXIS2={rows}"));
    file.wave(2, 30 * rows, random).pad_to_multiple(2880, 0);
    let fields = "TFIELDS=2,TTYPE1='town',TFORM1='36A',TTYPE2='flux    ',TFORM2='E'";
    fits_header(
        &mut file,
        format!("XTENSION='BINTABLE',BITPIX=8,NAXIS=2,NAXIS1=40,NAXIS2={rows},PCOUNT=0,{fields}"),
    );
    (0..rows).for_each(|_| _ = file.text(town(random), 36, b' ').float(4, random));
    file.pad_to_multiple(2880, 0).done()
}

fn nifti(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(b"", random.below(2) == 0);
    file.numbers(4, &[348]).pad_to(40, 0).numbers(2, &[3, 12, 1, rows]).pad_to(70, 0).numbers(2, &[4, 16]);
    file.pad_to(108, 0).numbers(4, &[352f32.to_bits() as usize]).pad_to(344, 0).text("n+1", 8, 0);
    file.wave(2, 12 * rows, random).done()
}

fn idx(random: &mut Random, rows: usize) -> Vec<u8> {
    File::new(&[0, 0, 8, 3], true).numbers(4, &[rows, 2, 10]).wave(1, 20 * rows, random).done()
}

/// Stereo in 24 bits.
fn wav(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(b"RIFF\0\0\0\0WAVEJUNK\x01\0\0\0x\0fmt ", false);
    file.numbers(4, &[16]).numbers(2, &[1, 2]).numbers(4, &[8000, 48_000]).numbers(2, &[6, 24]);
    file.raw(b"data").numbers(4, &[24 * rows]).wave(3, 8 * rows, random).done()
}

fn aiff(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(b"FORM\0\0\0\0AIFFCOMM", true);
    file.numbers(4, &[18]).numbers(2, &[1]).numbers(4, &[4 * rows]).numbers(2, &[16]).raw(&[0; 10]);
    file.raw(b"SSND").numbers(4, &[8 + 8 * rows, 0, 0]).wave(2, 4 * rows, random).done()
}

fn aiff_c(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(b"FORM\0\0\0\0AIFCCOMM", true);
    file.numbers(4, &[24])
        .numbers(2, &[1])
        .numbers(4, &[4 * rows])
        .numbers(2, &[24])
        .raw(&[0; 10])
        .raw(b"in24\0\0");
    file.raw(b"SSND").numbers(4, &[8 + 12 * rows, 0, 0]).wave(3, 4 * rows, random).done()
}

fn edf(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(b"0", false);
    file.pad_to(184, b' ').text(768, 52, b' ').text(rows, 16, b' ').text(2, 4, b' ');
    file.text("Fp1", 16, b' ')
        .text("Fp2", 16, b' ')
        .pad_to(256 + 2 * 216, b' ')
        .text(8, 8, b' ')
        .text(4, 8, b' ');
    file.pad_to(768, b' ').wave(2, 12 * rows, random).done()
}

/// One strip, and the directory after it.
fn tiff(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(b"II*\0", false);
    file.numbers(4, &[8 + 20 * rows]).wave(2, 10 * rows, random).numbers(2, &[5]);
    for (tag, value) in [(256, 10), (257, rows), (258, 16), (273, 8), (279, 20 * rows)] {
        file.numbers(2, &[tag, 4]).numbers(4, &[1, value]);
    }
    file.numbers(4, &[0]).done()
}

fn safetensors(random: &mut Random, rows: usize) -> Vec<u8> {
    let tensor = format!(r#"{{"dtype":"F32","shape":[{rows},4],"data_offsets":[0,{}]}}"#, 16 * rows);
    let header = format!(r#"{{"__metadata__":{{"note":"a \"b\""}},"weight":{tensor}}}"#);
    let mut file = File::new(b"", false);
    file.numbers(8, &[header.len()]).raw(header.as_bytes());
    (0..4 * rows).for_each(|_| _ = file.float(4, random));
    file.done()
}

/// An empty schema, then one table: a root, and leaves of 20 rows with a text, an integer of any width and a null.
fn sqlite(random: &mut Random, rows: usize) -> Vec<u8> {
    const PAGE_LEN: usize = 512;
    const LEAF_ROWS: usize = 20;
    let varint = |value: usize| {
        if value < 128 { vec![value as u8] } else { vec![(value >> 7) as u8 | 128, value as u8 & 127] }
    };
    let mut file = File::new(b"SQLite format 3\0\x02\0", true);
    file.pad_to(100, 0).raw(&[13]).pad_to(PAGE_LEN, 0);
    let mut add_page = |page_type: u8, last_child: &[usize], cells: Vec<Vec<u8>>| {
        let (end, mut offset) = (file.bytes.len() + PAGE_LEN, PAGE_LEN);
        let content: Vec<u8> = cells.iter().rev().flatten().copied().collect();
        file.raw(&[page_type])
            .numbers(2, &[0, cells.len(), PAGE_LEN - content.len()])
            .raw(&[0])
            .numbers(4, last_child);
        for cell in cells {
            offset -= cell.len();
            file.numbers(2, &[offset]);
        }
        file.pad_to(end - content.len(), 0).raw(&content);
    };
    let leaves = rows.div_ceil(LEAF_ROWS);
    let link =
        |leaf: usize| File::new(b"", true).numbers(4, &[2 + leaf]).raw(&varint(leaf * LEAF_ROWS)).done();
    add_page(5, &[2 + leaves], (1..leaves).map(link).collect());
    for first in (0..rows).step_by(LEAF_ROWS) {
        let cell = |row: usize| {
            let (town, width) = (town(random), 1 + random.below(3));
            let mut cell = File::new(&[(4 + town.len() + width) as u8], true);
            cell.raw(&varint(row + 1)).numbers(1, &[4, 13 + 2 * town.len(), width, 0]).raw(town.as_bytes());
            cell.numbers(width, &[(2 + random.below(99)) << (8 * width - 8)]).done()
        };
        add_page(13, &[], (first..rows.min(first + LEAF_ROWS)).map(cell).collect());
    }
    file.done()
}

/// A format that nothing knows, with 32 records for each row.
pub(super) fn logger(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = File::new(b"LOG\0\x01", false);
    for record in 0..32 * rows {
        file.text(town(random), 10, 0).numbers(4, &[1_700_000_000 + 60 * record]).float(4, random);
        file.numbers(2, &[random.below(1000)]);
    }
    file.done()
}
