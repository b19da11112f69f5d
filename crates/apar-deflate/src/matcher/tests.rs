//! The matcher against a plain twin, which follows the spec's words.

use std::collections::HashMap;

use super::*;
use crate::settings::PRESETS;

struct Twin<'a> {
    settings: Settings,
    content: &'a [u8],
    entered: HashMap<u32, Vec<usize>>,
    triples: HashMap<u32, usize>,
}

impl Twin<'_> {
    fn hashes(&self, at: usize) -> Option<(u32, u32)> {
        let (multiplier, bits) = (self.settings.multiplier as u64, self.settings.hash_bits as u32);
        let bytes = self.content.get(at..at + if multiplier == 0 { 3 } else { 4 })?;
        let number = bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte));
        let hash = match multiplier {
            0 => bytes.iter().fold(0, |hash, &byte| hash << bits.div_ceil(3) ^ u64::from(byte)) % (1 << bits),
            _ => (number * multiplier % (1 << 32)) >> (32 - bits),
        };
        Some((hash as u32, (number % (1 << 24) * 0x1e35_a7bd % (1 << 32)) as u32 >> 17))
    }

    fn common_len(&self, earlier: usize, at: usize) -> usize {
        self.content[earlier..]
            .iter()
            .zip(&self.content[at..])
            .take(MAX_MATCH)
            .take_while(|(a, b)| a == b)
            .count()
    }

    fn search(&self, at: usize) -> Token {
        let Some((hash, triple)) = self.hashes(at) else { return Token::LITERAL };
        let is_near = |earlier: &&usize| at - **earlier <= self.settings.window;
        let mut best = Token::LITERAL;
        for &earlier in
            self.entered.get(&hash).into_iter().flatten().rev().take(self.settings.depth).filter(is_near)
        {
            let len = self.common_len(earlier, at);
            if len >= MIN_MATCH && len > best.len() && (!best.is_match() || best.len() < self.settings.nice) {
                best = Token::new(len, at - earlier);
            }
        }
        match self.triples.get(&triple).filter(is_near) {
            Some(&earlier)
                if self.settings.triples == 1 && !best.is_match() && self.common_len(earlier, at) >= 3 =>
            {
                Token::new(MIN_MATCH, at - earlier)
            }
            _ => best,
        }
    }

    fn pass(&mut self, at: usize, len: usize) {
        for place in 0..len {
            if let Some((hash, triple)) = self.hashes(at + place)
                && (place == 0 || len <= self.settings.enter || place + self.settings.tail >= len)
            {
                self.entered.entry(hash).or_default().push(at + place);
                self.triples.insert(triple, at + place);
            }
        }
    }
}

#[test]
fn it_finds_what_its_plain_twin_finds() {
    let (mut random, mut tables) = (fastrand::Rng::with_seed(1), Tables::default());
    let mut content = vec![0];
    while content.len() < 2 * SPAN + WINDOW {
        let (distance, len) = (random.usize(1..=content.len().min(2 * WINDOW)), 1 << random.u8(..10));
        (0..random.usize(..len)).for_each(|_| content.push(content[content.len() - distance]));
        content.extend((0..random.u8(..6)).map(|_| random.u8(..40)));
    }
    for &preset in PRESETS.iter().step_by(2) {
        let odd =
            Settings { hash_bits: random.usize(..=16), window: random.usize(..=WINDOW), depth: 3, ..preset };
        let short = &content[..random.usize(..2000)];
        for (settings, content) in
            [(preset, &content[..]), (Settings { enter: 5, tail: 2, nice: 0, ..odd }, short)]
        {
            let mut matcher = Matcher::new(settings, content, &mut tables);
            let mut twin = Twin { settings, content, entered: HashMap::new(), triples: HashMap::new() };
            let mut at = 0;
            while at < content.len() {
                let token = matcher.search(at, MIN_MATCH, settings.depth);
                assert_eq!(token, twin.search(at), "at {at} with {settings:?}");
                matcher.pass(at, token);
                twin.pass(at, token.len());
                at += token.len();
            }
        }
    }
}
