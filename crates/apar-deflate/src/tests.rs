//! Streams of a real encoder, and streams that no encoder would write, through a recipe and back.

use fastrand::Rng;
use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec;

use crate::stream::codes::{self, STEP_SYMBOLS};
use crate::stream::write::BitWriter;
use crate::stream::{Block, Header, Kind, MAX_MATCH, Step, Token, WINDOW};
use crate::{Parser, Run, Tuning, rebuild, write_recipe};

fn table(random: &mut Rng, len: usize) -> Vec<u8> {
    let mut text = Vec::new();
    while text.len() < len {
        let town = ["Oslo", "Bergen", "Bodø", "Tromsø"][random.usize(..4)];
        text.extend(format!("{},{town},{}.{}\n", text.len() / 900, random.u8(..40), random.u8(..10)).bytes());
    }
    text
}

fn parse(stream: &[u8], run_len: usize) -> std::io::Result<Vec<Run>> {
    let (mut parser, mut runs, mut tuning) = (Parser::new(stream), Vec::<Run>::new(), None);
    while !runs.last().is_some_and(Run::is_last) {
        let mut run = parser.next_run(run_len)?;
        run.tuning = *tuning.get_or_insert_with(|| Tuning::default().adapted_to(&run));
        runs.push(run);
    }
    Ok(runs)
}

fn joined(runs: &[Run], part: fn(&Run) -> &[u8]) -> Vec<u8> {
    runs.iter().flat_map(part).copied().collect()
}

/// Checks that the runs come back, and gives their recipe.
fn round_trip(runs: &[Run]) -> Vec<u8> {
    let (recipe, bytes, mut rebuilt) = (write_recipe(runs).unwrap(), joined(runs, Run::bytes), Vec::new());
    rebuild(&recipe, &joined(runs, Run::content), bytes.len(), &mut rebuilt).unwrap();
    assert!(rebuilt == bytes);
    recipe
}

#[test]
fn an_encoders_streams_come_back_from_small_recipes() {
    let content = table(&mut Rng::with_seed(1), 300_000);
    for level in [0, 2, 6, 9] {
        let stream = compress_to_vec(&content, level);
        let runs = parse(&stream, 140_000).unwrap();
        assert!(joined(&runs, Run::new_content) == content && joined(&runs, Run::bytes) == stream);
        let recipe_len: usize = runs.chunks(1).map(|run| round_trip(run).len()).sum();
        assert!(recipe_len < stream.len() / 10, "{recipe_len} of {} at level {level}", stream.len());
    }
}

/// Lengths for every symbol, which leave the code incomplete, in steps that are not the longest.
fn odd_header(random: &mut Rng) -> Header {
    let (literal_count, count) = (286, 286 + 30);
    let mut header = Header { literal_count, listed_step_lengths: STEP_SYMBOLS, ..Header::default() };
    header.step_lengths.fill_with(|| random.u8(5..=7));
    while header.lengths.len() < count {
        let (symbol, span) = match header.lengths.len() {
            done if done > 0 && done + 6 <= count && random.bool() => (codes::REPEAT, random.u8(3..=6)),
            _ => (random.u8(9..=15), 1),
        };
        let len = if span == 1 { symbol } else { header.lengths[header.lengths.len() - 1] };
        header.lengths.extend(std::iter::repeat_n(len, span.into()));
        header.steps.push(Step { symbol, span });
    }
    header
}

/// A stream of arbitrary blocks and matches, and its content.
fn odd_stream(random: &mut Rng) -> (Vec<u8>, Vec<u8>) {
    let (mut stream, mut content) = (Vec::new(), Vec::new());
    let mut bits = BitWriter::new(&mut stream);
    for left in (0..random.usize(1..8)).rev() {
        let (start, count) = (content.len(), random.usize(..200) * random.usize(..3));
        let mut block = Block { is_final: left == 0, ..Block::default() };
        match random.u8(..3) {
            0 => block.kind = Kind::Stored { padding: 0, len: count as u16 },
            1 => block.kind = Kind::Dynamic(odd_header(random)),
            _ => {}
        }
        let is_stored = matches!(block.kind, Kind::Stored { .. });
        for _ in 0..count {
            if is_stored || content.is_empty() || random.bool() {
                content.push(random.u8(..3));
                block.tokens.push(Token::LITERAL);
                continue;
            }
            let longest = if random.bool() { 8 } else { MAX_MATCH };
            let (len, distance) = (random.usize(3..=longest), random.usize(1..=content.len().min(WINDOW)));
            (0..len).for_each(|_| content.push(content[content.len() - distance]));
            block.tokens.push(Token::new(len, distance));
        }
        bits.put_block(&block, &content[start..]).unwrap();
    }
    // This many bits of padding may not fit.
    bits.pad(random.u8(..4)).or_else(|_| bits.pad(0)).unwrap();
    (stream, content)
}

#[test]
fn any_valid_stream_comes_back_wherever_it_is_cut() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let (stream, content) = odd_stream(random);
        let mut runs = parse(&stream, random.usize(500..40_000)).unwrap();
        assert!(
            joined(&runs, Run::new_content) == content && joined(&runs, Run::bytes) == stream,
            "seed {seed}"
        );
        runs.insert(random.usize(..=runs.len()), Run::plain(vec![random.u8(..); 40]));
        round_trip(&runs);
        runs[0].make_plain();
        round_trip(&runs);
    }
}

#[test]
fn bytes_between_streams_go_into_the_next_run() {
    let stream = compress_to_vec(b"again and again and again", 6);
    let input = [b"head", &stream[..], b"between", &stream, b"end"].concat();
    let mut parser = Parser::new(&input[..]);
    let runs = [&b"head"[..], b"between"].map(|plain| {
        assert_eq!(parser.peek(plain.len()).unwrap(), plain);
        parser.skip(plain.len());
        parser.next_run(1000).unwrap()
    });
    assert_eq!(parser.peek(100).unwrap(), b"end");
    assert_eq!(joined(&runs, Run::bytes), input[..input.len() - 3]);
    round_trip(&runs);
}

#[test]
fn a_damaged_stream_is_refused_or_comes_back() {
    let random = &mut Rng::with_seed(2);
    let sound = compress_to_vec(&table(random, 3000), 6);
    for _ in 0..300 {
        let mut stream = sound.clone();
        stream[random.usize(..sound.len())] ^= 1 << random.u8(..8);
        if let Ok(runs) = parse(&stream, 2000) {
            round_trip(&runs);
            if let Ok(content) = decompress_to_vec(&stream) {
                assert!(joined(&runs, Run::new_content) == content);
            }
        }
        assert!(parse(&sound[..random.usize(..sound.len())], 2000).is_err());
    }
}

#[test]
fn a_damaged_recipe_is_refused_or_gives_the_stated_length() {
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let (stream, content) = odd_stream(random);
        let sound = round_trip(&parse(&stream, usize::MAX / 2).unwrap());
        for _ in 0..30 {
            let (mut recipe, mut rebuilt) = (sound.clone(), Vec::new());
            let within = sound.len().min(1 << random.u8(2..12));
            recipe[random.usize(..within)] = random.u8(..);
            let result = rebuild(&recipe, &content, stream.len(), &mut rebuilt);
            assert!(result.is_err() || rebuilt.len() == stream.len());
        }
    }
}
