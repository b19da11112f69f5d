//! Bookstein, Klein and Raita's Tables 2 and 3: what clustering costs and saves in a model of text.

use std::path::Path;

use anyhow::{Context, Result};
use apar::Level;
use apar::internals::{clustered_text_size, text_size};
use apar_codes::alphabet::{Options, count_pairs, learn};
use apar_codes::cluster::{Effort, HeaderCost, Histograms, Stop, cluster};

use crate::report::{Report, thousands};

/// Each file with the paper's data bytes, header bytes and bits per byte.
const TABLE_3: [(&str, usize, usize, f64); 5] = [
    ("progc", 14_923, 2_052, 3.428),
    ("progl", 22_839, 2_973, 2.882),
    ("progp", 13_971, 2_535, 2.674),
    ("obj1", 9_426, 3_294, 4.732),
    ("pic", 51_336, 2_818, 0.844),
];

/// The size of the paper's alphabet for the English Bible.
const SYMBOLS: usize = 243;

/// Numbers of clusters, with the paper's loss in % and header bytes where it gives them.
const TABLE_2: [(usize, Option<(f64, usize)>); 8] = [
    (SYMBOLS, Some((0.0, 16_239))),
    (SYMBOLS - 75, Some((0.14, 13_919))),
    (SYMBOLS / 2, Some((0.81, 10_862))),
    (64, None),
    (32, None),
    (16, None),
    (4, None),
    (1, Some((44.2, 506))),
];

/// The Bible's archive must fit this, of which the container takes under 2,000 bytes.
const BIBLE_BYTES: usize = 900_000 - 2_000;

fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("reading {}", path.display()))
}

fn bits_per_byte(size: usize, text: &[u8]) -> f64 {
    8.0 * size as f64 / text.len() as f64
}

pub fn table_3(report: &mut Report, calgary: &Path) -> Result<()> {
    report.table(
        "Bookstein-Klein, Table 3: small files",
        "file | paper's data | paper's header | paper's bits per byte | our data | our header | our bits per byte",
    );
    for (name, data, header, bits) in TABLE_3 {
        let text = read(&calgary.join(name))?;
        let ours = text_size(&text, Level::Best)?;
        let our_bits = bits_per_byte(ours.data + ours.header, &text);
        let [data, header, our_data, our_header] = [data, header, ours.data, ours.header].map(thousands);
        let row =
            format!("{name} | {data} | {header} | {bits:.3} | {our_data} | {our_header} | {our_bits:.3}");
        report.checked_row(&row, our_bits < bits);
    }
    Ok(())
}

pub fn table_2(report: &mut Report, bible: &Path) -> Result<()> {
    let text = read(bible)?;
    let bytes_used = (0..=u8::MAX).filter(|byte| text.contains(byte)).count();
    let mut options = Options::default();
    (options.max_strings, options.rounds) = (SYMBOLS.saturating_sub(bytes_used), 16);
    let alphabet = learn(&text.chunks(4096).collect::<Vec<_>>(), &options);
    let mut symbols = Vec::new();
    alphabet.parse_greedily(&text, &mut symbols);
    let pairs = count_pairs(&[symbols], alphabet.size());
    let triples = pairs.iter().map(|pair| (pair.first.into(), pair.second.into(), pair.count));
    let histograms = Histograms::from_sparse(alphabet.size(), alphabet.size(), triples)?;

    report.table(
        &format!("Bookstein-Klein, Table 2: the Bible with {SYMBOLS} symbols"),
        "clusters | paper's loss, % | paper's header | our loss, % | our header | our bits per byte",
    );
    let mut unclustered = None;
    for (clusters, paper) in TABLE_2 {
        let no_header = HeaderCost::new(0.0, 0.0, 0.0);
        let clustering = cluster(&histograms, Stop::Clusters(clusters), no_header, Effort::Best)?;
        let ours = clustered_text_size(&text, &alphabet, &clustering.assignment)?;
        let loss = 100.0 * (ours.data as f64 / *unclustered.get_or_insert(ours.data) as f64 - 1.0);
        let paper = paper.map_or("|".into(), |(loss, header)| format!("{loss:.2} | {}", thousands(header)));
        let bits = bits_per_byte(ours.data + ours.header, &text);
        report.row(&format!("{clusters} | {paper} | {loss:.2} | {} | {bits:.3}", thousands(ours.header)));
    }

    report.table("The Bible under apar's text model", "level | data | header | total | bits per byte");
    for (name, level) in [("fast", Level::Fast), ("default", Level::Default), ("best", Level::Best)] {
        let ours = text_size(&text, level)?;
        let total = ours.data + ours.header;
        let sizes = [ours.data, ours.header, total].map(thousands).join(" | ");
        let row = format!("{name} | {sizes} | {:.3}", bits_per_byte(total, &text));
        report.checked_row(&row, level != Level::Best || total <= BIBLE_BYTES);
    }
    Ok(())
}
