//! Files as people save them give the clean file's results.

use crate::harness::Place;

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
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
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split('|').collect())
        .collect();
    let joined = |separator: &str, change: &dyn Fn(usize, &str) -> String| -> String {
        let cell = |line: usize, cell: &str| {
            Some(change(line, cell)).map(|c| {
                if c.contains(separator) {
                    format!("\"{c}\"")
                } else {
                    c
                }
            })
        };
        rows.iter()
            .enumerate()
            .map(|(line, row)| {
                row.iter()
                    .filter_map(|c| cell(line, c))
                    .collect::<Vec<_>>()
                    .join(separator)
                    + "\n"
            })
            .collect()
    };
    let respelt = |separator, large: &str, small: &str| {
        joined(separator, &|_, cell| {
            cell.replace("1234.5", large).replace("0.25", small)
        })
    };
    let clean = respelt(",", "1234.5", "0.25");
    let row_name = |(line, text): (usize, &str)| {
        format!(
            "\"{}\",{text}\n",
            if line == 0 {
                String::new()
            } else {
                line.to_string()
            }
        )
    };
    let texts = [
        ("clean", clean.clone()),
        ("tabs", respelt("\t", "1234.5", "0.25")),
        (
            "BOM and CRLF",
            format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        ),
        (
            "semicolons and decimal commas",
            respelt(";", "1.234,5", "0,25"),
        ),
        (
            "thousands, currency and percent",
            respelt(",", "$1,234.50", "25%"),
        ),
        (
            "euros after spaced thousands",
            respelt(";", "1\u{a0}234,50 €", "25 %"),
        ),
        (
            "header case and spaces",
            joined(",", &|line, cell| {
                if line == 0 {
                    format!(" {} ", cell.to_uppercase())
                } else {
                    cell.into()
                }
            }),
        ),
        (
            "a title and empty rows",
            format!("Table 1, final\n\n{},,\n", clean.replace('\n', "\n\n")),
        ),
        (
            "R's row names",
            clean.lines().enumerate().map(row_name).collect(),
        ),
        (
            "notes below",
            format!("{clean}\nSource: the registry, 2019\n* rounded\n"),
        ),
        (
            "a title, notes and decimal commas",
            format!(
                "Table 2\n{}Note: 1.5 years of follow-up\n",
                respelt(";", "1234,5", "0,25")
            ),
        ),
        (
            "Excel's line for the separator",
            format!("sep=;\n{}", respelt(";", "1234,5", "0,25")),
        ),
        ("old Mac line ends", clean.replace('\n', "\r")),
    ];
    let windows_1252 = clean.chars().map(|c| u8::try_from(c).unwrap()).collect();
    let binary = [
        ("UTF-16", utf16(&respelt("\t", "1234.5", "0.25"))),
        ("Windows-1252", windows_1252),
        ("xlsx", workbook(&rows)),
    ];
    texts
        .map(|(name, text)| (name, text.into_bytes()))
        .into_iter()
        .chain(binary)
        .collect()
}

const STUDY: &str = "# Étude\nmodel.kind = 'probe'\n[[step]]\nname = 'début'\n\
     kind = 'calibrate'\nmethod = 'grid'\ntargets = 'table'\nvary.x1 = [1, 2]\n";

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
    for (name, bytes) in
        forms("run|strategy|cost|effect\n1|Dépistage, tôt|1234.5|0.25\n1|no. 2 b|7|3")
    {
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
fn an_input_table_in_every_form() {
    let place = Place::with_study(
        "[model]\nkind = 'basque'\ntables.incidence = 'table'\n\
         [[step]]\nname = 'base'\nkind = 'evaluate'\n",
    );
    let mut rows: Vec<String> = place
        .ok("models basque --table incidence")
        .lines()
        .map(|row| row.replace(',', "|"))
        .collect();
    for (row, rate) in [(1, "0.25"), (5, "1234.5")] {
        rows[row] = format!("{}|{rate}", rows[row].rsplit_once('|').unwrap().0);
    }
    let mut clean = None;
    for (name, bytes) in forms(&rows.join("\n")) {
        place.write("table", bytes);
        place.ok("run study.toml --out out");
        let outputs = place.read("out/base/outputs.csv");
        assert!(*clean.get_or_insert(outputs.clone()) == outputs, "{name}");
    }
}

#[test]
fn costs_and_effects_by_strategy_in_every_form() {
    let place = Place::with_files(&[("effect.csv", "old,new\n1,2\n3,4\n")]);
    for (name, bytes) in forms("old|new\n1234.5|7\n8|0.25") {
        place.write("table", bytes);
        place.ok("analyze --cost table --effect effect.csv --out out");
        assert_eq!(
            place.numbers("out/draws.csv", "cost"),
            [1234.5, 7.0, 8.0, 0.25],
            "{name}"
        );
    }
}

#[test]
fn targets_that_would_be_misread_are_refused() {
    let place = Place::with_study(STUDY);
    for heading in [
        "Std. Dev.",
        "stdev",
        "variance",
        "se_observed",
        "lb",
        "UB",
        "weights",
        "lower 95% CI",
    ] {
        place.write("table", format!("output,observed,{heading}\nsum,3,0.5\n"));
        place.fails("run study.toml", 2, &[&format!("`{heading}`"), "table:1"]);
    }
    place.write(
        "table",
        "output,observed,remark\nsum,3,fine\nsquare,4,\"to check\nproduct,2,fine\n",
    );
    place.fails("run study.toml", 2, &["quote", "table:3"]);

    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet().set_formula_result_default("");
    sheet
        .write_row(0, 0, ["output", "observed", "weight"])
        .unwrap()
        .write(1, 0, "sum")
        .unwrap()
        .write(1, 1, 3)
        .unwrap();
    sheet.write_formula(1, 2, "=1/4").unwrap();
    place.write("table", workbook.save_to_buffer().unwrap());
    place.fails("run study.toml", 2, &["C2", "save it"]);

    place.write("table", "output,observed,year\nsum,3,2019\n");
    place
        .start("run study.toml")
        .exits(0, &["note: ", "`year`"]);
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
