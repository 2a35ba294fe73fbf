//! Files as people save them give the clean file's results.

use crate::harness::Place;

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn workbook(rows: &[Vec<&str>]) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 1, "Table 1").unwrap();
    for (row, cells) in (2..).zip(rows) {
        for (column, cell) in (1..).zip(cells) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                Err(_) => sheet.write(row, column, *cell),
            }
            .unwrap();
        }
    }
    workbook.save_to_buffer().unwrap()
}

/// Each form of a table whose cells are split by `|`. Its numbers include 1234.5 and 0.25.
fn forms(table: &str) -> Vec<(&'static str, Vec<u8>)> {
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split('|').collect()).collect();
    let joined = |separator: &str, change: &dyn Fn(usize, &str) -> String| -> String {
        let cell = |line: usize, cell: &str| {
            Some(change(line, cell)).map(|c| if c.contains(separator) { format!("\"{c}\"") } else { c })
        };
        rows.iter()
            .enumerate()
            .map(|(line, row)| row.iter().filter_map(|c| cell(line, c)).collect::<Vec<_>>().join(separator) + "\n")
            .collect()
    };
    let respelt = |separator, large: &str, small: &str| {
        joined(separator, &|_, cell| cell.replace("1234.5", large).replace("0.25", small))
    };
    let clean = respelt(",", "1234.5", "0.25");
    let row_name = |(line, text): (usize, &str)| {
        format!("\"{}\",{text}\n", if line == 0 { String::new() } else { line.to_string() })
    };
    let texts = [
        ("clean", clean.clone()),
        ("tabs", respelt("\t", "1234.5", "0.25")),
        ("BOM and CRLF", format!("\u{feff}{}", clean.replace('\n', "\r\n"))),
        ("semicolons and decimal commas", respelt(";", "1.234,5", "0,25")),
        ("thousands, currency and percent", respelt(",", "$1,234.50", "25%")),
        ("euros after spaced thousands", respelt(";", "1\u{a0}234,50 €", "25 %")),
        (
            "header case and spaces",
            joined(",", &|line, cell| if line == 0 { format!(" {} ", cell.to_uppercase()) } else { cell.into() }),
        ),
        ("a title and empty rows", format!("Table 1, final\n\n{},,\n", clean.replace('\n', "\n\n"))),
        ("R's row names", clean.lines().enumerate().map(row_name).collect()),
    ];
    let windows_1252 = clean.chars().map(|c| u8::try_from(c).unwrap()).collect();
    let binary = [
        ("UTF-16", utf16(&respelt("\t", "1234.5", "0.25"))),
        ("Windows-1252", windows_1252),
        ("xlsx", workbook(&rows)),
    ];
    texts.map(|(name, text)| (name, text.into_bytes())).into_iter().chain(binary).collect()
}

const STUDY: &str = "# Étude\nmodel.kind = 'probe'\n[[step]]\nname = 'début'\nkind = 'calibrate'\nmethod = 'grid'\n\
                     targets = 'table'\nvary.x1 = [1, 2]\n";

#[test]
fn targets_in_every_form() {
    let place = Place::with_study(STUDY);
    for (name, bytes) in forms("output|observed|se\ncost.new|1234.5|10\nsum|3|0.25") {
        place.write("table", bytes);
        place.ok("run study.toml --out out");
        assert_eq!(
            place.numbers("out/début/fits.csv", "fit"),
            [134.5 * 134.5 / 100.0 + 16.0, 34.5 * 34.5 / 100.0],
            "{name}"
        );
    }
}

#[test]
fn draws_in_every_form() {
    let place = Place::new();
    for (name, bytes) in forms("run|strategy|cost|effect\n1|Dépistage, tôt|1234.5|0.25\n1|no. 2 b|7|3") {
        place.write("table", bytes);
        place.ok("analyze table --out out");
        assert_eq!(
            place.read("out/draws.csv"),
            "run,strategy,cost,effect\n1,\"Dépistage, tôt\",1234.5,0.25\n1,no. 2 b,7,3\n",
            "{name}"
        );
    }
}

#[test]
fn a_study_with_a_bom_crlf_or_utf16() {
    let place = Place::new();
    place.write("table", "output,observed\nsum,3\n");
    for bytes in [
        format!("\u{feff}{STUDY}").into_bytes(),
        STUDY.replace('\n', "\r\n").into_bytes(),
        utf16(&STUDY.replace('\n', "\r\n")),
    ] {
        place.write("study.toml", bytes);
        place.ok("run study.toml --out out --fresh");
        assert_eq!(place.number("out/début/summary.json", "/best/x1"), 2.0);
    }
}
