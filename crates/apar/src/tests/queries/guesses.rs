//! Tables as people save them, packed and read without options.

use apar_format::layout::Encoding;

use super::{packed, spelled, summary};
use crate::Revision;

const TOWNS: [&str; 7] = ["Ely", "Wells", "Ripon", "Truro", "Bath", "Derby", "York"];

/// Twenty lines, from each one's number, a town, and a number that is 1 in the second.
fn lines(line: impl Fn(usize, &str, usize) -> String) -> String {
    (0..20).map(|row| line(row, TOWNS[row % 7], row * row * row % 53) + "\n").collect()
}

#[track_caller]
fn check(name: &str, text: impl AsRef<[u8]>, second_row: &str) {
    assert_eq!(summary(&packed(name, text, None).open_table(name).unwrap(), 1), second_row);
}

#[test]
fn headers_of_numbers_are_told_from_rows() {
    let rows = lines(|_, town, n| format!("{town},{n}.5,{}.5", 60 - n));
    check("a.csv", format!("town,2022,2023\n{rows}"), "20: town=Wells|2022=1.5|2023=59.5");
    check("a.csv", format!("town,1/22/20,1/23/20\n{rows}"), "20: town=Wells|1/22/20=1.5|1/23/20=59.5");
    check("a.csv", format!("town,450,550\n{rows}"), "20: town=Wells|450=1.5|550=59.5 --header");
    check("a.csv", format!("town,7,3\n{rows}"), "21: 0=Ely|1=0.5|2=60.5 --header");
    check("a.csv", rows, "20: 0=Wells|1=1.5|2=59.5");
}

#[test]
fn headers_may_be_short_sparse_repeated_or_below_metadata() {
    let rows = lines(|row, _, n| format!("{row},{n}"));
    check(
        "a.txt",
        format!("\"n\" \"m\"\n{}", lines(|row, _, n| format!("\"r{row}\" {n} 2"))),
        "20: =r1|n=1|m=2",
    );
    check("a.tsv", format!("n\n{}", lines(|row, _, n| format!("r{row}\t{n}"))), "20: =r1|n=1 --header");
    check("a.csv", "t,n\nEly,1\nBath,2\n".repeat(3), "8: t=Bath|n=2 --comment");
    check("a.csv", format!("Model,X\nUser,ab\n\nt,n\n{rows}"), "20: t=1|n=1 --skip");
    check("a.csv", format!("Site,Ely\nLat,52.4\nLon,0.3\nt,n\n{rows}"), "20: t=1|n=1 --skip");
    check("a.csv", format!("20\n{rows}"), "20: 0=1|1=1 --skip");
    check(
        "a.csv",
        "id,Pets,,,\n,Cat,Dog,Fish,Age\n7,Cat,,,31\n8,,Dog,,45\n",
        "3: id=7|Pets=Cat|=|3=|4=31 --skip-after-header",
    );
    check(
        "a.csv",
        format!("t,n\nEly,1\nBath,2\nYork,none\n{}", lines(|_, town, n| format!("{town},{n}"))),
        "23: t=Bath|n=2",
    );
}

#[test]
fn any_byte_may_delimit_and_the_name_is_a_hint() {
    for delimiter in ["~", "^", ":", "\x1f", " "] {
        let rows = lines(|row, town, n| [&row.to_string(), town, &format!("\"wet, {n}\"")].join(delimiter));
        check("a.dat", ["id", "town", "note\n"].join(delimiter) + &rows, "20: id=1|town=Wells|note=wet, 1");
    }
    let ragged = lines(|row, town, n| format!("{row}{:1$}{town}\t {n}", "", 1 + row % 4));
    check("a.txt", format!("id town n\n{ragged}"), "20: id=1|town=Wells|n=1");
    check("a.tsv", lines(|row, _, n| format!("g{row}\t{n},2,3")), "20: 0=g1|1=1,2,3");
    check("a.csv", lines(|row, _, n| format!("g{row},{n};2;3")), "20: 0=g1|1=1;2;3");
    check("a.csv", "sep=^\na^b\nx,y^1\nz,y^2\n", "2: a=z,y|b=2");
    check(
        "a.csv",
        format!("name\nCher\n{}", lines(|_, town, _| format!("{town}, Ann"))),
        "21: name=Ely, Ann --delimiter",
    );
}

