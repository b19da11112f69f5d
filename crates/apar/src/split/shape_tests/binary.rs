//! Binary formats: their columns are found, and any damage costs only size.

use apar_format::Revision;
use apar_format::columns::TableModel;
use apar_format::records::{Form, Spelling};
use proptest::prelude::*;

use super::binary_samples::{FORMATS, logger};
use super::samples::{Random, npy};
use super::{count, mutate, shape_of, split_at, table_of};
use crate::level::{Level, Settings};
use crate::plan::encode_table;
use crate::split::{Shape, Source, split};
use crate::tests::seeded;

const ROWS: usize = 400;

/// The size of a file's table, which `encode_table` has checked, and the revision that it needs.
fn encoded(file: &[u8], revision: Revision) -> Option<(usize, Revision)> {
    let (shape, mut settings) = (shape_of(file), Settings::from(Level::Default));
    settings.revision = revision;
    let table =
        split(file, &[Source { shape: &shape, range: 0..file.len(), file_offset: 0 }], settings).ok()?;
    let encoded = encode_table(table, file, settings).unwrap();
    let size = encoded.model.len() + encoded.pages.iter().map(|page| page.payload.len()).sum::<usize>();
    Some((size, TableModel::read(encoded.model).unwrap().revision().unwrap()))
}

#[track_caller]
fn assert_bits_per_value(most: f64, descr: &str, shape: &str, values: Vec<Vec<u8>>) {
    let (size, _) = encoded(&npy(descr, "False", shape, values.concat()), Revision::LATEST).unwrap();
    let bits = 8.0 * size as f64 / values.len() as f64;
    assert!(bits < most, "{bits} bits a value");
}

#[test]
fn every_format_has_its_columns_whole_and_in_segments() {
    for (generate, name, per_row) in FORMATS {
        let file = generate(&mut Random(1), ROWS);
        let (shape, values) = (shape_of(&file), count(&table_of(&file), name));
        // Guessing may lose a record at either end.
        assert!(values.abs_diff(ROWS * per_row) <= 2, "{values} values of {name} in {shape:?}");
        let cut = shape.cut(&file, 0, file.len() / 2).unwrap();
        assert!(split_at(&shape, &file[..cut], 0).is_some(), "{shape:?}");
        assert!(split_at(&shape, &file[cut..], cut).is_some(), "{shape:?}");
    }
}

#[test]
fn every_format_keeps_to_revision_1_0_if_asked() {
    for (generate, name, _) in FORMATS.into_iter().filter(|&(_, name, _)| name != "column 2") {
        let file = generate(&mut Random(1), ROWS);
        assert_eq!(encoded(&file, Revision::V1_0).map(|(_, needed)| needed), Some(Revision::V1_0), "{name}");
    }
}

#[test]
fn the_fields_of_unknown_records_are_found() {
    let table = table_of(&logger(&mut Random(1), ROWS));
    let fields = table.template.columns.iter().filter(|column| column.name.starts_with(b"field"));
    let numbers = fields.filter_map(|column| match column.spelling {
        Spelling::Binary(binary) => Some((binary.width, binary.form != Form::Integer)),
        _ => None,
    });
    assert_eq!(numbers.collect::<Vec<_>>(), [(4, false), (4, true), (2, false)]);
}

#[test]
fn noise_has_no_period() {
    let mut random = Random(1);
    let noise: Vec<u8> = (0..100_000).map(|_| random.below(256) as u8).collect();
    assert!(matches!(shape_of(&noise), Shape::Binary));
}

#[test]
fn a_grid_is_predicted_from_its_neighbours_with_or_without_its_shape() {
    let mut random = Random(1);
    let (across, down): (Vec<_>, Vec<_>) = (0..250).map(|_| (random.below(4000), random.below(4000))).unzip();
    let value = |at: usize| ((across[at % 200] + down[at / 200]) as u16).to_le_bytes().to_vec();
    for shape in ["(250, 200)", "(50000,)"] {
        assert_bits_per_value(0.8, "'<u2'", shape, (0..50_000).map(value).collect());
    }
}

#[test]
fn a_mixture_of_tones_is_predicted_from_its_past() {
    let tones =
        |at: usize| [0.3, 1.1, 2.3].map(|pitch: f64| 9000.0 * (pitch * at as f64).sin()).iter().sum::<f64>();
    let value = |at: usize| (tones(at).round() as i16).to_le_bytes().to_vec();
    assert_bits_per_value(3.0, "'<i2'", "(40000,)", (0..40_000).map(value).collect());
}

#[test]
fn passages_of_unlike_sound_get_predictors_of_their_own() {
    const SAMPLES: usize = 100 << 10;
    let (mut random, mut level) = (Random(1), 0);
    let mut file =
        b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\0\0\0\0\0\0\0\0\x02\0\x10\0data\0\0\0\0".to_vec();
    for at in 0..SAMPLES {
        // Four bits of noise drive a dull sound and a shrill one in turn.
        let sign = if at >> 12 & 1 == 0 { 1 } else { -1 };
        level = sign * level * 127 / 128 + random.below(16) as i32 - 8;
        file.extend((level as i16).to_le_bytes());
    }
    let bits = 8.0 * encoded(&file, Revision::LATEST).unwrap().0 as f64 / SAMPLES as f64;
    assert!(bits < 4.5, "{bits} bits a sample");
}

#[test]
fn floats_on_a_lattice_cost_what_their_points_do() {
    let (mut random, mut point) = (Random(1), 0);
    let mut step = |_| {
        point += random.below(256) as i64 - 128;
        point as f64
    };
    let points: Vec<f64> = (0..20_000).map(&mut step).collect();
    let divisor = |at: usize| if (at / 5120).is_multiple_of(2) { 732.0 } else { 1240.0 };
    let means =
        points.iter().enumerate().map(|(at, point)| ((point / divisor(at)) as f32).to_le_bytes().to_vec());
    assert_bits_per_value(8.6, "'<f4'", "(20000,)", means.collect());
    let scaled =
        points.iter().map(|point| (point * 0.007_123_456_789_1 + 300.123_456_7).to_le_bytes().to_vec());
    assert_bits_per_value(10.5, "'<f8'", "(20000,)", scaled.collect());
}

#[test]
fn fill_values_do_not_disturb_a_prediction() {
    let mut random = Random(1);
    let value =
        |at: usize| if random.below(2) == 0 { i32::MIN } else { 100 * at as i32 }.to_le_bytes().to_vec();
    assert_bits_per_value(2.3, "'<i4'", "(20000,)", (0..20_000).map(value).collect());
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn damaged_files_and_lying_headers_come_back(format in 0..FORMATS.len(), rows in 1..90usize, faults in 1..6, seed: u64) {
        let mut random = Random(seed);
        let mut file = FORMATS[format].0(&mut random, rows);
        let sound_shape = shape_of(&file);
        for _ in 0..faults {
            let at = random.below(file.len().min(900) + 1);
            let end = file.len().min(at + (1 << random.below(4)));
            match random.below(4) {
                0 => mutate(&mut file, &mut random),
                lie => file[at..end].fill([0, 0xff, random.below(256) as u8][lie - 1]),
            }
        }
        for shape in [sound_shape, shape_of(&file)] {
            split_at(&shape, &file, 0);
            if let Some(cut) = shape.cut(&file, 0, random.below(file.len() + 1)).filter(|&cut| cut <= file.len()) {
                split_at(&shape, &file[cut..], cut);
            }
        }
    }
}
