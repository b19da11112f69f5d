//! Reading a file as a table, with and without options. An input is a file, then two bytes that choose options.

use apar::{Attributes, Level, PackOptions, Reader, TableOptions, Writer};

use crate::{Target, tables};

pub(crate) const GUESS: Target = Target { name: "guess", check, seeds };

/// A byte beyond the list chooses none.
const SETTINGS: [(&str, &str); 17] = [
    ("delimiter", "spaces"),
    ("delimiter", ";"),
    ("quote", "none"),
    ("escape", "\\"),
    ("skip", "2"),
    ("header", "no"),
    ("header", "from-second"),
    ("skip-after-header", "1"),
    ("footer", "2"),
    ("comment", "1"),
    ("widths", "2,3,1"),
    ("records", "a.1"),
    ("encoding", "utf-16be"),
    ("encoding", "shift_jis"),
    ("decimal", ","),
    ("null", "1"),
    ("date-format", "%m/%d/%Y %I:%M %p"),
];

/// Every field must fit the type that its column is given, and a sound archive is never called damaged.
fn check(input: &[u8]) -> bool {
    let Some((file, choices)) = input.split_last_chunk::<2>() else { return false };
    let mut options = TableOptions::default();
    for (name, value) in choices.iter().filter_map(|&choice| SETTINGS.get(usize::from(choice))) {
        options.set(name, value).unwrap();
    }
    let (mut archive, mut packing) = (Vec::new(), PackOptions::default());
    (packing.level, packing.threads) = (Level::Fast, 1);
    let name = if choices[0] % 2 == 0 { "data.csv" } else { "data" };
    let mut writer = Writer::new(&mut archive, &packing).unwrap();
    writer.add_bytes(name, Attributes::default(), file).unwrap();
    assert_eq!(writer.finish().unwrap().mismatches, 0);
    let opened = Reader::new(archive).unwrap().open_table_with(name, &options);
    match opened.and_then(|table| Ok((table.schema()?, table))) {
        Ok((schema, table)) => {
            let rows: usize =
                table.batches(&schema, ..).unwrap().map(|batch| batch.unwrap().rows.count()).sum();
            assert_eq!(table.copy_rows(.., None, &mut std::io::sink()).unwrap(), rows as u64);
            table.doubts().and(table.description()).unwrap();
            true
        }
        Err(error) => {
            assert!(!error.is_damage(), "{error}");
            false
        }
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let written: [&[u8]; 3] = [
        b"% a\n@relation r\n@attribute a real\n@attribute 'b c' {x,y}\n@data\n1,'x'\n?,y\n%\n",
        b"Title\n\nday;sum\n31.01.2024;1.234,5\n1.2.2024;\xe9\n\nSource: us\n\x1a",
        br#"{"n": 2, "a": [{"b": 1, "c": "1/2/2003"}, {"b": 2.5, "c": null}]}"#,
    ];
    let generated = (0..24).map(|seed| tables::delimited(seed, 12)).chain((0..6).map(tables::aligned));
    let files = written.map(Vec::from).into_iter().chain(generated);
    files
        .zip(0..)
        .map(|(file, number)| [&file[..], &[u8::MAX - number % 2, u8::MAX - number]].concat())
        .collect()
}