#[test]
fn quotes_and_escapes_are_judged_on_the_whole_file() {
    check("a.csv", "a, b, n\nx, \"y, z\", 1\nv, \"w, z\", 2\n", "2: a=v|b=w, z|n=2");
    check("a.csv", "a,b,n\n1,x,4\n2,y\\,z\\\nw,\\N\n3,\\N,5\n", "3: a=2|b=y,z\nw|n=∅");
    check("a.csv", "a,b,n\n1,C:\\x\\,4\n2,\"C:\\y\\\",5\n", "2: a=2|b=C:\\y\\|n=5");
    check("a.tsv", "a\tb\n1\t\"x\n2\ty\n3\t5\"\n", "3: a=2|b=y --quote");
    check("a.tsv", "a\tb\tn\n1\tx\t3\n2\t\"y\nz\"\t4\n", "2: a=2|b=y\nz|n=4");
}

/// Each exception comes after the 8 MiB that a guess sees at once.
#[test]
fn late_exceptions_in_a_large_file_are_found() {
    let (filler, long) = ("x".repeat(4000), "1 1,\n".repeat(400_000));
    let rows: String = (0..2200).map(|row| format!("{row},{filler},5\n")).collect();
    let text = format!("id,note,n\n{rows}1,\"a\\\", b\",6\n  \n2,\"{long}\",7\n3,c,8\n\x1a");
    let table = packed("a.csv", text, None).open_table("a.csv").unwrap();
    assert_eq!(spelled(&table, 2199.., Some(&[0, 2])), b"id,n\n2199,5\n1,6\n2,7\n3,8\n");

    let rows: String = (0..2200).map(|row| format!("{:<9}{row:>5}  {filler}\n", TOWNS[row % 7])).collect();
    let text = format!("town         n  note\n{rows}Málaga Sur   7  x\n");
    let table = packed("a.txt", text, None).open_table("a.txt").unwrap();
    assert_eq!(summary(&table, 2200), "2201: town=Málaga Sur|n=7|note=x");
}

#[test]
fn a_first_line_may_be_longer_than_the_start_that_is_sniffed() {
    let line = |field: &dyn Fn(usize) -> String| (0..3000).map(field).collect::<Vec<_>>().join(",") + "\n";
    let text = line(&|at| format!("{}{at}", "g".repeat(99))) + &line(&|at| (at % 7).to_string()).repeat(2);
    let table = packed("a", text, None).open_table("a").unwrap();
    assert!(spelled(&table, .., Some(&[2999])).ends_with(b"g2999\n3\n3\n"));
}

#[test]
fn fixed_width_cuts_no_word() {
    let rows = lines(|_, town, n| format!("{town:<14}{n:>3}.5  light rain"));
    let wanted = "20: town=Wells|n=1.5|note=light rain";
    for header in [
        "town              n  note",
        "\u{feff}town              n  note",
        "town n note",
        "town              n  note\n----  ----  ----",
    ] {
        check("a.txt", format!("{header}\n{rows}\n(20 rows)\n"), &format!("{wanted} --footer"));
    }
    let with = |old: &str, new: &str| format!("town              n  note\n{}", rows.replacen(old, new, 1));
    check("a.txt", with("Wells", "Åseró"), &wanted.replace("Wells", "Åseró"));
    check("a.txt", with("Wells        ", "Wells by Stow"), &wanted.replace("Wells", "Wells by Stow"));
    check("a.txt", with("    1.5", "12341.5"), &wanted.replace("1.5", "12341.5"));
    check("a.txt", with("1.5  light rain", "1.5"), &wanted.replace("light rain", ""));
    let times = lines(|row, _, n| format!("1970-01-01 00:00:{row:02}  {n:>7}"));
    check("a.txt", format!("start time           sea top\n{times}"), "20: start time=1|sea top=1");
    check("a.txt", format!("\u{feff}{times}"), "20: 0=1|1=1");
    check("a.txt", "town     n\nEly      1\n  \nSt Ives  2\n\n\n", "2: town=St Ives|n=2");
}

