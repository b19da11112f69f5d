//! Rows, columns and inspection, on archives as the writer makes them.

use apar::{ArrayValues, DataType, Error, Level, Reader};

use crate::support::{Counting, HEADER, noise, packed, prose, table};

fn records(text: &[u8]) -> Vec<csv::ByteRecord> {
    let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text);
    reader.into_byte_records().map(Result::unwrap).collect()
}

/// Tables that share a segment and its pages, and a tiny one that shares a block of zstd with prose.
fn neighbours() -> Vec<(String, Vec<u8>)> {
    let sizes = [3, 20_000, 1, 700, 30_000, 2].into_iter().zip(0..);
    let mut files: Vec<_> = sizes.map(|(rows, seed)| (format!("{seed}.csv"), table(seed, rows))).collect();
    files.push(("about.txt".into(), prose(1, 900)));
    files.push(("tiny.csv".into(), b"n,place,cost\n0,\"a,b\",1.25\n1,c,2.50\n".to_vec()));
    files
}

#[test]
fn slices_of_files_that_share_a_segment_match_another_reader() {
    let (files, mut random) = (neighbours(), fastrand::Rng::with_seed(7));
    for level in [Level::Fast, Level::Default, Level::Best] {
        let reader = Reader::new(packed(level, &files)).unwrap();
        assert!(
            reader.inspect().unwrap().groups.iter().any(|group| group.codec == "table" && group.files > 1)
        );
        for (name, text) in files.iter().filter(|(name, _)| name.ends_with(".csv")) {
            let (table, all) = (reader.open_table(name).unwrap(), records(text));
            let count = all.len() - 1;
            assert_eq!(table.row_count(), count as u64, "{name}");
            let mut ends = || (random.usize(..=count), random.usize(..=count));
            for (a, b) in [(0, 1), (count - 1, count), ends(), ends()] {
                let (rows, wanted) = (a.min(b) as u64..a.max(b) as u64, &all[a.min(b) + 1..a.max(b) + 1]);
                let (mut whole, mut picked) = (Vec::new(), Vec::new());
                table.copy_header(None, &mut whole).unwrap();
                table.copy_rows(rows.clone(), None, &mut whole).unwrap();
                assert!(records(&whole) == [&all[..1], wanted].concat(), "{name} {rows:?}");
                table.copy_rows(rows.clone(), Some(&[2, 1]), &mut picked).unwrap();
                let pairs = wanted.iter().map(|record| csv::ByteRecord::from(vec![&record[2], &record[1]]));
                assert!(pairs.eq(records(&picked)), "{name} {rows:?}");

                let mut prices =
                    wanted.iter().map(|record| str::from_utf8(&record[2]).unwrap().parse::<f64>().unwrap());
                for batch in table.batches(&table.fields(&[2]).unwrap(), rows).unwrap() {
                    let ArrayValues::Float(found) = batch.unwrap().columns.remove(0).values else {
                        panic!("{name}")
                    };
                    assert!(found.into_iter().all(|found| Some(found) == prices.next()), "{name}");
                }
                assert_eq!(prices.next(), None);
            }
        }
    }
}

#[test]
fn ten_rows_take_few_small_reads() {
    let archive = packed(Level::Default, &[("big.csv", table(1, 400_000))]);
    let size = archive.len();
    let (reader, source) = Counting::open(archive.clone());
    let (big, mut text) = (reader.open_table("big.csv").unwrap(), Vec::new());
    big.copy_header(None, &mut text).unwrap();
    big.copy_rows(300_000..300_010, None, &mut text).unwrap();
    assert!(text.starts_with(format!("{HEADER}300000,").as_bytes()));
    let (requests, bytes) = source.take();
    assert!(requests <= 5 && bytes < size / 5, "{requests} requests for {bytes} of {size} bytes");
    big.copy_rows(100_000..100_010, Some(&[1]), &mut text).unwrap();
    assert_eq!(source.take().0, 1);

    let (reader, source) = Counting::open(archive);
    let big = reader.open_table("big.csv").unwrap();
    let schema = big.schema().unwrap();
    assert!(schema.iter().map(|field| field.data_type).eq([
        DataType::Integer,
        DataType::Text,
        DataType::Float
    ]));
    let batch = big.batches(&schema, 300_000..300_010).unwrap().next().unwrap().unwrap();
    assert_eq!(batch.columns[0].values, ArrayValues::Integer((300_000..300_010).collect()));
    let (requests, bytes) = source.take();
    assert!(requests <= 6 && bytes < size / 4, "{requests} requests for {bytes} of {size} bytes");
}

#[test]
fn errors_say_what_is_wrong() {
    let files =
        [("a.csv", table(1, 9)), ("b.txt", prose(2, 900)), ("c.bin", noise(3, 900)), ("empty", Vec::new())];
    let reader = Reader::new(packed(Level::Default, &files)).unwrap();
    let Err(Error::NotFound { nearest, .. }) = reader.open_table("a.csv").unwrap().position("prise") else {
        panic!()
    };
    assert_eq!(nearest[0], "price");
    assert!(reader.open_table("b.txt").unwrap().schema().unwrap_err().to_string().contains("not a table"));
    assert!(reader.open_table("c.bin").unwrap_err().to_string().contains("not a table"));
    assert_eq!(reader.open_table("empty").unwrap().copy_rows(.., None, &mut Vec::new()).unwrap(), 0);
}

#[test]
fn inspection_accounts_for_every_byte_and_names_what_predicts() {
    let mut random = fastrand::Rng::with_seed(4);
    let row = |_| {
        let (start, length) = (random.u32(..100_000), random.u32(..5000));
        format!("{start},{length},{},2024\n", start + length)
    };
    let trips = "start,length,end,year\n".to_owned() + &(0..20_000).map(row).collect::<String>();
    let reader =
        Reader::new(packed(Level::Default, &[("noise", noise(1, 5000)), ("trips.csv", trips.into())]))
            .unwrap();
    let all = reader.inspect().unwrap();
    assert_eq!((all.files, all.stored_bytes()), (2, reader.archive_size()));
    assert!((100..1000).contains(&all.index_bytes));
    assert_eq!((all.groups[1].codec, all.groups[1].data_bytes), ("stored", 5000));

    let group = &reader.inspect_entry("trips.csv").unwrap().groups[0];
    assert_eq!((group, group.rows), (&all.groups[0], 20_000));
    let fields = &group.columns[..4];
    assert!(fields.iter().map(|column| &column.name).eq(["start", "length", "end", "year"]));
    assert!(fields.iter().all(|column| column.values == 20_000));
    assert_eq!((fields[3].spelling.as_str(), fields[3].stored_bytes()), ("constant", 0));
    let implied = fields.iter().find(|column| column.given.len() == 2).unwrap();
    assert!(implied.bits_per_value() < 0.1 && implied.prediction.starts_with("given "), "{implied:?}");
}
