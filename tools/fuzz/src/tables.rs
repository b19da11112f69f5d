//! Generated tables, with the spellings and the relations between columns that the coder looks for.

use fastrand::Rng;

const TOWNS: [&str; 5] = ["Oslo", "Köln", "San José", "Lima", "Pune"];
const ODD_CELLS: [&str; 12] =
    ["", "NA", "007", "+5", "-0", "-0.0", ".5", "5.", "1e3", "1.2E+03", "-9223372036854775808", "a\"b"];

/// Groups of related cells.
fn row(random: &mut Rng, id: usize) -> [Vec<String>; 12] {
    let (town, count, price) = (random.usize(..TOWNS.len()), random.i64(1..50), random.i64(0..9999));
    let (hour, minute, delay) = (id / 7 % 24, random.usize(..60), random.usize(..90));
    let clock = |minutes: usize| (minutes / 60 % 24 * 100 + minutes % 60).to_string();
    let cents = |cents: i64| format!("{}.{:02}", cents / 100, cents % 100);
    let words = (0..random.usize(2..9)).map(|_| TOWNS[random.usize(..5)].to_lowercase()).collect::<Vec<_>>();
    [
        vec![id.to_string(), format!("Item#{:06}", id * 3)],
        vec![TOWNS[town].into(), (town * 7919 % 1000).to_string()],
        vec![count.to_string(), cents(price), cents(count * price)],
        vec![count.to_string(), (-price).to_string(), (count - price).to_string()],
        vec![clock(hour * 60 + minute), delay.to_string(), clock(hour * 60 + minute + delay)],
        vec![format!("2024-02-{:02}T{hour:02}:{minute:02}:00.{:03}+01:00", id / 168 % 28 + 1, price % 1000)],
        vec![format!("{}/{}/1999 {}:{minute:02} PM", id % 12 + 1, id % 28 + 1, hour % 12 + 1)],
        vec![
            random.f64().to_string(),
            format!("{:.3E}", random.f64() * 1e9),
            (price as f32 / 8.0).to_string(),
        ],
        vec![format!("${count},{:03}.50", price % 1000), format!("{}%", delay)],
        vec![random.u64(..).to_string(), format!("{:08x}", random.u32(..))],
        vec![words.join(" ")],
        vec![(id / 40).to_string(), if random.u8(..30) == 0 { count } else { 0 }.to_string()],
    ]
}

/// A header and some rows, from a few of the groups.
fn cells(random: &mut Rng, rows: usize) -> Vec<Vec<String>> {
    let groups: Vec<usize> = (0..random.usize(2..5)).map(|_| random.usize(..12)).collect();
    let mut table: Vec<Vec<String>> = Vec::new();
    for id in 0..rows {
        let all = row(random, id);
        table.push(groups.iter().flat_map(|&group| all[group].clone()).collect());
        if random.u8(..12) == 0 {
            let column = random.usize(..table[id].len());
            table[id][column] = ODD_CELLS[random.usize(..ODD_CELLS.len())].into();
        }
    }
    table.insert(0, (b'a'..).take(table[0].len()).map(|letter| format!("col_{}", letter as char)).collect());
    table
}

pub(crate) fn delimited(seed: u64, rows: usize) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    let mut table = cells(&mut random, rows);
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    let (delimiter, line_end) = (pick(&[",", ",", ";", "\t", "|", ", "]), pick(&["\n", "\n", "\r\n", "\r"]));
    let (title, quote) = (pick(&["", "", "\u{feff}", "Sales\n\n", "# by day\n"]), pick(&["\"\"", "\\\""]));
    for cell in table.iter_mut().flatten() {
        match seed % 12 {
            3 if delimiter == ";" => *cell = cell.replace('.', ","),
            4 => *cell = cell.replace("oslo", "\n"),
            _ => {}
        }
        if seed.is_multiple_of(5) || cell.contains(['"', '\n']) || cell.contains(delimiter) {
            *cell = format!("\"{}\"", cell.replace('"', quote));
        }
    }
    let lines = table.iter().skip(usize::from(seed % 7 == 6)).map(|cells| cells.join(delimiter) + line_end);
    let text = title.to_owned() + &lines.collect::<String>();
    match seed % 12 {
        10 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        11 => [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect(),
        _ => text.into(),
    }
}

pub(crate) fn aligned(seed: u64) -> Vec<u8> {
    let table = cells(&mut Rng::with_seed(seed), 40);
    let width = |column: usize| table.iter().map(|cells| cells[column].len() + 1).max().unwrap_or(0);
    let padded = |(column, cell): (usize, &String)| format!("{:>1$}", cell.replace(',', ""), width(column));
    let line = |cells: &Vec<String>| cells.iter().enumerate().map(padded).collect::<String>() + "\n";
    table.iter().map(line).collect::<String>().replace(['ö', 'é'], "o").into()
}

/// Sentences with a small vocabulary, as the text model likes them.
pub(crate) fn prose(seed: u64, words: usize) -> Vec<u8> {
    let (mut random, vocabulary) = (Rng::with_seed(seed), ["the ", "rain ", "fell ", "on ", "and ", ".\n"]);
    let word = |_| if random.u8(..5) == 0 { TOWNS[random.usize(..5)] } else { vocabulary[random.usize(..6)] };
    (0..words).map(word).collect::<String>().into()
}
