//! `cat --rows`, `cat --columns` and `inspect`.

use crate::sandbox::{Sandbox, noise, table};

fn packed() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("d/a.csv", "name,\"size, in m\",year\nOslo,1.50,2001\n\"Li\nma\",007,2002\nBern,3,2003\n");
    sandbox.write("d/b.jsonl", "{\"a\": 1, \"b\": [2, 3]}\n{\"b\": \"x\", \"c\": null}\n");
    sandbox.write("d/c.txt", "One line.\n\nAnd then a third\n");
    sandbox.write("d/e.bin", noise(1, 500));
    sandbox.write("d/f.csv", table(1, 5000).replace("town", "to\x1b[2Jwn"));
    sandbox.apar(0, "pack d");
    sandbox
}

#[test]
fn cat_gives_rows_and_columns_as_spelled() {
    let sandbox = packed();
    let cat = |options: &str| {
        String::from_utf8(sandbox.shell(0, &format!("$APAR cat d.apar d/{options}")).stdout).unwrap()
    };
    assert_eq!(cat("a.csv --rows 1..2"), "name,\"size, in m\",year\n\"Li\nma\",007,2002\n");
    assert_eq!(cat("a.csv --rows 2..99 --no-header"), "Bern,3,2003\n");
    assert_eq!(cat("a.csv --columns year,0 --rows ..1"), "year,name\n2001,Oslo\n");
    assert_eq!(
        cat("a.csv --columns 'size, in m' --columns year --no-header"),
        "1.50,2001\n007,2002\n3,2003\n"
    );
    assert_eq!(cat("b.jsonl --columns c,b"), "{\"b\":[2, 3]}\n{\"c\":null,\"b\":\"x\"}\n");
    assert_eq!(cat("c.txt --rows 1.."), "\nAnd then a third\n");
}

#[test]
fn cat_refuses_before_it_writes() {
    let sandbox = packed();
    assert_eq!(
        sandbox
            .apar(1, "cat d.apar d/a.csv --columns name,yaer")
            .says("no column 'yaer'; nearest: 'year'")
            .stdout,
        b""
    );
    sandbox.apar(1, "cat d.apar d/a.csv --columns 3").says("no column '3'");
    sandbox.apar(1, "cat d.apar d/c.txt --columns 0").says("not a table");
    sandbox.apar(1, "cat d.apar d/e.bin --rows ..1").says("no rows");
    sandbox.apar(2, "cat d.apar d/a.csv --rows ..1 --bytes ..1");
    sandbox.apar(1, "inspect d.apar d/f.cvs").says("nearest: 'd/f.csv'");
}

#[test]
fn inspect_shows_each_column_and_adds_up() {
    let sandbox = packed();
    let text = String::from_utf8(sandbox.apar(0, "inspect d.apar").stdout).unwrap();
    assert!(
        ["price1", r"to\x1b[2Jwn", "█", "(index and container)"].iter().all(|words| text.contains(words)),
        "{text}"
    );
    assert!(!text.contains('\x1b'));

    let all: serde_json::Value =
        serde_json::from_slice(&sandbox.apar(0, "inspect d.apar --json").stdout).unwrap();
    let groups = all["groups"].as_array().unwrap();
    let stored: u64 = groups.iter().map(|group| group["stored_bytes"].as_u64().unwrap()).sum();
    assert_eq!(stored + all["index_bytes"].as_u64().unwrap(), sandbox.metadata("d.apar").len());
    let price = &groups[0]["columns"][2];
    assert_eq!([&price["name"], &price["type"]], ["price1", "decimal"]);
    // It is one of 50,000 values, all as likely.
    assert!((15.6..16.2).contains(&price["bits_per_value"].as_f64().unwrap()), "{price}");
}

#[test]
fn a_doubt_names_the_option_that_settles_it() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "Sales\n\ntown;sum;day\nEly;1,5;01/02/2024\nBath;2;03/04/2024\n");
    sandbox.apar(0, "pack a.csv -o a.apar");
    let guessed = sandbox.apar(0, "cat a.apar a.csv --columns SUM").says("--skip settles it");
    let given = sandbox.apar(0, "cat a.apar a.csv --columns sum --skip 2");
    assert_eq!((&guessed.stdout[..], &given.stdout[..]), (&b"sum\n1,5\n2\n"[..], &guessed.stdout[..]));
    sandbox.shell(0, "test -z \"$($APAR cat a.apar a.csv --skip 2 2>&1 >/dev/null)\"");
    sandbox.apar(2, "cat a.apar a.csv --delimiter ab").says("one byte");
    sandbox.apar(2, "cat a.apar a.csv --skip 1 --bytes ..1");

    let schema: serde_json::Value =
        serde_json::from_slice(&sandbox.apar(0, "schema a.apar a.csv --json").stdout).unwrap();
    assert_eq!(
        [&schema["delimiter"], &schema["decimal"], &schema["columns"][1]["type"]],
        [";", ",", "float"]
    );
    assert_eq!([&schema["skipped_lines"], &schema["rows"]], [2, 2]);
    assert_eq!([&schema["doubts"][0]["option"], &schema["doubts"][1]["option"]], ["--skip", "--date-format"]);
    let text = sandbox.apar(0, "schema a.apar a.csv --skip 2 --date-format %d/%m/%Y").stdout;
    assert!(text.starts_with(b"a.csv: 2 rows, 3 columns\n") && text.ends_with(b"2  day     date\n"));
}
