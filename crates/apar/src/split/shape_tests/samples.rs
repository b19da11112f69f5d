//! Generated files of each shape. The same seed gives the same file.

use std::fmt::Write;

pub(super) struct Random(pub(super) u64);

impl Random {
    pub(super) fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }

    fn decimal(&mut self) -> f64 {
        (self.below(200_000) as f64 - 100_000.0) / 1000.0
    }

    fn join(
        &mut self,
        count: usize,
        separator: &str,
        mut item: impl FnMut(&mut Self, usize) -> String,
    ) -> String {
        (0..count).map(|index| item(self, index)).collect::<Vec<_>>().join(separator)
    }
}

const NAMES: [&str; 6] = ["ada", "brook", "cyan", "delta", "élan", "fig"];

fn json_row(random: &mut Random, id: usize) -> String {
    let mut row =
        format!(r#"{{"id": {id}, "name": "{}\"", "price": "{}""#, random.pick(&NAMES), random.decimal());
    if random.below(3) > 0 {
        write!(row, r#", "place": {{"at": [{}, {}], "checked": null}}"#, random.decimal(), random.decimal())
            .unwrap();
    }
    row + &format!(r#", "ok": {}}}"#, random.pick(&["true", "false"]))
}

pub(super) fn json_array(random: &mut Random, rows: usize) -> Vec<u8> {
    format!("[\n  {}\n]\n", random.join(rows, ",\n  ", json_row)).into()
}

pub(super) fn json_lines(random: &mut Random, rows: usize) -> Vec<u8> {
    let tagged = |random: &mut Random, id| {
        let count = random.below(4);
        let tags = random.join(count, ",", |random, _| format!("{:?}", random.pick(&NAMES)));
        format!(r#"{{"tags":[{tags}],"row":{}}}"#, json_row(random, id))
    };
    random.join(rows, "\r\n", tagged).into()
}

pub(super) fn json_map(random: &mut Random, rows: usize) -> Vec<u8> {
    format!("{{{}}}", random.join(rows, ",", |random, id| format!(r#""k{id}":{}"#, json_row(random, id))))
        .into()
}

pub(super) fn geo_json(random: &mut Random, rows: usize) -> Vec<u8> {
    let features = random.join(rows, ",", |random, id| {
        let count = 3 + random.below(9);
        let ring =
            random.join(count, ",", |random, _| format!("[{},{}]", random.decimal(), random.decimal()));
        format!(r#"{{"type":"Feature","geometry":{{"type":"Polygon","coordinates":[[{ring}]]}},"id":{id}}}"#)
    });
    format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#).into()
}

pub(super) fn fixed_width(random: &mut Random, rows: usize) -> Vec<u8> {
    let rows = random.join(rows, "\n", |random, day| {
        let depth = if random.below(8) == 0 { String::new() } else { random.below(5000).to_string() };
        format!(
            "{:2}{:2} {:6} {depth:>5} {:8.3}",
            day % 12 + 1,
            day % 28 + 1,
            random.pick(&NAMES[..4]),
            random.decimal()
        )
    });
    format!("# Soundings\n M D site   depth    level\n{rows}\n").into()
}

pub(super) fn log(random: &mut Random, rows: usize) -> Vec<u8> {
    let line = |random: &mut Random, second: usize| {
        let message = match random.below(8) {
            0 => format!("Crashed\n\tat Main.run(Main.java:{})", random.below(900)),
            1..4 => format!(
                "Login by {} from 10.0.{}.7 port {}",
                random.pick(&NAMES),
                random.below(9),
                random.below(60_000)
            ),
            _ => format!("Served /files/{} in {} ms", random.below(500), random.decimal().abs()),
        };
        format!(
            "2024-03-09 10:{:02}:{:02} [worker {}] {message}",
            second / 60 % 60,
            second % 60,
            random.below(4)
        )
    };
    random.join(rows, "\n", line).into()
}

pub(super) fn obj(random: &mut Random, rows: usize) -> Vec<u8> {
    let vertices = random.join(rows, "\n", |random, _| {
        format!("v {}", random.join(3, " ", |random, _| random.decimal().to_string()))
    });
    let faces = random.join(rows, "\n", |random, _| {
        format!("f {}", random.join(3, " ", |random, _| format!("{0}//{0}", random.below(rows))))
    });
    format!("# A mesh\n{vertices}\ng top\n{faces}\n").into()
}

fn ply_header(format: &str, rows: usize) -> String {
    format!(
        "ply\nformat {format} 1.0\ncomment a mesh\nelement vertex {rows}\nproperty float x\nproperty float y\n\
         property uchar red\nelement face {rows}\nproperty list uchar int vertex_indices\nproperty short group\nend_header\n"
    )
}

pub(super) fn ascii_ply(random: &mut Random, rows: usize) -> Vec<u8> {
    let vertices = random.join(rows, "\n", |random, _| {
        format!("{} {} {}", random.decimal(), random.decimal(), random.below(256))
    });
    let faces = random
        .join(rows, "\n", |random, face| format!("3 {face} {} {} 1", random.below(rows), random.below(rows)));
    let cells =
        random.join(rows / 4, "", |random, cell| format!("{}1 {cell}\n", "0\n".repeat(random.below(50))));
    format!("{}{vertices}\n{faces}\n{cells}", ply_header("ascii", rows)).into()
}

pub(super) fn binary_ply(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut file = ply_header("binary_big_endian", rows).into_bytes();
    for _ in 0..rows {
        file.extend((random.decimal() as f32).to_be_bytes());
        file.extend((random.decimal() as f32).sqrt().to_be_bytes());
        file.push(random.below(256) as u8);
    }
    for _ in 0..rows {
        let count = if random.below(10) == 0 { random.below(40) } else { 3 };
        file.push(count as u8);
        (0..count).for_each(|_| file.extend((random.below(rows) as i32).to_be_bytes()));
        file.extend((-3i16).to_be_bytes());
    }
    file
}

pub(super) fn npy(descr: &str, order: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}  \n");
    let start = [&b"\x93NUMPY\x01\x00"[..], &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat();
    start.into_iter().chain(data).collect()
}

/// Any type, filled with bytes that make NaNs, subnormals and the extreme integers common.
pub(super) fn plain_npy(random: &mut Random, rows: usize) -> Vec<u8> {
    let code =
        random.pick(&["b1", "i1", "u2", "i4", "i8", "u8", "f2", "f4", "f8", "f16", "c8", "c16", "M8[ns]"]);
    let width: usize = code[1..].trim_end_matches("[ns]").parse().unwrap();
    let (descr, order) = (format!("'{}{code}'", random.pick(&["<", ">"])), random.pick(&["True", "False"]));
    let data = (0..rows * 24 * width).map(|_| [0, 0, 0, 0xff, 0xff, 0x7f, 0x80, 0x41][random.below(8)]);
    npy(&descr, order, &format!("({}, 3)", rows * 8), data)
}

pub(super) fn structured_npy(random: &mut Random, rows: usize) -> Vec<u8> {
    let descr = "[('id', '>u2'), (('Name', 'name'), '|S3'), ('at', [('xy', '<f8', (2,))])]";
    let record = |id: usize| {
        let (x, y) = (random.decimal(), f64::from(random.decimal() as f32));
        [
            &(id as u16).to_be_bytes()[..],
            &random.pick(&NAMES).as_bytes()[..3],
            &x.to_le_bytes(),
            &y.to_le_bytes(),
        ]
        .concat()
    };
    npy(descr, "False", &format!("({rows},)"), (0..rows).flat_map(record))
}

pub(super) fn xml(random: &mut Random, rows: usize) -> Vec<u8> {
    let mut serial = 1000;
    let mut tag = |random: &mut Random, _| match random.below(3) {
        0 => {
            serial += 1;
            format!(r#"<tag k="serial" v="{serial}"/>"#)
        }
        1 => format!(
            r#"<tag k="keeper" v="{}"/>"#,
            random.join(6, " ", |random, _| random.pick(&NAMES).into())
        ),
        _ => format!("<note><!-- <b> --><![CDATA[a < b]]>{}</note>", random.pick(&NAMES)),
    };
    let mast = |random: &mut Random, id| {
        let (count, lat, lon) = (random.below(5), random.decimal(), random.decimal());
        let tags = random.join(count, "\n      ", &mut tag);
        format!(
            "  <mast id='{id}'>\n    <at lat=\"{lat}\" lon=\"{lon}\"/>\n    <tags>{tags}</tags>\n  </mast>\n"
        )
    };
    format!("<?xml version=\"1.0\"?>\n<masts>\n{}</masts>\n", random.join(rows, "", mast)).into()
}

pub(super) fn sql(random: &mut Random, rows: usize) -> Vec<u8> {
    let tuple = |random: &mut Random, id| {
        format!(r"({id},'{}''s (\'old\'), x',{})", random.pick(&NAMES), random.decimal())
    };
    let inserted = random.join(rows, ",", tuple);
    let copied = random.join(rows, "\n", |random, id| format!("{id}\t\\N\t{}", random.below(500)));
    format!(
        "-- a dump\nINSERT INTO `sales` VALUES {inserted};\nCOPY stock (a, b, c) FROM stdin;\n{copied}\n\\.\n"
    )
    .into()
}

pub(super) fn fastq(random: &mut Random, rows: usize) -> Vec<u8> {
    let read = |random: &mut Random, id| {
        let bases = random.join(60, "", |random, _| random.pick(&["A", "C", "G", "T"]).into());
        let scores =
            random.join(60, "", |random, place| char::from(73 - random.below(1 + place / 4) as u8).into());
        format!("@run7.{id} lane:{}:{}\n{bases}\n+\n{scores}\n", random.below(9), random.below(20_000))
    };
    random.join(rows, "", read).into()
}

/// A label, then pairs of an index and a value.
pub(super) fn sparse_rows(random: &mut Random, rows: usize) -> Vec<u8> {
    let row = |random: &mut Random, _| {
        let count = 3 + random.below(40);
        let pairs = random.join(count, " ", |random, place| {
            format!("{}:{}", 3 * place + random.below(3), random.below(99))
        });
        format!("{} {pairs}\n", random.pick(&["+1", "-1"]))
    };
    random.join(rows, "", row).into()
}