#[test]
fn prose_and_code_stay_lines() {
    let texts = [
        "The first line.\nAnd here is the second one.\n",
        "#include <a.h>   <b.h>\n\nint f(int a) {\n    return   a;\n}\n\nint g() {\n    return   1;\n}\n",
        "Git 2.4 Notes\n=============\n\n * One fix  to this,\n   and more of it.\n\n * Another  fix.\n   It is small.\n",
        "style = space\nsize = 4\nwidth = 80\ndepth = 2\nlimit = 9\n",
    ];
    for text in texts {
        let table = packed("a.txt", text, None).open_table("a.txt").unwrap();
        assert!(table.schema().is_err() && table.row_count() as usize == text.lines().count(), "{text}");
    }
}

#[test]
fn json_records_are_found_wherever_they_are() {
    let list = r#"[{"a": 1}, {"a": 2}, {"a": 3}, {"a": 4}, {"a": 5}]"#;
    check("a.json", format!(r#"{{"n": 5, "r": {{"items": {list}}}, "z": {{"a": 9}}}}"#), "5: a=2");
    check("a.json", format!(r#"{{"x": {list}, "y": [{{"b": 1}}, {{"b": 2}}]}}"#), "5: a=2 --records");
    check("a.json", r#"{"a": 1, "b": "x"}"#, "1: a=|b=");
    let text = "// note\n{\"a\": \"x\"}\n{\"a\": \"é\"}\n";
    check("a.jsonl", text, "2: a=é");
    let mut wide = Vec::new();
    Encoding::Utf16Le.widen(format!("\u{feff}{text}").as_bytes(), &mut wide).unwrap();
    check("a.jsonl", wide, "2: a=é");
}

#[test]
fn formats_with_a_block_of_metadata_are_tables() {
    let contigs = "##contig=<ID=c,length=5>\n".repeat(12_000);
    let variants = lines(|row, _, n| format!("1\t{row}\t.\tA\tC,T\t{n}"));
    let header = format!("##fileformat=VCFv4.2\n{contigs}#CHROM\tPOS\tID\tREF\tALT\tQUAL\n");
    check("a.vcf", format!("{header}{variants}"), "20: #CHROM=1|POS=1|ID=∅|REF=A|ALT=C,T|QUAL=1");
    check("a.vcf", header, "0: #CHROM=|POS=|ID=|REF=|ALT=|QUAL=");
    let reads = lines(|row, _, n| {
        format!("r{row}\t9\tc\t{n}\tAC\t{}{}", ["\"I", "II", "I\""][row % 3], "\tNM:i:1".repeat(row % 2))
    });
    check(
        "a.sam",
        format!("@HD\tVN:1.6\n@SQ\tSN:c\tLN:45\n{reads}"),
        "20: 0=r1|1=9|2=c|3=1|4=AC|5=II|6=NM:i:1",
    );
    let genes = lines(|row, town, n| format!("c\tgene\t{row}\t{n}\tID=g;Name={town}\n###"));
    let gff = format!("##gff-version 3\n{genes}##FASTA\n>c\n{}", "ACGT\n".repeat(99));
    check("a.gff", gff, "20: 0=c|1=gene|2=1|3=1|4=ID=g;Name=Wells --footer");
    let arff = "% A, b\n@relation r\n@attribute 'a b' real\n@ATTRIBUTE c {x,y}\n@data\n1, 'x'\n% c\n?, 'y, \\'z'\n%\n";
    check("a.arff", arff, "2: a b=∅|c=y, 'z");
}

#[test]
fn local_spellings_give_the_same_values() {
    check(
        "a.csv",
        "a;b;c\n1,5;2.000;31.01.1970\n1.234,25;12.000.000;01.02.1970\n",
        "2: a=1234.25|b=12000000|c=31",
    );
    check(
        "a.csv",
        "a,b\n\"1,234.5\",1/31/1970 1:00 AM\n\"\u{2212}12,000\",1/2/1970 1:05 PM\n",
        "2: a=-12000.0|b=133500",
    );
    check("a.csv", "a,b\n1 Jan 1970,1970/01/05\n\"Feb 1, 1970\",1970/1/2\n", "2: a=31|b=1");
    check(
        "a.csv",
        "a,b,c\n1/2/1970,13/1/1970,(5)\n3/4/1970,1/13/1970,6\n",
        "2: a=3/4/1970|b=1/13/1970|c=6 --date-format --date-format --?",
    );
    check("a.csv", "a;b\nx;1,234\ny;5,678\n", "2: a=y|b=5,678 --decimal --decimal");
    check("a.csv", "a,b\n1,NA\n   \n2,NA\n\x1a", "2: a=2|b=∅");
    check("a.csv", b"ann\xe9e,caf\xe9\n1,th\xe9\n2,cr\xe8me\n", "2: année=2|café=crème --encoding");
    check("a.csv", b"a,b\n1,d\xc3\xa9j\xc3\xa0\n2,\xc3\xa9t\xe9\n", "2: a=2|b=été --encoding");
}

#[test]
fn malformed_utf16_costs_only_itself() {
    let mut clean = Vec::new();
    let rows: String =
        (0..9000).map(|row| format!("{row},{},{}\n", TOWNS[row * row % 7], row * row % 997)).collect();
    Encoding::Utf16Le.widen(format!("\u{feff}id,town,n\n{rows}").as_bytes(), &mut clean).unwrap();
    let size = packed("a.csv", &clean, None).archive_size();
    for (at, stray, rows) in
        [(clean.len(), &b"\n"[..], Some(9000)), (50_000, b"\0\xd8", Some(9000)), (50_000, b"x", None)]
    {
        let text = [&clean[..at], stray, &clean[at..]].concat();
        let reader = packed("a.csv", &text, None);
        assert!(reader.archive_size() < size + 200, "{} bytes, against {size}", reader.archive_size());
        assert!(reader.read("a.csv").unwrap() == text);
        assert_eq!(reader.open_table("a.csv").ok().map(|table| table.row_count()), rows);
    }
}

#[test]
fn a_long_line_or_a_zero_byte_costs_only_itself() {
    let aligned = |row: usize| format!("{row:>6}  {:<7}{:>5}\n", TOWNS[row * row % 7], row * row % 997);
    let aligned: String = (0..9000).map(aligned).collect();
    for clean in [aligned.clone(), aligned.replace("  ", ",").replace(' ', "")] {
        let size = packed("a", &clean, None).archive_size();
        for line in ["x".repeat(3 << 19) + "\n", "\0\n".into()] {
            let at = clean[..5000].rfind('\n').unwrap() + 1;
            let reader = packed("a", [&clean[..at], &line, &clean[at..]].concat(), None);
            assert!(
                reader.archive_size() < size + size / 10 + 500,
                "{} bytes, against {size}",
                reader.archive_size()
            );
            assert_eq!(reader.open_table("a").unwrap().row_count(), 9001);
        }
    }
}

#[test]
fn the_first_revision_gets_the_right_rows_or_none() {
    let revision = |text: &str, compat| packed("a.csv", text, compat).inspect().unwrap().revision;
    let (plain, short) = ("a;b\n1;2,5\n3;NA\n", "a,b\nx,1,2\ny,3,4\n");
    assert_eq!([revision(plain, None), revision(short, None)], [Revision::V1_0, Revision::V1_1]);
    assert_eq!(revision(short, Some(Revision::V1_0)), Revision::V1_0);
    let error = packed("a.csv", short, Some(Revision::V1_0)).open_table("a.csv").unwrap_err();
    assert!(error.to_string().contains("--delimiter"), "{error}");
    let table = packed("a.csv", plain, Some(Revision::V1_0)).open_table("a.csv").unwrap();
    assert_eq!(summary(&table, 0), "2: a=1|b=2,5");
}
